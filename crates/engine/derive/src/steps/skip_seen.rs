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
use crate::history;
use crate::state::State;
use clay_syntax::{Function, Op, Prim, Result, Term};
use clay_theory::Search;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let function = state.recursive_target(args)?;
    let position = state.removable(&function, &args.name("the name of a parameter")?)?;
    if function.recursion.once_per.is_some() {
        return Err(state.refuse(format!("{} skips what it has seen already", function.name)));
    }
    let search = state.search(&function)?;
    let seen = function.params[position].term();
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
            let set = &call.args[position];
            set.op == Op::Set && set.as_singleton() == Some(&call.args[*key])
        };
        let extends = |(call, beside): &(Term, Vec<Term>)| {
            let new = &call.args[*key];
            let set = &call.args[position];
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

/// Refuses if anything but the result depends on how the key was reached, or if anything but the guards
/// reads the set.
fn check_history(
    state: &State,
    function: &Function,
    search: &Search,
    [key, seen]: [usize; 2],
    guards: &[Term],
) -> Result<()> {
    let without_set = |(call, beside): &(Term, Vec<Term>)| {
        let mut args = call.args.clone();
        args[seen] = Term::build(Op::Set, [], args[seen].ty.clone());
        (call.with_args(args), beside.clone())
    };
    let rest = Search {
        results: search.results.clone(),
        tests: search.tests.iter().filter(|test| !guards.contains(test)).cloned().collect(),
        calls: search.calls.iter().map(without_set).collect(),
    };
    let key = function.params[key].term();
    let seen = &function.params[seen].name;
    let arguments = rest.calls.iter().flat_map(|(call, _)| &call.args);
    let mut passed = rest.results.iter().chain(arguments).chain(function.code().skip(1));
    let reads_set = || passed.find(|term| term.mentions(seen)).cloned();
    match history::dependence(&state.theory, function, &rest, &key).or_else(reads_set) {
        Some(term) => Err(history::refusal(state, &key, &term)),
        None => Ok(()),
    }
}
