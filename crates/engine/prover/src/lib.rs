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
mod z3;

use clay_laws::testing::Effort;
use clay_syntax::{Law, Result};
use clay_theory::Theory;
use std::path::Path;
use std::sync::Arc;

pub use outcome::{Method, Outcome};

/// A law to prove, and what may be used for that.
pub struct Task<'a> {
    pub theory: &'a Theory,
    pub law: &'a Law,
    /// Gives laws that have been proved. It is called only if this one needs more than the definitions.
    pub lemmas: &'a dyn Fn() -> Vec<Arc<Law>>,
    /// The laws of the built-in types. They serve to simplify a goal for a guess or a report, and no more.
    pub base: &'a [Arc<Law>],
    pub effort: Effort,
    /// The program to ask where the built-in solver fails.
    pub z3: Option<&'a Path>,
}

/// An error is a counterexample that z3 has found, and the interpreter has confirmed.
pub fn prove(task: &Task) -> Result<Outcome> {
    search::prove(task)
}
