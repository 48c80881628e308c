//! From the IR to instructions.

use super::code::{CONSTANT, Code, Form, Instr, Operand, Reg, Routine, Target};
use crate::{
    Arm, Change, Expr, Function, FunctionId, Kind, Label, LocalId, Mode, Program, Range, Stmt,
};
use clay_runtime::value::Value;
use clay_syntax::{Name, Prim, Span, Type};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::mem::{replace, take};

pub(super) fn assemble(program: &Program) -> Code {
    let (mut code, mut constants, counted) = (Code::default(), IndexSet::new(), program.counted());
    for function in &program.functions {
        let start = code.instructions.len();
        let mut assembler = Assembler {
            program,
            function,
            code: &mut code,
            constants: &mut constants,
            marks: Vec::new(),
            places: HashMap::new(),
            exits: HashMap::new(),
            counted: &counted,
            inlined: 0,
            used: 0,
            most: 0,
        };
        assembler.routine();
        let (marks, registers) = (assembler.marks, assembler.most as usize);
        let targets = code.instructions[start..].iter_mut().flat_map(Instr::targets_mut);
        targets.for_each(|target| *target = marks[*target as usize]);
        let counter = counted.get_index_of(&function.name).filter(|_| function.role.is_counted());
        code.routines.push(Routine { start: start as Target, registers, counter });
    }
    code.constants = constants.into_iter().collect();
    code.store = program.store.clone();
    code.fuse_scans();
    code
}

/// A place to jump to, before its position is known.
type Mark = u32;

struct Assembler<'a> {
    program: &'a Program,
    function: &'a Function,
    code: &'a mut Code,
    constants: &'a mut IndexSet<Value>,
    marks: Vec<Target>,
    places: HashMap<LocalId, Operand>,
    exits: HashMap<Label, Exit>,
    counted: &'a IndexSet<&'a Name>,
    /// How many calls deep the body being assembled is inlined.
    inlined: usize,
    /// Registers are taken and given back like a stack.
    used: Reg,
    most: Reg,
}

/// What a `Yield` to a block does.
#[derive(Clone, Copy)]
enum Exit {
    Value {
        to: Reg,
        end: Mark,
    },
    /// The block is a test, so its value need never be stored.
    Branch {
        yes: Mark,
        no: Mark,
    },
}

