//! Works out a term's next value from its last, where no law says how.
//!
//! | The term | The change | Its next value, if the last is `V` |
//! |---|---|---|
//! | `I * I` | `I + 1` | `V + 2 * I + 1` |
//! | `sum(subseq(S, I, I + K - 1))` | `I + 1` | `V - S(I) + S(I + K)` |
//! | `sum(S)` | `put(S, I, X)` | `V - S(I) + X` |
//! | `sum(S)` | `S less X` | `V - (if X in S then X else 0)` |

use crate::aggregates::advance::advance;
use crate::aggregates::aggregate::{Aggregate, Kind, has_aggregate, nesting};
use crate::aggregates::facts::Facts;
use crate::aggregates::instances::follows;
use crate::aggregates::integers::{is_constraint, minus, offset, plus, times, with_value};
use crate::aggregates::normal::{assuming, normal};
use crate::aggregates::read::Reader;
use crate::aggregates::separate::separate;
use crate::aggregates::write::Writer;
use crate::contributions;
use crate::sums::Sum;
use clay_syntax::{Prim, Subst, Term, Type, Var};
use clay_theory::Theory;

/// Whether a term has a value wherever the assumptions hold, as far as the ranges of its indices show.
pub fn is_defined(theory: &Theory, term: &Term, assumptions: &[Term]) -> bool {
    let mut reader = Reader::new(theory);
    let facts = facts_from(&mut reader, assumptions);
    reader.read(term).is_ok_and(|read| follows(&read.is_defined, &facts))
}

/// A variable that holds the value of a term, and a change to the term's variables.
pub struct Difference<'a> {
    pub theory: &'a Theory,
    pub carried: &'a Var,
    pub term: &'a Term,
    pub change: &'a Subst,
    pub assumptions: &'a [Term],
}

impl Difference<'_> {
    /// The term after the change, wherever that is defined, with less work than the term itself takes.
    pub fn next_value(&self) -> Option<Term> {
        let mut changing = self.term.free_vars();
        changing.retain(|var| self.change.get(&var.name).is_some_and(|new| *new != var.term()));
        let changing = Vec::from_iter(changing);
        if let [collection] = &changing[..]
            && let new = &self.change[&collection.name]
            && let Some(next) = contributions::changed(
                self.theory,
                self.term,
                collection,
                new,
                &self.carried.term(),
            )
        {
            return Some(next);
        }
        self.by_ranges(&changing).or_else(|| self.by_polynomial(&self.term.subst(self.change)))
    }

    /// The same, from what the laws have made of the term after the change. Products are multiplied out, and
    /// what the two have in common is the old value.
    pub fn by_polynomial(&self, new: &Term) -> Option<Term> {
        let old = polynomial(self.term).filter(|_| self.term.ty == Type::Int)?;
        let gain = polynomial(new)?.plus(-1, &old)?;
        let work = |sum: &Sum| {
            let calls =
                |part: &Term| part.subterms().filter(|inner| inner.callee().is_some()).count();
            sum.multiples
                .keys()
                .map(|part| (calls(part), part.operands(Prim::Multiply).len()))
                .max()
        };
        let is_worth_it = work(&old) > Some((0, 1)) && work(&gain) < work(&old);
        Sum::unknown(self.carried.term()).plus(1, &gain)?.to_term().filter(|_| is_worth_it)
    }

    fn by_ranges(&self, changing: &[Var]) -> Option<Term> {
        let mut reader = Reader::new(self.theory);
        let after = self.term.subst(self.change);
        let given = [self.assumptions, &[self.term.defined(), after.defined()]].concat();
        let facts = facts_from(&mut reader, &given);
        // The facts need not hold after the change, so what is changed must not rest on them.
        let whatever_the_facts = normal(&reader.value(self.term).ok()?, &Facts::default());
        let before = normal(&whatever_the_facts, &facts);
        let (aggregate, value) = self.solved(&before)?;
        let mut ways = Vec::new();
        if changing.iter().all(|var| var.ty == Type::Int) {
            let read =
                |var: &Var| Some((var.name.clone(), reader.value(&self.change[&var.name]).ok()?));
            ways.push(advance(
                &whatever_the_facts,
                &changing.iter().map(read).collect::<Option<Subst>>()?,
                &facts,
            ));
        }
        let after = normal(&reader.value(&after).ok()?, &facts);
        for shift in [0, 1, -1] {
            ways.push(facts.map_aggregates(&after, &mut |new, facts| {
                pointwise(&aggregate, new, shift, facts).unwrap_or(new.term())
            }));
        }
        let known = Known { aggregate: aggregate.term(), value, changing };
        let mut nexts = ways.iter().map(|way| known.put_in(way, &facts));
        let next = nexts
            .find(|next| next.mentions(&self.carried.name) && nesting(next) < nesting(&before))?;
        // What is known only where the term is defined must not be relied on to guard the code.
        Writer::new(self.theory).write(&next, &facts_from(&mut reader, self.assumptions))
    }

    /// The one aggregate of the term, and what that is in terms of the carried variable.
    fn solved(&self, before: &Term) -> Option<(Aggregate, Term)> {
        if let Some(aggregate) = Aggregate::of(before) {
            return Some((aggregate, self.carried.term()));
        }
        let sum = Sum::of(before);
        let mut loops = sum.multiples.iter().filter(|(part, _)| has_aggregate(part));
        let (Some((part, &sign @ (1 | -1))), None) = (loops.next(), loops.next()) else {
            return None;
        };
        let rest = sum.plus(-sign, &Sum::unknown(part.clone()))?;
        let value = Sum::unknown(self.carried.term()).plus(-1, &rest)?.times(sign)?;
        Some((Aggregate::of(part)?, value.to_term()?))
    }
}

