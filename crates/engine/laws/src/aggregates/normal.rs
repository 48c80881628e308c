//! One form for terms that are equal, as far as that is cheap to have.
//!
//! Sums are sorted. A comparison of integers is `SUM >= 0` or `SUM = 0`, and the only connectives are `&` and
//! `~`. What the facts decide is gone. An aggregate keeps only the indices that it must loop over: where
//! `I <= N + 1` is a fact, `Sum(K: I <= K & N < K <= N + 1) S(K)` is `S(N + 1)`.

use super::aggregate::{Aggregate, Kind, has_aggregate};
use super::chains;
use super::facts::{Facts, opposite};
use super::integers::{
    Bounds, at_most, between, minus, multiple_of, offset, size, split_by, times, with_value,
    without,
};
use crate::sums::Sum;
use clay_rewrite::linear::comparison;
use clay_syntax::{Binder, If, Op, Prim, Term, Type, Var};
use std::slice;

pub fn normal(term: &Term, facts: &Facts) -> Term {
    if term.args.is_empty() && term.ty != Type::Bool || !facts.may_work() {
        return term.clone();
    } else if let Some(aggregate) = Aggregate::of(term) {
        return normal_aggregate(&aggregate, facts);
    }
    let denied = || Vec::from_iter(term.args.iter().map(Term::negated));
    match &term.op {
        Op::And => conjunction(&term.args, facts),
        Op::Or => opposite(&conjunction(&denied(), facts)),
        Op::Implies => {
            let [premise, claim] = term.parts();
            opposite(&conjunction(&[premise.clone(), claim.negated()], facts))
        }
        Op::Not => opposite(&normal(term.operand(), facts)),
        Op::If => conditional(term, facts),
        Op::Bind(Binder::Lambda | Binder::Arm(_), vars) => {
            let is_hidden = |name: &_| facts.formulas.iter().any(|fact| fact.mentions(name));
            let apart = if vars.is_empty() { term.clone() } else { term.avoiding(is_hidden) };
            apart.map_args(|body| normal(body, facts))
        }
        _ => {
            let term = term.map_args(|arg| normal(arg, facts));
            let term = operation(&term, facts).unwrap_or(term);
            if term.ty == Type::Bool { facts.settle(term) } else { term }
        }
    }
}

/// Whether a formula follows from the facts, as far as its normal form shows.
pub fn holds(formula: &Term, facts: &Facts) -> bool {
    normal(formula, facts).as_bool() == Some(true)
}

/// The facts, and a formula that need not be normal.
pub fn assuming(formula: &Term, facts: &Facts) -> Facts {
    facts.assuming(&normal(formula, facts))
}

/// Bounds on indices come first, so that the tests which read elements may assume them.
fn conjunction(conjuncts: &[Term], facts: &Facts) -> Term {
    let reads = |formula: &Term| formula.subterms().any(|part| part.is_prim(Prim::At));
    let rank = |formula: &Term| (has_aggregate(formula), reads(formula), formula.op == Op::Not);
    let mut waiting = Term::and(conjuncts.to_vec()).conjuncts().to_vec();
    waiting.sort_by_key(rank);
    let mut kept = Vec::new();
    let mut known = facts.clone();
    for conjunct in waiting {
        let conjunct = normal(&conjunct, &known);
        if conjunct.as_bool() == Some(false) {
            return conjunct;
        }
        known = known.assuming(&conjunct);
        kept.extend_from_slice(conjunct.conjuncts());
    }
    kept.sort_by_key(|formula| (rank(formula), formula.clone()));
    for position in (0..kept.len()).rev().filter(|_| conjuncts.len() > 1) {
        let conjunct = kept.remove(position);
        let others = || facts.assuming(&Term::and(kept.clone()));
        let is_implied = comparison(&conjunct)
            .is_some_and(|(prim, sum, _)| prim == Prim::AtLeast && others().shows(&Sum::of(sum)));
        if !is_implied {
            kept.insert(position, conjunct);
        }
    }
    facts.settle(Term::and(kept))
}

