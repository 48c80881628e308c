//! The Rust back end: one source file, which plain `rustc` builds offline. Internal: the stable API
//! is the `clay` crate.
//!
//! A user's words reach the output in two ways only: as identifiers made by [`names`], and as
//! string literals escaped by `{:?}`.

mod code;
mod expr;
mod function;
mod host;
mod module;
mod names;
mod part;
mod program;
mod runtime;
mod stmt;
mod store;
mod types;

pub use host::{Application, Main};
pub use module::module;
pub use part::Part;
pub use program::{derived, emit};
pub use runtime::runtime;
