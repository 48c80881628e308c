//! An algorithm theory, being fitted to a specification.
//!
//! The theory is written as if the specification's inputs were constants. Its *components* are put in
//! where they are called. Its recursive functions, and any that are no components, become functions of
//! the program, which take those inputs first. Its laws are the axioms.

use super::specification::Specification;
use crate::args::Args;
use crate::state::State;
use clay_laws::testing::Verdict;
use clay_rewrite::{Match, Tidier};
use clay_syntax::{
    Binder, Error, Function, Law, Name, Op, Prim, Result, Span, Term, Type, TypeBody, TypeDef,
    TypeSubst, Var, Word,
};
use clay_theory::{CallGraph, Loader, Theory, Totality};
use indexmap::{IndexMap, IndexSet};

#[derive(Clone)]
pub(super) struct Scheme {
    pub spec: Specification,
    /// The program so far, and the helpers that have been made for it.
    program: Theory,
    theory: Theory,
    path: String,
    components: IndexSet<Name>,
    types: TypeSubst,
    /// Meanings that the tactic supplies, as lambdas in the specification's scope.
    given: IndexMap<Name, Term>,
    /// For each helper so far, its call on the inputs that it takes.
    helpers: IndexMap<Name, (Name, Vec<Term>)>,
    /// A type whose variables each stand for these.
    spread: Option<(Type, Vec<Var>)>,
}

/// Stands for a bound that the specification does not give.
const UNBOUND: &str = "@UNBOUND";

/// The path of the theory after `over`, if that comes next. It may be one in the library's `folder`.
pub(super) fn over(state: &State, args: &mut Args, folder: &str) -> Result<Option<(String, Span)>> {
    if !args.eat("over") {
        return Ok(None);
    }
    let word = args.word("the path of a theory")?;
    let paths = [word.text().to_owned(), format!("{folder}/{}", word.text())];
    let found = paths.iter().find(|path| state.files.find(&word, path, "refine").is_ok());
    Ok(Some((found.unwrap_or(&paths[0]).clone(), word)))
}

impl Scheme {
    /// `base` is the library's theory with the program, and `instance` defines its components.
    pub fn load(
        state: &State,
        spec: Specification,
        base: &str,
        instance: Option<(String, Span)>,
    ) -> Result<Self> {
        let (path, from) = instance.unwrap_or((base.to_owned(), Span::default()));
        let mut loader = Loader::new(state.files);
        loader.import(base, &Span::default())?;
        let components =
            loader.function_names().chain(["WITHIN", "COMPOSE"].map(Name::new)).collect();
        loader.import(&path, &from)?;
        let mut scheme = Self {
            program: state.theory.clone(),
            theory: Theory::new(loader.finish())?,
            types: TypeSubst::new(),
            given: IndexMap::new(),
            helpers: IndexMap::new(),
            spread: None,
            spec,
            path,
            components,
        };
        let output = scheme.spec.solution.ty.clone();
        if !scheme.fit("OUTPUT", &output) {
            let (path, theirs) = (&scheme.path, scheme.ty("OUTPUT"));
            return Err(
                state.refuse(format!("`{path}` searches for {theirs}, but the output is {output}"))
            );
        }
        for input in scheme.spec.function.params.clone() {
            if scheme.declares(&input.name) && !scheme.components.contains(&input.name) {
                scheme.give(&input.name, &[], input.term());
            }
        }
        Ok(scheme)
    }

    /// Chooses the theory's abstract types so that one of its types is this, if it can.
    pub fn fit(&mut self, name: &str, actual: &Type) -> bool {
        let is_open = |def: &&std::sync::Arc<TypeDef>| matches!(def.body, TypeBody::Abstract);
        let open = self.theory.types.values().filter(is_open);
        let open = open.map(|def| (def.name.clone(), Type::Var(def.name.clone()))).collect();
        let mut types = self.types.clone();
        let fits = self.ty(name).subst(&open).matches(actual, &mut types);
        if fits {
            self.types = types;
        }
        fits
    }

