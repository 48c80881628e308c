//! Makes a theory's program scheme into functions of the derivation.

use super::bounds::is_unbounded;
use super::{Scheme, is_same_item};
use crate::state::State;
use clay_syntax::{Error, Function, Name, Op, Result, Span, Term, Type, TypeBody, Var, Word};
use clay_theory::{CallGraph, is_in_library};

impl Scheme {
    /// What a component means for these arguments.
    pub fn apply(&mut self, component: &str, args: &[Term]) -> Result<Term> {
        let name = Name::new(component);
        let function = self.function(component);
        if let Some(meaning) = self.given.get(&name) {
            return Ok(meaning.apply(args));
        }
        let Some(body) = &function.body else {
            let message = format!("`{}` does not define the component {name}", self.path);
            return Err(Error::at(&function.span, message));
        };
        let own_name = self.user_names.get(&name).unwrap_or(&name);
        let shared = self.program.functions.get(own_name);
        let shared = shared.filter(|own| is_same_item(&own.span, &function.span));
        if shared.is_some() && !self.helpers.contains_key(&name) {
            return Ok(Term::build(Op::Call(own_name.clone()), args.to_vec(), function.result.ty));
        } else if !self.components.contains(&name)
            || function.recursion.memoized.is_some()
            || CallGraph::new(&self.theory).group(&name).is_some()
        {
            let (helper, inputs) = self.helper(&function)?;
            return Ok(Term::build(Op::Call(helper), [&inputs, args].concat(), function.result.ty));
        }
        // The parameters get names that nothing else has, since the arguments are expanded already.
        let holes = Vec::from_iter(
            function.params.iter().map(|p| p.renamed(format!("@{}", p.name)[..].into())),
        );
        let body = self.with_solution_names(&body.assign(&function.params, &Var::terms(&holes)));
        Ok(self.expand(&body)?.assign(&holes, args))
    }

    /// Puts in the meaning of each component that a term calls. A conjunct that needs a missing bound is
    /// left out, in the hope that a filter will do instead.
    pub(super) fn expand(&mut self, term: &Term) -> Result<Term> {
        let term =
            term.avoiding(|name| self.is_taken(name)).try_map_args(|arg| self.expand(arg))?;
        match &term.op {
            Op::And => Ok(Term::and(term.args.iter().filter(|c| !is_unbounded(c)).cloned())),
            Op::Call(name) => {
                let types = self.function(name).types_at(&term);
                Ok(self.apply(name, &term.args)?.subst_types(&types))
            }
            _ => Ok(term),
        }
    }

    /// The name of a function of the program, and the inputs that go before its own arguments.
    fn helper(&mut self, function: &Function) -> Result<(Name, Vec<Term>)> {
        if let Some(known) = self.helpers.get(&function.name) {
            return Ok(known.clone());
        }
        let spec = self.spec.function.clone();
        let stem = function
            .name
            .strip_prefix("FIND")
            .map_or(function.name.to_string(), |end| format!("{}{end}", spec.name));
        let name = Name::new(&stem).fresh(|name| self.is_taken(name));
        self.helpers.insert(function.name.clone(), (name.clone(), spec.formals()));
        let own =
            Vec::from_iter(function.params.iter().map(|param| self.fresh(&param.name, &param.ty)));
        let mut code = |term: &Term| {
            let term = self.with_solution_names(&term.assign(&function.params, &Var::terms(&own)));
            self.expand(&term)
        };
        let invariants =
            Term::and(function.requires.iter().map(&mut code).collect::<Result<Vec<_>>>()?);
        let body = code(function.body.as_ref().expect("it is defined"))?;
        let is_recursive = CallGraph::new(&self.theory).group(&function.name).is_some();
        let is_needed = |input: &&Var| {
            is_recursive || body.mentions(&input.name) || invariants.mentions(&input.name)
        };
        let inputs = Vec::from_iter(spec.params.iter().filter(is_needed).cloned());
        let mut helper = Function::new(
            name.clone(),
            [&inputs[..], &own].concat(),
            function.result.ty.clone(),
            body,
            &spec.span,
        );
        helper.requires =
            [if is_recursive { &spec.requires[..] } else { &[] }, invariants.conjuncts()].concat();
        if helper.result.ty == spec.result.ty {
            helper.result = spec.result.clone();
        }
        let context =
            inputs.iter().map(|input| Word { name: input.name.clone(), span: Span::default() });
        helper.recursion.memoized = function.recursion.memoized.as_ref().map(|_| context.collect());
        self.program.define(helper);
        self.helpers.insert(function.name.clone(), (name.clone(), Var::terms(&inputs)));
        Ok((name, Var::terms(&inputs)))
    }

