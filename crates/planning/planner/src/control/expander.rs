//! What is known, and what has been made, while rules are expanded. The work itself is in the files
//! beside this one, each of which gives [`Expander`] the methods for one kind of term.

use super::nearest::Distances;
use super::own::Own;
use super::sort::Sort;
use crate::declarations::Monitor;
use crate::rules::{Rule, RuleKind};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Error, Function, Item, Name, Result, Span, Type};
use indexmap::IndexMap;

/// A control's files, and how they are to be read.
pub(crate) struct Written<'a> {
    /// `None` if there is no control at all.
    pub rules: Option<&'a [Rule]>,
    pub own: &'a Own,
    /// The ordinary functions, types and laws, under the theory's names.
    pub items: &'a [Item],
    /// The type of the values of the domain's functions.
    pub number: Type,
}

pub(super) struct Expander<'a, 'd> {
    pub words: &'a mut Vocabulary<'d>,
    pub own: &'a Own,
    /// The type of the values of the domain's functions.
    pub number: Type,
    /// Whether the search is, and so changes one state in place.
    pub is_depth_first: bool,
    pub derived: IndexMap<Name, Derived>,
    pub helpers: Vec<Function>,
    pub monitors: Vec<Monitor>,
    pub distances: Distances,
    pub warnings: Vec<Error>,
}

/// What the users of a `derived` need to know of it.
pub(super) struct Derived {
    pub function: Name,
    /// The sorts that its arguments should have.
    pub params: Vec<Sort>,
    /// Those that they must have for it to be true or defined, which may say less.
    pub needs: Vec<Sort>,
    pub result: Sort,
    /// Whether it is the same in every state, and so takes none.
    pub is_static: bool,
    pub span: Span,
}

impl<'a, 'd> Expander<'a, 'd> {
    pub fn new(words: &'a mut Vocabulary<'d>, written: &Written<'a>) -> Result<Self> {
        let rules = written.rules.unwrap_or_default();
        let mut expander = Self {
            words,
            own: written.own,
            number: written.number.clone(),
            is_depth_first: !rules.iter().any(|rule| matches!(rule.kind, RuleKind::Search { .. })),
            derived: IndexMap::new(),
            helpers: Vec::new(),
            monitors: Vec::new(),
            distances: Default::default(),
            warnings: Vec::new(),
        };
        expander.declare_derived(rules)?;
        Ok(expander)
    }

    pub fn warn(&mut self, warning: Error) {
        self.warnings.push(warning);
    }
}
