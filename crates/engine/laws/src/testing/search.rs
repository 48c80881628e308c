//! Finds values that meet a condition, where chance would hardly ever.
//!
//! It starts from any values, and mends them one variable at a time. For
//! `K >= 4 & range(B) subset {1 .. K} & size(B) = K & PEACEFUL(B)`, it first moves `K` until `K >= 4`.
//! Then it grows `B` from `[]`, an element of `{1 .. K}` at a time, and always goes on from the sequence
//! that is nearest to meeting the other conjuncts. That is a plain backtracking search, and it rests on no
//! law and no tactic, so it can be used to test them.

use super::draw::{Draw, Style};
use super::evaluator::Evaluator;
use super::goal::{FAILS, Goal, Hint};
use super::parts::{collection, cost_of_making};
use super::values::{Cases, Random};
use clay_syntax::{Result, Term, Var};
use clay_theory::Theory;
use clay_values::Shape;
use clay_values::Value;
use indexmap::IndexSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct Search {
    goal: Goal,
    cases: Cases,
    random: Random,
}

/// How far to go with one variable.
#[derive(Clone, Copy)]
struct Limits {
    /// How many values to try, and how many that meet its conjuncts to look for.
    tries: usize,
    wanted: usize,
    fuel: u64,
    /// How much further from the goal an element may take a collection, for the search to go on from it.
    detour: u64,
    /// Whether to go on from the longer of two collections that are as near.
    goes_deep: bool,
}

/// A collection that waits to be made longer. The fields are in the order in which they decide its turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    distance: Reverse<u64>,
    /// Its size, negated if shorter collections go first.
    depth: i64,
    /// How many collections had been seen when it was.
    number: usize,
    /// How many elements have been tried after it.
    tried: usize,
    parts: Vec<Value>,
}

impl Search {
    /// The first `given` variables are left as they are.
    pub fn new(theory: &Theory, vars: &[Var], given: usize, conjuncts: &[Term]) -> Result<Self> {
        let goal = Goal::new(theory, vars, given, conjuncts)?;
        let cases = Cases::about(theory, &goal.evaluator.variables, conjuncts);
        Ok(Self { goal, cases, random: Random::new(1) })
    }

    /// The calls and turns of loops made so far.
    pub fn work(&self) -> u64 {
        self.goal.evaluator.work
    }

    /// A few cases that meet the conjuncts, made from a random one. There may be none.
    pub fn sample(&mut self) -> Vec<Vec<Value>> {
        const MAX_CASES: usize = 4;
        let style = [Style::Small, Style::Regular][self.random.below(2)];
        let style = if self.random.below(6) == 0 { Style::Large } else { style };
        let mut cases = vec![self.cases.draw(style, &mut self.random)];
        self.goal.evaluator.work += cost_of_making(&cases[0]);
        for stage in 0..self.goal.stages.len() {
            let limits = Limits {
                tries: if style == Style::Large { 100 } else { 300 },
                wanted: 12,
                fuel: if style == Style::Small { 80_000 } else { 25_000 },
                detour: [0, FAILS / 2, FAILS / 2, u64::MAX][self.random.below(4)],
                goes_deep: self.random.below(2) == 0,
            };
            cases = cases.iter().flat_map(|case| self.mend(stage, case, limits)).collect();
            self.random.shuffle(&mut cases);
            cases.truncate(if stage + 1 == self.goal.stages.len() { MAX_CASES } else { 1 });
        }
        cases
    }

    /// Many values for the one variable that is not given.
    pub fn solutions(&mut self, given: &[Value], tries: usize) -> Vec<Value> {
        let mut case = self.cases.draw(Style::Small, &mut self.random);
        case[..given.len()].clone_from_slice(given);
        let mut found = IndexSet::new();
        for (detour, goes_deep) in [(0, true), (u64::MAX, false)] {
            let limits =
                Limits { tries, wanted: tries, fuel: 200 * tries as u64, detour, goes_deep };
            found.extend(self.mend(0, &case, limits).into_iter().filter_map(|mut case| case.pop()));
        }
        found.into_iter().collect()
    }

    /// Changes all the variables, a step at a time, for as long as that brings them no further from the goal.
    pub fn approach(&mut self, start: Vec<Value>, tries: usize) -> Option<Vec<Value>> {
        let variables = Vec::from_iter(0..start.len());
        self.climb(start, &variables, &self.goal.all_conjuncts(), tries)
    }

