//! Reading and checking PDDL, and the command line of a derived planner. Nothing here searches.
//! Internal: the stable API is the `clay` crate.

// A task, as it has been read.
pub mod decimal;
pub mod domain;
pub mod formula;
pub mod goal;
pub mod problem;
pub mod symbols;

// The reader. A problem reads itself with these.
pub mod read_domain;
pub mod read_formula;
pub mod sections;
pub mod sexp;

// What it says about mistakes.
pub mod contradiction;
pub mod slips;
pub mod typing;
pub mod warnings;

// Goals and actions that are out of reach. `reach` is the way in.
pub mod blame;
pub mod closure;
pub mod need;
pub mod reach;
pub mod relaxation;

// A derived planner's input and command line.
pub mod planner;
pub mod task;
pub mod units;

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
