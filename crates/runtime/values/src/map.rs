//! Finite maps.

use crate::{Seq, Set};
use std::ops::Deref;

/// The entries in ascending order of key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Map<K, V>(Seq<(K, V)>);

impl<K: Ord + Clone, V: Ord + Clone> Map<K, V> {
    /// `None` if the entries give one key two values.
    pub fn new(entries: Seq<(K, V)>) -> Option<Self> {
        let entries = Set::from(entries);
        entries.is_sorted_by(|a, b| a.0 < b.0).then(|| Self(entries.to_seq()))
    }

    pub fn size(&self) -> i64 {
        self.0.size()
    }

    pub fn at(&self, key: &K) -> Option<&V> {
        Some(&self[self.position(key).ok()?].1)
    }

    pub fn put(&self, key: K, value: V) -> Self {
        let mut entries = self.to_vec();
        match self.position(&key) {
            Ok(at) => entries[at].1 = value,
            Err(at) => entries.insert(at, (key, value)),
        }
        Self(entries.into())
    }

    pub fn less(&self, key: &K) -> Self {
        Self(self.iter().filter(|(own, _)| own != key).cloned().collect())
    }

    pub fn domain(&self) -> Set<K> {
        self.iter().map(|(key, _)| key.clone()).collect()
    }

    pub fn range(&self) -> Set<V> {
        self.iter().map(|(_, value)| value.clone()).collect()
    }

    fn position(&self, key: &K) -> Result<usize, usize> {
        self.binary_search_by(|(own, _)| own.cmp(key))
    }
}

impl<K, V> Deref for Map<K, V> {
    type Target = [(K, V)];

    fn deref(&self) -> &[(K, V)] {
        &self.0
    }
}
