//! Takes out of an aggregate what is the same at all its indices, but changes from one step to the next.
//!
//! What stays behind may then be the same aggregate as a step ago. With `X` for such a term:
//!
//! | From | To |
//! |---|---|
//! | `Max(I) (F(I) + X)` | `Max(I) F(I) + X` |
//! | `Max(I) (F(I) * X)` | `if X >= 0 then X * Max(I) F(I) else X * Min(I) F(I)` |
//! | `Sum(I) (F(I) * X + G(I))` | `X * Sum(I) F(I) + Sum(I) G(I)` |
//! | `Any(I: F(I) >= X)` | `Any(I) & Max(I) F(I) >= X` |
//! | `Sum(I) (if P(I) then X else 0)` | `Sum(I: P(I)) X + Sum(I: ~P(I)) 0` |

use super::aggregate::{Aggregate, Kind};
use super::integers::{as_equation, as_inequality, at_most, is_constraint, plus, split_by, times};
use crate::sums::Sum;
use clay_syntax::{Op, Prim, Term, Type, Var};

/// One such rewrite of a normal aggregate, if any applies. `moving` are the variables that change.
pub fn separate(aggregate: &Aggregate, moving: &[Var]) -> Option<Term> {
    let separation = Separation { aggregate, moving };
    separation
        .by_outer_test()
        .or_else(|| by_ranges(aggregate))
        .or_else(|| separation.by_body())
        .or_else(|| separation.by_inner_test())
        .or_else(|| separation.by_extreme())
}

/// Splits a range that has a gap or two alternatives, as `I ~= J` gives it.
pub fn by_ranges(aggregate: &Aggregate) -> Option<Term> {
    let denied = aggregate.conditions.iter().filter_map(Term::as_not);
    let mut parts = denied.flat_map(Term::conjuncts).filter(|_| !aggregate.kind.is_ordered());
    let constraint = parts.find(|part| is_constraint(part, &aggregate.vars))?;
    Some(match as_equation(constraint) {
        Some(sum) => by_sign(aggregate, constraint, &sum)?,
        None => by_test(aggregate, constraint),
    })
}

/// Over the indices at which a test passes, and then over the others.
fn by_test(aggregate: &Aggregate, test: &Term) -> Term {
    let passed = given(aggregate, test, true).restricted(test);
    passed.joined([given(aggregate, test, false).restricted(&test.negated())])
}

/// Over the indices at which the sum of an equation is zero, above it, and below it.
fn by_sign(aggregate: &Aggregate, equation: &Term, sum: &Sum) -> Option<Term> {
    let sum = sum.to_term()?;
    let signs = [at_most(&Term::int(1), &sum), at_most(&sum, &Term::int(-1))];
    let unequal = given(aggregate, equation, false);
    let equal = given(aggregate, equation, true).restricted(equation);
    Some(equal.joined(signs.map(|sign| unequal.restricted(&sign))))
}

fn given(aggregate: &Aggregate, test: &Term, truth: bool) -> Aggregate {
    aggregate.map(|part| part.replace(test, &Term::bool(truth)))
}

struct Separation<'a> {
    aggregate: &'a Aggregate,
    moving: &'a [Var],
}

