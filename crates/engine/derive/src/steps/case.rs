//! ``case `TEST` [in FUNCTION] [at `PATTERN`]`` splits code by a test, and simplifies each copy with
//! what is known there. Without `at`, the code is a function's whole body.
//!
//! ``case `N > 3` `` turns `G(if N > 0 then N else 1)` into
//! `if N > 3 then G(N) else G(if N > 0 then N else 1)`.

use crate::args::Args;
use crate::recursion::{leads_to, may_not_end};
use crate::site::Site;
use crate::state::State;
use clay_syntax::{Error, Op, Result, Term, Type};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let written = args.quoted()?;
    let targets = state.targets(args)?;
    let site = Site::read(state, args, &targets)?;
    let context = site.context(state);
    let old = site.term();
    let test = state.theory.check_as(&Type::Bool, &written, &context.scope)?;
    if leads_to(&state.theory, &test, &site.function.name) {
        return Err(Error::at(&test.span, "a test that recurses might never end"));
    }
    state.may_stop_ending = may_not_end(&state.theory, &test);
    let split = Term::build(Op::If, [test.clone(), old.clone(), old.clone()], old.ty.clone());
    let cases = state.reason(&site.function.name, |simplifier| {
        let mut case = |facts| simplifier.simplify(old, &context.clone().assuming(facts));
        Ok([test.clone(), case(vec![test.clone()])?, case(test.refutation())?])
    })?;
    state.notes.push("a test is never undefined, so one of the two cases is taken".into());
    site.replace(state, split.with_args(cases))
}
