//! Splits the range of a quantifier or a former over a sequence's indices.
//!
//! The indices that a formula looks at in `append(S, NEW)` are those that it looks at in `S`, and some
//! more. If it means the same on the old ones, it is the old formula and a formula over the new ones.
//!
//! Take `fa (I) (I in [2 .. size(SUBJECT)] => SUBJECT(I - 1) <= SUBJECT(I))`.
//!
//! 1. Its *region* is the values that would refute it. The range becomes two sums that are at least
//!    zero, `I - 2` and `size(SUBJECT) - I`, and the negated claim stays as a test.
//! 2. Where `I <= size(S)`, the test reads the same elements as it does on `S` alone. So that part of the
//!    region is the old formula. On `prepend(S, NEW)` it would be so once `I` is *shifted* by one.
//! 3. What lies outside the old region is `2 <= I & size(S) < I <= size(S) + 1`.
//! 4. That *pins* `I` to `size(S) + 1`, so it disappears: `size(S) >= 1 => last(S) <= NEW`.

use super::indices::Indices;
use super::shape::{Piece, Shape};
use crate::sums::{self, Known, Sum, has_unknown};
use clay_syntax::{Name, Prim, Term, Type, Var};
use clay_theory::Totality;
use clay_theory::generator::{Generator, opened, unranged};
use std::slice;

/// Values of some variables: those whose sums are at least zero, and that pass some other tests.
#[derive(Clone)]
pub(super) struct Region {
    pub vars: Vec<Var>,
    pub sums: Vec<Sum>,
    pub tests: Vec<Term>,
    /// What a former gives for each.
    pub element: Option<Term>,
}

/// What a binder's region consists of on a new collection.
pub(super) struct Split {
    /// For each piece, whether the old region is there.
    pub has_old: Vec<bool>,
    /// Whether each value of the binder's own variables lies in just one old region or new part.
    pub is_partition: bool,
    pub new: Vec<NewPart>,
}

/// A region that no old one covers, in a form that can run.
pub(super) struct NewPart {
    pub vars: Vec<Var>,
    pub condition: Term,
    pub element: Option<Term>,
}

/// The part of a formula that means something else on the longer sequence, if one part is to blame.
type Blame = Option<Term>;

/// The index variables that move by a piece's offset, when a region on that piece is seen in the whole.
type Shift = Vec<Var>;

const MAX_REGIONS: usize = 16;

