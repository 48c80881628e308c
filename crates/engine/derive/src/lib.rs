//! Derivation scripts, and the steps that they are made of. Internal: the stable API is the `clay`
//! crate.

mod advice;
mod args;
mod gate;
mod generics;
mod grounds;
mod history;
mod parameters;
mod pattern;
mod place;
mod recursion;
mod replay;
mod script;
mod sharing;
mod site;
mod state;
mod steps;
mod tactics;
mod targets;
mod verify;

pub use grounds::{Ground, Obligation, Origin};
pub use replay::{Replay, Step, replay};
pub use script::{Script, format, references, statements};
pub use steps::names;
pub use verify::verify;
