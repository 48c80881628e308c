//! Finds the values that a scan must carry along, so that each follows from those of the step before.
//!
//! Say that the scan needs `HIGH = Max(I: 1 <= I <= N) Product(K: I <= K <= N) S(K)` at each `N`.
//!
//! 1. It is advanced to `N + 1`, and the new element `X` is separated from the rest. That gives
//!    `max(if X >= 0 then X * HIGH else X * Min(I: ...) Product(...), X)`.
//! 2. The `Min` is left over. It becomes a second *helper*, `LOW`, and is advanced in its turn.
//! 3. Its next value needs only `HIGH` and `LOW`, so the set is closed.
//!
//! A helper whose next value would cost as much as working it out afresh is given up.

use super::edges::{Edge, by_last_breach};
use super::tables;
use crate::aggregates::advance::moved;
use crate::aggregates::aggregate::{Aggregate, Kind, has_aggregate, nesting};
use crate::aggregates::facts::Facts;
use crate::aggregates::integers::{at_most, offset, with_value};
use crate::aggregates::normal::{holds, normal};
use crate::aggregates::read::domain_of;
use crate::aggregates::separate::separate;
use crate::sums::Sum;
use clay_syntax::{Name, Prim, Subst, Term, Type, Var};
use std::slice;

/// How long a chain of helpers, each left over by the one before, is followed.
const MAX_CHAIN: usize = 6;
const WORK_FOR_A_HELPER: usize = 15_000;
/// The total size of the aggregates that are looked at, for one scan.
const FUEL: usize = 6000;

#[derive(Clone)]
pub(super) struct Helper {
    pub var: Var,
    /// An aggregate, about the scan's index.
    pub meaning: Term,
    /// The same at the next index, in terms of the helpers. `None` while that is being worked out.
    pub next: Option<Term>,
}

pub(super) struct Tupling<'a> {
    pub helpers: Vec<Helper>,
    /// The aggregates that could not be carried.
    pub left_over: Vec<Term>,
    index: Var,
    stride: i64,
    /// What holds at every index, and whenever there is a next one.
    within: Facts,
    going_on: Facts,
    is_taken: &'a dyn Fn(&Name) -> bool,
    chain: usize,
    fuel: usize,
}

impl<'a> Tupling<'a> {
    pub fn new(
        index: &Var,
        stride: i64,
        [within, going_on]: [Facts; 2],
        is_taken: &'a dyn Fn(&Name) -> bool,
    ) -> Self {
        Self {
            helpers: Vec::new(),
            left_over: Vec::new(),
            index: index.clone(),
            stride,
            within,
            going_on,
            is_taken,
            chain: 0,
            fuel: FUEL,
        }
    }

    /// The term with helpers for its aggregates, as far as they can be carried.
    pub fn carry(&mut self, term: &Term, facts: &Facts) -> Term {
        let carried = facts.map_aggregates(&normal(term, facts), &mut |aggregate, facts| {
            self.value_of(aggregate, facts).unwrap_or_else(|| {
                self.left_over.push(aggregate.term());
                aggregate.term()
            })
        });
        normal(&carried, facts)
    }

    fn value_of(&mut self, aggregate: &Aggregate, facts: &Facts) -> Option<Term> {
        let term = aggregate.term();
        self.fuel = self.fuel.checked_sub(term.subterms().count())?;
        // One that has the index of a loop around it cannot be a parameter.
        let is_inner = term.free_vars().iter().any(|var| var.name.starts_with('@'));
        if let Some(known) = self.known(&term, facts) {
            return Some(known);
        } else if !self.is_moving(&term) && !is_inner {
            let var = self.name_for(aggregate);
            self.helpers.push(Helper { var: var.clone(), meaning: term, next: Some(var.term()) });
            return Some(var.term());
        } else if let Some(separated) = separate(aggregate, slice::from_ref(&self.index)) {
            return Some(self.carry(&separated, facts));
        }
        if is_inner || self.has_helper(&term) {
            return None;
        }
        // A count can lose an index, where a truth value cannot.
        let by_count = (aggregate.kind == Kind::Any)
            .then(|| at_most(&Term::int(1), &aggregate.with(Kind::Sum, &Term::int(1)).term()));
        tables::by_key(aggregate, &self.index, facts)
            .and_then(|lookup| self.carry_all(&lookup, facts))
            .or_else(|| self.attempt(|this| this.adopt_from_behind(&term)))
            .or_else(|| self.attempt(|this| this.adopt(aggregate)))
            .or_else(|| self.carry_all(&by_count?, facts))
            .or_else(|| {
                self.carry_all(&by_last_breach(aggregate).filter(|_| self.chain == 0)?, facts)
            })
            .or_else(|| self.attempt(|this| this.by_edge(aggregate, facts)))
    }

    fn by_edge(&mut self, aggregate: &Aggregate, facts: &Facts) -> Option<Term> {
        if self.chain > 0 || self.stride < 0 {
            return None;
        }
        let index = self.index.clone();
        let going_on = self.going_on.clone();
        let edge = Edge::of(aggregate, &index, [&self.within, &going_on])?;
        let meaning = edge.meaning();
        if !self.helpers.iter().any(|helper| helper.meaning == meaning) {
            let var = self.name("EDGE", Type::Int);
            let next = edge
                .next(&var.term(), &index, &going_on, |test, facts| self.carry_all(test, facts))?;
            self.helpers.push(Helper { var, meaning: meaning.clone(), next: Some(next) });
        }
        let helper = self.helpers.iter().find(|helper| helper.meaning == meaning)?;
        self.carry_all(&edge.bounding(aggregate, &index, &helper.var.term()), facts)
    }

