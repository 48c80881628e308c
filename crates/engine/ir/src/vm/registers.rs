//! The interpreter's inner loop: the instructions that only move and compare values.

use super::code::{CONSTANT, Instr, Operand, Reg};
use clay_host::Counter;
use clay_values::Value;
use std::cmp::Ordering;
use std::ops::DerefMut;

/// The constants, then the registers of every call in progress.
pub(super) struct Registers<V> {
    pub values: V,
    /// Where the running function's registers start.
    pub base: usize,
}

impl<V: DerefMut<Target = [Value]>> Registers<V> {
    #[inline(always)]
    pub fn get(&self, operand: Operand) -> &Value {
        let base = if operand & CONSTANT == 0 { self.base } else { 0 };
        &self.values[base + (operand & !CONSTANT) as usize]
    }

    #[inline(always)]
    pub fn slot(&mut self, register: Reg) -> &mut Value {
        &mut self.values[self.base + register as usize]
    }

    #[inline(always)]
    pub fn int(&self, operand: Operand) -> i64 {
        self.get(operand).integer()
    }
}

/// The stack, for as long as it keeps its size.
impl Registers<&mut [Value]> {
    /// Runs until the fuel is gone, an addition overflows, or another kind of instruction comes.
    /// Gives the position of that instruction, and the fuel that is left.
    #[inline(never)]
    pub fn run(
        mut self,
        instructions: &[Instr],
        mut at: usize,
        mut fuel: u64,
        calls: &[Counter],
    ) -> (usize, u64) {
        loop {
            let jump = |test: bool, target: &u32| if test { *target as usize } else { at + 1 };
            at = match &instructions[at] {
                Instr::Copy { to, from } => {
                    self.copy(*to, |this| Some(this.get(*from)));
                    at + 1
                }
                Instr::Jump { target } => *target as usize,
                Instr::JumpIf { test, when, target } => {
                    jump(matches!(self.get(*test), Value::Bool(value) if value == when), target)
                }
                Instr::JumpIfUndefined { value, target } => {
                    jump(matches!(self.get(*value), Value::Undefined), target)
                }
                Instr::Compare { left, right, when, target } => {
                    match (self.get(*left), self.get(*right)) {
                        (Value::Int(a), Value::Int(b)) => jump(is_one_of(a.cmp(b), *when), target),
                        (a, b) => jump(is_one_of(a.cmp(b), *when), target),
                    }
                }
                Instr::CompareAt { seq, index, with, when, target, fail } => {
                    match self.element(*seq, *index) {
                        Some(Value::Int(n)) => jump(is_one_of(n.cmp(with), *when), target),
                        _ => *fail as usize,
                    }
                }
                Instr::Switch { variant, targets } => match self.get(*variant) {
                    Value::Variant(tag, _) => targets[*tag as usize] as usize,
                    _ => unreachable!("it is typed"),
                },
                Instr::Tick { counter } => {
                    calls[*counter].update(|calls| calls + 1);
                    at + 1
                }
                Instr::Count { counter, end, target } if fuel > 0 => {
                    fuel -= 1;
                    let end = self.int(*end);
                    match self.slot(*counter) {
                        Value::Int(counter) if *counter < end => {
                            *counter += 1;
                            *target as usize
                        }
                        _ => at + 1,
                    }
                }
                Instr::CountPast { counter, end, target, seq, with, when } if fuel > 0 => {
                    let from = self.int(*counter);
                    let end = self.int(*end);
                    let ahead = self.get(*seq).parts().get(from as usize..end as usize);
                    let is_passed =
                        |x: &&Value| matches!(x, Value::Int(n) if is_one_of(n.cmp(with), *when));
                    let passed = ahead.unwrap_or_default().iter().take_while(is_passed).count();
                    fuel = fuel.saturating_sub(passed as u64 + 1);
                    let last = from + passed as i64;
                    self.set_int(*counter, last + i64::from(last < end));
                    jump(last < end, target)
                }
                Instr::Next { to, elements, index, target } if fuel > 0 => {
                    fuel -= 1;
                    let position = self.int(*index);
                    self.set_int(*index, position + 1);
                    jump(
                        self.copy(*to, |this| this.get(*elements).parts().get(position as usize)),
                        target,
                    )
                }
                Instr::Raise { floor, value, target } if fuel > 0 => {
                    fuel -= 1;
                    let above = self.int(*value).checked_add(1);
                    self.set_int(*floor, above.unwrap_or_default());
                    jump(above.is_some(), target)
                }
                Instr::Add { to, left, right } => {
                    let Some(sum) = self.int(*left).checked_add(self.int(*right)) else {
                        return (at, fuel);
                    };
                    self.set_int(*to, sum);
                    at + 1
                }
                Instr::Size { to, collection } => {
                    self.set_int(*to, self.get(*collection).size());
                    at + 1
                }
                Instr::At { to, seq, index, fail } => {
                    jump(!self.copy(*to, |this| this.element(*seq, *index)), fail)
                }
                Instr::PartAt { to, seq, index, part, fail } => jump(
                    !self.copy(*to, |this| this.element(*seq, *index)?.parts().get(*part as usize)),
                    fail,
                ),
                Instr::Part { to, whole, index } => {
                    self.copy(*to, |this| this.get(*whole).parts().get(*index as usize));
                    at + 1
                }
                _ => return (at, fuel),
            };
        }
    }

    /// `None` too if the sequence is undefined.
    #[inline(always)]
    fn element(&self, seq: Operand, index: Operand) -> Option<&Value> {
        if let Value::Seq(seq) = self.get(seq) { seq.at(self.int(index)) } else { None }
    }

    /// A register that held an integer usually gets another, and then there is nothing to drop.
    #[inline(always)]
    fn set_int(&mut self, register: Reg, n: i64) {
        match self.slot(register) {
            Value::Int(old) => *old = n,
            slot => *slot = Value::Int(n),
        }
    }

    /// Copies what `find` finds, and says whether it found anything.
    #[inline(always)]
    fn copy(&mut self, to: Reg, find: impl FnOnce(&Self) -> Option<&Value>) -> bool {
        match find(self) {
            None => return false,
            Some(&Value::Int(n)) => self.set_int(to, n),
            Some(other) => *self.slot(to) = other.clone(),
        }
        true
    }
}

#[inline(always)]
fn is_one_of(ordering: Ordering, orderings: u8) -> bool {
    orderings & (1 << (ordering as i8 + 1)) != 0
}
