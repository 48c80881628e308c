//! The two forms whose value depends on the order of their generators, and what may change in them.
//!
//! `[X | X in S & X in T]` is not `[X | X in T & X in S]`. Likewise the search
//! `some first (Z) ex (I, J) (I in S & J in T & Z = F(I, J))` varies `J` faster than `I`, and would
//! find another `Z` first if the two were swapped. An equivalent condition is therefore not enough:
//! every rewrite inside these forms must also pass [`keeps_order`].

use crate::generator::{Generator, branches, opened, ranged, unranged};
use crate::{CallGraph, Theory, bounds};
use clay_syntax::{Binder, Name, Op, Prim, Term, Var};

/// Whether a term gives its value as before, when a condition in it has become an equivalent one.
pub fn keeps_order(old: &Term, new: &Term) -> bool {
    let is_empty = || new.args.last().and_then(Term::as_bool) == Some(false);
    match (old.binder(), new.binder()) {
        (Some(Binder::SeqOf), Some(Binder::SeqOf)) => {
            is_empty() || bounds::is_stuck(old) || outline(old) == outline(new)
        }
        (Some(Binder::First), Some(Binder::First)) => {
            is_empty() || old == new || chooses_alike(old, new)
        }
        _ => true,
    }
}

/// As [`Term::rewrite`], but a form whose order would change keeps its condition.
pub fn rewrite_in_order(term: &Term, change: &mut impl FnMut(Term) -> Term) -> Term {
    let new = term.map_args(|arg| rewrite_in_order(arg, change));
    if keeps_order(term, &new) {
        return change(new);
    }
    let element = new.as_former().map(|former| former.element);
    change(term.with_args(element.into_iter().chain([term.condition()]).cloned()))
}

/// Whether a search would choose in another order if these calls did not wait for the other conjuncts.
pub fn depends_on_recursion(search: &Term, recurses: &dyn Fn(&Term) -> bool) -> bool {
    search.binder() == Some(&Binder::First) && ways(search, recurses) != ways(search, &|_| false)
}

/// Whether a plain `some` in this function is read as `some first`: only its recursion gives a value
/// to one of its variables.
pub(crate) fn reads_as_search(calls: &CallGraph, function: &Name, choice: &Term) -> bool {
    let without_recursion = &mut |part: Term| match part.op {
        Op::Prim(Prim::Equal | Prim::InSet | Prim::InSeq) if calls.reenters(function, &part) => {
            Term::bool(true)
        }
        _ => part,
    };
    calls.reenters(function, choice)
        && !unranged(choice.bound(), choice.condition().rewrite(without_recursion).conjuncts())
            .is_empty()
}

/// Settles what each `some` means, once, so that it stays so whatever a step makes of the recursion.
pub(crate) fn mark_searches(theory: &mut Theory, calls: &CallGraph) {
    for function in theory.functions.clone().values() {
        if calls.group(&function.name).is_none() {
            continue;
        }
        let mark = &mut |term: Term| match &term.op {
            Op::Bind(Binder::Some, vars) if reads_as_search(calls, &function.name, &term) => {
                term.with_op(Op::Bind(Binder::First, vars.clone()))
            }
            _ => term,
        };
        let mut marked = (**function).clone();
        if let Some(definition) = marked.body.as_mut().or(marked.returns.as_mut()) {
            *definition = definition.rewrite(mark);
        }
        theory.define(marked);
    }
}

/// What decides the order of a sequence former. For each conjunct that could give values: its pattern
/// and the type of its source, if it is an `in`; whether it is an equation; and the variables in it.
fn outline(former: &Term) -> Vec<impl PartialEq> {
    let vars = former.bound();
    let gives = |conjunct: &&Term| {
        vars.chunks(1).chain([vars]).any(|some| !ranged(conjunct, some).is_empty())
    };
    let mut found = Vec::new();
    for conjunct in
        bounds::with_intervals(vars, former.condition().conjuncts()).iter().filter(gives)
    {
        let mentioned = Vec::from_iter(vars.iter().filter(|var| conjunct.mentions(&var.name)));
        let pattern =
            conjunct.as_member().map(|(pattern, source)| (pattern.clone(), source.ty.clone()));
        found.push((pattern, conjunct.is_prim(Prim::Equal), mentioned));
    }
    found
}

