//! The Rust back end: one source file, which plain `rustc` builds offline. Internal: the stable API
//! is the `clay` crate.
//!
//! A user's words reach the output in two ways only: as identifiers made by [`names`], and as
//! string literals escaped by `{:?}`.

mod code;
mod expr;
mod function;
mod host;
mod module;
mod names;
mod stmt;
mod store;
mod types;

use clay_ir::Program;
use function::Emitter;
use indexmap::IndexSet;
use names::Names;

pub use host::{Main, runtime};
pub use module::module;

/// The whole program: [`derived`], then [`runtime`] as a module.
pub fn emit(program: &Program, main: &Main) -> String {
    let library = runtime(main);
    let derived = derived(program, main);
    format!(
        "{derived}\n/// Clay's run-time library, the same in every derived \
         program.\npub mod rt {{\n{library}}}\n"
    )
}

/// The derived code and its command line, which need the run-time library under the name `rt`.
pub fn derived(program: &Program, main: &Main) -> String {
    let (names, mut sites) = (Names::new(program), IndexSet::new());
    let mut derived = types::definitions(&names) + &store::definitions(&names);
    for id in 0..program.functions.len() {
        derived += &Emitter::new(&names, id, &mut sites).shallow();
        derived += &Emitter::new(&names, id, &mut sites).function();
    }
    let sites: String = sites.iter().map(|site| format!("{site:?},\n")).collect();
    let text = format!(
        "{HEADER}\n{derived}\
         /// Where in the theory each fault is reported.\n\
         const SITES: &[&str] = &[\n{sites}];\n\n{}",
        host::main(&names, main)
    );
    code::indented(&text)
}

const HEADER: &str = "\
//! Derived by Clay. To change it, change the theory or the derivation and compile again.
//!
//! Build with `rustc --edition 2024 -O`. `None` is `undefined`. An `async fn` is a recursive
//! function, whose frames `rt::stack` keeps on the heap. It may have a plain twin for its first levels.

#![allow(unused, non_camel_case_types, irrefutable_let_patterns)]

use rt::bits;
use rt::fault::{Fault, OrRaise};
use rt::helpers::{attempt, holds, with_room};
use rt::number::{Real, add, interval, magnitude, modulo, multiply, quotient, subtract};
use rt::stack::{SHALLOW, descend, run};
use rt::{map::Map, memo::Memo, queue::Queue, seq::Seq, set::Set, table::Table};
use rt::words::Native;
use std::cell::{Cell, RefCell};
";
