//! Values to test with: all the smallest, then random ones.

use super::shrink::with_parts;
use clay_runtime::number::Real;
use clay_runtime::shape::Shape;
use clay_runtime::value::Value;
use indexmap::IndexSet;

pub use clay_runtime::random::Random;

/// A source of values for some variables.
#[derive(Clone)]
pub struct Cases {
    variables: Vec<(String, Shape)>,
    seed: u64,
    /// In the order in which they count as small.
    integers: Vec<i64>,
    /// For each example, the variables that it has values for.
    examples: Vec<Vec<Option<Value>>>,
    /// The examples' values and all their parts.
    pool: Vec<(Shape, Value)>,
}

impl Cases {
    pub fn new(variables: &[(String, Shape)], constants: impl Iterator<Item = i64>) -> Self {
        const MAX_INTEGERS: usize = 40;
        let near = constants.flat_map(|n| [Some(n), n.checked_add(1), n.checked_sub(1)]).flatten();
        let integers: IndexSet<i64> =
            [0, 1, 2, -1, 3].into_iter().chain(near).chain([4, 5, -2]).collect();
        Self {
            variables: variables.to_vec(),
            seed: 1,
            integers: integers.into_iter().take(MAX_INTEGERS).collect(),
            examples: Vec::new(),
            pool: Vec::new(),
        }
    }

    /// With the integers from 1 as the smallest, as positions and the numbers of things are.
    pub fn counting(variables: &[(String, Shape)]) -> Self {
        Self { integers: vec![1, 2, 3, 4, 0, 5, 6, -1], ..Self::new(variables, std::iter::empty()) }
    }

    pub fn seeded(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Adds the arguments of one call. Variables that are named like its parameters take them together.
    pub fn add_example(&mut self, parameters: &[(String, Shape)], arguments: Vec<Value>) {
        const MAX_POOL: usize = 2000;
        let value_of = |variable| {
            parameters
                .iter()
                .position(|parameter| parameter == variable)
                .map(|i| arguments[i].clone())
        };
        let row: Vec<Option<Value>> = self.variables.iter().map(value_of).collect();
        self.examples.extend(row.iter().any(Option::is_some).then_some(row));
        let mut pending: Vec<(Shape, Value)> =
            parameters.iter().map(|(_, shape)| shape.clone()).zip(arguments).collect();
        while let Some((shape, value)) = pending.pop().filter(|_| self.pool.len() < MAX_POOL) {
            pending.extend(
                part_shapes(&shape, &value).cloned().zip(value.parts().iter().cloned()).take(4),
            );
            self.pool.push((shape, value));
        }
    }

    /// The examples that give every variable, at most `small` of the smallest cases, then random ones.
    pub fn take(self, small: usize, random: usize) -> impl Iterator<Item = Vec<Value>> {
        let whole = self
            .examples
            .iter()
            .filter_map(|row| row.iter().cloned().collect::<Option<Vec<Value>>>());
        let mut known: IndexSet<Vec<Value>> = whole.collect();
        known.extend(self.smallest(small));
        let (mut generator, listed) = (Random::new(self.seed), known.clone());
        let fresh = (0..if self.variables.is_empty() { 0 } else { random })
            .map(move |_| self.random(&mut generator));
        listed.into_iter().chain(fresh.filter(move |values| known.insert(values.clone())))
    }

    /// In order of size, where each element counts one, and an integer its place in the list.
    pub fn smallest(&self, most: usize) -> Vec<Vec<Value>> {
        const MAX_SIZE: usize = 12;
        let (shapes, mut found) =
            (Vec::from_iter(self.variables.iter().map(|(_, shape)| shape)), Vec::new());
        for size in 0..=MAX_SIZE {
            self.rows(&shapes, size, &mut Vec::new(), &mut |row| {
                found.push(row.to_vec());
                found.len() < most
            });
            if found.len() >= most {
                break;
            }
        }
        found
    }

    /// Gives each row of this size to `emit`, until that says to stop. Says whether to go on.
    fn rows(
        &self,
        shapes: &[&Shape],
        size: usize,
        row: &mut Vec<Value>,
        emit: &mut dyn FnMut(&[Value]) -> bool,
    ) -> bool {
        let Some((shape, rest)) = shapes.split_first() else { return size > 0 || emit(row) };
        (if rest.is_empty() { size } else { 0 }..=size).all(|own| {
            self.values(shape, own, &mut |value| {
                row.push(value);
                let goes_on = self.rows(rest, size - own, row, emit);
                row.pop();
                goes_on
            })
        })
    }

    fn values(&self, shape: &Shape, size: usize, emit: &mut dyn FnMut(Value) -> bool) -> bool {
        let mut parts = |shapes: Vec<&Shape>, size, build: &dyn Fn(&[Value]) -> Option<Value>| {
            self.rows(&shapes, size, &mut Vec::new(), &mut |row| build(row).is_none_or(&mut *emit))
        };
        match shape {
            Shape::Bool => size > 1 || emit(Value::Bool(size == 1)),
            Shape::Int => self.integers.get(size).is_none_or(|n| emit(Value::Int(*n))),
            Shape::Real => self
                .integers
                .get(size)
                .and_then(|n| Real::new(*n as f64 / 2.0))
                .is_none_or(|x| emit(x.into())),
            Shape::Seq(element) | Shape::Set(element) | Shape::Map(element) => {
                (0..=size).all(|length| {
                    let is_new = |row: &[Value]| {
                        matches!(shape, Shape::Seq(_)) || row.is_sorted_by(|a, b| a < b)
                    };
                    parts(vec![element; length], size - length, &|row| {
                        collection(shape, row).filter(|_| is_new(row))
                    })
                })
            }
            Shape::Tuple(_) | Shape::Record(_) => {
                parts(part_shapes(shape, &Value::Undefined).collect(), size, &|row| {
                    Some(Value::Tuple(row.to_vec().into()))
                })
            }
            Shape::Variant(cases) => (0..cases.len().min(size + 1)).all(|tag| {
                parts(part_shapes(&cases[tag].1, &Value::Undefined).collect(), size - tag, &|row| {
                    Some(Value::Variant(tag as u32, row.to_vec().into()))
                })
            }),
        }
    }

    fn random(&self, random: &mut Random) -> Vec<Value> {
        let example = random.pick(&self.examples).filter(|_| random.below(2) == 0);
        let mut draw = Draw {
            cases: self,
            width: random.below(4),
            spread: 2 + random.below(6),
            made: Vec::new(),
            random,
        };
        let given = |i: usize| example.and_then(|row| row[i].clone());
        self.variables
            .iter()
            .enumerate()
            .map(|(i, (_, shape))| given(i).unwrap_or_else(|| draw.value(shape, 0)))
            .collect()
    }
}

/// The making of one random case. Laws are mostly about values that are related, so its collections
/// tend to have one size, its integers to be few, and its parts to come again, perhaps changed.
struct Draw<'a> {
    cases: &'a Cases,
    random: &'a mut Random,
    width: usize,
    spread: usize,
    made: Vec<(&'a Shape, Value)>,
}

impl<'a> Draw<'a> {
    fn value(&mut self, shape: &'a Shape, depth: usize) -> Value {
        let is_compound = !matches!(shape, Shape::Bool | Shape::Int | Shape::Real);
        let value = match is_compound.then(|| self.again(shape)).flatten() {
            Some(value) if self.random.below(2) == 0 => value,
            Some(value) => self.changed(shape, &value, depth),
            None => self.fresh(shape, depth),
        };
        self.made.extend(is_compound.then(|| (shape, value.clone())));
        value
    }

