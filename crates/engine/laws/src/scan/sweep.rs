//! Chooses the order in which a scan goes through an aggregate's range.
//!
//! A *clock* is a sum of the aggregate's indices, and the scan's own index `N` runs through its values. Over
//! segments from `I` to `J`, the clock `J` gives a scan from the left and `I` one from the right. Over starts
//! and lengths, it is `I + L`. Each bound of the range suggests a clock, and the one that leaves the fewest
//! loops is taken.

use super::tables;
use super::tupling::{Helper, Tupling};
use crate::aggregates::aggregate::{Aggregate, Kind, Part, has_aggregate, nesting};
use crate::aggregates::facts::Facts;
use crate::aggregates::integers::{
    Bounds, between, hidden, minus, offset, split_by, with_value, without,
};
use crate::aggregates::normal::{assuming, normal};
use crate::sums::Sum;
use clay_syntax::{Name, Prim, Term, Var};
use indexmap::IndexSet;

const WORK_FOR_A_CLOCK: usize = 80_000;

pub(super) struct Sweep {
    pub clock: Term,
    pub index: Var,
    /// 1 or -1.
    pub stride: i64,
    /// The least and the greatest index.
    pub low: Term,
    pub high: Term,
    /// The same two, in terms of the helpers.
    pub carried_ends: [Term; 2],
    pub helpers: Vec<Helper>,
    /// The aggregate where the clock is at the index, in terms of the helpers.
    pub here: Part,
    pub left_over: Vec<Term>,
}

/// The variables that a scan has whatever its clock, and the names that its helpers cannot have.
pub(super) struct Setting<'a> {
    pub index: &'a Var,
    /// The result so far, from which a fold goes on.
    pub so_far: &'a Var,
    pub facts: &'a Facts,
    pub is_taken: &'a dyn Fn(&Name) -> bool,
}

impl Sweep {
    pub fn best(aggregate: &Aggregate, setting: &Setting) -> Option<Self> {
        Self::least_nested(aggregate, setting, false).map(|plain| match plain.nesting() {
            0 => plain,
            loops => {
                let tabulated = Self::least_nested(aggregate, setting, true);
                tabulated.filter(|sweep| sweep.nesting() < loops).unwrap_or(plain)
            }
        })
    }

    fn least_nested(aggregate: &Aggregate, setting: &Setting, may_tabulate: bool) -> Option<Self> {
        let mut best: Option<Self> = None;
        for (clock, stride) in clocks(aggregate) {
            let new = || Self::new(aggregate, clock, stride, setting, may_tabulate);
            let Some(sweep) = setting.facts.attempt(WORK_FOR_A_CLOCK, new) else { continue };
            if sweep.nesting() == 0 {
                return Some(sweep);
            } else if best.as_ref().is_none_or(|best| sweep.nesting() < best.nesting()) {
                best = Some(sweep);
            }
        }
        best
    }

    /// That of the loops inside one step.
    pub fn nesting(&self) -> usize {
        let nexts = self.helpers.iter().filter_map(|helper| helper.next.as_ref());
        nexts.chain([&self.here.value, &self.here.is_inhabited]).map(nesting).max().unwrap_or(0)
    }

    pub fn first(&self) -> &Term {
        if self.stride > 0 { &self.low } else { &self.high }
    }

    fn new(
        aggregate: &Aggregate,
        clock: Term,
        stride: i64,
        setting: &Setting,
        may_tabulate: bool,
    ) -> Option<Self> {
        let index = setting.index.term();
        let mut slice = aggregate.restricted(&Term::equal(minus(&clock, &index), Term::int(0)));
        slice.start = slice.start.map(|_| setting.so_far.term());
        let (low, high) =
            Bounds::of(setting.index, &without(&slice.vars, &slice.sums())?)?.ends()?;
        let [low, high] = [low, high].map(|end| normal(&end, setting.facts));
        let within = assuming(&between(&low, &index, &high), setting.facts);
        let going_on = assuming(&between(&low, &offset(&index, stride), &high), &within);
        let mut tupling =
            Tupling::new(setting.index, stride, [within.clone(), going_on], setting.is_taken);
        let mut carry = |term: &Term| {
            let carried = tupling.carry(term, &within);
            if !may_tabulate {
                return carried;
            }
            let looked_up = within.map_aggregates(&carried, &mut |left_over, facts| {
                let listed = || tabulated(&left_over.term(), &low, &high, setting);
                tables::by_ends(left_over, std::slice::from_ref(setting.index), facts)
                    .or_else(listed)
                    .unwrap_or(left_over.term())
            });
            tupling.left_over.clear();
            tupling.carry(&looked_up, &within)
        };
        let is_inhabited =
            if slice.kind.is_extreme() { slice.is_inhabited() } else { Term::bool(true) };
        let carried_ends = [carry(&low), carry(&high)];
        let here = Part { is_inhabited: carry(&is_inhabited), value: carry(&slice.term()) };
        let Tupling { helpers, left_over, .. } = tupling;
        let mut sweep = Self {
            clock,
            index: setting.index.clone(),
            stride,
            low,
            high,
            carried_ends,
            helpers,
            here,
            left_over,
        };
        sweep.drop_idle_helpers();
        Some(sweep)
    }

