//! `maintain [in FUNCTION]` is finite differencing for sets. Under a search `in-place`, it gives names
//! to the sets that are cheaper to keep up to date than to find again, and has the code read those.
//!
//! It turns `size({X | X in T.WANTED & ~(X in S.DONE)})` into `size({X | WANTED-FOR-F(T, S, X)})`, with
//! ```text
//! function WANTED-FOR-F (T, S, X): boolean maintained = X in T.WANTED & ~(X in S.DONE)
//! ```
//!
//! On the way it unfolds predicates, splits disjunctions, regroups conjuncts, turns `fa` and `subset` into
//! searches for a counterexample, and drops `memoized` where only lookups are left. None of that changes
//! a value, though a view may meet an overflow on a tuple that the search would not have tested.
//!
//! Each view has an update rule for each change that can touch it: here, when `X in S.DONE` changes, that
//! X is tested again. Lowering turns the rules into code. The step's [`Refinement`] has them for reports,
//! with the reason for each condition that was left out of a view.

use crate::args::Args;
use crate::state::State;
use clay_syntax::Result;
use clay_theory::CallGraph;
use clay_views::{KeptView, Maintained, Refinement, name_of};
use indexmap::IndexSet;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let search = state.recursive_target(args)?;
    if search.recursion.in_place.is_none() {
        return Err(state
            .refuse(format!("{} has no state that changes in place", search.name))
            .help("take the step `in-place` first"));
    }
    let Maintained { theory, omissions } = clay_views::maintain(&state.theory, &search.name)?;
    let views = KeptView::all(&theory, &CallGraph::new(&theory), &theory.functions[&search.name])?;
    state.theory = theory;
    state.notes.extend(views.iter().map(summary));
    state.refinement = Some(Refinement::Maintain { search: search.name, views, omissions });
    Ok(())
}

fn summary(KeptView { name, view, .. }: &KeptView) -> String {
    let sources = IndexSet::<_>::from_iter(view.sources().into_iter().map(|set| &**name_of(set)));
    if sources.is_empty() {
        return format!("{name} is constant, and is found once");
    }
    format!("{name} follows the changes to {}", Vec::from_iter(sources).join(", "))
}
