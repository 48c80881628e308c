//! A PDDL domain and its control as a theory, and a validator for plans. Internal: the stable API is
//! the `clay` crate. Nothing here searches, and the validator shares only the reader with planners.

mod actions;
mod control;
mod declarations;
mod dynamics;
mod goal;
mod library;
mod plan;
mod relax;
mod rules;
mod starter;
mod terms;
mod translate;
mod validate;
mod vocabulary;

pub use control::Search;
pub use library::Library;
pub use plan::{Plan, Step, read_plan};
pub use rules::{CONTROL, Entry, Head, Rule, RuleKind, has_rules};
pub use starter::starter;
pub use translate::{Translation, translate};
pub use validate::validate;
