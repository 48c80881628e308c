//! Laws, whose equations also hold where both sides are undefined.

use super::{Encoded, Encoder, Scope};
use crate::logic::Id;
use clay_rewrite::Clause;
use clay_syntax::{Implies, Prim, Term};

/// How much later than its trigger comes an instance of a lemma.
const DELAY_OF_A_LEMMA: u32 = 1;
const DELAY_OF_A_LEMMA_BACKWARDS: u32 = 2;

/// What an equation is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Prove,
    Assume,
    /// To assume, of sides that are known to be defined.
    AssumeOfValues,
}

impl Encoder<'_> {
    /// That a clause fails, for the values that `scope` gives its variables.
    pub fn denial(&mut self, clause: &Clause, scope: &Scope) -> Id {
        let holds = self.clause(clause, scope, Purpose::Prove);
        self.logic.not(holds)
    }

    /// That a clause holds for all values of its variables.
    pub fn assumption(&mut self, clause: &Clause, scope: &Scope) -> Id {
        let (variables, inner) = self.bind(&clause.vars, scope);
        let body = self.clause(clause, &inner, Purpose::Assume);
        self.logic.forall(&variables, body, DELAY_OF_A_LEMMA)
    }

    /// The same for a law that has been proved.
    pub fn lemma(&mut self, clause: &Clause) -> Id {
        let (variables, inner) = self.bind(&clause.vars, &Scope::default());
        let body = self.clause(clause, &inner, Purpose::Assume);
        let Some([left, _]) = clause.conclusion.as_prim(Prim::Equal) else {
            return self.logic.forall(&variables, body, DELAY_OF_A_LEMMA);
        };
        let left = self.term(left, &inner);
        self.logic.forall_led_by(
            &variables,
            body,
            [left.value, left.defined],
            [DELAY_OF_A_LEMMA, DELAY_OF_A_LEMMA_BACKWARDS],
        )
    }

    /// A formula as the conclusion of a law.
    pub(super) fn claim(&mut self, claim: &Term, scope: &Scope, purpose: Purpose) -> Id {
        if let Some(Implies { premise, conclusion }) = claim.as_implies() {
            let premise = self.formula(premise, scope);
            let conclusion = self.claim(conclusion, scope, purpose);
            self.logic.implies(premise, conclusion)
        } else if let parts @ [_, _, ..] = claim.conjuncts() {
            let parts = Vec::from_iter(parts.iter().map(|part| self.claim(part, scope, purpose)));
            self.logic.and(parts)
        } else {
            self.conclusion(claim, scope, purpose)
        }
    }

    /// That two terms are both undefined, or else have values of which `equation` holds.
    pub(super) fn interchangeable(&mut self, left: Encoded, right: Encoded, equation: Id) -> Id {
        let alike = self.logic.equal(left.defined, right.defined);
        let equal_if_defined = self.logic.implies(left.defined, equation);
        self.logic.and([alike, equal_if_defined])
    }

    fn clause(&mut self, clause: &Clause, scope: &Scope, purpose: Purpose) -> Id {
        let premise = self.formula(&Term::and(clause.premises.clone()), scope);
        let conclusion = self.conclusion(&clause.conclusion, scope, purpose);
        self.logic.implies(premise, conclusion)
    }

    fn conclusion(&mut self, conclusion: &Term, scope: &Scope, purpose: Purpose) -> Id {
        let Some(sides @ [some_side, _]) = conclusion.as_prim(Prim::Equal) else {
            return self.formula(conclusion, scope);
        };
        let [left, right] = sides.each_ref().map(|side| self.term(side, scope));
        let equation = match purpose {
            Purpose::Prove => self.same(left.value, right.value, &some_side.ty),
            Purpose::Assume => self.logic.equal(left.value, right.value),
            Purpose::AssumeOfValues => return self.logic.equal(left.value, right.value),
        };
        self.interchangeable(left, right, equation)
    }
}
