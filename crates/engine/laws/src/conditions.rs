//! Which input conditions a step must show before it uses a law.
//!
//! A written law is tested only where the functions that it calls may be called, so it carries their
//! conditions. But `TOTAL(W, Z with I) = TOTAL(W, Z) + W(I)` is as true outside `Z subset domain(W)` as
//! inside, and a step may be unable to show that condition in just those words. So an equation is tested
//! once more with no conditions, and if it passes, it carries none.

use crate::testing::{self, Effort, Verdict};
use clay_rewrite::{Clause, Needs};
use clay_syntax::{Function, Law, Result, Term};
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
    let mut unconditional = theory.clone();
    for function in theory.functions.values() {
        unconditional.define(Function { requires: Vec::new(), ..(**function).clone() });
    }
    match test(&unconditional, law) {
        Ok(Verdict::Tested(_)) => of_unconditional(theory, law),
        _ => Needs::All,
    }
}

/// A law that holds for any arguments needs at most that the calls which it makes are allowed. That is seen
/// to if they are allowed wherever the calls that it replaces were.
pub fn of_unconditional(theory: &Theory, law: &Law) -> Needs {
    let follows = |clause: &Clause| {
        let needed = Term::and(clause.conditions(theory, Needs::NewCalls));
        let given = clause.given_calls().into_iter().flat_map(|call| theory.conditions_at(&call));
        let claim = Term::implies(Term::and(given.chain(clause.premises.clone())), needed.clone());
        let implication = Law { statement: Term::forall(&clause.vars, claim), ..law.clone() };
        needed.as_bool() == Some(true)
            || matches!(testing::test(theory, &implication, Effort::Quick), Ok(Verdict::Tested(_)))
    };
    if Clause::of(&law.statement).iter().all(follows) { Needs::Nothing } else { Needs::NewCalls }
}
