//! The tables of docs/architecture.md name every folder of source, and no folder that is gone.
//!
//! A row's folders are in its first cell, and lie under the folder in the heading above, if there is one.
//! `tests/data/*` stands for that folder and all below it.

use crate::support::{ROOT, read, repo};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

const SOURCE_EXTENSIONS: [&str; 5] = ["rs", "refine", "deriv", "pddl", "py"];

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn named_folders() -> Vec<PathBuf> {
    let mut named = Vec::new();
    for section in read(repo("docs/architecture.md")).split("\n## ") {
        let heading = section.lines().next().unwrap();
        let base = Path::new(quoted(heading).find(|name| name.contains('/')).unwrap_or(""));
        let table = section.lines().skip_while(|line| !line.starts_with("| Folder |"));
        for row in table.take_while(|line| line.starts_with('|')) {
            let first_cell = row.split('|').nth(1).unwrap();
            named.extend(quoted(first_cell).map(|folder| base.join(folder)));
        }
    }
    named
}

/// Whether this is what a tool has made, such as a build or a virtual environment.
fn is_generated(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_hidden = name.starts_with('.') && name != ".ci";
    entry.depth() > 0 && (is_hidden || name == "target" || entry.path().join("pyvenv.cfg").exists())
}

/// A crate's own `src` counts as the crate's folder.
fn source_folders() -> BTreeSet<PathBuf> {
    let mut folders = BTreeSet::new();
    for entry in WalkDir::new(ROOT).into_iter().filter_entry(|entry| !is_generated(entry)).flatten()
    {
        let file = entry.path().strip_prefix(ROOT).unwrap();
        let is_source =
            SOURCE_EXTENSIONS.iter().any(|known| file.extension() == Some(known.as_ref()));
        if is_source && entry.depth() > 1 {
            let folder = file.parent().unwrap();
            let is_crate_source = folder.ends_with("src") && folder != "src";
            folders.insert(if is_crate_source { folder.parent().unwrap() } else { folder }.into());
        }
    }
    folders
}

/// The folder of `FOLDER/*`.
fn whole_tree(name: &Path) -> Option<&Path> {
    name.parent().filter(|_| name.ends_with("*"))
}

#[test]
fn the_architecture_names_every_source_folder() {
    let named = named_folders();
    let mut folders = source_folders();
    assert!(folders.contains(Path::new("crates/engine/ir/src/lower")), "{folders:#?}");
    folders.retain(|folder| {
        let mut trees = named.iter().filter_map(|name| whole_tree(name));
        !named.contains(folder) && !trees.any(|tree| folder.starts_with(tree))
    });
    assert!(folders.is_empty(), "give each a row in docs/architecture.md: {folders:#?}");
}

#[test]
fn every_folder_that_the_architecture_names_exists() {
    let mut named = named_folders();
    assert!(named.len() > 50, "{named:#?}");
    named.retain(|name| !Path::new(ROOT).join(whole_tree(name).unwrap_or(name)).is_dir());
    assert!(named.is_empty(), "take these out of docs/architecture.md: {named:#?}");
}