    pub fn ty(&self, name: &str) -> Type {
        let named = Type::Named(Name::new(name));
        match self.theory.body_of(&named) {
            Some(TypeBody::Alias(meaning)) => meaning.subst(&self.types),
            _ => named.subst(&self.types),
        }
    }

    /// Has each variable of this abstract type stand for several.
    pub fn spread(&mut self, name: &str, vars: &[Var]) {
        self.fit(name, &Term::tuple(vars.iter().map(Var::term)).ty);
        self.spread = Some((Type::Named(Name::new(name)), vars.to_vec()));
    }

    pub fn give(&mut self, component: &str, params: &[Var], value: Term) {
        self.given.insert(Name::new(component), Term::lambda(params, value));
    }

    /// Gives a component whose one parameter is a solution.
    pub fn give_of_solution(&mut self, component: &str, value: Term) {
        self.give(component, &[self.spec.solution.clone()], value);
    }

    /// Lets the theory's own definition stand again.
    pub fn withdraw(&mut self, component: &str) {
        self.given.shift_remove(&Name::new(component));
    }

    /// The parameters of a component, under names that are free, and an expression of them from the
    /// script, which must have the component's type.
    pub fn read(&self, component: &str, written: &Term) -> Result<(Vec<Var>, Term)> {
        let (params, ty) = (self.parameters(component), self.function(component).result.ty);
        let term =
            self.program.check(written, &[&self.spec.function.params[..], &params].concat())?;
        match term.ty == ty {
            true => Ok((params, term)),
            false => Err(Error::at(&written.span, format!("expected {ty}, found {}", term.ty))),
        }
    }

    pub fn parameters(&self, component: &str) -> Vec<Var> {
        self.function(component)
            .params
            .iter()
            .map(|param| self.fresh(&param.name, &param.ty))
            .collect()
    }

    pub fn fresh(&self, stem: &str, ty: &Type) -> Var {
        Var::new(Name::new(stem).fresh(|name| self.is_taken(name)), ty.clone())
    }

    pub fn defines(&self, component: &str) -> bool {
        self.theory
            .functions
            .get(&Name::new(component))
            .is_some_and(|function| function.body.is_some())
    }

    fn declares(&self, name: &Name) -> bool {
        self.theory.functions.get(name).is_some_and(|function| function.body.is_none())
    }

    /// One of the theory's functions, at the specification's types.
    pub fn function(&self, name: &str) -> Function {
        let mut function = (*self.theory.functions[&Name::new(name)]).clone();
        function.terms_mut().for_each(|term| *term = self.specialised(term));
        function.subst_types(&self.types)
    }

    fn specialised(&self, term: &Term) -> Term {
        let plain = |var: &Var| Var::new(var.name.clone(), var.ty.clone());
        let term = term.rewrite(&mut |part| {
            let Op::Bind(binder, vars) = &part.op else { return part };
            let (mut part, mut bound) = (part.clone(), Vec::new());
            for var in vars.iter() {
                match self.spread.as_ref().filter(|(ty, _)| *ty == var.ty) {
                    Some((_, parts)) => {
                        let whole = [Term::tuple(parts.iter().map(Var::term))];
                        part = part.map_args(|arg| arg.assign(std::slice::from_ref(var), &whole));
                        bound.extend_from_slice(parts);
                    }
                    None => bound.push(plain(var)),
                }
            }
            part.with_op(Op::Bind(binder.clone(), bound.into()))
        });
        term.subst_types(&self.types)
    }

