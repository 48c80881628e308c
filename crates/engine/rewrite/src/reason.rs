//! Why a rewrite was made.

use clay_syntax::{Law, Term};
use std::fmt;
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
    /// No ground for anything, but part of the record: the laws went on making forms of this term.
    CutShort(Term),
    /// Likewise: a law matched this term in more ways than were tried.
    MoreMatches(Term),
    /// Likewise: this law fits a function's code, but might take the progress out of its recursion.
    Withheld(Arc<Law>),
    /// One use of one of the others.
    Link(Arc<Link>),
}

/// A link in a chain of rewrites.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: Term,
    pub to: Term,
    pub by: Reason,
}

impl Reason {
    pub const LOGIC: Self = Self::Rule("logic");
    pub const ARITHMETIC: Self = Self::Rule("arithmetic");
    pub const ELIMINATION: Self = Self::Rule("elimination of a variable");

    pub fn linking(&self, from: &Term, to: &Term) -> Self {
        Self::Link(Link { from: from.clone(), to: to.clone(), by: self.clone() }.into())
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Law(law) | Self::Withheld(law) => law.name.fmt(f),
            Self::Rule(rule) => f.write_str(rule),
            Self::Assumption(_) => f.write_str("the context"),
            Self::CutShort(_) | Self::MoreMatches(_) => f.write_str("a limit"),
            Self::Link(link) => link.by.fmt(f),
        }
    }
}

impl PartialEq for Reason {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Law(a), Self::Law(b)) | (Self::Withheld(a), Self::Withheld(b)) => {
                a.name == b.name && a.statement == b.statement
            }
            (Self::Rule(a), Self::Rule(b)) => a == b,
            (Self::Assumption(a), Self::Assumption(b))
            | (Self::CutShort(a), Self::CutShort(b))
            | (Self::MoreMatches(a), Self::MoreMatches(b)) => a == b,
            (Self::Link(a), Self::Link(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Reason {}

impl Hash for Reason {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Law(law) | Self::Withheld(law) => law.name.hash(state),
            Self::Rule(name) => name.hash(state),
            Self::Assumption(term) | Self::CutShort(term) | Self::MoreMatches(term) => {
                term.hash(state)
            }
            Self::Link(link) => link.hash(state),
        }
    }
}
