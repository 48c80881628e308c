//! Quantifiers and formers over a new collection, split into what they are over its parts.

use super::distribute::Distributor;
use super::indices::{Indices, Known};
use super::operators::{is_literal, join};
use super::ranges::Region;
use clay_syntax::{Binder, Op, Prim, Result, Term, Type, Var};
use clay_theory::Totality;
use clay_theory::generator::is_pattern;
use std::slice;

impl Distributor<'_> {
    /// A binder whose variables range over the members of one changing collection, and that has no
    /// other use for the subject: every way of drawing them from its parts.
    pub(super) fn by_elements(&mut self, term: &Term) -> Result<Option<Term>> {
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
    pub(super) fn by_indices(&mut self, term: &Term) -> Option<Term> {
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
        .filter(|_| !matches!(term.binder(), Some(Binder::Some | Binder::First | Binder::MapOf)))?;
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
