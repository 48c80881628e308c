//! The standard library's collections as words, for derived code that is part of another crate.

use crate::words::Native;
use std::collections::{BTreeMap, BTreeSet};

macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty, $element:ty, |$item:pat_param, $words:ident| $write:expr;)*) => {$(
        impl<$($generics)*> Native for $collection {
            fn read(words: &mut &[i64]) -> Self {
                (0..i64::read(words)).map(|_| <$element>::read(words)).collect()
            }

            fn write(&self, $words: &mut Vec<i64>) {
                $words.push(self.len() as i64);
                self.iter().for_each(|$item| $write);
            }
        }
    )*};
}

collections! {
    [T: Native] Vec<T>, T, |element, words| element.write(words);
    [T: Native + Ord] BTreeSet<T>, T, |member, words| member.write(words);
    [K: Native + Ord, V: Native] BTreeMap<K, V>, (K, V), |(key, value), words| {
        key.write(words);
        value.write(words);
    };
}
