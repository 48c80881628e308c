//! Reads a plan: a file of steps, or all that a planner printed.
//!
//! In a file of steps, a line that is no step is an error. Only in what is plainly a planner's
//! output are lines passed over, and even there none that looks like a step.

mod line;

use clay_pddl::domain::Domain;
use clay_pddl::problem::Problem;
use clay_pddl::symbols::Symbols;
use clay_pddl::warnings::Warnings;
use clay_syntax::{Error, Result, Source, Span, count};
use line::{Place, Scanner, Time, Written};
use std::sync::Arc;

pub struct Plan {
    /// In order of time, if they have time stamps.
    pub steps: Vec<Step>,
    pub warnings: Warnings,
}

pub struct Step {
    /// The actions that it may mean. There are several only if they share a name.
    pub actions: Vec<usize>,
    pub arguments: Vec<usize>,
    pub span: Span,
    /// Whether it has the time stamp of the step before.
    pub is_simultaneous: bool,
}

/// What planners print on the line before a plan.
const OPENINGS: [&str; 10] = [
    "found legal plan",   // FF
    "simplified to true", // FF, for the empty plan
    "plan computed",      // LPG
    "time: (action)",     // LPG
    "solution found",     // POPF and Fast Downward
    "plan found",         // Madagascar and OPTIC
    "found plan",         // ENHSP
    "actual search time", // Fast Downward
    "sequentialplan:",    // unified-planning
    "timetriggeredplan:", // unified-planning
];

/// What they print after one.
const CLOSINGS: [&str; 6] = [
    "time spent:",
    "plan cost:",
    "plan length:",
    "solution number:",
    "actions in the plan",
    "total time",
];

/// The step with which FF ends a plan for a goal that is not a conjunction.
const FF_LAST_STEP: &str = "reach-goal";

pub fn read_plan(domain: &Domain, problem: &Problem, source: &Arc<Source>) -> Result<Plan> {
    let reader = Reader { domain, problem, source, text: source.text.to_ascii_lowercase() };
    let steps = reader.plain().and_then(|written| reader.steps(written));
    let mut steps = match steps {
        Err(_) if reader.is_a_log() => reader.steps(reader.log()?)?,
        steps => steps?,
    };
    let mut warnings = Warnings::default();
    match steps.iter().find(|(time, _)| time.is_none()) {
        Some((_, step)) if steps.iter().any(|(time, _)| time.is_some()) => {
            warnings.add("missing time stamps", || {
                let message = "this step has no time stamp, so all are taken in the order written";
                Error::at(&step.span, message)
            });
        }
        Some(_) => {}
        None => {
            steps.sort_by(|(a, _), (b, _)| a.partial_cmp(b).expect("a time is a number"));
            for later in 1..steps.len() {
                steps[later].1.is_simultaneous = steps[later].0 == steps[later - 1].0;
            }
        }
    }
    Ok(Plan { steps: steps.into_iter().map(|(_, step)| step).collect(), warnings })
}

struct Reader<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    source: &'a Arc<Source>,
    /// In lower case.
    text: String,
}

