//! The states that a search in place has been in, each kept as its difference from the one before.

use super::limits;
use super::table::FastHash;
use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

/// A tree of states. A fact is a word for its relation and length, then its tuple. Each state lists
/// the facts that were added or removed on the way into it.
pub struct History {
    states: Vec<State>,
    facts: Vec<i64>,
    current: u32,
    /// The states up to this one must be kept, because one of them has been visited.
    kept: u32,
    /// The exclusive-or of the hashes of the facts that differ from the first state's.
    hash: u64,
    /// Open addressing: half of the hash and the number of each visited state, in one word. Zero is free.
    visited: Vec<u64>,
    visits: usize,
    /// For a few states, all the facts that differ from the first state's.
    landmarks: HashMap<u32, Vec<i64>, FastHash>,
}

#[derive(Clone, Copy)]
struct State {
    parent: u32,
    /// The other half of its hash, if it has been visited.
    check: u32,
    /// Its facts end where those of the next state start.
    start: usize,
}

/// The bits of a hash that are used. Tests use few, to force collisions.
const HASH: u64 = if cfg!(test) { 1 << 63 | 1 } else { u64::MAX };

impl Default for History {
    fn default() -> Self {
        Self {
            // Number 0 is unused, so that it can mark a free place.
            states: vec![State { parent: 0, check: 0, start: 0 }; 2],
            facts: Vec::new(),
            current: 1,
            kept: 1,
            hash: 0,
            visited: vec![0; 16],
            visits: 0,
            landmarks: HashMap::default(),
        }
    }
}

impl History {
    /// Goes on to a new state, which is the same until facts are recorded.
    #[inline]
    pub fn advance(&mut self) {
        self.states.push(State { parent: self.current, check: 0, start: self.facts.len() });
        self.current = u32::try_from(self.states.len() - 1).expect("memory ends first");
    }

    /// Notes that the newest state adds a fact, or removes it.
    #[inline(always)]
    pub fn record(&mut self, relation: usize, tuple: &[i64]) {
        self.hash ^= hash(relation, tuple);
        self.facts.push((relation << 8 | tuple.len()) as i64);
        tuple.iter().for_each(|number| self.facts.push(*number));
    }

    /// Goes back to the state before, and shows `toggle` each fact that must change for that.
    pub fn retreat(&mut self, mut toggle: impl FnMut(usize, &[i64])) {
        let State { parent, start, .. } = self.states[self.current as usize];
        let mut changes = 0;
        for fact in each(self.changes(self.current)) {
            let (relation, tuple) = (fact[0] as usize >> 8, &fact[1..]);
            changes ^= hash(relation, tuple);
            toggle(relation, tuple);
        }
        if self.current > self.kept {
            self.states.truncate(self.current as usize);
            self.facts.truncate(start);
        }
        (self.current, self.hash) = (parent, self.hash ^ changes);
    }

