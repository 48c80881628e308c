//! Decides comparisons of integers in the graph, with its classes as the unknowns.

use super::language::Node;
use super::{Equality, Graph};
use crate::Reason;
use crate::linear::{Facts, Linear, is_comparison};
use clay_syntax::{Op, Prim, Type};
use egg::Id;
use indexmap::IndexMap;

/// A comparison of two defined integers.
type Comparison = (Prim, Id, Id);

impl Graph<'_> {
    pub(super) fn apply_arithmetic(&mut self) {
        let (nodes, constants) = (self.nodes(), self.constants());
        let open = nodes.iter().filter(|(id, _)| self.truth_of(*id).is_none());
        let goals: Vec<_> =
            open.filter_map(|(id, node)| Some((*id, self.comparisons(node)?))).collect();
        if goals.is_empty() {
            return;
        }
        let known: Vec<_> =
            nodes.iter().filter_map(|(id, node)| self.known_of(*id, node, &constants)).collect();
        let facts = |kept: &[bool]| {
            Facts(
                known
                    .iter()
                    .zip(kept)
                    .filter(|(_, keep)| **keep)
                    .flat_map(|(k, _)| k.0.clone())
                    .collect(),
            )
        };
        let all = facts(&vec![true; known.len()]);
        let mut decided = Vec::new();
        for (id, comparisons) in goals {
            let decide = |facts: &Facts<Id>| {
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
            let Some(value) = decide(&all) else { continue };
            // Only the facts that it needs go into the record.
            let mut kept = vec![true; known.len()];
            for i in (0..known.len()).filter(|i| !known[*i].1.is_empty()) {
                kept[i] = false;
                kept[i] = decide(&facts(&kept)) != Some(value);
            }
            let mut premises: Vec<Equality> = known
                .iter()
                .zip(&kept)
                .filter(|(_, keep)| **keep)
                .flat_map(|(k, _)| k.1.clone())
                .collect();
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
    fn known_of(
        &self,
        id: Id,
        node: &Node,
        constants: &IndexMap<Id, Id>,
    ) -> Option<(Vec<Linear<Id>>, Vec<Equality>)> {
        let Some(&Op::Prim(prim)) = self.heads.op(node) else { return None };
        let linear = |id: &Id| self.linear(*id, constants);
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

    fn linear(&self, id: Id, constants: &IndexMap<Id, Id>) -> Linear<Id> {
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
