//! A program's arguments, its standard streams and its exit code.

use clay_diagnostics::{Error, Result};
use std::env;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

/// Parses a command line of one path and some flags. `flag` gets each flag and a way to take its
/// value, and gives `None` if either is wrong.
pub fn arguments(
    usage: &str,
    mut flag: impl FnMut(&str, &mut dyn FnMut() -> Option<String>) -> Option<()>,
) -> std::result::Result<PathBuf, ExitCode> {
    let mut words = env::args_os();
    let usage = format!("Usage: {} {usage}\n", words.next().unwrap_or_default().display());
    let misuse = |problem: &str| {
        remark(&format!("error: {problem}\n\n{}", usage.trim_end()));
        ExitCode::from(2)
    };
    let mut path = None;
    while let Some(word) = words.next() {
        match word.to_str() {
            Some("-h" | "--help") => return Err(exit(print(&usage))),
            Some(word) if word.starts_with("--") => {
                let (name, attached) =
                    word.split_once('=').map_or((word, None), |(a, b)| (a, Some(b)));
                let mut value =
                    || attached.map(str::to_owned).or_else(|| words.next()?.into_string().ok());
                flag(name, &mut value).ok_or_else(|| misuse(&format!("bad use of `{name}`")))?;
            }
            _ if path.is_none() => path = Some(PathBuf::from(word)),
            _ => return Err(misuse("more than one input file")),
        }
    }
    path.ok_or_else(|| misuse("no input file"))
}

/// Writes a result to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn remark(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Reports an error, if there is one, and gives the exit code.
pub fn exit(outcome: Result<()>) -> ExitCode {
    outcome.map_or_else(|error| fail(&error, 1), |()| ExitCode::SUCCESS)
}

pub fn fail(error: &Error, code: u8) -> ExitCode {
    remark(&format!("error: {error}"));
    ExitCode::from(code)
}
