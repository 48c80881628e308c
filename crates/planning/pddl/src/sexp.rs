//! Parenthesised text.

use clay_diagnostics::{Error, Result};
use clay_diagnostics::{Source, Span};
use std::sync::Arc;

/// How deep parentheses may nest.
pub const MAX_NESTING: usize = 200;

const IS_IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = !matches!(byte as u8, 0..=b' ' | b'(' | b')' | b';' | b'?');
        byte += 1;
    }
    table
};

/// A whole file, as its words and lists in reading order.
pub struct Document {
    source: Arc<Source>,
    /// PDDL ignores case. `None` if the source has no capitals.
    lower_case: Option<String>,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    end: u32,
    /// The position of the first node that is not inside this one.
    after: u32,
}

/// A word or a list.
#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    document: &'a Document,
    index: u32,
}

/// What is left of a list.
#[derive(Clone)]
pub struct Items<'a> {
    list: Sexp<'a>,
    next: u32,
}

impl Document {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let error = |at: usize, message: &str| Error::at(&Span::new(source, at, at + 1), message);
        let bytes = source.text.as_bytes();
        let Ok(end) = u32::try_from(bytes.len()) else {
            return Err(Error::new(format!("{} is larger than 4 GB", source.name)));
        };
        let mut nodes = Vec::with_capacity(bytes.len() / 5);
        nodes.push(Node { start: 0, end, after: 0 });
        let mut open = Vec::new();
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            let start = at as u32;
            at += 1;
            match byte {
                b'(' if open.len() == MAX_NESTING => {
                    return Err(error(at - 1, "this nests too deeply"));
                }
                b'(' => {
                    open.push(nodes.len());
                    nodes.push(Node { start, end, after: 0 });
                }
                b')' => {
                    let Some(list) = open.pop() else {
                        let error = error(at - 1, "this `)` closes nothing");
                        return Err(with_misnesting(error, source, &nodes));
                    };
                    nodes[list].end = at as u32;
                    nodes[list].after = nodes.len() as u32;
                }
                b';' => at += bytes[at..].iter().take_while(|&&byte| byte != b'\n').count(),
                0..=b' ' => {}
                _ => {
                    while bytes.get(at).is_some_and(|byte| IS_IN_WORD[usize::from(*byte)]) {
                        at += 1;
                    }
                    nodes.push(Node { start, end: at as u32, after: nodes.len() as u32 + 1 });
                }
            }
        }
        if let Some(&list) = open.last() {
            let error = error(nodes[list].start as usize, "this `(` is never closed");
            return Err(with_misnesting(error, source, &nodes));
        }
        nodes[0].after = nodes.len() as u32;
        let has_capitals = bytes.iter().fold(false, |has, byte| has | byte.is_ascii_uppercase());
        let lower_case = has_capitals.then(|| source.text.to_ascii_lowercase());
        Ok(Self { source: source.clone(), lower_case, nodes })
    }

    /// Adds to an error from reading this document where its parentheses first go wrong, if they do.
    pub fn explain(&self, error: Error) -> Error {
        if error.is_unsupported() {
            error
        } else {
            with_misnesting(error, &self.source, &self.nodes)
        }
    }

    /// The top-level words and lists.
    pub fn items(&self) -> Items<'_> {
        Items { list: Sexp { document: self, index: 0 }, next: 1 }
    }

    /// The name and the sections of `(define (KIND NAME) ...)`.
    pub fn definition(&self, kind: &str) -> Result<(Sexp<'_>, Items<'_>)> {
        let wanted = format!("expected `(define ({kind} NAME) ...)`");
        let mut forms = self.items().filter(|form| form.head() != "in-package");
        let form =
            forms.next().ok_or_else(|| Error::at(&Span::new(&self.source, 0, 0), &wanted))?;
        let mut sections = form.arguments();
        let header = sections
            .next()
            .filter(|_| form.head() == "define")
            .ok_or_else(|| form.error(&wanted))?;
        if header.head() != kind {
            let error = header.error(&wanted);
            let is_swapped = matches!(header.head(), "domain" | "problem");
            return Err(if is_swapped {
                error.help("the domain comes first, then the problem")
            } else {
                error
            });
        }
        match forms.next() {
            Some(extra) => Err(extra
                .error("this is outside the definition")
                .help("look for a `)` too many above")),
            None => Ok((header.arguments().expect("a name")?, sections)),
        }
    }
}

