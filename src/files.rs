//! Finding theories, scripts and control: on disk, or in the library that is built in.

use clay_planner::CONTROL;
use clay_syntax::parse::Dialect;
use clay_syntax::{Error, Item, Result, Source, Span};
pub(crate) use clay_theory::LIBRARY;
use clay_theory::{Files, Loader};
use include_dir::{Dir, include_dir};
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

static THEORIES: Dir = include_dir!("$CARGO_MANIFEST_DIR/theories");
static DERIVATIONS: Dir = include_dir!("$CARGO_MANIFEST_DIR/derivations");

/// Folders under `planning/` that a path may name without it, as stored scripts do.
const SHORT_FOLDERS: [&str; 2] = ["control", "domains"];

/// A part of the library, and the kind of file that it holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shelf {
    Theories,
    Derivations,
    Control,
}

/// Remembers what it has read, so that one file has one name however it is reached.
#[derive(Default)]
pub(crate) struct Finder {
    read: RefCell<HashMap<PathBuf, Arc<Source>>>,
}

impl Finder {
    /// One for which these sources stand in for the files of their names, which need not exist.
    pub fn with_unsaved(sources: impl IntoIterator<Item = Arc<Source>>) -> Self {
        let keyed = sources.into_iter().map(|source| (identity(Path::new(&source.name)), source));
        Self { read: RefCell::new(keyed.collect()) }
    }

    /// What an argument names: a file with the usual extension, which may be left out, or else an
    /// entry of the library, or else any other file.
    pub fn open(&self, argument: &Path, shelf: Shelf) -> Result<Arc<Source>> {
        let usual = shelf.with_extension(argument);
        if usual.is_file() {
            return self.read(&usual);
        }
        match shelf.get(&usual).filter(|_| usual != argument) {
            Some(entry) => Ok(entry),
            None if argument.exists()
                || argument.extension().is_some()
                || argument == Path::new("-") =>
            {
                self.read(argument)
            }
            None => Err(shelf.missing(&argument.to_string_lossy(), &Span::default())),
        }
    }

    /// The items of a file and of all that it imports.
    pub fn items(&self, source: &Arc<Source>) -> Result<Vec<Item>> {
        let mut loader = Loader::new(self);
        loader.add(source)?;
        Ok(loader.finish())
    }

    /// The files that it has read, in order of name. The library's are not among them.
    pub fn sources(&self) -> Vec<Arc<Source>> {
        let mut sources = Vec::from_iter(self.read.borrow().values().cloned());
        sources.sort_by(|a, b| a.name.cmp(&b.name));
        sources
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file() || self.read.borrow().contains_key(&identity(path))
    }

    fn read(&self, path: &Path) -> Result<Arc<Source>> {
        let key = identity(path);
        if let Some(known) = self.read.borrow().get(&key) {
            return Ok(known.clone());
        }
        let source = read(path)?;
        self.read.borrow_mut().insert(key, source.clone());
        Ok(source)
    }
}

impl Files for Finder {
    /// Any theory may hold control rules.
    fn dialect(&self) -> &Dialect {
        &CONTROL
    }

    /// Beside the file that asks, then in the library.
    fn find(&self, from: &Span, path: &str, extension: &str) -> Result<Arc<Source>> {
        let shelf = if extension == Shelf::Derivations.extension() {
            Shelf::Derivations
        } else {
            Shelf::Theories
        };
        let file = shelf.with_extension(Path::new(path));
        let folder = from.source.as_ref().and_then(|source| Path::new(&source.name).parent());
        let beside = match folder.map(|folder| (folder.join(&file), folder.strip_prefix(LIBRARY))) {
            Some((_, Ok(inside))) => inside
                .strip_prefix(shelf.folder())
                .ok()
                .and_then(|inside| shelf.get(&inside.join(&file))),
            Some((on_disk, _)) if self.is_file(&on_disk) => Some(self.read(&on_disk)?),
            _ => None,
        };
        beside.or_else(|| shelf.get(&file)).ok_or_else(|| shelf.missing(path, from))
    }
}

/// A theory, a script or control.
pub(crate) fn read(path: &Path) -> Result<Arc<Source>> {
    const MAX_MEGABYTES: u64 = 10;
    clay_host::read_at_most(path, MAX_MEGABYTES)
}

impl Shelf {
    /// The name of each entry.
    pub fn names(self) -> Vec<String> {
        let mut folders = vec![self.contents()];
        let mut names = Vec::new();
        while let Some(folder) = folders.pop() {
            folders.extend(folder.dirs());
            let inside = folder
                .files()
                .filter(|file| file.path().extension().is_some_and(|own| own == self.extension()))
                .filter_map(|file| file.path().strip_prefix(self.contents().path()).ok());
            names.extend(inside.map(|path| slashed(&path.with_extension(""))));
        }
        names.sort();
        names
    }

    /// An entry, by its name.
    pub fn entry(self, name: &str) -> Option<Arc<Source>> {
        self.get(&self.with_extension(Path::new(name)))
    }

    fn get(self, file: &Path) -> Option<Arc<Source>> {
        let is_short = SHORT_FOLDERS.iter().any(|folder| file.starts_with(folder));
        let folder = if is_short { Path::new("planning") } else { self.contents().path() };
        let found = self.contents().get_file(folder.join(file))?;
        Some(Source::decode(
            format!("{LIBRARY}/{}/{}", self.folder(), slashed(found.path())),
            found.contents().to_vec(),
        ))
    }

    fn contents(self) -> &'static Dir<'static> {
        match self {
            Self::Theories => &THEORIES,
            Self::Derivations => &DERIVATIONS,
            Self::Control => THEORIES.get_dir("planning/control").expect("the library has control"),
        }
    }

    fn folder(self) -> &'static str {
        if self == Self::Derivations { "derivations" } else { "theories" }
    }

    fn extension(self) -> &'static str {
        if self == Self::Derivations { "deriv" } else { "refine" }
    }

    pub fn with_extension(self, path: &Path) -> PathBuf {
        let has_it = path.extension().is_some_and(|extension| extension == self.extension());
        if has_it { path.to_owned() } else { path.with_added_extension(self.extension()) }
    }

    fn missing(self, name: &str, from: &Span) -> Error {
        let kind = match self {
            Self::Theories => "theory",
            Self::Derivations => "derivation",
            Self::Control => "control",
        };
        Error::at(from, format!("cannot find the {kind} `{name}`, as a file or in the library"))
            .suggest(name, self.names())
            .help("`clay list` shows the library")
    }
}

/// The same for all paths to one file, even to one that is not yet saved in its folder.
fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}
