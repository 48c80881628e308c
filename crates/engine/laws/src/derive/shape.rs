//! A collection made from others, as the pieces that it consists of.
//!
//! `append(S, NEW)` has two pieces: `S` at offset 0, and `[NEW]` at offset `size(S)`. `S` is an *old*
//! piece, on which the function's value is taken as known. In `concat(S, MORE)` both pieces are old.
//! `put(M, KEY, NEW)` is `M` and `{| KEY -> NEW |}`, under the premise that the key is a new one.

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
    pub premise: Term,
    /// Whether the theory says something of this function on this form, perhaps under a premise. A derived
    /// law would compete with that, so the less common ways to derive one are not tried.
    pub has_written_law: bool,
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
        let named = |name: &str, ty: Option<&Type>| {
            Var::new(Name::new(name).fresh(is_taken), ty.cloned().unwrap_or_default())
        };
        let key = named("KEY", param.ty.parts().first());
        let element = named("NEW", param.ty.parts().last());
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
        let mut premise = Term::bool(true);
        let (whole, terms) = match need.form {
            Form::Put => {
                premise = Term::member(key.term(), Term::prim(Prim::Keys, [old.clone()])).negated();
                let entry = Term::build(
                    Op::Map,
                    [Term::tuple([key.term(), new.clone()])],
                    param.ty.clone(),
                );
                (Term::prim(Prim::Put, [old.clone(), key.term(), new]), vec![old, entry])
            }
            Form::Empty => (literal(&[]), vec![]),
            Form::Singleton => (one.clone(), vec![one]),
            Form::Append => (made_by(Prim::Append, &new), vec![old, one]),
            Form::With => (made_by(Prim::With, &new), vec![old, one]),
            Form::Prepend => (made_by(Prim::Prepend, &new), vec![one, old]),
            Form::Concat => (made_by(Prim::Concat, &more), vec![old, more]),
            Form::Union => (made_by(Prim::Union, &more), vec![old, more]),
        };
        let own = [param.clone(), key, element, second]
            .into_iter()
            .filter(|var| whole.mentions(&var.name));
        let mut variables = function.params.clone();
        variables.splice(need.position..=need.position, own);
        let is_about_it = |part: &Term| {
            part.callee() == Some(&function.name) && part.args[need.position].op == whole.op
        };
        Self {
            has_written_law: theory
                .laws
                .iter()
                .flat_map(|law| law.statement.subterms())
                .any(is_about_it),
            premise,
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

    /// A term with what a map has for some keys, given the piece that each of them is in.
    pub fn looking_up(&self, term: &Term, keys: &[(Term, &Piece)]) -> Term {
        let is_map = matches!(self.subject.ty, Type::Map(_));
        keys.iter().filter(|_| is_map).fold(term.clone(), |term, (key, piece)| {
            let lookup = |map: Term| Term::prim(Prim::Lookup, [map, key.clone()]);
            let value =
                piece.entry().map_or(lookup(piece.term.clone()), |[_, value]| value.clone());
            term.replace(&lookup(self.subject.term()), &value)
        })
    }

    /// The pieces on which the function's old value is to be reused.
    pub fn old_pieces(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| piece.member().is_none())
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
        let join = match self.param.ty {
            Type::Seq(_) => Prim::Concat,
            Type::Set(_) => Prim::Union,
            _ => return None,
        };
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

    /// The same, or the one key of a map.
    pub fn member(&self) -> Option<&Term> {
        self.element().or_else(|| self.entry().map(|[key, _]| key))
    }

    fn entry(&self) -> Option<&[Term; 2]> {
        (self.term.op == Op::Map).then(|| self.term.operand().parts())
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
    use Prim::{At, Count, EmptySeq, EmptySet, First, InSet, Last, Length, Lookup};
    let is_lookup = matches!(
        term.op,
        Op::Call(_)
            | Op::Prim(At | First | Last | Length | Count | EmptySeq | EmptySet | InSet | Lookup)
    );
    let is_collection = |arg: &Term| collections.iter().any(|var| var.term() == *arg);
    term.binder().is_some() && term.mentions_any(collections)
        || !is_lookup && term.args.iter().any(is_collection)
}
