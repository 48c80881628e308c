//! `clay check`.

use super::is_pddl;
use crate::files::{Finder, Shelf};
use crate::{Derivation, Planner};
use clap::Args;
use clay_laws::testing::Verdict;
use clay_runtime::host;
use clay_runtime::pddl::domain::Domain;
use clay_syntax::{Error, Item, Result, count};
use clay_theory::Theory;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay check sort.refine sort.deriv
  clay check control.refine --domain domain.pddl")]
pub struct Check {
    /// Files, or theories in the library
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The PDDL domain to check control against
    #[arg(long, value_name = "DOMAIN")]
    domain: Option<PathBuf>,
}

impl Check {
    /// A mistake in one file does not keep the others from being checked.
    pub fn execute(&self) -> ExitCode {
        let mut code = ExitCode::SUCCESS;
        for file in &self.files {
            match self
                .check(file)
                .and_then(|summary| host::print(&format!("{}: {summary}\n", file.display())))
            {
                Ok(()) => {}
                Err(error) => code = host::fail(&error, 1),
            }
        }
        code
    }

    fn check(&self, file: &Path) -> Result<String> {
        let finder = Finder::default();
        if let Some(domain) = &self.domain {
            let planner = Planner::of(Domain::parse(&host::read(domain)?)?, Some(file))?;
            planner.derivation().last().lower()?;
            return Ok(format!("ok, as control for the domain `{}`", planner.host.domain.name));
        }
        let source = finder
            .open(file, Shelf::Theories)
            .or_else(|error| finder.open(file, Shelf::Derivations).map_err(|_| error))?;
        if is_pddl(&source) {
            return Ok(format!("ok, {}", count(Domain::parse(&source)?.actions.len(), "action")));
        } else if source.name.ends_with(".deriv") {
            return Ok(format!(
                "ok, {}",
                count(Derivation::of(&source, Vec::new(), &finder)?.steps().len(), "step")
            ));
        }
        let items = finder.items(&source)?;
        if items.iter().any(|item| matches!(item, Item::Rule(_))) {
            return Ok(
                "the syntax is ok; give --domain to check this control's names and types".into()
            );
        }
        let (theory, mut tested) = (Theory::new(items)?, 0);
        for law in &theory.laws {
            match crate::verdicts::test(&theory, law)? {
                Verdict::Tested(_) => tested += 1,
                verdict => host::remark(&format!(
                    "warning: {}",
                    Error::at(&law.span, format!("{} is {verdict}", law.name))
                )),
            }
        }
        Ok(format!(
            "ok, {}, {tested} of {} tested",
            count(theory.functions.len(), "function"),
            count(theory.laws.len(), "law")
        ))
    }
}