impl Reader<'_> {
    /// Reads every line as steps.
    fn plain(&self) -> Result<Vec<Written>> {
        let mut scanner = Scanner::new(&self.text, 0);
        let mut time = None;
        let mut steps = Vec::new();
        while scanner.upcoming().is_some() {
            steps
                .extend(scanner.line(&mut time).map_err(|(place, what)| self.error(&place, what))?);
        }
        Ok(steps)
    }

    /// Whether something other than a comment is in a planner's own words. POPF's are comments,
    /// and are told by their four semicolons.
    fn is_a_log(&self) -> bool {
        self.text.lines().any(|line| {
            let said = line.split(';').next().unwrap_or(line);
            OPENINGS.iter().chain(&CLOSINGS).any(|phrase| said.contains(phrase))
                || line.contains(";;;; solution found")
                || said.starts_with("number of literals:")
        })
    }

    /// The last plan of a log, since a planner that prints several prints the best last.
    fn log(&self) -> Result<Vec<Written>> {
        let mut ends_of_openings = vec![0];
        let mut scanner = Scanner::new(&self.text, 0);
        while let Some(line) = scanner.upcoming() {
            scanner.skip_line();
            if OPENINGS.iter().any(|phrase| line.contains(phrase)) {
                ends_of_openings.push(scanner.position());
            }
        }
        // What comes before the first opening is the search, which may mention actions.
        let candidates = &ends_of_openings[usize::from(ends_of_openings.len() > 1)..];
        for start in candidates.iter().rev() {
            let steps = self.steps_among_remarks(*start)?;
            if !steps.is_empty() {
                return Ok(steps);
            }
        }
        self.steps_among_remarks(0)
    }

    /// The steps from a position on. They must stand together.
    fn steps_among_remarks(&self, start: usize) -> Result<Vec<Written>> {
        let mut scanner = Scanner::new(&self.text, start);
        let mut steps: Vec<Written> = Vec::new();
        let mut interruption = None;
        while let Some(line) = scanner.upcoming() {
            let place = scanner.position()..scanner.position() + line.len();
            scanner.skip_line();
            // A remark may leave a parenthesis open, so each line is read by itself.
            let mut time = None;
            let written = Scanner::new(&self.text[..place.end], place.start).line(&mut time);
            let is_blank = line.split(';').next().is_some_and(|said| said.trim().is_empty());
            match written {
                Ok(written)
                    if written
                        .first()
                        .is_some_and(|first| self.is_a_step(first, line, !steps.is_empty())) =>
                {
                    if let Some(interruption) = &interruption {
                        return Err(self.error(
                            interruption,
                            "this is no step, but steps come before and after it",
                        ));
                    }
                    steps.extend(written);
                }
                Err((place, what)) if time.is_some() => return Err(self.error(&place, what)),
                _ if steps.is_empty() || is_blank => {}
                _ => _ = interruption.get_or_insert(place),
            }
        }
        Ok(steps)
    }

    /// Whether a line of a log is meant as a step, though it may be a wrong one.
    fn is_a_step(&self, written: &Written, line: &str, follows_a_step: bool) -> bool {
        let said = line.split(';').next().unwrap_or(line).trim();
        if written.time.is_some() || said.contains(':') || said.starts_with('[') {
            return written.time.is_some();
        }
        let is_action = self.domain.actions.number(&self.text[written.name.clone()]).is_some();
        let is_object =
            |place: &Place| self.problem.objects.number(&self.text[place.clone()]).is_some();
        let has_objects = written.arguments.iter().any(is_object);
        let has_cost = said
            .rsplit('(')
            .next()
            .and_then(|end| end.strip_suffix(')'))
            .is_some_and(line::is_number);
        match said.ends_with(')') {
            true => is_action || has_objects || has_cost || follows_a_step,
            false if is_action => has_objects || written.arguments.is_empty(),
            false => self.is_like_unified_planning(line),
        }
    }

    /// Its plans are indented, and nothing follows them.
    fn is_like_unified_planning(&self, line: &str) -> bool {
        line.starts_with("    ") && self.text.contains("sequentialplan:")
    }

    fn steps(&self, mut written: Vec<Written>) -> Result<Vec<(Option<Time>, Step)>> {
        written.pop_if(|last| {
            self.text[last.name.clone()] == *FF_LAST_STEP
                && self.domain.actions.number(FF_LAST_STEP).is_none()
        });
        let step = |(i, written): (usize, &Written)| match self.step(written) {
            Ok(step) => Ok((written.time, step)),
            Err(error) => {
                Err(error.note(&Span::default(), format!("this is step {} of the plan", i + 1)))
            }
        };
        written.iter().enumerate().map(step).collect()
    }

    fn step(&self, written: &Written) -> Result<Step> {
        let all = &self.domain.actions;
        let first = self.resolve(all, &written.name)?;
        let objects =
            written.arguments.iter().map(|place| self.resolve(&self.problem.objects, place));
        let arguments = objects.collect::<Result<Vec<_>>>()?;
        let fits = |action: &usize| {
            all.name(*action) == all.name(first) && all[*action].parameters.len() == arguments.len()
        };
        let actions: Vec<usize> = (first..all.len()).filter(fits).collect();
        let span = self.span(&written.whole);
        if actions.is_empty() {
            let expected = count(all[first].parameters.len(), "argument");
            let message =
                format!("`{}` takes {expected}, but is given {}", all.name(first), arguments.len());
            return Err(Error::at(&span, message));
        }
        Ok(Step { actions, arguments, span, is_simultaneous: false })
    }

    fn resolve<T>(&self, symbols: &Symbols<T>, place: &Place) -> Result<usize> {
        let name = &self.text[place.clone()];
        symbols.number(name).ok_or_else(|| symbols.unknown(name, &self.span(place)))
    }

    fn error(&self, place: &Place, message: &str) -> Error {
        Error::at(&self.span(place), message)
    }

    fn span(&self, place: &Place) -> Span {
        Span::new(self.source, place.start, place.end)
    }
}