fn facts_from(reader: &mut Reader, assumptions: &[Term]) -> Facts {
    let read = assumptions.iter().filter_map(|assumption| reader.value(assumption).ok());
    read.fold(Facts::default(), |facts, formula| assuming(&formula, &facts))
}

/// An aggregate whose value is at hand.
struct Known<'a> {
    aggregate: Term,
    value: Term,
    changing: &'a [Var],
}

impl Known<'_> {
    fn put_in(&self, term: &Term, facts: &Facts) -> Term {
        let replaced = facts.map_aggregates(&normal(term, facts), &mut |aggregate, facts| {
            if normal(&self.aggregate, facts).alike(&aggregate.term()) {
                return self.value.clone();
            }
            separate(aggregate, self.changing)
                .map_or(aggregate.term(), |parts| self.put_in(&parts, facts))
        });
        normal(&replaced, facts)
    }
}

/// A sum as an older one and the differences of their terms, if those are zero at all but a few indices. The
/// new term at `K - shift` is set against the old one at `K`.
fn pointwise(old: &Aggregate, new: &Aggregate, shift: i64, facts: &Facts) -> Option<Term> {
    let (old, _) = facts.open(old);
    let (new, _) = facts.open(new);
    let ([var], true) =
        (&old.vars[..], old.kind == Kind::Sum && new.kind == Kind::Sum && new.vars == old.vars)
    else {
        return None;
    };
    let term_of =
        |sum: &Aggregate| Term::conditional(sum.condition(), sum.body.clone(), Term::int(0));
    let moved = with_value(&term_of(&new), var, &offset(&var.term(), -shift));
    let gain =
        Aggregate::new(Kind::Sum, &old.vars, &Term::bool(true), minus(&moved, &term_of(&old)));
    let gain = by_cases(&gain.term(), facts);
    (!has_aggregate(&gain)).then(|| plus(&old.term(), &gain))
}