impl Indices<'_> {
    /// `is_ordered` is for a sequence former, whose parts must keep their order.
    pub fn split(&self, whole: &Region, is_ordered: bool) -> Result<Split, Blame> {
        let mut regions = Vec::new();
        self.flatten(whole.clone(), is_ordered, &mut regions).ok_or(None)?;
        let shifts = self.shifts(&regions)?;
        let mut new = Vec::new();
        for (i, region) in regions.iter().enumerate() {
            let pieces = self.shape.pieces.iter().zip(&shifts);
            let reused = pieces.filter_map(|(piece, shifts)| Some((piece, &shifts.as_ref()?[i])));
            for sums in self.uncovered(region, reused, is_ordered).ok_or(None)? {
                new.push(self.conclude(Region { sums, ..region.clone() }).ok_or(None)?);
            }
        }
        let is_one_region = matches!(&regions[..], [only] if only.vars == whole.vars);
        let is_partition = is_one_region && shifts.iter().flatten().count() <= 1;
        Ok(Split { is_partition, has_old: shifts.iter().map(Option::is_some).collect(), new })
    }

    /// For each piece whose old value can be reused, a shift for each region. It is an error if there are
    /// old pieces, and none can be.
    fn shifts(&self, regions: &[Region]) -> Result<Vec<Option<Vec<Shift>>>, Blame> {
        let mut first_failure = None;
        let mut shifts_for = |piece: &Piece| {
            if piece.element().is_some() {
                return None;
            }
            let shifts: Result<_, _> =
                regions.iter().map(|region| self.shift_for(region, piece)).collect();
            shifts.map_err(|blame| _ = first_failure.get_or_insert(blame)).ok()
        };
        let shifts = Vec::from_iter(self.shape.pieces.iter().map(&mut shifts_for));
        match first_failure {
            Some(blame) if shifts.iter().all(Option::is_none) => Err(blame),
            _ => Ok(shifts),
        }
    }

    /// The sums of each part of a region that lies outside the same region on all these pieces.
    fn uncovered<'p>(
        &self,
        region: &Region,
        reused: impl Iterator<Item = (&'p Piece, &'p Shift)>,
        is_ordered: bool,
    ) -> Option<Vec<Vec<Sum>>> {
        let mut parts = vec![self.sized(&region.sums, &Piece::total_size(&self.shape.pieces))?];
        for (piece, shift) in reused {
            let on_piece = self.sized(&region.sums, &piece.size)?;
            let old = sums::shifted(&on_piece, shift, &piece.offset.times(-1)?)?;
            let is_first_piece = piece.offset.as_constant() == Some(0);
            // In a sequence, new elements must lie past the end of a first piece, or before any other.
            let keeps_order = |bound: &Sum| {
                let index = region.vars.last().filter(|_| is_ordered);
                let multiple = index.and_then(|index| bound.multiples.get(&index.term()));
                multiple.is_none_or(|multiple| (*multiple < 0) == is_first_piece)
            };
            let outside = parts.iter().map(|part| sums::outside(part, &old, &keeps_order));
            parts = outside.collect::<Option<Vec<_>>>()?.concat();
        }
        parts.retain(|sums| !Known(sums.clone()).is_impossible());
        (!is_ordered || parts.len() <= 1).then_some(parts)
    }

    /// Brings every index to the top, and sorts the conjuncts into sums and other tests. In an
    /// ordered region, the last variable is the one index.
    fn flatten(&self, mut region: Region, is_ordered: bool, into: &mut Vec<Region>) -> Option<()> {
        for test in std::mem::take(&mut region.tests) {
            match self
                .constraints(&test)
                .filter(|_| test.mentions_any(&region.vars) || self.shape.concerns(&test))
            {
                Some(sums) => region.sums.extend(sums),
                None => region.tests.push(test),
            }
        }
        // Opening a test could give a sequence an element more than once.
        for i in (0..region.tests.len()).filter(|_| !is_ordered) {
            let Some((vars, alternatives)) = self.alternatives(&region.tests[i], &region) else {
                continue;
            };
            region.vars.extend(vars);
            return alternatives.iter().try_for_each(|alternative| {
                let mut region = region.clone();
                region.tests.splice(i..=i, alternative.conjuncts().iter().cloned());
                self.flatten(region, is_ordered, into)
            });
        }
        self.add_implied_bounds(&mut region)?;
        let is_usable = into.len() < MAX_REGIONS && (!is_ordered || is_in_order_of_index(&region));
        is_usable.then(|| into.push(region))
    }

    /// A test that fails on an undefined element holds only for indices within the sequence.
    fn add_implied_bounds(&self, region: &mut Region) -> Option<()> {
        for test in &region.tests {
            for index in test.subterms().filter_map(|part| self.index_needed_by(test, part)) {
                let from_start = index.plus(-1, &Sum::constant(1))?;
                let to_end = Sum::unknown(self.size()).plus(-1, &index)?;
                let known = Known(region.sums.clone());
                region
                    .sums
                    .extend([from_start, to_end].into_iter().filter(|sum| !known.shows(sum)));
            }
        }
        Some(())
    }

    /// The index, if a part of a test is an element of the subject that the test cannot hold without.
    fn index_needed_by(&self, test: &Term, part: &Term) -> Option<Sum> {
        let [seq, index] = part.as_prim(Prim::At)?;
        let is_needed = self.shape.is_subject(seq)
            && Totality::is_strict_in(test, part)
            && part.free_vars().iter().all(|var| test.mentions(&var.name));
        is_needed.then(|| self.sum(index))?
    }

    /// A test that hides indices or constraints, as new variables and the ways in which it can hold.
    fn alternatives(&self, test: &Term, region: &Region) -> Option<(Vec<Var>, Vec<Term>)> {
        let (atom, truth) = test.as_literal();
        let is_disequation = atom.is_prim(if truth { Prim::Unequal } else { Prim::Equal });
        let is_about_indices = |side: &Term| {
            side.ty == Type::Int
                && self.sum(side).is_some()
                && (side.mentions_any(&region.vars) || self.shape.concerns(side))
        };
        if is_disequation && atom.args.iter().all(is_about_indices) {
            let either_way = [Prim::Below, Prim::Above].map(|by| Term::prim(by, atom.args.clone()));
            return Some((Vec::new(), either_way.into()));
        }
        let is_taken = |name: &Name| {
            region.vars.iter().chain(&self.shape.variables).any(|var| var.name == *name)
                || region.element.iter().any(|e| e.mentions(name))
        };
        let open = opened(test)
            .filter(|_| test.subterms().any(|part| *part == self.size()))?
            .avoiding(is_taken);
        Some(if open.binder().is_some() {
            (open.bound().to_vec(), open.args.clone())
        } else {
            (Vec::new(), open.disjuncts().to_vec())
        })
    }

    /// The variables to move by a piece's offset, so that the region on that piece alone lies within
    /// the region on the whole, and means the same there.
    fn shift_for(&self, region: &Region, piece: &Piece) -> Result<Shift, Blame> {
        const MAX_INDICES: usize = 6;
        let can_move =
            |var: &&Var| piece.offset.as_constant() != Some(0) && has_unknown(&region.sums, var);
        let indices: Vec<&Var> = region.vars.iter().filter(can_move).take(MAX_INDICES).collect();
        // Each bit of `subset` says whether one of the indices moves.
        let attempt = |subset: usize| {
            let moved = indices.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            let shift = Shift::from_iter(moved.map(|(_, index)| (*index).clone()));
            self.check_shift(region, piece, &shift).map(|()| shift)
        };
        let all = (1 << indices.len()) - 1;
        attempt(all)
            .or_else(|blame| (0..all).rev().find_map(|subset| attempt(subset).ok()).ok_or(blame))
    }

    fn check_shift(&self, region: &Region, piece: &Piece, shift: &Shift) -> Result<(), Blame> {
        let Shape { pieces, whole, .. } = self.shape;
        let known = Known(self.sized(&region.sums, &piece.size).ok_or(None)?);
        let on_whole = self.sized(&region.sums, &Piece::total_size(pieces)).ok_or(None)?;
        let needed = sums::shifted(&on_whole, shift, &piece.offset).ok_or(None)?;
        let moved = |var: &Var| Sum::unknown(var.term()).plus(1, &piece.offset)?.to_term();
        let values = Vec::from_iter(shift.iter().filter_map(moved));
        let alone = Piece::in_a_row(slice::from_ref(&piece.term));
        let differs = |part: &&Term| {
            let in_whole = self.place(&part.assign(shift, &values), pieces, whole, &known);
            !self.same(&in_whole, &self.place(part, &alone, &piece.term, &known))
        };
        match region.tests.iter().chain(&region.element).find(differs) {
            Some(part) => Err(Some(part.clone())),
            None if needed.iter().all(|sum| known.shows(sum)) => Ok(()),
            None => Err(None),
        }
    }

    /// The sums, for a subject of this size.
    fn sized(&self, sums: &[Sum], size: &Sum) -> Option<Vec<Sum>> {
        sums.iter().map(|sum| sums::substitute(sum, &self.size(), size)).collect()
    }

    /// Removes the variables that have only one value, and gives the others their intervals.
    fn conclude(&self, mut region: Region) -> Option<NewPart> {
        while let Some((position, value)) = sums::pinned(&region.vars, &region.sums) {
            let var = region.vars.remove(position);
            for sum in &mut region.sums {
                *sum = sums::substitute(sum, &var.term(), &value)?;
            }
            let value = value.to_term()?;
            for part in region.tests.iter_mut().chain(&mut region.element) {
                *part = part.assign(slice::from_ref(&var), slice::from_ref(&value));
            }
        }
        let Region { vars, sums, tests, element } = region;
        let mut conjuncts = sums::as_conjuncts(&vars, &sums)?;
        let indices = Vec::from_iter(vars.iter().filter(|var| has_unknown(&sums, var)).cloned());
        let known = Known(sums);
        let place = |term: &Term| self.place(term, &self.shape.pieces, &self.shape.whole, &known);
        conjuncts.extend(tests.iter().map(place));
        // Lowering nests loops as they are written, so what needs no index goes outside the indices.
        // The last conjunct stays, since in a `fa` it is the claim.
        if let Some((_, premises)) = conjuncts.split_last_mut() {
            premises.sort_by_key(|conjunct| conjunct.mentions_any(&indices));
        }
        let condition = Term::and(conjuncts);
        let is_used = |var: &Var| condition.mentions(&var.name);
        let can_run = !unranged(&vars, condition.conjuncts()).iter().any(is_used);
        can_run.then(|| NewPart { vars, condition, element: element.as_ref().map(place) })
    }
}

