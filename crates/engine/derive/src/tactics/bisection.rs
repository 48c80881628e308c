//! `tactic bisection [in FUNCTION]` gives the specification of an integer a body that halves an interval.
//! The components and the axioms are in `tactics/bisection`.
//!
//! Each conjunct is a bound, or stays true as the solution rises, or stays true as it falls:
//!
//! ```text
//! R in {0 .. 1000}            the bounds
//! N < (R + 1) * (R + 1)       holds above
//! R * R <= N                  holds below
//! ```
//!
//! Tests tell which way a conjunct goes. The axioms then state what has been found.

use super::arithmetic::{at_most, with_inequalities};
use super::goal::{Answer, Goal, Objective};
use super::reading::{Reader, Side, bound_on};
use super::scheme::Scheme;
use super::{Specification, Wants};
use crate::args::Args;
use crate::place::abridged;
use crate::state::{State, effort_for};
use clay_rewrite::linear::{self, Linear};
use clay_syntax::{Law, Name, Prim, Result, Span, Term, Type, Var};
use std::slice;

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let Goal { mut spec, answer } = Goal::target(state, args)?;
    if spec.solution.ty != Type::Int || spec.wants != Wants::One {
        return Err(state.refuse(format!("{} does not ask for one integer", spec.function.name)));
    }
    let reader = Reader::new(&state.theory, &spec);
    let is_greatest = take_direction(state, &reader, &mut spec, answer)?;
    let mut conjuncts = with_inequalities(&reader.conjuncts(&spec.condition()));
    let interval = Interval::take(state, &reader, &spec, &mut conjuncts)?;
    let index = reader.fresh("J", &Type::Int, &conjuncts);
    let ends_decide = interval.shorten_quantifiers(state, &index, &mut conjuncts);
    let mut above = Vec::new();
    let mut below = Vec::new();
    for conjunct in conjuncts.iter().filter(|conjunct| reader.varies(conjunct)) {
        for half in halves(conjunct) {
            match interval.side_on_which_it_holds(state, &reader, &half)? {
                Side::Above => above.push(half),
                Side::Below => below.push(half),
            }
        }
    }
    if above.is_empty() && below.is_empty() {
        let solution = &spec.solution.name;
        return Err(state.refuse(format!("{solution} has only bounds, so no test can halve them")));
    }

    let program = if is_greatest { "greatest" } else { "least" };
    let mut scheme =
        Scheme::load(state, spec.clone(), &format!("tactics/bisection/{program}"), None)?;
    scheme.give("LOWEST", &[], interval.low.clone());
    scheme.give("HIGHEST", &[], interval.high.clone());
    scheme.give_of_solution("HOLDS-ABOVE", Term::and(above));
    scheme.give_of_solution("HOLDS-BELOW", Term::and(below));
    scheme.give_of_solution("FEASIBLE", Term::and([interval.bounds, conjuncts].concat()));
    scheme.give("END-DECIDES", &[spec.solution.clone(), index], ends_decide);
    scheme.finish(state)?;
    scheme.check_axioms(state, true, |_| None)
}

/// Whether the greatest solution is wanted. Where any will do, the least is found.
fn take_direction(
    state: &State,
    reader: &Reader,
    spec: &mut Specification,
    answer: Answer,
) -> Result<bool> {
    let solution = spec.solution.term();
    let cost = match answer {
        Answer::Value(Objective { measure, is_greatest }) if measure == solution => {
            return Ok(is_greatest);
        }
        Answer::Value(_) | Answer::Whether => {
            return Err(state
                .refuse(format!("{} does not ask for {solution} itself", spec.function.name))
                .help("move the search for it into a function of its own"));
        }
        Answer::Solutions => spec.take_global_optimum().or_else(|| {
            spec.conjuncts = reader.conjuncts(&spec.condition());
            spec.take_global_optimum()
        }),
    };
    let Some(cost) = cost.map(|optimum| optimum.cost) else { return Ok(false) };
    match Linear::of(&cost).multiples.iter().collect::<Vec<_>>()[..] {
        [(unknown, multiple)] if *unknown == solution => Ok(*multiple < 0),
        _ => Err(state
            .refuse(format!("bisection finds the least or the greatest {solution}"))
            .note(&cost.span, "but this is what is to be best")),
    }
}

/// An equation of integers is two inequalities, which go opposite ways.
fn halves(conjunct: &Term) -> Vec<Term> {
    match linear::comparison(conjunct) {
        Some((Prim::Equal, a, b)) => {
            vec![at_most(a.clone(), b.clone()), at_most(b.clone(), a.clone())]
        }
        _ => vec![conjunct.clone()],
    }
}

/// The first space.
struct Interval<'a> {
    spec: &'a Specification,
    low: Term,
    high: Term,
    /// The conjuncts that say so.
    bounds: Vec<Term>,
}

