//! What stops a running program. `undefined` is a result, so it is not here.

use clay_diagnostics::{Error, Result};
use std::panic::{self, AssertUnwindSafe};

/// The most calls that can be in progress at once.
pub const MAX_DEPTH: usize = 20_000_000;

/// The most elements in a range that is built, and not just looped over or tested.
pub const MAX_RANGE: i64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Overflow,
    HugeRange,
    RunawayRecursion,
}

impl Fault {
    /// The error for this fault, given the excerpt of the source where it happened.
    pub fn at(self, site: &str) -> Error {
        let what = match self {
            Self::Overflow => "integer overflow: the result does not fit in 64 bits".to_owned(),
            Self::HugeRange => format!("this range has more than {MAX_RANGE} elements"),
            Self::RunawayRecursion => format!("the recursion is more than {MAX_DEPTH} calls deep"),
        };
        Error::new(format!("{what}\n{site}").trim_end())
    }

    /// Stops compiled code, as far as the nearest [`catch`].
    #[cold]
    pub fn raise(self, site: &str) -> ! {
        panic::resume_unwind(Box::new(self.at(site)))
    }
}

/// How compiled code uses an operation that can fault.
pub trait OrRaise<T> {
    fn or_raise(self, site: &str) -> T;
}

impl<T> OrRaise<T> for std::result::Result<T, Fault> {
    #[inline(always)]
    fn or_raise(self, site: &str) -> T {
        match self {
            Ok(value) => value,
            Err(fault) => fault.raise(site),
        }
    }
}

/// Runs compiled code, and turns a raised fault into an error.
pub fn catch<T>(run: impl FnOnce() -> T) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(run)).map_err(|payload| match payload.downcast() {
        Ok(error) => *error,
        Err(other) => panic::resume_unwind(other),
    })
}
