//! The states that a search in place has been in, each kept as its difference from the one before.
//!
//! A search starts in state 1. It moves a block from A to B, and then back:
//! ```text
//! state 1   []
//! state 2   [on A, on B]     removes the first fact and adds the second
//! state 3   [on B, on A]
//! ```
//! A listed fact is only *toggled*, so the same list undoes a move. The hash of a state is the
//! exclusive-or of all the facts on the way to it, which makes that of state 3 that of state 1.
//! [`History::visit`] then sees that each fact between the two is listed twice, so they are equal.

use clay_host::limits;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// A tree of states. Each lists the facts that were added or removed on the way into it.
///
/// A fact is a header, with its relation and its length, and then the low halves of its numbers. Their
/// high halves follow only if one of them needs that, and the header says so.
#[derive(Default)]
pub struct History {
    states: Vec<State>,
    facts: Vec<u32>,
    current: u32,
    /// The states up to this one must be kept, because one of them has been visited.
    kept: u32,
    /// The exclusive-or of the hashes of the facts that differ from the first state's.
    hash: u64,
    /// Where the fact is that is being undone.
    undoing: Range<usize>,
    /// A hash table with open addressing, whose size is a power of two.
    visited: Vec<Visit>,
    visits: usize,
    /// For a few states, all the facts that differ from the first state's.
    landmarks: BTreeMap<u32, Vec<u32>>,
}

#[derive(Clone, Copy)]
struct State {
    parent: u32,
    /// The low half of its hash, if it has been visited.
    hash_low: u32,
    /// Its facts end where those of the next state start.
    start: usize,
}

/// The high half of a state's hash, and then the state's number. It is a plain word so that a new
/// table, in which zero marks a free place, costs nothing to fill.
type Visit = u64;

/// In a fact's header, the relation is above these bits.
const RELATION_SHIFT: u32 = 8;
/// The bit of a header that says that high halves follow. The bits below it count the words.
const WIDE: u32 = 1 << 7;

/// The bits of a hash that are used. Tests use few, to force collisions.
const HASH_MASK: u64 = if cfg!(test) { 1 << 63 | 1 } else { u64::MAX };

impl History {
    /// It must be cleared before use.
    pub const fn new() -> Self {
        Self {
            states: Vec::new(),
            facts: Vec::new(),
            current: 1,
            kept: 1,
            hash: 0,
            undoing: 0..0,
            visited: Vec::new(),
            visits: 0,
            landmarks: BTreeMap::new(),
        }
    }

    pub fn clear(&mut self) {
        // Number 0 is unused, so that it can mark a free place.
        let states = vec![State { parent: 0, hash_low: 0, start: 0 }; 2];
        *self = Self { states, visited: vec![0; 16], ..Self::new() };
    }

    /// Goes on to a new state, which is the same until facts are recorded.
    #[inline]
    pub fn advance(&mut self) {
        self.states.push(State { parent: self.current, hash_low: 0, start: self.facts.len() });
        self.current = u32::try_from(self.states.len() - 1).expect("memory ends first");
    }

    /// Notes that the newest state adds a fact, or removes it.
    #[inline(always)]
    pub fn record(&mut self, tuple: &[i64], relation: usize) {
        let start = self.facts.len();
        let is_wide = tuple.iter().any(|number| number >> 32 != 0);
        let length = (tuple.len() << u8::from(is_wide)) as u32;
        let width = if is_wide { WIDE } else { 0 };
        self.facts.push((relation as u32) << RELATION_SHIFT | width | length);
        tuple.iter().for_each(|number| self.facts.push(*number as u32));
        if is_wide {
            self.facts.extend(tuple.iter().map(|number| (number >> 32) as u32));
        }
        self.hash ^= hash(&self.facts[start..=start + length as usize]);
    }

    /// Goes back to the state before, a fact at a time. Until it gives false, the caller must add or
    /// remove the fact that [`Self::undone`] shows, and call again.
    pub fn retreat(&mut self) -> bool {
        let State { parent, start, .. } = self.states[self.current as usize];
        let next = if self.undoing.is_empty() { start } else { self.undoing.end };
        let fact = split_facts(&self.changes(self.current)[next - start..]).next();
        if let Some(fact) = fact {
            let end = next + fact.len();
            self.hash ^= hash(fact);
            self.undoing = next..end;
            return true;
        }
        if self.current > self.kept {
            self.states.truncate(self.current as usize);
            self.facts.truncate(start);
        }
        self.current = parent;
        self.undoing = 0..0;
        false
    }

    /// At 0 the relation, and from 1 the tuple.
    #[inline(always)]
    pub fn undone(&self, position: usize) -> i64 {
        let fact = &self.facts[self.undoing.clone()];
        let header = fact[0];
        match position {
            0 => i64::from(header >> RELATION_SHIFT),
            _ if header & WIDE == 0 => i64::from(fact[position]),
            _ => i64::from(fact[position + fact.len() / 2]) << 32 | i64::from(fact[position]),
        }
    }

    /// Records a visit to the current state, and says whether it is the first. States with the same
    /// hash are compared in full, so a collision costs time and never an answer.
    pub fn visit(&mut self) -> bool {
        const REPORT_EVERY: usize = 256;
        let hash = self.hash & HASH_MASK;
        let hash_high = hash >> 32;
        let hash_low = hash as u32;
        let entry: Visit = hash_high << 32 | u64::from(self.current);
        let mut at = self.home(entry);
        while let known @ 1.. = self.visited[at] {
            let state = known as u32;
            if known >> 32 == hash_high
                && self.states[state as usize].hash_low == hash_low
                && self.equals_current(state)
            {
                return false;
            }
            at = self.place_after(at);
        }
        self.visited[at] = entry;
        self.kept = self.kept.max(self.current);
        self.states[self.current as usize].hash_low = hash_low;
        self.visits += 1;
        if self.visits.is_multiple_of(REPORT_EVERY) {
            limits::STATES.fetch_max(self.visits as u64, Relaxed);
        }
        if 2 * self.visits > self.visited.len() {
            self.grow();
        }
        true
    }

