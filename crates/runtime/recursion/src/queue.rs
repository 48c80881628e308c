//! The calls that wait, in a function marked `best-first by`.

use std::collections::{BTreeMap, VecDeque};

/// Least rank first, and first come first served within a rank.
pub struct Queue<R, T>(BTreeMap<R, VecDeque<T>>);

impl<R: Ord, T> Queue<R, T> {
    /// Returns true, so that it can end a conjunction.
    pub fn enqueue(&mut self, (rank, call): (R, T)) -> bool {
        self.0.entry(rank).or_default().push_back(call);
        true
    }

    pub fn dequeue(&mut self) -> Option<T> {
        let mut best = self.0.first_entry()?;
        let call = best.get_mut().pop_front();
        if best.get().is_empty() {
            best.remove();
        }
        call
    }
}

impl<R, T> Default for Queue<R, T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}
