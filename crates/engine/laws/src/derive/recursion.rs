//! Structural recursion on a sequence, as a quantifier or a reduction over its indices.
//!
//! If `F(S)` is `G(S) op F(rest(S))` once `S` has `K` elements, and a constant before that, then it is
//! that constant joined by `op` with `G` of each suffix that has `K` elements or more.
//!
//! So `if empty(S) then 0 else first(S) + F(rest(S))` is unrolled to
//! `reduce(+, [first(subseq(S, I, size(S))) | I in [1 .. size(S)]], 0)`, which can be split at either end.

use super::indices::Indices;
use super::shape::Shape;
use crate::sums::{Known, Sum};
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
    let subject = shape.subject.term();
    if !matches!(subject.ty, Type::Seq(_)) {
        return None;
    }
    let recursive_call = shape.call(function, &Term::prim(Prim::Rest, [subject.clone()]));
    let of_rest = Var::new("@REST".into(), function.result.ty.clone());
    let body = body.replace(&recursive_call, &of_rest.term());
    if CallGraph::new(theory).reenters(&function.name, &body) {
        return None;
    }
    let indices = Indices::new(theory, shape);
    let size = Sum::unknown(indices.size());
    let is_law_variable = |name: &Name| shape.variables.iter().any(|var| var.name == *name);
    let index = Name::new("I").fresh(|name| body.uses_name(name) || is_law_variable(name));
    let index = Var::new(index, Type::Int);
    (1..=LONGEST_BASE).find_map(|k| {
        let is_short = Sum::constant(k - 1).plus(-1, &size)?;
        let is_long = size.plus(-1, &Sum::constant(k))?;
        let base = given(&indices, &body, is_short);
        let (op, head) = separate(&given(&indices, &body, is_long), &of_rest)?;
        if shape.concerns(&base) || base.mentions(&of_rest.name) {
            return None;
        }
        let last = size.plus(-1, &Sum::constant(k - 1))?.to_term()?;
        let range = Term::member(index.term(), Term::prim(Prim::SeqInterval, [Term::int(1), last]));
        let suffix = Term::prim(Prim::Subseq, [subject.clone(), index.term(), indices.size()]);
        let each = shape.on(&head, &suffix);
        let vars = slice::from_ref(&index);
        match (&op, base.as_bool()) {
            (Op::And, Some(true)) => Some(Term::forall(vars, Term::implies(range, each))),
            (Op::Or, Some(false)) => Some(Term::exists(vars, Term::and([range, each]))),
            // The base comes last in the recursion and first in a reduction, and `concat` minds that.
            (Op::Prim(prim), _) if *prim != Prim::Concat || base.is_empty_listing() => {
                let ty = base.ty.clone();
                let former = Op::Bind(Binder::SeqOf, vars.into());
                let all = Term::build(former, [each, range], Type::seq(ty.clone()));
                let pair = ["TOTAL", "PART"]
                    .map(|name| Var::new(Name::new(name).fresh(is_law_variable), ty.clone()));
                let combine = Term::lambda(&pair, Term::prim(*prim, pair.iter().map(Var::term)));
                Some(Term::build(Op::Reduce, [combine, all, base], ty))
            }
            _ => None,
        }
    })
}

/// What is left of a body once the tests are decided that follow from a fact about the subject's size.
fn given(indices: &Indices, body: &Term, fact: Sum) -> Term {
    let known = Known(vec![fact]);
    let decide = &mut |part: Term| match indices.constraints(&part) {
        Some(sums) if sums.iter().all(|sum| known.shows(sum)) => Term::bool(true),
        Some(sums) if known.and(sums.clone()).is_impossible() => Term::bool(false),
        _ => part,
    };
    let decided = indices.normal(body, &Known::default()).rewrite(decide);
    Tidier::new(&indices.totality, &[]).all(&decided)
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

/// The value that an operator leaves any other unchanged with.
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

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn recursion_on_the_front_gives_a_law_about_the_back() {
        let sum = "(S: seq(integer)): integer = if empty(S) then 0 else first(S) + F(rest(S))";
        check_law(sum, Form::Append, "F(S) + NEW");
    }

    #[test]
    fn an_operator_that_is_not_associative_is_only_unfolded() {
        let zigzag = "(S: seq(integer)): integer = if empty(S) then 0 else first(S) - F(rest(S))";
        check_law(zigzag, Form::Prepend, "NEW - F(S)");
        check_law(zigzag, Form::Append, "in the way: F(rest(S))");
    }
}
