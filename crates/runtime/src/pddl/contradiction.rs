//! Conditions that no state can meet, since they need a fact to be both true and false.

use super::super::error::Error;
use super::super::source::Span;
use super::formula::{Argument, Atom, Formula};
use std::collections::HashMap;

/// Says why these conjuncts cannot all hold, if their form alone shows it. `conclusion` starts the
/// message, and `owner` is the place to show when no fact is to blame.
pub fn find(conjuncts: &[&Formula], owner: &Span, conclusion: &str) -> Option<Error> {
    let mut denied: HashMap<(usize, &[Argument]), &Atom> = HashMap::new();
    let mut equal = Vec::new();
    let mut unequal = Vec::new();
    for conjunct in conjuncts {
        match conjunct {
            Formula::Equal(left, right) => equal.push((*left, *right)),
            Formula::Not(inner) => match &**inner {
                Formula::Atom(atom) => _ = denied.insert((atom.symbol, &atom.arguments), atom),
                Formula::Equal(left, right) => unequal.push((*left, *right)),
                _ => {}
            },
            _ => {}
        }
    }
    let are_equal = |&(left, right): &(Argument, Argument)| {
        left == right || equal.contains(&(left, right)) || equal.contains(&(right, left))
    };
    let are_two_objects = |pair: &(Argument, Argument)| match pair {
        (Argument::Object(left), Argument::Object(right)) => left != right,
        _ => false,
    };
    if unequal.iter().any(are_equal) || equal.iter().any(are_two_objects) {
        let reason = "it needs two things to be both the same and different, a contradiction";
        return Some(Error::at(owner, format!("{conclusion}: {reason}")));
    } else if denied.is_empty() {
        return None;
    }
    conjuncts.iter().find_map(|conjunct| {
        let Formula::Atom(atom) = conjunct else { return None };
        let denial = denied.get(&(atom.symbol, &atom.arguments[..]))?;
        let reason = "it needs this fact to be both true and false, a contradiction";
        let error = Error::at(&atom.span, format!("{conclusion}: {reason}"));
        Some(error.note(&denial.span, "here it must be false"))
    })
}
