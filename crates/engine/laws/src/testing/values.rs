//! Values to test with: the theory's examples, all the smallest, then random ones.

use super::draw::{Draw, Style, Supply};
use super::evaluator::Evaluator;
use super::parts::{collection, part_shapes};
use clay_ir::shape;
use clay_syntax::{Examples, Op, Term, Var};
use clay_theory::Theory;
use clay_values::Real;
use clay_values::Shape;
use clay_values::Value;
use indexmap::IndexSet;

pub use clay_values::Random;

/// A source of values for some variables.
#[derive(Clone)]
pub struct Cases {
    pub(super) variables: Vec<(String, Shape)>,
    seed: u64,
    pub(super) supply: Supply,
    /// For each example, the variables that it has values for.
    examples: Vec<Vec<Option<Value>>>,
}

impl Cases {
    /// For variables of these terms. The values are drawn in part from the constants of all that the terms
    /// call, and from the theory's examples.
    pub fn about(theory: &Theory, variables: &[(String, Shape)], terms: &[Term]) -> Self {
        let called = theory.reachable(terms.iter().flat_map(Term::callees), false);
        let everything =
            terms.iter().chain(called.iter().flat_map(|name| theory.functions[name].terms()));
        let mut integers = IndexSet::new();
        let mut reals = IndexSet::new();
        for term in everything.flat_map(Term::subterms) {
            match term.op {
                Op::Int(n) => _ = integers.insert(n),
                Op::Real(x) => _ = reals.insert(x),
                _ => {}
            }
        }
        integers.extend(reals.iter().filter_map(|x| x.nearest().ok()));
        let mut cases = Self::new(variables, integers.into_iter().collect());
        cases.supply.reals = reals.into_iter().collect();
        theory.examples.iter().for_each(|examples| _ = cases.add_examples(theory, examples));
        cases
    }

    fn new(variables: &[(String, Shape)], constants: Vec<i64>) -> Self {
        const MAX_INTEGERS: usize = 40;
        let near =
            constants.iter().flat_map(|n| [Some(*n), n.checked_add(1), n.checked_sub(1)]).flatten();
        let integers: IndexSet<i64> =
            [0, 1, 2, -1, 3].into_iter().chain(near).chain([4, 5, -2]).collect();
        let integers = integers.into_iter().take(MAX_INTEGERS).collect();
        let supply = Supply { integers, constants, reals: Vec::new(), pool: Vec::new() };
        Self { variables: variables.to_vec(), seed: 1, supply, examples: Vec::new() }
    }

    /// With the integers from 1 as the smallest, as positions and the numbers of things are.
    pub fn counting(variables: &[(String, Shape)]) -> Self {
        let mut cases = Self::new(variables, Vec::new());
        cases.supply.integers = vec![1, 2, 3, 4, 0, 5, 6, -1];
        cases
    }

