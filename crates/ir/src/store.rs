//! The store of a search `in-place`, as the IR sees it. `Store` in the run-time crate says what each
//! operation does.

use crate::{Expr, Kind};
use clay_runtime::store::Layout;
use clay_syntax::{Name, Type};

/// The layout, with a name for each thing in it. A program with no store has no relations.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub layout: Layout,
    /// With the number of columns.
    pub relations: Vec<(Name, usize)>,
    pub indexes: Vec<Name>,
    pub inboxes: Vec<Name>,
    pub views: Vec<Name>,
}

/// The operands are integers: the values of a probe's given columns, or a tuple.
#[derive(Clone, Debug, PartialEq)]
pub enum StoreOp {
    Open,
    Has(Probe),
    Count(Probe),
    /// The floor is the last operand. It fails if there is nothing from there on.
    Seek(Vec<Probe>),
    Version,
    VersionOf(usize),
    Put(usize),
    Delete(usize),
    Begin,
    /// Whether the tuple is to be there is the last operand.
    Stage(usize),
    Commit,
    Undo,
    Visit,
    IsStale(usize),
    Refresh(usize),
    Post(usize),
    Take(usize),
    Taken(usize),
}

/// A way into a relation.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub relation: usize,
    pub given: Vec<usize>,
    /// For a seek, the column that is wanted.
    pub sought: Option<usize>,
    /// A pass chooses this, and puts the given columns in its order.
    pub index: usize,
}

impl StoreOp {
    /// An operation that has no result is typed as a boolean, and stands only in a `Do`.
    pub fn of(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let ty = match self {
            Self::Count(_) | Self::Seek(_) | Self::Version | Self::VersionOf(_) => Type::Int,
            Self::Begin | Self::Taken(_) => Type::Int,
            _ => Type::Bool,
        };
        Kind::Store(self, operands.into_iter().collect()).typed(&ty)
    }

    pub fn probes_mut(&mut self) -> &mut [Probe] {
        match self {
            Self::Has(probe) | Self::Count(probe) => std::slice::from_mut(probe),
            Self::Seek(probes) => probes,
            _ => &mut [],
        }
    }

    /// The name of its method.
    pub fn method(&self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Has(_) => "has",
            Self::Count(_) => "count",
            Self::Seek(_) => "seek",
            Self::Version => "version",
            Self::VersionOf(_) => "version_of",
            Self::Put(_) => "put",
            Self::Delete(_) => "delete",
            Self::Begin => "begin",
            Self::Stage(_) => "stage",
            Self::Commit => "commit",
            Self::Undo => "undo",
            Self::Visit => "visit",
            Self::IsStale(_) => "is_stale",
            Self::Refresh(_) => "refresh",
            Self::Post(_) => "post",
            Self::Take(_) => "take",
            Self::Taken(_) => "taken",
        }
    }
}
