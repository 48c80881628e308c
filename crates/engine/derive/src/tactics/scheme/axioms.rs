//! Tests an algorithm theory's axioms, with its components put in.
//!
//! Some axioms speak of a whole search, which suits a test and not a proof. For such an axiom `NAME`, the
//! library states conditions on a single step that imply it, as `WHY-NAME`. A proof shows those instead.

use super::{Scheme, is_same_item};
use crate::grounds::Obligation;
use crate::state::State;
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Law, Name, Op, Prim, Result, Term};
use clay_theory::{Totality, is_in_library};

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
        let is_new = |law: &&std::sync::Arc<Law>| {
            state.theory.laws.iter().all(|own| !is_same_item(&own.span, &law.span))
        };
        let mut lemmas = Vec::new();
        for law in Vec::from_iter(self.theory.laws.iter().filter(is_new)) {
            if let Some(reason) = exemption(&law.name) {
                state.notes.push(format!("the axiom {} needs no test: {reason}", law.name));
                continue;
            }
            let claim = scratch.claim(&law.statement)?;
            if law.is_lemma {
                lemmas
                    .push(Law { statement: self.for_all_inputs(claim), ..(**law).clone() }.into());
                continue;
            } else if claim.as_bool() == Some(true) {
                state
                    .notes
                    .push(format!("the axiom {} needs no test: it holds by logic", law.name));
                continue;
            }
            let axiom =
                Law { statement: self.for_all_inputs(as_one_claim(&claim)), ..(**law).clone() };
            let verdict = state.test_axiom(&scratch.program, axiom)?;
            let why = Name::new(&format!("WHY-{}", law.name));
            let ground = state.axioms.last_mut().expect("it has just been recorded");
            if self.theory.functions.get(&why).is_some_and(|why| is_in_library(&why.span)) {
                let scheme = scratch.clone();
                let law = law.clone();
                ground.prove_by(move || scheme.clone().sufficient_for(&law, &why));
            }
            ground.offer(lemmas.clone());
            if must_test && verdict.cases().is_none() {
                return Err(state
                    .refuse(format!("the axiom {} is {verdict}", law.name))
                    .note(&law.span, "it is stated here")
                    .help("give inputs, and solutions for them, with `examples`"));
            }
        }
        Ok(())
    }

    fn sufficient_for(&mut self, axiom: &Law, why: &Name) -> Result<Obligation> {
        let conditions = self.theory.functions[why].body.clone().expect("the library defines it");
        let claim = self.claim(&conditions)?;
        Ok(Obligation::new(
            &self.program,
            Law { statement: self.for_all_inputs(claim), ..axiom.clone() },
        ))
    }

    /// A formula of the theory, in the program's terms.
    fn claim(&mut self, formula: &Term) -> Result<Term> {
        let claim = self.expand(&self.with_solution_names(&self.specialised(formula)))?;
        Ok(Tidier::new(&Totality::new(&self.program), &[]).all(&claim))
    }

    fn for_all_inputs(&self, claim: Term) -> Term {
        let spec = &self.spec.function;
        Term::forall(&spec.params, Term::implies(Term::and(spec.requires.clone()), claim))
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
