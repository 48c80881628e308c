//! Rewrites a term about a new collection so that it holds what it was on the old pieces.

use super::Deriver;
use super::indices::{Indices, Known};
use super::shape::Shape;
use clay_rewrite::Context;
use clay_syntax::{Binder, Op, Result, Term, Type};
use clay_theory::{Theory, Totality};

pub(super) struct Distributor<'a> {
    pub deriver: &'a mut Deriver,
    pub theory: &'a mut Theory,
    pub shape: &'a Shape,
    /// The first part that stood in the way.
    pub obstacle: Option<Term>,
    /// Set formers that have been split into parts with no member in common.
    pub apart: Vec<Term>,
}

impl Distributor<'_> {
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
            for old in self.shape.folded().map(|piece| self.shape.on(conjunct, &piece.term)) {
                let is_missing = !new.subterms().any(|part| part.alike(&old));
                if is_missing
                    && self.deriver.reason(self.theory, &[], None, |s| s.proves(&old, &context))?.0
                {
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
        let changing: Vec<usize> =
            (0..term.args.len()).filter(|i| shape.concerns(&term.args[*i])).collect();
        if let Some(new) = self.by_elements(term)? {
            return Ok(new);
        } else if let ([i], None) = (
            &changing[..],
            term.args[changing[0]]
                .binder()
                .filter(|b| matches!(b, Binder::Lambda | Binder::Arm(_))),
        ) && term.binder().is_none()
        {
            let inner = self.distribute(&term.args[*i])?;
            if let Some(new) = self.through(term, *i, &inner) {
                return Ok(new);
            }
        }
        if term.op == Op::Let
            && (!shape.concerns(&term.args[0])
                || Totality::new(self.theory).is_defined(&term.args[0]))
        {
            return self.through_let(term);
        }
        let has_loop = term.subterms().any(|part| part.binder().is_some() && shape.concerns(part));
        let has_summary = term.args.iter().any(|arg| arg.callee().is_some() && shape.concerns(arg));
        if let Some(new) = (term.op != Op::And && !has_summary || term.binder().is_some())
            .then(|| self.by_indices(term))
            .flatten()
        {
            return Ok(new);
        } else if term.binder().is_none()
            && (has_loop || has_summary || term.op == Op::And)
            && !term.args.iter().any(|arg| {
                matches!(arg.binder(), Some(Binder::Lambda | Binder::Arm(_))) && shape.concerns(arg)
            })
        {
            return term
                .try_map_args(|arg| self.distribute(arg))
                .map(|new| if new.op == Op::And { Term::and(new.args.clone()) } else { new });
        }
        self.obstacle.get_or_insert(term.clone());
        self.plainly(term)
    }

    /// With no attempt to reuse anything.
    fn plainly(&mut self, term: &Term) -> Result<Term> {
        let (shape, known) = (self.shape, Known::default());
        if matches!(shape.whole.ty, Type::Set(_)) {
            return Ok(shape.on(term, &shape.whole));
        }
        let indices = Indices::new(self.theory, shape);
        Ok(indices.place(&indices.normal(term, &known), &shape.pieces, &shape.whole, &known))
    }

    /// `let (X = E) BODY`, where `E` is always defined or is the same on every collection.
    fn through_let(&mut self, term: &Term) -> Result<Term> {
        let inlined = term.args[1].apply(&term.args[..1]);
        let new = self.distribute(&inlined)?;
        // Where the value is undefined, so is the whole, whatever the body says.
        let guard = Totality::new(self.theory).guard(&term.args[0]);
        let restored = self.shape.folded().fold(new, |new, piece| {
            super::replace_parts(
                &new,
                &self.shape.on(&inlined, &piece.term),
                &self.shape.on(term, &piece.term),
            )
        });
        Ok(Term::conditional(guard, restored, Term::undefined(&term.ty)))
    }
}
