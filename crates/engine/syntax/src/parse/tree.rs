//! The parse tree, from which items and terms are built.

use super::errors;
use super::grammar::Rule;
use crate::{Name, Span, Word};
use pest::iterators::Pair;
use std::iter::Peekable;
use std::vec;

/// A node of the parse tree, without its tokens.
pub(super) struct Tree {
    pub rule: Rule,
    pub span: Span,
    pub children: Vec<Tree>,
}

impl Tree {
    /// `whole` is the text that was parsed.
    pub fn new(pair: Pair<Rule>, whole: &Span) -> Self {
        let rule = pair.as_rule();
        let start = pair.as_span().start();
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

    pub fn children(&self) -> Children<'_> {
        Children(Vec::from_iter(&self.children).into_iter().peekable())
    }

    pub fn name(&self) -> Name {
        Name::new(self.span.text())
    }

    pub fn word(&self) -> Word {
        Word { name: self.name(), span: self.span.clone() }
    }

    /// The children of a rule that always has this many.
    pub fn parts<const N: usize>(&self) -> &[Self; N] {
        self.children[..].try_into().expect("the grammar gives it this many parts")
    }

    pub fn only_child(&self) -> &Self {
        let [only] = self.parts();
        only
    }
}

pub(super) struct Children<'a>(Peekable<vec::IntoIter<&'a Tree>>);

impl<'a> Children<'a> {
    /// The next child, which the grammar guarantees.
    pub fn take_one(&mut self) -> &'a Tree {
        self.0.next().expect("the grammar requires this part")
    }

    /// The next child, if it is of this rule.
    pub fn take_if(&mut self, rule: Rule) -> Option<&'a Tree> {
        self.0.next_if(|child| child.rule == rule)
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = &'a Tree;

    fn next(&mut self) -> Option<&'a Tree> {
        self.0.next()
    }
}
