//! Following imports.

use crate::Theory;
use clay_syntax::{Error, Import, Item, Name, Result, Source, Span, parse};
use indexmap::IndexSet;
use std::sync::Arc;

/// Where imports come from. The engine itself touches no file.
pub trait Files {
    /// The file that `path` with this extension names, for a reader standing at `from`. One file
    /// must always come back under one name.
    fn find(&self, from: &Span, path: &str, extension: &str) -> Result<Arc<Source>>;
}

/// A theory that the engine itself works from.
pub fn load(files: &dyn Files, path: &str, from: &Span) -> Result<Theory> {
    let mut loader = Loader::new(files);
    loader.import(path, from)?;
    Theory::new(loader.finish())
}

/// Gathers the items of some theories and of all that they import, each theory once.
pub struct Loader<'a> {
    files: &'a dyn Files,
    items: Vec<Item>,
    /// By text, so that a copy of a library theory and the original count as one.
    gathered: IndexSet<String>,
    finished: IndexSet<String>,
    open: Vec<String>,
}

impl<'a> Loader<'a> {
    pub fn new(files: &'a dyn Files) -> Self {
        let (gathered, finished) = Default::default();
        Self { files, items: Vec::new(), gathered, finished, open: Vec::new() }
    }

    pub fn import(&mut self, path: &str, from: &Span) -> Result<()> {
        let source = self.files.find(from, path, "refine")?;
        if let Some(start) = self.open.iter().position(|name| *name == source.name) {
            let cycle = self.open[start..].join(" imports ");
            return Err(Error::at(from, format!("import cycle: {cycle} imports {}", source.name))
                .help(
                    "declare the function without a body in one theory, and define it in the other",
                ));
        }
        self.add(&source)
    }

    pub fn add(&mut self, source: &Arc<Source>) -> Result<()> {
        if self.finished.contains(&source.name) {
            return Ok(());
        }
        self.open.push(source.name.clone());
        let is_new = self.gathered.insert(source.text.clone());
        for item in parse::file(source)? {
            match item {
                Item::Import(import) if import.renaming.is_empty() => {
                    self.import(&import.path, &import.span)?;
                }
                Item::Import(import) => self.import_renamed(&import)?,
                _ if is_new => self.items.push(item),
                _ => {}
            }
        }
        self.finished.extend(self.open.pop());
        Ok(())
    }

    /// Of the functions that have been gathered so far.
    pub fn function_names(&self) -> impl Iterator<Item = Name> {
        self.items.iter().filter_map(|item| match item {
            Item::Function(function) => Some(function.name.clone()),
            _ => None,
        })
    }

    pub fn finish(self) -> Vec<Item> {
        self.items
    }

    /// Renames the words of the rules that this import brings in.
    fn import_renamed(&mut self, import: &Import) -> Result<()> {
        let start = self.items.len();
        self.import(&import.path, &import.span)?;
        let mut met = IndexSet::new();
        for item in &mut self.items[start..] {
            let Item::Rule(rule) = item else { continue };
            rule.rename(&mut |name| {
                met.insert(name.clone());
                let renamed = import.renaming.iter().find(|(old, _)| old.name == *name);
                renamed.map_or(name, |(_, new)| &new.name).clone()
            });
        }
        match import.renaming.iter().find(|(old, _)| !met.contains(&old.name)) {
            Some((old, _)) => {
                let message =
                    format!("no rule of `{}` mentions `{}`", import.path, old.span.text());
                Err(Error::at(&old.span, message)
                    .suggest(&old.name, met.iter().map(|n| n.to_lowercase())))
            }
            None => Ok(()),
        }
    }
}
