//! What a specification says that its solution is made of, and how long that is.

use crate::state::State;
use crate::tactics::arithmetic::ends;
use crate::tactics::reading::Reader;
use clay_syntax::{Error, Op, Prim, Term, Type};
use std::slice;

/// The set of all that a solution may hold. A conjunct that says only this is taken out.
pub(super) fn take(reader: &Reader, conjuncts: &mut Vec<Term>) -> Option<Term> {
    let members = members(reader);
    let bound = |conjunct: &Term, prim| {
        let [own, all] = conjunct.as_prim(prim)?;
        (*own == members && !reader.varies(all)).then(|| all.clone())
    };
    if let Some(i) = conjuncts.iter().position(|conjunct| bound(conjunct, Prim::Subset).is_some()) {
        return bound(&conjuncts.remove(i), Prim::Subset);
    }
    let size = size(reader, conjuncts);
    let implied = |conjunct: &Term| {
        bound(conjunct, Prim::Equal).or_else(|| allowed_by(reader, conjunct, size.as_ref()))
    };
    let truths = Term::build(Op::Set, [false, true].map(Term::bool), Type::set(Type::Bool));
    conjuncts.iter().find_map(implied).or((members.ty == truths.ty).then_some(truths))
}

/// The elements of a sequence that a predicate takes beside the solution. That they are all that it allows
/// is still to be shown.
pub(super) fn guess(reader: &Reader, conjuncts: &[Term]) -> Option<Term> {
    let mut args = conjuncts
        .iter()
        .filter(|part| part.callee().is_some() && reader.varies(part))
        .flat_map(|call| &call.args);
    let is_source = |arg: &&Term| {
        arg.ty == reader.solution.ty && matches!(arg.ty, Type::Seq(_)) && !reader.varies(arg)
    };
    args.find(is_source).map(|source| Term::prim(Prim::Elements, [source.clone()]))
}

pub(super) fn unknown(state: &State, reader: &Reader) -> Error {
    state
        .refuse(format!("nothing says what {} is made of", reader.solution.name))
        .note(&reader.solution.span, "it is specified here")
        .help(format!("add a conjunct of the form `{} subset ELEMENTS`", members(reader)))
}

/// The `N` of `size(Z) = N`, for a sequence.
pub(super) fn size(reader: &Reader, conjuncts: &[Term]) -> Option<Term> {
    conjuncts.iter().find_map(|conjunct| {
        let (own, size) = sides(reader, conjunct)?;
        let [sequence] = own.as_prim(Prim::Length)?;
        reader.is_solution(sequence).then(|| size.clone())
    })
}

/// `size(Z) = size(S)`, for `domain(Z) = domain(S)` and the like.
pub(super) fn by_size(reader: &Reader, conjunct: &Term) -> Option<Term> {
    let (own, indices) = sides(reader, conjunct)?;
    let [sequence] = own.as_prim(Prim::Indices)?;
    let (_, high) = ends(indices).filter(|(low, _)| low.as_int() == Some(1))?;
    let size =
        if high.is_prim(Prim::Length) { high } else { Term::prim(Prim::Max, [high, Term::int(0)]) };
    Some(Term::equal(Term::prim(Prim::Length, [sequence.clone()]), size))
}

/// The side of an equation that depends on the solution, and the one that does not.
fn sides<'t>(reader: &Reader, conjunct: &'t Term) -> Option<(&'t Term, &'t Term)> {
    let [left, right] = conjunct.as_prim(Prim::Equal)?;
    let (own, other) = if reader.varies(left) { (left, right) } else { (right, left) };
    (!reader.varies(other)).then_some((own, other))
}

fn members(reader: &Reader) -> Term {
    match reader.solution.ty {
        Type::Set(_) => reader.solution.term(),
        _ => Term::prim(Prim::Elements, [reader.solution.term()]),
    }
}

/// `{X | P(X)}`, for `fa (X) (X in Z => P(X))` or the same by indices, if that set can be listed.
fn allowed_by(reader: &Reader, conjunct: &Term, size: Option<&Term>) -> Option<Term> {
    let all = conjunct.as_forall()?;
    let ([var], claim) = (all.vars, all.body.as_implies()?) else { return None };
    let (drawn, source) = claim.premise.as_member().filter(|(drawn, _)| **drawn == var.term())?;
    let solution = reader.solution.term();
    let element = reader.fresh("X", solution.ty.element()?, slice::from_ref(conjunct));
    let read = if reader.is_solution(source) {
        drawn.clone()
    } else {
        let (low, high) = ends(source)?;
        let is_last =
            Some(&high) == size || high.as_prim(Prim::Length).is_some_and(|[of]| *of == solution);
        (low.as_int() == Some(1) && is_last)
            .then(|| Term::prim(Prim::At, [solution, drawn.clone()]))?
    };
    let tests = claim.conclusion.replace(&read, &element.term());
    let tests = Term::and(tests.conjuncts().iter().filter(|test| !reader.varies(test)).cloned());
    if !tests.mentions(&var.name) {
        return reader.set_such_that(slice::from_ref(&element), &element.term(), tests);
    }
    let indices = Term::prim(Prim::SetInterval, [Term::int(1), size?.clone()]);
    let somewhere = Term::and([Term::member(var.term(), indices), tests]);
    reader.set_such_that(&[var.clone(), element.clone()], &element.term(), somewhere)
}
