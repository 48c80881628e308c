//! Rewrites a term about a new collection so that it holds what it was on the old pieces.
//!
//! On `append(S, NEW)`, the term `size(filter(P, SUBJECT)) < 3` becomes
//! `size(filter(P, S)) + size(filter(P, [NEW])) < 3`. These are tried in turn on each subterm:
//!
//! 1. A call of another function is left to that function's own law.
//! 2. A binder over the collection's members is split by where they come from ([`super::binders`]), and so is
//!    a total over them ([`super::members`]).
//! 3. An operator that distributes is applied to each part of its argument ([`super::operators`]).
//! 4. A formula about indices is split into the old indices and the new ([`super::ranges`]).
//! 5. Any other operator is kept, and its arguments are rewritten.

use super::Deriver;
use super::fold::replace_parts;
use super::indices::Indices;
use super::shape::Shape;
use crate::sums::Known;
use clay_rewrite::Context;
use clay_syntax::{Binder, Let, Op, Result, Term, Type};
use clay_theory::{Theory, Totality};
use std::slice;

pub(super) struct Distributor<'a> {
    pub deriver: &'a mut Deriver,
    pub theory: &'a mut Theory,
    pub shape: &'a Shape,
    /// The first part that stood in the way.
    pub obstacle: Option<Term>,
    /// Set formers that have been split into parts with no member in common.
    pub partitioned: Vec<Term>,
}

impl<'a> Distributor<'a> {
    pub fn new(deriver: &'a mut Deriver, theory: &'a mut Theory, shape: &'a Shape) -> Self {
        Self { deriver, theory, shape, obstacle: None, partitioned: Vec::new() }
    }

    /// A body on the new collection. A conjunct that holds no old value may still imply its own, as
    /// a bound on a count does, and that is then said too: it is what makes a filter of a predicate.
    pub fn whole_body(&mut self, body: &Term) -> Result<Term> {
        if body.ty != Type::Bool {
            return self.distribute(body);
        }
        let mut conjuncts = Vec::new();
        for conjunct in body.conjuncts() {
            let new = self.distribute(conjunct)?;
            let context = Context::over(&self.shape.variables).assuming([new.clone()]);
            for old in self.shape.old_pieces().map(|piece| self.shape.on(conjunct, &piece.term)) {
                let is_missing = !new.subterms().any(|part| part.alike(&old));
                if is_missing && self.deriver.proves(self.theory, &old, &context)? {
                    conjuncts.push(old);
                }
            }
            conjuncts.push(new);
        }
        Ok(Term::and(conjuncts))
    }

    /// A term about the subject, as an equivalent one about the law's variables.
    pub fn distribute(&mut self, term: &Term) -> Result<Term> {
        let shape = self.shape;
        if !shape.concerns(term) || term.as_var().is_some() {
            return Ok(shape.on(term, &shape.whole));
        } else if term.callee().is_some() {
            let call = term.try_map_args(|arg| self.distribute(arg))?;
            return self.deriver.simplified(self.theory, &call, shape);
        }
        if let Some(new) = self.by_elements(term)? {
            return Ok(new);
        }
        if let Some(new) = self.by_member(term).filter(|_| !shape.has_written_law) {
            return Ok(new);
        }
        if let Some(new) = self.by_operator(term)? {
            return Ok(new);
        }
        if let Some(binding @ Let { value, .. }) = term.as_let()
            && (!shape.concerns(value) || Totality::new(self.theory).is_defined(value))
        {
            return self.through_let(term, binding);
        }
        let is_binder = term.binder().is_some();
        let has_call = term.args.iter().any(|arg| arg.callee().is_some() && shape.concerns(arg));
        let splits_by_argument = !is_binder && (has_call || term.op == Op::And);
        if !splits_by_argument && let Some(new) = self.by_indices(term) {
            return Ok(new);
        }
        let has_loop = term.subterms().any(|part| part.binder().is_some() && shape.concerns(part));
        let has_changing_scope = term.args.iter().any(|arg| is_scope(arg) && shape.concerns(arg));
        if (splits_by_argument || !is_binder && has_loop) && !has_changing_scope {
            let new = term.try_map_args(|arg| self.distribute(arg))?;
            return Ok(if new.op == Op::And { Term::and(new.args.clone()) } else { new });
        }
        self.obstacle.get_or_insert(term.clone());
        if !shape.has_written_law
            && let Some(new) = self.by_each_value(term)?
        {
            return Ok(new);
        }
        Ok(self.without_reuse(term))
    }

    /// An operator of which just one argument changes, if it distributes over that one's parts.
    fn by_operator(&mut self, term: &Term) -> Result<Option<Term>> {
        let mut changing = term.args.iter().enumerate().filter(|(_, arg)| self.shape.concerns(arg));
        let (Some((position, argument)), None) = (changing.next(), changing.next()) else {
            return Ok(None);
        };
        if term.binder().is_some() || is_scope(argument) {
            return Ok(None);
        }
        let new_argument = self.distribute(argument)?;
        Ok(self.over_parts(term, position, &new_argument))
    }

    /// The term on the new collection, with no attempt to reuse anything.
    fn without_reuse(&self, term: &Term) -> Term {
        let Shape { whole, pieces, .. } = self.shape;
        if !matches!(whole.ty, Type::Seq(_)) {
            return self.shape.on(term, whole);
        }
        let indices = Indices::new(self.theory, self.shape);
        let nothing = Known::default();
        indices.place(&indices.normal(term, &nothing), pieces, whole, &nothing)
    }

    /// `let (X = E) BODY`, where `E` is always defined or is the same on every collection.
    fn through_let(&mut self, term: &Term, Let { var, value, body }: Let) -> Result<Term> {
        let shape = self.shape;
        let inlined = body.assign(slice::from_ref(var), slice::from_ref(value));
        let mut new = self.distribute(&inlined)?;
        for piece in shape.old_pieces() {
            let as_written = shape.on(term, &piece.term);
            new = replace_parts(&new, &shape.on(&inlined, &piece.term), &as_written);
        }
        // Where the value is undefined, so is the whole, whatever the body says.
        let guard = Totality::new(self.theory).guard(value);
        Ok(Term::conditional(guard, new, Term::undefined(&term.ty)))
    }
}

/// Whether an argument binds variables of its operator's, and so is no value of its own.
fn is_scope(argument: &Term) -> bool {
    matches!(argument.binder(), Some(Binder::Lambda | Binder::Arm(_)))
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn a_bound_on_a_count_implies_its_own_old_value() {
        let zeros = "size({I: integer | I in domain(S) & S(I) = 0})";
        let cross = format!("{zeros} + (if NEW = 0 then 1 else 0) < 3");
        check_law(
            &format!("(S: seq(integer)): boolean = {zeros} < 3"),
            Form::Append,
            &format!("F(S) & CROSS-F(S, NEW), where CROSS-F is {cross}"),
        );
    }

    #[test]
    fn a_let_is_seen_through() {
        let twice = "(S: seq(integer)): integer = let (N = size(S)) N + N";
        check_law(twice, Form::Append, "F(S) + 2");
    }
}
