//! The output condition of a specification, as a test of a program's result.

use crate::tactics::{Specification, Wants};
use clay_laws::testing::{Cases, Evaluator, Search, show};
use clay_syntax::{Binder, Function, Result, Term, Type, Var};
use clay_theory::{Theory, bounds};
use clay_values::Value;
use indexmap::IndexSet;
use std::collections::HashMap;

/// How many of the smallest values of the output type are tried as solutions, for each input, and how
/// many more a plain search tries.
const SMALLEST: usize = 1500;
const SEARCHED: usize = 1000;
const FUEL_FOR_A_CANDIDATE: u64 = 20_000;

/// The positions of the terms in its evaluator.
const FEASIBLE: usize = 0;
const UNBEATEN: usize = 1;

pub(super) struct Judge {
    /// Over the inputs, a solution, and the candidates that it is compared with.
    evaluator: Evaluator,
    search: Search,
    wants: Wants,
    has_rivals: bool,
    smallest: Vec<Value>,
    /// For each input so far.
    candidates: HashMap<Vec<Value>, Candidates>,
}

#[derive(Clone)]
struct Candidates {
    all: Value,
    feasible: Vec<Value>,
}

impl Judge {
    /// `None` if there is no specification, and an error if it cannot be evaluated.
    pub fn new(theory: &Theory, entry: &Function) -> Option<Result<Self>> {
        let specified = Function { body: None, ..entry.clone() };
        let spec = Specification::of(entry.clone()).or_else(|| Specification::of(specified))?;
        Some(Self::of(theory, &spec))
    }

    fn of(theory: &Theory, spec: &Specification) -> Result<Self> {
        let inputs = &spec.function.params;
        let rivals = Var::new("@RIVALS".into(), Type::seq(spec.solution.ty.clone()));
        let vars = [inputs, &[spec.solution.clone(), rivals.clone()][..]].concat();
        let (comparisons, feasible): (Vec<Term>, Vec<Term>) = spec
            .conjuncts
            .iter()
            .cloned()
            .partition(|conjunct| is_comparison(conjunct, &spec.solution));
        let unbeaten = Term::and(comparisons.iter().map(|conjunct| among(conjunct, &rivals)));
        let evaluator = Evaluator::new(theory, &vars, &[Term::and(feasible.clone()), unbeaten])?;
        Ok(Self {
            search: Search::new(theory, &vars[..=inputs.len()], inputs.len(), &feasible)?,
            wants: spec.wants,
            has_rivals: !comparisons.is_empty(),
            smallest: Cases::counting(&evaluator.variables[inputs.len()..][..1])
                .smallest(SMALLEST)
                .concat(),
            candidates: HashMap::new(),
            evaluator,
        })
    }

    /// Says what is wrong with a result, if anything is.
    pub fn check(&mut self, input: &[Value], result: &Value) -> std::result::Result<(), String> {
        let (_, shape) = self.evaluator.variables[input.len()].clone();
        let given = match self.wants {
            Wants::One if *result != Value::Undefined => std::slice::from_ref(result),
            _ => result.parts(),
        };
        for solution in given {
            let shown = || show(solution, &shape);
            if self.test(FEASIBLE, input, solution) == Some(false) {
                return Err(format!(
                    "it gives {}, which does not satisfy the specification",
                    shown()
                ));
            } else if self.has_rivals && self.test(UNBEATEN, input, solution) == Some(false) {
                return Err(format!("it gives {}, which is not a best solution", shown()));
            }
        }
        if self.wants == Wants::One && !given.is_empty() {
            return Ok(());
        }
        let mut missing = self.candidates(input).feasible;
        missing.retain(|solution| !given.contains(solution));
        if let (Wants::Count, Value::Int(counted)) = (self.wants, result) {
            return match *counted < missing.len() as i64 && !self.has_rivals {
                true => {
                    Err(format!("it counts {counted}, but there are at least {}", missing.len()))
                }
                false => Ok(()),
            };
        }
        // A candidate that no other beats may still lose to one that was given.
        let has_better = self.has_rivals && !given.is_empty();
        let is_solution =
            |value: &&Value| !has_better && self.test(UNBEATEN, input, value) == Some(true);
        match missing.iter().find(is_solution) {
            Some(lost) => Err(format!("it loses the solution {}", show(lost, &shape))),
            None => Ok(()),
        }
    }

    /// `None` if it takes too long.
    fn test(&mut self, term: usize, input: &[Value], solution: &Value) -> Option<bool> {
        let rivals = match term == UNBEATEN && self.has_rivals {
            true => self.candidates(input).all,
            false => Value::Seq(Vec::new().into()),
        };
        let fuel = FUEL_FOR_A_CANDIDATE * (10 + rivals.parts().len() as u64);
        let value =
            self.evaluator.value(term, &[input, &[solution.clone(), rivals]].concat(), fuel);
        value.map(|value| value == Value::Bool(true))
    }

    fn candidates(&mut self, input: &[Value]) -> Candidates {
        if let Some(known) = self.candidates.get(input) {
            return known.clone();
        }
        let searched = self.search.solutions(input, SEARCHED);
        let all =
            Vec::from_iter(IndexSet::<_>::from_iter([self.smallest.clone(), searched].concat()));
        let mut feasible = all.clone();
        feasible.retain(|value| self.test(FEASIBLE, input, value) == Some(true));
        let candidates = Candidates { all: Value::Seq(all.into()), feasible };
        self.candidates.entry(input.to_vec()).or_insert(candidates).clone()
    }
}

/// Whether a conjunct compares a solution with every other value of its type.
fn is_comparison(conjunct: &Term, solution: &Var) -> bool {
    conjunct.binder() == Some(&Binder::Forall)
        && matches!(conjunct.bound(), [rival] if rival.ty == solution.ty)
        && bounds::is_stuck(conjunct)
}

/// Such a conjunct, about the candidates alone.
fn among(comparison: &Term, rivals: &Var) -> Term {
    let rival = &comparison.bound()[0];
    let is_candidate = Term::member(rival.term(), rivals.term());
    comparison.map_args(|claim| Term::implies(is_candidate.clone(), claim.clone()))
}
