//! Reads a file a declaration at a time, and lets a dialect read its own.

use super::errors::{self, Failure};
use super::grammar::{Grammar, Rule};
use super::tree::Tree;
use super::words::{Words, name_length};
use super::{expr, types};
use crate::{Error, Extension, Name, Result, Span, Term, Type, Word};
use pest::Parser;
use std::ops::Range;
use std::sync::Arc;

/// A keyword or a mark of a dialect's declaration, and how the formatter sets it.
#[derive(Clone, Copy)]
pub struct Token {
    text: &'static str,
    spacing: Spacing,
}

/// What the formatter puts before a token.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    Usual,
    Attached,
    MayBreak,
}

impl Token {
    /// Commas, colons and brackets are set as in the rest of the language.
    pub const fn new(text: &'static str) -> Self {
        Self { text, spacing: Spacing::Usual }
    }

    /// With no space before it.
    pub const fn attached(self) -> Self {
        Self { spacing: Spacing::Attached, ..self }
    }

    /// It starts a new line if its declaration is too long for one.
    pub const fn breaking(self) -> Self {
        Self { spacing: Spacing::MayBreak, ..self }
    }
}

/// Reads one of a dialect's declarations, from its first word on.
pub(super) type ReadExtension = fn(&mut Reader) -> Result<Arc<dyn Extension>>;

pub(super) struct Declaration {
    pub content: Content,
    pub range: Range<usize>,
    pub form: Form,
}

pub(super) enum Content {
    /// One of the language's own, which has yet to be built.
    Own(Tree),
    Added(Arc<dyn Extension>),
}

/// How some text was read, for the formatter.
pub(super) enum Form {
    Token(Range<usize>, Spacing),
    /// By this rule of the grammar, from this offset.
    Parsed(Rule, usize),
    Group(Vec<Form>),
}

/// A place in a file. It never goes back, so a dialect decides what comes next by one token.
pub struct Reader<'a> {
    whole: Span,
    words: &'a Words,
    /// The text as the grammar sees it.
    marked: &'a str,
    /// The start of the declaration at hand, and the end of what has been read.
    start: usize,
    end: usize,
    /// The parts of the group at hand.
    forms: Vec<Form>,
    /// The furthest place at which something was looked for in vain.
    failure: Failure,
    /// Where the grammar was last used, with a rule that reads the same and then wants the text to end.
    last_parse: Option<(Rule, usize)>,
}

/// What a dialect reads with.
impl Reader<'_> {
    pub fn is_at(&self, token: Token) -> bool {
        let rest = &self.marked[self.next()..];
        let is_keyword = token.text.starts_with(char::is_alphabetic);
        rest.get(..token.text.len()).is_some_and(|text| text.eq_ignore_ascii_case(token.text))
            && (!is_keyword || name_length(rest) == token.text.len())
    }

    /// Takes a token if it is next. If not, an error at this place will list it as expected.
    pub fn eat(&mut self, token: Token) -> bool {
        let is_next = self.is_at(token);
        match is_next {
            true => _ = self.take(token.text.len(), token.spacing),
            false => self.failure.merge(Failure::wanting(self.next(), token.text)),
        }
        is_next
    }

    pub fn expect(&mut self, token: Token) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.error()) }
    }

    /// A name, which may be a reserved word.
    pub fn word(&mut self) -> Result<Word> {
        Ok(self.parse(Rule::word, None)?.word())
    }

    /// A word of the dialect's own making. `length` finds one at the start of the text that is left.
    pub fn custom_word(&mut self, length: fn(&str) -> Option<usize>) -> Option<Word> {
        let span = self.take(length(&self.whole.text()[self.next()..])?, Spacing::Usual);
        Some(Word { name: Name::new(span.text()), span })
    }

    pub fn ty(&mut self) -> Result<Type> {
        types::ty(&self.parse(Rule::ty, Some(Rule::lone_ty))?)
    }

    /// An expression, which may use the dialect's prefixes, and `forall` for `fa`.
    pub fn expr(&mut self) -> Result<Term> {
        expr::expr(&self.parse(Rule::added_expr, Some(Rule::lone_added_expr))?)
    }

    /// Reads some parts that the formatter keeps on one line if it can.
    pub fn group<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let first = self.forms.len();
        let outcome = read(self)?;
        let group = Form::Group(self.forms.split_off(first));
        self.forms.push(group);
        Ok(outcome)
    }

    /// That of the declaration, as far as it has been read.
    pub fn span(&self) -> Span {
        self.whole.slice(self.start, self.end)
    }

    /// The error for text that is none of the things that were looked for.
    pub fn error(&self) -> Error {
        let mut failure = self.failure.clone();
        // The grammar reads `F(X, ` as `F`, and stops. The mistake is where it gave up on the rest.
        if let Some((rule, start)) = self.last_parse
            && let Err(error) = Grammar::parse(rule, &self.marked[start..])
        {
            let further = Failure::of(&error, start);
            failure.merge(if rule == Rule::file { further } else { further.apart_from_the_end() });
        }
        failure.explain(&self.whole, self.words)
    }
}

