//! The words of one step.

use clay_syntax::{Error, Name, Op, Result, Span, Term, Word, parse};
use clay_theory::Renamed;

/// What is left of a line.
pub(crate) struct Args {
    rest: Span,
    /// The names that some of its words have in this derivation.
    words: Renamed,
}

impl Args {
    pub fn new(line: &Span) -> Self {
        Self { rest: line.clone(), words: Renamed::new() }
    }

    pub fn with_words(line: &Span, words: Renamed) -> Self {
        Self { rest: line.clone(), words }
    }

    /// Takes the next word if it is this one.
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.peek();
        let is_next = found.text().eq_ignore_ascii_case(word);
        if is_next {
            self.advance(&found);
        }
        is_next
    }

    pub fn word(&mut self, what: &str) -> Result<Span> {
        let word = self.peek();
        if word.text().is_empty() {
            return Err(Error::at(&word, format!("expected {what}")));
        }
        self.advance(&word);
        Ok(word)
    }

    pub fn last_word(&mut self, what: &str) -> Result<Span> {
        self.word(what).and_then(|word| self.finish().map(|()| word))
    }

    pub fn name(&mut self, what: &str) -> Result<Word> {
        let span = self.word(what)?;
        if !parse::is_name(span.text()) {
            return Err(Error::at(&span, format!("expected {what}, found `{}`", span.text())));
        }
        Ok(Word { name: self.meaning(&Name::new(span.text())), span })
    }

    pub fn number(&mut self, what: &str) -> Result<usize> {
        let word = self.word(what)?;
        word.text()
            .parse()
            .map_err(|_| Error::at(&word, format!("expected {what}, found `{}`", word.text())))
    }

    /// An expression between backticks.
    pub fn quoted(&mut self) -> Result<Term> {
        let open = self.peek();
        let inside = self.rest.slice(open.end - self.rest.start, self.rest.text().len());
        let length = inside.text().find('`').filter(|_| open.text() == "`");
        let length = length.ok_or_else(|| {
            Error::at(&open, "expected a pattern between backticks, such as `F(##)`")
        })?;
        self.advance(&inside.slice(length, length + 1));
        self.parse(&inside.slice(0, length))
    }

    /// `NAME = EXPRESSION`, to the end of the line.
    pub fn definition(&mut self) -> Result<(Word, Term)> {
        let name = self.name("a name for the new variable")?;
        if !self.eat("=") {
            return Err(Error::at(&self.peek(), "expected `=`, then an expression"));
        }
        Ok((name, self.term()?))
    }

    /// An expression, to the end of the line.
    pub fn term(&mut self) -> Result<Term> {
        let rest = self.rest.clone();
        self.advance(&rest);
        self.parse(&rest)
    }

    pub fn is_empty(&self) -> bool {
        self.peek().text().is_empty()
    }

    pub fn finish(&self) -> Result<()> {
        self.refuse(&[]).map_or(Ok(()), Err)
    }

    /// An error for the next word, if there is one, which is none of those that could come.
    pub fn refuse(&self, options: &[&str]) -> Option<Error> {
        let word = self.peek();
        let error = Error::at(&word, format!("this step does not take `{}`", word.text()));
        (!self.is_empty()).then(|| error.suggest(word.text(), options))
    }

    fn meaning(&self, name: &Name) -> Name {
        self.words.get(name).unwrap_or(name).clone()
    }

    fn parse(&self, text: &Span) -> Result<Term> {
        let translate = &mut |term: Term| match &term.op {
            Op::Var(name) => term.with_op(Op::Var(self.meaning(name))),
            Op::Call(name) => term.with_op(Op::Call(self.meaning(name))),
            _ => term,
        };
        Ok(parse::term(text)?.rewrite(translate))
    }

    /// The next word, past any comments. `=` and a backtick are words of their own.
    fn peek(&self) -> Span {
        let mut text = self.rest.text().trim_start();
        while text.starts_with('%') {
            text = text.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let start = self.rest.text().len() - text.len();
        let end = text.find(|c: char| c.is_whitespace() || "=`%".contains(c)).unwrap_or(text.len());
        let length = if end == 0 { text.len().min(1) } else { end };
        self.rest.slice(start, start + length)
    }

    fn advance(&mut self, past: &Span) {
        self.rest.start = past.end;
    }
}
