//! `tactic tables [in FUNCTION]` gives the specification of a set or a sequence a body by dynamic
//! programming. The components and the axioms are in `tactics/tables`.
//!
//! A search builds the solution element by element. Each conjunct is differenced, until it needs only a
//! few values of the elements so far. Those are the *key*, by which the rest of the search is remembered.
//!
//! ```text
//! range(Z) subset COINS       the elements are COINS
//! SUM(Z) = AMOUNT             the key is SO-FAR, which grows by X; it must end at AMOUNT, and never pass it
//! size(Z) is least            each element costs 1
//! ```

mod components;
mod differencing;
mod elements;
mod fold;
mod increments;
mod key;
mod neighbours;
mod pairs;
mod pruning;
mod recursion;
mod spreading;

use super::arithmetic::{at_most, plus};
use super::goal::{Answer, Goal, Objective};
use super::reading::{Extremum, Reader};
use super::scheme::Scheme;
use super::{Specification, Wants};
use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::linear::Linear;
use clay_syntax::{Name, Prim, Result, Span, Term, Type, Var};
use components::Components;
use key::{Key, Part, Role, hidden};
use std::slice;

const FOLDER: &str = "tactics/tables";

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let Goal { spec, answer } = Goal::target(state, args)?;
    let (space, element) = match &spec.solution.ty {
        ty @ Type::Set(_) => ("sets", ty.element()),
        ty @ Type::Seq(_) => ("sequences", ty.element()),
        ty => return Err(state.refuse(format!("a table builds a set or a sequence, and not {ty}"))),
    };
    let element = hidden("X", element.expect("it is a collection"));
    let reader = Reader::new(&state.theory, &spec);
    let mut conjuncts = reader.conjuncts(&spec.condition());
    let (program, cost) = take_aim(state, &reader, &spec, answer, &mut conjuncts)?;
    let feasible = Term::and(conjuncts.clone());
    for conjunct in &mut conjuncts {
        *conjunct = elements::by_size(&reader, conjunct).unwrap_or(conjunct.clone());
    }
    let stated = elements::take(&reader, &mut conjuncts);
    let elements = stated.clone().or_else(|| elements::guess(&reader, &conjuncts));
    let elements = elements.ok_or_else(|| elements::unknown(state, &reader))?;

    let mut key = Key {
        state,
        reader: &reader,
        spec: &spec,
        element,
        elements,
        are_elements_known: stated.is_some(),
        size: elements::size(&reader, &conjuncts),
        parts: Vec::new(),
        guards: Vec::new(),
        excuses: Vec::new(),
        demands: Vec::new(),
        limits: Vec::new(),
        needed: Vec::new(),
        width: 0,
    };
    // Where the elements are undefined, not even the empty solution is made of them.
    let are_defined = key.constant("HAS-ELEMENTS", reader.totality.guard(&key.elements));
    key.demands.push(are_defined);
    let candidate = key.is_of_set().then(|| go_through_elements(&mut key));
    for conjunct in &conjuncts {
        key.constrain(&reader.apart_from(conjunct, &[]))?;
    }
    if !key.are_elements_known {
        return Err(elements::unknown(key.state, &reader));
    }
    let costs = split_cost(&mut key, &reader.apart_from(&cost, &[]))?;
    prune(&mut key)?;
    let roots = [&key.guards[..], &key.excuses, &key.demands, &key.needed, &costs].concat();
    key.keep_needed(&roots);

    let base = format!("{FOLDER}/find/{program}");
    let space = (format!("{FOLDER}/{space}"), Span::default());
    let components = Components::of(key, candidate, costs);
    let mut scheme = Scheme::load(state, spec.clone(), &base, Some(space))?;
    components.supply(&mut scheme);
    scheme.give_of_solution("FEASIBLE", feasible);
    scheme.give_of_solution("COST", cost);
    let known = state.derived.len();
    scheme.finish(state)?;
    scheme.check_axioms(state, true, |_| None)?;

    let Components { parts, element, .. } = components;
    let made = Vec::from_iter(state.derived.iter().skip(known).cloned());
    let named = Vec::from_iter(parts.iter().map(|part| (part.stem.clone(), part.var.clone())));
    spreading::spread(state, &spec.function.name, &made, spec.function.params.len(), &named);
    state.tidy();
    describe(state, &made, spec.function.params.len(), &parts, &element);
    Ok(())
}

