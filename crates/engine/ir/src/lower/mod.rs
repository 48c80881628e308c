//! From checked functions to the IR.
//!
//! A function is lowered once for each choice of its types and each [`Role`] in which it is called. Most
//! of the work is in [`solve`], which turns the conjuncts of a quantifier or a former into loops.

mod ascending;
mod assembly;
mod binders;
mod expr;
mod generators;
mod instance;
mod loops;
mod memo;
mod recursion;
mod shared;
mod solve;
mod stored;

use crate::interface::{self, shape};
use crate::{Function, FunctionId, LocalId, Mode, Program, Role, Schema, passes};
use clay_function::{Condition, Interface};
use clay_syntax::{self as syntax, Error, Name, Result, Span, Type, TypeSubst, Var};
use clay_theory::{CallGraph, Theory, Totality};
use clay_views::Root;
use indexmap::IndexSet;
use instance::{Instance, stands_for_state};
use shared::Shared;
use std::sync::Arc;

/// The program that runs one function of a theory, and tests its input conditions. A condition
/// that cannot be evaluated, for want of a generator or a definition, is among its warnings.
pub fn lower(theory: &Theory, entry: &Name) -> Result<Program> {
    let entry = theory.function(entry, &Span::default())?;
    let mut theory = theory.clone();
    let mut refuters = Vec::new();
    let mut conditions = Vec::new();
    let mut warnings = Vec::new();
    for condition in interface::conditions(&theory, &CallGraph::new(&theory), &entry.requires) {
        let (mut refuter, vars) = interface::refuter(entry, &condition);
        refuter.name = refuter.name.fresh(|name| theory.knows(name));
        let name = refuter.name.clone();
        theory.define(refuter);
        if let Err(why) = Lowerer::new(&theory).functions(std::slice::from_ref(&name)) {
            let warning = Error::at(&condition.span, "this input condition is not checked")
                .note(&Span::default(), why.message())
                .help("an input that breaks it may give a wrong result");
            warnings.push(warning);
            continue;
        }
        let site = condition.span.excerpt().unwrap_or_else(|| condition.to_string());
        conditions.push(Condition { site, variables: interface::named(&theory, &vars)? });
        refuters.push(name);
    }
    refuters.insert(0, entry.name.clone());
    let mut program = lower_functions(&theory, &refuters)?;
    program.refuters = program.entries.split_off(1);
    program.interface.conditions = conditions;
    program.warnings = warnings;
    Ok(program)
}

/// Lowers the code of some functions, but not that of what they call, to see whether it can be done.
pub fn check_lowering(theory: &Theory, names: &[Name]) -> Result<()> {
    let mut lowerer = Lowerer::new(theory);
    for name in names {
        let function = &theory.functions[name];
        let mut types = TypeSubst::new();
        for var in function.params.iter().chain([&function.result]) {
            types.extend(var.ty.variables().into_iter().map(|name| (name, Type::Int)));
        }
        let types = types.into_iter().collect();
        let role = lowerer.outer_role(name);
        lowerer
            .want(Instance { name: name.clone(), types, role, roots: vec![] }, &function.span)?;
    }
    let mut next = 0;
    while let Some(instance) = lowerer.wanted.get_index(next).cloned() {
        if names.contains(&instance.name) {
            lowerer.instance(&instance)?;
        }
        next += 1;
    }
    Ok(())
}

/// A program with these entries, of which there is at least one, and no input conditions.
pub fn lower_functions(theory: &Theory, names: &[Name]) -> Result<Program> {
    let (functions, entries, store) = Lowerer::new(&memo::split(theory)).functions(names)?;
    let first = &theory.functions[&names[0]];
    let interface = Interface {
        parameters: interface::named(theory, &first.params)?,
        conditions: Vec::new(),
        result: shape(theory, &first.result.ty, &first.span)?,
        gives_text: theory.is_text(&first.result),
    };
    let theory = Theory { types: theory.types.clone(), ..Theory::default() };
    let mut program = Program {
        theory,
        functions,
        entries,
        refuters: Vec::new(),
        interface,
        store,
        warnings: Vec::new(),
    };
    passes::run(&mut program);
    Ok(program)
}

struct Lowerer<'a> {
    theory: &'a Theory,
    calls: CallGraph,
    totality: Totality,
    /// Every function that is wanted, in the order of its id.
    wanted: IndexSet<Instance>,
    /// The theory's function being lowered, at its instance's types.
    source: Arc<syntax::Function>,
    function: Function,
    scope: Vec<(Name, LocalId)>,
    shared: Shared,
    /// The variables whose relations are read from the store.
    roots: Vec<Root>,
    store: stored::Registry,
}

impl<'a> Lowerer<'a> {
    fn new(theory: &'a Theory) -> Self {
        let nothing = syntax::Term::bool(false);
        let source =
            syntax::Function::new(Name::default(), vec![], Type::Bool, nothing, &Span::default());
        Self {
            theory,
            calls: CallGraph::new(theory),
            totality: Totality::new(theory),
            wanted: IndexSet::new(),
            source: source.into(),
            function: Function::default(),
            scope: Vec::new(),
            shared: Shared::default(),
            roots: Vec::new(),
            store: stored::Registry::default(),
        }
    }

