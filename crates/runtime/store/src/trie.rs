//! An ordered set of tuples of integers, all of one length, with a level for each column.
//!
//! Each node takes the form that suits its keys. So a set of dense ids is a bit set, a relation that
//! is a function of them is an array, and any other integers still work.

use clay_values::bits::Bits;
use std::mem;

#[derive(Default)]
pub struct Trie {
    root: Node,
    /// How many nodes have been made dense although their keys were far apart.
    favours: u8,
    changes: i64,
}

/// Keys below this count as ids, for which an array is not too large.
const IDS: i64 = 1 << 21;
/// A node with no more keys than this is searched as fast as it could be indexed.
const FEW: usize = 8;
/// The first nodes to grow are the ones in most use, and are made dense at any cost in space.
const FAVOURS: u8 = 4;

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
    /// Indexed by key. In the last column there are none. A slot is 0 for no child, odd for a child that
    /// is only the number `slot / 2`, and otherwise stands for `children[slot / 2 - 1]`.
    slots: Vec<u32>,
    children: Vec<Node>,
    /// The slots that stand for children which are not in use.
    spare: Vec<u32>,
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
        Self { root: Node::Empty, favours: 0, changes: 0 }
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
        let favours = &mut self.favours;
        self.changes += 1;
        match &mut self.root {
            Node::Dense(root) if !is_present => root.remove(tuple),
            Node::Dense(root) if root.takes(tuple[0]) => root.insert(tuple, favours),
            root if is_present => root.insert(tuple, favours),
            root => root.remove(tuple),
        }
    }
}

