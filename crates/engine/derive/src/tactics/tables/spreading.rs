//! Gives each part of the key a parameter of its own: `F(K)`, which reads `K.1` and `K.2`, becomes
//! `F(NEXT, SO-FAR)`.

use crate::state::State;
use clay_syntax::{If, Name, Op, Term, Var};
use std::slice;

/// `functions` have the key at `position`, and only they and `caller` call them.
pub(super) fn spread(
    state: &mut State,
    caller: &Name,
    functions: &[Name],
    position: usize,
    parts: &[(String, Var)],
) {
    for name in functions.iter().chain([caller]) {
        let mut function = state.function(name);
        let mut body = function.body.take().expect("the scheme has given it one");
        if name != caller {
            let mut params: Vec<Var> = Vec::new();
            for (stem, part) in parts {
                let is_taken = |name: &Name| {
                    state.theory.knows(name)
                        || body.uses_name(name)
                        || function.params.iter().chain(&params).any(|param| param.name == *name)
                };
                params.push(part.renamed(Name::new(stem).fresh(is_taken)));
            }
            let key = &function.params[position];
            body = body.assign(slice::from_ref(key), &[Term::tuple(Var::terms(&params))]);
            function.params.splice(position..=position, params);
        }
        function.body = Some(body.rewrite(&mut |term| {
            if term.callee().is_none_or(|callee| !functions.contains(callee)) || parts.len() == 1 {
                return term;
            }
            let mut args = term.args.clone();
            args.splice(position..=position, components(&term.args[position]));
            term.with_args(args)
        }));
        state.theory.define(function);
    }
}

/// Those of a tuple, or of an `if` that chooses between tuples.
fn components(key: &Term) -> Vec<Term> {
    match key.as_if() {
        Some(If { test, yes, no }) if yes.op == Op::Tuple && no.op == Op::Tuple => {
            let choose = |(yes, no)| Term::conditional(test.clone(), yes, no);
            yes.components().into_iter().zip(no.components()).map(choose).collect()
        }
        _ => key.components(),
    }
}
