//! Following imports.

use crate::Theory;
use crate::names::{self, Keeper, Module, Renamed, is_in_library};
use clay_syntax::parse::Dialect;
use clay_syntax::{Error, Import, Item, Name, Result, Source, Span};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

/// Where imports come from. The engine itself touches no file.
pub trait Files {
    /// The file that `path` with this extension names, for a reader standing at `from`. One file
    /// must always come back under one name.
    fn find(&self, from: &Span, path: &str, extension: &str) -> Result<Arc<Source>>;

    /// The language that the theories among them are written in.
    fn dialect(&self) -> &Dialect {
        &Dialect::PLAIN
    }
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
    /// Each with the position of its module.
    items: Vec<(usize, Item)>,
    /// By text, so that a copy of a library theory and the original count as one.
    modules: IndexMap<String, Module>,
    finished: IndexSet<String>,
    open: Vec<String>,
}

impl<'a> Loader<'a> {
    pub fn new(files: &'a dyn Files) -> Self {
        Self {
            files,
            items: Vec::new(),
            modules: IndexMap::new(),
            finished: IndexSet::new(),
            open: Vec::new(),
        }
    }

    pub fn import(&mut self, path: &str, from: &Span) -> Result<()> {
        self.follow(path, from).map(drop)
    }

    pub fn add(&mut self, source: &Arc<Source>) -> Result<()> {
        self.read(source).map(drop)
    }

    /// Of the functions that have been gathered so far.
    pub fn function_names(&self) -> impl Iterator<Item = Name> {
        self.items.iter().filter_map(|(_, item)| match item {
            Item::Function(function) => Some(function.name.clone()),
            _ => None,
        })
    }

    /// Items that mean what their own files say, whatever else they are checked with.
    pub fn finish(self) -> Vec<Item> {
        self.link(Keeper::User).0
    }

    /// The same, with the names that had to change.
    pub fn link(self, keeper: Keeper) -> (Vec<Item>, Renamed) {
        let is_used = |name: &Name| {
            self.modules.keys().any(|text| text.to_ascii_uppercase().contains(&**name))
        };
        names::link(&Vec::from_iter(self.modules.values()), self.items, keeper, &is_used)
    }

    /// Gives the position of the imported module.
    fn follow(&mut self, path: &str, from: &Span) -> Result<usize> {
        let source = self.files.find(from, path, "refine")?;
        if let Some(start) = self.open.iter().position(|name| *name == source.name) {
            let cycle = self.open[start..].join(" imports ");
            return Err(Error::at(from, format!("import cycle: {cycle} imports {}", source.name))
                .help(
                    "declare the function without a body in one theory, and define it in the other",
                ));
        }
        self.read(&source)
    }

    fn read(&mut self, source: &Arc<Source>) -> Result<usize> {
        let known = self.modules.get_index_of(&source.text);
        let module = known.unwrap_or(self.modules.len());
        if known.is_some() && self.finished.contains(&source.name) {
            return Ok(module);
        }
        let is_library = is_in_library(&Span::whole(source));
        self.modules.entry(source.text.clone()).or_insert(Module { is_library, imports: vec![] });
        self.open.push(source.name.clone());
        for item in self.files.dialect().parse(source)? {
            match item {
                Item::Import(import) => {
                    let imported = self.follow_renaming(&import)?;
                    self.modules[module].imports.push(imported);
                }
                _ if known.is_none() => self.items.push((module, item)),
                _ => {}
            }
        }
        self.finished.extend(self.open.pop());
        Ok(module)
    }

    /// Renames the words of the extensions that this import brings in.
    fn follow_renaming(&mut self, import: &Import) -> Result<usize> {
        let start = self.items.len();
        let module = self.follow(&import.path, &import.span)?;
        if import.renaming.is_empty() {
            return Ok(module);
        }
        let mut met = IndexSet::new();
        for (_, item) in &mut self.items[start..] {
            let Item::Extension(extension) = item else { continue };
            *extension = extension.renamed(&mut |name| {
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
            None => Ok(module),
        }
    }
}
