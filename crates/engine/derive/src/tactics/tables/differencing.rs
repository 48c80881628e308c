//! Says a term about the solution in terms of the key, and adds the parts that this takes.
//!
//! `TOTAL(W, Z) <= ROOM & size(Z) <= K` becomes `SO-FAR <= ROOM & TAKEN <= K`. The part `SO-FAR` grows by
//! `W(X)` with each element `X`, and `TAKEN` by 1.

use super::fold::{Fold, Kind, is_addition};
use super::increments::{Case, Increment};
use super::key::{Key, Role, sequence, set};
use crate::place::abridged;
use crate::tactics::arithmetic::{at_most, plus};
use clay_rewrite::linear::Linear;
use clay_syntax::{Binder, Error, Op, Prim, Reduce, Result, Term, Type};
use std::slice;

impl Key<'_, '_> {
    /// Adds the guards and the demands that come to a conjunct of the specification.
    pub fn constrain(&mut self, conjunct: &Term) -> Result<()> {
        let is_followed = conjunct.callee().is_some() && self.follow_predicate(conjunct)?;
        if !is_followed && !self.forbid_violations(conjunct)? {
            let demand = self.express(conjunct, true)?;
            self.demands.push(demand);
        }
        Ok(())
    }

    /// `is_vital` says that there is no solution in which the term is undefined.
    pub fn express(&mut self, term: &Term, is_vital: bool) -> Result<Term> {
        if !self.reader.varies(term) {
            return Ok(term.clone());
        } else if let Some(read) = self.read_off(term, is_vital)? {
            return Ok(read);
        } else if let Some(plainer) = self.respelt(term) {
            return self.express(&plainer, is_vital);
        } else if let Some(fold) = Fold::of(self.reader, term)
            && let Some(value) = self.fold(&fold, is_vital)?
        {
            return Ok(value);
        } else if is_vital && let Some(value) = self.accumulator(term) {
            return Ok(value);
        } else if term.args.iter().any(|arg| self.reader.is_solution(arg)) || term.args.is_empty() {
            return Err(self.no_key(term));
        }
        let spreads = |arg: &Term| {
            term.op == Op::And
                || term.op.is_strict() && term.op != Op::Defined && arg.ty != Type::Bool
        };
        let expressed = term.try_map_args(|arg| self.express(arg, is_vital && spreads(arg)));
        expressed.map_err(|inner| if term.binder().is_some() { self.no_key(term) } else { inner })
    }

    fn no_key(&self, term: &Term) -> Error {
        let solution = &self.spec.solution.name;
        self.state
            .refuse(format!("no small key tells what {} asks of the rest of {solution}", abridged(term)))
            .note(&term.span, "it is asked here")
            .help("a key can follow sums, counts, neighbours, pairs, and recursion on `first` and `rest`")
            .help("`tactic global-search` needs no key")
    }

    /// A universal claim needs no part of its own: a guard keeps each violation from arising.
    fn forbid_violations(&mut self, conjunct: &Term) -> Result<bool> {
        let (atom, truth) = conjunct.as_literal();
        if atom.binder() != Some(if truth { &Binder::Forall } else { &Binder::Exists }) {
            return Ok(false);
        }
        let mut guards = Vec::new();
        let mut excuses = Vec::new();
        let mut demands = Vec::new();
        for violation in self.reader.violations(conjunct) {
            let fold = Fold::any(&violation.vars, &violation.literals);
            if let Some(Increment { added, closing }) = self.increment(&fold)? {
                guards.push(added.when.negated());
                demands.extend(closing.iter().map(|case| case.when.negated()));
            } else if let Some(guard) = self.keep_apart(&fold)? {
                guards.push(guard);
            } else if let Some(violations) = self.among_neighbours(&fold) {
                guards.push(violations.by_taking.negated());
                excuses.push(violations.by_leaving_out.negated());
                demands.push(violations.at_end.negated());
            } else {
                return Ok(false);
            }
        }
        self.guards.extend(guards);
        self.excuses.extend(excuses);
        self.demands.extend(demands);
        Ok(true)
    }

