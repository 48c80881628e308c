//! Choosing the best term in a class.

use super::Graph;
use super::language::Node;
use clay_syntax::{Cost, Op, Term};
use egg::{Id, Language};
use std::collections::{HashMap, HashSet};

/// Compared field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Price {
    /// Laws are directed: a term to which one still applies is worse, whatever its size.
    redexes: u64,
    work: u64,
    /// Between equals, what the user wrote stays.
    new_nodes: u64,
}

/// The work of a call or a loop, where a small built-in is 2.
const LOOP: u64 = 200;

impl Graph<'_> {
    /// The term, and its id. The parts of `original` that it keeps, keep their spans.
    pub fn best(&mut self, root: Id, original: &Term) -> (Term, Id) {
        let canonical = |node: &Node| node.clone().map_children(|child| self.egraph.find(child));
        // Where a class is a variable, a law that looked into it has nothing left to undo.
        let is_named = |class: &Id| {
            self.egraph[*class].nodes.iter().any(|n| matches!(self.heads.op(n), Some(Op::Var(_))))
        };
        let live = self.redexes.iter().filter(|(_, inspected)| !inspected.iter().any(is_named));
        let redexes: HashSet<Node> =
            live.map(|(id, _)| canonical(self.egraph.id_to_node(*id))).collect();
        let nodes: Vec<(Id, Node)> =
            self.nodes().iter().map(|(id, node)| (*id, canonical(node))).collect();
        let mut best: HashMap<Id, (Price, &Node)> = HashMap::new();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, node) in &nodes {
                let own = Price {
                    redexes: redexes.contains(node).into(),
                    work: self.work(node),
                    new_nodes: (usize::from(*id) >= self.first_new).into(),
                };
                let repeats = if self.heads.closure(node).is_some() { LOOP } else { 1 };
                let total = node
                    .children
                    .iter()
                    .try_fold(own, |sum, child| Some(sum.plus(best.get(child)?.0, repeats)));
                let class = self.egraph.find(*id);
                if let Some(total) =
                    total.filter(|total| best.get(&class).is_none_or(|(known, _)| total < known))
                {
                    best.insert(class, (total, node));
                    changed = true;
                }
            }
        }
        let originals: HashSet<&Term> = original.subterms().collect();
        self.term(self.egraph.find(root), &best, &originals)
    }

    fn term(
        &mut self,
        class: Id,
        best: &HashMap<Id, (Price, &Node)>,
        originals: &HashSet<&Term>,
    ) -> (Term, Id) {
        let node = best[&class].1;
        let (parts, children) =
            node.children.iter().map(|child| self.term(*child, best, originals)).unzip();
        let (term, id) = (
            self.heads.join(node, parts),
            self.egraph.add_uncanonical(Node { head: node.head, children }),
        );
        (originals.get(&term).map_or(term.clone(), |original| (*original).clone()), id)
    }

    fn work(&self, node: &Node) -> u64 {
        match self.heads.op(node) {
            Some(Op::Var(_)) => 1,
            Some(Op::Call(_)) => LOOP,
            Some(Op::Prim(prim)) if prim.cost() == Cost::Linear => LOOP / 10,
            Some(_) if node.children.is_empty() => 0,
            Some(_) => 2,
            None => {
                LOOP * (1 + self
                    .heads
                    .closure(node)
                    .map_or(0, |closure| closure.callees().count() as u64))
            }
        }
    }
}

impl Price {
    fn plus(self, part: Self, repeats: u64) -> Self {
        // A variable is no dearer inside a loop.
        let work = if part.work <= 1 { part.work } else { part.work.saturating_mul(repeats) };
        Self {
            redexes: self.redexes.saturating_add(part.redexes),
            work: self.work.saturating_add(work),
            new_nodes: self.new_nodes.saturating_add(part.new_nodes),
        }
    }
}
