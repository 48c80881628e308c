//! The intermediate representation: lowering to it, passes over it, and its interpreter.
//! Internal: the stable API is the `clay` crate.

#[cfg(test)]
mod fixtures;
mod interface;
mod ir;
mod lower;
mod passes;
mod place;
mod print;
mod store;
mod vm;
mod walk;

pub use interface::shape;
pub use ir::*;
pub use lower::{check_lowering, lower, lower_functions};
pub use store::{Probe, Relation, Schema, StoreOp};
pub use vm::{Interpreter, Stop};
