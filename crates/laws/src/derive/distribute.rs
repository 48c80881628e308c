//! Rewrites a term about a new collection so that it holds what it was on the old pieces.

use super::Deriver;
use super::indices::{Indices, Known};
use super::ranges::Region;
use super::shape::Shape;
use clay_rewrite::{Context, Tidier, bind};
use clay_syntax::{Binder, Op, Prim, Result, Term, Type, Var};
use clay_theory::generator::is_pattern;
use clay_theory::{Theory, Totality};
use std::slice;

pub(super) struct Distributor<'a> {
    pub deriver: &'a mut Deriver,
    pub theory: &'a mut Theory,
    pub shape: &'a Shape,
    /// The first part that stood in the way.
    pub obstacle: Option<Term>,
    /// Set formers that have been split into parts with no member in common.
    pub apart: Vec<Term>,
}

impl Distributor<'_> {
    /// A body on the new collection. A conjunct that holds no old value may still imply its own, as
    /// a bound on a count does, and that is then said too: it is what makes a filter of a predicate.
    pub fn whole_body(&mut self, body: &Term) -> Result<Term> {
        if body.ty != Type::Bool {
            return self.distribute(body);
        }
        let mut conjuncts = Vec::new();
        for conjunct in body.conjuncts() {
            let new = self.distribute(conjunct)?;
            let context = Context::over(&self.shape.variables).assuming([new.clone()]);
            for old in self.shape.folded().map(|piece| self.shape.on(conjunct, &piece.term)) {
                let is_missing = !new.subterms().any(|part| part.alike(&old));
                if is_missing
                    && self.deriver.reason(self.theory, &[], None, |s| s.proves(&old, &context))?.0
                {
                    conjuncts.push(old);
                }
            }
            conjuncts.push(new);
        }
        Ok(Term::and(conjuncts))
    }

    /// A term about the subject, as an equivalent one about the law's variables.
    fn distribute(&mut self, term: &Term) -> Result<Term> {
        let shape = self.shape;
        if !shape.concerns(term) || term.as_var().is_some() {
            return Ok(shape.on(term, &shape.whole));
        } else if term.callee().is_some() {
            let call = term.try_map_args(|arg| self.distribute(arg))?;
            return self.deriver.simplified(self.theory, &call, shape);
        }
        let changing: Vec<usize> =
            (0..term.args.len()).filter(|i| shape.concerns(&term.args[*i])).collect();
        if let Some(new) = self.by_elements(term)? {
            return Ok(new);
        } else if let ([i], None) = (
            &changing[..],
            term.args[changing[0]]
                .binder()
                .filter(|b| matches!(b, Binder::Lambda | Binder::Arm(_))),
        ) && term.binder().is_none()
        {
            let inner = self.distribute(&term.args[*i])?;
            if let Some(new) = self.through(term, *i, &inner) {
                return Ok(new);
            }
        }
        if term.op == Op::Let
            && (!shape.concerns(&term.args[0])
                || Totality::new(self.theory).is_defined(&term.args[0]))
        {
            return self.through_let(term);
        }
        let has_loop = term.subterms().any(|part| part.binder().is_some() && shape.concerns(part));
        let has_summary = term.args.iter().any(|arg| arg.callee().is_some() && shape.concerns(arg));
        if let Some(new) = (term.op != Op::And && !has_summary || term.binder().is_some())
            .then(|| self.by_indices(term))
            .flatten()
        {
            return Ok(new);
        } else if term.binder().is_none()
            && (has_loop || has_summary || term.op == Op::And)
            && !term.args.iter().any(|arg| {
                matches!(arg.binder(), Some(Binder::Lambda | Binder::Arm(_))) && shape.concerns(arg)
            })
        {
            return term
                .try_map_args(|arg| self.distribute(arg))
                .map(|new| if new.op == Op::And { Term::and(new.args.clone()) } else { new });
        }
        self.obstacle.get_or_insert(term.clone());
        self.plainly(term)
    }

    /// With no attempt to reuse anything.
    fn plainly(&mut self, term: &Term) -> Result<Term> {
        let (shape, known) = (self.shape, Known::default());
        if matches!(shape.whole.ty, Type::Set(_)) {
            return Ok(shape.on(term, &shape.whole));
        }
        let indices = Indices::new(self.theory, shape);
        Ok(indices.place(&indices.normal(term, &known), &shape.pieces, &shape.whole, &known))
    }

    /// `let (X = E) BODY`, where `E` is always defined or is the same on every collection.
    fn through_let(&mut self, term: &Term) -> Result<Term> {
        let inlined = term.args[1].apply(&term.args[..1]);
        let new = self.distribute(&inlined)?;
        // Where the value is undefined, so is the whole, whatever the body says.
        let guard = Totality::new(self.theory).guard(&term.args[0]);
        let restored = self.shape.folded().fold(new, |new, piece| {
            super::replace_parts(
                &new,
                &self.shape.on(&inlined, &piece.term),
                &self.shape.on(term, &piece.term),
            )
        });
        Ok(Term::conditional(guard, restored, Term::undefined(&term.ty)))
    }

    /// Applies an operator to each part of its one changing argument, if it distributes over them.
    fn through(&self, term: &Term, i: usize, inner: &Term) -> Option<Term> {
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
    fn parts(&self, term: &Term, about: &Term) -> Vec<Term> {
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
            let is_simple = is_literal(new)
                && new.args.len() == 1
                && (!is_set || matches!(operator, Some(Op::Prim(Prim::Min | Prim::Max))));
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

    /// A binder whose variables range over the members of one changing collection, and that has no
    /// other use for the subject: every way of drawing them from its parts.
    fn by_elements(&mut self, term: &Term) -> Result<Option<Term>> {
        const MAX_GENERATORS: usize = 3;
        let Some(region) = region_of(term).filter(|_| term.binder().is_some()) else {
            return Ok(None);
        };
        let changing: Vec<usize> =
            (0..region.tests.len()).filter(|i| self.shape.concerns(&region.tests[*i])).collect();
        let source = |i: &usize| {
            region.tests[*i]
                .as_member()
                .filter(|(element, _)| !self.shape.concerns(element))
                .map(|(_, source)| source)
        };
        let Some(collection) = changing.first().and_then(source) else { return Ok(None) };
        let is_ordered = term.binder() == Some(&Binder::SeqOf);
        if changing.len() > MAX_GENERATORS
            || changing.iter().any(|i| source(i) != Some(collection))
            || region.element.iter().any(|element| self.shape.concerns(element))
            || collection.as_interval().is_some()
            || collection.is_prim(Prim::Indices)
            || collection.mentions_any(&region.vars)
            || is_ordered
                && (changing != [0]
                    || matches!(collection.ty, Type::Set(_))
                    || !region.tests[0].args[0].mentions_any(&region.vars)
                    || !is_pattern(&region.tests[0].args[0], &region.vars))
        {
            return Ok(None);
        }
        let new = self.distribute(collection)?;
        let parts = if self.shape.pieces.is_empty() && is_literal(&new) && new.args.is_empty() {
            Vec::new()
        } else {
            self.parts(&new, collection)
        };
        if !Totality::new(self.theory).is_defined(&new) {
            return Ok(None);
        }
        let mut results = Vec::new();
        for way in 0..parts.len().pow(changing.len() as u32) {
            let chosen: Vec<&Term> = (0..changing.len() as u32)
                .rev()
                .map(|digit| &parts[way / parts.len().pow(digit) % parts.len()])
                .collect();
            if let Some(piece) = self.shape.folded().find(|piece| {
                chosen.iter().all(|part| self.shape.on(collection, &piece.term).alike(part))
            }) {
                results.push(self.shape.on(term, &piece.term));
                continue;
            }
            let mut tests = region.tests.clone();
            for (i, part) in changing.iter().zip(chosen) {
                let element = tests[*i].args[0].clone();
                tests[*i] = if is_literal(part) && part.args.len() == 1 {
                    Term::equal(element, part.args[0].clone())
                } else {
                    Term::member(element, part.clone())
                };
            }
            results.push(rebuilt(term, &region.vars, &Term::and(tests), region.element.as_ref()));
        }
        Ok(Some(joined(term, results)))
    }

    /// A formula or a former over a sequence's indices.
    fn by_indices(&mut self, term: &Term) -> Option<Term> {
        let shape = Some(self.shape).filter(|shape| matches!(shape.whole.ty, Type::Seq(_)))?;
        let indices = Indices::new(self.theory, shape);
        let original = term;
        // A former over an undefined collection is empty, where `image` is undefined.
        let term = &as_former(term)
            .filter(|_| indices.totality.is_defined(&term.args[1]))
            .unwrap_or(term.clone());
        let mut written = term.clone();
        if let (Some(Binder::SeqOf), [var], [first, rest @ ..]) =
            (term.binder(), term.bound(), term.args.get(1).map_or(&[][..], Term::conjuncts))
            && first.as_member().is_some_and(|(element, _)| *element == var.term())
            && let drawn =
                indices.normal(first, &Known::default()).avoiding(|name| term.uses_name(name))
            && drawn.binder().is_some()
        {
            let op = Op::Bind(Binder::SeqOf, [term.bound(), drawn.bound()].concat().into());
            written = Term::build(
                op,
                [term.args[0].clone(), Term::and(drawn.args.iter().chain(rest).cloned())],
                term.ty.clone(),
            );
        }
        let normal = indices.normal(&written, &Known::default());
        let is_universal =
            |form: &Term| form.binder() != Some(&Binder::Exists) && form.op != Op::And;
        let forms = match (term.binder(), &term.ty) {
            (Some(_), _) => vec![normal],
            (None, Type::Bool) => {
                let as_binder =
                    |binder| Term::build(Op::Bind(binder, [].into()), [normal.clone()], Type::Bool);
                let order = if is_universal(&normal) {
                    [Binder::Forall, Binder::Exists]
                } else {
                    [Binder::Exists, Binder::Forall]
                };
                order.map(as_binder).into()
            }
            _ => return None,
        };
        forms.iter().find_map(|form| {
            let split = indices.split(&region_of(form)?, form.binder() == Some(&Binder::SeqOf));
            let split = split
                .map_err(|part| {
                    self.obstacle = self.obstacle.take().or(part).or(Some(term.clone()))
                })
                .ok()?;
            // Different values of its variables give different members, and lie in different parts.
            let lists_all = |element: &Term| {
                is_pattern(element, form.bound())
                    && form.bound().iter().all(|var| element.mentions(&var.name))
            };
            if split.is_partition
                && form.binder() == Some(&Binder::SetOf)
                && lists_all(&form.args[0])
            {
                self.apart.push(original.clone());
            }
            let mut results: Vec<Term> = split
                .new
                .iter()
                .map(|(vars, test, element)| rebuilt(form, vars, test, element.as_ref()))
                .collect();
            for (i, piece) in shape.pieces.iter().enumerate().filter(|(i, _)| split.has_old[*i]) {
                results.insert(
                    if i == 0 { 0 } else { results.len() },
                    shape.on(original, &piece.term),
                );
            }
            Some(joined(form, results))
        })
    }
}

/// `image` or `filter` of a sequence, as a former.
fn as_former(term: &Term) -> Option<Term> {
    let [function, collection] = Some(&term.args[..])
        .filter(|_| matches!((&term.op, &term.ty), (Op::Image | Op::Filter, Type::Seq(_))))?
    else {
        return None;
    };
    let function = function.avoiding(|name| collection.mentions(name));
    let (var, value) = (function.bound()[0].term(), function.args[0].clone());
    let drawn = Term::member(var.clone(), collection.clone());
    let args = if term.op == Op::Image { [value, drawn] } else { [var, Term::and([drawn, value])] };
    Some(Term::build(Op::Bind(Binder::SeqOf, function.bound().into()), args, term.ty.clone()))
}

/// The values of a binder's variables that count: for `fa`, those that refute it.
fn region_of(term: &Term) -> Option<Region> {
    let (vars, tests) = clay_theory::generator::domain(term)
        .filter(|_| !matches!(term.binder(), Some(Binder::Some | Binder::MapOf)))?;
    Some(Region {
        vars: vars.to_vec(),
        sums: Vec::new(),
        tests,
        element: (term.args.len() == 2).then(|| term.args[0].clone()),
    })
}

/// A binder of the same kind over another region.
fn rebuilt(like: &Term, vars: &[Var], condition: &Term, element: Option<&Term>) -> Term {
    match (like.binder(), element, condition.conjuncts().split_last()) {
        (Some(Binder::Forall), _, Some((last, others))) => {
            Term::forall(vars, Term::implies(Term::and(others.to_vec()), last.negated()))
        }
        (Some(Binder::Forall), _, None) => Term::bool(false),
        (Some(binder), Some(element), _) if !vars.is_empty() || *binder == Binder::SetOf => {
            Term::build(
                Op::Bind(binder.clone(), vars.into()),
                [element.clone(), condition.clone()],
                like.ty.clone(),
            )
        }
        (_, Some(element), _) => {
            let literal =
                |elements: &[Term]| Term::build(Op::Seq, elements.to_vec(), like.ty.clone());
            Term::conditional(condition.clone(), literal(slice::from_ref(element)), literal(&[]))
        }
        _ => Term::exists(vars, condition.clone()),
    }
}

/// What a binder is over a region, from what it is over the parts.
fn joined(like: &Term, parts: Vec<Term>) -> Term {
    match like.binder() {
        Some(Binder::Forall) => Term::and(parts),
        Some(Binder::Exists) => Term::or(parts),
        binder if parts.is_empty() => Term::build(
            if binder == Some(&Binder::SeqOf) { Op::Seq } else { Op::Set },
            [],
            like.ty.clone(),
        ),
        Some(Binder::SeqOf) => join(Prim::Concat, parts),
        _ => join(Prim::Union, parts),
    }
}

fn join(prim: Prim, parts: impl IntoIterator<Item = Term>) -> Term {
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

fn is_literal(term: &Term) -> bool {
    matches!(term.op, Op::Seq | Op::Set)
}

fn is_empty(collection: &Term) -> Term {
    Term::prim(
        if let Type::Seq(_) = collection.ty { Prim::EmptySeq } else { Prim::EmptySet },
        [collection.clone()],
    )
}
