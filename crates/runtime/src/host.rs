//! What every derived program's command line needs: its arguments, its files and its reports.

use super::error::{Error, Result};
use super::source::Source;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;
use std::{env, fs};

/// A derived program, in either back end. Values pass as [`words`](super::words).
pub trait Program {
    /// Runs the entry function, whose input conditions must hold.
    fn call(&mut self, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    /// Tests input condition `index` of its interface. It gives `None` if that holds,
    /// else the values of its variables for which it fails.
    fn refute(&mut self, index: usize, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    /// How often each function was entered during the last `call`.
    fn calls(&self) -> Vec<(String, u64)>;
}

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

/// Calls the program, and reports the work done if `stats` is set.
pub fn timed(
    program: &mut dyn Program,
    arguments: &[i64],
    stats: bool,
) -> Result<Option<Vec<i64>>> {
    let start = Instant::now();
    let result = program.call(arguments)?;
    if stats {
        let seconds = start.elapsed().as_secs_f64();
        for (name, calls) in program.calls().iter().filter(|(_, calls)| *calls > 0) {
            remark(&format!("calls {name}: {calls}"));
        }
        remark(&format!("seconds: {seconds:.6}"));
    }
    Ok(result)
}

/// Reads a text file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Arc<Source>> {
    read_at_most(path, 1000)
}

pub fn read_at_most(path: &Path, megabytes: u64) -> Result<Arc<Source>> {
    let (mut bytes, limit) = (Vec::new(), megabytes * 1_000_000);
    let size = match path.to_str() {
        Some("-") => io::stdin().take(limit + 1).read_to_end(&mut bytes).map(|n| n as u64),
        _ => fs::File::open(path).and_then(|file| match file.metadata()?.len() {
            size if size > limit => Ok(size),
            size => {
                bytes.reserve_exact(size as usize + 1);
                file.take(limit + 1).read_to_end(&mut bytes).map(|n| n as u64)
            }
        }),
    };
    let name = path.display().to_string();
    match size {
        Ok(size) if size <= limit => Ok(Source::decode(name, bytes)),
        Ok(_) => {
            Err(Error::new(format!("cannot read {name}: it is over the limit of {megabytes} MB")))
        }
        Err(error) => Err(Error::new(format!("cannot read {name}: {error}"))),
    }
}

/// Has `fill` write a file beside `path`, then renames it, so that `path` is never half written. A link
/// is followed. What is not a plain file, such as a pipe or anything under `/dev`, is written directly.
pub fn replace(path: &Path, fill: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
    static DRAFTS: AtomicUsize = AtomicUsize::new(0);
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let outcome = if path.starts_with("/dev") && !path.starts_with("/dev/shm")
        || fs::symlink_metadata(&target).is_ok_and(|found| !found.is_file())
    {
        fill(path)
    } else {
        let mut draft = target.clone().into_os_string();
        draft.push(format!(
            ".{}-{}.part",
            std::process::id(),
            DRAFTS.fetch_add(1, Ordering::Relaxed)
        ));
        let draft = PathBuf::from(draft);
        fill(&draft).and_then(|()| fs::rename(&draft, &target)).inspect_err(|_| {
            let _ = fs::remove_file(&draft);
        })
    };
    outcome.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

/// Refuses an output file that is one of the inputs.
pub fn refuse_to_overwrite<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let is_input = |output: PathBuf| {
        inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == output))
    };
    match output.is_file() && output.canonicalize().is_ok_and(is_input) {
        true => {
            Err(Error::new(format!("{} is an input, and would be overwritten", output.display())))
        }
        false => Ok(()),
    }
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