    /// Records a visit to the current state, and says whether it is the first. States with the same
    /// hash are compared in full, so a collision costs time and never an answer.
    pub fn visit(&mut self) -> bool {
        const REPORT_EVERY: usize = 256;
        let hash = self.hash & HASH;
        let entry = hash >> 32 << 32 | u64::from(self.current);
        let mut at = self.home(entry);
        while let known @ 1.. = self.visited[at] {
            if known >> 32 == hash >> 32
                && self.states[known as u32 as usize].check == hash as u32
                && self.is_current(known as u32)
            {
                return false;
            }
            at = (at + 1) & (self.visited.len() - 1);
        }
        (self.visited[at], self.kept) = (entry, self.kept.max(self.current));
        self.states[self.current as usize].check = hash as u32;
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
    fn home(&self, entry: u64) -> usize {
        (entry >> (64 - self.visited.len().ilog2())) as usize
    }

    fn grow(&mut self) {
        let larger = vec![0; 2 * self.visited.len()];
        for entry in std::mem::replace(&mut self.visited, larger).into_iter().filter(|e| *e != 0) {
            let mut at = self.home(entry);
            while self.visited[at] != 0 {
                at = (at + 1) & (self.visited.len() - 1);
            }
            self.visited[at] = entry;
        }
    }

    fn changes(&self, state: u32) -> &[i64] {
        let end = self.states.get(state as usize + 1).map_or(self.facts.len(), |next| next.start);
        &self.facts[self.states[state as usize].start..end]
    }

    /// Two states that are near in the tree are compared by the changes between them, and others by
    /// how they differ from the first.
    #[cold]
    fn is_current(&mut self, state: u32) -> bool {
        const NEAR: usize = 32;
        let (mut ends, mut between) = ([state, self.current], Vec::new());
        for _ in 0..NEAR {
            if ends[0] == ends[1] {
                return net(&between).is_empty();
            }
            let later = &mut ends[usize::from(ends[1] > ends[0])];
            between.extend_from_slice(self.changes(*later));
            *later = self.states[*later as usize].parent;
        }
        self.difference(state) == self.difference(self.current)
    }

    /// The facts in which a state differs from the first. It leaves landmarks on the way, as far
    /// apart as they are large, so that the next such walk is short.
    fn difference(&mut self, state: u32) -> Vec<i64> {
        const SPACING: usize = 256;
        let (mut path, mut from) = (Vec::new(), state);
        while from > 1 && !self.landmarks.contains_key(&from) {
            path.push(from);
            from = self.states[from as usize].parent;
        }
        let mut facts = self.landmarks.get(&from).cloned().unwrap_or_default();
        let mut settled = facts.len();
        for state in path.into_iter().rev() {
            facts.extend_from_slice(self.changes(state));
            if facts.len() > 2 * settled + SPACING && state <= self.kept {
                facts = net(&facts);
                settled = facts.len();
                self.landmarks.insert(state, facts.clone());
            }
        }
        net(&facts)
    }
}

fn each(mut facts: &[i64]) -> impl Iterator<Item = &[i64]> {
    std::iter::from_fn(move || facts.split_off(..1 + (*facts.first()? & 0xFF) as usize))
}

fn net(facts: &[i64]) -> Vec<i64> {
    unpaired(each(facts))
}

/// The tuples that are listed an odd number of times, in order and end to end.
pub fn unpaired<'a>(tuples: impl Iterator<Item = &'a [i64]>) -> Vec<i64> {
    let mut sorted = Vec::from_iter(tuples);
    sorted.sort_unstable();
    let odd = sorted.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
    odd.flat_map(|same| same[0]).copied().collect()
}

#[inline(always)]
fn hash(relation: usize, tuple: &[i64]) -> u64 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    };
    let start = mix(0x243F_6A88_85A3_08D3, relation as u64);
    mix(tuple.iter().fold(start, |hash, number| mix(hash, *number as u64)), 0)
}

#[cfg(test)]
mod tests {
    use super::super::random::Random;
    use super::History;
    use std::collections::{BTreeSet, HashSet};

    #[test]
    fn only_equal_states_count_as_seen_although_most_hashes_collide() {
        let (mut history, mut random) = (History::default(), Random::new(1));
        let (mut path, mut seen) = (vec![BTreeSet::new()], HashSet::new());
        let mut repeats = 0;
        for _ in 0..1500 {
            let mut state = path[path.len() - 1].clone();
            let mut toggle = |relation: usize, tuple: &[i64]| {
                let fact = (relation, tuple.to_vec());
                _ = state.remove(&fact) || state.insert(fact);
            };
            if path.len() > 1 && random.below(3) == 0 {
                history.retreat(toggle);
                path.pop();
                assert_eq!(state, path[path.len() - 1]);
                continue;
            }
            history.advance();
            for _ in 0..random.below(4) {
                let relation = random.below(2);
                let tuple = [random.below(4) as i64, 7];
                history.record(relation, &tuple[..=relation]);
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