    /// Matches the conjuncts of `WITHIN` with the specification's, and gives the bounds their values.
    /// Returns the conjuncts that matched, which are none if not all did.
    pub fn match_bounds(&mut self) -> Vec<Term> {
        let Some(within) = self.defines("WITHIN").then(|| self.function("WITHIN")) else {
            return Vec::new();
        };
        let (solution, bounds) = (self.spec.solution.clone(), &within.params[1..]);
        // Only a bound that is declared as a function of the solution may depend on it.
        let varies = |bound: &Var| {
            self.theory.functions.get(&bound.name).is_some_and(|f| !f.params.is_empty())
        };
        let mut found = Match::default();
        found.terms.insert(within.params[0].name.clone(), solution.term());
        let mut fit = |pattern: &Term| {
            self.spec.conjuncts.iter().find_map(|conjunct| {
                let mut more = found.clone();
                let is_fixed = |more: &Match, bound: &Var| {
                    varies(bound)
                        || more.terms.get(&bound.name).is_none_or(|v| !v.mentions(&solution.name))
                };
                (more.extend(pattern, conjunct, &within.params)
                    && bounds.iter().all(|b| is_fixed(&more, b)))
                .then(|| {
                    found = more;
                    conjunct.clone()
                })
            })
        };
        let matched: Option<Vec<Term>> =
            within.body.iter().flat_map(Term::conjuncts).map(&mut fit).collect();
        let meanings = Vec::from_iter(bounds.iter().map(|bound| {
            let value = found.terms.get(&bound.name).filter(|_| matched.is_some()).cloned();
            let value = value.unwrap_or_else(|| Var::new(UNBOUND.into(), bound.ty.clone()).term());
            (&bound.name, Vec::from_iter(varies(bound).then(|| solution.clone())), value)
        }));
        meanings.into_iter().for_each(|(name, params, value)| self.give(name, &params, value));
        matched.unwrap_or_default()
    }

    /// The conjuncts that `WITHIN` asks for, for an error.
    pub fn pattern(&self) -> Option<Term> {
        let within = self.defines("WITHIN").then(|| self.function("WITHIN"))?;
        Some(within.body?.assign(&within.params[..1], &[self.spec.solution.term()]))
    }

    /// What a component means for these arguments.
    pub fn apply(&mut self, component: &str, args: &[Term]) -> Result<Term> {
        let (name, function) = (Name::new(component), self.function(component));
        if let Some(meaning) = self.given.get(&name) {
            return Ok(meaning.apply(args));
        }
        let Some(body) = &function.body else {
            let message = format!("`{}` does not define the component {name}", self.path);
            return Err(Error::at(&function.span, message));
        };
        let is_shared =
            |own: &&std::sync::Arc<Function>| own.span.location() == function.span.location();
        if self.program.functions.get(&name).filter(is_shared).is_some()
            && !self.helpers.contains_key(&name)
        {
            return Ok(function.call(args.to_vec()));
        } else if !self.components.contains(&name)
            || CallGraph::new(&self.theory).group(&name).is_some()
        {
            let (helper, inputs) = self.helper(&function)?;
            return Ok(Term::build(Op::Call(helper), [&inputs, args].concat(), function.result.ty));
        }
        // The parameters get names that nothing else has, since the arguments are expanded already.
        let holes = Vec::from_iter(
            function.params.iter().map(|p| p.renamed(format!("@{}", p.name)[..].into())),
        );
        let body = self.named(&body.assign(&function.params, &terms(&holes)), &mut 0);
        Ok(self.expand(&body)?.assign(&holes, args))
    }

    /// A conjunct that needs a missing bound is left out, in the hope that a filter will do instead.
    fn expand(&mut self, term: &Term) -> Result<Term> {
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
            let term = self.named(&term.assign(&function.params, &terms(&own)), &mut 0);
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
        self.helpers.insert(function.name.clone(), (name.clone(), terms(&inputs)));
        Ok((name, terms(&inputs)))
    }

    /// Names the scheme's variables for solutions after the specification's: `PLAN`, `PLAN-1`, ...
    fn named(&self, term: &Term, solutions: &mut usize) -> Term {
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
        term.rebound(vars).map_args(|arg| self.named(arg, solutions))
    }

