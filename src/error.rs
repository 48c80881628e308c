//! The one error type of the library.

use std::fmt;

/// A mistake in the input, or a step that was refused. It prints as the command line reports it:
/// what is wrong, the source line, and what to do next.
#[derive(Clone)]
pub struct Error(pub(crate) clay_syntax::Error);

/// The same, since this is what a `main` that fails prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl std::error::Error for Error {}

/// Runs the engine for a caller of the public API.
pub(crate) fn api<T: Send>(
    work: impl FnOnce() -> clay_syntax::Result<T> + Send,
) -> Result<T, Error> {
    crate::stack::with_stack(work).map_err(Error)
}
