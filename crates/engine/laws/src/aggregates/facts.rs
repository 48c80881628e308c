//! What holds at a place in a normal term.

use super::aggregate::{Aggregate, Kind, has_aggregate};
use super::integers::{as_equation, as_inequality, hidden, offset, sums_of};
use crate::sums::{Known, Sum};
use clay_syntax::{If, Op, Prim, Term};
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Facts {
    /// Each is normal, and no conjunction.
    pub formulas: Vec<Term>,
    /// How many of those are relied on wherever the code goes.
    lasting: usize,
    known: Known,
    /// How many aggregates the place is inside.
    level: usize,
    /// Shared by all the facts that come from the same ones.
    work: Rc<Work>,
}

/// Splitting into cases can go on for a long time, so the terms that are made normal are counted.
struct Work {
    done: Cell<usize>,
    limit: Cell<usize>,
}

impl Default for Work {
    fn default() -> Self {
        Self { done: Cell::new(0), limit: Cell::new(400_000) }
    }
}

impl Facts {
    /// Counts one piece of work. False if there has been too much, and from then on terms are left as they are.
    pub fn may_work(&self) -> bool {
        self.work.done.set(self.work.done.get() + usize::from(!self.is_exhausted()));
        !self.is_exhausted()
    }

    pub fn is_exhausted(&self) -> bool {
        self.work.done.get() >= self.work.limit.get()
    }

    /// Gives up an attempt that takes more than its share of the work.
    pub fn attempt<T>(&self, share: usize, attempt: impl FnOnce() -> Option<T>) -> Option<T> {
        let Work { done, limit } = &*self.work;
        let whole = limit.replace(limit.get().min(done.get() + share));
        let outcome = attempt().filter(|_| !self.is_exhausted());
        limit.set(whole);
        outcome
    }

    pub fn assuming(&self, normal: &Term) -> Self {
        let mut facts = self.clone();
        for formula in normal.conjuncts() {
            for sum in sums_of(formula) {
                facts.known.0.extend(about_unknowns(&sum));
                facts.known.0.push(sum);
            }
            facts.formulas.push(formula.clone());
        }
        facts
    }

    /// The same, all of which [`Self::plain`] is to keep.
    pub fn lasting(self) -> Self {
        Self { lasting: self.formulas.len(), ..self }
    }

    /// Those that last, and those that can be tested with no loop.
    pub fn plain(&self) -> Self {
        let (lasting, others) = self.formulas.split_at(self.lasting);
        let plain = lasting.iter().chain(others.iter().filter(|formula| !has_aggregate(formula)));
        let none = Self { work: self.work.clone(), lasting: self.lasting, ..Self::default() };
        plain.fold(none, |facts, formula| facts.assuming(formula))
    }

    /// Whether a sum must be at least zero.
    pub fn shows(&self, sum: &Sum) -> bool {
        match sum.as_constant() {
            Some(constant) => constant >= 0,
            None => self.known.and(about_unknowns(sum)).shows(sum),
        }
    }

    pub fn at_most(&self, small: &Term, big: &Term) -> bool {
        Sum::of(big).plus(-1, &Sum::of(small)).is_some_and(|gap| self.shows(&gap))
    }

    /// A truth value for a normal formula, if it or its opposite is among the facts.
    pub fn settle(&self, formula: Term) -> Term {
        let is_fact = |formula: &Term| self.formulas.iter().any(|fact| fact.alike(formula));
        match (is_fact(&formula), is_fact(&opposite(&formula))) {
            (true, _) => Term::bool(true),
            (_, true) => Term::bool(false),
            _ => formula,
        }
    }

    /// An aggregate whose indices are named after this place, so that equal ones look the same and no name
    /// hides another. The facts are those inside it, but for its conditions.
    pub fn open(&self, aggregate: &Aggregate) -> (Aggregate, Self) {
        let names = (0..).map(|position| hidden(&format!("{}.{position}", self.level)).name);
        (aggregate.renamed(names), Self { level: self.level + 1, ..self.clone() })
    }

