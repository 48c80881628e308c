//! Linear arithmetic over the integers, with anything else as an unknown.
//!
//! Every comparison is kept as sums that are at least zero, and a claim is shown by refuting its opposite.
//! To show `I < N` from `I < J` and `J <= N`:
//!
//! ```text
//! J - I - 1 >= 0     N - J >= 0     I - N >= 0      the facts, and the opposite of the claim
//! N - I - 1 >= 0                    I - N >= 0      J is eliminated, by adding the first two
//! -1 >= 0                                           and so is I, which leaves a contradiction
//! ```
//!
//! This is Fourier and Motzkin's elimination. It is for rationals, so it misses some facts about integers.
//! Rounding each sum gives it a few back: `2 * I - 1 >= 0` is taken as `I - 1 >= 0`.

use clay_syntax::{Op, Prim, Term, Type};
use indexmap::IndexMap;
use std::hash::Hash;

/// A sum of multiples of unknowns, in order of first appearance, and a constant. It has twice the
/// bits of an integer, and an operation that would still overflow gives `None`.
#[derive(Clone, Debug)]
pub struct Linear<A> {
    pub multiples: IndexMap<A, i128>,
    pub constant: i128,
}

impl<A: Clone + Eq + Hash> Linear<A> {
    pub fn constant(constant: i128) -> Self {
        Self { multiples: IndexMap::new(), constant }
    }

    pub fn unknown(unknown: A) -> Self {
        Self { multiples: [(unknown, 1)].into(), constant: 0 }
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i128, other: &Self) -> Option<Self> {
        let mut sum = self.clone();
        sum.constant = sum.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for (unknown, multiple) in &other.multiples {
            let total = sum.multiples.entry(unknown.clone()).or_insert(0);
            *total = total.checked_add(multiple.checked_mul(factor)?)?;
        }
        sum.multiples.retain(|_, multiple| *multiple != 0);
        Some(sum)
    }

    pub fn times(&self, factor: i128) -> Option<Self> {
        Self::constant(0).plus(factor, self)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.multiples.is_empty().then_some(self.constant)
    }

    /// The value of an arithmetic built-in, if that is linear in its arguments.
    pub fn apply(prim: Prim, args: &[Self]) -> Option<Self> {
        match (prim, args) {
            (Prim::Add, [a, b]) => a.plus(1, b),
            (Prim::Subtract, [a, b]) => a.plus(-1, b),
            (Prim::Negate, [a]) => a.times(-1),
            (Prim::Multiply, [a, b]) => {
                a.as_constant().and_then(|n| b.times(n)).or_else(|| a.times(b.as_constant()?))
            }
            _ => None,
        }
    }

    /// The sums that are all at least zero when a comparison comes out as `truth`. `None` if it is
    /// no comparison, or says only that two things differ.
    pub fn comparison(prim: Prim, truth: bool, a: &Self, b: &Self) -> Option<Vec<Self>> {
        let at_least = |big: &Self, small: &Self, gap: i128| {
            big.plus(-1, small)?.plus(-gap, &Self::constant(1))
        };
        Some(match (prim, truth) {
            (Prim::AtLeast, true) | (Prim::Below, false) => vec![at_least(a, b, 0)?],
            (Prim::Above, true) | (Prim::AtMost, false) => vec![at_least(a, b, 1)?],
            (Prim::AtMost, true) | (Prim::Above, false) => vec![at_least(b, a, 0)?],
            (Prim::Below, true) | (Prim::AtLeast, false) => vec![at_least(b, a, 1)?],
            (Prim::Equal, true) | (Prim::Unequal, false) => {
                vec![at_least(a, b, 0)?, at_least(b, a, 0)?]
            }
            _ => return None,
        })
    }

    fn is_negative_constant(&self) -> bool {
        self.as_constant().is_some_and(|n| n < 0)
    }

    /// For a sum that is at least zero: divides out the common factor, and rounds the constant down.
    fn tightened(mut self) -> Self {
        let gcd = |mut a: i128, mut b: i128| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        let divisor =
            self.multiples.values().fold(0, |d, multiple| gcd(d, multiple.saturating_abs())).max(1);
        self.multiples.values_mut().for_each(|multiple| *multiple /= divisor);
        self.constant = self.constant.div_euclid(divisor);
        self
    }
}

