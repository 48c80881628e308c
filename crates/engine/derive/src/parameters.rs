//! What the steps that add or remove a parameter have in common.

use crate::state::State;
use clay_syntax::{Function, Name, Op, Result, Term, Word};
use clay_theory::CallGraph;

impl State<'_> {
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
        entry.body = Some(aux.call(entry.formals()));
        entry.recursion = Default::default();
        self.derived.insert(name);
        self.theory.define(entry);
        self.theory.define(aux.clone());
        aux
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
        for name in self.callers(callee) {
            let mut caller = self.function(&name);
            caller.code_mut().for_each(|term| *term = term.rewrite(shorten));
            self.theory.define(caller);
        }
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
