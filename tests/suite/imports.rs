//! No two files of a crate import each other.
//!
//! A file imports another if it has a path to something defined there. A `pub use` only passes a name on,
//! so it is followed, and is not itself an import.

use crate::support::{ROOT, read, repo};
use std::collections::{BTreeMap, BTreeSet};

/// The names in a path, as `["crate", "place", "Site"]`.
type Path = Vec<String>;

/// The words and marks of some Rust, without its comments, its strings or the tests at its foot.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '\'' if rest.starts_with("'\"'") || rest.starts_with("'\\") => 3,
            'r' if rest.starts_with("r#\"") => rest.find("\"#").unwrap() + 2,
            '"' => string_length(rest),
            ':' if rest.starts_with("::") => 2,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        if !token.contains('"') && !token.starts_with("//") && !token.trim().is_empty() {
            tokens.push(token);
        }
        rest = after;
    }
    tokens
}

/// That of the string literal at the start of a text, with its quotes.
fn string_length(text: &str) -> usize {
    let mut end = 1;
    while text.as_bytes()[end] != b'"' {
        end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
    }
    end + 1
}

/// Reads `a::b` or `a::{b, c::d}` from the front of the tokens, as the paths that it stands for.
fn read_paths(tokens: &mut &[&str], mut path: Path, found: &mut Vec<Path>) {
    match tokens.split_off_first() {
        Some(&"{") => {
            while let Some(&next) = tokens.first().filter(|next| **next != "}") {
                match next {
                    "," => *tokens = &tokens[1..],
                    _ => read_paths(tokens, path.clone(), found),
                }
            }
            tokens.split_off_first();
        }
        Some(name) => {
            path.push(name.to_string());
            match tokens.strip_prefix(&["::"]) {
                Some(rest) => {
                    *tokens = rest;
                    read_paths(tokens, path, found);
                }
                None => found.push(path),
            }
        }
        None => {}
    }
}

#[derive(Default)]
struct Module {
    file: String,
    imports: Vec<Path>,
    re_exports: Vec<Path>,
    /// The names of its types, functions and constants.
    defines: BTreeSet<String>,
}

impl Module {
    fn new(file: &str, source: &str) -> Self {
        let mut module = Self { file: file.to_owned(), ..Self::default() };
        let all = tokens(source);
        let mut rest = &all[..];
        while let [first, second, ..] = rest {
            let before = &all[..all.len() - rest.len()];
            let is_re_export = matches!(before, [.., "pub" | ")", "use"]);
            if *second == "::" && first.starts_with(char::is_alphabetic) {
                let paths = if is_re_export { &mut module.re_exports } else { &mut module.imports };
                read_paths(&mut rest, Path::new(), paths);
                continue;
            }
            if ["struct", "enum", "trait", "type", "fn", "const", "static"].contains(first) {
                module.defines.insert(second.to_string());
            }
            rest = &rest[1..];
        }
        module
    }
}

/// The modules of one crate, by their paths from its root.
struct Crate(BTreeMap<Path, Module>);

impl Crate {
    /// From the name of each file under `src`, and its text.
    fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let module = |(file, source): (&str, &str)| {
            let names = file.trim_end_matches(".rs").split('/');
            let path = names.filter(|name| !["mod", "lib"].contains(name)).map(String::from);
            (path.collect(), Module::new(file, source))
        };
        Self(files.into_iter().map(module).collect())
    }

    /// The module that defines what a path names. `None` if the path does not lead into this crate.
    fn resolve(&self, from: &Path, path: &[String]) -> Option<Path> {
        let mut here = from.clone();
        for (position, name) in path.iter().enumerate() {
            let child = [&here[..], std::slice::from_ref(name)].concat();
            match name.as_str() {
                "crate" => here.clear(),
                "super" => _ = here.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) => here = child,
                _ if position == 0 => return None,
                _ => return self.definer(here, name),
            }
        }
        Some(here)
    }

    /// The module itself, unless it has the name from elsewhere.
    fn definer(&self, here: Path, name: &String) -> Option<Path> {
        let module = self.0.get(&here)?;
        if module.defines.contains(name) {
            return Some(here);
        }
        for path in module.re_exports.iter().chain(&module.imports) {
            let (last, source) = path.split_last()?;
            let has_it = |source: Path| self.0[&source].defines.contains(name);
            if last == name || last == "*" && self.resolve(&here, source).is_some_and(has_it) {
                return self.resolve(&here, &[source, std::slice::from_ref(name)].concat());
            }
        }
        Some(here)
    }

    /// The pairs of files that import each other, each in alphabetical order.
    fn circles(&self) -> Vec<[&str; 2]> {
        let mut imports = BTreeSet::new();
        for (path, module) in &self.0 {
            let imported = module.imports.iter().filter_map(|import| self.resolve(path, import));
            let files = imported.filter_map(|other| self.0.get(&other)).map(|other| &other.file);
            imports.extend(files.map(|file| [module.file.as_str(), file.as_str()]));
        }
        imports.iter().copied().filter(|&[a, b]| a < b && imports.contains(&[b, a])).collect()
    }
}

/// The root package, and each crate under `crates`, as the path of its `src`.
fn source_folders() -> Vec<String> {
    let crates = walkdir::WalkDir::new(repo("crates")).max_depth(3).into_iter().flatten();
    let folders = crates.filter(|entry| entry.file_name() == "src");
    folders.map(|entry| entry.path().display().to_string()).chain([repo("src")]).collect()
}

/// A path from a folder, with `/` between its parts.
fn relative(path: &std::path::Path, folder: &str) -> String {
    path.strip_prefix(folder).unwrap().display().to_string().replace('\\', "/")
}

#[test]
fn no_two_files_import_each_other() {
    let folders = source_folders();
    assert!(folders.len() > 10, "{folders:?}");
    let mut circles = Vec::new();
    for folder in &folders {
        let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
        let rust = entries.filter(|entry| entry.path().extension().is_some_and(|e| e == "rs"));
        let files =
            Vec::from_iter(rust.map(|file| (relative(file.path(), folder), read(file.path()))));
        let modules = Crate::new(files.iter().map(|(file, text)| (file.as_str(), text.as_str())));
        let folder = relative(folder.as_ref(), ROOT);
        circles.extend(modules.circles().iter().map(|[a, b]| format!("{folder}: {a} and {b}")));
    }
    assert!(circles.is_empty(), "move what both need to a third file:\n{}", circles.join("\n"));
}

#[track_caller]
fn check_circles(second_file: &str, expected: &[[&str; 2]]) {
    let modules = Crate::new([
        ("lib.rs", "mod a; mod b; pub use a::*; pub use b::inner::B;"),
        ("a.rs", "use crate::{B, other::Thing}; pub struct A(B);"),
        ("b/mod.rs", "pub mod inner;"),
        ("b/inner.rs", &format!("pub struct B; {second_file}")),
    ]);
    assert_eq!(modules.circles(), expected);
}

#[test]
fn a_circle_is_found_however_its_paths_are_written() {
    let circle = [["a.rs", "b/inner.rs"]];
    check_circles("use crate::A;", &circle);
    check_circles("use super::super::{a::{self, A}};", &circle);
    check_circles("fn make() -> crate::a::A {}", &circle);
}

#[test]
fn comments_strings_and_tests_import_nothing() {
    check_circles("// crate::A\nconst TEXT: &str = \"\\\"crate::A\";", &[]);
    check_circles("#[cfg(test)]\nmod tests { use crate::A; }", &[]);
}
