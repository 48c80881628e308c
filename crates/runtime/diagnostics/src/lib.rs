//! Source text, places in it, and errors that point at them. Internal: the stable API is the `clay` crate.

mod error;
mod source;

pub use error::*;
pub use source::*;

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
