//! Sequences, indexed from 1.

use crate::fault::{Fault, MAX_RANGE};
use std::ops::Deref;
use std::rc::Rc;

/// A clone shares the elements; an update in place copies them first if they are shared.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Seq<T>(Rc<Vec<T>>);

impl<T> Seq<T> {
    #[inline(always)]
    pub fn size(&self) -> i64 {
        self.len() as i64
    }

    #[inline(always)]
    pub fn at(&self, index: i64) -> Option<&T> {
        self.get(usize::try_from(index.cast_unsigned().wrapping_sub(1)).ok()?)
    }
}

impl<T: Clone> Seq<T> {
    pub fn append(&self, element: T) -> Self {
        self.iter().cloned().chain([element]).collect()
    }

    pub fn prepend(&self, element: T) -> Self {
        [element].into_iter().chain(self.iter().cloned()).collect()
    }

    pub fn concat(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).cloned().collect()
    }

    pub fn rest(&self) -> Option<Self> {
        Some(self.get(1..)?.to_vec().into())
    }

    pub fn reverse(&self) -> Self {
        self.iter().rev().cloned().collect()
    }

    /// The elements whose indices lie from `first` to `last`.
    pub fn subseq(&self, first: i64, last: i64) -> Self {
        let end = last.clamp(0, self.size()) as usize;
        let start = ((first.clamp(1, self.size() + 1) - 1) as usize).min(end);
        self[start..end].to_vec().into()
    }

    pub fn put(&self, index: i64, element: T) -> Option<Self> {
        self.at(index)?;
        let mut elements = self.to_vec();
        elements[index as usize - 1] = element;
        Some(elements.into())
    }

    /// This and the next two work in place, unless the sequence is shared.
    #[inline]
    pub fn into_append(mut self, element: T) -> Self {
        self.push(element);
        self
    }

    pub fn into_concat(mut self, other: &Self) -> Self {
        self.elements_mut().extend_from_slice(other);
        self
    }

    #[inline]
    pub fn into_put(mut self, index: i64, element: T) -> Option<Self> {
        self.at(index)?;
        self.elements_mut()[index as usize - 1] = element;
        Some(self)
    }

    #[inline]
    pub fn push(&mut self, element: T) {
        self.elements_mut().push(element);
    }

    #[inline]
    pub fn pop(&mut self) {
        self.elements_mut().pop();
    }

    pub fn push_front(&mut self, element: T) {
        self.elements_mut().insert(0, element);
    }

    pub fn pop_front(&mut self) {
        self.elements_mut().remove(0);
    }

    #[inline]
    pub(crate) fn elements_mut(&mut self) -> &mut Vec<T> {
        Rc::make_mut(&mut self.0)
    }

    pub fn into_vec(self) -> Vec<T> {
        Rc::unwrap_or_clone(self.0)
    }
}

impl<T: Ord + Clone> Seq<T> {
    pub fn sorted(&self) -> Self {
        let mut elements = self.to_vec();
        elements.sort_unstable();
        elements.into()
    }
}

impl<T: From<i64>> Seq<T> {
    pub fn between(low: i64, high: i64) -> Result<Self, Fault> {
        if high.saturating_sub(low) >= MAX_RANGE {
            return Err(Fault::HugeRange);
        }
        Ok((low..=high).map(T::from).collect())
    }
}

impl<T> Deref for Seq<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> From<Vec<T>> for Seq<T> {
    #[inline]
    fn from(elements: Vec<T>) -> Self {
        Self(Rc::new(elements))
    }
}

impl<T> FromIterator<T> for Seq<T> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Vec::from_iter(elements).into()
    }
}
