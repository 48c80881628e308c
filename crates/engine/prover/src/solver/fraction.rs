//! Exact fractions, whose operations fail where they would overflow.

use crate::logic::gcd;
use std::cmp::Ordering;

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    numerator: i64,
    denominator: i64,
}

#[derive(Debug, PartialEq)]
pub struct Overflow;

impl Fraction {
    pub const ZERO: Self = Self { numerator: 0, denominator: 1 };
    pub const ONE: Self = Self { numerator: 1, denominator: 1 };

    pub fn whole(number: i128) -> Result<Self, Overflow> {
        Self::new(number, 1)
    }

    /// `self + a * b`
    pub fn add_product(self, a: Self, b: Self) -> Result<Self, Overflow> {
        let product = a.times(b)?;
        let [(a, b), (c, d)] = [self.wide(), product.wide()];
        Self::new(a * d + c * b, b * d)
    }

    pub fn times(self, other: Self) -> Result<Self, Overflow> {
        let [(a, b), (c, d)] = [self.wide(), other.wide()];
        Self::new(a * c, b * d)
    }

    /// Of a fraction that is not zero.
    pub fn inverse(self) -> Self {
        let sign = self.numerator.signum();
        Self { numerator: sign * self.denominator, denominator: sign * self.numerator }
    }

    pub fn negated(self) -> Self {
        Self { numerator: -self.numerator, ..self }
    }

    pub fn is_whole(self) -> bool {
        self.denominator == 1
    }

    pub fn floor(self) -> i128 {
        self.numerator.div_euclid(self.denominator).into()
    }

    fn new(numerator: i128, denominator: i128) -> Result<Self, Overflow> {
        // Half the range, so that no sum of two products overflows 128 bits.
        let narrow =
            |n: i128| if n.unsigned_abs() < 1 << 62 { Ok(n as i64) } else { Err(Overflow) };
        if denominator == 1 {
            return Ok(Self { numerator: narrow(numerator)?, denominator: 1 });
        }
        let divisor = gcd(numerator, denominator);
        Ok(Self {
            numerator: narrow(numerator / divisor)?,
            denominator: narrow(denominator / divisor)?,
        })
    }

    fn wide(self) -> (i128, i128) {
        (self.numerator.into(), self.denominator.into())
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        let [(a, b), (c, d)] = [self.wide(), other.wide()];
        (a * d).cmp(&(c * b))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
