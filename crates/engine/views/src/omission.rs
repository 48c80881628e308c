//! Why a condition is tested when it is read, instead of being kept in a view.

use clay_syntax::{Name, Term};
use std::fmt;

/// A condition that `maintain` has considered, and left as it was.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Omission {
    /// The function in whose code it stands.
    pub function: Name,
    /// The use of a view that it stands beside, if its conjunction has been given one.
    pub beside: Option<Term>,
    pub condition: Term,
    pub obstacle: Obstacle,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Obstacle {
    /// It mentions none of the variables that the conjunction finds.
    Invariant,
    /// It needs this variable, which the view's relation does not have.
    OtherVariable(Name),
    /// It calls this recursive function.
    Recursion(Name),
    /// This part of it changes in a way that cannot be traced.
    Untraceable(Term),
    /// It reads this [conserved](crate::conserved_sets) set.
    Conserved(Name),
    /// A change to this relation does not lead to the tuples that it touches.
    NoLookup(Name),
    /// It is a recursive predicate with a case that no one relation bounds.
    Unguarded,
    /// It is a recursive predicate that is no view, for the reason in this message.
    Refused(String),
    NoSaving,
    TooManyColumns,
    TooManyViews,
}

/// A clause, to follow "since".
impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invariant => write!(f, "it is the same for every tuple, so one test will do"),
            Self::OtherVariable(var) => {
                write!(f, "it needs {var}, which is no column of the view's relation")
            }
            Self::Recursion(function) => {
                write!(f, "it calls the recursion {function}, which may be slow or endless")
            }
            Self::Untraceable(part) => write!(f, "Clay cannot tell when {part} changes"),
            Self::Conserved(set) => {
                write!(f, "{set} keeps its size, so each change to it might refill the view")
            }
            Self::NoLookup(relation) => {
                write!(f, "no lookup leads from a change in {relation} to the tuples it touches")
            }
            Self::Unguarded => write!(f, "no one relation holds all the tuples of each case"),
            Self::Refused(message) => f.write_str(message),
            Self::NoSaving => write!(f, "a join of its sets is as quick as a view would be"),
            Self::TooManyColumns => write!(f, "a view cannot have so many columns"),
            Self::TooManyViews => write!(f, "the search has as many views as it may"),
        }
    }
}
