//! The ordinary functions, types and laws that stand among a control's rules.
//!
//! They join the library's in one theory, so each gets a name that is free there. Beside a library
//! that defines `START`, and a domain whose constant `n` has become `N-1`, the control's
//! ```text
//! function START (S: set(heading)): boolean = n in S
//! ```
//! becomes
//! ```text
//! function START-1 (S: set(OBJECT)): boolean = N-1 in S
//! ```

use crate::terms::{OBJECT, defined_names, named};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Binder, Function, Item, Name, Op, Term, Type, TypeBody, Var};
use indexmap::{IndexMap, IndexSet};

/// For each name that the control's files use, the theory's.
#[derive(Default)]
pub(crate) struct Own {
    /// Functions and constructors.
    pub values: IndexMap<Name, Name>,
    /// By the names that the control uses: the number of parameters of each of those, and the
    /// functions' result types.
    pub arities: IndexMap<Name, usize>,
    pub results: IndexMap<Name, Type>,
    pub types: IndexMap<Name, Name>,
    /// Variables that are named like a function of the library, which a former would not bind.
    variables: IndexMap<Name, Name>,
    laws: IndexMap<Name, Name>,
}

impl Own {
    pub fn new(words: &mut Vocabulary, items: &[Item], library: &[Item]) -> Self {
        let mut own = Self::default();
        for item in items {
            match item {
                Item::Type(def) => {
                    claim_each(words, [def.name.clone()], &mut own.types);
                    if let TypeBody::Variant(constructors) = &def.body {
                        own.arities
                            .extend(constructors.iter().map(|c| (c.name.clone(), c.params.len())));
                    }
                }
                Item::Function(function) => {
                    own.arities.insert(function.name.clone(), function.params.len());
                    own.results.insert(function.name.clone(), function.result.ty.clone());
                }
                Item::Law(law) => claim_each(words, [law.name.clone()], &mut own.laws),
                _ => {}
            }
        }
        claim_each(words, items.iter().flat_map(defined_names), &mut own.values);
        let theirs: IndexSet<Name> = library.iter().flat_map(defined_names).collect();
        let clashing = variables(items).into_iter().filter(|name| theirs.contains(name));
        claim_each(words, clashing, &mut own.variables);
        own
    }

    /// An item under the theory's names.
    pub fn item(&self, words: &Vocabulary, mut item: Item) -> Item {
        let retype = |var: &mut Var| *var = self.typed(words, var);
        match &mut item {
            Item::Type(def) => {
                def.name = self.types[&def.name].clone();
                match &mut def.body {
                    TypeBody::Abstract => {}
                    TypeBody::Alias(ty) => *ty = self.ty(words, ty),
                    TypeBody::Record(fields) => fields.iter_mut().for_each(retype),
                    TypeBody::Variant(constructors) => {
                        for constructor in constructors {
                            constructor.name = self.name(&constructor.name);
                            constructor.params.iter_mut().for_each(retype);
                        }
                    }
                }
            }
            Item::Function(function) => self.function(words, function),
            Item::Law(law) => {
                law.name = self.laws[&law.name].clone();
                law.statement = self.term(words, &law.statement, &[]);
            }
            Item::Examples(examples) => {
                examples.function.name = self.name(&examples.function.name);
                examples.values = self.term(words, &examples.values, &[]);
            }
            Item::Import(_) | Item::Extension(_) => {}
        }
        item
    }

    /// A type in the theory, where every type of the domain is `OBJECT`.
    pub fn ty(&self, words: &Vocabulary, written: &Type) -> Type {
        written.map_leaves(&mut |leaf| match leaf {
            Type::Named(name) if let Some(own) = self.types.get(name) => named(own),
            Type::Named(name) if words.domain.types.number(&name.to_lowercase()).is_some() => {
                named(OBJECT)
            }
            _ => leaf.clone(),
        })
    }

    pub fn name(&self, written: &Name) -> Name {
        self.values.get(written).or(self.variables.get(written)).unwrap_or(written).clone()
    }

