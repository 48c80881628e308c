//! Values of any type: what the interpreter computes with, and what readers and writers exchange.

use crate::words::Native;
use crate::{Map, Real, Seq, Set, Shape};

/// Two values of one type compare here as their native forms do.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Never a part of another value.
    #[default]
    Undefined,
    Bool(bool),
    Int(i64),
    Real(Real),
    /// A tuple, or a record's fields in their declared order.
    Tuple(Seq<Value>),
    /// The position of a constructor in its type, and its arguments.
    Variant(u32, Seq<Value>),
    Seq(Seq<Value>),
    Set(Set<Value>),
    Map(Map<Value, Value>),
}

impl Value {
    /// The components of a tuple or variant, or the elements of a sequence or set.
    #[inline(always)]
    pub fn parts(&self) -> &[Value] {
        match self {
            Self::Tuple(parts) | Self::Variant(_, parts) | Self::Seq(parts) => parts,
            Self::Set(members) => members,
            _ => &[],
        }
    }

    /// That of a sequence or a set.
    #[inline(always)]
    pub fn size(&self) -> i64 {
        if let Self::Set(members) = self { members.size() } else { self.parts().len() as i64 }
    }

    /// A component of a tuple, from 0. The tuple is copied first if it is shared.
    pub fn part_mut(&mut self, position: usize) -> &mut Value {
        let Self::Tuple(parts) = self else { unreachable!("it is typed") };
        &mut parts.elements_mut()[position]
    }

    /// It must be one.
    #[inline(always)]
    pub fn integer(&self) -> i64 {
        if let Self::Int(n) = self { *n } else { unreachable!("it is typed") }
    }

    /// The map with these pairs as its entries, if they give no key two values.
    pub fn map_of(pairs: &[Value]) -> Option<Self> {
        let entry = |pair: &Value| match pair.parts() {
            [key, value] => (key.clone(), value.clone()),
            _ => unreachable!("an entry is a pair"),
        };
        Map::new(pairs.iter().map(entry).collect()).map(Self::Map)
    }
}

/// Conversion to and from [`words`](crate::words).
impl Value {
    pub fn read(shape: &Shape, words: &mut &[i64]) -> Self {
        let mut many = |shape: &Shape| -> Seq<Self> {
            (0..i64::read(words)).map(|_| Self::read(shape, words)).collect()
        };
        match shape {
            Shape::Bool => bool::read(words).into(),
            Shape::Int => i64::read(words).into(),
            Shape::Real => Real::read(words).into(),
            Shape::Seq(element) => Self::Seq(many(element)),
            Shape::Set(member) => Self::Set(many(member).into()),
            Shape::Map(entry) => Self::map_of(&many(entry)).into(),
            Shape::Tuple(parts) => {
                Self::Tuple(parts.iter().map(|p| Self::read(p, words)).collect())
            }
            Shape::Record(fields) => Self::Tuple(Self::read_all(fields, words).into()),
            Shape::Variant(cases) => {
                let tag = i64::read(words) as u32;
                match Self::read(&cases[tag as usize].1, words) {
                    Self::Tuple(arguments) => Self::Variant(tag, arguments),
                    _ => unreachable!("arguments are a tuple"),
                }
            }
        }
    }

    pub fn read_all(named: &[(String, Shape)], words: &mut &[i64]) -> Vec<Self> {
        named.iter().map(|(_, shape)| Self::read(shape, words)).collect()
    }

    /// The words of some defined values, one after another.
    pub fn words(values: &[Self]) -> Vec<i64> {
        let mut words = Vec::new();
        values.iter().for_each(|value| value.write(&mut words));
        words
    }

    fn write(&self, words: &mut Vec<i64>) {
        match self {
            Self::Undefined | Self::Tuple(_) => {}
            Self::Bool(value) => value.write(words),
            Self::Int(value) => value.write(words),
            Self::Real(value) => value.write(words),
            Self::Variant(tag, _) => words.push(i64::from(*tag)),
            Self::Seq(_) | Self::Set(_) => words.push(self.parts().len() as i64),
            Self::Map(map) => {
                words.push(map.size());
                map.iter().flat_map(|(key, value)| [key, value]).for_each(|part| part.write(words));
            }
        }
        self.parts().iter().for_each(|part| part.write(words));
    }
}

macro_rules! conversions {
    ($($variant:ident($type:ty)),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

conversions!(Bool(bool), Int(i64), Real(Real), Seq(Seq<Value>), Set(Set<Value>));
conversions!(Map(Map<Value, Value>));

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Undefined, T::into)
    }
}
