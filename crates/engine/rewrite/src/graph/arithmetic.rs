//! Decides comparisons of integers in the graph, with its classes as the unknowns.
//!
//! Each node may give a fact. With `N = size(S)` and `I > N` assumed, `size(S)` and `N` are one class `n`.
//! The node `size(S)` gives `n >= 0`, and the node `I > N` gives `i - n - 1 >= 0`. From these,
//! [`crate::linear`] shows the open comparison `I > 0`, which is then merged with `true`.

use super::language::Node;
use super::{Equality, Graph};
use crate::Reason;
use crate::linear::{Facts, Linear, is_comparison};
use clay_syntax::{Op, Prim, Type};
use egg::Id;
use indexmap::IndexSet;

/// A comparison of two defined integers.
struct Comparison {
    prim: Prim,
    sides: [Id; 2],
}

/// Sums that are at least zero, and the equalities that show it.
struct Fact {
    sums: Vec<Linear<Id>>,
    premises: Vec<Equality>,
}

/// A law such as `P(N + 1) => P(N)` makes sums without end. These bound the work on them.
const MAX_GOALS: usize = 64;
const MAX_FACTS: usize = 24;

impl Graph<'_> {
    pub(super) fn apply_arithmetic(&mut self) {
        let nodes = || (0..).map(Id::from).zip(self.egraph.nodes());
        let open = nodes().filter(|(id, _)| self.truth_of(*id).is_none());
        let goals = open.filter_map(|(id, node)| Some((id, self.comparisons(node)?)));
        let goals = Vec::from_iter(goals.take(MAX_GOALS));
        if goals.is_empty() {
            return;
        }
        let facts = Vec::from_iter(nodes().filter_map(|(id, node)| self.fact_from(id, node)));
        let settle = |(id, goal): &(Id, Vec<Comparison>)| Some((*id, self.settle(goal, &facts)?));
        for (id, (value, premises)) in Vec::from_iter(goals.iter().filter_map(settle)) {
            self.union(id, self.truth(value), Reason::ARITHMETIC, premises);
        }
    }

    /// The truth of a conjunction of comparisons, if the facts decide it, and what that rests on.
    fn settle(&self, goal: &[Comparison], facts: &[Fact]) -> Option<(bool, Vec<Equality>)> {
        let operands = || goal.iter().flat_map(|comparison| comparison.sides);
        let mut needed = nearest(facts, operands().map(|id| self.egraph.find(id)).collect());
        let value = self.decide(goal, &needed)?;
        // Only the facts that it needs go into the record.
        for i in (0..needed.len()).rev() {
            let fact = needed.remove(i);
            if fact.premises.is_empty() || self.decide(goal, &needed) != Some(value) {
                needed.insert(i, fact);
            }
        }
        let mut premises = Vec::from_iter(needed.iter().flat_map(|fact| fact.premises.clone()));
        for operand in operands() {
            premises.extend(self.definedness(operand).unwrap_or_default());
            premises.push((operand, self.egraph.find(operand)));
            premises.extend(self.constant_of(operand).map(|constant| (operand, constant)));
        }
        Some((value, premises))
    }

    fn decide(&self, goal: &[Comparison], facts: &[&Fact]) -> Option<bool> {
        let facts = Facts(facts.iter().flat_map(|fact| fact.sums.clone()).collect());
        let outcome = |&Comparison { prim, sides: [left, right] }| {
            facts.decide(prim, &self.linear(left), &self.linear(right))
        };
        let outcomes = Vec::from_iter(goal.iter().map(outcome));
        if outcomes.contains(&Some(false)) {
            Some(false)
        } else {
            outcomes.iter().all(Option::is_some).then_some(true)
        }
    }

    /// The comparisons that a node is the conjunction of: itself, or two for `I in {LOW .. HIGH}`.
    fn comparisons(&self, node: &Node) -> Option<Vec<Comparison>> {
        let (Some(&Op::Prim(prim)), &[left, right]) = (self.heads.op(node), &node.children[..])
        else {
            return None;
        };
        let comparisons = match prim {
            _ if *self.heads.ty(self.egraph.id_to_node(left)) != Type::Int => return None,
            Prim::InSet | Prim::InSeq => {
                let [low, high] = self.interval_ends(right)?;
                let at_most = |sides| Comparison { prim: Prim::AtMost, sides };
                vec![at_most([low, left]), at_most([left, high])]
            }
            _ if is_comparison(prim) => vec![Comparison { prim, sides: [left, right] }],
            _ => return None,
        };
        let mut operands = comparisons.iter().flat_map(|comparison| comparison.sides);
        operands.all(|operand| self.definedness(operand).is_some()).then_some(comparisons)
    }

    fn interval_ends(&self, class: Id) -> Option<[Id; 2]> {
        let is_interval = |node: &&Node| {
            matches!(self.heads.op(node), Some(Op::Prim(Prim::SetInterval | Prim::SeqInterval)))
        };
        self.egraph[class].nodes.iter().find(is_interval)?.children[..].try_into().ok()
    }

    /// What one node says about integers.
    fn fact_from(&self, id: Id, node: &Node) -> Option<Fact> {
        let prim = match (self.heads.op(node)?, &node.children[..]) {
            (Op::Prim(prim), _) => *prim,
            (Op::If, &[_, yes, no]) => return self.between_branches(id, yes, no),
            _ => return None,
        };
        let mut premises: Vec<Equality> =
            node.children.iter().map(|child| (*child, self.egraph.find(*child))).collect();
        let sums = match (self.truth_of(id), self.comparisons(node)) {
            // A conjunction that is false does not say which of its parts is.
            (Some(truth), Some(comparisons)) if truth || comparisons.len() == 1 => {
                premises.push(self.truth_premise(id, truth));
                let sums = |&Comparison { prim, sides: [left, right] }| {
                    Linear::comparison(prim, truth, &self.linear(left), &self.linear(right))
                };
                comparisons.iter().map(sums).collect::<Option<Vec<_>>>()?.concat()
            }
            _ if *self.heads.ty(node) == Type::Int && self.definedness(id).is_some() => {
                premises.push((id, self.egraph.find(id)));
                self.value_of_prim(id, prim, &node.children)?
            }
            _ => return None,
        };
        premises.retain(|(a, b)| a != b);
        Some(Fact { sums, premises })
    }

    /// A size is not negative, and a sum is the sum of its arguments.
    fn value_of_prim(&self, id: Id, prim: Prim, arguments: &[Id]) -> Option<Vec<Linear<Id>>> {
        if matches!(prim, Prim::Length | Prim::Count | Prim::Entries | Prim::Abs) {
            return Some(vec![self.linear(id)]);
        }
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.linear(*argument)));
        Linear::comparison(Prim::Equal, true, &self.linear(id), &Linear::apply(prim, &arguments)?)
    }

    /// An `if` that chooses between two constants lies between them.
    fn between_branches(&self, id: Id, yes: Id, no: Id) -> Option<Fact> {
        let yes = self.linear(yes).as_constant()?;
        let no = self.linear(no).as_constant()?;
        let above_low = self.linear(id).plus(-1, &Linear::constant(yes.min(no)))?;
        let below_high = Linear::constant(yes.max(no)).plus(-1, &self.linear(id))?;
        Some(Fact { sums: vec![above_low, below_high], premises: Vec::new() })
    }

    /// A class as its constant, or else as an unknown.
    fn linear(&self, id: Id) -> Linear<Id> {
        let constant = self.constant_of(id).map(|constant| self.egraph.id_to_node(constant));
        match constant.and_then(|node| self.heads.op(node)) {
            Some(Op::Int(n)) => Linear::constant((*n).into()),
            _ => Linear::unknown(self.egraph.find(id)),
        }
    }
}

