//! `reduce`, `min` and `max` of a collection, from what they are of its parts.
//!
//! A reduction of `append(S, NEW)` goes on from that of `S`: `reduce(+, S, 0) + NEW`. A set is reduced
//! in ascending order, so its new member may come anywhere. There the operator must be commutative, and
//! a member that the set had already must not count twice.

use super::shape::Shape;
use clay_rewrite::bind;
use clay_syntax::{Op, Prim, Reduce, Term, Type};

/// A `reduce` of the collection that these parts make.
pub(super) fn reduce_in_parts(term: &Term, parts: &[Term], shape: &Shape) -> Option<Term> {
    let Reduce { function, collection, start } = term.as_reduce()?;
    let operator = associative_operator(function);
    let reduction = Reduction { term, function, collection, start, operator, shape };
    match (start, &collection.ty) {
        (None, _) => reduction.with_no_start(parts),
        (Some(_), Type::Set(_)) => reduction.of_set(parts),
        (Some(start), _) => reduction.of_sequence(parts, start),
    }
}

/// The least or the greatest element of two parts, either of which may be empty. `choice` is `min` or
/// `max` of two values.
pub(super) fn extremum(term: &Term, parts: &[Term], choice: Prim) -> Option<Term> {
    let [left, right] = parts else { return None };
    if term.ty == Type::Bool {
        return None;
    }
    let best_of = |part: &Term| {
        part.as_singleton().cloned().unwrap_or_else(|| term.with_args([part.clone()]))
    };
    let unless_empty = |part: &Term, other: &Term, then| {
        if part.is_listing() && !part.is_empty_listing() {
            then
        } else {
            Term::conditional(is_empty(part), best_of(other), then)
        }
    };
    let of_both = Term::prim(choice, [best_of(left), best_of(right)]);
    Some(unless_empty(left, right, unless_empty(right, left, of_both)))
}

struct Reduction<'a> {
    term: &'a Term,
    function: &'a Term,
    collection: &'a Term,
    start: Option<&'a Term>,
    /// That of the function, if it is associative.
    operator: Option<Op>,
    shape: &'a Shape,
}

impl Reduction<'_> {
    /// The first element is the start, so an empty old part is a case of its own.
    fn with_no_start(&self, parts: &[Term]) -> Option<Term> {
        let [old, new] = parts else { return None };
        let element = new.as_singleton()?;
        // A set's least member is the start, and is taken as it is. It may be the new one.
        if matches!(self.collection.ty, Type::Set(_)) && !self.picks_an_element() {
            return None;
        }
        Some(Term::conditional(is_empty(old), element.clone(), self.go_on(self.of(old), new)))
    }

    fn of_set(&self, parts: &[Term]) -> Option<Term> {
        let [old, new] = parts else { return None };
        self.is_commutative().then(|| match new.as_singleton() {
            Some(member) => {
                let is_repeated = Term::member(member.clone(), old.clone());
                Term::conditional(is_repeated, self.of(old), self.go_on(self.of(old), new))
            }
            None => {
                self.go_on(self.of(old), &Term::prim(Prim::Difference, [new.clone(), old.clone()]))
            }
        })
    }

    fn of_sequence(&self, parts: &[Term], start: &Term) -> Option<Term> {
        let is_old = |part: &Term| self.shape.is_old(part, self.collection);
        let (first, later) = parts.split_first()?;
        // An old value after the first can be reused only if each part is reduced on its own.
        if let Some(operator) = &self.operator
            && is_neutral(operator, start)
            && (self.term.ty == Type::Bool || later.iter().any(is_old))
        {
            let alone =
                |part| if is_old(part) { self.of(part) } else { self.go_on(start.clone(), part) };
            let join =
                |a, b| flattened(Term::build(operator.clone(), [a, b], self.term.ty.clone()));
            return parts.iter().map(alone).reduce(join);
        }
        Some(match later {
            [old] if self.is_commutative() && !is_old(first) => self.go_on(self.of(old), first),
            _ => later.iter().fold(self.of(first), |total, part| self.go_on(total, part)),
        })
    }

    /// The same reduction, of one part.
    fn of(&self, part: &Term) -> Term {
        self.term.with_args([self.function, part].into_iter().chain(self.start).cloned())
    }

    /// Goes on from a total, through one more part.
    fn go_on(&self, total: Term, part: &Term) -> Term {
        match part.as_singleton() {
            Some(only) => bind(self.function, &[total, only.clone()]),
            None => {
                let args = [self.function.clone(), part.clone(), total];
                Term::build(Op::Reduce, args, self.term.ty.clone())
            }
        }
    }

    fn is_commutative(&self) -> bool {
        is_commutative(self.function)
    }

    /// Whether the function is just `min` or `max` of its two variables.
    fn picks_an_element(&self) -> bool {
        let ([_, element], [_, operand]) = (self.function.bound(), &self.function.body().args[..])
        else {
            return false;
        };
        matches!(self.operator, Some(Op::Prim(Prim::Min | Prim::Max))) && *operand == element.term()
    }
}