    pub fn seeded(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same source, for one variable of this shape.
    pub(super) fn of_one(&self, shape: &Shape) -> Self {
        Self {
            variables: vec![(String::new(), shape.clone())],
            examples: Vec::new(),
            ..self.clone()
        }
    }

    /// `None` if they cannot be evaluated.
    fn add_examples(&mut self, theory: &Theory, examples: &Examples) -> Option<()> {
        const FUEL: u64 = 10_000_000;
        let mut evaluator =
            Evaluator::new(theory, &[], std::slice::from_ref(&examples.values)).ok()?;
        let named_shape = |param: &Var| {
            Some((param.name.to_string(), shape(theory, &param.ty, &param.span).ok()?))
        };
        let params = theory.functions[&examples.function.name].params.iter();
        let shapes = params.map(named_shape).collect::<Option<Vec<_>>>()?;
        for row in evaluator.value(0, &[], FUEL)?.parts() {
            let arguments =
                if shapes.len() == 1 { vec![row.clone()] } else { row.parts().to_vec() };
            self.add_example(&shapes, arguments);
        }
        Some(())
    }

    /// Adds the arguments of one call. Variables that are named like its parameters take them together.
    fn add_example(&mut self, parameters: &[(String, Shape)], arguments: Vec<Value>) {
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
        while let Some((shape, value)) = pending.pop().filter(|_| self.supply.pool.len() < MAX_POOL)
        {
            pending.extend(
                part_shapes(&shape, &value).cloned().zip(value.parts().iter().cloned()).take(4),
            );
            self.supply.pool.push((shape, value));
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
        let mut generator = Random::new(self.seed);
        let listed = known.clone();
        let draws = if self.variables.is_empty() { 0 } else { random };
        let fresh = (0..draws).map(move |_| self.draw(Style::Small, &mut generator));
        listed.into_iter().chain(fresh.filter(move |values| known.insert(values.clone())))
    }

    /// In order of size, where each element counts one, and an integer its place in the list.
    pub fn smallest(&self, most: usize) -> Vec<Vec<Value>> {
        const MAX_SIZE: usize = 12;
        let shapes = Vec::from_iter(self.variables.iter().map(|(_, shape)| shape));
        let mut found = Vec::new();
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
        // The last value takes all the size that is left.
        let least = if rest.is_empty() { size } else { 0 };
        (least..=size).all(|own| {
            self.values(shape, own, &mut |value| {
                row.push(value);
                let goes_on = self.rows(rest, size - own, row, emit);
                row.pop();
                goes_on
            })
        })
    }

    /// The same for the values of one shape.
    fn values(&self, shape: &Shape, size: usize, emit: &mut dyn FnMut(Value) -> bool) -> bool {
        let mut parts = |shapes: Vec<&Shape>, size, build: &dyn Fn(&[Value]) -> Option<Value>| {
            self.rows(&shapes, size, &mut Vec::new(), &mut |row| build(row).is_none_or(&mut *emit))
        };
        match shape {
            Shape::Bool => size > 1 || emit(Value::Bool(size == 1)),
            Shape::Int => self.supply.integers.get(size).is_none_or(|n| emit(Value::Int(*n))),
            Shape::Real => self
                .supply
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

    /// The values of one random case.
    pub fn draw(&self, style: Style, random: &mut Random) -> Vec<Value> {
        let example = random.pick(&self.examples).filter(|_| random.below(2) == 0);
        let mut draw = Draw::new(&self.supply, style, random);
        let given = |i: usize| example.and_then(|row| row[i].clone());
        let shapes = self.variables.iter().map(|(_, shape)| shape).enumerate();
        shapes.map(|(i, shape)| given(i).unwrap_or_else(|| draw.value(shape, 0))).collect()
    }

    /// Where all the variables are numbers, and there are one or two: every case up to some size, with
    /// the smaller first.
    pub fn sweep(&self) -> Vec<Vec<Value>> {
        let number = |shape: &Shape, n: i64| match shape {
            Shape::Int => Some(Value::Int(n)),
            Shape::Real => Real::new(n as f64 / 10.0).map(Value::from),
            _ => None,
        };
        match &self.variables[..] {
            [(_, only)] => {
                let both_signs = (0..=1100).flat_map(|n| [n, -n]);
                both_signs.filter_map(|n| Some(vec![number(only, n)?])).collect()
            }
            [(_, first), (_, second)] => {
                let edge = |n| (-2..=n).flat_map(move |m| [(n, m), (m, n)]);
                let case = |(a, b)| Some(vec![number(first, a)?, number(second, b)?]);
                (0..=100).flat_map(edge).filter_map(case).collect()
            }
            _ => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::evaluator::show;

    #[track_caller]
    fn check_smallest(shape: Shape, expected: &str) {
        let cases = Cases::new(&[("X".into(), shape.clone())], Vec::new()).smallest(7).concat();
        assert_eq!(Vec::from_iter(cases.iter().map(|x| show(x, &shape))).join(" "), expected);
    }

    #[test]
    fn values_come_in_order_of_size() {
        check_smallest(Shape::Int, "0 1 2 -1 3 4 5");
        check_smallest(Shape::Seq(Shape::Int.into()), "[] [0] [1] [0,0] [2] [0,1] [1,0]");
    }

    #[test]
    fn no_set_comes_twice() {
        check_smallest(Shape::Set(Shape::Int.into()), "[] [0] [1] [2] [0,1] [-1] [0,2]");
    }
}
