//! The laws that the simplifier found missing.

use clay_syntax::{Name, Op, Prim};

/// A law that the simplifier could have used: how a function behaves when one of its arguments is a
/// collection of some form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Need {
    pub function: Name,
    pub position: usize,
    pub form: Form,
}

/// A way of making a sequence, a set or a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Empty,
    Singleton,
    Append,
    Prepend,
    Concat,
    With,
    Union,
    /// With a key that the map does not have.
    Put,
}

impl Form {
    pub const OF_SEQUENCES: [Self; 5] =
        [Self::Empty, Self::Singleton, Self::Append, Self::Prepend, Self::Concat];
    pub const OF_SETS: [Self; 4] = [Self::Empty, Self::Singleton, Self::With, Self::Union];
    pub const OF_MAPS: [Self; 1] = [Self::Put];

    pub fn of(op: &Op, arguments: usize) -> Option<Self> {
        Some(match (op, arguments) {
            (Op::Seq | Op::Set, 0) => Self::Empty,
            (Op::Seq | Op::Set, 1) => Self::Singleton,
            (Op::Prim(Prim::Append), _) => Self::Append,
            (Op::Prim(Prim::Prepend), _) => Self::Prepend,
            (Op::Prim(Prim::Concat), _) => Self::Concat,
            (Op::Prim(Prim::With), _) => Self::With,
            (Op::Prim(Prim::Union), _) => Self::Union,
            (Op::Prim(Prim::Put), _) => Self::Put,
            _ => return None,
        })
    }

    /// As it appears in the name of a law.
    pub fn name(self) -> String {
        format!("{self:?}").to_uppercase()
    }
}
