//! Reads a collection as ranges of indices.
//!
//! `{X + 1 | X in subseq(S, I, J) & X > 0} with 0` has two *sources*. One has the index `K`, the condition
//! `I <= K <= J & 1 <= K <= size(S) & S(K) > 0` and the element `S(K) + 1`. The other has no index, and the
//! element 0.

use super::integers::{between, size, with_value};
use super::read::{Reader, Reading};
use crate::sums::Sum;
use clay_syntax::{Binder, Former, If, Let, Op, Prim, Term, Type, Var};
use clay_theory::generator::{Generator, branches, is_pattern, opened};

/// Its terms are those of the language, and have yet to be read.
#[derive(Clone)]
pub(super) struct Source {
    pub vars: Vec<Var>,
    pub condition: Term,
    pub element: Term,
}

/// How true to a collection its sources must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fidelity {
    /// They may repeat a member.
    Members,
    /// They give each element as often as the collection has it.
    Counts,
    Order,
}

impl Source {
    fn only(element: &Term) -> Self {
        Self { vars: Vec::new(), condition: Term::bool(true), element: element.clone() }
    }

    pub fn restricted(self, test: Term) -> Self {
        Self { condition: Term::and([self.condition, test]), ..self }
    }
}

impl Reader<'_> {
    /// Without the calls and `let`s at its top.
    pub(super) fn seen_through(&self, collection: &Term) -> Term {
        match (collection.as_let(), self.unfolded(collection)) {
            (Some(Let { var, value, body }), _) => self.seen_through(&with_value(body, var, value)),
            (_, Some(body)) => self.seen_through(&body),
            _ => collection.clone(),
        }
    }

    /// Whether a collection is made here, as against one that is given.
    pub(super) fn is_built(&self, collection: &Term) -> bool {
        use Prim::{At, First, Keys, Last, Lookup, Members, Values};
        !matches!(
            self.seen_through(collection).op,
            Op::Var(_)
                | Op::Call(_)
                | Op::Field(_)
                | Op::Project(_)
                | Op::Reduce
                | Op::Case
                | Op::Prim(At | First | Last | Lookup | Keys | Values | Members)
        )
    }

    /// Where the collection is defined. One whose making cannot be followed is indexed as a whole.
    pub(super) fn sources(
        &mut self,
        collection: &Term,
        fidelity: Fidelity,
    ) -> Reading<Vec<Source>> {
        if let Some(sources) = self.own_sources(&self.seen_through(collection), fidelity)? {
            return Ok(sources);
        }
        let sequence = match collection.ty {
            Type::Set(_) => Term::prim(Prim::Ascending, [collection.clone()]),
            _ => collection.clone(),
        };
        Ok(vec![self.stretch(&sequence, &Term::int(1), &size(&sequence))])
    }

    fn stretch(&mut self, sequence: &Term, first: &Term, last: &Term) -> Source {
        let indices = self.interval(first, last);
        let is_inside = between(&Term::int(1), &indices.element, &size(sequence));
        let element = Term::prim(Prim::At, [sequence.clone(), indices.element.clone()]);
        Source { element, ..indices.restricted(is_inside) }
    }

    fn interval(&mut self, low: &Term, high: &Term) -> Source {
        let var = self.fresh(&Type::Int);
        Source { condition: between(low, &var.term(), high), element: var.term(), vars: vec![var] }
    }

    pub(super) fn own_sources(
        &mut self,
        collection: &Term,
        fidelity: Fidelity,
    ) -> Reading<Option<Vec<Source>>> {
        let may_repeat = fidelity == Fidelity::Members || matches!(collection.ty, Type::Seq(_));
        let mut of = |inner: &Term| self.sources(inner, fidelity);
        let filtered = |sources: Vec<Source>, test: &dyn Fn(Term) -> Term| {
            Vec::from_iter(
                sources.into_iter().map(|source| source.clone().restricted(test(source.element))),
            )
        };
        Ok(Some(match (&collection.op, &collection.args[..]) {
            (Op::Seq | Op::Set, elements) if may_repeat => {
                elements.iter().map(Source::only).collect()
            }
            (Op::Prim(Prim::Concat | Prim::Union), [left, right]) if may_repeat => {
                [of(left)?, of(right)?].concat()
            }
            (Op::Prim(Prim::Append | Prim::With), [inner, last]) if may_repeat => {
                [of(inner)?, vec![Source::only(last)]].concat()
            }
            (Op::Prim(Prim::Prepend), [inner, first]) => {
                [vec![Source::only(first)], of(inner)?].concat()
            }
            (Op::Prim(Prim::Elements), [inner]) if may_repeat => of(inner)?,
            (Op::Prim(Prim::Reverse | Prim::Sort), [inner]) if fidelity != Fidelity::Order => {
                of(inner)?
            }
            (Op::Prim(Prim::Less), [set, gone]) => {
                filtered(of(set)?, &|member| Term::equal(member, gone.clone()).negated())
            }
            (Op::Prim(Prim::Difference), [set, gone]) => {
                filtered(of(set)?, &|member| Term::member(member, gone.clone()).negated())
            }
            (Op::Prim(Prim::Intersect), [set, other]) => {
                filtered(of(set)?, &|member| Term::member(member, other.clone()))
            }
            (Op::Filter, [test, inner]) => filtered(of(inner)?, &|element| test.apply(&[element])),
            (Op::Image, [function, inner]) if may_repeat => {
                let mapped = |source: Source| Source {
                    element: function.apply(&[source.element]),
                    ..source
                };
                of(inner)?.into_iter().map(mapped).collect()
            }
            (Op::If, _) => {
                let If { test, yes, no } = collection.as_if().expect("it is one");
                [filtered(of(yes)?, &|_| test.clone()), filtered(of(no)?, &|_| test.negated())]
                    .concat()
            }
            (Op::Undefined, _) => Vec::new(),
            _ if let Some(flat) = without_exists(collection) => {
                return self.own_sources(&flat, fidelity);
            }
            (Op::Prim(Prim::SeqInterval | Prim::SetInterval), [low, high]) => {
                vec![self.interval(low, high)]
            }
            (Op::Prim(Prim::Indices), [inner]) => vec![self.interval(&Term::int(1), &size(inner))],
            (Op::Prim(Prim::Subseq), [inner, first, last]) => {
                vec![self.stretch(inner, first, last)]
            }
            (Op::Bind(Binder::SeqOf | Binder::SetOf, vars), [element, condition])
                if may_repeat || fidelity == Fidelity::Counts && has_no_repeats(collection) =>
            {
                self.solutions(vars, condition, element, fidelity)?
            }
            _ => return Ok(None),
        }))
    }

    /// An element for each solution of a condition.
    pub(super) fn solutions(
        &mut self,
        vars: &[Var],
        condition: &Term,
        element: &Term,
        fidelity: Fidelity,
    ) -> Reading<Vec<Source>> {
        let unbound = Vec::from_iter(vars.iter().map(|var| self.fresh(&var.ty)));
        let renamed = |part: &Term| part.assign(vars, &Var::terms(&unbound));
        let source =
            Source { vars: Vec::new(), condition: renamed(condition), element: renamed(element) };
        self.solve(source, &unbound, fidelity)
    }

    /// Gives the `unbound` variables of a source their values, in the order of its generators.
    fn solve(
        &mut self,
        source: Source,
        unbound: &[Var],
        fidelity: Fidelity,
    ) -> Reading<Vec<Source>> {
        let mut conjuncts = source.condition.conjuncts().to_vec();
        let Some(position) =
            conjuncts.iter().position(|part| Generator::of(part, unbound).is_some())
        else {
            return self.solve_without_generator(source, unbound, fidelity);
        };
        let conjunct = conjuncts.remove(position);
        let generator = Generator::of(&conjunct, unbound).expect("it is one");
        let drawn = match generator.ranges {
            true => self.sources(generator.source, fidelity)?,
            false => vec![Source::only(generator.source)],
        };
        let bound = generator.binds(unbound);
        let still_unbound =
            Vec::from_iter(unbound.iter().filter(|var| !bound.contains(var)).cloned());
        let mut sources = Vec::new();
        for from in drawn {
            let mut values = Vec::new();
            let fits = matched(generator.pattern, &from.element, &bound, &mut values)
                .ok_or(conjunct.clone())?;
            let (vars, values): (Vec<Var>, Vec<Term>) = values.into_iter().unzip();
            let guards = [generator.source.defined(), from.condition, fits];
            let condition =
                Term::and(guards.into_iter().chain(conjuncts.clone())).assign(&vars, &values);
            let element = source.element.assign(&vars, &values);
            let next = Source { vars: [&source.vars[..], &from.vars].concat(), condition, element };
            sources.extend(self.solve(next, &still_unbound, fidelity)?);
        }
        Ok(sources)
    }

    /// A generator may be inside an `ex`, an `or` or a predicate. Failing that, an integer has bounds.
    fn solve_without_generator(
        &mut self,
        mut source: Source,
        unbound: &[Var],
        fidelity: Fidelity,
    ) -> Reading<Vec<Source>> {
        if unbound.is_empty() {
            return Ok(vec![source]);
        }
        let conjuncts = source.condition.conjuncts().to_vec();
        let about_them =
            conjuncts.iter().enumerate().filter(|(_, part)| part.mentions_any(unbound));
        for (position, conjunct) in about_them.filter(|_| fidelity == Fidelity::Members) {
            let Some(open) = opened(conjunct).or_else(|| self.unfolded(conjunct)) else { continue };
            let inner = if open.as_exists().is_some() { open.bound() } else { &[] };
            let guards =
                conjunct.args.iter().filter(|_| conjunct.callee().is_some()).map(Term::defined);
            let others = Term::and(
                [&conjuncts[..position], &conjuncts[position + 1..]]
                    .concat()
                    .into_iter()
                    .chain(guards),
            );
            let fresh = Vec::from_iter(inner.iter().map(|var| self.fresh(&var.ty)));
            let mut sources = Vec::new();
            for way in if inner.is_empty() { open.disjuncts() } else { branches(&open) } {
                let condition = Term::and([others.clone(), way.assign(inner, &Var::terms(&fresh))]);
                let next = Source { condition, ..source.clone() };
                sources.extend(self.solve(next, &[unbound, &fresh].concat(), fidelity)?);
            }
            return Ok(sources);
        }
        let is_drawn = |var: &Var| {
            conjuncts.iter().any(|part| Generator::of(part, std::slice::from_ref(var)).is_some())
        };
        let integers = || unbound.iter().filter(|var| var.ty == Type::Int);
        let index = integers().find(|var| !is_drawn(var)).or(integers().next());
        let keeps_order =
            fidelity != Fidelity::Order || source.vars.is_empty() && unbound.len() == 1;
        let index = index.filter(|_| keeps_order).ok_or(source.condition.clone())?;
        source.vars.push(index.clone());
        self.solve(
            source,
            &Vec::from_iter(unbound.iter().filter(|var| *var != index).cloned()),
            fidelity,
        )
    }
}

