//! The variables that a part of a rule can see, and the state that it speaks of.

use super::sort::Sort;
use crate::terms::{OBJECT, named};
use clay_syntax::{Error, Name, Result, Span, Term, Type, Var};
use indexmap::IndexMap;

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The user's variables.
    pub variables: IndexMap<Name, Variable>,
    /// The theory's variables.
    pub taken: Vec<Var>,
    pub world: World,
    /// Whether there is an action at hand, whose result `next` can speak of.
    pub has_next: bool,
}

#[derive(Clone)]
pub(super) struct Variable {
    /// What it is in the theory.
    pub value: Term,
    pub sort: Sort,
    /// Whether its sort is written, in the control or in the domain, and not inferred.
    pub is_declared: bool,
    pub span: Span,
}

/// Where facts are looked up.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum World {
    #[default]
    Current,
    Next,
    Initial,
    Goal,
}

impl Scope {
    /// Binds one variable of a list, where none may come twice.
    pub fn bind(&mut self, own: &Var, value: Term, sort: Sort, is_declared: bool) -> Result<()> {
        let variable = Variable { value, sort, is_declared, span: own.span.clone() };
        match &*own.name != "_" && self.variables.insert(own.name.clone(), variable).is_some() {
            true => Err(Error::at(&own.span, format!("`{}` is here twice", own.name))
                .help("use two names, and test with `=`")),
            false => Ok(()),
        }
    }

    /// The sort of one of the theory's variables.
    pub fn sort_of(&self, taken: &Var) -> Sort {
        let is_it = |variable: &&Variable| variable.value.as_var() == Some(&taken.name);
        self.variables
            .values()
            .find(is_it)
            .map(|variable| variable.sort.clone())
            .unwrap_or_default()
    }

    /// One of the theory's variables, as a parameter. With no type, it is an object or an integer.
    pub fn typed(&self, taken: &Var) -> Var {
        let ty = match (&taken.ty, self.sort_of(taken)) {
            (Type::Unknown, Sort::Number) => Type::Int,
            (Type::Unknown, _) => named(OBJECT),
            (written, _) => written.clone(),
        };
        Var { ty, ..taken.clone() }
    }
}
