//! A sequence seen only through its size and its elements, by linear reasoning about indices.

use super::shape::{Piece, Shape};
use clay_rewrite::bind;
use clay_rewrite::linear::{Facts, Linear, comparison};
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality};
use std::slice;

pub(super) type Sum = Linear<Term>;

/// Sums that are known to be at least zero.
#[derive(Clone, Default)]
pub(super) struct Known(pub Vec<Sum>);

impl Known {
    pub fn and(&self, more: impl IntoIterator<Item = Sum>) -> Self {
        Self(self.0.iter().cloned().chain(more).collect())
    }

    /// Under a binder of these variables, which hide any others of their names.
    fn under(&self, vars: &[Var]) -> Self {
        let is_hidden = |sum: &Sum| sum.multiples.keys().any(|unknown| unknown.mentions_any(vars));
        Self(self.0.iter().filter(|sum| !is_hidden(sum)).cloned().collect())
    }

    pub fn is_impossible(&self) -> bool {
        let unknowns = self.0.iter().flat_map(|sum| sum.multiples.keys());
        let sizes =
            unknowns.filter(|unknown| matches!(unknown.op, Op::Prim(Prim::Length | Prim::Count)));
        Facts(sizes.cloned().map(Sum::unknown).collect()).excludes(&self.0)
    }

    /// Whether a sum must be at least zero.
    pub fn shows(&self, sum: &Sum) -> bool {
        negation(sum).is_some_and(|below| self.and([below]).is_impossible())
    }

    pub fn at_most(&self, small: &Sum, big: &Sum) -> bool {
        big.plus(-1, small).is_some_and(|gap| self.shows(&gap))
    }
}

/// The sum that is at least zero exactly when this one is not.
pub(super) fn negation(sum: &Sum) -> Option<Sum> {
    Sum::constant(-1).plus(-1, sum)
}

pub(super) struct Indices<'a> {
    pub theory: &'a Theory,
    pub totality: Totality,
    pub shape: &'a Shape,
    calls: CallGraph,
}

impl<'a> Indices<'a> {
    pub fn new(theory: &'a Theory, shape: &'a Shape) -> Self {
        Self { theory, totality: Totality::new(theory), shape, calls: CallGraph::new(theory) }
    }

    pub fn size(&self) -> Term {
        Term::prim(Prim::Length, [self.shape.subject.term()])
    }

    /// An integer that is always defined, and depends on the subject only through its size.
    pub fn sum(&self, term: &Term) -> Option<Sum> {
        let sum = Sum::of(term);
        let is_plain = |unknown: &Term| *unknown == self.size() || !self.shape.concerns(unknown);
        (self.totality.is_defined(term) && sum.multiples.keys().all(is_plain)).then_some(sum)
    }

    /// The sums that are all at least zero exactly when a formula holds.
    pub fn constraints(&self, formula: &Term) -> Option<Vec<Sum>> {
        let (atom, truth) = formula.as_literal();
        if let Some((prim, a, b)) = comparison(atom) {
            return Sum::comparison(prim, truth, &self.sum(a)?, &self.sum(b)?);
        }
        let (element, (low, high)) = atom
            .as_member()
            .filter(|_| truth)
            .and_then(|(e, set)| Some((self.sum(e)?, set.as_interval()?)))?;
        Some(vec![element.plus(-1, &self.sum(low)?)?, self.sum(high)?.plus(-1, &element)?])
    }

    /// An equivalent term in which the subject appears, wherever that can be had, only in `size(S)`,
    /// `S(I)` and `subseq(S, I, J)`.
    pub fn normal(&self, term: &Term, known: &Known) -> Term {
        const MAX_ROUNDS: usize = 12;
        let mut term = term.clone();
        for _ in 0..MAX_ROUNDS {
            let next = self.walk(&term, known, &|part, known| self.normal_step(part, known));
            if std::mem::replace(&mut term, next) == term {
                break;
            }
        }
        term.unshadowed(&self.shape.variables)
    }

