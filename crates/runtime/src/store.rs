//! The relations of a search that updates its state `in place`.
//!
//! There are three kinds: the state's, those that are constant for the search, and views. A view has
//! an inbox for each relation that it reads, where the tuples that change wait until the view is next
//! read. The code that then brings it up to date is derived, and is not here.

use super::words::MAX_TUPLE;
use super::history::{self, History};
use super::trie::Trie;

/// A set of views, with a bit for each.
pub type Views = u128;

/// What a program keeps in its store. Each thing is known by its position.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub relations: Vec<Relation>,
    /// For each inbox, the length of its tuples and the view that owns it.
    pub inboxes: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
pub struct Relation {
    /// How many leading columns determine the rest. The first index has them first.
    pub key: usize,
    /// Each index, with the columns in its order.
    pub indexes: Vec<(usize, Vec<usize>)>,
    /// Where its changes go.
    pub inboxes: Vec<usize>,
    /// The views that depend on it, directly or not.
    pub readers: Views,
}

#[derive(Default)]
pub struct Store {
    layout: Layout,
    tables: Tables,
    history: Option<History>,
    /// The changes of an update, which wait until all of them are known.
    staged: Vec<i64>,
    taken: Tuple,
}

/// The part of a store that going back changes.
#[derive(Default)]
struct Tables {
    indexes: Vec<Trie>,
    inboxes: Vec<Inbox>,
    stale: Views,
    built: Views,
    /// It moves on with every change, and is never set back.
    clock: i64,
    changed_at: Vec<i64>,
}

struct Inbox {
    width: usize,
    /// The changes before its view is built are of no interest.
    is_open: bool,
    tuples: Vec<i64>,
    /// When there are more numbers than this, repeated tuples are cancelled.
    limit: usize,
}

type Tuple = [i64; MAX_TUPLE];

impl Store {
    pub const fn new() -> Self {
        let tables = Tables {
            indexes: Vec::new(),
            inboxes: Vec::new(),
            stale: 0,
            built: 0,
            clock: 0,
            changed_at: Vec::new(),
        };
        let layout = Layout { relations: Vec::new(), inboxes: Vec::new() };
Self { layout, tables,
            history: None,
            staged: Vec::new(),
            taken: [0; MAX_TUPLE],
        }
    }

    /// Starts again, with every relation empty.
    pub fn open(&mut self, layout: Layout) {
        let indexes = layout.relations.iter().flat_map(|relation| &relation.indexes);
        let inbox = |&(width, _): &(usize, usize)| Inbox {
            width,
            is_open: false,
            tuples: Vec::new(),
            limit: 1 << 18,
        };
        let clock = self.tables.clock + 1;
        self.tables = Tables {
            indexes: indexes.map(|_| Trie::default()).collect(),
            inboxes: layout.inboxes.iter().map(inbox).collect(),
            stale: Views::MAX,
            built: 0,
            clock,
            changed_at: vec![clock; layout.relations.len()],
        };
        (self.layout, self.history) = (layout, Some(History::default()));
        self.staged.clear();
    }

    #[inline(always)]
    pub fn has(&self, index: usize, prefix: &[i64]) -> bool {
        self.tables.indexes[index].has(prefix)
    }

    #[inline(always)]
    pub fn count(&self, index: usize, prefix: &[i64]) -> i64 {
        self.tables.indexes[index].count(prefix)
    }

    /// The least number from `floor` on that follows each prefix in its index. Each index in turn
    /// leaps to where the last one landed, so this takes no more rounds than the smallest has keys.
    #[inline(always)]
    pub fn seek(&self, probes: &[(usize, &[i64])], mut floor: i64) -> Option<i64> {
        let seek = |&(index, prefix): &(usize, &[i64]), floor| {
            self.tables.indexes[index].seek(prefix, floor)
        };
        loop {
            let proposed = seek(&probes[0], floor)?;
            floor = proposed;
            for probe in &probes[1..] {
                floor = seek(probe, floor)?;
            }
            if floor == proposed {
                return Some(floor);
            }
        }
    }

