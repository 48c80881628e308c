//! Short ways to build and to spell out terms about integers.

use clay_syntax::{Prim, Term, Type};

pub(super) fn plus(left: Term, right: Term) -> Term {
    match (left.as_int(), right.as_int()) {
        (Some(0), _) => right,
        (_, Some(0)) => left,
        (_, Some(n @ -1000..0)) => Term::prim(Prim::Subtract, [left, Term::int(-n)]),
        _ => Term::prim(Prim::Add, [left, right]),
    }
}

pub(super) fn at_most(small: Term, large: Term) -> Term {
    Term::prim(Prim::AtMost, [small, large])
}

/// The ends of `{LOW .. HIGH}`, `[LOW .. HIGH]` or the domain of a sequence.
pub(super) fn ends(range: &Term) -> Option<(Term, Term)> {
    if let Some([sequence]) = range.as_prim(Prim::Indices) {
        return Some((Term::int(1), Term::prim(Prim::Length, [sequence.clone()])));
    }
    range.as_interval().map(|(low, high)| (low.clone(), high.clone()))
}

/// The same conjuncts, with two inequalities for each that puts an integer in a range.
pub(super) fn with_inequalities(conjuncts: &[Term]) -> Vec<Term> {
    let spelt_out = |conjunct: &Term| {
        let (member, range) = conjunct.as_member().filter(|(member, _)| member.ty == Type::Int)?;
        let (low, high) = ends(range)?;
        Some(vec![at_most(low, member.clone()), at_most(member.clone(), high)])
    };
    conjuncts.iter().flat_map(|part| spelt_out(part).unwrap_or(vec![part.clone()])).collect()
}
