use crate::error::{Error, api};
use crate::files::{Finder, Shelf};
use clay_derive::Script;
use clay_ir::{Interpreter, Program};
use clay_runtime::json;
use clay_syntax::{Item, Source};
use std::path::Path;
use std::sync::Arc;

/// A derivation that has been replayed.
#[derive(Clone, Debug)]
pub struct Derivation {
    steps: Vec<Step>,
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
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The step that gives the final program.
    pub fn last(&self) -> &Step {
        self.steps.last().expect("a derivation has a step")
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
        Ok(Self { steps: steps.into_iter().map(Step).collect() })
    }
}

impl Step {
    /// Its line of the script.
    pub fn command(&self) -> String {
        self.0.command()
    }

    /// The program as a `.refine` file that needs no other.
    pub fn program(&self) -> String {
        crate::with_stack(|| self.0.program().to_string())
    }

    /// The names of the laws that it used.
    pub fn laws(&self) -> Vec<String> {
        self.0.laws.iter().map(|(law, _)| law.name.to_string()).collect()
    }

    /// Interprets the program on a JSON object keyed by parameter name, and gives the result as JSON.
    pub fn run(&self, input: &str) -> Result<String, Error> {
        api(|| {
            let (program, source) = (self.lower()?, Source::decode("the input", input.into()));
            let (interface, mut interpreter) = (&program.interface, Interpreter::new(&program));
            let arguments = json::read_input(&source, &interface.parameters)?.arguments;
            let result = interface.call(&mut interpreter, &source.name, &arguments, false)?;
            Ok(json::write(&result, &interface.result))
        })
    }

    pub(crate) fn lower(&self) -> clay_syntax::Result<Program> {
        clay_ir::lower(&self.0.program(), self.0.entry())
    }
}
