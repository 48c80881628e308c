//! A collection made from others, as the pieces that it consists of.
//!
//! `append(S, NEW)` has two pieces: `S` at offset 0, and `[NEW]` at offset `size(S)`. `S` is an *old*
//! piece, on which the function's value is taken as known. In `concat(S, MORE)` both pieces are old.

use clay_rewrite::linear::Linear;
use clay_rewrite::{Form, Need};
use clay_syntax::{Function, Name, Op, Prim, Term, Type, Var};
use clay_theory::Theory;
use std::slice;

pub(super) struct Shape {
    /// Stands for the collection in the function's body. No user can write its name.
    pub subject: Var,
    /// The collection, in terms of the law's variables.
    pub whole: Term,
    /// In order.
    pub pieces: Vec<Piece>,
    /// Those of the law: the function's parameters, with the pieces' in place of the collection.
    pub variables: Vec<Var>,
    param: Var,
}

#[derive(Clone)]
pub(super) struct Piece {
    /// A variable, or a singleton.
    pub term: Term,
    /// For a sequence, how many elements come before it, and how many it has.
    pub offset: Linear<Term>,
    pub size: Linear<Term>,
}

impl Shape {
    pub fn new(theory: &Theory, function: &Function, need: &Need) -> Self {
        let param = function.params[need.position].clone();
        let is_taken = |name: &Name| {
            theory.knows(name)
                || function.params.iter().any(|p| p.name == *name)
                || function.code().any(|t| t.uses_name(name))
        };
        let element = Var::new(
            Name::new("NEW").fresh(is_taken),
            param.ty.element().cloned().unwrap_or_default(),
        );
        let second = param.renamed(Name::new("MORE").fresh(is_taken));
        let literal = |elements: &[Term]| {
            Term::build(
                if let Type::Seq(_) = param.ty { Op::Seq } else { Op::Set },
                elements.to_vec(),
                param.ty.clone(),
            )
        };
        let old = param.term();
        let new = element.term();
        let more = second.term();
        let one = literal(slice::from_ref(&new));
        let made_by = |prim, added: &Term| Term::prim(prim, [old.clone(), added.clone()]);
        let (whole, terms) = match need.form {
            Form::Empty => (literal(&[]), vec![]),
            Form::Singleton => (one.clone(), vec![one]),
            Form::Append => (made_by(Prim::Append, &new), vec![old, one]),
            Form::With => (made_by(Prim::With, &new), vec![old, one]),
            Form::Prepend => (made_by(Prim::Prepend, &new), vec![one, old]),
            Form::Concat => (made_by(Prim::Concat, &more), vec![old, more]),
            Form::Union => (made_by(Prim::Union, &more), vec![old, more]),
        };
        let own =
            [param.clone(), element, second].into_iter().filter(|var| whole.mentions(&var.name));
        let mut variables = function.params.clone();
        variables.splice(need.position..=need.position, own);
        Self {
            subject: param.renamed("@".into()),
            whole,
            pieces: Piece::in_a_row(&terms),
            variables,
            param,
        }
    }

    /// The function's body, about the subject.
    pub fn open(&self, body: &Term) -> Term {
        let to_subject = &mut |term: Term| {
            if term.as_var() == Some(&self.param.name) {
                self.subject.term().with_span(&term.span)
            } else {
                term
            }
        };
        let scope = [&self.variables[..], slice::from_ref(&self.param)].concat();
        body.unshadowed(&scope).rewrite(to_subject)
    }

    /// The reverse of [`Self::open`], for showing a part of the body to the user.
    pub fn as_written(&self, term: &Term) -> Term {
        self.on(term, &self.param.term()).with_span(&term.span)
    }

    /// A term about the subject, as one about this collection.
    pub fn on(&self, term: &Term, collection: &Term) -> Term {
        term.assign(slice::from_ref(&self.subject), slice::from_ref(collection))
    }

    pub fn is_subject(&self, term: &Term) -> bool {
        term.as_var() == Some(&self.subject.name)
    }

    /// Whether a term mentions the subject.
    pub fn concerns(&self, term: &Term) -> bool {
        term.mentions(&self.subject.name)
    }

