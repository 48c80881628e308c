//! Files that are slow to make, kept by the hash of what they are made from.
//!
//! A file is named by the hash of its own contents, and a pointer, named by the hash of its
//! ingredients, holds that name. Both arrive by renaming, so makers that race or are killed leave
//! nothing half done, and a file that has been damaged is noticed and made again.

use clay_syntax::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};
use std::{env, fs, io};

const MAKING: &str = "making-";

pub(crate) struct Cache(PathBuf);

impl Cache {
    /// `$CLAY_CACHE`, or `clay` in the user's cache folder. Programs are run from it, so it must be private.
    pub fn open() -> Result<Self> {
        let var = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let usual = || {
            var("XDG_CACHE_HOME")
                .or_else(|| var("LOCALAPPDATA"))
                .or_else(|| Some(env::home_dir()?.join(".cache")))
        };
        let folder = var("CLAY_CACHE").or_else(|| Some(usual()?.join("clay")));
        let cache = Self(folder.ok_or_else(|| {
            Error::new("there is no home folder to keep builds in").help("set CLAY_CACHE")
        })?);
        private(&cache.0).map(Self).map_err(|error| cache.unusable(&error))
    }

    /// Where the shell keeps the lines that were typed.
    pub fn history(&self) -> PathBuf {
        self.0.join("history")
    }

    /// Where the language server puts copies of the library's files, for an editor to open.
    pub fn library(&self) -> PathBuf {
        self.0.join("library")
    }

    /// What `work` gives, which is done only once for a key, unless it fails or there is no cache.
    /// Another build of Clay may do better, so it shares nothing with this one.
    pub fn remember<T: Serialize + DeserializeOwned>(
        key: &str,
        work: impl Fn() -> Result<T>,
    ) -> Result<T> {
        static BUILD: LazyLock<Option<String>> = LazyLock::new(|| {
            let stamp = stamp(&env::current_exe().ok()?)?;
            Some(format!("{} {stamp:?}", env!("CARGO_PKG_VERSION")))
        });
        let mut fresh = None;
        let make = |file: &Path| {
            let json =
                fresh.insert(work()).as_ref().ok().and_then(|done| serde_json::to_vec(done).ok());
            let written = json.and_then(|json| fs::write(file, json).ok());
            written.ok_or_else(|| Error::new("there is nothing to keep"))
        };
        let kept = BUILD
            .as_ref()
            .and_then(|build| Self::open().ok()?.file(&[build, key], ".json", make).ok());
        let remembered = || serde_json::from_slice(&fs::read(kept?).ok()?).ok().map(Ok);
        fresh.or_else(remembered).unwrap_or_else(work)
    }

    /// The path of the file that `make` writes from these ingredients. It is given a path in an
    /// empty folder, and is called only if need be.
    pub fn file(
        &self,
        ingredients: &[&str],
        suffix: &str,
        make: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<PathBuf> {
        let pointer = self.0.join(hash(ingredients.join("\0").as_bytes()) + ".pointer");
        // rustc takes a library only if its name starts so.
        let path = |name: &str| {
            self.0.join(format!("{}{name}{suffix}", if suffix == ".rlib" { "lib" } else { "" }))
        };
        let is_intact =
            |name: &String| fs::read(path(name)).is_ok_and(|bytes| hash(&bytes) == *name);
        if let Some(name) = fs::read_to_string(&pointer).ok().filter(is_intact) {
            return Ok(path(&name));
        }
        let trouble = |error: io::Error| self.unusable(&error);
        self.sweep();
        let folder =
            tempfile::Builder::new().prefix(MAKING).tempdir_in(&self.0).map_err(trouble)?;
        let made = folder.path().join("made");
        make(&made)?;
        let name = hash(&fs::read(&made).map_err(trouble)?);
        fs::rename(made, path(&name)).map_err(trouble)?;
        clay_host::replace(&pointer, |draft| fs::write(draft, &name))?;
        Ok(path(&name))
    }

    /// Removes what makers that were killed have left, once none of them can still be at work.
    fn sweep(&self) {
        const DAY: Duration = Duration::from_secs(24 * 60 * 60);
        let is_stale = |entry: &fs::DirEntry| {
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            entry.file_name().to_string_lossy().starts_with(MAKING) && age() > Some(DAY)
        };
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        entries.filter(is_stale).for_each(|entry| _ = fs::remove_dir_all(entry.path()));
    }

    fn unusable(&self, error: &io::Error) -> Error {
        Error::new(format!("cannot keep builds in {}: {error}", self.0.display()))
            .help("set CLAY_CACHE to another folder")
    }
}

/// The size and the date of a program, which tell one version of it from another.
pub(crate) fn stamp(program: &Path) -> Option<(u64, SystemTime)> {
    let metadata = fs::metadata(program).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// The folder, made if need be. If others can reach it, one inside it that they cannot.
#[cfg(unix)]
fn private(folder: &Path) -> io::Result<PathBuf> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    let user = rustix::process::geteuid().as_raw();
    for folder in [folder.into(), folder.join(format!("private-{user}"))] {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        let found = fs::symlink_metadata(&folder)?;
        if found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0 {
            return Ok(folder);
        }
    }
    Err(io::Error::other("other users have access to it"))
}

#[cfg(not(unix))]
fn private(folder: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(folder).map(|()| folder.into())
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
