//! A sequence seen only through its size and its elements, so that linear arithmetic can reason about it.
//!
//! In the *normal form* of `X in rest(S) & ~empty(S)`, the sequence appears only as `size(S)` and `S(I)`:
//! `ex (I) (I in [2 .. size(S)] & X = S(I)) & ~(size(S) <= 0)`. The `rest` could be taken apart because
//! the conjunct beside it says that there is one.

use super::shape::Shape;
use crate::sums::{Known, Sum};
use clay_rewrite::bind;
use clay_rewrite::linear::comparison;
use clay_syntax::{Binder, Let, Name, Op, Prim, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality};
use std::slice;

/// Reasons about the indices of the subject.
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

    /// `size(SUBJECT)`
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
        let (element, interval) = atom.as_member().filter(|_| truth)?;
        let (low, high) = interval.as_interval()?;
        let element = self.sum(element)?;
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
    pub fn walk(
        &self,
        term: &Term,
        known: &Known,
        step: &dyn Fn(&Term, &Known) -> Option<Term>,
    ) -> Term {
        if !self.shape.concerns(term) {
            return term.clone();
        }
        let inside = |(position, arg): (usize, &Term)| {
            self.walk(arg, &known.under(term.bound()).and(self.facts_at(term, position)), step)
        };
        let args = term.args.iter().enumerate().map(inside);
        let rebuilt = match term.op {
            Op::And => Term::and(args).with_span(&term.span),
            _ => term.with_args(args),
        };
        step(&rebuilt, known).map_or(rebuilt, |new| new.with_span(&term.span))
    }

    /// The linear facts that a term's other arguments give the one at this position.
    fn facts_at(&self, term: &Term, position: usize) -> Vec<Sum> {
        let argument = &term.args[position];
        let is_constraint =
            || self.constraints(argument).or(self.constraints(&argument.negated())).is_some();
        let siblings = || term.args[..position].iter().chain(&term.args[position + 1..]);
        let facts: Vec<Term> = match (&term.op, &term.args[..], position) {
            // A constraint is never rewritten by its siblings, as they may be by it.
            (Op::And | Op::Or, ..) if is_constraint() => Vec::new(),
            (Op::And, ..) => siblings().cloned().collect(),
            (Op::Or, ..) => siblings().flat_map(Term::refutation).collect(),
            (Op::Implies | Op::If, [test, ..], 1) => test.conjuncts().to_vec(),
            (Op::If, [test, ..], 2) => test.refutation(),
            (Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, _), [_, condition], 0) => {
                condition.conjuncts().to_vec()
            }
            _ => Vec::new(),
        };
        facts.iter().filter_map(|fact| self.constraints(fact)).flatten().collect()
    }

    /// One step towards the normal form, at the top of a term.
    fn normal_step(&self, term: &Term, known: &Known) -> Option<Term> {
        match (&term.op, &term.args[..]) {
            (Op::Let, [value, _]) if self.shape.concerns(value) => self.inlined(term),
            (Op::Call(name), args)
                if args.iter().any(|arg| self.shape.is_subject(arg))
                    && self.calls.group(name).is_none() =>
            {
                let callee = &self.theory.functions[name];
                let body = Term::lambda(&callee.params, callee.body.clone()?)
                    .subst_types(&callee.types_at(term));
                Some(bind(&body, args).rewrite(&mut |part| self.inlined(&part).unwrap_or(part)))
            }
            (Op::Prim(Prim::InSeq | Prim::InSet), [element, collection]) => {
                let seq = collection.as_prim(Prim::Elements).map_or(collection, |[seq]| seq);
                let (index, range, chosen) = self.some_element(seq, term, known)?;
                let is_it = Term::equal(element.clone(), chosen);
                Some(Term::exists(&[index], Term::and([range, is_it])))
            }
            (Op::Prim(Prim::Subset), [elements, set])
                if elements.is_prim(Prim::Elements) && self.totality.is_defined(set) =>
            {
                let (index, range, chosen) = self.some_element(elements.operand(), term, known)?;
                let is_member = Term::member(chosen, set.clone());
                Some(Term::forall(&[index], Term::implies(range, is_member)))
            }
            (Op::Prim(prim), [seq, others @ ..]) => self.of_stretch(*prim, seq, others, known),
            _ => None,
        }
    }

    /// The body of a `let` with its value put in, if that is always defined.
    fn inlined(&self, term: &Term) -> Option<Term> {
        let Let { var, value, body } = term.as_let()?;
        let inline = || body.assign(slice::from_ref(var), slice::from_ref(value));
        self.totality.is_defined(value).then(inline)
    }

    /// A built-in applied to a stretch of the subject, in terms of the subject itself.
    fn of_stretch(&self, prim: Prim, seq: &Term, others: &[Term], known: &Known) -> Option<Term> {
        let subject = || self.shape.subject.term();
        let at = |index: Sum| Some(Term::prim(Prim::At, [subject(), index.to_term()?]));
        let one = Sum::constant(1);
        let (first, last) = self.ends_of(seq, known)?;
        let size = last.plus(-1, &first)?.plus(1, &one)?;
        let is_whole = self.shape.is_subject(seq);
        // Past the end of a stretch, the subject may have an element where the stretch has none.
        let agree_at =
            |index: &Sum| is_whole || known.at_most(&one, index) && known.at_most(index, &size);
        match (prim, others) {
            (Prim::Length, _) => size.to_term(),
            (Prim::EmptySeq, _) => Some(Term::prim(Prim::AtMost, [size.to_term()?, Term::int(0)])),
            (Prim::Indices, _) => {
                Some(Term::prim(Prim::SetInterval, [Term::int(1), size.to_term()?]))
            }
            (Prim::First, _) if agree_at(&one) => at(first),
            (Prim::Last, _) if agree_at(&size) => at(last),
            (Prim::At, [index]) if !is_whole && agree_at(&self.sum(index)?) => {
                at(first.plus(1, &self.sum(index)?)?.plus(-1, &one)?)
            }
            (Prim::Rest, _) if known.at_most(&one, &size) => {
                let second = first.plus(1, &one)?;
                Some(Term::prim(Prim::Subseq, [subject(), second.to_term()?, last.to_term()?]))
            }
            _ => None,
        }
    }

    /// The first and last index of a stretch of the subject that is known to lie within it.
    fn ends_of(&self, seq: &Term, known: &Known) -> Option<(Sum, Sum)> {
        let one = Sum::constant(1);
        let size = Sum::unknown(self.size());
        if self.shape.is_subject(seq) && matches!(seq.ty, Type::Seq(_)) {
            return Some((one, size));
        }
        let [whole, first, last] = seq.as_prim(Prim::Subseq)?;
        if !self.shape.is_subject(whole) {
            return None;
        }
        let first = self.sum(first)?;
        let last = self.sum(last)?;
        let is_within = known.at_most(&one, &first)
            && known.at_most(&first, &last.plus(1, &one)?)
            && known.at_most(&last, &size);
        is_within.then_some((first, last))
    }

    /// A new index variable, the conjunct that ranges it over a stretch, and the element there.
    fn some_element(&self, seq: &Term, around: &Term, known: &Known) -> Option<(Var, Term, Term)> {
        let (first, last) = self.ends_of(seq, known)?;
        let is_taken = |name: &Name| around.uses_name(name) || self.theory.knows(name);
        let index = Var::new(Name::new("I").fresh(is_taken), Type::Int);
        let interval = Term::prim(Prim::SeqInterval, [first.to_term()?, last.to_term()?]);
        let range = Term::member(index.term(), interval);
        let element = Term::prim(Prim::At, [self.shape.subject.term(), index.term()]);
        Some((index, range, element))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{term, theory};
    use clay_rewrite::{Form, Need};

    #[track_caller]
    fn check(text: &str, expected: &str) {
        let theory = theory("function F (S: seq(integer)): integer = 0");
        let need = Need { function: "F".into(), position: 0, form: Form::Append };
        let shape = Shape::new(&theory, &theory.functions[0], &need);
        let normal =
            Indices::new(&theory, &shape).normal(&shape.open(&term(text)), &Known::default());
        assert_eq!(shape.as_written(&normal).to_string(), expected);
    }

    #[test]
    fn ends_and_members_become_indices() {
        check("first(S) < last(S)", "S(1) < S(size(S))");
        check("N in S", "ex (I: integer) (I in [1 .. size(S)] & N = S(I))");
    }

    #[test]
    fn a_rest_is_taken_apart_only_where_there_is_one() {
        check("size(S) > 1 & first(rest(S)) = N", "size(S) > 1 & S(2) = N");
        check("first(rest(S)) = N", "first(rest(S)) = N");
    }
}
