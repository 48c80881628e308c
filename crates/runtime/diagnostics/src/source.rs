//! Source text, and places in it.

use std::fmt;
use std::sync::Arc;

/// A named text: a file, a library entry or an argument.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into() })
    }

    /// Reads bytes as editors save them: UTF-8 or UTF-16 with or without a byte-order mark, else
    /// Windows-1252. Line ends and non-breaking spaces are normalised.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Arc<Self> {
        let mut text = match bytes[..] {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
            _ => String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes())),
        };
        if !text.is_ascii() {
            text = text.replace('\u{FEFF}', "").replace(['\u{A0}', '\u{2007}', '\u{202F}'], " ");
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self::new(name, text)
    }
}

/// A range of bytes in a source. The default span is nowhere.
#[derive(Clone, Default)]
pub struct Span {
    pub source: Option<Arc<Source>>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(source: &Arc<Source>, start: usize, end: usize) -> Self {
        Self { source: Some(source.clone()), start, end }
    }

    pub fn whole(source: &Arc<Source>) -> Self {
        Self::new(source, 0, source.text.len())
    }

    /// The part between two offsets from this span's start.
    pub fn slice(&self, start: usize, end: usize) -> Self {
        Self { source: self.source.clone(), start: self.start + start, end: self.start + end }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(&self, last: &Self) -> Self {
        Self { end: last.end, ..self.clone() }
    }

    pub fn text(&self) -> &str {
        self.source.as_ref().map_or("", |source| &source.text[self.start..self.end])
    }

    /// `file:line:column`, counting from 1.
    pub fn location(&self) -> Option<String> {
        let source = self.source.as_ref()?;
        let (line, before) = self.line()?;
        Some(format!("{}:{line}:{}", source.name, before.chars().count() + 1))
    }

    /// The location, then the line with this span underlined. A long line is cut to its middle.
    pub fn excerpt(&self) -> Option<String> {
        const CONTEXT: usize = 100;
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let (line, before) = self.line()?;
        let rest = self.source.as_ref()?.text[self.start..].lines().next().unwrap_or("");
        let hidden = before.chars().count().saturating_sub(CONTEXT);
        let before: String = before.chars().skip(hidden).map(visible).collect();
        let rest: String = rest.chars().take(CONTEXT).map(visible).collect();
        let marks = "^".repeat(self.text().chars().count().min(rest.chars().count()).max(1));
        let indent = " ".repeat(before.chars().count());
        let gutter = " ".repeat(line.to_string().len());
        Some(format!(
            "{gutter}--> {}\n{gutter} |\n{line} | {before}{rest}\n{gutter} | {indent}{marks}",
            self.location()?
        ))
    }

    /// The number of the first line, and its text before the span.
    fn line(&self) -> Option<(usize, &str)> {
        let before = &self.source.as_ref()?.text[..self.start];
        Some((before.matches('\n').count() + 1, before.rsplit('\n').next()?))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.location().as_deref().unwrap_or("nowhere"))
    }
}

/// UTF-8 wherever it is valid, as when a comment has been pasted in from another encoding.
fn mixed(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(windows_1252)))
        .collect()
}

fn windows_1252(byte: &u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
    let special = byte.checked_sub(0x80).and_then(|i| FROM_0X80.chars().nth(i.into()));
    special.unwrap_or(char::from(*byte))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
    String::from_utf16_lossy(&units)
}
