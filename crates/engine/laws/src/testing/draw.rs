//! The making of one random case.
//!
//! Laws are mostly about values that are related, so a case's collections tend to have one size, its
//! integers to be few, and its parts to come again, perhaps changed.

use super::parts::{collection, part_shapes, with_parts};
use clay_values::{Random, Real, Shape, Value};

/// What values are made from, beside chance.
#[derive(Clone)]
pub(super) struct Supply {
    /// In the order in which they count as small.
    pub integers: Vec<i64>,
    /// The numbers that are written in what is being tested.
    pub constants: Vec<i64>,
    pub reals: Vec<Real>,
    /// The values of the theory's examples, and all their parts.
    pub pool: Vec<(Shape, Value)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// A few elements, and integers that often meet.
    Small,
    /// As a problem's input is: every sequence of one length, and no negative number.
    Regular,
    /// Long collections and large numbers, near the constants of what is being tested and far beyond.
    Large,
}

/// No collection is longer, whatever the constants are.
const MAX_LENGTH: usize = 1100;

pub(super) struct Draw<'a> {
    supply: &'a Supply,
    random: &'a mut Random,
    style: Style,
    /// The usual length of a sequence.
    width: usize,
    /// The usual integers are below this.
    spread: usize,
    /// The collections, tuples and records so far, which may come again.
    made: Vec<(&'a Shape, Value)>,
    /// The large integers so far, and the lengths of long collections.
    numbers: Vec<i64>,
}

impl<'a> Draw<'a> {
    pub fn new(supply: &'a Supply, style: Style, random: &'a mut Random) -> Self {
        let (width, spread) = match style {
            Style::Small => (random.below(4), 2 + random.below(6)),
            Style::Regular => (2 + random.below(5), [3, 5, 7, 12, 40][random.below(5)]),
            Style::Large => (random.below(4), [2, 4, 10, 100, 1000][random.below(5)]),
        };
        Self { supply, random, style, width, spread, made: Vec::new(), numbers: Vec::new() }
    }

    pub fn value(&mut self, shape: &'a Shape, depth: usize) -> Value {
        let is_compound = !matches!(shape, Shape::Bool | Shape::Int | Shape::Real);
        let may_repeat = is_compound && (self.style != Style::Regular || self.random.below(4) == 0);
        let value = match may_repeat.then(|| self.earlier_value(shape)).flatten() {
            Some(value) if self.random.below(2) == 0 => value,
            Some(value) => {
                self.with_part(shape, &value, |draw, shape, _| draw.value(shape, depth + 1))
            }
            None => self.fresh(shape, depth),
        };
        self.made.extend(is_compound.then(|| (shape, value.clone())));
        value
    }

    /// A value that differs a little: by a step in one number, or by one element.
    pub fn nearby(&mut self, shape: &'a Shape, value: &Value) -> Value {
        let mut parts = value.parts().to_vec();
        match (shape, value, self.random.below(4)) {
            (_, Value::Int(n), _) => Value::Int(n.saturating_add(self.step())),
            (_, Value::Real(x), _) => Real::new(x.get() + self.step() as f64 / 10.0).into(),
            (Shape::Seq(_) | Shape::Set(_), _, 0) if !parts.is_empty() => {
                parts.remove(self.random.below(parts.len()));
                with_parts(value, parts)
            }
            (Shape::Seq(element) | Shape::Set(element), _, choice)
                if choice < 2 || parts.is_empty() =>
            {
                let new = match self.random.pick(&parts) {
                    Some(old) => self.nearby(element, old),
                    None => self.value(element, 1),
                };
                parts.insert(self.random.below(parts.len() + 1), new);
                with_parts(value, parts)
            }
            _ if parts.is_empty() => self.fresh(shape, 1),
            _ => self.with_part(shape, value, Self::nearby),
        }
    }

    /// Mostly small, and now and then in the millions.
    fn step(&mut self) -> i64 {
        let bits = [1, 1, 2, 4, 8, 12, 24][self.random.below(7)];
        let size = 1 << self.random.below(bits);
        if self.random.below(2) == 0 { size } else { -size }
    }

