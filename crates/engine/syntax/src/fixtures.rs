//! What the unit tests of this crate share.

use crate::{Source, Span, Term, parse};

/// A term that has not been type-checked.
pub fn term(text: &str) -> Term {
    parse::term(&Span::whole(&Source::new("test", text))).unwrap()
}
