//! Finite sets.

use crate::sorted::Sorted;
use crate::{FastHash, Seq};
use std::cell::{Cell, OnceCell};
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

/// The members in ascending order, which is also the order of iteration and of comparison.
#[derive(Clone, Debug)]
pub struct Set<T>(Rc<Members<T>>);

impl<T: Ord + Clone> Set<T> {
    #[inline]
    pub fn size(&self) -> i64 {
        self.0.ascending.len() as i64
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.size() == 0
    }

    #[inline]
    pub fn first(&self) -> Option<&T> {
        self.0.ascending.first()
    }

    #[inline]
    pub fn last(&self) -> Option<&T> {
        self.0.ascending.last()
    }

    #[inline]
    pub fn has(&self, member: &T) -> bool {
        self.0.ascending.find(|own| own.cmp(member)).is_some()
    }

    /// In ascending order, every tuple that `probe` finds equal to the key, and perhaps others.
    ///
    /// `probe` and `order` compare the components whose bits are set in `columns`. A set that is
    /// often searched on other than its leading components gets an index on them.
    #[inline]
    pub fn candidates<K>(
        &self,
        columns: u16,
        key: K,
        order: impl Fn(&T, &T) -> Ordering,
        probe: impl Fn(&T, &K) -> Ordering,
    ) -> &[T] {
        let probe = |member: &T| probe(member, &key);
        // The leading columns are a run of low bits, and the set is sorted by those already.
        let are_leading = columns & (columns + 1) == 0;
        let sorted = if are_leading { Some(&self[..]) } else { self.0.index(columns, &order) };
        let Some(sorted) = sorted else { return self };
        let rest = &sorted[sorted.partition_point(|member| probe(member).is_lt())..];
        // Matches are usually few, so look for their end by doubling.
        let mut bound = 1;
        while rest.get(bound).is_some_and(|member| probe(member).is_eq()) {
            bound *= 2;
        }
        let window = &rest[..bound.min(rest.len())];
        &window[..window.partition_point(|member| probe(member).is_eq())]
    }

    pub fn with(&self, member: T) -> Self {
        match self.binary_search(&member) {
            Ok(_) => self.clone(),
            Err(at) => Self::sorted([&self[..at], &[member], &self[at..]].concat()),
        }
    }

    pub fn less(&self, member: &T) -> Self {
        match self.binary_search(member) {
            Ok(at) => Self::sorted([&self[..at], &self[at + 1..]].concat()),
            Err(_) => self.clone(),
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self }.clone();
        }
        let mut ours = &self[..];
        let mut theirs = &other[..];
        let mut merged = Vec::with_capacity(ours.len() + theirs.len());
        while let (Some(a), Some(b)) = (ours.first(), theirs.first()) {
            let order = a.cmp(b);
            merged.push(if order.is_le() { a } else { b }.clone());
            // Each side moves on if its member was taken, and both do if the two are equal.
            ours = &ours[order.is_le().into()..];
            theirs = &theirs[order.is_ge().into()..];
        }
        merged.extend(ours.iter().chain(theirs).cloned());
        Self::sorted(merged)
    }

    pub fn intersect(&self, other: &Self) -> Self {
        Self::sorted(self.iter().filter(|member| other.has(member)).cloned().collect())
    }

    pub fn difference(&self, other: &Self) -> Self {
        if other.is_empty() {
            return self.clone();
        }
        Self::sorted(self.iter().filter(|member| !other.has(member)).cloned().collect())
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.size() <= other.size() && self.iter().all(|member| other.has(member))
    }

    /// Adds a member in place.
    pub fn insert(&mut self, member: T) {
        match self.unshared() {
            Some(members) => members.insert(member, T::cmp),
            None => *self = self.with(member),
        }
    }

    pub fn remove(&mut self, member: &T) {
        match self.unshared() {
            Some(members) => members.remove(|own| own.cmp(member)),
            None => *self = self.less(member),
        }
    }

    /// This and the next three work in place, unless the set is shared.
    pub fn into_with(mut self, member: T) -> Self {
        self.insert(member);
        self
    }

    pub fn into_less(mut self, member: &T) -> Self {
        self.remove(member);
        self
    }

    pub fn into_union(self, other: &Self) -> Self {
        if self.dwarfs(other) {
            other.iter().cloned().fold(self, Self::into_with)
        } else {
            self.union(other)
        }
    }

    pub fn into_difference(self, other: &Self) -> Self {
        if self.dwarfs(other) {
            other.iter().fold(self, Self::into_less)
        } else {
            self.difference(other)
        }
    }

    pub fn to_seq(&self) -> Seq<T> {
        self.to_vec().into()
    }

    fn sorted(members: Vec<T>) -> Self {
        Self(Rc::new(Members::new(members)))
    }

    /// Whether a change for each member of the other set costs less than one pass through both.
    fn dwarfs(&self, other: &Self) -> bool {
        self.size() > 16 * other.size()
    }

    /// The members, to be changed, if nothing else holds them.
    fn unshared(&mut self) -> Option<&mut Sorted<T>> {
        let members = Rc::get_mut(&mut self.0)?;
        members.hash.set(0);
        members.scans.set(0);
        members.indexes.take();
        Some(&mut members.ascending)
    }
}