    /// A number that is the same only for the same state.
    #[inline(always)]
    pub fn version(&self) -> i64 {
        self.tables.clock
    }

    /// A number that is the same only for the same contents of the relation.
    #[inline(always)]
    pub fn version_of(&self, relation: usize) -> i64 {
        self.tables.changed_at[relation]
    }

    /// Adds a tuple for good, in place of any with the same key. Says whether it is new.
    #[inline]
    pub fn put(&mut self, relation: usize, tuple: &[i64]) -> bool {
        let layout = &self.layout.relations[relation];
        if layout.key < tuple.len() {
            match self.tables.completed(layout, &tuple[..layout.key]) {
                Some(old) if old[..tuple.len()] == *tuple => return false,
                Some(old) => _ = self.tables.set(layout, &old[..tuple.len()], false),
                None => {}
            }
        }
        self.tables.set(layout, tuple, true)
    }

    /// Removes for good the tuple that has this key.
    #[inline]
    pub fn delete(&mut self, relation: usize, key: &[i64]) -> bool {
        let layout = &self.layout.relations[relation];
        match layout.indexes[0].1.len() {
            width if width == key.len() => self.tables.set(layout, key, false),
            width => (self.tables.completed(layout, key))
                .is_some_and(|old| self.tables.set(layout, &old[..width], false)),
        }
    }

    /// Says that the next state has a fact, or lacks it. A later word on a fact overrides an earlier.
    #[inline(always)]
    pub fn stage(&mut self, relation: usize, tuple: &[i64], is_present: bool) {
        self.staged.push((relation << 8 | tuple.len() << 1 | usize::from(is_present)) as i64);
        self.staged.extend(tuple.iter().copied());
    }

    /// Starts an update, which may be in the midst of another. Gives a mark for [`Self::commit`].
    #[inline(always)]
    pub fn begin(&self) -> i64 {
        self.staged.len() as i64
    }

    /// Goes on to the next state.
    pub fn commit(&mut self, mark: i64) {
        let history = self.history.as_mut().expect("the store is open");
        history.advance();
        let mut staged = &self.staged[mark as usize..];
        while let Some((&header, rest)) = staged.split_first() {
            let (relation, tuple);
            (relation, (tuple, staged)) =
                (header as usize >> 8, rest.split_at(header as usize >> 1 & 0x7F));
            if self.tables.set(&self.layout.relations[relation], tuple, header & 1 == 1) {
                self.tables.note_change(relation, &self.layout.relations[relation]);
                history.record(relation, tuple);
            }
        }
        self.staged.truncate(mark as usize);
    }

    /// Goes back to the state before the last commit that still stands.
    pub fn undo(&mut self) {
        let Self { layout, tables, history, .. } = self;
        history.as_mut().expect("the store is open").retreat(|relation, tuple| {
            let layout = &layout.relations[relation];
            _ = tables.set(layout, tuple, false) || tables.set(layout, tuple, true);
            tables.note_change(relation, layout);
        });
    }

    /// Records a visit to the current state, and says whether it is the first.
    pub fn visit(&mut self) -> bool {
        self.history.as_mut().expect("the store is open").visit()
    }

    /// Whether something that a view depends on has changed since it was last refreshed.
    #[inline(always)]
    pub fn is_stale(&self, view: usize) -> bool {
        self.tables.stale & 1 << view != 0
    }

    /// Counts a view as up to date from now on. Says whether it has yet to be built.
    #[inline(always)]
    pub fn refresh(&mut self, view: usize) -> bool {
        self.tables.stale &= !(1 << view);
        self.tables.built & 1 << view == 0 && self.open_inboxes(view)
    }

    #[cold]
    fn open_inboxes(&mut self, view: usize) -> bool {
        self.tables.built |= 1 << view;
        for (inbox, (_, owner)) in self.tables.inboxes.iter_mut().zip(&self.layout.inboxes) {
            inbox.is_open |= *owner == view;
        }
        true
    }

    #[inline(always)]
    pub fn post(&mut self, inbox: usize, tuple: &[i64]) {
        self.tables.inboxes[inbox].push(tuple);
    }

