//! The theory of one domain under one control, which completes `planning/relational`.

use crate::Library;
use crate::control::{self, Control, Monitor, Own, Written};
use crate::rules::Rule;
use crate::terms::{self, CONDITION, FACTS, OBJECT, STATE, TASK};
use crate::terms::{field, function, named, param, type_def, var};
use crate::vocabulary::Vocabulary;
use crate::{dynamics, goal, relax};
use clay_pddl::domain::{Domain, Kind};
use clay_pddl::task::{self, Encoding, Field};
use clay_syntax::{Error, Function, Item, Name, Result, Span, Term, Type, TypeBody, Var};
use clay_theory::{CallGraph, Theory};

pub struct Translation {
    pub items: Vec<Item>,
    pub encoding: Encoding,
    pub search: Search,
    /// Each rule that can refuse a step, and a predicate of `TASK`, `STATE` and `ACTION` that is
    /// false if it does.
    pub rules: Vec<(Span, Name)>,
    /// What is probably a slip in the control.
    pub warnings: Vec<Error>,
}

/// The order of search that the control asks for. Beyond depth first, the theory defines `RANK`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    DepthFirst,
    BestFirst,
    NovelFirst,
}

/// The values of the domain's functions are reals, unless the control has the right types only with
/// integers.
pub fn translate(
    domain: &Domain,
    control: Option<Vec<Item>>,
    library: &Library,
) -> Result<Translation> {
    let attempt = |number| translate_with(domain, control.as_deref(), library, number);
    attempt(Type::Real).or_else(|with_reals| {
        // The attempt that got further has met the true mistake.
        let later =
            |with_integers: Error| match with_integers.span().start > with_reals.span().start {
                true => with_integers,
                false => with_reals,
            };
        attempt(Type::Int).map_err(later)
    })
}

fn translate_with(
    domain: &Domain,
    control: Option<&[Item]>,
    library: &Library,
    number: Type,
) -> Result<Translation> {
    let mut rules = Vec::new();
    let mut items = Vec::new();
    for item in control.unwrap_or_default() {
        match item.as_extension::<Rule>() {
            Some(rule) => rules.push(rule.clone()),
            None => items.push(item.clone()),
        }
    }
    let mut words = Vocabulary::new(domain, library, control::variables(&items));
    let own = Own::new(&mut words, &items, &library.items);
    let mut items = Vec::from_iter(items.into_iter().map(|item| own.item(&words, item)));
    let rules = control.is_some().then_some(&rules[..]);
    let control =
        Control::new(&mut words, &Written { rules, own: &own, items: &items, number }, library)?;
    let (condition, goal_test) = goal::test(&mut words);
    items.push(type_def(OBJECT, TypeBody::Alias(Type::Int)));
    items.extend(records(&words, &control.monitors));
    items.extend(control.actions.types(&mut words));
    items.push(condition);
    let mut functions = constants(&words);
    functions.extend(inductive(dynamics::axioms(&words)));
    functions.extend([
        start(&words, &control),
        dynamics::applicable(&words, &control.actions),
        dynamics::result(&words, &control),
    ]);
    functions.extend(goal_test);
    functions.extend(relax::functions(&mut words));
    functions.extend(control.functions());
    items.extend(functions.into_iter().map(|function| Item::Function(function.into())));
    Ok(Translation {
        items,
        encoding: control.actions.encoding(&words),
        search: control.search,
        rules: control.checks.into_iter().map(|check| (check.span, check.name)).collect(),
        warnings: control.warnings,
    })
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
    let fluents = task::predicates(words.domain, Kind::Fluent);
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

/// The initial facts, with nothing yet owed to any temporal rule.
fn start(words: &Vocabulary, control: &Control) -> Function {
    let mut state = words.task(Field::Init);
    if !control.monitors.is_empty() {
        let names = task::predicates(words.domain, Kind::Fluent).map(|p| &words.predicates[p]);
        let facts = names.map(|name| (name.clone(), field(state.clone(), name)));
        let owed =
            control.monitors.iter().map(|monitor| (monitor.field.name.clone(), terms::union(&[])));
        state = terms::update(var(STATE), facts.chain(owed).collect());
    }
    function("START", [param(TASK)], named(STATE), state)
}