    /// A term that needs one part, and is no fold.
    fn read_off(&mut self, term: &Term, is_vital: bool) -> Result<Option<Term>> {
        if term.callee().is_some() {
            return Ok(if is_vital { self.follow_sum(term) } else { None });
        }
        let (Op::Prim(prim), [first, others @ ..]) = (&term.op, &term.args[..]) else {
            return Ok(None);
        };
        if let (Prim::Modulo, [modulus], true) = (prim, others, is_vital) {
            return self.remainder(first, modulus);
        } else if !self.reader.is_solution(first) {
            return Ok(None);
        }
        let element = self.element.term();
        Ok(match (prim, others) {
            (Prim::Length | Prim::Count, _) => Some(self.count()),
            (Prim::EmptySeq | Prim::EmptySet, _) => Some(self.flag(Term::bool(true)).negated()),
            (Prim::First, _) => Some(self.element_at(&Term::int(1))),
            (Prim::Last, _) => Some(self.back(1)),
            (Prim::At, [index]) if self.is_about(index, &[]) => Some(self.element_at(index)),
            (Prim::At, [index]) => {
                let size = Linear::unknown(Term::prim(Prim::Length, [first.clone()]));
                let distance = size.plus(-1, &Linear::of(index)).and_then(|gap| gap.as_constant());
                distance
                    .and_then(|gap| i16::try_from(gap).ok())
                    .map(|gap| self.back(i64::from(gap) + 1))
            }
            (Prim::Elements, _) => {
                let with = |seen| Term::prim(Prim::With, [seen, element.clone()]);
                Some(self.part("SEEN", Role::Other, set(&[], &element.ty), with))
            }
            _ => None,
        })
    }

    /// Any other `reduce` of the solution itself goes through it in the order in which it is built.
    fn accumulator(&mut self, term: &Term) -> Option<Term> {
        let Reduce { function, collection, start } = term.as_reduce()?;
        let start = start.filter(|start| self.is_about(start, &[]))?;
        let element = self.element.term();
        let added = |old: Term| function.apply(&[old, element.clone()]);
        (self.reader.is_solution(collection) && self.is_about(function, &[]))
            .then(|| self.part("SO-FAR", Role::Other, start.clone(), added))
    }

    /// Of a sum, only the remainder need be kept.
    fn remainder(&mut self, dividend: &Term, modulus: &Term) -> Result<Option<Term>> {
        if !self.is_about(modulus, &[]) {
            return Ok(None);
        }
        let modulo = |value| Term::prim(Prim::Modulo, [value, modulus.clone()]);
        let dividend = self.express(dividend, true)?;
        let Some(Role::Sum(increment)) = self.role(&dividend).cloned() else {
            return Ok(Some(modulo(dividend)));
        };
        let added = |old| modulo(plus(old, increment.clone()));
        Ok(Some(modulo(self.part("REMAINDER", Role::Other, Term::int(0), added))))
    }

    fn element_at(&mut self, index: &Term) -> Term {
        let element = self.element.term();
        let is_next = Term::equal(plus(self.count(), Term::int(1)), index.clone());
        let added = |slot: Term| {
            let is_there = match index.as_int() {
                Some(1) => Term::prim(Prim::EmptySeq, [slot.clone()]),
                _ => is_next.clone(),
            };
            Term::conditional(is_there, sequence(slice::from_ref(&element), &element.ty), slot)
        };
        let slot = self.part("NOTED", Role::Slot, sequence(&[], &element.ty), added);
        Term::prim(Prim::First, [slot])
    }

    /// Whether some element so far has met a test.
    fn flag(&mut self, test: Term) -> Term {
        self.part("FOUND", Role::Flag, Term::bool(false), |found| Term::or([found, test.clone()]))
    }

    /// The same term, by way of those that a fold can be read from.
    fn respelt(&self, term: &Term) -> Option<Term> {
        let has = |collection: &Term, test: &dyn Fn(Term) -> Term| {
            let var = self.reader.fresh("X", collection.ty.element()?, slice::from_ref(term));
            let is_member = Term::member(var.term(), collection.clone());
            Some(Term::exists(slice::from_ref(&var), Term::and([is_member, test(var.term())])))
        };
        if let Some(Reduce { function, collection, start }) = term.as_reduce() {
            let from_zero = term.with_args([function.clone(), collection.clone(), Term::int(0)]);
            let size = if let Type::Set(_) = collection.ty { Prim::Count } else { Prim::Length };
            return match start {
                _ if !is_addition(function) => None,
                Some(start) if start.as_int() == Some(0) => None,
                Some(start) => Some(plus(from_zero, start.clone())),
                None => {
                    let has_one = at_most(Term::int(1), Term::prim(size, [collection.clone()]));
                    Some(Term::conditional(has_one, from_zero, Term::undefined(&Type::Int)))
                }
            };
        } else if let Some(all) = term.as_forall() {
            return Some(Term::exists(all.vars, Term::and(all.body.refutation())).negated());
        } else if let Some([part, whole]) = term.as_prim(Prim::Subset) {
            let stray = has(part, &|member| Term::member(member, whole.clone()).negated())?;
            let is_defined = |side| self.reader.totality.is_defined(side);
            return (is_defined(part) && is_defined(whole)).then(|| stray.negated());
        }
        let wanted = self.reader.as_member(term).filter(|wanted| self.is_about(wanted, &[]))?;
        let var = self.reader.fresh("X", &wanted.ty, slice::from_ref(term));
        // Not `X = WANTED`, which would be tidied back into the term itself.
        let is_wanted = Term::prim(Prim::Unequal, [var.term(), wanted.clone()]).negated();
        let is_member = Term::member(var.term(), self.spec.solution.term());
        let found = Term::exists(slice::from_ref(&var), Term::and([is_member, is_wanted]));
        Some(Term::and([self.reader.totality.guard(wanted), found]))
    }

