//! Terms about integers, and the bounds that linear constraints put on a variable.

use crate::sums::Sum;
use clay_syntax::{Op, Prim, Term, Type, Var};
use std::slice;

pub fn plus(left: &Term, right: &Term) -> Term {
    Term::prim(Prim::Add, [left.clone(), right.clone()])
}

pub fn minus(left: &Term, right: &Term) -> Term {
    Term::prim(Prim::Subtract, [left.clone(), right.clone()])
}

pub fn times(left: &Term, right: &Term) -> Term {
    Term::prim(Prim::Multiply, [left.clone(), right.clone()])
}

pub fn offset(term: &Term, by: i64) -> Term {
    plus(term, &Term::int(by))
}

pub fn at_most(small: &Term, big: &Term) -> Term {
    Term::prim(Prim::AtMost, [small.clone(), big.clone()])
}

pub fn between(low: &Term, value: &Term, high: &Term) -> Term {
    Term::and([at_most(low, value), at_most(value, high)])
}

pub fn size(sequence: &Term) -> Term {
    Term::prim(Prim::Length, [sequence.clone()])
}

/// The term with a value for one variable.
pub fn with_value(term: &Term, var: &Var, value: &Term) -> Term {
    term.assign(slice::from_ref(var), slice::from_ref(value))
}

/// The sum of `SUM >= 0`, which is the normal form of an inequality.
pub fn as_inequality(formula: &Term) -> Option<Sum> {
    compared_with_zero(formula, Prim::AtLeast)
}

/// The sum of `SUM = 0`, which is the normal form of an equation.
pub fn as_equation(formula: &Term) -> Option<Sum> {
    compared_with_zero(formula, Prim::Equal)
}

fn compared_with_zero(formula: &Term, comparison: Prim) -> Option<Sum> {
    let [sum, zero] = formula.as_prim(comparison)?;
    (zero.op == Op::Int(0)).then(|| Sum::of(sum))
}

/// The sums that a normal formula says are at least zero. It has none if it is no comparison.
pub fn sums_of(formula: &Term) -> Vec<Sum> {
    match as_equation(formula) {
        Some(sum) => sum.times(-1).into_iter().chain([sum]).collect(),
        None => as_inequality(formula).into_iter().collect(),
    }
}

/// Whether a normal formula compares these variables themselves, and nothing that is made from them.
pub fn is_constraint(formula: &Term, vars: &[Var]) -> bool {
    let is_plain = |unknown: &Term| unknown.as_var().is_some() || !unknown.mentions_any(vars);
    let sums = sums_of(formula);
    formula.mentions_any(vars) && sums.first().is_some_and(|sum| sum.multiples.keys().all(is_plain))
}

/// The summands of an integer that mention one of the variables, and the others.
pub fn split_by(integer: &Term, vars: &[Var]) -> Option<(Term, Term)> {
    let whole = Sum::of(integer);
    let mut dependent = Sum { constant: 0, ..whole.clone() };
    dependent.multiples.retain(|unknown, _| unknown.mentions_any(vars));
    Some((dependent.to_term()?, whole.plus(-1, &dependent)?.to_term()?))
}

pub fn multiple_of(var: &Var, sum: &Sum) -> i128 {
    sum.multiples.get(&var.term()).copied().unwrap_or(0)
}

/// What some sums that are at least zero make a variable at least, and at most.
pub struct Bounds {
    pub lower: Vec<Term>,
    pub upper: Vec<Term>,
}

impl Bounds {
    pub fn of(var: &Var, sums: &[Sum]) -> Option<Self> {
        let mut bounds = Self { lower: Vec::new(), upper: Vec::new() };
        for sum in sums {
            let multiple = multiple_of(var, sum);
            let rest = sum.plus(-multiple, &Sum::unknown(var.term()))?.to_term()?;
            let share = match i64::try_from(multiple.checked_abs()?).ok()? {
                0 => continue,
                1 => rest,
                divisor => Term::prim(Prim::Quotient, [rest, Term::int(divisor)]),
            };
            match multiple > 0 {
                true => bounds.lower.push(Sum::of(&share).times(-1)?.to_term()?),
                false => bounds.upper.push(share),
            }
        }
        Some(bounds)
    }

    /// The first and the last value, if there is a bound on each side.
    pub fn ends(&self) -> Option<(Term, Term)> {
        let tightest = |choice, bounds: &[Term]| {
            bounds.iter().cloned().reduce(|left, right| Term::prim(choice, [left, right]))
        };
        Some((tightest(Prim::Max, &self.lower)?, tightest(Prim::Min, &self.upper)?))
    }
}

/// What the sums say of everything but these variables. It may say less than they do.
pub fn without(vars: &[Var], sums: &[Sum]) -> Option<Vec<Sum>> {
    const MAX_SUMS: usize = 64;
    let mut sums = sums.to_vec();
    for var in vars {
        let (lower, others): (Vec<Sum>, Vec<Sum>) =
            sums.into_iter().partition(|sum| multiple_of(var, sum) > 0);
        let (upper, mut rest): (Vec<Sum>, Vec<Sum>) =
            others.into_iter().partition(|sum| multiple_of(var, sum) < 0);
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            rest.push(low.times(-multiple_of(var, high))?.plus(multiple_of(var, low), high)?);
        }
        sums = Some(rest).filter(|rest| rest.len() <= MAX_SUMS)?;
    }
    Some(sums)
}

/// An integer variable whose name no user can write.
pub fn hidden(name: &str) -> Var {
    Var::new(format!("@{name}")[..].into(), Type::Int)
}
