//! Works out the operands of some changes before any of the changes is made.
//!
//! In `<put(D, V, 0), Q less D(V)>` the old `D` is read after the `put`. With `D(V)` in a local it is not.
//! The operands keep their order, and pass only operations that build a value from others.

use crate::place::{Place, holds_collection};
use crate::{Expr, Function, Kind, Mode, Range, Stmt};
use clay_syntax::Var;
use clay_theory::Theory;
use std::mem::take;

pub(super) fn run(theory: &Theory, function: &mut Function) {
    let mut body = take(&mut function.body);
    Orderer { theory, function }.expr(&mut body);
    function.body = body;
}

struct Orderer<'a> {
    theory: &'a Theory,
    function: &'a mut Function,
}

/// The bindings that are to go before some operations.
#[derive(Default)]
struct Early {
    bindings: Vec<Stmt>,
    /// Whether an operation so far can fail, and so may be the guard of a later call.
    is_guarded: bool,
    /// Whether an operand has had to stay where it is, and with it all that follow.
    is_closed: bool,
}

impl Orderer<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        self.spell_out_update(expr);
        let mut early = Early::default();
        let is_change = is_building(expr) && self.may_take(expr);
        match &mut expr.kind {
            Kind::Block(_, statements, last) => {
                self.statements(statements);
                self.expr(last);
            }
            Kind::Call(_, args) if args.iter().any(|arg| self.may_take(arg)) => {
                args.iter_mut().for_each(|arg| self.operand(arg, &mut early));
            }
            _ if is_change => self.operand(expr, &mut early),
            _ => expr.operands_mut().into_iter().for_each(|operand| self.expr(operand)),
        }
        if !early.bindings.is_empty() {
            *expr = Expr::block(self.function.label(), early.bindings, take(expr));
        }
    }

    /// The mutable locals that a loop starts with, or that are to be its next values, are one operation.
    fn statements(&mut self, statements: &mut Vec<Stmt>) {
        let mut early = Early::default();
        let mut run = Vec::<Stmt>::new();
        for mut statement in take(statements) {
            let defined = Vec::from_iter(run.iter().flat_map(Stmt::defines).copied());
            let reads_run =
                &mut |it: &Expr| matches!(it.kind, Kind::Local(x) if defined.contains(&x));
            let is_apart = !statement.operands().iter().any(|operand| operand.any(reads_run));
            match &mut statement {
                Stmt::Let(local, value)
                    if is_apart
                        && self.function.locals[*local].mode == Mode::Mutable
                        && (!run.is_empty() || self.may_take(value)) =>
                {
                    self.operand(value, &mut early);
                    run.push(statement);
                    continue;
                }
                Stmt::For(_, Range::Interval(..) | Range::Elements(_), _)
                    if is_apart && !run.is_empty() =>
                {
                    statement
                        .operands_mut()
                        .into_iter()
                        .for_each(|it| self.operand(it, &mut early));
                }
                _ => statement.operands_mut().into_iter().for_each(|it| self.expr(it)),
            }
            statement.body_mut().into_iter().for_each(|body| self.statements(body));
            statements.extend(take(&mut early).bindings.into_iter().chain(take(&mut run)));
            statements.push(statement);
        }
        statements.extend(early.bindings.into_iter().chain(run));
    }

    fn operand(&mut self, expr: &mut Expr, early: &mut Early) {
        self.spell_out_update(expr);
        if is_building(expr) {
            expr.operands_mut().into_iter().for_each(|operand| self.operand(operand, early));
            early.is_guarded |= matches!(expr.kind, Kind::Prim(prim, ..) if prim.is_partial());
            return;
        }
        self.expr(expr);
        early.is_closed |=
            early.is_guarded && expr.any(&mut |it| matches!(it.kind, Kind::Call(..)));
        if !early.is_closed && !matches!(expr.kind, Kind::Const(_)) && !self.is_at_hand(expr) {
            let local = self.function.local("VALUE".into(), expr.ty.clone(), Mode::Fixed);
            early
                .bindings
                .push(Stmt::Let(local, std::mem::replace(expr, self.function.read(local))));
        }
    }

    /// `R{F: X}` as `<R.E, X, R.G>`, whose parts can be taken one by one.
    fn spell_out_update(&self, expr: &mut Expr) {
        let Kind::Update(record, changed) = &expr.kind else { return };
        if !self.is_at_hand(record) || !changed.is_sorted_by_key(|(position, _)| position) {
            return;
        }
        let field = |(position, field): (usize, &Var)| {
            let new = changed.iter().find(|(own, _)| *own == position);
            new.map_or_else(
                || Kind::Part(record.clone(), position).typed(&field.ty),
                |it| it.1.clone(),
            )
        };
        expr.kind =
            Kind::Build(self.theory.fields(&expr.ty).iter().enumerate().map(field).collect());
    }

    fn is_at_hand(&self, expr: &Expr) -> bool {
        Place::of(expr).is_some_and(|place| self.function.locals[place.local].mode != Mode::Maybe)
    }

    /// Whether it is a collection in a local, or is built from one.
    fn may_take(&self, expr: &Expr) -> bool {
        match is_building(expr) || matches!(expr.kind, Kind::Update(..)) {
            true => expr.operands().into_iter().any(|operand| self.may_take(operand)),
            false => self.is_at_hand(expr) && holds_collection(self.theory, &expr.ty),
        }
    }
}

fn is_building(expr: &Expr) -> bool {
    match expr.kind {
        Kind::Build(_) => true,
        Kind::Prim(prim, ..) => prim.can_edit(),
        _ => false,
    }
}
