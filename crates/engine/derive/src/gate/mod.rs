//! What every step must pass, whatever it did.
//!
//! Each step shows its own side conditions. The gate is for what they all owe: that the result is still a
//! program. So a step that has overlooked a case is refused, and does not leave code that fails later.

mod ending;
mod steering;

use crate::state::{State, effort_for};
use clay_rewrite::Reason;
use clay_syntax::{Error, Function, Name, Result, Span, Term};
use clay_theory::{CallGraph, Theory, bounds, is_in_library};
use std::sync::Arc;

/// `before` is the theory as the step found it.
pub(crate) fn check(state: &mut State, before: &Theory) -> Result<()> {
    let is_same = |function: &&Arc<Function>| {
        before.functions.get(&function.name).is_some_and(|old| Arc::ptr_eq(old, function))
    };
    let changed = state.theory.functions.values().filter(|function| !is_same(function));
    let changed = Vec::from_iter(changed.map(|function| function.name.clone()));
    let calls = CallGraph::new(&state.theory);
    steering::drop_idle_clauses(&mut state.theory, &calls, &changed);
    forget_outdated(state, before);
    state
        .theory
        .check_again(&changed, &calls)
        .map_err(|why| broken(state, "would not be valid", &why))?;
    steering::check(state, before, &changed)?;
    check_lowering(state, before, &changed)?;
    test_derived_laws(state)?;
    if std::mem::take(&mut state.may_stop_ending)
        || uses_law_of_recursion(state, &calls)
        || may_have_lost_guard(state, &calls, &changed)
    {
        ending::check(state, before)?;
    }
    Ok(())
}

fn broken(state: &State, fault: &str, why: &Error) -> Error {
    state.refuse(format!("the program {fault} after this step")).note(&Span::default(), why)
}

/// Derived laws and examples say nothing of a function that now has other parameters.
fn forget_outdated(state: &mut State, before: &Theory) {
    state.deriver.forget_outdated(&state.theory);
    let Theory { functions, examples, .. } = &mut state.theory;
    examples.retain(|examples| {
        let mut names = examples.values.callees().chain([&examples.function.name]);
        names.all(|name| functions[name].params == before.functions[name].params)
    });
}

/// The changed functions are lowered alone, which is quick. Only if that fails does the rest matter.
fn check_lowering(state: &State, before: &Theory, changed: &[Name]) -> Result<()> {
    let mut names = changed.to_vec();
    names.retain(|name| may_not_lower(state, &state.theory.functions[name]));
    if names.is_empty() || clay_ir::check_lowering(&state.theory, &names).is_ok() {
        return Ok(());
    }
    let lower = |theory| clay_ir::lower_functions(theory, &[state.derived[0].clone()]);
    match (lower(before), lower(&state.theory)) {
        (Ok(_), Err(why)) => Err(broken(state, "could no longer run", &why)),
        _ => Ok(()),
    }
}

/// The library's scripts are replayed on every run, and their steps are known to keep a program's form. So
/// there only a variable with no generator in sight calls for a look, and none once the state is in place,
/// where code cannot be lowered apart from its search.
fn may_not_lower(state: &State, function: &Function) -> bool {
    let is_in_place = || state.theory.functions.values().any(|f| f.recursion.in_place.is_some());
    let has_stuck_binder = || function.code().flat_map(Term::subterms).any(bounds::is_stuck);
    function.body.is_some() && (!is_in_library(&state.line) || !is_in_place() && has_stuck_binder())
}

fn test_derived_laws(state: &mut State) -> Result<()> {
    let is_used = |law: &&Arc<_>| state.reasons.contains(&Reason::Law(Arc::clone(law)));
    for law in Vec::from_iter(state.deriver.laws().filter(is_used).cloned()) {
        if state.tested.insert(law.statement.clone()) {
            let outcome = state.test_derived(&law, effort_for(&state.line));
            outcome.map_err(|error| error.help("state the right law, and that is used instead"))?;
        }
    }
    Ok(())
}

/// Tests show such a law only where its calls end, and what follows from it may be just the guard that
/// sees to that.
fn uses_law_of_recursion(state: &State, calls: &CallGraph) -> bool {
    let is_used = |law: &&Arc<_>| state.reasons.contains(&Reason::Law(Arc::clone(law)));
    let used = state.theory.laws.iter().filter(is_used);
    used.flat_map(|law| law.statement.callees()).any(|name| calls.may_not_end(&state.theory, name))
}

/// In `N >= 0 & FACT(N) > 9 & N > 3`, the last conjunct implies the first, but comes too late to guard the
/// call. The library's scripts are left out, as their code would be run on inputs that make no sense.
fn may_have_lost_guard(state: &State, calls: &CallGraph, changed: &[Name]) -> bool {
    let calls_other_recursion = |owner: &Name| {
        let called = state.theory.reachable([owner], true);
        called.iter().any(|name| calls.group(name).is_some() && !changed.contains(name))
    };
    !is_in_library(&state.line)
        && state.reasons.iter().any(|reason| matches!(reason, Reason::Assumption(_)))
        && changed.iter().any(calls_other_recursion)
}
