//! The interpreter: a register machine whose frames are on the heap.

mod assemble;
mod code;
mod machine;
mod registers;
mod store;

use crate::{FunctionId, Program, Role};
use clay_diagnostics::Result;
use clay_syntax::Name;
use clay_values::Shape;
use clay_values::Value;
use code::Code;
use machine::Machine;

pub use machine::Stop;

pub struct Interpreter {
    code: Code,
    machine: Machine,
    entries: Vec<FunctionId>,
    refuters: Vec<FunctionId>,
    counted: Vec<String>,
    parameters: Vec<(String, Shape)>,
}

impl Interpreter {
    pub fn new(program: &Program) -> Self {
        let code = assemble::assemble(program);
        let counted: Vec<String> = program.counted().iter().map(|name| name.to_string()).collect();
        let machine = Machine::new(&code, counted.len());
        Self {
            code,
            machine,
            entries: program.entries.clone(),
            refuters: program.refuters.clone(),
            counted,
            parameters: program.interface.parameters.clone(),
        }
    }

    /// Runs the program's entry at this position, for at most `fuel` calls and turns of loops.
    pub fn evaluate(
        &mut self,
        entry: usize,
        arguments: &[Value],
        fuel: u64,
    ) -> std::result::Result<Value, Stop> {
        self.machine.run(&self.code, self.entries[entry], arguments, fuel, None)
    }

    /// As [`Self::evaluate`], for arguments that were made up. Building a collection takes fuel too, so
    /// that `[1 .. N]` of a huge `N` is given up at once. Also gives all the fuel that it used.
    pub fn probe(
        &mut self,
        entry: usize,
        arguments: &[Value],
        fuel: u64,
    ) -> (std::result::Result<Value, Stop>, u64) {
        const ELEMENTS_FOR_A_CALL: u64 = 16;
        let room = fuel.saturating_mul(ELEMENTS_FOR_A_CALL);
        self.machine.room = room;
        let outcome = self.evaluate(entry, arguments, fuel);
        let left = std::mem::replace(&mut self.machine.room, u64::MAX);
        (outcome, self.work() + (room - left).div_ceil(ELEMENTS_FOR_A_CALL))
    }

    /// As [`Self::evaluate`] for the first entry, and shows `watch` the arguments of each call of a
    /// recursive function.
    pub fn watch(
        &mut self,
        program: &Program,
        function: &Name,
        arguments: &[Value],
        fuel: u64,
        watch: &mut dyn FnMut(&[Value]),
    ) -> std::result::Result<Value, Stop> {
        let watched =
            program.functions.iter().position(|f| f.name == *function && f.role == Role::Step);
        let watch = &mut |callee, arguments: &[Value]| {
            _ = (Some(callee) == watched).then(|| watch(arguments))
        };
        self.machine.run(&self.code, self.entries[0], arguments, fuel, Some(watch))
    }

    /// The calls and turns of loops that the last evaluation made.
    pub fn work(&self) -> u64 {
        self.machine.work
    }

    fn run(&mut self, function: FunctionId, mut words: &[i64]) -> Result<Option<Vec<i64>>> {
        let arguments = Value::read_all(&self.parameters, &mut words);
        match self.machine.run(&self.code, function, &arguments, u64::MAX, None) {
            Ok(Value::Undefined) => Ok(None),
            Ok(result) => Ok(Some(Value::words(&[result]))),
            Err(Stop::Fault(error)) => Err(error),
            Err(Stop::OutOfFuel) => unreachable!("no run lasts that long"),
        }
    }
}

impl clay_host::Program for Interpreter {
    fn call(&mut self, arguments: &[i64]) -> Result<Option<Vec<i64>>> {
        self.run(self.entries[0], arguments)
    }

    fn refute(&mut self, index: usize, arguments: &[i64]) -> Result<Option<Vec<i64>>> {
        self.run(self.refuters[index], arguments)
    }

    fn meter(&self) -> clay_host::Meter {
        let names = self.counted.clone();
        let calls = self.machine.calls.clone();
        Box::new(move || {
            names.iter().cloned().zip(calls.iter().map(clay_host::Counter::get)).collect()
        })
    }
}
