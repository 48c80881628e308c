//! Structural recursion on a sequence, as a quantifier or a reduction over its indices.
//!
//! If `F(S)` is `G(S) op F(rest(S))` once `S` has `K` elements, and a constant before that, then it is
//! that constant joined by `op` with `G` of each suffix that has `K` elements or more.

use super::indices::{Indices, Known, Sum};
use super::shape::Shape;
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Function, Name, Op, Prim, Term, Type, Var};
use clay_theory::{CallGraph, Theory};
use std::slice;

/// A body with no recursion that means the same, if the recursion is of that kind.
pub(super) fn unrolled(
    theory: &Theory,
    function: &Function,
    body: &Term,
    shape: &Shape,
) -> Option<Term> {
    const LONGEST_BASE: i128 = 3;
    let (indices, calls) = (Indices::new(theory, shape), CallGraph::new(theory));
    let subject =
        Some(shape.subject.term()).filter(|subject| matches!(subject.ty, Type::Seq(_)))?;
    let (size, tail) = (
        Sum::unknown(indices.size()),
        shape.call(function, &Term::prim(Prim::Rest, [subject.clone()])),
    );
    let marker = Var::new("@REST".into(), function.result.ty.clone());
    let body = Some(body.replace(&tail, &marker.term()))
        .filter(|body| !calls.reenters(&function.name, body))?;
    let given = |fact: Sum| {
        let known = Known(vec![fact]);
        let decided = indices.normal(&body, &Known::default()).rewrite(&mut |part| match indices
            .constraints(&part)
        {
            Some(sums) if sums.iter().all(|sum| known.shows(sum)) => Term::bool(true),
            Some(sums) if known.and(sums.clone()).is_impossible() => Term::bool(false),
            _ => part,
        });
        Tidier::new(&indices.totality, &[]).all(&decided)
    };
    (1..=LONGEST_BASE).find_map(|k| {
        let base = given(Sum::constant(k - 1).plus(-1, &size)?);
        let (op, head) = separate(&given(size.plus(-1, &Sum::constant(k))?), &marker)?;
        if shape.concerns(&base) || base.mentions(&marker.name) {
            return None;
        }
        let index = Var::new(
            Name::new("I").fresh(|name| {
                body.uses_name(name) || shape.variables.iter().any(|var| var.name == *name)
            }),
            Type::Int,
        );
        let last = size.plus(-1, &Sum::constant(k - 1))?.to_term()?;
        let range = Term::member(index.term(), Term::prim(Prim::SeqInterval, [Term::int(1), last]));
        let each = shape
            .on(&head, &Term::prim(Prim::Subseq, [subject.clone(), index.term(), indices.size()]));
        let vars = slice::from_ref(&index);
        match (&op, base.as_bool()) {
            (Op::And, Some(true)) => Some(Term::forall(vars, Term::implies(range, each))),
            (Op::Or, Some(false)) => Some(Term::exists(vars, Term::and([range, each]))),
            (Op::Prim(prim), _)
                if *prim != Prim::Concat || base.op == Op::Seq && base.args.is_empty() =>
            {
                let all = Term::build(
                    Op::Bind(Binder::SeqOf, vars.into()),
                    [each, range],
                    Type::seq(base.ty.clone()),
                );
                let pair = ["TOTAL", "PART"].map(|name| {
                    Var::new(
                        Name::new(name).fresh(|n| shape.variables.iter().any(|v| v.name == *n)),
                        base.ty.clone(),
                    )
                });
                let combine = Term::lambda(&pair, Term::prim(*prim, pair.iter().map(Var::term)));
                Some(Term::build(Op::Reduce, [combine, all, base.clone()], base.ty.clone()))
            }
            _ => None,
        }
    })
}

/// `op` and `G`, for a term that is `G op REST`.
fn separate(term: &Term, rest: &Var) -> Option<(Op, Term)> {
    let is_free = |part: &Term| !part.mentions(&rest.name);
    let split = |parts: &[Term]| {
        let (free, others): (Vec<Term>, Vec<Term>) = parts.iter().cloned().partition(is_free);
        (others == [rest.term()]).then_some(free)
    };
    match (&term.op, &term.args[..]) {
        (Op::And, parts) => Some((Op::And, Term::and(split(parts)?))),
        (Op::Implies, [premise, conclusion]) => {
            separate(&Term::or([premise.negated(), conclusion.clone()]), rest)
        }
        (Op::Or, parts) => Some((Op::Or, Term::or(split(parts)?))),
        (
            Op::Prim(prim @ (Prim::Add | Prim::Multiply | Prim::Min | Prim::Max | Prim::Union)),
            _,
        ) => {
            let free = split(&Vec::from_iter(term.operands(*prim).into_iter().cloned()))?;
            Some((term.op.clone(), free.into_iter().reduce(|a, b| Term::prim(*prim, [a, b]))?))
        }
        (Op::Prim(Prim::With), [set, member]) if *set == rest.term() && is_free(member) => {
            Some((Op::Prim(Prim::Union), Term::build(Op::Set, [member.clone()], term.ty.clone())))
        }
        (Op::Prim(Prim::Prepend), [seq, element]) if *seq == rest.term() && is_free(element) => {
            Some((Op::Prim(Prim::Concat), Term::build(Op::Seq, [element.clone()], term.ty.clone())))
        }
        (Op::Prim(Prim::Concat), [front, seq]) if *seq == rest.term() && is_free(front) => {
            Some((term.op.clone(), front.clone()))
        }
        (Op::If, [test, then, otherwise]) if is_free(test) => {
            let (op, _) = separate(then, rest).or_else(|| separate(otherwise, rest))?;
            let head = |branch: &Term| {
                if *branch == rest.term() {
                    return neutral(&op, &term.ty);
                }
                separate(branch, rest).filter(|(other, _)| *other == op).map(|(_, head)| head)
            };
            Some((op.clone(), Term::conditional(test.clone(), head(then)?, head(otherwise)?)))
        }
        _ => None,
    }
}

fn neutral(op: &Op, ty: &Type) -> Option<Term> {
    let op = match op {
        Op::And => Op::Bool(true),
        Op::Or => Op::Bool(false),
        Op::Prim(Prim::Add) => Op::Int(0),
        Op::Prim(Prim::Multiply) => Op::Int(1),
        Op::Prim(Prim::Union) => Op::Set,
        Op::Prim(Prim::Concat) => Op::Seq,
        _ => return None,
    };
    Some(Term::build(op, [], ty.clone()))
}
