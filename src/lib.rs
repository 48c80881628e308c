//! Clay derives fast programs from declarative specifications, by recorded steps.
//!
//! ```
//! let derivation = clay::Derivation::replay("queens")?;
//! let last = derivation.last();
//! assert!(last.program().contains("function QUEENS-AUX"));
//! assert_eq!(last.run(r#"{"K": 4}"#)?, "[[2,4,1,3],[3,1,4,2]]");
//! # Ok::<(), clay::Error>(())
//! ```
//!
//! This crate is the stable API. The `clay-*` crates that it is made of are internal.

#![warn(missing_docs)]

mod cache;
#[doc(hidden)]
pub mod cli;
mod derivation;
mod error;
mod files;
mod lsp;
mod planning;
mod proofs;
mod report;
mod stack;
mod standings;
mod verdicts;

pub use derivation::{Derivation, Step};
pub use error::Error;
pub use planning::Planner;
