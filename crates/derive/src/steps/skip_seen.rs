//! `skip-seen [in FUNCTION] PARAMETER` turns a search that avoids the states on its own path into
//! one that avoids every state it has been in.
//!
//! `skip-seen SEEN` turns
//! ```text
//! function F (V, S, SEEN) = ... some (Z) ex (N) (... & ~(N in SEEN) & Z = F(append(V, N), N, SEEN with N))
//! ```
//! into
//! ```text
//! function F (V, S) once per S = ... some (Z) ex (N) (... & Z = F(append(V, N), N))
//! ```
//!
//! A state that has been left without a solution can reach one only through a state that is still on
//! the path, and that state will find it. This needs what happens below a call to depend on the state
//! alone, which the step checks. Depth-first search then finds the same solution as before.

use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_syntax::{Function, Name, Op, Prim, Result, Span, Term, Var};
use clay_theory::{CallGraph, Search, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let function = state.recursive_target(args)?;
    let position = state.removable(&function, &args.name("the name of a parameter")?)?;
    if function.recursion.once_per.is_some() {
        return Err(state.refuse(format!("{} skips what it has seen already", function.name)));
    }
    let (search, seen) = (state.search(&function)?, function.params[position].term());
    let key = key(state, &function, &search, position)?;
    let guards: Vec<Term> = search
        .calls
        .iter()
        .map(|(call, _)| Term::member(call.args[key].clone(), seen.clone()).negated())
        .collect();
    check_history(state, &function, &search, [key, position], &guards)?;
    state.remove_parameter(&function.name, position);
    let mut skipping = state.function(&function.name);
    let unguard = &mut |term: Term| match term.op {
        Op::And => Term::and(term.args.iter().filter(|c| !guards.contains(c)).cloned()),
        _ => term,
    };
    skipping.code_mut().for_each(|term| *term = term.rewrite(unguard));
    skipping.recursion.once_per = Some(function.params[key].term());
    state.theory.define(skipping);
    state
        .notes
        .push(format!("what happens below a call depends on {} alone", function.params[key].name));
    Ok(())
}

/// The position of the parameter whose values along the path are what the set holds.
fn key(state: &State, function: &Function, search: &Search, position: usize) -> Result<usize> {
    let seen = function.params[position].term();
    let callers =
        state.callers(&function.name).into_iter().filter(|caller| *caller != function.name);
    let outer: Vec<Term> = callers.filter_map(|caller| state.function(&caller).body).collect();
    let outer: Vec<&Term> = outer
        .iter()
        .flat_map(Term::subterms)
        .filter(|term| term.callee() == Some(&function.name))
        .collect();
    let is_key = |key: &usize| {
        let starts = |call: &&Term| {
            call.args[position].op == Op::Set && call.args[position].args == call.args[*key..=*key]
        };
        let extends = |(call, beside): &(Term, Vec<Term>)| {
            let (new, set) = (&call.args[*key], &call.args[position]);
            set.is_prim(Prim::With)
                && set.args == [seen.clone(), new.clone()]
                && beside.contains(&Term::member(new.clone(), seen.clone()).negated())
        };
        outer.iter().all(starts) && search.calls.iter().all(extends)
    };
    (0..function.params.len()).find(is_key).ok_or_else(|| {
        state
            .refuse(format!("{seen} is not the set of one parameter's values along the path"))
            .help(format!(
                "for some parameter S, it must start as {{S}}, and each call must \
             pass `{seen} with S` under the test `~(S in {seen})`"
            ))
    })
}

/// Refuses if anything but the result depends on a parameter that the key does not determine.
fn check_history(
    state: &State,
    function: &Function,
    search: &Search,
    [key, seen]: [usize; 2],
    guards: &[Term],
) -> Result<()> {
    let (calls, totality) = (CallGraph::new(&state.theory), Totality::new(&state.theory));
    let is_given = |(i, param): &(usize, &Var)| {
        *i == key || calls.is_fixed(&state.theory, &function.name, &param.name)
    };
    let mut history: Vec<Var> = function
        .params
        .iter()
        .enumerate()
        .filter(|p| !is_given(p))
        .map(|(_, p)| p.clone())
        .collect();
    let defines = |invariant: &Term, name: &Name, history: &[Var]| {
        invariant.is_prim(Prim::Equal)
            && invariant.args[0].as_var() == Some(name)
            && !invariant.args[1].mentions_any(history)
    };
    while let Some(i) = history
        .iter()
        .position(|var| function.requires.iter().any(|r| defines(r, &var.name, &history)))
    {
        history.remove(i);
    }
    let args = || {
        search
            .calls
            .iter()
            .flat_map(|(call, _)| call.args.iter().enumerate())
            .filter(|(i, _)| *i != seen)
    };
    let steering = args()
        .filter(|(i, arg)| !history.contains(&function.params[*i]) || !totality.is_defined(arg));
    let tests = search.tests.iter().filter(|test| !guards.contains(test));
    let failing = search.results.iter().filter(|result| !totality.is_defined(result));
    let decisive = tests
        .chain(failing)
        .chain(steering.map(|(_, arg)| arg))
        .find(|term| term.mentions_any(&history));
    let mut passed =
        search.results.iter().chain(args().map(|(_, arg)| arg)).chain(function.code().skip(1));
    match decisive.or_else(|| passed.find(|term| term.mentions(&function.params[seen].name))) {
        Some(term) => Err(state
            .refuse(format!("the search depends on how {} was reached", function.params[key].name))
            .note(&Span::default(), format!("it does so in {}", abridged(term)))
            .help("make what that needs to remember a part of the state")),
        None => Ok(()),
    }
}