/// The least number from `floor` on that each of several searches finds. Each in turn leaps to where
/// the last one landed, so this takes no more rounds than the smallest of their sets has members.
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
                Self::Dense(node) => match node.slots.get(key as usize) {
                    None | Some(0) => return Found::Nothing,
                    Some(slot) if slot % 2 == 1 => return Found::One(i64::from(slot / 2)),
                    Some(slot) => &node.children[*slot as usize / 2 - 1],
                },
                Self::One(rest) if starts(rest, &prefix[i..]) => {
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
    fn insert(&mut self, rest: &[i64], favours: &mut u8) -> bool {
        match self {
            Self::Empty if let Some(packed) = packed(rest) => {
                mem::forget(mem::replace(self, Self::One(packed)));
                true
            }
            Self::One(known) if starts(known, rest) => false,
            _ => self.insert_among_others(rest, favours),
        }
    }

    #[inline(never)]
    fn insert_among_others(&mut self, rest: &[i64], favours: &mut u8) -> bool {
        if let Self::Dense(node) = self
            && node.takes(rest[0])
        {
            return node.insert(rest, favours);
        }
        let mut node = match mem::take(self) {
            Self::Empty => Box::default(),
            Self::One(known) => {
                let mut node = Box::<Sparse>::default();
                node.insert(&known.map(i64::from)[..rest.len()], favours);
                node
            }
            Self::Sparse(node) => node,
            Self::Dense(node) => Box::new(node.into_sparse()),
        };
        let is_new = node.insert(rest, favours);
        *self = if node.should_be_dense(favours) {
            Self::Dense(Box::new(node.into_dense()))
        } else {
            Self::Sparse(node)
        };
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, rest: &[i64]) -> bool {
        match self {
            Self::One(known) if starts(known, rest) => {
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

    fn insert(&mut self, rest: &[i64], favours: &mut u8) -> bool {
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
            below => self.children[at].insert(below, favours),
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

    fn should_be_dense(&self, favours: &mut u8) -> bool {
        let (count, greatest) = (self.keys.len(), self.keys[self.keys.len() - 1]);
        if count <= FEW || self.keys[0] < 0 || !has_room(greatest, count) {
            return false;
        }
        // A key costs a bit in the last column, and a slot elsewhere.
        let spacing = if self.children.is_empty() { 512 } else { 32 };
        let is_close = greatest as usize <= spacing * count;
        let is_favoured = !is_close && *favours < FAVOURS;
        *favours += u8::from(is_favoured);
        is_close || is_favoured
    }

    fn into_dense(self) -> Dense {
        let mut dense = Dense { size: self.size, ..Dense::default() };
        self.keys.iter().for_each(|key| _ = dense.keys.insert(*key as usize));
        for (key, child) in self.keys.iter().zip(self.children) {
            dense.slots.resize(*key as usize + 1, 0);
            *dense.child_mut(*key as usize) = child;
        }
        dense
    }
}

impl Dense {
    #[inline(always)]
    fn takes(&self, key: i64) -> bool {
        key >= 0 && has_room(key, self.size)
    }

    #[inline(always)]
    fn insert(&mut self, rest: &[i64], favours: &mut u8) -> bool {
        let key = rest[0] as usize;
        let mut is_new = self.keys.insert(key);
        if rest.len() > 1 {
            if self.slots.len() <= key {
                self.slots.resize(2 * key + 1, 0);
            }
            match slot_of(&rest[1..]) {
                Some(slot) if is_new || self.slots[key] == slot => self.slots[key] = slot,
                _ => is_new = self.child_mut(key).insert(&rest[1..], favours),
            }
        }
        self.size += usize::from(is_new);
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, rest: &[i64]) -> bool {
        let key = rest[0] as usize;
        let was_there = match self.slots.get_mut(key).filter(|_| rest.len() > 1) {
            None => self.keys.remove(key),
            Some(slot) if Some(*slot) == slot_of(&rest[1..]) => {
                *slot = 0;
                self.keys.remove(key)
            }
            Some(slot) if *slot == 0 || *slot % 2 == 1 => false,
            Some(slot) => {
                let child = &mut self.children[*slot as usize / 2 - 1];
                let was_there = child.remove(&rest[1..]);
                if child.size() == 0 {
                    self.spare.push(mem::take(slot));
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
        let slot = self.slots[key];
        if slot == 0 || slot % 2 == 1 {
            self.slots[key] = self.spare.pop().unwrap_or_else(|| {
                self.children.push(Node::Empty);
                2 * self.children.len() as u32
            });
        }
        let child = &mut self.children[self.slots[key] as usize / 2 - 1];
        if slot % 2 == 1 {
            *child = Node::One([(slot / 2) as i32, 0, 0]);
        }
        child
    }

    fn into_sparse(mut self) -> Sparse {
        let keys = std::iter::successors(self.keys.seek(0), |key| self.keys.seek(key + 1));
        let keys: Vec<i64> = keys.map(|key| key as i64).collect();
        let inner = if self.slots.is_empty() { &[] } else { &keys[..] };
        let children = inner.iter().map(|key| mem::take(self.child_mut(*key as usize))).collect();
        Sparse { size: self.size, children, keys }
    }
}

/// The slot that holds this rest of a tuple, if one can.
#[inline(always)]
fn slot_of(rest: &[i64]) -> Option<u32> {
    if let [only @ 0..0x8000_0000] = *rest { Some(2 * only as u32 + 1) } else { None }
}

/// Whether an array that holds this many things may be long enough for a key.
#[inline(always)]
fn has_room(key: i64, count: usize) -> bool {
    key < IDS || key / 16 < count as i64
}

#[inline(always)]
fn packed(rest: &[i64]) -> Option<[i32; 3]> {
    let mut packed = [0; 3];
    for (i, number) in rest.iter().enumerate() {
        *packed.get_mut(i)? = i32::try_from(*number).ok()?;
    }
    Some(packed)
}

#[inline(always)]
fn starts(rest: &[i32; 3], prefix: &[i64]) -> bool {
    rest.iter().zip(prefix).all(|(a, b)| i64::from(*a) == *b)
}

#[cfg(test)]
mod tests {
    use super::Trie;
    use clay_values::Random;
    use std::collections::BTreeSet;

    #[test]
    fn it_agrees_with_an_ordered_set() {
        let mut random = Random::new(1);
        for round in 0..60 {
            let (width, range) = (1 + round % 5, [3, 40, 5000][round % 3]);
            let (mut trie, mut model) = (Trie::new(), BTreeSet::<Vec<i64>>::new());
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
                let (next, floor) = (below.map(|t| t[prefix.len()]), tuple[prefix.len()]);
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
