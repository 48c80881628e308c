//! Runs instructions.

use super::code::{Code, Form, Instr, Operand};
use super::registers::Registers;
use super::store::Store;
use crate::{FunctionId, TableOp};
use clay_diagnostics::Error;
use clay_host::Counter;
use clay_recursion::Memo;
use clay_recursion::Queue;
use clay_recursion::Table;
use clay_syntax::{Cost, Prim};
use clay_values::Seq;
use clay_values::Value;
use clay_values::fault::{Fault, MAX_DEPTH};
use std::cmp::Ordering;
use std::mem;
use std::sync::Arc;

/// Why an evaluation gave no value.
#[derive(Debug)]
pub enum Stop {
    Fault(Error),
    OutOfFuel,
}

pub(super) struct Machine {
    stack: Stack,
    callers: Vec<Caller>,
    tables: Vec<(Table<Value>, Queue<Value, Value>)>,
    memos: Vec<Memo<Vec<Value>, Vec<Value>, Value>>,
    store: Store,
    pub calls: Arc<[Counter]>,
    pub work: u64,
    /// How many more elements built-in functions may put into collections.
    pub room: u64,
}

/// Is shown each call that is not inlined, with its arguments.
type Watch<'a> = Option<&'a mut dyn FnMut(FunctionId, &[Value])>;

type Stack = Registers<Vec<Value>>;

struct Caller {
    /// The position of its `Call`.
    at: usize,
    base: usize,
}

impl Machine {
    pub fn new(code: &Code, counters: usize) -> Self {
        Self {
            stack: Stack { values: code.constants.clone(), base: 0 },
            callers: Vec::new(),
            tables: (0..code.tables).map(|_| Default::default()).collect(),
            memos: (0..code.memos).map(|_| Memo::default()).collect(),
            store: Store::new(&code.store),
            calls: (0..counters).map(|_| Counter::default()).collect(),
            work: 0,
            room: u64::MAX,
        }
    }

    pub fn run(
        &mut self,
        code: &Code,
        function: FunctionId,
        arguments: &[Value],
        fuel: u64,
        watch: Watch,
    ) -> Result<Value, Stop> {
        self.callers.clear();
        self.calls.iter().for_each(|counter| counter.set(0));
        self.stack.base = code.constants.len();
        self.stack.values.truncate(self.stack.base);
        self.stack.values.extend_from_slice(arguments);
        let mut at = self.enter(code, function);
        let mut left = fuel;
        let outcome = self.execute(code, &mut at, &mut left, watch);
        self.work = fuel - left;
        outcome.map_err(|fault| match fault {
            Some(fault) => Stop::Fault(fault.at(&code.sites[at].excerpt().unwrap_or_default())),
            None => Stop::OutOfFuel,
        })
    }

    /// An error is a fault at `at`, or `None` for want of fuel.
    fn execute(
        &mut self,
        code: &Code,
        at: &mut usize,
        fuel: &mut u64,
        mut watch: Watch,
    ) -> Result<Value, Option<Fault>> {
        loop {
            let registers = Registers { values: &mut self.stack.values[..], base: self.stack.base };
            (*at, *fuel) = registers.run(&code.instructions, *at, *fuel, &self.calls);
            *at = match &code.instructions[*at] {
                _ if *fuel == 0 => return Err(None),
                Instr::Call { .. } if self.callers.len() > MAX_DEPTH => {
                    return Err(Some(Fault::RunawayRecursion));
                }
                Instr::Call { callee, args, lent, .. } => {
                    *fuel -= 1;
                    self.callers.push(Caller { at: *at, base: self.stack.base });
                    self.stack.pass(args, lent);
                    if let Some(watch) = &mut watch {
                        watch(*callee, &self.stack.values[self.stack.base..]);
                    }
                    self.enter(code, *callee)
                }
                Instr::Return { value } => {
                    let value = self.stack.get(*value).clone();
                    match self.callers.pop() {
                        Some(caller) => self.stack.resume(code, &caller, value),
                        None => return Ok(value),
                    }
                }
                Instr::Store { to, op, operands, fail } => {
                    let operands = operands.iter().map(|operand| self.stack.get(*operand));
                    let value = self.store.apply(op, operands);
                    let next = if let Value::Undefined = value { *fail as usize } else { *at + 1 };
                    *self.stack.slot(*to) = value;
                    next
                }
                Instr::Runaway => return Err(Some(Fault::RunawayRecursion)),
                Instr::Add { .. } => return Err(Some(Fault::Overflow)),
                Instr::Prim { prim, args, .. }
                    if self.room != u64::MAX && !self.has_room(*prim, args) =>
                {
                    return Err(None);
                }
                Instr::Edit { prim, args, .. }
                    if self.room != u64::MAX && !self.has_room(*prim, &args[1..]) =>
                {
                    return Err(None);
                }
                instr => self.execute_rare(instr)?.map_or(*at + 1, |target| target as usize),
            };
        }
    }

