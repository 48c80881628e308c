//! Reads the bounds of a search space off a specification, by the theory's pattern `WITHIN`.
//!
//! If `WITHIN(Z, ITEMS)` is `range(Z) subset ITEMS`, then the conjunct `range(BOARD) subset {1 .. K}`
//! gives the bound `ITEMS` the value `{1 .. K}`.

use super::Scheme;
use clay_rewrite::Match;
use clay_syntax::{Function, Result, Term, Var};

/// Stands for a bound that the specification does not give.
const UNBOUND: &str = "@UNBOUND";

impl Scheme {
    /// Matches the conjuncts of `WITHIN` with the specification's, and gives the bounds their values.
    /// Returns the conjuncts that matched, which are none if not all did.
    pub fn match_bounds(&mut self) -> Vec<Term> {
        let Some(within) = self.defines("WITHIN").then(|| self.function("WITHIN")) else {
            return Vec::new();
        };
        let (found, matched) = self.match_within(&within).unwrap_or_default();
        for bound in bounds_of(&within) {
            let unbound = || Var::new(UNBOUND.into(), bound.ty.clone()).term();
            let value = found.terms.get(&bound.name).cloned().unwrap_or_else(unbound);
            let params = Vec::from_iter(self.varies(bound).then(|| self.spec.solution.clone()));
            self.give(&bound.name, &params, value);
        }
        matched
    }

    /// What the bounds stand for, and for each conjunct of `WITHIN` the first that fits it.
    fn match_within(&self, within: &Function) -> Option<(Match, Vec<Term>)> {
        let solution = &self.spec.solution;
        let mut found = Match::default();
        found.terms.insert(within.params.first()?.name.clone(), solution.term());
        let is_allowed = |found: &Match, bound: &Var| {
            let value = found.terms.get(&bound.name);
            self.varies(bound) || value.is_none_or(|value| !value.mentions(&solution.name))
        };
        let mut matched = Vec::new();
        for pattern in within.body.iter().flat_map(Term::conjuncts) {
            let (more, conjunct) = self.spec.conjuncts.iter().find_map(|conjunct| {
                let mut more = found.clone();
                let fits = more.extend(pattern, conjunct, &within.params)
                    && bounds_of(within).all(|bound| is_allowed(&more, bound));
                fits.then_some((more, conjunct))
            })?;
            found = more;
            matched.push(conjunct.clone());
        }
        Some((found, matched))
    }

    /// Only a bound that is declared as a function of the solution may depend on it.
    fn varies(&self, bound: &Var) -> bool {
        self.theory.functions.get(&bound.name).is_some_and(|function| !function.params.is_empty())
    }

    /// The same scheme for a specification that gives no bounds, as if they were further inputs. Its axioms
    /// then speak of any bounds that hold a solution, and so can be tested.
    pub fn with_any_bounds(&self) -> Result<Self> {
        let mut open = self.clone();
        let within = self.function("WITHIN");
        open.helpers.clear();
        let mut values = vec![self.spec.solution.term()];
        for bound in bounds_of(&within) {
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

/// The parameters of `WITHIN` after the first, which is the solution.
fn bounds_of(within: &Function) -> impl Iterator<Item = &Var> {
    within.params.iter().skip(1)
}
