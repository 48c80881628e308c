//! Which of the run-time crates a program contains.

use crate::{Main, Part};
use clay_ir::{Function, Mode, Program};

/// The source of those parts of the run-time library that a program uses.
pub fn runtime(program: &Program, main: &Main) -> String {
    let mut parts = vec![
        Part { name: "diagnostics", source: &clay_diagnostics::SOURCE },
        Part { name: "values", source: &clay_values::SOURCE },
        Part { name: "host", source: &clay_host::SOURCE },
    ];
    if uses_recursion(program) {
        parts.push(Part { name: "recursion", source: &clay_recursion::SOURCE });
    }
    if !program.store.indexes.is_empty() {
        parts.push(Part { name: "store", source: &clay_store::SOURCE });
    }
    parts.push(match main {
        Main::Function | Main::Embedded => {
            Part { name: "function", source: &clay_function::SOURCE }
        }
        Main::Application(application) => application.part,
    });
    parts.iter().map(|part| part.module(&parts)).collect()
}

pub(crate) fn uses_recursion(program: &Program) -> bool {
    let recurses = |function: &Function| {
        let mut modes = function.locals.iter().map(|local| local.mode);
        function.group.is_some()
            || function.memo.is_some()
            || modes.any(|mode| matches!(mode, Mode::Table | Mode::Queue))
    };
    program.functions.iter().any(recurses)
}
