//! `clay eval` and `clay run`.

use super::native;
use super::subject::{Derived, Subject};
use crate::files::{Finder, Shelf};
use clap::Args;
use clay_function::RunOptions;
use clay_ir::Interpreter;
use clay_syntax::{Error, Function, Name, Result, Source, Span, parse};
use clay_theory::Theory;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Args)]
#[command(after_help = "\
Example:
  clay eval puzzles/queens 'PEACEFUL([2, 4, 1, 3])'")]
pub struct Eval {
    /// A .refine file, or a theory in the library
    theory: PathBuf,
    #[arg(allow_hyphen_values = true)]
    expression: String,
}

impl Eval {
    pub fn execute(&self) -> Result<()> {
        let finder = Finder::default();
        let mut theory = Theory::new(finder.items(&finder.open(&self.theory, Shelf::Theories)?)?)?;
        let span = Span::whole(&Source::decode("<expression>", self.expression.clone().into()));
        let term = theory.check(&parse::term(&span)?, &[])?;
        let name = Name::new("EVAL").fresh(|name| theory.knows(name));
        let declared = term.callee().map(|callee| theory.functions[callee].result.clone());
        let mut function = Function::new(name.clone(), Vec::new(), term.ty.clone(), term, &span);
        function.result.written = declared.map_or(function.result.written, |result| result.written);
        theory.define(function);
        let program = clay_ir::lower(&theory, &name)?;
        let value = program.interface.call(&mut Interpreter::new(&program), "", &[], false)?;
        clay_host::print(&(program.interface.write(&value) + "\n"))
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  echo '{\"K\": 8}' | clay run queens -
  clay run sort.deriv input.json --native --stats")]
pub struct Run {
    #[command(flatten)]
    subject: Subject,
    /// A JSON object keyed by parameter name, or - for standard input
    input: PathBuf,
    /// Compile the program, or take it from the cache, and run that
    #[arg(long)]
    native: bool,
    /// Print a result made of integers as the input's NAMES for them, one a line
    #[arg(long)]
    names: bool,
    /// Report the calls of each function, and the time
    #[arg(long)]
    stats: bool,
}

impl Run {
    pub fn execute(self) -> Result<ExitCode> {
        let derived = self.subject.derive()?;
        if let Derived::Planner(_) = derived {
            return Err(Error::new("a PDDL domain is run with `clay plan DOMAIN PROBLEM`"));
        }
        let program = self.subject.step(&derived)?.lower()?;
        let Self { input, names, stats, native, .. } = self;
        program.warnings.iter().for_each(Error::warn);
        if native {
            let flags =
                [("--names", names), ("--stats", stats)].into_iter().filter(|(_, is_set)| *is_set);
            let arguments =
                flags.map(|(flag, _)| OsString::from(flag)).chain([native::operand(input)]);
            return native::execute(
                &native::build(&program, &clay_rust::Main::Function)?,
                arguments.collect(),
            )
            .map(ExitCode::from);
        }
        clay_function::run(
            &mut Interpreter::new(&program),
            &program.interface,
            &RunOptions { input, names, stats },
        )?;
        Ok(ExitCode::SUCCESS)
    }
}
