//! Values of any type: what the interpreter computes with, and what readers and writers exchange.

use super::map::Map;
use super::number::Real;
use super::seq::Seq;
use super::set::Set;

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

    /// The map with these pairs as its entries, if they give no key two values.
    pub fn map_of(pairs: &[Value]) -> Option<Self> {
        let entry = |pair: &Value| (pair.parts()[0].clone(), pair.parts()[1].clone());
        Map::new(pairs.iter().map(entry).collect()).map(Self::Map)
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
