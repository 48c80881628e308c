//! Whether what happens below a call of a search depends on its key alone.
//!
//! A search that makes one call for each key loses nothing only if any call with that key would have done
//! as well. The other parameters, such as the path so far, may shape the result but not decide anything.

use crate::place::abridged;
use crate::state::State;
use clay_syntax::{Error, Function, Op, Prim, Span, Term, Var};
use clay_theory::{CallGraph, Search, Theory, Totality};
use std::slice;

/// A part of the search that decides something by how the key was reached.
pub(crate) fn dependence(
    theory: &Theory,
    function: &Function,
    search: &Search,
    key: &Term,
) -> Option<Term> {
    let history = undetermined(theory, function, key);
    let totality = Totality::new(theory);
    let arguments =
        search.calls.iter().flat_map(|(call, _)| function.params.iter().zip(&call.args));
    // An argument decides something if it becomes a part of the next key, or if it can fail the call.
    let steering = arguments
        .filter(|(param, arg)| !history.contains(param) || !totality.is_defined(arg))
        .map(|(_, arg)| arg);
    let failing = search.results.iter().filter(|result| !totality.is_defined(result));
    let mut decisive = search.tests.iter().chain(failing).chain(steering);
    decisive.find(|term| term.mentions_any(&history)).cloned()
}

pub(crate) fn refusal(state: &State, key: &Term, dependence: &Term) -> Error {
    state
        .refuse(format!("the search depends on how {key} was reached"))
        .note(&Span::default(), format!("it does so in {}", abridged(dependence)))
        .help("make what that needs to remember a part of the state")
}

/// The parameters that may differ between two calls with one key.
fn undetermined(theory: &Theory, function: &Function, key: &Term) -> Vec<Var> {
    let calls = CallGraph::new(theory);
    let parts = if key.op == Op::Tuple { &key.args[..] } else { slice::from_ref(key) };
    let mut history = function.params.clone();
    history.retain(|param| {
        !parts.contains(&param.term()) && !calls.is_fixed(theory, &function.name, &param.name)
    });
    let is_determined = |var: &Var, history: &[Var]| {
        let mut equations = function.requires.iter().filter_map(|fact| fact.as_prim(Prim::Equal));
        equations.any(|[left, right]| *left == var.term() && !right.mentions_any(history))
    };
    while let Some(position) = history.iter().position(|var| is_determined(var, &history)) {
        history.remove(position);
    }
    history
}
