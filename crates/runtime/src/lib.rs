//! What a derived program needs at run time. Internal: the stable API is the `clay` crate.
//!
//! The interpreter links this crate, and the Rust back end pastes its source into every program
//! that it emits, so the two read the same inputs and report the same errors. For that reason it
//! has no dependencies, and its modules name each other through `super`.

macro_rules! modules {
    ($($name:ident),*) => {
        $(pub mod $name;)*

        /// The name and source text of each of these modules.
        pub const SOURCES: &[(&str, &str)] =
            &[$((stringify!($name), include_str!(concat!(stringify!($name), ".rs")))),*];
    };
}

modules!(
    convert, error, fault, heap, host, json, limits, map, memo, number, queue, seq, set, shape,
    source, stack, table, value
);

/// Only planners contain these.
pub mod pddl;
/// No emitted program contains this.
pub mod random;
