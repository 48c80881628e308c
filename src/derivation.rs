//! Replaying a derivation, and walking its steps.

use crate::error::{Error, api};
use crate::files::{Finder, Shelf};
use clay_derive::Script;
use clay_function::Interface;
use clay_ir::{Interpreter, Program, Stop};
use clay_syntax::{Item, Source};
use clay_values::Value;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A derivation that has been replayed.
#[derive(Clone, Debug)]
pub struct Derivation {
    steps: Vec<Step>,
    files: Vec<PathBuf>,
}

/// One step, and the whole program after it.
#[derive(Clone, Debug)]
pub struct Step(pub(crate) clay_derive::Step);

impl Derivation {
    /// Replays a `.deriv` file, or the library's derivation of that name.
    pub fn replay(script: impl AsRef<Path>) -> Result<Self, Error> {
        let script = script.as_ref();
        api(|| {
            let finder = Finder::default();
            Self::of(&finder.open(script, Shelf::Derivations)?, Vec::new(), &finder)
        })
    }

    /// Step 0 is the specification.
    ///
    /// ```
    /// let sort = clay::Derivation::replay("mergesort")?;
    /// let commands: Vec<String> = sort.steps().iter().map(clay::Step::command).collect();
    /// assert_eq!(commands[0], "focus SORT");
    /// assert!(sort.steps()[1].laws().contains(&"THE-PARTS-ARE-SMALLER".into()));
    /// # Ok::<(), clay::Error>(())
    /// ```
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The step that gives the final program.
    pub fn last(&self) -> &Step {
        self.steps.last().expect("a derivation has a step")
    }

    /// The files that were read, for a build script to watch. The library's are not among them.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// About its steps, and the laws and axioms under them that tests have said little about.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = &clay_syntax::Error> {
        self.steps.iter().flat_map(|Step(step)| {
            step.warnings.iter().chain(step.grounds.iter().flat_map(|ground| &ground.warning))
        })
    }

    pub(crate) fn of(
        script: &Arc<Source>,
        extra: Vec<Item>,
        finder: &Finder,
    ) -> clay_syntax::Result<Self> {
        let steps = clay_derive::replay(
            &Script::parse(script, finder)?,
            extra,
            finder,
            &crate::verdicts::test,
        )?;
        let files = finder.sources().iter().map(|source| source.name.clone().into()).collect();
        Ok(Self { steps: steps.into_iter().map(Step).collect(), files })
    }
}

impl Step {
    /// Its line of the script.
    pub fn command(&self) -> String {
        self.0.command()
    }

    /// The program as a `.refine` file that needs no other.
    pub fn program(&self) -> String {
        crate::stack::with_stack(|| self.0.program().to_string())
    }

    /// The names of the laws that it used.
    pub fn laws(&self) -> Vec<String> {
        self.0.grounds.iter().map(|ground| ground.law.name.to_string()).collect()
    }

    /// Interprets the program on a JSON object keyed by parameter name, and gives the result as JSON.
    ///
    /// ```
    /// let sort = clay::Derivation::replay("quicksort")?;
    /// assert_eq!(sort.last().run(r#"{"S": [3, 1, 2]}"#)?, "[1,2,3]");
    /// assert!(sort.steps()[0].run(r#"{"S": []}"#).is_err(), "a specification does not run");
    /// # Ok::<(), clay::Error>(())
    /// ```
    pub fn run(&self, input: &str) -> Result<String, Error> {
        api(|| {
            let program = self.lower()?;
            program.interface.call_json(&mut Interpreter::new(&program), input)
        })
    }

    /// The program as Rust, to `include!` in a module of a crate of the 2024 edition. It needs no other
    /// crate, and defines these:
    ///
    /// - `call_json(input: &str) -> Result<String, String>`, which acts as [`Self::run`] does.
    /// - `call(INPUTS) -> Result<Option<RESULT>, String>`, in terms of `bool`, `i64`, tuples, `Vec`,
    ///   `BTreeSet` and `BTreeMap`. It is left out if those cannot express the types.
    ///
    /// Faults unwind, so the crate must not be built with `panic = "abort"`.
    ///
    /// ```
    /// let code = clay::Derivation::replay("mergesort")?.last().rust_module()?;
    /// assert!(code.contains("pub fn call(s: &[i64]) -> Result<Option<Vec<i64>>, String>"));
    /// # Ok::<(), clay::Error>(())
    /// ```
    pub fn rust_module(&self) -> Result<String, Error> {
        api(|| Ok(clay_rust::module(&self.lower()?)))
    }

    pub(crate) fn lower(&self) -> clay_syntax::Result<Program> {
        clay_ir::lower(&self.0.program(), self.0.entry())
    }
}

/// Gives the arguments for a program.
pub(crate) type Reader<'a> = dyn Fn(&Interface) -> clay_syntax::Result<Vec<Value>> + 'a;

/// Interprets a program for at most `fuel` calls and turns of loops, and counts those that it makes.
pub(crate) fn attempt(
    program: &Program,
    input: &Reader,
    fuel: u64,
) -> clay_syntax::Result<(Result<Value, Stop>, u64)> {
    let arguments = input(&program.interface)?;
    let mut interpreter = Interpreter::new(program);
    program.interface.admit(&mut interpreter, "the input", &Value::words(&arguments))?;
    Ok((interpreter.evaluate(0, &arguments, fuel), interpreter.work()))
}
