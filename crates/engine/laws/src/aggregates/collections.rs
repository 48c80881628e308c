//! Reads what is done with a collection, as aggregates over its [sources](super::sources).
//!
//! `size(C)` is a sum of ones, `X in C` an `Any`, and `max(C)` a `Max`. An element of a sequence that is made from
//! others is an element of one of those: `rest(S)(I)` is `S(I + 1)`.

use super::aggregate::{Aggregate, Kind};
use super::integers::{at_most, between, minus, offset, plus, size, with_value};
use super::read::{Read, Reader, Reading};
use super::sources::{Fidelity, Source};
use clay_syntax::{Binder, Op, Prim, Term, Type, Var};
use clay_theory::generator::domain;

impl Reader<'_> {
    /// A quantifier, a `some`, a former, an `image` or a `filter`.
    pub(super) fn binder(&mut self, term: &Term) -> Reading<Read> {
        let truth = Term::bool(true);
        match (term.binder(), term.bound()) {
            (Some(binder @ (Binder::Exists | Binder::Forall)), vars) => {
                let (_, conjuncts) = domain(term).expect("it is a quantifier");
                let sources =
                    self.solutions(vars, &Term::and(conjuncts), &truth, Fidelity::Members)?;
                let found = self.combined(Kind::Any, &sources, &Type::Bool)?;
                Ok(Read::total(if *binder == Binder::Forall { found.negated() } else { found }))
            }
            (Some(Binder::Some), vars) => {
                let all =
                    Term::set_of(vars, Term::tuple(Var::terms(vars)), term.condition().clone());
                self.read(&Term::prim(Prim::Least, [all]))
            }
            (Some(Binder::SetOf | Binder::SeqOf) | None, _) => self.whole_collection(term),
            _ => Err(term.clone()),
        }
    }

    fn whole_collection(&mut self, term: &Term) -> Reading<Read> {
        let is_set = matches!(term.ty, Type::Set(_));
        let sources =
            self.sources(term, if is_set { Fidelity::Members } else { Fidelity::Order })?;
        let mut conditions = Vec::new();
        if let Some(traversal) = term.as_traversal() {
            conditions.push(self.read(traversal.collection)?.is_defined);
        }
        for source in &sources {
            let is_defined = self.read(&source.element)?.is_defined;
            conditions.push(Self::throughout(&self.range(source)?, &is_defined));
        }
        let list =
            self.combined(Kind::List, &sources, term.ty.element().expect("it has elements"))?;
        let value = if is_set { Term::prim(Prim::Elements, [list]) } else { list };
        Ok(Read { is_defined: Term::and(conditions), value })
    }

    /// A built-in that looks into a collection, given that its arguments are defined. `None` for any other,
    /// and where the collection is there to be looked into.
    pub(super) fn of_collection(&mut self, prim: Prim, term: &Term) -> Reading<Option<Read>> {
        let element = |sequence: &Term, index| Term::prim(Prim::At, [sequence.clone(), index]);
        let same = match (prim, &term.args[..]) {
            (Prim::First, [sequence]) => element(sequence, Term::int(1)),
            (Prim::Last, [sequence]) => element(sequence, size(sequence)),
            (Prim::EmptySeq, [sequence]) => at_most(&size(sequence), &Term::int(0)),
            (Prim::At, [sequence, index]) => {
                let Some(value) = self.element_at(sequence, index) else { return Ok(None) };
                let is_defined = self.value(&between(&Term::int(1), index, &size(sequence)))?;
                return Ok(Some(Read { is_defined, value: self.value(&value)? }));
            }
            (Prim::Length | Prim::Count, [collection]) => return self.size_of(collection),
            (Prim::Least | Prim::LeastElement, [all]) => {
                return self.extreme(Kind::Min, all).map(Some);
            }
            (Prim::Greatest | Prim::GreatestElement, [all]) => {
                return self.extreme(Kind::Max, all).map(Some);
            }
            (Prim::InSeq | Prim::InSet, [member, all]) => match all.as_interval() {
                Some((low, high)) => between(low, member, high),
                None if prim == Prim::InSet && !self.is_built(all) => return Ok(None),
                None => return self.has(all, |element| Term::equal(element, member.clone()), true),
            },
            (Prim::AtMost | Prim::Equal, [count, one])
                if let ([set], Some(1)) = (&count.args[..], one.as_int())
                    && count.is_prim(Prim::Count)
                    && set.is_prim(Prim::Elements) =>
            {
                let members = [0, 1].map(|_| self.fresh(set.ty.element().expect("it is a set")));
                let are_drawn =
                    Term::and(members.iter().map(|var| Term::member(var.term(), set.clone())));
                let are_equal = Term::equal(members[0].term(), members[1].term());
                let has_one = Term::prim(Prim::EmptySet, [set.clone()]).negated();
                let is_uniform = Term::forall(&members, Term::implies(are_drawn, are_equal));
                Term::and([is_uniform].into_iter().chain((prim == Prim::Equal).then_some(has_one)))
            }
            (Prim::EmptySet, [set]) if self.is_built(set) => {
                return self.has(set, |_| Term::bool(true), false);
            }
            (Prim::Subset, [part, whole]) if self.is_built(part) || self.is_built(whole) => {
                return self.has(
                    part,
                    |element| Term::member(element, whole.clone()).negated(),
                    false,
                );
            }
            _ => return Ok(None),
        };
        self.read(&same).map(Some)
    }

    /// Whether some element passes a test, or with `truth` false, whether none does.
    fn has(
        &mut self,
        all: &Term,
        test: impl Fn(Term) -> Term,
        truth: bool,
    ) -> Reading<Option<Read>> {
        let passing = |source: Source| source.clone().restricted(test(source.element));
        let sources =
            Vec::from_iter(self.sources(all, Fidelity::Members)?.into_iter().map(passing));
        let found = self.combined(Kind::Any, &sources, &Type::Bool)?;
        Ok(Some(Read::total(if truth { found } else { found.negated() })))
    }

    pub(super) fn extreme(&mut self, kind: Kind, collection: &Term) -> Reading<Read> {
        let sources = self.sources(collection, Fidelity::Members)?;
        let ty = collection.ty.element().expect("it is a collection");
        let is_defined = self.combined(Kind::Any, &sources, &Type::Bool)?;
        Ok(Read { is_defined, value: self.combined(kind, &sources, ty)? })
    }

    fn size_of(&mut self, collection: &Term) -> Reading<Option<Read>> {
        let collection = self.seen_through(collection);
        let same = match (&collection.op, &collection.args[..]) {
            (Op::Prim(Prim::Reverse | Prim::Sort | Prim::PutSeq), [inner, ..]) => size(inner),
            (Op::Prim(Prim::Rest), [inner]) => offset(&size(inner), -1),
            _ if !self.is_built(&collection) => return Ok(None),
            _ => {
                let Some(mut sources) = self.own_sources(&collection, Fidelity::Counts)? else {
                    return Ok(None);
                };
                sources.iter_mut().for_each(|source| source.element = Term::int(1));
                return Ok(Some(Read::total(self.combined(Kind::Sum, &sources, &Type::Int)?)));
            }
        };
        Ok(Some(Read::total(self.value(&same)?)))
    }

    /// The element of a sequence that is made from others, where the index is in range.
    fn element_at(&self, sequence: &Term, index: &Term) -> Option<Term> {
        let at = |inner: &Term, index: &Term| Term::prim(Prim::At, [inner.clone(), index.clone()]);
        let from = |first: &Term| offset(&plus(first, index), -1);
        let choose = |last_of_left: &Term, left: Term, right: Term| {
            Term::conditional(at_most(index, last_of_left), left, right)
        };
        let sequence = self.seen_through(sequence);
        Some(match (&sequence.op, &sequence.args[..]) {
            (Op::Prim(Prim::SeqInterval), [low, _]) => from(low),
            (Op::Prim(Prim::Subseq), [inner, first, _]) => {
                at(inner, &from(&Kind::Max.combine(first, &Term::int(1))))
            }
            (Op::Prim(Prim::Rest), [inner]) => at(inner, &offset(index, 1)),
            (Op::Prim(Prim::Reverse), [inner]) => {
                at(inner, &offset(&minus(&size(inner), index), 1))
            }
            (Op::Prim(Prim::Append), [inner, last]) => {
                choose(&size(inner), at(inner, index), last.clone())
            }
            (Op::Prim(Prim::Prepend), [inner, first]) => {
                choose(&Term::int(1), first.clone(), at(inner, &offset(index, -1)))
            }
            (Op::Prim(Prim::Concat), [left, right]) => {
                choose(&size(left), at(left, index), at(right, &minus(index, &size(left))))
            }
            (Op::Prim(Prim::PutSeq), [inner, place, new]) => Term::conditional(
                Term::equal(index.clone(), place.clone()),
                new.clone(),
                at(inner, index),
            ),
            (Op::Image, [function, inner]) => function.apply(&[at(inner, index)]),
            (Op::Bind(Binder::SeqOf, vars), [element, generator]) => {
                let [drawn, inner] = generator.as_prim(Prim::InSeq)?;
                let [var] = &vars[..] else { return None };
                (*drawn == var.term()).then(|| with_value(element, var, &at(inner, index)))?
            }
            _ => return None,
        })
    }

    /// The indices of a source, with nothing to combine.
    pub(super) fn range(&mut self, source: &Source) -> Reading<Aggregate> {
        Ok(Aggregate::any(&source.vars, &self.value(&source.condition)?))
    }

    /// The elements of some sources, which have this type, combined in one way.
    fn combined(&mut self, kind: Kind, sources: &[Source], ty: &Type) -> Reading<Term> {
        let mut parts = Vec::new();
        for source in sources {
            let body =
                if kind == Kind::Any { Term::bool(true) } else { self.value(&source.element)? };
            parts.push(self.range(source)?.with(kind, &body));
        }
        Ok(match parts.split_first() {
            Some((first, later)) => first.joined(later.to_vec()),
            None => Aggregate::new(kind, &[], &Term::bool(false), Term::undefined(ty)).identity(),
        })
    }
}
