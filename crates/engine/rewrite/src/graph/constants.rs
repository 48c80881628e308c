//! The constant in each class, kept up to date by egg as an [`Analysis`].
//!
//! Once `N = 2` is assumed, the class of `N` has the constant `2`, so `N + 1` can be folded. If it were
//! to get `3` as well, the two would *clash*: the assumptions or the laws contradict each other.

use super::language::Node;
use egg::{Analysis, DidMerge, EGraph, Id};

#[derive(Default)]
pub(super) struct Constants {
    /// The oldest constant that has been merged with a different, older one.
    pub displaced: Option<Id>,
}

impl Analysis<Node> for Constants {
    /// The oldest node of the class that is a constant. An explanation needs the node, not its value.
    type Data = Option<Id>;

    fn make(_: &mut EGraph<Node, Self>, node: &Node, id: Id) -> Option<Id> {
        node.head.is_constant.then_some(id)
    }

    fn merge(&mut self, kept: &mut Option<Id>, other: Option<Id>) -> DidMerge {
        // Equal constants are one node from the start, so two nodes are two values.
        if let (Some(a), Some(b)) = (*kept, other) {
            self.displaced = self.displaced.into_iter().chain([a.max(b)]).min();
        }
        *kept = kept.iter().copied().chain(other).min();
        // `make` reads nothing of a node's children, so no parent need be made again.
        DidMerge(false, false)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    #[test]
    fn a_constant_is_folded_wherever_its_class_stands() {
        check_simplified("", "N = I & I = 2", "F(N * N + 1)", "F(5)");
    }

    #[test]
    fn laws_that_clash_are_named() {
        let laws = "law ONE: fa (X) (F(X) = 1) law TWO: fa (X) (F(X) = 2)";
        check_simplified(laws, "true", "F(N)", "the laws contradict each other: ONE, TWO");
    }

    #[test]
    fn a_clash_of_assumptions_is_only_a_place_that_is_never_reached() {
        check_simplified("", "N = 1 & N = 2", "P(I)", "false");
    }
}
