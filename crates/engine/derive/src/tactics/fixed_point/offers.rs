//! Solves each violation for the one label that must improve to mend it. That gives an offer:
//!
//! ```text
//! <U, V, W> in EDGES & ~(D(V) - D(U) <= W)      OFFERS(D, U) = {<V, D(U) + W> | <U, V, W> in EDGES}
//! ```
//!
//! A violation that no improvement mends is left to a last check. One with a choice of labels is refused.

use super::joins::{Joiner, Query, occurrences, union};
use super::labelling::Labelling;
use crate::place::abridged;
use crate::state::State;
use crate::tactics::reading::{Trend, Violation};
use clay_rewrite::linear::{self, Linear};
use clay_syntax::{Result, Term, Type, Var};
use std::slice;

/// `item` may have no label beyond `bound`, wherever the query holds.
pub(super) struct Offer {
    when: Query,
    item: Term,
    bound: Term,
}

/// Sets of pairs of an item and a label.
pub(super) struct Offers {
    pub all: Term,
    /// Those that may read no label, and those that read that of one item.
    pub seeds: Term,
    pub following: Term,
}

impl Labelling<'_> {
    /// The item and the bound, if a literal is false just when that item's label has improved to the bound.
    fn solved(&self, literal: &Term) -> Option<(Term, Term)> {
        let (atom, truth) = literal.as_literal();
        let (prim, a, b) = linear::comparison(atom)?;
        let [excess] = &Linear::comparison(prim, truth, &Linear::of(a), &Linear::of(b))?[..] else {
            return None;
        };
        let sign = if self.direction == Trend::Falling { 1 } else { -1 };
        let is_head =
            |(term, n): &(&Term, &i128)| **n == sign && self.reader.as_label(term).is_some();
        let (label, _) = excess.multiples.iter().find(is_head)?;
        let rest = excess.plus(-sign, &Linear::unknown(label.clone()))?;
        let bound = rest.plus(1, &Linear::constant(1))?.times(-sign)?.to_term()?;
        let item = self.reader.as_label(label)?.clone();
        self.reader.trend(&bound).keeps_to(Trend::Rising).then_some((item, bound))
    }

    /// `None` if no improvement mends the violation, or if it cannot arise after this start.
    pub fn offer(
        &self,
        state: &State,
        violation: &Violation,
        start: Option<(&Var, &Term)>,
    ) -> Result<Option<Offer>> {
        let is_mendable = |literal: &&Term| !self.reader.trend(literal).keeps_to(self.direction);
        let mendable = Vec::from_iter(violation.literals.iter().filter(is_mendable));
        let solved = Vec::from_iter(mendable.iter().map(|literal| self.solved(literal)));
        let is_met_at_start = |(item, bound): &(Term, Term)| {
            start.is_some_and(|(var, start)| {
                start.assign(slice::from_ref(var), slice::from_ref(item)).alike(bound)
            })
        };
        match &solved[..] {
            _ if solved.is_empty() || solved.iter().flatten().any(is_met_at_start) => Ok(None),
            [Some((item, bound))] => {
                let when = Query {
                    vars: violation.vars.clone(),
                    conjuncts: violation.without(mendable[0]),
                };
                Ok(Some(Offer { when, item: item.clone(), bound: bound.clone() }))
            }
            _ => {
                let unmet = abridged(&Term::and(mendable.into_iter().cloned()));
                Err(state
                    .refuse(
                        "a conjunct does not bound one label by a term that moves with the others",
                    )
                    .note(&violation.span, format!("it fails where {unmet}"))
                    .help("there may be no one best labelling: try `tactic global-search`"))
            }
        }
    }

    /// For a violation by any one item: its variable, and the one literal about its label.
    pub fn of_each_item<'v>(&self, violation: &'v Violation) -> Option<(&'v Var, Term)> {
        let (mut varying, fixed) = self.reader.partition(&violation.literals);
        let has_label = |var: &Var| self.label(&var.term()).defined();
        varying.retain(|literal| violation.vars.iter().all(|var| *literal != has_label(var)));
        let ([var], [literal], [guard]) = (&violation.vars[..], &varying[..], &fixed[..]) else {
            return None;
        };
        let label = self.label(&var.term());
        let is_of_label = !self.reader.varies(&literal.replace(&label, &Term::int(0)));
        let is_of_all = guard.alike(&Term::member(var.term(), self.items.clone()));
        (is_of_label && is_of_all).then(|| (var, literal.clone()))
    }

    /// A variable for an item, and its first label.
    pub fn start(&self, state: &State, violations: &[Violation]) -> Result<(Var, Term)> {
        let item = Var::new("@ITEM".into(), self.items.ty.parts()[0].clone());
        let bound = |violation| {
            let (var, literal) = self.of_each_item(violation)?;
            let (_, bound) = self.solved(&literal).filter(|(_, it)| !self.reader.varies(it))?;
            Some(bound.assign(slice::from_ref(var), &[item.term()]))
        };
        let start = violations.iter().find_map(bound).ok_or_else(|| {
            let Var { name, span, .. } = &self.reader.solution;
            let side = if self.direction == Trend::Falling { "above" } else { "below" };
            state
                .refuse(format!("nothing bounds every label of {name} from {side}"))
                .note(span, "it is specified here")
                .help(format!("add a conjunct of the form `range({name}) subset {{LOW .. HIGH}}`"))
        })?;
        Ok((item, start))
    }

    pub fn differenced(
        &self,
        state: &mut State,
        joiner: &Joiner,
        offers: &[Offer],
        item: &Var,
    ) -> Offers {
        let is_label = |term: &Term| self.reader.as_label(term).is_some();
        let mut all = Vec::new();
        let mut seeds = Vec::new();
        let mut following = Vec::new();
        for Offer { when, item: target, bound } in offers {
            let made = Term::tuple([target.clone(), bound.clone()]);
            let terms = when.conjuncts.iter().chain([bound]);
            let terms = terms.map(|term| self.reader.apart_from(term, &when.vars));
            let reads = Vec::from_iter(terms.flat_map(|term| occurrences(&term, &is_label)));
            // An offer that is undefined is not made. The last check says what that means.
            let if_defined = |mut when: Query, unsure: &Term| {
                if !self.reader.totality.is_defined(unsure) {
                    when.conjuncts.push(made.defined());
                }
                when.former(&made)
            };
            let each = if_defined(when.clone().ordered(), &made);
            // A sum over no labels reads none.
            if reads.iter().all(|found| !found.around.conjuncts.is_empty()) {
                seeds.push(each.clone());
            }
            all.push(each);
            for found in reads {
                let read = self.reader.as_label(&found.term).expect("it was picked as one");
                let (pattern, mut when) = joiner.reading(state, &when.and(&found.around), read);
                when.conjuncts.insert(0, Term::equal(pattern, item.term()));
                let is_sure = found.around.vars.is_empty();
                let unsure =
                    if is_sure { made.replace(&found.term, &Term::int(0)) } else { made.clone() };
                following.push(if_defined(when, &unsure));
            }
        }
        let ty = Type::set(Type::tuple([item.ty.clone(), Type::Int]));
        let [all, seeds, following] = [all, seeds, following].map(|formers| union(formers, &ty));
        Offers { all, seeds, following }
    }
}
