//! Reads one file's names against what that file can see.

use super::built_in::{gives_way, is_built_in, is_traversal, marked};
use super::declared::{Entry, Kind, Names};
use super::implicit::implicit_variables;
use clay_syntax::{Binder, Item, Name, Op, Term, Type, TypeBody, Update, Var};
use indexmap::IndexSet;

/// The names as one file sees them.
pub(super) struct View<'a> {
    names: &'a Names<'a>,
    module: usize,
    /// What it uses, and neither defines nor imports.
    pub borrowed: IndexSet<Name>,
    pub unexplained: IndexSet<Name>,
    variables: Vec<Name>,
}

impl<'a> View<'a> {
    pub fn new(names: &'a Names<'a>, module: usize) -> Self {
        Self {
            names,
            module,
            borrowed: IndexSet::new(),
            unexplained: IndexSet::new(),
            variables: Vec::new(),
        }
    }

    fn visible(&self, kind: Kind, name: &Name) -> impl Iterator<Item = &Entry> {
        let entries = self.names.entries.get(&(kind, name.clone())).into_iter().flatten();
        entries.filter(|entry| self.names.sight[self.module].contains(&entry.module))
    }

    fn sees(&self, name: &Name) -> bool {
        self.borrowed.contains(name) || self.visible(Kind::Value, name).next().is_some()
    }

    fn means_built_in(&self, name: &Name, arity: Option<usize>) -> bool {
        let is_declared = self.names.entries.contains_key(&(Kind::Value, name.clone()));
        let may_be_borrowed = is_declared && !self.names.modules[self.module].is_library;
        !self.sees(name) && is_built_in(name, arity) && !(may_be_borrowed && gives_way(name))
    }

    /// Whether a bare name in a former has a meaning already. A function that takes arguments has one only
    /// where it is given to `image`, `filter` or `reduce`.
    fn is_value(&self, name: &Name, former: &Term) -> bool {
        let is_passed = |part: &Term| {
            part.callee().is_some_and(is_traversal)
                && part.args.first().and_then(Term::as_var) == Some(name)
        };
        self.borrowed.contains(name)
            || self.visible(Kind::Value, name).any(|entry| entry.signature.len() <= 1)
            || self.sees(name) && former.subterms().any(is_passed)
    }

    /// A user's file means the library's definition only if it sees no other.
    fn name(&self, kind: Kind, name: &Name) -> Name {
        let Some(new) = self.names.renamed.get(&(kind, name.clone())) else { return name.clone() };
        let is_library = |entry: &Entry| self.names.modules[entry.module].is_library;
        let means_library = self.names.modules[self.module].is_library
            || self.visible(kind, name).next().is_some()
                && self.visible(kind, name).all(is_library);
        if means_library == new.is_library { new.name.clone() } else { name.clone() }
    }

    pub fn item(&mut self, mut item: Item) -> Item {
        match &mut item {
            Item::Function(function) => {
                function.name = self.name(Kind::Value, &function.name);
                for var in function.params.iter_mut().chain([&mut function.result]) {
                    *var = self.var(var);
                }
                self.variables = function.params.iter().map(|param| param.name.clone()).collect();
                function.terms_mut().for_each(|term| *term = self.term(term));
                self.variables.clear();
            }
            Item::Type(def) => {
                def.name = self.name(Kind::Type, &def.name);
                match &mut def.body {
                    TypeBody::Abstract => {}
                    TypeBody::Alias(ty) => *ty = self.ty(ty),
                    TypeBody::Record(fields) => fields.iter_mut().for_each(|f| *f = self.var(f)),
                    TypeBody::Variant(cases) => {
                        for case in cases {
                            case.name = self.name(Kind::Value, &case.name);
                            case.params.iter_mut().for_each(|param| *param = self.var(param));
                        }
                    }
                }
            }
            Item::Law(law) => {
                law.name = self.name(Kind::Law, &law.name);
                law.statement = self.term(&law.statement);
            }
            Item::Examples(examples) => {
                examples.function.name = self.name(Kind::Value, &examples.function.name);
                examples.values = self.term(&examples.values);
            }
            Item::Import(_) | Item::Extension(_) => {}
        }
        item
    }

