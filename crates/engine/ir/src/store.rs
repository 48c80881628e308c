//! The store of a search `in-place`, as the IR sees it. Its parts are in the run-time crate: a `Trie`
//! for each index, an `Inbox` for each relation that a view reads, a `History` and a `Freshness`.

use clay_store::Views;
use clay_syntax::Name;

/// Each thing is known by its position. A program with no store has no relations.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub relations: Vec<Relation>,
    pub indexes: Vec<Name>,
    /// With the length of their tuples.
    pub inboxes: Vec<(Name, usize)>,
    /// The relations that are views.
    pub views: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Relation {
    pub name: Name,
    pub width: usize,
    /// Whether it is a field of the state.
    pub is_state: bool,
    /// Each index, with the columns in its order.
    pub indexes: Vec<(usize, Vec<usize>)>,
    /// Where its changes go.
    pub inboxes: Vec<usize>,
    /// The views that depend on it, directly or not.
    pub readers: Views,
}

/// A method of one of the parts. The operands are its remaining arguments, with tuples spread out.
#[derive(Clone, Debug, PartialEq)]
pub enum StoreOp {
    /// Clears every part.
    Open,
    Has(Probe),
    Count(Probe),
    /// It fails if there is nothing from the floor on.
    Seek(Vec<Probe>),
    Changes(Probe),
    Set(usize),
    Subscribe(usize),
    Notify(usize),
    Post(usize),
    Take(usize),
    Taken(usize),
    Advance,
    /// The last operand is the relation.
    Record,
    Retreat,
    Undone,
    Visit,
    Touch(Views),
    Version,
    IsStale(usize),
    Refresh(usize),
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

impl Schema {
    pub fn view_name(&self, view: usize) -> &Name {
        &self.relations[self.views[view]].name
    }
}

impl Probe {
    pub fn new(relation: usize, given: impl IntoIterator<Item = usize>) -> Self {
        Self { relation, given: given.into_iter().collect(), sought: None, index: 0 }
    }
}

impl StoreOp {
    pub fn probes_mut(&mut self) -> &mut [Probe] {
        match self {
            Self::Has(probe) | Self::Count(probe) | Self::Changes(probe) => {
                std::slice::from_mut(probe)
            }
            Self::Seek(probes) => probes,
            _ => &mut [],
        }
    }

    pub fn method(&self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Has(_) => "has",
            Self::Count(_) => "count",
            Self::Seek(_) => "seek",
            Self::Changes(_) => "changes",
            Self::Set(_) => "set",
            Self::Subscribe(_) => "subscribe",
            Self::Notify(_) => "notify",
            Self::Post(_) => "post",
            Self::Take(_) => "take",
            Self::Taken(_) => "taken",
            Self::Advance => "advance",
            Self::Record => "record",
            Self::Retreat => "retreat",
            Self::Undone => "undone",
            Self::Visit => "visit",
            Self::Touch(_) => "touch",
            Self::Version => "version",
            Self::IsStale(_) => "is_stale",
            Self::Refresh(_) => "refresh",
        }
    }
}
