//! The filters of a global search: conditions that every solution meets, and that no choice can turn
//! from false to true.
//!
//! If `size(V) <= K` holds of `append(V, X)`, it holds of `V`. So a space whose partial solution is too
//! long has no solution, and is pruned. `size(V) = K` is no filter, but its consequence `size(V) <= K` is.

use super::scheme::Scheme;
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::{Context, Reason};
use clay_syntax::{Function, Name, Result, Term, Type, Var};

/// A conjunct that is not among `bounds`, or failing that a consequence of it, is a filter if it prunes.
/// A conjunct that has to be given a name for that is replaced in the specification.
pub(super) fn infer(state: &mut State, scheme: &mut Scheme, bounds: &[Term]) -> Result<Vec<Term>> {
    let rules = state.deriver.rules(&state.theory);
    let mut filters = Vec::new();
    for (i, conjunct) in scheme.spec.conjuncts.clone().into_iter().enumerate() {
        if bounds.contains(&conjunct) {
            continue;
        } else if prunes(state, scheme, &conjunct)? {
            state.notes.push(format!("filter: {}", abridged(&conjunct)));
            filters.push(conjunct);
            continue;
        }
        let named = as_call(state, scheme, &conjunct);
        if named != conjunct && prunes(state, scheme, &named)? {
            state.notes.push(format!("filter: {named}, which is {}", abridged(&conjunct)));
            filters.push(named.clone());
            scheme.spec.conjuncts[i] = named;
            continue;
        }
        let filters_before = filters.len();
        for (weaker, law) in rules.consequences(&conjunct) {
            if weaker.mentions(&scheme.spec.solution.name) && prunes(state, scheme, &weaker)? {
                let [filter, cause] = [&weaker, &conjunct].map(abridged);
                state.notes.push(format!("filter: {filter}, which follows from {cause}"));
                state.reasons.insert(Reason::Law(law));
                filters.push(weaker);
            }
        }
        if filters_before == filters.len() {
            let obstacle = state.obstacle(&named).and_then(|obstacle| obstacle.subterm.as_ref());
            let cause = obstacle.map_or(String::new(), |part| {
                format!(" (none can be derived past {})", abridged(part))
            });
            state.notes.push(format!(
                "no filter: no law shows that {} holds of every part of a solution{cause}",
                abridged(&conjunct)
            ));
        }
    }
    Ok(filters)
}

/// Whether the laws show a claim about the partial solutions of a space and of a subspace, given a
/// premise about the subspace's.
pub(super) fn holds_across_split(
    state: &mut State,
    scheme: &mut Scheme,
    premise: impl Fn(&Term) -> Term,
    claim: impl Fn(&Term, &Term) -> Term,
) -> Result<bool> {
    let [space, choice]: [Var; 2] =
        scheme.parameters("CHOSEN").try_into().expect("it is declared so");
    let subspace = scheme.apply("CHOSEN", &[space.term(), choice.term()])?;
    let old = scheme.apply("PARTIAL", &[space.term()])?;
    let new = scheme.apply("PARTIAL", &[subspace])?;
    let is_choice = scheme.apply("IS-CHOICE", &[space.term(), choice.term()])?;
    let facts = Term::and([is_choice, premise(&new)]);
    scheme.share(state)?;
    let mut context = Context::of(&scheme.spec.function);
    context.scope.extend([space, choice]);
    state.reason(&scheme.spec.function.name, |simplifier| {
        let facts = simplifier.tidy(&facts).unshadowed(&context.scope);
        simplifier.proves(&claim(&old, &new), &context.clone().assuming([facts]))
    })
}

/// Whether a condition that holds of a subspace must hold of the space that was split.
fn prunes(state: &mut State, scheme: &mut Scheme, condition: &Term) -> Result<bool> {
    let spec = scheme.spec.clone();
    holds_across_split(
        state,
        scheme,
        |new| spec.about(condition, new),
        |old, _| spec.about(condition, old),
    )
}

/// Laws are about functions, so a conjunct with a loop of its own is made a call of a new one.
fn as_call(state: &mut State, scheme: &mut Scheme, conjunct: &Term) -> Term {
    let solution = &scheme.spec.solution;
    let spec = &scheme.spec.function;
    if !conjunct.subterms().any(|part| part.binder().is_some() && part.mentions(&solution.name)) {
        return conjunct.clone();
    }
    let is_taken =
        |name: &Name| state.theory.knows(name) || spec.params.iter().any(|p| p.name == *name);
    let name = Name::new(&format!("{}-FILTER", spec.name)).fresh(is_taken);
    let used = spec.params.iter().filter(|param| conjunct.mentions(&param.name));
    let params = [solution].into_iter().chain(used).cloned().collect();
    let function = Function::new(name, params, Type::Bool, conjunct.clone(), &conjunct.span);
    let call = function.call(function.formals());
    scheme.adopt(state, function);
    call
}