    /// Now and then, a value of this shape from earlier in the case, or from an example.
    fn earlier_value(&mut self, shape: &Shape) -> Option<Value> {
        let earlier: Vec<&Value> = match self.random.below(6) {
            0 | 1 => self.made.iter().filter(|made| made.0 == shape).map(|made| &made.1).collect(),
            2 => self.supply.pool.iter().filter(|given| given.0 == *shape).map(|g| &g.1).collect(),
            _ => Vec::new(),
        };
        self.random.pick(&earlier).map(|value| (*value).clone())
    }

    /// With one of its parts changed.
    fn with_part(
        &mut self,
        shape: &'a Shape,
        value: &Value,
        change: impl FnOnce(&mut Self, &'a Shape, &Value) -> Value,
    ) -> Value {
        let mut parts = value.parts().to_vec();
        if parts.is_empty() {
            return value.clone();
        }
        let position = self.random.below(parts.len());
        let shape = part_shapes(shape, value).nth(position).expect("each part has one");
        parts[position] = change(self, shape, &parts[position]);
        with_parts(value, parts)
    }

    fn fresh(&mut self, shape: &'a Shape, depth: usize) -> Value {
        let each = |this: &mut Self, shape: &'a Shape| {
            part_shapes(shape, &Value::Undefined).map(|part| this.value(part, depth)).collect()
        };
        match shape {
            Shape::Bool => Value::Bool(self.random.below(2) == 0),
            Shape::Int => Value::Int(self.integer(depth)),
            Shape::Real => self.real(depth).into(),
            Shape::Seq(element) | Shape::Set(element) | Shape::Map(element) => {
                let mut elements = self.elements(shape, element, depth);
                if let Shape::Map(_) = shape {
                    elements.sort_by(|a, b| a.parts()[0].cmp(&b.parts()[0]));
                    elements.dedup_by(|a, b| a.parts()[0] == b.parts()[0]);
                }
                collection(shape, &elements).expect("no key comes twice")
            }
            Shape::Tuple(_) | Shape::Record(_) => Value::Tuple(each(self, shape)),
            Shape::Variant(cases) => {
                let tag = self.random.below(cases.len());
                Value::Variant(tag as u32, each(self, &cases[tag].1))
            }
        }
    }

    fn elements(&mut self, whole: &Shape, element: &'a Shape, depth: usize) -> Vec<Value> {
        let is_sequence = matches!(whole, Shape::Seq(_));
        let length = match (self.style, self.random.below(8)) {
            (Style::Large, 0..=5) if depth == 0 => return self.long(whole, element),
            (Style::Regular, _) if is_sequence && depth < 2 => self.width,
            (Style::Regular, _) if depth == 0 => 1 + self.random.below(2 * self.width),
            (_, 0..=4) if is_sequence && *element == Shape::Int => self.width,
            (_, 5) if depth == 0 => self.random.below(9),
            _ => self.random.below(if depth > 1 { 3 } else { 5 }),
        };
        (0..length).map(|_| self.value(element, depth + 1)).collect()
    }

    /// Chance hardly ever puts many elements in order, so that is done on purpose.
    fn long(&mut self, whole: &Shape, element: &'a Shape) -> Vec<Value> {
        let length = self.length();
        self.numbers.push(length as i64);
        let mut elements: Vec<Value> = (0..length).map(|_| self.value(element, 1)).collect();
        // A set or a map is that long only if its keys differ.
        let quarters_with_distinct_keys = if let Shape::Seq(_) = whole { 2 } else { 3 };
        if self.random.below(4) < quarters_with_distinct_keys {
            let start = self.random.below(3) as i64;
            let gap = 1 + self.random.below(4) as i64 / 3;
            for (i, element) in elements.iter_mut().enumerate() {
                *element = with_key(element, start + gap * i as i64);
            }
        }
        match self.random.below(6) {
            0 | 1 => elements.sort(),
            2 => elements.sort_by(|a, b| b.cmp(a)),
            3 if length > 0 && self.random.below(2) == 0 => {
                elements = vec![elements[0].clone(); length]
            }
            _ => self.random.shuffle(&mut elements),
        }
        self.numbers.extend(self.random.pick(&elements).and_then(|element| match element {
            Value::Int(n) => Some(*n),
            _ => None,
        }));
        elements
    }

