//! An ordered set of tuples of integers, all of one length, with a level for each column.
//!
//! The tuples `[1, 5]`, `[1, 7]` and `[4, 2]` are kept as
//! ```text
//! root ─┬─ 1 ─┬─ 5        count([1]) = 2
//!       │     └─ 7        seek([1], 6) = 7, the least second column from 6 on
//!       └─ 4 ─── 2        seek([], 2) = 4, the least first column from 2 on
//! ```
//! A join finds one variable at a time, by calling `seek` on each relation that has it: see [`leapfrog`].
//!
//! Each node takes the form that suits its keys, and changes it as it grows.
//!
//! | Form | For | Above |
//! |---|---|---|
//! | `One` | The rest of a single tuple, with no allocation | Under 4 |
//! | `Sparse` | Any keys, in a sorted vector | The root, and under 1 |
//! | `Dense` | Many small keys, as a bit set, with an array that leads to their children | |
//!
//! So a set of ids is a bit set, a relation that is a function of ids is an array, and any other
//! integers still work.

use clay_values::bits::Bits;
use std::mem;

#[derive(Default)]
pub struct Trie {
    root: Node,
    /// How many nodes have been made dense although their keys were far apart.
    exceptions: u8,
    changes: i64,
}

/// Keys below this count as ids, for which an array is not too large.
const MAX_ID: i64 = 1 << 21;
/// A node with no more keys than this is searched as fast as it could be indexed.
const MAX_SPARSE_KEYS: usize = 8;
/// The first nodes to grow are the ones in most use, and are made dense at any cost in space.
const MAX_EXCEPTIONS: u8 = 4;

/// The rests of the tuples that share a prefix.
#[derive(Default)]
enum Node {
    #[default]
    Empty,
    /// One rest, which is short and has small numbers.
    One([i32; 3]),
    Sparse(Box<Sparse>),
    Dense(Box<Dense>),
}

#[derive(Default)]
struct Sparse {
    size: usize,
    /// In ascending order.
    keys: Vec<i64>,
    /// One for each key. In the last column there are none.
    children: Vec<Node>,
}

#[derive(Default)]
struct Dense {
    size: usize,
    keys: Bits,
    /// Indexed by key. In the last column there are none.
    slots: Vec<Slot>,
    children: Vec<Node>,
    /// The positions of the children that are not in use.
    spare: Vec<u32>,
}

/// A [`Link`] in 32 bits: zero for `Nothing`, odd for a `Number`, and otherwise a `Child`.
#[derive(Clone, Copy, Default, PartialEq)]
struct Slot(u32);

/// What a dense node has under one key.
enum Link {
    Nothing,
    /// The last column of the only tuple.
    Number(u32),
    /// A position in `children`.
    Child(usize),
}

