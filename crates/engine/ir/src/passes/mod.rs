//! Improvements to lowered code. Both back ends run the result.

mod hoist;
mod indexes;
mod lend;
mod reuse;
mod tail_calls;
mod writers;

use crate::Program;

pub(crate) fn run(program: &mut Program) {
    mark_partial(program);
    indexes::run(program);
    writers::run(program);
    tail_calls::run(program);
    lend::run(program);
    reuse::run(program);
    for function in &mut program.functions {
        hoist::run(&program.theory, function);
    }
}

/// Finds the least set of functions that can fail.
fn mark_partial(program: &mut Program) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in (0..program.functions.len()).rev() {
            let function = &program.functions[id];
            if !function.partial && program.fails(function, &function.body) {
                program.functions[id].partial = true;
                changed = true;
            }
        }
    }
}
