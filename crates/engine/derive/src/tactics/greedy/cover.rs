//! The proposal for the fewest integers that meet some demands, each of which bounds them from above.

use super::constraints::{Constraints, Cover};
use super::proposal::Proposal;
use crate::tactics::reading::{Side, bound_on};
use clay_syntax::{Prim, Term, Type, Var};

pub(super) fn propose(all: &Constraints, price: &Term) -> Option<Proposal> {
    let Constraints { reader, item, .. } = all;
    let [Cover { vars, guard, meets, .. }] = &all.covers[..] else { return None };
    let is_alone = all.clashes.is_empty() && all.limits.is_empty() && all.unknown.is_empty();
    let is_count = price.as_int().is_some_and(|price| price > 0);
    if !is_alone || all.has_sizes() || !is_count || item.ty != Type::Int || vars.is_empty() {
        return None;
    }
    let pattern = Term::tuple(Var::terms(vars));
    let demands = reader.set_such_that(vars, &pattern, Term::and(guard.clone()))?;
    let demand = Var::new("@DEMAND".into(), pattern.ty.clone());
    let parts = if vars.len() == 1 { vec![demand.term()] } else { demand.term().components() };
    let meets = Term::and(meets.iter().cloned().chain([all.fits()])).assign(vars, &parts);
    let ends = meets.conjuncts().iter().filter_map(|test| bound_on(item, test, Side::Above));
    let end = ends.reduce(|a, b| Term::prim(Prim::Min, [a, b]))?;
    let mut proposal = Proposal::new("cover", "in the order in which the demands end")
        .with_type("CANDIDATE", &demand.ty)
        .giving("CANDIDATES", &[], demands)
        .giving("MEETS", &[item, &demand], meets.clone())
        .giving("RANK", &[&demand], end.clone())
        .giving("POINT", &[&demand], end);
    for (member, set) in meets.conjuncts().iter().filter_map(Term::as_member) {
        let is_given = set.as_interval().is_none() && !set.mentions(&demand.name);
        if *member == item.term() && is_given {
            let points = match set.ty {
                Type::Seq(_) => Term::prim(Prim::Elements, [set.clone()]),
                _ => set.clone(),
            };
            proposal = proposal.giving("POINTS", &[], points);
        }
    }
    Some(proposal)
}
