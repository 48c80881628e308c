//! Running a script.

use crate::args::Args;
use crate::state::{State, Test};
use crate::{Script, steps};
use clay_laws::testing::Verdict;
use clay_rewrite::Reason;
use clay_syntax::{Error, Item, Law, Name, Result, Span, Term};
use clay_theory::{Files, Loader, Theory};
use indexmap::IndexSet;
use std::fmt;
use std::sync::Arc;

/// One step of a derivation, and the whole program after it.
#[derive(Clone, Debug)]
pub struct Step {
    /// Its line of the script.
    pub line: Span,
    /// Everything that was imported, with the derived functions as they now are.
    pub theory: Theory,
    /// The entry function, then those that steps have made for it.
    pub derived: IndexSet<Name>,
    /// What it rests on: laws, the simplifier's own rules, and what held at the places it changed.
    pub laws: Vec<(Arc<Law>, Standing)>,
    pub rules: Vec<&'static str>,
    pub assumptions: Vec<Term>,
    /// What the step found out: its filters, say, or why a side condition holds.
    pub notes: Vec<String>,
}

/// Why a law is believed.
#[derive(Clone, Debug)]
pub enum Standing {
    BuiltIn,
    Derived,
    Written(Verdict),
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::BuiltIn => f.write_str("built in"),
            Self::Derived => f.write_str("derived"),
            Self::Written(verdict) => verdict.fmt(f),
        }
    }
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

/// Takes every step of a script. `extra` is read after the script's own imports. Every law that is
/// written there must first pass `test`.
pub fn replay(
    script: &Script,
    extra: Vec<Item>,
    files: &dyn Files,
    test: Test,
) -> Result<Vec<Step>> {
    let mut loader = Loader::new(files);
    script.imports.iter().try_for_each(|path| loader.import(path.text(), path))?;
    let mut state = State::new(Theory::new([loader.finish(), extra].concat())?, files, test)?;
    let verdicts =
        state.theory.laws.iter().map(|law| test(&state.theory, law)).collect::<Result<Vec<_>>>()?;
    let mut taken = Vec::new();
    for line in &script.steps {
        state.line = line.clone();
        steps::take(&mut state, &mut Args::new(line))?;
        let axioms = state.axioms.drain(..).map(|(law, verdict)| (law, Standing::Written(verdict)));
        let (mut laws, mut rules, mut assumptions) =
            (Vec::from_iter(axioms), Vec::new(), Vec::new());
        let standing = |law: &Arc<Law>| match state
            .theory
            .laws
            .iter()
            .position(|written| Arc::ptr_eq(written, law))
        {
            Some(i) => Standing::Written(verdicts[i].clone()),
            None if state.deriver.base().iter().any(|base| Arc::ptr_eq(base, law)) => {
                Standing::BuiltIn
            }
            None => Standing::Derived,
        };
        for reason in std::mem::take(&mut state.reasons) {
            match reason {
                Reason::Law(law) => laws.push((law.clone(), standing(&law))),
                Reason::Rule(rule) => rules.push(rule),
                Reason::Assumption(fact) => assumptions.push(fact),
            }
        }
        taken.push(Step {
            line: line.clone(),
            theory: state.theory.clone(),
            derived: state.derived.clone(),
            laws,
            rules,
            assumptions,
            notes: std::mem::take(&mut state.notes),
        });
    }
    if taken.is_empty() {
        let end = script.imports.last().cloned().unwrap_or_default();
        return Err(Error::at(&end, "the script has no steps").help("start with `focus FUNCTION`"));
    }
    Ok(taken)
}