    /// Counts the elements that a built-in will go through against the room that is left.
    #[cold]
    fn has_room(&mut self, prim: Prim, args: &[Operand]) -> bool {
        let values = args.iter().map(|arg| self.stack.get(*arg));
        let elements = match (prim, args) {
            (Prim::SeqInterval | Prim::SetInterval, [low, high]) => {
                self.stack.int(*high).saturating_sub(self.stack.int(*low)).max(0) as u64
            }
            _ if prim.cost() == Cost::Small => 0,
            _ => values.map(|value| value.parts().len() as u64).sum(),
        };
        self.room.checked_sub(elements).inspect(|left| self.room = *left).is_some()
    }

    /// The instructions whose own work dwarfs their dispatch. Returns where to jump, if anywhere.
    fn execute_rare(&mut self, instr: &Instr) -> Result<Option<u32>, Fault> {
        let stack = &mut self.stack;
        let (to, value, fail) = match instr {
            Instr::Prim { to, prim, args, fail } => {
                let values: [&Value; 3] =
                    std::array::from_fn(|i| stack.get(*args.get(i).unwrap_or(to)));
                (to, prim.apply(&values[..args.len()])?, Some(*fail))
            }
            Instr::Edit { to, prim, args, fail } => {
                let collection = mem::take(stack.slot(args[0]));
                let values: [&Value; 2] =
                    std::array::from_fn(|i| stack.get(*args.get(i + 1).unwrap_or(to)));
                (to, prim.edit(collection, &values[..args.len() - 1]), Some(*fail))
            }
            Instr::Take { to, from, path } => {
                let part = path.iter().fold(stack.slot(*from), |whole, i| whole.part_mut(*i));
                (to, mem::take(part), None)
            }
            Instr::Release { registers, above } => {
                registers.iter().for_each(|register| *stack.slot(*register) = Value::Undefined);
                stack.values[stack.base + *above as usize..].fill(Value::Undefined);
                return Ok(None);
            }
            Instr::Build { to, form, parts } => (
                to,
                build(*form, parts.iter().map(|part| stack.get(*part).clone()).collect()),
                None,
            ),
            Instr::Update { to, operands, fields } => {
                let (record, values) = operands.split_first().expect("it has a record");
                let mut record = stack.get(*record).parts().to_vec();
                for (field, value) in fields.iter().zip(values) {
                    record[*field as usize] = stack.get(*value).clone();
                }
                (to, Value::Tuple(record.into()), None)
            }
            Instr::Seal { to, elements, form, fail } => {
                let Value::Seq(elements) = mem::take(stack.slot(*elements)) else {
                    unreachable!("it is typed")
                };
                (to, build(*form, elements), Some(*fail))
            }
            Instr::Candidates { to, operands, columns } => {
                (to, stack.candidates(operands, *columns), None)
            }
            Instr::Open { to, table } => {
                self.tables[*table as usize] = Default::default();
                (to, Value::Int((*table).into()), None)
            }
            Instr::Table { to, op, table, key, fail } => {
                let (table, queue) = &mut self.tables[stack.int(*table) as usize];
                let key = stack.get(*key).clone();
                let value = match op {
                    TableOp::Visit => table.visit(key).into(),
                    TableOp::IsProved => table.is_proved(key).into(),
                    TableOp::Prove => table.prove(key).into(),
                    TableOp::Retry => table.retry().into(),
                    TableOp::Enqueue => {
                        let [rank, call] = key.parts() else { unreachable!("it is typed") };
                        queue.enqueue((rank.clone(), call.clone())).into()
                    }
                    TableOp::Dequeue => queue.dequeue().into(),
                };
                (to, value, Some(*fail))
            }
            Instr::Recall { to, memo, context, target } => {
                let is_current = |known: &Vec<Value>| stack.arguments(context, true).eq(known);
                let known = self.memos[*memo as usize]
                    .recall(is_current, &stack.arguments(context, false).cloned().collect());
                let jump = known.is_some().then_some(*target);
                *stack.slot(*to) = known.unwrap_or_default();
                return Ok(jump);
            }
            Instr::Remember { from, memo, context } => {
                let is_current = |known: &Vec<Value>| stack.arguments(context, true).eq(known);
                let owned = |in_context| stack.arguments(context, in_context).cloned().collect();
                self.memos[*memo as usize].remember(
                    is_current,
                    || owned(true),
                    owned(false),
                    stack.get(*from).clone(),
                );
                return Ok(None);
            }
            _ => {
                stack.change(instr);
                return Ok(None);
            }
        };
        let jump = fail.filter(|_| matches!(value, Value::Undefined));
        *stack.slot(*to) = value;
        Ok(jump)
    }

