//! Names.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// An identifier. Names ignore case, so they are kept in upper case.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Arc<str>);

impl Name {
    pub fn new(text: &str) -> Self {
        Self(text.to_ascii_uppercase().into())
    }

    /// This name if it is free, else the first free one of `NAME-1`, `NAME-2` and so on.
    pub fn fresh(&self, taken: impl Fn(&Self) -> bool) -> Self {
        let stem = match self.rsplit_once('-') {
            Some((stem, number)) if number.parse::<u32>().is_ok() => stem,
            _ => self,
        };
        let numbered = (1..).map(|n| Self::new(&format!("{stem}-{n}")));
        let mut candidates = std::iter::once(self.clone()).chain(numbered);
        candidates.find(|name| !taken(name)).expect("finitely many names are taken")
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        self
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}
