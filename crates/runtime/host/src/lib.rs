//! What a program needs of its process: files, the console, memory and limits.
//! Internal: the stable API is the `clay` crate.

mod console;
mod files;
pub mod heap;
pub mod limits;
mod pages;
mod program;

pub use console::{arguments, exit, fail, print, remark};
pub use files::{read, read_at_most, refuse_to_overwrite, remove, replace};
pub use program::{Counter, Counters, Meter, Program, report_work, timed};

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