    fn ty(&self, ty: &Type) -> Type {
        ty.map_leaves(&mut |leaf| match leaf {
            Type::Named(name) => Type::Named(self.name(Kind::Type, name)),
            _ => leaf.clone(),
        })
    }

    fn var(&self, var: &Var) -> Var {
        Var { ty: self.ty(&var.ty), written: self.ty(&var.written), ..var.clone() }
    }

    fn term(&mut self, term: &Term) -> Term {
        match &term.op {
            Op::Var(name) if self.variables.contains(name) => term.clone(),
            Op::Var(name) => term.with_op(Op::Var(self.global(name))),
            Op::Call(name) => self.call(name, term),
            Op::Update(_) => self.record(term),
            Op::Bind(binder, vars) => self.binder(binder, vars, term),
            _ => term.map_args(|arg| self.term(arg)),
        }
    }

    fn global(&mut self, name: &Name) -> Name {
        if !self.sees(name) {
            self.unexplained.insert(name.clone());
        }
        self.name(Kind::Value, name)
    }

    fn call(&mut self, name: &Name, term: &Term) -> Term {
        let is_built_in_here = self.means_built_in(name, Some(term.args.len()));
        let takes_function = is_built_in_here && is_traversal(name);
        let mut args = Vec::new();
        for arg in &term.args {
            args.push(match arg.as_var().filter(|_| takes_function && args.is_empty()) {
                Some(function) if self.means_built_in(function, None) => {
                    arg.with_op(Op::Var(marked(function)))
                }
                _ => self.term(arg),
            });
        }
        let is_index = !self.sees(name) && self.variables.contains(name) && &**name != "_";
        let callee = if is_built_in_here {
            marked(name)
        } else if is_index && (!is_built_in(name, None) || gives_way(name)) {
            args.insert(0, Term::untyped(Op::Var(name.clone()), [], &term.span));
            Name::new("()")
        } else {
            self.global(name)
        };
        Term::untyped(Op::Call(callee), args, &term.span)
    }

    /// The name before the braces is a variable, or else a type, or else a constant.
    fn record(&mut self, term: &Term) -> Term {
        let Update { record: base, values, .. } = term.as_update().expect("it is one");
        let mut args = Vec::from_iter(values.iter().map(|value| self.term(value)));
        let is_type = |name| self.visible(Kind::Type, name).next().is_some() || !self.sees(name);
        let base = match base.as_var().filter(|name| !self.variables.contains(name)) {
            Some(name) if is_type(name) => base.with_op(Op::Var(self.name(Kind::Type, name))),
            Some(name) => base.with_op(Op::Call(self.name(Kind::Value, name))),
            None => self.term(base),
        };
        args.insert(0, base);
        term.with_args(args)
    }

    fn binder(&mut self, binder: &Binder, listed: &[Var], term: &Term) -> Term {
        let mut vars = Vec::from_iter(listed.iter().map(|var| self.var(var)));
        if vars.is_empty() {
            let is_variable = |name: &Name| self.variables.contains(name);
            vars = implicit_variables(term, &is_variable, &|name| self.is_value(name, term));
        }
        let binder = match binder {
            Binder::Arm(constructor) => Binder::Arm(self.name(Kind::Value, constructor)),
            other => other.clone(),
        };
        self.variables.extend(vars.iter().map(|var| var.name.clone()));
        let args = Vec::from_iter(term.args.iter().map(|arg| self.term(arg)));
        self.variables.truncate(self.variables.len() - vars.len());
        Term::untyped(Op::Bind(binder, vars.into()), args, &term.span)
    }
}
