//! `finite-difference [in FUNCTION] NAME = EXPRESSION` has a recursive function carry an expression
//! of its parameters as one more parameter, and works out each call's value from the last.
//!
//! With the law `SUM(append(S, X)) = SUM(S) + X`, `finite-difference T = SUM(V)` turns
//! ```text
//! function F (V) = if SUM(V) > 9 then V else F(append(V, 2))
//! ```
//! into
//! ```text
//! function F (V, T | T = SUM(V)) = if T > 9 then V else F(append(V, 2), T + 2)
//! ```

mod instances;
mod update;

use crate::args::Args;
use crate::place;
use crate::recursion::{leads_to, may_not_end};
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Error, Function, Name, Result, Term, Var};
use clay_theory::CallGraph;
use update::Update;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut old = state.recursive_target(args)?;
    let (word, expression) = args.definition()?;
    let expression = state.theory.check(&expression, &old.params)?;
    let name = state.claim(&word, &old)?;
    state.check_private(&old)?;
    if leads_to(&state.theory, &expression, &old.name) {
        return Err(Error::at(
            &expression.span,
            format!("this calls {}, so it cannot be a parameter of it", old.name),
        ));
    }
    if old.name == state.derived[0] || old.returns.is_some() {
        old = state.split_entry(old);
    }
    let param = Var::new(name, expression.ty.clone());
    let mut new = old.clone();
    new.params.push(param.clone());
    new.requires.push(Term::equal(param.term(), expression.clone()));
    state.theory.define(new);
    // Laws are tested below, before the gate would drop these.
    state.theory.examples.retain(|examples| {
        examples.values.callees().chain([&examples.function.name]).all(|name| *name != old.name)
    });
    for caller in state.callers(&old.name) {
        state.derived.insert(caller.clone());
        pass_argument(state, &caller, &old, &expression, &param)?;
    }
    // So that `in` keeps defaulting to this function.
    state.derived.shift_remove(&old.name);
    state.derived.insert(old.name.clone());
    let mut new = state.function(&old.name);
    new.code_mut().for_each(|term| *term = term.replace(&expression, &param.term()));
    state.theory.define(new);
    state.simplify(&old.name, |_| {})
}

/// Adds the expression's value to each call of `callee` in one function.
fn pass_argument(
    state: &mut State,
    caller: &Name,
    callee: &Function,
    expression: &Term,
    param: &Var,
) -> Result<()> {
    let mut function = state.function(caller);
    let calls = CallGraph::new(&state.theory);
    let calls_it = |clause: &Term| clause.callees().any(|name| *name == callee.name);
    if function.code().skip(1).any(calls_it) {
        return Err(state.refuse(format!("a clause of {caller} calls {}", callee.name)));
    }
    let mut body = function.body.clone().expect("it makes calls");
    // Inner calls first, so that the paths to the others stay good.
    let paths = place::paths(&body, &mut |term| term.callee() == Some(&callee.name));
    for path in paths.into_iter().rev() {
        function.body = Some(body.clone());
        let call = place::get(&body, &path);
        let naive = callee.at_call(expression, call);
        if leads_to(&state.theory, &naive, caller) {
            return Err(state
                .refuse(format!("the value for {} would repeat a recursive call", param.name))
                .help("name that call's result with `abstract` first"));
        }
        // The value matters only if the call is made: its arguments are then defined, and in order.
        let conditions = callee.requires.iter().map(|condition| callee.at_call(condition, call));
        let facts = call.args.iter().map(Term::defined).chain(conditions);
        let context = Context::along(&function, &calls, &path)
            .assuming(facts.filter(|fact| !calls.reenters(caller, fact)));
        let names = callee.params.iter().map(|param| param.name.clone());
        let change = names.zip(call.args.iter().cloned()).collect();
        let update =
            Update { param, expression, caller, callee: &callee.name, change, naive, context };
        let value = update.value(state)?;
        state.may_stop_ending |= may_not_end(&state.theory, &value);
        body = place::set(&body, &path, call.with_args(call.args.iter().cloned().chain([value])));
    }
    state.notes.push(format!("{} is defined wherever {caller} passes it", param.name));
    function.body = Some(body);
    state.theory.define(function);
    Ok(())
}
