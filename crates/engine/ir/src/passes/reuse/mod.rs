//! Changes a collection in place where its old value is not needed again.
//!
//! In `reduce(lambda (S, X) put(S, X, S(X) + 1), ITEMS, COUNTS)` each `put` would copy the map. Instead:
//!
//! ```text
//! for X in ITEMS
//!   let VALUE = S(X) + 1                     what reads the old map goes first
//!   set(S, put!(take(S), X, VALUE))          so that this is its last use, and may take it
//! ```
//!
//! A collection that is taken may still be shared with some other value, and is then copied as usual. So
//! a result never depends on this pass. It looks at the loops that carry a collection and at the functions
//! that they call, whose parameters become [`Mode::Owned`] if they are taken.

mod last_uses;
mod reads_first;

use crate::place::holds_collection;
use crate::{Change, Expr, FunctionId, Kind, Mode, Program, Role, Stmt};
use clay_theory::Theory;
use indexmap::IndexSet;
use last_uses::LastUses;

pub(super) fn run(program: &mut Program) {
    let functions = in_loops(program);
    for &id in &functions {
        reads_first::run(&program.theory, &mut program.functions[id]);
    }
    // To take a local is a reason to take what it is made from, here and in the callers.
    let mut taken = vec![IndexSet::new(); program.functions.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &id in functions.iter().rev() {
            let mut body = program.functions[id].body.clone();
            let known = taken[id].len();
            LastUses::mark(program, id, &mut taken[id], &mut body);
            has_grown |= taken[id].len() > known;
            for &local in &taken[id] {
                let mode = &mut program.functions[id].locals[local].mode;
                if *mode == Mode::Fixed {
                    *mode = Mode::Owned;
                }
            }
        }
    }
    for id in functions {
        let mut body = std::mem::take(&mut program.functions[id].body);
        LastUses::mark(program, id, &mut taken[id], &mut body);
        program.functions[id].body = body;
    }
}

/// The functions with a loop that carries a collection, and all that they call.
fn in_loops(program: &Program) -> IndexSet<FunctionId> {
    fn carries(theory: &Theory, statement: &Stmt) -> bool {
        matches!(statement, Stmt::Change(_, Change::Assign(value)) if holds_collection(theory, &value.ty))
            || statement.body().iter().any(|inner| carries(theory, inner))
    }
    let is_loop = &mut |expr: &Expr| match &expr.kind {
        Kind::Block(_, statements, _) => statements.iter().any(|it| carries(&program.theory, it)),
        _ => false,
    };
    let all = 0..program.functions.len();
    let mut found = IndexSet::from_iter(all.filter(|id| program.functions[*id].body.any(is_loop)));
    let mut next = 0;
    while let Some(&id) = found.get_index(next) {
        program.functions[id].body.any(&mut |expr| {
            if let Kind::Call(callee, _) = expr.kind {
                found.insert(callee);
            }
            false
        });
        next += 1;
    }
    found
        .retain(|id| matches!(program.functions[*id].role, Role::Plain | Role::Start | Role::Step));
    found
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_loops;

    #[test]
    fn the_old_value_is_read_before_it_is_taken() {
        check_loops(
            "empty(reduce(lambda (T, X) append(T, size(T)), S, S))",
            "empty({
               let T = S
               for X in S
                 set(T, {
                   let VALUE = size(T)
                   append!(take(T), VALUE)
                 })
               T
             })",
        );
    }

    #[test]
    fn a_value_that_is_needed_again_is_not_taken() {
        check_loops(
            "empty(reduce(lambda (T, X) concat(T, T), S, S))",
            "empty({
               let T = S
               for X in S set(T, concat(T, T))
               T
             })",
        );
    }
}
