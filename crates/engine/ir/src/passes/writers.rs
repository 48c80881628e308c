//! Writes the functions that change a stored relation, now that its indexes and readers are known.

use crate::{Expr, Function, FunctionId, Kind, Mode, Program, Role, Schema, Site, Stmt, StoreOp};
use clay_syntax::{Name, Prim, Type};

pub(super) fn run(program: &mut Program) {
    let roles = Vec::from_iter(program.functions.iter().map(|function| function.role));
    let setter = |relation| roles.iter().position(|role| *role == Role::Set(relation));
    for function in &mut program.functions {
        function.body = match function.role {
            Role::Set(relation) => set(&program.store, relation, function),
            Role::Undo => undo(&program.store, &setter, function),
            _ => continue,
        };
    }
}

/// Puts a tuple in or takes it out, and says whether that is a change.
fn set(store: &Schema, relation: usize, function: &mut Function) -> Expr {
    let relation = &store.relations[relation];
    let mut param = |name: &str, ty| {
        let local = function.local(Name::new(name), ty, Mode::Fixed);
        function.read(local)
    };
    let tuple = Vec::from_iter((1..=relation.width).map(|i| param(&format!("X{i}"), Type::Int)));
    let is_present = param("IS-PRESENT", Type::Bool);
    function.name = relation.name.clone();
    function.arity = relation.width + 1;
    let mut sets = relation.indexes.iter().map(|(index, order)| {
        let ordered = order.iter().map(|column| tuple[*column].clone());
        StoreOp::Set(*index).of(ordered.chain([is_present.clone()]))
    });
    let is_change = sets.next().expect("there is an index");
    let notices = relation.inboxes.iter().map(|inbox| StoreOp::Notify(*inbox).of(tuple.clone()));
    let touch = relation.is_state.then(|| StoreOp::Touch(relation.readers).of([]));
    let effects = sets.chain(notices).chain(touch).map(Stmt::Do);
    let label = function.label();
    let changed = effects.chain([Stmt::Yield(label, Expr::bool(true))]).collect();
    Expr::block(label, vec![Stmt::If(is_change, changed)], Expr::bool(false))
}

/// Goes back to the state before.
fn undo(
    store: &Schema,
    setter: &dyn Fn(usize) -> Option<FunctionId>,
    function: &mut Function,
) -> Expr {
    let undone = |position: usize| StoreOp::Undone.of([Expr::int(position as i64)]);
    let changed = function.local("RELATION".into(), Type::Int, Mode::Fixed);
    let mut cases = vec![Stmt::Let(changed, undone(0))];
    for (i, relation) in store.relations.iter().enumerate().filter(|(_, r)| r.is_state) {
        let set = |is_present| {
            let args = (1..=relation.width).map(undone).chain([Expr::bool(is_present)]);
            Kind::Call(setter(i).expect("it is loaded with one"), args.collect()).test()
        };
        let sides = vec![function.read(changed), Expr::int(i as i64)];
        let toggle = Stmt::If(set(false).negated(), vec![Stmt::Do(set(true))]);
        cases.push(Stmt::If(Kind::Prim(Prim::Equal, sides, Site::default()).test(), vec![toggle]));
    }
    Expr::block(
        function.label(),
        vec![Stmt::While(StoreOp::Retreat.of([]), cases)],
        Expr::bool(false),
    )
}
