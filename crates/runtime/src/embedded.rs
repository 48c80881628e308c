//! A derived function as part of another crate, with the standard library's types.

use super::function::Interface;
use super::host::Program;
use super::words::Native;
use std::collections::{BTreeMap, BTreeSet};

/// The result for arguments as words, or the text of an error.
pub fn call<T: Native>(
    program: &mut dyn Program,
    interface: &Interface,
    arguments: &[i64],
) -> Result<Option<T>, String> {
    let result =
        interface.admit(program, "the input", arguments).and_then(|()| program.call(arguments));
    Ok(result.map_err(|error| error.to_string())?.map(|words| T::read(&mut &words[..])))
}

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
