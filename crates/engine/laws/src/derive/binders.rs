//! Quantifiers and formers over a new collection, split into what they are over its parts.
//!
//! Where the variables range over members, each is drawn from each part in turn. On `S with NEW`,
//! `ex (X, Y) (X in SUBJECT & Y in SUBJECT & P(X, Y))` is the old formula, or `P(X, NEW)` for an old
//! `X`, or `P(NEW, Y)` for an old `Y`, or `P(NEW, NEW)`.
//!
//! Over the keys of a map it is the same, and `SUBJECT(X)` is then the old map's value or the new one.
//!
//! Where they range over indices, [`super::ranges`] finds the indices that are new.

use super::distribute::Distributor;
use super::indices::Indices;
use super::operators::join;
use super::ranges::{NewPart, Region, Split};
use super::shape::Shape;
use crate::sums::Known;
use clay_syntax::{Binder, Former, Op, Prim, Result, Term, Type, Var};
use clay_theory::Totality;
use clay_theory::generator::{domain, is_pattern};
use std::slice;

/// The conjuncts `ELEMENT in COLLECTION` of a region, for the one collection that changes.
struct Draws<'a> {
    collection: &'a Term,
    /// Each element, after the position of its conjunct among the region's tests.
    elements: Vec<(usize, &'a Term)>,
}

impl Distributor<'_> {
    /// A binder whose variables range over the members of one changing collection, and that has no
    /// other use for the subject: every way of drawing them from its parts.
    pub(super) fn by_elements(&mut self, term: &Term) -> Result<Option<Term>> {
        let shape = self.shape;
        let Some(region) = term.binder().and_then(|_| region_of(term)) else { return Ok(None) };
        let Some(draws) = self.draws(&region) else { return Ok(None) };
        if term.binder() == Some(&Binder::SeqOf) && !draws.decide_the_order(&region.vars) {
            return Ok(None);
        }
        let new = self.distribute(draws.collection)?;
        if !Totality::new(self.theory).is_defined(&new) {
            return Ok(None);
        }
        let is_empty = shape.pieces.is_empty() && new.is_empty_listing();
        let parts = if is_empty { Vec::new() } else { self.parts(&new, draws.collection) };
        let drawn_from = |sources: Vec<&Term>| {
            let is_only_source = |piece: &Term| {
                sources.iter().all(|source| shape.on(draws.collection, piece).alike(source))
            };
            if let Some(piece) = shape.old_pieces().find(|piece| is_only_source(&piece.term)) {
                return shape.on(term, &piece.term);
            }
            let piece_of =
                |source: &&Term| &shape.pieces[usize::from(source.as_singleton().is_some())];
            let keys = draws.elements.iter().zip(&sources).filter(|_| draws.are_keys(shape));
            let keys =
                Vec::from_iter(keys.map(|((_, key), source)| ((*key).clone(), piece_of(source))));
            let mut tests =
                Vec::from_iter(region.tests.iter().map(|test| shape.looking_up(test, &keys)));
            let element = region.element.as_ref().map(|element| shape.looking_up(element, &keys));
            for (&(position, element), source) in draws.elements.iter().zip(sources) {
                tests[position] = match source.as_singleton() {
                    Some(only) => Term::equal(element.clone(), only.clone()),
                    None => Term::member(element.clone(), source.clone()),
                };
            }
            rebuilt(term, &region.vars, &Term::and(tests), element.as_ref())
        };
        let results = choices(&parts, draws.elements.len()).into_iter().map(drawn_from);
        Ok(Some(joined(term, results.collect())))
    }

    /// `None` if the region has any other use for the subject, or ranges over its indices.
    fn draws<'r>(&self, region: &'r Region) -> Option<Draws<'r>> {
        let shape = self.shape;
        let max_generators = if shape.has_written_law { 3 } else { 5 };
        let is_draw =
            |test: &&Term| test.as_member().is_some_and(|(_, source)| shape.concerns(source));
        let (_, collection) = region.tests.iter().find(is_draw)?.as_member()?;
        let mut draws = Draws { collection, elements: Vec::new() };
        for (position, test) in region.tests.iter().enumerate().filter(|(_, test)| is_draw(test)) {
            let (element, source) = test.as_member()?;
            if shape.concerns(element) || source != collection {
                return None;
            }
            draws.elements.push((position, element));
        }
        let keys = draws.elements.iter().filter(|_| draws.are_keys(shape));
        let keys = Vec::from_iter(keys.map(|(_, key)| ((*key).clone(), &shape.pieces[0])));
        let mut others = region.tests.iter().filter(|test| !is_draw(test)).chain(&region.element);
        let are_indices = collection.as_interval().is_some() || collection.is_prim(Prim::Indices);
        let is_splittable = draws.elements.len() <= max_generators
            && !are_indices
            && !others.any(|part| shape.concerns(&shape.looking_up(part, &keys)))
            && !collection.mentions_any(&region.vars);
        is_splittable.then_some(draws)
    }

    /// A formula or a former over a sequence's indices.
    pub(super) fn by_indices(&mut self, original: &Term) -> Option<Term> {
        if !matches!(self.shape.whole.ty, Type::Seq(_)) {
            return None;
        }
        let indices = Indices::new(self.theory, self.shape);
        let term = mapping_as_former(original, &indices.totality).unwrap_or(original.clone());
        let indexed = with_index_variable(&term, &indices).unwrap_or(term.clone());
        let normal = indices.normal(&indexed, &Known::default());
        let forms = match (term.binder(), &term.ty) {
            (Some(_), _) => vec![normal],
            (None, Type::Bool) => as_quantifiers(&normal).into(),
            _ => return None,
        };
        for form in &forms {
            let Some(region) = region_of(form) else { continue };
            match indices.split(&region, form.binder() == Some(&Binder::SeqOf)) {
                Ok(split) => return Some(self.put_together(original, form, &split)),
                Err(part) => _ = self.obstacle.get_or_insert(part.unwrap_or(term.clone())),
            }
        }
        None
    }

    /// The old values of `original`, joined with `form` over each new part of its region.
    fn put_together(&mut self, original: &Term, form: &Term, split: &Split) -> Term {
        if split.is_partition && has_a_member_for_each_value(form) {
            self.partitioned.push(original.clone());
        }
        let over_new = |NewPart { vars, condition, element }: &NewPart| {
            rebuilt(form, vars, condition, element.as_ref())
        };
        let mut results = Vec::from_iter(split.new.iter().map(over_new));
        for (i, piece) in self.shape.pieces.iter().enumerate().filter(|(i, _)| split.has_old[*i]) {
            let position = if i == 0 { 0 } else { results.len() };
            results.insert(position, self.shape.on(original, &piece.term));
        }
        joined(form, results)
    }
}

