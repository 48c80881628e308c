//! Whether a fact's arguments have the types that its predicate is declared with. Planners pay no
//! heed to those types, so a fact that breaks them is a warning.

use super::super::error::Error;
use super::super::source::Span;
use super::domain::{Domain, Signature};

impl Domain {
    /// Whether some type is below one of these and below one of those, so that an object may be both.
    pub fn overlap(&self, these: &[usize], those: &[usize]) -> bool {
        let is_below = |above: &[usize], types: &[usize]| types.iter().any(|ty| above.contains(ty));
        self.types.iter().any(|above| is_below(above, these) && is_below(above, those))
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
