//! The search through cases: conflict-driven clause learning, with linear arithmetic.
//!
//! Unlike a SAT solver, it does not give every proposition a value. A clause is a *duty* of one literal, and
//! is seen to only while that literal is true. So a case holds just the facts that make the formulas true,
//! and only those go on to trigger instances.

use super::fraction::Fraction;
use super::integers::Integers;
use super::simplex::Failure;
use crate::logic::{Id, Logic, Node};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Not;

/// A proposition, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

pub enum Outcome {
    /// Every duty is met, and the comparisons can all hold of fractions.
    Case,
    /// No case is left.
    Refuted,
    GaveUp,
}

pub struct Cases {
    pub integers: Integers<Literal>,
    propositions: Vec<Proposition>,
    clauses: Vec<Clause>,
    /// By literal: the clauses to look at when it turns false.
    watchers: Vec<Vec<usize>>,
    /// By literal: the clauses that must be met while it is true.
    duties: Vec<Vec<usize>>,
    /// The duties that may be unmet, with the most active and then the oldest on top.
    agenda: BinaryHeap<(u64, Reverse<usize>)>,
    /// The true literals, in order, and how many of them have been followed up.
    trail: Vec<Literal>,
    followed: usize,
    decisions: Vec<Decision>,
    conflicts: u64,
    is_refuted: bool,
    work: u64,
}

struct Proposition {
    formula: Id,
    value: Option<bool>,
    /// The value that it had last.
    habit: Option<bool>,
    level: usize,
    /// The clause that gave it its value, unless a decision did.
    cause: Option<usize>,
    /// The number of the latest conflict that it had a part in.
    activity: u64,
}

struct Clause {
    /// The first two are watched.
    literals: Vec<Literal>,
    /// The literal whose duty it is.
    owner: Option<Literal>,
    is_on_agenda: bool,
}

struct Decision {
    trail_length: usize,
    bounds: usize,
    /// The duties that were taken off the agenda since.
    met: Vec<usize>,
}

