//! A local, or a part of one, from which a collection might be taken.

use crate::{Expr, Kind, LocalId};
use clay_syntax::Type;
use clay_theory::Theory;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub local: LocalId,
    /// The positions of the components or fields that lead to it.
    pub path: Vec<usize>,
}

impl Place {
    pub fn of(expr: &Expr) -> Option<Self> {
        match &expr.kind {
            Kind::Local(local) => Some(Self { local: *local, path: Vec::new() }),
            Kind::Part(whole, position) => {
                let mut place = Self::of(whole)?;
                place.path.push(*position);
                Some(place)
            }
            _ => None,
        }
    }

    /// Whether one is the other, or a part of it.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.local == other.local && self.path.iter().zip(&other.path).all(|(a, b)| a == b)
    }
}

/// Whether a value is a collection, or has one among its components or fields.
pub(crate) fn holds_collection(theory: &Theory, ty: &Type) -> bool {
    match ty {
        Type::Seq(_) | Type::Set(_) | Type::Map(_) => true,
        Type::Tuple(parts) => parts.iter().any(|part| holds_collection(theory, part)),
        _ => theory.fields(ty).iter().any(|field| holds_collection(theory, &field.ty)),
    }
}
