//! The instructions for statements and loops.

use super::{Assembler, Exit, Mark, orderings};
use crate::vm::code::{Form, Instr};
use crate::{Change, Expr, Kind, LocalId, Mode, Range, Stmt};
use clay_syntax::Prim;
use clay_values::Value;

impl Assembler<'_> {
    pub(super) fn statements(&mut self, statements: &[Stmt], fail: Mark) {
        for statement in statements {
            let outer = self.used;
            let end = self.mark();
            self.statement(statement, end, fail);
            self.place(end);
            if !matches!(statement, Stmt::Let(..) | Stmt::Maybe(..) | Stmt::Open(_)) {
                self.used = outer;
            }
        }
    }

    fn statement(&mut self, statement: &Stmt, end: Mark, fail: Mark) {
        match statement {
            Stmt::Let(local, value) | Stmt::IfLet(local, value, _) => {
                let to = self.define(*local);
                self.store(to, value, if let Stmt::Let(..) = statement { fail } else { end });
            }
            Stmt::Maybe(local, value) => {
                let to = self.define(*local);
                let failed = self.mark();
                self.store(to, value, failed);
                self.emit(Instr::Jump { target: end });
                self.place(failed);
                let from = self.constant(Value::Undefined);
                self.emit(Instr::Copy { to, from });
            }
            Stmt::Open(local) if self.function.locals[*local].mode == Mode::Gathering => {
                let to = self.define(*local);
                self.emit(Instr::Build { to, form: Form::Seq, parts: [].into() });
            }
            // A recursion cannot be entered again from outside while it runs, so one table will do.
            Stmt::Open(local) => {
                let open = Instr::Open { to: self.define(*local), table: self.code.tables as u32 };
                self.code.tables += 1;
                self.emit(open);
            }
            Stmt::If(test, body) => match &body[..] {
                [Stmt::Yield(label, Expr { kind: Kind::Const(Value::Bool(value)), .. })]
                    if let Exit::Branch { yes, no } = self.exits[label] =>
                {
                    return self.branch(test, true, if *value { yes } else { no }, fail);
                }
                _ => self.branch(test, false, end, fail),
            },
            Stmt::IfCase(subject, arm) => {
                let (variant, starts) = self.switch(subject, std::slice::from_ref(arm), end, fail);
                self.enter(variant, &arm.fields, starts[0]);
            }
            Stmt::For(local, range, body) => return self.for_loop(*local, range, body, end, fail),
            Stmt::Tick => self.tick(),
            Stmt::Do(effect) => _ = self.operand(effect, fail),
            Stmt::While(test, body) => {
                let top = self.mark();
                self.place(top);
                self.branch(test, false, end, fail);
                self.statements(body, fail);
                return self.emit(Instr::Jump { target: top });
            }
            Stmt::Yield(label, value) => match self.exits[label] {
                Exit::Value { to, end } => {
                    self.store(to, value, fail);
                    self.emit(Instr::Jump { target: end });
                }
                Exit::Branch { yes, no } => {
                    self.branch(value, true, yes, fail);
                    self.emit(Instr::Jump { target: no });
                }
            },
            Stmt::Change(local, change) => {
                let to = self.places[local];
                let at_front = matches!(change, Change::PushFront(_) | Change::PopFront);
                let instr = match change {
                    Change::Assign(value) => Instr::Copy { to, from: self.operand(value, fail) },
                    Change::Push(value) | Change::PushFront(value) => {
                        Instr::Push { seq: to, element: self.operand(value, fail), at_front }
                    }
                    Change::Pop | Change::PopFront => Instr::Pop { seq: to, at_front },
                    Change::Insert(value) => {
                        Instr::Insert { set: to, member: self.operand(value, fail) }
                    }
                    Change::Remove(value) => {
                        Instr::Remove { set: to, member: self.operand(value, fail) }
                    }
                };
                self.emit(instr);
            }
        }
        self.statements(statement.body(), fail);
    }

    /// The test is at the bottom, so that a turn takes one jump.
    fn for_loop(&mut self, local: LocalId, range: &Range, body: &[Stmt], end: Mark, fail: Mark) {
        let to = self.define(local);
        let top = self.mark();
        let bottom = self.mark();
        let elements = match range {
            Range::Interval(low, high) => {
                self.store(to, low, fail);
                let high = self.operand(high, fail);
                self.emit(Instr::Compare {
                    left: to,
                    right: high,
                    when: orderings(Prim::Above),
                    target: end,
                });
                self.place(top);
                self.statements(body, fail);
                return self.emit(Instr::Count { counter: to, end: high, target: top });
            }
            Range::Ascending { floor, from, next } => {
                let floor = self.define(*floor);
                self.store(floor, from, fail);
                self.place(top);
                self.store(to, next, end);
                self.statements(body, fail);
                return self.emit(Instr::Raise { floor, value: to, target: top });
            }
            Range::Elements(collection) => self.operand(collection, fail),
            Range::Candidates(set, key) => {
                let to = self.register();
                let columns = key.iter().map(|(column, _)| 1 << column).sum();
                let operands = self
                    .operands([set].into_iter().chain(key.iter().map(|(_, value)| value)), fail);
                self.emit(Instr::Candidates { to, operands, columns });
                to
            }
        };
        let index = self.register();
        let from = self.constant(Value::Int(0));
        self.emit(Instr::Copy { to: index, from });
        self.emit(Instr::Jump { target: bottom });
        self.place(top);
        self.statements(body, fail);
        self.place(bottom);
        self.emit(Instr::Next { to, elements, index, target: top });
    }
}
