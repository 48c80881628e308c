//! An ordered set of tuples of integers, all of one length, with a level for each column.
//!
//! Each node takes the form that suits its keys. So a set of dense ids is a bit set, a relation that
//! is a function of them is an array, and any other integers still work.

use super::bits::Bits;
use std::mem;

#[derive(Default)]
pub struct Trie {
    root: Node,
    /// How many nodes have been made dense although their keys were far apart.
    favours: u8,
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
    /// Indexed by key. In the last column there are none.
    children: Vec<Node>,
}

impl Trie {
    /// Whether some tuple starts so.
    #[inline(always)]
    pub fn has(&self, prefix: &[i64]) -> bool {
        let Some((&last, path)) = prefix.split_last() else { return self.root.size() > 0 };
        match self.root.find(path) {
            (Node::Empty, _) => false,
            (Node::One(rest), at) => i64::from(rest[at]) == last,
            (Node::Sparse(node), _) => node.keys.binary_search(&last).is_ok(),
            (Node::Dense(node), _) => node.keys.has(last as usize),
        }
    }

    /// How many tuples start with a prefix that is shorter than they are.
    #[inline(always)]
    pub fn count(&self, prefix: &[i64]) -> i64 {
        self.root.find(prefix).0.size() as i64
    }

    /// The least number that follows the prefix in some tuple, and is not below `floor`.
    #[inline(always)]
    pub fn seek(&self, prefix: &[i64], floor: i64) -> Option<i64> {
        match self.root.find(prefix) {
            (Node::Empty, _) => None,
            (Node::One(rest), at) => Some(i64::from(rest[at])).filter(|key| *key >= floor),
            (node, _) => node.seek(floor),
        }
    }

    /// Says whether the tuple is new.
    #[inline(always)]
    pub fn insert(&mut self, tuple: &[i64]) -> bool {
        match &mut self.root {
            Node::Dense(root) if root.takes(tuple[0]) => root.insert(tuple, &mut self.favours),
            root => root.insert(tuple, &mut self.favours),
        }
    }

    /// Says whether the tuple was there.
    #[inline(always)]
    pub fn remove(&mut self, tuple: &[i64]) -> bool {
        match &mut self.root {
            Node::Dense(root) => root.remove(tuple),
            root => root.remove(tuple),
        }
    }
}

impl Node {
    /// The node below a prefix. For `One`, also how much of its rest the prefix covers.
    #[inline(always)]
    fn find(&self, prefix: &[i64]) -> (&Self, usize) {
        const NONE: &Node = &Node::Empty;
        let mut node = self;
        for (i, &key) in prefix.iter().enumerate() {
            node = match node {
                Self::Dense(node) => node.children.get(key as usize).unwrap_or(NONE),
                Self::One(rest) if starts(rest, &prefix[i..]) => return (node, prefix.len() - i),
                Self::Empty | Self::One(_) => return (NONE, 0),
                Self::Sparse(node) => node.child(key).unwrap_or(NONE),
            };
        }
        (node, 0)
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

    /// For a node with several keys.
    fn seek(&self, floor: i64) -> Option<i64> {
        match self {
            Self::Sparse(node) => node.keys.get(node.keys.partition_point(|k| *k < floor)).copied(),
            Self::Dense(node) => node.keys.seek(floor.max(0) as usize).map(|key| key as i64),
            Self::Empty | Self::One(_) => unreachable!("the caller has seen to these"),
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
        if let Self::Dense(node) = self && node.takes(rest[0]) {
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
        // A key costs a bit in the last column, and a whole node elsewhere.
        let spacing = if self.children.is_empty() { 512 } else { 16 };
        let is_close = greatest as usize <= spacing * count;
        let is_favoured = !is_close && *favours < FAVOURS;
        *favours += u8::from(is_favoured);
        is_close || is_favoured
    }

    fn into_dense(self) -> Dense {
        let mut dense = Dense { size: self.size, ..Dense::default() };
        self.keys.iter().for_each(|key| _ = dense.keys.insert(*key as usize));
        for (key, child) in self.keys.iter().zip(self.children) {
            dense.children.resize_with(*key as usize, Node::default);
            dense.children.push(child);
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
            if self.children.len() <= key {
                self.children.resize_with(key + 1, Node::default);
            }
            is_new = self.children[key].insert(&rest[1..], favours);
        }
        self.size += usize::from(is_new);
        is_new
    }

    #[inline(always)]
    fn remove(&mut self, rest: &[i64]) -> bool {
        let key = rest[0] as usize;
        let was_there = match self.children.get_mut(key).filter(|_| rest.len() > 1) {
            Some(child) => {
                let was_there = child.remove(&rest[1..]);
                if child.size() == 0 {
                    self.keys.remove(key);
                }
                was_there
            }
            None => self.keys.remove(key),
        };
        self.size -= usize::from(was_there);
        was_there
    }

    fn into_sparse(mut self) -> Sparse {
        let keys = std::iter::successors(self.keys.seek(0), |key| self.keys.seek(key + 1));
        let keys: Vec<i64> = keys.map(|key| key as i64).collect();
        let child = |key: &i64| self.children.get_mut(*key as usize).map(mem::take);
        Sparse { size: self.size, children: keys.iter().filter_map(child).collect(), keys }
    }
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
