//! A count or a sum over the members of the solution, as what each member adds to it.

use crate::tactics::reading::Reader;
use clay_rewrite::linear::Linear;
use clay_syntax::{Binder, Former, Op, Prim, Reduce, Term, Traversal, Type, Var};
use std::slice;

/// The sum of `each`, over the items of the solution that meet the `conditions`.
#[derive(Clone)]
pub(super) struct Total {
    pub each: Term,
    pub conditions: Vec<Term>,
}

impl Total {
    /// `item` stands for a member.
    pub fn of(reader: &Reader, total: &Term, item: &Var) -> Option<Self> {
        if let Some([set]) = total.as_prim(Prim::Count) {
            let (element, conditions) = elements(reader, set, item)?;
            let is_item = reader.tidied(&Term::tuple(item.term().components())) == element;
            return (is_item || element == item.term())
                .then(|| Self { each: Term::int(1), conditions });
        }
        let Reduce { function, collection, start } = total.as_reduce()?;
        let [sum, next] = function.bound() else { return None };
        let [a, b] = function.body().as_prim(Prim::Add)?;
        let added = [(a, b), (b, a)].into_iter().find(|(own, _)| **own == sum.term())?.1;
        if start?.as_int() != Some(0) || added.mentions(&sum.name) || reader.varies(added) {
            return None;
        }
        let (element, conditions) = elements(reader, collection, item)?;
        // A set would have two equal amounts only once.
        let keeps_repeats = matches!(collection.ty, Type::Seq(_)) || element == item.term();
        let each = added.assign(slice::from_ref(next), &[element]);
        keeps_repeats.then_some(Self { each, conditions })
    }

    /// What one item adds.
    pub fn amount(&self) -> Term {
        Term::conditional(Term::and(self.conditions.clone()), self.each.clone(), Term::int(0))
    }

    pub fn is_size(&self) -> bool {
        self.conditions.is_empty() && self.each.as_int() == Some(1)
    }
}

/// What a measure gains when an item joins the solution, if that does not depend on the other items.
pub(super) fn added_by(reader: &Reader, measure: &Term, item: &Var) -> Option<Term> {
    let mut gain = Linear::constant(0);
    for (part, &factor) in &Linear::of(measure).multiples {
        if !reader.varies(part) {
            reader.totality.is_defined(part).then_some(())?;
        } else if let Some(total) = Total::of(reader, part, item) {
            gain = gain.plus(factor, &Linear::of(&total.amount()))?;
        } else {
            let total = Total::of(reader, &of_those_taken(reader, part), item)?;
            reader.totality.is_defined(&total.amount()).then_some(())?;
            gain = gain.plus(-factor, &Linear::of(&total.amount()))?;
        }
    }
    gain.to_term()
}

/// A total over the items that are left out of the solution, made one over those that are taken from them.
fn of_those_taken(reader: &Reader, total: &Term) -> Term {
    if total.subterms().filter(|part| reader.is_solution(part)).count() != 1 {
        return total.clone();
    }
    total.rewrite(&mut |part| match (&part.op, &part.args[..]) {
        (Op::Prim(Prim::Difference), [all, taken]) if reader.is_solution(taken) => {
            let item = reader.fresh("X", &all.ty.parts()[0], slice::from_ref(total));
            let is_among = Term::member(item.term(), all.clone());
            Term::build(
                Op::Filter,
                [Term::lambda(&[item], is_among), taken.clone()],
                all.ty.clone(),
            )
        }
        (Op::And, tests) => {
            let is_left_out =
                |test: &Term| test.as_not().is_some_and(|it| reader.as_member(it).is_some());
            Term::and(
                tests
                    .iter()
                    .map(|test| if is_left_out(test) { test.negated() } else { test.clone() }),
            )
        }
        _ => part,
    })
}

/// The element that a collection has for an item of the solution, and the conditions under which it has one.
fn elements(reader: &Reader, collection: &Term, item: &Var) -> Option<(Term, Vec<Term>)> {
    if reader.is_solution(collection) {
        return Some((item.term(), Vec::new()));
    } else if let Some([set]) = collection.as_prim(Prim::Ascending) {
        return elements(reader, set, item).filter(|(element, _)| *element == item.term());
    } else if let Some(Traversal { function, collection: inner }) = collection.as_traversal() {
        let (element, conditions) = elements(reader, inner, item)?;
        let value = function.apply(slice::from_ref(&element));
        return match collection.op {
            _ if reader.varies(function) => None,
            Op::Image => Some((value, conditions)),
            Op::Filter => Some((element, [conditions, vec![value]].concat())),
            _ => None,
        };
    }
    let Former { vars, element, condition } = collection.as_former()?;
    let (varying, conditions) = reader.partition(condition.conjuncts());
    let [draw] = &varying[..] else { return None };
    // An item that is drawn from a sequence as well may come more than once.
    if conditions.iter().any(|test| test.is_prim(Prim::InSeq))
        && collection.binder() == Some(&Binder::SeqOf)
    {
        return None;
    }
    let (pattern, source) = draw.as_member()?;
    let (_, mut inherited) = elements(reader, source, item).filter(|(it, _)| *it == item.term())?;
    let (pattern_vars, values) = parts_of(pattern, vars, item)?;
    let is_whole = pattern_vars.len() == vars.len() && collection.binder() != Some(&Binder::MapOf);
    inherited.extend(conditions.iter().map(|condition| condition.assign(&pattern_vars, &values)));
    (is_whole && !reader.varies(element))
        .then(|| (element.assign(&pattern_vars, &values), inherited))
}

/// The variables of a pattern that any item matches, and the part of `item` that each stands for.
pub(super) fn parts_of(pattern: &Term, vars: &[Var], item: &Var) -> Option<(Vec<Var>, Vec<Term>)> {
    let (parts, values) = match pattern.op {
        Op::Tuple => (pattern.components(), item.term().components()),
        _ => (vec![pattern.clone()], vec![item.term()]),
    };
    let mut found = Vec::new();
    for part in parts {
        found.push(vars.iter().find(|var| var.term() == part && !found.contains(*var))?.clone());
    }
    Some((found, values))
}
