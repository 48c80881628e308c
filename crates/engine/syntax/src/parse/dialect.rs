//! The theory language, with the declarations that an application adds to it.
//!
//! A dialect names its words, and reads its own declarations with a [`Reader`], which parses the
//! expressions and types in them. From how it reads them, the engine knows how to format them and what to
//! say of a syntax error. The tests below add `assert NAME: CONDITION`.

use super::grammar::{Grammar, Rule};
use super::reader::{Content, Declaration, Reader};
use super::words::Words;
use super::{items, layout};
use crate::{Extension, Item, Result, Source, Span};
use pest::Parser;
use std::sync::Arc;

pub struct Dialect {
    pub words: Words,
    /// Reads one declaration, from its first word on.
    pub read: fn(&mut Reader) -> Result<Arc<dyn Extension>>,
}

impl Dialect {
    /// The language with nothing added.
    pub const PLAIN: Self = Self { words: Words::NONE, read: |reader| Err(reader.error()) };

    pub fn parse(&self, source: &Arc<Source>) -> Result<Vec<Item>> {
        self.declarations(source, &self.words.mark(&source.text))?.iter().map(item).collect()
    }

    /// The same words and comments, laid out as derived code is.
    pub fn format(&self, source: &Arc<Source>) -> Result<String> {
        let marked = self.words.mark(&source.text);
        let declarations = self.declarations(source, &marked)?;
        declarations.iter().try_for_each(|declaration| item(declaration).map(drop))?;
        let reread = |text: &str| {
            let marked = self.words.mark(text);
            Some((self.declarations(&Source::new("", text), &marked).ok()?, marked))
        };
        Ok(layout::format(&source.text, &marked, &declarations, reread))
    }

    /// Whether a name means something else in some places, as `in` and `type` do.
    pub fn is_keyword(&self, name: &str) -> bool {
        let marked = self.words.mark(name);
        let kinds = [Rule::infix_word, Rule::clause_word, Rule::connective, Rule::item_word];
        kinds.into_iter().any(|kind| Grammar::parse(kind, &marked).is_ok())
    }

    fn declarations(&self, source: &Arc<Source>, marked: &str) -> Result<Vec<Declaration>> {
        Reader::declarations(Span::whole(source), marked, &self.words, self.read)
    }
}

fn item(declaration: &Declaration) -> Result<Item> {
    match &declaration.content {
        Content::Own(tree) => items::item(tree),
        Content::Added(extension) => Ok(Item::Extension(extension.clone())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::Token;
    use crate::{Error, Name, Term};

    #[derive(Debug)]
    struct Assertion(Term);

    impl Extension for Assertion {
        fn renamed(&self, _: &mut dyn FnMut(&Name) -> Name) -> Arc<dyn Extension> {
            Arc::new(Self(self.0.clone()))
        }

        fn out_of_place(&self) -> Error {
            Error::at(&self.0.span, "nothing checks this")
        }
    }

    const ASSERTIONS: Dialect = Dialect {
        words: Words { declarations: &["assert"], prefixes: &["old"], slips: &[] },
        read: |reader| {
            reader.expect(Token::new("assert"))?;
            reader.word()?;
            reader.expect(Token::new(":"))?;
            Ok(Arc::new(Assertion(reader.expr()?)))
        },
    };

    fn parse(text: &str) -> Result<Vec<Item>> {
        ASSERTIONS.parse(&Source::new("", text))
    }

    #[test]
    fn added_declarations_stand_among_the_others() {
        let items = parse("law L: X = <1, 2> assert GROWS: old X < X type T").unwrap();
        let [Item::Law(_), assertion, Item::Type(_)] = &items[..] else { panic!("{items:?}") };
        let Assertion(condition) = assertion.as_extension().unwrap();
        let [old, _] = condition.parts();
        assert_eq!(old.callee(), Some(&Name::new("OLD")));
    }

    #[test]
    fn added_words_are_names_elsewhere() {
        assert!(parse("function ASSERT (OLD: integer): integer = OLD + ASSERT(OLD)").is_ok());
        assert!(parse("law L: old X").is_err());
        assert!(Dialect::PLAIN.parse(&Source::new("", "assert A: true")).is_err());
    }

    #[test]
    fn an_error_is_at_the_furthest_place_that_was_reached() {
        let message = |text| parse(text).unwrap_err().message().to_owned();
        assert_eq!(message("assert A X"), "expected `:`, found `X`");
        assert_eq!(message("assert A: F(X, ]"), "expected an expression, found `]`");
        assert_eq!(
            message("assert A: X Y"),
            "expected the end, a declaration or an operator, found `Y`"
        );
    }

    #[test]
    fn added_declarations_are_formatted() {
        let formatted = ASSERTIONS.format(&Source::new("", "Assert  A :old  X<X assert B:true"));
        assert_eq!(formatted.unwrap(), "Assert A: old X < X\nassert B: true\n");
    }
}
