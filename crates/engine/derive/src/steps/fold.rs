//! `fold [in FUNCTION] NAME` replaces each instance of a function's body by a call of it.
//!
//! With `function DOUBLE (X) = X + X`, `fold DOUBLE` turns `F(N) + F(N)` into `DOUBLE(F(N))`.

use crate::args::Args;
use crate::place;
use crate::recursion::{is_evaluated, may_not_end};
use crate::site::Site;
use crate::state::State;
use clay_rewrite::Match;
use clay_syntax::{Error, Function, Name, Result, Term, Var, Word};
use clay_theory::Totality;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let Word { name, span } = args.name("the name of a function")?;
    let callee = state.theory.function(&name, &span)?.clone();
    let body =
        callee.body.clone().filter(|body| body.as_var().is_none() && callee.code().count() == 1);
    let body = body.filter(|_| !callee.recursion.inductive);
    let body = body.ok_or_else(|| {
        Error::at(&span, format!("`{name}` is not just a body that can be folded"))
    })?;
    let reached = state.theory.reachable([&name], true);
    let mut folded = 0;
    for target in targets.iter().filter(|target| **target != name) {
        while let Some((site, call)) = instance(state, target, &callee, &body) {
            if reached.contains(target) {
                return Err(state.refuse(format!(
                    "{name} calls {target}, so folding might make a recursion that never ends"
                )));
            }
            check_call(state, &site, &callee, &body, &call)?;
            site.replace(state, call)?;
            folded += 1;
        }
    }
    if folded == 0 {
        return Err(Error::at(
            &span,
            format!("the derived code has no instance of {}", place::abridged(&body)),
        ));
    }
    state.notes.push(format!("by the definition of {name}"));
    Ok(())
}

/// A call evaluates all its arguments first, and must meet its function's conditions. The body did neither.
fn check_call(
    state: &mut State,
    site: &Site,
    callee: &Function,
    body: &Term,
    call: &Term,
) -> Result<()> {
    let name = &callee.name;
    let arguments = || callee.params.iter().map(Var::term).zip(&call.args);
    let lazy = arguments().filter(|(param, _)| !Totality::is_strict_in(body, param));
    let conditions = callee.requires.iter().map(|condition| callee.at_call(condition, call));
    for needed in lazy.map(|(_, arg)| arg.defined()).chain(conditions) {
        site.require(state, &needed, &format!("a call of {name} needs"))?;
    }
    for (param, arg) in arguments() {
        if !is_evaluated(body, &param) && may_not_end(&state.theory, arg) {
            return Err(state.refuse(format!(
                "a call of {name} would evaluate {} before the tests that guard it",
                place::abridged(arg)
            )));
        }
    }
    Ok(())
}

/// The first place that a call could stand for, and that call.
fn instance(state: &State, target: &Name, callee: &Function, body: &Term) -> Option<(Site, Term)> {
    let call = |term: &Term| {
        let found = Match::of(body, term, &callee.params)
            .filter(|_| term.callee() != Some(&callee.name))?;
        let is_whole = callee.params.iter().all(|param| found.terms.contains_key(&param.name));
        is_whole.then(|| found.apply(&callee.call(callee.formals())))
    };
    let sites = Site::all(state, std::slice::from_ref(target), &mut |term| call(term).is_some());
    let site = sites.into_iter().next()?;
    call(site.term()).map(|call| (site, call))
}
