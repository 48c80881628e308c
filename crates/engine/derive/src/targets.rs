//! Which functions a step applies to: the one that it names after `in`, or else those being derived.

use crate::args::Args;
use crate::generics;
use crate::state::State;
use clay_syntax::{Error, Function, Name, Result, Word};
use clay_theory::CallGraph;

impl State<'_> {
    /// The function after `in`, if the step names one next. Else all that are being derived.
    pub fn targets(&mut self, args: &mut Args) -> Result<Vec<Name>> {
        let named = self.named_target(args)?;
        Ok(named.map_or_else(|| self.derived.iter().cloned().collect(), |name| vec![name]))
    }

    /// The function after `in`, if that comes next. It is among those being derived from then on.
    pub fn named_target(&mut self, args: &mut Args) -> Result<Option<Name>> {
        if !args.eat("in") {
            return Ok(None);
        }
        let Word { name, span } = args.name("the name of a function")?;
        self.theory.function(&name, &span)?;
        if !self.theory.reachable(self.derived.first(), true).contains(&name) {
            return Err(Error::at(&span, format!("{} never calls `{name}`", self.derived[0])));
        }
        let name = generics::keep_booleans_apart(self, &name);
        self.derived.insert(name.clone());
        Ok(Some(name))
    }

    /// The function that a step about recursion applies to: the last target that calls itself.
    pub fn recursive_target(&mut self, args: &mut Args) -> Result<Function> {
        let calls = CallGraph::new(&self.theory);
        let found = self.targets(args)?.into_iter().rfind(|name| calls.group(name).is_some());
        found.map(|name| self.function(&name)).ok_or_else(|| {
            self.refuse("this step needs a recursive function").help("apply a tactic first")
        })
    }
}
