//! An aggregate that picks its indices by an equation is a look-up in a table, which a scan can carry.
//!
//! `Sum(I: 1 <= I <= N & Sum(K: I <= K <= N) S(K) = 0) 1` counts the segments that end at `N` and add up to 0.
//! With `P(J)` for the sum of the first `J` elements, its equation is `P(I - 1) = P(N)`. One side depends on `I`
//! alone, and is the *key*. So the count is what a table of the counts for all keys has for `P(N)`.

use crate::aggregates::aggregate::{Aggregate, Kind};
use crate::aggregates::facts::Facts;
use crate::aggregates::integers::{
    Bounds, as_equation, at_most, between, hidden, minus, multiple_of, offset, split_by, sums_of,
    without,
};
use crate::aggregates::normal::{holds, normal};
use clay_syntax::{Op, Prim, Term, Type, Var};
use std::slice;

/// `index` is the scan's. Only the ends of the aggregate's range, and the equation, may depend on it.
pub(super) fn by_key(aggregate: &Aggregate, index: &Var, facts: &Facts) -> Option<Term> {
    let (aggregate, inside) = facts.open(aggregate);
    let (constraints, tests) = aggregate.constraints_and_tests();
    let (moving, fixed): (Vec<Term>, Vec<Term>) =
        tests.into_iter().partition(|test| test.mentions(&index.name));
    let ([var], [equation]) = (&aggregate.vars[..], &moving[..]) else { return None };
    let within = inside.assuming(&Term::and(constraints.clone()));
    let equation = within
        .map_aggregates(equation, &mut |sum, facts| by_prefixes(sum, facts).unwrap_or(sum.term()));
    let (key, wanted) = sides(&normal(&equation, &within), var)?;
    let is_usable = key.subterms().any(|part| part.is_prim(Prim::At))
        && !aggregate.kind.is_ordered()
        && aggregate.ty() != Type::Bool
        && ![&key, &aggregate.body].iter().any(|part| part.mentions(&index.name));
    if !is_usable {
        return None;
    }
    let so_far = Var::new("@TABLE".into(), Type::map(key.ty.clone(), aggregate.ty()));
    let old = Term::prim(Prim::Lookup, [so_far.term(), key.clone()]);
    let entry = Term::conditional(
        old.defined(),
        aggregate.kind.combine(&old, &aggregate.body),
        aggregate.body.clone(),
    );
    let table = Aggregate {
        kind: Kind::Fold,
        vars: aggregate.vars.clone(),
        conditions: [constraints, fixed].concat(),
        body: Term::lambda(
            slice::from_ref(&so_far),
            Term::prim(Prim::Put, [so_far.term(), key, entry]),
        ),
        start: Some(Term::build(Op::Map, [], so_far.ty.clone())),
    };
    let found = Term::prim(Prim::Lookup, [table.term(), wanted]);
    Some(Term::conditional(found.defined(), found, aggregate.identity()))
}

/// A sum over a stretch whose ends jump about, from a table of the sums of all prefixes.
pub(super) fn by_ends(sum: &Aggregate, moving: &[Var], facts: &Facts) -> Option<Term> {
    let (Kind::Sum, [var]) = (sum.kind, &sum.vars[..]) else { return None };
    let (first, last) = Bounds::of(var, &sum.sums())?.ends()?;
    let (_, mut conditions) = sum.constraints_and_tests();
    let known = Vec::from_iter(facts.formulas.iter().flat_map(sums_of).chain(sum.sums()));
    let bounds = without(moving, &known)?.into_iter().filter(|bound| multiple_of(var, bound) != 0);
    let bounds =
        bounds.filter_map(|bound| bound.to_term()).filter(|bound| !bound.mentions_any(moving));
    conditions.extend(bounds.map(|bound| Term::prim(Prim::AtLeast, [bound, Term::int(0)])));
    let whole = Aggregate { conditions, ..sum.clone() };
    let (low, high) = Bounds::of(var, &whole.sums())?.ends()?;
    let end = hidden("END");
    let prefix = whole.restricted(&at_most(&var.term(), &end.term())).term();
    let table = Aggregate::new(
        Kind::List,
        slice::from_ref(&end),
        &between(&offset(&low, -1), &end.term(), &high),
        prefix,
    );
    let up_to = |end: &Term| Term::prim(Prim::At, [table.term(), offset(&minus(end, &low), 2)]);
    let difference = minus(&up_to(&last), &up_to(&offset(&first, -1)));
    (!table.term().mentions_any(moving))
        .then(|| Term::conditional(at_most(&first, &last), difference, Term::int(0)))
}

/// A sum over a stretch, as the difference of two that start at 1.
fn by_prefixes(sum: &Aggregate, facts: &Facts) -> Option<Term> {
    let (Kind::Sum, [var]) = (sum.kind, &sum.vars[..]) else { return None };
    let (first, last) = Bounds::of(var, &sum.sums())?.ends()?;
    let before = offset(&first, -1);
    let (_, tests) = sum.constraints_and_tests();
    let up_to = |end: &Term| {
        let range = Term::and([at_most(&Term::int(1), &var.term()), at_most(&var.term(), end)]);
        Aggregate { conditions: tests.clone(), ..sum.clone() }.restricted(&range).term()
    };
    holds(&between(&Term::int(0), &before, &last), facts)
        .then(|| minus(&up_to(&last), &up_to(&before)))
}

/// An equation, as a side that has the variable and one that has not.
fn sides(equation: &Term, var: &Var) -> Option<(Term, Term)> {
    let Some(sum) = as_equation(equation) else {
        let [left, right] = equation.as_prim(Prim::Equal)?;
        let mut orders = [(left.clone(), right.clone()), (right.clone(), left.clone())].into_iter();
        return orders.find(|(_, other)| !other.mentions(&var.name));
    };
    let split = |zero: &Term| {
        let (own, rest) = split_by(zero, slice::from_ref(var))?;
        Some((own, Term::prim(Prim::Negate, [rest])))
    };
    let zero = sum.to_term()?;
    match zero.as_prim(Prim::Modulo) {
        Some([dividend, divisor]) if !divisor.mentions(&var.name) => {
            let (own, rest) = split(dividend)?;
            Some((zero.with_args([own, divisor.clone()]), zero.with_args([rest, divisor.clone()])))
        }
        _ => split(&zero),
    }
}
