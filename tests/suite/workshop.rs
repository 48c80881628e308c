//! Derivations made in this process, for tests that make thousands.

use crate::support::{read, repo};
use clay_derive::Step;
use clay_laws::testing::Evaluator;
use clay_syntax::{Error, Name, Source, Span, parse};
use clay_theory::{Files, LIBRARY, Theory};
use std::sync::Arc;

/// The library, and one theory of a user's, which is named `t`.
pub struct Workshop(pub String);

impl Files for Workshop {
    fn find(&self, from: &Span, path: &str, extension: &str) -> Result<Arc<Source>, Error> {
        if path == "t" {
            return Ok(Source::new("t.refine", &self.0));
        }
        let folders = ["theories", "derivations", "derivations/steps"];
        let files = folders.map(|folder| format!("{folder}/{path}.{extension}"));
        let found = files.iter().find(|file| std::path::Path::new(&repo(file)).exists());
        let source = found.map(|file| Source::new(format!("{LIBRARY}/{file}"), read(repo(file))));
        source.ok_or_else(|| Error::at(from, path))
    }
}

/// A step's program, printed and read back, so that its text is tested too.
pub fn runner(step: &Step) -> Result<Evaluator, Error> {
    let program = step.program();
    let printed = parse::file(&Source::new("printed", program.to_string())).and_then(Theory::new);
    let printed = printed.unwrap_or_else(|error| panic!("{error}\n{program}"));
    let position = program.functions.get_index_of::<Name>(step.entry()).unwrap();
    let entry = &printed.functions[position];
    Evaluator::new(&printed, &entry.params, &[entry.call(entry.formals())])
}
