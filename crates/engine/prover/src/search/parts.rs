//! A claim as several smaller ones, which together say as much.
//!
//! `ex (Z) (Z = E & P(Z) & Q(Z))` is how an axiom says that `E` meets a specification. Its parts are
//! `DEFINED?(E)`, `P(E)` and `Q(E)`.

use crate::goal;
use clay_rewrite::Clause;
use clay_syntax::{Binder, Prim, Term, Type};

pub fn of(claim: Clause) -> Vec<Clause> {
    let Some(formula) = plainer(&claim.conclusion) else { return vec![claim] };
    let whole = goal::statement(&Clause { conclusion: strict(&formula), ..claim });
    Clause::of(&whole).into_iter().flat_map(of).collect()
}

fn plainer(conclusion: &Term) -> Option<Term> {
    if let Some([formula, truth]) = conclusion.as_prim(Prim::Equal) {
        return (truth.as_bool() == Some(true)).then(|| formula.clone());
    }
    let ([var], Some(Binder::Exists)) = (conclusion.bound(), conclusion.binder()) else {
        return None;
    };
    let (first, others) = conclusion.body().conjuncts().split_first()?;
    let [name, value] = first.as_prim(Prim::Equal)?;
    let claims = Term::and(others.to_vec()).assign(conclusion.bound(), std::slice::from_ref(value));
    (*name == var.term() && !value.mentions(&var.name))
        .then(|| Term::and([value.defined(), claims]))
}

/// A formula, as the conclusion of a law. There an equation alone would hold of what is undefined.
fn strict(formula: &Term) -> Term {
    if let Some(implies) = formula.as_implies() {
        return Term::implies(implies.premise.clone(), strict(implies.conclusion));
    }
    match (formula.conjuncts(), formula.as_prim(Prim::Equal)) {
        (parts @ [_, _, ..], _) => Term::and(parts.iter().map(strict)),
        (_, Some([left, _])) if left.ty != Type::Bool => {
            Term::and([left.defined(), formula.clone()])
        }
        _ if formula.binder() == Some(&Binder::Forall) => {
            formula.with_args([strict(formula.body())])
        }
        _ => formula.clone(),
    }
}
