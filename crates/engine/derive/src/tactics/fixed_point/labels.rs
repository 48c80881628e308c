//! The greatest or the least labelling that meets some conjuncts.
//!
//! Its bounds become [offers](super::offers), which are taken until none is left. The best label goes first
//! if no offer beats the labels that it reads, and otherwise the items are swept.

use super::joins::Joiner;
use super::labelling::{Labelling, take_items};
use crate::place::abridged;
use crate::state::{State, effort_for};
use crate::tactics::Specification;
use crate::tactics::reading::{Extremum, Reader, Trend, Violation};
use crate::tactics::scheme::Scheme;
use clay_laws::testing;
use clay_syntax::{Law, Op, Prim, Result, Term, Type, Var};
use std::slice;

/// False if the extremum is neither a least labelling nor a greatest.
pub(super) fn design(
    state: &mut State,
    spec: Specification,
    reader: &Reader,
    extremum: &Extremum,
) -> Result<bool> {
    let Some((direction, compared)) = direction(reader, extremum) else { return Ok(false) };
    let (items, conjuncts) = take_items(state, reader, &spec.conjuncts)?;
    let labelling = Labelling { reader, items, direction };
    for conjunct in &extremum.waived {
        let is_check = |it: &Violation| matches!(labelling.offer(state, it, None), Ok(None));
        if !conjuncts.contains(conjunct) || !labelling.violations([conjunct]).iter().all(is_check) {
            return Err(state.refuse(format!("the rivals need not meet {}", abridged(conjunct))));
        }
    }
    let violations = labelling.violations(&conjuncts);
    let (item, start) = labelling.start(state, &violations)?;
    let mut offers = Vec::new();
    for violation in &violations {
        offers.extend(labelling.offer(state, violation, Some((&item, &start)))?);
    }
    let offers =
        labelling.differenced(state, &Joiner { reader, owner: &spec.function }, &offers, &item);
    let passes = violations.iter().map(Violation::denial).chain(labelling.other_checks(&compared));
    let passes = Term::and(passes);
    let fitted = |state: &State, theory: &str| -> Result<Scheme> {
        let mut scheme = Scheme::load(state, spec.clone(), theory, None)?;
        labelling.give_labels(&mut scheme, &item, &start);
        labelling.give_floor(&mut scheme, &violations, &item);
        scheme.give_of_solution("FEASIBLE", Term::and([spec.condition(), compared.clone()]));
        scheme.give_of_solution("PASSES", passes.clone());
        scheme.give_of_solution("ALL-OFFERS", offers.all.clone());
        scheme.give_of_solution("SEEDS", offers.seeds.clone());
        scheme.give("OFFERS", &[reader.solution.clone(), item.clone()], offers.following.clone());
        Ok(scheme)
    };
    let mut scheme = fitted(state, "tactics/fixed-point/nearest-first")?;
    if offers_come_later(state, &mut scheme)? {
        state.notes.push("best label first, since no offer beats the labels that it reads".into());
    } else {
        state.notes.push("by sweeps, since an offer may beat the labels that it reads".into());
        scheme = fitted(state, "tactics/fixed-point/sweeps")?;
    }
    scheme.finish(state)?;
    scheme.check_axioms(state, false, |_| None)?;
    Ok(true)
}

/// The way that labels improve. Also a formula which says that the labels that are compared are there.
fn direction(reader: &Reader, extremum: &Extremum) -> Option<(Trend, Term)> {
    if reader.solution.ty.parts().last() != Some(&Type::Int) {
        return None;
    }
    let better = Term::exists(&extremum.vars, Term::and(extremum.better.clone()));
    let whole =
        Violation { vars: vec![], literals: extremum.better.clone(), span: better.span.clone() };
    let cases = match extremum.measure(reader) {
        Some(_) => vec![whole],
        None => reader.violations(&better.negated()),
    };
    let [case] = &cases[..] else { return None };
    let (varying, fixed) = reader.partition(&case.literals);
    let (comparisons, guards): (Vec<Term>, Vec<Term>) =
        varying.into_iter().partition(|literal| literal.mentions(&extremum.rival.name));
    let pointwise = Extremum {
        better: comparisons,
        vars: vec![],
        waived: vec![],
        rival: extremum.rival.clone(),
    };
    let (measure, is_most) = pointwise.measure(reader)?;
    let is_monotone = reader.trend(&over_domain(reader, &measure)) == Trend::Rising;
    let guard = Term::and(fixed.into_iter().chain(guards));
    let guard = guard.assign(slice::from_ref(&extremum.rival), &[reader.solution.term()]);
    let is_label = |term: &Term| reader.as_label(term).is_some();
    let compared = Term::forall(&case.vars, Term::implies(guard.clone(), measure.defined()));
    let direction = if is_most { Trend::Falling } else { Trend::Rising };
    (is_monotone && !guard.subterms().any(is_label)).then_some((direction, compared))
}

