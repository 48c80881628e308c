//! Gives a counter to each premise that says "all of these" or "at least K of these".
//!
//! ```text
//! fa (W) (<V, W> in MOVES => W in Z)      becomes      COUNT(V) <= 0
//! ```
//!
//! `V` is then a *gate*, which watches each such `W`. The counters share one map, so a premise whose gates
//! are of another type than the first's goes without, and is tested again when one of its items is settled.

use super::joins::{Query, union};
use super::rules::Rule;
use crate::place::abridged;
use crate::state::State;
use crate::tactics::reading::Reader;
use crate::tactics::scheme::Scheme;
use clay_syntax::{Former, Implies, Prim, Scoped, Term, Type, Var};
use clay_theory::bounds;

pub(super) struct Counters {
    /// The map of counts, and the set of the gates that have just opened.
    pub count: Var,
    pub opened: Var,
    counters: Vec<Counter>,
}

struct Counter {
    premise: Term,
    /// The rule's variables that the premise mentions, and a query for their values.
    key: Term,
    gates: Query,
    tally: Tally,
    watches: Query,
}

/// What a premise counts.
struct Tally {
    over: Query,
    item: Term,
    /// What tells apart two watches of one item, or 0.
    witness: Term,
    needs: Needs,
}

enum Needs {
    All,
    AtLeast(Term),
    /// That fewer than this many are left unsettled.
    AllButUnder(Term),
}

impl Counters {
    /// Puts a test of its counter in the place of each premise that can have one.
    pub fn replace_premises(reader: &Reader, rules: &mut [Rule], start: &Term) -> Option<Self> {
        let mut found = Vec::<(usize, Counter)>::new();
        for (number, rule) in rules.iter().enumerate() {
            let counters =
                rule.premises.iter().filter_map(|it| Counter::of(reader, rule, it, start));
            found.extend(counters.map(|counter| (number, counter)));
        }
        let types =
            |counter: &Counter| [&counter.key, &counter.tally.witness].map(|it| it.ty.clone());
        let wanted = types(&found.first()?.1);
        found.retain(|(_, counter)| types(counter) == wanted);
        if found.len() > 1 {
            for (tag, (_, counter)) in (1..).zip(&mut found) {
                counter.key = Term::tuple([Term::int(tag), counter.key.clone()]);
            }
        }
        let gate = found[0].1.key.ty.clone();
        let count = Var::new("@COUNT".into(), Type::map(gate.clone(), Type::Int));
        for (number, counter) in &found {
            let rule = &mut rules[*number];
            let left = Term::prim(Prim::Lookup, [count.term(), counter.key.clone()]);
            rule.premises.retain(|premise| *premise != counter.premise);
            rule.when.conjuncts.retain(|premise| *premise != counter.premise);
            rule.when.conjuncts.push(Term::prim(Prim::AtMost, [left, Term::int(0)]));
        }
        let counters = found.into_iter().map(|(_, counter)| counter).collect();
        Some(Self { count, opened: Var::new("@OPENED".into(), Type::set(gate)), counters })
    }

    /// Each gate that a rule tests, and the rest of the rule.
    pub fn reads(&self, rule: &Rule) -> Vec<(Term, Query)> {
        let read = |test: &Term| {
            let [left, _] = test.as_prim(Prim::AtMost)?;
            let [count, gate] = left.as_prim(Prim::Lookup)?;
            let mut when = rule.when.clone();
            when.conjuncts.retain(|conjunct| conjunct != test);
            (*count == self.count.term()).then(|| (gate.clone(), when))
        };
        rule.when.conjuncts.iter().filter_map(read).collect()
    }

    pub fn give(&self, state: &mut State, scheme: &mut Scheme) {
        let watch = |it: &Counter| {
            Term::tuple([&it.tally.item, &it.key, &it.tally.witness].map(Term::clone))
        };
        let first = &self.counters[0];
        scheme.fit("GATE", &first.key.ty);
        scheme.fit("WITNESS", &first.tally.witness.ty);
        let gates = self.counters.iter().map(|it| it.gates.former(&it.key));
        scheme.give("GATES", &[], union(gates, &self.opened.ty));
        let watches = self.counters.iter().map(|it| it.watches.former(&watch(it)));
        scheme.give("WATCHES", &[], union(watches, &Type::set(watch(first).ty.clone())));
        let gate = Var::new("@GATE".into(), first.key.ty.clone());
        let watched = Var::new("@WATCHED".into(), Type::Int);
        let mut needed = None;
        for counter in self.counters.iter().rev() {
            state.notes.push(format!("a counter stands for {}", abridged(&counter.premise)));
            let (test, key, value) = match (&gate.term().components()[..], self.counters.len()) {
                ([tag, value], 2..) => {
                    let [own_tag, key] = counter.key.parts();
                    (Term::equal(tag.clone(), own_tag.clone()), key, value.clone())
                }
                _ => (Term::bool(true), &counter.key, gate.term()),
            };
            let vars = Vec::from_iter(key.free_vars());
            let values = if vars.len() == 1 { vec![value] } else { value.components() };
            let own = counter.tally.needed(&watched.term()).assign(&vars, &values);
            needed = Some(needed.map_or(own.clone(), |rest| Term::conditional(test, own, rest)));
        }
        scheme.give("NEEDED", &[gate, watched], needed.expect("there is a counter"));
    }
}

