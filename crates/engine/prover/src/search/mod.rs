//! The search for a proof.
//!
//! Each claim of a law goes through some *passes*, until one proves it. A pass puts the claim to a solver,
//! and then tries each induction. Later passes guess lemmas for the cases that are left, and work harder.

mod counterexample;
mod exposure;
mod generalise;
mod induction;
mod parts;
mod plausible;
mod properties;
mod questions;
mod relevance;
mod residues;

use crate::goal::{self, Goal};
use crate::logic::{Map, Set};
use crate::recursion::Definitions;
use crate::{Method, Outcome, Task};
use clay_laws::testing::Effort;
use clay_rewrite::Clause;
use clay_syntax::{Name, Result, Term};
use exposure::Exposer;
use induction::Induction;
use plausible::is_plausible;
use questions::{Questions, Strength};

/// How many guesses are tried for one case, and how many are tested for one law.
const MAX_GUESSES_FOR_A_CASE: usize = 3;
const MAX_TESTED_GUESSES: usize = 150;

#[derive(Clone, Copy)]
struct Pass {
    strength: Strength,
    /// How deeply lemmas may be guessed: for the claim, for those lemmas, and so on.
    depth: usize,
}

const QUICK: &[Pass] = &[
    Pass { strength: Strength::Light, depth: 0 },
    Pass { strength: Strength::ByLemmas, depth: 0 },
    Pass { strength: Strength::Medium, depth: 0 },
    Pass { strength: Strength::Light, depth: 2 },
    Pass { strength: Strength::Z3, depth: 0 },
];

const THOROUGH: &[Pass] = &[
    Pass { strength: Strength::Heavy, depth: 0 },
    Pass { strength: Strength::Z3, depth: 2 },
    Pass { strength: Strength::Heavy, depth: 2 },
];

/// An error is a counterexample that z3 has found, and the interpreter has confirmed.
pub fn prove(task: &Task) -> Result<Outcome> {
    if !task.theory.fits(&task.law.statement) {
        let obstacles = vec!["it is about a function whose parameters have changed".into()];
        return Ok(Outcome::Open { goal: format!("{:#}", task.law.statement), obstacles });
    }
    let mut search = Search {
        task,
        definitions: Definitions::new(task.theory),
        questions: Questions::new(task),
        has_asked_for_laws: false,
        method: Method::default(),
        surveyed: Set::default(),
        verdicts: Map::default(),
        in_progress: Vec::new(),
    };
    task.law.statement.callees().for_each(|name| search.definitions.study(name));
    let clauses = Clause::of(&task.law.statement).into_iter();
    for claim in clauses.flat_map(|clause| parts::of(clause.where_allowed(task.theory))) {
        match search.claim(&claim) {
            Ok(None) => {}
            Ok(Some(induction)) => search.method.add_induction(induction),
            Err(left) => {
                counterexample::look_for(
                    &claim,
                    &mut search.questions,
                    &search.definitions,
                    task.law,
                )?;
                return Ok(search.report(&left));
            }
        }
    }
    Ok(Outcome::Proved(Method { has_z3: search.questions.has_used_z3, ..search.method }))
}

struct Search<'a> {
    task: &'a Task<'a>,
    definitions: Definitions<'a>,
    questions: Questions<'a>,
    has_asked_for_laws: bool,
    method: Method,
    /// The recursive functions whose properties have been guessed.
    surveyed: Set<Name>,
    /// For each guess that has been tested: what is worth proving in its place, if anything.
    verdicts: Map<Term, Option<Clause>>,
    /// The claims that are being proved, from the law's own inwards.
    in_progress: Vec<Term>,
}

/// The induction that proved a claim, if it took one. Otherwise the goal that is left.
type Attempt = std::result::Result<Option<String>, Goal>;

