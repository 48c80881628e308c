//! The paper's hypothesis that the later steps pay: time and work after each of them.

use crate::Result;
use crate::measure::{Bench, progress};
use clay::Derivation;
use std::fmt::Write;

pub const CASES: [(&str, &str, usize); 4] = [
    ("bw-p-h1", "inversion", 10),
    ("bw-p-h2", "building", 6),
    ("bw-r-h2", "building", 8),
    ("log-p-l", "logistics", 2),
];

pub fn run(bench: &Bench, limit: u64) -> Result {
    let mut csv = String::from("planner,problem,step,command,seconds,calls\n");
    let bar = progress(CASES.len())?;
    for (planner, kind, size) in bar.wrap_iter(CASES.into_iter()) {
        let problem = bench.generate(kind, size, 1)?;
        // Step 0 is the specification, which does not run.
        for (number, step) in Derivation::replay(planner)?.steps().iter().enumerate().skip(1) {
            bar.set_message(format!("{planner}, step {number}"));
            let binary = bench.compile("step", &[planner, "--step", &number.to_string()])?;
            let run = bench.search(limit, &binary, &problem)?;
            if !run.succeeded {
                continue;
            }
            let time = run.statistic("seconds");
            let count = run.statistic("calls");
            let command = step.command();
            writeln!(csv, "{planner},{kind}-{size},{number},\"{command}\",{time:.6},{count}")?;
        }
    }
    bar.finish_and_clear();
    bench.save("steps.csv", &csv)
}