/// What follows a prefix.
enum Found<'a> {
    Nothing,
    /// The next number of the only tuple.
    One(i64),
    Sparse(&'a Sparse),
    Dense(&'a Dense),
}

impl Trie {
    pub const fn new() -> Self {
        Self { root: Node::Empty, exceptions: 0, changes: 0 }
    }

    pub fn clear(&mut self) {
        *self = Self { changes: self.changes + 1, ..Self::new() };
    }

    /// A number that is the same only for the same contents.
    #[inline(always)]
    pub fn changes(&self) -> i64 {
        self.changes
    }

    /// Whether some tuple starts so.
    #[inline(always)]
    pub fn has(&self, prefix: &[i64]) -> bool {
        let Some((&last, path)) = prefix.split_last() else { return self.root.size() > 0 };
        match self.root.find(path) {
            Found::Nothing => false,
            Found::One(key) => key == last,
            Found::Sparse(node) => node.keys.get(node.rank(last)) == Some(&last),
            Found::Dense(node) => node.keys.has(last as usize),
        }
    }

    /// How many tuples start with a prefix that is shorter than they are.
    #[inline(always)]
    pub fn count(&self, prefix: &[i64]) -> i64 {
        match self.root.find(prefix) {
            Found::Nothing => 0,
            Found::One(_) => 1,
            Found::Sparse(Sparse { size, .. }) | Found::Dense(Dense { size, .. }) => *size as i64,
        }
    }

    /// The least number that follows the prefix in some tuple, and is not below `floor`.
    #[inline(always)]
    pub fn seek(&self, prefix: &[i64], floor: i64) -> Option<i64> {
        match self.root.find(prefix) {
            Found::Nothing => None,
            Found::One(key) => (key >= floor).then_some(key),
            Found::Sparse(node) => node.keys.get(node.rank(floor)).copied(),
            Found::Dense(node) => node.keys.seek(floor.max(0) as usize).map(|key| key as i64),
        }
    }

    /// Puts a tuple in or takes it out, and says whether that is a change.
    #[inline(always)]
    pub fn set(&mut self, tuple: &[i64], is_present: bool) -> bool {
        let exceptions = &mut self.exceptions;
        self.changes += 1;
        match &mut self.root {
            Node::Dense(root) if !is_present => root.remove(tuple),
            Node::Dense(root) if root.takes(tuple[0]) => root.insert(tuple, exceptions),
            root if is_present => root.insert(tuple, exceptions),
            root => root.remove(tuple),
        }
    }
}

/// The least number from `floor` on that each of several searches finds. Each in turn leaps to where
/// the last one landed, so this takes no more rounds than the smallest of their sets has members.
///
/// In `{1, 4, 9}` and `{2, 3, 9}` it lands on 1, 2, 4, 9, and then on 9 in both.
pub fn leapfrog(
    searches: usize,
    mut floor: i64,
    seek: &dyn Fn(usize, i64) -> Option<i64>,
) -> Option<i64> {
    loop {
        let proposed = seek(0, floor)?;
        floor = proposed;
        for search in 1..searches {
            floor = seek(search, floor)?;
        }
        if floor == proposed {
            return Some(floor);
        }
    }
}

impl Node {
    /// The prefix must be shorter than the tuples.
    #[inline(always)]
    fn find(&self, prefix: &[i64]) -> Found<'_> {
        let mut node = self;
        for (i, &key) in prefix.iter().enumerate() {
            node = match node {
                Self::Dense(node) => match node.link(key as usize) {
                    Link::Nothing => return Found::Nothing,
                    Link::Number(number) => return Found::One(number.into()),
                    Link::Child(child) => &node.children[child],
                },
                Self::One(rest) if starts_with(rest, &prefix[i..]) => {
                    return Found::One(rest[prefix.len() - i].into());
                }
                Self::Sparse(node) if let Some(child) = node.child(key) => child,
                _ => return Found::Nothing,
            };
        }
        match node {
            Self::Empty => Found::Nothing,
            Self::One(rest) => Found::One(rest[0].into()),
            Self::Sparse(node) => Found::Sparse(node),
            Self::Dense(node) => Found::Dense(node),
        }
    }

    #[inline(always)]
    fn size(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::One(_) => 1,
            Self::Sparse(node) => node.size,
            Self::Dense(node) => node.size,
        }
    }

    #[inline(always)]
    fn insert(&mut self, rest: &[i64], exceptions: &mut u8) -> bool {
        match self {
            Self::Empty if let Some(packed) = packed(rest) => {
                // The old node owns nothing, and to forget it saves a call of `drop`.
                mem::forget(mem::replace(self, Self::One(packed)));
                true
            }
            Self::One(known) if starts_with(known, rest) => false,
            _ => self.insert_among_others(rest, exceptions),
        }
    }

    #[inline(never)]
    fn insert_among_others(&mut self, rest: &[i64], exceptions: &mut u8) -> bool {
        if let Self::Dense(node) = self
            && node.takes(rest[0])
        {
            return node.insert(rest, exceptions);
        }
        let mut node = match mem::take(self) {
            Self::Empty => Box::default(),
            Self::One(known) => {
                let mut node = Box::<Sparse>::default();
                node.insert(&known.map(i64::from)[..rest.len()], exceptions);
                node
            }
            Self::Sparse(node) => node,
            Self::Dense(node) => Box::new(node.into_sparse()),
        };
        let is_new = node.insert(rest, exceptions);
        *self = if node.should_be_dense(exceptions) {
            Self::Dense(Box::new(node.into_dense()))
        } else {
            Self::Sparse(node)
        };
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, rest: &[i64]) -> bool {
        match self {
            Self::One(known) if starts_with(known, rest) => {
                mem::forget(mem::take(self));
                true
            }
            Self::Empty | Self::One(_) => false,
            _ => self.remove_among_others(rest),
        }
    }

    /// A dense node stays when it is empty, since it may well fill up again.
    #[inline(never)]
    fn remove_among_others(&mut self, rest: &[i64]) -> bool {
        let was_there = match self {
            Self::Sparse(node) => node.remove(rest),
            Self::Dense(node) => node.remove(rest),
            Self::Empty | Self::One(_) => unreachable!("the caller has seen to these"),
        };
        if matches!(self, Self::Sparse(node) if node.size == 0) {
            *self = Self::Empty;
        }
        was_there
    }
}

impl Sparse {
    /// How many keys are less.
    #[inline(never)]
    fn rank(&self, key: i64) -> usize {
        self.keys.partition_point(|other| *other < key)
    }

    fn child(&self, key: i64) -> Option<&Node> {
        self.children.get(self.keys.binary_search(&key).ok()?)
    }

