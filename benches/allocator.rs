//! What the run-time library's own allocator is worth. Each program is built from its emitted source,
//! once with each allocator.

use crate::Result;
use crate::measure::{Bench, CLAY, ROOT};
use crate::report::Report;
use clay_values::Random;
use serde_json::json;
use std::fs;

const OWN: &str = "static ALLOCATOR: rt::host::heap::Heap = rt::host::heap::Heap;";

/// The first is the one that programs have. The last would leave them with no `--memory-limit`.
const ALLOCATORS: [(&str, &str); 4] = [
    ("free lists and huge pages", OWN),
    ("huge pages", "static ALLOCATOR: Limited<Pages> = Limited(Pages);"),
    ("system", "static ALLOCATOR: Limited<System> = Limited(System);"),
    ("system with no limit", "static ALLOCATOR: System = System;"),
];

/// The least that an allocator needs to keep the memory limit.
const LIMITED: &str = "
use rt::host::{limits, pages::Pages};
use std::alloc::{GlobalAlloc, Layout, System};

struct Limited<A>(A);

unsafe impl<A: GlobalAlloc> GlobalAlloc for Limited<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        limits::charge(layout.size() as isize);
        limits::granted(unsafe { self.0.alloc(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        limits::charge(-(layout.size() as isize));
        unsafe { self.0.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        limits::charge(size as isize - layout.size() as isize);
        limits::granted(unsafe { self.0.realloc(block, layout, size) })
    }
}
";

pub fn run(bench: &Bench) -> Result {
    let mut report = Report::default();
    let mut random = Random::new(1);
    let integers = Vec::from_iter((0..1_000_000).map(|_| random.below(1_000_000_000)));
    let domain = format!("{ROOT}/examples/blocks/domain.pddl");
    let blocks = [CLAY, "generate", "random-complete", "100000", "--format", "pddl"];
    let tasks: [(&str, &[&str], String); 3] = [
        ("100000 blocks", &[&domain, "--control", "blocksworld"], bench.require(&blocks)?.out),
        ("mergesort", &["mergesort"], json!({"S": integers}).to_string()),
        ("queens 13", &["queens"], json!({"K": 13}).to_string()),
    ];
    for (task, subject, text) in tasks {
        let input = bench.path("input");
        fs::write(&input, text)?;
        let source = bench.require(&[&[CLAY, "compile", "--emit", "rust"], subject].concat())?.out;
        let mut binaries = Vec::new();
        for (name, declaration) in ALLOCATORS {
            binaries.push((name, build(bench, name, &source, declaration)?));
        }
        let entrants = binaries.iter().map(|(name, binary)| (*name, vec![&binary[..], &input]));
        report.race(bench, task, &Vec::from_iter(entrants))?;
    }
    report.save(bench, "allocator.csv")
}

/// Gives the path of the binary.
fn build(bench: &Bench, name: &str, source: &str, allocator: &str) -> Result<String> {
    if !source.contains(OWN) {
        return Err("the emitted code no longer declares its allocator in this way".into());
    }
    let source = source.replace(OWN, allocator).replace("\nmod pages {", "\npub mod pages {");
    let file = bench.path("program.rs");
    let binary = bench.path(&name.replace(' ', "-"));
    fs::write(&file, source + LIMITED)?;
    let flags = ["--edition=2024", "-Copt-level=3", "-Ccodegen-units=1"];
    bench.require(&[&["rustc", &file, "-o", &binary][..], &flags].concat())?;
    Ok(binary)
}
