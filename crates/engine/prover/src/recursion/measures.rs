//! Guesses at a quantity that a recursion lowers.

use clay_syntax::{Function, Op, Prim, Term, Type};
use clay_theory::Totality;
use indexmap::IndexSet;

const MAX_MEASURES: usize = 40;

/// A measure need fall no lower than this. It is below zero to allow for a test such as `I > size(S)`.
const FLOOR: i64 = -2;

/// Integers that depend on the parameters alone, and are always defined. The likeliest come first.
pub fn candidates(function: &Function) -> Vec<Term> {
    let params = function.formals();
    let sizes = Vec::from_iter(params.iter().filter_map(size));
    let integers = Vec::from_iter(params.iter().filter(|param| param.ty == Type::Int).cloned());
    let add = |a, b| Term::prim(Prim::Add, [a, b]);

    let mut measures = IndexSet::<Term>::from_iter([sizes.clone(), integers.clone()].concat());
    measures.extend(sizes.iter().cloned().reduce(add));
    measures.extend(function.definition().into_iter().flat_map(Term::subterms).flat_map(gaps));
    measures.extend(integers.iter().map(|integer| Term::prim(Prim::Abs, [integer.clone()])));
    measures.extend(integers.iter().cloned().reduce(add));
    for limit in sizes.iter().chain(&integers) {
        let others = integers.iter().filter(|index| *index != limit);
        measures.extend(others.map(|index| difference(limit, index)));
    }
    for limit in &sizes {
        let others = sizes.iter().filter(|growing| *growing != limit);
        measures.extend(others.map(|growing| difference(limit, growing)));
    }
    for parts in
        params.iter().filter(|param| matches!(param.ty, Type::Tuple(_))).map(Term::components)
    {
        let numbers = Vec::from_iter(
            parts
                .iter()
                .filter_map(|part| size(part).or((part.ty == Type::Int).then(|| part.clone()))),
        );
        measures.extend(numbers.iter().cloned());
        measures.extend(
            numbers.iter().flat_map(|a| {
                numbers.iter().filter(move |b| a != *b).map(move |b| difference(a, b))
            }),
        );
    }
    let is_usable = |measure: &Term| {
        measure.callees().next().is_none()
            && Totality::default().is_defined(measure)
            && measure.free_vars().iter().all(|var| function.params.contains(var))
    };
    measures.into_iter().filter(is_usable).take(MAX_MEASURES).collect()
}

/// That `new` is below `old`, which cannot go on for ever.
pub fn falls(old: &Term, new: &Term) -> Term {
    let has_room = Term::prim(Prim::AtLeast, [old.clone(), Term::int(FLOOR)]);
    Term::and([has_room, Term::prim(Prim::Below, [new.clone(), old.clone()])])
}

pub fn does_not_rise(old: &Term, new: &Term) -> Term {
    Term::prim(Prim::AtMost, [new.clone(), old.clone()])
}

pub fn size(collection: &Term) -> Option<Term> {
    let prim = match collection.ty {
        Type::Seq(_) => Prim::Length,
        Type::Set(_) => Prim::Count,
        Type::Map(_) => Prim::Entries,
        _ => return None,
    };
    Some(Term::prim(prim, [collection.clone()]))
}

/// How far a comparison of integers is from changing, either way.
fn gaps(term: &Term) -> Vec<Term> {
    use Prim::{Above, AtLeast, AtMost, Below, Equal, Unequal};
    match (&term.op, &term.args[..]) {
        (Op::Prim(Below | AtMost | Above | AtLeast | Equal | Unequal), [a, b])
            if a.ty == Type::Int =>
        {
            vec![difference(a, b), difference(b, a)]
        }
        _ => Vec::new(),
    }
}

fn difference(a: &Term, b: &Term) -> Term {
    if b.as_int() == Some(0) {
        a.clone()
    } else {
        Term::prim(Prim::Subtract, [a.clone(), b.clone()])
    }
}
