//! The command line of a derived planner: `clay plan`, and a compiled planner's `main`.

use super::super::error::Result;
use super::super::host::{self, Program};
use super::super::limits;
use super::super::source::Source;
use super::domain::Domain;
use super::problem::Problem;
use super::task;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

/// Fast Downward's exit codes. Those for the limits are in [`limits`].
pub const UNSOLVABLE: u8 = 11;
pub const NO_PLAN_UNDER_CONTROL: u8 = 12;
pub const BAD_INPUT: u8 = 31;
pub const UNSUPPORTED: u8 = 34;

/// What must be known about a derived planner to read its problems and write its plans.
#[derive(Clone, Debug)]
pub struct Planner {
    pub domain: Domain,
    /// For each constructor of `ACTION`, the domain's action, and how many keys precede its arguments.
    pub actions: Vec<(usize, usize)>,
    /// Whether finding no plan proves that there is none.
    pub is_complete: bool,
}

#[derive(Default)]
pub struct PlanOptions {
    pub problem: PathBuf,
    pub plan_file: Option<PathBuf>,
    pub stats: bool,
}

impl Planner {
    /// For compiled code, which carries the text of a domain that has been read before.
    pub fn of(domain: &Arc<Source>, actions: Vec<(usize, usize)>, is_complete: bool) -> Self {
        Self {
            domain: Domain::parse(domain).expect("it was read when this was compiled"),
            actions,
            is_complete,
        }
    }

    /// The text of a plan, if the program finds one.
    pub fn solve(
        &self,
        program: &mut dyn Program,
        problem: &Problem,
        stats: bool,
    ) -> Result<Option<String>> {
        let Some(plan) = host::timed(program, &task::encode(&self.domain, problem)?, stats)? else {
            return Ok(None);
        };
        let (mut steps, mut arguments) = (&plan[1..], Vec::new());
        let (mut text, mut cost) = (String::with_capacity(8 * plan.len()), 0.0);
        while !steps.is_empty() {
            let action = self.decode(&mut steps, &mut arguments);
            cost += problem.cost(&self.domain, &self.domain.actions[action], &arguments)?;
            problem.write(&mut text, self.domain.actions.name(action), &arguments);
            text.push('\n');
        }
        Ok(Some(text + &format!("; cost = {}\n", problem.show_cost(&self.domain, cost))))
    }

    /// Takes the words of a value of `ACTION`. Gives the domain's action, and sets its arguments.
    pub fn decode(&self, words: &mut &[i64], arguments: &mut Vec<usize>) -> usize {
        let (action, keys) = self.actions[words[0] as usize];
        let (own, rest) = words[1 + keys..].split_at(self.domain.actions[action].parameters.len());
        arguments.clear();
        own.iter().for_each(|object| arguments.push(task::number(*object)));
        *words = rest;
        action
    }

    /// Reads the problem, solves it and writes the plan. Gives the exit code, and the problem.
    pub fn run(&self, program: &mut dyn Program, options: &PlanOptions) -> Result<(u8, Problem)> {
        options
            .plan_file
            .iter()
            .try_for_each(|file| host::refuse_to_overwrite(file, [&options.problem]))?;
        let problem = Problem::parse(&self.domain, &host::read(&options.problem)?)?;
        let plan = self.solve(program, &problem, options.stats);
        limits::lift();
        let code = match (plan?, &options.plan_file) {
            (Some(plan), Some(path)) => {
                host::replace(path, |draft| std::fs::write(draft, plan)).map(|()| 0)?
            }
            (Some(plan), None) => host::print(&plan).map(|()| 0)?,
            (None, _) if self.is_complete => {
                host::remark("no plan: the problem is unsolvable");
                UNSOLVABLE
            }
            (None, _) => {
                host::remark(
                    "no plan under this control; the problem may have one that the control forbids",
                );
                NO_PLAN_UNDER_CONTROL
            }
        };
        Ok((code, problem))
    }
}

/// The `main` of a compiled planner.
pub fn main(program: &mut dyn Program, planner: &Planner) -> ExitCode {
    let (mut options, mut time, mut memory) = (PlanOptions::default(), None, None);
    let usage =
        "PROBLEM.pddl [--plan-file FILE] [--time-limit SECONDS] [--memory-limit MB] [--stats]";
    let problem = host::arguments(usage, |flag, value| {
        match flag {
            "--plan-file" => options.plan_file = Some(value()?.into()),
            "--time-limit" => time = Some(seconds(&value()?)?),
            "--memory-limit" => memory = Some(value()?.parse().ok()?),
            "--stats" => options.stats = true,
            _ => return None,
        }
        Some(())
    });
    problem.map_or_else(
        |code| code,
        |problem| {
            limits::impose(time, memory);
            // The process is about to end, and freeing a large problem takes time.
            let leave = |(code, problem)| (code, std::mem::forget(problem)).0;
            let outcome = planner.run(program, &PlanOptions { problem, ..options }).map(leave);
            if matches!(outcome, Ok(NO_PLAN_UNDER_CONTROL))
                && std::env::var_os(limits::PARENT).is_none()
            {
                host::remark(
                    "help: `clay plan` shows how far the search got, and which rules stopped it",
                );
            }
            exit(outcome)
        },
    )
}

pub fn seconds(text: &str) -> Option<Duration> {
    Duration::try_from_secs_f64(text.parse().ok()?).ok()
}

/// Reports an error, if there is one, and gives a planner's exit code.
pub fn exit(outcome: Result<u8>) -> ExitCode {
    match outcome {
        Ok(code) => ExitCode::from(code),
        Err(error) => {
            host::fail(&error, if error.is_unsupported() { UNSUPPORTED } else { BAD_INPUT })
        }
    }
}
