//! The command line of a derived function: `clay run`, and a compiled program's `main`.

use crate::{Interface, json};
use clay_diagnostics::{Error, Result};
use clay_host::{Program, arguments, exit, limits, print, read};
use clay_values::Value;
use std::path::PathBuf;
use std::process::ExitCode;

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
        _ => print(&(interface.write(&result) + "\n")),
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
    let name = |element: &Value| {
        let Value::Int(number) = element else { return None };
        let index = usize::try_from(*number).ok()?.checked_sub(1)?;
        Some(format!("{}\n", names.get(index)?))
    };
    let is_collection = matches!(result, Value::Seq(_) | Value::Set(_));
    let lines = is_collection.then(|| result.parts().iter().map(name).collect::<Option<String>>());
    lines.flatten().ok_or_else(|| {
        Error::new(format!("--names needs a result made of integers from 1 to {}", names.len()))
    })
}
