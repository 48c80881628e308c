//! An algorithm theory, being fitted to a specification.
//!
//! The theory is written as if the specification's inputs were constants. Its *components* are put in
//! where they are called. Its recursive functions, and any that are no components, become functions of
//! the program, which take those inputs first. Its laws are the axioms.

mod axioms;
mod bounds;
mod code;

use super::specification::Specification;
use crate::args::Args;
use crate::state::State;
use clay_syntax::{
    Function, Name, Op, Result, Span, Term, Type, TypeBody, TypeDef, TypeSubst, Var,
};
use clay_theory::{Keeper, Loader, Theory};
use indexmap::{IndexMap, IndexSet};

#[derive(Clone)]
pub(super) struct Scheme {
    pub spec: Specification,
    /// The program so far, and the helpers that have been made for it.
    program: Theory,
    theory: Theory,
    path: String,
    components: IndexSet<Name>,
    /// The name in the program of each function of a user's that has given way to one of the library's.
    user_names: IndexMap<Name, Name>,
    /// The name in `theory` of each type that has given way to one of the program's.
    type_names: TypeSubst,
    types: TypeSubst,
    /// Meanings that the tactic supplies, as lambdas in the specification's scope.
    given: IndexMap<Name, Term>,
    /// For each of the theory's functions that is now in the program: its name there, and its inputs.
    helpers: IndexMap<Name, (Name, Vec<Term>)>,
    /// A type whose variables each stand for these.
    spread: Option<(Type, Vec<Var>)>,
}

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
        let (items, renamed) =
            loader.link(Keeper::Library { program: &|name| state.theory.knows(name) });
        let (theory, type_names) = with_types_apart(Theory::new(items)?, &state.theory);
        let mut scheme = Self {
            program: state.theory.clone(),
            theory,
            user_names: renamed.into_iter().map(|(old, new)| (new, old)).collect(),
            type_names,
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
            let path = &scheme.path;
            let theirs = scheme.ty("OUTPUT");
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
        let named = self.named_type(name);
        match self.theory.body_of(&named) {
            Some(TypeBody::Alias(meaning)) => meaning.subst(&self.types),
            _ => named.subst(&self.types),
        }
    }

    fn named_type(&self, name: &str) -> Type {
        Type::Named(Name::new(name)).subst(&self.type_names)
    }

    /// Has each variable of this abstract type stand for several.
    pub fn spread(&mut self, name: &str, vars: &[Var]) {
        self.fit(name, &Term::tuple(vars.iter().map(Var::term)).ty);
        self.spread = Some((self.named_type(name), vars.to_vec()));
    }

    /// Supplies the meaning of a component, in place of any that the theory has.
    pub fn give(&mut self, component: &str, params: &[Var], value: Term) {
        self.given.insert(Name::new(component), Term::lambda(params, value));
    }

    /// Gives a component whose one parameter is a solution.
    pub fn give_of_solution(&mut self, component: &str, value: Term) {
        let solution = [self.spec.solution.clone()];
        self.give(component, &solution, value);
    }

    /// Has a component mean what another function of the theory does.
    pub fn default_to(&mut self, component: &str, other: &str) {
        let other = &self.theory.functions[&Name::new(other)];
        self.theory.define(Function { name: Name::new(component), ..(**other).clone() });
    }

    /// Lets the theory's own definition stand again.
    pub fn withdraw(&mut self, component: &str) {
        self.given.shift_remove(&Name::new(component));
    }

    /// The parameters of a component, under names that are free, and an expression of them from the
    /// script, which must have the component's type.
    pub fn read(&self, component: &str, written: &Term) -> Result<(Vec<Var>, Term)> {
        let params = self.parameters(component);
        let ty = self.function(component).result.ty;
        let scope = [&self.spec.function.params[..], &params].concat();
        Ok((params, self.program.check_as(&ty, written, &scope)?))
    }

    /// Those of a component, under names that are free.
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
        let name = Name::new(component);
        self.given.contains_key(&name)
            || self.theory.functions.get(&name).is_some_and(|function| function.body.is_some())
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

    /// One of the theory's terms, at the specification's types and with its spread variables.
    fn specialised(&self, term: &Term) -> Term {
        let plain = |var: &Var| Var::new(var.name.clone(), var.ty.clone());
        let term = term.rewrite(&mut |part| {
            let Op::Bind(binder, vars) = &part.op else { return part };
            let mut part = part.clone();
            let mut bound = Vec::new();
            for var in vars.iter() {
                match self.spread.as_ref().filter(|(ty, _)| *ty == var.ty) {
                    Some((_, parts)) => {
                        let is_used = |name: &Name| part.uses_name(name);
                        let apart = Term::lambda(parts, Term::bool(true)).avoiding(is_used);
                        let parts = apart.bound();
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

    fn is_taken(&self, name: &Name) -> bool {
        self.program.knows(name)
            || self.spec.function.params.iter().any(|param| param.name == *name)
            || self.helpers.values().any(|(helper, _)| helper == name)
    }
}

/// An algorithm theory's types stand for the program's or join them, so none may have the name of one.
/// Also gives what each has been renamed to.
fn with_types_apart(mut theory: Theory, program: &Theory) -> (Theory, TypeSubst) {
    let is_taken =
        |name: &Name| program.types.contains_key(name) || theory.types.contains_key(name);
    let clashes = |def: &&std::sync::Arc<TypeDef>| {
        let own = program.types.get(&def.name);
        !matches!(def.body, TypeBody::Alias(_))
            && own.is_some_and(|own| !is_same_item(&own.span, &def.span))
    };
    let renamed =
        |def: &std::sync::Arc<TypeDef>| (def.name.clone(), Type::Named(def.name.fresh(is_taken)));
    let names: TypeSubst = theory.types.values().filter(clashes).map(renamed).collect();
    if names.is_empty() {
        return (theory, names);
    }
    for def in std::mem::take(&mut theory.types).values() {
        let mut def = def.subst_types(&names);
        if let Some(Type::Named(new)) = names.get(&def.name) {
            def.name = new.clone();
        }
        if let TypeBody::Alias(meaning) = &mut def.body {
            *meaning = meaning.subst(&names);
        }
        theory.types.insert(def.name.clone(), def.into());
    }
    theory
        .functions
        .values_mut()
        .for_each(|function| *function = function.subst_types(&names).into());
    for law in theory.laws.iter_mut().map(std::sync::Arc::make_mut) {
        law.statement = law.statement.subst_types(&names);
    }
    (theory, names)
}

/// Whether two items are one, though they may have been read from two copies of a file.
fn is_same_item(a: &Span, b: &Span) -> bool {
    let files = a.source.as_ref().zip(b.source.as_ref());
    a.start == b.start && files.is_some_and(|(a, b)| a.text == b.text)
}
