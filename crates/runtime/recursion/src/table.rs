//! The memory of a function that is marked `once per` or `inductive`.

use clay_host::limits;
use clay_values::FastHash;
use std::collections::HashSet;
use std::hash::Hash;
use std::sync::atomic::Ordering::Relaxed;

/// Keys are stored whole, so a hash collision costs time and never an answer.
pub struct Table<K> {
    visited: HashSet<K, FastHash>,
    proved: HashSet<K, FastHash>,
    progressed: bool,
}

impl<K: Hash + Eq> Table<K> {
    /// Records a visit, and says whether it is the first.
    #[inline]
    pub fn visit(&mut self, key: K) -> bool {
        const REPORT_EVERY: usize = 256;
        let is_first = self.visited.insert(key);
        if self.visited.len().is_multiple_of(REPORT_EVERY) {
            limits::STATES.fetch_max(self.visited.len() as u64, Relaxed);
        }
        is_first
    }

    #[inline]
    pub fn is_proved(&self, key: K) -> bool {
        self.proved.contains(&key)
    }

    /// Records a proof. Returns true, so that it can end a conjunction.
    #[inline]
    pub fn prove(&mut self, key: K) -> bool {
        self.progressed |= self.proved.insert(key);
        true
    }

    /// Forgets the visits, and says whether anything was proved since they were last forgotten.
    pub fn retry(&mut self) -> bool {
        self.visited.clear();
        std::mem::take(&mut self.progressed)
    }
}

impl<K> Default for Table<K> {
    fn default() -> Self {
        Self { visited: HashSet::default(), proved: HashSet::default(), progressed: false }
    }
}
