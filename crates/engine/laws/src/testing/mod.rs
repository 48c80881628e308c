//! Testing laws against the definitions, by evaluation. A law that passes has not been proved.

mod draw;
mod evaluator;
mod goal;
mod parts;
mod search;
mod shrink;
mod trial;
mod values;
mod verdict;

use clay_rewrite::Clause;
use clay_syntax::{Law, Result, Term, Type, TypeSubst};
use clay_theory::Theory;
use clay_values::Value;
use std::hash::{Hash, Hasher};
use trial::Trial;

pub use evaluator::{Evaluator, show};
pub use search::{Search, inputs};
pub use shrink::shrink;
pub use values::{Cases, Random};
pub use verdict::{Effort, Verdict};

/// Tests each claim of a law. A false law is an error that gives a small counterexample.
pub fn test(theory: &Theory, law: &Law, effort: Effort) -> Result<Verdict> {
    let mut verdict = Verdict::Tested(0);
    for clause in Clause::of(&with_integers(&law.statement)) {
        verdict = verdict.and(match Trial::new(theory, &clause) {
            Ok(trial) => trial.run(law, effort)?,
            Err(error) => Verdict::Untested(error.message().to_owned()),
        });
    }
    Ok(verdict)
}

/// Tries a claim of a law on values for its variables, which it must all mention. An error is as from [`test`].
pub fn try_case(theory: &Theory, law: &Law, claim: &Clause, values: Vec<Value>) -> Result<()> {
    Trial::new(theory, claim).map_or(Ok(()), |trial| trial.run_on(law, values))
}

/// Gives a hasher everything that a verdict depends on, apart from the tester itself.
pub fn fingerprint(theory: &Theory, law: &Law, hasher: &mut impl Hasher) {
    law.statement.hash(hasher);
    for ty in theory.types.keys().cloned().map(Type::Named) {
        (&ty, theory.fields(&ty)).hash(hasher);
        theory.constructors(&ty).iter().for_each(|case| (&case.name, &case.params).hash(hasher));
    }
    let mut called = Vec::from_iter(law.statement.callees());
    for examples in &theory.examples {
        (&theory.functions[&examples.function.name].params, &examples.values).hash(hasher);
        called.extend(examples.values.callees());
    }
    for name in theory.reachable(called, false) {
        let function = &theory.functions[&name];
        let clauses = &function.recursion;
        (&name, &function.params, &function.requires, &function.returns, &function.body)
            .hash(hasher);
        (clauses.inductive, &clauses.once_per, &clauses.best_first, &clauses.novelty).hash(hasher);
        (clauses.memoized.is_some(), clauses.in_place.is_some(), clauses.maintained).hash(hasher);
    }
}

/// A law about any type is tested on integers.
pub fn with_integers(statement: &Term) -> Term {
    let mut types = TypeSubst::new();
    for term in statement.subterms() {
        let written = term.bound().iter().map(|var| &var.ty).chain([&term.ty]);
        types.extend(written.flat_map(Type::variables).map(|name| (name, Type::Int)));
    }
    statement.subst_types(&types)
}
