//! Takes values of any shape apart, and puts them together again.

use clay_values::{Shape, Value};

/// A sequence, a set or a map. `None` for a map in which a key would come twice.
pub(super) fn collection(shape: &Shape, elements: &[Value]) -> Option<Value> {
    match shape {
        Shape::Seq(_) => Some(Value::Seq(elements.to_vec().into())),
        Shape::Set(_) => Some(Value::Set(elements.to_vec().into())),
        _ => Value::map_of(elements),
    }
}

/// A value of the same kind, with other parts.
pub(super) fn with_parts(like: &Value, parts: Vec<Value>) -> Value {
    match like {
        Value::Set(_) => Value::Set(parts.into()),
        Value::Seq(_) => Value::Seq(parts.into()),
        Value::Variant(tag, _) => Value::Variant(*tag, parts.into()),
        _ => Value::Tuple(parts.into()),
    }
}

/// The shape of each of a value's parts. For a tuple or a record, the value does not matter.
pub(super) fn part_shapes<'a>(
    shape: &'a Shape,
    value: &Value,
) -> Box<dyn Iterator<Item = &'a Shape> + 'a> {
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

/// About what it costs to make some values and to compare them, in calls and turns of loops.
pub(super) fn cost_of_making(values: &[Value]) -> u64 {
    const FOR_A_PART: u64 = 4;
    let inside = |value: &Value| match value {
        Value::Map(map) => 2 * FOR_A_PART * map.size() as u64,
        _ => cost_of_making(value.parts()),
    };
    values.iter().map(|value| FOR_A_PART + inside(value)).sum()
}
