//! `clay generate` and `clay convert`.

use clap::{Args, ValueEnum, value_parser};
use clay_pddl::domain::Domain;
use clay_pddl::problem::Problem;
use clay_problems::{Blocks, Logistics};
use clay_syntax::{Error, Result};
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay generate inversion 3 | clay run bw-p-h2 - --names
  clay generate random-complete 1000 --format pddl")]
pub struct Generate {
    kind: Kind,
    /// The number of blocks, planes or items
    #[arg(default_value = "4", value_parser = value_parser!(u32).range(1..=10_000_000))]
    size: u32,
    #[arg(long, default_value = "1")]
    seed: u64,
    #[arg(long, default_value = "json")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Turn a tower of blocks upside down
    Inversion,
    /// Build one tower from stacks of one or two blocks
    Building,
    /// Random blocks, with goal positions for up to half of them
    Random,
    /// Random blocks, with a goal position for each
    RandomComplete,
    /// Bring K planes and 3K packages from 2K places to the first
    Logistics,
    /// Change a flat tyre
    Fixit,
    /// Items for the scheduler, with a vehicle for every 300
    Cargo,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// State variables, for `clay run`
    Json,
    /// A problem, for `clay plan`
    Pddl,
    /// The PDDL domain of that problem
    Domain,
}

impl Generate {
    pub fn execute(&self) -> Result<()> {
        let size = self.size as usize;
        let seed = self.seed;
        let blocks = || match self.kind {
            Kind::Inversion => Blocks::inversion(size),
            Kind::Building => Blocks::building(size, seed),
            kind => Blocks::random(size, seed, matches!(kind, Kind::RandomComplete)),
        };
        clay_host::print(&match (self.kind, self.format) {
            (Kind::Cargo, Format::Json) => clay_problems::schedule(size, size.div_ceil(300), seed),
            (Kind::Cargo, _) => return Err(Error::new("cargo is written only as JSON")),
            (Kind::Fixit, Format::Json) => clay_problems::fixit()?.to_json(),
            (Kind::Fixit, Format::Pddl) => {
                include_str!("../../examples/tyreworld/fixit.pddl").into()
            }
            (Kind::Fixit, Format::Domain) => {
                include_str!("../../examples/tyreworld/domain.pddl").into()
            }
            (Kind::Logistics, Format::Json) => Logistics::new(size, seed).to_task()?.to_json(),
            (Kind::Logistics, Format::Pddl) => Logistics::new(size, seed).to_pddl(),
            (Kind::Logistics, Format::Domain) => {
                include_str!("../../examples/planes/domain.pddl").into()
            }
            (_, Format::Json) => blocks().to_task()?.to_json(),
            (_, Format::Pddl) => blocks().to_pddl(),
            (_, Format::Domain) => include_str!("../../examples/blocks/domain.pddl").into(),
        })
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  clay convert domain.pddl problem.pddl | clay run indep-p - --names")]
pub struct Convert {
    domain: PathBuf,
    problem: PathBuf,
}

impl Convert {
    pub fn execute(&self) -> Result<()> {
        let domain = Domain::parse(&clay_host::read(&self.domain)?)?;
        let problem = Problem::parse(&domain, &clay_host::read(&self.problem)?)?;
        clay_host::print(&clay_problems::convert(&domain, &problem)?.to_json())
    }
}
