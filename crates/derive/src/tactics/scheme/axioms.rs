//! Tests an algorithm theory's axioms, with its components put in.

use super::Scheme;
use crate::state::State;
use clay_laws::testing::Verdict;
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Law, Op, Prim, Result, Term};
use clay_theory::Totality;

impl Scheme {
    /// Tests the axioms whose names pass, as laws are tested. With `must_test`, it refuses if one cannot
    /// be.
    pub fn check_axioms(
        &self,
        state: &mut State,
        must_test: bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let (mut scratch, spec) =
            (Self { program: state.theory.clone(), ..self.clone() }, &self.spec.function);
        let is_new = |law: &&std::sync::Arc<Law>| {
            wanted(&law.name)
                && state.theory.laws.iter().all(|own| own.span.location() != law.span.location())
        };
        for law in Vec::from_iter(self.theory.laws.iter().filter(is_new)) {
            let claim = scratch.expand(&self.named(&self.specialised(&law.statement), &mut 0))?;
            let claim = Tidier::new(&Totality::new(&scratch.program), &[]).all(&claim);
            if claim.as_bool() == Some(true) {
                continue;
            }
            let statement = Term::forall(
                &spec.params,
                Term::implies(Term::and(spec.requires.clone()), unsplit(&claim)),
            );
            let axiom = Law { statement, ..(**law).clone() };
            let verdict = state.test_axiom(&scratch.program, axiom)?;
            if must_test && !matches!(verdict, Verdict::Tested(_)) {
                return Err(state
                    .refuse(format!("the axiom {} is {verdict}", law.name))
                    .note(&law.span, "it is stated here")
                    .help("give inputs, and solutions for them, with `examples`"));
            }
        }
        Ok(())
    }
}

/// A law is tested claim by claim, but an axiom's conclusion is one claim, of which parts may be vacuous.
fn unsplit(axiom: &Term) -> Term {
    match (&axiom.op, &axiom.args[..]) {
        (Op::Bind(Binder::Forall, _), [body]) => axiom.with_args([unsplit(body)]),
        (Op::Implies, [premise, claim])
            if matches!(claim.op, Op::And | Op::Bind(Binder::Forall, _)) =>
        {
            axiom.with_args([
                premise.clone(),
                Term::prim(Prim::Equal, [claim.clone(), Term::bool(true)]),
            ])
        }
        _ => axiom.clone(),
    }
}
