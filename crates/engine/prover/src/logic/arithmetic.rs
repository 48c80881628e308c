//! Integers as polynomials in normal form, and comparisons of them.
//!
//! `2 * X + 4 * Y < 7` becomes `X + 2 * Y <= 3`, and `X >= 1` the negation of `X <= 0`. So comparisons
//! that say the same are one node, and those about the same quantity share its form.

use super::{Id, Logic, Node, Sum};
use std::collections::BTreeMap;

/// A product with more terms than this is not multiplied out.
const MAX_TERMS: usize = 2000;

impl Logic {
    pub fn number(&mut self, constant: i128) -> Id {
        self.of_sum(Sum { terms: Vec::new(), constant })
    }

    pub fn as_sum(&self, integer: Id) -> Sum {
        match self.node(integer) {
            Node::Sum(sum) => Sum::clone(sum),
            _ => Sum { terms: vec![(integer, 1)], constant: 0 },
        }
    }

    /// Those of a term of a sum.
    pub fn factors(&self, term: Id) -> Vec<Id> {
        if let Node::Product(factors) = self.node(term) { factors.to_vec() } else { vec![term] }
    }

    /// The sum of some multiples of integers, and of a constant.
    pub fn combine(&mut self, parts: impl IntoIterator<Item = (Id, i128)>, constant: i128) -> Id {
        let mut coefficients = BTreeMap::new();
        let mut total = constant;
        for (part, times) in parts {
            let sum = self.as_sum(part);
            total = self.add_product(total, sum.constant, times);
            for (term, coefficient) in sum.terms {
                let entry = coefficients.entry(term).or_insert(0);
                *entry = self.add_product(*entry, coefficient, times);
            }
        }
        let terms = coefficients.into_iter().filter(|(_, coefficient)| *coefficient != 0).collect();
        self.of_sum(Sum { terms, constant: total })
    }

    pub fn plus(&mut self, integer: Id, constant: i128) -> Id {
        self.combine([(integer, 1)], constant)
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        self.combine([(a, 1), (b, -1)], 0)
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        let left = self.as_sum(a);
        let right = self.as_sum(b);
        if left.terms.len() * right.terms.len() > MAX_TERMS {
            self.is_spoiled = true;
            return a;
        }
        let mut parts = vec![(b, left.constant)];
        for (term, coefficient) in left.terms {
            parts.push((term, self.add_product(0, coefficient, right.constant)));
            for (other, others_coefficient) in &right.terms {
                let mut factors = [self.factors(term), self.factors(*other)].concat();
                factors.sort();
                let product = self.intern(Node::Product(factors.into()));
                parts.push((product, self.add_product(0, coefficient, *others_coefficient)));
            }
        }
        self.combine(parts, 0)
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = Id>) -> Id {
        let one = self.number(1);
        factors.into_iter().fold(one, |product, factor| self.multiply(product, factor))
    }

    pub fn at_most(&mut self, a: Id, b: Id) -> Id {
        let difference = self.subtract(a, b);
        let constant = self.as_sum(difference).constant;
        match self.form_of(difference) {
            None => truth(constant <= 0),
            Some((form, scale)) if scale > 0 => {
                self.intern(Node::AtMost(form, (-constant).div_euclid(scale)))
            }
            Some((form, scale)) => {
                let short_of = self.intern(Node::AtMost(form, (constant - 1).div_euclid(-scale)));
                self.not(short_of)
            }
        }
    }

    pub fn below(&mut self, a: Id, b: Id) -> Id {
        let next = self.plus(a, 1);
        self.at_most(next, b)
    }

    pub fn is_not_negative(&mut self, integer: Id) -> Id {
        let zero = self.number(0);
        self.at_most(zero, integer)
    }

    pub(super) fn equal_integers(&mut self, a: Id, b: Id) -> Id {
        let difference = self.subtract(a, b);
        let constant = self.as_sum(difference).constant;
        match self.form_of(difference) {
            None => truth(constant == 0),
            Some((_, scale)) if constant % scale != 0 => Id::FALSE,
            Some((form, scale)) => {
                let value = self.number(-constant / scale);
                self.intern(Node::Equal(form, value))
            }
        }
    }

    /// An integer as `SCALE * FORM + its constant`, unless it is just a constant.
    fn form_of(&mut self, integer: Id) -> Option<(Id, i128)> {
        let Sum { mut terms, .. } = self.as_sum(integer);
        let (_, first) = *terms.first()?;
        let divisor = terms.iter().fold(0, |divisor, (_, coefficient)| gcd(divisor, *coefficient));
        let scale = divisor * first.signum();
        terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= scale);
        Some((self.of_sum(Sum { terms, constant: 0 }), scale))
    }

    fn of_sum(&mut self, sum: Sum) -> Id {
        match sum.terms[..] {
            [(term, 1)] if sum.constant == 0 => term,
            _ => self.intern(Node::Sum(sum.into())),
        }
    }

    /// `total + a * b`, which stays far enough from the limits to be negated or moved by one.
    fn add_product(&mut self, total: i128, a: i128, b: i128) -> i128 {
        let exact = a.checked_mul(b).and_then(|product| product.checked_add(total));
        exact.filter(|n| n.unsigned_abs() < 1 << 120).unwrap_or_else(|| {
            self.is_spoiled = true;
            1
        })
    }
}

fn truth(holds: bool) -> Id {
    if holds { Id::TRUE } else { Id::FALSE }
}

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use crate::logic::{Id, Logic, Sort};

    #[test]
    fn a_product_of_sums_is_multiplied_out() {
        let mut logic = Logic::new();
        let x = logic.constant("X", Sort::INT);
        let [more, less] = [1, -1].map(|offset| logic.plus(x, offset));
        let product = logic.multiply(more, less);
        assert_eq!(logic.show(product), "(X*X + -1)");
    }

    #[test]
    fn bounds_are_rounded_inwards() {
        let mut logic = Logic::new();
        let x = logic.constant("X", Sort::INT);
        let twice = logic.combine([(x, 2)], 0);
        let [seven, minus_seven] = [7, -7].map(|n| logic.number(n));
        let upper = logic.at_most(twice, seven);
        let lower = logic.at_most(minus_seven, twice);
        assert_eq!([upper, lower].map(|bound| logic.show(bound)), ["X <= 3", "~X <= -4"]);
        assert_eq!(logic.equal(twice, seven), Id::FALSE);
    }

    #[test]
    fn a_number_too_large_to_hold_spoils_all_proofs() {
        let mut logic = Logic::new();
        let large = logic.number(i64::MAX.into());
        logic.product([large; 3]);
        assert!(logic.is_spoiled);
    }
}
