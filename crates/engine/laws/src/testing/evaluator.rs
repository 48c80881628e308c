//! Running terms on values.

use clay_function::json;
use clay_ir::{Interpreter, Stop, shape};
use clay_syntax::{Function, Name, Result, Term, Var};
use clay_theory::Theory;
use clay_values::Shape;
use clay_values::Value;

/// Evaluates terms over some variables.
pub struct Evaluator {
    interpreter: Interpreter,
    pub variables: Vec<(String, Shape)>,
    pub results: Vec<Shape>,
    /// The calls and turns of loops made so far.
    pub work: u64,
}

impl Evaluator {
    pub fn new(theory: &Theory, vars: &[Var], terms: &[Term]) -> Result<Self> {
        let mut theory = theory.clone();
        let mut names = Vec::new();
        let mut results = Vec::new();
        for (position, term) in terms.iter().enumerate() {
            let name = Name::new(&format!("@TERM-{position}"));
            names.push(name.clone());
            theory.define(Function::new(
                name,
                vars.to_vec(),
                term.ty.clone(),
                term.clone(),
                &term.span,
            ));
            results.push(shape(&theory, &term.ty, &term.span)?);
        }
        let program = clay_ir::lower_functions(&theory, &names)?;
        Ok(Self {
            interpreter: Interpreter::new(&program),
            variables: program.interface.parameters,
            results,
            work: 0,
        })
    }

    /// The value of one of the terms. `None` if it faults, or needs more than this much work.
    pub fn value(&mut self, term: usize, values: &[Value], fuel: u64) -> Option<Value> {
        self.run(term, values, fuel).ok()
    }

    /// The same, with the reason if there is no value.
    pub fn run(
        &mut self,
        term: usize,
        values: &[Value],
        fuel: u64,
    ) -> std::result::Result<Value, Stop> {
        let (outcome, work) = self.interpreter.probe(term, values, fuel);
        // Even a term with no call and no loop takes some time.
        self.work += work + 1;
        outcome
    }

    pub fn holds(&mut self, term: usize, values: &[Value], fuel: u64) -> bool {
        self.value(term, values, fuel) == Some(Value::Bool(true))
    }

    /// How often a function was entered for the last value.
    pub fn calls(&self, function: &str) -> u64 {
        let calls = clay_host::Program::calls(&self.interpreter);
        calls.into_iter().find(|(name, _)| name == function).map_or(0, |(_, count)| count)
    }

    /// `X = 1, S = [2]`.
    pub fn show(&self, values: &[Value]) -> String {
        let one = |((name, shape), value): (&(String, Shape), &Value)| {
            format!("{name} = {}", show(value, shape))
        };
        self.variables.iter().zip(values).map(one).collect::<Vec<_>>().join(", ")
    }
}

pub fn show(value: &Value, shape: &Shape) -> String {
    if *value == Value::Undefined { "undefined".into() } else { json::write(value, shape) }
}
