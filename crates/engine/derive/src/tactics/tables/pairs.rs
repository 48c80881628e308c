//! A constraint on every two elements of a solution.
//!
//! It is first put as a *clash* between an earlier element and a later one. If getting along is transitive,
//! as it is for `S(EARLIER) < S(LATER)`, the key needs only the last element. Otherwise it holds the
//! elements that are ruled out, which for `EARLIER + 1 = LATER` are one at most.

use super::fold::Fold;
use super::key::{Key, Role, hidden, set};
use crate::tactics::arithmetic::{at_most, plus};
use crate::tactics::reading::{Side, bound_on};
use clay_syntax::{Op, Prim, Result, Term, Type, Var};
use std::cmp::Ordering;
use std::slice;

/// Formulas of two variables for elements.
struct Clash {
    pair: [Var; 2],
    between: Term,
    /// Of the later one alone.
    with_itself: Term,
}

impl Clash {
    fn of(&self, earlier: Term, later: Term) -> Term {
        self.between.assign(&self.pair, &[earlier, later])
    }
}

impl Key<'_, '_> {
    /// The guard that keeps a fold from having a case, if each case is about two elements.
    pub fn keep_apart(&mut self, fold: &Fold) -> Result<Option<Term>> {
        let pair = ["EARLIER", "LATER"].map(|stem| hidden(stem, &self.element.ty));
        let clash = match self.of_members(fold, &pair)? {
            None if !self.is_of_set() => self.of_indices(fold, &pair)?,
            clash => clash,
        };
        let Some(clash) = clash else { return Ok(None) };
        let element = self.element.term();
        let repeats_clash = self.reader.tidied(&clash.of(element.clone(), element.clone()));
        if self.proves(&self.is_element(&self.element), &repeats_clash)? {
            self.limits.push(Term::bool(true));
        }
        let fits = if self.reach(&clash).is_none() && self.is_transitive(&clash)? {
            let last = self.back(1);
            Term::implies(self.has_at_least(1), clash.of(last, element.clone()).negated())
        } else {
            Term::member(element.clone(), self.ruled_out(&clash)).negated()
        };
        let alone = clash.with_itself.assign(&pair[1..], &[element]).negated();
        Ok(Some(Term::and([self.reader.tidied(&alone), fits])))
    }

    /// For conditions with `A in Z & B in Z`.
    fn of_members(&mut self, fold: &Fold, pair: &[Var; 2]) -> Result<Option<Clash>> {
        let (members, others) = self.members(&fold.conditions);
        let others = Term::and(others);
        if members.len() != 2 || self.reader.varies(&others) {
            return Ok(None);
        }
        let [earlier, later] = pair;
        let as_members = |values: [&Var; 2]| {
            let equations =
                members.iter().zip(values).map(|(a, b)| Term::equal(a.clone(), b.term()));
            let formula = Term::exists(&fold.vars, Term::and(equations.chain([others.clone()])));
            self.for_elements(&formula, pair)
        };
        let mut ways = vec![as_members([earlier, later]), as_members([later, earlier])];
        let with_itself = in_order(&as_members([later, later]), later, later);
        let with_itself = self.possible(&self.is_element(later), vec![with_itself])?;
        let mut facts = Vec::new();
        if self.is_of_set() {
            ways =
                ways.iter().map(|way| self.reader.tidied(&in_order(way, earlier, later))).collect();
            facts.push(Term::prim(Prim::Below, Var::terms(pair)));
        }
        Ok(Some(Clash { pair: pair.clone(), between: self.possible(&facts, ways)?, with_itself }))
    }

    /// The disjunction of those that the facts do not rule out.
    fn possible(&mut self, facts: &[Term], ways: Vec<Term>) -> Result<Term> {
        let mut kept = Vec::new();
        for way in ways {
            if !self.proves(facts, &way.negated())? {
                kept.push(way);
            }
        }
        Ok(Term::or(kept))
    }

    /// For conditions with `Z(I)` and `Z(J)`, whose ranges depend only on the order of `I` and `J`.
    fn of_indices(&mut self, fold: &Fold, pair: &[Var; 2]) -> Result<Option<Clash>> {
        let [i @ Var { ty: Type::Int, .. }, j @ Var { ty: Type::Int, .. }] = &fold.vars[..] else {
            return Ok(None);
        };
        let length = hidden("LENGTH", &Type::Int);
        let (ranges, tests) = self.ranges(&fold.conditions, &length);
        let known = self.facts_of_length(&length);
        let is_index =
            |var: &Var| [at_most(Term::int(1), var.term()), at_most(var.term(), length.term())];
        let are_indices = [is_index(i), is_index(j)].concat();
        if !self.proves(&[&ranges[..], &known].concat(), &Term::and(are_indices.clone()))? {
            return Ok(None);
        }
        let ranges = Term::and(ranges);
        let tests = Term::and(tests);
        let [earlier, later] = pair;
        let mut ways = Vec::new();
        let orders = [
            (Prim::Below, earlier, later),
            (Prim::Above, later, earlier),
            (Prim::Equal, later, later),
        ];
        for (order, at_i, at_j) in orders {
            let order = Term::prim(order, [i.term(), j.term()]);
            let facts = [&are_indices[..], &known, &[order]].concat();
            let read =
                |index: &Var| Term::prim(Prim::At, [self.spec.solution.term(), index.term()]);
            let way = tests.replace(&read(i), &at_i.term()).replace(&read(j), &at_j.term());
            if self.proves(&facts, &ranges.negated())? {
                ways.push(Term::bool(false));
            } else if self.is_about(&way, pair) && self.proves(&facts, &ranges)? {
                ways.push(self.reader.tidied(&self.reader.normal(&way, true)));
            } else {
                return Ok(None);
            }
        }
        let with_itself = ways.pop().expect("there are three");
        Ok(Some(Clash { pair: pair.clone(), between: Term::or(ways), with_itself }))
    }

