//! `clay fmt`.

use super::tree;
use crate::report::text;
use clap::Args;
use clay_runtime::host;
use clay_syntax::{Error, Result, count, parse};
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(after_help = "\
Only spaces and line breaks change. A declaration with a comment inside it stays as it is.

Examples:
  clay fmt sort.refine
  clay fmt --check theories")]
pub struct Format {
    /// Theories, control and scripts, or folders to look through; - filters a theory
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing, and fail with a diff if something would change
    #[arg(long)]
    check: bool,
}

impl Format {
    pub fn execute(&self) -> Result<()> {
        if self.paths == [Path::new("-")] && !self.check {
            return host::print(&parse::format(&host::read(&self.paths[0])?)?);
        }
        let outcomes = tree::files(&self.paths, &["refine", "deriv"])?
            .into_iter()
            .map(|path| self.format(&path));
        match outcomes
            .filter_map(Result::err)
            .inspect(|error| host::remark(&format!("error: {error}")))
            .count()
        {
            0 => Ok(()),
            n => Err(Error::new(format!("{} left unformatted", count(n, "file")))),
        }
    }

    fn format(&self, path: &Path) -> Result<()> {
        let source = crate::files::read(path)?;
        let is_script = path.extension().is_some_and(|extension| extension == "deriv");
        let new = if is_script { clay_derive::format(&source) } else { parse::format(&source)? };
        if new == source.text {
            Ok(())
        } else if self.check {
            text::print(&text::diff(&source.text, &new))?;
            Err(Error::new(format!("{} would change", source.name)))
        } else {
            let permissions = fs::metadata(path).map(|old| old.permissions());
            host::replace(path, |draft| {
                fs::write(draft, new).and_then(|()| fs::set_permissions(draft, permissions?))
            })
        }
    }
}