/// A keyword stands inside `define` and one section. The first that does not shows where a
/// parenthesis is missing, or is one too many.
#[cold]
fn with_misnesting(error: Error, source: &Arc<Source>, nodes: &[Node]) -> Error {
    const KEYWORDS: &str = ":types :constants :predicates :functions :derived :action :parameters \
                            :precondition :effect :objects :init :goal :metric";
    const DEPTH: usize = 2;
    let mut ends_of_lists: Vec<u32> = Vec::new();
    for node in &nodes[1..] {
        ends_of_lists.retain(|end| *end > node.start);
        let span = Span::new(source, node.start as usize, node.end as usize);
        let text = span.text();
        if text.starts_with('(') {
            ends_of_lists.push(node.end);
        } else if ends_of_lists.len() != DEPTH
            && KEYWORDS.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(text))
        {
            let fault = match ends_of_lists.len() > DEPTH {
                true => "a `)` seems to be missing before this",
                false => "there seems to be a `)` too many before this, or a `(` too few",
            };
            return error.note(&span, fault);
        }
    }
    error
}

impl<'a> Sexp<'a> {
    /// In lower case. `None` for a list.
    #[inline]
    pub fn word(self) -> Option<&'a str> {
        let Node { start, end, .. } = self.node();
        let text = self.document.lower_case.as_ref().unwrap_or(&self.document.source.text);
        let is_word = self.index != 0 && text.as_bytes()[start as usize] != b'(';
        is_word.then(|| &text[start as usize..end as usize])
    }

    pub fn name(self, what: &str) -> Result<&'a str> {
        self.word().ok_or_else(|| self.error(&format!("expected {what}, found a list")))
    }

    /// A word has none.
    #[inline]
    pub fn items(self) -> Items<'a> {
        Items { list: self, next: self.index + 1 }
    }

    #[inline]
    pub fn list(self, what: &str) -> Result<Items<'a>> {
        match self.word() {
            Some(word) => Err(self.misplaced(word, what)),
            None => Ok(self.items()),
        }
    }

    /// The word that a list starts with, or else nothing.
    #[inline]
    pub fn head(self) -> &'a str {
        self.items().next().and_then(Self::word).unwrap_or("")
    }

    /// The items after the first.
    #[inline]
    pub fn arguments(self) -> Items<'a> {
        let mut items = self.items();
        items.next();
        items
    }

    /// The items after the first, of which there must be `N`.
    pub fn exactly<const N: usize>(self) -> Result<[Self; N]> {
        Vec::from_iter(self.arguments()).try_into().map_err(|found: Vec<_>| {
            self.error(&format!("`{}` takes {N}, but is given {}", self.head(), found.len()))
        })
    }

    pub fn span(self) -> Span {
        Span::new(&self.document.source, self.node().start as usize, self.node().end as usize)
    }

    pub fn error(self, message: &str) -> Error {
        Error::at(&self.span(), message)
    }

    #[cold]
    fn misplaced(self, word: &str, wanted: &str) -> Error {
        self.error(&format!("expected {wanted} in parentheses, found `{word}`"))
    }

    #[inline]
    fn node(self) -> Node {
        self.document.nodes[self.index as usize]
    }
}

impl<'a> Items<'a> {
    #[inline]
    pub fn expect(&mut self, what: &str) -> Result<Sexp<'a>> {
        self.next().ok_or_else(|| self.list.error(&format!("expected {what} before the `)`")))
    }

    /// `a b - type c`, as each name with its type if it has one.
    pub fn typed(mut self) -> Result<Vec<(Sexp<'a>, Option<Sexp<'a>>)>> {
        let mut entries = Vec::new();
        let mut settled = 0;
        while let Some(item) = self.next() {
            let ty = match item.word() {
                Some("-") => self.expect("a type")?,
                Some(word) if word.starts_with('-') => item,
                _ => {
                    entries.push((item, None));
                    continue;
                }
            };
            entries[settled..].iter_mut().for_each(|entry| entry.1 = Some(ty));
            settled = entries.len();
        }
        Ok(entries)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Sexp<'a>;

    #[inline]
    fn next(&mut self) -> Option<Sexp<'a>> {
        let item = Sexp { document: self.list.document, index: self.next };
        (self.next < self.list.node().after).then(|| {
            self.next = item.node().after;
            item
        })
    }
}
