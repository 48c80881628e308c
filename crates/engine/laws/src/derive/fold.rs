//! Puts calls for the parts of a right side: of the function itself, and of its cross-function.
//!
//! If `F(S)` is `P(S) & Q(S)`, then `P(S) & NEW > 0 & Q(S)` is folded to `F(S) & NEW > 0`, although the
//! two conjuncts do not stand together. That becomes `F(S) & CROSS-F(NEW)`.

use super::shape::Shape;
use clay_rewrite::Form;
use clay_rewrite::linear::Linear;
use clay_syntax::{Function, Name, Op, Prim, Term, Type, Var};
use clay_theory::Theory;

/// Puts a call of the function where the new value holds its body on an old collection.
pub(super) fn fold(new: &Term, body: &Term, function: &Function, shape: &Shape) -> Term {
    let pieces = shape.old_pieces().filter(|_| shape.concerns(body));
    pieces.fold(new.clone(), |new, piece| {
        replace_parts(&new, &shape.on(body, &piece.term), &shape.call(function, &piece.term))
    })
}

/// In `F(OLD) & REST`, gives the rest a function of its own. What reads a value that could itself
/// be carried along, such as a count over the old collection, stays in sight of the derivation.
pub(super) fn name_cross_function(
    theory: &mut Theory,
    function: &Function,
    shape: &Shape,
    form: Form,
    right: &Term,
) -> Term {
    let is_old = |part: &Term| part.callee() == Some(&function.name);
    if !matches!(right.op, Op::And | Op::Or) || !right.args.iter().any(is_old) {
        return right.clone();
    }
    let stays = |part: &Term| part.subterms().any(|inner| shape.is_call_on_old_piece(inner));
    let (mut kept, moved): (Vec<Term>, Vec<Term>) = right.args.iter().cloned().partition(stays);
    let join =
        |parts: Vec<Term>| if right.op == Op::And { Term::and(parts) } else { Term::or(parts) };
    if !moved.is_empty() {
        let body = join(moved);
        let params: Vec<Var> =
            shape.variables.iter().filter(|var| body.mentions(&var.name)).cloned().collect();
        let suffix = if matches!(form, Form::Append | Form::With | Form::Put) {
            String::new()
        } else {
            format!("-{}", form.name())
        };
        let name =
            Name::new(&format!("CROSS-{}{suffix}", function.name)).fresh(|name| theory.knows(name));
        let cross = Function::new(name, params, Type::Bool, body, &function.span);
        kept.push(cross.call(cross.formals()));
        theory.define(cross);
    }
    join(kept)
}

/// Replaces `old` in a term, even where its operands are spread among those of a longer chain.
pub(super) fn replace_parts(term: &Term, old: &Term, new: &Term) -> Term {
    let sets = |term: &Term| Vec::from_iter(term.operands(Prim::Union).into_iter().cloned());
    let union = |sets: Vec<Term>| sets.into_iter().reduce(|a, b| Term::prim(Prim::Union, [a, b]));
    let replaced = match (&term.op, &old.op) {
        (Op::And, Op::And) => replace_operands(&term.args, &old.args, new).map(Term::and),
        (Op::Or, Op::Or) => replace_operands(&term.args, &old.args, new).map(Term::or),
        (Op::Prim(Prim::Union), Op::Prim(Prim::Union)) => {
            replace_operands(&sets(term), &sets(old), new).and_then(union)
        }
        (_, Op::Prim(Prim::Add | Prim::Subtract | Prim::Multiply)) if term.ty == Type::Int => {
            replace_summands(&Linear::of(term), &Linear::of(old), new)
        }
        _ => None,
    };
    replaced.unwrap_or_else(|| term.replace(old, new))
}

/// If every one of `old` is among the operands, takes them out and puts `new` where the first was.
fn replace_operands(operands: &[Term], old: &[Term], new: &Term) -> Option<Vec<Term>> {
    let is_among = |terms: &[Term], term: &Term| terms.iter().any(|other| other.alike(term));
    if !old.iter().all(|part| is_among(operands, part)) {
        return None;
    }
    let mut rest = Vec::from_iter(operands.iter().filter(|part| !is_among(old, part)).cloned());
    rest.insert(operands.iter().position(|part| is_among(old, part))?, new.clone());
    Some(rest)
}

/// `new + (sum - old)`, if the sum has each of the unknowns of `old` just as often.
fn replace_summands(sum: &Linear<Term>, old: &Linear<Term>, new: &Term) -> Option<Term> {
    if old.multiples.iter().any(|(part, multiple)| sum.multiples.get(part) != Some(multiple)) {
        return None;
    }
    Linear::unknown(new.clone()).plus(1, &sum.plus(-1, old)?)?.to_term()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::term;

    #[track_caller]
    fn check(whole: &str, [old, new]: [&str; 2], expected: &str) {
        let replaced = super::replace_parts(&term(whole), &term(old), &term(new));
        assert_eq!(replaced.to_string(), expected);
    }

    #[test]
    fn operands_need_not_stand_together() {
        check("I > 0 & N > 0 & J > 0", ["I > 0 & J > 0", "empty(S)"], "empty(S) & N > 0");
        check("I + N + J + 3", ["I + J + 1", "size(S)"], "size(S) + N + 2");
    }

    #[test]
    fn every_operand_must_be_there() {
        check("I > 0 & N > 0", ["I > 0 & J > 0", "empty(S)"], "I > 0 & N > 0");
        check("I + N", ["I + J", "size(S)"], "I + N");
    }
}
