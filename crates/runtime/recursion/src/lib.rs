//! What recursive calls share: frames on the heap, tables and queues.
//! Internal: the stable API is the `clay` crate.

mod memo;
mod queue;
pub mod stack;
mod table;

pub use memo::Memo;
pub use queue::Queue;
pub use table::Table;

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
