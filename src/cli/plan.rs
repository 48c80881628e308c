//! `clay plan` and `clay validate`.

use super::native;
use crate::Planner;
use clap::Args;
use clay_ir::Interpreter;
use clay_runtime::pddl::domain::Domain;
use clay_runtime::pddl::planner::{self, PlanOptions};
use clay_runtime::pddl::problem::Problem;
use clay_runtime::{host, limits};
use clay_syntax::{Result, count};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(Args)]
#[command(after_help = "\
Exit codes: 0 a plan, 11 unsolvable, 12 no plan under this control, 22 out of memory,
23 out of time, 31 bad input, 34 an unsupported feature.")]
pub struct Plan {
    domain: PathBuf,
    problem: PathBuf,
    /// A control file, or control in the library
    #[arg(long, value_name = "CONTROL")]
    control: Option<PathBuf>,
    /// Compile the planner, or take it from the cache, and run that
    #[arg(long)]
    native: bool,
    /// Write the plan here, and not to standard output
    #[arg(long, value_name = "FILE")]
    plan_file: Option<PathBuf>,
    /// Wall-clock time, for deriving and compiling too
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| planner::seconds(text).ok_or("expected seconds"))]
    time_limit: Option<Duration>,
    /// Heap memory
    #[arg(long, value_name = "MB")]
    memory_limit: Option<u64>,
    /// Report the calls of each function, and the time
    #[arg(long)]
    stats: bool,
}

impl Plan {
    pub fn execute(self) -> ExitCode {
        let start = Instant::now();
        limits::impose(self.time_limit, self.memory_limit);
        let (planner, program) = match self.derive() {
            Ok(derived) => derived,
            Err(error) => return planner::exit(Err(error)),
        };
        if self.native {
            let binary = native::build(&program, &clay_rust::Main::Planner(&planner.host));
            let outcome =
                binary.and_then(|binary| native::execute(&binary, self.arguments(start.elapsed())));
            return outcome.unwrap_or_else(|error| host::fail(&error, 1));
        }
        let Self { problem, plan_file, stats, .. } = self;
        planner
            .host
            .run(&mut Interpreter::new(&program), &PlanOptions { problem, plan_file, stats })
    }

    fn derive(&self) -> Result<(Planner, clay_ir::Program)> {
        if let Some(plan_file) = &self.plan_file {
            host::refuse_to_overwrite(plan_file, self.control.iter().chain([&self.domain]))?;
        }
        let planner =
            Planner::of(Domain::parse(&host::read(&self.domain)?)?, self.control.as_deref())?;
        let program = planner.derivation().last().lower()?;
        Ok((planner, program))
    }

    /// Those of the compiled planner, which gets the time that is left.
    fn arguments(self, elapsed: Duration) -> Vec<OsString> {
        let flags = [
            ("--plan-file", self.plan_file.map(OsString::from)),
            (
                "--time-limit",
                self.time_limit
                    .map(|limit| limit.saturating_sub(elapsed).as_secs_f64().to_string().into()),
            ),
            ("--memory-limit", self.memory_limit.map(|limit| limit.to_string().into())),
        ];
        let given =
            flags.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten();
        given
            .chain(self.stats.then(|| "--stats".into()))
            .chain([native::operand(self.problem)])
            .collect()
    }
}

#[derive(Args)]
pub struct Validate {
    domain: PathBuf,
    problem: PathBuf,
    /// One (action argument ...) a line, or - for standard input
    plan: PathBuf,
}

impl Validate {
    pub fn execute(&self) -> Result<()> {
        let domain = Domain::parse(&host::read(&self.domain)?)?;
        let problem = Problem::parse(&domain, &host::read(&self.problem)?)?;
        let mut plan = clay_pddl::read_plan(&domain, &problem, &host::read(&self.plan)?)?;
        let cost = clay_pddl::validate(&domain, &problem, &mut plan)?;
        host::print(&format!(
            "valid: {}, cost = {}\n",
            count(plan.len(), "step"),
            problem.show_cost(&domain, cost)
        ))
    }
}
