//! The search for a counterexample to one claim of a law.
//!
//! It goes in rounds, each for a kind of false law that the rounds before would miss.
//!
//! | Round | Refutes, for example |
//! |---|---|
//! | The smallest cases, then small random ones | `reverse(S) = S` |
//! | Large values, near the law's constants | `size(S) < 100` |
//! | Every number up to some size | `N * N ~= 370881` |
//! | Cases that are searched for, if few met the premise | a law about permutations |
//! | Climbing towards the point where an inequality turns | `I + 1000 > J - N` |

use super::draw::Style;
use super::evaluator::{Evaluator, show};
use super::goal::compared;
use super::parts::cost_of_making;
use super::search::Search;
use super::shrink::shrink;
use super::values::{Cases, Random};
use super::verdict::{Effort, Verdict};
use clay_rewrite::Clause;
use clay_syntax::{Error, Law, Result, Span, Term, Type, Var};
use clay_theory::Theory;
use clay_values::Value;
use std::collections::HashSet;

/// The limits are on work, never on time, so that a verdict is the same on every machine.
const FUEL_FOR_A_CASE: u64 = 20_000;
const FUEL_FOR_A_ROUND: u64 = 400_000;
const FUEL_FOR_A_LONG_ROUND: u64 = 2_000_000;

const SMALLEST_CASES: usize = 1000;
const RANDOM_CASES: usize = 2000;
const LARGE_CASES: usize = 1000;
const SEARCHES: usize = 300;

/// With fewer cases than this, a claim may have passed by chance.
const HANDFUL: usize = 20;

/// The positions of a clause's terms in its evaluator.
const PREMISE: usize = 0;
const LEFT: usize = 1;
const RIGHT: usize = 2;

pub(super) struct Trial<'a> {
    theory: &'a Theory,
    vars: Vec<Var>,
    premise: Term,
    conclusion: Term,
    sides: [Term; 2],
    evaluator: Evaluator,
    cases: Cases,
    tried: HashSet<Vec<Value>>,
    /// How many of those met the premise, and in how many of these both sides were true.
    met: usize,
    both_true: usize,
}

/// An error is a counterexample.
type Round = std::result::Result<(), Vec<Value>>;

impl<'a> Trial<'a> {
    pub fn new(theory: &'a Theory, clause: &Clause) -> Result<Self> {
        let premise = Term::and(clause.where_allowed(theory).premises);
        let (left, right) = clause.sides();
        let terms = [premise.clone(), left.clone(), right.clone()];
        let mut vars = clause.vars.clone();
        vars.retain(|var| terms.iter().any(|term| term.mentions(&var.name)));
        let evaluator = Evaluator::new(theory, &vars, &terms)?;
        Ok(Self {
            theory,
            vars,
            premise,
            conclusion: clause.conclusion.clone(),
            sides: [left, right],
            cases: Cases::about(theory, &evaluator.variables, &terms),
            evaluator,
            tried: HashSet::new(),
            met: 0,
            both_true: 0,
        })
    }

    pub fn run(mut self, law: &Law, effort: Effort) -> Result<Verdict> {
        if let Err(counterexample) = self.rounds(effort) {
            return Err(self.refutation(law, counterexample));
        }
        Ok(match self.met {
            0 => Verdict::Vacuous,
            met if met < HANDFUL && met < self.tried.len() => Verdict::Barely(met),
            met => Verdict::Tested(met),
        })
    }

    /// Tries one case, which has a value for each variable that the claim mentions.
    pub fn run_on(mut self, law: &Law, case: Vec<Value>) -> Result<()> {
        self.attempt(case).map_err(|counterexample| self.refutation(law, counterexample))
    }

    fn rounds(&mut self, effort: Effort) -> Round {
        let cases = self.cases.clone();
        self.round(cases.clone().take(SMALLEST_CASES, 0), FUEL_FOR_A_ROUND)?;
        if self.vars.is_empty() {
            return Ok(());
        }
        let mut random = Random::new(1);
        let small = (0..RANDOM_CASES).map(|_| cases.draw(Style::Small, &mut random));
        self.round(small, FUEL_FOR_A_ROUND)?;
        if effort == Effort::Quick && self.met >= HANDFUL {
            return Ok(());
        }
        let large = (0..LARGE_CASES).map(|_| cases.draw(Style::Large, &mut random));
        self.round(large, FUEL_FOR_A_LONG_ROUND)?;
        self.round(cases.sweep().into_iter(), FUEL_FOR_A_LONG_ROUND)?;
        self.rare_conditions().iter().try_for_each(|goal| self.search(goal, effort))?;
        self.approach(&mut random)
    }

