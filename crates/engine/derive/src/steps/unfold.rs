//! `unfold [in FUNCTION] NAME...` replaces calls by the bodies of their functions.
//!
//! With `function DOUBLE (X) = X + X`, `unfold DOUBLE` turns `DOUBLE(N)` into `N + N`, and
//! `DOUBLE(F(N))` into `let (X = F(N)) X + X`.

use crate::args::Args;
use crate::recursion::taken_out;
use crate::state::State;
use clay_rewrite::{Tidier, bind};
use clay_syntax::{Error, Name, Result, Term, Word};
use clay_theory::order::rewrite_in_order;
use clay_theory::{CallGraph, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    loop {
        unfold(state, &args.name("the name of a function")?, &targets)?;
        if args.is_empty() {
            return Ok(());
        }
    }
}

fn unfold(state: &mut State, Word { name, span }: &Word, targets: &[Name]) -> Result<()> {
    let callee = state.theory.function(name, span)?.clone();
    let definition = callee
        .definition()
        .ok_or_else(|| Error::at(span, format!("`{name}` has no body to unfold")))?;
    if callee.recursion.inductive || callee.code().count() > 1 {
        return Err(Error::at(
            span,
            format!("`{name}` keeps a table of its calls, so it is more than its body"),
        ));
    }
    let callers: Vec<Name> =
        state.callers(name).into_iter().filter(|caller| targets.contains(caller)).collect();
    if callers.is_empty() {
        return Err(Error::at(span, format!("the derived code does not call `{name}`")));
    }
    let totality = Totality::new(&state.theory);
    let calls = CallGraph::new(&state.theory);
    for caller in callers {
        let definition = match calls.together(&caller, name) {
            true => definition.clone(),
            false => taken_out(state, name, definition)?,
        };
        let mut function = state.function(&caller);
        let as_lambda = Term::lambda(&callee.params, definition);
        let unfold = &mut |term: Term| match term.callee() == Some(name) {
            true => bind(&as_lambda.subst_types(&callee.types_at(&term)), &term.args),
            false => term,
        };
        let mut tidier = Tidier::new(&totality, &state.named);
        function.code_mut().for_each(|term| *term = tidier.all(&rewrite_in_order(term, unfold)));
        state.reasons.extend(tidier.used);
        state.theory.define(function);
    }
    state.notes.push(format!("by the definition of {name}"));
    Ok(())
}
