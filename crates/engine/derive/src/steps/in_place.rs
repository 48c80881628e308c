//! `in-place [in FUNCTION] STATE` has all the calls of a recursion share one state. Each makes its
//! changes in place, and takes them back when it fails.
//!
//! `in-place S` turns
//! ```text
//! function F (S) = ... ex (N, X) (N = S{A: S.A with X} & P(N) & Z = F(N))
//! ```
//! into
//! ```text
//! function F (S) in-place S = ... ex (X) (P(S{A: S.A with X}) & Z = F(S{A: S.A with X}))
//! ```
//!
//! The clause changes no value. The next state loses its name, so that it need never be a copy.
//! Lowering turns it into writes, here "`S.A` gains X", which the step's [`Refinement`] lists.

use crate::args::Args;
use crate::state::State;
use clay_syntax::{Binder, Prim, Result, Term, Type};
use clay_theory::{CallGraph, Totality};
use clay_views::{Refinement, Root};
use std::slice;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    function.recursion.in_place = Some(args.name("the name of a parameter")?);
    let roots = Root::of_search(&state.theory, &CallGraph::new(&state.theory), &function)?;
    let totality = Totality::new(&state.theory);
    for root in &roots {
        let name = &root.var.name;
        if root.changes {
            let inline = &mut |term| inline_named_state(term, &root.var.ty, &totality);
            function.body = function.body.map(|body| body.rewrite(inline));
            state.notes.push(format!("each call changes {name}, and then changes it back"));
        } else {
            state.notes.push(format!("{name} is constant, so its relations are indexed once"));
        }
    }
    state.refinement = Some(Refinement::InPlace { search: function.name.clone(), roots });
    state.theory.define(function);
    Ok(())
}

/// `ex (N) (N = E & P(N))` as `P(E)`, for a variable of this type.
fn inline_named_state(term: Term, ty: &Type, totality: &Totality) -> Term {
    if term.binder() != Some(&Binder::Exists) {
        return term;
    }
    for var in term.bound().iter().filter(|var| var.ty == *ty) {
        for (position, conjunct) in term.body().conjuncts().iter().enumerate() {
            if let Some([left, value]) = conjunct.as_prim(Prim::Equal)
                && *left == var.term()
                && !value.mentions(&var.name)
                && totality.is_defined(value)
            {
                let mut rest = term.body().conjuncts().to_vec();
                rest.remove(position);
                let rest = Term::and(rest).assign(slice::from_ref(var), slice::from_ref(value));
                return Term::exists(term.bound(), rest);
            }
        }
    }
    term
}
