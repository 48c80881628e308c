//! What every derived program's command line needs: its arguments, its files and its reports.

use super::error::{Error, Result};
use super::source::Source;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Instant;
use std::{env, fs};

/// A derived program, in either back end. Values pass as [`words`](super::words).
pub trait Program {
    /// Runs the entry function, whose input conditions must hold.
    fn call(&mut self, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    /// Tests input condition `index` of its interface. It gives `None` if that holds,
    /// else the values of its variables for which it fails.
    fn refute(&mut self, index: usize, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    fn meter(&self) -> Meter;

    /// How often each function was entered during the last `call`.
    fn calls(&self) -> Vec<(String, u64)> {
        self.meter()()
    }
}

/// Tells how often each function has been entered during the latest `call`. Another thread can read
/// a planner's while it runs.
pub type Meter = Box<dyn Fn() -> Vec<(String, u64)> + Send>;

/// A count that one thread keeps, and any may read.
#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub const fn new(count: u64) -> Self {
        Self(AtomicU64::new(count))
    }

    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, count: u64) {
        self.0.store(count, Ordering::Relaxed);
    }

    #[inline(always)]
    pub fn update(&self, change: impl FnOnce(u64) -> u64) {
        self.set(change(self.get()));
    }
}

/// A compiled planner's counters. They are used as other programs use their thread-local ones.
pub struct Counters<const N: usize>(pub [Counter; N]);

impl<const N: usize> Counters<N> {
    #[inline(always)]
    pub fn with<T>(&self, action: impl FnOnce(&[Counter; N]) -> T) -> T {
        action(&self.0)
    }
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
        report_work(&program.meter(), start);
    }
    Ok(result)
}

/// What `--stats` prints.
pub fn report_work(meter: &Meter, start: Instant) {
    let seconds = start.elapsed().as_secs_f64();
    for (name, calls) in meter().iter().filter(|(_, calls)| *calls > 0) {
        remark(&format!("calls {name}: {calls}"));
    }
    remark(&format!("seconds: {seconds:.6}"));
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
    let outcome = if let Some(target) = plain_file(path) {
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
    } else {
        fill(path)
    };
    outcome.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

/// Removes the file that [`replace`] would replace, if there is one.
pub fn remove(path: &Path) -> Result<()> {
    let Some(target) = plain_file(path).filter(|target| target.exists()) else { return Ok(()) };
    fs::remove_file(target)
        .map_err(|error| Error::new(format!("cannot remove the old {}: {error}", path.display())))
}

/// Where a path leads, unless that is something other than a plain file or a place for one.
fn plain_file(path: &Path) -> Option<PathBuf> {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let is_special = path.starts_with("/dev") && !path.starts_with("/dev/shm")
        || path.starts_with("/proc")
        || fs::symlink_metadata(&target).is_ok_and(|found| !found.is_file());
    (!is_special).then_some(target)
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
