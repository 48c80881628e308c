//! A derivation in progress.

use crate::grounds::{Ground, Obligation, Origin};
use crate::place::abridged;
use clay_laws::testing::{Effort, Verdict};
use clay_laws::{Deriver, Obstacle};
use clay_rewrite::{Context, Form, Need, Reason, Simplifier, Tidier};
use clay_syntax::{Error, Function, Law, Name, Op, Result, Span, Term, Word};
use clay_theory::{Files, Renamed, Search, Theory, Totality, is_in_library, library_words};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

/// Tests a law. One that is false is an error.
pub type Test<'a> = &'a dyn Fn(&Theory, &Law, Effort) -> Result<Verdict>;

/// What the library states, or does in a script of its own, has had the thorough test with the library.
pub(crate) fn effort_for(place: &Span) -> Effort {
    if is_in_library(place) { Effort::Quick } else { Effort::Thorough }
}

#[derive(Clone)]
pub(crate) struct State<'a> {
    pub files: &'a dyn Files,
    pub test: Test<'a>,
    pub theory: Theory,
    /// The focus, then the functions that steps have made for it or been pointed at.
    pub derived: IndexSet<Name>,
    /// The variables that steps have introduced by name.
    pub named: Vec<Name>,
    /// Those that a tactic has given to recursive calls, of its own accord.
    pub shared_calls: Vec<Name>,
    /// What the library's scripts call by other names, since a user has taken theirs.
    pub library_words: Renamed,
    /// The copy that has taken the place of each generic function that was used only on booleans.
    pub replaced: Renamed,
    pub deriver: Deriver,
    /// The derived laws that have been tested.
    pub tested: IndexSet<Term>,
    /// The step being taken, and what it has used and found so far.
    pub line: Span,
    pub reasons: IndexSet<Reason>,
    pub axioms: Vec<Ground>,
    pub notes: Vec<String>,
    pub warnings: Vec<Error>,
    pub refinement: Option<clay_views::Refinement>,
    /// Whether it has moved a call that might not end, so that the gate must try some runs.
    pub may_stop_ending: bool,
}

impl<'a> State<'a> {
    /// `renamed` has the library's functions that the theory knows by other names.
    pub fn new(
        theory: Theory,
        renamed: Renamed,
        files: &'a dyn Files,
        test: Test<'a>,
    ) -> Result<Self> {
        Ok(Self {
            files,
            test,
            derived: IndexSet::new(),
            named: Vec::new(),
            shared_calls: Vec::new(),
            replaced: Renamed::new(),
            library_words: library_words(&theory, renamed),
            theory,
            deriver: Deriver::load(files)?,
            tested: IndexSet::new(),
            line: Span::default(),
            reasons: IndexSet::new(),
            axioms: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            refinement: None,
            may_stop_ending: false,
        })
    }

    /// The words of a line that stand for other names. A line of the library's own scripts means the
    /// library's functions, whatever a user has defined.
    pub fn words_of(&self, line: &Span) -> Renamed {
        let of_library = self.library_words.iter().filter(|_| is_in_library(line));
        self.replaced
            .iter()
            .chain(of_library)
            .map(|(word, name)| (word.clone(), name.clone()))
            .collect()
    }

    pub fn refuse(&self, message: impl Into<String>) -> Error {
        Error::at(&self.line, message)
    }

    /// With no binder hiding another variable, so that places have plain contexts.
    pub fn function(&self, name: &Name) -> Function {
        let mut function = (*self.theory.functions[name]).clone();
        let params = function.params.clone();
        function.terms_mut().for_each(|term| *term = term.unshadowed(&params));
        function
    }

    pub fn focus(&self) -> Function {
        self.function(&self.derived[0])
    }

    /// The parts of a function that is a search for one solution. Any other is refused.
    pub fn search(&self, function: &Function) -> Result<Search> {
        Search::of(function).map_err(|part| {
            let why =
                format!("it does more with a recursive call than return it: {}", abridged(&part));
            self.refuse(format!("{} is not a search for one solution", function.name))
                .note(&Span::default(), why)
        })
    }

    /// The name for a new variable of a function. One that is in use is refused, unless it is the library
    /// that asks, which cannot know what a user has taken.
    pub fn claim(&mut self, word: &Word, function: &Function) -> Result<Name> {
        let is_taken = |name: &Name| {
            function.params.iter().any(|param| param.name == *name)
                || self.theory.knows(name)
                || function.code().any(|term| term.uses_name(name))
        };
        let name = word.name.fresh(is_taken);
        if name != word.name {
            if !is_in_library(&word.span) {
                let message =
                    format!("`{}` already means something in {}", word.name, function.name);
                return Err(Error::at(&word.span, message).help("choose another name"));
            }
            self.library_words.insert(Name::new(word.span.text()), name.clone());
        }
        self.named.push(name.clone());
        Ok(name)
    }