    /// Names the scheme's variables for solutions after the specification's: `TOUR`, `TOUR-1`, ...
    pub(super) fn with_solution_names(&self, term: &Term) -> Term {
        self.number_solutions(term, &mut 0)
    }

    /// `solutions` counts the variables that have been named so far.
    fn number_solutions(&self, term: &Term, solutions: &mut usize) -> Term {
        let solution = &self.spec.solution;
        let rename = |var: &Var| {
            let mut stem = var.name.clone();
            if &*stem == "Z" && var.ty == solution.ty {
                stem = match std::mem::replace(solutions, *solutions + 1) {
                    0 => solution.name.clone(),
                    n => Name::new(&format!("{}-{n}", solution.name)),
                };
            }
            let is_taken =
                |name: &Name| self.is_taken(name) || *name != var.name && term.uses_name(name);
            let written = if var.ty == solution.ty { &solution.written } else { &var.written };
            Var { written: written.clone(), ..Var::new(stem.fresh(is_taken), var.ty.clone()) }
        };
        let vars = term.bound().iter().map(rename).collect();
        term.rebound(vars).map_args(|arg| self.number_solutions(arg, solutions))
    }

    /// The library's scripts speak of the scheme's variables, which give way to a user's functions.
    fn record_variables(&self, state: &mut State) {
        let functions = self.theory.functions.values();
        let parts = functions.clone().flat_map(|function| function.code()).flat_map(Term::subterms);
        let vars =
            functions.flat_map(|function| &function.params).chain(parts.flat_map(Term::bound));
        for Var { name, .. } in vars {
            let is_users = match self.program.functions.get(name) {
                Some(function) => !is_in_library(&function.span),
                None => self.program.knows(name),
            };
            if is_users && !self.theory.knows(name) {
                let given = name.fresh(|name| self.is_taken(name));
                state.library_words.entry(name.clone()).or_insert(given);
            }
        }
    }

    /// Notes a function that the tactic has added to the program.
    pub fn adopt(&mut self, state: &mut State, function: Function) {
        self.program.define(function.clone());
        state.theory.define(function);
    }

    /// Adds the theory's types, and the helpers so far, to the derivation's program.
    pub fn share(&mut self, state: &mut State) -> Result<()> {
        for (name, _) in self.helpers.values() {
            state.theory.define((*self.program.functions[name]).clone());
        }
        for (name, def) in &self.theory.types {
            if matches!(def.body, TypeBody::Abstract | TypeBody::Alias(_))
                || state.theory.types.contains_key(name)
            {
                continue;
            }
            let cases = self.theory.constructors(&Type::Named(name.clone()));
            if let Some(case) = cases.iter().find(|case| state.theory.knows(&case.name)) {
                return Err(Error::at(
                    &case.span,
                    format!("the program has a `{}` of its own", case.name),
                ));
            }
            state.theory.types.insert(name.clone(), def.subst_types(&self.types).into());
        }
        self.program = state.theory.clone();
        Ok(())
    }

    /// Emits the program and tidies it. It is refused if it cannot run.
    pub fn finish(&mut self, state: &mut State) -> Result<()> {
        self.emit(state)?;
        state.tidy();
        let made = self.helpers.values().map(|(name, _)| name).chain([&self.spec.function.name]);
        clay_ir::check_lowering(&state.theory, &Vec::from_iter(made.cloned()))
            .map_err(|why| why.note(&state.line, "this step needs to run it"))
    }

    /// Gives the specified function the body of `FIND`, and adds what that needs to the program.
    pub fn emit(&mut self, state: &mut State) -> Result<()> {
        self.share(state)?;
        let body = Some(self.apply("FIND", &[])?);
        self.program.define(Function { body, ..self.spec.function.clone() });
        state.theory = self.program.clone();
        self.record_variables(state);
        // The scheme's own recursion comes last, so that later steps take it by default.
        let mut made =
            Vec::from_iter(self.helpers.iter().filter(|(name, _)| self.components.contains(*name)));
        made.sort_by_key(|(name, _)| &***name == "FIND-AUX");
        state.derived.extend(made.into_iter().map(|(_, (name, _))| name.clone()));
        Ok(())
    }
}