    fn is_taken(&self, name: &Name) -> bool {
        self.program.knows(name)
            || self.spec.function.params.iter().any(|param| param.name == *name)
            || self.helpers.values().any(|(helper, _)| helper == name)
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
            let own = state.theory.types.get(name).map(|own| own.span.location());
            match &def.body {
                TypeBody::Abstract | TypeBody::Alias(_) => {}
                _ if own == Some(def.span.location()) => {}
                _ if own.is_some() => {
                    return Err(Error::at(
                        &def.span,
                        format!("the program has a type `{name}` of its own"),
                    ));
                }
                _ => {
                    _ = state.theory.types.insert(name.clone(), def.subst_types(&self.types).into())
                }
            }
        }
        self.program = state.theory.clone();
        Ok(())
    }

    /// Gives the specified function the body of `FIND`, and adds what that needs to the program.
    pub fn emit(&mut self, state: &mut State) -> Result<()> {
        self.share(state)?;
        let body = Some(self.apply("FIND", &[])?);
        self.program.define(Function { body, ..self.spec.function.clone() });
        state.theory = self.program.clone();
        // The scheme's own recursion comes last, so that later steps take it by default.
        let mut made =
            Vec::from_iter(self.helpers.iter().filter(|(name, _)| self.components.contains(*name)));
        made.sort_by_key(|(name, _)| &***name == "FIND-AUX");
        state.derived.extend(made.into_iter().map(|(_, (name, _))| name.clone()));
        Ok(())
    }

    /// Whether the emitted code needs a bound that the specification does not give.
    pub fn lacks_bound(&self) -> bool {
        self.program.functions.values().flat_map(|function| function.code()).any(is_unbounded)
    }

    /// Tests the axioms whose names pass, as laws are tested. With `must_test`, it refuses if one cannot
    /// be.
    pub fn check_axioms(
        &self,
        state: &mut State,
        must_test: bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let (mut scratch, spec) =
            (Self { program: state.theory.clone(), ..self.clone() }, &self.spec.function);
        let is_new = |law: &&std::sync::Arc<Law>| {
            wanted(&law.name)
                && state.theory.laws.iter().all(|own| own.span.location() != law.span.location())
        };
        for law in Vec::from_iter(self.theory.laws.iter().filter(is_new)) {
            let claim = scratch.expand(&self.named(&self.specialised(&law.statement), &mut 0))?;
            let claim = Tidier::new(&Totality::new(&scratch.program), &[]).all(&claim);
            if claim.as_bool() == Some(true) {
                continue;
            }
            let statement = Term::forall(
                &spec.params,
                Term::implies(Term::and(spec.requires.clone()), unsplit(&claim)),
            );
            let axiom = Law { statement, ..(**law).clone() };
            let verdict = state.test_axiom(&scratch.program, axiom)?;
            if must_test && !matches!(verdict, Verdict::Tested(_)) {
                return Err(state
                    .refuse(format!("the axiom {} is {verdict}", law.name))
                    .note(&law.span, "it is stated here")
                    .help("give inputs, and solutions for them, with `examples`"));
            }
        }
        Ok(())
    }
}

/// A law is tested claim by claim, but an axiom's conclusion is one claim, of which parts may be vacuous.
fn unsplit(axiom: &Term) -> Term {
    match (&axiom.op, &axiom.args[..]) {
        (Op::Bind(Binder::Forall, _), [body]) => axiom.with_args([unsplit(body)]),
        (Op::Implies, [premise, claim])
            if matches!(claim.op, Op::And | Op::Bind(Binder::Forall, _)) =>
        {
            axiom.with_args([
                premise.clone(),
                Term::prim(Prim::Equal, [claim.clone(), Term::bool(true)]),
            ])
        }
        _ => axiom.clone(),
    }
}

fn is_unbounded(term: &Term) -> bool {
    term.mentions(&UNBOUND.into())
}

pub(super) fn terms(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(Var::term).collect()
}
