//! Names numbered in order of declaration.

use crate::sexp::Sexp;
use clay_diagnostics::Span;
use clay_diagnostics::{Error, Result};
use clay_values::FastHash;
use std::hash::BuildHasher;
use std::ops::{Deref, DerefMut};

/// Things of one kind, by number and by name.
#[derive(Clone, Debug)]
pub struct Symbols<T> {
    kind: &'static str,
    things: Vec<T>,
    /// The names end to end, and where each starts and ends.
    text: String,
    bounds: Vec<usize>,
    /// Open addressing: a name's [`key`], and its number. A key of 0 marks a free place.
    places: Vec<(u64, usize)>,
}

impl<T> Symbols<T> {
    pub fn new(kind: &'static str) -> Self {
        let places = vec![(0, 0); 16];
        Self { kind, things: Vec::new(), text: String::new(), bounds: vec![0], places }
    }

    /// What these are, such as "predicate".
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    #[inline]
    pub fn name(&self, number: usize) -> &str {
        &self.text[self.bounds[number]..self.bounds[number + 1]]
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        (0..self.things.len()).map(|number| self.name(number))
    }

    #[inline]
    pub fn number(&self, name: &str) -> Option<usize> {
        let (key, number) = self.places[self.place(name)];
        (key != 0).then_some(number)
    }

    /// The number of a name, which is declared if it is new.
    pub fn intern(&mut self, name: &str, make: impl FnOnce() -> T) -> usize {
        self.number(name).unwrap_or_else(|| self.add(name, make()))
    }

    /// Adds a thing. If its name is taken, the name goes on meaning the earlier one.
    pub fn add(&mut self, name: &str, thing: T) -> usize {
        self.text.push_str(name);
        self.bounds.push(self.text.len());
        self.things.push(thing);
        self.index(self.things.len() - 1);
        self.reserve(0);
        self.things.len() - 1
    }

    /// Makes room for this many more names.
    pub fn reserve(&mut self, more: usize) {
        let needed = 2 * (self.things.len() + more);
        if needed > self.places.len() {
            self.places = vec![(0, 0); needed.next_power_of_two()];
            (0..self.things.len()).for_each(|number| self.index(number));
        }
    }

    #[inline]
    pub fn resolve(&self, word: Sexp) -> Result<usize> {
        word.word().and_then(|name| self.number(name)).ok_or_else(|| self.unresolved(word))
    }

    /// The error for a name that is not among these.
    #[cold]
    pub fn unknown(&self, name: &str, place: &Span) -> Error {
        let error = Error::at(place, format!("unknown {} `{name}`", self.kind));
        match name.ends_with(',') || self.number(&format!("{name},")).is_some() {
            true => error.help("names are separated by spaces, and not by commas"),
            false => error.suggest(name, self.names()),
        }
    }

    fn index(&mut self, number: usize) {
        let place = self.place(self.name(number));
        if self.places[place].0 == 0 {
            self.places[place] = (key(self.name(number)), number);
        }
    }

    /// Where a name is, or would go.
    #[inline]
    fn place(&self, name: &str) -> usize {
        let wanted = key(name);
        let mut at = (wanted.wrapping_mul(0x9E37_79B9_7F4A_7C15)
            >> (64 - self.places.len().ilog2())) as usize;
        loop {
            let (key, number) = self.places[at];
            if key == 0 || key == wanted && (name.len() < 8 || self.name(number) == name) {
                return at;
            }
            at = (at + 1) & (self.places.len() - 1);
        }
    }

    #[cold]
    fn unresolved(&self, word: Sexp) -> Error {
        match word.name(&format!("the name of the {}", self.kind)) {
            Ok(name) => self.unknown(name, &word.span()),
            Err(error) => error,
        }
    }
}

/// A short name itself, so that finding it reads nothing else, or the hash of a longer one.
#[inline]
fn key(name: &str) -> u64 {
    match name.len() {
        ..8 => name.bytes().fold(1, |key, byte| key << 8 | u64::from(byte)),
        _ => FastHash::default().hash_one(name) | 1 << 63,
    }
}

impl<T> Deref for Symbols<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.things
    }
}

impl<T> DerefMut for Symbols<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.things
    }
}
