//! `best-first [in FUNCTION] by RANK` has a search go on from the waiting call of least rank, where
//! it would have gone on from the latest. Equal ranks take turns, so a constant is breadth first.
//!
//! The body stays as it is, under the clause `best-first by RANK`. Every call is still made unless a
//! solution is found first, so none is lost, though another may be the first.

use crate::args::Args;
use crate::search::Search;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Error, Result};
use clay_theory::CallGraph;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    if !args.eat("by") {
        return Err(state.refuse("expected `by`, then the rank"));
    }
    let rank = state.theory.check(&args.term()?, &function.params)?;
    Search::of(state, &function)?;
    let calls = CallGraph::new(&state.theory);
    if calls.members(&function.name).len() > 1 || calls.reenters(&function.name, &rank) {
        return Err(state.refuse(format!(
            "{} must call itself directly, and not from its rank",
            function.name
        )));
    }
    let context = Context::of(&function);
    if !state.reason(&function.name, |simplifier| simplifier.proves(&rank.defined(), &context))? {
        return Err(Error::at(
            &rank.span,
            "this may be undefined, and a call with no rank would be lost",
        )
        .help("give it a value in every case, or state the law that it is DEFINED?"));
    }
    state.notes.push("every call has a rank, and its result is only ever returned".into());
    function.recursion.best_first = Some(rank);
    state.theory.define(function);
    Ok(())
}