/// Sums that are known to be at least zero.
#[derive(Clone, Debug)]
pub struct Facts<A>(pub Vec<Linear<A>>);

impl<A: Clone + Eq + Hash> Facts<A> {
    /// Whether a comparison of two integers must come out one way.
    pub fn decide(&self, prim: Prim, a: &Linear<A>, b: &Linear<A>) -> Option<bool> {
        let excludes = |prim, truth| {
            Linear::comparison(prim, truth, a, b).is_some_and(|more| self.excludes(&more))
        };
        let is_equality = matches!(prim, Prim::Equal | Prim::Unequal);
        let must_equal =
            || is_equality && excludes(Prim::Below, true) && excludes(Prim::Above, true);
        [true, false]
            .into_iter()
            .find(|truth| excludes(prim, !truth))
            .or_else(|| must_equal().then_some(prim == Prim::Equal))
    }

    /// Whether these further facts are sure to contradict those that are known.
    pub fn excludes(&self, more: &[Linear<A>]) -> bool {
        let mut facts = self.connected_to(more);
        while !facts.iter().any(Linear::is_negative_constant) {
            let Some(unknown) = cheapest_to_eliminate(&facts) else { return false };
            facts = eliminated(&facts, unknown);
        }
        true
    }

    /// The new facts, and those that are linked to them by unknowns.
    fn connected_to(&self, more: &[Linear<A>]) -> Vec<Linear<A>> {
        let mut found = more.to_vec();
        let mut rest = Vec::from_iter(&self.0);
        let mut next = 0;
        while let Some(known) = found.get(next).cloned() {
            let shares = |fact: &mut &Linear<A>| {
                fact.multiples.keys().any(|unknown| known.multiples.contains_key(unknown))
            };
            found.extend(rest.extract_if(.., shares).cloned());
            next += 1;
        }
        found.into_iter().map(Linear::tightened).collect()
    }
}

/// The unknown with the fewest pairs of a lower and an upper bound. `None` if there is no unknown, or if
/// even that one would make too many facts.
fn cheapest_to_eliminate<A: Eq + Hash>(facts: &[Linear<A>]) -> Option<&A> {
    const MAX_FACTS: usize = 400;
    let mut bounds: IndexMap<&A, (usize, usize)> = IndexMap::new();
    for (unknown, multiple) in facts.iter().flat_map(|fact| &fact.multiples) {
        let (lower, upper) = bounds.entry(unknown).or_default();
        *(if *multiple > 0 { lower } else { upper }) += 1;
    }
    let pairs = bounds.into_iter().map(|(unknown, (lower, upper))| (unknown, lower * upper));
    let (unknown, fewest) = pairs.min_by_key(|(_, pairs)| *pairs)?;
    (fewest + facts.len() < MAX_FACTS).then_some(unknown)
}

/// The facts that do not mention an unknown, and what each of its lower bounds says with each upper one.
fn eliminated<A: Clone + Eq + Hash>(facts: &[Linear<A>], unknown: &A) -> Vec<Linear<A>> {
    let multiple = |fact: &Linear<A>| fact.multiples.get(unknown).copied().unwrap_or(0);
    let cancelled = |lower: &Linear<A>, upper: &Linear<A>| {
        let sum = lower.times(multiple(upper).saturating_neg())?.plus(multiple(lower), upper)?;
        Some(sum.tightened())
    };
    let says_something = |sum: &Linear<A>| !sum.multiples.is_empty() || sum.is_negative_constant();
    let mut next = Vec::from_iter(facts.iter().filter(|fact| multiple(fact) == 0).cloned());
    for lower in facts.iter().filter(|fact| multiple(fact) > 0) {
        for upper in facts.iter().filter(|fact| multiple(fact) < 0) {
            next.extend(cancelled(lower, upper).filter(says_something));
        }
    }
    next
}