impl Literal {
    pub const TRUE: Self = Self(0);

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    fn proposition(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Cases {
    pub fn new() -> Self {
        let mut cases = Self {
            integers: Integers::new(),
            propositions: Vec::new(),
            clauses: Vec::new(),
            watchers: Vec::new(),
            duties: Vec::new(),
            agenda: BinaryHeap::new(),
            trail: Vec::new(),
            followed: 0,
            decisions: Vec::new(),
            conflicts: 0,
            is_refuted: false,
            work: 0,
        };
        let truth = cases.add_proposition(Id::TRUE);
        cases.assign(truth, None);
        cases
    }

    pub fn add_proposition(&mut self, formula: Id) -> Literal {
        let proposition =
            Proposition { formula, value: None, habit: None, level: 0, cause: None, activity: 0 };
        self.propositions.push(proposition);
        self.watchers.resize(2 * self.propositions.len(), Vec::new());
        self.duties.resize(2 * self.propositions.len(), Vec::new());
        Literal(2 * (self.propositions.len() as u32 - 1))
    }

    /// Says that if `owner` is true, so is one of the options. The search starts again.
    pub fn require(&mut self, owner: Literal, options: &[Literal]) {
        self.back_to(0);
        let mut literals = Vec::new();
        for &literal in options.iter().chain([&!owner]) {
            match self.value(literal) {
                Some(true) => return,
                None if !literals.contains(&literal) => literals.push(literal),
                _ => {}
            }
        }
        match literals[..] {
            [] => self.is_refuted = true,
            [only] => self.assign(only, None),
            _ => {
                let clause = self.add_clause(literals, Some(owner));
                self.duties[owner.index()].push(clause);
                if self.value(owner) == Some(true) {
                    self.put_on_agenda(clause);
                }
            }
        }
    }

    /// The facts of the case that has been found: each literal, and the formula of its proposition.
    pub fn facts(&self) -> impl Iterator<Item = (Literal, Id)> {
        self.trail.iter().map(|fact| (*fact, self.propositions[fact.proposition()].formula))
    }

    pub fn work(&self) -> u64 {
        self.work + self.integers.simplex.work
    }

    pub fn search(&mut self, logic: &Logic, most_work: u64) -> Outcome {
        while !self.is_refuted {
            if self.work() > most_work {
                return Outcome::GaveUp;
            }
            match self.propagate(logic) {
                Err(Failure::Overflow) => return Outcome::GaveUp,
                Err(Failure::Conflict(facts)) => self.learn(facts),
                Ok(()) => {
                    let Some(duty) = self.unmet_duty() else { return Outcome::Case };
                    self.decide(logic, duty);
                }
            }
        }
        Outcome::Refuted
    }

    fn value(&self, literal: Literal) -> Option<bool> {
        self.propositions[literal.proposition()].value.map(|value| value == literal.is_positive())
    }

    fn level(&self, literal: Literal) -> usize {
        self.propositions[literal.proposition()].level
    }

    fn assign(&mut self, literal: Literal, cause: Option<usize>) {
        let proposition = &mut self.propositions[literal.proposition()];
        proposition.value = Some(literal.is_positive());
        proposition.level = self.decisions.len();
        proposition.cause = cause;
        self.trail.push(literal);
    }

    fn add_clause(&mut self, literals: Vec<Literal>, owner: Option<Literal>) -> usize {
        let clause = self.clauses.len();
        literals[..2].iter().for_each(|literal| self.watchers[literal.index()].push(clause));
        self.clauses.push(Clause { literals, owner, is_on_agenda: false });
        clause
    }

    fn put_on_agenda(&mut self, clause: usize) {
        if !std::mem::replace(&mut self.clauses[clause].is_on_agenda, true) {
            let activity = |literal: &Literal| self.propositions[literal.proposition()].activity;
            let activity = self.clauses[clause].literals.iter().map(activity).max();
            self.agenda.push((activity.unwrap_or(0), Reverse(clause)));
        }
    }

    /// Draws what follows from the new facts. A conflict lists facts that cannot all hold.
    fn propagate(&mut self, logic: &Logic) -> Result<(), Failure<Literal>> {
        while let Some(&fact) = self.trail.get(self.followed) {
            self.followed += 1;
            if let Node::AtMost(form, bound) =
                logic.node(self.propositions[fact.proposition()].formula)
            {
                self.integers.assert(logic, (*form, *bound), fact.is_positive(), fact)?;
            }
            for position in 0..self.duties[fact.index()].len() {
                self.put_on_agenda(self.duties[fact.index()][position]);
            }
            self.visit_watchers(!fact)?;
        }
        self.integers.simplex.check()
    }

    fn visit_watchers(&mut self, failed: Literal) -> Result<(), Failure<Literal>> {
        let mut watchers = std::mem::take(&mut self.watchers[failed.index()]);
        self.work += 1 + watchers.len() as u64;
        let mut conflict = None;
        watchers.retain(|&clause| {
            if self.clauses[clause].literals[0] == failed {
                self.clauses[clause].literals.swap(0, 1);
            }
            let literals = &self.clauses[clause].literals;
            let partner = literals[0];
            if conflict.is_some() || self.value(partner) == Some(true) {
                return true;
            }
            let spare = (2..literals.len()).find(|i| self.value(literals[*i]) != Some(false));
            match spare {
                Some(position) => {
                    self.watchers[literals[position].index()].push(clause);
                    self.clauses[clause].literals.swap(1, position);
                }
                None if self.value(partner).is_none() => self.assign(partner, Some(clause)),
                None => conflict = Some(literals.iter().map(|literal| !*literal).collect()),
            }
            spare.is_none()
        });
        self.watchers[failed.index()] = watchers;
        conflict.map_or(Ok(()), |facts| Err(Failure::Conflict(facts)))
    }

    fn unmet_duty(&mut self) -> Option<usize> {
        while let Some((_, Reverse(duty))) = self.agenda.pop() {
            self.work += 1;
            self.clauses[duty].is_on_agenda = false;
            let Clause { literals, owner, .. } = &self.clauses[duty];
            if owner.and_then(|owner| self.value(owner)) != Some(true) {
                continue;
            } else if literals.iter().all(|literal| self.value(*literal) != Some(true)) {
                return Some(duty);
            } else if let Some(decision) = self.decisions.last_mut() {
                decision.met.push(duty);
            }
        }
        None
    }

    /// Meets a duty in the way that disturbs the least: as the integers' values have it, or as before.
    fn decide(&mut self, logic: &Logic, duty: usize) {
        let mut open = self.clauses[duty].literals.clone();
        open.retain(|literal| self.value(*literal).is_none());
        let choice = open.into_iter().min_by_key(|literal| {
            let proposition = &self.propositions[literal.proposition()];
            let expected = match logic.node(proposition.formula) {
                Node::AtMost(form, bound) => {
                    let value = self.integers.value(logic, *form).ok();
                    value.zip(Fraction::whole(*bound).ok()).map(|(value, bound)| value <= bound)
                }
                _ => proposition.habit,
            };
            let disturbance =
                expected.map_or(1, |value| 2 * u8::from(value != literal.is_positive()));
            (disturbance, *literal)
        });
        let bounds = self.integers.simplex.mark();
        self.decisions.push(Decision { trail_length: self.trail.len(), bounds, met: vec![duty] });
        self.assign(choice.expect("a clause with no open literal is a conflict"), None);
    }

    /// Traces a conflict back to a single fact of its level, and denies that one at an earlier level.
    fn learn(&mut self, conflict: Vec<Literal>) {
        let level = conflict.iter().map(|fact| self.level(*fact)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return;
        }
        self.back_to(level);
        self.conflicts += 1;
        let mut learnt = Vec::new();
        let mut untraced = 0;
        let mut facts = conflict;
        let mut position = self.trail.len();
        let culprit = loop {
            self.work += facts.len() as u64;
            for fact in facts {
                let proposition = &mut self.propositions[fact.proposition()];
                if std::mem::replace(&mut proposition.activity, self.conflicts) == self.conflicts {
                    continue;
                } else if proposition.level == level {
                    untraced += 1;
                } else if proposition.level > 0 {
                    learnt.push(!fact);
                }
            }
            let has_a_part =
                |fact: &Literal| self.propositions[fact.proposition()].activity == self.conflicts;
            position = self.trail[..position].iter().rposition(has_a_part).expect("one is left");
            let latest = self.trail[position];
            untraced -= 1;
            match self.propositions[latest.proposition()].cause {
                Some(cause) if untraced > 0 => {
                    facts = self.clauses[cause].literals.iter().map(|other| !*other).collect();
                }
                _ => break latest,
            }
        };
        learnt.sort_by_key(|literal| Reverse(self.level(*literal)));
        self.back_to(learnt.first().map_or(0, |literal| self.level(*literal)));
        learnt.insert(0, !culprit);
        let cause = (learnt.len() > 1).then(|| self.add_clause(learnt, None));
        self.assign(!culprit, cause);
    }

    fn back_to(&mut self, level: usize) {
        let Some(first) = self.decisions.get(level) else { return };
        self.integers.simplex.undo_to(first.bounds);
        for literal in self.trail.drain(first.trail_length..) {
            let proposition = &mut self.propositions[literal.proposition()];
            proposition.habit = proposition.value.take();
        }
        self.followed = self.trail.len();
        for decision in self.decisions.split_off(level) {
            decision.met.into_iter().for_each(|duty| self.put_on_agenda(duty));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Cases, Literal, Outcome};
    use crate::logic::{Id, Logic};

    fn pigeons_fit(pigeons: usize, holes: usize) -> bool {
        let mut cases = Cases::new();
        let mut earlier: Vec<Vec<Literal>> = Vec::new();
        for _ in 0..pigeons {
            let places = Vec::from_iter((0..holes).map(|_| cases.add_proposition(Id::TRUE)));
            cases.require(Literal::TRUE, &places);
            for (own, taken) in earlier.iter().flat_map(|other| places.iter().zip(other)) {
                cases.require(*own, &[!*taken]);
            }
            earlier.push(places);
        }
        matches!(cases.search(&Logic::new(), u64::MAX), Outcome::Case)
    }

    #[test]
    fn pigeons_need_a_hole_each() {
        assert!(pigeons_fit(6, 6));
        assert!(!pigeons_fit(7, 6));
    }
}