    fn again(&mut self, shape: &Shape) -> Option<Value> {
        let earlier: Vec<&Value> = match self.random.below(6) {
            0 | 1 => self
                .made
                .iter()
                .filter(|(other, _)| *other == shape)
                .map(|(_, value)| value)
                .collect(),
            2 => self
                .cases
                .pool
                .iter()
                .filter(|(other, _)| other == shape)
                .map(|(_, value)| value)
                .collect(),
            _ => Vec::new(),
        };
        self.random.pick(&earlier).map(|value| (*value).clone())
    }

    /// With one part drawn anew.
    fn changed(&mut self, shape: &'a Shape, value: &Value, depth: usize) -> Value {
        let (mut parts, shapes) =
            (value.parts().to_vec(), Vec::from_iter(part_shapes(shape, value)));
        if parts.is_empty() {
            return value.clone();
        }
        let i = self.random.below(parts.len());
        parts[i] = self.value(shapes[i], depth + 1);
        with_parts(value, parts)
    }

    fn fresh(&mut self, shape: &'a Shape, depth: usize) -> Value {
        let each = |this: &mut Self, shape: &'a Shape| {
            part_shapes(shape, &Value::Undefined).map(|part| this.value(part, depth)).collect()
        };
        match shape {
            Shape::Bool => Value::Bool(self.random.below(2) == 0),
            Shape::Int => Value::Int(self.integer()),
            Shape::Real => Real::new(self.integer() as f64 / 2.0).into(),
            Shape::Seq(element) | Shape::Set(element) | Shape::Map(element) => {
                let is_flat = matches!(**element, Shape::Int) && matches!(shape, Shape::Seq(_));
                let length = match self.random.below(8) {
                    0..=4 if is_flat => self.width,
                    5 if depth == 0 => self.random.below(9),
                    _ => self.random.below(if depth > 1 { 3 } else { 5 }),
                };
                let elements: Vec<Value> =
                    (0..length).map(|_| self.value(element, depth + 1)).collect();
                (0..=length)
                    .rev()
                    .find_map(|length| collection(shape, &elements[..length]))
                    .expect("an empty one will do")
            }
            Shape::Tuple(_) | Shape::Record(_) => Value::Tuple(each(self, shape)),
            Shape::Variant(cases) => {
                let tag = self.random.below(cases.len());
                Value::Variant(tag as u32, each(self, &cases[tag].1))
            }
        }
    }

    fn integer(&mut self) -> i64 {
        match self.random.below(16) {
            0 => self.random.below(200) as i64 - 50,
            1..=3 => *self.random.pick(&self.cases.integers).expect("there are some"),
            _ => self.random.below(self.spread) as i64,
        }
    }
}

fn collection(shape: &Shape, elements: &[Value]) -> Option<Value> {
    match shape {
        Shape::Seq(_) => Some(Value::Seq(elements.to_vec().into())),
        Shape::Set(_) => Some(Value::Set(elements.to_vec().into())),
        _ => Value::map_of(elements),
    }
}

/// The shape of each of a value's parts. For a tuple or a record, the value does not matter.
fn part_shapes<'a>(shape: &'a Shape, value: &Value) -> Box<dyn Iterator<Item = &'a Shape> + 'a> {
    match (shape, value) {
        (Shape::Seq(element) | Shape::Set(element), _) => {
            Box::new(std::iter::repeat_n(&**element, value.parts().len()))
        }
        (Shape::Tuple(parts), _) => Box::new(parts.iter()),
        (Shape::Record(fields), _) => Box::new(fields.iter().map(|(_, shape)| shape)),
        (Shape::Variant(cases), Value::Variant(tag, _)) => {
            part_shapes(&cases[*tag as usize].1, value)
        }
        _ => Box::new(std::iter::empty()),
    }
}
