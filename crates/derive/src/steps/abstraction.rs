//! `abstract [in FUNCTION] NAME = EXPRESSION` computes a repeated expression once.
//!
//! `abstract Y = F(X)` turns `ex (X) (X in S & P(F(X)) & Q(F(X)))` into
//! `ex (Y, X) (Y = F(X) & X in S & P(Y) & Q(Y))`. Outside a conjunction, it makes a `let`.

use crate::args::Args;
use crate::place::{self, Path, abridged};
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Error, Function, Op, Result, Span, Term, Var, Word};
use clay_theory::{CallGraph, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let (word, written) = args.definition()?;
    let mut error = None;
    for name in targets.iter().rev() {
        let function = state.function(name);
        match occurrences(state, &function, &written) {
            Ok(Some((expression, paths))) => {
                return name_it(state, function, &word, &expression, &paths);
            }
            Ok(None) => error = Some(absent(&function, &written)),
            Err(mistake) => error = error.or(Some(mistake)),
        }
    }
    Err(error.expect("there is a target"))
}

/// The expression, checked in the first scope where it occurs, and every place where it does.
fn occurrences(
    state: &State,
    function: &Function,
    written: &Term,
) -> Result<Option<(Term, Vec<Path>)>> {
    let (calls, Some(body)) = (CallGraph::default(), &function.body) else { return Ok(None) };
    let binders = place::paths(body, &mut |term| term.binder().is_some());
    let scopes =
        [Path::new()].into_iter().chain(binders.into_iter().map(|path| [path, vec![0]].concat()));
    let mut outcome = Ok(None);
    let mut is_typed = false;
    for inside in scopes {
        match state.theory.check(written, &Context::along(function, &calls, &inside).scope) {
            Ok(expression) => {
                let top = &inside[..inside.len().saturating_sub(1)];
                let found =
                    place::paths(place::get(body, top), &mut |term| term.alike(&expression));
                if !found.is_empty() {
                    return Ok(Some((
                        expression,
                        found.into_iter().map(|path| [top, &path].concat()).collect(),
                    )));
                }
                (outcome, is_typed) = (Ok(None), true);
            }
            Err(error) if !is_typed => outcome = Err(error),
            Err(_) => {}
        }
    }
    outcome
}

fn name_it(
    state: &mut State,
    mut function: Function,
    word: &Word,
    expression: &Term,
    paths: &[Path],
) -> Result<()> {
    state.claim(word, &function)?;
    let (body, var) = (
        function.body.clone().expect("it has places"),
        Var::new(word.name.clone(), expression.ty.clone()),
    );
    let shared = (0..paths[0].len().saturating_sub(1))
        .take_while(|i| paths.iter().all(|path| path.get(*i) == Some(&paths[0][*i])));
    let mut top = &paths[0][..shared.count()];
    let is_scope = |path: &[usize]| {
        matches!(place::get(&body, path).binder(), Some(Binder::Lambda | Binder::Arm(_)))
    };
    if expression.mentions_any(place::get(&body, top).bound()) || is_scope(top) {
        if paths.iter().any(|path| path[top.len()] != paths[0][top.len()]) {
            return Err(
                state.refuse("the expression is in both the element and the condition of a former")
            );
        }
        top = &paths[0][..top.len() + 1];
    }
    let (old, calls) = (place::get(&body, top), CallGraph::new(&state.theory));
    let context = Context::along(&function, &calls, top);
    let is_guarded = |path: &Path| {
        (top.len()..path.len()).any(|n| !place::get(&body, &path[..n]).op.is_strict())
    };
    if calls.reenters(&function.name, expression)
        && old.op != Op::And
        && paths.iter().all(is_guarded)
    {
        return Err(
            state.refuse("this recursive call would be made before the tests that guard it")
        );
    }
    if Totality::is_strict_in(old, expression) {
        state
            .notes
            .push(format!("where {} is undefined, so was the code that now uses it", var.name));
    } else if state
        .reason(&function.name, |simplifier| simplifier.proves(&expression.defined(), &context))?
    {
        state.notes.push(format!("{} is always defined", var.name));
    } else {
        return Err(state
            .refuse(format!("{} may be undefined where the code that uses it is not", var.name))
            .note(&Span::default(), format!("that code is {}", abridged(old)))
            .help(format!("a law that shows DEFINED?({expression}) would allow this")));
    }
    let (new, vars) = (old.replace(expression, &var.term()), std::slice::from_ref(&var));
    let defining = || Term::and([Term::equal(var.term(), expression.clone()), new.clone()]);
    let parent = top.split_last().map(|(_, parent)| (parent, place::get(&body, parent)));
    let (path, named) = match parent {
        Some((path, exists)) if exists.binder() == Some(&Binder::Exists) => {
            (path, Term::exists(&[vars, exists.bound()].concat(), defining()))
        }
        _ if old.op == Op::And => (top, Term::exists(vars, defining())),
        _ => {
            let parts = [expression.clone(), Term::lambda(vars, new.clone())];
            (top, Term::build(Op::Let, parts, new.ty.clone()))
        }
    };
    function.body = Some(place::set_in_order(state, &body, path, named)?);
    state.theory.define(function);
    Ok(())
}

fn absent(function: &Function, written: &Term) -> Error {
    let error = Error::at(&written.span, format!("this does not occur in {}", function.name));
    let similar = function
        .code()
        .flat_map(Term::subterms)
        .filter(|term| term.callee().is_some() && term.callee() == written.callee());
    let similar: indexmap::IndexSet<String> = similar.map(abridged).collect();
    similar.iter().fold(error, |error, candidate| {
        error.note(&Span::default(), format!("a candidate: {candidate}"))
    })
}
