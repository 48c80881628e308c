//! How hard a law is to be tested, and what has come of that.

use clay_syntax::count;
use serde::{Deserialize, Serialize};
use std::fmt;

/// What is known of a law that has not been refuted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It held in this many cases that met its premises.
    Tested(usize),
    /// It held, but only this handful of cases met the premises of one of its claims.
    Barely(usize),
    /// No case met its premises.
    Vacuous,
    /// Why it cannot be evaluated.
    Untested(String),
}

impl Verdict {
    /// `None` if it has not been tested.
    pub fn cases(&self) -> Option<usize> {
        match self {
            Self::Tested(cases) | Self::Barely(cases) => Some(*cases),
            Self::Vacuous | Self::Untested(_) => None,
        }
    }

    /// A law is as doubtful as its most doubtful claim.
    pub(super) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Tested(a), Self::Tested(b)) => Self::Tested(a + b),
            (Self::Barely(a), Self::Barely(b)) => Self::Barely(a.min(b)),
            (untested @ (Self::Vacuous | Self::Untested(_)), _) => untested,
            (barely @ Self::Barely(_), Self::Tested(_)) => barely,
            (_, worse) => worse,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tested(cases) => write!(f, "tested on {}", count(*cases, "case")),
            Self::Barely(cases) => write!(f, "tested on only {}", count(*cases, "case")),
            Self::Vacuous => f.write_str("not tested: its premise was never met"),
            Self::Untested(reason) => write!(f, "not tested: {reason}"),
        }
    }
}

/// How hard to look for a counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// On small values only: for what has had the thorough test before, with other definitions under it.
    Quick,
    Thorough,
}
