//! Reads the conjuncts about a least or a greatest set as rules.
//!
//! A violation of a conjunct about a least set is a *rule* if adding one item mends it, and adding others
//! cannot: `<U, V> in EDGES & U in Z & ~(V in Z)` demands `V`. It is a *check* if no addition mends it. For a
//! greatest set, read taking away for adding. Anything else has no one best way to be mended, and is refused.

use super::joins::Query;
use crate::place::abridged;
use crate::state::State;
use crate::tactics::reading::{Reader, Trend, Violation};
use clay_syntax::{Implies, Prim, Result, Term, Var};

pub(super) struct Rule {
    /// The whole violation, so it says too that the item is not yet settled.
    pub when: Query,
    pub item: Term,
    /// The literals that come true as items are settled.
    pub premises: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Rules {
    pub rules: Vec<Rule>,
    pub checks: Vec<Violation>,
}

impl Rules {
    /// The set moves in this `direction` as items are settled.
    pub fn of(
        state: &State,
        reader: &Reader,
        conjuncts: &[Term],
        direction: Trend,
    ) -> Result<Self> {
        let mut all = Self::default();
        for violation in conjuncts.iter().flat_map(|conjunct| reader.violations(conjunct)) {
            let (varying, _) = reader.partition(&violation.literals);
            let (premises, others): (Vec<Term>, Vec<Term>) =
                varying.into_iter().partition(|literal| reader.trend(literal).keeps_to(direction));
            let item = match &others[..] {
                [] => {
                    all.checks.push(violation);
                    continue;
                }
                [only] => reader.as_member(only.as_literal().0),
                _ => None,
            };
            let Some(item) = item.cloned() else {
                let change = if direction == Trend::Rising { "adding" } else { "taking away" };
                let unmet = abridged(&Term::and(others));
                return Err(state
                    .refuse(format!("a conjunct is not a rule that demands {change} one item"))
                    .note(&violation.span, format!("it fails where {unmet}"))
                    .help("there may be several best sets: try `tactic global-search`"));
            };
            let when = Query { vars: violation.vars, conjuncts: violation.literals };
            all.rules.push(Rule { when, item, premises });
        }
        Ok(all)
    }
}

/// An equation `Z = E` or `fa (X) (GUARD => (X in Z <=> P))`, taken apart.
pub(super) struct Equation {
    /// The half that demands items. The fixed point meets the other half too, if no other rule settles any.
    pub half: Term,
    /// The sets that it confines its items to.
    within: Vec<Term>,
}

impl Equation {
    /// Whether a conjunct is `Z subset ITEMS`, for items that the equation never goes beyond.
    pub fn is_confined_by(&self, reader: &Reader, conjunct: &Term) -> bool {
        let bound = conjunct.as_prim(Prim::Subset);
        bound.is_some_and(|[part, whole]| reader.is_solution(part) && self.within.contains(whole))
    }

    pub fn of(reader: &Reader, conjunct: &Term, direction: Trend) -> Option<Self> {
        let body = conjunct.as_forall().map_or(conjunct, |scoped| scoped.body);
        let (guard, claim) = match body.as_implies() {
            Some(Implies { premise, conclusion }) => (premise.clone(), conclusion),
            None => (Term::bool(true), body),
        };
        let [left, right] = claim.as_prim(Prim::Equal).filter(|_| !reader.varies(&guard))?;
        let is_own = |side: &Term| match (conjunct.bound(), reader.as_member(side)) {
            ([], _) => reader.is_solution(side) && guard.as_bool().is_some(),
            (vars, Some(item)) => *item == Term::tuple(Var::terms(vars)),
            _ => false,
        };
        let (own, other) = [(left, right), (right, left)].into_iter().find(|(a, _)| is_own(a))?;
        let (small, large) = if direction == Trend::Rising { (other, own) } else { (own, other) };
        let (half, condition, item) = match reader.as_member(own) {
            Some(item) => {
                let claim = Term::implies(Term::and([guard.clone(), small.clone()]), large.clone());
                (conjunct.with_args([claim]), other.clone(), item.clone())
            }
            None => {
                let item = reader.fresh("X", own.ty.element()?, std::slice::from_ref(conjunct));
                let half = Term::prim(Prim::Subset, [small.clone(), large.clone()]);
                (half, Term::member(item.term(), other.clone()), item.term())
            }
        };
        let condition = reader.normal(&condition, true);
        let conditions = guard.conjuncts().iter().chain(condition.conjuncts());
        let memberships = conditions.filter_map(Term::as_member);
        let within = memberships.filter(|(member, _)| **member == item).map(|(_, set)| set.clone());
        let within = within.collect();
        reader.trend(&condition).keeps_to(Trend::Rising).then_some(Self { half, within })
    }
}
