//! The command line of a derived function: `clay run`, and a compiled program's `main`.

use super::error::{Error, Result};
use super::host::{Program, arguments, exit, print, read, timed};
use super::shape::Shape;
use super::source::Source;
use super::value::Value;
use super::{json, limits};
use std::path::PathBuf;
use std::process::ExitCode;

/// What a program takes and gives.
#[derive(Clone, Debug)]
pub struct Interface {
    pub parameters: Vec<(String, Shape)>,
    pub conditions: Vec<Condition>,
    pub result: Shape,
}

/// One conjunct of the entry function's input condition.
#[derive(Clone, Debug)]
pub struct Condition {
    /// The excerpt of the theory that states it.
    pub site: String,
    /// The variables that it quantifies over.
    pub variables: Vec<(String, Shape)>,
}

impl Interface {
    /// The result for these arguments, with the work done reported if `stats` is set. `name` is what
    /// they are called in an error.
    pub fn call(
        &self,
        program: &mut dyn Program,
        name: &str,
        arguments: &[Value],
        stats: bool,
    ) -> Result<Value> {
        let arguments = Value::words(arguments);
        self.admit(program, name, &arguments)?;
        let result = timed(program, &arguments, stats)?;
        Ok(result.map(|words| Value::read(&self.result, &mut &words[..])).into())
    }

    /// The same from JSON to JSON.
    pub fn call_json(&self, program: &mut dyn Program, input: &str) -> Result<String> {
        let source = Source::decode("the input", input.into());
        let arguments = json::read_input(&source, &self.parameters)?.arguments;
        Ok(json::write(&self.call(program, &source.name, &arguments, false)?, &self.result))
    }

    /// Refuses arguments that do not meet the input conditions, on which derived code relies.
    pub fn admit(&self, program: &mut dyn Program, name: &str, arguments: &[i64]) -> Result<()> {
        for (index, Condition { site, variables }) in self.conditions.iter().enumerate() {
            if let Some(witness) = program.refute(index, arguments)? {
                let witness = Value::read_all(variables, &mut &witness[..]);
                let mut message = format!("{name} does not meet this input condition");
                for (i, ((name, shape), value)) in variables.iter().zip(&witness).enumerate() {
                    let lead = if i == 0 { ", for" } else { "," };
                    message += &format!("{lead} {name} = {:.200}", json::write(value, shape));
                }
                return Err(Error::new(format!("{message}\n{site}")));
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct RunOptions {
    pub input: PathBuf,
    pub names: bool,
    pub stats: bool,
}

/// Reads the input, runs the program and prints its result.
pub fn run(program: &mut dyn Program, interface: &Interface, options: &RunOptions) -> Result<()> {
    let source = read(&options.input)?;
    let input = json::read_input(&source, &interface.parameters)?;
    if options.names && input.names.is_none() {
        let message =
            format!("--names needs the key `{}`, which {} lacks", json::NAMES, source.name);
        return Err(Error::new(message));
    }
    let result = interface.call(program, &source.name, &input.arguments, options.stats)?;
    match input.names {
        Some(names) if options.names && result != Value::Undefined => {
            print(&named(&result, &names)?)
        }
        _ => print(&(json::write(&result, &interface.result) + "\n")),
    }
}

/// The `main` of a compiled function.
pub fn main(program: &mut dyn Program, interface: &Interface) -> ExitCode {
    limits::start_watching(None);
    let mut options = RunOptions::default();
    let usage = "INPUT.json [--names] [--stats]";
    let input = arguments(usage, |flag, _| {
        match flag {
            "--names" => options.names = true,
            "--stats" => options.stats = true,
            _ => return None,
        }
        Some(())
    });
    match input {
        Ok(input) => exit(run(program, interface, &RunOptions { input, ..options })),
        Err(code) => code,
    }
}

/// A collection of integers, as one name a line.
fn named(result: &Value, names: &[String]) -> Result<String> {
    let name = |element: &Value| match element {
        Value::Int(n) => Some(names.get(usize::try_from(*n).ok()?.checked_sub(1)?)?.clone() + "\n"),
        _ => None,
    };
    let is_collection = matches!(result, Value::Seq(_) | Value::Set(_));
    let lines = is_collection.then(|| result.parts().iter().map(name).collect::<Option<String>>());
    lines.flatten().ok_or_else(|| {
        Error::new(format!("--names needs a result made of integers from 1 to {}", names.len()))
    })
}