impl Separation<'_> {
    fn is_inner(&self, term: &Term) -> bool {
        term.mentions_any(&self.aggregate.vars)
    }

    fn moves(&self, term: &Term) -> bool {
        term.mentions_any(self.moving)
    }

    /// Two cases, by a test that no index has a part in.
    fn by_outer_test(&self) -> Option<Term> {
        let outside = self.aggregate.term().free_vars();
        let is_outer_test = |part: &&Term| {
            part.ty == Type::Bool
                && part.binder().is_none()
                && self.moves(part)
                && part.free_vars().is_subset(&outside)
        };
        let test = self.aggregate.subterms().find(is_outer_test)?;
        let [yes, no] = [true, false].map(|truth| given(self.aggregate, test, truth).term());
        Some(Term::conditional(test.clone(), yes, no))
    }

    /// Splits the range by an `if` of the body, or by the alternatives of a condition.
    fn by_inner_test(&self) -> Option<Term> {
        let aggregate = self.aggregate;
        if aggregate.kind.is_ordered() {
            return None;
        }
        let mut scope = aggregate.term().free_vars();
        scope.extend(aggregate.vars.iter().cloned());
        let choices = aggregate.subterms().filter(|part| self.moves(part)).filter_map(Term::as_if);
        let mut tests = choices.map(|choice| choice.test);
        if let Some(test) = tests.find(|test| test.free_vars().is_subset(&scope)) {
            return Some(by_test(aggregate, test));
        }
        let mut denied = aggregate.conditions.iter().filter_map(Term::as_not);
        denied.find_map(|denied| match as_equation(denied) {
            _ if aggregate.kind != Kind::Any || !self.moves(denied) => None,
            Some(sum) => by_sign(aggregate, denied, &sum).filter(|_| self.has_outer_part(&sum)),
            None if denied.op == Op::And => Some(by_test(aggregate, denied.args.first()?)),
            None => None,
        })
    }

    fn has_outer_part(&self, sum: &Sum) -> bool {
        sum.multiples.keys().any(|unknown| !self.is_inner(unknown) && self.moves(unknown))
    }

    /// Some index passes a comparison if the best one does.
    fn by_extreme(&self) -> Option<Term> {
        let (constraints, mut tests) = self.aggregate.constraints_and_tests();
        let is_loose =
            |test: &Term| as_inequality(test).is_some_and(|sum| self.has_outer_part(&sum));
        let position =
            tests.iter().position(is_loose).filter(|_| self.aggregate.kind == Kind::Any)?;
        let sum = as_inequality(&tests.remove(position))?.to_term()?;
        let rest =
            Aggregate { conditions: [constraints, tests].concat(), ..self.aggregate.clone() };
        Some(Term::and([rest.term(), at_most(&Term::int(0), &rest.with(Kind::Max, &sum).term())]))
    }

    fn by_body(&self) -> Option<Term> {
        let Aggregate { kind, body, .. } = self.aggregate;
        match kind {
            Kind::Sum if self.moves(body) => self.of_sum(body),
            Kind::Max | Kind::Min if body.ty == Type::Int => self.of_extreme(*kind, body),
            Kind::Max | Kind::Min if body.op == Op::Tuple => self.of_tuples(*kind, body),
            _ => None,
        }
    }

    fn of(&self, kind: Kind, body: &Term) -> Term {
        self.aggregate.with(kind, body).term()
    }

    /// The product of the factors that mention an index, and that of the others, if there are both.
    fn factors(&self, product: &Term) -> Option<(Term, Term)> {
        let (inner, outer): (Vec<&Term>, Vec<&Term>) =
            product.operands(Prim::Multiply).into_iter().partition(|factor| self.is_inner(factor));
        let multiplied =
            |factors: Vec<&Term>| factors.into_iter().cloned().reduce(|a, b| times(&a, &b));
        Some((multiplied(inner)?, multiplied(outer)?))
    }

    fn of_sum(&self, body: &Term) -> Option<Term> {
        if let Some(summands) = summands(body) {
            return summands
                .iter()
                .map(|summand| self.of(Kind::Sum, summand))
                .reduce(|a, b| plus(&a, &b));
        } else if let Some(negated) = body.as_prim(Prim::Negate) {
            let [operand] = negated;
            return Some(body.with_args([self.of(Kind::Sum, operand)]));
        } else if let Some((inner, outer)) = self.factors(body) {
            return Some(times(&outer, &self.of(Kind::Sum, &inner)));
        }
        let mut factors = body.operands(Prim::Multiply);
        let position =
            factors.iter().position(|factor| self.moves(factor) && summands(factor).is_some())?;
        let multiplied_out = summands(factors.remove(position))?.into_iter().map(|summand| {
            self.of(
                Kind::Sum,
                &factors.iter().fold(summand, |product, factor| times(&product, factor)),
            )
        });
        multiplied_out.reduce(|a, b| plus(&a, &b))
    }

    fn of_extreme(&self, kind: Kind, body: &Term) -> Option<Term> {
        let reversed = if kind == Kind::Max { Kind::Min } else { Kind::Max };
        let (inner, outer) = split_by(body, &self.aggregate.vars)?;
        if outer.as_int() != Some(0) {
            return Some(plus(&self.of(kind, &inner), &outer));
        } else if Sum::of(body).multiples.values().all(|multiple| *multiple < 0) {
            let negated = |term: &Term| Term::prim(Prim::Negate, [term.clone()]);
            return Some(negated(&self.of(reversed, &negated(body))));
        } else if let Some((inner, outer)) = self.factors(body) {
            let [yes, no] = [kind, reversed].map(|kind| times(&outer, &self.of(kind, &inner)));
            return Some(Term::conditional(at_most(&Term::int(0), &outer), yes, no));
        }
        let (Op::Prim(choice @ (Prim::Max | Prim::Min)), [left, right]) =
            (&body.op, &body.args[..])
        else {
            return None;
        };
        let agrees = (*choice == Prim::Max) == (kind == Kind::Max);
        let distributes = agrees || !self.is_inner(left) || !self.is_inner(right);
        (distributes && self.moves(body)).then(|| body.map_args(|operand| self.of(kind, operand)))
    }

    /// Adding the same to a component of all the tuples keeps their order.
    fn of_tuples(&self, kind: Kind, body: &Term) -> Option<Term> {
        let split =
            |part: &Term| split_by(part, &self.aggregate.vars).filter(|_| part.ty == Type::Int);
        let (inner, outer): (Vec<Term>, Vec<Term>) =
            body.args.iter().map(split).collect::<Option<_>>()?;
        if outer.iter().all(|part| part.as_int() == Some(0)) {
            return None;
        }
        let best = self.of(kind, &body.with_args(inner)).components();
        Some(body.with_args(best.iter().zip(&outer).map(|(inner, outer)| plus(inner, outer))))
    }
}

/// Those of an integer, if it has several.
fn summands(term: &Term) -> Option<Vec<Term>> {
    let sum = Sum::of(term);
    let multiples = sum
        .multiples
        .iter()
        .map(|(unknown, multiple)| Sum::unknown(unknown.clone()).times(*multiple));
    let constant = (sum.constant != 0).then(|| Some(Sum::constant(sum.constant)));
    let summands: Vec<Term> =
        multiples.chain(constant).map(|summand| summand?.to_term()).collect::<Option<_>>()?;
    (summands.len() > 1).then_some(summands)
}