    fn length(&mut self) -> usize {
        let near = match self.random.below(8) {
            0 => self.random.pick(&self.numbers).copied(),
            1..=4 => self.near_constant(),
            _ => None,
        };
        let fitting = near.and_then(|n| usize::try_from(n).ok());
        fitting.filter(|n| (5..=MAX_LENGTH).contains(n)).unwrap_or_else(|| {
            let most = [8, 16, 16, 32, 32, 64, 128][self.random.below(7)];
            5 + self.random.below(most)
        })
    }

    fn integer(&mut self, depth: usize) -> i64 {
        match (self.style, self.random.below(16)) {
            (Style::Regular, 0..=2) if depth == 0 => self.width as i64,
            (Style::Regular, 3..=5) if depth == 0 => self.random.below(4 * self.spread) as i64,
            (Style::Regular, _) => (self.random.below(self.spread) + self.spread % 2) as i64,
            (Style::Large, chance) if chance < if depth == 0 { 12 } else { self.width } => {
                let large = self.large();
                self.numbers.extend((depth == 0).then_some(large));
                large
            }
            (Style::Small, 0) => self.random.below(200) as i64 - 50,
            (Style::Small, 1..=3) => {
                *self.random.pick(&self.supply.integers).expect("there are some")
            }
            _ => self.random.below(self.spread) as i64,
        }
    }

    fn large(&mut self) -> i64 {
        let offset = self.random.below(3) as i64 - 1;
        let special = match self.random.below(10) {
            0..=2 => self.near_constant(),
            3 | 4 => self.random.pick(&self.numbers).map(|n| n.saturating_add(offset)),
            5 if self.random.below(2) == 0 => Some((1 << self.random.below(63)) + offset),
            5 => Some(10_i64.pow(self.random.below(13) as u32) + offset),
            _ => None,
        };
        let size = special.unwrap_or_else(|| {
            let bits = [5, 6, 7, 8, 9, 10, 14, 20, 31][self.random.below(9)];
            self.random.below(1 << bits) as i64
        });
        if self.random.below(8) == 0 { size.saturating_neg() } else { size }
    }

    /// What a constant is compared with may be a sum, a multiple, a part or a square of a variable.
    fn near_constant(&mut self) -> Option<i64> {
        let constants = &self.supply.constants;
        let first = *self.random.pick(constants)?;
        let second = *self.random.pick(constants)?;
        let constant = if first.unsigned_abs() > second.unsigned_abs() { first } else { second };
        let other = *self.random.pick(constants)?;
        let related = match self.random.below(12) {
            0 => constant.checked_div(other)?,
            1 => constant.checked_mul(other)?,
            2 => constant.checked_add(other)?,
            3 => constant.checked_sub(other)?,
            4 => constant / 2,
            5 => constant.checked_mul(2)?,
            6 => constant.checked_isqrt()?,
            _ => constant,
        };
        related.checked_add(self.random.below(3) as i64 - 1)
    }

    /// Halves are exact. Tenths, thirds and numbers far apart in size are what make sums round.
    fn real(&mut self, depth: usize) -> Option<Real> {
        let whole = self.integer(depth) as f64;
        let constant = self.random.pick(&self.supply.reals).map_or(1.0, |x| x.get());
        let real = match self.random.below(if self.style == Style::Large { 8 } else { 4 }) {
            0 | 1 => whole / 2.0,
            2 => whole / 10.0,
            3 => whole / 3.0,
            4 => constant,
            5 => constant + whole / 1000.0,
            _ => whole * 10_f64.powi(self.random.below(37) as i32 - 18),
        };
        Real::new(real).or(Real::new(0.0))
    }
}

/// With this for the integer that it is, or that it starts with.
fn with_key(value: &Value, key: i64) -> Value {
    match (value, value.parts()) {
        (Value::Int(_), _) => Value::Int(key),
        (Value::Tuple(_), [first, rest @ ..]) => {
            with_parts(value, [&[with_key(first, key)], rest].concat())
        }
        _ => value.clone(),
    }
}
