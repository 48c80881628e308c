//! Costs, which add exactly: 0.1 and 0.2 make 0.3.

use std::fmt;
use std::ops::AddAssign;

/// A number that is not negative, with any number of digits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    /// The least significant first. There is no zero at the end of the fraction, nor at the start
    /// of the whole part, so equal numbers have equal digits.
    digits: Vec<u8>,
    /// How many of the digits are after the point.
    places: usize,
}

/// A larger exponent would fill memory with zeros.
const MAX_EXPONENT: usize = 400;

impl Decimal {
    pub fn one() -> Self {
        Self { digits: vec![1], places: 0 }
    }

    /// Reads `12`, `0.25`, `.5` or `1e-3`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix('+').unwrap_or(text);
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<isize>().ok()?),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digit = |byte: u8| byte.is_ascii_digit().then(|| byte - b'0');
        let written = whole.bytes().chain(fraction.bytes());
        let mut digits = written.rev().map(digit).collect::<Option<Vec<u8>>>()?;
        if digits.is_empty() || exponent.unsigned_abs() > MAX_EXPONENT {
            return None;
        }
        let places = fraction.len() as isize - exponent;
        if places < 0 {
            digits.splice(..0, std::iter::repeat_n(0, places.unsigned_abs()));
        }
        let places = places.max(0) as usize;
        digits.resize(digits.len().max(places), 0);
        let mut number = Self { digits, places };
        number.trim();
        Some(number)
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_empty()
    }

    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        /// Up to this many digits, the numerator and the denominator are both exact.
        const EXACT_DIGITS: usize = 15;
        if self.digits.len() > EXACT_DIGITS {
            return self.to_string().parse().expect("it prints as a number");
        }
        let numerator = self.digits.iter().rfold(0, |sum, digit| 10 * sum + u64::from(*digit));
        numerator as f64 / 10u64.pow(self.places as u32) as f64
    }

    fn trim(&mut self) {
        while self.digits.len() > self.places && self.digits.last() == Some(&0) {
            self.digits.pop();
        }
        let zeros = self.digits[..self.places].iter().take_while(|digit| **digit == 0).count();
        if zeros > 0 {
            self.digits.drain(..zeros);
            self.places -= zeros;
        }
    }
}

impl From<usize> for Decimal {
    fn from(count: usize) -> Self {
        Self::parse(&count.to_string()).expect("it is a number")
    }
}

impl AddAssign<&Self> for Decimal {
    fn add_assign(&mut self, other: &Self) {
        if other.places > self.places {
            self.digits.splice(..0, std::iter::repeat_n(0, other.places - self.places));
            self.places = other.places;
        }
        let mut position = self.places - other.places;
        let mut addends = other.digits.iter();
        let mut carry = 0;
        while addends.len() > 0 || carry > 0 {
            if position == self.digits.len() {
                self.digits.push(0);
            }
            let sum = self.digits[position] + addends.next().unwrap_or(&0) + carry;
            self.digits[position] = sum % 10;
            carry = sum / 10;
            position += 1;
        }
        self.trim();
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let text = |digits: &[u8]| -> String {
            digits.iter().rev().map(|digit| char::from(b'0' + digit)).collect()
        };
        let (fraction, whole) = self.digits.split_at(self.places);
        let whole = if whole.is_empty() { "0".to_owned() } else { text(whole) };
        let point = if fraction.is_empty() { "" } else { "." };
        write!(f, "{whole}{point}{}", text(fraction))
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal;

    fn sum(terms: &[&str]) -> String {
        let mut total = Decimal::default();
        terms.iter().for_each(|term| total += &Decimal::parse(term).unwrap());
        total.to_string()
    }

    #[test]
    fn sums_are_exact() {
        assert_eq!(sum(&[]), "0");
        assert_eq!(sum(&["0.1", "0.2"]), "0.3");
        assert_eq!(sum(&["99.75", ".25", "0"]), "100");
        assert_eq!(sum(&["007.50", "1e-3", "2.5e2"]), "257.501");
        assert_eq!(sum(&["1e22", "1"]), "10000000000000000000001");
    }

    #[test]
    fn only_numbers_are_read() {
        for text in ["", ".", "-1", "1,5", "1.2.3", "e5", "1e", "inf", "nan", "1e999"] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
        assert_eq!(Decimal::parse("1.0"), Some(Decimal::one()));
        assert_eq!(Decimal::parse("0.07").unwrap().to_f64(), 0.07);
    }
}
