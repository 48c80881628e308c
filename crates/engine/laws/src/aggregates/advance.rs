//! An aggregate after a change to some integers, in terms of the aggregate before.
//!
//! The new range is the old one, with the indices that have entered and without those that have left. When
//! `N` becomes `N + 1`, the window `Sum(K: N <= K < N + W) S(K)` gains `K = N + W` and loses `K = N`. Only a
//! sum can lose an index. Aggregates inside the body are advanced too, so
//!
//! ```text
//! Max(I: 1 <= I <= N) Sum(K: I <= K <= N) S(K)
//! ```
//!
//! becomes the greater of `S(N + 1)`, for the new `I`, and `Max(I: 1 <= I <= N) (Sum(...) + S(N + 1))`.

use super::aggregate::{Aggregate, Kind};
use super::facts::Facts;
use super::integers::{as_inequality, minus, multiple_of};
use super::normal::{assuming, holds};
use clay_syntax::{Subst, Term};

/// Equal to a normal term with the change made. It is not itself normal.
pub fn advance(term: &Term, change: &Subst, facts: &Facts) -> Term {
    if !change.keys().any(|name| term.mentions(name)) {
        return term.clone();
    }
    match Aggregate::of(term) {
        Some(aggregate) => moved(&aggregate, change, facts).unwrap_or_else(|| term.subst(change)),
        None if term.args.is_empty() || term.binder().is_some() => term.subst(change),
        None => term.map_args(|arg| advance(arg, change, facts)),
    }
}

/// The same for an aggregate. `None` if the old one is of no use.
pub fn moved(aggregate: &Aggregate, change: &Subst, facts: &Facts) -> Option<Term> {
    let (old, inside) = facts.open(aggregate);
    let (before, tests) = old.constraints_and_tests();
    let after = Vec::from_iter(before.iter().map(|constraint| constraint.subst(change)));
    let within = inside.assuming(&Term::and(before.clone()));
    let advanced = |part: &Term| advance(part, change, &within);
    let kept = Aggregate {
        conditions: before.iter().cloned().chain(tests.iter().map(advanced)).collect(),
        body: advanced(&old.body),
        start: old.start.as_ref().map(|start| start.subst(change)),
        ..old.clone()
    };
    let new = old.map(|part| part.subst(change));
    let entered = outside(&before, &assuming(&Term::and(after.clone()), &inside));
    let left = outside(&after, &within);
    let keeps_order = |(crossed, _): &(Term, Term)| match &old.vars[..] {
        [var] => as_inequality(crossed).is_some_and(|sum| multiple_of(var, &sum) < 0),
        _ => false,
    };
    let can_gain = !old.kind.is_ordered() || entered.len() <= 1 && entered.iter().all(keeps_order);
    if !can_gain || old.kind != Kind::Sum && !left.is_empty() {
        return None;
    }
    let with_new = kept.joined(entered.iter().map(|(_, part)| new.restricted(part)));
    Some(left.iter().fold(with_new, |sum, (_, part)| minus(&sum, &kept.restricted(part).term())))
}

/// Where the facts hold and the constraints do not: for each that may be the first to fail, it and that case.
fn outside(constraints: &[Term], facts: &Facts) -> Vec<(Term, Term)> {
    let case = |(position, crossed): (usize, &Term)| {
        let earlier = constraints[..position].iter().cloned();
        (crossed.clone(), Term::and(earlier.chain([crossed.negated()])))
    };
    let cases = constraints.iter().enumerate().map(case);
    cases.filter(|(_, case)| !holds(&case.negated(), facts)).collect()
}