fn conditional(term: &Term, facts: &Facts) -> Term {
    let If { test, yes, no } = term.as_if().expect("it is one");
    let test = normal(test, facts);
    if let Some(truth) = test.as_bool() {
        return normal(if truth { yes } else { no }, facts);
    }
    let yes = normal(yes, &facts.assuming(&test));
    let no = normal(no, &facts.assuming(&opposite(&test)));
    match (&yes.op, &no.op) {
        // `undefined` stands for a value that does not matter.
        (_, Op::Undefined) => yes,
        (Op::Undefined, _) => no,
        (Op::Bool(_), _) | (_, Op::Bool(_)) => normal(&Term::conditional(test, yes, no), facts),
        _ => Term::conditional(test, yes, no),
    }
}

/// An operator on normal arguments, if it has a better form.
fn operation(term: &Term, facts: &Facts) -> Option<Term> {
    if let Some((prim, left, right)) = comparison(term) {
        return compared(prim, left, right, facts);
    }
    match (&term.op, &term.args[..]) {
        (Op::Prim(Prim::Add | Prim::Subtract | Prim::Negate | Prim::Multiply), _) => {
            sorted(Sum::of(term))
        }
        (Op::Prim(choice @ (Prim::Max | Prim::Min)), [left, right]) if term.ty == Type::Int => {
            let orders = [(left, right), (right, left)];
            let (small, big) = orders.into_iter().find(|(small, big)| facts.at_most(small, big))?;
            Some(if *choice == Prim::Max { big } else { small }.clone())
        }
        (Op::Prim(Prim::Modulo), [dividend, divisor]) => {
            let mut sum = Sum::of(dividend);
            sum.constant = sum.constant.rem_euclid(divisor.as_int().filter(|by| *by > 0)?.into());
            let reduced = sum.to_term()?;
            let is_constant = sum.multiples.is_empty();
            Some(if is_constant { reduced } else { term.with_args([reduced, divisor.clone()]) })
        }
        (Op::Prim(Prim::Unequal), [left, right]) => {
            Some(opposite(&normal(&Term::equal(left.clone(), right.clone()), facts)))
        }
        (Op::Prim(Prim::Equal), [left, right]) => match (left.as_bool(), right.as_bool()) {
            _ if left == right => Some(Term::bool(true)),
            (Some(truth), _) => Some(if truth { right.clone() } else { opposite(right) }),
            (_, Some(truth)) => Some(if truth { left.clone() } else { opposite(left) }),
            _ => (left > right).then(|| term.with_args([right.clone(), left.clone()])),
        },
        (Op::Prim(Prim::Length), [listed]) if listed.is_prim(Prim::Ascending) => {
            Some(Term::prim(Prim::Count, listed.args.clone()))
        }
        (Op::Prim(Prim::EmptySet), [set]) => {
            Some(normal(&at_most(&Term::prim(Prim::Count, [set.clone()]), &Term::int(0)), facts))
        }
        (Op::Prim(Prim::Length), [sorted]) if sorted.is_prim(Prim::Sort) => {
            Some(term.with_args(sorted.args.clone()))
        }
        (Op::Defined, [lookup]) if lookup.is_prim(Prim::Lookup) => {
            let [map, key] = lookup.parts();
            if map.op == Op::Map && map.args.is_empty() {
                return Some(Term::bool(false));
            }
            is_listed(key, &Term::prim(Prim::Keys, [map.clone()]), facts).then(|| Term::bool(true))
        }
        (Op::Prim(Prim::InSet), [member, set]) => match set.as_prim(Prim::Keys) {
            _ if is_listed(member, set, facts) => Some(Term::bool(true)),
            Some([map]) => {
                let value = Term::prim(Prim::Lookup, [map.clone(), member.clone()]);
                (value.ty != Type::Bool).then(|| normal(&value.defined(), facts))
            }
            None => None,
        },
        (Op::Project(number), [tuple]) if tuple.op == Op::Tuple => {
            tuple.args.get(number - 1).cloned()
        }
        _ => None,
    }
}

