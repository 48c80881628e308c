//! Lemmas that are guessed from a goal on which an induction is stuck.
//!
//! The step of `REV(REV(S)) = S` comes to `REV(append(REV(S), X)) = prepend(S, X)`. The hypothesis puts
//! `REV(REV(S))` for `S` on the right. Now `REV(S)` is on both sides, and with a variable for it, the goal is
//! the lemma that a person would state: `REV(append(T, X)) = prepend(REV(T), X)`.

use crate::goal;
use clay_rewrite::Clause;
use clay_syntax::{Binder, Op, Prim, Term, Type};
use indexmap::IndexSet;

/// The most general come first. Many are false.
pub fn guesses(stuck: &Clause) -> Vec<Clause> {
    let mut forms = Vec::new();
    for (position, premise) in stuck.premises.iter().enumerate() {
        for conclusion in with_equation_used(&stuck.conclusion, premise) {
            let mut premises = stuck.premises.clone();
            premises.remove(position);
            forms.push(Clause { vars: stuck.vars.clone(), premises, conclusion });
        }
    }
    forms.push(stuck.clone());
    let mut guesses = Vec::new();
    for form in &forms {
        let repeated = repeated_terms(form);
        if repeated.len() > 1 {
            guesses.push(
                repeated.iter().fold(form.clone(), |guess, term| with_variable_for(term, &guess)),
            );
        }
        guesses.extend(repeated.iter().map(|term| with_variable_for(term, form)));
    }
    // With no term in common, what is left may still be simpler than the claim was.
    forms.pop();
    guesses
        .into_iter()
        .chain(forms)
        .map(|guess| goal::closed(guess.premises, guess.conclusion))
        .collect()
}

/// The conclusion with one side of an equation put for the other, in one of its own sides.
fn with_equation_used(conclusion: &Term, equation: &Term) -> Vec<Term> {
    let Some([a, b]) = equation.as_prim(Prim::Equal) else { return Vec::new() };
    let mut forms = Vec::new();
    for (old, new) in [(b, a), (a, b)] {
        if old.op.is_constant() {
            continue;
        }
        match (&conclusion.op, &conclusion.args[..]) {
            (Op::Prim(_), [left, right]) => {
                forms.push(conclusion.with_args([left.clone(), right.replace(old, new)]));
                forms.push(conclusion.with_args([left.replace(old, new), right.clone()]));
            }
            _ => forms.push(conclusion.replace(old, new)),
        }
    }
    forms.retain(|form| form != conclusion);
    forms
}

/// The terms that are arguments of calls in the conclusion, or hold calls, and that occur twice in the clause.
fn repeated_terms(clause: &Clause) -> Vec<Term> {
    let is_worth_naming = |term: &&Term| {
        let is_computed = term.callee().is_some()
            || term
                .binder()
                .is_some_and(|binder| !matches!(binder, Binder::Lambda | Binder::Arm(_)))
            || matches!(term.op, Op::Reduce | Op::Prim(Prim::Reverse | Prim::Concat));
        is_computed
            && term.ty != Type::Bool
            && term.free_vars().iter().all(|var| clause.vars.contains(var))
    };
    let calls = clause.conclusion.subterms().filter(|term| term.callee().is_some());
    let inside_calls = calls.flat_map(|call| call.args.iter().flat_map(Term::subterms));
    let candidates: IndexSet<&Term> = inside_calls.filter(is_worth_naming).collect();
    let occurrences = |term: &Term| {
        goal::terms(clause).flat_map(Term::subterms).filter(|part| *part == term).count()
    };
    let mut repeated =
        Vec::from_iter(candidates.into_iter().filter(|term| occurrences(term) > 1).cloned());
    repeated.sort_by_key(|term| std::cmp::Reverse(term.depth()));
    repeated
}

fn with_variable_for(term: &Term, clause: &Clause) -> Clause {
    let var = goal::fresh("T", &term.ty, clause);
    let mut general = goal::map_terms(clause, |part| part.replace(term, &var.term()));
    general.vars.push(var);
    general
}
