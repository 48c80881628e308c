//! Which input conditions a step must show before it uses a law.
//!
//! A written law is tested only where the functions that it calls may be called, so it carries their
//! conditions. But `TOTAL(W, Z with I) = TOTAL(W, Z) + W(I)` is as true outside `Z subset domain(W)` as
//! inside, and a step may be unable to show that condition in just those words. So an equation is tested
//! once more with no conditions, and if it passes, it carries none.

use crate::testing::{self, Effort, Verdict};
use clay_rewrite::{Clause, Needs};
use clay_syntax::{Function, Law, Name, Result, Term};
use clay_theory::Theory;

/// What a written law needs. `test` is the tester, with any cache that it has.
pub fn of_written(
    theory: &Theory,
    law: &Law,
    test: impl Fn(&Theory, &Law) -> Result<Verdict>,
) -> Needs {
    let mut clauses = Clause::of(&law.statement);
    clauses.retain(|clause| !clause.conditions(theory, Needs::All).is_empty());
    // Any other claim is a fact, from which more would follow than tests of calls that end can show.
    let rewrites_a_call = |clause: &Clause| {
        let (left, right) = clause.sides();
        left.callee().is_some() && right.as_bool().is_none()
    };
    if clauses.is_empty() || !clauses.iter().all(rewrites_a_call) {
        return Needs::All;
    }
    match test(&without_conditions(theory, theory.functions.keys()), law) {
        Ok(Verdict::Tested(_)) => of_unconditional(theory, law),
        _ => Needs::All,
    }
}

/// A law that holds for any arguments needs at most that the calls which it makes are allowed. That is seen
/// to if they are allowed wherever the calls that it replaces were.
pub fn of_unconditional(theory: &Theory, law: &Law) -> Needs {
    let passes =
        |claim: &Law| matches!(testing::test(theory, claim, Effort::Quick), Ok(Verdict::Tested(_)));
    if calls_are_allowed(theory, law).iter().all(passes) { Needs::Nothing } else { Needs::NewCalls }
}

/// What must be proved, and in which theory, if a law is used wherever just `needs` is shown.
pub fn to_prove(theory: &Theory, law: &Law, needs: Needs) -> (Theory, Vec<Law>) {
    let mut claims = vec![law.clone()];
    if needs == Needs::Nothing {
        claims.extend(calls_are_allowed(theory, law));
    }
    match needs {
        Needs::All => (theory.clone(), claims),
        _ => (without_conditions(theory, law.statement.callees()), claims),
    }
}

/// That the calls which a law makes are allowed, wherever those that it replaces were.
fn calls_are_allowed(theory: &Theory, law: &Law) -> Vec<Law> {
    let claim = |clause: &Clause| {
        let needed = Term::and(clause.conditions(theory, Needs::NewCalls));
        let given = clause.given_calls().into_iter().flat_map(|call| theory.conditions_at(&call));
        let claim = Term::implies(Term::and(given.chain(clause.premises.clone())), needed.clone());
        let statement = Term::forall(&clause.vars, claim);
        (needed.as_bool() != Some(true)).then(|| Law { statement, ..law.clone() })
    };
    Clause::of(&law.statement).iter().filter_map(claim).collect()
}

fn without_conditions<'a>(theory: &Theory, names: impl Iterator<Item = &'a Name>) -> Theory {
    let mut unconditional = theory.clone();
    for function in names.filter_map(|name| theory.functions.get(name)) {
        unconditional.define(Function { requires: Vec::new(), ..(**function).clone() });
    }
    unconditional
}
