//! Moves a selection such as `OPERS(I).1` out of the loops in which it does not change.
//!
//! Only selections and sizes move. They are cheap, count no calls and cannot fault, so evaluating
//! one that the loop would not have reached changes nothing that can be seen.

use crate::{Expr, Function, Kind, LocalId, Mode, Stmt};
use clay_syntax::{Name, Prim};
use clay_theory::Theory;
use std::collections::HashMap;

pub(super) fn run(theory: &Theory, function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    Hoister { theory, function, depth_of: HashMap::new(), loops: Vec::new() }.expr(&mut body);
    function.body = body;
}

struct Hoister<'a> {
    theory: &'a Theory,
    function: &'a mut Function,
    /// How many loops enclose each local's definition.
    depth_of: HashMap<LocalId, usize>,
    /// For each enclosing loop, what is to be computed just before it.
    loops: Vec<Vec<(LocalId, Expr)>>,
}

impl Hoister<'_> {
    fn statements(&mut self, statements: &mut Vec<Stmt>) {
        for mut statement in std::mem::take(statements) {
            statement.operands_mut().into_iter().for_each(|operand| self.expr(operand));
            let is_loop = matches!(statement, Stmt::For(..) | Stmt::While(..));
            self.loops.extend(is_loop.then(Vec::new));
            self.define(statement.defines());
            if let Some(body) = statement.body_mut() {
                self.statements(body);
            }
            for (local, value) in self.loops.pop_if(|_| is_loop).unwrap_or_default() {
                let is_maybe = self.function.locals[local].mode == Mode::Maybe;
                statements.push(if is_maybe {
                    Stmt::Maybe(local, value)
                } else {
                    Stmt::Let(local, value)
                });
            }
            statements.push(statement);
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        if let Some(depth) =
            self.depth(expr).filter(|depth| *depth < self.loops.len() && is_selection(expr))
        {
            // Its own parts may move further out still.
            let inner = self.loops.split_off(depth);
            expr.operands_mut().into_iter().for_each(|operand| self.expr(operand));
            self.loops.extend(inner);
            return *expr = self.hoisted(expr, depth);
        }
        match &mut expr.kind {
            Kind::Block(_, statements, _) => self.statements(statements),
            Kind::Match(_, arms, _) => arms.iter().for_each(|arm| self.define(&arm.fields)),
            _ => {}
        }
        expr.operands_mut().into_iter().for_each(|operand| self.expr(operand));
    }

    fn define(&mut self, locals: &[LocalId]) {
        self.depth_of.extend(locals.iter().map(|local| (*local, self.loops.len())));
    }

    /// The fewest loops within which an expression can be evaluated, if it may move at all.
    fn depth(&self, expr: &Expr) -> Option<usize> {
        match expr.kind {
            Kind::Const(_) => Some(0),
            Kind::Local(local)
                if matches!(self.function.locals[local].mode, Mode::Fixed | Mode::Maybe) =>
            {
                Some(self.depth_of.get(&local).copied().unwrap_or(0))
            }
            _ if is_selection(expr) => {
                expr.operands().into_iter().try_fold(0, |d, e| Some(d.max(self.depth(e)?)))
            }
            _ => None,
        }
    }

    fn hoisted(&mut self, expr: &Expr, depth: usize) -> Expr {
        if let Some((local, _)) = self.loops[depth].iter().find(|(_, value)| value == expr) {
            return self.function.read(*local);
        }
        let can_fail = expr.any(&mut |part| match part.kind {
            Kind::Prim(prim, ..) => prim.is_partial(),
            Kind::Local(local) => self.function.locals[local].mode == Mode::Maybe,
            _ => false,
        });
        let mode = if can_fail { Mode::Maybe } else { Mode::Fixed };
        let local = self.function.local(self.name(expr), expr.ty.clone(), mode);
        self.depth_of.insert(local, depth);
        self.loops[depth].push((local, expr.clone()));
        self.function.read(local)
    }

    /// A name that says where the value comes from.
    fn name(&self, expr: &Expr) -> Name {
        Name::new(&match &expr.kind {
            Kind::Local(local) => return self.function.locals[*local].name.clone(),
            Kind::Part(whole, i) => match self.theory.fields(&whole.ty).get(*i) {
                Some(field) => return field.name.clone(),
                None => format!("{}-{}", self.name(whole), i + 1),
            },
            Kind::Prim(prim, args, _) => match &args[..] {
                [seq, index] => format!("{}-AT-{}", self.name(seq), self.name(index)),
                [whole] => format!("{}-{}", self.name(whole), prim.spelling()),
                _ => unreachable!("it is a selection"),
            },
            _ => "N".to_owned(),
        })
    }
}

fn is_selection(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        Kind::Part(..)
            | Kind::Prim(Prim::At | Prim::First | Prim::Last | Prim::Length | Prim::Count, ..)
    )
}
