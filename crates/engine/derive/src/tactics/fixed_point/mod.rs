//! `tactic fixed-point [in FUNCTION]` gives a work list to the specification of a least or greatest set or
//! labelling, or of an order with precedences. In a function that calls an `inductive` predicate, it works
//! out once all that the predicate holds of. The theories are in `tactics/fixed-point`.

mod counters;
mod inductive;
mod joins;
mod labelling;
mod labels;
mod offers;
mod order;
mod rules;
mod sets;

use super::reading::{Extremum, Reader, Trend};
use super::{Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_rewrite::bind;
use clay_syntax::{Function, Implies, Result, Span, Term, Type};
use rules::Equation;

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let specs = targets.iter().rev().filter_map(|name| Specification::of(state.function(name)));
    let designed = match specs.into_iter().find(|spec| spec.wants == Wants::One) {
        Some(spec) => design(state, spec)?,
        None => false,
    };
    if designed || inductive::tabulate(state, &targets)? {
        return Ok(());
    }
    Err(state
        .refuse(format!("{} does not ask for a fixed point", targets[0]))
        .note(&Span::default(), "it calls no inductive predicate, either")
        .help("specify a least set with `fa (Y) (OTHER CONJUNCTS OF Y => Z subset Y)`"))
}

/// False if the specification asks for no fixed point.
fn design(state: &mut State, mut spec: Specification) -> Result<bool> {
    let reader = Reader::new(&state.theory, &spec);
    let mut conjuncts = reader.conjuncts(&spec.condition());
    let extremum = Extremum::take(&reader, &mut conjuncts);
    spec.conjuncts = conjuncts;
    match (spec.solution.ty.clone(), extremum) {
        (Type::Set(_), Some(extremum)) => sets::design(state, spec, &reader, &extremum),
        (Type::Map(_) | Type::Seq(_), Some(extremum)) => {
            labels::design(state, spec, &reader, &extremum)
        }
        (Type::Set(_), None) => {
            define_outright(state, spec, &reader);
            Ok(false)
        }
        (Type::Seq(_), None) => order::design(state, spec, &reader),
        _ => Ok(false),
    }
}

/// Where an equation says which items a set has, that is its body. It may then call inductive predicates.
fn define_outright(state: &mut State, spec: Specification, reader: &Reader) {
    let solution = &spec.solution;
    for (i, conjunct) in spec.conjuncts.iter().enumerate() {
        let Some(scoped) = conjunct.as_forall() else { continue };
        let Some(equation) = Equation::of(reader, conjunct, Trend::Rising) else { continue };
        let Some(Implies { premise, conclusion }) = equation.half.body().as_implies() else {
            continue;
        };
        let mut others = spec.conjuncts.clone();
        others.remove(i);
        let is_bound = |other: &Term| equation.is_confined_by(reader, other);
        let is_only_set = scoped.body.as_implies().is_none() || others.iter().any(is_bound);
        let Some(item) =
            reader.as_member(conclusion).filter(|_| is_only_set && !reader.varies(premise))
        else {
            continue;
        };
        others.retain(|other| !is_bound(other));
        let checked =
            Term::conditional(Term::and(others), solution.term(), Term::undefined(&solution.ty));
        let members = Term::set_of(scoped.vars, item.clone(), premise.clone());
        let body = bind(&Term::lambda(std::slice::from_ref(solution), checked), &[members]);
        return state.theory.define(Function { body: Some(body), ..spec.function.clone() });
    }
}
