//! A conjunction, taken apart so that a search can tell how near some values come to meeting it.

use super::evaluator::Evaluator;
use clay_syntax::{Op, Prim, Result, Term, Var};
use clay_theory::{CallGraph, Theory};
use clay_values::Value;

const FUEL: u64 = 20_000;

/// What a conjunct that fails adds to a distance, at the least.
pub(super) const FAILS: u64 = 1 << 48;

/// The position of a term in the goal's evaluator.
pub(super) type Slot = usize;

pub(super) struct Goal {
    pub evaluator: Evaluator,
    conjuncts: Vec<Conjunct>,
    /// The variables in the order in which they get values.
    pub stages: Vec<Stage>,
}

struct Conjunct {
    test: Slot,
    /// For a comparison: it is the nearer to holding, the nearer these two are to each other.
    sides: Option<[Slot; 2]>,
}

/// One variable, and the conjuncts that can be tested once it has a value.
pub(super) struct Stage {
    pub variable: usize,
    pub conjuncts: Vec<usize>,
    pub hints: Vec<(Hint, Slot)>,
}

/// What a conjunct says of a variable `X`, in terms of an `E` that is known by then.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hint {
    /// `X = E`
    Equals,
    /// `X in E`
    IsMember,
    /// `E subset X`
    Includes,
    /// `X subset E`, or `range(X) subset E`
    IsMadeOf,
    /// `domain(X) = E`, or `domain(X) subset E`
    HasKeys,
}

impl Goal {
    /// The first `given` variables have their values already.
    pub fn new(theory: &Theory, vars: &[Var], given: usize, formulas: &[Term]) -> Result<Self> {
        let formulas = unfolded(theory, &CallGraph::new(theory), formulas);
        let mut terms = Vec::new();
        let mut slot = |term: &Term| {
            terms.push(term.clone());
            terms.len() - 1
        };
        let mut conjuncts = Vec::new();
        for formula in &formulas {
            let sides = compared(formula).map(|sides| sides.map(&mut slot));
            conjuncts.push(Conjunct { test: slot(formula), sides });
        }
        let mut waiting = vars[given..].to_vec();
        let mut stages = Vec::new();
        let mut untested = Vec::from_iter(0..formulas.len());
        while !waiting.is_empty() {
            let next =
                waiting.iter().position(|var| !should_wait(var, &waiting, &formulas)).unwrap_or(0);
            let var = waiting.remove(next);
            let ready = untested.extract_if(.., |i| !formulas[*i].mentions_any(&waiting));
            let conjuncts = Vec::from_iter(ready);
            let hints = conjuncts.iter().filter_map(|i| hint(&var, &formulas[*i]));
            let hints = hints.map(|(hint, source)| (hint, slot(source))).collect();
            let variable = vars.iter().position(|other| *other == var).expect("it is one");
            stages.push(Stage { variable, conjuncts, hints });
        }
        terms.push(Term::bool(true));
        Ok(Self { evaluator: Evaluator::new(theory, vars, &terms)?, conjuncts, stages })
    }

    pub fn all_conjuncts(&self) -> Vec<usize> {
        (0..self.conjuncts.len()).collect()
    }

    pub fn value(&mut self, slot: Slot, values: &[Value]) -> Option<Value> {
        self.evaluator.value(slot, values, FUEL).filter(|value| *value != Value::Undefined)
    }

    /// Zero if these conjuncts hold. Each that fails counts for much, and the gap between its sides for a
    /// little more. It stops counting once it is past `most`.
    pub fn distance(&mut self, conjuncts: &[usize], values: &[Value], most: u64) -> u64 {
        let mut total = 0;
        for i in conjuncts {
            if total > most {
                break;
            }
            // Setting up an evaluation takes as long as several calls.
            self.evaluator.work += 5;
            let Conjunct { test, sides } = self.conjuncts[*i];
            if !self.evaluator.holds(test, values, FUEL) {
                let sides =
                    sides.and_then(|[a, b]| self.value(a, values).zip(self.value(b, values)));
                total += FAILS + sides.map_or(FAILS, |(a, b)| gap(&a, &b).min(FAILS));
            }
        }
        total
    }
}

/// With the predicates unfolded that are themselves conjunctions or comparisons.
fn unfolded(theory: &Theory, calls: &CallGraph, formulas: &[Term]) -> Vec<Term> {
    let open = |formula: &Term| {
        let is_plain = formula.callee().is_some_and(|name| calls.group(name).is_none());
        match is_plain.then(|| theory.unfold(formula)).flatten() {
            Some(body) if body.binder().is_none() => unfolded(theory, calls, body.conjuncts()),
            _ => vec![formula.clone()],
        }
    };
    formulas.iter().flat_map(Term::conjuncts).flat_map(open).collect()
}