/// Whether a `reduce` with this function may take the elements in any order.
pub(super) fn is_commutative(function: &Term) -> bool {
    associative_operator(function).is_some_and(|operator| operator != Op::Prim(Prim::Concat))
}

/// The operator of `lambda (A, B) A op E`, where `E` does not use `A` and `op` is associative.
fn associative_operator(function: &Term) -> Option<Op> {
    use Prim::{Add, Concat, Max, Min, Multiply, Union};
    let total = function.bound().first()?;
    let body = function.body();
    let [left, right] = &body.args[..] else { return None };
    let is_associative =
        matches!(body.op, Op::And | Op::Or | Op::Prim(Add | Multiply | Min | Max | Union | Concat));
    (is_associative && *left == total.term() && !right.mentions(&total.name))
        .then(|| body.op.clone())
}

/// Whether it does no harm to start from this value more than once.
fn is_neutral(op: &Op, start: &Term) -> bool {
    match op {
        Op::Prim(Prim::Add) => start.op == Op::Int(0),
        Op::Prim(Prim::Multiply) => start.op == Op::Int(1),
        Op::Prim(Prim::Concat) => start.is_empty_listing(),
        _ => true,
    }
}

/// With no conjunction directly inside a conjunction, and the same for disjunctions.
pub(super) fn flattened(term: Term) -> Term {
    match term.op {
        Op::And => Term::and(term.args.clone()),
        Op::Or => Term::or(term.args.clone()),
        _ => term,
    }
}

fn is_empty(collection: &Term) -> Term {
    let test = if let Type::Seq(_) = collection.ty { Prim::EmptySeq } else { Prim::EmptySet };
    Term::prim(test, [collection.clone()])
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn a_sum_goes_on_from_the_old_total() {
        let sum = "(S: seq(integer)): integer = reduce(+, S, 0)";
        check_law(sum, Form::Append, "F(S) + NEW");
        check_law(sum, Form::Concat, "F(S) + F(MORE)");
    }

    #[test]
    fn a_start_that_is_not_neutral_counts_once() {
        let sum = "(S: seq(integer)): integer = reduce(+, S, 7)";
        check_law(sum, Form::Concat, "reduce(lambda (A: integer, B: integer) A + B, MORE, F(S))");
    }

    #[test]
    fn a_repeated_member_counts_once() {
        let sum = "(S: set(integer)): integer = reduce(+, S, 0)";
        check_law(sum, Form::With, "if NEW in S then F(S) else F(S) + NEW");
    }

    #[test]
    fn an_empty_part_has_no_least_element() {
        let least = "(S: seq(integer)): integer = min(S)";
        check_law(least, Form::Append, "if empty(S) then NEW else min(F(S), NEW)");
    }
}
