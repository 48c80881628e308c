//! A greedy theory that might suit some constraints, with values for its components.
//!
//! The form of the constraints picks the theory. What that leaves open, such as which end of an interval
//! to go by, is proposed in each way, and left to the theory's axioms.

use super::constraints::Constraints;
use clay_syntax::{Term, Type, Var};

#[derive(Clone)]
pub(super) struct Proposal {
    /// The name of a theory in `tactics/greedy`, and what sets this use of it apart.
    pub theory: &'static str,
    pub remark: String,
    pub types: Vec<(&'static str, Type)>,
    pub components: Vec<(&'static str, Vec<Var>, Term)>,
}

impl Proposal {
    pub fn new(theory: &'static str, remark: impl Into<String>) -> Self {
        Self { theory, remark: remark.into(), types: Vec::new(), components: Vec::new() }
    }

    pub fn giving(mut self, component: &'static str, params: &[&Var], value: Term) -> Self {
        self.components.push((component, params.iter().copied().cloned().collect(), value));
        self
    }

    pub fn component(&self, name: &str) -> Option<&(&'static str, Vec<Var>, Term)> {
        self.components.iter().find(|(own, ..)| *own == name)
    }

    pub fn with_type(mut self, name: &'static str, ty: &Type) -> Self {
        self.types.push((name, ty.clone()));
        self
    }

    /// The components of `cheapest-first` that say which sizes a solution may have.
    pub fn with_sizes(self, constraints: &Constraints, is_possible: Term) -> Self {
        let Constraints { reader, load, too_few, too_many, .. } = constraints;
        let any = |broken: &[Term]| reader.normal(&Term::or(broken.to_vec()), true);
        self.giving("TOO-FEW", &[load], any(too_few))
            .giving("TOO-MANY", &[load], any(too_many))
            .giving("IS-POSSIBLE", &[], is_possible)
    }
}
