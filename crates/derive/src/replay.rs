//! Running a script.

use crate::args::Args;
use crate::state::State;
use crate::{Script, steps};
use clay_rewrite::Reason;
use clay_syntax::{Error, Item, Name, Result, Span};
use clay_theory::{Files, Loader, Theory};
use indexmap::IndexSet;

/// One step of a derivation, and the whole program after it.
#[derive(Clone, Debug)]
pub struct Step {
    /// Its line of the script.
    pub line: Span,
    /// Everything that was imported, with the derived functions as they now are.
    pub theory: Theory,
    /// The entry function, then those that steps have made for it.
    pub derived: IndexSet<Name>,
    pub reasons: Vec<Reason>,
    /// What the step found out: its filters, say, or why a side condition holds.
    pub notes: Vec<String>,
}

impl Step {
    pub fn entry(&self) -> &Name {
        &self.derived[0]
    }

    /// The derived functions and all that they mention, which stands on its own.
    pub fn program(&self) -> Theory {
        self.theory.program(self.entry(), &self.derived)
    }

    /// The line, without its breaks and comments.
    pub fn command(&self) -> String {
        let code = self.line.text().lines().filter_map(|line| line.split('%').next());
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }
}

/// Takes every step of a script. `extra` is read after the script's own imports.
pub fn replay(script: &Script, extra: Vec<Item>, files: &dyn Files) -> Result<Vec<Step>> {
    let mut loader = Loader::new(files);
    script.imports.iter().try_for_each(|path| loader.import(path.text(), path))?;
    let mut state = State::new(Theory::new([loader.finish(), extra].concat())?, files)?;
    let mut taken = Vec::new();
    for line in &script.steps {
        state.line = line.clone();
        steps::take(&mut state, &mut Args::new(line))?;
        taken.push(Step {
            line: line.clone(),
            theory: state.theory.clone(),
            derived: state.derived.clone(),
            reasons: std::mem::take(&mut state.reasons).into_iter().collect(),
            notes: std::mem::take(&mut state.notes),
        });
    }
    if taken.is_empty() {
        let end = script.imports.last().cloned().unwrap_or_default();
        return Err(Error::at(&end, "the script has no steps").help("start with `focus FUNCTION`"));
    }
    Ok(taken)
}