    /// The high bits choose the place, so that growing moves through both tables in order.
    fn home(&self, entry: Visit) -> usize {
        (entry >> (64 - self.visited.len().ilog2())) as usize
    }

    fn place_after(&self, place: usize) -> usize {
        (place + 1) & (self.visited.len() - 1)
    }

    fn grow(&mut self) {
        let larger = vec![0; 2 * self.visited.len()];
        for entry in std::mem::replace(&mut self.visited, larger).into_iter().filter(|e| *e != 0) {
            let mut at = self.home(entry);
            while self.visited[at] != 0 {
                at = self.place_after(at);
            }
            self.visited[at] = entry;
        }
    }

    fn changes(&self, state: u32) -> &[u32] {
        let end = self.states.get(state as usize + 1).map_or(self.facts.len(), |next| next.start);
        &self.facts[self.states[state as usize].start..end]
    }

    /// Two states that are near in the tree are compared by the changes between them, and others by
    /// how they differ from the first.
    #[cold]
    fn equals_current(&mut self, state: u32) -> bool {
        const NEAR: usize = 32;
        let mut ours = self.current;
        let mut theirs = state;
        let mut between = Vec::new();
        for _ in 0..NEAR {
            if ours == theirs {
                return net_changes(&between).is_empty();
            }
            let later = if ours > theirs { &mut ours } else { &mut theirs };
            between.extend_from_slice(self.changes(*later));
            *later = self.states[*later as usize].parent;
        }
        self.difference(state) == self.difference(self.current)
    }

    /// The facts in which a state differs from the first. It leaves landmarks on the way, as far
    /// apart as they are large, so that the next such walk is short.
    fn difference(&mut self, state: u32) -> Vec<u32> {
        const SPACING: usize = 256;
        let mut path = Vec::new();
        let mut from = state;
        while from > 1 && !self.landmarks.contains_key(&from) {
            path.push(from);
            from = self.states[from as usize].parent;
        }
        let mut facts = self.landmarks.get(&from).cloned().unwrap_or_default();
        let mut settled = facts.len();
        for state in path.into_iter().rev() {
            facts.extend_from_slice(self.changes(state));
            if facts.len() > 2 * settled + SPACING && state <= self.kept {
                facts = net_changes(&facts);
                settled = facts.len();
                self.landmarks.insert(state, facts.clone());
            }
        }
        net_changes(&facts)
    }
}

fn split_facts(mut facts: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || facts.split_off(..1 + (*facts.first()? & (WIDE - 1)) as usize))
}

/// The facts that remain toggled.
fn net_changes(facts: &[u32]) -> Vec<u32> {
    unpaired(split_facts(facts))
}

/// The tuples that are listed an odd number of times, in order and end to end.
pub fn unpaired<'a, T: Copy + Ord + 'a>(tuples: impl Iterator<Item = &'a [T]>) -> Vec<T> {
    let mut sorted = Vec::from_iter(tuples);
    sorted.sort_unstable();
    let odd = sorted.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
    odd.flat_map(|same| same[0]).copied().collect()
}

#[inline(always)]
fn hash(fact: &[u32]) -> u64 {
    let mix = |hash: u64, word: u32| {
        let product = u128::from(hash ^ u64::from(word)) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    };
    mix(fact.iter().copied().fold(0x243F_6A88_85A3_08D3, mix), 0)
}

#[cfg(test)]
mod tests {
    use super::History;
    use clay_values::Random;
    use std::collections::{BTreeSet, HashSet};

    #[test]
    fn a_move_and_its_opposite_lead_to_a_state_that_has_been_seen() {
        let mut history = History::new();
        history.clear();
        assert!(history.visit());
        for (from, to, is_new) in [(1, 2, true), (2, 1, false)] {
            history.advance();
            history.record(&[from], 0);
            history.record(&[to], 0);
            assert_eq!(history.visit(), is_new);
        }
    }

    #[test]
    fn only_equal_states_count_as_seen_although_most_hashes_collide() {
        let mut history = History::new();
        let mut random = Random::new(1);
        history.clear();
        let mut path = vec![BTreeSet::new()];
        let mut seen = HashSet::new();
        let mut repeats = 0;
        for _ in 0..1500 {
            let mut state = path.last().unwrap().clone();
            let mut toggle = |relation: usize, tuple: &[i64]| {
                let fact = (relation, tuple.to_vec());
                _ = state.remove(&fact) || state.insert(fact);
            };
            if path.len() > 1 && random.below(3) == 0 {
                while history.retreat() {
                    let relation = history.undone(0) as usize;
                    toggle(
                        relation,
                        &Vec::from_iter((0..=relation).map(|i| history.undone(i + 1))),
                    );
                }
                path.pop();
                assert_eq!(Some(&state), path.last());
                continue;
            }
            history.advance();
            for _ in 0..random.below(4) {
                let relation = random.below(2);
                let tuple = [random.below(4) as i64 - 1, 7];
                history.record(&tuple[..=relation], relation);
                toggle(relation, &tuple[..=relation]);
            }
            if random.below(5) > 0 {
                let is_first = seen.insert(state.clone());
                assert_eq!(history.visit(), is_first);
                repeats += usize::from(!is_first);
            }
            path.push(state);
        }
        assert!(repeats > 100 && seen.len() > 100 && !history.landmarks.is_empty());
    }
}