    fn fold(&mut self, fold: &Fold, is_vital: bool) -> Result<Option<Term>> {
        let Some(Increment { added, closing }) = self.increment(fold)? else {
            return self.by_complement(fold, is_vital);
        };
        // An undefined part is a dead end. Where that would be wrong, a flag stands in for it.
        let is_defined =
            if is_vital { Term::bool(true) } else { self.reader.totality.guard(&added.value) };
        let is_spoilt = Term::and([added.when.clone(), is_defined.negated()]);
        let added = Case { when: Term::and([added.when, is_defined]), value: added.value };
        let value = match fold.kind {
            Kind::Any => {
                let found = self.flag(added.when);
                Term::or([found].into_iter().chain(closing.into_iter().map(|case| case.when)))
            }
            Kind::Sum => {
                let amount = |case: Case| Term::conditional(case.when, case.value, Term::int(0));
                closing.into_iter().map(amount).fold(self.sum(amount(added)), plus)
            }
            Kind::Extreme(prim) => {
                let ty = added.value.ty.clone();
                let with = |best: Term, case: &Case| {
                    let both = Term::prim(Prim::With, [best.clone(), case.value.clone()]);
                    Term::conditional(
                        case.when.clone(),
                        set(&[Term::prim(prim, [both])], &ty),
                        best,
                    )
                };
                let best =
                    self.part("EXTREME", Role::Other, set(&[], &ty), |best| with(best, &added));
                Term::prim(prim, [closing.iter().fold(best, with)])
            }
        };
        if is_spoilt.as_bool() == Some(false) {
            return Ok(Some(value));
        }
        let undefined = Term::undefined(&value.ty);
        Ok(Some(Term::conditional(self.flag(is_spoilt), undefined, value)))
    }

    /// A fold that also has cases for what is not in a set: its value for the empty set, and then for each
    /// member what it gains, less what it loses.
    fn by_complement(&mut self, fold: &Fold, is_vital: bool) -> Result<Option<Term>> {
        let ([var], true) = (&fold.vars[..], self.is_of_set()) else { return Ok(None) };
        if var.ty != self.element.ty || matches!(fold.kind, Kind::Extreme(_)) {
            return Ok(None);
        }
        let is_member = Term::member(var.term(), self.spec.solution.term());
        let value = if fold.kind == Kind::Sum { fold.value.clone() } else { Term::int(1) };
        let [inside, outside] = [true, false].map(|truth| {
            let given =
                |term: &Term| self.reader.tidied(&term.replace(&is_member, &Term::bool(truth)));
            let conditions = given(&Term::and(fold.conditions.clone())).conjuncts().to_vec();
            Fold { kind: Kind::Sum, vars: fold.vars.clone(), conditions, value: given(&value) }
        });
        let of_none = outside.as_sum(self.reader);
        if !self.is_about(&of_none, &[]) || !self.is_about(&inside.as_sum(self.reader), &[]) {
            return Ok(None);
        }
        let mut total = self.constant("WHOLE", self.reader.tidied(&of_none));
        for (prim, mut side) in [(Prim::Add, inside), (Prim::Subtract, outside)] {
            if !side.conditions.contains(&Term::bool(false)) {
                side.conditions.push(is_member.clone());
                let Some(sum) = self.fold(&side, is_vital)? else { return Ok(None) };
                total = Term::prim(prim, [total, sum]);
            }
        }
        Ok(Some(if fold.kind == Kind::Sum { total } else { at_most(Term::int(1), total) }))
    }
}
