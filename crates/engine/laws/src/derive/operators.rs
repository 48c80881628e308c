//! The operators that distribute over the parts of a collection or of a formula.
//!
//! The parts of `append(S, NEW)` are `S` and `[NEW]`. So its `size` is `size(S) + 1`, its `reverse` is
//! `concat(reverse([NEW]), reverse(S))`, and `X` is in it if `X in S or X in [NEW]`.

use super::distribute::Distributor;
use super::reduction::{extremum, flattened, reduce_in_parts};
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Op, Prim, Term, Type};
use clay_theory::Totality;

impl Distributor<'_> {
    /// Applies a term's operator to each part of `new`, which its argument at `position` has become.
    /// `None` if it does not distribute over them, or if none of them is an old value.
    pub(super) fn over_parts(&self, term: &Term, position: usize, new: &Term) -> Option<Term> {
        let argument = &term.args[position];
        if self.shape.is_subject(argument) && new.is_prim(Prim::Put) {
            return with_new_key(term, new);
        }
        let parts = self.parts(new, argument);
        if parts.len() < 2 || !parts.iter().any(|part| self.shape.is_old(part, argument)) {
            return None;
        }
        let on_part = |part: &Term| {
            let mut args = term.args.clone();
            args[position] = part.clone();
            term.with_args(args)
        };
        let each = || parts.iter().map(on_part);
        let is_total = Totality::new(self.theory).is_defined(new);
        let length = |part: &Term| match is_total && part.is_listing() {
            true => Term::int(part.args.len() as i64),
            false => on_part(part),
        };
        Some(match (&term.op, position, &new.op) {
            (Op::Not, _, Op::And) | (Op::Implies, 0, Op::And) => Term::or(each()),
            (Op::Not, _, Op::Or) | (Op::Implies, 0, Op::Or) => Term::and(each()),
            (Op::And | Op::Or, _, Op::And) | (Op::Implies | Op::If, 1.., Op::And) => {
                Term::and(each().map(flattened))
            }
            (Op::And | Op::Or, _, Op::Or) | (Op::Implies | Op::If, 1.., Op::Or) => {
                Term::or(each().map(flattened))
            }
            (Op::Prim(Prim::Length), ..) => join(Prim::Add, parts.iter().map(length)),
            (Op::Prim(Prim::Count), ..) if is_total => self.size_of_union(argument, &parts),
            (Op::Prim(Prim::EmptySeq | Prim::EmptySet | Prim::Subset), 0, _) => Term::and(each()),
            (Op::Prim(Prim::InSeq | Prim::InSet), 1, _) if is_total => Term::or(each()),
            (Op::Prim(Prim::Elements | Prim::Union | Prim::Intersect), ..)
            | (Op::Prim(Prim::Difference), 0, _) => join(Prim::Union, each()),
            (Op::Prim(Prim::Reverse), ..) => join(Prim::Concat, each().rev()),
            (Op::Image | Op::Filter, 1, _) => match argument.ty {
                Type::Seq(_) => join(Prim::Concat, each()),
                _ => join(Prim::Union, each()),
            },
            (Op::Prim(Prim::LeastElement | Prim::Least), ..) if is_total => {
                extremum(term, &parts, Prim::Min)?
            }
            (Op::Prim(Prim::GreatestElement | Prim::Greatest), ..) if is_total => {
                extremum(term, &parts, Prim::Max)?
            }
            (Op::Reduce, 1, _) if is_total || term.ty != Type::Bool => {
                reduce_in_parts(term, &parts, self.shape)?
            }
            _ => return None,
        })
    }

    /// The operands of a concatenation, a union, a conjunction or a disjunction, with each old value
    /// of `about` as one.
    pub(super) fn parts(&self, term: &Term, about: &Term) -> Vec<Term> {
        let parts = |term| self.parts(term, about);
        let singleton = |element: &Term| {
            let op = if let Type::Seq(_) = term.ty { Op::Seq } else { Op::Set };
            vec![Term::build(op, [element.clone()], term.ty.clone())]
        };
        match (&term.op, &term.args[..]) {
            _ if self.shape.is_old(term, about) => vec![term.clone()],
            (Op::Prim(Prim::Append | Prim::With), [rest, last]) => {
                [parts(rest), singleton(last)].concat()
            }
            (Op::Prim(Prim::Prepend), [rest, first]) => [singleton(first), parts(rest)].concat(),
            (Op::Prim(Prim::Concat | Prim::Union), [left, right]) => {
                [parts(left), parts(right)].concat()
            }
            (Op::And | Op::Or, _) => {
                let olds = self.shape.old_pieces().map(|piece| self.shape.on(about, &piece.term));
                let olds: Vec<Term> = olds
                    .filter(|old| {
                        old.op == term.op && old.args.iter().all(|part| term.args.contains(part))
                    })
                    .collect();
                let rest =
                    term.args.iter().filter(|part| !olds.iter().any(|old| old.args.contains(part)));
                olds.iter().chain(rest).cloned().collect()
            }
            _ => vec![term.clone()],
        }
    }

    /// Adds up the members of each part that no earlier part has.
    fn size_of_union(&self, set: &Term, parts: &[Term]) -> Term {
        let are_disjoint = self.partitioned.contains(set);
        let totality = Totality::new(self.theory);
        let new_members = |(i, part): (usize, &Term)| {
            let earlier = if are_disjoint { &[] } else { &parts[..i] };
            let tidy = Tidier::new(&totality, &[]).all(part);
            let Some((test, only)) = as_optional_member(&tidy) else {
                let less = |rest, set: &Term| Term::prim(Prim::Difference, [rest, set.clone()]);
                return Term::prim(Prim::Count, [earlier.iter().fold(part.clone(), less)]);
            };
            let is_new =
                earlier.iter().map(|set| Term::member(only.clone(), set.clone()).negated());
            let counts = Term::and([test].into_iter().chain(is_new));
            Term::conditional(counts, Term::int(1), Term::int(0))
        };
        join(Prim::Add, parts.iter().enumerate().map(new_members))
    }
}

