//! Makes a counterexample small enough to read.

use super::parts::with_parts;
use clay_values::Real;
use clay_values::Value;
use indexmap::IndexSet;

type Candidates<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

/// Makes values smaller for as long as they still fail.
pub fn shrink(mut values: Vec<Value>, fails: &mut dyn FnMut(&[Value]) -> bool) -> Vec<Value> {
    const MAX_TRIES: usize = 10_000;
    let mut tries = 0..MAX_TRIES;
    loop {
        let candidates = with_one_smaller(&values).zip(&mut tries);
        let found = candidates.map(|(smaller, _)| smaller).find(|smaller| fails(smaller));
        match found {
            Some(smaller) => values = smaller,
            None => return values,
        }
    }
}

fn with_one_smaller(values: &[Value]) -> Candidates<'_, Vec<Value>> {
    let each = move |i: usize| {
        smaller(&values[i]).map(move |value| [&values[..i], &[value], &values[i + 1..]].concat())
    };
    Box::new((0..values.len()).flat_map(each))
}

/// The largest steps come first.
fn smaller(value: &Value) -> Candidates<'_, Value> {
    let parts = value.parts();
    let rebuilt = move |parts| with_parts(value, parts);
    match value {
        Value::Bool(true) => Box::new([Value::Bool(false)].into_iter()),
        Value::Int(n) => {
            let steps = std::iter::successors(Some(*n), |step| Some(step / 2));
            Box::new(steps.take_while(|step| *step != 0).map(move |step| Value::Int(n - step)))
        }
        Value::Real(x) => {
            let rounder = [0.0, x.get().trunc(), (x.get() / 2.0).trunc()].map(Real::new);
            let nearer = rounder.into_iter().flatten().filter(|y| y.get().abs() < x.get().abs());
            Box::new(IndexSet::<_>::from_iter(nearer).into_iter().map(Value::from))
        }
        Value::Map(map) => Box::new(map.iter().map(|(key, _)| map.less(key).into())),
        Value::Seq(_) | Value::Set(_) => {
            let cuts = [parts.len() / 2, parts.len() / 8].into_iter().filter(|cut| *cut > 4);
            let without = move |cut: usize| {
                let starts = (0..parts.len() / cut).map(move |i| i * cut);
                starts.map(move |start| [&parts[..start], &parts[start + cut..]].concat())
            };
            Box::new(cuts.chain([1]).flat_map(without).chain(with_one_smaller(parts)).map(rebuilt))
        }
        _ => Box::new(with_one_smaller(parts).map(rebuilt)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threshold_is_found_exactly() {
        let long = Value::Seq((0..300).map(Value::Int).collect());
        let fails =
            &mut |values: &[Value]| values[0].integer() >= 100_000 && values[1].parts().len() > 1;
        let zeros = Value::Seq(vec![Value::Int(0); 2].into());
        assert_eq!(shrink(vec![Value::Int(1 << 40), long], fails), [Value::Int(100_000), zeros]);
    }
}
