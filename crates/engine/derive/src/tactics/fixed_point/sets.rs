//! The least or the greatest set that meets some conjuncts.
//!
//! Each rule is differenced: it can make a new demand only if it reads an item that has just been settled.
//!
//! ```text
//! DEMANDED(Z)        = {V | <U, V> in EDGES & U in Z & ~(V in Z)}
//! FOLLOWING(Z, NEW)  = {V | U in NEW & <U, V> in EDGES & ~(V in Z)}
//! ```

use super::counters::Counters;
use super::joins::{Joiner, Query, occurrences, union};
use super::rules::{Equation, Rule, Rules};
use crate::place::abridged;
use crate::state::State;
use crate::tactics::Specification;
use crate::tactics::reading::{Extremum, Reader, Trend, Violation};
use crate::tactics::scheme::Scheme;
use clay_syntax::{Name, Op, Prim, Result, Term, Type, Var};
use std::slice;

/// False if the extremum is neither a least set nor a greatest.
pub(super) fn design(
    state: &mut State,
    mut spec: Specification,
    reader: &Reader,
    extremum: &Extremum,
) -> Result<bool> {
    let Some(direction) = direction(reader, extremum) else { return Ok(false) };
    if let Some(rule) = Rules::of(state, reader, &extremum.waived, direction)?.rules.first() {
        let unmet = abridged(&Term::and(rule.when.conjuncts.clone()));
        return Err(state.refuse(format!("the rivals may have {unmet}, but the solution may not")));
    }
    halve_equation(state, reader, &mut spec.conjuncts, direction);
    let Rules { rules, checks } = Rules::of(state, reader, &spec.conjuncts, direction)?;
    let (start, bound) = start(state, reader, &rules, direction)?;
    let mut closure = Closure { reader, direction, start, rules: Vec::new() };
    let demanded = closure.demands(rules.iter().map(|rule| (rule.when.clone(), rule)));
    closure.rules.extend(
        rules.into_iter().enumerate().filter(|(i, _)| Some(*i) != bound).map(|(_, rule)| rule),
    );
    let counters = Counters::replace_premises(reader, &mut closure.rules, &closure.start);
    let mut scheme = closure.differenced(state, spec, counters.as_ref())?;
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give_of_solution("DEMANDED", demanded);
    closure.give_moves(&mut scheme);
    give_checks(reader, &mut scheme, &checks);
    scheme.finish(state)?;
    scheme.check_axioms(state, false, |_| None)?;
    Ok(true)
}

/// The way that the set moves from its start: up, for the least. Since the rules allow a set that is within
/// all others, that is also the one that is minimal, and the one of least size.
fn direction(reader: &Reader, extremum: &Extremum) -> Option<Trend> {
    let own = reader.solution.term();
    let rival = extremum.rival.term();
    if let Some((measure, is_most)) = extremum.measure(reader) {
        let direction = if is_most { Trend::Falling } else { Trend::Rising };
        return (measure == Term::prim(Prim::Count, [own])).then_some(direction);
    }
    let better = Term::exists(&extremum.vars, Term::and(extremum.better.clone()));
    let says = |parts: &[&Term]| {
        let normal = |term: &Term| reader.tidied(&reader.normal(term, true));
        let said = Term::and(parts.iter().copied().cloned());
        normal(&said).alike(&normal(&better))
    };
    let differences = [(&own, &rival), (&rival, &own)].map(|(a, b)| {
        [
            Term::equal(a.clone(), b.clone()).negated(),
            Term::prim(Prim::Unequal, [a.clone(), b.clone()]),
        ]
    });
    let is_least = |least: &Term, other: &Term| {
        let subset = |a: &Term, b: &Term| Term::prim(Prim::Subset, [a.clone(), b.clone()]);
        let is_inside = subset(other, least);
        let is_minimal = |differs| says(&[&is_inside, differs]) || says(&[differs, &is_inside]);
        says(&[&subset(least, other).negated()]) || differences.iter().flatten().any(is_minimal)
    };
    let least = is_least(&own, &rival).then_some(Trend::Rising);
    least.or_else(|| is_least(&rival, &own).then_some(Trend::Falling))
}

