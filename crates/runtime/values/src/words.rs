//! Values as flat lists of integers, which is how they enter and leave a program.
//!
//! A collection is its size and then its elements, a variant is its constructor's position and then
//! its arguments, and a tuple or a record is just its parts. The reader must know the type.
//! So `<true, {7, 9}>` is `[1, 2, 7, 9]`.

use crate::{Map, Real, Seq, Set};

/// The longest tuple. Rust compares and hashes none longer.
pub const MAX_TUPLE: usize = 12;

/// A type of compiled code.
pub trait Native: Sized {
    /// Takes a value from the front of the words.
    fn read(words: &mut &[i64]) -> Self;
    fn write(&self, words: &mut Vec<i64>);

    fn to_words(&self) -> Vec<i64> {
        let mut words = Vec::new();
        self.write(&mut words);
        words
    }
}

impl Native for i64 {
    #[inline]
    fn read(words: &mut &[i64]) -> Self {
        *words.split_off_first().expect("the writer had the same type")
    }

    #[inline]
    fn write(&self, words: &mut Vec<i64>) {
        words.push(*self);
    }
}

impl Native for bool {
    fn read(words: &mut &[i64]) -> Self {
        i64::read(words) == 1
    }

    fn write(&self, words: &mut Vec<i64>) {
        words.push(i64::from(*self));
    }
}

impl Native for Real {
    fn read(words: &mut &[i64]) -> Self {
        Self::new(f64::from_bits(i64::read(words).cast_unsigned())).expect("it was a real")
    }

    fn write(&self, words: &mut Vec<i64>) {
        words.push(self.get().to_bits().cast_signed());
    }
}

impl<T: Native> Native for Seq<T> {
    fn read(words: &mut &[i64]) -> Self {
        (0..i64::read(words)).map(|_| T::read(words)).collect()
    }

    fn write(&self, words: &mut Vec<i64>) {
        write_all(self, words);
    }
}

impl<T: Native + Ord + Clone> Native for Set<T> {
    fn read(words: &mut &[i64]) -> Self {
        Seq::read(words).into()
    }

    fn write(&self, words: &mut Vec<i64>) {
        write_all(self, words);
    }
}

impl<K: Native + Ord + Clone + 'static, V: Native + Ord + Clone> Native for Map<K, V> {
    fn read(words: &mut &[i64]) -> Self {
        Self::new(Seq::read(words)).expect("the keys were distinct")
    }

    fn write(&self, words: &mut Vec<i64>) {
        write_all(self, words);
    }
}

fn write_all<T: Native>(elements: &[T], words: &mut Vec<i64>) {
    words.push(elements.len() as i64);
    elements.iter().for_each(|element| element.write(words));
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<$first: Native, $($rest: Native),*> Native for ($first, $($rest),*) {
            fn read(words: &mut &[i64]) -> Self {
                ($first::read(words), $($rest::read(words)),*)
            }

            fn write(&self, words: &mut Vec<i64>) {
                let ($first, $($rest),*) = self;
                $first.write(words);
                $($rest.write(words);)*
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);
