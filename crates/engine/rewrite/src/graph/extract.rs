//! Choosing the best term in a class, with egg's [`Extractor`].
//!
//! Under the law `F(X) = G(X) + G(X)`, the class of `F(N)` holds both sides. `F(N)` is less work, but
//! a law is written in the direction in which it is meant to be used, and that comes first. Where two
//! terms are as good, as `I < N` and `N > I` are, the one that the user wrote stays.

use super::language::{Heads, Node};
use super::{Graph, Redex};
use clay_syntax::{Cost, Op, Term};
use clay_values::FastHash;
use egg::{CostFunction, Extractor, Id, Language, RecExpr};
use std::collections::{HashMap, HashSet};

/// What a term costs. Prices are compared field by field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Price {
    /// How many of its nodes a law still rewrites.
    redexes: u64,
    work: u64,
    /// How many of its nodes the original term did not have.
    new_nodes: u64,
    /// The id of its top node, so that the older of two nodes wins a tie.
    age: Id,
}

/// The work of a call or a loop, where a small built-in is 2.
const LOOP: u64 = 200;

struct Prices<'a> {
    /// That of each node by itself, without its arguments.
    own: HashMap<Node, Price, FastHash>,
    heads: &'a Heads,
}

impl CostFunction<Node> for Prices<'_> {
    type Cost = Price;

    fn cost<C: FnMut(Id) -> Price>(&mut self, node: &Node, mut price_of: C) -> Price {
        // A closure's children are its free variables, so what stands for one is inside its loop.
        let repeats = if self.heads.closure(node).is_some() { LOOP } else { 1 };
        node.fold(self.own[node], |total, child| total.plus(price_of(child), repeats))
    }
}

impl Graph<'_> {
    /// The term, and its id. The parts of `original` that it keeps, keep their spans.
    pub fn best(&mut self, root: Id, original: &Term) -> (Term, Id) {
        let (_, cheapest) = Extractor::new(&self.egraph, self.prices()).find_best(root);
        self.as_term(&cheapest, original)
    }

    fn prices(&self) -> Prices<'_> {
        let canonical = |node: &Node| node.clone().map_children(|child| self.egraph.find(child));
        let live = self.redexes.iter().filter(|redex| self.is_live(redex));
        let redexes: HashSet<Node> =
            live.map(|redex| canonical(self.egraph.id_to_node(redex.node))).collect();
        let mut own = HashMap::default();
        for (position, node) in self.egraph.nodes().iter().enumerate() {
            own.entry(canonical(node)).or_insert_with_key(|node| Price {
                redexes: redexes.contains(node).into(),
                work: self.work(node),
                new_nodes: (position >= self.first_new).into(),
                age: Id::from(position),
            });
        }
        Prices { own, heads: self.heads }
    }

    /// Where a class is a variable, a law that looked into it has nothing left to undo.
    fn is_live(&self, redex: &Redex) -> bool {
        let is_variable = |node: &Node| matches!(self.heads.op(node), Some(Op::Var(_)));
        !redex.inspected.iter().any(|class| self.egraph[*class].nodes.iter().any(is_variable))
    }

    fn work(&self, node: &Node) -> u64 {
        if let Some(closure) = self.heads.closure(node) {
            return LOOP * (1 + closure.callees().count() as u64);
        }
        match self.heads.op(node) {
            Some(Op::Var(_)) => 1,
            Some(Op::Call(_)) => LOOP,
            Some(Op::Prim(prim)) if prim.cost() == Cost::Linear => LOOP / 10,
            _ if node.children.is_empty() => 0,
            _ => 2,
        }
    }

    /// Also adds the term to the graph just as it is, so that egg can explain the way to it.
    fn as_term(&mut self, expression: &RecExpr<Node>, original: &Term) -> (Term, Id) {
        let originals: HashSet<&Term> = original.subterms().collect();
        // In a `RecExpr`, a child is the position of an earlier node.
        let mut built: Vec<(Term, Id)> = Vec::new();
        for node in expression.as_ref() {
            let (parts, children) =
                node.children.iter().map(|child| built[usize::from(*child)].clone()).unzip();
            let term = self.heads.join(node, parts);
            let term = originals.get(&term).copied().unwrap_or(&term).clone();
            built.push((term, self.egraph.add_uncanonical(Node { head: node.head, children })));
        }
        built.pop().expect("the root comes last")
    }
}

impl Price {
    /// With that of an argument, which is evaluated so many times.
    fn plus(self, part: Self, repeats: u64) -> Self {
        // A variable is no dearer inside a loop.
        let work = if part.work <= 1 { part.work } else { part.work.saturating_mul(repeats) };
        Self {
            redexes: self.redexes.saturating_add(part.redexes),
            work: self.work.saturating_add(work),
            new_nodes: self.new_nodes.saturating_add(part.new_nodes),
            age: self.age,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    #[test]
    fn a_law_is_followed_even_where_it_adds_work() {
        check_simplified("law DOUBLE: fa (X) (F(X) = G(X) * G(X))", "true", "F(N)", "G(N) * G(N)");
    }

    #[test]
    fn a_variable_is_cheaper_than_the_call_that_it_equals() {
        check_simplified("", "I = F(N)", "F(N) * J", "I * J");
        check_simplified("", "I = F(N)", "I * J", "I * J");
    }

    #[test]
    fn between_equals_what_was_written_stays() {
        check_simplified("", "I = J", "J < N", "J < N");
        check_simplified("", "I = J", "N > I", "N > I");
    }
}
