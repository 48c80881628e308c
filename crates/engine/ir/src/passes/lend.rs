//! Grows a recursive function's collection in place, and takes the change back on return.
//!
//! `F(append(V, X))` copies `V`, so a search a hundred thousand calls deep would hold as many copies.
//! If every recursive call passes `V` as it is or with one element more, one `V` can serve them all:
//!
//! ```text
//! push X on V;  RESULT = F(V);  pop V;  RESULT
//! ```
//!
//! Whatever else still holds the old `V` is safe, since a shared collection is copied on update.

use crate::{Change, Expr, Function, FunctionId, Kind, LocalId, Mode, Program, Role, Site, Stmt};
use clay_syntax::{Prim, Type};

pub(super) fn run(program: &mut Program) {
    for id in 0..program.functions.len() {
        let group = program.functions[id].group;
        let is_alone = program.functions.iter().filter(|other| other.group == group).count() == 1;
        if group.is_none() || !is_alone {
            continue;
        }
        let step = &program.functions[id];
        let lent: Vec<LocalId> = (0..step.arity).filter(|param| grows(step, id, *param)).collect();
        if lent.is_empty() {
            continue;
        }
        for (caller, function) in program.functions.iter_mut().enumerate() {
            if caller == id || function.role == Role::Start {
                if caller == id {
                    lent.iter().for_each(|param| function.locals[*param].mode = Mode::Mutable);
                }
                let mut body = std::mem::take(&mut function.body);
                body.rewrite(&mut |expr| lend(function, expr, id, &lent));
                function.body = body;
            }
        }
    }
}

/// Whether some recursive call adds to a parameter, and none does anything else with it.
fn grows(function: &Function, id: FunctionId, param: LocalId) -> bool {
    let any_passes = |test: &dyn Fn(&Expr) -> bool| {
        function.body.any(&mut |e| matches!(&e.kind, Kind::Call(callee, args) if *callee == id && test(&args[param])))
    };
    any_passes(&|arg| addition(arg, param).is_some())
        && !any_passes(&|arg| addition(arg, param).is_none() && arg.kind != Kind::Local(param))
}

/// The element, if an argument is the parameter with one element more.
fn addition(arg: &Expr, param: LocalId) -> Option<&Expr> {
    let Kind::Prim(Prim::Append | Prim::Prepend | Prim::With, args, _) = &arg.kind else {
        return None;
    };
    let [collection, element] = &args[..] else { return None };
    (collection.kind == Kind::Local(param)).then_some(element)
}

/// Rewrites one call. Every argument is computed before anything changes.
fn lend(function: &mut Function, call: &mut Expr, id: FunctionId, lent: &[LocalId]) {
    let Kind::Call(callee, args) = &mut call.kind else { return };
    if *callee != id {
        return;
    }
    let mut statements = Vec::new();
    let mut changes = Vec::new();
    let mut undo = Vec::new();
    for (param, arg) in args.iter_mut().enumerate() {
        let mut hold = |function: &mut Function, stem: &str, value: &Expr, mode| {
            if matches!(value.kind, Kind::Local(local) if mode == Mode::Fixed && !lent.contains(&local))
            {
                return value.clone();
            }
            let local = function.local(stem.into(), value.ty.clone(), mode);
            statements.push(Stmt::Let(local, value.clone()));
            function.read(local)
        };
        let name = function.locals[param].name.clone();
        *arg = match (function.role, lent.contains(&param), addition(arg, param)) {
            (Role::Start, true, _) => hold(function, &name, arg, Mode::Mutable),
            (Role::Start, false, _) | (_, true, None) => continue,
            (_, false, _) => hold(function, &format!("NEXT-{name}"), arg, Mode::Fixed),
            (_, true, Some(added)) => {
                let added = hold(function, "ADDED", added, Mode::Fixed);
                if let Kind::Prim(Prim::Prepend, ..) = arg.kind {
                    changes.push(Stmt::Change(param, Change::PushFront(added)));
                    undo.push(Stmt::Change(param, Change::PopFront));
                } else if let Type::Seq(_) = arg.ty {
                    changes.push(Stmt::Change(param, Change::Push(added)));
                    undo.push(Stmt::Change(param, Change::Pop));
                } else {
                    let has = Kind::Prim(
                        Prim::InSet,
                        vec![added.clone(), function.read(param)],
                        Site::default(),
                    );
                    let is_new = hold(function, "IS-NEW", &has.test().negated(), Mode::Fixed);
                    changes.push(Stmt::Change(param, Change::Insert(added.clone())));
                    undo.push(Stmt::If(is_new, vec![Stmt::Change(param, Change::Remove(added))]));
                }
                function.read(param)
            }
        };
    }
    let mut last = call.clone();
    let label = function.label();
    if function.is_search && function.partial && !undo.is_empty() {
        let result = function.local("RESULT".into(), call.ty.clone(), Mode::Fixed);
        let found = Stmt::IfLet(result, last, vec![Stmt::Yield(label, function.read(result))]);
        statements.extend(changes.into_iter().chain([found]).chain(undo));
        last = Expr::undefined(&call.ty);
    } else if !undo.is_empty() {
        let (mode, set): (_, fn(_, _) -> _) =
            if function.partial { (Mode::Maybe, Stmt::Maybe) } else { (Mode::Fixed, Stmt::Let) };
        let result = function.local("RESULT".into(), call.ty.clone(), mode);
        statements.extend(changes.into_iter().chain([set(result, last)]).chain(undo));
        last = function.read(result);
    }
    *call = Expr::block(label, statements, last);
}
