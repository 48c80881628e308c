//! Tests an algorithm theory's axioms, with its components put in.

use super::{Scheme, is_same_item};
use crate::state::State;
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Law, Op, Prim, Result, Term};
use clay_theory::Totality;

impl Scheme {
    /// Tests the axioms as laws are tested, but for those that `exemption` gives a reason to leave. With
    /// `must_test`, it refuses if one cannot be.
    pub fn check_axioms(
        &self,
        state: &mut State,
        must_test: bool,
        exemption: impl Fn(&str) -> Option<&'static str>,
    ) -> Result<()> {
        let mut scratch = Self { program: state.theory.clone(), ..self.clone() };
        let spec = &self.spec.function;
        let is_new = |law: &&std::sync::Arc<Law>| {
            state.theory.laws.iter().all(|own| !is_same_item(&own.span, &law.span))
        };
        for law in Vec::from_iter(self.theory.laws.iter().filter(is_new)) {
            if let Some(reason) = exemption(&law.name) {
                state.notes.push(format!("the axiom {} needs no test: {reason}", law.name));
                continue;
            }
            let claim =
                scratch.expand(&self.with_solution_names(&self.specialised(&law.statement)))?;
            let claim = Tidier::new(&Totality::new(&scratch.program), &[]).all(&claim);
            if claim.as_bool() == Some(true) {
                state
                    .notes
                    .push(format!("the axiom {} needs no test: it holds by logic", law.name));
                continue;
            }
            let statement = Term::forall(
                &spec.params,
                Term::implies(Term::and(spec.requires.clone()), as_one_claim(&claim)),
            );
            let axiom = Law { statement, ..(**law).clone() };
            let verdict = state.test_axiom(&scratch.program, axiom)?;
            if must_test && verdict.cases().is_none() {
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
fn as_one_claim(axiom: &Term) -> Term {
    match (&axiom.op, &axiom.args[..]) {
        (Op::Bind(Binder::Forall, _), [body]) => axiom.with_args([as_one_claim(body)]),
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