/// Splits each sum by every constraint on its index that its body tests.
fn by_cases(term: &Term, facts: &Facts) -> Term {
    facts.map_aggregates(&normal(term, facts), &mut |sum, facts| {
        let mut scope = sum.term().free_vars();
        scope.extend(sum.vars.iter().cloned());
        let is_case =
            |part: &&Term| is_constraint(part, &sum.vars) && part.free_vars().is_subset(&scope);
        let case = sum.body.subterms().find(is_case).filter(|_| sum.kind == Kind::Sum);
        let Some(test) = case else { return sum.term() };
        let part = |truth, holds: Term| {
            sum.map(|part| part.replace(test, &Term::bool(truth))).restricted(&holds)
        };
        by_cases(
            &plus(&part(true, test.clone()).term(), &part(false, test.negated()).term()),
            facts,
        )
    })
}

/// With its products multiplied out, and the factors of each in one order.
fn polynomial(term: &Term) -> Option<Sum> {
    const MAX_SUMMANDS: usize = 64;
    let linear = Sum::of(term);
    let mut total = Sum::constant(linear.constant);
    for (part, multiple) in &linear.multiples {
        let expanded = match part.as_prim(Prim::Multiply) {
            Some([left, right]) => product(&polynomial(left)?, &polynomial(right)?)?,
            None => Sum::unknown(part.clone()),
        };
        total = total
            .plus(*multiple, &expanded)
            .filter(|total| total.multiples.len() <= MAX_SUMMANDS)?;
    }
    Some(total)
}

fn product(left: &Sum, right: &Sum) -> Option<Sum> {
    let mut total = right.times(left.constant)?;
    for (one, multiple) in &left.multiples {
        total = total.plus(multiple.checked_mul(right.constant)?, &Sum::unknown(one.clone()))?;
        for (other, other_multiple) in &right.multiples {
            let mut factors =
                [one.operands(Prim::Multiply), other.operands(Prim::Multiply)].concat();
            factors.sort();
            let monomial = factors.into_iter().cloned().reduce(|a, b| times(&a, &b))?;
            total = total.plus(multiple.checked_mul(*other_multiple)?, &Sum::unknown(monomial))?;
        }
    }
    Some(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::term;

    #[track_caller]
    fn check(given: &str, text: &str, [var, new]: [&str; 2], expected: Option<&str>) {
        let difference = Difference {
            theory: &Theory::default(),
            carried: &Var::new("V".into(), Type::Int),
            term: &term(text),
            change: &Subst::from([(var.into(), term(new))]),
            assumptions: &[term(given)],
        };
        assert_eq!(difference.next_value().map(|next| next.to_string()).as_deref(), expected);
    }

    #[test]
    fn a_square_grows_by_an_odd_number() {
        check("true", "I * I", ["I", "I + 1"], Some("V + 2 * I + 1"));
        check("true", "I * I", ["I", "2 * I"], None);
    }

    #[test]
    fn a_window_loses_one_element_and_gains_one() {
        let inside = "I >= 1 & N >= 0 & I + N < size(S)";
        check(inside, "sum(subseq(S, I, I + N))", ["I", "I + 1"], Some("V + S(I + N + 1) - S(I)"));
        check(inside, "max(subseq(S, I, I + N))", ["I", "I + 1"], None);
    }

    #[test]
    fn a_sum_follows_a_change_to_one_element() {
        check("I in domain(S)", "sum(S)", ["S", "put(S, I, N)"], Some("N + V - S(I)"));
        check("~empty(S)", "sum(S)", ["S", "rest(S)"], Some("V - S(1)"));
    }

    #[test]
    fn a_range_that_cannot_be_empty_has_a_greatest_value() {
        let is_defined = |text| is_defined(&Theory::default(), &term(text), &[]);
        assert!(is_defined("max({sum(subseq(S, 1, K)) | K in {0 .. size(S)}})"));
        assert!(!is_defined("max({sum(subseq(S, 1, K)) | K in {1 .. size(S)}})"));
    }
}
