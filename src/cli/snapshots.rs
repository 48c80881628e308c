//! `clay test`.

use super::tree;
use crate::Derivation;
use crate::files::{Finder, Shelf};
use crate::report::text;
use clap::Args;
use clay_derive::Script;
use clay_syntax::{Error, Result, count};
use std::fs;
use std::path::{Path, PathBuf};

const EXTENSION: &str = "derived";

#[derive(Args)]
#[command(after_help = "\
The code that NAME.deriv gives is kept in NAME.derived. A script that does not replay by itself is
passed over if another includes it, or if it is in a folder named `steps`.

Examples:
  clay test derivations
  clay test sort.deriv --bless")]
pub struct Test {
    /// Scripts, or folders to look through
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Store the code that each gives now
    #[arg(long)]
    bless: bool,
}

impl Test {
    /// One failure does not keep the other scripts from being tested.
    pub fn execute(&self) -> Result<()> {
        let finder = Finder::default();
        let mut failed = 0;
        let mut scripts = tree::files(&self.paths, &["deriv", EXTENSION])?;
        scripts.iter_mut().for_each(|path| _ = path.set_extension("deriv"));
        scripts.dedup();
        let parsed = scripts
            .iter()
            .flat_map(|path| Script::parse(&finder.open(path, Shelf::Derivations)?, &finder));
        let parts = Vec::from_iter(parsed.flat_map(|script| script.included));
        scripts.retain(|path| {
            let Ok(source) = finder.open(path, Shelf::Derivations) else { return true };
            let is_part = parts.contains(&source.name)
                || path.parent().is_some_and(|folder| folder.ends_with("steps"));
            !is_part
                || path.with_extension(EXTENSION).exists()
                || Derivation::of(&source, Vec::new(), &finder).is_ok()
        });
        if scripts.is_empty() {
            return Err(Error::new("there is no .deriv file to test"));
        }
        for script in &scripts {
            let (passed, report) = self
                .test(script, &finder)
                .unwrap_or_else(|error| (false, format!("FAILED\nerror: {error}\n")));
            text::print(&format!("{}: {report}", script.display()))?;
            failed += usize::from(!passed);
        }
        let total = count(scripts.len(), "derivation");
        match failed {
            0 => clay_host::print(&format!("{total} passed\n")),
            _ if self.bless => Err(Error::new(format!("{failed} of {total} failed"))),
            _ => Err(Error::new(format!("{failed} of {total} failed"))
                .help("if the new code is right, store it with --bless")),
        }
    }

    /// Whether it passes, and what to say.
    fn test(&self, script: &Path, finder: &Finder) -> Result<(bool, String)> {
        let snapshot = script.with_extension(EXTENSION);
        if !script.exists() {
            return Err(
                Error::new(format!("{} has no script", snapshot.display())).help("delete it")
            );
        }
        let source = finder.open(script, Shelf::Derivations)?;
        let code = Derivation::of(&source, Vec::new(), finder)?.last().program();
        let stored = snapshot.exists().then(|| clay_host::read(&snapshot)).transpose()?;
        let difference = match &stored {
            Some(stored) if stored.text.trim_end() == code.trim_end() => {
                return Ok((true, "ok\n".into()));
            }
            Some(stored) => format!("the code has changed\n{}", text::diff(&stored.text, &code)),
            None => format!("{} is new\n{}", snapshot.display(), text::diff("", &code)),
        };
        if self.bless {
            clay_host::replace(&snapshot, |draft| fs::write(draft, code))?;
        }
        Ok((self.bless, format!("{}: {difference}", if self.bless { "blessed" } else { "FAILED" })))
    }
}
