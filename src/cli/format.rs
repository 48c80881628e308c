//! `clay fmt`.

use super::tree;
use crate::report::text;
use clap::Args;
use clay_planner::CONTROL;
use clay_syntax::{Error, Result, count};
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
            return clay_host::print(&CONTROL.format(&clay_host::read(&self.paths[0])?)?);
        }
        let outcomes = tree::files(&self.paths, &["refine", "deriv"])?
            .into_iter()
            .map(|path| self.format(&path));
        match outcomes
            .filter_map(Result::err)
            .inspect(|error| clay_host::remark(&format!("error: {error}")))
            .count()
        {
            0 => Ok(()),
            n => Err(Error::new(format!("{} left unformatted", count(n, "file")))),
        }
    }

    fn format(&self, path: &Path) -> Result<()> {
        let source = crate::files::read(path)?;
        let is_script = path.extension().is_some_and(|extension| extension == "deriv");
        let new = if is_script { clay_derive::format(&source) } else { CONTROL.format(&source)? };
        if new == source.text {
            Ok(())
        } else if self.check {
            text::print(&text::diff(&source.text, &new))?;
            Err(Error::new(format!("{} would change", source.name)))
        } else {
            clay_host::replace(path, |draft| {
                fs::write(draft, with_comments_of(&fs::read(path)?, &new))?;
                fs::set_permissions(draft, fs::metadata(path)?.permissions())
            })
        }
    }
}

/// Formatted text with each comment in the bytes that it had, since a code page is only ever guessed.
/// UTF-16 needs no guess, and becomes UTF-8.
fn with_comments_of(old: &[u8], new: &str) -> Vec<u8> {
    if old.contains(&0) || str::from_utf8(old).is_ok() {
        return new.into();
    }
    let mut comments = old.split(|byte| b"\r\n".contains(byte)).filter_map(|line| {
        Some(line[line.iter().position(|byte| *byte == b'%')?..].trim_ascii_end())
    });
    let lines = new.split('\n').map(|line| match line.split_once('%') {
        Some((code, _)) => [code.as_bytes(), comments.next().unwrap_or_default()].concat(),
        None => line.into(),
    });
    Vec::from_iter(lines).join(&b'\n')
}
