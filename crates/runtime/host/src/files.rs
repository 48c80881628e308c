//! Reading a user's files, and writing them without harm.

use clay_diagnostics::{Error, Result, Source};
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Reads a text file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Arc<Source>> {
    read_at_most(path, 1000)
}

pub fn read_at_most(path: &Path, megabytes: u64) -> Result<Arc<Source>> {
    let limit = megabytes * 1_000_000;
    let mut bytes = Vec::new();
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
    if output.is_file() && output.canonicalize().is_ok_and(is_input) {
        return Err(Error::new(format!(
            "{} is an input, and would be overwritten",
            output.display()
        )));
    }
    Ok(())
}