/// Whether a term is an element of `set-to-seq(SET)`.
fn is_listed(term: &Term, set: &Term, facts: &Facts) -> bool {
    term.as_prim(Prim::At).is_some_and(|[listed, index]| {
        listed.as_prim(Prim::Ascending).is_some_and(|[own]| own == set)
            && holds(&between(&Term::int(1), index, &size(listed)), facts)
    })
}

fn sorted(mut sum: Sum) -> Option<Term> {
    sum.multiples.sort_keys();
    sum.to_term()
}

fn compared(prim: Prim, left: &Term, right: &Term, facts: &Facts) -> Option<Term> {
    let difference = Sum::of(left).plus(-1, &Sum::of(right))?;
    match prim {
        Prim::Equal => equation(difference, facts),
        Prim::Unequal => Some(opposite(&equation(difference, facts)?)),
        _ => inequality(Sum::comparison(prim, true, &difference, &Sum::constant(0))?.pop()?, facts),
    }
}

fn is_choice(term: &Term) -> bool {
    term.is_prim(Prim::Max) || term.is_prim(Prim::Min)
}

/// `SUM >= 0`. A `max` or a `min` in the sum gives an inequality for each of its operands.
fn inequality(sum: Sum, facts: &Facts) -> Option<Term> {
    if let Some((choice, &multiple)) = sum.multiples.iter().find(|(unknown, _)| is_choice(unknown))
    {
        let rest = sum.plus(-multiple, &Sum::unknown(choice.clone()))?;
        let with = |operand| {
            Some(at_most(&Term::int(0), &rest.plus(multiple, &Sum::of(operand))?.to_term()?))
        };
        let each: Vec<Term> = choice.args.iter().map(with).collect::<Option<_>>()?;
        let one_will_do = choice.is_prim(Prim::Max) == (multiple > 0);
        return Some(normal(&if one_will_do { Term::or(each) } else { Term::and(each) }, facts));
    }
    Some(if facts.shows(&sum) {
        Term::bool(true)
    } else if facts.shows(&Sum::constant(-1).plus(-1, &sum)?) {
        Term::bool(false)
    } else {
        Term::prim(Prim::AtLeast, [sorted(sum)?, Term::int(0)])
    })
}

/// `SUM = 0`. `A mod 3 = 2` becomes `(A + 1) mod 3 = 0`.
fn equation(mut sum: Sum, facts: &Facts) -> Option<Term> {
    sum.multiples.sort_keys();
    if sum.multiples.first().is_some_and(|(_, multiple)| *multiple < 0) {
        sum = sum.times(-1)?;
    }
    let sides = [inequality(sum.clone(), facts)?, inequality(sum.times(-1)?, facts)?];
    let both = Term::and(sides);
    if both.as_bool().is_some() {
        return Some(both);
    } else if sum.multiples.keys().any(is_choice) {
        return Some(normal(&both, facts));
    }
    if let (1, Some((remainder, 1))) = (sum.multiples.len(), sum.multiples.first())
        && let Some([dividend, divisor]) = remainder.as_prim(Prim::Modulo)
        && let Ok(wanted) = i64::try_from(-sum.constant)
        && (1..divisor.as_int().unwrap_or(0)).contains(&wanted)
    {
        let moved = remainder.with_args([offset(dividend, -wanted), divisor.clone()]);
        return Some(Term::equal(normal(&moved, facts), Term::int(0)));
    }
    Some(Term::equal(sum.to_term()?, Term::int(0)))
}

