//! Calling a derived function: from the command line, with JSON, or from another crate.
//! Internal: the stable API is the `clay` crate.

mod command;
pub mod embedded;
mod interface;
pub mod json;

pub use command::{RunOptions, main, run};
pub use interface::{Condition, Interface};

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
