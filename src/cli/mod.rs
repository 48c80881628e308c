//! The command line.

mod check;
mod check_laws;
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
mod subject;
mod tree;

use clap::{CommandFactory, Parser};
use clay_syntax::Result;
use std::process::ExitCode;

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

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "clay", &mut script);
    clay_host::print(&String::from_utf8_lossy(&script))
}
