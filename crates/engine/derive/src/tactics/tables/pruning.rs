//! What a demand on a whole solution asks of every key on the way to it.
//!
//! `SO-FAR = TARGET` asks for `SO-FAR <= TARGET`, if no element lowers the sum. Where the laws do not show
//! that, the program finds out for itself, once, and prunes only if it is so.

use super::key::{Key, Role};
use crate::tactics::arithmetic::{at_most, with_inequalities};
use clay_rewrite::linear::{self, Linear};
use clay_syntax::{Op, Prim, Result, Term, Var};
use std::slice;

pub(super) struct Filter {
    pub test: Term,
    /// A condition on the inputs under which the test stops every sequence in the end.
    pub limit: Term,
}

impl Filter {
    fn unlimited(test: Term) -> Self {
        Self { test, limit: Term::bool(false) }
    }

    fn all(filters: Vec<Self>) -> Self {
        let (tests, limits): (Vec<_>, Vec<_>) =
            filters.into_iter().map(|f| (f.test, f.limit)).unzip();
        Self { test: Term::and(tests), limit: Term::or(limits) }
    }

    fn any(filters: Vec<Self>) -> Self {
        let (tests, limits): (Vec<_>, Vec<_>) =
            filters.into_iter().map(|f| (f.test, f.limit)).unzip();
        Self { test: Term::or(tests), limit: Term::and(limits) }
    }
}

impl Key<'_, '_> {
    pub fn filter(&mut self, demand: &Term) -> Result<Filter> {
        let conjuncts = with_inequalities(demand.conjuncts());
        if conjuncts.len() != 1 {
            return Ok(Filter::all(self.filters(&conjuncts)?));
        } else if demand.op == Op::Or {
            return Ok(Filter::any(self.filters(&demand.args)?));
        }
        let read = Vec::from_iter(self.parts.iter().filter(|part| demand.mentions(&part.var.name)));
        let (atom, truth) = demand.as_literal();
        if !read.is_empty() && read.iter().all(|part| part.role == Role::Slot) {
            let is_open = read.iter().map(|part| Term::prim(Prim::EmptySeq, [part.var.term()]));
            return Ok(Filter::unlimited(Term::or(is_open.chain([demand.clone()]))));
        } else if !truth && self.role(atom) == Some(&Role::Flag) {
            return Ok(Filter::unlimited(demand.clone()));
        }
        let is_exact = truth || atom.args.iter().all(|side| self.reader.totality.is_defined(side));
        let slacks = linear::comparison(atom).filter(|_| is_exact).and_then(|(prim, a, b)| {
            Linear::comparison(prim, truth, &Linear::of(a), &Linear::of(b))
        });
        let mut filters = Vec::new();
        for slack in slacks.unwrap_or_default() {
            filters.extend(self.while_slack_lasts(&slack)?);
        }
        Ok(Filter::all(filters))
    }

    /// Whether the guards have the elements rise all the way, or fall.
    pub fn is_strictly_ordered(&mut self) -> Result<bool> {
        if self.width == 0 {
            return Ok(false);
        }
        let last = self.reader.fresh("LAST", &self.element.ty, &self.guards);
        let guards = Term::and(self.guards.clone());
        let guards = guards.replace(&self.has_at_least(1), &Term::bool(true));
        let guards = [self.reader.tidied(&guards.replace(&self.back(1), &last.term()))];
        let goes = |order| Term::prim(order, [last.term(), self.element.term()]);
        let [rises, falls] = [Prim::Below, Prim::Above].map(goes);
        Ok(self.proves(&guards, &rises)? || self.proves(&guards, &falls)?)
    }

    fn filters(&mut self, demands: &[Term]) -> Result<Vec<Filter>> {
        demands.iter().map(|demand| self.filter(demand)).collect()
    }

    /// The filter for a sum that must be at least zero in the end, if the key only takes from it.
    fn while_slack_lasts(&mut self, slack: &Linear<Term>) -> Result<Option<Filter>> {
        let mut spent = Linear::constant(0);
        let mut increments = Vec::new();
        for (unknown, &multiple) in &slack.multiples {
            match self.role(unknown) {
                Some(Role::Sum(increment)) if multiple < 0 => {
                    increments.push(increment.clone());
                    spent.multiples.insert(unknown.clone(), -multiple);
                }
                _ if self.is_about(unknown, &[]) => {}
                _ => return Ok(None),
            }
        }
        let budget = slack.plus(1, &spent).and_then(|budget| budget.to_term());
        let (Some(budget), Some(spent)) = (budget, spent.to_term()) else { return Ok(None) };
        let mut never_falls = Vec::new();
        let mut rises = Vec::new();
        for increment in &increments {
            never_falls.push(self.is_always_at_least(increment, 0)?);
            rises.push(self.is_always_at_least(increment, 1)?);
        }
        let never_falls = Term::and(never_falls);
        let limit = Term::and([never_falls.clone(), Term::or(rises)]);
        let test = Term::implies(self.constant("MAY-PRUNE", never_falls), at_most(spent, budget));
        Ok((!increments.is_empty()).then_some(Filter { test, limit }))
    }

    /// A condition on the inputs under which no increment is below `least`.
    fn is_always_at_least(&mut self, increment: &Term, least: i64) -> Result<Term> {
        let too_small = Term::prim(Prim::Below, [increment.clone(), Term::int(least)]);
        let mut vars = vec![self.element.clone()];
        let mut ranges = vec![Term::member(self.element.term(), self.elements.clone())];
        if let Some(size) = self.size.clone() {
            let count = self.count();
            ranges.extend([
                at_most(Term::int(0), count.clone()),
                Term::prim(Prim::Below, [count.clone(), size]),
            ]);
            vars.extend(count.free_vars());
        }
        if self.proves(&with_inequalities(&ranges), &too_small.negated())? {
            return Ok(Term::bool(true));
        }
        if !increment.mentions_any(&vars[1..]) {
            vars.truncate(1);
            ranges.truncate(1);
        }
        let name = |var: &Var| {
            let stem = if *var == self.element { "X" } else { "N" };
            self.reader.fresh(stem, &var.ty, slice::from_ref(increment))
        };
        let named = Vec::from_iter(vars.iter().map(name));
        let exception =
            Term::and(ranges.into_iter().chain([too_small])).assign(&vars, &Var::terms(&named));
        let condition = Term::exists(&named, exception).negated();
        Ok(if self.is_about(&condition, &[]) { condition } else { Term::bool(false) })
    }
}
