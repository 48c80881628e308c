//! What the names in a file mean, settled before files are put together.
//!
//! A theory has one namespace, but a file must mean the same whoever imports it. So each file's names
//! are read against what that file can see, and written down in a way that no later definition changes:
//!
//! - A former lists its variables, so an importer's constant `I` is not taken for that of `[S(I) | I in T]`.
//! - A built-in is marked as one, so an importer's `MAX` does not replace it.
//! - Where a user and the library define one name for different things, one of the two is renamed.
//!
//! A file sees itself and what it imports. It also sees any name that it uses and cannot otherwise
//! explain, since a script may import the two halves of a theory side by side.

use crate::Theory;
use clay_syntax::{Binder, Function, Item, Name, Op, Prim, Span, Term, Type, TypeBody, Var, parse};
use indexmap::{IndexMap, IndexSet};

/// What the names of the library's files start with.
pub const LIBRARY: &str = "<library>";

/// Before a name, it says that the built-in function is meant. No user can write it.
pub(crate) const BUILT_IN: char = '!';

/// Forms that look like calls but take a function or an undefined value.
pub(crate) const SPECIAL: [&str; 4] = ["DEFINED?", "image", "filter", "reduce"];

pub fn is_in_library(span: &Span) -> bool {
    span.source.as_ref().is_some_and(|source| source.name.starts_with(LIBRARY))
}

/// One file.
#[derive(Default)]
pub(crate) struct Module {
    pub is_library: bool,
    /// The positions of the modules that it imports itself.
    pub imports: Vec<usize>,
}

/// Whose function keeps its name, when a user's and the library's have the same.
#[derive(Clone, Copy)]
pub enum Keeper<'a> {
    User,
    /// A tactic finds the parts of an algorithm theory by name. These functions belong to the program
    /// that it works on, and so are no such parts.
    Library {
        program: &'a dyn Fn(&Name) -> bool,
    },
}

/// The new name of each function, constructor and law that has lost its own.
pub type Renamed = IndexMap<Name, Name>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// Functions and constructors.
    Value,
    Type,
    Law,
}

/// A declaration or a definition.
struct Entry {
    module: usize,
    has_body: bool,
    has_specification: bool,
    arity: usize,
}

/// The items, each with the position of its module, as ones that mean the same in any company.
pub(crate) fn link(
    modules: &[&Module],
    items: Vec<(usize, Item)>,
    keeper: Keeper,
    is_used: &dyn Fn(&Name) -> bool,
) -> (Vec<Item>, Renamed) {
    // Control speaks of a domain's names, which come later.
    let is_rule = |(_, item): &&(usize, Item)| matches!(item, Item::Rule(_));
    let control: IndexSet<usize> =
        items.iter().filter(is_rule).map(|(module, _)| *module).collect();
    let mut names = Names::new(modules, &items);
    names.separate(keeper, &control, is_used);
    let mut views: Vec<View> = (0..modules.len()).map(|module| View::new(&names, module)).collect();
    // The first reading finds the names that each file borrows.
    items.iter().for_each(|(module, item)| _ = views[*module].item(item.clone()));
    views.iter_mut().for_each(|view| view.borrowed = std::mem::take(&mut view.unexplained));
    let read = |(module, item)| match control.contains(&module) {
        true => item,
        false => View::item(&mut views[module], item),
    };
    let items = items.into_iter().map(read).collect();
    let renamed = names.renamed.iter().filter(|((kind, _), _)| *kind != Kind::Type);
    (items, renamed.map(|((_, old), new)| (old.clone(), new.name.clone())).collect())
}

/// What a step of the library's own scripts means by each name that a user has taken: a function of the
/// library that has been renamed, or a built-in.
pub fn library_words(theory: &Theory, renamed: Renamed) -> Renamed {
    let spellings = Prim::all().flat_map(Prim::spellings).chain(SPECIAL).map(Name::new);
    let hidden = spellings.filter(|name| theory.knows(name));
    hidden.map(|name| (name.clone(), marked(&name))).chain(renamed).collect()
}