/// A built-in on a map that has been given a new key.
fn with_new_key(term: &Term, put: &Term) -> Option<Term> {
    let [map, key, value] = put.parts();
    let old = || term.with_args([map.clone()]);
    match term.op {
        Op::Prim(Prim::Keys) => Some(Term::prim(Prim::With, [old(), key.clone()])),
        Op::Prim(Prim::Values) => Some(Term::prim(Prim::With, [old(), value.clone()])),
        Op::Prim(Prim::Entries) => Some(Term::prim(Prim::Add, [old(), Term::int(1)])),
        Op::Prim(Prim::EmptyMap) => Some(Term::bool(false)),
        _ => None,
    }
}

/// A chain of one operator, with `append(A, X)` for `concat(A, [X])`.
pub(super) fn join(prim: Prim, parts: impl IntoIterator<Item = Term>) -> Term {
    let join = |left: Term, right: Term| match (prim, right.as_singleton()) {
        (Prim::Concat, Some(only)) => Term::prim(Prim::Append, [left, only.clone()]),
        _ => Term::prim(prim, [left, right]),
    };
    parts.into_iter().reduce(join).expect("there are parts")
}

/// For a set that has at most one member: when it has one, and what that is.
fn as_optional_member(set: &Term) -> Option<(Term, &Term)> {
    match (&set.op, &set.args[..]) {
        (Op::Set, [only]) => Some((Term::bool(true), only)),
        (Op::Bind(Binder::SetOf, vars), [only, test]) if vars.is_empty() => {
            Some((test.clone(), only))
        }
        (Op::If, [test, yes, no]) if no.is_empty_listing() => {
            Some((test.clone(), yes.as_singleton()?))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn a_sequence_grows_by_one_and_a_set_perhaps_by_none() {
        check_law("(S: seq(integer)): integer = size(S)", Form::Append, "F(S) + 1");
        let count = "(S: set(integer)): integer = size(S)";
        check_law(count, Form::With, "F(S) + (if ~(NEW in S) then 1 else 0)");
    }

    #[test]
    fn reversing_turns_the_parts_round() {
        let backwards = "(S: seq(integer)): seq(integer) = reverse(S)";
        check_law(backwards, Form::Concat, "concat(F(MORE), F(S))");
    }
}
