//! Deriving a planner from PDDL, and running it.

use crate::Derivation;
use crate::error::{Error, api};
use crate::files::{Finder, Shelf};
use clay_derive::Script;
use clay_ir::Interpreter;
use clay_pddl::domain::Domain;
use clay_pddl::planner;
use clay_pddl::problem::Problem;
use clay_planner::{Library, Search, Translation};
use clay_syntax::{Name, Source, Span};
use clay_theory::{Files, Loader};
use clay_values::words::MAX_TUPLE;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

/// The scripts that derive a planner, one for each kind of search.
const SCRIPTS: [&str; 4] =
    ["steps/pddl-in-place", "steps/pddl", "steps/pddl-best-first", "steps/pddl-novel-first"];

/// A planner, derived for one PDDL domain.
#[derive(Clone, Debug)]
pub struct Planner {
    derivation: Derivation,
    pub(crate) host: planner::Planner,
    /// Each rule of the control that can refuse a step, and the function that asks it alone.
    pub(crate) rules: Vec<(Span, Name)>,
}

impl Planner {
    /// Derives the planner for a domain file. `control` is a file, or a name in the library.
    /// Warnings about it go to standard error.
    pub fn derive(domain: impl AsRef<Path>, control: Option<&Path>) -> Result<Self, Error> {
        let domain = domain.as_ref();
        api(|| Self::of(Domain::parse(&clay_host::read(domain)?)?, control))
    }

    /// How it was derived.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// Interprets the planner on the text of a problem. Gives the plan as `clay plan` prints it, or
    /// `None` if there is none under the control.
    ///
    /// ```
    /// use std::path::Path;
    ///
    /// let planner = clay::Planner::derive("examples/blocks/domain.pddl", Some(Path::new("blocksworld")))?;
    /// let plan = planner.plan(&std::fs::read_to_string("examples/blocks/spell.pddl")?)?;
    /// assert!(plan.is_some_and(|plan| plan.ends_with("; cost = 8 (unit cost)\n")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// The library's control that speaks of nothing but this domain's actions and predicates.
    pub(crate) fn fitting_control(domain: &Domain) -> Vec<String> {
        let finder = Finder::default();
        let Ok(library) = library() else { return Vec::new() };
        let fits = |name: &String| {
            let rules = Shelf::Control.entry(name).and_then(|source| finder.items(&source).ok());
            rules
                .is_some_and(|rules| clay_planner::translate(domain, Some(rules), &library).is_ok())
        };
        Shelf::Control.names().into_iter().filter(fits).collect()
    }

    /// Derives a planner, and warns of the slips in its control.
    pub(crate) fn of(domain: Domain, control: Option<&Path>) -> clay_syntax::Result<Self> {
        Self::new(domain, control, clay_syntax::Error::warn)
    }

    /// One whose warnings have been given already.
    pub(crate) fn again(domain: Domain, control: Option<&Path>) -> clay_syntax::Result<Self> {
        Self::new(domain, control, |_| {})
    }

    /// Only warns, for a planner that has been derived before.
    pub(crate) fn warn(domain: &Domain, control: &Path) -> clay_syntax::Result<()> {
        let translation = translate(domain, Some(control), &Finder::default())?;
        translation.warnings.iter().for_each(clay_syntax::Error::warn);
        Ok(())
    }

    fn new(
        domain: Domain,
        control: Option<&Path>,
        warn: fn(&clay_syntax::Error),
    ) -> clay_syntax::Result<Self> {
        let finder = Finder::default();
        let translation = translate(&domain, control, &finder)?;
        translation.warnings.iter().for_each(warn);
        let fits_store = domain.predicates.iter().all(|p| p.parameters.len() <= MAX_TUPLE);
        let [in_place, copying, best_first, novel_first] = SCRIPTS;
        let script = match translation.search {
            Search::DepthFirst if fits_store => in_place,
            Search::DepthFirst => copying,
            Search::BestFirst => best_first,
            Search::NovelFirst => novel_first,
        };
        let script = finder.find(&Span::default(), script, "deriv")?;
        Ok(Self {
            derivation: Derivation::of(&script, translation.items, &finder)?,
            host: planner::Planner {
                domain,
                encoding: translation.encoding,
                is_complete: translation.rules.is_empty(),
            },
            rules: translation.rules,
        })
    }
}

fn translate(
    domain: &Domain,
    control: Option<&Path>,
    finder: &Finder,
) -> clay_syntax::Result<Translation> {
    let source = control.map(|control| finder.open(control, Shelf::Control)).transpose()?;
    let items = source.as_ref().map(|source| finder.items(source)).transpose()?;
    let has_rules = items.as_deref().is_some_and(clay_planner::has_rules);
    let mut translation = clay_planner::translate(domain, items, &library()?)?;
    if let Some(source) = source.filter(|_| !has_rules) {
        let message = "this control has no rules, so the search goes depth first with no guidance";
        translation.warnings.push(clay_syntax::Error::at(&Span::new(&source, 0, 0), message));
    }
    Ok(translation)
}

/// All that the scripts say, include and import.
fn library() -> clay_syntax::Result<Library> {
    let files = Recorder::default();
    let mut loader = Loader::new(&files);
    for path in SCRIPTS {
        let script = Script::parse(&files.find(&Span::default(), path, "deriv")?, &files)?;
        script.imports.iter().try_for_each(|path| loader.import(path.text(), path))?;
    }
    Ok(Library::new(loader.finish(), files.found.borrow().iter().map(|source| &*source.text)))
}

/// Keeps each file that is asked for.
#[derive(Default)]
struct Recorder {
    finder: Finder,
    found: RefCell<Vec<Arc<Source>>>,
}

impl Files for Recorder {
    fn find(&self, from: &Span, path: &str, extension: &str) -> clay_syntax::Result<Arc<Source>> {
        let source = self.finder.find(from, path, extension)?;
        self.found.borrow_mut().push(source.clone());
        Ok(source)
    }
}
