//! A derivation in progress.

use crate::args::Args;
use crate::generics;
use crate::place::abridged;
use clay_laws::testing::{Effort, Verdict};
use clay_laws::{Deriver, Obstacle};
use clay_rewrite::{Context, Form, Need, Reason, Simplifier, Tidier};
use clay_syntax::{Error, Function, Law, Name, Op, Result, Span, Term, Word};
use clay_theory::{
    CallGraph, Files, Renamed, Search, Theory, Totality, is_in_library, library_words,
};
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
    pub axioms: Vec<(Arc<Law>, Verdict)>,
    pub notes: Vec<String>,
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
            replaced: Renamed::new(),
            library_words: library_words(&theory, renamed),
            theory,
            deriver: Deriver::load(files)?,
            tested: IndexSet::new(),
            line: Span::default(),
            reasons: IndexSet::new(),
            axioms: Vec::new(),
            notes: Vec::new(),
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

    /// The function after `in`, if the step names one next. Else all that are being derived.
    pub fn targets(&mut self, args: &mut Args) -> Result<Vec<Name>> {
        let named = self.named_target(args)?;
        Ok(named.map_or_else(|| self.derived.iter().cloned().collect(), |name| vec![name]))
    }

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
        let (mut function, context) =
            (self.function(name), Context::of(&self.theory.functions[name]));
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

    /// A function that others rely on keeps its parameters, so its recursion moves to a new function.
    pub fn split_entry(&mut self, mut entry: Function) -> Function {
        let name = Name::new(&format!("{}-AUX", entry.name)).fresh(|name| self.theory.knows(name));
        let mut aux = Function { name: name.clone(), returns: None, ..entry.clone() };
        let redirect = &mut |term: Term| match term.callee() {
            Some(callee) if *callee == entry.name => term.with_op(Op::Call(name.clone())),
            _ => term,
        };
        aux.code_mut().for_each(|term| *term = term.rewrite(redirect));
        for member in CallGraph::new(&self.theory).members(&entry.name) {
            let mut member = self.function(member);
            member.code_mut().for_each(|term| *term = term.rewrite(redirect));
            self.theory.define(member);
        }
        (entry.body, entry.recursion) = (Some(aux.call(entry.formals())), Default::default());
        self.derived.insert(name);
        self.theory.define(entry);
        self.theory.define(aux.clone());
        aux
    }

    /// Tests an axiom as a written law is tested, and records it for the step.
    pub fn test_axiom(&mut self, theory: &Theory, axiom: Law) -> Result<Verdict> {
        let verdict = (self.test)(theory, &axiom, effort_for(&self.line))
            .map_err(|error| error.note(&self.line, "it is an axiom of this step"))?;
        self.axioms.push((axiom.into(), verdict.clone()));
        Ok(verdict)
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

    /// The position of a parameter that a step may remove.
    pub fn removable(&self, function: &Function, word: &Word) -> Result<usize> {
        let position = function.position(word)?;
        self.check_private(function)?;
        if function.name == self.derived[0] {
            return Err(self.refuse(format!("the parameters of {} cannot change", function.name)));
        }
        Ok(position)
    }

    /// Takes a parameter out of a function, its invariants and its calls.
    pub fn remove_parameter(&mut self, callee: &Name, position: usize) {
        let mut function = self.function(callee);
        let removed = function.params.remove(position);
        function.requires.retain(|invariant| !invariant.mentions(&removed.name));
        self.theory.define(function);
        let shorten = &mut |term: Term| match term.callee() == Some(callee) {
            true => term.with_args([&term.args[..position], &term.args[position + 1..]].concat()),
            false => term,
        };
        for mut caller in
            Vec::from_iter(self.callers(callee).iter().map(|name| self.function(name)))
        {
            caller.code_mut().for_each(|term| *term = term.rewrite(shorten));
            self.theory.define(caller);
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

    /// Refuses to change the parameters of a function whose signature others rely on.
    pub fn check_private(&self, function: &Function) -> Result<()> {
        let name = &function.name;
        let said = self.theory.functions.values().flat_map(|f| f.requires.iter().chain(&f.returns));
        let mut mentions =
            said.chain(self.theory.laws.iter().map(|law| &law.statement)).flat_map(Term::subterms);
        match mentions.find(|term| term.callee() == Some(name)) {
            Some(call) => Err(self
                .refuse(format!("the parameters of {name} cannot change"))
                .note(&call.span, "a law or a specification mentions it here")),
            None => Ok(()),
        }
    }
}
