//! Surviving a panic.

use clay_syntax::{Error, Result};
use std::panic;

/// Turns a fault in Clay into an error, so that one file cannot end the editor's session.
pub(super) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T> {
    panic::catch_unwind(panic::AssertUnwindSafe(work))
        .map_err(|_| Error::new("this met a fault in Clay; the server's log has the details"))
}
