//! What is to be shown.

use crate::encode::{Encoder, Scope};
use crate::logic::Id;
use clay_rewrite::Clause;
use clay_syntax::{Name, Prim, Term, Type, TypeSubst, Var};

/// A claim about all values of its variables, and what induction lets it assume of them.
#[derive(Clone)]
pub struct Goal {
    pub claim: Clause,
    /// Each may mention the claim's variables, beside its own.
    pub hypotheses: Vec<Clause>,
}

/// Formulas that contradict each other if a goal holds.
pub struct Denial {
    pub formulas: Vec<Id>,
    /// The constants that stand for the goal's variables.
    pub scope: Scope,
}

impl Goal {
    pub fn new(claim: Clause) -> Self {
        Self { claim, hypotheses: Vec::new() }
    }

    /// That a formula follows from some others.
    pub fn implication(vars: &[Var], premises: &[Term], formula: Term) -> Self {
        let conclusion = match formula.as_prim(Prim::Equal) {
            Some([left, _]) => Term::and([left.defined(), formula.clone()]),
            None => formula,
        };
        Self::new(Clause { vars: vars.to_vec(), premises: premises.to_vec(), conclusion })
    }

    /// With the hypotheses as premises.
    pub fn as_clause(&self) -> Clause {
        let mut clause = self.claim.clone();
        clause.premises.extend(self.hypotheses.iter().map(as_formula));
        clause
    }

    pub fn deny(&self, lemmas: &[Clause], encoder: &mut Encoder) -> Denial {
        let scope = encoder.constants(&self.claim.vars);
        let mut formulas = vec![encoder.denial(&self.claim, &scope)];
        formulas.extend(self.hypotheses.iter().map(|clause| encoder.assumption(clause, &scope)));
        if !lemmas.is_empty() {
            encoder.background();
        }
        for lemma in lemmas {
            for types in instances(lemma, encoder) {
                let lemma = map_terms(lemma, |term| term.subst_types(&types));
                let vars = lemma.vars.iter().map(|var| var.subst_types(&types)).collect();
                formulas.push(encoder.lemma(&Clause { vars, ..lemma }));
            }
        }
        formulas.extend(encoder.background());
        Denial { formulas, scope }
    }
}

/// The premises, then the conclusion.
pub fn terms(clause: &Clause) -> impl Iterator<Item = &Term> {
    clause.premises.iter().chain([&clause.conclusion])
}

pub fn map_terms(clause: &Clause, mut change: impl FnMut(&Term) -> Term) -> Clause {
    let premises = clause.premises.iter().map(&mut change).collect();
    Clause { vars: clause.vars.clone(), premises, conclusion: change(&clause.conclusion) }
}

/// With just the variables that are free in its terms.
pub fn closed(premises: Vec<Term>, conclusion: Term) -> Clause {
    let all: indexmap::IndexSet<Var> =
        premises.iter().chain([&conclusion]).flat_map(Term::free_vars).collect();
    Clause { vars: all.into_iter().collect(), premises, conclusion }
}

/// A variable whose name is not in use in a clause.
pub fn fresh(name: &str, ty: &Type, clause: &Clause) -> Var {
    let is_taken = |name: &Name| {
        clause.vars.iter().any(|var| var.name == *name)
            || terms(clause).any(|term| term.uses_name(name))
    };
    Var::new(Name::new(name).fresh(is_taken), ty.clone())
}

/// A clause as a law states it.
pub fn statement(clause: &Clause) -> Term {
    let claim = Term::implies(Term::and(clause.premises.clone()), clause.conclusion.clone());
    Term::forall(&clause.vars, claim)
}

/// A clause as a plain formula, in which `=` is false of what is undefined.
pub fn as_formula(clause: &Clause) -> Term {
    statement(&Clause { conclusion: plain_conclusion(clause), ..clause.clone() })
}

pub fn plain_conclusion(clause: &Clause) -> Term {
    match clause.conclusion.as_prim(Prim::Equal) {
        Some([left, right]) if left.ty != Type::Bool => {
            let neither = Term::and([left, right].map(|side| side.defined().negated()));
            Term::or([clause.conclusion.clone(), neither])
        }
        _ => clause.conclusion.clone(),
    }
}

/// The types at which a problem could use a lemma. One about any type has not been proved of booleans.
fn instances(lemma: &Clause, encoder: &Encoder) -> Vec<TypeSubst> {
    let parts = || terms(lemma).flat_map(Term::subterms);
    let types = parts().map(|part| &part.ty).chain(lemma.vars.iter().map(|var| &var.ty));
    let variables = Vec::from_iter(types.flat_map(Type::variables));
    if variables.is_empty() {
        return vec![TypeSubst::new()];
    }
    let is_usable = |types: &TypeSubst| {
        variables.iter().all(|variable| types.get(variable).is_some_and(|ty| *ty != Type::Bool))
    };
    let usable =
        |part: &Term| Vec::from_iter(encoder.instances(part).into_iter().filter(is_usable));
    let calls_first = parts().filter(|part| part.callee().is_some()).chain(parts());
    calls_first.map(usable).find(|found| !found.is_empty()).unwrap_or_default()
}
