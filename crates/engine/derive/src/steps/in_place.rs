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

use crate::args::Args;
use crate::state::State;
use clay_syntax::{Binder, Prim, Result, Term, Type};
use clay_theory::{CallGraph, Totality};
use clay_views::Root;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    function.recursion.in_place = Some(args.name("the name of a parameter")?);
    let roots = Root::of_search(&state.theory, &CallGraph::new(&state.theory), &function)?;
    let totality = Totality::new(&state.theory);
    for root in roots {
        let name = &root.var.name;
        if root.changes {
            let unname = &mut |term| unnamed(term, &root.var.ty, &totality);
            function.body = function.body.map(|body| body.rewrite(unname));
            state.notes.push(format!("each call changes {name}, and then changes it back"));
        } else {
            state.notes.push(format!("{name} is constant, so its relations are indexed once"));
        }
    }
    state.theory.define(function);
    Ok(())
}

/// `ex (N) (N = E & P(N))` as `P(E)`, for a variable of this type.
fn unnamed(term: Term, ty: &Type, totality: &Totality) -> Term {
    let is_existential = term.binder() == Some(&Binder::Exists);
    for var in term.bound().iter().filter(|var| is_existential && var.ty == *ty) {
        let mut conjuncts = term.args[0].conjuncts().to_vec();
        let defines = |conjunct: &Term| {
            conjunct.is_prim(Prim::Equal)
                && conjunct.args[0] == var.term()
                && !conjunct.args[1].mentions(&var.name)
                && totality.is_defined(&conjunct.args[1])
        };
        if let Some(i) = conjuncts.iter().position(defines) {
            let value = conjuncts.remove(i).args[1].clone();
            let rest = Term::and(conjuncts).assign(std::slice::from_ref(var), &[value]);
            return Term::exists(term.bound(), rest);
        }
    }
    term
}
