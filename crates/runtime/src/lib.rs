//! What a derived program needs at run time. Internal: the stable API is the `clay` crate.
//!
//! The interpreter links this crate, and the Rust back end pastes its source into every program
//! that it emits, so the two read the same inputs and report the same errors. For that reason it
//! has no dependencies, and its modules name each other through `super`.

macro_rules! sources {
    ($(#[$doc:meta] $group:ident: $($name:ident),*;)*) => {$(
        #[$doc]
        pub const $group: &[(&str, &str)] =
            &[$((stringify!($name), include_str!(concat!(stringify!($name), ".rs")))),*];
    )*};
}

pub mod bits;
pub mod embedded;
pub mod error;
pub mod fault;
pub mod freshness;
pub mod function;
pub mod heap;
pub mod helpers;
pub mod history;
pub mod host;
pub mod inbox;
pub mod json;
pub mod limits;
pub mod map;
pub mod memo;
pub mod number;
pub mod pages;
pub mod queue;
pub mod seq;
pub mod set;
pub mod shape;
pub mod shared;
pub mod source;
pub mod stack;
pub mod table;
pub mod trie;
pub mod value;
pub mod words;

/// Only planners contain these.
pub mod pddl;
/// No emitted program contains this.
pub mod random;

sources! {
    /// The name and source text of each module that every emitted program contains.
    SOURCES: bits, error, fault, freshness, heap, helpers, history, host, inbox, limits, map, memo,
        number, pages, queue, seq, set, shared, source, stack, table, trie, words;
    /// Those that only a function contains, and not a planner.
    FUNCTION_SOURCES: function, json, shape, value;
    /// Those that a function contains as well, when it is a module of another crate.
    EMBEDDED_SOURCES: embedded;
}