/// The facts that are linked to some unknowns by the shortest chains of shared unknowns.
fn nearest(facts: &[Fact], mut unknowns: IndexSet<Id>) -> Vec<&Fact> {
    let mut found = Vec::new();
    let mut rest = Vec::from_iter(facts);
    let mut next = 0;
    while let Some(&unknown) = unknowns.get_index(next).filter(|_| found.len() < MAX_FACTS) {
        let mentions =
            |fact: &mut &Fact| fact.sums.iter().any(|sum| sum.multiples.contains_key(&unknown));
        for fact in rest.extract_if(.., mentions).take(MAX_FACTS - found.len()) {
            unknowns.extend(fact.sums.iter().flat_map(|sum| sum.multiples.keys()));
            found.push(fact);
        }
        next += 1;
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    #[test]
    fn equal_terms_are_one_unknown() {
        check_simplified("", "N = size(S) & I > N", "I > 0", "true");
    }

    #[test]
    fn an_interval_gives_two_facts_only_where_it_holds() {
        check_simplified("", "I in {1 .. N}", "N > 0", "true");
        check_simplified("", "~(I in {1 .. N})", "I < 1", "I < 1");
    }

    #[test]
    fn what_may_be_undefined_is_not_compared() {
        check_simplified("", "true", "first(S) < first(S) + 1", "first(S) < first(S) + 1");
    }
}
