//! The store of a search `in-place`: its relations, and the record of their changes.
//! Internal: the stable API is the `clay` crate.

mod freshness;
mod history;
mod inbox;
pub mod shared;
pub mod trie;

pub use freshness::{Freshness, Views};
pub use history::History;
pub use inbox::Inbox;
pub use trie::Trie;

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