/// The sides of a comparison that comes to hold as they meet or cross.
pub(super) fn compared(formula: &Term) -> Option<[&Term; 2]> {
    let (atom, is_true) = formula.as_literal();
    let (Op::Prim(prim), [left, right]) = (&atom.op, &atom.args[..]) else { return None };
    let is_near_when_alike = match prim {
        Prim::Below | Prim::AtMost | Prim::Above | Prim::AtLeast => true,
        Prim::Equal => is_true,
        Prim::Unequal => !is_true,
        _ => false,
    };
    is_near_when_alike.then_some([left, right])
}

/// How far two values are from being equal.
fn gap(a: &Value, b: &Value) -> u64 {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.abs_diff(*b),
        (Value::Real(a), Value::Real(b)) => ((a.get() - b.get()).abs() * 1000.0) as u64,
        (Value::Set(a), Value::Set(b)) => (a.difference(b).size() + b.difference(a).size()) as u64,
        (Value::Map(a), Value::Map(b)) => {
            let shared = a.iter().filter(|(key, value)| b.at(key) == Some(value)).count() as i64;
            (a.size() + b.size() - 2 * shared) as u64
        }
        _ => {
            let a = a.parts();
            let b = b.parts();
            (a.len().abs_diff(b.len()) + a.iter().zip(b).filter(|(a, b)| a != b).count()) as u64
        }
    }
}

/// What a conjunct says of a variable, and the term that it says it with.
fn hint<'a>(var: &Var, formula: &'a Term) -> Option<(Hint, &'a Term)> {
    let is_var = |term: &Term| term.as_var() == Some(&var.name);
    let is_applied_to_var = |prims: &[Prim], term: &Term| {
        prims.iter().any(|prim| term.is_prim(*prim)) && is_var(term.operand())
    };
    let (Op::Prim(prim), [left, right]) = (&formula.op, &formula.args[..]) else { return None };
    let (hint, source) = match prim {
        Prim::Equal if is_var(left) => (Hint::Equals, right),
        Prim::Equal if is_var(right) => (Hint::Equals, left),
        Prim::InSet | Prim::InSeq if is_var(left) => (Hint::IsMember, right),
        Prim::Subset if is_var(right) => (Hint::Includes, left),
        Prim::Subset | Prim::Equal if is_applied_to_var(&[Prim::Keys], left) => {
            (Hint::HasKeys, right)
        }
        Prim::Subset | Prim::Equal
            if is_var(left) || is_applied_to_var(&[Prim::Elements, Prim::Values], left) =>
        {
            (Hint::IsMadeOf, right)
        }
        _ => return None,
    };
    (!source.mentions(&var.name)).then_some((hint, source))
}

/// Whether a variable is best worked out from others that have no values yet.
fn should_wait(var: &Var, waiting: &[Var], formulas: &[Term]) -> bool {
    let mentions = formulas.iter().filter(|formula| formula.mentions(&var.name)).count();
    formulas.iter().filter_map(|formula| hint(var, formula)).any(|(hint, source)| {
        let settles_it = matches!(hint, Hint::Equals | Hint::Includes) && mentions == 1;
        (hint == Hint::IsMember || settles_it) && source.mentions_any(waiting)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{term, variables};

    /// The distance from a goal over `I`, as the number of `FAILS` and the rest.
    fn distance(goal: &str, i: i64) -> (u64, u64) {
        let mut goal = Goal::new(&Theory::default(), &variables()[..1], 0, &[term(goal)]).unwrap();
        let distance = goal.distance(&goal.all_conjuncts(), &[Value::Int(i)], u64::MAX);
        (distance / FAILS, distance % FAILS)
    }

    #[test]
    fn a_failing_comparison_counts_with_the_gap_between_its_sides() {
        assert_eq!(distance("I > 0 & I * I = 49", 7), (0, 0));
        assert_eq!(distance("I > 0 & I * I = 49", 6), (1, 13));
        assert_eq!(distance("I > 0 & I * I = 49", -6), (2, 19));
    }

    #[test]
    fn a_member_gets_its_value_after_its_collection() {
        let goal = Goal::new(&Theory::default(), &variables(), 0, &[term("I in S")]).unwrap();
        assert_eq!(Vec::from_iter(goal.stages.iter().map(|stage| stage.variable)), [1, 2, 3, 0]);
    }
}