/// The name of the program, and the cost of a solution. A conjunct that asks for the best is taken out.
fn take_aim(
    state: &State,
    reader: &Reader,
    spec: &Specification,
    answer: Answer,
    conjuncts: &mut Vec<Term>,
) -> Result<(&'static str, Term)> {
    let cost = |measure: Term, is_greatest| {
        let measure = reader.tidied(&reader.unfolded(&measure));
        if is_greatest { Term::prim(Prim::Negate, [measure]) } else { measure }
    };
    Ok(match (answer, spec.wants) {
        (Answer::Whether, _) => ("whether", Term::int(0)),
        (Answer::Value(Objective { measure, is_greatest }), _) => {
            (if is_greatest { "greatest" } else { "least" }, cost(measure, is_greatest))
        }
        (_, Wants::Count) => ("count", Term::int(0)),
        (_, Wants::All) => {
            return Err(state
                .refuse("a table does not help to list every solution")
                .help("use `tactic global-search`"));
        }
        (_, Wants::One) => match Extremum::take(reader, conjuncts) {
            None => ("one", Term::int(0)),
            Some(best) => {
                let measure = best.measure(reader).filter(|_| best.waived.is_empty());
                let (measure, is_greatest) = measure.ok_or_else(|| {
                    state
                        .refuse("the solution is not compared with all the others by one integer")
                        .help("say `fa (Y) (OTHER CONJUNCTS OF Y => COST(Z) <= COST(Y))`")
                })?;
                ("best", cost(measure, is_greatest))
            }
        },
    })
}

/// Adds the part that says how far the choices for a set have come. Gives the candidate there, and the
/// test that there is one.
fn go_through_elements(key: &mut Key) -> [Term; 2] {
    let interval = key.interval();
    let start = interval.as_ref().map_or(Term::int(1), |(low, _)| low.clone());
    let place = key.new_part("NEXT", Role::Other, start);
    let part = key.part_mut(&place);
    part.added = plus(place.term(), Term::int(1));
    part.left_out = part.added.clone();
    key.needed.push(place.term());
    key.limits.push(Term::bool(true));
    if let Some((_, high)) = interval {
        return [place.term(), at_most(place.term(), high)];
    }
    let listed = key.constant("CANDIDATES", Term::prim(Prim::Ascending, [key.elements.clone()]));
    let size = Term::prim(Prim::Length, [listed.clone()]);
    [Term::prim(Prim::At, [listed, place.term()]), at_most(place.term(), size)]
}

/// What each element costs, and what is left to pay at the end. A sum is paid as it grows, so it needs
/// no part: of two spaces with equal keys, the cheaper dominates.
fn split_cost(key: &mut Key, cost: &Term) -> Result<[Term; 2]> {
    let cost = key.express(cost, true)?;
    let mut closing = Linear::of(&cost);
    let mut added = Linear::constant(0);
    closing.multiples.retain(|unknown, multiple| {
        let Some(Role::Sum(increment)) = key.role(unknown) else { return true };
        let sum = added.plus(*multiple, &Linear::of(increment));
        sum.map(|sum| added = sum).is_none()
    });
    Ok(match (added.to_term(), closing.to_term()) {
        (Some(added), Some(closing)) => [added, closing],
        _ => [Term::int(0), cost],
    })
}

/// Guards against keys that can no longer meet the demands, and refuses a search that has no end.
fn prune(key: &mut Key) -> Result<()> {
    let filter = key.filter(&Term::and(key.demands.clone()))?;
    key.limits.push(filter.limit);
    if Term::or(key.limits.clone()).as_bool() != Some(true) && key.is_strictly_ordered()? {
        key.limits.push(Term::bool(true));
    }
    if Term::or(key.limits.clone()).as_bool() == Some(false) {
        let solution = &key.spec.solution.name;
        return Err(key
            .state
            .refuse(format!("nothing bounds the length of {solution}"))
            .help(format!("add a conjunct of the form `size({solution}) <= N`")));
    }
    key.guards.push(key.after_adding(&filter.test));
    Ok(())
}

/// Notes each part, under the name that it has in the program.
fn describe(state: &mut State, made: &[Name], position: usize, parts: &[Part], element: &Var) {
    let params = state.function(&made[0]).params;
    let names = &params[position..][..parts.len()];
    let old = Vec::from_iter(parts.iter().map(|part| part.var.clone()).chain([element.clone()]));
    let shown = element
        .renamed(Name::new("X").fresh(|name| params.iter().any(|param| param.name == *name)));
    let new = Var::terms(&[names, slice::from_ref(&shown)].concat());
    for (part, name) in parts.iter().zip(names) {
        let added = abridged(&part.added.assign(&old, &new));
        state.notes.push(format!(
            "key: {}, which becomes {added} when {} is added",
            name.name, shown.name
        ));
    }
}
