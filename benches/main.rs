//! Clay's benchmarks. `cargo bench` runs them all, and `cargo bench -- --help` lists them.

mod allocator;
mod baselines;
mod charts;
mod competition;
mod measure;
mod paper;
mod plot;
mod report;
mod scale;
mod speed;
mod steps;
mod tactics;

use clap::{Parser, ValueEnum};
use measure::Bench;
use std::path::PathBuf;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Suite {
    /// Derived code beside code written by hand, and the time to replay and to check
    Speed,
    /// Planners on very large problems, and the time to build and to start them
    Scale,
    /// Queens, sorting and scheduling
    Tactics,
    /// Compiled programs with their own allocator, and with the system's
    Allocator,
    /// Figures 13, 14, 16 and 17 of the paper
    Paper,
    /// Time and work after each derivation step, which `paper` measures too
    Steps,
    /// The competitions' problems in CLAY_CORPUS, beside Fast Downward's lama-first
    Competition,
    /// Only draw the charts again, from the CSV files
    Charts,
}

#[derive(Parser)]
struct Options {
    /// What to run [default: everything]
    suites: Vec<Suite>,
    /// Where the CSV and SVG files go
    #[arg(long, default_value = "target/benchmarks")]
    out: PathBuf,
    /// Seconds for each class of ten problems in `paper`
    #[arg(long, default_value_t = 5)]
    class_limit: u64,
    /// Seconds for each problem in `competition`
    #[arg(long, default_value_t = 20)]
    problem_limit: u64,
    /// Run only these domains in `competition`
    #[arg(long)]
    domain: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result {
    let options = Options::parse();
    let bench = Bench::new(&options.out)?;
    let wanted = |suite| options.suites.is_empty() || options.suites.contains(&suite);
    if wanted(Suite::Speed) {
        speed::run(&bench)?;
    }
    if wanted(Suite::Scale) {
        scale::run(&bench)?;
    }
    if wanted(Suite::Tactics) {
        tactics::run(&bench)?;
    }
    if wanted(Suite::Allocator) {
        allocator::run(&bench)?;
    }
    if wanted(Suite::Paper) {
        paper::run(&bench, options.class_limit)?;
    }
    if wanted(Suite::Paper) || wanted(Suite::Steps) {
        steps::run(&bench, options.class_limit)?;
    }
    if wanted(Suite::Competition) {
        competition::run(&bench, options.problem_limit, &options.domain)?;
    }
    charts::run(&bench)
}