/// Where one equation is all that settles items, keeps the half of it that does.
fn halve_equation(state: &mut State, reader: &Reader, conjuncts: &mut [Term], direction: Trend) {
    for i in 0..conjuncts.len() {
        let Some(equation) = Equation::of(reader, &conjuncts[i], direction) else { continue };
        let is_idle = |other: &Term| {
            let rules = Rules::of(state, reader, slice::from_ref(other), direction);
            equation.is_confined_by(reader, other)
                || rules.is_ok_and(|found| found.rules.is_empty())
        };
        if conjuncts[..i].iter().chain(&conjuncts[i + 1..]).all(is_idle) {
            let half = abridged(&equation.half);
            state.notes.push(format!("the fixed point of {half} solves the whole equation"));
            conjuncts[i] = equation.half;
            return;
        }
    }
}

/// A greatest set starts with all that some rule without premises leaves. Also gives that rule's position.
fn start(
    state: &State,
    reader: &Reader,
    rules: &[Rule],
    direction: Trend,
) -> Result<(Term, Option<usize>)> {
    let solution = &reader.solution;
    if direction == Trend::Rising {
        return Ok((Term::build(Op::Set, [], solution.ty.clone()), None));
    }
    let universe = |(i, rule): (usize, &Rule)| {
        let (_, excluded) = reader.partition(&rule.when.conjuncts);
        let is_of_any_item = rule.item == Term::tuple(Var::terms(&rule.when.vars));
        let kept = reader.normal(&Term::and(excluded), false);
        let universe = reader.set_such_that(&rule.when.vars, &rule.item, kept)?;
        (rule.premises.is_empty() && is_of_any_item).then_some((universe, Some(i)))
    };
    rules.iter().enumerate().find_map(universe).ok_or_else(|| {
        state
            .refuse(format!("nothing says what {} is made of", solution.name))
            .note(&solution.span, "it is specified here")
            .help(format!("add a conjunct of the form `{} subset ITEMS`", solution.name))
    })
}

/// A check of one member at a time is made as each is added, so a set that outgrows its bounds is stopped.
fn give_checks(reader: &Reader, scheme: &mut Scheme, checks: &[Violation]) {
    let item = scheme.parameters("IS-ALLOWED").remove(0);
    let item = item.renamed("@ITEM".into());
    let mut allowed = Vec::new();
    let mut passes = Vec::new();
    for check in checks {
        let (varying, fixed) = reader.partition(&check.literals);
        let member = varying.first().and_then(|literal| reader.as_member(literal));
        match (&check.vars[..], member) {
            ([var], Some(member)) if varying.len() == 1 && var.term() == *member => {
                let excluded = Term::and(fixed).assign(&check.vars, &[item.term()]);
                allowed.push(reader.normal(&excluded, false));
            }
            _ => passes.push(check.denial()),
        }
    }
    scheme.give("IS-ALLOWED", &[item], Term::and(allowed));
    scheme.give_of_solution("PASSES", Term::and(passes));
}

struct Closure<'a> {
    reader: &'a Reader,
    direction: Trend,
    start: Term,
    rules: Vec<Rule>,
}

