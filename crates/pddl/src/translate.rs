//! The theory of one domain under one control, which completes `planning/relational`.

use crate::Library;
use crate::control::{self, Control, Own};
use crate::relax;
use crate::terms::{
    self, ACTION, CONDITION, FACTS, OBJECT, STATE, TASK, constructor, field, function, named,
    param, type_def, var,
};
use crate::vocabulary::Vocabulary;
use crate::{dynamics, goal};
use clay_runtime::pddl::domain::{Domain, Kind};
use clay_runtime::pddl::task::{self, Field};
use clay_syntax::{Function, Item, Name, Result, Source, Span, Term, Type, TypeBody, Var, parse};
use clay_theory::{CallGraph, Theory};

pub struct Translation {
    pub items: Vec<Item>,
    /// For each constructor of `ACTION`, the domain's action and the number of its keys.
    pub actions: Vec<(usize, usize)>,
    pub search: Search,
    /// Each rule that can refuse a step, and a predicate of `TASK`, `STATE` and `ACTION` that is
    /// false if it does.
    pub rules: Vec<(Span, Name)>,
}

/// The order of search that the control asks for. Beyond depth first, the theory defines `RANK`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    DepthFirst,
    BestFirst,
    NovelFirst,
}

/// It forbids nothing, so the planner is complete.
const NO_CONTROL: &str = "search novel-first by relaxed-cost";

pub fn translate(
    domain: &Domain,
    control: Option<Vec<Item>>,
    library: &Library,
) -> Result<Translation> {
    let control =
        control.map_or_else(|| parse::file(&Source::new("<no control>", NO_CONTROL)), Ok)?;
    let (mut rules, mut items) = (Vec::new(), Vec::new());
    for item in control {
        match item {
            Item::Rule(rule) => rules.push(rule),
            other => items.push(other),
        }
    }
    let mut words = Vocabulary::new(domain, library, control::variables(&items));
    let own = Own::new(&mut words, &items, &library.items);
    let mut items = Vec::from_iter(items.into_iter().map(|item| own.item(&words, item)));
    let control = Control::new(&mut words, &rules, &own)?;
    let (condition, goal_test) = goal::test(&mut words);
    items.extend(types(&mut words, &control).into_iter().chain([condition]));
    let constants = words
        .constants
        .iter()
        .zip(1..)
        .map(|(name, n)| function(name, [], named(OBJECT), Term::int(n)));
    let mut functions: Vec<Function> = constants.collect();
    functions.extend(inductive(dynamics::axioms(&words)));
    functions.extend([
        start(&words, &control),
        dynamics::applicable(&words, &control.schemas),
        dynamics::result(&words, &control),
    ]);
    functions.extend(goal_test);
    functions.extend(relax::functions(&mut words));
    functions.extend(control.functions(&words));
    items.extend(functions.into_iter().map(|function| Item::Function(function.into())));
    Ok(Translation {
        items,
        actions: control.schemas.iter().map(|schema| (schema.action, schema.ranks.len())).collect(),
        search: control.search,
        rules: control
            .checks
            .iter()
            .map(|check| (check.span.clone(), check.name.clone()))
            .collect(),
    })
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

fn types(words: &mut Vocabulary, control: &Control) -> Vec<Item> {
    let fluents = task::predicates(words.domain, Kind::Fluent);
    let facts: Vec<Var> =
        fluents.map(|p| Var::new(words.predicates[p].clone(), words.relation_type(p))).collect();
    let remembers = !control.monitors.is_empty();
    let field = |(field, name): &(Field, Name)| {
        let ty = match *field {
            Field::Objects(_) => Type::set(named(OBJECT)),
            Field::Static(predicate) | Field::Goal(predicate) => words.relation_type(predicate),
            Field::Valued(function) => match words.domain.functions[function].parameters.len() {
                0 => Type::Bool,
                arity => Type::set(terms::tuple_type(vec![named(OBJECT); arity])),
            },
            Field::HasCosts => Type::Bool,
            Field::Init => named(if remembers { FACTS } else { STATE }),
            Field::Conditions => Type::seq(named(CONDITION)),
        };
        Var::new(name.clone(), ty)
    };
    let task = words.fields.iter().map(field).collect();
    let schemas = control.schemas.iter();
    let mut actions: Vec<_> = schemas
        .map(|s| constructor(&words.actions[s.action], s.variables().into_iter().map(|v| v.ty)))
        .collect();
    if actions.is_empty() {
        actions.push(constructor(&words.global("no-action"), []));
    }
    let state = facts
        .iter()
        .chain(control.monitors.iter().map(|monitor| &monitor.field))
        .cloned()
        .collect();
    let mut types = vec![
        type_def(OBJECT, TypeBody::Alias(Type::Int)),
        type_def(STATE, TypeBody::Record(state)),
        type_def(TASK, TypeBody::Record(task)),
        type_def(ACTION, TypeBody::Variant(actions)),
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
