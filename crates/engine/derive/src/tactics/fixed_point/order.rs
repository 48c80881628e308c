//! An order of all the items in which some must precede others.
//!
//! A violation that speaks of two places is tried with the places in each order. What is left of it says
//! which two items may not stand in that order:
//!
//! ```text
//! I in domain(Z) & J in domain(Z) & <Z(I), Z(J)> in EDGES & I >= J
//!
//! I < J    false
//! I = J    <A, A> in EDGES      so A can stand nowhere
//! I > J    <A, B> in EDGES      so A must precede B
//! ```
//!
//! Where the violation looks for an item, as in `some (I) Z(I) = U`, that item's place is one of the two.

use super::joins::{Query, union};
use crate::place::abridged;
use crate::state::State;
use crate::tactics::Specification;
use crate::tactics::reading::{Reader, Violation};
use crate::tactics::scheme::Scheme;
use clay_rewrite::linear::{self, Facts, Linear};
use clay_syntax::{Binder, Op, Prim, Result, Term, Type, Var};
use std::slice;

struct Ordering<'a> {
    reader: &'a Reader,
    items: Term,
    /// The terms that the size of a solution equals.
    sizes: Vec<Term>,
    precedences: Vec<Term>,
    /// What must hold whatever the order.
    conditions: Vec<Term>,
}

/// False if nothing says what the sequence is made of.
pub(super) fn design(state: &mut State, spec: Specification, reader: &Reader) -> Result<bool> {
    let solution = reader.solution.term();
    let range = Term::prim(Prim::Elements, [solution.clone()]);
    let length = Term::prim(Prim::Length, [solution]);
    let other_side = |own: &Term, conjunct: &Term| {
        let is_bound = conjunct.is_prim(Prim::Equal) || conjunct.is_prim(Prim::Subset);
        let other = conjunct.args.iter().find(|side| *side != own)?;
        (is_bound && conjunct.args.contains(own) && !reader.varies(other)).then(|| other.clone())
    };
    let Some(items) = spec.conjuncts.iter().find_map(|it| other_side(&range, it)) else {
        return Ok(false);
    };
    let count = Term::prim(Prim::Count, [items.clone()]);
    let mut sizes = [vec![length.clone()], sizes_of(&items)].concat();
    sizes.extend(spec.conjuncts.iter().filter_map(|it| other_side(&length, it)));
    let mut order = Ordering { reader, items, sizes, precedences: vec![], conditions: vec![] };
    for conjunct in &spec.conjuncts {
        let of_any_order = conjunct.replace(&range, &order.items).replace(&length, &count);
        if !reader.varies(&of_any_order) {
            let says_nothing = matches!(&of_any_order.args[..], [a, b] if a == b)
                && other_side(&range, conjunct).is_some();
            order.conditions.extend((!says_nothing).then_some(of_any_order));
            continue;
        }
        for violation in reader.violations(conjunct) {
            order.add(&violation).ok_or_else(|| {
                let unmet = abridged(&Term::and(violation.literals.clone()));
                state
                    .refuse("a conjunct does not say that one item must precede another")
                    .note(&violation.span, format!("it fails where {unmet}"))
                    .help("try `tactic global-search`")
            })?;
        }
    }
    let item = order.items.ty.parts()[0].clone();
    let pairs = Type::set(Type::tuple([item.clone(), item]));
    let states = |own: &Term, values: &[Term]| {
        let equations = spec.conjuncts.iter().filter(|it| it.is_prim(Prim::Equal));
        equations.filter_map(|it| other_side(own, it)).any(|value| values.contains(&value))
    };
    let is_stated =
        states(&range, slice::from_ref(&order.items)) && states(&length, &sizes_of(&order.items));
    let mut scheme = Scheme::load(state, spec, "tactics/fixed-point/order", None)?;
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give("ITEMS", &[], order.items);
    scheme.give("PRECEDENCES", &[], union(order.precedences, &pairs));
    scheme.give("IS-POSSIBLE", &[], Term::and(order.conditions));
    scheme.finish(state)?;
    scheme.check_axioms(state, true, |axiom| {
        (is_stated && axiom == "A-SOLUTION-HAS-EACH-ITEM-ONCE")
            .then_some("the specification says so")
    })?;
    Ok(true)
}

