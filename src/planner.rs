use crate::Derivation;
use crate::error::{Error, api};
use crate::files::{Finder, Shelf};
use clay_ir::Interpreter;
use clay_runtime::host;
use clay_runtime::pddl::domain::Domain;
use clay_runtime::pddl::planner;
use clay_runtime::pddl::problem::Problem;
use clay_syntax::{Source, Span};
use clay_theory::Files;
use std::path::Path;

/// A planner, derived for one PDDL domain.
#[derive(Clone, Debug)]
pub struct Planner {
    derivation: Derivation,
    pub(crate) host: planner::Planner,
}

impl Planner {
    /// Derives the planner for a domain file. `control` is a file, or a name in the library.
    pub fn derive(domain: impl AsRef<Path>, control: Option<&Path>) -> Result<Self, Error> {
        let domain = domain.as_ref();
        api(|| Self::of(Domain::parse(&host::read(domain)?)?, control))
    }

    /// How it was derived.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// Interprets the planner on the text of a problem. Gives the plan as `clay plan` prints it, or
    /// `None` if there is none under the control.
    pub fn plan(&self, problem: &str) -> Result<Option<String>, Error> {
        api(|| {
            let problem =
                Problem::parse(&self.host.domain, &Source::decode("the problem", problem.into()))?;
            self.host.solve(
                &mut Interpreter::new(&self.derivation.last().lower()?),
                &problem,
                false,
            )
        })
    }

    pub(crate) fn of(domain: Domain, control: Option<&Path>) -> clay_syntax::Result<Self> {
        let finder = Finder::default();
        let library = |path, extension| finder.find(&Span::default(), path, extension);
        let rules = control
            .map(|control| finder.items(&finder.open(control, Shelf::Control)?))
            .transpose()?;
        let translation = clay_pddl::translate(
            &domain,
            rules,
            &finder.items(&library("planning/pddl", "refine")?)?,
        )?;
        let script = if translation.has_rank { "steps/pddl-best-first" } else { "steps/pddl" };
        Ok(Self {
            derivation: Derivation::of(&library(script, "deriv")?, translation.items, &finder)?,
            host: planner::Planner {
                domain,
                actions: translation.actions,
                is_complete: translation.rules.is_empty(),
            },
        })
    }
}
