//! The relations of a search that updates its state `in place`.
//!
//! There are three kinds: the state's, those that are constant for the search, and views. A view has
//! an inbox for each relation that it reads, where the tuples that change wait until the view is next
//! read. The code that then brings it up to date is derived, and is not here.

use super::convert::MAX_TUPLE;
use super::history::History;
use super::trie::Trie;
use std::mem;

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
    relations: Vec<Relation>,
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
    owner: Views,
    tuples: Vec<i64>,
    /// When there are more numbers than this, repeated tuples are dropped.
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
        Self {
            relations: Vec::new(),
            tables,
            history: None,
            staged: Vec::new(),
            taken: [0; MAX_TUPLE],
        }
    }

    /// Starts again, with every relation empty.
    pub fn open(&mut self, layout: Layout) {
        let indexes = layout.relations.iter().flat_map(|relation| &relation.indexes);
        let inbox = |&(width, owner): &(usize, usize)| Inbox {
            width,
            owner: 1 << owner,
            tuples: Vec::new(),
            limit: 1 << 12,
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
        (self.relations, self.history) = (layout.relations, Some(History::default()));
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
    pub fn put(&mut self, relation: usize, tuple: &[i64]) -> bool {
        let layout = &self.relations[relation];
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
    pub fn delete(&mut self, relation: usize, key: &[i64]) -> bool {
        let layout = &self.relations[relation];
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
        self.staged.extend_from_slice(tuple);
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
            if self.tables.set(&self.relations[relation], tuple, header & 1 == 1) {
                self.tables.note_change(relation, &self.relations[relation]);
                history.record(relation, tuple);
            }
        }
        self.staged.truncate(mark as usize);
    }

    /// Goes back to the state before the last commit that still stands.
    pub fn undo(&mut self) {
        let Self { relations, tables, history, .. } = self;
        history.as_mut().expect("the store is open").retreat(|relation, tuple| {
            let layout = &relations[relation];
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
        let built = self.tables.built;
        self.tables.stale &= !(1 << view);
        self.tables.built |= 1 << view;
        built & 1 << view == 0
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
        self.taken.iter_mut().zip(&tuples[start..]).for_each(|(to, from)| *to = *from);
        tuples.truncate(start);
        true
    }

    #[inline(always)]
    pub fn taken(&self, column: usize) -> i64 {
        self.taken[column]
    }
}

impl Tables {
    /// Says whether anything changed.
    #[inline]
    fn set(&mut self, relation: &Relation, tuple: &[i64], is_present: bool) -> bool {
        let mut ordered = Tuple::default();
        for (index, columns) in &relation.indexes {
            ordered.iter_mut().zip(columns).for_each(|(to, column)| *to = tuple[*column]);
            let (index, ordered) = (&mut self.indexes[*index], &ordered[..tuple.len()]);
            if !if is_present { index.insert(ordered) } else { index.remove(ordered) } {
                return false;
            }
        }
        for inbox in &relation.inboxes {
            let inbox = &mut self.inboxes[*inbox];
            if self.built & inbox.owner != 0 {
                inbox.push(tuple);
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
    #[inline(always)]
    fn push(&mut self, tuple: &[i64]) {
        tuple.iter().for_each(|number| self.tuples.push(*number));
        if self.tuples.len() > self.limit {
            self.drop_repeats();
        }
    }

    /// So that the inbox of a view that is not being read stops growing.
    #[cold]
    fn drop_repeats(&mut self) {
        let tuples = mem::take(&mut self.tuples);
        let mut distinct = Vec::from_iter(tuples.chunks(self.width));
        distinct.sort_unstable();
        distinct.dedup();
        self.tuples = distinct.concat();
        self.limit = self.limit.max(8 * self.tuples.len());
    }
}
