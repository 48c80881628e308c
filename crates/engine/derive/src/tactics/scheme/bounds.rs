//! Reads the bounds of a search space off a specification, by the theory's pattern `WITHIN`.

use super::Scheme;
use clay_rewrite::Match;
use clay_syntax::{Result, Term, Var};

/// Stands for a bound that the specification does not give.
const UNBOUND: &str = "@UNBOUND";

impl Scheme {
    /// Matches the conjuncts of `WITHIN` with the specification's, and gives the bounds their values.
    /// Returns the conjuncts that matched, which are none if not all did.
    pub fn match_bounds(&mut self) -> Vec<Term> {
        let Some(within) = self.defines("WITHIN").then(|| self.function("WITHIN")) else {
            return Vec::new();
        };
        let (solution, bounds) = (self.spec.solution.clone(), &within.params[1..]);
        // Only a bound that is declared as a function of the solution may depend on it.
        let varies = |bound: &Var| {
            self.theory.functions.get(&bound.name).is_some_and(|f| !f.params.is_empty())
        };
        let mut found = Match::default();
        found.terms.insert(within.params[0].name.clone(), solution.term());
        let mut fit = |pattern: &Term| {
            self.spec.conjuncts.iter().find_map(|conjunct| {
                let mut more = found.clone();
                let is_fixed = |more: &Match, bound: &Var| {
                    varies(bound)
                        || more.terms.get(&bound.name).is_none_or(|v| !v.mentions(&solution.name))
                };
                (more.extend(pattern, conjunct, &within.params)
                    && bounds.iter().all(|b| is_fixed(&more, b)))
                .then(|| {
                    found = more;
                    conjunct.clone()
                })
            })
        };
        let matched: Option<Vec<Term>> =
            within.body.iter().flat_map(Term::conjuncts).map(&mut fit).collect();
        let meanings = Vec::from_iter(bounds.iter().map(|bound| {
            let value = found.terms.get(&bound.name).filter(|_| matched.is_some()).cloned();
            let value = value.unwrap_or_else(|| Var::new(UNBOUND.into(), bound.ty.clone()).term());
            (&bound.name, Vec::from_iter(varies(bound).then(|| solution.clone())), value)
        }));
        meanings.into_iter().for_each(|(name, params, value)| self.give(name, &params, value));
        matched.unwrap_or_default()
    }

    /// The same scheme for a specification that gives no bounds, as if they were further inputs. Its axioms
    /// then speak of any bounds that hold a solution, and so can be tested.
    pub fn with_any_bounds(&self) -> Result<Self> {
        let (mut open, within) = (self.clone(), self.function("WITHIN"));
        open.helpers.clear();
        let mut values = vec![self.spec.solution.term()];
        for bound in &within.params[1..] {
            let stem = bound.name.fresh(|name| *name == self.spec.solution.name);
            let input = open.fresh(&stem, &bound.ty);
            let params = self.given[&bound.name].bound();
            open.give(&bound.name, params, input.term());
            values.push(input.term());
            open.spec.function.params.push(input);
        }
        let is_within = open.apply("WITHIN", &values)?;
        open.give_of_solution("FEASIBLE", Term::and([self.spec.condition(), is_within]));
        Ok(open)
    }

    /// The conjuncts that `WITHIN` asks for, for an error.
    pub fn pattern(&self) -> Option<Term> {
        let within = self.defines("WITHIN").then(|| self.function("WITHIN"))?;
        Some(within.body?.assign(&within.params[..1], &[self.spec.solution.term()]))
    }

    /// Whether the emitted code needs a bound that the specification does not give.
    pub fn lacks_bound(&self) -> bool {
        self.program.functions.values().flat_map(|function| function.code()).any(is_unbounded)
    }
}

pub(super) fn is_unbounded(term: &Term) -> bool {
    term.mentions(&UNBOUND.into())
}
