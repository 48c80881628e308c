//! What all the calls under one outermost call of a recursion share.

use crate::LocalId;

/// The locals that hold those things. The outermost call makes them, and the others take them as their
/// last parameters.
#[derive(Default)]
pub(super) struct Shared {
    /// The elements of a result that the calls assemble.
    pub gathered: Option<LocalId>,
    /// For each predicate of an `inductive` group, the calls that have been made or proved.
    pub tables: Vec<LocalId>,
    /// The `once per` keys that have been met.
    pub seen: Option<LocalId>,
    /// The `novelty` features that have been met, each with a rank.
    pub features: Option<LocalId>,
    /// The calls that wait under `best-first by`.
    pub queue: Option<LocalId>,
}

impl Shared {
    /// In the order in which they are passed.
    pub fn all(&self) -> impl Iterator<Item = LocalId> {
        let Self { gathered, tables, seen, features, queue } = self;
        gathered.iter().chain(tables).chain(seen).chain(features).chain(queue).copied()
    }
}