fn normal_aggregate(aggregate: &Aggregate, facts: &Facts) -> Term {
    let (mut aggregate, inside) = facts.open(aggregate);
    let condition = conjunction(&aggregate.conditions, &inside);
    let (own, mut outer): (Vec<Term>, Vec<Term>) =
        condition.conjuncts().iter().cloned().partition(|part| part.mentions_any(&aggregate.vars));
    aggregate.conditions = own;
    if outer.iter().any(has_aggregate) {
        outer.push(has_indices(&aggregate));
    }
    if !outer.is_empty() || aggregate.vars.is_empty() {
        let value = if aggregate.vars.is_empty() { aggregate.single() } else { aggregate.term() };
        return normal(&Term::conditional(Term::and(outer), value, aggregate.identity()), facts);
    }
    let within = inside.assuming(&condition);
    if let Some(pinned) = pinned(&aggregate, &within) {
        return normal(&pinned.term(), facts);
    }
    aggregate.body = normal(&aggregate.body, &within);
    aggregate.start = aggregate.start.map(|start| normal(&start, facts));
    let simpler = unrolled(&aggregate)
        .or_else(|| closed_form(&aggregate))
        .or_else(|| aligned(&aggregate))
        .or_else(|| witnessed(&aggregate, &within))
        .or_else(|| chains::between_neighbours(&aggregate, &|claim| holds(claim, &inside)));
    match simpler {
        Some(simpler) => normal(&simpler, facts),
        None => facts.settle(aggregate.term()),
    }
}

/// Whether the constraints leave any. It guards a loop that is taken out of the aggregate, and may be long.
fn has_indices(aggregate: &Aggregate) -> Term {
    let (constraints, _) = aggregate.constraints_and_tests();
    Aggregate::any(&aggregate.vars, &Term::and(constraints)).term()
}

/// Without an index that has just one value, given the earlier ones.
fn pinned(aggregate: &Aggregate, within: &Facts) -> Option<Aggregate> {
    let is_tight = |sum: &&Sum| sum.times(-1).is_some_and(|negated| within.shows(&negated));
    aggregate.sums().iter().filter(is_tight).find_map(|zero| {
        let mut present = aggregate.vars.iter().rev().filter(|var| multiple_of(var, zero) != 0);
        let is_unit = |var: &&Var| multiple_of(var, zero).abs() == 1;
        let var = match aggregate.kind.is_ordered() {
            true => present.next().filter(is_unit)?,
            false => present.find(is_unit)?,
        };
        let Bounds { lower, upper } = Bounds::of(var, slice::from_ref(zero))?;
        Some(aggregate.pinned(var, lower.first().or(upper.first())?))
    })
}

/// A range of a few indices, one by one.
fn unrolled(aggregate: &Aggregate) -> Option<Term> {
    const MAX_WIDTH: i128 = 2;
    let [var] = &aggregate.vars[..] else { return None };
    let Bounds { lower, upper } = Bounds::of(var, &aggregate.sums())?;
    let mut ends = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
    let (low, width) = ends.find_map(|(low, high)| {
        let width = Sum::of(&minus(high, low)).as_constant().filter(|width| *width <= MAX_WIDTH)?;
        Some((low, width as i64))
    })?;
    let at = |step| aggregate.pinned(var, &offset(low, step));
    Some(at(0).joined((1..=width).map(at)))
}

