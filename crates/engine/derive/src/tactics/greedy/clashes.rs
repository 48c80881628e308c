//! Proposals for constraints on pairs of items.

use super::constraints::Constraints;
use super::limits::quotas;
use super::proposal::Proposal;
use clay_syntax::{Prim, Term, Type, Var};
use indexmap::IndexSet;
use std::slice;

pub(super) fn propose(all: &Constraints) -> Vec<Proposal> {
    match &all.clashes[..] {
        [clash] if let Some(groups) = one_of_each(all, clash) => vec![groups],
        _ if all.has_sizes() => Vec::new(),
        _ => orders(all),
    }
}

/// Each number that a clash reads from an item, upwards and downwards.
fn orders(all: &Constraints) -> Vec<Proposal> {
    let Constraints { reader, item, other, .. } = all;
    let clash = Term::or(all.clashes.clone());
    let swapped = clash.assign(&[item.clone(), other.clone()], &[other.term(), item.term()]);
    let either = Term::or([clash, swapped]);
    let is_known = |var: &Var| var == item || reader.is_input(var);
    let is_key = |part: &&Term| {
        part.ty == Type::Int && part.mentions(&item.name) && part.free_vars().iter().all(is_known)
    };
    let mut keys = IndexSet::<_>::from_iter(either.subterms().filter(is_key).cloned());
    keys.extend(Vec::from_iter(keys.iter().map(|key| Term::prim(Prim::Negate, [key.clone()]))));
    let propose = |key: Term| {
        Proposal::new("compatible", format!("in the order of {}", all.shown(&key)))
            .with_type("RANKING", &Type::Int)
            .giving("RANK", &[item], key)
            .giving("CLASH", &[item, other], either.clone())
    };
    keys.into_iter().map(propose).collect()
}

/// Where two items clash just if they agree on something.
fn one_of_each(all: &Constraints, clash: &Term) -> Option<Proposal> {
    let Constraints { item, other, load, .. } = all;
    let differ =
        [[item, other], [other, item]].map(|pair| Term::prim(Prim::Unequal, pair.map(Var::term)));
    let (distinct, tests): (Vec<&Term>, Vec<&Term>) =
        clash.conjuncts().iter().partition(|test| differ.contains(test));
    let ([_], [test]) = (&distinct[..], &tests[..]) else { return None };
    let [a, b] = test.as_prim(Prim::Equal)?;
    let (group, theirs) = if a.mentions(&item.name) { (a, b) } else { (b, a) };
    if group.mentions(&other.name)
        || group.assign(slice::from_ref(item), &[other.term()]) != *theirs
    {
        return None;
    }
    let is_second = Term::prim(Prim::AtLeast, [load.term(), Term::int(2)]);
    let proposal = quotas(all, group, Term::bool(true))
        .giving("BREAKS-ANY", &[item, load], is_second.clone())
        .giving("BREAKS", &[item, load], is_second);
    Some(proposal)
}
