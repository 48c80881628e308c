//! `assume CONDITION` narrows the inputs that the program takes, so that later steps can rely on that.
//! The condition is checked at the entry, like the specification's own.

use crate::args::Args;
use crate::state::State;
use clay_syntax::{Name, Result, Term, Type};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let condition = state.theory.check_as(&Type::Bool, &args.term()?, &state.focus().params)?;
    // The heirs are the functions that may assume it too.
    let mut heirs = Vec::from_iter(state.derived.iter().cloned());
    while let Some(i) = heirs.iter().position(|name| !inherits(state, name, &heirs, &condition)) {
        if heirs.remove(i) == state.derived[0] {
            return Err(
                state.refuse(format!("{} is called with other inputs, too", state.derived[0]))
            );
        }
    }
    for name in &heirs {
        let mut function = state.function(name);
        function.requires.extend_from_slice(condition.conjuncts());
        state.theory.define(function);
    }
    state.notes.push(format!("an input for which {condition} is false is now refused"));
    Ok(())
}

/// Whether only heirs call a function, and pass it the condition's variables as they have them.
fn inherits(state: &State, callee: &Name, heirs: &[Name], condition: &Term) -> bool {
    let function = state.function(callee);
    let used = state.theory.reachable(state.derived.first(), true);
    let positions =
        condition.free_vars().into_iter().map(|var| function.params.iter().position(|p| *p == var));
    let Some(positions) = positions.collect::<Option<Vec<_>>>() else { return false };
    state.callers(callee).iter().filter(|caller| used.contains(*caller)).all(|caller| {
        let passes =
            |call: &Term| positions.iter().all(|i| call.args[*i] == function.params[*i].term());
        let code = state.function(caller);
        let mut calls =
            code.code().flat_map(Term::subterms).filter(|term| term.callee() == Some(callee));
        heirs.contains(caller) && calls.all(passes)
    })
}