/// Where the body is the same at every index, or is the index of an extreme.
fn closed_form(aggregate: &Aggregate) -> Option<Term> {
    let body = &aggregate.body;
    let (_, tests) = aggregate.constraints_and_tests();
    let ends = || match &aggregate.vars[..] {
        [var] if tests.is_empty() => Bounds::of(var, &aggregate.sums())?.ends(),
        _ => None,
    };
    if aggregate.kind.is_extreme() && Var::terms(&aggregate.vars) == [body.clone()] {
        return ends().map(|(low, high)| if aggregate.kind == Kind::Max { high } else { low });
    } else if body.mentions_any(&aggregate.vars) {
        return None;
    }
    let count = aggregate.with(Kind::Sum, &Term::int(1)).term();
    match (aggregate.kind, body.as_int()) {
        (Kind::Max | Kind::Min, _) | (Kind::Sum, Some(0)) | (Kind::Product, Some(1)) => {
            Some(body.clone())
        }
        (Kind::Sum, Some(1)) => {
            let (low, high) = ends()?;
            Some(Term::prim(Prim::Max, [offset(&minus(&high, &low), 1), Term::int(0)]))
        }
        (Kind::Sum, _) if has_aggregate(body) => {
            Some(Term::conditional(has_indices(aggregate), times(body, &count), Term::int(0)))
        }
        (Kind::Sum, _) => Some(times(body, &count)),
        (Kind::Product, Some(-1)) => {
            let is_even =
                Term::equal(Term::prim(Prim::Modulo, [count, Term::int(2)]), Term::int(0));
            Some(Term::conditional(is_even, Term::int(1), Term::int(-1)))
        }
        _ => None,
    }
}

/// Has an index count positions in a sequence: `Sum(K: 0 <= K < W) S(I + K)` is `Sum(K: I <= K < I + W) S(K)`.
fn aligned(aggregate: &Aggregate) -> Option<Term> {
    let outside = aggregate.term().free_vars();
    aggregate.vars.iter().filter(|_| aggregate.kind != Kind::First).find_map(|var| {
        // A position is `SIGN * VAR + SHIFT`, and the shift has no index of this aggregate or an inner one.
        let as_shifted = |position: Term| {
            let (own, shift) = split_by(&position, slice::from_ref(var))?;
            let sign = [1, -1].into_iter().find(|sign| {
                Sum::unknown(var.term()).times((*sign).into()).and_then(|sum| sum.to_term())
                    == Some(own.clone())
            })?;
            shift.free_vars().is_subset(&outside).then_some((sign, shift))
        };
        let uses = Vec::from_iter(aggregate.subterms().flat_map(positions).filter_map(as_shifted));
        let is_plain = |(sign, shift): &(i64, Term)| *sign == 1 && shift.as_int().is_some();
        let (sign, shift) = uses.first().filter(|_| !uses.iter().any(is_plain))?;
        let value = times(&Term::int(*sign), &minus(&var.term(), shift));
        let keeps_order = *sign == 1 || !aggregate.kind.is_ordered();
        keeps_order.then(|| aggregate.map(|part| with_value(part, var, &value)).term())
    })
}

/// The index of an element, or the ends of an aggregate's range.
fn positions(term: &Term) -> Vec<Term> {
    if let Some([_, index]) = term.as_prim(Prim::At) {
        return vec![index.clone()];
    }
    let Some(inner) = Aggregate::of(term) else { return Vec::new() };
    let bounds = inner.vars.iter().filter_map(|var| Bounds::of(var, &inner.sums()));
    bounds.flat_map(|Bounds { lower, upper }| [lower, upper].concat()).collect()
}

/// `Any` without an index that only constraints mention, or for which one end of its range will always do.
fn witnessed(aggregate: &Aggregate, within: &Facts) -> Option<Term> {
    if aggregate.kind != Kind::Any {
        return None;
    }
    let (_, tests) = aggregate.constraints_and_tests();
    let sums = aggregate.sums();
    aggregate.vars.iter().rev().find_map(|var| {
        let is_tested = tests.iter().any(|test| test.mentions(&var.name));
        if !is_tested && sums.iter().all(|sum| multiple_of(var, sum).abs() <= 1) {
            let mut rest = aggregate.pinned(var, &Term::int(0));
            rest.conditions = tests.clone();
            for sum in without(slice::from_ref(var), &sums)? {
                rest.conditions.push(at_most(&Term::int(0), &sum.to_term()?));
            }
            return Some(rest.term());
        }
        let Bounds { lower, upper } = Bounds::of(var, &sums)?;
        let mut trials = upper.iter().chain(&lower).map(|end| aggregate.pinned(var, end));
        trials.find(|trial| holds(&trial.condition(), within)).map(|trial| trial.term())
    })
}