    /// What the cases so far have met too seldom to say much about the claim.
    fn rare_conditions(&self) -> Vec<Term> {
        let is_rare = |count: usize, among: usize| count < among / 2;
        let mut goals = Vec::new();
        if is_rare(self.met, self.tried.len()) {
            goals.push(self.premise.clone());
        }
        // Two conditions that are seldom true are equal by chance nearly everywhere.
        let are_conditions =
            self.sides.iter().all(|side| side.ty == Type::Bool && side.as_bool().is_none());
        if are_conditions && is_rare(10 * self.both_true, self.met) {
            let with_premise = |side: &Term| Term::and([self.premise.clone(), side.clone()]);
            goals.extend(self.sides.iter().map(with_premise));
        }
        goals
    }

    fn round(&mut self, mut cases: impl Iterator<Item = Vec<Value>>, fuel: u64) -> Round {
        let limit = self.evaluator.work + fuel;
        while let Some(case) = cases.next().filter(|_| self.evaluator.work < limit) {
            self.attempt(case)?;
        }
        Ok(())
    }

    /// Tries cases that are made to meet a condition.
    fn search(&mut self, goal: &Term, effort: Effort) -> Round {
        let Ok(mut search) = Search::new(self.theory, &self.vars, 0, goal.conjuncts()) else {
            return Ok(());
        };
        let work_before = self.evaluator.work;
        for _ in 0..SEARCHES {
            let work = search.work() + self.evaluator.work - work_before;
            if work > FUEL_FOR_A_LONG_ROUND || effort == Effort::Quick && self.met >= HANDFUL {
                break;
            }
            search.sample().into_iter().try_for_each(|case| self.attempt(case))?;
        }
        Ok(())
    }

    /// Where the claim is an inequality, moves values so as to close the gap between its sides.
    fn approach(&mut self, random: &mut Random) -> Round {
        const STARTS: usize = 20;
        const STEPS: usize = 250;
        let denial = self.conclusion.negated();
        let goal = [self.premise.clone(), denial.clone()];
        let search = compared(&denial).map(|_| Search::new(self.theory, &self.vars, 0, &goal));
        let Some(Ok(mut search)) = search else { return Ok(()) };
        for style in [Style::Small, Style::Regular].into_iter().cycle().take(STARTS) {
            if search.work() < FUEL_FOR_A_ROUND {
                let found = search.approach(self.cases.draw(style, random), STEPS);
                found.into_iter().try_for_each(|case| self.attempt(case))?;
            }
        }
        Ok(())
    }

    fn attempt(&mut self, case: Vec<Value>) -> Round {
        self.evaluator.work += cost_of_making(&case);
        if !self.tried.insert(case.clone()) {
            return Ok(());
        }
        match self.sides(&case) {
            Some([left, right]) if left != right => return Err(case),
            Some([both, _]) => {
                self.met += 1;
                self.both_true += usize::from(both == Value::Bool(true));
            }
            None => {}
        }
        Ok(())
    }

    /// `None` if the premise fails, or something cannot be evaluated.
    fn sides(&mut self, case: &[Value]) -> Option<[Value; 2]> {
        if !self.evaluator.holds(PREMISE, case, FUEL_FOR_A_CASE) {
            return None;
        }
        let mut value = |side| self.evaluator.value(side, case, FUEL_FOR_A_CASE);
        Some([value(LEFT)?, value(RIGHT)?])
    }

    fn refutation(&mut self, law: &Law, case: Vec<Value>) -> Error {
        let case =
            shrink(case, &mut |case| self.sides(case).is_some_and(|[left, right]| left != right));
        let nowhere = Span::default();
        let mut error = Error::at(&law.span, format!("the law {} is false", law.name));
        if !case.is_empty() {
            error = error.note(&nowhere, format!("it fails for {}", self.evaluator.show(&case)));
        }
        for (word, side) in [("left", LEFT), ("right", RIGHT)] {
            // What a memoized function remembers may have changed, and with it the work.
            let value = self.evaluator.value(side, &case, FUEL_FOR_A_ROUND).unwrap_or_default();
            let term = &self.sides[side - LEFT];
            let value = show(&value, &self.evaluator.results[side]);
            error = error.note(&nowhere, format!("the {word} side, {term}, is {value}"));
        }
        error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `expected` is a part of the verdict, or of the error.
    #[track_caller]
    fn check(statement: &str, expected: &str) {
        let theory = crate::fixtures::theory(&format!("law IT: {statement}"));
        let law = &theory.laws[0];
        let trial = Trial::new(&theory, &Clause::of(&law.statement)[0]).unwrap();
        let outcome = match trial.run(law, Effort::Thorough) {
            Ok(verdict) => verdict.to_string(),
            Err(error) => error.to_string(),
        };
        assert!(outcome.contains(expected), "{outcome}");
    }

    #[test]
    fn a_counterexample_is_made_small() {
        check("fa (S: seq(integer)) (reverse(S) = S)", "it fails for S = [0,1]");
    }

    #[test]
    fn a_law_that_fails_for_one_number_is_refuted() {
        check("fa (N: integer) (N > 0 => N * N ~= 370881)", "it fails for N = 609");
    }

    #[test]
    fn a_premise_that_is_never_met_is_not_taken_for_a_pass() {
        check("fa (N: integer) (N * N < 0 => N = 1)", "its premise was never met");
    }
}
