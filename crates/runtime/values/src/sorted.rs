//! Elements in ascending order, as sets and maps keep them.
//!
//! They lie in one vector, which is the fastest thing to search and to loop over. But to insert near the
//! front of a long vector is to move all of it. So the first such change cuts it into short chunks:
//!
//! ```text
//! [1 3 5 7 9 11]   insert 2   [1 2 3] [5 7] [9 11]
//! ```
//!
//! Searches, changes and the two ends then need no more than one chunk. Whatever asks for all the elements
//! has them joined into one vector again.

use std::cell::OnceCell;
use std::cmp::Ordering;

/// The most elements that a change may move.
const MOST_MOVED: usize = 256;

/// At least one of the two forms is there.
#[derive(Clone, Debug)]
pub struct Sorted<T> {
    whole: OnceCell<Vec<T>>,
    cut: Option<Box<Chunks<T>>>,
}

/// No chunk is empty, and there is at least one.
#[derive(Clone, Debug)]
struct Chunks<T> {
    chunks: Vec<Vec<T>>,
    len: usize,
}

/// A `probe` compares an element with the one that is sought.
impl<T: Clone> Sorted<T> {
    #[inline]
    pub fn new(ascending: Vec<T>) -> Self {
        Self { whole: ascending.into(), cut: None }
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        match self.whole.get() {
            Some(whole) => whole,
            None => self.joined(),
        }
    }

    /// All the elements, if they need not be joined first.
    #[inline(always)]
    pub fn whole(&self) -> Option<&[T]> {
        self.whole.get().map(Vec::as_slice)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.whole.get().map_or_else(|| self.chunks().len, Vec::len)
    }

    #[inline]
    pub fn first(&self) -> Option<&T> {
        self.whole.get().or_else(|| self.chunks().chunks.first())?.first()
    }

    #[inline]
    pub fn last(&self) -> Option<&T> {
        self.whole.get().or_else(|| self.chunks().chunks.last())?.last()
    }

    #[inline]
    pub fn find(&self, probe: impl Fn(&T) -> Ordering) -> Option<&T> {
        let run = self.whole.get().unwrap_or_else(|| {
            let cut = self.chunks();
            &cut.chunks[cut.chunk_for(&probe)]
        });
        run.get(run.binary_search_by(probe).ok()?)
    }

    /// Adds an element, in place of any that `order` finds equal to it.
    pub fn insert(&mut self, element: T, order: impl Fn(&T, &T) -> Ordering) {
        let probe = |own: &T| order(own, &element);
        if let Some(whole) = self.whole.get_mut() {
            self.cut = None;
            match whole.binary_search_by(probe) {
                Ok(at) => return whole[at] = element,
                Err(at) if whole.len() - at <= MOST_MOVED => return whole.insert(at, element),
                Err(_) => {}
            }
        }
        let cut = self.chunks_mut();
        let number = cut.chunk_for(&probe);
        let chunk = &mut cut.chunks[number];
        match chunk.binary_search_by(probe) {
            Ok(at) => return chunk[at] = element,
            Err(at) => chunk.insert(at, element),
        }
        cut.len += 1;
        if chunk.len() > MOST_MOVED {
            let back = chunk.split_off(MOST_MOVED / 2);
            cut.chunks.insert(number + 1, back);
        }
    }

    /// Changes the element at a position in [`Self::whole`] for one that belongs there too.
    #[inline]
    pub fn replace(&mut self, position: usize, element: T) {
        self.cut = None;
        self.whole.get_mut().expect("it is whole")[position] = element;
    }

    pub fn remove(&mut self, probe: impl Fn(&T) -> Ordering) {
        if let Some(whole) = self.whole.get_mut() {
            self.cut = None;
            match whole.binary_search_by(&probe) {
                Ok(at) if whole.len() - at <= MOST_MOVED => return drop(whole.remove(at)),
                Ok(_) => {}
                Err(_) => return,
            }
        }
        let cut = self.chunks_mut();
        let number = cut.chunk_for(&probe);
        let chunk = &mut cut.chunks[number];
        let Ok(at) = chunk.binary_search_by(probe) else { return };
        chunk.remove(at);
        cut.len -= 1;
        if cut.len == 0 {
            *self = Self::new(Vec::new());
        } else if chunk.is_empty() {
            cut.chunks.remove(number);
        }
    }

    #[cold]
    fn joined(&self) -> &[T] {
        self.whole.get_or_init(|| self.chunks().chunks.concat())
    }

    fn chunks(&self) -> &Chunks<T> {
        self.cut.as_ref().expect("it is not whole")
    }

    fn chunks_mut(&mut self) -> &mut Chunks<T> {
        if let Some(whole) = self.whole.take() {
            let chunks = whole.chunks(MOST_MOVED / 2).map(<[T]>::to_vec).collect();
            self.cut = Some(Box::new(Chunks { chunks, len: whole.len() }));
        }
        self.cut.as_mut().expect("it is not whole")
    }
}

impl<T> Chunks<T> {
    /// The position of the chunk that an element is in, or belongs in.
    #[inline(never)]
    fn chunk_for(&self, probe: &dyn Fn(&T) -> Ordering) -> usize {
        self.chunks[1..].partition_point(|chunk| probe(&chunk[0]).is_le())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use std::collections::BTreeSet;

    #[test]
    fn changes_to_a_long_vector_agree_with_a_tree() {
        let mut random = Random::new(1);
        let mut expected = BTreeSet::from_iter((0..3000).step_by(3));
        let mut sorted = Sorted::new(Vec::from_iter(expected.iter().copied()));
        for turn in 0..20_000 {
            let n = random.below(3000);
            if turn < 8000 && random.below(4) > 0 {
                sorted.insert(n, usize::cmp);
                expected.insert(n);
            } else {
                let n = expected.first().filter(|_| turn % 2 == 0).map_or(n, |least| *least);
                sorted.remove(|own| own.cmp(&n));
                expected.remove(&n);
            }
            assert_eq!(sorted.find(|own| own.cmp(&(n + 1))), expected.get(&(n + 1)));
            assert_eq!((sorted.first(), sorted.last()), (expected.first(), expected.last()));
            assert_eq!(sorted.len(), expected.len());
            assert!(turn % 4000 != 0 || sorted.as_slice().iter().eq(&expected));
        }
        assert_eq!(sorted.len(), 0);
    }

    #[test]
    fn only_a_change_that_would_move_much_cuts_it() {
        let mut sorted = Sorted::new(Vec::from_iter(1..1000));
        sorted.insert(1000, i32::cmp);
        assert!(sorted.cut.is_none());
        sorted.insert(0, i32::cmp);
        assert!(sorted.whole.get().is_none());
    }
}
