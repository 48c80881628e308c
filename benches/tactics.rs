//! The derivations that are not planners, beside programs written by hand.

use crate::Result;
use crate::baselines;
use crate::measure::Bench;
use crate::report::Report;
use clay_values::Random;
use serde_json::{Value, json};
use std::fs;

pub fn run(bench: &Bench) -> Result {
    let mut report = Report::default();
    let mut random = Random::new(1);
    let integers = Vec::from_iter((0..1_000_000).map(|_| random.below(1_000_000_000)));
    beside(bench, &mut report, "queens 13", "queens", &["queens"], &json!({"K": 13}))?;
    let sorts = ["mergesort", "quicksort"];
    beside(bench, &mut report, "a million integers", "mergesort", &sorts, &json!({"S": integers}))?;
    let scheduler = bench.compile("scheduler", &["scheduler"])?;
    let input = bench.path("in.json");
    for vehicles in [10, 50, 250] {
        fs::write(&input, clay_problems::schedule(15_000, vehicles, 1))?;
        let run = bench.race(&[vec![&scheduler, &input]])?.remove(0);
        report.add(
            &format!("15000 items in {vehicles} vehicles: scheduler"),
            run.seconds,
            "s",
            None,
        );
    }
    report.save(bench, "tactics.csv")
}

/// Times derivations beside a baseline, with which they must agree.
fn beside(
    bench: &Bench,
    report: &mut Report,
    what: &str,
    baseline: &str,
    derivations: &[&str],
    input: &Value,
) -> Result {
    let path = bench.path("in.json");
    fs::write(&path, input.to_string())?;
    let mut programs = vec![("by hand", baselines::build(bench, baseline)?)];
    for name in derivations {
        programs.push((name, bench.compile(name, &[name])?));
    }
    let entrants = programs.iter().map(|(name, binary)| (*name, vec![&binary[..], &path]));
    report.race(bench, what, &Vec::from_iter(entrants))
}
