//! Between the editor's URIs and the names of Clay's sources.
//!
//! The library is inside the binary, where no editor can open it. So a library file that an answer
//! points to is copied into the cache, and that copy's URI stands for the library's file.

use crate::cache::Cache;
use crate::files::LIBRARY;
use clay_syntax::Source;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::fs;
use std::path::{self, Component, Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');

/// The name that Clay knows this file by. One with no path, such as a new tab, keeps its URI.
pub(super) fn source_name(uri: &str) -> String {
    let Some(path) = to_path(uri) else { return uri.into() };
    let in_library = library_copy().and_then(|copy| Some(slashed(path.strip_prefix(copy).ok()?)));
    in_library.map_or_else(|| path.display().to_string(), |inside| format!("{LIBRARY}/{inside}"))
}

/// The URI of a source that is not open. There is none for the library's if the cache is unusable.
pub(super) fn of_source(source: &Source) -> Option<String> {
    let Ok(inside) = Path::new(&source.name).strip_prefix(LIBRARY) else {
        return from_path(Path::new(&source.name));
    };
    let copy = library_copy()?.join(inside);
    if !fs::read(&copy).is_ok_and(|bytes| bytes == source.text.as_bytes()) {
        fs::create_dir_all(copy.parent()?).ok()?;
        clay_host::replace(&copy, |draft| fs::write(draft, &source.text)).ok()?;
    }
    from_path(&copy)
}

fn library_copy() -> Option<PathBuf> {
    path::absolute(Cache::open().ok()?.library()).ok()
}

fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//localhost/").or_else(|| rest.strip_prefix("///"));
    let path = path.map_or_else(|| rest.into(), |path| format!("/{path}"));
    let path = percent_decode_str(&path).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(if has_drive { path.trim_start_matches('/') } else { &path }.into())
}

fn from_path(path: &Path) -> Option<String> {
    // An editor takes `a/../b` and `b` for two files.
    let goes_up = path.components().any(|part| part == Component::ParentDir);
    let path = if goes_up { path.canonicalize() } else { path::absolute(path) };
    let path = slashed(&path.ok()?);
    let path = path.trim_start_matches("//?/");
    let start = match path {
        _ if path.starts_with("//") => "file:",
        _ if path.starts_with('/') => "file://",
        _ => "file:///",
    };
    Some(format!("{start}{}", utf8_percent_encode(path, ESCAPED)))
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(path::MAIN_SEPARATOR, "/")
}
