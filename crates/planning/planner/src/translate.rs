//! The theory of one domain under one control, which completes `planning/relational`.

use crate::control::{self, Control, Own, Search, Written};
use crate::declarations::{constants, inductive, records};
use crate::library::Library;
use crate::rules::Rule;
use crate::terms::{self, OBJECT, STATE, TASK, field, function, named, param, type_def, var};
use crate::vocabulary::Vocabulary;
use crate::{dynamics, goal, relax};
use clay_pddl::domain::{Domain, Kind};
use clay_pddl::task::{Encoding, Field};
use clay_syntax::{Error, Function, Item, Name, Result, Span, Type, TypeBody};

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
        dynamics::result(&words, &control.actions, &control.monitors),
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

/// The initial facts, with nothing yet owed to any temporal rule.
fn start(words: &Vocabulary, control: &Control) -> Function {
    let mut state = words.task(Field::Init);
    if !control.monitors.is_empty() {
        let names = words.domain.predicates_of(Kind::Fluent).map(|p| &words.predicates[p]);
        let facts = names.map(|name| (name.clone(), field(state.clone(), name)));
        let owed =
            control.monitors.iter().map(|monitor| (monitor.field.name.clone(), terms::union(&[])));
        state = terms::update(var(STATE), facts.chain(owed).collect());
    }
    function("START", [param(TASK)], named(STATE), state)
}