    /// Takes a tuple for [`Self::taken`] out of an inbox, unless that is empty.
    #[inline(always)]
    pub fn take(&mut self, inbox: usize) -> bool {
        let Inbox { width, tuples, .. } = &mut self.tables.inboxes[inbox];
        let Some(start) = tuples.len().checked_sub(*width) else { return false };
        match tuples[start..] {
            [a] => self.taken[0] = a,
            [a, b] => [self.taken[0], self.taken[1]] = [a, b],
            ref wide => self.taken[..wide.len()].copy_from_slice(wide),
        }
        tuples.truncate(start);
        true
    }

    #[inline(always)]
    pub fn taken(&self, column: usize) -> i64 {
        self.taken[column]
    }
}

impl Tables {
    /// Says whether anything changed. The common widths get code of their own.
    #[inline(always)]
    fn set(&mut self, relation: &Relation, tuple: &[i64], is_present: bool) -> bool {
        match *tuple {
            [a] => self.set_narrow(relation, [a], is_present),
            [a, b] => self.set_narrow(relation, [a, b], is_present),
            [a, b, c] => self.set_narrow(relation, [a, b, c], is_present),
            _ => self.set_wide(relation, tuple, is_present),
        }
    }

    #[inline(never)]
    fn set_narrow<const N: usize>(&mut self, relation: &Relation, tuple: [i64; N], is_present: bool) -> bool {
        self.set_using(&mut [0; N], relation, &tuple, is_present)
    }

    #[inline(never)]
    fn set_wide(&mut self, relation: &Relation, tuple: &[i64], is_present: bool) -> bool {
        self.set_using(&mut Tuple::default()[..tuple.len()], relation, tuple, is_present)
    }

    #[inline(always)]
    fn set_using(&mut self, ordered: &mut [i64], relation: &Relation, tuple: &[i64], is_present: bool) -> bool {
        for (index, columns) in &relation.indexes {
            for (i, place) in ordered.iter_mut().enumerate() {
                *place = tuple[if tuple.len() == 1 { 0 } else { columns[i] }];
            }
            let index = &mut self.indexes[*index];
            if !if is_present { index.insert(ordered) } else { index.remove(ordered) } {
                return false;
            }
        }
        for inbox in &relation.inboxes {
            let inbox = &mut self.inboxes[*inbox];
            if inbox.is_open {
                inbox.toggle(tuple);
            }
        }
        true
    }

    #[inline(always)]
    fn note_change(&mut self, relation: usize, layout: &Relation) {
        self.stale |= layout.readers;
        self.clock += 1;
        self.changed_at[relation] = self.clock;
    }

    /// The tuple that has this key.
    fn completed(&self, relation: &Relation, key: &[i64]) -> Option<Tuple> {
        let (index, columns) = &relation.indexes[0];
        let (mut ordered, mut tuple) = (Tuple::default(), Tuple::default());
        for (i, &column) in columns.iter().enumerate() {
            ordered[i] = match key.get(column) {
                Some(number) => *number,
                None => self.indexes[*index].seek(&ordered[..i], i64::MIN)?,
            };
            tuple[column] = ordered[i];
        }
        Some(tuple)
    }
}

impl Inbox {
    /// A tuple that changes twice has not changed.
    #[inline(always)]
    fn toggle(&mut self, tuple: &[i64]) {
        match self.tuples.len().checked_sub(tuple.len()) {
            Some(last) if self.tuples[last..].iter().eq(tuple) => self.tuples.truncate(last),
            _ if self.tuples.len() < self.limit => self.push(tuple),
            _ => self.cancel_pairs(tuple),
        }
    }

    #[inline(always)]
    fn push(&mut self, tuple: &[i64]) {
        self.tuples.extend(tuple.iter().copied());
    }

    /// So that the inbox of a view that is not being read stops growing.
    #[cold]
    fn cancel_pairs(&mut self, tuple: &[i64]) {
        self.push(tuple);
        self.tuples = history::unpaired(self.tuples.chunks(self.width));
        self.limit = self.limit.max(8 * self.tuples.len());
    }
}
