//! Which classes are known to be defined, and why.
//!
//! It flows both ways. `N + 1` is defined because `N` is, and `+` is total. `first(S)` is defined once
//! `first(S) > 0` is assumed, because a comparison with an undefined side would be false.

use super::language::Node;
use super::{ById, Equality, Graph};
use clay_syntax::{Op, Type};
use egg::Id;

/// For each class that is known to be defined, the equalities that show it.
type Proofs = ById<Vec<Equality>>;

impl Graph<'_> {
    /// What shows that a class is defined, if anything does.
    pub(super) fn definedness(&self, id: Id) -> Option<&[Equality]> {
        self.defined.get(&self.egraph.find(id)).map(Vec::as_slice)
    }

    pub(super) fn find_defined(&self) -> Proofs {
        let mut proofs = Proofs::default();
        loop {
            let known_before = proofs.len();
            for (id, node) in (0..).map(Id::from).zip(self.egraph.nodes()) {
                self.define_from_children(id, node, &mut proofs);
                self.define_children(id, node, &mut proofs);
            }
            if proofs.len() == known_before {
                return proofs;
            }
        }
    }

    /// A boolean is always defined, and so is a total operator on defined arguments.
    fn define_from_children(&self, id: Id, node: &Node, proofs: &mut Proofs) {
        let class = self.egraph.find(id);
        let is_total = || match self.heads.closure(node) {
            Some(closure) => self.totality.is_defined(closure),
            None => self.heads.op(node).is_some_and(|op| self.totality.keeps_defined(op)),
        };
        if *self.heads.ty(node) == Type::Bool {
            proofs.entry(class).or_default();
        } else if !proofs.contains_key(&class) && is_total() {
            let proof_of = |child: &Id| proofs.get(&self.egraph.find(*child)).cloned();
            if let Some(each) = node.children.iter().map(proof_of).collect::<Option<Vec<_>>>() {
                proofs.insert(class, each.concat());
            }
        }
    }

    /// Where a strict operator is true or has a value, its arguments have values.
    fn define_children(&self, id: Id, node: &Node, proofs: &mut Proofs) {
        if !self.heads.op(node).is_some_and(Op::is_strict) {
            return;
        }
        let proof = match self.heads.ty(node) {
            Type::Bool => {
                (self.truth_of(id) == Some(true)).then(|| vec![self.truth_premise(id, true)])
            }
            _ => proofs.get(&self.egraph.find(id)).cloned(),
        };
        let Some(proof) = proof else { return };
        for child in &node.children {
            proofs.entry(self.egraph.find(*child)).or_insert_with(|| proof.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    #[test]
    fn a_true_comparison_has_defined_sides_but_a_false_one_need_not() {
        let is_defined = "DEFINED?(first(S) + 1)";
        check_simplified("", "first(S) > 0", is_defined, "true");
        check_simplified("", "~(first(S) > 0)", is_defined, is_defined);
    }
}
