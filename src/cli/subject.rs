//! What several commands work on: a derivation, or a PDDL domain with its control, up to some step.

use crate::files::{Finder, Shelf};
use crate::{Derivation, Planner, Step};
use clap::Args;
use clay_pddl::domain::Domain;
use clay_syntax::{Error, Result, Source, count};
use std::path::PathBuf;
use std::sync::Arc;

/// What to derive.
#[derive(Args)]
pub(super) struct Subject {
    /// A .deriv file, a derivation in the library, or a PDDL domain
    pub derivation: PathBuf,
    /// For a PDDL domain: a control file, or control in the library
    #[arg(long, value_name = "CONTROL")]
    pub control: Option<PathBuf>,
    /// The program after step N, where 0 is the specification [default: the last]
    #[arg(long, value_name = "N")]
    pub step: Option<usize>,
}

pub(super) enum Derived {
    Function(Derivation),
    Planner(Box<Planner>),
}

impl Subject {
    /// Warns of the laws that tests have said little about.
    pub(super) fn derive(&self) -> Result<Derived> {
        let derived = self.derive_quietly()?;
        if let Derived::Function(derivation) = &derived {
            derivation.warnings().for_each(Error::warn);
        }
        Ok(derived)
    }

    pub(super) fn derive_quietly(&self) -> Result<Derived> {
        let finder = Finder::default();
        let source = finder.open(&self.derivation, Shelf::Derivations)?;
        if is_pddl(&source) {
            return Ok(Derived::Planner(
                Planner::of(read_domain(&source)?, self.control.as_deref())?.into(),
            ));
        } else if self.control.is_some() {
            return Err(Error::new(format!(
                "--control is for a PDDL domain, and {} is a derivation",
                source.name
            )));
        }
        Ok(Derived::Function(Derivation::of(&source, Vec::new(), &finder)?))
    }

    /// The steps as far as the one that was asked for.
    pub(super) fn steps<'a>(&self, derived: &'a Derived) -> Result<&'a [Step]> {
        match derived {
            Derived::Function(derivation) => up_to(derivation, self.step),
            Derived::Planner(planner) => up_to(planner.derivation(), self.step),
        }
    }

    pub(super) fn step<'a>(&self, derived: &'a Derived) -> Result<&'a Step> {
        self.steps(derived).map(|steps| steps.last().expect("there is always a step 0"))
    }
}

/// The steps as far as the one with this number, or else all.
pub(super) fn up_to(derivation: &Derivation, number: Option<usize>) -> Result<&[Step]> {
    let steps = derivation.steps();
    let last = number.unwrap_or(steps.len() - 1);
    steps.get(..last.saturating_add(1)).ok_or_else(|| {
        let count = count(steps.len(), "step");
        let end = steps.len() - 1;
        Error::new(format!("there is no step {last}: this has {count}, from 0 to {end}"))
    })
}

/// Reads a domain, and warns of its slips.
pub(super) fn read_domain(source: &Arc<Source>) -> Result<Domain> {
    Domain::parse(source).inspect(|domain| domain.warnings.print())
}

/// No theory or script starts with a parenthesis or a semicolon.
pub(super) fn is_pddl(source: &Source) -> bool {
    source.name.to_lowercase().ends_with(".pddl")
        || source.text.trim_start().starts_with(['(', ';'])
}
