//! Names numbered in order of declaration.

use super::super::error::{Error, Result};
use super::super::table::FastHash;
use super::sexp::Sexp;
use std::collections::HashMap;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// Things of one kind, by number and by name.
#[derive(Clone, Debug)]
pub struct Symbols<T> {
    kind: &'static str,
    things: Vec<T>,
    names: Vec<Arc<str>>,
    numbers: HashMap<Arc<str>, usize, FastHash>,
}

impl<T> Symbols<T> {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, things: Vec::new(), names: Vec::new(), numbers: HashMap::default() }
    }

    pub fn name(&self, number: usize) -> &str {
        &self.names[number]
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }

    #[inline]
    pub fn number(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    /// The number of a name, which is declared if it is new.
    pub fn intern(&mut self, name: &str, make: impl FnOnce() -> T) -> usize {
        self.number(name).unwrap_or_else(|| self.add(name, make()))
    }

    /// Declares a name that must be new.
    pub fn declare(&mut self, word: Sexp, thing: T) -> Result<usize> {
        let name = word.name("a name")?;
        match self.number(name) {
            Some(_) => Err(word.error(&format!("the {} `{name}` is declared twice", self.kind))),
            None => Ok(self.add(name, thing)),
        }
    }

    /// Adds a thing. If its name is taken, the name goes on meaning the earlier one.
    pub fn add(&mut self, name: &str, thing: T) -> usize {
        let name: Arc<str> = name.into();
        self.numbers.entry(name.clone()).or_insert(self.things.len());
        self.names.push(name);
        self.things.push(thing);
        self.things.len() - 1
    }

    #[inline]
    pub fn resolve(&self, word: Sexp) -> Result<usize> {
        word.word().and_then(|name| self.number(name)).ok_or_else(|| self.unknown(word))
    }

    #[cold]
    fn unknown(&self, word: Sexp) -> Error {
        match word.name(&format!("the name of the {}", self.kind)) {
            Ok(name) => {
                word.error(&format!("unknown {} `{name}`", self.kind)).suggest(name, self.names())
            }
            Err(error) => error,
        }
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