/// The terms that equal the size of a set, unless they are negative.
fn sizes_of(items: &Term) -> Vec<Term> {
    let last = items
        .as_interval()
        .filter(|(low, _)| low.as_int() == Some(1))
        .map(|(_, high)| high.clone());
    let length = items
        .as_prim(Prim::Indices)
        .map(|sequence: &[Term; 1]| Term::prim(Prim::Length, sequence.clone()));
    [Term::prim(Prim::Count, [items.clone()])].into_iter().chain(last).chain(length).collect()
}

impl Ordering<'_> {
    fn add(&mut self, violation: &Violation) -> Option<()> {
        let mut when = Query { vars: violation.vars.clone(), conjuncts: Vec::new() };
        let mut sought = Vec::new();
        for literal in &violation.literals {
            let known = sought.len();
            let literal = self.reader.apart_from(literal, &violation.vars);
            let (atom, truth) = match literal.as_forall() {
                Some(_) => (self.reader.normal(&literal, false), false),
                None => (literal.as_literal().0.clone(), literal.as_literal().1),
            };
            let atom = self.with_places(&atom, &mut sought);
            // Not to find an item must be a violation, so that its absence can be tested apart.
            let is_search = atom
                .subterms()
                .all(|part| !matches!(part.op, Op::Or | Op::Not | Op::Implies | Op::If));
            if sought.len() > known && (truth || !is_search) {
                return None;
            }
            when.conjuncts.push(if truth { atom } else { atom.negated() });
        }
        let is_searching = |term: &Term| sought.iter().any(|(place, _)| term.mentions(&place.name));
        let mut around = when.clone();
        around.conjuncts.retain(|conjunct| !is_searching(conjunct));
        for (place, item) in &sought {
            let mut missing = around.clone();
            missing.conjuncts.push(Term::member(item.clone(), self.items.clone()).negated());
            let (missing, _) =
                self.by_items(&missing, &[1, 2][..self.places(&missing).len().min(1)])?;
            let missing = missing.ordered();
            self.conditions
                .push(Term::exists(&missing.vars, Term::and(missing.conjuncts)).negated());
            let found = Term::prim(Prim::At, [self.reader.solution.term(), place.term()]);
            when.vars.push(place.clone());
            when.conjuncts.push(Term::equal(found, item.clone()));
        }
        let ranks: &[&[i128]] = match self.places(&when).len() {
            1 => &[&[1]],
            2 => &[&[1, 2], &[1, 1], &[2, 1]],
            _ => return None,
        };
        for ranks in ranks {
            let (mut when, items) = self.by_items(&when, ranks)?;
            let (earlier, later) = (items.first()?, items.last()?);
            if items.len() > 1 {
                when.conjuncts.push(Term::equal(earlier.clone(), later.clone()).negated());
            }
            let pair = Term::tuple([later.clone(), earlier.clone()]);
            self.precedences.push(self.reader.tidied(&when.ordered().former(&pair)));
        }
        Some(())
    }

    /// Puts a variable for the place of each item that a term looks for, and adds both to `sought`.
    fn with_places(&self, term: &Term, sought: &mut Vec<(Var, Term)>) -> Term {
        let is_search = matches!(term.binder(), Some(Binder::Exists | Binder::Some));
        let found = |conjunct: &Term| {
            let [a, b] = conjunct.as_prim(Prim::Equal)?;
            let (element, item) = if self.reader.varies(a) { (a, b) } else { (b, a) };
            let index = self.reader.as_label(element)?;
            let var = term.bound().iter().find(|var| var.term() == *index)?;
            (!item.mentions_any(term.bound()))
                .then(|| (var.clone(), item.clone(), conjunct.clone()))
        };
        let conjuncts = if is_search { term.body().conjuncts() } else { &[] };
        let Some((var, item, equation)) = conjuncts.iter().find_map(found) else {
            return term.map_args(|part| self.with_places(part, sought));
        };
        let known = sought.iter().find(|(_, other)| *other == item).map(|(place, _)| place.clone());
        let place = known.unwrap_or_else(|| {
            let place = Var::new(format!("@PLACE-{}", sought.len())[..].into(), Type::Int);
            sought.push((place.clone(), item));
            place
        });
        let rest = Term::and(conjuncts.iter().filter(|other| **other != equation).cloned());
        let rest = rest.assign(slice::from_ref(&var), &[place.term()]);
        match term.binder() {
            Some(Binder::Exists) => self.with_places(&Term::exists(term.bound(), rest), sought),
            _ if term.bound().len() == 1
                && self.decided(&rest, &self.facts(slice::from_ref(&place), &[1])).as_bool()
                    == Some(true) =>
            {
                place.term()
            }
            _ => term.clone(),
        }
    }

    /// The variables that stand for places.
    fn places(&self, query: &Query) -> Vec<Var> {
        let parts = || query.conjuncts.iter().flat_map(Term::subterms);
        let is_place =
            |var: &&Var| parts().any(|part| self.reader.as_label(part) == Some(&var.term()));
        query.vars.iter().filter(is_place).cloned().collect()
    }

    /// The query for places that have these ranks, about the items that stand there. Also those, in order.
    fn by_items(&self, query: &Query, ranks: &[i128]) -> Option<(Query, Vec<Term>)> {
        let places = self.places(query);
        let mut formula = Term::and(query.conjuncts.clone());
        let mut items = Vec::new();
        for rank in 1..=ranks.iter().copied().max().unwrap_or(0) {
            let stem = if rank == 1 { "A" } else { "B" };
            items.push(self.reader.fresh(
                stem,
                &self.items.ty.parts()[0],
                slice::from_ref(&formula),
            ));
        }
        for (place, rank) in places.iter().zip(ranks) {
            let element = Term::prim(Prim::At, [self.reader.solution.term(), place.term()]);
            formula = formula.replace(&element, &items[*rank as usize - 1].term());
        }
        let formula = self.reader.tidied(&self.decided(&formula, &self.facts(&places, ranks)));
        if self.reader.varies(&formula) || formula.mentions_any(&places) {
            return None;
        }
        let are_items = items.iter().map(|item| Term::member(item.term(), self.items.clone()));
        let conjuncts = self
            .reader
            .normal(&formula, true)
            .conjuncts()
            .iter()
            .cloned()
            .chain(are_items)
            .collect();
        let vars = query.vars.iter().chain(&items).filter(|var| !places.contains(var));
        Some((Query { vars: vars.cloned().collect(), conjuncts }, Var::terms(&items)))
    }

    /// That these are places of the solution, in the order of their ranks.
    fn facts(&self, places: &[Var], ranks: &[i128]) -> Facts<Term> {
        let mut facts = Vec::new();
        let mut state = |prim, a: &Term, b: &Term| {
            facts.extend(
                Linear::comparison(prim, true, &Linear::of(a), &Linear::of(b))
                    .into_iter()
                    .flatten(),
            );
        };
        for (place, rank) in places.iter().zip(ranks) {
            state(Prim::AtLeast, &place.term(), &Term::int(1));
            self.sizes.iter().for_each(|size| state(Prim::AtMost, &place.term(), size));
            for (other, _) in places.iter().zip(ranks).filter(|(_, other)| *other >= rank) {
                let is_same = ranks.iter().all(|other| other == rank) || other == place;
                state(
                    if is_same { Prim::Equal } else { Prim::Below },
                    &place.term(),
                    &other.term(),
                );
            }
        }
        Facts(facts)
    }

    /// With a truth value for each comparison that the facts decide.
    fn decided(&self, formula: &Term, facts: &Facts<Term>) -> Term {
        let decide = |prim, a: &Term, b: &Term| {
            let is_defined = [a, b].iter().all(|side| self.reader.totality.is_defined(side));
            facts.decide(prim, &Linear::of(a), &Linear::of(b)).filter(|_| is_defined)
        };
        let one = Term::int(1);
        let truth = |part: &Term| {
            if let Some((prim, a, b)) = linear::comparison(part) {
                return decide(prim, a, b);
            }
            let (place, set) = part.as_member()?;
            let is_domain = set.is_prim(Prim::Indices) && self.reader.is_solution(set.operand());
            let (low, high) = set.as_interval().or(is_domain.then_some((&one, &self.sizes[0])))?;
            match (decide(Prim::AtMost, low, place), decide(Prim::AtMost, place, high)) {
                (Some(false), _) | (_, Some(false)) => Some(false),
                (above, below) => above.and(below),
            }
        };
        let decided = formula.rewrite(&mut |part| truth(&part).map_or(part, Term::bool));
        self.reader.tidied(&decided)
    }
}
