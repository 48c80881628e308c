//! A PDDL domain, as it has been read.

use crate::formula::{Atom, Cost, Effect, Formula, Variable};
use crate::symbols::Symbols;
use crate::warnings::Warnings;
use clay_diagnostics::{Source, Span};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The number of the type that all others come under.
pub const OBJECT: usize = 0;

#[derive(Clone, Debug)]
pub struct Domain {
    pub source: Arc<Source>,
    pub name: String,
    /// For each type, itself and every type above it.
    pub types: Symbols<Vec<usize>>,
    pub constants: Symbols<Object>,
    pub predicates: Symbols<Signature>,
    pub functions: Symbols<Signature>,
    /// Two may share a name.
    pub actions: Symbols<Action>,
    pub axioms: Vec<Axiom>,
    pub warnings: Warnings,
}

#[derive(Clone, Debug, Default)]
pub struct Object {
    /// Those it is declared with.
    pub types: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Variable>,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// No action changes it.
    Static,
    Fluent,
    /// Defined by axioms. It depends on the negation only of predicates in lower strata.
    Derived {
        stratum: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Action {
    pub parameters: Vec<Variable>,
    pub precondition: Formula,
    pub effects: Vec<Effect>,
    pub costs: Vec<Cost>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub predicate: usize,
    pub parameters: Vec<Variable>,
    pub body: Formula,
    pub span: Span,
}

impl Domain {
    /// Whether an object has one of these types, or a type below one.
    pub fn admits(&self, types: &[usize], object: &Object) -> bool {
        object.types.iter().any(|own| self.types[*own].iter().any(|above| types.contains(above)))
    }

    /// The numbers of the predicates of one kind.
    pub fn predicates_of(&self, kind: Kind) -> impl Iterator<Item = usize> {
        (0..self.predicates.len()).filter(move |predicate| self.predicates[*predicate].kind == kind)
    }

    /// The functions that give some action's cost.
    pub fn cost_functions(&self) -> BTreeSet<usize> {
        self.actions.iter().flat_map(Action::cost_terms).map(|term| term.symbol).collect()
    }
}

impl Action {
    /// The parts of its cost that the problem gives the values of.
    pub fn cost_terms(&self) -> impl Iterator<Item = &Atom> {
        self.costs.iter().filter_map(|cost| match cost {
            Cost::Function(term) => Some(term),
            Cost::Constant(_) => None,
        })
    }
}
