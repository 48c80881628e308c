//! The results that a `memoized` function remembers.

use clay_values::FastHash;
use std::collections::HashMap;
use std::hash::Hash;

/// Results by key, all for one context. A call in another context empties it.
pub struct Memo<C, K, V> {
    context: Option<C>,
    results: HashMap<K, V, FastHash>,
}

impl<C, K: Hash + Eq, V: Clone> Memo<C, K, V> {
    /// `is_current` compares the caller's context with the stored one, so that none need be built.
    #[inline]
    pub fn recall(&self, is_current: impl Fn(&C) -> bool, key: &K) -> Option<V> {
        if !self.context.as_ref().is_some_and(is_current) {
            return None;
        }
        self.results.get(key).cloned()
    }

    pub fn remember(
        &mut self,
        is_current: impl Fn(&C) -> bool,
        context: impl FnOnce() -> C,
        key: K,
        result: V,
    ) {
        if !self.context.as_ref().is_some_and(is_current) {
            self.context = Some(context());
            // Emptying takes as long as the table is large, however little is in it.
            self.results.shrink_to(4 * self.results.len());
            self.results.clear();
        }
        self.results.insert(key, result);
    }
}

impl<C, K, V> Default for Memo<C, K, V> {
    fn default() -> Self {
        Self { context: None, results: HashMap::default() }
    }
}