impl Search<'_> {
    fn claim(&mut self, claim: &Clause) -> Attempt {
        self.questions.begin(Strength::Light);
        let mut left = match self.attempt(claim, QUICK[0]) {
            Ok(induction) => return Ok(induction),
            Err(goal) => goal,
        };
        self.add_earlier_laws();
        let thorough = if self.task.effort == Effort::Thorough { THOROUGH } else { &[] };
        for pass in QUICK.iter().chain(thorough) {
            if !self.questions.begin(pass.strength) {
                continue;
            } else if pass.depth > 0 {
                self.add_properties(claim);
            }
            match self.attempt(claim, *pass) {
                Ok(method) => return Ok(method),
                Err(goal) => left = goal,
            }
        }
        Err(left)
    }

    fn attempt(&mut self, claim: &Clause, pass: Pass) -> Attempt {
        let whole = Goal::new(claim.clone());
        if self.questions.holds(&whole, &self.definitions, pass.strength) {
            return Ok(None);
        }
        let by_remainder = residues::split(claim, self.task.theory);
        let inductions =
            by_remainder.into_iter().chain(induction::candidates(claim, &self.definitions));
        let mut left = None;
        self.in_progress.push(identity(claim));
        let mut proof = None;
        for Induction { description, cases, is_natural } in inductions {
            match cases.into_iter().find(|case| !self.case(case, pass)) {
                Some(open) => left = left.or(is_natural.then_some(open)),
                None => {
                    proof = Some(description);
                    break;
                }
            }
        }
        self.in_progress.pop();
        proof.map(Some).ok_or(left.unwrap_or(whole))
    }

    /// One case of an induction, with the help of lemmas that are guessed from it.
    fn case(&mut self, case: &Goal, pass: Pass) -> bool {
        if self.questions.holds(case, &self.definitions, pass.strength) {
            return true;
        } else if pass.depth == 0 || self.questions.is_spent() {
            return false;
        }
        let inner = Pass { depth: pass.depth - 1, ..pass };
        let stages = Exposer::new(&self.definitions, self.task.base).stages(case);
        let guesses = stages.iter().flatten().flat_map(generalise::guesses);
        let mut tried = Set::default();
        for guess in guesses {
            if tried.len() == MAX_GUESSES_FOR_A_CASE {
                break;
            } else if let Some(guess) = self.worth_proving(&guess)
                && tried.insert(identity(&guess))
                && self.add_lemma(guess, inner)
                && self.questions.holds(case, &self.definitions, pass.strength)
            {
                return true;
            }
        }
        // A case with no hypothesis, such as the base, may take an induction of its own.
        case.hypotheses.is_empty() && self.attempt(&case.as_clause(), inner).is_ok()
    }

    fn worth_proving(&mut self, guess: &Clause) -> Option<Clause> {
        let theory = self.task.theory;
        let has_room = self.verdicts.len() < MAX_TESTED_GUESSES;
        let test =
            || (has_room && is_plausible(theory, guess)).then(|| plausible::trimmed(theory, guess));
        let guess = self.verdicts.entry(identity(guess)).or_insert_with(test).clone()?;
        let mut known =
            self.questions.lemmas.iter().map(identity).chain(self.in_progress.iter().cloned());
        let own = identity(&guess);
        (!known.any(|other| other == own)).then_some(guess)
    }

    /// Proves a guess, and keeps it. One that needs no induction tells the solver nothing new.
    fn add_lemma(&mut self, guess: Clause, pass: Pass) -> bool {
        let is_useful = matches!(self.attempt(&guess, pass), Ok(Some(_)));
        if is_useful {
            self.questions.lemmas.push(guess);
            self.method.own_lemmas += 1;
        }
        is_useful
    }

    fn add_earlier_laws(&mut self) {
        if std::mem::replace(&mut self.has_asked_for_laws, true) {
            return;
        }
        let laws = (self.task.lemmas)();
        let theory = self.task.theory;
        let clauses = laws.iter().flat_map(|law| Clause::of(&law.statement)).collect();
        for lemma in relevance::select(theory, &self.task.law.statement, clauses) {
            goal::terms(&lemma)
                .flat_map(Term::callees)
                .for_each(|name| self.definitions.study(name));
            self.questions.lemmas.push(lemma.where_allowed(theory));
            self.method.has_earlier_laws = true;
        }
    }

    /// Of each recursive function that a claim can reach, from the innermost out.
    fn add_properties(&mut self, claim: &Clause) {
        let theory = self.task.theory;
        let reached = theory.reachable(goal::terms(claim).flat_map(Term::callees), true);
        for name in reached.iter().rev() {
            if !self.definitions.recursions.contains_key(name)
                || !self.surveyed.insert(name.clone())
            {
                continue;
            }
            for alternatives in properties::guesses(&theory.functions[name], &self.definitions) {
                if let Some(guess) =
                    alternatives.into_iter().find(|guess| is_plausible(theory, guess))
                {
                    self.add_lemma(guess, Pass { strength: Strength::Light, depth: 0 });
                }
            }
        }
    }

    /// The first branch of a goal that the solver cannot show, as a law that a user could state.
    fn report(&mut self, left: &Goal) -> Outcome {
        let stages = Exposer::new(&self.definitions, self.task.base).stages(left);
        self.questions.begin(Strength::Light);
        let is_open = |branch: &Clause| {
            !self.questions.holds(&Goal::new(branch.clone()), &self.definitions, Strength::Light)
        };
        let branch = stages
            .into_iter()
            .next()
            .into_iter()
            .flatten()
            .find(is_open)
            .unwrap_or_else(|| left.as_clause());
        let may_not_end =
            |name| format!("{name} is not unfolded, since its recursion was not shown to end");
        let obstacles =
            self.definitions.unending().map(may_not_end).chain(self.questions.trouble.clone());
        Outcome::Open {
            goal: format!("{:#}", goal::statement(&branch)),
            obstacles: obstacles.collect(),
        }
    }
}

/// The same for clauses that differ only in the names of their variables.
fn identity(clause: &Clause) -> Term {
    goal::statement(&goal::closed(clause.premises.clone(), clause.conclusion.clone())).canonical()
}
