//! The instructions for an expression, whose value is stored or decides a jump.

use super::{Assembler, Exit, Mark, orderings, two};
use crate::place::Place;
use crate::vm::code::{Form, Instr, Reg};
use crate::{Expr, FunctionId, Kind, Mode};
use clay_syntax::{Prim, Type};
use clay_values::Value;

impl Assembler<'_> {
    pub(super) fn store(&mut self, to: Reg, expr: &Expr, fail: Mark) {
        self.awaited.push(to);
        self.compute(to, expr, fail);
        self.awaited.pop();
    }

    fn compute(&mut self, to: Reg, expr: &Expr, fail: Mark) {
        let outer = self.used;
        let instr = match &expr.kind {
            Kind::Const(_) | Kind::Local(_) => Instr::Copy { to, from: self.operand(expr, fail) },
            Kind::Fail => Instr::Jump { target: fail },
            Kind::Runaway(site) => return self.emit_at(&site.0, Instr::Runaway),
            // Indexing an undefined value fails anyway, so that needs no test of its own.
            Kind::Prim(Prim::At, args, _) => {
                let [seq, index] = two(args);
                let seq = match (&seq.kind, &index.kind) {
                    (Kind::Local(seq), Kind::Local(_) | Kind::Const(_)) => self.places[seq],
                    _ => self.operand(seq, fail),
                };
                Instr::At { to, seq, index: self.operand(index, fail), fail }
            }
            Kind::Prim(prim, args, site) => {
                let args = match prim {
                    Prim::InSeq | Prim::InSet => {
                        let [element, collection] = two(args);
                        let collection = self.operand(collection, fail);
                        [self.operand(element, fail), collection].into()
                    }
                    _ => self.operands(args, fail),
                };
                let instr = match (prim, &args[..]) {
                    (Prim::Add, &[left, right]) => Instr::Add { to, left, right },
                    (Prim::Length | Prim::Count, &[collection]) => Instr::Size { to, collection },
                    _ => Instr::Prim { to, prim: *prim, args, fail },
                };
                self.used = outer;
                return self.emit_at(&site.0, instr);
            }
            Kind::Call(callee, args) if self.should_inline(*callee) => {
                self.inline(*callee, args, fail, |this, body| this.store(to, body, fail));
                return self.used = outer;
            }
            Kind::Call(callee, args) => {
                let function = &self.program.functions[*callee];
                let call = self.call(to, *callee, args, fail);
                self.used = outer;
                return self.emit_at(&function.span, call);
            }
            Kind::Edit(prim, args) => {
                let args = self.operands(args, fail);
                self.release();
                Instr::Edit { to, prim: *prim, args, fail }
            }
            Kind::Take(place) => {
                let Place { local, path } = Place::of(place).expect("only a place is taken");
                Instr::Take { to, from: self.places[&local], path: path.into() }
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

    /// An argument that the callee owns is lent from a register of its own, so that nothing else holds it.
    fn call(&mut self, to: Reg, callee: FunctionId, args: &[Expr], fail: Mark) -> Instr {
        let params = &self.program.functions[callee].locals[..args.len()];
        let mut operands = Vec::new();
        for (arg, param) in args.iter().zip(params) {
            if param.mode == Mode::Owned {
                let register = self.register();
                self.store(register, arg, fail);
                operands.push(register);
            } else {
                operands.push(self.operand(arg, fail));
            }
        }
        if params.iter().any(|param| param.mode == Mode::Owned) {
            self.release();
        }
        let is_lent = |param: &u32| {
            matches!(params[*param as usize].mode, Mode::Mutable | Mode::Gathering | Mode::Owned)
        };
        let lent = (0..args.len() as u32).filter(is_lent).collect();
        Instr::Call { to, callee, args: operands.into(), lent, fail }
    }

    fn store_by_branching(&mut self, to: Reg, expr: &Expr, fail: Mark) {
        let outer = self.used;
        let end = self.mark();
        let other = self.mark();
        let either = |this: &mut Self, test: &Expr, then: &Expr, otherwise: &Expr| {
            this.branch(test, false, other, fail);
            this.store(to, then, fail);
            this.emit(Instr::Jump { target: end });
            this.place(other);
            this.store(to, otherwise, fail);
        };
        match &expr.kind {
            Kind::If(parts) => {
                let [test, yes, no] = &**parts;
                either(self, test, yes, no)
            }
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
    pub(super) fn branch(&mut self, test: &Expr, when: bool, target: Mark, fail: Mark) {
        let outer = self.used;
        let next = self.mark();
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
                let [test, first, second] = &**parts;
                let otherwise = self.mark();
                self.branch(test, false, otherwise, fail);
                self.branch(first, when, target, fail);
                self.emit(Instr::Jump { target: next });
                self.place(otherwise);
                self.branch(second, when, target, fail);
            }
            Kind::Prim(prim, args, _) if orderings(*prim) != 0 => {
                const ALL_ORDERINGS: u8 = 0b111;
                let [left, right] = two(args);
                let when = if when { orderings(*prim) } else { ALL_ORDERINGS ^ orderings(*prim) };
                let compare = match self.element_of(left) {
                    Some((seq, index)) if let Kind::Const(Value::Int(n)) = right.kind => {
                        Instr::CompareAt { seq, index, with: n, when, target, fail }
                    }
                    _ => Instr::Compare {
                        left: self.operand(left, fail),
                        right: self.operand(right, fail),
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
}

fn form(ty: &Type) -> Form {
    match ty {
        Type::Seq(_) => Form::Seq,
        Type::Set(_) => Form::Set,
        Type::Map(_) => Form::Map,
        _ => Form::Tuple,
    }
}
