//! The operators that distribute over the parts of a collection or of a formula.

use super::distribute::Distributor;
use clay_rewrite::{Tidier, bind};
use clay_syntax::{Binder, Op, Prim, Term, Type};
use clay_theory::Totality;
use std::slice;

impl Distributor<'_> {
    /// Applies an operator to each part of its one changing argument, if it distributes over them.
    pub(super) fn through(&self, term: &Term, i: usize, inner: &Term) -> Option<Term> {
        let (old, totality) = (&term.args[i], Totality::new(self.theory));
        let with = |part: &Term| {
            term.with_args([&term.args[..i], slice::from_ref(part), &term.args[i + 1..]].concat())
        };
        let parts = self.parts(inner, old);
        let each = || parts.iter().map(with);
        let is_total = totality.is_defined(inner);
        let (is_seq, is_set) = (matches!(old.ty, Type::Seq(_)), matches!(old.ty, Type::Set(_)));
        if parts.len() < 2 || !parts.iter().any(|part| self.shape.is_old(part, old)) {
            return None;
        }
        Some(match (&term.op, i, &inner.op) {
            (Op::Not, _, Op::And) | (Op::Implies, 0, Op::And) => Term::or(each()),
            (Op::Not, _, Op::Or) | (Op::Implies, 0, Op::Or) => Term::and(each()),
            (Op::And | Op::Or, _, Op::And) | (Op::Implies | Op::If, 1.., Op::And) => {
                Term::and(each().map(flat))
            }
            (Op::And | Op::Or, _, Op::Or) | (Op::Implies | Op::If, 1.., Op::Or) => {
                Term::or(each().map(flat))
            }
            (Op::Prim(Prim::Length), ..) => join(
                Prim::Add,
                each().map(|size| {
                    if is_literal(&size.args[0]) && is_total {
                        Term::int(size.args[0].args.len() as i64)
                    } else {
                        size
                    }
                }),
            ),
            (Op::Prim(Prim::Count), ..) if is_total => self.count(old, &parts),
            (Op::Prim(Prim::EmptySeq | Prim::EmptySet | Prim::Subset), 0, _) => Term::and(each()),
            (Op::Prim(Prim::InSeq | Prim::InSet), 1, _) if is_total => Term::or(each()),
            (Op::Prim(Prim::Elements | Prim::Union | Prim::Intersect), ..)
            | (Op::Prim(Prim::Difference), 0, _) => join(Prim::Union, each()),
            (Op::Prim(Prim::Reverse), ..) => join(Prim::Concat, each().rev()),
            (Op::Image | Op::Filter, 1, _) => {
                join(if is_seq { Prim::Concat } else { Prim::Union }, each())
            }
            (Op::Prim(Prim::LeastElement | Prim::Least), ..) if is_total => {
                extremum(term, &parts, Prim::Min, &with)?
            }
            (Op::Prim(Prim::GreatestElement | Prim::Greatest), ..) if is_total => {
                extremum(term, &parts, Prim::Max, &with)?
            }
            (Op::Reduce, 1, _) if is_total || term.ty != Type::Bool => {
                self.reduction(term, &parts, is_set, &with)?
            }
            _ => return None,
        })
    }

    /// The operands of a concatenation, a union, a conjunction or a disjunction, with each old value
    /// of `about` as one.
    pub(super) fn parts(&self, term: &Term, about: &Term) -> Vec<Term> {
        let one = |op| Term::build(op, [term.args[1].clone()], term.ty.clone());
        let first = || self.parts(&term.args[0], about);
        match term.op {
            _ if self.shape.is_old(term, about) => vec![term.clone()],
            Op::Prim(Prim::Append) => [first(), vec![one(Op::Seq)]].concat(),
            Op::Prim(Prim::With) => [first(), vec![one(Op::Set)]].concat(),
            Op::Prim(Prim::Prepend) => [vec![one(Op::Seq)], first()].concat(),
            Op::Prim(Prim::Concat | Prim::Union) => {
                [first(), self.parts(&term.args[1], about)].concat()
            }
            Op::And | Op::Or => {
                let olds = self.shape.folded().map(|piece| self.shape.on(about, &piece.term));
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

    /// The size of a union.
    fn count(&self, set: &Term, parts: &[Term]) -> Term {
        let are_apart = self.apart.contains(set);
        let totality = Totality::new(self.theory);
        let size = |(i, part): (usize, &Term)| {
            let earlier = parts[..i].iter().filter(|_| !are_apart);
            let tidy = Tidier::new(&totality, &[]).all(part);
            let (test, only) = match (&tidy.op, &tidy.args[..]) {
                (Op::Set, [only]) => (Term::bool(true), only),
                (Op::Bind(Binder::SetOf, vars), [only, test]) if vars.is_empty() => {
                    (test.clone(), only)
                }
                (Op::If, [test, one, none])
                    if one.op == Op::Set
                        && one.args.len() == 1
                        && none.args.is_empty()
                        && none.op == Op::Set =>
                {
                    (test.clone(), &one.args[0])
                }
                _ => {
                    return Term::prim(
                        Prim::Count,
                        [earlier.fold(part.clone(), |rest, set| {
                            Term::prim(Prim::Difference, [rest, set.clone()])
                        })],
                    );
                }
            };
            let is_new = earlier.map(|set| Term::member(only.clone(), set.clone()).negated());
            Term::conditional(
                Term::and([test].into_iter().chain(is_new)),
                Term::int(1),
                Term::int(0),
            )
        };
        join(Prim::Add, parts.iter().enumerate().map(size))
    }

    fn reduction(
        &self,
        term: &Term,
        parts: &[Term],
        is_set: bool,
        with: &dyn Fn(&Term) -> Term,
    ) -> Option<Term> {
        let (combine, start) = (&term.args[0], term.args.get(2));
        let operator = associative(combine);
        let go_on = |total: Term, part: &Term| match &part.args[..] {
            [only] if is_literal(part) => bind(combine, &[total, only.clone()]),
            _ => Term::build(Op::Reduce, [combine.clone(), part.clone(), total], term.ty.clone()),
        };
        let Some(start) = start else {
            let [old, new] = parts else { return None };
            // A set's least member is the start, and is taken as it is. It may be the new one.
            let takes_any_first = || {
                matches!(operator, Some(Op::Prim(Prim::Min | Prim::Max)))
                    && combine.args[0].args[1] == combine.bound()[1].term()
            };
            let is_simple =
                is_literal(new) && new.args.len() == 1 && (!is_set || takes_any_first());
            return is_simple.then(|| {
                Term::conditional(is_empty(old), new.args[0].clone(), go_on(with(old), new))
            });
        };
        let is_commutative = operator.as_ref().is_some_and(|op| *op != Op::Prim(Prim::Concat));
        match (parts, operator) {
            ([old, new], _)
                if is_set && is_commutative && is_literal(new) && new.args.len() == 1 =>
            {
                Some(Term::conditional(
                    Term::member(new.args[0].clone(), old.clone()),
                    with(old),
                    go_on(with(old), new),
                ))
            }
            ([old, new], _) if is_set && is_commutative => {
                Some(go_on(with(old), &Term::prim(Prim::Difference, [new.clone(), old.clone()])))
            }
            _ if is_set => None,
            (_, Some(op))
                if is_neutral(&op, start)
                    && (term.ty == Type::Bool
                        || parts[1..]
                            .iter()
                            .any(|part| self.shape.is_old(part, &term.args[1]))) =>
            {
                let value = |part: &Term| {
                    if self.shape.is_old(part, &term.args[1]) {
                        with(part)
                    } else {
                        go_on(start.clone(), part)
                    }
                };
                parts
                    .iter()
                    .map(value)
                    .reduce(|a, b| flat(Term::build(op.clone(), [a, b], term.ty.clone())))
            }
            ([new, old], _) if is_commutative && !self.shape.is_old(new, &term.args[1]) => {
                Some(go_on(with(old), new))
            }
            _ => Some(parts[1..].iter().fold(with(&parts[0]), go_on)),
        }
    }
}

pub(super) fn join(prim: Prim, parts: impl IntoIterator<Item = Term>) -> Term {
    let join = |a: Term, b: Term| match (prim, &b.args[..]) {
        (Prim::Concat, [only]) if is_literal(&b) => Term::prim(Prim::Append, [a, only.clone()]),
        _ => Term::prim(prim, [a, b]),
    };
    parts.into_iter().reduce(join).expect("there are parts")
}

fn extremum(term: &Term, parts: &[Term], prim: Prim, with: &dyn Fn(&Term) -> Term) -> Option<Term> {
    let [a, b] = Some(parts).filter(|_| term.ty != Type::Bool)? else { return None };
    let value = |part: &Term| {
        if is_literal(part) && part.args.len() == 1 { part.args[0].clone() } else { with(part) }
    };
    let unless_empty = |part: &Term, other: &Term, then| {
        if is_literal(part) && !part.args.is_empty() {
            then
        } else {
            Term::conditional(is_empty(part), value(other), then)
        }
    };
    Some(unless_empty(a, b, unless_empty(b, a, Term::prim(prim, [value(a), value(b)]))))
}

/// The operator of `lambda (A, B) A op E`, where `E` does not use `A` and `op` is associative.
fn associative(combine: &Term) -> Option<Op> {
    let (total, body) = (&combine.bound()[0], &combine.args[0]);
    let is_known = matches!(
        body.op,
        Op::And
            | Op::Or
            | Op::Prim(
                Prim::Add | Prim::Multiply | Prim::Min | Prim::Max | Prim::Union | Prim::Concat
            )
    );
    (is_known
        && body.args.len() == 2
        && body.args[0] == total.term()
        && !body.args[1].mentions(&total.name))
    .then(|| body.op.clone())
}

/// Whether it does no harm to start from this value more than once.
fn is_neutral(op: &Op, start: &Term) -> bool {
    match op {
        Op::Prim(Prim::Add) => start.op == Op::Int(0),
        Op::Prim(Prim::Multiply) => start.op == Op::Int(1),
        Op::Prim(Prim::Concat) => is_literal(start) && start.args.is_empty(),
        _ => true,
    }
}

fn flat(term: Term) -> Term {
    match term.op {
        Op::And => Term::and(term.args.clone()),
        Op::Or => Term::or(term.args.clone()),
        _ => term,
    }
}

pub(super) fn is_literal(term: &Term) -> bool {
    matches!(term.op, Op::Seq | Op::Set)
}

fn is_empty(collection: &Term) -> Term {
    Term::prim(
        if let Type::Seq(_) = collection.ty { Prim::EmptySeq } else { Prim::EmptySet },
        [collection.clone()],
    )
}
