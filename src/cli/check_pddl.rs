//! The part of `clay check` that is for PDDL problems.

use clay_pddl::domain::Domain;
use clay_pddl::problem::Problem;
use clay_pddl::reach::{self, Goal};
use clay_syntax::{Error, Result, Source, Span, count};
use std::sync::Arc;

/// Whether PDDL starts with `(define (problem`, whatever mistakes come after.
pub fn is_problem(source: &Source) -> bool {
    let code = source.text.lines().flat_map(|line| line.split(';').next());
    let words = code.flat_map(|line| line.split(|c: char| c.is_whitespace() || "()".contains(c)));
    let mut from_define = words
        .filter(|word| !word.is_empty())
        .skip_while(|word| !word.eq_ignore_ascii_case("define"));
    from_define.nth(1).is_some_and(|kind| kind.eq_ignore_ascii_case("problem"))
}

/// Checks the problems of one domain.
pub struct Checker {
    pub domain: Domain,
    problems: usize,
    /// The actions that have applied in none of them.
    idle_actions: Vec<(usize, Error)>,
}

impl Checker {
    pub fn new(domain: Domain) -> Self {
        Self { domain, problems: 0, idle_actions: Vec::new() }
    }

    /// Warns of a problem's slips, and gives a summary. `None` if it has been shown to have no plan.
    pub fn check(&mut self, source: &Arc<Source>) -> Result<Option<String>> {
        let problem = Problem::parse(&self.domain, source)?;
        problem.warnings.print();
        let findings = reach::examine(&self.domain, &problem, reach::EXHAUSTIVE);
        let idle_here = findings.idle_actions();
        let caveat = match findings.into_goal() {
            Goal::InReach => "",
            Goal::Unknown => "; it is too large to tell whether the goal is in reach",
            Goal::OutOfReach(reason) => {
                reach::warn_of(idle_here);
                clay_host::remark(&format!("error: {reason}"));
                return Ok(None);
            }
        };
        self.problems += 1;
        match self.problems {
            1 => self.idle_actions = idle_here,
            _ => self.idle_actions.retain(|(old, _)| idle_here.iter().any(|(new, _)| new == old)),
        }
        let objects = count(problem.objects.len(), "object");
        let facts = count(problem.init.iter().map(|facts| facts.iter().count()).sum(), "fact");
        Ok(Some(format!("ok, {objects}, {facts}{caveat}")))
    }

    /// Warns of the actions that no problem can use. One that some problem uses is no slip.
    pub fn finish(mut self) {
        for (_, warning) in self.idle_actions.iter_mut().filter(|_| self.problems > 1) {
            let scope = format!("that is so in each of the {} problems", self.problems);
            *warning = warning.clone().note(&Span::default(), scope);
        }
        reach::warn_of(self.idle_actions);
    }
}
