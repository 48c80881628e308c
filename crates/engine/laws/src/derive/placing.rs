//! Finds the piece of a new sequence in which an index lies.
//!
//! In `append(S, NEW)`, the element at `I` is `S(I)` where `I <= size(S)` is known, and `NEW` where
//! `I = size(S) + 1` is. Where neither is known, it is `if I = size(S) + 1 then NEW else S(I)`.

use super::indices::Indices;
use super::shape::Piece;
use crate::sums::{Known, Sum};
use clay_syntax::{Op, Prim, Term, Type};

impl Indices<'_> {
    /// A normal term about the subject, as one about these pieces, which make `whole`.
    pub fn place(&self, term: &Term, pieces: &[Piece], whole: &Term, known: &Known) -> Term {
        let size = Piece::total_size(pieces).to_term().expect("the numbers are small");
        let in_its_piece = |part: &Term, known: &Known| match (&part.op, &part.args[..]) {
            (Op::Prim(Prim::At), [seq, index]) if self.shape.is_subject(seq) => {
                self.element(index, &part.ty, pieces, known)
            }
            (Op::Prim(Prim::Subseq), [seq, first, last]) if self.shape.is_subject(seq) => {
                self.stretch(&self.sum(first)?, &self.sum(last)?, pieces, whole, known)
            }
            _ => None,
        };
        self.shape.on(&self.walk(&term.replace(&self.size(), &size), known, &in_its_piece), whole)
    }

    /// The element at an index, from the piece that must hold it, or else by a test.
    fn element(&self, index: &Term, ty: &Type, pieces: &[Piece], known: &Known) -> Option<Term> {
        let sum = self.sum(index);
        let shifted = |piece: &Piece| match &sum {
            Some(sum) => sum.plus(-1, &piece.offset)?.to_term(),
            None if piece.offset.as_constant() == Some(0) => Some(index.clone()),
            None => Some(Term::prim(Prim::Subtract, [index.clone(), piece.offset.to_term()?])),
        };
        let from = |piece: &Piece| match (piece.element(), &sum) {
            (Some(only), Some(sum))
                if known.at_most(sum, &piece.end()) && known.at_most(&piece.end(), sum) =>
            {
                Some(only.clone())
            }
            _ => Some(Term::prim(Prim::At, [piece.term.clone(), shifted(piece)?])),
        };
        match (pieces, &sum) {
            ([], _) => Some(Term::undefined(ty)),
            ([only], _) => from(only),
            ([left, _], Some(sum)) if known.at_most(sum, &left.end()) => from(left),
            ([left, right], Some(sum))
                if known.at_most(&left.end().plus(1, &Sum::constant(1))?, sum) =>
            {
                from(right)
            }
            ([left, right], _) => Some(match right.element() {
                Some(only) => Term::conditional(
                    Term::equal(index.clone(), right.end().to_term()?),
                    only.clone(),
                    from(left)?,
                ),
                None => Term::conditional(
                    Term::prim(Prim::AtMost, [index.clone(), left.end().to_term()?]),
                    from(left)?,
                    from(right)?,
                ),
            }),
            _ => None,
        }
    }

    /// `subseq` of the whole, as one of the piece that must hold it.
    fn stretch(
        &self,
        first: &Sum,
        last: &Sum,
        pieces: &[Piece],
        whole: &Term,
        known: &Known,
    ) -> Option<Term> {
        let one = Sum::constant(1);
        if known.at_most(first, &one) && known.at_most(&Piece::total_size(pieces), last) {
            return Some(whole.clone());
        }
        pieces.iter().enumerate().find_map(|(i, piece)| {
            let first = first.plus(-1, &piece.offset)?;
            let last = last.plus(-1, &piece.offset)?;
            let is_inside = (i == 0 || known.at_most(&one, &first))
                && (i + 1 == pieces.len() || known.at_most(&last, &piece.size));
            if !is_inside {
                return None;
            }
            if known.at_most(&first, &one) && known.at_most(&piece.size, &last) {
                return Some(piece.term.clone());
            }
            Some(Term::prim(Prim::Subseq, [piece.term.clone(), first.to_term()?, last.to_term()?]))
        })
    }
}