    /// Makes the frame of a function whose arguments are in place, and gives its first instruction.
    #[inline(always)]
    fn enter(&mut self, code: &Code, function: FunctionId) -> usize {
        let routine = &code.routines[function];
        self.stack.values.resize_with(self.stack.base + routine.registers, Value::default);
        if let Some(counter) = routine.counter {
            self.calls[counter].update(|calls| calls + 1);
        }
        routine.start as usize
    }
}

impl Stack {
    #[inline(always)]
    fn pass(&mut self, args: &[Operand], lent: &[u32]) {
        let base = self.values.len();
        for arg in args {
            self.values.push(self.get(*arg).clone());
        }
        for position in lent {
            *self.slot(args[*position as usize]) = Value::Undefined;
        }
        self.base = base;
    }

    /// Ends the running function's frame, and gives the caller's next instruction.
    #[inline(always)]
    fn resume(&mut self, code: &Code, caller: &Caller, value: Value) -> usize {
        let Instr::Call { to, args, lent, fail, .. } = &code.instructions[caller.at] else {
            unreachable!("a caller waits at a call")
        };
        for position in lent.iter().map(|position| *position as usize) {
            self.values.swap(self.base + position, caller.base + args[position] as usize);
        }
        self.values.truncate(self.base);
        self.base = caller.base;
        if let Value::Undefined = value {
            return *fail as usize;
        }
        *self.slot(*to) = value;
        caller.at + 1
    }

    /// The running function's arguments that have this mark.
    fn arguments(&self, marks: &[bool], mark: bool) -> impl Iterator<Item = &Value> {
        self.values[self.base..]
            .iter()
            .zip(marks)
            .filter(move |(_, m)| **m == mark)
            .map(|(value, _)| value)
    }

    fn change(&mut self, instr: &Instr) {
        let (place, operand) = match *instr {
            Instr::Push { seq, element, .. } => (seq, self.get(element).clone()),
            Instr::Insert { set, member } | Instr::Remove { set, member } => {
                (set, self.get(member).clone())
            }
            Instr::Pop { seq, .. } => (seq, Value::Undefined),
            _ => unreachable!("the other instructions are handled before"),
        };
        match (instr, self.slot(place)) {
            (Instr::Push { at_front: true, .. }, Value::Seq(seq)) => seq.push_front(operand),
            (Instr::Pop { at_front: true, .. }, Value::Seq(seq)) => seq.pop_front(),
            (Instr::Push { .. }, Value::Seq(seq)) => seq.push(operand),
            (Instr::Pop { .. }, Value::Seq(seq)) => seq.pop(),
            (Instr::Insert { .. }, Value::Set(set)) => set.insert(operand),
            (_, Value::Set(set)) => set.remove(&operand),
            _ => unreachable!("it is typed"),
        }
    }

    fn candidates(&self, operands: &[Operand], columns: u16) -> Value {
        let (set, wanted) = operands.split_first().expect("it has a set");
        let Value::Set(set) = self.get(*set) else { unreachable!("it is typed") };
        fn key(tuple: &Value, columns: u16) -> impl Iterator<Item = &Value> {
            tuple
                .parts()
                .iter()
                .enumerate()
                .filter(move |(i, _)| columns >> i & 1 == 1)
                .map(|(_, part)| part)
        }
        let probe =
            |tuple: &Value| key(tuple, columns).cmp(wanted.iter().map(|value| self.get(*value)));
        let found = set.candidates(
            columns,
            (),
            |a, b| key(a, columns).cmp(key(b, columns)),
            |a, ()| probe(a),
        );
        Value::Seq(found.iter().filter(|tuple| probe(tuple) == Ordering::Equal).cloned().collect())
    }
}

fn build(form: Form, parts: Seq<Value>) -> Value {
    match form {
        Form::Tuple => Value::Tuple(parts),
        Form::Variant(tag) => Value::Variant(tag, parts),
        Form::Seq => Value::Seq(parts),
        Form::Set => Value::Set(parts.into()),
        Form::Map => Value::map_of(&parts).into(),
    }
}
