//! `best-first [in FUNCTION] by RANK` has a search go on from the waiting call of least rank, where
//! it would have gone on from the latest. Equal ranks take turns, so a constant is breadth first.
//!
//! The body stays as it is, under the clause `best-first by RANK`. Every call is still made unless a
//! solution is found first, so none is lost, though another may be the first.
//!
//! `novelty [in FUNCTION] FEATURES` then puts a call ahead of all others if that set has a member
//! which no earlier call of the same rank had. This draws a search off a plateau.

use crate::args::Args;
use crate::history;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Error, Function, Result, Term, Type};
use clay_theory::CallGraph;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    if !args.eat("by") {
        return Err(state.refuse("expected `by`, then the rank"));
    }
    let rank = state.theory.check(&args.term()?, &function.params)?;
    check_any_order(state, &function)?;
    if function.recursion.in_place.is_some() {
        return Err(state.refuse("calls cannot wait, since they share one state in place"));
    }
    let calls = CallGraph::new(&state.theory);
    if calls.members(&function.name).len() > 1 || calls.reenters(&function.name, &rank) {
        return Err(state.refuse(format!(
            "{} must call itself directly, and not from its rank",
            function.name
        )));
    }
    check_defined(state, &function, &rank)?;
    state.notes.push("every call has a rank, and its result is only ever returned".into());
    function.recursion.best_first = Some(rank);
    state.theory.define(function);
    Ok(())
}

pub(super) fn novelty(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    let features = state.theory.check(&args.term()?, &function.params)?;
    if function.recursion.best_first.is_none() {
        return Err(state
            .refuse(format!("{} has no queue to reorder", function.name))
            .help("take the step `best-first` first"));
    } else if !matches!(features.ty, Type::Set(_))
        || CallGraph::new(&state.theory).reenters(&function.name, &features)
    {
        return Err(Error::at(
            &features.span,
            format!("expected a set that does not call {}", function.name),
        ));
    }
    check_any_order(state, &function)?;
    check_defined(state, &function, &features)?;
    state.notes.push("only the order of the waiting calls changes".into());
    function.recursion.novelty = Some(features);
    state.theory.define(function);
    Ok(())
}

/// In another order, another call is the first with its `once per` key, and must do as well.
fn check_any_order(state: &State, function: &Function) -> Result<()> {
    let search = state.search(function)?;
    let Some(key) = &function.recursion.once_per else { return Ok(()) };
    match history::dependence(&state.theory, function, &search, key) {
        Some(term) => Err(history::refusal(state, key, &term)),
        None => Ok(()),
    }
}

fn check_defined(state: &mut State, function: &Function, term: &Term) -> Result<()> {
    let context = Context::of(function);
    if state.reason(&function.name, |simplifier| simplifier.proves(&term.defined(), &context))? {
        return Ok(());
    }
    Err(Error::at(&term.span, "this may be undefined, and a call for which it is would be lost")
        .help("give it a value in every case, or state the law that it is DEFINED?"))
}