impl Draws<'_> {
    fn are_keys(&self, shape: &Shape) -> bool {
        self.collection.as_prim(Prim::Keys).is_some_and(|[map]| shape.is_subject(map))
    }

    /// Whether a sequence former lists its elements in the order of the collection's.
    fn decide_the_order(&self, vars: &[Var]) -> bool {
        let [(0, element)] = self.elements[..] else { return false };
        !matches!(self.collection.ty, Type::Set(_))
            && element.mentions_any(vars)
            && is_pattern(element, vars)
    }
}

/// Every way to choose one of the parts, so many times over, with the last choice changing fastest.
fn choices(parts: &[Term], times: usize) -> Vec<Vec<&Term>> {
    let mut ways = vec![Vec::new()];
    for _ in 0..times {
        let longer =
            ways.iter().flat_map(|way| parts.iter().map(|part| [way, &[part][..]].concat()));
        ways = longer.collect();
    }
    ways
}

/// `image` or `filter` of a sequence, as a former.
fn mapping_as_former(term: &Term, totality: &Totality) -> Option<Term> {
    let (Op::Image | Op::Filter, Type::Seq(_)) = (&term.op, &term.ty) else { return None };
    let [function, collection] = term.parts();
    // A former over an undefined collection is empty, where `image` is undefined.
    if !totality.is_defined(collection) {
        return None;
    }
    let function = function.avoiding(|name| collection.mentions(name));
    let var = function.bound().first()?.term();
    let body = function.body().clone();
    let drawn = Term::member(var.clone(), collection.clone());
    let args = if term.op == Op::Image { [body, drawn] } else { [var, Term::and([drawn, body])] };
    Some(Term::build(Op::Bind(Binder::SeqOf, function.bound().into()), args, term.ty.clone()))
}