impl Counter {
    fn of(reader: &Reader, rule: &Rule, premise: &Term, start: &Term) -> Option<Self> {
        let tally = Tally::of(reader, &reader.apart_from(premise, &rule.when.vars))?;
        let vars = rule.when.vars.iter().filter(|var| premise.mentions(&var.name));
        let vars = Vec::from_iter(vars.map(Var::term));
        let key = if vars.is_empty() { Term::int(0) } else { Term::tuple(vars) };
        let (_, mut conjuncts) = reader.partition(&rule.when.conjuncts);
        if !start.is_empty_listing() {
            conjuncts.push(Term::member(rule.item.clone(), start.clone()));
        }
        if let Needs::AtLeast(limit) = &tally.needs {
            conjuncts.push(reader.totality.guard(limit));
        }
        let gates = Query { vars: rule.when.vars.clone(), conjuncts };
        let watches = tally.over.and(&gates).ordered();
        let can_run = !bounds::is_stuck(&gates.former(&key))
            && !bounds::is_stuck(&watches.former(&tally.item));
        can_run.then(|| Self {
            premise: premise.clone(),
            key,
            gates: gates.ordered(),
            tally,
            watches,
        })
    }
}

impl Tally {
    fn of(reader: &Reader, premise: &Term) -> Option<Self> {
        let tally = Self::of_all(reader, premise).or_else(|| Self::of_count(reader, premise))?;
        let is_element = tally.item.as_prim(Prim::At).is_some_and(|[sequence, index]| {
            let size = Term::prim(Prim::Length, [sequence.clone()]);
            let domains = [
                Term::prim(Prim::Indices, [sequence.clone()]),
                Term::prim(Prim::SetInterval, [Term::int(1), size]),
            ];
            domains
                .into_iter()
                .any(|set| tally.over.conjuncts.contains(&Term::member(index.clone(), set)))
        });
        (is_element || reader.totality.is_defined(&tally.item)).then_some(tally)
    }

    fn of_all(reader: &Reader, premise: &Term) -> Option<Self> {
        let Scoped { vars, body } = premise.as_forall()?;
        let Implies { premise, conclusion } = body.as_implies()?;
        let item = reader.as_member(conclusion.as_literal().0)?.clone();
        let over = Query { vars: vars.to_vec(), conjuncts: premise.conjuncts().to_vec() };
        Some(Self { over, item, witness: Term::int(0), needs: Needs::All })
    }

    fn of_count(reader: &Reader, premise: &Term) -> Option<Self> {
        let (atom, is_reached) = premise.as_literal();
        let [total, limit] = atom.as_prim(Prim::AtLeast)?;
        let [set] = total.as_prim(Prim::Count).filter(|_| !reader.varies(limit))?;
        let Former { vars, element, condition } = set.as_former()?;
        let (varying, conjuncts) = reader.partition(reader.normal(condition, true).conjuncts());
        let [only] = &varying[..] else { return None };
        let item = reader.as_member(only.as_literal().0)?.clone();
        // Each element must stand for one item, or settling two could count it twice.
        let is_told =
            |var: &Var| element.components().contains(&var.term()) || *element == var.term();
        let mut deciding = vars.iter().filter(|var| item.mentions(&var.name));
        if *element != item && !deciding.all(is_told) {
            return None;
        }
        let witness = if *element == item { Term::int(0) } else { element.clone() };
        let needs = if is_reached { Needs::AtLeast } else { Needs::AllButUnder };
        let over = Query { vars: vars.to_vec(), conjuncts };
        Some(Self { over, item, witness, needs: needs(limit.clone()) })
    }

    /// No count reaches a limit that is undefined.
    fn needed(&self, watched: &Term) -> Term {
        match &self.needs {
            Needs::All => watched.clone(),
            Needs::AtLeast(limit) => limit.clone(),
            Needs::AllButUnder(limit) => {
                let beyond = Term::prim(Prim::Subtract, [watched.clone(), limit.clone()]);
                let needed = Term::prim(Prim::Add, [beyond, Term::int(1)]);
                Term::conditional(limit.defined(), needed, Term::int(0))
            }
        }
    }
}