/// The variables of a former that lists none: its element if that is a plain name, and the new names
/// that stand before `in` or `=`, or in both the element and the condition.
pub(crate) fn implicit_variables(
    former: &Term,
    is_variable: &dyn Fn(&Name) -> bool,
    is_defined: &dyn Fn(&Name) -> bool,
) -> Vec<Var> {
    let [element, condition] = &former.args[..] else { return Vec::new() };
    let is_new = |var: &Var| !is_variable(&var.name) && !is_defined(&var.name);
    let mut vars = IndexSet::new();
    if element.as_var().is_some_and(|name| !is_defined(name)) {
        vars = element.free_vars();
    }
    let disjuncts = condition.conjuncts().iter().flat_map(Term::disjuncts);
    for conjunct in disjuncts.flat_map(Term::conjuncts) {
        if conjunct.callee().is_some_and(|operator| matches!(&**operator, parse::MEMBERSHIP | "="))
        {
            vars.extend(conjunct.args.iter().take(1).flat_map(Term::free_vars).filter(is_new));
        }
    }
    let in_both = element.free_vars().into_iter().filter(|var| condition.mentions(&var.name));
    vars.extend(in_both.filter(is_new));
    vars.into_iter().collect()
}

fn is_built_in(name: &Name, arity: Option<usize>) -> bool {
    let fits = |prim: &Prim| arity.is_none_or(|arity| prim.params().len() == arity);
    let is_special = SPECIAL.iter().any(|special| special.eq_ignore_ascii_case(name));
    name.starts_with(char::is_alphabetic) && (is_special || Prim::spelt(name).iter().any(fits))
}

fn is_traversal(name: &Name) -> bool {
    matches!(&**name, "IMAGE" | "FILTER" | "REDUCE")
}

fn marked(name: &Name) -> Name {
    Name::new(&format!("{BUILT_IN}{name}"))
}

/// Every name that any file declares.
struct Names<'a> {
    modules: &'a [&'a Module],
    /// For each module, itself and all that it imports, directly or not.
    sight: Vec<IndexSet<usize>>,
    entries: IndexMap<(Kind, Name), Vec<Entry>>,
    renamed: IndexMap<(Kind, Name), NewName>,
}

struct NewName {
    name: Name,
    /// Whether it is the library's definition that has it.
    is_library: bool,
}

impl<'a> Names<'a> {
    fn new(modules: &'a [&'a Module], items: &[(usize, Item)]) -> Self {
        let mut entries = IndexMap::<_, Vec<Entry>>::new();
        for (module, item) in items {
            let mut enter = |kind, name: &Name, has_body, has_specification, arity| {
                let entry = Entry { module: *module, has_body, has_specification, arity };
                entries.entry((kind, name.clone())).or_default().push(entry);
            };
            match item {
                Item::Function(function) => {
                    let Function { name, body, returns, params, .. } = &**function;
                    enter(Kind::Value, name, body.is_some(), returns.is_some(), params.len());
                }
                Item::Type(def) => {
                    enter(Kind::Type, &def.name, !matches!(def.body, TypeBody::Abstract), false, 0);
                    if let TypeBody::Variant(cases) = &def.body {
                        cases.iter().for_each(|c| enter(Kind::Value, &c.name, true, true, 0));
                    }
                }
                Item::Law(law) => enter(Kind::Law, &law.name, true, false, 0),
                Item::Import(_) | Item::Examples(_) | Item::Rule(_) => {}
            }
        }
        let sight = |module: usize| {
            let mut seen = IndexSet::from([module]);
            let mut next = 0;
            while let Some(&importer) = seen.get_index(next) {
                seen.extend(&modules[importer].imports);
                next += 1;
            }
            seen
        };
        let sight = (0..modules.len()).map(sight).collect();
        Self { modules, sight, entries, renamed: IndexMap::new() }
    }

    /// Finds a new name wherever a user's definition is not that of the library's declaration.
    fn separate(
        &mut self,
        keeper: Keeper,
        control: &IndexSet<usize>,
        is_used: &dyn Fn(&Name) -> bool,
    ) {
        for ((kind, name), entries) in &self.entries {
            let entries = entries.iter().filter(|entry| !control.contains(&entry.module));
            let (library, user): (Vec<&Entry>, Vec<&Entry>) =
                entries.partition(|entry| self.modules[entry.module].is_library);
            let (is_library, is_of_program) = match keeper {
                Keeper::Library { program } if *kind == Kind::Value => (false, program(name)),
                _ => (true, false),
            };
            let differ = |theirs: &Entry, ours: &Entry| {
                let is_defined = theirs.has_body || theirs.has_specification;
                theirs.has_body && (ours.has_body || ours.has_specification)
                    || theirs.has_specification && ours.has_specification
                    || is_defined && theirs.arity != ours.arity
                    || is_of_program && !self.sight[ours.module].contains(&theirs.module)
            };
            if library.iter().any(|theirs| user.iter().any(|ours| differ(theirs, ours))) {
                let is_given = |new: &Name| self.renamed.values().any(|given| given.name == *new);
                let new = name.fresh(|new| is_used(new) || is_given(new));
                self.renamed.insert((*kind, name.clone()), NewName { name: new, is_library });
            }
        }
    }
}

