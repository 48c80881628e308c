//! A checked theory, and what can be looked up in it. The type checker makes one, in `check`.

use clay_syntax::{
    Constructor, Error, Examples, Function, Law, Name, Op, Result, Span, Term, Type, TypeBody,
    TypeDef, Var,
};
use indexmap::{IndexMap, IndexSet};

use std::sync::Arc;

/// A sequence of characters' codes, unless a theory has a type of this name.
pub(crate) const STRING: &str = "STRING";

/// Checked types, functions and laws in one namespace. Aliases are expanded in every term.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    pub types: IndexMap<Name, Arc<TypeDef>>,
    pub functions: IndexMap<Name, Arc<Function>>,
    pub laws: Vec<Arc<Law>>,
    pub examples: Vec<Examples>,
}

impl Theory {
    /// The function that the user means at `span`.
    pub fn function(&self, name: &Name, span: &Span) -> Result<&Arc<Function>> {
        self.functions.get(name).ok_or_else(|| {
            Error::at(span, format!("unknown function `{name}`"))
                .suggest(name, self.functions.keys())
        })
    }

    /// Adds a function, or replaces the one of its name.
    pub fn define(&mut self, function: Function) {
        self.functions.insert(function.name.clone(), function.into());
    }

    /// Whether a new function or variable of this name would hide something.
    pub fn knows(&self, name: &Name) -> bool {
        self.functions.contains_key(name) || self.constructor(name).is_some()
    }

    /// As a derivation sees it.
    pub fn without_lemmas(&self) -> Self {
        let laws = self.laws.iter().filter(|law| !law.is_lemma).cloned().collect();
        Self { laws, ..self.clone() }
    }

    /// Whether a term's calls still suit their functions, whose parameters a step may have changed.
    pub fn fits(&self, term: &Term) -> bool {
        let suits = |call: &Term, function: &Function| {
            let mut types = clay_syntax::TypeSubst::new();
            let mut pairs = function.params.iter().zip(&call.args);
            function.params.len() == call.args.len()
                && pairs.all(|(param, arg)| param.ty.matches(&arg.ty, &mut types))
        };
        term.subterms().all(|part| {
            part.callee()
                .is_none_or(|name| self.functions.get(name).is_some_and(|f| suits(part, f)))
        })
    }

    /// The fields of a record type. Any other type has none.
    pub fn fields(&self, ty: &Type) -> &[Var] {
        if let Some(TypeBody::Record(fields)) = self.body_of(ty) { fields } else { &[] }
    }

    /// The constructors of a variant type. Any other type has none.
    pub fn constructors(&self, ty: &Type) -> &[Constructor] {
        if let Some(TypeBody::Variant(constructors)) = self.body_of(ty) {
            constructors
        } else {
            &[]
        }
    }

    /// Whether a variable is declared to be a `string`.
    pub fn is_text(&self, var: &Var) -> bool {
        var.written == Type::Named(STRING.into()) && self.body_of(&var.written).is_none()
    }

    pub fn body_of(&self, ty: &Type) -> Option<&TypeBody> {
        let Type::Named(name) = ty else { return None };
        Some(&self.types.get(name)?.body)
    }

    /// A constructor, and the type that it makes.
    pub fn constructor(&self, name: &Name) -> Option<(Type, &Constructor)> {
        self.types.keys().map(|ty| Type::Named(ty.clone())).find_map(|ty| {
            let constructor = self.constructors(&ty).iter().find(|c| c.name == *name)?;
            Some((ty, constructor))
        })
    }

    /// The body of the function that a term calls, with the arguments in place.
    pub fn unfold(&self, call: &Term) -> Option<Term> {
        let function = &self.functions[call.callee()?];
        Some(function.at_call(function.definition()?, call))
    }

    /// The functions that `roots` need, by way of code alone or of specifications too.
    pub fn reachable<'a>(
        &self,
        roots: impl IntoIterator<Item = &'a Name>,
        code_only: bool,
    ) -> IndexSet<Name> {
        let mut found: IndexSet<Name> = roots.into_iter().cloned().collect();
        let mut next = 0;
        while let Some(name) = found.get_index(next) {
            let function = &self.functions[name];
            let runs = function.code().chain(function.definition());
            let terms: Vec<&Term> =
                if code_only { runs.collect() } else { function.terms().collect() };
            found.extend(terms.into_iter().flat_map(Term::callees).cloned());
            next += 1;
        }
        found
    }

    /// The functions whose code can lead to this one, and itself.
    pub fn reaching(&self, callee: &Name) -> IndexSet<Name> {
        let mut found = IndexSet::from([callee.clone()]);
        let mut known = 0;
        while std::mem::replace(&mut known, found.len()) < found.len() {
            for function in self.functions.values() {
                let mut calls =
                    function.code().chain(function.definition()).flat_map(Term::callees);
                if calls.any(|name| found.contains(name)) {
                    found.insert(function.name.clone());
                }
            }
        }
        found
    }

    /// The input conditions of a call's function, as they read at that call.
    pub fn conditions_at(&self, call: &Term) -> Vec<Term> {
        let Some(callee) = call.callee().map(|name| &self.functions[name]) else { return vec![] };
        callee.requires.iter().map(|condition| callee.at_call(condition, call)).collect()
    }

    /// The program that starts at `entry`: its types, what it needs, then the functions of `last`.
    pub fn program(&self, entry: &Name, last: &IndexSet<Name>) -> Self {
        let needed = self.reachable([entry], false);
        let others = self.functions.keys().filter(|name| !last.contains(*name));
        let order = others.chain(last).filter(|name| needed.contains(*name));
        let functions = order.map(|name| (name.clone(), self.functions[name].clone())).collect();
        Self { types: self.types.clone(), functions, ..Self::default() }
    }

    /// The position of a field or a constructor in its type.
    pub fn position(&self, ty: &Type, name: &Name) -> usize {
        let fields = self.fields(ty).iter().map(|field| &field.name);
        let mut names = fields.chain(self.constructors(ty).iter().map(|c| &c.name));
        names.position(|known| known == name).expect("the name was type-checked")
    }

    /// The position of the constructor that a term applies, if it applies one.
    pub fn tag(&self, term: &Term) -> Option<usize> {
        if let Op::Construct(name) = &term.op { Some(self.position(&term.ty, name)) } else { None }
    }
}
