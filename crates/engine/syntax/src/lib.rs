//! Terms, and the way from text to terms and back. Internal: the stable API is the `clay` crate.

mod builtin;
#[cfg(test)]
mod fixtures;
mod item;
mod logic;
mod name;
pub mod parse;
mod parts;
pub mod print;
mod scope;
mod term;
mod ty;

pub use builtin::{Cost, Prim};
pub use clay_diagnostics::{Error, Result, count};
pub use clay_diagnostics::{Source, Span};
pub use item::*;
pub use name::Name;
pub use parts::{Case, Former, If, Implies, Let, Reduce, Scoped, Traversal, Update};
pub use scope::Subst;
pub use term::{Binder, Node, Op, Term, Var};
pub use ty::{Type, TypeSubst};
