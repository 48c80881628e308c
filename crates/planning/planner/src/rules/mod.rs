//! Control rules as they are written: the declarations that planning adds to the theory language.

mod read;
mod rule;

pub use read::CONTROL;
pub(crate) use rule::has_capital;
pub use rule::{Entry, Head, Rule, RuleKind, has_rules};
