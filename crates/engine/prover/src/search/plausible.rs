//! Tests of a guess, which spare the prover most of the false ones.

use crate::goal;
use clay_laws::testing::{Cases, Evaluator, with_integers};
use clay_rewrite::Clause;
use clay_syntax::Term;
use clay_theory::Theory;
use clay_values::Value;

const SMALLEST_CASES: usize = 150;
const RANDOM_CASES: usize = 250;
const FUEL_FOR_A_CASE: u64 = 2000;
const FUEL: u64 = 100_000;

/// With fewer cases that meet its premises, nothing is known of a guess.
const ENOUGH_CASES: usize = 8;

pub fn is_plausible(theory: &Theory, guess: &Clause) -> bool {
    let claim = goal::plain_conclusion(guess);
    let terms = [Term::and(guess.premises.clone()), claim].map(|term| with_integers(&term));
    let vars = goal::closed(terms.to_vec(), Term::bool(true)).vars;
    let Ok(mut evaluator) = Evaluator::new(theory, &vars, &terms) else { return false };
    let [premise, conclusion] = [0, 1];
    let mut met = 0;
    for case in
        Cases::about(theory, &evaluator.variables, &terms).take(SMALLEST_CASES, RANDOM_CASES)
    {
        if evaluator.work > FUEL {
            break;
        } else if evaluator.holds(premise, &case, FUEL_FOR_A_CASE) {
            match evaluator.value(conclusion, &case, FUEL_FOR_A_CASE) {
                Some(Value::Bool(false)) => return false,
                Some(_) => met += 1,
                None => {}
            }
        }
    }
    met >= ENOUGH_CASES
}

/// A plausible guess, without the premises that it seems not to need.
pub fn trimmed(theory: &Theory, guess: &Clause) -> Clause {
    let mut kept = guess.premises.clone();
    for position in (0..kept.len()).rev() {
        let mut fewer = kept.clone();
        fewer.remove(position);
        if is_plausible(theory, &goal::closed(fewer.clone(), guess.conclusion.clone())) {
            kept = fewer;
        }
    }
    goal::closed(kept, guess.conclusion.clone())
}