    /// A helper may have been simplified out of the term that asked for it.
    fn drop_idle_helpers(&mut self) {
        let roots =
            [&self.here.value, &self.here.is_inhabited].into_iter().chain(&self.carried_ends);
        let mut needed: IndexSet<Var> = roots.flat_map(Term::free_vars).collect();
        for _ in 0..self.helpers.len() {
            let live = self.helpers.iter().filter(|helper| needed.contains(&helper.var));
            let used =
                Vec::from_iter(live.flat_map(|helper| &helper.next).flat_map(Term::free_vars));
            needed.extend(used);
        }
        self.helpers.retain(|helper| needed.contains(&helper.var));
    }
}

/// `Max(L, I: P) L` for `Max(L: Any(I: P)) L`, which has more clocks to choose from.
pub(super) fn with_inner_indices(aggregate: &Aggregate, facts: &Facts) -> Option<Aggregate> {
    let (mut merged, inside) = facts.open(aggregate);
    let as_any = |test: &Term| Aggregate::of(test).filter(|inner| inner.kind == Kind::Any);
    let ignores_repeats = merged.kind.is_extreme() || merged.kind == Kind::Any;
    let position =
        merged.conditions.iter().position(|test| ignores_repeats && as_any(test).is_some())?;
    let (inner, _) = inside.open(&as_any(&merged.conditions.remove(position))?);
    merged.vars.extend(inner.vars);
    merged.conditions.extend(inner.conditions);
    Aggregate::of(&normal(&merged.term(), facts))
}

/// Each clock and its stride, with those that go forwards first.
fn clocks(aggregate: &Aggregate) -> Vec<(Term, i64)> {
    if let (true, Some(outermost)) = (aggregate.kind.is_ordered(), aggregate.vars.first()) {
        let strides: &[i64] = if aggregate.kind == Kind::List { &[1, -1] } else { &[1] };
        return strides.iter().map(|stride| (outermost.term(), *stride)).collect();
    }
    let clock_of = |bound: &Sum| {
        let (indices, _) = split_by(&bound.to_term()?, &aggregate.vars)?;
        let multiples = Sum::of(&indices).multiples;
        multiples.values().find(|multiple| multiple.abs() == 1)?;
        let is_upper = multiples.values().all(|multiple| *multiple < 0);
        let clock = if is_upper { Sum::of(&indices).times(-1)?.to_term()? } else { indices };
        let is_a_gap = !is_upper && multiples.values().any(|multiple| *multiple < 0);
        Some((is_a_gap, !is_upper, clock))
    };
    let mut clocks: IndexSet<_> = aggregate.sums().iter().filter_map(clock_of).collect();
    clocks.sort_by_key(|(is_a_gap, goes_back, _)| (*is_a_gap, *goes_back));
    clocks
        .into_iter()
        .map(|(_, goes_back, clock)| (clock, if goes_back { -1 } else { 1 }))
        .collect()
}

/// A value that can be carried only the other way is listed first, by a scan of its own, and then looked up.
fn tabulated(value: &Term, low: &Term, high: &Term, setting: &Setting) -> Option<Term> {
    let position = hidden("POSITION");
    let range = between(low, &position.term(), high);
    let body = with_value(value, setting.index, &position.term());
    let table =
        normal(&Aggregate::new(Kind::List, &[position], &range, body).term(), setting.facts);
    let is_self_contained = has_aggregate(&table) && !table.mentions(&setting.so_far.name);
    let sweep =
        Sweep::least_nested(&Aggregate::of(&table).filter(|_| is_self_contained)?, setting, false)?;
    let row = offset(&minus(&setting.index.term(), low), 1);
    (sweep.nesting() == 0).then(|| Term::prim(Prim::At, [table, row]))
}
