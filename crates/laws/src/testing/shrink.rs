//! Makes a counterexample small enough to read.

use clay_runtime::value::Value;
use indexmap::IndexSet;

/// Makes values smaller for as long as they still fail.
pub fn shrink(mut values: Vec<Value>, fails: &mut dyn FnMut(&[Value]) -> bool) -> Vec<Value> {
    const MAX_STEPS: usize = 500;
    for _ in 0..MAX_STEPS {
        match with_one_smaller(&values).into_iter().find(|smaller| fails(smaller)) {
            Some(smaller) => values = smaller,
            None => break,
        }
    }
    values
}

fn with_one_smaller(values: &[Value]) -> Vec<Vec<Value>> {
    let each = |i: usize| {
        smaller(&values[i])
            .into_iter()
            .map(move |value| [&values[..i], &[value], &values[i + 1..]].concat())
    };
    (0..values.len()).flat_map(each).collect()
}

fn smaller(value: &Value) -> Vec<Value> {
    let parts = value.parts();
    let shorter = (0..parts.len()).map(|i| [&parts[..i], &parts[i + 1..]].concat());
    match value {
        Value::Bool(true) => vec![Value::Bool(false)],
        Value::Int(n) if *n != 0 => {
            IndexSet::from([0, n / 2, n - n.signum()]).into_iter().map(Value::Int).collect()
        }
        Value::Map(map) => map.iter().map(|(key, _)| map.less(key).into()).collect(),
        Value::Seq(_) | Value::Set(_) => {
            shorter.chain(with_one_smaller(parts)).map(|parts| with_parts(value, parts)).collect()
        }
        _ => with_one_smaller(parts).into_iter().map(|parts| with_parts(value, parts)).collect(),
    }
}

pub(super) fn with_parts(like: &Value, parts: Vec<Value>) -> Value {
    match like {
        Value::Set(_) => Value::Set(parts.into()),
        Value::Seq(_) => Value::Seq(parts.into()),
        Value::Variant(tag, _) => Value::Variant(*tag, parts.into()),
        _ => Value::Tuple(parts.into()),
    }
}
