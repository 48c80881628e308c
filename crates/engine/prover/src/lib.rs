//! Proving laws. Internal: the stable API is the `clay` crate.
//!
//! | Part | Job |
//! |---|---|
//! | [`search`] | Chooses inductions, and guesses lemmas |
//! | [`recursion`] | Shows that recursions end, and are defined |
//! | [`encode`] | Turns a goal into first-order logic, with the [`axioms`] that it needs |
//! | [`solver`], [`z3`] | Refute a formula of that [`logic`] |
//!
//! A wrong guess in `search` costs only time: each lemma is proved before it is used.

mod axioms;
mod encode;
mod goal;
mod logic;
mod outcome;
mod recursion;
mod search;
mod solver;
mod task;
mod z3;

pub use outcome::{Method, Outcome};
pub use search::prove;
pub use task::Task;
