//! The command line of a derived planner: `clay plan`, and a compiled planner's `main`.

use crate::decimal::Decimal;
use crate::domain::Domain;
use crate::problem::Problem;
use crate::reach::{self, Goal};
use crate::task::Encoding;
use crate::{task, units};
use clay_diagnostics::Result;
use clay_diagnostics::Source;
use clay_host::Program;
use clay_host::limits;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

/// Fast Downward's exit codes. Those for the limits are in [`limits`].
pub const UNSOLVABLE: u8 = 11;
pub const NO_PLAN_UNDER_CONTROL: u8 = 12;
pub const BAD_INPUT: u8 = 31;
pub const UNSUPPORTED: u8 = 34;

/// What must be known about a derived planner to read its problems and write its plans.
#[derive(Clone, Debug)]
pub struct Planner {
    pub domain: Domain,
    pub encoding: Encoding,
    /// Whether finding no plan proves that there is none.
    pub is_complete: bool,
}

pub struct PlanOptions {
    pub plan_file: Option<PathBuf>,
    pub stats: bool,
    /// How much work may go into showing that the goal is out of reach, before a search under control.
    pub budget: usize,
}

impl Planner {
    /// For compiled code, which carries the text of a domain that has been read before.
    pub fn of(domain: &Arc<Source>, encoding: Encoding, is_complete: bool) -> Self {
        Self {
            domain: Domain::parse(domain).expect("it was read when this was compiled"),
            encoding,
            is_complete,
        }
    }

    /// The text of a plan, if there is one under the control. This gives no warnings.
    pub fn solve(
        &self,
        program: &mut dyn Program,
        problem: &Problem,
        stats: bool,
    ) -> Result<Option<String>> {
        match reach::examine(&self.domain, problem, self.budget(reach::BRIEF)).goal {
            Goal::OutOfReach(_) => Ok(None),
            _ => self.search(program, problem, stats),
        }
    }

    /// With no control a search is slow enough to be worth a longer look beforehand.
    fn budget(&self, under_control: usize) -> usize {
        if self.is_complete { reach::THOROUGH } else { under_control }
    }

    fn search(
        &self,
        program: &mut dyn Program,
        problem: &Problem,
        stats: bool,
    ) -> Result<Option<String>> {
        let Some(plan) = clay_host::timed(program, &self.encode(problem)?, stats)? else {
            return Ok(None);
        };
        let mut steps = &plan[1..];
        let mut arguments = Vec::new();
        let mut text = String::with_capacity(8 * plan.len());
        let mut cost = Decimal::default();
        let mut length = 0;
        while !steps.is_empty() {
            length += 1;
            let action = self.encoding.decode(&self.domain, &mut steps, &mut arguments);
            problem.add_cost(&self.domain, &self.domain.actions[action], &arguments, &mut cost)?;
            problem.write(&mut text, self.domain.actions.name(action), &arguments);
            text.push('\n');
        }
        let cost = problem.metric(length, cost);
        Ok(Some(text + &format!("; cost = {}\n", problem.show_cost(&self.domain, &cost))))
    }

    /// The words of the program's input.
    pub fn encode(&self, problem: &Problem) -> Result<Vec<i64>> {
        task::encode(&self.domain, problem, &self.encoding.extras)
    }

    /// Reads a problem, and warns of its slips.
    pub fn read(&self, path: &Path) -> Result<Problem> {
        let problem = Problem::parse(&self.domain, &clay_host::read(path)?)?;
        problem.warnings.print();
        Ok(problem)
    }

