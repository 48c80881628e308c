//! Guesses which sets of a state are *conserved*: every update takes out as many members as it puts in.
//!
//! `S.HERE` is, if the only update is `S{HERE: S.HERE less A with B}`. Such a set most likely has a
//! member or two, and each update replaces them. So it is the best start for a lookup, and the worst
//! filter for a view, which each update would empty and fill again. A wrong guess costs only time.

use crate::scope::Scope;
use clay_syntax::{Binder, Function, Name, Op, Prim, Term, Type, Update};

/// The fields that one branch of an update sets, with their values. A later one overrides an earlier.
type Assignments = Vec<(Name, Term)>;

/// The sets of integers that every update leaves as large as it found them. One boolean may count as a
/// member: it becomes true when the set loses one, and false when the set gains one.
pub fn conserved_sets(scope: &Scope, search: &Function) -> Vec<Name> {
    let Some(state) = scope.state_root() else { return Vec::new() };
    let mut branches = Vec::new();
    for next in state.next_values(search) {
        collect_branches(scope, next, &mut branches);
    }
    let growths = |field: &Name| -> Option<Vec<i64>> {
        branches.iter().map(|branch| growth(branch, field)).collect()
    };
    let fields = scope.theory.fields(&state.var.ty);
    let flags = fields.iter().filter(|field| field.ty == Type::Bool);
    let flags = Vec::from_iter(flags.filter_map(|flag| growths(&flag.name)));
    let is_conserved = |field: &Name| {
        growths(field).is_some_and(|own| {
            let balances = |flag: &Vec<i64>| flag.iter().zip(&own).all(|(a, b)| a + b == 0);
            own.iter().all(|growth| *growth == 0) || flags.iter().any(balances)
        })
    };
    let sets = fields.iter().filter(|field| field.ty == Type::set(Type::Int));
    sets.map(|field| field.name.clone()).filter(is_conserved).collect()
}

fn collect_branches(scope: &Scope, next: &Term, branches: &mut Vec<Assignments>) {
    match (&next.op, &next.args[..]) {
        _ if let Some(Update { record, fields, values }) = next.as_update() => {
            let first = branches.len();
            collect_branches(scope, record, branches);
            for branch in &mut branches[first..] {
                branch.extend(fields.iter().cloned().zip(values.iter().cloned()));
            }
        }
        (Op::Case | Op::If | Op::Let, [_subject, outcomes @ ..]) => {
            outcomes.iter().for_each(|outcome| collect_branches(scope, outcome, branches));
        }
        (Op::Bind(Binder::Arm(_) | Binder::Lambda, _), [body]) => {
            collect_branches(scope, body, branches);
        }
        (Op::Call(name), _) if scope.calls.group(name).is_none() => {
            if let Some(body) = scope.theory.unfold(next) {
                collect_branches(scope, &body, branches);
            }
        }
        _ => branches.push(Vec::new()),
    }
}

/// How many more members a branch names as added than as removed, if it names them all.
fn growth(branch: &Assignments, field: &Name) -> Option<i64> {
    fn of(value: &Term) -> Option<i64> {
        match (&value.op, &value.args[..]) {
            (Op::Bool(true), _) => Some(1),
            (Op::Bool(false), _) => Some(-1),
            (Op::Prim(Prim::With), [set, _]) => Some(of(set)? + 1),
            (Op::Prim(Prim::Less), [set, _]) => Some(of(set)? - 1),
            (Op::Field(_), _) => Some(0),
            _ => None,
        }
    }
    branch.iter().rfind(|(name, _)| name == field).map_or(Some(0), |(_, value)| of(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    #[test]
    fn a_set_that_trades_members_is_conserved_and_one_that_grows_is_not() {
        let example = Example::new("false");
        assert_eq!(conserved_sets(&example.scope(), example.function("GO")), [Name::new("HERE")]);
    }
}
