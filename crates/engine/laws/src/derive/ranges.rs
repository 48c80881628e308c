//! Splits the range of a quantifier or a former over a sequence's indices.
//!
//! The indices that a formula looks at in `append(S, X)` are those that it looks at in `S`, and some
//! more. If it means the same on the old ones, it is the old formula and a formula over the new ones.
//! There an index is usually pinned to the end, and so disappears.

use super::indices::{Indices, Known, Sum, negation};
use super::shape::Piece;
use clay_syntax::{Prim, Term, Type, Var};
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
    pub new: Vec<(Vec<Var>, Term, Option<Term>)>,
}

const MAX_REGIONS: usize = 16;

impl Indices<'_> {
    /// `Err` holds the part that means something else on the longer sequence.
    pub fn split(&self, whole: &Region, is_ordered: bool) -> Result<Split, Option<Term>> {
        let (pieces, mut regions) = (&self.shape.pieces, Vec::new());
        self.flatten(whole.clone(), is_ordered, &mut regions).ok_or(None)?;
        let (mut shifts, mut obstacle) = (Vec::new(), None);
        for piece in pieces {
            let found = regions
                .iter()
                .map(|region| self.shift_for(region, piece))
                .collect::<Result<Vec<_>, _>>();
            obstacle =
                obstacle.or(found.as_ref().err().filter(|_| piece.element().is_none()).cloned());
            shifts.push(found.ok().filter(|_| piece.element().is_none()));
        }
        if let Some(obstacle) = obstacle.filter(|_| shifts.iter().all(Option::is_none)) {
            return Err(obstacle);
        }
        let (size, mut new) = (pieces.last().map_or(Sum::constant(0), Piece::end), Vec::new());
        for (i, region) in regions.iter().enumerate() {
            let mut cases = vec![self.sized(&region.sums, &size).ok_or(None)?];
            for (piece, shifted) in
                pieces.iter().zip(&shifts).filter_map(|(piece, s)| Some((piece, &s.as_ref()?[i])))
            {
                let old = self
                    .sized(&region.sums, &piece.size)
                    .and_then(|sums| shift(&sums, shifted, &piece.offset.times(-1)?))
                    .ok_or(None)?;
                let is_first = piece.offset.as_constant() == Some(0);
                // In a sequence, the new elements must come after the old ones, or before.
                let is_in_order = |sum: &Sum| {
                    !is_ordered
                        || sum
                            .multiples
                            .get(&region.vars[region.vars.len() - 1].term())
                            .is_none_or(|m| (*m < 0) == is_first)
                };
                cases = cases
                    .iter()
                    .map(|case| outside(case, &old, &is_in_order))
                    .collect::<Option<Vec<_>>>()
                    .ok_or(None)?
                    .concat();
            }
            cases.retain(|sums| !Known(sums.clone()).is_impossible());
            if is_ordered && cases.len() > 1 {
                return Err(None);
            }
            for sums in cases {
                new.push(self.conclude(Region { sums, ..region.clone() }).ok_or(None)?);
            }
        }
        let is_one = matches!(&regions[..], [only] if only.vars == whole.vars);
        let is_partition = is_one && shifts.iter().flatten().count() <= 1;
        Ok(Split { is_partition, has_old: shifts.iter().map(Option::is_some).collect(), new })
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
        // A test that fails on an undefined element holds only for indices within the sequence.
        for (test, access) in
            region.tests.iter().flat_map(|test| test.subterms().map(move |part| (test, part)))
        {
            let is_access = access.is_prim(Prim::At)
                && self.shape.is_subject(&access.args[0])
                && Totality::is_strict_in(test, access);
            let is_free = |var: &Var| test.mentions(&var.name);
            if let Some(index) = self
                .sum(access.args.get(1).unwrap_or(access))
                .filter(|_| is_access && access.free_vars().iter().all(is_free))
            {
                let implied = [
                    index.plus(-1, &Sum::constant(1))?,
                    Sum::unknown(self.size()).plus(-1, &index)?,
                ];
                let known = Known(region.sums.clone());
                region.sums.extend(implied.into_iter().filter(|sum| !known.shows(sum)));
            }
        }
        let others = &region.vars[..region.vars.len().saturating_sub(1)];
        let is_index =
            |var: &Var| region.sums.iter().any(|sum| sum.multiples.contains_key(&var.term()));
        let is_ranged = |test: &Term| {
            region
                .vars
                .iter()
                .any(|var| Generator::of(test, slice::from_ref(var)).is_some_and(|g| g.ranges))
        };
        let is_sequential = region.vars.last().is_some_and(is_index)
            && unranged(others, &region.tests).is_empty()
            && !region.tests.iter().any(is_ranged);
        (into.len() < MAX_REGIONS && (!is_ordered || is_sequential)).then(|| into.push(region))
    }

    /// A test that hides indices or constraints, as new variables and the ways in which it can hold.
    fn alternatives(&self, test: &Term, region: &Region) -> Option<(Vec<Var>, Vec<Term>)> {
        let (atom, truth) = test.as_literal();
        let differ = atom.is_prim(if truth { Prim::Unequal } else { Prim::Equal });
        if differ
            && atom.args.iter().all(|side| side.ty == Type::Int && self.sum(side).is_some())
            && atom
                .args
                .iter()
                .all(|side| side.mentions_any(&region.vars) || self.shape.concerns(side))
        {
            return Some((
                Vec::new(),
                [Prim::Below, Prim::Above].map(|prim| Term::prim(prim, atom.args.clone())).into(),
            ));
        }
        let is_taken = |name: &clay_syntax::Name| {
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
    fn shift_for(&self, region: &Region, piece: &Piece) -> Result<Vec<Var>, Option<Term>> {
        const MAX_INDICES: usize = 6;
        let is_index = |var: &&Var| {
            piece.offset.as_constant() != Some(0)
                && region.sums.iter().any(|sum| sum.multiples.contains_key(&var.term()))
        };
        let indices: Vec<&Var> = region.vars.iter().filter(is_index).take(MAX_INDICES).collect();
        let attempt = |chosen: usize| {
            let moved: Vec<Var> = (0..indices.len())
                .filter(|i| chosen >> i & 1 == 1)
                .map(|i| indices[i].clone())
                .collect();
            let known = Known(self.sized(&region.sums, &piece.size).ok_or(None)?);
            let size = self.shape.pieces[self.shape.pieces.len() - 1].end();
            let needed = self
                .sized(&region.sums, &size)
                .and_then(|sums| shift(&sums, &moved, &piece.offset))
                .ok_or(None)?;
            let values: Vec<Term> = moved
                .iter()
                .filter_map(|var| Sum::unknown(var.term()).plus(1, &piece.offset)?.to_term())
                .collect();
            let differs = |part: &&Term| {
                let new = self.place(
                    &part.assign(&moved, &values),
                    &self.shape.pieces,
                    &self.shape.whole,
                    &known,
                );
                !self.same(
                    &new,
                    &self.place(
                        part,
                        &Piece::in_a_row(slice::from_ref(&piece.term)),
                        &piece.term,
                        &known,
                    ),
                )
            };
            match region.tests.iter().chain(&region.element).find(differs) {
                Some(part) => Err(Some(part.clone())),
                None if needed.iter().all(|sum| known.shows(sum)) => Ok(moved),
                None => Err(None),
            }
        };
        let all = (1 << indices.len()) - 1;
        attempt(all).or_else(|obstacle| {
            (0..all).rev().find_map(|chosen| attempt(chosen).ok()).ok_or(obstacle)
        })
    }

    /// The sums, for a subject of this size.
    fn sized(&self, sums: &[Sum], size: &Sum) -> Option<Vec<Sum>> {
        sums.iter().map(|sum| put(sum, &self.size(), size)).collect()
    }

    /// A region on the new collection, as variables, a condition that can run, and the element.
    fn conclude(&self, mut region: Region) -> Option<(Vec<Var>, Term, Option<Term>)> {
        while let Some((i, value)) = pinned(&region) {
            let var = region.vars.remove(i);
            region.sums = region
                .sums
                .iter()
                .map(|sum| put(sum, &var.term(), &value))
                .collect::<Option<_>>()?;
            let value = value.to_term()?;
            for part in region.tests.iter_mut().chain(&mut region.element) {
                *part = part.assign(slice::from_ref(&var), slice::from_ref(&value));
            }
        }
        let known = Known(region.sums.clone());
        let place = |term: &Term| self.place(term, &self.shape.pieces, &self.shape.whole, &known);
        // Lowering nests loops as they are written, so what needs no index goes outside the indices.
        let indices: Vec<Var> = region
            .vars
            .iter()
            .filter(|var| known.0.iter().any(|sum| sum.multiples.contains_key(&var.term())))
            .cloned()
            .collect();
        let mut conjuncts: Vec<Term> = generators(&region.vars, &region.sums)?
            .into_iter()
            .chain(region.tests.iter().map(place))
            .collect();
        let last = conjuncts.len().saturating_sub(1);
        conjuncts[..last].sort_by_key(|conjunct| conjunct.mentions_any(&indices));
        let condition = Term::and(conjuncts);
        let is_used = |var: &Var| condition.mentions(&var.name);
        (!unranged(&region.vars, condition.conjuncts()).iter().any(is_used))
            .then(|| (region.vars, condition.clone(), region.element.as_ref().map(place)))
    }
}

/// The parts of a region that lie outside another. `None` if one lies beyond a side that is not allowed.
fn outside(
    region: &[Sum],
    other: &[Sum],
    is_allowed: &dyn Fn(&Sum) -> bool,
) -> Option<Vec<Vec<Sum>>> {
    let mut parts = Vec::new();
    for (i, sum) in other.iter().enumerate() {
        let part = Known([region, &other[..i], &[negation(sum)?]].concat());
        if !part.is_impossible() {
            parts.push(is_allowed(sum).then_some(part.0)?);
        }
    }
    Some(parts)
}

fn put(sum: &Sum, unknown: &Term, value: &Sum) -> Option<Sum> {
    // An unknown such as `I div 2` may hold a variable too.
    let inside = |(other, multiple): (&Term, &i128)| {
        Some((
            if other == unknown {
                value.clone()
            } else {
                Sum::unknown(other.replace(unknown, &value.to_term()?))
            },
            *multiple,
        ))
    };
    let parts: Vec<(Sum, i128)> = sum.multiples.iter().map(inside).collect::<Option<_>>()?;
    parts.iter().try_fold(Sum::constant(sum.constant), |total, (part, multiple)| {
        total.plus(*multiple, part)
    })
}

fn shift(sums: &[Sum], vars: &[Var], by: &Sum) -> Option<Vec<Sum>> {
    let moved = |sum: &Sum| {
        vars.iter().try_fold(sum.clone(), |sum, var| {
            put(&sum, &var.term(), &Sum::unknown(var.term()).plus(1, by)?)
        })
    };
    sums.iter().map(moved).collect()
}

/// What a sum that is at least zero makes a variable at least, or at most.
fn bound(sum: &Sum, var: &Var, is_lower: bool) -> Option<Sum> {
    let sign = if is_lower { 1 } else { -1 };
    let bound = Sum::unknown(var.term())
        .plus(-sign, sum)
        .filter(|_| sum.multiples.get(&var.term()) == Some(&sign))?;
    (!bound.multiples.keys().any(|unknown| unknown.mentions(&var.name))).then_some(bound)
}

/// A variable that the sums leave only one value, and that value.
fn pinned(region: &Region) -> Option<(usize, Sum)> {
    let known = Known(region.sums.clone());
    let mut tight = region.sums.iter().filter(|sum| known.at_most(sum, &Sum::constant(0)));
    tight.find_map(|sum| {
        region
            .vars
            .iter()
            .enumerate()
            .rev()
            .find_map(|(i, var)| Some((i, bound(sum, var, true).or(bound(sum, var, false))?)))
    })
}

/// Conjuncts that say what the sums do: an interval for each variable that has one, and tests.
fn generators(vars: &[Var], sums: &[Sum]) -> Option<Vec<Term>> {
    let (known, mut open) = (Known(sums.to_vec()), vars.to_vec());
    let (mut conjuncts, mut said) = (Vec::new(), Vec::new());
    while !open.is_empty() {
        // The bounds on one side that no other makes needless, and the tightest of them.
        let side = |var: &Var, is_lower| {
            let bounds =
                sums.iter().filter_map(|sum| Some((sum.clone(), bound(sum, var, is_lower)?)));
            let mut bounds: Vec<(Sum, Sum)> = bounds
                .filter(|(_, b)| !b.multiples.keys().any(|unknown| unknown.mentions_any(&open)))
                .collect();
            for i in (0..bounds.len()).rev() {
                let covers = |other: &Sum| {
                    if is_lower {
                        known.at_most(&bounds[i].1, other)
                    } else {
                        known.at_most(other, &bounds[i].1)
                    }
                };
                if bounds.iter().enumerate().any(|(j, (_, other))| j != i && covers(other)) {
                    bounds.remove(i);
                }
            }
            let terms =
                bounds.iter().map(|(_, bound)| bound.to_term()).collect::<Option<Vec<_>>>()?;
            let tightest = terms
                .into_iter()
                .reduce(|a, b| Term::prim(if is_lower { Prim::Max } else { Prim::Min }, [a, b]))?;
            Some((bounds.into_iter().map(|(sum, _)| sum), tightest))
        };
        match open
            .iter()
            .enumerate()
            .find_map(|(i, var)| Some((i, side(var, true)?, side(var, false)?)))
        {
            Some((i, (lower, low), (upper, high))) => {
                said.extend(lower.chain(upper));
                conjuncts.push(Term::member(
                    open.remove(i).term(),
                    Term::prim(Prim::SeqInterval, [low, high]),
                ));
            }
            // It gets its values from one of the other tests.
            None => _ = open.remove(0),
        }
    }
    let mut tests = sums.to_vec();
    for i in (0..tests.len()).rev() {
        if Known([&said[..], &tests[..i], &tests[i + 1..]].concat()).shows(&tests[i]) {
            tests.remove(i);
        }
    }
    let as_test = |sum: &Sum| {
        let mut gains = Sum { constant: 0, ..sum.clone() };
        gains.multiples.retain(|_, multiple| *multiple > 0);
        match gains.multiples.len() {
            0 => Some(Term::prim(
                Prim::AtMost,
                [
                    Sum::constant(sum.constant).plus(-1, sum)?.to_term()?,
                    Sum::constant(sum.constant).to_term()?,
                ],
            )),
            _ => {
                Some(Term::prim(Prim::AtLeast, [gains.to_term()?, gains.plus(-1, sum)?.to_term()?]))
            }
        }
    };
    let (inner, outer): (Vec<Term>, Vec<Term>) = tests
        .iter()
        .map(as_test)
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .partition(|test| test.mentions_any(vars));
    Some([outer, conjuncts, inner].concat())
}
