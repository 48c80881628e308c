//! Whether a fact's arguments have the types that its predicate is declared with. Planners pay no
//! heed to those types, so a fact that breaks them is a warning.

use crate::domain::{Action, Domain, Kind, Signature};
use crate::formula::{Argument, Effect, Formula};
use crate::warnings::Warnings;
use clay_diagnostics::Error;
use clay_diagnostics::Span;

impl Domain {
    /// Whether some type is below one of these and below one of those, so that an object may be both.
    pub fn overlap(&self, these: &[usize], those: &[usize]) -> bool {
        let is_below = |above: &[usize], types: &[usize]| types.iter().any(|ty| above.contains(ty));
        self.types.iter().any(|above| is_below(above, these) && is_below(above, those))
    }

    /// Warns of each effect whose variable ranges beyond the type that its fact takes. In a condition
    /// that does no harm, but an effect may then add a fact that is ill-typed.
    pub fn warn_of_wide_effects(&self, warnings: &mut Warnings) {
        for action in self.actions.iter() {
            for effect in action.effects.iter().filter(|effect| effect.adds) {
                let positions = 0..effect.atom.arguments.len();
                for warning in
                    positions.filter_map(|position| self.too_wide(action, effect, position))
                {
                    warnings.add("ill-typed conditions and effects", || warning);
                }
            }
        }
    }

    fn too_wide(&self, action: &Action, effect: &Effect, position: usize) -> Option<Error> {
        let argument = effect.atom.arguments[position];
        let Argument::Variable(index) = argument else { return None };
        let variable = action.parameters.iter().chain(&effect.variables).nth(index)?;
        let signature = &self.predicates[effect.atom.symbol];
        let wanted = &signature.parameters[position].types;
        let is_within = |types: &[usize]| {
            types.iter().all(|ty| self.types[*ty].iter().any(|above| wanted.contains(above)))
        };
        // Types with nothing in common were reported as the effect was read.
        if is_within(&variable.types) || !self.overlap(&variable.types, wanted) {
            return None;
        }
        // A fact that never changes may stand in for a type, and any other formula may do anything.
        let may_narrow = |condition: &Formula| match condition {
            Formula::Atom(atom) => {
                let declared = &self.predicates[atom.symbol];
                atom.arguments.iter().zip(&declared.parameters).any(|(own, parameter)| {
                    *own == argument
                        && (declared.kind != Kind::Fluent || is_within(&parameter.types))
                })
            }
            Formula::Not(_) => false,
            _ => true,
        };
        let conditions = effect.conditions.iter().map(|(_, condition)| condition);
        if conditions.chain([&action.precondition]).flat_map(Formula::conjuncts).any(may_narrow) {
            return None;
        }
        let message = format!(
            "`?{}` may be of any type under {}, but argument {} of `{}` has type {}",
            variable.name,
            self.show_types(&variable.types),
            position + 1,
            self.predicates.name(effect.atom.symbol),
            self.show_types(wanted),
        );
        Some(Error::at(&effect.atom.span, message).note(&signature.span, "it is declared here"))
    }

    /// `block`, or `(either block table)`.
    pub fn show_types(&self, types: &[usize]) -> String {
        let names: Vec<&str> = types.iter().map(|ty| self.types.name(*ty)).collect();
        match names[..] {
            [only] => only.to_owned(),
            _ => format!("(either {})", names.join(" ")),
        }
    }
}

/// The warning for an argument, written at `place`, whose `types` do not suit its position.
pub fn mismatch(
    domain: &Domain,
    (name, signature): (&str, &Signature),
    position: usize,
    place: &Span,
    types: &[usize],
) -> Error {
    let message = format!(
        "`{}` has type {}, but argument {} of `{name}` has type {}",
        place.text(),
        domain.show_types(types),
        position + 1,
        domain.show_types(&signature.parameters[position].types),
    );
    Error::at(place, message).note(&signature.span, "it is declared here")
}