    fn functions(mut self, names: &[Name]) -> Result<(Vec<Function>, Vec<FunctionId>, Schema)> {
        let mut entries = Vec::new();
        for name in names {
            let span = &self.theory.function(name, &Span::default())?.span;
            let role = self.outer_role(name);
            let instance = Instance { name: name.clone(), types: vec![], role, roots: vec![] };
            entries.push(self.want(instance, span)?);
        }
        let mut functions = Vec::new();
        self.catch_up(&mut functions)?;
        // Only now is it known which constant relations the store must be loaded with.
        if let Some(search) = self.store.search.clone() {
            let id = self.want(search.clone(), &Span::default())?;
            functions[id] = self.instance(&search)?;
            self.catch_up(&mut functions)?;
        }
        Ok((functions, entries, self.store.schema))
    }

    /// Lowers all the functions that have been wanted since.
    fn catch_up(&mut self, functions: &mut Vec<Function>) -> Result<()> {
        while let Some(instance) = self.wanted.get_index(functions.len()).cloned() {
            functions.push(self.instance(&instance)?);
        }
        Ok(())
    }

    /// The role in which a function is called from outside its own recursion.
    fn outer_role(&self, name: &Name) -> Role {
        if self.calls.group(name).is_some() { Role::Start } else { Role::Plain }
    }

    /// The id of an instance, which will be lowered in its turn. `span` is the call.
    fn want(&mut self, instance: Instance, span: &Span) -> Result<FunctionId> {
        const MAX_TYPE: usize = 500;
        let Instance { name, types, .. } = &instance;
        let function = &self.theory.functions[name];
        if function.definition().is_none() {
            return Err(Error::at(span, format!("`{name}` is declared but never defined"))
                .note(&function.span, "it is declared here")
                .help("import a theory that gives it a body"));
        }
        let mut parts = 0..;
        if types.iter().any(|(_, ty)| ty.any(&mut |_| parts.next() > Some(MAX_TYPE))) {
            return Err(Error::at(span, format!("`{name}` calls itself at ever larger types")));
        }
        Ok(self.wanted.insert_full(instance).0)
    }

    fn instance(&mut self, instance: &Instance) -> Result<Function> {
        let types: TypeSubst = instance.types.iter().cloned().collect();
        let mut source = self.theory.functions[&instance.name].subst_types(&types);
        for var in source.params.iter().chain([&source.result]) {
            shape(self.theory, &var.ty, &var.span)?;
        }
        if source.recursion.in_place.is_some() {
            Root::of_search(self.theory, &self.calls, &source)?;
        }
        self.roots = instance.roots.clone();
        source.body = source.definition().map(|body| self.stored().exposed(body));
        self.function = Function {
            name: instance.name.clone(),
            role: instance.role,
            result: if instance.role.gives_value() { source.result.ty.clone() } else { Type::Bool },
            memo: memo::context(&source)
                .filter(|_| matches!(instance.role, Role::Plain | Role::Step)),
            span: source.span.clone(),
            ..Function::default()
        };
        self.source = source.into();
        self.scope.clear();
        self.shared = Shared::default();
        self.declare_parameters(instance);
        self.function.body = match instance.role {
            Role::Plain => self.body()?,
            Role::Start => self.start()?,
            Role::Step => self.step()?,
            Role::Enqueue => self.enqueue()?,
            Role::Update => self.update()?,
            Role::Snapshot(field) => self.snapshot(field)?,
            Role::Refresh => self.refresh()?,
            Role::Recheck => self.recheck()?,
            // A pass writes these.
            Role::Set(_) | Role::Undo => crate::Expr::bool(false),
        };
        Ok(std::mem::take(&mut self.function))
    }

    /// The stored state is no parameter, though its version may be.
    fn declare_parameters(&mut self, instance: &Instance) {
        let source = self.source.clone();
        self.store.enter(instance, &source);
        for param in &source.params {
            match instance.role {
                _ if self.is_state(&param.term()) => {
                    if stands_for_state(&source, instance.role) {
                        self.function.local("VERSION".into(), Type::Int, Mode::Fixed);
                    }
                }
                Role::Snapshot(_) | Role::Set(_) | Role::Undo => {}
                Role::Refresh | Role::Recheck if param.ty == Type::Int => {}
                _ => _ = self.declare(param),
            }
        }
        self.function.arity = self.function.locals.len();
    }

    fn body(&mut self) -> Result<crate::Expr> {
        self.expr(self.source.clone().body.as_ref().expect("`want` saw to it"))
    }

    /// Brings a variable into scope, until [`Self::scoped`] ends it.
    fn declare(&mut self, var: &Var) -> LocalId {
        let local = self.function.local(var.name.clone(), var.ty.clone(), Mode::Fixed);
        self.scope.push((var.name.clone(), local));
        local
    }

    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let lowered = lower(self);
        self.scope.truncate(outer);
        lowered
    }

    fn is_taken(&self, name: &Name, unbound: &[Var]) -> bool {
        self.scope.iter().any(|(known, _)| known == name)
            || unbound
                .iter()
                .chain(self.roots.iter().map(|root| &root.var))
                .any(|var| var.name == *name)
    }

    /// A variable that hides no other.
    fn fresh(&self, stem: &str, ty: &Type, unbound: &[Var]) -> Var {
        Var::new(Name::new(stem).fresh(|name| self.is_taken(name, unbound)), ty.clone())
    }

    /// Whether evaluating a term can lead back into the function being lowered.
    fn reenters(&self, term: &syntax::Term) -> bool {
        self.function.role.gives_value() && self.calls.reenters(&self.source.name, term)
    }
}
