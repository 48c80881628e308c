//! Decides comparisons of integers in the graph, with its classes as the unknowns.

use super::language::Node;
use super::{ById, Equality, Graph};
use crate::Reason;
use crate::linear::{Facts, Linear, is_comparison};
use clay_syntax::{Op, Prim, Type};
use egg::Id;
use indexmap::IndexSet;

/// A comparison of two defined integers.
type Comparison = (Prim, Id, Id);

/// Sums that are at least zero, and the equalities that show it.
type Known = (Vec<Linear<Id>>, Vec<Equality>);

/// A law such as `P(N + 1) => P(N)` makes sums without end. These bound the work on them.
const MAX_GOALS: usize = 64;
const MAX_KNOWN: usize = 24;

impl Graph<'_> {
    pub(super) fn apply_arithmetic(&mut self) {
        let (nodes, constants) = (self.nodes(), self.constants());
        let open = nodes.iter().filter(|(id, _)| self.truth_of(*id).is_none());
        let goals = open.filter_map(|(id, node)| Some((*id, self.comparisons(node)?)));
        let goals = Vec::from_iter(goals.take(MAX_GOALS));
        if goals.is_empty() {
            return;
        }
        let known: Vec<_> =
            nodes.iter().filter_map(|(id, node)| self.known_of(*id, node, &constants)).collect();
        let mut decided = Vec::new();
        for (id, comparisons) in goals {
            let decide = |known: &[&Known]| {
                let facts = Facts(known.iter().flat_map(|(sums, _)| sums.clone()).collect());
                let each = |(prim, a, b): &Comparison| {
                    facts.decide(*prim, &self.linear(*a, &constants), &self.linear(*b, &constants))
                };
                let outcomes: Vec<_> = comparisons.iter().map(each).collect();
                if outcomes.contains(&Some(false)) {
                    Some(false)
                } else {
                    outcomes.iter().all(Option::is_some).then_some(true)
                }
            };
            let operands = comparisons.iter().flat_map(|(_, a, b)| [*a, *b]);
            let mut needed = nearest(&known, operands.map(|id| self.egraph.find(id)).collect());
            let Some(value) = decide(&needed) else { continue };
            // Only the facts that it needs go into the record.
            for i in (0..needed.len()).rev() {
                let fact = needed.remove(i);
                if fact.1.is_empty() || decide(&needed) != Some(value) {
                    needed.insert(i, fact);
                }
            }
            let mut premises = Vec::from_iter(needed.iter().flat_map(|(_, shown)| shown.clone()));
            for operand in comparisons.iter().flat_map(|(_, a, b)| [*a, *b]) {
                premises.extend(self.definedness(operand).unwrap_or_default());
                premises.push((operand, self.egraph.find(operand)));
                premises.extend(
                    constants.get(&self.egraph.find(operand)).map(|constant| (operand, *constant)),
                );
            }
            decided.push((id, value, premises));
        }
        for (id, value, premises) in decided {
            self.union(id, self.truth[usize::from(value)], Reason::ARITHMETIC, premises);
        }
    }

    /// The comparisons that a node is the conjunction of.
    fn comparisons(&self, node: &Node) -> Option<Vec<Comparison>> {
        let (Some(&Op::Prim(prim)), &[a, b]) = (self.heads.op(node), &node.children[..]) else {
            return None;
        };
        let comparisons = match prim {
            _ if *self.heads.ty(self.egraph.id_to_node(a)) != Type::Int => return None,
            Prim::InSet | Prim::InSeq => {
                let is_interval = |node: &&Node| {
                    matches!(
                        self.heads.op(node),
                        Some(Op::Prim(Prim::SetInterval | Prim::SeqInterval))
                    )
                };
                let ends = &self.egraph[b].nodes.iter().find(is_interval)?.children;
                vec![(Prim::AtMost, ends[0], a), (Prim::AtMost, a, ends[1])]
            }
            _ => is_comparison(prim).then(|| vec![(prim, a, b)])?,
        };
        comparisons
            .iter()
            .all(|(_, a, b)| self.definedness(*a).and(self.definedness(*b)).is_some())
            .then_some(comparisons)
    }

    /// The sums that a node shows to be at least zero, and the equalities by which it does.
    fn known_of(&self, id: Id, node: &Node, constants: &ById<Id>) -> Option<Known> {
        let linear = |id: &Id| self.linear(*id, constants);
        let prim = match self.heads.op(node)? {
            Op::Prim(prim) => *prim,
            Op::If => {
                let (a, b) = (
                    linear(&node.children[1]).as_constant()?,
                    linear(&node.children[2]).as_constant()?,
                );
                let (low, high) = (Linear::constant(a.min(b)), Linear::constant(a.max(b)));
                return Some((
                    vec![linear(&id).plus(-1, &low)?, high.plus(-1, &linear(&id))?],
                    Vec::new(),
                ));
            }
            _ => return None,
        };
        let mut premises: Vec<Equality> =
            node.children.iter().map(|child| (*child, self.egraph.find(*child))).collect();
        let sums = match (self.truth_of(id), self.comparisons(node)) {
            (Some(truth), Some(comparisons)) if truth || comparisons.len() == 1 => {
                premises.push(self.being(id, truth));
                let sums = comparisons
                    .iter()
                    .map(|(prim, a, b)| Linear::comparison(*prim, truth, &linear(a), &linear(b)));
                sums.collect::<Option<Vec<_>>>()?.concat()
            }
            _ if *self.heads.ty(node) == Type::Int && self.definedness(id).is_some() => {
                premises.push((id, self.egraph.find(id)));
                match prim {
                    Prim::Length | Prim::Count | Prim::Entries | Prim::Abs => vec![linear(&id)],
                    _ => {
                        let value =
                            Linear::apply(prim, &Vec::from_iter(node.children.iter().map(linear)))?;
                        Linear::comparison(Prim::Equal, true, &linear(&id), &value)?
                    }
                }
            }
            _ => return None,
        };
        premises.retain(|(a, b)| a != b);
        Some((sums, premises))
    }

    fn linear(&self, id: Id, constants: &ById<Id>) -> Linear<Id> {
        let class = self.egraph.find(id);
        match constants
            .get(&class)
            .and_then(|constant| self.heads.op(self.egraph.id_to_node(*constant)))
        {
            Some(Op::Int(n)) => Linear::constant((*n).into()),
            _ => Linear::unknown(class),
        }
    }
}

/// The facts that are linked to some unknowns by the shortest chains of shared unknowns.
fn nearest(known: &[Known], mut unknowns: IndexSet<Id>) -> Vec<&Known> {
    let (mut found, mut rest) = (Vec::new(), Vec::from_iter(known));
    let mut next = 0;
    while let Some(&unknown) = unknowns.get_index(next).filter(|_| found.len() < MAX_KNOWN) {
        let mentions =
            |fact: &mut &Known| fact.0.iter().any(|sum| sum.multiples.contains_key(&unknown));
        for fact in rest.extract_if(.., mentions).take(MAX_KNOWN - found.len()) {
            unknowns.extend(fact.0.iter().flat_map(|sum| sum.multiples.keys()));
            found.push(fact);
        }
        next += 1;
    }
    found
}
