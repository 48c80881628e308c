//! Between [`Value`] and the types of compiled code, which meet only at input and output.

use super::map::Map;
use super::number::Real;
use super::seq::Seq;
use super::set::Set;
use super::value::Value;

pub trait Native: Sized {
    /// The value must have this type. The readers see to that.
    fn from_value(value: &Value) -> Self;
    fn to_value(&self) -> Value;
}

/// Whether a test is true, where an undefined operand makes it false.
#[inline(always)]
pub fn holds(test: impl FnOnce() -> Option<bool>) -> bool {
    test() == Some(true)
}

/// A scope in which `?` means "undefined".
#[inline(always)]
pub fn attempt<T>(compute: impl FnOnce() -> Option<T>) -> Option<T> {
    compute()
}

/// Makes room for one element for each of these, within reason, and gives them back.
#[inline(always)]
pub fn with_room<I: Iterator, T>(elements: I, gathered: &mut Vec<T>) -> I {
    let room = elements.size_hint().0.min(1 << 20);
    if gathered.is_empty() {
        *gathered = Vec::with_capacity(room);
    }
    elements
}

macro_rules! scalars {
    ($($variant:ident($type:ty)),*) => {$(
        impl Native for $type {
            fn from_value(value: &Value) -> Self {
                let Value::$variant(scalar) = value else { unreachable!("input is type-checked") };
                *scalar
            }

            fn to_value(&self) -> Value {
                Value::$variant(*self)
            }
        }
    )*};
}

scalars!(Bool(bool), Int(i64), Real(Real));

impl<T: Native> Native for Option<T> {
    fn from_value(value: &Value) -> Self {
        (*value != Value::Undefined).then(|| T::from_value(value))
    }

    fn to_value(&self) -> Value {
        self.as_ref().map(T::to_value).into()
    }
}

impl<T: Native> Native for Seq<T> {
    fn from_value(value: &Value) -> Self {
        value.parts().iter().map(T::from_value).collect()
    }

    fn to_value(&self) -> Value {
        Value::Seq(self.iter().map(T::to_value).collect())
    }
}

impl<T: Native + Ord + Clone> Native for Set<T> {
    fn from_value(value: &Value) -> Self {
        Seq::from_value(value).into()
    }

    fn to_value(&self) -> Value {
        Value::Set(self.iter().map(T::to_value).collect())
    }
}

impl<K: Native + Ord + Clone, V: Native + Ord + Clone> Native for Map<K, V> {
    fn from_value(value: &Value) -> Self {
        let Value::Map(map) = value else { unreachable!("input is type-checked") };
        let entries = map.iter().map(|(key, value)| (K::from_value(key), V::from_value(value)));
        Map::new(entries.collect()).expect("the keys were distinct")
    }

    fn to_value(&self) -> Value {
        Map::new(self.iter().map(|(key, value)| (key.to_value(), value.to_value())).collect())
            .into()
    }
}

/// The longest tuple. Rust compares and hashes none longer.
pub const MAX_TUPLE: usize = 12;

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<$first: Native, $($rest: Native),*> Native for ($first, $($rest),*) {
            fn from_value(value: &Value) -> Self {
                let [$first, $($rest),*] = value.parts() else {
                    unreachable!("input is type-checked")
                };
                (Native::from_value($first), $(Native::from_value($rest)),*)
            }

            fn to_value(&self) -> Value {
                let ($first, $($rest),*) = self;
                Value::Tuple(vec![$first.to_value(), $($rest.to_value()),*].into())
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);
