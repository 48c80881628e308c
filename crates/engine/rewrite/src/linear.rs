//! Linear arithmetic over the integers, with anything else as an unknown.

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

    /// Whether these further facts are sure to contradict. By Fourier and Motzkin's elimination.
    pub fn excludes(&self, more: &[Linear<A>]) -> bool {
        const MAX_FACTS: usize = 400;
        let mut facts = self.connected_to(more);
        loop {
            if facts.iter().any(|fact| fact.as_constant().is_some_and(|n| n < 0)) {
                return true;
            }
            let mut signs: IndexMap<&A, [usize; 2]> = IndexMap::new();
            for (unknown, multiple) in facts.iter().flat_map(|fact| &fact.multiples) {
                signs.entry(unknown).or_default()[usize::from(*multiple > 0)] += 1;
            }
            let cheapest = signs.iter().min_by_key(|(_, [below, above])| below * above);
            let Some((&unknown, _)) =
                cheapest.filter(|(_, [below, above])| below * above + facts.len() < MAX_FACTS)
            else {
                return false;
            };
            let multiple = |fact: &Linear<A>| fact.multiples.get(unknown).copied().unwrap_or(0);
            let mut next: Vec<_> =
                facts.iter().filter(|fact| multiple(fact) == 0).cloned().collect();
            for lower in facts.iter().filter(|fact| multiple(fact) > 0) {
                for upper in facts.iter().filter(|fact| multiple(fact) < 0) {
                    let sum = lower
                        .times(multiple(upper).saturating_neg())
                        .and_then(|l| l.plus(multiple(lower), upper));
                    next.extend(
                        sum.map(Linear::tightened)
                            .filter(|sum| sum.as_constant().is_none_or(|n| n < 0)),
                    );
                }
            }
            facts = next;
        }
    }

    /// The new facts, and those that are linked to them by unknowns.
    fn connected_to(&self, more: &[Linear<A>]) -> Vec<Linear<A>> {
        let (mut found, mut rest) = (more.to_vec(), Vec::from_iter(&self.0));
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
        let mut parts = Vec::new();
        for (unknown, multiple) in &self.multiples {
            parts.push((*multiple < 0, scaled(unknown, multiple.checked_abs()?)?));
        }
        parts.sort_by_key(|(is_negative, _)| *is_negative);
        match parts.first() {
            None | Some((true, _)) => parts.insert(0, (false, int(self.constant)?)),
            _ if self.constant != 0 => {
                parts.push((self.constant < 0, int(self.constant.checked_abs()?)?))
            }
            _ => {}
        }
        let join = |(_, sum): (bool, Term), (is_negative, part)| match (is_negative, &sum.op) {
            (true, Op::Int(0)) => (false, Term::prim(Prim::Negate, [part])),
            _ => (
                false,
                Term::prim(if is_negative { Prim::Subtract } else { Prim::Add }, [sum, part]),
            ),
        };
        parts.into_iter().reduce(join).map(|(_, sum)| sum)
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
