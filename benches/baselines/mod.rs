//! Programs written by hand, to measure derived ones against. Each file is a whole program, which
//! `rustc` builds as it does derived code. They are modules here so that they are linted too.

#![allow(dead_code)]

mod blocks;
mod figure11;
mod mergesort;
mod queens;

use crate::Result;
use crate::measure::{Bench, ROOT, optional};

/// The binary of a baseline.
pub fn build(bench: &Bench, name: &str) -> Result<String> {
    let source = format!("{ROOT}/benches/baselines/{name}.rs");
    let binary = bench.path(name) + "-by-hand";
    bench.require(&["rustc", "--edition=2024", "-Copt-level=3", "-o", &binary, &source])?;
    Ok(binary)
}

/// The binary of its counterpart in C++, if that is to be had.
pub fn yardstick(bench: &Bench, name: &str) -> Result<Option<String>> {
    let Some(folder) = optional("CLAY_YARDSTICKS", &format!("{name}.cpp"))? else {
        return Ok(None);
    };
    let binary = bench.path(name) + "-in-cpp";
    bench.require(&["c++", "-O3", "-o", &binary, &format!("{folder}/{name}.cpp")])?;
    Ok(Some(binary))
}
