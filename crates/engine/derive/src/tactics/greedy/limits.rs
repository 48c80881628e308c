//! Proposals for a limit on a count or a sum: one for the whole solution, or one for each group or deadline.

use super::constraints::{Constraints, Limit};
use super::proposal::Proposal;
use super::total::parts_of;
use crate::tactics::reading::{Side, bound_on};
use clay_syntax::{Op, Prim, Term, Type};
use std::slice;

/// `None` stands for no limit but those on the size. `items` is the set to choose from.
pub(super) fn propose(all: &Constraints, limit: Option<&Limit>, items: &Term) -> Option<Proposal> {
    let Some(limit) = limit else { return Some(budget(all, Term::int(0), Term::bool(false))) };
    let is_broken = limit.is_broken_by(&all.load);
    match (limit.vars.is_empty(), limit.is_upper) {
        (true, true) => Some(budget(all, limit.total.amount(), is_broken)),
        (true, false) if !all.has_sizes() => Some(
            Proposal::new("target", "the cheapest first")
                .giving("USE", &[&all.item], limit.total.amount())
                .giving("IS-SHORT", &[&all.load], is_broken),
        ),
        (false, true) => by_key(all, limit, items),
        (_, false) => None,
    }
}

/// At most so many of each group.
pub(super) fn quotas(all: &Constraints, group: &Term, is_possible: Term) -> Proposal {
    Proposal::new("quotas", format!("in groups by {}", all.shown(group)))
        .with_type("GROUP", &group.ty)
        .with_sizes(all, is_possible)
        .giving("GROUP-OF", &[&all.item], group.clone())
}

fn budget(all: &Constraints, amount: Term, is_over: Term) -> Proposal {
    Proposal::new("budget", "the best first")
        .with_sizes(all, with_no_load(all, &is_over).negated())
        .giving("USE", &[&all.item], amount)
        .giving("IS-OVER", &[&all.load], is_over)
}

/// A limit for each `LEVEL` on the items with `KEY = LEVEL`, or on those with `KEY <= LEVEL`.
fn by_key(all: &Constraints, limit: &Limit, items: &Term) -> Option<Proposal> {
    let Constraints { reader, item, load, .. } = all;
    let [link] = &limit.total.conditions[..] else { return None };
    let (key, level) = match (&link.op, &link.args[..]) {
        (Op::Prim(Prim::Equal | Prim::AtMost), [a, b]) if a.mentions(&item.name) => (a, b),
        (Op::Prim(Prim::Equal | Prim::AtLeast), [b, a]) => (a, b),
        _ => return None,
    };
    let each = &limit.total.each;
    if key.mentions_any(&limit.vars) || each.mentions_any(&limit.vars) || level.mentions(&item.name)
    {
        return None;
    }
    // A limit for each item of the solution is read as one for each item that there is.
    let is_broken = limit.is_broken_by(load);
    let is_broken = is_broken.assign(slice::from_ref(&reader.solution), slice::from_ref(items));
    let breaks_any = Term::exists(&limit.vars, Term::and([link.clone(), is_broken.clone()]));
    let breaks = at_tightest(all, limit, key, level)?;
    let is_possible = match limit.guard.iter().any(|test| reader.varies(test)) {
        true => Term::bool(true),
        false => Term::exists(&limit.vars, with_no_load(all, &is_broken)).negated(),
    };
    let proposal = if link.is_prim(Prim::Equal) {
        (each.as_int() == Some(1)).then(|| quotas(all, key, is_possible))?
    } else if key.ty == Type::Int && !all.has_sizes() {
        Proposal::new("deadlines", format!("in the order of {}", all.shown(key)))
            .giving("DUE", &[item], key.clone())
            .giving("USE", &[item], each.clone())
            .giving("IS-POSSIBLE", &[], is_possible)
    } else {
        return None;
    };
    Some(proposal.giving("BREAKS-ANY", &[item, load], breaks_any).giving(
        "BREAKS",
        &[item, load],
        breaks,
    ))
}

/// When the limit is broken at the level of the item itself, or at the lowest level if that is higher.
fn at_tightest(all: &Constraints, limit: &Limit, key: &Term, level: &Term) -> Option<Term> {
    let is_broken = limit.is_broken_by(&all.load);
    let (own, _) = all.reader.partition(&limit.guard);
    if let ([var], []) = (&limit.vars[..], &own[..])
        && var.term() == *level
    {
        let is_nested = !limit.total.conditions[0].is_prim(Prim::Equal);
        let floors = limit.guard.iter().filter_map(|test| bound_on(var, test, Side::Below));
        let higher = |a, b| Term::prim(Prim::Max, [a, b]);
        let level = floors.filter(|_| is_nested).fold(key.clone(), higher);
        return Some(is_broken.assign(&limit.vars, &[level]));
    }
    let draws = if own.is_empty() { &limit.guard } else { &own };
    let (pattern, _) =
        draws.iter().filter_map(Term::as_member).find(|it| it.0.ty == all.item.ty)?;
    let (vars, values) = parts_of(pattern, &limit.vars, &all.item)?;
    let (_, tests) = all.reader.partition(is_broken.conjuncts());
    let is_whole = vars.len() == limit.vars.len() && own.len() <= 1;
    (is_whole && level.assign(&vars, &values) == *key)
        .then(|| Term::and(tests).assign(&vars, &values))
}

fn with_no_load(all: &Constraints, is_broken: &Term) -> Term {
    is_broken.assign(slice::from_ref(&all.load), &[Term::int(0)])
}