/// With `{}` for the solution's domain, which is the same for every labelling.
fn over_domain(reader: &Reader, measure: &Term) -> Term {
    measure.rewrite(&mut |part| match part.op {
        Op::Prim(Prim::Keys | Prim::Indices) if reader.is_solution(part.operand()) => {
            Term::build(Op::Set, [], part.ty.clone())
        }
        _ => part,
    })
}

/// This decides only how fast the program is, and only the tester is asked.
fn offers_come_later(state: &State, scheme: &mut Scheme) -> Result<bool> {
    let vars = scheme.parameters("OFFERS-COME-LATER");
    let claim = scheme.apply("OFFERS-COME-LATER", &Var::terms(&vars))?;
    let spec = &scheme.spec.function;
    let claim = Term::implies(Term::and(spec.requires.clone()), claim);
    let statement = Term::forall(&[&spec.params[..], &vars].concat(), claim);
    let law = Law::new("OFFERS-COME-LATER".into(), statement, state.line.clone());
    Ok(testing::test(&state.theory, &law, effort_for(&state.line)).is_ok())
}

impl Labelling<'_> {
    /// That a sequence's size is not negative, and that the labels that are compared are there.
    fn other_checks(&self, compared: &Term) -> Vec<Term> {
        let size = self.items.as_interval().filter(|_| self.is_sequence()).map(|(_, size)| size);
        let is_size = size.map(|size| Term::prim(Prim::AtLeast, [size.clone(), Term::int(0)]));
        let compared = self.over_items(compared);
        let is_of_items = |var: &Var| {
            let is_item = Term::member(var.term(), self.items.clone());
            *compared.body() == Term::implies(is_item, self.label(&var.term()).defined())
        };
        let is_plain = compared.bound().first().is_some_and(is_of_items);
        is_size.into_iter().chain((!is_plain).then(|| compared.clone())).collect()
    }

    fn give_labels(&self, scheme: &mut Scheme, item: &Var, start: &Term) {
        let solution = &self.reader.solution;
        let [new, old] = ["@NEW", "@OLD"].map(|name| Var::new(name.into(), Type::Int));
        let known = Var::new("@KNOWN".into(), Type::map(item.ty.clone(), Type::Int));
        let given = Term::prim(Prim::Lookup, [known.term(), item.term()]);
        let filling = Term::conditional(given.defined(), given, new.term());
        let put = if self.is_sequence() { Prim::PutSeq } else { Prim::Put };
        let relabelled = Term::prim(put, [solution.term(), item.term(), new.term()]);
        let (improves, rank) = match self.direction {
            Trend::Falling => (Prim::Below, new.term()),
            _ => (Prim::Above, Term::prim(Prim::Negate, [new.term()])),
        };
        scheme.fit("ITEM", &item.ty);
        scheme.give("ITEMS", &[], self.items.clone());
        scheme.give("START", &[], self.labelled(item, start));
        scheme.give("FILLED", &[known, new.clone()], self.labelled(item, &filling));
        scheme.give("LABEL", &[solution.clone(), item.clone()], self.label(&item.term()));
        scheme.give("RELABELLED", &[solution.clone(), item.clone(), new.clone()], relabelled);
        scheme.give("RANK", slice::from_ref(&new), rank);
        let improves = Term::prim(improves, [new.term(), old.term()]);
        scheme.give("IMPROVES", &[new, old], improves);
    }

    fn give_floor(&self, scheme: &mut Scheme, violations: &[Violation], item: &Var) {
        let label = Var::new("@LABEL".into(), Type::Int);
        let floor = |violation| {
            let (var, literal) = self.of_each_item(violation)?;
            let is_passed = literal.replace(&self.label(&var.term()), &label.term());
            let is_passed = is_passed.assign(slice::from_ref(var), &[item.term()]);
            (self.reader.trend(&literal) == self.direction).then(|| is_passed.negated())
        };
        let allowed = Term::and(violations.iter().filter_map(floor));
        scheme.give("IS-ALLOWED", &[item.clone(), label], allowed);
    }
}
