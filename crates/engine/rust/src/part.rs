//! A run-time crate, as a module of the program that is emitted.
//!
//! The interpreter links the run-time crates, and a compiled program contains their source, so the two read
//! the same inputs and report the same errors. The crate `clay_values` becomes the module
//! `rt::values`. For that to work, such a crate keeps its files in one folder, and needs only the
//! standard library and other such crates.

use include_dir::Dir;

/// A crate whose source a program can contain.
#[derive(Clone, Copy)]
pub struct Part {
    /// That of the crate, without `clay_`.
    pub name: &'static str,
    pub source: &'static Dir<'static>,
}

/// A file is left out from the first of these lines on.
const ENDS: [&str; 2] = ["\n#[cfg(test)]", "\n// Compiled programs contain all that is above"];

impl Part {
    /// Its `lib.rs`, with each `mod NAME;` filled in.
    pub(crate) fn module(&self, parts: &[Part]) -> String {
        let mut module = format!("pub mod {} {{\n", self.name);
        for line in self.file("lib").lines() {
            let declaration = line.trim_start_matches("pub ").strip_prefix("mod ");
            module += &match declaration.and_then(|rest| rest.strip_suffix(';')) {
                Some(name) => {
                    let contents = with_relative_paths(self.file(name), parts);
                    format!("{} {{\n{contents}}}\n\n", line.trim_end_matches(';'))
                }
                None => format!("{line}\n"),
            };
        }
        module + "}\n\n"
    }

    fn file(&self, name: &str) -> &'static str {
        let file = self.source.get_file(format!("{name}.rs"));
        let text = file.and_then(|file| file.contents_utf8()).expect("the crate has this file");
        let end = ENDS.iter().filter_map(|end| text.find(end)).min();
        &text[..end.unwrap_or(text.len())]
    }
}

/// A file of one of the parts, as it must read two levels below `rt`.
fn with_relative_paths(file: &str, parts: &[Part]) -> String {
    parts.iter().fold(file.replace("crate::", "super::"), |text, Part { name, .. }| {
        text.replace(&format!("clay_{name}::"), &format!("super::super::{name}::"))
    })
}
