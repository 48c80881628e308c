//! Types, and how they are matched and filled in.

use crate::Name;
use indexmap::IndexMap;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// Not written, and not yet inferred.
    #[default]
    Unknown,
    Bool,
    Int,
    Real,
    Seq(Arc<Type>),
    Set(Arc<Type>),
    Map(Arc<[Type; 2]>),
    Tuple(Arc<[Type]>),
    /// A record, a variant or an abstract type. Before checking, also an alias.
    Named(Name),
    /// `'A`, which stands for any type. The name includes the tick.
    Var(Name),
    /// The type checker's placeholder.
    Meta(u32),
}

/// Types for type variables, or for abstract types.
pub type TypeSubst = IndexMap<Name, Type>;

impl Type {
    pub fn seq(element: Self) -> Self {
        Self::Seq(element.into())
    }

    pub fn set(member: Self) -> Self {
        Self::Set(member.into())
    }

    pub fn map(key: Self, value: Self) -> Self {
        Self::Map([key, value].into())
    }

    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Tuple(parts.into_iter().collect())
    }

    /// The type of a sequence's elements or a set's members.
    pub fn element(&self) -> Option<&Self> {
        match self {
            Self::Seq(element) | Self::Set(element) => Some(element),
            _ => None,
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Seq(element) | Self::Set(element) => std::slice::from_ref(element),
            Self::Map(parts) => &parts[..],
            Self::Tuple(parts) => parts,
            _ => &[],
        }
    }

    /// Whether the two agree, apart from their parts.
    pub fn same_head(&self, other: &Self) -> bool {
        match self.parts().len() {
            0 => self == other,
            n => {
                n == other.parts().len()
                    && std::mem::discriminant(self) == std::mem::discriminant(other)
            }
        }
    }

    /// Whether this type or any inside it passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// The names of the type variables in it, with repeats.
    pub fn variables(&self) -> Vec<Name> {
        match self {
            Self::Var(name) => vec![name.clone()],
            _ => self.parts().iter().flat_map(Self::variables).collect(),
        }
    }

    /// Replaces each type that has no parts.
    pub fn map_leaves(&self, replace: &mut impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Seq(element) => Self::seq(element.map_leaves(replace)),
            Self::Set(member) => Self::set(member.map_leaves(replace)),
            Self::Map(parts) => {
                Self::map(parts[0].map_leaves(replace), parts[1].map_leaves(replace))
            }
            Self::Tuple(parts) => Self::tuple(parts.iter().map(|part| part.map_leaves(replace))),
            leaf => replace(leaf),
        }
    }

    pub fn subst(&self, types: &TypeSubst) -> Self {
        if types.is_empty() {
            return self.clone();
        }
        self.map_leaves(&mut |leaf| match leaf {
            Self::Var(name) | Self::Named(name) => types.get(name).unwrap_or(leaf).clone(),
            _ => leaf.clone(),
        })
    }

    /// Extends `types` so that this pattern becomes `actual`, and says whether it could.
    pub fn matches(&self, actual: &Self, types: &mut TypeSubst) -> bool {
        match self {
            Self::Var(name) => {
                types.entry(name.clone()).or_insert_with(|| actual.clone()) == actual
            }
            _ => {
                self.same_head(actual)
                    && self.parts().iter().zip(actual.parts()).all(|(a, b)| a.matches(b, types))
            }
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let head = match self {
            Self::Unknown | Self::Meta(_) => "_",
            Self::Bool => "boolean",
            Self::Int => "integer",
            Self::Real => "real",
            Self::Seq(_) => "seq",
            Self::Set(_) => "set",
            Self::Map(_) => "map",
            Self::Tuple(_) => "tuple",
            Self::Named(name) | Self::Var(name) => name,
        };
        let parts: Vec<String> = self.parts().iter().map(Self::to_string).collect();
        if parts.is_empty() { f.write_str(head) } else { write!(f, "{head}({})", parts.join(", ")) }
    }
}