impl Linear<Term> {
    pub fn of(term: &Term) -> Self {
        match term.op {
            Op::Int(n) => Some(Self::constant(n.into())),
            Op::Prim(prim @ (Prim::Add | Prim::Subtract | Prim::Negate | Prim::Multiply)) => {
                Self::apply(prim, &Vec::from_iter(term.args.iter().map(Self::of)))
            }
            _ => None,
        }
        .unwrap_or_else(|| Self::unknown(term.clone()))
    }

    /// As a flat sum: what is added, then what is taken away, each in order, then the constant.
    pub fn to_term(&self) -> Option<Term> {
        let int = |n: i128| i64::try_from(n).ok().map(Term::int);
        let scaled = |unknown: &Term, n: i128| match n {
            1 => Some(unknown.clone()),
            _ => Some(Term::prim(Prim::Multiply, [int(n)?, unknown.clone()])),
        };
        let mut added = Vec::new();
        let mut subtracted = Vec::new();
        for (unknown, multiple) in &self.multiples {
            let side = if *multiple < 0 { &mut subtracted } else { &mut added };
            side.push(scaled(unknown, multiple.checked_abs()?)?);
        }
        let subtract = |sum: Term, part: Term| match sum.op {
            Op::Int(0) => Term::prim(Prim::Negate, [part]),
            _ => Term::prim(Prim::Subtract, [sum, part]),
        };
        let Some(sum) = added.into_iter().reduce(|a, b| Term::prim(Prim::Add, [a, b])) else {
            // With nothing else to add, the constant comes first, as in `3 - N`.
            return Some(subtracted.into_iter().fold(int(self.constant)?, subtract));
        };
        let sum = subtracted.into_iter().fold(sum, subtract);
        Some(match self.constant {
            0 => sum,
            1.. => Term::prim(Prim::Add, [sum, int(self.constant)?]),
            _ => subtract(sum, int(self.constant.checked_abs()?)?),
        })
    }
}

/// The built-in and the operands of a comparison of integers.
pub fn comparison(term: &Term) -> Option<(Prim, &Term, &Term)> {
    match (&term.op, &term.args[..]) {
        (Op::Prim(prim), [a, b]) if is_comparison(*prim) && a.ty == Type::Int => {
            Some((*prim, a, b))
        }
        _ => None,
    }
}

pub fn is_comparison(prim: Prim) -> bool {
    matches!(
        prim,
        Prim::Equal | Prim::Unequal | Prim::Below | Prim::AtMost | Prim::Above | Prim::AtLeast
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::term;

    #[track_caller]
    fn check(facts: &str, claim: &str, expected: Option<bool>) {
        let sides = |formula: &Term| {
            let (prim, left, right) = comparison(formula).unwrap();
            (prim, Linear::of(left), Linear::of(right))
        };
        let sums = |(prim, left, right)| Linear::comparison(prim, true, &left, &right).unwrap();
        let facts = Facts(term(facts).conjuncts().iter().map(sides).flat_map(sums).collect());
        let (prim, left, right) = sides(&term(claim));
        assert_eq!(facts.decide(prim, &left, &right), expected);
    }

    #[track_caller]
    fn check_sum(text: &str, expected: &str) {
        assert_eq!(Linear::of(&term(text)).to_term().unwrap().to_string(), expected);
    }

    #[test]
    fn a_chain_decides_its_ends_and_no_more() {
        check("I < J & J <= N", "I < N", Some(true));
        check("I < J & J <= N", "N <= I", Some(false));
        check("I < J & J <= N", "I + 1 < N", None);
    }

    #[test]
    fn no_integer_lies_between_two_neighbours() {
        check("2 * I > 0 & 2 * I < 4", "I = 1", Some(true));
        check("true", "2 * I = 2 * J + 1", Some(false));
    }

    #[test]
    fn a_product_of_unknowns_is_an_unknown() {
        check("I * J > N", "I * J + 1 > N", Some(true));
        check("I > 0 & J > 0", "I * J > 0", None);
    }

    #[test]
    fn a_sum_is_written_with_its_additions_first() {
        check_sum("1 - I + 2 * (J - 3) + N - N", "2 * J - I - 5");
        check_sum("1 - I + 2", "3 - I");
        check_sum("0 - I - J", "-I - J");
    }
}
