//! Compositions that no law leads to. They are tested on solutions of the parts, so the rest of the
//! program need not run yet.

use super::{Division, Piece};
use crate::state::State;
use crate::tactics::{Specification, operator_match};
use clay_syntax::{Name, Result, Term, Var};
use std::slice;

impl Division {
    /// Names a standard operator that passes the tests, if one does. That may be chance, so to take it
    /// is left to the user.
    pub(super) fn advice(&mut self, state: &mut State) -> Result<String> {
        let (params, task) = self.composition(state)?;
        let names = Vec::from_iter(params.iter().map(|param| param.name.to_string())).join(" and ");
        Ok(match operator_match::standard(state, &task)? {
            Some(body) => format!("or add composing `{body}`, which passes the tests"),
            None => format!("or put {names} together yourself, after `composing`"),
        })
    }

    /// For one that the theory or the script gives.
    pub(super) fn check_composition(&mut self, state: &mut State) -> Result<()> {
        let (params, task) = self.composition(state)?;
        let body = self.scheme.apply("COMPOSE", &Var::terms(&params))?;
        self.scheme.share(state)?;
        operator_match::require(state, &task, &body, &state.line.clone())
    }

    /// The parameters of `COMPOSE`, and its task on the parts that `DECOMPOSE` gives.
    fn composition(&mut self, state: &mut State) -> Result<(Vec<Var>, Specification)> {
        let params = self.scheme.parameters("COMPOSE");
        let mut task = self.scheme.spec.clone();
        task.function.name = self.name(state, None, "COMPOSE");
        task.function.params.splice(..0, params.clone());
        task.function.requires.extend(self.is_primitive(state)?.refutation());
        let parts = self.scheme.apply("DECOMPOSE", &[Term::tuple(Var::terms(&self.inputs))])?;
        for (param, Piece { part, is_solved }) in params.iter().zip(&self.pieces) {
            let part = part.assign(slice::from_ref(&self.parts), slice::from_ref(&parts));
            task.function.requires.push(match is_solved {
                true => self.scheme.apply("SOLVES", &[part, param.term()])?,
                false => Term::equal(param.term(), part),
            });
        }
        // The solution may have the name of one of the parameters.
        let is_taken = |name: &Name| task.function.params.iter().any(|param| param.name == *name);
        let solution = task.solution.renamed(task.solution.name.fresh(is_taken));
        task.conjuncts = task.about(&task.condition(), &solution.term()).conjuncts().to_vec();
        task.solution = solution;
        self.scheme.share(state)?;
        Ok((params, task))
    }
}
