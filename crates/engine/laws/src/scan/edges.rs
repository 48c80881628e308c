//! Where the segments that end at `N` and pass a test are just those that start after some *edge*.
//!
//! The test then becomes a bound on the start, and the longest of them, or their number, needs no loop.
//!
//! - "No element from `I` on is repeated" holds if `I` is past the last element that is. That is an aggregate
//!   with no `I` in it, which is carried like any other.
//! - "The elements from `I` on add up to at most `K`" holds from some `I` on, if none is negative. This edge never
//!   moves back, so the search for it goes on from where it was, and all the searches make one pass.

use super::tables;
use crate::aggregates::advance::advance;
use crate::aggregates::aggregate::{Aggregate, Kind};
use crate::aggregates::facts::{Facts, opposite};
use crate::aggregates::instances::follows;
use crate::aggregates::integers::{
    Bounds, as_inequality, at_most, between, hidden, minus, multiple_of, offset, plus, with_value,
};
use crate::aggregates::normal::{assuming, holds, normal};
use clay_syntax::{Subst, Term, Var};
use std::slice;

/// The aggregate, with `I <= Max(K: ...) K` for a test `Any(K: I <= K & ...)` that has no other use for `I`.
pub(super) fn by_last_breach(aggregate: &Aggregate) -> Option<Term> {
    let [start] = &aggregate.vars[..] else { return None };
    let (low, _) = Bounds::of(start, &aggregate.sums())?.ends()?;
    aggregate.conditions.iter().find_map(|test| {
        let (found, _) = test.as_literal();
        let breaches = Aggregate::of(found).filter(|inner| inner.kind == Kind::Any)?;
        let mut uses = breaches.conditions.iter().filter(|part| part.mentions(&start.name));
        let (Some(bound), None) = (uses.next(), uses.next()) else { return None };
        let gap = as_inequality(bound).filter(|gap| multiple_of(start, gap) == -1)?.to_term()?;
        let reach = normal(&plus(&gap, &start.term()), &Facts::default());
        let all = breaches.map(|part| with_value(part, start, &low));
        let is_reached =
            Term::and([all.term(), at_most(&start.term(), &all.with(Kind::Max, &reach).term())]);
        (!reach.mentions(&start.name))
            .then(|| aggregate.map(|part| part.replace(found, &is_reached)).term())
    })
}

/// The first start from which a comparison holds, or else the one after the last.
pub(super) struct Edge {
    start: Var,
    low: Term,
    high: Term,
    /// The aggregate's own test, and whichever of it and its opposite holds from the edge on.
    test: Term,
    passes: Term,
}

impl Edge {
    /// `index` is the scan's, and goes forwards. The facts hold at every index, and where there is a next.
    pub fn of(aggregate: &Aggregate, index: &Var, [within, going_on]: [&Facts; 2]) -> Option<Self> {
        let [var] = &aggregate.vars[..] else { return None };
        let (_, mut tests) = aggregate.constraints_and_tests();
        tests.retain(|test| test.mentions(&index.name));
        let [test] = &tests[..] else { return None };
        let (low, high) = Bounds::of(var, &aggregate.sums())?.ends()?;
        let next_high = with_value(&high, index, &offset(&index.term(), 1));
        let is_range_usable = !low.mentions(&index.name)
            && holds(&at_most(&low, &offset(&high, 1)), within)
            && holds(&at_most(&high, &next_high), going_on);
        let start = hidden("START");
        let keeps = |passes: &Term, moving: &Var, sign: i64, last: &Term, facts: &Facts| {
            let margin = as_inequality(passes).and_then(|sum| sum.to_term());
            let facts = assuming(&between(&low, &start.term(), last), facts);
            let change = Subst::from([(moving.name.clone(), offset(&moving.term(), 1))]);
            margin.is_some_and(|margin| {
                let mut sides = [margin.clone(), advance(&margin, &change, &facts)];
                sides.rotate_left(usize::from(sign < 0));
                let [small, big] = &sides;
                follows(&at_most(&Term::int(0), &minus(big, small)), &facts)
            })
        };
        let own = normal(
            &with_value(test, var, &start.term()),
            &assuming(&between(&low, &start.term(), &high), within),
        );
        let passes = [own.clone(), opposite(&own)].into_iter().find(|passes| {
            is_range_usable
                && keeps(passes, &start, 1, &offset(&high, -1), within)
                && keeps(passes, index, -1, &high, going_on)
        })?;
        Some(Self { test: own, start, low, high, passes })
    }

    pub fn meaning(&self) -> Term {
        self.search(Kind::Min, &self.low, &self.high, &self.passes)
    }

    /// The edge at the next index, given where it is now. Its sums come from tables, which `carry` names.
    pub fn next(
        &self,
        now: &Term,
        index: &Var,
        facts: &Facts,
        carry: impl FnOnce(&Term, &Facts) -> Option<Term>,
    ) -> Option<Term> {
        let later = |term: &Term| with_value(term, index, &offset(&index.term(), 1));
        let high = later(&self.high);
        let facts = assuming(&between(&self.low, &self.start.term(), &high), facts);
        let moving = [index.clone(), self.start.clone()];
        let looked_up = facts
            .map_aggregates(&normal(&later(&self.passes), &facts), &mut |sum, facts| {
                tables::by_ends(sum, &moving, facts).unwrap_or(sum.term())
            });
        Some(self.search(Kind::First, now, &high, &carry(&looked_up, &facts)?))
    }

    /// The aggregate that this is the edge of, with a bound for its test.
    pub fn bounding(&self, aggregate: &Aggregate, index: &Var, edge: &Term) -> Term {
        let mut bounded = aggregate.clone();
        let (constraints, _) = aggregate.constraints_and_tests();
        bounded.conditions.retain(|part| constraints.contains(part) || !part.mentions(&index.name));
        let is_past = at_most(edge, &Term::tuple(Var::terms(&aggregate.vars)));
        bounded
            .restricted(&if self.passes == self.test { is_past } else { is_past.negated() })
            .term()
    }

    fn search(&self, kind: Kind, low: &Term, high: &Term, passes: &Term) -> Term {
        let start = self.start.term();
        let end = offset(high, 1);
        let condition = Term::and([
            between(low, &start, &end),
            Term::or([at_most(&end, &start), passes.clone()]),
        ]);
        Aggregate::new(kind, slice::from_ref(&self.start), &condition, start).term()
    }
}