impl Assembler<'_> {
    fn routine(&mut self) {
        for param in 0..self.function.arity {
            self.define(param);
        }
        let fail = self.mark();
        if let Some(context) = &self.function.memo {
            return self.memoized(
                (0..self.function.arity).map(|param| context.contains(&param)).collect(),
                fail,
            );
        }
        let value = self.operand(&self.function.body, fail);
        self.emit(Instr::Return { value });
        self.place(fail);
        let value = self.constant(Value::Undefined);
        self.emit(Instr::Return { value });
    }

    fn memoized(&mut self, context: Box<[bool]>, fail: Mark) {
        let (to, known, memo) = (self.register(), self.mark(), self.code.memos as u32);
        self.code.memos += 1;
        self.emit(Instr::Recall { to, memo, context: context.clone(), target: known });
        self.store(to, &self.function.body, fail);
        self.place(fail);
        self.emit(Instr::Remember { from: to, memo, context });
        self.place(known);
        self.emit(Instr::Return { value: to });
    }

    /// Where an expression's value is. A temporary lasts until the enclosing scope ends.
    fn operand(&mut self, expr: &Expr, fail: Mark) -> Operand {
        match &expr.kind {
            Kind::Const(value) => self.constant(value.clone()),
            Kind::Local(local) => {
                let value = self.places[local];
                if self.function.locals[*local].mode == Mode::Maybe {
                    self.emit(Instr::JumpIfUndefined { value, target: fail });
                }
                value
            }
            _ => {
                let to = self.register();
                self.store(to, expr, fail);
                to
            }
        }
    }

    fn operands<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        fail: Mark,
    ) -> Box<[Operand]> {
        exprs.into_iter().map(|expr| self.operand(expr, fail)).collect()
    }

    fn store(&mut self, to: Reg, expr: &Expr, fail: Mark) {
        let outer = self.used;
        let instr = match &expr.kind {
            Kind::Const(_) | Kind::Local(_) => Instr::Copy { to, from: self.operand(expr, fail) },
            Kind::Fail => Instr::Jump { target: fail },
            Kind::Runaway(site) => return self.emit_at(&site.0, Instr::Runaway),
            // Indexing an undefined value fails anyway, so that needs no test of its own.
            Kind::Prim(Prim::At, args, _) => {
                let seq = match (&args[0].kind, &args[1].kind) {
                    (Kind::Local(seq), Kind::Local(_) | Kind::Const(_)) => self.places[seq],
                    _ => self.operand(&args[0], fail),
                };
                Instr::At { to, seq, index: self.operand(&args[1], fail), fail }
            }
            Kind::Prim(prim, args, site) => {
                let args = match prim {
                    Prim::InSeq | Prim::InSet => {
                        let collection = self.operand(&args[1], fail);
                        [self.operand(&args[0], fail), collection].into()
                    }
                    _ => self.operands(args, fail),
                };
                self.used = outer;
                return self.emit_at(
                    &site.0,
                    match prim {
                        Prim::Add => Instr::Add { to, left: args[0], right: args[1] },
                        Prim::Length | Prim::Count => Instr::Size { to, collection: args[0] },
                        _ => Instr::Prim { to, prim: *prim, args, fail },
                    },
                );
            }
            Kind::Call(callee, args) if self.should_inline(*callee) => {
                self.inline(*callee, args, fail, |this, body| this.store(to, body, fail));
                return self.used = outer;
            }
            Kind::Call(callee, args) => {
                let function = &self.program.functions[*callee];
                let is_lent = |param: &u32| {
                    matches!(function.locals[*param as usize].mode, Mode::Mutable | Mode::Gathering)
                };
                let lent = (0..args.len() as u32).filter(is_lent).collect();
                let call = Instr::Call {
                    to,
                    callee: *callee,
                    args: self.operands(args, fail),
                    lent,
                    fail,
                };
                self.used = outer;
                return self.emit_at(&function.span, call);
            }
            Kind::Build(parts) => {
                Instr::Build { to, form: form(&expr.ty), parts: self.operands(parts, fail) }
            }
            Kind::Construct(tag, parts) => Instr::Build {
                to,
                form: Form::Variant(*tag as u32),
                parts: self.operands(parts, fail),
            },
            Kind::Update(_, fields) => {
                let fields = fields.iter().map(|(field, _)| *field as u32).collect();
                Instr::Update { to, operands: self.operands(expr.operands(), fail), fields }
            }
            Kind::Part(whole, part) if let Some((seq, index)) = self.element_of(whole) => {
                Instr::PartAt { to, seq, index, part: *part as u32, fail }
            }
            Kind::Part(whole, index) => {
                Instr::Part { to, whole: self.operand(whole, fail), index: *index as u32 }
            }
            Kind::Seal(local) => {
                Instr::Seal { to, elements: self.places[local], form: form(&expr.ty), fail }
            }
            Kind::Table(op, table, key) => {
                let key = key.as_ref().map_or(to, |key| self.operand(key, fail));
                Instr::Table { to, op: *op, table: self.places[table], key, fail }
            }
            Kind::Store(op, operands) => Instr::Store {
                to,
                op: op.clone().into(),
                operands: self.operands(operands, fail),
                fail,
            },
            _ => return self.store_by_branching(to, expr, fail),
        };
        self.emit(instr);
        self.used = outer;
    }

    fn store_by_branching(&mut self, to: Reg, expr: &Expr, fail: Mark) {
        let (outer, end, other) = (self.used, self.mark(), self.mark());
        let either = |this: &mut Self, test: &Expr, then: &Expr, otherwise: &Expr| {
            this.branch(test, false, other, fail);
            this.store(to, then, fail);
            this.emit(Instr::Jump { target: end });
            this.place(other);
            this.store(to, otherwise, fail);
        };
        match &expr.kind {
            Kind::If(parts) => either(self, &parts[0], &parts[1], &parts[2]),
            Kind::Block(label, statements, last) => {
                self.exits.insert(*label, Exit::Value { to, end });
                self.statements(statements, fail);
                self.store(to, last, fail);
            }
            Kind::Match(subject, arms, otherwise) => {
                let (variant, starts) = self.switch(subject, arms, other, fail);
                for (arm, start) in arms.iter().zip(starts) {
                    let before = self.used;
                    self.enter(variant, &arm.fields, start);
                    self.store(to, &arm.body, fail);
                    self.emit(Instr::Jump { target: end });
                    self.used = before;
                }
                self.place(other);
                otherwise.iter().for_each(|otherwise| self.store(to, otherwise, fail));
            }
            _ => either(self, expr, &Expr::bool(true), &Expr::bool(false)),
        }
        self.place(end);
        self.used = outer;
    }

    /// Jumps to `target` if a test comes out as `when`, and otherwise goes on.
    fn branch(&mut self, test: &Expr, when: bool, target: Mark, fail: Mark) {
        let (outer, next) = (self.used, self.mark());
        let (yes, no) = if when { (target, next) } else { (next, target) };
        match &test.kind {
            Kind::Const(value) if *value == Value::Bool(when) => self.emit(Instr::Jump { target }),
            Kind::Const(_) => {}
            Kind::Not(operand) => self.branch(operand, !when, target, fail),
            Kind::Holds(operand) => self.branch(operand, when, target, no),
            Kind::Defined(operand) => {
                self.operand(operand, no);
                self.branch(&Expr::bool(true), when, target, fail);
            }
            Kind::And(operands) | Kind::Or(operands) => {
                let decisive = matches!(test.kind, Kind::Or(_));
                let unit = Expr::bool(!decisive);
                let (last, others) = operands.split_last().unwrap_or((&unit, &[]));
                for operand in others {
                    self.branch(operand, decisive, if decisive { yes } else { no }, fail);
                }
                self.branch(last, when, target, fail);
            }
            Kind::Block(label, statements, last) => {
                self.exits.insert(*label, Exit::Branch { yes, no });
                self.statements(statements, fail);
                self.branch(last, when, target, fail);
            }
            Kind::Call(callee, args) if self.should_inline(*callee) => {
                self.inline(*callee, args, fail, |this, body| {
                    this.branch(body, when, target, fail)
                });
            }
            Kind::If(parts) => {
                let otherwise = self.mark();
                self.branch(&parts[0], false, otherwise, fail);
                self.branch(&parts[1], when, target, fail);
                self.emit(Instr::Jump { target: next });
                self.place(otherwise);
                self.branch(&parts[2], when, target, fail);
            }
            Kind::Prim(prim, args, _) if orderings(*prim) != 0 => {
                let when = if when { orderings(*prim) } else { 7 ^ orderings(*prim) };
                let compare = match self.element_of(&args[0]) {
                    Some((seq, index)) if let Kind::Const(Value::Int(n)) = args[1].kind => {
                        Instr::CompareAt { seq, index, with: n, when, target, fail }
                    }
                    _ => Instr::Compare {
                        left: self.operand(&args[0], fail),
                        right: self.operand(&args[1], fail),
                        when,
                        target,
                    },
                };
                self.emit(compare);
            }
            _ => {
                let test = self.operand(test, fail);
                self.emit(Instr::JumpIf { test, when, target });
            }
        }
        self.place(next);
        self.used = outer;
    }

    fn statements(&mut self, statements: &[Stmt], fail: Mark) {
        for statement in statements {
            let (outer, end) = (self.used, self.mark());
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
                let (to, failed) = (self.define(*local), self.mark());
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
                let (to, at_front) =
                    (self.places[local], matches!(change, Change::PushFront(_) | Change::PopFront));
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
        let (to, top, bottom) = (self.define(local), self.mark(), self.mark());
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
                let (to, columns) =
                    (self.register(), key.iter().map(|(column, _)| 1 << column).sum());
                let operands = self
                    .operands([set].into_iter().chain(key.iter().map(|(_, value)| value)), fail);
                self.emit(Instr::Candidates { to, operands, columns });
                to
            }
        };
        let (index, from) = (self.register(), self.constant(Value::Int(0)));
        self.emit(Instr::Copy { to: index, from });
        self.emit(Instr::Jump { target: bottom });
        self.place(top);
        self.statements(body, fail);
        self.place(bottom);
        self.emit(Instr::Next { to, elements, index, target: top });
    }

    /// The operands of `S(I)`, if both are at hand.
    fn element_of(&self, expr: &Expr) -> Option<(Operand, Operand)> {
        let Kind::Prim(Prim::At, args, _) = &expr.kind else { return None };
        let (Kind::Local(seq), Kind::Local(index)) = (&args[0].kind, &args[1].kind) else {
            return None;
        };
        (self.function.locals[*index].mode != Mode::Maybe)
            .then(|| (self.places[seq], self.places[index]))
    }

    fn should_inline(&self, callee: FunctionId) -> bool {
        const DEEPEST: usize = 3;
        self.inlined < DEEPEST && self.program.functions[callee].is_small()
    }

    /// Assembles a function's body in place of a call, with the arguments where they already are.
    fn inline(
        &mut self,
        callee: FunctionId,
        args: &[Expr],
        fail: Mark,
        body: impl FnOnce(&mut Self, &Expr),
    ) {
        let function = &self.program.functions[callee];
        let places = self.operands(args, fail).into_iter().enumerate().collect();
        self.emit(Instr::Tick {
            counter: self.counted.get_index_of(&function.name).expect("all are listed"),
        });
        let caller = (
            replace(&mut self.function, function),
            replace(&mut self.places, places),
            take(&mut self.exits),
        );
        self.inlined += 1;
        body(self, &function.body);
        self.inlined -= 1;
        (self.function, self.places, self.exits) = caller;
    }

    /// Jumps on a variant's constructor. Returns the variant, and a mark for each arm.
    fn switch<T>(
        &mut self,
        subject: &Expr,
        arms: &[Arm<T>],
        other: Mark,
        fail: Mark,
    ) -> (Operand, Vec<Mark>) {
        let variant = self.operand(subject, fail);
        let mut targets = vec![other; self.program.theory.constructors(&subject.ty).len()];
        let starts: Vec<Mark> = arms.iter().map(|_| self.mark()).collect();
        arms.iter().zip(&starts).for_each(|(arm, start)| targets[arm.tag] = *start);
        self.emit(Instr::Switch { variant, targets: targets.into() });
        (variant, starts)
    }

    fn enter(&mut self, variant: Operand, fields: &[LocalId], start: Mark) {
        self.place(start);
        for (index, field) in (0..).zip(fields) {
            let to = self.define(*field);
            self.emit(Instr::Part { to, whole: variant, index });
        }
    }

    fn define(&mut self, local: LocalId) -> Reg {
        let register = self.register();
        self.places.insert(local, register);
        register
    }

    fn register(&mut self) -> Reg {
        self.used += 1;
        self.most = self.most.max(self.used);
        self.used - 1
    }

    fn constant(&mut self, value: Value) -> Operand {
        self.constants.insert_full(value).0 as Operand | CONSTANT
    }

    fn mark(&mut self) -> Mark {
        self.marks.push(0);
        self.marks.len() as Mark - 1
    }

    fn place(&mut self, mark: Mark) {
        self.marks[mark as usize] = self.code.instructions.len() as Target;
    }

    fn emit(&mut self, instr: Instr) {
        self.emit_at(&Span::default(), instr);
    }

    fn emit_at(&mut self, site: &Span, instr: Instr) {
        self.code.instructions.push(instr);
        self.code.sites.push(site.clone());
    }
}

/// The orderings for which a comparison holds, as [`Instr::Compare`] has them. Else none.
fn orderings(prim: Prim) -> u8 {
    let comparisons =
        [Prim::Below, Prim::Equal, Prim::AtMost, Prim::Above, Prim::Unequal, Prim::AtLeast];
    comparisons.iter().position(|other| *other == prim).map_or(0, |i| i as u8 + 1)
}

fn form(ty: &Type) -> Form {
    match ty {
        Type::Seq(_) => Form::Seq,
        Type::Set(_) => Form::Set,
        Type::Map(_) => Form::Map,
        _ => Form::Tuple,
    }
}