impl<'a> Reader<'a> {
    /// `marked` is what [`Words::mark`] makes of the text.
    pub(super) fn declarations(
        whole: Span,
        marked: &'a str,
        words: &'a Words,
        read_extension: ReadExtension,
    ) -> Result<Vec<Declaration>> {
        errors::check_nesting(&whole, words)?;
        let mut reader = Self {
            whole,
            words,
            marked,
            start: 0,
            end: 0,
            forms: Vec::new(),
            failure: Failure::default(),
            last_parse: None,
        };
        let mut declarations = Vec::new();
        while reader.next() < marked.len() {
            declarations.push(reader.declaration(read_extension)?);
        }
        Ok(declarations)
    }

    fn declaration(&mut self, read_extension: ReadExtension) -> Result<Declaration> {
        self.start = self.next();
        let content = if self.words.declarations.iter().any(|word| self.is_at(Token::new(word))) {
            Content::Added(self.group(read_extension)?)
        } else {
            let tree = self.try_parse(Rule::item, Some(Rule::file));
            Content::Own(tree.map_err(|_| self.error_between_declarations())?)
        };
        let form = self.forms.pop().expect("it has been read");
        Ok(Declaration { content, range: self.start..self.end, form })
    }

    /// Either the declaration that starts here is wrong, or the one before it has not ended.
    fn error_between_declarations(&mut self) -> Error {
        let follows_own = matches!(self.last_parse, Some((Rule::file, _)));
        if !follows_own && let Err(error) = Grammar::parse(Rule::file, &self.marked[self.end..]) {
            let earlier = std::mem::replace(&mut self.failure, Failure::of(&error, self.end));
            self.failure.merge(earlier);
        }
        self.error()
    }

    /// The offset of the next token, after any spaces and comments.
    fn next(&self) -> usize {
        let mut rest = self.marked[self.end..].trim_ascii_start();
        while rest.starts_with('%') {
            rest = rest.split_once('\n').map_or("", |(_comment, after)| after.trim_ascii_start());
        }
        self.marked.len() - rest.len()
    }

    fn take(&mut self, length: usize, spacing: Spacing) -> Span {
        let start = self.next();
        self.end = start + length;
        self.last_parse = None;
        self.forms.push(Form::Token(start..self.end, spacing));
        self.whole.slice(start, self.end)
    }

    fn parse(&mut self, rule: Rule, to_the_end: Option<Rule>) -> Result<Tree> {
        self.try_parse(rule, to_the_end).map_err(|failure| {
            self.failure.merge(failure);
            self.error()
        })
    }

    fn try_parse(
        &mut self,
        rule: Rule,
        to_the_end: Option<Rule>,
    ) -> std::result::Result<Tree, Failure> {
        let start = self.next();
        let pairs = Grammar::parse(rule, &self.marked[start..]);
        let root = pairs.map_err(|error| Failure::of(&error, start))?.next();
        let rest = self.whole.slice(start, self.marked.len());
        let tree = Tree::new(root.expect("a parse has a root"), &rest);
        self.end = tree.span.end - self.whole.start;
        self.last_parse = to_the_end.map(|rule| (rule, start));
        self.forms.push(Form::Parsed(rule, start));
        Ok(tree)
    }
}