    /// Cases like this one, in which one variable meets the conjuncts of its stage.
    fn mend(&mut self, stage: usize, case: &[Value], limits: Limits) -> Vec<Vec<Value>> {
        let variable = self.goal.stages[stage].variable;
        let conjuncts = self.goal.stages[stage].conjuncts.clone();
        let with = |value: &Value| {
            [&case[..variable], std::slice::from_ref(value), &case[variable + 1..]].concat()
        };
        let is_met = self.goal.distance(&conjuncts, case, 0) == 0;
        let mut values = self.hinted(stage, case);
        values.truncate(limits.tries);
        values.retain(|value| self.goal.distance(&conjuncts, &with(value), 0) == 0);
        let is_made_of = |(hint, _): &(Hint, _)| *hint == Hint::IsMadeOf;
        if values.is_empty() && (!is_met || self.goal.stages[stage].hints.iter().any(is_made_of)) {
            values = self.grow(stage, case, limits);
        }
        values.extend(is_met.then(|| case[variable].clone()));
        if values.is_empty() {
            let climbed = self.climb(case.to_vec(), &[variable], &conjuncts, limits.tries / 4);
            return Vec::from_iter(climbed);
        }
        values.iter().map(with).collect()
    }

    /// The value of what a conjunct of this kind says about a stage's variable.
    fn hint(&mut self, stage: usize, kind: Hint, case: &[Value]) -> Option<Value> {
        let (_, slot) = *self.goal.stages[stage].hints.iter().find(|(hint, _)| *hint == kind)?;
        self.goal.value(slot, case)
    }

    /// The values that the conjuncts name outright.
    fn hinted(&mut self, stage: usize, case: &[Value]) -> Vec<Value> {
        let current = &case[self.goal.stages[stage].variable];
        if let Some(value) = self.hint(stage, Hint::Equals, case) {
            return vec![value];
        } else if let Some(least) = self.hint(stage, Hint::Includes, case) {
            return vec![Value::Set([least.parts(), current.parts()].concat().into())];
        }
        let mut members =
            self.hint(stage, Hint::IsMember, case).unwrap_or_default().parts().to_vec();
        self.random.shuffle(&mut members);
        members
    }

    /// Best-first search over the collections that can be made by adding one element after another.
    fn grow(&mut self, stage: usize, case: &[Value], limits: Limits) -> Vec<Value> {
        let variable = self.goal.stages[stage].variable;
        let conjuncts = self.goal.stages[stage].conjuncts.clone();
        let shape = self.cases.variables[variable].1.clone();
        let Some(elements) = self.elements(stage, &shape, case) else { return Vec::new() };
        let mut case = case.to_vec();
        let mut seen = IndexSet::new();
        let mut found = Vec::new();

        let mut queue = BinaryHeap::new();
        let limit = self.work() + limits.fuel;
        let mut candidate = Some((Vec::new(), u64::MAX));
        while let Some((parts, to_beat)) = candidate.take() {
            if let Some(value) = collection(&shape, &parts).filter(|v| seen.insert(v.clone())) {
                case[variable] = value;
                let most = to_beat.saturating_add(limits.detour);
                let distance = self.goal.distance(&conjuncts, &case, most);
                found.extend((distance == 0).then(|| case[variable].clone()));
                if distance <= most && !elements.is_empty() {
                    let depth = if limits.goes_deep { 1 } else { -1 } * parts.len() as i64;
                    let distance = Reverse(distance);
                    queue.push(Partial { distance, depth, number: seen.len(), tried: 0, parts });
                }
            }
            if seen.len() < limits.tries
                && found.len() < limits.wanted
                && self.work() < limit
                && let Some(mut partial) = queue.pop()
            {
                // Each collection starts elsewhere in the list, or all would repeat its first element.
                let element = &elements[(partial.number + partial.tried) % elements.len()];
                let longer = [&partial.parts[..], std::slice::from_ref(element)].concat();
                let Reverse(to_beat) = partial.distance;
                candidate = Some((longer, to_beat));
                partial.tried += 1;
                if partial.tried < elements.len() {
                    queue.push(partial);
                }
            }
        }
        found
    }

