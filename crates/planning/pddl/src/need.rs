//! A fact that some condition needs and cannot have, and how a message speaks of it.

use crate::closure::{Bindings, Literal, Variable};
use crate::formula::Argument;
use crate::relaxation::{Detail, Meaning, Relaxation};
use clay_diagnostics::Span;

pub const MAX_NEEDS_SHOWN: usize = 10;

/// A fact that is not in the closure, or several of which none is.
#[derive(Clone)]
pub struct Need {
    pub relation: usize,
    pub arguments: Vec<Wanted>,
    /// The condition that asks for it.
    pub span: Span,
}

#[derive(Clone)]
pub enum Wanted {
    Object(usize),
    AnyOf(Variable),
}

pub fn need_for(literal: &Literal, variables: &[Variable], bindings: &Bindings) -> Need {
    let arguments = literal.arguments.iter().map(|argument| wanted(*argument, variables, bindings));
    Need { relation: literal.relation, arguments: arguments.collect(), span: literal.span.clone() }
}

pub fn wanted(argument: Argument, variables: &[Variable], bindings: &Bindings) -> Wanted {
    match argument {
        Argument::Object(object) => Wanted::Object(object),
        Argument::Variable(variable) => bindings[variable]
            .map_or_else(|| Wanted::AnyOf(variables[variable].clone()), Wanted::Object),
    }
}

impl Relaxation<'_> {
    pub fn never_given(&self, need: &Need) -> String {
        let is_pattern = need.arguments.iter().any(|wanted| matches!(wanted, Wanted::AnyOf(_)));
        let shown = self.show(need);
        match Meaning::of(need.relation, self.domain) {
            Meaning::Deleted(predicate) => {
                let fact = Need { relation: predicate, ..need.clone() };
                format!("{} is in the initial state, and no action deletes it", self.show(&fact))
            }
            Meaning::Valued(_) => format!("the initial state does not give {shown}"),
            _ if is_pattern && !self.closure.is_empty(need.relation) => {
                format!("no {shown} that fits is in the initial state, and no action adds one")
            }
            _ => format!("{shown} is not in the initial state, and no action adds it"),
        }
    }

    pub fn is_an_action(&self, need: &Need) -> bool {
        matches!(Meaning::of(need.relation, self.domain), Meaning::Applies(_))
    }

    pub fn show(&self, need: &Need) -> String {
        let domain = self.domain;
        let (symbols, symbol) = match Meaning::of(need.relation, domain) {
            Meaning::True(predicate) | Meaning::Deleted(predicate) => {
                (&domain.predicates, predicate)
            }
            Meaning::Valued(function) => (&domain.functions, function),
            Meaning::Applies(action) => return domain.actions.name(action).to_owned(),
        };
        let name = symbols.name(symbol);
        let hides_arguments =
            self.detail == Detail::Predicates && !symbols[symbol].parameters.is_empty();
        let shown = if hides_arguments {
            format!("({name} ...)")
        } else {
            self.applied(name, &need.arguments)
        };
        match Meaning::of(need.relation, domain) {
            Meaning::Deleted(_) => format!("(not {shown})"),
            Meaning::Valued(_) => format!("a value for {shown}"),
            _ => shown,
        }
    }

    pub fn applied(&self, name: &str, arguments: &[Wanted]) -> String {
        let word = |argument: &Wanted| match argument {
            Wanted::Object(object) => format!(" {}", self.problem.objects.name(*object)),
            Wanted::AnyOf(variable) => format!(" ?{}", variable.name),
        };
        format!("({name}{})", String::from_iter(arguments.iter().map(word)))
    }

    pub fn list<'n>(&self, mut needs: impl Iterator<Item = &'n Need>) -> String {
        let shown: Vec<String> =
            needs.by_ref().take(MAX_NEEDS_SHOWN).map(|need| self.show(need)).collect();
        shown.join(", ") + if needs.next().is_some() { ", ..." } else { "" }
    }
}
