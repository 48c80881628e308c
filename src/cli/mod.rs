//! The command line.

mod check;
mod check_pddl;
mod format;
mod laws;
mod library;
mod native;
mod plan;
mod problems;
mod replay;
mod run;
mod shell;
mod snapshots;
mod tree;

use crate::files::{Finder, Shelf};
use crate::{Derivation, Planner, Step};
use clap::{Args, CommandFactory, Parser};
use clay_pddl::domain::Domain;
use clay_syntax::{Error, Result, Source, count};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

/// Derives fast programs, and planners, from declarative specifications.
#[derive(Parser)]
#[command(
    name = "clay",
    version,
    after_help = "\
Examples:
  clay replay bw-p-h2 --diff
  clay shell puzzles/queens
  clay run queens input.json --native
  clay plan domain.pddl problem.pddl --control blocksworld"
)]
enum Command {
    /// Check theories and test their laws; check scripts, control, and PDDL domains and problems
    Check(check::Check),
    /// Print the value of an expression, as JSON
    Eval(run::Eval),
    /// Derive the laws of a function from its definition
    Laws(laws::Laws),
    /// Replay a derivation, and print the program that it gives
    Replay(replay::Replay),
    /// Derive a program step by step
    Shell(shell::Shell),
    /// Compare derivations with the code stored beside them
    Test(snapshots::Test),
    /// Run a derived program on a JSON input
    Run(run::Run),
    /// Compile a derived program, or the planner for a PDDL domain
    Compile(native::Compile),
    /// Derive the planner for a PDDL domain, and solve a problem with it
    Plan(plan::Plan),
    /// Check a plan against a PDDL domain and problem
    Validate(plan::Validate),
    /// Write a first control file for a PDDL domain
    Init(plan::Init),
    /// Print a problem: one of the paper's, or cargo for the scheduler
    Generate(problems::Generate),
    /// Print a STRIPS task as state variables, for the paper's planners
    Convert(problems::Convert),
    /// List the derivations, control and theories that are built in
    List(library::List),
    /// Copy an entry out of the library, to edit it
    Copy(library::Copy),
    /// Lay out theories, control and scripts
    Fmt(format::Format),
    /// Run the language server, for an editor
    #[command(after_help = "Example, as an editor's command:\n  clay lsp")]
    Lsp {
        /// Speak on standard input and output, as it does anyway. Some editors pass this
        #[arg(long)]
        stdio: bool,
    },
    /// Print the script that completes clay's commands in a shell
    #[command(after_help = "Example:\n  source <(clay completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let command = Command::parse();
    crate::stack::with_stack(|| match command {
        Command::Check(check) => check.execute(),
        Command::Eval(eval) => clay_host::exit(eval.execute()),
        Command::Laws(laws) => clay_host::exit(laws.execute()),
        Command::Replay(replay) => clay_host::exit(replay.execute()),
        Command::Run(run) => run.execute().unwrap_or_else(|error| clay_host::fail(&error, 1)),
        Command::Compile(compile) => clay_host::exit(compile.execute()),
        Command::Plan(plan) => plan.execute(),
        Command::Validate(validate) => clay_host::exit(validate.execute()),
        Command::Generate(generate) => clay_host::exit(generate.execute()),
        Command::Convert(convert) => clay_host::exit(convert.execute()),
        Command::Init(init) => clay_host::exit(init.execute()),
        Command::List(list) => clay_host::exit(list.execute()),
        Command::Copy(copy) => clay_host::exit(copy.execute()),
        Command::Fmt(format) => clay_host::exit(format.execute()),
        Command::Shell(shell) => clay_host::exit(shell.execute()),
        Command::Test(test) => clay_host::exit(test.execute()),
        Command::Lsp { .. } => clay_host::exit(crate::lsp::serve()),
        Command::Completions { shell } => clay_host::exit(completions(shell)),
    })
}

/// What to derive.
#[derive(Args)]
struct Subject {
    /// A .deriv file, a derivation in the library, or a PDDL domain
    derivation: PathBuf,
    /// For a PDDL domain: a control file, or control in the library
    #[arg(long, value_name = "CONTROL")]
    control: Option<PathBuf>,
    /// The program after step N, where 0 is the specification [default: the last]
    #[arg(long, value_name = "N")]
    step: Option<usize>,
}

enum Derived {
    Function(Derivation),
    Planner(Box<Planner>),
}

impl Subject {
    fn derive(&self) -> Result<Derived> {
        let finder = Finder::default();
        let source = finder.open(&self.derivation, Shelf::Derivations)?;
        if is_pddl(&source) {
            return Ok(Derived::Planner(
                Planner::of(read_domain(&source)?, self.control.as_deref())?.into(),
            ));
        } else if self.control.is_some() {
            return Err(Error::new(format!(
                "--control is for a PDDL domain, and {} is a derivation",
                source.name
            )));
        }
        let derivation = Derivation::of(&source, Vec::new(), &finder)?;
        derivation.warnings().for_each(Error::warn);
        Ok(Derived::Function(derivation))
    }

    /// The steps as far as the one that was asked for.
    fn steps<'a>(&self, derived: &'a Derived) -> Result<&'a [Step]> {
        match derived {
            Derived::Function(derivation) => up_to(derivation, self.step),
            Derived::Planner(planner) => up_to(planner.derivation(), self.step),
        }
    }

    fn step<'a>(&self, derived: &'a Derived) -> Result<&'a Step> {
        self.steps(derived).map(|steps| &steps[steps.len() - 1])
    }
}

/// The steps as far as the one with this number, or else all.
fn up_to(derivation: &Derivation, number: Option<usize>) -> Result<&[Step]> {
    let steps = derivation.steps();
    let last = number.unwrap_or(steps.len() - 1);
    steps.get(..last.saturating_add(1)).ok_or_else(|| {
        let (count, end) = (count(steps.len(), "step"), steps.len() - 1);
        Error::new(format!("there is no step {last}: this has {count}, from 0 to {end}"))
    })
}

/// Reads a domain, and warns of its slips.
fn read_domain(source: &Arc<Source>) -> Result<Domain> {
    Domain::parse(source).inspect(|domain| domain.warnings.print())
}

/// No theory or script starts with a parenthesis or a semicolon.
fn is_pddl(source: &Source) -> bool {
    source.name.to_lowercase().ends_with(".pddl")
        || source.text.trim_start().starts_with(['(', ';'])
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "clay", &mut script);
    clay_host::print(&String::from_utf8_lossy(&script))
}