    /// The pieces on which the function's old value is to be reused.
    pub fn old_pieces(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| piece.element().is_none())
    }

    /// Whether a term is what `about` says of one of those pieces.
    pub fn is_old(&self, term: &Term, about: &Term) -> bool {
        self.old_pieces().any(|piece| self.on(about, &piece.term).alike(term))
    }

    /// The call of the function on this collection, with its other parameters as they are.
    pub fn call(&self, function: &Function, collection: &Term) -> Term {
        let argument =
            |param: &Var| if *param == self.param { collection.clone() } else { param.term() };
        function.call(function.params.iter().map(argument))
    }

    pub fn left_side(&self, function: &Function) -> Term {
        self.call(function, &self.whole)
    }

    /// The left side with `concat` or `union` for the adding of one element.
    pub fn as_binary(&self, function: &Function) -> Option<Term> {
        let [first, second] = &self.pieces[..] else { return None };
        let join = if let Type::Seq(_) = self.param.ty { Prim::Concat } else { Prim::Union };
        Some(self.call(function, &Term::prim(join, [first.term.clone(), second.term.clone()])))
    }

    /// Whether a term is a call on a whole old piece.
    pub fn is_call_on_old_piece(&self, term: &Term) -> bool {
        term.callee().is_some()
            && term.args.iter().any(|arg| self.old_pieces().any(|piece| piece.term == *arg))
    }

    /// Whether a term still makes the new collection from an old one.
    pub fn is_rebuilt_in(&self, term: &Term) -> bool {
        self.old_pieces().next().is_some() && term.subterms().any(|part| *part == self.whole)
    }

    /// Whether a right side is worth having: it reuses the function's old value, or else it does not
    /// go through the old collection by itself.
    pub fn is_progress(&self, right: &Term, function: &Name) -> bool {
        let calls = Vec::from_iter(right.subterms().filter(|part| part.callee() == Some(function)));
        if !calls.is_empty() {
            let is_circular =
                |call: &&Term| call.args.contains(&self.whole) || self.is_rebuilt_in(call);
            return !calls.iter().any(is_circular);
        }
        let old: Vec<Var> = self.old_pieces().flat_map(|piece| piece.term.free_vars()).collect();
        !right.subterms().any(|part| goes_through(part, &old)) && !self.is_rebuilt_in(right)
    }
}

impl Piece {
    pub fn in_a_row(terms: &[Term]) -> Vec<Self> {
        let mut offset = Linear::constant(0);
        let piece = |term: &Term| {
            let size = match (&term.op, &term.ty) {
                (Op::Var(_), Type::Seq(_)) => {
                    Linear::unknown(Term::prim(Prim::Length, [term.clone()]))
                }
                _ => Linear::constant(1),
            };
            let end = offset.plus(1, &size).expect("the numbers are small");
            Self { term: term.clone(), offset: std::mem::replace(&mut offset, end), size }
        };
        terms.iter().map(piece).collect()
    }

    /// The one element of a singleton.
    pub fn element(&self) -> Option<&Term> {
        self.term.as_singleton()
    }

    /// The size of the sequence that some pieces make.
    pub fn total_size(pieces: &[Self]) -> Linear<Term> {
        pieces.last().map_or(Linear::constant(0), Self::end)
    }

    /// The index of its last element.
    pub fn end(&self) -> Linear<Term> {
        self.offset.plus(1, &self.size).expect("the numbers are small")
    }
}

/// With `first(S)` for `S(1)`, and `last(S)` for `S(size(S))`.
pub(super) fn with_ends(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.as_prim(Prim::At) {
        Some([seq, index]) if index.as_int() == Some(1) => Term::prim(Prim::First, [seq.clone()]),
        Some([seq, index]) if index.is_prim(Prim::Length) && index.operand() == seq => {
            Term::prim(Prim::Last, [seq.clone()])
        }
        _ => part,
    })
}

/// Whether a term's own operator may visit every element of one of these collections.
fn goes_through(term: &Term, collections: &[Var]) -> bool {
    use Prim::{At, Count, EmptySeq, EmptySet, First, InSet, Last, Length};
    let is_lookup = matches!(
        term.op,
        Op::Call(_) | Op::Prim(At | First | Last | Length | Count | EmptySeq | EmptySet | InSet)
    );
    let is_collection = |arg: &Term| collections.iter().any(|var| var.term() == *arg);
    term.binder().is_some() && term.mentions_any(collections)
        || !is_lookup && term.args.iter().any(is_collection)
}
