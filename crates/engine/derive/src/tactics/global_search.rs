//! ``tactic global-search [in FUNCTION] [over THEORY] [propagate] [bound `TERM`]`` gives a
//! specification a body that splits a space of candidates, prunes with the filters that the laws
//! justify, and extracts solutions.
//!
//! The components and the axioms are in `tactics/global-search`, and the programs for one solution,
//! all, their number and the cheapest are in its folder `find`. A theory that defines the components
//! says what a space is for one type of output.

use super::filters;
use super::scheme::{Scheme, over};
use super::specification::{Optimum, Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_syntax::{Error, Name, Prim, Result, Span, Term, Type, Var};
use clay_theory::{generator, is_in_library};

const FOLDER: &str = "tactics/global-search";

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut spec = Specification::target(state, args)?;
    let space = over(state, args, FOLDER)?.map_or_else(|| usual_space(state, &spec), Ok)?;
    let propagates = args.eat("propagate");
    let bound = args.eat("bound").then(|| args.quoted()).transpose()?;
    let optimum = spec.take_global_optimum();
    let program = match spec.wants {
        _ if optimum.is_some() => "best",
        Wants::One => "one",
        Wants::All => "all",
        Wants::Count => "count",
    };
    let mut scheme = Scheme::load(state, spec, &format!("{FOLDER}/find/{program}"), Some(space))?;
    let bounds = scheme.match_bounds();
    let is_bounded = !bounds.is_empty() || scheme.pattern().is_none();
    supply(state, &mut scheme, &bounds)?;
    match (&optimum, &bound) {
        (Some(optimum), _) => supply_bound(state, &mut scheme, optimum, bound.as_ref())?,
        (None, Some(bound)) => {
            return Err(Error::at(&bound.span, "a bound is for the search for a best solution")
                .help("specify one with `fa (Y) (OTHER CONJUNCTS OF Y => COST(Z) <= COST(Y))`"));
        }
        (None, None) => {}
    }
    if propagates {
        ["PROPAGATE", "SURVIVES"].iter().for_each(|component| scheme.withdraw(component));
    }
    // The library's ways to propagate are tested with the library, so only a user's own must be tested here.
    let is_own_propagation = propagates && !is_in_library(&scheme.function("TIGHTEN").span);
    let must_test = is_own_propagation || bound.is_some();
    scheme.emit(state)?;
    if is_bounded {
        return scheme.check_axioms(state, must_test, |_| None);
    }
    let aux = state.derived.last().expect("it has been made").clone();
    state.simplify(&aux, |_| {})?;
    check_runs(state, &scheme, &aux)?;
    scheme.with_any_bounds()?.check_axioms(state, must_test, |_| None)
}

fn usual_space(state: &State, spec: &Specification) -> Result<(String, Span)> {
    let name = match &spec.solution.ty {
        Type::Seq(_) => "sequences",
        Type::Set(_) => "sets",
        Type::Map(_) => "maps",
        output => {
            return Err(state
                .refuse(format!("there is no global search theory for {output}"))
                .help("write one after tactics/global-search/sequences, and name it with `over`"));
        }
    };
    Ok((format!("{FOLDER}/{name}"), Span::default()))
}

/// What comes from the specification, and the defaults for what the theory leaves out.
fn supply(state: &mut State, scheme: &mut Scheme, bounds: &[Term]) -> Result<()> {
    let space = scheme.parameters("PROPAGATE");
    let has_parts = scheme.defines("PARTIAL");
    scheme.give("PROPAGATE", &space, space[0].term());
    scheme.give("SURVIVES", &space, Term::bool(true));
    let filters = if has_parts { filters::infer(state, scheme, bounds)? } else { Vec::new() };
    if !has_parts {
        scheme.give("PARTIAL", &space, Term::undefined(&scheme.spec.solution.ty));
    }
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give_of_solution("FILTER", Term::and(filters));
    if !scheme.defines("INVARIANT") {
        let part = scheme.apply("PARTIAL", &Var::terms(&space))?;
        let bounds = Term::and(bounds.iter().filter(|_| has_parts).cloned());
        scheme.give("INVARIANT", &space, scheme.spec.about(&bounds, &part));
    }
    if !scheme.defines("CHOICE-TOWARDS") {
        scheme.default_to("CHOICE-TOWARDS", "LEAST-CHOICE-TOWARDS");
    }
    Ok(())
}

/// With none given, the cost so far is a bound if no choice can lower it.
fn supply_bound(
    state: &mut State,
    scheme: &mut Scheme,
    optimum: &Optimum,
    given: Option<&Term>,
) -> Result<()> {
    scheme.give_of_solution("COST", optimum.cost.clone());
    let spec = scheme.spec.clone();
    let space = scheme.parameters("LOWER-BOUND");
    let cost = |part: &Term| spec.about(&optimum.cost, part);
    let never_falls = |old: &Term, new: &Term| Term::prim(Prim::AtMost, [cost(old), cost(new)]);
    if let Some(written) = given {
        let (space, bound) = scheme.read("LOWER-BOUND", written)?;
        let bound = if optimum.is_negated { Term::prim(Prim::Negate, [bound]) } else { bound };
        scheme.give("LOWER-BOUND", &space, bound);
    } else if scheme.defines("PARTIAL")
        && filters::holds_across_split(state, scheme, |new| cost(new).defined(), never_falls)?
    {
        let bound = cost(&scheme.apply("PARTIAL", &Var::terms(&space))?);
        state.notes.push(format!("bound: {bound}, which no choice can lower"));
        scheme.give("LOWER-BOUND", &space, bound);
    } else {
        state.notes.push("no bound: no law shows that a choice cannot improve the cost".into());
        scheme.give("MAY-IMPROVE", &scheme.parameters("MAY-IMPROVE"), Term::bool(true));
    }
    Ok(())
}

/// With no bounds, the filters must give each choice its values.
fn check_runs(state: &State, scheme: &Scheme, aux: &Name) -> Result<()> {
    let function = state.function(aux);
    let recurses = |term: &&Term| term.binder().is_some() && term.callees().any(|name| name == aux);
    let split = function.code().flat_map(Term::subterms).find(recurses).and_then(generator::domain);
    if !scheme.lacks_bound()
        && split.is_none_or(|(vars, conjuncts)| generator::unranged(vars, &conjuncts).is_empty())
    {
        return Ok(());
    }
    let solution = &scheme.spec.solution;
    let pattern = scheme.pattern().expect("it did not match");
    Err(state
        .refuse(format!(
            "nothing says what {} is made of, so a space cannot be split",
            solution.name
        ))
        .note(&solution.span, "it is specified here")
        .help(format!("add a conjunct of the form `{pattern}`")))
}
