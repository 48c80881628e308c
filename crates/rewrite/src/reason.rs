use clay_syntax::{Law, Term};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Something that a rewrite rests on.
#[derive(Clone, Debug)]
pub enum Reason {
    Law(Arc<Law>),
    /// A rule of the simplifier itself, such as `logic` or `arithmetic`.
    Rule(&'static str),
    /// Something that holds at the place of the rewrite.
    Assumption(Term),
}

impl Reason {
    pub const LOGIC: Self = Self::Rule("logic");
    pub const ARITHMETIC: Self = Self::Rule("arithmetic");
    pub const ELIMINATION: Self = Self::Rule("elimination of a variable");
}

impl PartialEq for Reason {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Law(a), Self::Law(b)) => a.name == b.name && a.statement == b.statement,
            (Self::Rule(a), Self::Rule(b)) => a == b,
            (Self::Assumption(a), Self::Assumption(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Reason {}

impl Hash for Reason {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Law(law) => law.name.hash(state),
            Self::Rule(name) => name.hash(state),
            Self::Assumption(term) => term.hash(state),
        }
    }
}
