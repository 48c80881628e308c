//! `maintain [in FUNCTION]` is finite differencing for sets. Under a search `in-place`, it gives names
//! to the sets that are cheaper to keep up to date than to find again, and has the code read those.
//!
//! It turns `size({X | X in T.WANTED & ~(X in S.DONE)})` into `size({X | WANTED-FOR-F(T, S, X)})`, with
//! ```text
//! function WANTED-FOR-F (T, S, X): boolean maintained = X in T.WANTED & ~(X in S.DONE)
//! ```
//!
//! That is only folding, so no value changes. The code that does the keeping is derived in lowering.

use crate::args::Args;
use crate::state::State;
use clay_syntax::Result;
use clay_theory::CallGraph;
use clay_views::{Root, Scope, View};
use indexmap::IndexSet;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let search = state.recursive_target(args)?;
    if search.recursion.in_place.is_none() {
        return Err(state
            .refuse(format!("{} has no state that changes in place", search.name))
            .help("take the step `in-place` first"));
    }
    state.theory = clay_views::maintain(&state.theory, &search.name)?;
    let (theory, calls) = (&state.theory, CallGraph::new(&state.theory));
    let roots = Root::of_search(theory, &calls, &search)?;
    let used = theory.reachable([&search.name], true);
    for view in
        theory.functions.values().filter(|f| f.recursion.maintained && used.contains(&f.name))
    {
        let own = |root: &Root| {
            let var = view.params.iter().find(|param| param.ty == root.var.ty)?.clone();
            Some(Root { var, ..root.clone() })
        };
        let scope =
            Scope { theory, calls: &calls, roots: &Vec::from_iter(roots.iter().filter_map(own)) };
        let causes = View::of(&scope, view)?.causes;
        let read = IndexSet::<_>::from_iter(causes.iter().map(|cause| cause.name().to_string()));
        state.notes.push(match Vec::from_iter(read).join(", ") {
            none if none.is_empty() => format!("{} is constant, and is found once", view.name),
            read => format!("{} follows the changes to {read}", view.name),
        });
    }
    Ok(())
}
