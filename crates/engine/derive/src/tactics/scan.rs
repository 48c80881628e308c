//! `tactic scan [in FUNCTION]` turns loops inside loops into single passes. It derives how each inner value
//! changes from one index to the next, and carries all that this needs as parameters.
//!
//! It turns `function SUMS (S) = [sum(subseq(S, 1, J)) | J in [1 .. size(S)]]` into
//! ```text
//! function SUMS (S) = if size(S) >= 1 then SUMS-AUX(S, 1, S(1)) else []
//! function SUMS-AUX (S, N, TOTAL | N in {1 .. size(S)} & TOTAL = SUMS-TOTAL(S, N))
//!   = prepend(if N >= size(S) then [] else SUMS-AUX(S, N + 1, TOTAL + S(N + 1)), TOTAL)
//! ```

use super::formula;
use crate::args::Args;
use crate::place::abridged;
use crate::recursion::{leads_to, may_not_end};
use crate::state::{State, effort_for};
use clay_laws::Scanned;
use clay_laws::testing::Effort;
use clay_rewrite::Reason;
use clay_syntax::{Error, Function, Law, Name, Result, Span, Term};

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let target = state.named_target(args)?.unwrap_or_else(|| state.derived[0].clone());
    let function = state.function(&target);
    let old = formula::of(&state.theory, &function).ok_or_else(|| {
        state.refuse(format!("{target} does not say what its result is equal to")).help(
            "a scan needs a body, an equation for the result or for each of its elements, or a result that some integers choose",
        )
    })?;
    if leads_to(&state.theory, &old, &target) {
        return Err(state
            .refuse(format!("{target} is recursive already"))
            .help("`finite-difference` has a recursion carry a value"));
    }
    let scanned = clay_laws::scan(&state.theory, &function, &old).map_err(|part| match part {
        Some(part) => state
            .refuse(format!("{target} cannot be read as loops over ranges of indices"))
            .note(&part.span, "this is in the way"),
        None => state
            .refuse(format!("no scan was found for {target}"))
            .note(&Span::default(), "one of its loops or recursions has no bound in sight, or it splits into too many cases"),
    })?;
    check_gain(state, &target, &scanned)?;
    let Scanned { body, scans, definitions, laws, nesting_before, nesting, left_over } = scanned;
    state
        .notes
        .push(format!("loops were nested {nesting_before} deep, and now are {nesting} deep"));
    state.notes.extend(left_over.iter().map(still_a_loop));
    let made = Vec::from_iter(definitions.iter().chain(&scans).map(|made| made.name.clone()));
    let calls_other_recursion = |code: &Term| {
        let is_given = |part: &&Term| part.callee().is_some_and(|name| !made.contains(name));
        code.subterms().filter(is_given).any(|call| may_not_end(&state.theory, &call.with_args([])))
    };
    state.may_stop_ending =
        scans.iter().flat_map(Function::code).chain([&body]).any(calls_other_recursion);
    state.derived.extend(scans.iter().map(|scan| scan.name.clone()));
    definitions.into_iter().chain(scans).for_each(|made| state.theory.define(made));
    for law in laws {
        state.test_derived(&law, Effort::Quick)?;
        state.reasons.insert(Reason::Law(law.into()));
    }
    let claim = Term::implies(Term::and(function.requires.clone()), Term::equal(old, body.clone()));
    let name = Name::new(&format!("{target}-BY-SCAN"));
    let agreement = Law::new(name, Term::forall(&function.params, claim), function.span.clone());
    state.test_derived(&agreement, effort_for(&state.line))?;
    state.theory.define(Function { body: Some(body), ..function });
    Ok(())
}

fn check_gain(state: &State, target: &Name, scanned: &Scanned) -> Result<()> {
    if scanned.nesting <= 1 || scanned.nesting < scanned.nesting_before {
        return Ok(());
    }
    let error = state.refuse(format!(
        "a scan would leave the loops of {target} nested {} deep",
        scanned.nesting
    ));
    let with_note = |error: Error, part| error.note(&Span::default(), still_a_loop(part));
    Err(scanned.left_over.iter().fold(error, with_note))
}

fn still_a_loop(part: &Term) -> String {
    format!("no law says how this changes from one index to the next: {}", abridged(part))
}
