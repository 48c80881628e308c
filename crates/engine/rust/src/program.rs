//! A whole source file, put together from its parts.

use crate::function::Emitter;
use crate::host::{self, Main};
use crate::names::Names;
use crate::runtime::{runtime, uses_recursion};
use crate::{code, store, types};
use clay_ir::Program;
use indexmap::IndexSet;

/// The whole program: [`derived`], then [`runtime`] as a module.
pub fn emit(program: &Program, main: &Main) -> String {
    let library = runtime(program, main);
    let derived = derived(program, main);
    format!(
        "{derived}\n/// The parts of Clay's run-time library that this program \
         uses.\npub mod rt {{\n{library}}}\n"
    )
}

/// The derived code and its command line, which need the run-time library under the name `rt`.
pub fn derived(program: &Program, main: &Main) -> String {
    let names = Names::new(program);
    let mut sites = IndexSet::new();
    let mut derived = types::definitions(&names) + &store::definitions(&names);
    for id in 0..program.functions.len() {
        derived += &Emitter::new(&names, id, &mut sites).shallow();
        derived += &Emitter::new(&names, id, &mut sites).function();
    }
    let sites: String = sites.iter().map(|site| format!("{site:?},\n")).collect();
    let imports = if uses_recursion(program) { FOR_RECURSION } else { "" };
    let text = format!(
        "{HEADER}{imports}\n{derived}\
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
//! function, whose frames are kept on the heap. It may have a plain twin for its first levels.

#![allow(unused, non_camel_case_types, irrefutable_let_patterns)]

use rt::values::fault::{Fault, OrRaise};
use rt::values::helpers::{attempt, holds, with_room};
use rt::values::number::{Real, add, interval, magnitude, modulo, multiply, quotient, subtract};
use rt::values::{Map, Seq, Set, bits, words::Native};
use std::cell::{Cell, RefCell};
";

const FOR_RECURSION: &str = "\
// SAFETY: every `descend` below is awaited on the spot, by a function that only `run` drives.
use rt::recursion::stack::{SHALLOW, descend, run};
use rt::recursion::{Memo, Queue, Table};
";
