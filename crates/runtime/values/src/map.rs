//! Finite maps.

use crate::sorted::Sorted;
use crate::{Seq, Set};
use std::any::Any;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

/// The entries in ascending order of key.
#[derive(Clone, Debug)]
pub struct Map<K, V>(Rc<Sorted<(K, V)>>);

impl<K: Ord + Clone + 'static, V: Ord + Clone> Map<K, V> {
    /// `None` if the entries give one key two values.
    pub fn new(entries: Seq<(K, V)>) -> Option<Self> {
        let entries = Set::from(entries);
        entries.is_sorted_by(|a, b| a.0 < b.0).then(|| Self::sorted(entries.to_vec()))
    }

    pub fn size(&self) -> i64 {
        self.0.len() as i64
    }

    pub fn is_empty(&self) -> bool {
        self.size() == 0
    }

    #[inline]
    pub fn at(&self, key: &K) -> Option<&V> {
        let entry = match self.dense_position(key) {
            Some(position) => self.0.whole()?.get(position),
            None => self.0.find(|(own, _)| own.cmp(key)),
        };
        entry.map(|(_, value)| value)
    }

    pub fn put(&self, key: K, value: V) -> Self {
        let mut entries = self.to_vec();
        match self.binary_search_by(|(own, _)| own.cmp(&key)) {
            Ok(at) => entries[at].1 = value,
            Err(at) => entries.insert(at, (key, value)),
        }
        Self::sorted(entries)
    }

    pub fn less(&self, key: &K) -> Self {
        Self::sorted(self.iter().filter(|(own, _)| own != key).cloned().collect())
    }

    /// As [`Self::put`], but in place unless the map is shared.
    pub fn into_put(mut self, key: K, value: V) -> Self {
        let position = self.dense_position(&key);
        let Some(entries) = Rc::get_mut(&mut self.0) else { return self.put(key, value) };
        match position {
            Some(position) => entries.replace(position, (key, value)),
            None => entries.insert((key, value), |(a, _), (b, _)| a.cmp(b)),
        }
        self
    }

    /// As [`Self::less`], but in place unless the map is shared.
    pub fn into_less(mut self, key: &K) -> Self {
        let Some(entries) = Rc::get_mut(&mut self.0) else { return self.less(key) };
        entries.remove(|(own, _)| own.cmp(key));
        self
    }

    pub fn domain(&self) -> Set<K> {
        self.iter().map(|(key, _)| key.clone()).collect()
    }

    pub fn range(&self) -> Set<V> {
        self.iter().map(|(_, value)| value.clone()).collect()
    }

    /// Where the keys are integers with no gap, as in an array, an entry is found with no search.
    #[inline(always)]
    fn dense_position(&self, key: &K) -> Option<usize> {
        let wanted = as_integer(key)?;
        let entries = self.0.whole()?;
        let position = wanted.wrapping_sub(as_integer(&entries.first()?.0)?) as usize;
        (as_integer(&entries.get(position)?.0) == Some(wanted)).then_some(position)
    }

    fn sorted(entries: Vec<(K, V)>) -> Self {
        Self(Rc::new(Sorted::new(entries)))
    }
}

/// The compiler settles this for each type.
#[inline(always)]
fn as_integer(key: &dyn Any) -> Option<i64> {
    key.downcast_ref().copied()
}

impl<K: Clone, V: Clone> Deref for Map<K, V> {
    type Target = [(K, V)];

    fn deref(&self) -> &[(K, V)] {
        self.0.as_slice()
    }
}

impl<K: Eq + Clone, V: Eq + Clone> PartialEq for Map<K, V> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self[..] == other[..]
    }
}

impl<K: Eq + Clone, V: Eq + Clone> Eq for Map<K, V> {}

impl<K: Ord + Clone, V: Ord + Clone> Ord for Map<K, V> {
    fn cmp(&self, other: &Self) -> Ordering {
        self[..].cmp(&other[..])
    }
}

impl<K: Ord + Clone, V: Ord + Clone> PartialOrd for Map<K, V> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Hash + Clone, V: Hash + Clone> Hash for Map<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self[..].hash(state);
    }
}
