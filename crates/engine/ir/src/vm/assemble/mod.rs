//! From the IR to instructions.

mod expressions;
mod statements;

use super::code::{CONSTANT, Code, Instr, Operand, Reg, Routine, Target};
use crate::{Arm, Expr, Function, FunctionId, Kind, Label, LocalId, Mode, Program};
use clay_syntax::{Name, Prim, Span};
use clay_values::Value;
use indexmap::IndexSet;
use std::collections::HashMap;
use std::mem::{replace, take};

pub(super) fn assemble(program: &Program) -> Code {
    let mut code = Code::default();
    let mut constants = IndexSet::new();
    let counted = program.counted();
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
            awaited: Vec::new(),
            used: 0,
            most: 0,
        };
        assembler.routine();
        let marks = assembler.marks;
        let registers = assembler.most as usize;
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
    /// The registers whose values are still being worked out.
    awaited: Vec<Reg>,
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
        let to = self.register();
        let known = self.mark();
        let memo = self.code.memos as u32;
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

    /// The operands of `S(I)`, if both are at hand.
    fn element_of(&self, expr: &Expr) -> Option<(Operand, Operand)> {
        let Kind::Prim(Prim::At, args, _) = &expr.kind else { return None };
        let [Kind::Local(seq), Kind::Local(index)] = two(args).each_ref().map(|arg| &arg.kind)
        else {
            return None;
        };
        (self.function.locals[*index].mode != Mode::Maybe)
            .then(|| (self.places[seq], self.places[index]))
    }

    fn should_inline(&self, callee: FunctionId) -> bool {
        const DEEPEST: usize = 3;
        let function = &self.program.functions[callee];
        let owns_any = function.locals.iter().any(|local| local.mode == Mode::Owned);
        self.inlined < DEEPEST && function.is_small() && !owns_any
    }

    /// Empties the registers that are not in use.
    fn release(&mut self) {
        self.emit(Instr::Release { registers: self.awaited[..].into(), above: self.used });
    }

    /// Counts a call of the function being assembled.
    fn tick(&mut self) {
        let counter = self.counted.get_index_of(&self.function.name).expect("all are listed");
        self.emit(Instr::Tick { counter });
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
        let caller = (
            replace(&mut self.function, function),
            replace(&mut self.places, places),
            take(&mut self.exits),
        );
        self.tick();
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

/// The arguments of a built-in that takes two.
fn two<T>(args: &[T]) -> &[T; 2] {
    args.try_into().expect("it takes two")
}
