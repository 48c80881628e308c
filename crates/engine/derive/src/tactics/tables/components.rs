//! Hands an inferred key to the theory, as the meanings of its components.

use super::key::{Key, Part, hidden};
use crate::tactics::scheme::Scheme;
use clay_syntax::{Term, Var};

pub(super) struct Components {
    pub parts: Vec<Part>,
    pub element: Var,
    /// In terms of the parts and the element.
    meanings: Vec<(&'static str, Term)>,
}

impl Components {
    /// `candidate` has, for a set, the element to decide on and the test that there is one.
    pub fn of(mut key: Key, candidate: Option<[Term; 2]>, costs: [Term; 2]) -> Self {
        let elements = match key.interval() {
            Some(_) => key.elements.clone(),
            None => key.constant("ELEMENTS", key.elements.clone()),
        };
        let whole = |value: fn(&Part) -> &Term| Term::tuple(key.parts.iter().map(value).cloned());
        let [added_cost, closing_cost] = costs;
        let mut meanings = vec![
            ("ELEMENTS", elements),
            ("START", whole(|part| &part.start)),
            ("MAY-ADD", Term::and(key.guards.clone())),
            ("ADDED", whole(|part| &part.added)),
            ("ADDED-COST", added_cost),
            ("MAY-LEAVE-OUT", Term::and(key.excuses.clone())),
            ("LEFT-OUT", whole(|part| &part.left_out)),
            ("IS-MET", Term::and(key.demands.clone())),
            ("CLOSING-COST", closing_cost),
            ("IS-FINITE", Term::or(key.limits.clone())),
        ];
        meanings.extend(
            ["CANDIDATE", "HAS-CANDIDATE"].into_iter().zip(candidate.into_iter().flatten()),
        );
        Self { parts: key.parts, element: key.element, meanings }
    }

    /// A component's parameters are the whole key and the element, or fewer.
    pub fn supply(&self, scheme: &mut Scheme) {
        let vars = Vec::from_iter(self.parts.iter().map(|part| part.var.clone()));
        let whole = hidden("KEY", &Term::tuple(Var::terms(&vars)).ty);
        let values = if vars.len() == 1 { vec![whole.term()] } else { whole.term().components() };
        scheme.fit("KEY", &whole.ty);
        let params = [whole, self.element.clone()];
        for (name, meaning) in &self.meanings {
            let count = scheme.parameters(name).len();
            scheme.give(name, &params[..count], meaning.assign(&vars, &values));
        }
    }
}