    /// Runs a simplifier on code of `owner`, and records what it uses. The work is run again if it
    /// wanted laws that can be derived.
    pub fn reason<T>(
        &mut self,
        owner: &Name,
        work: impl FnMut(&mut Simplifier) -> Result<T>,
    ) -> Result<T> {
        self.deriver.unsettled = self.derived.clone();
        let (outcome, reasons) =
            self.deriver.reason(&mut self.theory, &self.named, Some(owner), work)?;
        self.reasons.extend(reasons);
        Ok(outcome)
    }

    /// Simplifies all of a function's code, with a simplifier that `set_up` has adjusted.
    pub fn simplify(&mut self, name: &Name, set_up: impl Fn(&mut Simplifier)) -> Result<()> {
        let mut function = self.function(name);
        let context = Context::of(&self.theory.functions[name]);
        let simpler: Vec<Term> = self.reason(name, |simplifier| {
            set_up(simplifier);
            function.code().map(|term| simplifier.simplify(term, &context)).collect()
        })?;
        function.code_mut().zip(simpler).for_each(|(term, simpler)| *term = simpler);
        self.theory.define(function);
        Ok(())
    }

    /// What has kept a law about one of a term's functions from being derived.
    pub fn obstacle(&self, term: &Term) -> Option<&Obstacle> {
        let is_relevant = |need: &Need| {
            !matches!(need.form, Form::Empty | Form::Singleton)
                && term.callees().any(|name| *name == need.function)
        };
        self.deriver.obstacles().find(|(need, _)| is_relevant(need)).map(|(_, obstacle)| obstacle)
    }

    /// The functions whose code calls this one.
    pub fn callers(&self, callee: &Name) -> Vec<Name> {
        let calls_it = |function: &&Arc<Function>| {
            function.code().flat_map(Term::callees).any(|name| name == callee)
        };
        self.theory
            .functions
            .values()
            .filter(calls_it)
            .map(|function| function.name.clone())
            .collect()
    }

    /// Tests an axiom as a written law is tested, and records it for the step.
    pub fn test_axiom(&mut self, theory: &Theory, axiom: Law) -> Result<Verdict> {
        let verdict = (self.test)(theory, &axiom, effort_for(&self.line))
            .map_err(|error| error.note(&self.line, "it is an axiom of this step"))?;
        let obligation = Obligation::new(theory, axiom.clone());
        let origin = Origin::Axiom(verdict.clone());
        self.axioms.push(Ground::new(axiom.into(), origin, move || Ok(obligation.clone())));
        Ok(verdict)
    }

    /// A derived law should be true by construction. It is tested all the same, as a wrong one would go unseen.
    pub fn test_derived(&self, law: &Law, effort: Effort) -> Result<()> {
        let blame = |error: Error| {
            error.note(&self.line, "Clay derived it for this step, which is a fault in Clay")
        };
        (self.test)(&self.theory, law, effort).map(|_| ()).map_err(blame)
    }

    /// The term after the rewrites that need no law.
    pub fn tidied(&self, term: &Term) -> Term {
        Tidier::new(&Totality::new(&self.theory), &self.named).all(term)
    }

    /// Does that to all the derived functions.
    pub fn tidy(&mut self) {
        for name in self.derived.clone() {
            let mut function = self.function(&name);
            function.code_mut().for_each(|term| *term = self.tidied(term));
            self.theory.define(function);
        }
    }

    /// Brings in a function of the library, and those that it calls, under names that are free. Gives
    /// its name here.
    pub fn borrow(&mut self, path: &str, name: &str) -> Result<Name> {
        let library = clay_theory::load(self.files, path, &Span::default())?;
        let wanted = library.reachable([&Name::new(name)], false);
        let free = |own: &Name| {
            own.fresh(|name| self.theory.knows(name) || name != own && library.knows(name))
        };
        let names = IndexMap::<_, _>::from_iter(wanted.iter().map(|name| (name, free(name))));
        for (old, new) in &names {
            let mut function = Function { name: new.clone(), ..(*library.functions[*old]).clone() };
            let rename = &mut |term: Term| match term.callee() {
                Some(callee) => term.with_op(Op::Call(names[callee].clone())),
                None => term,
            };
            function.terms_mut().for_each(|term| *term = term.rewrite(rename));
            self.theory.define(function);
        }
        Ok(names[0].clone())
    }
}
