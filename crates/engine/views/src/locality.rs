//! Which conditions a view can afford.
//!
//! A condition is *local* if whatever changes it leads, by lookups, to the tuples to test again.
//! `~(X in S.SEEN)` is local: a change to `S.SEEN` names the X. `X > size(S.SEEN)` is not, since any
//! change may touch every X.

use crate::omission::Obstacle;
use crate::scope::Scope;
use crate::view::View;
use clay_syntax::{Function, Name, Op, Term};
use clay_theory::generator::ranged;
use indexmap::IndexSet;

/// Whether a conjunct may join a view, given the state's [conserved](crate::conserved_sets) sets.
pub(crate) fn check_local(
    scope: &Scope,
    conserved: &[Name],
    conjunct: &Term,
) -> Result<(), Obstacle> {
    check_no_recursion(scope, conjunct)?;
    let causes = scope.causes(conjunct, &[]);
    let causes = causes.map_err(|part| Obstacle::Untraceable(scope.unexposed(&part)))?;
    let variables = scope.variables(conjunct);
    for cause in causes {
        if matches!(&cause.relation.op, Op::Field(field) if conserved.contains(field)) {
            return Err(Obstacle::Conserved(cause.name().clone()));
        }
        if !cause.reaches(scope, &variables) || !cause.is_solvable(&[], &[]) {
            return Err(Obstacle::NoLookup(cause.name().clone()));
        }
    }
    Ok(())
}

/// Whether a recursive predicate is worth keeping: it is local, and each of its cases has a guard. The
/// scope is the predicate's own, in a theory where it is marked `maintained`.
pub(crate) fn check_induction(scope: &Scope, predicate: &Function) -> Result<(), Obstacle> {
    let view = View::of(scope, predicate);
    let view = view.map_err(|error| Obstacle::Refused(error.message().to_string()))?;
    let columns = predicate.params.len() - scope.roots.len();
    let is_guard = |term: &Term| {
        scope.atom(term).is_some_and(|atom| *atom.name() != predicate.name)
            && ranged(term, &view.key).len() == columns
    };
    let has_guard = |case: &Term| columns == 1 || case.subterms().any(is_guard);
    if view.key.len() != columns || !view.condition.disjuncts().iter().all(has_guard) {
        return Err(Obstacle::Unguarded);
    }
    if let Some(cause) = view.causes.iter().find(|cause| !cause.reaches(scope, &view.key)) {
        return Err(Obstacle::NoLookup(cause.name().clone()));
    }
    check_no_recursion(scope, &view.condition)
}

/// A view tests tuples that the search might never have looked at, so it holds no recursion, which
/// could be slow or endless. Maintained predicates are only looked up.
fn check_no_recursion(scope: &Scope, term: &Term) -> Result<(), Obstacle> {
    let mut pending = Vec::from_iter(term.callees());
    let mut seen = IndexSet::new();
    while let Some(name) = pending.pop() {
        let function = &scope.theory.functions[name];
        if function.recursion.maintained || !seen.insert(name) {
            continue;
        }
        if scope.calls.group(name).is_some() {
            return Err(Obstacle::Recursion(name.clone()));
        }
        pending.extend(function.definition().into_iter().flat_map(Term::callees));
    }
    Ok(())
}
