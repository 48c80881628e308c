//! Guesses which of a state's sets are *tokens*: a thing or two that moves about, like a place or
//! what a hand holds. A token is the best start for a lookup, and the worst filter for a view, which
//! each move would empty and fill again. A wrong guess costs only time.

use crate::Scope;
use clay_syntax::{Binder, Function, Name, Op, Prim, Term, Type};

/// The sets of integers that every update leaves as large as it found them, or that trade members
/// with one boolean.
pub fn tokens(scope: &Scope, search: &Function) -> Vec<Name> {
    let Some(state) = scope.roots.iter().find(|root| root.changes) else { return Vec::new() };
    let calls = search.body.iter().flat_map(Term::subterms);
    let mut updates = Vec::new();
    for call in calls.filter(|term| term.callee() == Some(&search.name)) {
        alternatives(scope, &call.args[state.position], &mut updates);
    }
    let fields = scope.theory.fields(&state.var.ty);
    let growths = |field: &Name| -> Option<Vec<i64>> {
        updates.iter().map(|update| growth(update, field)).collect()
    };
    let flags = fields.iter().filter(|field| field.ty == Type::Bool);
    let flags = Vec::from_iter(flags.filter_map(|flag| growths(&flag.name)));
    let is_token = |field: &Name| {
        growths(field).is_some_and(|own| {
            let balances = |flag: &Vec<i64>| flag.iter().zip(&own).all(|(a, b)| a + b == 0);
            own.iter().all(|growth| *growth == 0) || flags.iter().any(balances)
        })
    };
    let sets = fields.iter().filter(|field| field.ty == Type::set(Type::Int));
    sets.map(|field| field.name.clone()).filter(is_token).collect()
}

/// Adds the fields that each branch of an update sets, with their values.
fn alternatives(scope: &Scope, update: &Term, found: &mut Vec<Vec<(Name, Term)>>) {
    match &update.op {
        Op::Update(names) => {
            let first = found.len();
            alternatives(scope, &update.args[0], found);
            let fields = Vec::from_iter(names.iter().cloned().zip(update.args[1..].to_vec()));
            found[first..].iter_mut().for_each(|branch| branch.extend(fields.clone()));
        }
        Op::Case | Op::If | Op::Let => {
            update.args[1..].iter().for_each(|branch| alternatives(scope, branch, found));
        }
        Op::Bind(Binder::Arm(_) | Binder::Lambda, _) => alternatives(scope, &update.args[0], found),
        Op::Call(name) if scope.calls.group(name).is_none() => {
            scope.theory.unfold(update).iter().for_each(|body| alternatives(scope, body, found));
        }
        _ => found.push(Vec::new()),
    }
}

/// How many more members an update names as added than as removed, if it names them all.
fn growth(update: &[(Name, Term)], field: &Name) -> Option<i64> {
    fn of(value: &Term) -> Option<i64> {
        match value.op {
            Op::Bool(value) => Some(if value { 1 } else { -1 }),
            Op::Prim(Prim::With) => Some(of(&value.args[0])? + 1),
            Op::Prim(Prim::Less) => Some(of(&value.args[0])? - 1),
            Op::Field(_) => Some(0),
            _ => None,
        }
    }
    update.iter().rfind(|(name, _)| name == field).map_or(Some(0), |(_, value)| of(value))
}
