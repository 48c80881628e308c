//! `drop [in FUNCTION] PARAMETER...` removes a parameter that only the invariants still speak of.
//!
//! `drop N` turns `function F (V, N | N = size(V)) = if P(V) then V else F(append(V, 1), N + 1)` into
//! `function F (V) = if P(V) then V else F(append(V, 1))`.

use crate::args::Args;
use crate::place::abridged;
use crate::site::Site;
use crate::state::State;
use clay_syntax::{Name, Result, Span, Term};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let target = state.recursive_target(args)?.name;
    loop {
        let mut function = state.function(&target);
        let position = state.removable(&function, &args.name("the name of a parameter")?)?;
        check_defined(state, &target, position)?;
        let name = function.params[position].name.clone();
        state.remove_parameter(&target, position);
        function.body = state.function(&target).body;
        if let Some(code) = function.code().find(|code| code.mentions(&name)) {
            let is_use = |term: &&Term| term.args.iter().any(|arg| arg.as_var() == Some(&name));
            let used = abridged(code.subterms().find(is_use).unwrap_or(code));
            return Err(state
                .refuse(format!("{target} still needs {name}"))
                .note(&Span::default(), format!("it is used in {used}")));
        }
        state.notes.push(format!("{name} served only to work out its own next value"));
        if args.is_empty() {
            return Ok(());
        }
    }
}

/// An undefined argument makes its call undefined, and would do so no longer.
fn check_defined(state: &mut State, callee: &Name, position: usize) -> Result<()> {
    for site in Site::all(state, &state.callers(callee), &mut |term| term.callee() == Some(callee))
    {
        site.require(state, &site.term().args[position].defined(), "dropping it needs")?;
    }
    Ok(())
}
