//! Testing laws against the definitions, by evaluation. A law that passes has not been proved.

mod draw;
mod evaluator;
mod goal;
mod search;
mod shrink;
mod trial;
mod values;

use clay_rewrite::Clause;
use clay_syntax::{Law, Result, Term, Type, TypeSubst, count};
use clay_theory::Theory;
use std::fmt;
use std::hash::{Hash, Hasher};
use trial::Trial;

pub use evaluator::{Evaluator, show};
pub use search::{Search, inputs};
pub use shrink::shrink;
pub use values::{Cases, Random};

/// What is known of a law that has not been refuted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It held in this many cases that met its premises.
    Tested(usize),
    /// It held, but only this handful of cases met the premises of one of its claims.
    Barely(usize),
    /// No case met its premises.
    Vacuous,
    /// Why it cannot be evaluated.
    Untested(String),
}

impl Verdict {
    /// `None` if it has not been tested.
    pub fn cases(&self) -> Option<usize> {
        match self {
            Self::Tested(cases) | Self::Barely(cases) => Some(*cases),
            Self::Vacuous | Self::Untested(_) => None,
        }
    }

    /// A law is as doubtful as its most doubtful claim.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Tested(a), Self::Tested(b)) => Self::Tested(a + b),
            (Self::Barely(a), Self::Barely(b)) => Self::Barely(a.min(b)),
            (untested @ (Self::Vacuous | Self::Untested(_)), _) => untested,
            (barely @ Self::Barely(_), Self::Tested(_)) => barely,
            (_, worse) => worse,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tested(cases) => write!(f, "tested on {}", count(*cases, "case")),
            Self::Barely(cases) => write!(f, "tested on only {}", count(*cases, "case")),
            Self::Vacuous => f.write_str("not tested: its premise was never met"),
            Self::Untested(reason) => write!(f, "not tested: {reason}"),
        }
    }
}

/// How hard to look for a counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// On small values only: for what has had the thorough test before, with other definitions under it.
    Quick,
    Thorough,
}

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
