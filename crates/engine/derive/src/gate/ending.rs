//! Runs a program before and after a step that may have put a call where it never ends.
//!
//! `FACT(N)` may be safe behind `if N >= 0`, and endless in front of it. No law says where a recursion
//! ends, so this is tested, on inputs for which the program was quick.

use crate::state::State;
use clay_ir::Stop;
use clay_laws::testing::{self, Evaluator};
use clay_syntax::{Result, Span, count};
use clay_theory::Theory;

const INPUTS: usize = 90;
/// A run that took no more than `QUICK` calls and turns of loops must now take no more than `ENDLESS`.
const QUICK: u64 = 1000;
const ENDLESS: u64 = 2_000_000;

pub(super) fn check(state: &mut State, before: &Theory) -> Result<()> {
    let entry = state.focus();
    let call = [entry.call(entry.formals())];
    let runner = |theory| Evaluator::new(theory, &entry.params, &call);
    // What is still a specification has no runs to keep.
    let (Ok(mut old), Ok(mut new)) = (runner(before), runner(&state.theory)) else { return Ok(()) };
    let inputs = testing::inputs(before, &entry.params, &entry.requires, &call, INPUTS);
    let mut quick = inputs.unwrap_or_default();
    quick.retain(|input| old.value(0, input, QUICK).is_some());
    let mut is_endless =
        |input: &&Vec<_>| matches!(new.run(0, input, ENDLESS), Err(Stop::OutOfFuel));
    if let Some(input) = quick.iter().find(&mut is_endless) {
        return Err(state
            .refuse(format!("{} would no longer end", entry.name))
            .note(&Span::default(), format!("it ends for {} before this step", old.show(input))));
    }
    state.notes.push(format!("runs still end: tested on {}", count(quick.len(), "input")));
    Ok(())
}
