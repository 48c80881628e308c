//! Errors that say where, what, and what to do next.

use crate::Span;
use std::fmt;
use std::io::{self, Write};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    message: String,
    span: Span,
    remarks: Vec<Remark>,
    unsupported: bool,
}

/// A `note:` or a `help:` under an error.
#[derive(Clone, Debug)]
pub struct Remark {
    pub text: String,
    /// It may be nowhere.
    pub span: Span,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self::at(&Span::default(), message)
    }

    pub fn at(span: &Span, message: impl Into<String>) -> Self {
        let message = message.into();
        let span = span.clone();
        Self(Box::new(Report { message, span, remarks: Vec::new(), unsupported: false }))
    }

    /// The input is well formed, but uses a feature that Clay does not have.
    pub fn unsupported(span: &Span, feature: &str) -> Self {
        let mut error = Self::at(span, format!("unsupported feature: {feature}"));
        error.0.unsupported = true;
        error
    }

    /// Adds what to do next.
    pub fn help(mut self, advice: impl fmt::Display) -> Self {
        self.0.remarks.push(Remark { text: format!("help: {advice}"), span: Span::default() });
        self
    }

    /// Adds a related fact, and shows its place if it has one.
    pub fn note(mut self, span: &Span, fact: impl fmt::Display) -> Self {
        self.0.remarks.push(Remark { text: format!("note: {fact}"), span: span.clone() });
        self
    }

    /// Suggests the known name nearest to a misspelt one, if any is near.
    pub fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        let limit = name.len().div_ceil(3);
        let scored = known.into_iter().map(|k| (distance(name, k.as_ref()), k.as_ref().to_owned()));
        match scored.filter(|(edits, _)| *edits <= limit && *edits < name.len()).min() {
            Some((_, nearest)) => self.help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// An error of the same kind as this, with another message and no place.
    pub fn reworded(&self, message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.unsupported = self.0.unsupported;
        error
    }

    pub fn span(&self) -> &Span {
        &self.0.span
    }

    pub fn remarks(&self) -> &[Remark] {
        &self.0.remarks
    }

    /// Prints it as a warning, which stops nothing and leaves the exit code alone.
    pub fn warn(&self) {
        // A closed standard error is no reason to fail.
        _ = io::stderr().write_all(format!("warning: {self}\n").as_bytes());
    }

    /// The same error, with its message in other words.
    pub fn map_message(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self
    }

    pub fn is_unsupported(&self) -> bool {
        self.0.unsupported
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let excerpt =
            |span: &Span| span.excerpt().map_or(String::new(), |lines| format!("\n{lines}"));
        write!(f, "{}{}", self.0.message, excerpt(&self.0.span))?;
        for Remark { text, span } in &self.0.remarks {
            write!(f, "\n{text}{}", excerpt(span))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// `1 argument`, `2 arguments`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// Edit distance, ignoring case, where swapping two neighbours is one edit.
fn distance(a: &str, b: &str) -> usize {
    const LONGEST: usize = 64;
    let fold = |text: &str| -> Vec<u8> {
        text.bytes().take(LONGEST).map(|byte| byte.to_ascii_lowercase()).collect()
    };
    let a = fold(a);
    let b = fold(b);
    // `edits[i][j]` is the distance between the first `i` bytes of `a` and the first `j` of `b`.
    let mut edits = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            let mut best = i.max(j);
            if i > 0 && j > 0 {
                let change = edits[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
                best = change.min(edits[i - 1][j] + 1).min(edits[i][j - 1] + 1);
            }
            if i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] {
                best = best.min(edits[i - 2][j - 2] + 1);
            }
            edits[i][j] = best;
        }
    }
    edits[a.len()][b.len()]
}
