//! What tells apart the functions of the IR that come from one function of a theory.

use crate::Role;
use clay_syntax::{Function, Name, Type};
use clay_views::Root;

/// One function of the IR.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub name: Name,
    pub types: Vec<(Name, Type)>,
    pub role: Role,
    pub roots: Vec<Root>,
}

/// Whether a function takes a number in place of the state, since it remembers its results.
pub(super) fn stands_for_state(function: &Function, role: Role) -> bool {
    match role {
        Role::Plain | Role::Step | Role::Start => function.recursion.memoized.is_some(),
        Role::Snapshot(_) => true,
        _ => false,
    }
}
