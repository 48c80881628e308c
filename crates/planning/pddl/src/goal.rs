//! A problem's goal, ground and taken apart into what it requires.
//!
//! With the parcels `a` and `b`, of which only `a` is `urgent` and no action changes that, the goal
//! ```text
//! (and (forall (?p - parcel) (imply (urgent ?p) (got ?p))) (not (exists (?p - parcel) (lost ?p))))
//! ```
//! requires the fact `(got a)`, and the two conditions `(not (lost a))` and `(not (lost b))`.

use crate::domain::{Domain, Kind};
use crate::formula::Formula;
use crate::problem::{Facts, Problem};
use clay_diagnostics::{Error, Result};
use std::collections::HashSet;

/// The most parts that a goal may have once its quantifiers are expanded.
const MAX_PARTS: usize = 10_000_000;

pub struct Goal {
    /// For each predicate, the facts that must be true.
    pub facts: Vec<Facts>,
    /// What else must hold, each once: that a fact is false, or that one of several conditions is true.
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Fact { predicate: usize, objects: Vec<usize>, holds: bool },
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Goal {
    pub fn new(domain: &Domain, problem: &Problem) -> Result<Self> {
        let mut facts = vec![Facts::default(); domain.predicates.len()];
        let mut grounder = Grounder { domain, problem, static_facts: None, parts: 0 };
        let mut others = Vec::new();
        for conjunct in problem.goal.conjuncts() {
            match conjunct {
                Formula::Atom(atom) => facts[atom.symbol].push(&atom.ground(&[])),
                other => others.push(grounder.ground(other, true, &mut Vec::new())),
            }
        }
        if grounder.parts > MAX_PARTS {
            let message = format!("the goal's quantifiers expand to more than {MAX_PARTS} parts");
            return Err(Error::new(message));
        }
        let mut conditions = Vec::new();
        let mut listed = HashSet::new();
        for required in others.into_iter().flat_map(|other| other.parts(true)) {
            match required {
                Condition::Fact { predicate, objects, holds: true } => {
                    facts[predicate].push(&objects);
                }
                other if listed.insert(other.clone()) => conditions.push(other),
                _ => {}
            }
        }
        Ok(Self { facts, conditions })
    }

    /// For each predicate, the facts that must be false.
    pub fn denied(&self) -> Vec<Facts> {
        let mut denied = vec![Facts::default(); self.facts.len()];
        for condition in &self.conditions {
            if let Condition::Fact { predicate, objects, .. } = condition {
                denied[*predicate].push(objects);
            }
        }
        denied
    }
}

impl Condition {
    /// Its conjuncts, or else its disjuncts.
    fn parts(self, is_all: bool) -> Vec<Self> {
        match self {
            Self::All(parts) if is_all => parts,
            Self::Any(parts) if !is_all => parts,
            other => vec![other],
        }
    }

    /// All of some conditions, or else any of them, without the parts that decide nothing.
    fn join(is_all: bool, parts: Vec<Self>) -> Self {
        let mut parts = Vec::from_iter(parts.into_iter().flat_map(|part| part.parts(is_all)));
        let deciding = Self::constant(!is_all);
        match parts.len() {
            _ if parts.contains(&deciding) => deciding,
            1 => parts.remove(0),
            _ if is_all => Self::All(parts),
            _ => Self::Any(parts),
        }
    }

    fn constant(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }
}

struct Grounder<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    /// Gathered when one is first asked for, since most goals ask for none.
    static_facts: Option<HashSet<(usize, &'a [usize])>>,
    parts: usize,
}

impl Grounder<'_> {
    /// The condition that a formula has the value `holds`. What never changes is worked out now.
    fn ground(&mut self, formula: &Formula, holds: bool, bindings: &mut Vec<usize>) -> Condition {
        self.parts += 1;
        match formula {
            Formula::Atom(atom) => {
                let predicate = atom.symbol;
                let objects = atom.ground(bindings);
                match self.domain.predicates[predicate].kind {
                    Kind::Static => {
                        Condition::constant(self.is_given(predicate, &objects) == holds)
                    }
                    _ => Condition::Fact { predicate, objects, holds },
                }
            }
            Formula::Equal(a, b) => {
                Condition::constant((a.value(bindings) == b.value(bindings)) == holds)
            }
            Formula::Not(inner) => self.ground(inner, !holds, bindings),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.ground(part, holds, bindings)).collect();
                Condition::join(matches!(formula, Formula::And(_)) == holds, parts)
            }
            Formula::Exists(variables, body) | Formula::Forall(variables, body) => {
                let is_all = matches!(formula, Formula::Forall(..)) == holds;
                let mut parts = Vec::new();
                self.problem.any_binding(self.domain, variables, bindings, &mut |bindings| {
                    parts.extend(self.ground(body, holds, bindings).parts(is_all));
                    self.parts > MAX_PARTS
                });
                Condition::join(is_all, parts)
            }
        }
    }

    fn is_given(&mut self, predicate: usize, objects: &[usize]) -> bool {
        let domain = self.domain;
        let problem = self.problem;
        let gather = || {
            let of = |p: usize| problem.init[p].iter().map(move |fact| (p, fact));
            domain.predicates_of(Kind::Static).flat_map(of).collect()
        };
        self.static_facts.get_or_insert_with(gather).contains(&(predicate, objects))
    }
}
