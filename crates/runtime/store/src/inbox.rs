//! Tuples that wait for a view to be brought up to date.

use crate::history::unpaired;

/// All its tuples have one length, which each caller knows.
#[derive(Default)]
pub struct Inbox {
    /// The tuples end to end, as far as `end`, and then the one that was last taken.
    numbers: Vec<i64>,
    end: usize,
    /// The changes before its view is built are of no interest.
    is_subscribed: bool,
}

impl Inbox {
    pub const fn new() -> Self {
        Self { numbers: Vec::new(), end: 0, is_subscribed: false }
    }

    pub fn clear(&mut self) {
        *self = Self::new();
    }

    pub fn subscribe(&mut self) {
        self.is_subscribed = true;
    }

    /// Notes that a relation has gained or lost a tuple. One that has changed twice has not changed,
    /// and that is noticed if it is recent.
    #[inline(always)]
    pub fn notify(&mut self, tuple: &[i64]) {
        const RECENT: usize = 3;
        if !self.is_subscribed {
            return;
        }
        let width = tuple.len();
        let waiting = &mut self.numbers[..self.end];
        for back in 1..RECENT + 1 {
            let Some(at) = waiting.len().checked_sub(back * width) else { break };
            if waiting[at..at + width] == *tuple {
                // The last tuple takes the place of the one that is cancelled.
                self.end -= width;
                return waiting.copy_within(self.end..self.end + width, at);
            }
        }
        if self.end + width > self.numbers.len() {
            self.cancel_pairs(width);
        }
        self.post(tuple);
    }

    #[inline(always)]
    pub fn post(&mut self, tuple: &[i64]) {
        let end = self.end + tuple.len();
        match self.numbers.get_mut(self.end..end) {
            Some(room) => room.copy_from_slice(tuple),
            None => self.grow(tuple),
        }
        self.end = end;
    }

    /// Takes a tuple out for [`Self::taken`], unless there is none.
    #[inline(always)]
    pub fn take(&mut self, width: usize) -> bool {
        if self.end == 0 {
            return false;
        }
        self.end -= width;
        true
    }

    #[inline(always)]
    pub fn taken(&self, column: usize) -> i64 {
        self.numbers[self.end + column]
    }

    #[cold]
    fn grow(&mut self, tuple: &[i64]) {
        self.numbers.truncate(self.end);
        self.numbers.extend_from_slice(tuple);
        self.numbers.resize(2 * self.numbers.len(), 0);
    }

    /// So that the inbox of a view that is not being read stops growing.
    #[cold]
    fn cancel_pairs(&mut self, width: usize) {
        const LARGE: usize = if cfg!(test) { 8 } else { 1 << 20 };
        if self.end >= LARGE {
            self.numbers = unpaired(self.numbers[..self.end].chunks(width));
            self.end = self.numbers.len();
            self.numbers.resize((4 * self.end).max(LARGE), 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Inbox;
    use clay_values::Random;
    use std::collections::BTreeSet;

    #[test]
    fn an_unread_inbox_stays_small_and_keeps_every_net_change() {
        let mut inbox = Inbox::new();
        let mut random = Random::new(1);
        let mut changed = BTreeSet::new();
        inbox.subscribe();
        for _ in 0..10_000 {
            let tuple = [random.below(5) as i64, random.below(5) as i64];
            inbox.notify(&tuple);
            _ = changed.remove(&tuple) || changed.insert(tuple);
        }
        assert!(inbox.numbers.len() < 500 && !changed.is_empty());
        while inbox.take(2) {
            changed.remove(&[inbox.taken(0), inbox.taken(1)]);
        }
        assert!(changed.is_empty());
    }
}