/// Adds the values that a pattern gives its variables, and gives what else it asks of the value.
fn matched(
    pattern: &Term,
    value: &Term,
    vars: &[Var],
    values: &mut Vec<(Var, Term)>,
) -> Option<Term> {
    let is_open = |var: &&Var| var.term() == *pattern && values.iter().all(|(own, _)| own != *var);
    if let Some(var) = vars.iter().find(is_open) {
        values.push((var.clone(), value.clone()));
        return Some(Term::bool(true));
    }
    match pattern.op {
        Op::Tuple => {
            let parts = pattern.args.iter().zip(value.components());
            let each = parts.map(|(pattern, value)| matched(pattern, &value, vars, values));
            Some(Term::and(each.collect::<Option<Vec<_>>>()?))
        }
        Op::Construct(_) if pattern.mentions_any(vars) => None,
        _ => Some(Term::equal(pattern.clone(), value.clone())),
    }
}

/// `{Z | ex (I, J) (Z = E & P)}` as `{E | (I, J) P}`.
fn without_exists(set: &Term) -> Option<Term> {
    let Former { vars: [var], element, condition } = set.as_former()? else { return None };
    let apart = condition.avoiding(|name| *name == var.name);
    let inner =
        apart.as_exists().filter(|_| matches!(set.ty, Type::Set(_)) && *element == var.term())?;
    let mut conjuncts = inner.body.conjuncts().to_vec();
    let value_in = |part: &Term| {
        Generator::of(part, std::slice::from_ref(var))
            .filter(|it| !it.ranges && it.pattern == element)
            .map(|it| it.source.clone())
    };
    let position = conjuncts.iter().position(|part| value_in(part).is_some())?;
    let value = value_in(&conjuncts.remove(position))?;
    let condition = Term::and(conjuncts.into_iter().chain([value.defined()]));
    Some(Term::set_of(inner.vars, value.clone(), with_value(&condition, var, &value)))
}

/// Whether each way of meeting a set former's generators gives another member.
fn has_no_repeats(set: &Term) -> bool {
    let Some(Former { vars, element, condition }) = set.as_former() else { return false };
    let may_repeat = |part: &Term| {
        part.as_prim(Prim::InSeq).is_some_and(|[drawn, from]| {
            drawn.mentions_any(vars) && is_pattern(drawn, vars) && from.as_interval().is_none()
        })
    };
    let is_moved = |var: &Var| {
        let mut parts =
            Sum::of(element).multiples.into_keys().filter(|part| part.mentions(&var.name));
        parts.next() == Some(var.term()) && parts.next().is_none()
    };
    let shows_all = is_pattern(element, vars) && vars.iter().all(|var| element.mentions(&var.name));
    (shows_all || matches!(vars, [only] if is_moved(only)))
        && !condition.conjuncts().iter().any(may_repeat)
}
