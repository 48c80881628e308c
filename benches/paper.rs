//! The experiments of the paper's section 5, with every planner compiled by the same back end.

use crate::Result;
use crate::measure::{Bench, ROOT, progress};
use std::fmt::Write;

const PROBLEMS_IN_A_CLASS: usize = 10;

/// A kind of problem, for `clay generate`, and the sizes of its classes.
#[derive(Clone, Copy)]
pub struct Suite(pub &'static str, &'static [usize]);

const INVERSION: Suite = Suite("inversion", &[3, 4, 5, 6, 7, 8, 10, 14, 18, 22]);
const LOGISTICS: Suite = Suite("logistics", &[1, 2, 3, 4, 5, 6]);
const RANDOM: Suite = Suite("random", &[3, 4, 5, 6, 7, 8, 10, 12, 14]);
const BUILDING: Suite = Suite("building", &[3, 4, 5, 6, 7, 8, 10, 12, 14]);
const FIXIT: Suite = Suite("fixit", &[1]);

pub type Comparison = (Suite, &'static [&'static str]);

const DERIVED: &[&str] = &["bw-p-h2", "bw-p-h1", "indep-p", "bw-r-h2", "bw-r-h1", "indep-r"];
const RIVALS: &[&str] = &["bw-p-h2", "fss-h2", "bw-r-h2", "bss-h2"];
const FORWARD: &[&str] = &["bw-p-h2", "fss-h2", "indep-p", "fss"];

pub const FIGURES: [(&str, [Comparison; 2]); 4] = [
    ("13", [(INVERSION, &["bw-p-h1", "indep-p"]), (LOGISTICS, &["log-p-l", "indep-p", "log-r-l"])]),
    ("14", [(RANDOM, DERIVED), (BUILDING, DERIVED)]),
    ("16", [(RANDOM, RIVALS), (BUILDING, RIVALS)]),
    ("17", [(RANDOM, FORWARD), (BUILDING, FORWARD)]),
];

/// Means over a class of problems.
#[derive(Default)]
struct Class {
    size: usize,
    /// In the search alone.
    seconds: f64,
    /// With starting up and reading the problem.
    total_seconds: f64,
    nodes: f64,
    length: f64,
}

pub fn run(bench: &Bench, limit: u64) -> Result {
    let comparisons = FIGURES.iter().flat_map(|(_, panels)| *panels);
    let mut wanted: Vec<(&str, Suite)> = comparisons
        .chain([(FIXIT, &["tyr-p-m"][..])])
        .flat_map(|(suite, planners)| planners.iter().map(move |planner| (*planner, suite)))
        .collect();
    wanted.sort_by_key(|(planner, suite)| (*planner, suite.0));
    wanted.dedup_by_key(|(planner, suite)| (*planner, suite.0));

    let mut csv = String::from("planner,problems,size,seconds,total_seconds,nodes,length\n");
    let bar = progress(wanted.len())?;
    for (planner, suite) in bar.wrap_iter(wanted.into_iter()) {
        bar.set_message(format!("{planner} on {}", suite.0));
        let binary = bench.compile(planner, &[&script(planner)])?;
        for size in suite.1 {
            let Some(class) = measure(bench, &binary, suite.0, *size, limit)? else { break };
            let Class { size, seconds, total_seconds, nodes, length } = class;
            let kind = suite.0;
            let work = format!("{nodes:.1},{length:.1}");
            writeln!(csv, "{planner},{kind},{size},{seconds:.6},{total_seconds:.4},{work}")?;
        }
    }
    bar.finish_and_clear();

    bench.save("paper.csv", &csv)
}

fn script(planner: &str) -> String {
    let conventional = format!("{ROOT}/benches/conventional/{planner}.deriv");
    if std::path::Path::new(&conventional).exists() { conventional } else { planner.into() }
}

/// `None` unless every problem is solved, within the limit for them all.
fn measure(
    bench: &Bench,
    binary: &str,
    kind: &str,
    size: usize,
    limit: u64,
) -> Result<Option<Class>> {
    let mut class = Class { size, ..Class::default() };
    let count = PROBLEMS_IN_A_CLASS as f64;
    for seed in 1..=PROBLEMS_IN_A_CLASS {
        let run = bench.search(limit, binary, &bench.generate(kind, size, seed)?)?;
        class.total_seconds += run.seconds / count;
        let is_in_time = run.succeeded && class.total_seconds * count <= limit as f64;
        let Some(plan) = serde_json::from_str::<Vec<u32>>(&run.out).ok().filter(|_| is_in_time)
        else {
            return Ok(None);
        };
        class.seconds += run.statistic("seconds") / count;
        class.nodes += run.statistic("calls GOAL-TEST:") / count;
        class.length += plan.len() as f64 / count;
    }
    Ok(Some(class))
}
