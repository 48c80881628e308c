//! `clay plan`, `clay validate` and `clay init`.

use super::native;
use super::subject::{read_domain, up_to};
use crate::Planner;
use crate::files::{Finder, Shelf};
use crate::planning::explain::Explainer;
use clap::Args;
use clay_host::limits;
use clay_ir::Interpreter;
use clay_pddl::domain::Domain;
use clay_pddl::planner::{self, PlanOptions};
use clay_pddl::problem::Problem;
use clay_pddl::{reach, units};
use clay_syntax::{Error, Result, count};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Whether the planner has been derived and its problem read. It then reports on its own work.
static IS_READY: AtomicBool = AtomicBool::new(false);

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
    /// Write the plan here, and not to standard output. An old file is removed at the start
    #[arg(long, value_name = "FILE")]
    plan_file: Option<PathBuf>,
    /// Wall-clock time, for deriving and compiling too: seconds, or with a unit (90s, 30m, 2h)
    #[arg(long, value_name = "TIME", value_parser = |text: &str| units::time(text).ok_or("expected a time such as 90, 90s, 30m or 2h"))]
    time_limit: Option<Duration>,
    /// Heap memory: megabytes, or with a unit (512K, 500M, 4G)
    #[arg(long, value_name = "SIZE", value_parser = |text: &str| units::memory(text).ok_or("expected a size such as 500, 500M or 4G"))]
    memory_limit: Option<u64>,
    /// Report the calls of each function, the time, and the actions that each rule refused
    #[arg(long)]
    stats: bool,
}

impl Plan {
    pub fn execute(&self) -> ExitCode {
        let start = Instant::now();
        limits::impose(self.time_limit, self.memory_limit, "no plan");
        if self.stats {
            limits::on_stop(|_| {
                if !IS_READY.load(Ordering::Relaxed) {
                    clay_host::remark("calls: none, since the planner was not yet ready to search");
                }
            });
        }
        let outcome = self.domain().and_then(|domain| match self.native {
            true => self.natively(&domain, start),
            false => self.interpreted(domain),
        });
        planner::exit(outcome)
    }

    fn domain(&self) -> Result<Domain> {
        if let Some(plan_file) = &self.plan_file {
            let control = self.control.as_ref().map(|name| Shelf::Control.with_extension(name));
            let inputs = self.control.iter().chain(&control).chain([&self.domain, &self.problem]);
            planner::clear_plan_file(plan_file, inputs)?;
        }
        read_domain(&clay_host::read(&self.domain)?)
    }

    fn derive(&self, domain: Domain) -> Result<(Planner, clay_ir::Program)> {
        let lacks_control = self.control.is_none().then_some(&domain);
        for name in lacks_control.into_iter().flat_map(Planner::fitting_control) {
            clay_host::remark(&format!(
                "note: the library has control that fits this domain: --control {name}"
            ));
        }
        let planner = Planner::of(domain, self.control.as_deref())?;
        let steps = up_to(planner.derivation(), self.step)?;
        let program = steps.last().expect("a derivation has a step").lower()?;
        Ok((planner, program))
    }

    fn interpreted(&self, domain: Domain) -> Result<u8> {
        let (planner, program) = self.derive(domain)?;
        let options = PlanOptions {
            plan_file: self.plan_file.clone(),
            stats: self.stats,
            budget: reach::BRIEF,
        };
        let problem = planner.host.read(&self.problem)?;
        let task = Arc::new((planner, problem));
        let report = self.report();
        if report.has_control {
            let task = task.clone();
            limits::on_stop(move |code| {
                crate::stack::with_stack(|| report.print(code, || Ok(task)))
            });
        }
        let (planner, problem) = &*task;
        IS_READY.store(true, Ordering::Relaxed);
        let code = planner.host.run(&mut Interpreter::new(&program), problem, &options)?;
        report.print(code, || Ok(task));
        Ok(code)
    }

