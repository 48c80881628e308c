//! The types and constants of a domain's theory, which its control is checked against.

use crate::terms::{self, CONDITION, FACTS, OBJECT, STATE, TASK, function, named, type_def};
use crate::vocabulary::Vocabulary;
use clay_pddl::domain::Kind;
use clay_pddl::task::{self, Field};
use clay_syntax::{Function, Item, Name, Term, Type, TypeBody, Var};
use clay_theory::{CallGraph, Theory};

/// A field of the state that holds what a temporal rule is owed there.
pub(crate) struct Monitor {
    pub field: Var,
    /// Its value in the next state.
    pub next: Term,
}

/// A function for each of the domain's constants.
pub(crate) fn constants(words: &Vocabulary) -> Vec<Function> {
    let constant = |(number, name): (usize, &Name)| {
        function(name, [], named(OBJECT), Term::int(task::object(number)))
    };
    words.constants.iter().enumerate().map(constant).collect()
}

/// Marks the predicates that are recursive, which mean their least fixed points.
pub(crate) fn inductive(mut functions: Vec<Function>) -> Vec<Function> {
    let mut theory = Theory::default();
    functions.iter().for_each(|function| theory.define(function.clone()));
    let calls = CallGraph::new(&theory);
    for function in &mut functions {
        function.recursion.inductive =
            function.result.ty == Type::Bool && calls.group(&function.name).is_some();
    }
    functions
}

/// `STATE` and `TASK`, and `FACTS` if a state holds more than those.
pub(crate) fn records(words: &Vocabulary, monitors: &[Monitor]) -> Vec<Item> {
    let fluents = words.domain.predicates_of(Kind::Fluent);
    let facts: Vec<Var> =
        fluents.map(|p| Var::new(words.predicates[p].clone(), words.relation_type(p))).collect();
    let remembers = !monitors.is_empty();
    let arity = |function: usize| words.domain.functions[function].parameters.len();
    let arguments = |function: usize| terms::tuple_type(vec![named(OBJECT); arity(function)]);
    let field = |(field, name): &(Field, Name)| {
        let ty = match *field {
            Field::Objects(_) => Type::set(named(OBJECT)),
            Field::Static(predicate) | Field::Goal(predicate) | Field::Denied(predicate) => {
                words.relation_type(predicate)
            }
            Field::Valued(function) if arity(function) > 0 => Type::set(arguments(function)),
            Field::Valued(_) | Field::HasCosts => Type::Bool,
            Field::Values { function, is_whole } => {
                Type::map(arguments(function), if is_whole { Type::Int } else { Type::Real })
            }
            Field::Init => named(if remembers { FACTS } else { STATE }),
            Field::Conditions => Type::seq(named(CONDITION)),
        };
        Var::new(name.clone(), ty)
    };
    let state =
        facts.iter().chain(monitors.iter().map(|monitor| &monitor.field)).cloned().collect();
    let mut types = vec![
        type_def(STATE, TypeBody::Record(state)),
        type_def(TASK, TypeBody::Record(words.fields.iter().map(field).collect())),
    ];
    types.extend(remembers.then(|| type_def(FACTS, TypeBody::Record(facts))));
    types
}
