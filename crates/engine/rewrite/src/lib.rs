//! The simplifier. Internal: the stable API is the `clay` crate.
//!
//! [`Simplifier`] walks a term's binders and connectives, and gathers what holds at each place. Each
//! expression that it reaches gets an e-graph of its own, so no assumption outlives its scope.

mod clause;
mod context;
mod eliminate;
#[cfg(test)]
mod fixtures;
mod graph;
pub mod linear;
mod matching;
mod need;
mod reason;
mod rules;
mod simplify;
mod tidy;

pub use clause::{Clause, Needs};
pub use context::Context;
pub use graph::Depth;
pub use matching::Match;
pub use need::{Form, Need};
pub use reason::{Link, Reason};
pub use rules::Rules;
pub use simplify::Simplifier;
pub use tidy::{Tidier, bind};
