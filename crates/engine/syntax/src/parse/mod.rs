//! From text to unchecked items and terms.

mod errors;
mod expr;
mod items;
mod layout;

use crate::{Item, Name, Result, Source, Span, Term, Type};
use pest::Parser;
use pest::iterators::Pair;
use std::iter::Peekable;
use std::sync::Arc;
use std::vec;

pub use errors::MAX_NESTING;
pub(crate) use expr::{Level, infix_level};
pub use layout::{format, tidy_lines};

/// The name under which `X in S` is parsed, apart from `in(X, S)`: many domains have such a predicate.
pub const MEMBERSHIP: &str = "∈";

pub fn file(source: &Arc<Source>) -> Result<Vec<Item>> {
    let tree = Tree::parse(Rule::file, &Span::whole(source))?;
    tree.children().map(items::item).collect()
}

/// The expression that fills a span.
pub fn term(span: &Span) -> Result<Term> {
    expr::expr(Tree::parse(Rule::lone_expr, span)?.children().take_one())
}

/// Whether the text is one name, and not a reserved word.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// Whether a name means something else in some places, as `in` and `type` do.
pub fn is_keyword(name: &str) -> bool {
    let kinds = [Rule::infix_word, Rule::clause_word, Rule::connective, Rule::item_word];
    kinds.into_iter().any(|kind| Grammar::parse(kind, name).is_ok())
}

pub(crate) fn signature(text: &str) -> (Vec<Type>, Type) {
    let tree = Tree::parse(Rule::signature, &Span::whole(&Source::new("signature", text)));
    let types = tree.and_then(|tree| tree.children().map(items::ty).collect());
    let mut params: Vec<Type> = types.expect("a built-in's signature is well formed");
    let result = params.pop().unwrap_or_default();
    (params, result)
}

#[derive(pest_derive::Parser)]
#[grammar = "parse/grammar.pest"]
struct Grammar;

/// A node of the parse tree, without its tokens.
struct Tree {
    rule: Rule,
    span: Span,
    children: Vec<Tree>,
}

impl Tree {
    fn parse(rule: Rule, span: &Span) -> Result<Self> {
        errors::check_nesting(span)?;
        let mut pairs = Grammar::parse(rule, span.text()).map_err(|e| errors::explain(&e, span))?;
        Ok(Self::new(pairs.next().expect("a parse has a root"), span))
    }

    fn new(pair: Pair<Rule>, whole: &Span) -> Self {
        let (rule, start) = (pair.as_rule(), pair.as_span().start());
        let mut end = pair.as_span().end();
        let mut children = Vec::new();
        for child in pair.into_inner() {
            let child = Self::new(child, whole);
            // The pair itself may run on over white space and comments.
            end = child.span.end - whole.start;
            if child.rule != Rule::EOI && errors::token(child.rule).is_none() {
                children.push(child);
            }
        }
        Self { rule, span: whole.slice(start, end), children }
    }

    fn children(&self) -> Children<'_> {
        Children(Vec::from_iter(&self.children).into_iter().peekable())
    }

    fn name(&self) -> Name {
        Name::new(self.span.text())
    }
}

struct Children<'a>(Peekable<vec::IntoIter<&'a Tree>>);

impl<'a> Children<'a> {
    /// The next child, which the grammar guarantees.
    fn take_one(&mut self) -> &'a Tree {
        self.0.next().expect("the grammar requires this part")
    }

    /// The next child, if it is of this rule.
    fn take_if(&mut self, rule: Rule) -> Option<&'a Tree> {
        self.0.next_if(|child| child.rule == rule)
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = &'a Tree;

    fn next(&mut self) -> Option<&'a Tree> {
        self.0.next()
    }
}