    /// Whether a term depends on the index, itself or by way of a helper.
    fn is_moving(&self, term: &Term) -> bool {
        term.mentions(&self.index.name) || self.has_helper(term)
    }

    fn has_helper(&self, term: &Term) -> bool {
        self.helpers.iter().any(|helper| term.mentions(&helper.var.name))
    }

    /// A helper that has this meaning, or the next value of one that will have.
    fn known(&self, term: &Term, facts: &Facts) -> Option<Term> {
        let means = |meaning: &Term| normal(meaning, facts).alike(term);
        let alike = || self.helpers.iter().filter(|helper| helper.meaning.op == term.op);
        let now = alike().find(|helper| means(&helper.meaning)).map(|helper| helper.var.term());
        now.or_else(|| {
            let mut finished = alike().filter(|helper| helper.next.is_some() && self.chain > 0);
            let advanced = |helper: &&Helper| means(&self.after(1, &helper.meaning));
            finished.find(advanced)?.next.clone()
        })
    }

    /// A term as it reads some steps later.
    fn after(&self, steps: i64, term: &Term) -> Term {
        with_value(term, &self.index, &offset(&self.index.term(), steps * self.stride))
    }

    /// Makes a helper of an aggregate, and works out its next value.
    fn adopt(&mut self, aggregate: &Aggregate) -> Option<Term> {
        let jumps = |bound: &Sum| {
            bound
                .multiples
                .keys()
                .any(|part| part.as_var().is_none() && part.mentions(&self.index.name))
        };
        let outside = aggregate.term().free_vars();
        let is_loose = |part: &Term| {
            part.is_prim(Prim::At)
                && part.mentions(&self.index.name)
                && part.free_vars().is_subset(&outside)
        };
        if self.chain == MAX_CHAIN
            || aggregate.sums().iter().any(jumps)
            || aggregate.subterms().any(is_loose)
        {
            return None;
        }
        let facts = self.going_on.clone();
        let change = Subst::from([(self.index.name.clone(), self.after(1, &self.index.term()))]);
        let advanced = moved(aggregate, &change, &facts)?;
        let meaning = aggregate.term();
        let var = self.name_for(aggregate);
        let position = self.helpers.len();
        self.helpers.push(Helper { var: var.clone(), meaning: meaning.clone(), next: None });
        self.chain += 1;
        let next = self.carry(&advanced, &facts);
        self.chain -= 1;
        let is_cheaper = nesting(&next) < nesting(&meaning);
        self.helpers[position].next = Some(next);
        is_cheaper.then(|| var.term())
    }

    /// An aggregate that looks ahead to the next element is the next value of one that does not.
    fn adopt_from_behind(&mut self, term: &Term) -> Option<Term> {
        let behind = normal(&self.after(-1, term), &self.within);
        if self.chain == 0
            || stays_in_range(term, &self.within)
            || !stays_in_range(&behind, &self.within)
        {
            return None;
        }
        let position = self.helpers.len();
        self.adopt(&Aggregate::of(&behind)?)?;
        self.helpers[position].next.clone()
    }

    fn carry_all(&mut self, term: &Term, facts: &Facts) -> Option<Term> {
        self.attempt(|this| Some(this.carry(term, facts)).filter(|carried| !has_aggregate(carried)))
    }

    /// Takes back the helpers of some work that fails.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Option<Term>) -> Option<Term> {
        let helpers_before = self.helpers.len();
        let left_over_before = self.left_over.len();
        let fuel_before = self.fuel;
        let is_outermost = self.chain == 0;
        let outcome = self.within.clone().attempt(WORK_FOR_A_HELPER, || work(self));
        if outcome.is_none() {
            self.fuel = if is_outermost { fuel_before } else { self.fuel };
            self.helpers.truncate(helpers_before);
            self.left_over.truncate(left_over_before);
        }
        outcome
    }

    fn name_for(&self, aggregate: &Aggregate) -> Var {
        let stem = match (aggregate.kind, aggregate.ty()) {
            (Kind::Sum, _) if aggregate.body.as_int() == Some(1) => "TALLY",
            (Kind::Sum, _) => "TOTAL",
            (Kind::Product, _) => "FACTOR",
            (Kind::Max, _) => "HIGH",
            (Kind::Min | Kind::First, _) => "LOW",
            (Kind::Any, _) => "FOUND",
            (Kind::List, _) | (Kind::Fold, Type::Map(_)) => "TABLE",
            (Kind::Fold, _) => "STATE",
        };
        self.name(stem, aggregate.ty())
    }

    fn name(&self, stem: &str, ty: Type) -> Var {
        let is_taken = |name: &Name| {
            (self.is_taken)(name) || self.helpers.iter().any(|helper| helper.var.name == *name)
        };
        Var::new(Name::new(stem).fresh(is_taken), ty)
    }
}

/// Whether every element that a normal term reads is sure to be there.
fn stays_in_range(term: &Term, facts: &Facts) -> bool {
    if let Some(aggregate) = Aggregate::of(term) {
        let (aggregate, inside) = facts.open(&aggregate);
        let within = inside.assuming(&aggregate.condition());
        return aggregate
            .conditions
            .iter()
            .chain([&aggregate.body])
            .all(|part| stays_in_range(part, &within));
    }
    let is_there = || domain_of(term).is_some_and(|condition| holds(&condition, facts));
    (!term.is_prim(Prim::At) || is_there())
        && term.args.iter().all(|arg| stays_in_range(arg, facts))
}