impl Closure<'_> {
    /// The theory for these rules, with the components that differencing gives.
    fn differenced(
        &self,
        state: &mut State,
        spec: Specification,
        counters: Option<&Counters>,
    ) -> Result<Scheme> {
        let solution = &self.reader.solution;
        let joiner = Joiner { reader: self.reader, owner: &spec.function };
        let new = Var::new(Name::new("@NEW"), solution.ty.clone());
        let mut woken = Vec::new();
        for rule in &self.rules {
            for (read, when) in self.reads(rule) {
                woken.push((among(&joiner, state, &when, &read, &new), rule));
            }
            if let Some(counters) = counters {
                for (gate, when) in counters.reads(rule) {
                    woken.push((among(&joiner, state, &when, &gate, &counters.opened), rule));
                }
            }
        }
        let following = self.demands(woken);
        // At the start of a least set, a rule that needs a member can demand nothing.
        let needs_member = |rule: &Rule| {
            self.direction == Trend::Rising
                && rule.premises.iter().any(|premise| self.reader.as_member(premise).is_some())
        };
        let all = || self.rules.iter().map(|rule| (rule.when.clone().ordered(), rule));
        let Some(counters) = counters else {
            let seeds = self.demands(all().filter(|(_, rule)| !needs_member(rule)));
            let seeds = self.at_start(&seeds);
            let mut scheme = Scheme::load(state, spec, "tactics/fixed-point/sets", None)?;
            scheme.give("SEEDS", &[], seeds);
            scheme.give("FOLLOWING", &[solution.clone(), new], following);
            return Ok(scheme);
        };
        let mut scheme = Scheme::load(state, spec, "tactics/fixed-point/counters", None)?;
        counters.give(state, &mut scheme);
        let params = [solution.clone(), counters.count.clone(), new, counters.opened.clone()];
        scheme.give("STANDING", &params[..2], self.demands(all()));
        scheme.give("FOLLOWING", &params, following);
        let item = Var::new("@ITEM".into(), solution.ty.parts()[0].clone());
        let has = Term::member(item.term(), solution.term());
        let is_settled = if self.direction == Trend::Rising { has } else { has.negated() };
        scheme.give("IS-SETTLED", &[solution.clone(), item], is_settled);
        Ok(scheme)
    }

    /// Each item that a rule's premises read, and the instances of the rule in which that matters.
    fn reads(&self, rule: &Rule) -> Vec<(Term, Query)> {
        let mut reads = Vec::new();
        for premise in &rule.premises {
            let mut when = rule.when.clone();
            if let Some(read) = self.reader.as_member(premise.as_literal().0) {
                when.conjuncts.retain(|conjunct| conjunct != premise);
                reads.push((read.clone(), when));
                continue;
            }
            let is_read = |term: &Term| self.reader.as_member(term).is_some();
            let premise = self.reader.apart_from(&spelt_out(self.reader, premise), &when.vars);
            for found in occurrences(&premise, &is_read) {
                let read = self.reader.as_member(&found.term).expect("it was picked as one");
                reads.push((read.clone(), when.and(&found.around)));
            }
        }
        reads
    }

    fn demands<'r>(&self, instances: impl IntoIterator<Item = (Query, &'r Rule)>) -> Term {
        let formers = instances.into_iter().map(|(when, rule)| when.former(&rule.item));
        union(formers, &self.reader.solution.ty)
    }

    /// A term about the solution, as one about the start.
    fn at_start(&self, term: &Term) -> Term {
        let is_empty = self.start.is_empty_listing();
        let term = term.rewrite(&mut |part| match self.reader.as_member(&part) {
            Some(_) if is_empty => Term::bool(false),
            _ => part,
        });
        term.assign(slice::from_ref(&self.reader.solution), slice::from_ref(&self.start))
    }

    fn give_moves(&self, scheme: &mut Scheme) {
        let solution = self.reader.solution.clone();
        let new = Var::new("@NEW".into(), solution.ty.clone());
        let (change, may_arise) = match self.direction {
            Trend::Rising => (Prim::Union, Term::bool(true)),
            _ => {
                (Prim::Difference, Term::prim(Prim::Subset, [solution.term(), self.start.clone()]))
            }
        };
        let settled = Term::prim(change, [solution.term(), new.term()]);
        scheme.give("START", &[], self.start.clone());
        scheme.give("SETTLED", &[solution, new], settled);
        scheme.give_of_solution("MAY-ARISE", may_arise);
    }
}

/// The instances in which `read` is a member of `set`, found from the members.
fn among(joiner: &Joiner, state: &mut State, when: &Query, read: &Term, set: &Var) -> Query {
    let (pattern, mut when) = joiner.reading(state, when, read);
    when.conjuncts.insert(0, Term::member(pattern, set.term()));
    when
}

/// With the condition of each set that is counted in normal form, so that its reads can be seen.
fn spelt_out(reader: &Reader, premise: &Term) -> Term {
    premise.rewrite(&mut |part| match (part.as_former(), &part.ty) {
        (Some(former), Type::Set(_)) => {
            part.with_args([former.element.clone(), reader.normal(former.condition, true)])
        }
        _ => part,
    })
}