    /// What a collection may be made of: what a conjunct says, or else small values and random ones.
    fn elements(&mut self, stage: usize, shape: &Shape, case: &[Value]) -> Option<Vec<Value>> {
        const MAX_ELEMENTS: usize = 64;
        let mut candidates = |kind, shape: &Shape| match self.hint(stage, kind, case) {
            Some(set) => set.parts().to_vec(),
            None => {
                let cases = self.cases.of_one(shape);
                let drawn = (0..8).map(|_| cases.draw(Style::Regular, &mut self.random));
                let all = cases.smallest(24).into_iter().chain(drawn).flatten();
                IndexSet::<_>::from_iter(all).into_iter().collect()
            }
        };
        let mut elements = match shape {
            Shape::Seq(element) | Shape::Set(element) => candidates(Hint::IsMadeOf, element),
            Shape::Map(entry) => {
                let Shape::Tuple(parts) = &**entry else { unreachable!("an entry is a pair") };
                let keys = candidates(Hint::HasKeys, &parts[0]);
                let values = candidates(Hint::IsMadeOf, &parts[1]);
                let pair = |key: &Value, value: &Value| {
                    Value::Tuple(vec![key.clone(), value.clone()].into())
                };
                let keys = keys.iter().take(MAX_ELEMENTS);
                keys.flat_map(|key| values.iter().take(MAX_ELEMENTS).map(|v| pair(key, v)))
                    .collect()
            }
            _ => return None,
        };
        self.random.shuffle(&mut elements);
        elements.truncate(MAX_ELEMENTS);
        Some(elements)
    }

    /// Hill climbing: keeps each small change that takes the case no further from meeting the conjuncts.
    fn climb(
        &mut self,
        mut case: Vec<Value>,
        variables: &[usize],
        conjuncts: &[usize],
        tries: usize,
    ) -> Option<Vec<Value>> {
        let mut distance = self.goal.distance(conjuncts, &case, u64::MAX);
        for _ in 0..tries {
            if distance == 0 {
                break;
            }
            let variable = *self.random.pick(variables)?;
            let mut draw = Draw::new(&self.cases.supply, Style::Small, &mut self.random);
            let mut changed = case.clone();
            changed[variable] = draw.nearby(&self.cases.variables[variable].1, &case[variable]);
            let new = self.goal.distance(conjuncts, &changed, distance);
            if new <= distance {
                case = changed;
                distance = new;
            }
        }
        (distance == 0).then_some(case)
    }
}

/// Up to `most` cases that meet some conditions, for running `terms` on: examples and the smallest cases,
/// then random ones, then ones that are searched for.
pub fn inputs(
    theory: &Theory,
    vars: &[Var],
    conditions: &[Term],
    terms: &[Term],
    most: usize,
) -> Result<Vec<Vec<Value>>> {
    const FUEL: u64 = 300_000;
    let mut test = Evaluator::new(theory, vars, &[Term::and(conditions.to_vec())])?;
    let mut search = Search::new(theory, vars, 0, conditions)?;
    search.cases = Cases::about(theory, &test.variables, &[terms, conditions].concat());
    let mut is_admitted = |case: &Vec<Value>| test.holds(0, case, FUEL);
    let by_chance = search.cases.clone().take(most / 3, 50 * most).filter(&mut is_admitted);
    let mut found = IndexSet::<_>::from_iter(by_chance.take(2 * most / 3));
    for _ in 0..10 * most {
        if found.len() < most && search.work() < 10 * FUEL {
            found.extend(search.sample().into_iter().find(&mut is_admitted));
        }
    }
    Ok(found.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{term, variables};

    /// Checks whether values of `I`, `J`, `N` and `S` are found, and that each case meets the goal.
    #[track_caller]
    fn check(goal: &str, is_found: bool) {
        let theory = Theory::default();
        let goal = [term(goal)];
        let mut search = Search::new(&theory, &variables(), 0, &goal).unwrap();
        let found = Vec::from_iter((0..40).flat_map(|_| search.sample()));
        let mut judge = Evaluator::new(&theory, &variables(), &goal).unwrap();
        assert!(found.iter().all(|case| judge.holds(0, case, 100_000)));
        assert_eq!(!found.is_empty(), is_found);
    }

    #[test]
    fn a_permutation_is_grown_an_element_at_a_time() {
        check("N >= 6 & range(S) = {1 .. N} & size(S) = N", true);
    }

    #[test]
    fn a_number_climbs_to_its_place() {
        check("3 * N > 1000 & 3 * N < 1100", true);
    }

    #[test]
    fn nothing_is_given_for_a_goal_that_cannot_be_met() {
        check("I in S & size(S) = 0", false);
    }
}
