//! `focus FUNCTION` chooses the function to derive, which is the program's entry.

use crate::args::Args;
use crate::state::State;
use clay_syntax::{Result, Word};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let Word { name, span } = args.name("the name of a function")?;
    state.theory.function(&name, &span)?;
    if let Some(focus) = state.derived.first() {
        return Err(state
            .refuse(format!("the focus is already {focus}"))
            .help("a script derives one function"));
    }
    state.derived.insert(name);
    Ok(())
}
