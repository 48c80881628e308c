//! A constraint on which of some neighbouring integers are in a set, such as `I in Z or I + 1 in Z`.
//!
//! The key holds the members that are near the candidate. Each case of the constraint is tested when its
//! highest integer is decided on, whether that is taken or left out.

use super::fold::Fold;
use super::increments::offset_from;
use super::key::{Key, Role, set};
use crate::tactics::arithmetic::{at_most, plus};
use clay_syntax::{Prim, Term, Type, Var};
use std::slice;

/// The ways in which a constraint is violated.
pub(super) struct Violations {
    pub by_taking: Term,
    pub by_leaving_out: Term,
    /// Those whose highest integer is no candidate.
    pub at_end: Term,
}

impl Key<'_, '_> {
    pub fn among_neighbours(&mut self, fold: &Fold) -> Option<Violations> {
        let (low, high) = self.interval().filter(|_| self.is_of_set())?;
        let [index @ Var { ty: Type::Int, .. }] = &fold.vars[..] else { return None };
        let reader = self.reader;
        let violation = Term::and(fold.conditions.clone());
        let offset = |atom: &Term| offset_from(index, reader.as_member(atom)?);
        let lead = violation.subterms().filter_map(offset).max()?;
        let width = lead - violation.subterms().filter_map(offset).min()?;
        let unread = violation.rewrite(&mut |part| offset(&part).map_or(part, |_| index.term()));
        if reader.varies(&unread) {
            return None;
        }

        let candidate = self.element.term();
        let near = self.new_part("NEAR", Role::Other, set(&[], &Type::Int));
        let distant = plus(candidate.clone(), Term::int(-width));
        let with_candidate = Term::prim(Prim::With, [near.term(), candidate.clone()]);
        let part = self.part_mut(&near);
        part.added = Term::prim(Prim::Less, [with_candidate, distant.clone()]);
        part.left_out = Term::prim(Prim::Less, [near.term(), distant]);

        let read = |is_taken: Option<bool>| {
            violation.rewrite(&mut |part| match (offset(&part), is_taken) {
                (Some(offset), Some(is_taken)) if offset == lead => Term::bool(is_taken),
                (Some(offset), _) => {
                    Term::member(plus(index.term(), Term::int(offset)), near.term())
                }
                (None, _) => part,
            })
        };
        let here = [plus(candidate, Term::int(-lead))];
        let [by_taking, by_leaving_out] = [true, false].map(|is_taken| {
            reader.tidied(&read(Some(is_taken)).assign(slice::from_ref(index), &here))
        });
        let highest = plus(index.term(), Term::int(lead));
        let is_candidate = Term::and([at_most(low, highest.clone()), at_most(highest, high)]);
        let at_end = Term::exists(&fold.vars, Term::and([read(None), is_candidate.negated()]));
        Some(Violations { by_taking, by_leaving_out, at_end })
    }
}
