//! What the prover is asked.

use clay_laws::testing::Effort;
use clay_syntax::Law;
use clay_theory::Theory;
use std::path::Path;
use std::sync::Arc;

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
