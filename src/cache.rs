//! Files that are slow to make, kept by the hash of what they are made from.
//!
//! A file is named by the hash of its own contents, and a pointer, named by the hash of its
//! ingredients, holds that name. Both arrive by renaming, so makers that race or are killed leave
//! nothing half done, and a file that has been damaged is noticed and made again.

use clay_runtime::host;
use clay_syntax::{Error, Result};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

pub(crate) struct Cache(PathBuf);

impl Cache {
    /// `$CLAY_CACHE`, or `clay` in the user's cache folder. It is made private to its user.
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
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&cache.0).map_err(|error| cache.unusable(&error))?;
        Ok(cache)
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
        let folder =
            tempfile::Builder::new().prefix("making-").tempdir_in(&self.0).map_err(trouble)?;
        let made = folder.path().join("made");
        make(&made)?;
        let name = hash(&fs::read(&made).map_err(trouble)?);
        fs::rename(made, path(&name)).map_err(trouble)?;
        host::replace(&pointer, |draft| fs::write(draft, &name))?;
        Ok(path(&name))
    }

    fn unusable(&self, error: &io::Error) -> Error {
        Error::new(format!("cannot keep builds in {}: {error}", self.0.display()))
            .help("set CLAY_CACHE to another folder")
    }
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
