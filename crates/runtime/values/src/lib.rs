//! The values of derived programs, and the operations on them. Internal: the stable API is the `clay` crate.

pub mod bits;
pub mod fault;
mod hash;
pub mod helpers;
mod map;
pub mod number;
pub mod seq;
mod set;
mod shape;
mod sorted;
mod standard;
mod value;
pub mod words;

pub use fault::Fault;
pub use hash::FastHash;
pub use map::Map;
pub use number::Real;
pub use seq::Seq;
pub use set::Set;
pub use shape::Shape;
pub use value::Value;

// Compiled programs contain all that is above this line.

/// This crate's files, for the Rust back end.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");

mod random;
pub use random::Random;
