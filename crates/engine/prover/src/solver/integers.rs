//! The comparisons of a problem, as bounds for the simplex method.

use super::fraction::{Fraction, Overflow};
use super::simplex::{Failure, Side, Simplex};
use crate::logic::{Id, Logic, Map, Node};

pub struct Integers<Reason> {
    pub simplex: Simplex<Reason>,
    /// For each form, and each term of one. A product counts as a term of its own.
    variables: Map<Id, usize>,
}

impl<Reason: Copy> Integers<Reason> {
    pub fn new() -> Self {
        Self { simplex: Simplex::new(), variables: Map::default() }
    }

    /// Asserts `form <= bound`, or its negation.
    pub fn assert(
        &mut self,
        logic: &Logic,
        (form, bound): (Id, i128),
        holds: bool,
        reason: Reason,
    ) -> Result<(), Failure<Reason>> {
        let variable = self.variable(logic, form)?;
        let (side, limit) = if holds { (Side::Upper, bound) } else { (Side::Lower, bound + 1) };
        self.simplex.bound(variable, side, Fraction::whole(limit)?, reason)
    }

    /// The value that an integer has for now, which may be a fraction.
    pub fn value(&mut self, logic: &Logic, integer: Id) -> Result<Fraction, Overflow> {
        let Node::Sum(sum) = logic.node(integer) else {
            let variable = self.variable(logic, integer)?;
            return Ok(self.simplex.value(variable));
        };
        sum.terms.iter().try_fold(Fraction::whole(sum.constant)?, |total, (term, coefficient)| {
            total.add_product(Fraction::whole(*coefficient)?, self.value(logic, *term)?)
        })
    }

    fn variable(&mut self, logic: &Logic, form: Id) -> Result<usize, Overflow> {
        if let Some(known) = self.variables.get(&form) {
            return Ok(*known);
        }
        let variable = if let Node::Sum(sum) = logic.node(form) {
            let mut terms = Vec::new();
            for (term, coefficient) in &sum.terms {
                terms.push((self.variable(logic, *term)?, Fraction::whole(*coefficient)?));
            }
            self.simplex.add_form(&terms)?
        } else {
            // Terms start apart, so that few are equal by chance.
            self.simplex.add_variable(Fraction::whole(10 + 7 * self.variables.len() as i128)?)
        };
        self.variables.insert(form, variable);
        Ok(variable)
    }
}