    /// Changes each argument of a normal term, with what holds there.
    pub fn map_args(&self, term: &Term, mut change: impl FnMut(&Term, &Self) -> Term) -> Term {
        if let Some(If { test, yes, no }) = term.as_if() {
            let new_test = change(test, self);
            let yes = change(yes, &self.assuming(test));
            return Term::conditional(new_test, yes, change(no, &self.assuming(&opposite(test))));
        }
        if term.op != Op::And {
            return term.map_args(|arg| change(arg, self));
        }
        let mut facts = self.clone();
        Term::and(term.args.iter().map(|conjunct| {
            let new = change(conjunct, &facts);
            facts = facts.assuming(conjunct);
            new
        }))
    }

    /// Changes the outermost aggregates of a normal term, but for those that use a variable which it binds.
    pub fn map_aggregates(
        &self,
        term: &Term,
        change: &mut dyn FnMut(&Aggregate, &Self) -> Term,
    ) -> Term {
        match Aggregate::of(term) {
            _ if self.is_exhausted() => term.clone(),
            Some(aggregate) => change(&aggregate, self),
            None if term.binder().is_some() || !has_aggregate(term) => term.clone(),
            None => self.map_args(term, |arg, facts| facts.map_aggregates(arg, change)),
        }
    }
}

/// The negation of a normal formula, which is normal too.
pub fn opposite(formula: &Term) -> Term {
    let below = as_inequality(formula).and_then(|sum| Sum::constant(-1).plus(-1, &sum));
    if let Some(below) = below.and_then(|sum| sum.to_term()) {
        return Term::prim(Prim::AtLeast, [below, Term::int(0)]);
    }
    other_parity(formula).unwrap_or_else(|| formula.negated())
}

/// `(A + 1) mod 2 = 0` for `A mod 2 = 0`, and the other way round.
fn other_parity(formula: &Term) -> Option<Term> {
    let remainder = as_equation(formula)?.to_term()?;
    let [dividend, two] =
        remainder.as_prim(Prim::Modulo).filter(|[_, by]| by.as_int() == Some(2))?;
    let mut other = Sum::of(&offset(dividend, 1));
    other.constant = other.constant.rem_euclid(2);
    Some(Term::equal(remainder.with_args([other.to_term()?, two.clone()]), Term::int(0)))
}

/// What is known of a sum's unknowns by their form: a count is not negative, `A - 3 * (A div 3)` lies from 0 to 2,
/// and a choice of two constants lies between them.
fn about_unknowns(sum: &Sum) -> Vec<Sum> {
    let of_quotient = |quotient: &Term| {
        let [dividend, divisor] = quotient.as_prim(Prim::Quotient)?;
        let divisor = i128::from(divisor.as_int().filter(|divisor| *divisor > 0)?);
        let remainder = Sum::of(dividend).plus(-divisor, &Sum::unknown(quotient.clone()))?;
        Some([Sum::constant(divisor - 1).plus(-1, &remainder)?, remainder])
    };
    let is_count = |part: &&Term| {
        Aggregate::of(part).is_some_and(|all| all.kind == Kind::Sum && all.body.as_int() == Some(1))
    };
    let counts = sum.multiples.keys().filter(is_count).cloned().map(Sum::unknown);
    let of_choice = |choice: &Term| {
        let If { yes, no, .. } = choice.as_if()?;
        let (yes, no) = yes.as_int().zip(no.as_int())?;
        let [low, high] = [yes.min(no), yes.max(no)].map(|end| Sum::constant(end.into()));
        let value = Sum::unknown(choice.clone());
        Some([value.plus(-1, &low)?, high.plus(-1, &value)?])
    };
    let bounds =
        sum.multiples.keys().filter_map(|part| of_quotient(part).or_else(|| of_choice(part)));
    bounds.flatten().chain(counts).collect()
}
