//! `clay plan`, `clay validate` and `clay init`.

use super::native;
use crate::Planner;
use crate::explain::Explainer;
use crate::files::{Finder, Shelf};
use clap::Args;
use clay_ir::Interpreter;
use clay_runtime::pddl::domain::Domain;
use clay_runtime::pddl::planner::{self, PlanOptions};
use clay_runtime::pddl::problem::Problem;
use clay_runtime::{host, limits};
use clay_syntax::{Error, Result, count};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(Args)]
#[command(after_help = "\
Exit codes: 0 a plan, 11 unsolvable, 12 no plan under this control, 22 out of memory,
23 out of time, 31 bad input, 34 an unsupported feature.

Example:
  clay plan domain.pddl problem.pddl --control blocksworld --native")]
pub struct Plan {
    domain: PathBuf,
    problem: PathBuf,
    /// A control file, or control in the library
    #[arg(long, value_name = "CONTROL")]
    control: Option<PathBuf>,
    /// Use the planner after step N of its derivation [default: the last]
    #[arg(long, value_name = "N")]
    step: Option<usize>,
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
    /// Report the calls of each function, the time, and the actions that each rule refused
    #[arg(long)]
    stats: bool,
}

impl Plan {
    pub fn execute(&self) -> ExitCode {
        let start = Instant::now();
        limits::impose(self.time_limit, self.memory_limit);
        let outcome = self.domain().and_then(|domain| match self.native {
            true => self.natively(&domain, start),
            false => self.interpreted(domain),
        });
        planner::exit(outcome)
    }

    fn domain(&self) -> Result<Domain> {
        if let Some(plan_file) = &self.plan_file {
            host::refuse_to_overwrite(plan_file, self.control.iter().chain([&self.domain]))?;
        }
        Domain::parse(&host::read(&self.domain)?)
    }

    fn derive(&self, domain: Domain) -> Result<(Planner, clay_ir::Program)> {
        let lacks_control = self.control.is_none().then_some(&domain);
        for name in lacks_control.into_iter().flat_map(Planner::fitting_control) {
            host::remark(&format!(
                "note: the library has control that fits this domain: --control {name}"
            ));
        }
        let planner = Planner::of(domain, self.control.as_deref())?;
        let steps = super::up_to(planner.derivation(), self.step)?;
        let program = steps[steps.len() - 1].lower()?;
        Ok((planner, program))
    }

    fn interpreted(&self, domain: Domain) -> Result<u8> {
        let (planner, program) = self.derive(domain)?;
        let options = PlanOptions {
            problem: self.problem.clone(),
            plan_file: self.plan_file.clone(),
            stats: self.stats,
        };
        let (code, problem) = planner.host.run(&mut Interpreter::new(&program), &options)?;
        Ok(self.explain(code, || Ok((planner, problem))))
    }

    /// A planner that has been built from the same texts is run without being derived again.
    fn natively(&self, domain: &Domain, start: Instant) -> Result<u8> {
        let finder = Finder::default();
        if let Some(control) = &self.control {
            finder.items(&finder.open(control, Shelf::Control)?)?;
        }
        let choices = format!("{:?}", (&self.control, self.step));
        let (sources, mut is_derived) =
            ([vec![domain.source.clone()], finder.sources()].concat(), true);
        let binary = native::remembered(&choices, &sources, || {
            let (planner, program) =
                self.derive(domain.clone()).inspect_err(|_| is_derived = false)?;
            native::build(&program, &clay_rust::Main::Planner(&planner.host))
        });
        limits::lift();
        let code = match binary
            .and_then(|binary| native::execute(&binary, self.arguments(start.elapsed())))
        {
            // The input is not to blame.
            Err(error) if is_derived => {
                host::remark(&format!("error: {error}"));
                return Ok(1);
            }
            code => code?,
        };
        Ok(self.explain(code, || {
            let problem = Problem::parse(domain, &host::read(&self.problem)?)?;
            Ok((Planner::of(domain.clone(), self.control.as_deref())?, problem))
        }))
    }

    /// Says what the control did, if that was asked for or there is no plan. Gives the code back.
    fn explain(&self, code: u8, task: impl FnOnce() -> Result<(Planner, Problem)>) -> u8 {
        let is_stuck = code == planner::NO_PLAN_UNDER_CONTROL;
        let report = || -> Result<()> {
            let (planner, problem) = task()?;
            if planner.rules.is_empty() {
                return Ok(());
            }
            let mut explainer = Explainer::new(&planner, &problem)?;
            if self.stats {
                host::remark(&explainer.prunes()?);
            }
            if is_stuck {
                host::remark(&explainer.dead_end()?);
            }
            Ok(())
        };
        if self.control.is_some()
            && (is_stuck || self.stats && code == 0)
            && let Err(error) = report()
        {
            host::remark(&format!(
                "warning: the control's work cannot be shown: {}",
                error.message()
            ));
        }
        code
    }

    /// Those of the compiled planner, which gets the time that is left.
    fn arguments(&self, elapsed: Duration) -> Vec<OsString> {
        let flags = [
            ("--plan-file", self.plan_file.clone().map(OsString::from)),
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
            .chain([native::operand(self.problem.clone())])
            .collect()
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  clay validate domain.pddl problem.pddl plan.txt")]
pub struct Validate {
    domain: PathBuf,
    problem: PathBuf,
    /// One (action argument ...) a line, or - for standard input
    plan: PathBuf,
    /// Also name the first rule of this control that would forbid the plan
    #[arg(long, value_name = "CONTROL")]
    control: Option<PathBuf>,
}

impl Validate {
    pub fn execute(&self) -> Result<()> {
        let domain = Domain::parse(&host::read(&self.domain)?)?;
        let problem = Problem::parse(&domain, &host::read(&self.problem)?)?;
        let mut plan = clay_pddl::read_plan(&domain, &problem, &host::read(&self.plan)?)?;
        let cost = clay_pddl::validate(&domain, &problem, &mut plan)?;
        if let Some(control) = &self.control {
            Explainer::new(&Planner::of(domain.clone(), Some(control))?, &problem)?
                .check_plan(&plan)?;
        }
        host::print(&format!(
            "valid: {}, cost = {}\n",
            count(plan.len(), "step"),
            problem.show_cost(&domain, cost)
        ))
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  clay init domain.pddl -o control.refine")]
pub struct Init {
    domain: PathBuf,
    /// Write to this file, which must be new, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Init {
    pub fn execute(&self) -> Result<()> {
        let text = clay_pddl::starter(&Domain::parse(&host::read(&self.domain)?)?);
        match &self.output {
            Some(path) if path.is_file() => {
                Err(Error::new(format!("{} exists already", path.display())))
            }
            Some(path) => host::replace(path, |draft| std::fs::write(draft, text)),
            None => host::print(&text),
        }
    }
}