    /// Solves a problem and writes the plan, or says why there is none. Gives the exit code.
    pub fn run(
        &self,
        program: &mut dyn Program,
        problem: &Problem,
        options: &PlanOptions,
    ) -> Result<u8> {
        let findings = reach::examine(&self.domain, problem, self.budget(options.budget));
        // Many a sound problem leaves some actions unused. Once a domain has control it is past
        // being modelled, so they are mentioned only if they may be why there is no plan.
        let mut idle_actions = findings.idle_actions();
        if self.is_complete || matches!(findings.goal, Goal::OutOfReach(_)) {
            reach::warn_of(std::mem::take(&mut idle_actions));
        }
        let goal = findings.into_goal();
        if let Goal::OutOfReach(reason) = goal {
            limits::lift();
            return Ok(no_plan(reason, UNSOLVABLE));
        }
        if options.stats {
            let meter = program.meter();
            let start = Instant::now();
            limits::on_stop(move |_| clay_host::report_work(&meter, start));
        }
        let plan = self.search(program, problem, options.stats);
        limits::lift();
        match (plan?, &options.plan_file) {
            (Some(plan), Some(path)) => {
                clay_host::replace(path, |draft| std::fs::write(draft, plan))?
            }
            (Some(plan), None) => clay_host::print(&plan)?,
            (None, _) => {
                reach::warn_of(idle_actions);
                return Ok(self.give_up(problem, &goal));
            }
        }
        Ok(0)
    }

    /// After a search that found nothing. The control is not blamed if the problem can be.
    fn give_up(&self, problem: &Problem, goal: &Goal) -> u8 {
        if self.is_complete {
            return no_plan("the problem is unsolvable", UNSOLVABLE);
        } else if let Goal::Unknown = goal
            && let Goal::OutOfReach(reason) =
                reach::examine(&self.domain, problem, reach::THOROUGH).goal
        {
            return no_plan(reason, UNSOLVABLE);
        }
        clay_host::remark(
            "no plan under this control; the problem may have one that the control forbids",
        );
        NO_PLAN_UNDER_CONTROL
    }
}

fn no_plan(reason: impl std::fmt::Display, code: u8) -> u8 {
    clay_host::remark(&format!("no plan: {reason}"));
    code
}

/// Removes the plan of an earlier run, since scripts take a plan file for success.
pub fn clear_plan_file<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    clay_host::refuse_to_overwrite(path, inputs)?;
    clay_host::remove(path)
}

/// The `main` of a compiled planner.
pub fn main(program: &mut dyn Program, planner: &Planner) -> ExitCode {
    const USAGE: &str =
        "PROBLEM.pddl [--plan-file FILE] [--time-limit 30m] [--memory-limit 4G] [--stats]";
    let mut options = PlanOptions { plan_file: None, stats: false, budget: reach::GLANCE };
    let mut time = None;
    let mut memory = None;
    let path = clay_host::arguments(USAGE, |flag, value| {
        match flag {
            "--plan-file" => options.plan_file = Some(value()?.into()),
            "--time-limit" => time = Some(units::time(&value()?)?),
            "--memory-limit" => memory = Some(units::memory(&value()?)?),
            "--stats" => options.stats = true,
            _ => return None,
        }
        Some(())
    });
    let path = match path {
        Ok(path) => path,
        Err(code) => return code,
    };
    let mut run = || {
        options.plan_file.iter().try_for_each(|file| clear_plan_file(file, [&path]))?;
        limits::impose(time, memory, "no plan");
        // The process is about to end, and freeing a large problem takes time.
        let problem = std::mem::ManuallyDrop::new(planner.read(&path)?);
        planner.run(program, &problem, &options)
    };
    let outcome = run();
    if matches!(outcome, Ok(NO_PLAN_UNDER_CONTROL)) && std::env::var_os(limits::PARENT).is_none() {
        clay_host::remark(
            "help: `clay plan` shows how far the search got, and which rules stopped it",
        );
    }
    exit(outcome)
}

/// Reports an error, if there is one, and gives a planner's exit code.
pub fn exit(outcome: Result<u8>) -> ExitCode {
    match outcome {
        Ok(code) => ExitCode::from(code),
        Err(error) => {
            clay_host::fail(&error, if error.is_unsupported() { UNSUPPORTED } else { BAD_INPUT })
        }
    }
}