/// A point at which a search has several things to try.
#[derive(Clone, Debug, PartialEq)]
enum Choice {
    /// These variables take each of their values, in ascending order.
    Values(Vec<Name>),
    /// The disjuncts are tried as they are written.
    Disjunct,
}

/// The choices that lead to a value, from the outermost. A search has one such way for each disjunct.
type Way = Vec<Choice>;

/// Disjuncts may have been found false and dropped, and a search with no choice left has no order.
fn chooses_alike(old: &Term, new: &Term) -> bool {
    let Some(before) = ways(old, &|_| false) else { return true };
    let Some(after) = ways(new, &|_| false) else { return false };
    if let [only] = &after[..] {
        let is_it = |way: &Way| way.iter().filter(|choice| **choice != Choice::Disjunct).eq(only);
        return only.is_empty() || before.iter().any(is_it);
    }
    let mut remaining = before.iter();
    after.iter().all(|way| remaining.any(|earlier| earlier == way))
}

/// `None` if some variable gets no values.
fn ways(search: &Term, waits: &dyn Fn(&Term) -> bool) -> Option<Vec<Way>> {
    let vars = search.bound();
    let conjuncts = bounds::with_intervals(vars, search.condition().conjuncts());
    Walk { wanted: vars, waits }.ways(vars.to_vec(), conjuncts, Way::new())
}

/// Takes generators in the order in which lowering does: equations, then memberships, then what is
/// inside an `ex` or an `or`; and the conjuncts that wait only when there are no others.
struct Walk<'a> {
    wanted: &'a [Var],
    waits: &'a dyn Fn(&Term) -> bool,
}

impl Walk<'_> {
    fn ways(&self, mut unbound: Vec<Var>, mut rest: Vec<Term>, mut way: Way) -> Option<Vec<Way>> {
        while self.wanted.iter().any(|var| unbound.contains(var)) {
            if rest.iter().any(|conjunct| conjunct.as_bool() == Some(false)) {
                return Some(Vec::new());
            }
            let next = self.next(&unbound, &rest)?;
            let conjunct = rest.remove(next);
            let Some(generator) = Generator::of(&conjunct, &unbound) else {
                let is_taken = |name: &Name| unbound.iter().any(|var| var.name == *name);
                let open = opened(&conjunct)?.avoiding(is_taken);
                let branches = branches(&open);
                unbound.extend_from_slice(open.bound());
                way.extend((branches.len() > 1).then_some(Choice::Disjunct));
                let inside = |branch: &Term| {
                    let conjuncts = [&rest[..next], branch.conjuncts(), &rest[next..]].concat();
                    self.ways(unbound.clone(), conjuncts, way.clone())
                };
                return Some(branches.iter().map(inside).collect::<Option<Vec<_>>>()?.concat());
            };
            let bound = generator.binds(&unbound);
            unbound.retain(|var| !bound.contains(var));
            if generator.ranges {
                way.push(Choice::Values(bound.into_iter().map(|var| var.name).collect()));
            }
        }
        Some(vec![way])
    }

    fn next(&self, unbound: &[Var], conjuncts: &[Term]) -> Option<usize> {
        let rank = |conjunct: &Term| match Generator::of(conjunct, unbound) {
            Some(generator) => Some(usize::from(generator.ranges)),
            None => (!ranged(conjunct, unbound).is_empty()).then_some(2),
        };
        let ranked = conjuncts.iter().enumerate().filter_map(|(position, conjunct)| {
            Some(((self.waits)(conjunct), rank(conjunct)?, position))
        });
        ranked.min().map(|(_, _, position)| position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    fn keeps(old: &str, new: &str) -> bool {
        let search = |condition| term(&format!("some first (Z) ex (I, J) ({condition})"));
        keeps_order(&search(old), &search(new))
    }

    #[test]
    fn a_search_may_not_swap_its_loops() {
        let old = "I in S & J in S & I in {1 .. N} & Z = I - J";
        assert!(keeps(old, "Z = I - J & I in {1 .. N} & J in S"));
        assert!(!keeps(old, "J in S & I in {1 .. N} & Z = I - J"));
    }

    #[test]
    fn a_variable_that_an_equation_settles_is_no_choice() {
        let old = "I in S & J in S & J = N - I & Z = J";
        assert!(keeps(old, "J = N - I & I in S & J in S & Z = J"));
        assert!(!keeps(old, "I = N - J & J in S & I in S & Z = J"));
    }
}