/// The members, and what has been worked out about them. The rest never changes the set's value.
#[derive(Debug)]
struct Members<T> {
    ascending: Sorted<T>,
    /// Zero until it is needed.
    hash: Cell<u32>,
    scans: Cell<u32>,
    indexes: OnceCell<Box<Index<T>>>,
}

/// The members again, ordered by some of their components.
#[derive(Debug)]
struct Index<T> {
    columns: u16,
    sorted: Vec<T>,
    next: OnceCell<Box<Index<T>>>,
}

impl<T: Ord + Clone> Members<T> {
    fn new(ascending: Vec<T>) -> Self {
        let ascending = Sorted::new(ascending);
        Self { ascending, hash: Cell::new(0), scans: Cell::new(0), indexes: OnceCell::new() }
    }

    /// Sorting costs about as much as this many scans.
    const SCANS_BEFORE_INDEX: u32 = 24;
    /// A smaller set is always scanned.
    const MIN_INDEXED: usize = 16;

    /// `order` is not generic, or each lookup in a program would compile a sort of its own.
    fn index(&self, columns: u16, order: &dyn Fn(&T, &T) -> Ordering) -> Option<&[T]> {
        let mut slot = &self.indexes;
        while let Some(index) = slot.get() {
            if index.columns == columns {
                return Some(&index.sorted);
            }
            slot = &index.next;
        }
        if self.ascending.len() < Self::MIN_INDEXED
            || self.scans.replace(self.scans.get() + 1) < Self::SCANS_BEFORE_INDEX
        {
            return None;
        }
        let mut sorted = self.ascending.as_slice().to_vec();
        sorted.sort_unstable_by(|a, b| order(a, b).then_with(|| a.cmp(b)));
        let index = slot.get_or_init(|| Box::new(Index { columns, sorted, next: OnceCell::new() }));
        Some(&index.sorted)
    }
}

impl<T: Clone> Deref for Set<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.0.ascending.as_slice()
    }
}

impl<T: Eq + Clone> PartialEq for Set<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self[..] == other[..]
    }
}

impl<T: Eq + Clone> Eq for Set<T> {}

impl<T: Ord + Clone> Ord for Set<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self[..].cmp(&other[..])
    }
}

impl<T: Ord + Clone> PartialOrd for Set<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Successive states share most of their sets, so each set is hashed once.
impl<T: Hash + Clone> Hash for Set<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.0.hash.get() == 0 {
            self.0.hash.set(FastHash::default().hash_one(&self[..]) as u32 | 1);
        }
        state.write_u64(self.0.hash.get().into());
    }
}

impl<T: Ord + Clone> From<Vec<T>> for Set<T> {
    fn from(mut members: Vec<T>) -> Self {
        if !members.is_sorted_by(|a, b| a < b) {
            members.sort_unstable();
            members.dedup();
        }
        Self::sorted(members)
    }
}

impl<T: Ord + Clone> Seq<T> {
    pub fn to_set(&self) -> Set<T> {
        self.clone().into()
    }
}

impl<T: Ord + Clone> From<Seq<T>> for Set<T> {
    fn from(elements: Seq<T>) -> Self {
        elements.into_vec().into()
    }
}

impl<T: Ord + Clone> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        Vec::from_iter(members).into()
    }
}