    fn function(&self, words: &Vocabulary, function: &mut Function) {
        let scope = Vec::from_iter(function.params.iter().map(|param| param.name.clone()));
        function.name = self.name(&function.name);
        function.terms_mut().for_each(|term| *term = self.term(words, term, &scope));
        for var in function.params.iter_mut().chain([&mut function.result]) {
            *var = self.variable(words, var);
        }
        let recursion = &mut function.recursion;
        for word in recursion.memoized.iter_mut().flatten().chain(&mut recursion.in_place) {
            word.name = self.name(&word.name);
        }
    }

    /// A variable changes its name along with a function that it hides, and so goes on hiding it.
    fn term(&self, words: &Vocabulary, term: &Term, scope: &[Name]) -> Term {
        let is_free = |name: &Name| !scope.contains(name) && !self.values.contains_key(name);
        let op = match &term.op {
            Op::Var(name)
                if is_free(name)
                    && let Some(constant) = words.constant(name) =>
            {
                Op::Call(words.constants[constant].clone())
            }
            Op::Var(name) => Op::Var(self.name(name)),
            Op::Call(name) if scope.contains(name) => Op::Call(self.name(name)),
            Op::Call(name) => Op::Call(self.values.get(name).unwrap_or(name).clone()),
            Op::Bind(binder, vars) => {
                let binder = match binder {
                    Binder::Arm(constructor) => Binder::Arm(self.name(constructor)),
                    other => other.clone(),
                };
                Op::Bind(binder, vars.iter().map(|var| self.variable(words, var)).collect())
            }
            op => op.clone(),
        };
        let inner = [scope, &bound_by(term)].concat();
        let mut args = Vec::from_iter(term.args.iter().map(|arg| self.term(words, arg, &inner)));
        if let Some(record) = self.record_type(term).filter(|name| !scope.contains(name))
            && let Some(base) = args.first_mut()
        {
            *base = base.with_op(Op::Var(self.types[record].clone()));
        }
        Term::untyped(op, args, &term.span)
    }

    /// `POINT` in `POINT{X: 1, Y: 2}`, if that is one of the control's types.
    pub fn record_type<'t>(&self, term: &'t Term) -> Option<&'t Name> {
        term.as_update()?.record.as_var().filter(|name| self.types.contains_key(*name))
    }

    fn variable(&self, words: &Vocabulary, var: &Var) -> Var {
        self.typed(words, var).renamed(self.name(&var.name))
    }

    fn typed(&self, words: &Vocabulary, var: &Var) -> Var {
        Var { span: var.span.clone(), ..Var::new(var.name.clone(), self.ty(words, &var.ty)) }
    }
}

/// Every name that some items may use for a variable.
pub(crate) fn variables(items: &[Item]) -> IndexSet<Name> {
    let mut names = IndexSet::new();
    let mut terms: Vec<&Term> = Vec::new();
    for item in items {
        match item {
            Item::Function(function) => {
                names.extend(function.params.iter().map(|param| param.name.clone()));
                terms.extend(function.terms());
            }
            Item::Law(law) => terms.push(&law.statement),
            Item::Examples(examples) => terms.push(&examples.values),
            _ => {}
        }
    }
    for term in terms.into_iter().flat_map(Term::subterms) {
        names.extend(term.as_var().cloned().into_iter().chain(bound_by(term)));
    }
    for defined in items.iter().flat_map(defined_names) {
        names.shift_remove(&defined);
    }
    names
}

/// A former that lists no variables binds at least those that are in both its element and its condition.
fn bound_by(term: &Term) -> Vec<Name> {
    let vars = match (&term.op, &term.args[..]) {
        (Op::Bind(_, vars), [element, condition]) if vars.is_empty() => {
            element.free_vars().into_iter().filter(|var| condition.mentions(&var.name)).collect()
        }
        _ => term.bound().to_vec(),
    };
    vars.into_iter().map(|var| var.name).collect()
}

fn claim_each(
    words: &mut Vocabulary,
    names: impl IntoIterator<Item = Name>,
    claimed: &mut IndexMap<Name, Name>,
) {
    for name in names {
        claimed.entry(name).or_insert_with_key(|name| words.global(name));
    }
}