    fn insert(&mut self, rest: &[i64], exceptions: &mut u8) -> bool {
        let found = self.keys.binary_search(&rest[0]);
        let (Ok(at) | Err(at)) = found;
        if found.is_err() {
            self.keys.insert(at, rest[0]);
            if rest.len() > 1 {
                self.children.insert(at, Node::Empty);
            }
        }
        let is_new = match &rest[1..] {
            [] => found.is_err(),
            below => self.children[at].insert(below, exceptions),
        };
        self.size += usize::from(is_new);
        is_new
    }

    fn remove(&mut self, rest: &[i64]) -> bool {
        let Ok(at) = self.keys.binary_search(&rest[0]) else { return false };
        if rest.len() > 1 && !self.children[at].remove(&rest[1..]) {
            return false;
        }
        if self.children.get(at).is_none_or(|child| child.size() == 0) {
            self.keys.remove(at);
            if rest.len() > 1 {
                self.children.remove(at);
            }
        }
        self.size -= 1;
        true
    }

    fn should_be_dense(&self, exceptions: &mut u8) -> bool {
        let [least, .., greatest] = self.keys[..] else { return false };
        let count = self.keys.len();
        if count <= MAX_SPARSE_KEYS || least < 0 || !has_room(greatest, count) {
            return false;
        }
        // A key costs a bit in the last column, and a slot elsewhere.
        let spacing = if self.children.is_empty() { 512 } else { 32 };
        let is_close = greatest as usize <= spacing * count;
        let is_exception = !is_close && *exceptions < MAX_EXCEPTIONS;
        *exceptions += u8::from(is_exception);
        is_close || is_exception
    }

    fn into_dense(self) -> Dense {
        let mut dense = Dense { size: self.size, ..Dense::default() };
        self.keys.iter().for_each(|key| _ = dense.keys.insert(*key as usize));
        for (key, child) in self.keys.iter().zip(self.children) {
            dense.slots.resize(*key as usize + 1, Slot::default());
            *dense.child_mut(*key as usize) = child;
        }
        dense
    }
}

impl Dense {
    #[inline(always)]
    fn link(&self, key: usize) -> Link {
        self.slots.get(key).map_or(Link::Nothing, |slot| slot.link())
    }

    /// Whether it can stay dense with this key.
    #[inline(always)]
    fn takes(&self, key: i64) -> bool {
        key >= 0 && has_room(key, self.size)
    }

    #[inline(always)]
    fn insert(&mut self, rest: &[i64], exceptions: &mut u8) -> bool {
        let key = rest[0] as usize;
        let mut is_new = self.keys.insert(key);
        if rest.len() > 1 {
            if self.slots.len() <= key {
                self.slots.resize(2 * key + 1, Slot::default());
            }
            match Slot::holding(&rest[1..]) {
                Some(slot) if is_new || self.slots[key] == slot => self.slots[key] = slot,
                _ => is_new = self.child_mut(key).insert(&rest[1..], exceptions),
            }
        }
        self.size += usize::from(is_new);
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, rest: &[i64]) -> bool {
        let key = rest[0] as usize;
        let below = &rest[1..];
        let was_there = match self.slots.get_mut(key).filter(|_| !below.is_empty()) {
            None => self.keys.remove(key),
            Some(slot) if Some(*slot) == Slot::holding(below) => {
                *slot = Slot::default();
                self.keys.remove(key)
            }
            Some(slot) => {
                let Link::Child(position) = slot.link() else { return false };
                let child = &mut self.children[position];
                let was_there = child.remove(below);
                if child.size() == 0 {
                    *slot = Slot::default();
                    self.spare.push(position as u32);
                    self.keys.remove(key);
                }
                was_there
            }
        };
        self.size -= usize::from(was_there);
        was_there
    }

    /// The child as a node of its own, which is made if need be.
    fn child_mut(&mut self, key: usize) -> &mut Node {
        let number = match self.slots[key].link() {
            Link::Child(child) => return &mut self.children[child],
            Link::Number(number) => Some(number),
            Link::Nothing => None,
        };
        let child = self.spare.pop().map_or(self.children.len(), |spare| spare as usize);
        if child == self.children.len() {
            self.children.push(Node::Empty);
        }
        if let Some(number) = number {
            self.children[child] = Node::One([number as i32, 0, 0]);
        }
        self.slots[key] = Slot::for_child(child);
        &mut self.children[child]
    }

    fn into_sparse(mut self) -> Sparse {
        let keys = std::iter::successors(self.keys.seek(0), |key| self.keys.seek(key + 1));
        let keys: Vec<i64> = keys.map(|key| key as i64).collect();
        let inner = if self.slots.is_empty() { &[] } else { &keys[..] };
        let children = inner.iter().map(|key| mem::take(self.child_mut(*key as usize))).collect();
        Sparse { size: self.size, children, keys }
    }
}