    fn is_transitive(&mut self, clash: &Clash) -> Result<bool> {
        let three = ["A", "B", "C"].map(|stem| hidden(stem, &self.element.ty));
        let mut facts = Vec::from_iter(three.iter().flat_map(|var| self.is_element(var)));
        let [a, b, c] = three.map(|var| var.term());
        for (earlier, later) in [(&a, &b), (&b, &c)] {
            facts.extend(clash.of(earlier.clone(), later.clone()).refutation());
            if self.is_of_set() {
                facts.push(Term::prim(Prim::Below, [earlier.clone(), later.clone()]));
            }
        }
        self.proves(&facts, &clash.of(a, c).negated())
    }

    /// In a set of integers, the greatest that can clash with the earlier one.
    fn reach(&self, clash: &Clash) -> Option<Term> {
        self.interval().filter(|_| self.is_of_set())?;
        let bounds = clash.between.conjuncts().iter();
        let mut bounds = bounds.filter_map(|test| bound_on(&clash.pair[1], test, Side::Above));
        bounds.find(|bound| self.reader.totality.is_defined(bound))
    }

    /// The part of the key that holds what is ruled out. For a set, that is only what is still to come.
    fn ruled_out(&mut self, clash: &Clash) -> Term {
        let element = self.element.term();
        let other = self.reader.fresh("OTHER", &element.ty, slice::from_ref(&clash.between));
        let candidates = match self.interval().filter(|_| self.is_of_set()) {
            Some((_, high)) => {
                let reach = self
                    .reach(clash)
                    .map(|far| far.assign(&clash.pair[..1], slice::from_ref(&element)));
                let high = reach.into_iter().fold(high, |a, b| Term::prim(Prim::Min, [a, b]));
                let later =
                    Term::prim(Prim::SetInterval, [plus(element.clone(), Term::int(1)), high]);
                Term::member(other.term(), later)
            }
            None => {
                let is_later = Term::prim(Prim::Below, [element.clone(), other.term()]);
                let is_element = Term::member(other.term(), self.elements.clone());
                Term::and([is_element].into_iter().chain(self.is_of_set().then_some(is_later)))
            }
        };
        let clashes = clash.of(element.clone(), other.term());
        let is_repeat = clashes.is_prim(Prim::Equal)
            && [&element, &other.term()].iter().all(|side| clashes.args.contains(side));
        let var = self.new_part("RULED-OUT", Role::Other, set(&[], &element.ty));
        let kept = match self.is_of_set() {
            true => Term::prim(Prim::Less, [var.term(), element.clone()]),
            false => var.term(),
        };
        let more =
            Term::set_of(slice::from_ref(&other), other.term(), Term::and([candidates, clashes]));
        let part = self.part_mut(&var);
        part.added = match is_repeat {
            true => Term::prim(Prim::With, [kept.clone(), element]),
            false => Term::prim(Prim::Union, [kept.clone(), more]),
        };
        part.left_out = kept;
        var.term()
    }
}

/// With what follows from `low < high` put in, or from their being one variable.
fn in_order(formula: &Term, low: &Var, high: &Var) -> Term {
    let order = |a: &Term, b: &Term| {
        let rank = |term: &Term| [low, high].iter().position(|var| var.term() == *term);
        Some(rank(a)?.cmp(&rank(b)?))
    };
    let decided = |part: &Term| {
        if let Some([difference]) = part.as_prim(Prim::Abs) {
            let [a, b] = difference.as_prim(Prim::Subtract)?;
            return order(a, b).map(|_| Term::prim(Prim::Subtract, [high.term(), low.term()]));
        }
        let (Op::Prim(prim), [a, b]) = (&part.op, &part.args[..]) else { return None };
        let holds = match prim {
            Prim::Equal => Ordering::is_eq,
            Prim::Unequal => Ordering::is_ne,
            Prim::Below => Ordering::is_lt,
            Prim::AtMost => Ordering::is_le,
            Prim::Above => Ordering::is_gt,
            Prim::AtLeast => Ordering::is_ge,
            _ => return None,
        };
        order(a, b).map(holds).map(Term::bool)
    };
    formula.rewrite(&mut |part| decided(&part).unwrap_or(part))
}
