//! The files in a folder and below it.

use clay_syntax::{Error, Result};
use std::path::PathBuf;
use walkdir::{DirEntry, WalkDir};

/// In order. A file that is named must have one of the extensions. In a folder, others are passed over,
/// as is `target` and anything whose name starts with a dot.
pub fn files(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !name.starts_with('.') && name != "target"
    };
    let mut found = Vec::new();
    for root in paths {
        for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_wanted) {
            let entry = entry.map_err(|error| {
                Error::new(format!("cannot look through {}: {error}", root.display()))
            })?;
            let path = entry.path();
            let depth = entry.depth();
            if path.is_file()
                && extensions
                    .iter()
                    .any(|wanted| path.extension().is_some_and(|own| own == *wanted))
            {
                found.push(path.strip_prefix(".").unwrap_or(path).to_owned());
            } else if depth == 0 && !path.is_dir() {
                return Err(Error::new(format!(
                    "{} is not a .{} file",
                    path.display(),
                    extensions.join(" or .")
                )));
            }
        }
    }
    Ok(found)
}