/// `[E | X in S & P]` as `[E | I in [1 .. size(S)] & X = S(I) & P]`.
fn with_index_variable(term: &Term, indices: &Indices) -> Option<Term> {
    let Former { vars, element, condition } = term.as_former()?;
    let (Some(Binder::SeqOf), [var]) = (term.binder(), vars) else { return None };
    let (generator, tests) = condition.conjuncts().split_first()?;
    generator.as_member().filter(|(drawn, _)| **drawn == var.term())?;
    let indexed =
        indices.normal(generator, &Known::default()).avoiding(|name| term.uses_name(name));
    indexed.binder()?;
    let op = Op::Bind(Binder::SeqOf, [vars, indexed.bound()].concat().into());
    let condition = Term::and(indexed.args.iter().chain(tests).cloned());
    Some(Term::build(op, [element.clone(), condition], term.ty.clone()))
}

/// A formula under `fa ()` and under `ex ()`, with the one that is likelier to split first.
fn as_quantifiers(formula: &Term) -> [Term; 2] {
    let order = match formula.op {
        Op::And | Op::Bind(Binder::Exists, _) => [Binder::Exists, Binder::Forall],
        _ => [Binder::Forall, Binder::Exists],
    };
    order.map(|binder| Term::build(Op::Bind(binder, [].into()), [formula.clone()], Type::Bool))
}

/// Whether this is a set former in which different values of the variables give different members.
fn has_a_member_for_each_value(term: &Term) -> bool {
    let Some(Former { vars, element, .. }) = term.as_former() else { return false };
    term.binder() == Some(&Binder::SetOf)
        && is_pattern(element, vars)
        && vars.iter().all(|var| element.mentions(&var.name))
}

/// The values of a binder's variables that count: for `fa`, those that refute it.
fn region_of(term: &Term) -> Option<Region> {
    if matches!(term.binder(), Some(Binder::Some | Binder::First | Binder::MapOf)) {
        return None;
    }
    let (vars, tests) = domain(term)?;
    let element = term.as_former().map(|former| former.element.clone());
    Some(Region { vars: vars.to_vec(), sums: Vec::new(), tests, element })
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
        Some(Binder::SeqOf) if parts.is_empty() => Term::build(Op::Seq, [], like.ty.clone()),
        _ if parts.is_empty() => Term::build(Op::Set, [], like.ty.clone()),
        Some(Binder::SeqOf) => join(Prim::Concat, parts),
        _ => join(Prim::Union, parts),
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn each_variable_is_drawn_from_each_part() {
        let has_pair = "(S: set(integer)): boolean = ex (X, Y) (X in S & Y in S & X = 2 * Y + 1)";
        check_law(
            has_pair,
            Form::With,
            "F(S) or CROSS-F(S, NEW), where CROSS-F is 2 * NEW + 1 in S \
             or ex (Y: integer) (Y in S & NEW = 2 * Y + 1) or NEW = 2 * NEW + 1",
        );
    }

    #[test]
    fn a_new_key_has_the_new_value() {
        let differ = "(M: map(integer, integer)): boolean
            = fa (P, Q) (P in domain(M) & Q in domain(M) & Q = P + 1 => M(P) ~= M(Q))";
        check_law(
            differ,
            Form::Put,
            "F(M) & CROSS-F(M, KEY, NEW), where CROSS-F is \
             fa (P: integer) (P in domain(M) & KEY = P + 1 => M(P) ~= NEW) \
             & (KEY + 1 in domain(M) => NEW ~= M(KEY + 1)) & (KEY = KEY + 1 => NEW ~= NEW)",
        );
    }

    #[test]
    fn a_sequence_former_keeps_its_order() {
        let squares = "(S: seq(integer)): seq(integer) = [X * X | X in S]";
        check_law(squares, Form::Append, "concat(F(S), [X * X | (X: integer) X = NEW])");
        check_law(squares, Form::Concat, "concat(F(S), F(MORE))");
    }
}