    /// A planner that has been built from the same texts is run without being derived again.
    fn natively(&self, domain: &Domain, start: Instant) -> Result<u8> {
        let finder = Finder::default();
        if let Some(control) = &self.control {
            finder.items(&finder.open(control, Shelf::Control)?)?;
        }
        let choices = format!("{:?}", (&self.control, self.step));
        let sources = [vec![domain.source.clone()], finder.sources()].concat();
        let mut is_derived = true;
        let mut is_cached = true;
        let binary = native::remembered(&choices, &sources, || {
            is_cached = false;
            let (planner, program) =
                self.derive(domain.clone()).inspect_err(|_| is_derived = false)?;
            native::build(&program, &clay_rust::Main::Application(&planner.application()))
        });
        if let Some(control) = self.control.as_deref().filter(|_| is_cached) {
            Planner::warn(domain, control)?;
        }
        limits::lift();
        let code = match binary
            .and_then(|binary| native::execute(&binary, self.arguments(start.elapsed())))
        {
            // The input is not to blame.
            Err(error) if is_derived => {
                clay_host::remark(&format!("error: {error}"));
                return Ok(1);
            }
            code => code?,
        };
        self.report().print(code, || {
            let problem = Problem::parse(domain, &clay_host::read(&self.problem)?)?;
            let planner = Planner::again(domain.clone(), self.control.as_deref())?;
            Ok(Arc::new((planner, problem)))
        });
        Ok(code)
    }

    fn report(&self) -> Report {
        Report { has_control: self.control.is_some(), stats: self.stats }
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
            ("--memory-limit", self.memory_limit.map(|limit| format!("{}K", limit >> 10).into())),
        ];
        let given =
            flags.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten();
        given
            .chain(self.stats.then(|| "--stats".into()))
            .chain([native::operand(self.problem.clone())])
            .collect()
    }
}

/// What is said of a control's work, once the search has ended or been stopped.
#[derive(Clone, Copy)]
struct Report {
    has_control: bool,
    stats: bool,
}

impl Report {
    /// `task` is called only if there is something to say, for the search that ended with this code.
    fn print(self, code: u8, task: impl FnOnce() -> Result<Arc<(Planner, Problem)>>) {
        let is_stuck = matches!(
            code,
            planner::NO_PLAN_UNDER_CONTROL | limits::OUT_OF_TIME | limits::INTERRUPTED
        );
        let report = || -> Result<()> {
            let (planner, problem) = &*task()?;
            if planner.host.is_complete && code == 0 {
                return Ok(());
            }
            let mut explainer = Explainer::new(planner, problem)?;
            if self.stats && !planner.rules.is_empty() {
                clay_host::remark(&explainer.prunes()?);
            }
            if is_stuck {
                clay_host::remark(&explainer.dead_end()?);
            }
            Ok(())
        };
        if self.has_control
            && (is_stuck || self.stats && code == 0)
            && let Err(error) = report()
        {
            clay_host::remark(&format!(
                "note: the control's work cannot be shown: {}",
                error.message()
            ));
        }
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  clay validate domain.pddl problem.pddl plan.txt")]
pub struct Validate {
    domain: PathBuf,
    problem: PathBuf,
    /// A plan or a planner's whole output, or - for standard input
    plan: PathBuf,
    /// Also name the first rule of this control that would forbid the plan
    #[arg(long, value_name = "CONTROL")]
    control: Option<PathBuf>,
}

impl Validate {
    pub fn execute(&self) -> Result<()> {
        let domain = read_domain(&clay_host::read(&self.domain)?)?;
        let problem = Problem::parse(&domain, &clay_host::read(&self.problem)?)?;
        problem.warnings.print();
        let clay_planner::Plan { steps: mut plan, warnings } =
            clay_planner::read_plan(&domain, &problem, &clay_host::read(&self.plan)?)?;
        warnings.print();
        let cost = clay_planner::validate(&domain, &problem, &mut plan)?;
        if let Some(control) = &self.control {
            Explainer::new(&Planner::of(domain.clone(), Some(control))?, &problem)?
                .check_plan(&plan)?;
        }
        clay_host::print(&format!(
            "valid: {}, cost = {}\n",
            count(plan.len(), "step"),
            problem.show_cost(&domain, &cost)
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
        let text = clay_planner::starter(&read_domain(&clay_host::read(&self.domain)?)?);
        match &self.output {
            Some(path) if path.is_file() => {
                Err(Error::new(format!("{} exists already", path.display())))
            }
            Some(path) => clay_host::replace(path, |draft| std::fs::write(draft, text)),
            None => clay_host::print(&text),
        }
    }
}
