//! `clay shell`: a derivation, one line at a time.

mod completion;
mod session;

use crate::cache::Cache;
use crate::report::text;
use clap::Args;
use clay_syntax::{Error, Result};
use completion::Words;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use session::Session;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

type Command = fn(&mut Session, &str) -> Result<String>;

/// How each is written, and what it does. Any other line is a line of script.
const COMMANDS: &[(&str, &str, Command)] = &[
    ("steps", "List the steps that apply here. Type a number to take one", |s, _| s.next_steps()),
    ("show [FUNCTION]", "Print the program, or one function", Session::show),
    ("diff", "Print the last step again", |s, _| s.diff()),
    ("why", "Print the rewrites of the last step", |s, _| s.why()),
    ("context [in F] [at `P`]", "Print what is known at a place", Session::context),
    ("run JSON or FILE", "Run the program", Session::run),
    ("undo", "Take back the last line", |s, _| s.undo()),
    ("reload", "Read the theories again, and replay", |s, _| s.reload()),
    ("script", "Print the script so far", |s, _| Ok(s.script())),
    ("save [FILE]", "Write the script", Session::save),
    ("help", "Print this. `quit` or Ctrl-D leaves", |_, _| Ok(help())),
];

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay shell puzzles/queens
  clay shell sort.deriv")]
pub struct Shell {
    /// A script to go on with, or a theory to start from
    start: Option<PathBuf>,
}

impl Shell {
    /// With its input from a file or a pipe, it fails if any line did.
    pub fn execute(&self) -> Result<()> {
        let trouble = |error: ReadlineError| Error::new(format!("cannot read a line: {error}"));
        let mut session = Session::open(self.start.as_deref())?;
        let mut failed = 0;
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
        let mut editor =
            Editor::<Words, DefaultHistory>::with_config(config.build()).map_err(trouble)?;
        let is_interactive = io::stdin().is_terminal();
        // A history that cannot be kept is no reason to stop.
        let history = Cache::open().ok().filter(|_| is_interactive).map(|cache| cache.history());
        history.iter().for_each(|path| _ = editor.load_history(path));
        if is_interactive {
            clay_host::remark("Type a line of script, or `steps`, or `help`.");
        }
        let ending = loop {
            let commands = COMMANDS.iter().map(|(usage, ..)| name(usage).to_owned());
            editor.set_helper(Some(Words(commands.chain(session.words()).collect())));
            let line = match editor.readline(&session.prompt()) {
                Ok(line) if matches!(line.trim(), "quit" | "exit") => break Ok(()),
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => break Ok(()),
                Err(error) => break Err(trouble(error)),
            };
            history.iter().for_each(|path| _ = editor.append_history(path));
            if let Err(error) =
                obey(&mut session, line.trim()).and_then(|reply| text::print(&reply))
            {
                clay_host::remark(&format!("error: {error}"));
                failed += usize::from(!is_interactive);
            }
        };
        if is_interactive && session.is_unsaved() {
            clay_host::remark(&format!("This script was not saved:\n\n{}", session.script()));
        }
        match failed {
            0 => ending,
            _ => Err(Error::new(format!("{} failed", clay_syntax::count(failed, "line")))),
        }
    }
}

fn obey(session: &mut Session, line: &str) -> Result<String> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    match COMMANDS.iter().find(|(usage, ..)| name(usage) == word) {
        Some((usage, ..)) if *usage == word && !rest.is_empty() => {
            Err(Error::new(format!("`{word}` takes nothing more")))
        }
        Some((.., command)) => command(session, rest.trim()),
        None if line.is_empty() => Ok(String::new()),
        None => session.take(line),
    }
}

fn name(usage: &str) -> &str {
    usage.split(' ').next().unwrap_or(usage)
}

fn help() -> String {
    let commands = COMMANDS.iter().map(|(usage, meaning, _)| format!("  {usage:26}{meaning}\n"));
    let steps = Vec::from_iter(clay_derive::names()).join(", ");
    format!(
        "{}\nAny other line goes into the script: import, include, {steps}.\n",
        String::from_iter(commands)
    )
}
