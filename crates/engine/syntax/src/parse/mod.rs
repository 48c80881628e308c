//! From text to unchecked items and terms.
//!
//! A [`Reader`] goes through a file a declaration at a time. The language's own declarations, and all
//! expressions and types, are parsed by `grammar.pest`. An application can add others with a [`Dialect`].

mod dialect;
mod errors;
mod expr;
mod grammar;
mod items;
mod layout;
mod reader;
mod tree;
mod types;
mod words;

use crate::{Item, Result, Source, Span, Term, Type};
use errors::Failure;
use grammar::{Grammar, Rule};
use pest::Parser;
use std::sync::Arc;
use tree::Tree;

pub use dialect::Dialect;
pub use errors::MAX_NESTING;
pub use expr::MEMBERSHIP;
pub(crate) use expr::{Level, infix_level};
pub use items::{GREATEST, LEAST};
pub use layout::tidy_lines;
pub use reader::{Reader, Token};
pub use words::Words;

/// The items of a file in the plain language. One that a user has written needs the [`Dialect`] in use.
pub fn file(source: &Arc<Source>) -> Result<Vec<Item>> {
    Dialect::PLAIN.parse(source)
}

/// The expression that fills a span.
pub fn term(span: &Span) -> Result<Term> {
    expr::expr(parse_whole(Rule::lone_expr, span)?.only_child())
}

/// Whether the text is one name, and not a reserved word.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

pub(crate) fn signature(text: &str) -> (Vec<Type>, Type) {
    let tree = parse_whole(Rule::signature, &Span::whole(&Source::new("signature", text)));
    let types = tree.and_then(|tree| tree.children().map(types::ty).collect());
    let mut params: Vec<Type> = types.expect("a built-in's signature is well formed");
    let result = params.pop().unwrap_or_default();
    (params, result)
}

fn parse_whole(rule: Rule, span: &Span) -> Result<Tree> {
    let words = &Words::NONE;
    errors::check_nesting(span, words)?;
    let marked = words.mark(span.text());
    let pairs = Grammar::parse(rule, &marked);
    let mut pairs = pairs.map_err(|error| Failure::of(&error, 0).explain(span, words))?;
    Ok(Tree::new(pairs.next().expect("a parse has a root"), span))
}