/// Whether a region's last variable is an index, and all the others follow from it without a loop.
fn is_in_order_of_index(region: &Region) -> bool {
    let Some((index, others)) = region.vars.split_last() else { return false };
    let is_loop = |test: &Term| {
        let ranges = |var| Generator::of(test, slice::from_ref(var)).is_some_and(|g| g.ranges);
        region.vars.iter().any(ranges)
    };
    has_unknown(&region.sums, index)
        && unranged(others, &region.tests).is_empty()
        && !region.tests.iter().any(is_loop)
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    const ASCENDING: &str =
        "(S: seq(integer)): boolean = fa (I) (I in [2 .. size(S)] => S(I - 1) <= S(I))";

    #[test]
    fn a_new_index_is_pinned_to_the_end() {
        check_law(
            ASCENDING,
            Form::Append,
            "F(S) & CROSS-F(S, NEW), where CROSS-F is size(S) >= 1 => last(S) <= NEW",
        );
    }

    #[test]
    fn old_indices_shift_past_a_new_first_element() {
        check_law(
            ASCENDING,
            Form::Prepend,
            "F(S) & CROSS-F-PREPEND(S, NEW), where CROSS-F-PREPEND is size(S) >= 1 => NEW <= first(S)",
        );
    }

    #[test]
    fn a_test_that_reads_the_size_means_something_else_on_a_longer_sequence() {
        let bounded = "(S: seq(integer)): boolean = fa (I) (I in domain(S) => S(I) < size(S))";
        check_law(bounded, Form::Append, "in the way: ~(S(I) < size(S))");
    }
}
