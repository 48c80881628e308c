//! Makes a loop of a function that calls itself only as the last thing it does.
//!
//! ```text
//! F(N, S) = if N = 0 then S else F(N - 1, S with N)
//!
//! repeat:  if N = 0 then yield S else { NEXT-N = N - 1;  NEXT-S = S with N;  N = NEXT-N;  S = NEXT-S }
//! ```
//!
//! No frame then holds an old `S`, so [`super::reuse`] can change it in place. A turn counts as a call.

use crate::{
    Change, Expr, Function, FunctionId, Kind, Label, LocalId, Mode, Program, Range, Role, Site,
    Stmt,
};
use clay_syntax::Type;
use clay_values::fault::MAX_DEPTH;

pub(super) fn run(program: &mut Program) {
    // A search in place has changes to take back after each call.
    if !program.store.relations.is_empty() {
        return;
    }
    for id in 0..program.functions.len() {
        let group = program.functions[id].group;
        let members = program.functions.iter().filter(|other| other.group == group).count();
        let function = &mut program.functions[id];
        if group.is_none() || members > 1 || function.role != Role::Step || function.memo.is_some()
        {
            continue;
        }
        let Some(calls) = last_calls(&function.body, id) else { continue };
        let changes = |param: &LocalId| calls.iter().any(|args| !is_local(&args[*param], *param));
        let changing = Vec::from_iter((0..function.arity).filter(changes));
        if !calls.is_empty() {
            make_loop(function, id, &changing);
        }
        function.group = None;
    }
}

/// The arguments of each recursive call, if every one comes last.
fn last_calls(expr: &Expr, id: FunctionId) -> Option<Vec<&[Expr]>> {
    let is_call = &mut |part: &Expr| matches!(part.kind, Kind::Call(callee, _) if callee == id);
    match &expr.kind {
        _ if !expr.any(is_call) => Some(Vec::new()),
        Kind::Call(callee, args) if *callee == id && !args.iter().any(|arg| arg.any(is_call)) => {
            Some(vec![args])
        }
        Kind::If(parts) => {
            let [test, yes, no] = &**parts;
            let calls = [last_calls(yes, id)?, last_calls(no, id)?].concat();
            (!test.any(is_call)).then_some(calls)
        }
        Kind::Block(_, statements, last) => {
            let mut only_binds = |it: &Stmt| matches!(it, Stmt::Let(..)) && !it.any(is_call);
            statements.iter().all(&mut only_binds).then(|| last_calls(last, id))?
        }
        _ => None,
    }
}

fn make_loop(function: &mut Function, id: FunctionId, changing: &[LocalId]) {
    let mut statements = Vec::new();
    let mut copies = Vec::new();
    for &param in changing {
        let own = function.locals[param].clone();
        let copy = function.local(own.name, own.ty, Mode::Mutable);
        statements.push(Stmt::Let(copy, function.read(param)));
        copies.push((param, copy));
    }
    let mut body = std::mem::take(&mut function.body);
    body.rewrite(&mut |expr| {
        if let Some((_, copy)) = copies.iter().find(|(param, _)| is_local(expr, *param)) {
            expr.kind = Kind::Local(*copy);
        }
    });
    let label = function.label();
    let too_deep = Kind::Runaway(Site(function.span.clone())).typed(&body.ty);
    let turn = Turn { function, id, label, copies }.statements(body);
    let count = function.local("CALLS".into(), Type::Int, Mode::Fixed);
    let turns = Range::Interval(Expr::int(0), Expr::int(MAX_DEPTH as i64));
    statements.push(Stmt::For(count, turns, turn));
    function.body = Expr::block(label, statements, too_deep);
}

struct Turn<'a> {
    function: &'a mut Function,
    id: FunctionId,
    label: Label,
    /// Each parameter that changes, and the local that stands for it.
    copies: Vec<(LocalId, LocalId)>,
}

impl Turn<'_> {
    fn statements(&mut self, expr: Expr) -> Vec<Stmt> {
        if last_calls(&expr, self.id).is_some_and(|calls| calls.is_empty()) {
            return vec![Stmt::Yield(self.label, expr)];
        }
        match expr.kind {
            Kind::Call(_, args) => self.next(&args),
            Kind::Block(_, bindings, last) => [bindings, self.statements(*last)].concat(),
            Kind::If(parts) => {
                let [test, yes, no] = *parts;
                let [yes, no] = [yes, no].map(|branch| {
                    let statements = self.statements(branch);
                    Expr::block(self.function.label(), statements, Expr::bool(true))
                });
                vec![Stmt::Do(Expr::conditional(test, yes, no))]
            }
            _ => unreachable!("its calls come last"),
        }
    }

    /// Every argument is worked out before any parameter changes.
    fn next(&mut self, args: &[Expr]) -> Vec<Stmt> {
        let mut values = Vec::new();
        let mut changes = Vec::new();
        for &(param, copy) in self.copies.iter().filter(|(i, copy)| !is_local(&args[*i], *copy)) {
            let name = format!("NEXT-{}", self.function.locals[copy].name);
            let next = self.function.local(name[..].into(), args[param].ty.clone(), Mode::Mutable);
            values.push(Stmt::Let(next, args[param].clone()));
            changes.push(Stmt::Change(copy, Change::Assign(self.function.read(next))));
        }
        [values, changes, vec![Stmt::Tick]].concat()
    }
}

fn is_local(expr: &Expr, local: LocalId) -> bool {
    expr.kind == Kind::Local(local)
}
