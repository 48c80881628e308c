//! `clay check`.

use super::check_laws;
use super::check_pddl::{self, Checker};
use super::subject::{is_pddl, read_domain};
use crate::files::{Finder, Shelf};
use crate::proofs::{Prover, fail_with};
use crate::standings::Standings;
use crate::{Derivation, Planner};
use clap::Args;
use clay_pddl::planner::{UNSOLVABLE, UNSUPPORTED};
use clay_syntax::{Error, Result, Source, count};
use clay_theory::Theory;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

#[derive(Args)]
#[command(after_help = "\
Exit codes: 0 ok, even with warnings, 1 an error. With a PDDL problem also 11, its goal is out of
reach, and 34, an unsupported feature.

Examples:
  clay check sort.refine sort.deriv
  clay check --prove sort.refine
  clay check domain.pddl problem1.pddl problem2.pddl
  clay check control.refine --domain domain.pddl")]
pub struct Check {
    /// Files, or theories in the library. PDDL problems come after their domain
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The PDDL domain to check control and problems against
    #[arg(long, value_name = "DOMAIN")]
    domain: Option<PathBuf>,
    /// Fail unless every law in the files is proved
    #[arg(long)]
    prove: bool,
}

/// What an argument names.
enum Input {
    Domain(Arc<Source>),
    Problem(Arc<Source>),
    /// A theory, a script or control.
    Other,
}

impl Check {
    /// A mistake in one file does not keep the others from being checked.
    pub fn execute(&self) -> ExitCode {
        let mut inputs = Vec::from_iter(self.files.iter().map(|file| (file, Input::of(file))));
        let is_problem = |input: &Result<Input>| matches!(input, Ok(Input::Problem(_)));
        let first_problem = inputs.iter().position(|(_, input)| is_problem(input));
        // A shell's `*.pddl` may put the domain after some of its problems.
        if let Some(problem) = first_problem
            && let Some(domain) =
                inputs.iter().position(|(_, input)| matches!(input, Ok(Input::Domain(_))))
            && problem < domain
        {
            inputs[problem..=domain].rotate_right(1);
        }
        let mut codes = Vec::new();
        let mut checker = None;
        for (file, input) in inputs {
            let summary = input.and_then(|input| self.check_input(file, input, &mut checker));
            let print = |summary| clay_host::print(&format!("{}: {summary}\n", file.display()));
            match summary.and_then(|summary| summary.map(print).transpose()) {
                Ok(Some(())) => {}
                Ok(None) => codes.push(UNSOLVABLE),
                Err(error) => {
                    clay_host::remark(&format!("error: {error}"));
                    let is_unsupported = first_problem.is_some() && error.is_unsupported();
                    codes.push(if is_unsupported { UNSUPPORTED } else { 1 });
                }
            }
        }
        checker.into_iter().flatten().for_each(Checker::finish);
        ExitCode::from(codes.into_iter().min().unwrap_or(0))
    }

    /// Gives a summary, or `None` for a problem with no plan. `checker` is for the latest domain.
    fn check_input(
        &self,
        file: &Path,
        input: Input,
        checker: &mut Option<Result<Checker>>,
    ) -> Result<Option<String>> {
        match input {
            Input::Other => self.check(file).map(Some),
            Input::Domain(source) => {
                checker.take().into_iter().flatten().for_each(Checker::finish);
                let checker = checker.insert(read_domain(&source).map(Checker::new));
                let actions = checker.as_ref().map_err(Error::clone)?.domain.actions.len();
                Ok(Some(format!("ok, {}", count(actions, "action"))))
            }
            Input::Problem(source) => match (checker, &self.domain) {
                (Some(Ok(checker)), _) => checker.check(&source),
                (Some(Err(error)), _) => {
                    Err(error
                        .reworded(format!("{} cannot be checked without its domain", source.name)))
                }
                (checker @ None, Some(path)) => {
                    let domain = clay_host::read(path).and_then(|source| read_domain(&source));
                    let checker = checker.insert(domain.map(Checker::new));
                    checker.as_mut().map_err(|error| error.clone())?.check(&source)
                }
                (None, None) => {
                    Err(Error::new(format!("{} is a problem, and needs its domain", source.name))
                        .help(format!("run `clay check DOMAIN {}`", source.name)))
                }
            },
        }
    }

    fn check(&self, file: &Path) -> Result<String> {
        let finder = Finder::default();
        if let Some(domain) = &self.domain {
            let planner = Planner::of(read_domain(&clay_host::read(domain)?)?, Some(file))?;
            planner.derivation().last().lower()?;
            if self.prove {
                check_laws::check(&planner.derivation().steps()[0].0.theory, None, true)?;
            }
            return Ok(format!("ok, as control for the domain `{}`", planner.host.domain.name));
        }
        let source = finder
            .open(file, Shelf::Theories)
            .or_else(|error| finder.open(file, Shelf::Derivations).map_err(|_| error))?;
        if is_pddl(&source) {
            return Ok(format!("ok, {}", count(read_domain(&source)?.actions.len(), "action")));
        } else if source.name.ends_with(".deriv") {
            let derivation = Derivation::of(&source, Vec::new(), &finder)?;
            derivation.steps().iter().flat_map(|step| &step.0.warnings).for_each(Error::warn);
            let standings = Standings::of(derivation.steps(), Prover::new(self.prove)?)?;
            if self.prove {
                fail_with(standings.complaints())?;
            }
            standings.remark();
            return Ok(format!("ok, {}", count(derivation.steps().len(), "step")));
        }
        let items = finder.items(&source)?;
        if clay_planner::has_rules(&items) && self.prove {
            return Err(Error::new(format!("{} is control, and means nothing alone", source.name))
                .help("give --domain to prove its laws"));
        } else if clay_planner::has_rules(&items) {
            return Ok(
                "the syntax is ok; give --domain to check this control's names and types".into()
            );
        }
        let theory = Theory::new(items)?;
        let laws = check_laws::check(&theory, Some(&source), self.prove)?;
        Ok(format!("ok, {}, {laws}", count(theory.functions.len(), "function")))
    }
}

impl Input {
    /// What is neither a file nor named as PDDL is left unread, since a pipe can be read only once.
    fn of(path: &Path) -> Result<Self> {
        let has_extension =
            |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
        let is_theory = has_extension("refine") || has_extension("deriv");
        if is_theory || !has_extension("pddl") && !path.is_file() {
            return Ok(Self::Other);
        }
        let source = clay_host::read(path)?;
        Ok(match is_pddl(&source) {
            true if check_pddl::is_problem(&source) => Self::Problem(source),
            true => Self::Domain(source),
            false => Self::Other,
        })
    }
}