impl<'a> Interval<'a> {
    /// Takes the bounds out of the conjuncts. With no upper bound, it is the greatest integer.
    fn take(
        state: &State,
        reader: &Reader,
        spec: &'a Specification,
        conjuncts: &mut Vec<Term>,
    ) -> Result<Self> {
        let solution = &spec.solution;
        // A negated comparison is also true where it is undefined.
        let bound = |conjunct: &Term, side| {
            bound_on(solution, conjunct, side)
                .filter(|bound| conjunct.as_not().is_none() || reader.totality.is_defined(bound))
        };
        let is_bound = |conjunct: &mut Term| {
            bound(conjunct, Side::Below).or(bound(conjunct, Side::Above)).is_some()
        };
        let bounds = Vec::from_iter(conjuncts.extract_if(.., is_bound));
        let tightest = |side, prim| {
            let all = bounds.iter().filter_map(|conjunct| bound(conjunct, side));
            all.reduce(|a, b| Term::prim(prim, [a, b]))
        };
        let low = tightest(Side::Below, Prim::Max).ok_or_else(|| {
            state
                .refuse(format!("nothing bounds {} from below", solution.name))
                .help(format!("add a conjunct such as `{} >= 0`", solution.name))
        })?;
        let high = tightest(Side::Above, Prim::Min).unwrap_or(Term::int(i64::MAX));
        Ok(Self { spec, low, high, bounds })
    }

    /// Puts `S(Z - 1) < X` for `fa (J) (J in {1 .. Z - 1} => S(J) < X)`, if that end decides. Gives the
    /// claim that it does, of `index`.
    fn shorten_quantifiers(&self, state: &State, index: &Var, conjuncts: &mut [Term]) -> Term {
        let mut claims = Vec::new();
        for conjunct in conjuncts {
            let Some((failure, end)) = self.failure_and_end(conjunct, index) else { continue };
            let at_end = failure.assign(slice::from_ref(index), &[end]);
            let claim = Term::implies(failure, at_end.clone());
            if self.test(state, index, &claim).is_ok() {
                claims.push(claim);
                *conjunct = at_end.negated();
            }
        }
        Term::and(claims)
    }

    /// What makes a quantifier fail at `index`, if the solution only gives one end of its range.
    fn failure_and_end(&self, conjunct: &Term, index: &Var) -> Option<(Term, Term)> {
        let (quantified, truth) = conjunct.as_literal();
        let failure = match truth {
            true => quantified.as_forall()?.body.refutation(),
            false => quantified.as_exists()?.body.conjuncts().to_vec(),
        };
        let vars @ [Var { ty: Type::Int, .. }] = quantified.bound() else { return None };
        let failure = Term::and(with_inequalities(&failure)).assign(vars, &[index.term()]);
        let varies = |part: &&Term| part.mentions(&self.spec.solution.name);
        let [limit] = Vec::from_iter(failure.conjuncts().iter().filter(varies))[..] else {
            return None;
        };
        let end = bound_on(index, limit, Side::Above).or(bound_on(index, limit, Side::Below))?;
        Some((failure, end))
    }

    /// A conjunct that passes both ways is refused too: the tests have never seen it change.
    fn side_on_which_it_holds(
        &self,
        state: &mut State,
        reader: &Reader,
        conjunct: &Term,
    ) -> Result<Side> {
        let solution = self.spec.solution.term();
        let higher = reader.fresh("HIGHER", &Type::Int, slice::from_ref(conjunct));
        let there = self.spec.about(conjunct, &higher.term());
        let is_higher = Term::and([
            Term::prim(Prim::Below, [solution.clone(), higher.term()]),
            at_most(higher.term(), self.high.clone()),
        ]);
        let carries = |from: &Term, to: &Term| {
            let premise = Term::and([is_higher.clone(), from.clone()]);
            self.test(state, &higher, &Term::implies(premise, to.clone()))
        };
        let shown = abridged(conjunct);
        let (side, way) = match (carries(conjunct, &there), carries(&there, conjunct)) {
            (Ok(()), Err(_)) => (Side::Above, "rises"),
            (Err(_), Ok(())) => (Side::Below, "falls"),
            (Err(_), Err(_)) => {
                return Err(state
                    .refuse(format!("{shown} is not monotone in {solution}"))
                    .note(&conjunct.span, "tests have seen this turn true, and also turn false")
                    .help(
                        "if the inputs rule that out, as by being sorted, say so in a condition",
                    ));
            }
            (Ok(()), Ok(())) => {
                return Err(state
                    .refuse(format!("no test has seen {shown} change with {solution}"))
                    .note(&conjunct.span, "so it is not known which way this goes")
                    .help("give inputs for which it does, with `examples`"));
            }
        };
        state.notes.push(format!("monotone: {shown} stays true as {solution} {way}"));
        Ok(side)
    }

    /// Looks for a counterexample to a claim about a solution in the interval, and one more integer.
    fn test(&self, state: &State, other: &Var, claim: &Term) -> Result<()> {
        let Specification { function, solution, .. } = self.spec;
        let vars = [&function.params[..], &[solution.clone(), other.clone()]].concat();
        let (premises, conclusion) = match claim.as_implies() {
            Some(parts) => (parts.premise.conjuncts(), parts.conclusion),
            None => (&[][..], claim),
        };
        let premise = Term::and([&function.requires[..], &self.bounds, premises].concat());
        let statement = Term::forall(&vars, Term::implies(premise, conclusion.clone()));
        let law = Law::new(Name::new("IT-IS-MONOTONE"), statement, Span::default());
        (state.test)(&state.theory, &law, effort_for(&state.line)).map(drop)
    }
}
