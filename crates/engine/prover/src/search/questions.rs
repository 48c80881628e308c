//! Putting goals to the solvers, within limits on their work.

use crate::Task;
use crate::goal::{self, Goal};
use crate::logic::Map;
use crate::recursion::Definitions;
use crate::solver;
use crate::z3::Z3;
use clay_rewrite::Clause;
use clay_syntax::Term;
use std::path::Path;

/// What encoding a goal counts as.
const WORK_FOR_ASKING: u64 = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Strength {
    /// The built-in solver, briefly.
    Light,
    /// The built-in solver, for longer.
    Medium,
    /// The same, but it is slow to unfold a function that a lemma speaks of.
    ByLemmas,
    /// The built-in solver, at length.
    Heavy,
    /// The built-in solver briefly, and then z3.
    Z3,
}

impl Strength {
    /// The work for one question, and for one pass. For z3, that is in its own units.
    fn limits(self) -> (u64, u64) {
        match self {
            Self::Light => (150_000, 4_000_000),
            Self::Medium | Self::ByLemmas => (1_000_000, 2_500_000),
            Self::Heavy => (6_000_000, 14_000_000),
            Self::Z3 => (600_000, 3_000_000),
        }
    }
}

pub struct Questions<'a> {
    /// What has been proved, and may be used.
    pub lemmas: Vec<Clause>,
    pub has_used_z3: bool,
    /// Why z3 could not be asked, if it failed.
    pub trouble: Option<String>,
    program: Option<&'a Path>,
    z3: Option<Z3>,
    /// The work that is left for this pass.
    budget: u64,
    answers: Map<Term, Answer>,
}

enum Answer {
    Holds,
    /// With these strengths and numbers of lemmas.
    Failed(Vec<(Strength, usize)>),
}

impl<'a> Questions<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        Self {
            lemmas: Vec::new(),
            has_used_z3: false,
            trouble: None,
            program: task.z3,
            z3: None,
            budget: u64::MAX,
            answers: Map::default(),
        }
    }

    /// Starts a pass, unless it needs a solver or lemmas that are not there.
    pub fn begin(&mut self, strength: Strength) -> bool {
        (_, self.budget) = strength.limits();
        match strength {
            Strength::Z3 => self.program.is_some(),
            Strength::ByLemmas => !self.lemmas.is_empty(),
            _ => true,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.budget == 0
    }

    pub fn holds(&mut self, goal: &Goal, definitions: &Definitions, strength: Strength) -> bool {
        let key = goal::as_formula(&goal.as_clause());
        let attempt = (strength, self.lemmas.len());
        match self.answers.get(&key) {
            Some(Answer::Holds) => return true,
            Some(Answer::Failed(attempts)) if attempts.contains(&attempt) => return false,
            _ if self.is_spent() => return false,
            _ => {}
        }
        if strength != Strength::Light && self.holds_lightly(goal, definitions) {
            return true;
        }
        let holds = self.ask(goal, definitions, strength);
        match (self.answers.entry(key).or_insert(Answer::Failed(Vec::new())), holds) {
            (Answer::Failed(attempts), false) => attempts.push(attempt),
            (answer, _) => *answer = Answer::Holds,
        }
        holds
    }

    /// Does something with z3, which is started the first time. After a failure it is left alone.
    pub fn with_z3<T>(&mut self, work: impl FnOnce(&mut Z3) -> std::io::Result<T>) -> Option<T> {
        let program = self.program?;
        let outcome = match &mut self.z3 {
            Some(z3) => work(z3),
            absent => Z3::start(program).and_then(|z3| work(absent.insert(z3))),
        };
        outcome
            .inspect_err(|error| {
                self.trouble = Some(format!("{} failed: {error}", program.display()));
                self.program = None;
            })
            .ok()
    }

    /// At no cost to a stronger pass.
    fn holds_lightly(&mut self, goal: &Goal, definitions: &Definitions) -> bool {
        let budget = self.budget;
        let holds = self.holds(goal, definitions, Strength::Light);
        self.budget = budget;
        holds
    }

    fn ask(&mut self, goal: &Goal, definitions: &Definitions, strength: Strength) -> bool {
        let mut encoder = definitions.encoder();
        if strength == Strength::ByLemmas {
            encoder.unfolded_late =
                self.lemmas.iter().flat_map(goal::terms).flat_map(Term::callees).cloned().collect();
        }
        let formulas = goal.deny(&self.lemmas, &mut encoder).formulas;
        let (allowed, _) = strength.limits();
        let mut left = allowed;
        let holds = match strength {
            Strength::Z3 => {
                self.with_z3(|z3| z3.refutes(&mut encoder.logic, &formulas, &mut left))
                    == Some(true)
            }
            _ => solver::refutes(&mut encoder.logic, &formulas, &mut left),
        };
        self.has_used_z3 |= holds && strength == Strength::Z3;
        self.budget = self.budget.saturating_sub(WORK_FOR_ASKING + allowed - left);
        holds
    }
}