/// The names as one file sees them.
struct View<'a> {
    names: &'a Names<'a>,
    module: usize,
    /// What it uses, and neither defines nor imports.
    borrowed: IndexSet<Name>,
    unexplained: IndexSet<Name>,
    variables: Vec<Name>,
}

impl<'a> View<'a> {
    fn new(names: &'a Names<'a>, module: usize) -> Self {
        let (borrowed, unexplained) = Default::default();
        Self { names, module, borrowed, unexplained, variables: Vec::new() }
    }

    fn visible(&self, kind: Kind, name: &Name) -> impl Iterator<Item = &Entry> {
        let entries = self.names.entries.get(&(kind, name.clone())).into_iter().flatten();
        entries.filter(|entry| self.names.sight[self.module].contains(&entry.module))
    }

    fn sees(&self, name: &Name) -> bool {
        self.borrowed.contains(name) || self.visible(Kind::Value, name).next().is_some()
    }

    /// Whether a bare name in a former has a meaning already. A function that takes arguments has one only
    /// where it is given to `image`, `filter` or `reduce`.
    fn is_value(&self, name: &Name, former: &Term) -> bool {
        let is_passed = |part: &Term| {
            part.callee().is_some_and(is_traversal)
                && part.args.first().and_then(Term::as_var) == Some(name)
        };
        self.borrowed.contains(name)
            || self.visible(Kind::Value, name).any(|entry| entry.arity == 0)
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

    fn item(&mut self, mut item: Item) -> Item {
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
            Item::Import(_) | Item::Rule(_) => {}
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
        let is_built_in_here = !self.sees(name) && is_built_in(name, Some(term.args.len()));
        let takes_function = is_built_in_here && is_traversal(name);
        let mut args = Vec::new();
        for arg in &term.args {
            args.push(match arg.as_var().filter(|_| takes_function && args.is_empty()) {
                Some(function) if !self.sees(function) && is_built_in(function, None) => {
                    arg.with_op(Op::Var(marked(function)))
                }
                _ => self.term(arg),
            });
        }
        let is_index = !self.sees(name) && self.variables.contains(name) && &**name != "_";
        let callee = if is_built_in_here {
            marked(name)
        } else if is_index && !is_built_in(name, None) {
            args.insert(0, Term::untyped(Op::Var(name.clone()), [], &term.span));
            Name::new("()")
        } else {
            self.global(name)
        };
        Term::untyped(Op::Call(callee), args, &term.span)
    }

    /// The name before the braces is a variable, or else a type, or else a constant.
    fn record(&mut self, term: &Term) -> Term {
        let mut args = Vec::from_iter(term.args[1..].iter().map(|value| self.term(value)));
        let base = &term.args[0];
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