    /// A normal term about the subject, as one about these pieces, which make `whole`.
    pub fn place(&self, term: &Term, pieces: &[Piece], whole: &Term, known: &Known) -> Term {
        let size = pieces
            .last()
            .map_or(Sum::constant(0), Piece::end)
            .to_term()
            .expect("the numbers are small");
        let placed = self.walk(&term.replace(&self.size(), &size), known, &|part, known| match (
            &part.op,
            &part.args[..],
        ) {
            (Op::Prim(Prim::At), [seq, index]) if self.shape.is_subject(seq) => {
                self.element(index, &part.ty, pieces, known)
            }
            (Op::Prim(Prim::Subseq), [seq, first, last]) if self.shape.is_subject(seq) => {
                self.stretch(&self.sum(first)?, &self.sum(last)?, pieces, whole, known)
            }
            _ => None,
        });
        self.shape.on(&placed, whole)
    }

    /// Whether two terms are the same once their sums are in one order.
    pub fn same(&self, a: &Term, b: &Term) -> bool {
        let sorted = |term: &Term| {
            term.canonical().rewrite(&mut |part| {
                let mut sum = self.sum(&part).filter(|_| part.ty == Type::Int);
                sum.iter_mut().for_each(|sum| sum.multiples.sort_keys());
                sum.and_then(|sum| sum.to_term()).unwrap_or(part)
            })
        };
        sorted(a) == sorted(b)
    }