impl Slot {
    /// The slot that holds this rest of a tuple by itself, if one can.
    #[inline(always)]
    fn holding(rest: &[i64]) -> Option<Self> {
        if let [only @ 0..0x8000_0000] = *rest { Some(Self(2 * only as u32 + 1)) } else { None }
    }

    fn for_child(position: usize) -> Self {
        Self(2 * (position as u32 + 1))
    }

    #[inline(always)]
    fn link(self) -> Link {
        match self.0 {
            0 => Link::Nothing,
            bits if bits % 2 == 1 => Link::Number(bits / 2),
            bits => Link::Child(bits as usize / 2 - 1),
        }
    }
}

/// Whether an array that holds this many things may be long enough for a key.
#[inline(always)]
fn has_room(key: i64, count: usize) -> bool {
    key < MAX_ID || key / 16 < count as i64
}

/// The rest of a tuple as `Node::One` holds it, if that can.
#[inline(always)]
fn packed(rest: &[i64]) -> Option<[i32; 3]> {
    let mut packed = [0; 3];
    for (i, number) in rest.iter().enumerate() {
        *packed.get_mut(i)? = i32::try_from(*number).ok()?;
    }
    Some(packed)
}

#[inline(always)]
fn starts_with(rest: &[i32; 3], prefix: &[i64]) -> bool {
    rest.iter().zip(prefix).all(|(a, b)| i64::from(*a) == *b)
}

#[cfg(test)]
mod tests {
    use super::{Node, Trie, leapfrog};
    use clay_values::Random;
    use std::collections::BTreeSet;

    fn trie<const N: usize>(tuples: impl IntoIterator<Item = [i64; N]>) -> Trie {
        let mut trie = Trie::new();
        tuples.into_iter().for_each(|tuple| assert!(trie.set(&tuple, true)));
        trie
    }

    #[test]
    fn a_prefix_leads_to_the_next_column() {
        let mut pairs = trie([[1, 5], [1, 7], [4, 2]]);
        assert_eq!(pairs.count(&[1]), 2);
        assert_eq!(pairs.seek(&[1], 6), Some(7));
        assert_eq!(pairs.seek(&[], 2), Some(4));
        assert!(pairs.set(&[4, 2], false));
        assert!(!pairs.has(&[4]), "a key goes with its last tuple");
    }

    #[test]
    fn a_node_is_dense_only_while_its_keys_are_ids() {
        let mut squares = trie((0..20).map(|n| [n, n * n]));
        assert!(matches!(&squares.root, Node::Dense(root) if root.children.len() < 20));
        squares.set(&[-1, 1], true);
        assert!(matches!(squares.root, Node::Sparse(_)));
        assert_eq!(squares.seek(&[12], 0), Some(144));
        assert_eq!(squares.count(&[]), 21);
    }

    #[test]
    fn leapfrog_finds_the_least_common_member() {
        let sets = [trie([[1], [4], [9]]), trie([[2], [3], [9]])];
        let seek = |set: usize, floor| sets[set].seek(&[], floor);
        assert_eq!(leapfrog(2, 0, &seek), Some(9));
        assert_eq!(leapfrog(2, 10, &seek), None);
    }

    #[test]
    fn it_agrees_with_an_ordered_set() {
        let mut random = Random::new(1);
        for round in 0..60 {
            let width = 1 + round % 5;
            let range = [3, 40, 5000][round % 3];
            let mut trie = Trie::new();
            let mut model = BTreeSet::<Vec<i64>>::new();
            for step in 0..3000 {
                let number = |_| match random.below(if round < 30 { 100_000 } else { 300 }) {
                    odd @ 0..4 => [-1, i64::MIN, i64::MAX, 1 << 31][odd],
                    _ => random.below(range) as i64,
                };
                let mut tuple = Vec::from_iter((0..width).map(number));
                // It fills and empties by turns.
                let is_present = (random.below(4) == 0) == (step / 500 % 2 == 1);
                if !is_present && random.below(4) > 0 {
                    tuple = model.range(tuple.clone()..).next().cloned().unwrap_or(tuple);
                }
                let prefix = &tuple[..random.below(width)];
                let below = model.range(prefix.to_vec()..).take_while(|t| t.starts_with(prefix));
                let next = below.map(|t| t[prefix.len()]);
                let floor = tuple[prefix.len()];
                assert_eq!(trie.seek(prefix, floor), next.clone().find(|next| *next >= floor));
                assert_eq!(trie.has(prefix), next.clone().next().is_some());
                assert_eq!(trie.count(prefix), next.count() as i64);
                assert_eq!(trie.has(&tuple), model.contains(&tuple));
                let is_change = trie.set(&tuple, is_present);
                assert_eq!(
                    is_change,
                    if is_present { model.insert(tuple) } else { model.remove(&tuple) }
                );
            }
        }
    }
}
