//! Which earlier laws could have a part in a proof.
//!
//! `mask(R union S) = bit-or(mask(R), mask(S))` is of no use where there is neither `mask` nor `bit-or`, and
//! would only slow the solver with an instance for each union.

use crate::goal;
use crate::logic::Set;
use clay_rewrite::Clause;
use clay_syntax::{Op, Prim, Term, Type};
use clay_theory::Theory;

/// The lemmas that speak of something in a claim, or in the definitions under it, or in other such lemmas.
pub fn select(theory: &Theory, claim: &Term, lemmas: Vec<Clause>) -> Vec<Clause> {
    let mut known = operators(theory, claim);
    let mut is_chosen = vec![false; lemmas.len()];
    while let Some(next) = (0..lemmas.len()).find(|i| !is_chosen[*i] && fits(&lemmas[*i], &known)) {
        is_chosen[next] = true;
        known.extend(goal::terms(&lemmas[next]).flat_map(|term| operators(theory, term)));
    }
    lemmas
        .into_iter()
        .zip(is_chosen)
        .filter_map(|(lemma, is_chosen)| is_chosen.then_some(lemma))
        .collect()
}

fn fits(lemma: &Clause, known: &Set<Op>) -> bool {
    match lemma.conclusion.as_prim(Prim::Equal) {
        Some([left, right]) if left.ty != Type::Bool && !left.args.is_empty() => {
            known.contains(&left.op) || !right.args.is_empty() && known.contains(&right.op)
        }
        _ => true,
    }
}

fn operators(theory: &Theory, term: &Term) -> Set<Op> {
    let called = theory.reachable(term.callees(), false);
    let definitions = called.iter().flat_map(|name| theory.functions[name].terms());
    definitions.chain([term]).flat_map(Term::subterms).map(|part| part.op.clone()).collect()
}