    /// Applies `step` from the leaves up, with the linear facts that hold at each place.
    fn walk(
        &self,
        term: &Term,
        known: &Known,
        step: &dyn Fn(&Term, &Known) -> Option<Term>,
    ) -> Term {
        if !self.shape.concerns(term) {
            return term.clone();
        }
        let inside = |(i, arg): (usize, &Term)| {
            let others = || {
                term.args.iter().enumerate().filter(move |(j, _)| *j != i).map(|(_, other)| other)
            };
            let facts: Vec<Term> = match (&term.op, i) {
                (Op::And, _) => others().cloned().collect(),
                (Op::Or, _) => others().flat_map(Term::refutation).collect(),
                (Op::Implies | Op::If, 1) => term.args[0].conjuncts().to_vec(),
                (Op::If, 2) => term.args[0].refutation(),
                (Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, _), 0) => {
                    term.args[1].conjuncts().to_vec()
                }
                _ => Vec::new(),
            };
            // A constraint is never rewritten by its siblings, as they may be by it.
            let is_constraint = matches!(term.op, Op::And | Op::Or)
                && self.constraints(arg).or(self.constraints(&arg.negated())).is_some();
            let facts = facts
                .iter()
                .filter(|_| !is_constraint)
                .filter_map(|fact| self.constraints(fact))
                .flatten();
            self.walk(arg, &known.under(term.bound()).and(facts), step)
        };
        let args = term.args.iter().enumerate().map(inside);
        let rebuilt = if term.op == Op::And {
            Term::and(args).with_span(&term.span)
        } else {
            term.with_args(args)
        };
        step(&rebuilt, known).map_or(rebuilt, |new| new.with_span(&term.span))
    }

    fn normal_step(&self, term: &Term, known: &Known) -> Option<Term> {
        let at =
            |index: Sum| Some(Term::prim(Prim::At, [self.shape.subject.term(), index.to_term()?]));
        let one = Sum::constant(1);
        match (&term.op, &term.args[..]) {
            (Op::Let, [value, scope])
                if self.totality.is_defined(value) && self.shape.concerns(value) =>
            {
                Some(scope.apply(slice::from_ref(value)))
            }
            (Op::Call(name), args)
                if args.iter().any(|arg| self.shape.is_subject(arg))
                    && self.calls.group(name).is_none() =>
            {
                let callee = &self.theory.functions[name];
                let body = Term::lambda(&callee.params, callee.body.clone()?)
                    .subst_types(&callee.types_at(term));
                Some(bind(&body, args).rewrite(&mut |part| match &part.args[..] {
                    [value, scope] if part.op == Op::Let && self.totality.is_defined(value) => {
                        scope.apply(slice::from_ref(value))
                    }
                    _ => part,
                }))
            }
            (Op::Prim(Prim::InSeq | Prim::InSet), [element, collection]) => {
                let seq = if collection.is_prim(Prim::Elements) {
                    &collection.args[0]
                } else {
                    collection
                };
                let (index, range, chosen) = self.some_element(seq, term, known)?;
                Some(Term::exists(
                    &[index],
                    Term::and([range, Term::equal(element.clone(), chosen)]),
                ))
            }
            (Op::Prim(Prim::Subset), [elements, set])
                if elements.is_prim(Prim::Elements) && self.totality.is_defined(set) =>
            {
                let (index, range, chosen) = self.some_element(&elements.args[0], term, known)?;
                Some(Term::forall(
                    &[index],
                    Term::implies(range, Term::member(chosen, set.clone())),
                ))
            }
            (Op::Prim(prim), [seq, rest @ ..]) => {
                let (first, last) = self.view(seq, known)?;
                let (size, is_part) =
                    (last.plus(-1, &first)?.plus(1, &one)?, !self.shape.is_subject(seq));
                let has = |index: &Sum| {
                    !is_part || known.at_most(&one, index) && known.at_most(index, &size)
                };
                match (prim, rest) {
                    (Prim::Length, _) => size.to_term(),
                    (Prim::EmptySeq, _) => {
                        Some(Term::prim(Prim::AtMost, [size.to_term()?, Term::int(0)]))
                    }
                    (Prim::Indices, _) => {
                        Some(Term::prim(Prim::SetInterval, [Term::int(1), size.to_term()?]))
                    }
                    (Prim::First, _) if has(&one) => at(first),
                    (Prim::Last, _) if has(&size) => at(last),
                    (Prim::At, [index]) if is_part && has(&self.sum(index)?) => {
                        at(first.plus(1, &self.sum(index)?)?.plus(-1, &one)?)
                    }
                    (Prim::Rest, _) if known.at_most(&one, &size) => Some(Term::prim(
                        Prim::Subseq,
                        [
                            self.shape.subject.term(),
                            first.plus(1, &one)?.to_term()?,
                            last.to_term()?,
                        ],
                    )),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The first and last index of a stretch of the subject that is known to lie within it.
    fn view(&self, seq: &Term, known: &Known) -> Option<(Sum, Sum)> {
        let (one, size) = (Sum::constant(1), Sum::unknown(self.size()));
        if self.shape.is_subject(seq) && matches!(seq.ty, Type::Seq(_)) {
            return Some((one, size));
        }
        let [whole, first, last] = &seq.args[..] else { return None };
        let (first, last) = (
            self.sum(first)
                .filter(|_| seq.is_prim(Prim::Subseq) && self.shape.is_subject(whole))?,
            self.sum(last)?,
        );
        let is_within = known.at_most(&one, &first)
            && known.at_most(&first, &last.plus(1, &one)?)
            && known.at_most(&last, &size);
        is_within.then_some((first, last))
    }

    /// A new index variable, the conjunct that ranges it over a stretch, and the element there.
    fn some_element(&self, seq: &Term, around: &Term, known: &Known) -> Option<(Var, Term, Term)> {
        let (first, last) = self.view(seq, known)?;
        let index = Var::new(
            Name::new("I").fresh(|name| around.uses_name(name) || self.theory.knows(name)),
            Type::Int,
        );
        let range = Term::member(
            index.term(),
            Term::prim(Prim::SeqInterval, [first.to_term()?, last.to_term()?]),
        );
        Some((
            index.clone(),
            range,
            Term::prim(Prim::At, [self.shape.subject.term(), index.term()]),
        ))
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
        if known.at_most(first, &one)
            && known.at_most(&pieces.last().map_or(Sum::constant(0), Piece::end), last)
        {
            return Some(whole.clone());
        }
        pieces.iter().enumerate().find_map(|(i, piece)| {
            let (first, last) = (first.plus(-1, &piece.offset)?, last.plus(-1, &piece.offset)?);
            let is_inside = (i == 0 || known.at_most(&one, &first))
                && (i + 1 == pieces.len() || known.at_most(&last, &piece.size));
            match known.at_most(&first, &one) && known.at_most(&piece.size, &last) {
                true => is_inside.then(|| piece.term.clone()),
                false => is_inside.then_some(Term::prim(
                    Prim::Subseq,
                    [piece.term.clone(), first.to_term()?, last.to_term()?],
                )),
            }
        })
    }
}
