//! Works out the right side of one law, by the stages that [`super`] lists.

use super::distribute::Distributor;
use super::fold::{fold, name_cross_function};
use super::shape::{self, Shape};
use super::{Deriver, recursion};
use clay_rewrite::{Form, Tidier};
use clay_syntax::{Function, Result, Term};
use clay_theory::{CallGraph, Theory, Totality};

/// A right side, or else the part of the definition that is in the way, if there is a definition.
type RightSide = std::result::Result<Term, Option<Term>>;

impl Deriver {
    pub(super) fn right_side(
        &mut self,
        theory: &mut Theory,
        function: &Function,
        shape: &Shape,
        form: Form,
    ) -> Result<RightSide> {
        // A written law about `concat` or `union` covers the adding of one element too.
        if let Some(right) = shape.as_binary(function).and_then(|left| self.written(theory, &left))
        {
            return self.simplified(theory, &right, shape).map(Ok);
        }
        let is_more_than_a_body = function.code().count() > 1 || function.recursion.inductive;
        let body = match &function.body {
            Some(body) if !is_more_than_a_body => shape.open(body),
            body => return Ok(Err(body.clone())),
        };
        if !shape.concerns(&body)
            && let Some(piece) = shape.old_pieces().next()
        {
            return Ok(Ok(shape.call(function, &piece.term)));
        }
        let (candidates, obstacle) = self.candidates(theory, function, shape, &body)?;
        let is_progress = |right: &Term| shape.is_progress(right, &function.name);
        Ok(match candidates.into_iter().find(is_progress) {
            Some(right) => Ok(self.polish(theory, function, shape, form, &right)?),
            None => Err(Some(shape.as_written(&obstacle.unwrap_or(body)))),
        })
    }

    /// Terms that equal the body on the new collection, and the part to blame if none is of any use.
    fn candidates(
        &mut self,
        theory: &mut Theory,
        function: &Function,
        shape: &Shape,
        body: &Term,
    ) -> Result<(Vec<Term>, Option<Term>)> {
        let calls = CallGraph::new(theory);
        let is_recursive = calls.group(&function.name).is_some();
        let without_recursion = match is_recursive {
            true => recursion::unrolled(theory, function, body, shape),
            false => Some(body.clone()),
        };
        let mut candidates = Vec::new();
        let obstacle = match without_recursion {
            Some(body) => {
                let mut distributor = Distributor::new(self, theory, shape);
                candidates.push(fold(&distributor.whole_body(&body)?, &body, function, shape));
                distributor.obstacle
            }
            None => {
                let is_recursive_call = |part: &&Term| {
                    part.callee().is_some_and(|name| calls.together(&function.name, name))
                };
                body.subterms().find(is_recursive_call).cloned()
            }
        };
        if is_recursive {
            // Recursion on the end that the form adds to needs only to be unfolded.
            candidates.push(self.simplified(theory, &shape.on(body, &shape.whole), shape)?);
        }
        Ok((candidates, obstacle))
    }

    /// Tidies a right side, and moves what it says of the new piece into a cross-function.
    fn polish(
        &mut self,
        theory: &mut Theory,
        function: &Function,
        shape: &Shape,
        form: Form,
        right: &Term,
    ) -> Result<Term> {
        let totality = Totality::new(theory);
        let mut right = shape::with_ends(&Tidier::new(&totality, &[]).all(right));
        if shape.old_pieces().next().is_none() || shape.is_rebuilt_in(&right) {
            right = self.simplified(theory, &right, shape)?;
        }
        let functions_before = theory.functions.len();
        let right = name_cross_function(theory, function, shape, form, &right);
        let generation = self.generation(&function.name) + 1;
        for cross_function in theory.functions.keys().skip(functions_before) {
            self.generations.insert(cross_function.clone(), generation);
        }
        Ok(right)
    }
}
