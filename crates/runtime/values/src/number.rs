//! Arithmetic. `None` is `undefined`.

use crate::Fault;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

#[inline(always)]
pub fn add(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_add(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn subtract(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_sub(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn multiply(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_mul(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn magnitude(a: i64) -> Result<i64, Fault> {
    a.checked_abs().ok_or(Fault::Overflow)
}

/// Division that rounds down.
#[inline]
pub fn quotient(a: i64, b: i64) -> Result<Option<i64>, Fault> {
    if b == 0 {
        return Ok(None);
    }
    let towards_zero = a.checked_div(b).ok_or(Fault::Overflow)?;
    Ok(Some(towards_zero - i64::from(a % b != 0 && (a < 0) != (b < 0))))
}

/// The remainder of [`quotient`], which has the sign of `b`.
#[inline]
pub fn modulo(a: i64, b: i64) -> Option<i64> {
    let remainder = (b != 0).then(|| a.wrapping_rem_euclid(b))?;
    Some(if b < 0 && remainder != 0 { remainder + b } else { remainder })
}

/// The integers from `low` to `high`. It compiles to a tighter loop than `low..=high` does.
#[inline(always)]
pub fn interval(low: i64, high: i64) -> impl Iterator<Item = i64> {
    // All 2^64 integers are one too many to count, but no loop gets as far as the last.
    let count = if low <= high { high.abs_diff(low).saturating_add(1) } else { 0 };
    (0..count).map(move |offset| low.wrapping_add_unsigned(offset))
}

/// A finite float with one zero, so that reals are ordered and can be members of sets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Real(f64);

impl Real {
    pub fn new(x: f64) -> Option<Self> {
        x.is_finite().then_some(Self(x + 0.0))
    }

    pub fn from_integer(n: i64) -> Self {
        Self(n as f64)
    }

    pub fn get(self) -> f64 {
        self.0
    }

    /// The nearest integer; halves go away from zero.
    pub fn nearest(self) -> Result<i64, Fault> {
        i64::try_from(self.0.round() as i128).map_err(|_| Fault::Overflow)
    }
}

impl Eq for Real {}

impl Ord for Real {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}
