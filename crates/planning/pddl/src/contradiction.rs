//! Conditions that no state can meet, since they need a fact to be both true and false.

use crate::formula::{Argument, Atom, Formula};
use clay_diagnostics::Error;
use clay_diagnostics::Span;
use std::collections::HashMap;

/// Says why these conjuncts cannot all hold, if their form alone shows it. `conclusion` starts the
/// message, and `owner` is the place to show when no fact is to blame.
pub fn find(conjuncts: &[&Formula], owner: &Span, conclusion: &str) -> Option<Error> {
    let mut denied: HashMap<(usize, &[Argument]), &Atom> = HashMap::new();
    let mut equal = Vec::new();
    let mut unequal = Vec::new();
    each_literal(conjuncts, &mut |literal, truth| match (literal, truth) {
        (Formula::Equal(left, right), true) => equal.push((*left, *right)),
        (Formula::Equal(left, right), false) => unequal.push((*left, *right)),
        (Formula::Atom(atom), false) => _ = denied.insert((atom.symbol, &atom.arguments), atom),
        _ => {}
    });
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
    let mut clash = None;
    each_literal(conjuncts, &mut |literal, truth| {
        if let (Formula::Atom(atom), true, None) = (literal, truth, clash) {
            clash = denied.get(&(atom.symbol, &atom.arguments[..])).map(|denial| (atom, *denial));
        }
    });
    let (atom, denial) = clash?;
    let reason = "it needs this fact to be both true and false, a contradiction";
    let error = Error::at(&atom.span, format!("{conclusion}: {reason}"));
    Some(error.note(&denial.span, "here it must be false"))
}

/// Each atom and equality that the conjuncts force, with the value that it must have.
fn each_literal<'a>(conjuncts: &[&'a Formula], visit: &mut impl FnMut(&'a Formula, bool)) {
    fn walk<'a>(formula: &'a Formula, truth: bool, visit: &mut impl FnMut(&'a Formula, bool)) {
        match (formula, truth) {
            (Formula::Atom(_) | Formula::Equal(..), _) => visit(formula, truth),
            (Formula::Not(inner), _) => walk(inner, !truth, visit),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|part| walk(part, truth, visit));
            }
            _ => {}
        }
    }
    conjuncts.iter().for_each(|conjunct| walk(conjunct, true, visit));
}
