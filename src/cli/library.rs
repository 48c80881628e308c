//! `clay list` and `clay copy`.

use crate::files::{Finder, LIBRARY, Shelf};
use clap::Args;
use clay_planner::CONTROL;
use clay_syntax::{Error, Item, Result, Source, Span};
use clay_theory::Files;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const SHELVES: [(&str, Shelf); 3] = [
    ("Derivations", Shelf::Derivations),
    ("Control", Shelf::Control),
    ("Theories", Shelf::Theories),
];

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay list
  clay list tactics/local-search")]
pub struct List {
    /// Print this entry
    name: Option<String>,
}

impl List {
    pub fn execute(&self) -> Result<()> {
        if let Some(name) = &self.name {
            return clay_host::print(&entry(name)?.text);
        }
        let section = |(title, shelf): (&str, Shelf)| {
            let names =
                shelf.names().into_iter().filter(|name| !name.starts_with("planning/control/"));
            let line = |name: String| {
                format!("  {name:42} {}\n", summary(&shelf.entry(&name).expect("it is listed")))
            };
            format!("{title}\n{}", String::from_iter(names.map(line)))
        };
        clay_host::print(&SHELVES.map(section).join("\n"))
    }
}

#[derive(Args)]
#[command(after_help = "\
What the entry imports or includes is copied too, apart from the tactics, and the copies name each other.

Examples:
  clay copy blocksworld
  clay copy queens --to puzzles")]
pub struct Copy {
    /// A derivation, control or theory that `clay list` shows
    name: String,
    /// The folder for the copies, none of which may exist yet
    #[arg(long, value_name = "FOLDER")]
    to: Option<PathBuf>,
}

impl Copy {
    pub fn execute(&self) -> Result<()> {
        let mut sources = vec![entry(&self.name)?];
        let mut texts = Vec::new();
        while let Some(source) = sources.get(texts.len()).cloned() {
            let mut text = source.text.clone();
            for (path, named) in references(&source)?.into_iter().rev() {
                let position = sources
                    .iter()
                    .position(|known| known.name == named.name)
                    .unwrap_or(sources.len());
                sources.extend((position == sources.len()).then_some(named));
                text.replace_range(
                    path.start..path.end,
                    &file(&sources, position).with_extension("").to_string_lossy(),
                );
            }
            texts.push(text);
        }
        let folder = self.to.clone().unwrap_or_default();
        let paths = Vec::from_iter((0..sources.len()).map(|i| folder.join(file(&sources, i))));
        if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            return Err(Error::new(format!("{} exists already", path.display()))
                .help("choose another folder with --to"));
        }
        for (path, text) in paths.iter().zip(texts) {
            clay_host::replace(path, |draft| {
                fs::create_dir_all(&folder).and_then(|()| fs::write(draft, text))
            })?;
            clay_host::print(&format!("{}\n", path.display()))?;
        }
        Ok(())
    }
}

/// The name of every entry.
pub fn names() -> impl Iterator<Item = String> {
    SHELVES.iter().flat_map(|(_, shelf)| shelf.names())
}

fn entry(name: &str) -> Result<Arc<Source>> {
    SHELVES.iter().find_map(|(_, shelf)| shelf.entry(name)).ok_or_else(|| {
        Error::new(format!("the library has no `{name}`"))
            .suggest(name, names())
            .help("`clay list` shows the library")
    })
}

/// The first sentence of its opening comment.
fn summary(source: &Source) -> String {
    let comment =
        Vec::from_iter(source.text.lines().map_while(|line| line.strip_prefix("%% "))).join(" ");
    comment.split_inclusive(". ").next().unwrap_or("").trim_end().into()
}

/// Each path that an entry imports or includes, in order, with what it names. A tactic reads its own
/// theories from the library, so those are left out.
fn references(source: &Arc<Source>) -> Result<Vec<(Span, Arc<Source>)>> {
    let paths = if source.name.ends_with(".deriv") {
        clay_derive::references(source)
    } else {
        let path = |item| {
            if let Item::Import(import) = item { Some((import.span, "refine")) } else { None }
        };
        CONTROL.parse(source)?.into_iter().filter_map(path).collect()
    };
    let finder = Finder::default();
    let find = |(path, extension): (Span, _)| {
        Some((path.clone(), finder.find(&path, path.text(), extension).ok()?))
    };
    let is_tactic =
        |named: &Source| named.name.starts_with(&format!("{LIBRARY}/theories/tactics/"));
    Ok(paths.into_iter().filter_map(find).filter(|(_, named)| !is_tactic(named)).collect())
}

/// The name of a copy, which has its folder's name too if an earlier copy has taken its own.
fn file(sources: &[Arc<Source>], position: usize) -> PathBuf {
    let path = Path::new(&sources[position].name);
    let is_taken = sources[..position]
        .iter()
        .any(|other| Path::new(&other.name).file_name() == path.file_name());
    let last = Vec::from_iter(sources[position].name.rsplit('/').take(1 + usize::from(is_taken)));
    Vec::from_iter(last.into_iter().rev()).join("-").into()
}
