//! What each file declares, and which of a user's definitions are not the library's of the same name.

use clay_syntax::{Function, Item, Name, Type, TypeBody, TypeSubst};
use indexmap::{IndexMap, IndexSet};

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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Functions and constructors.
    Value,
    Type,
    Law,
}

/// A declaration or a definition.
pub(super) struct Entry {
    pub module: usize,
    has_body: bool,
    has_specification: bool,
    /// For a function, the types of its parameters and then of its result.
    pub signature: Vec<Type>,
}

/// Every name that any file declares.
pub(super) struct Names<'a> {
    pub modules: &'a [&'a Module],
    /// For each module, itself and all that it imports, directly or not.
    pub sight: Vec<IndexSet<usize>>,
    pub entries: IndexMap<(Kind, Name), Vec<Entry>>,
    aliases: TypeSubst,
    pub renamed: IndexMap<(Kind, Name), NewName>,
}

pub(super) struct NewName {
    pub name: Name,
    /// Whether it is the library's definition that has it.
    pub is_library: bool,
}

impl<'a> Names<'a> {
    pub fn new(modules: &'a [&'a Module], items: &[(usize, Item)]) -> Self {
        let mut entries = IndexMap::<_, Vec<Entry>>::new();
        let mut aliases = TypeSubst::new();
        for (module, item) in items {
            let mut enter = |kind, name: &Name, has_body, has_specification, signature| {
                let entry = Entry { module: *module, has_body, has_specification, signature };
                entries.entry((kind, name.clone())).or_default().push(entry);
            };
            match item {
                Item::Function(function) => {
                    let Function { name, body, returns, params, result, .. } = &**function;
                    let types = params.iter().chain([result]).map(|var| var.ty.clone());
                    enter(Kind::Value, name, body.is_some(), returns.is_some(), types.collect());
                }
                Item::Type(def) => {
                    enter(
                        Kind::Type,
                        &def.name,
                        !matches!(def.body, TypeBody::Abstract),
                        false,
                        vec![],
                    );
                    if let TypeBody::Alias(meaning) = &def.body {
                        aliases.insert(def.name.clone(), meaning.clone());
                    } else if let TypeBody::Variant(cases) = &def.body {
                        cases.iter().for_each(|c| enter(Kind::Value, &c.name, true, true, vec![]));
                    }
                }
                Item::Law(law) => enter(Kind::Law, &law.name, true, false, vec![]),
                Item::Import(_) | Item::Examples(_) | Item::Extension(_) => {}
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
        Self { modules, sight, entries, aliases, renamed: IndexMap::new() }
    }

    /// Whether two lists of types are the same, once aliases are expanded. A type that contains itself is
    /// reported later, so `depth` only has to end the comparison.
    fn are_alike(&self, these: &[Type], those: &[Type], depth: usize) -> bool {
        let are_same = |(this, that): (&Type, &Type)| {
            let this = self.unaliased(this);
            let that = self.unaliased(that);
            this.same_head(that)
                && (depth == 0 || self.are_alike(this.parts(), that.parts(), depth - 1))
        };
        these == those || these.len() == those.len() && these.iter().zip(those).all(are_same)
    }

    fn unaliased<'t>(&'t self, ty: &'t Type) -> &'t Type {
        let meaning =
            |ty: &&Type| if let Type::Named(name) = ty { self.aliases.get(name) } else { None };
        std::iter::successors(Some(ty), meaning).take(self.aliases.len() + 1).last().unwrap_or(ty)
    }

    /// Finds a new name wherever a user's definition is not that of the library's declaration. The
    /// definitions of the `exempt` modules do not count.
    pub fn separate(
        &mut self,
        keeper: Keeper,
        exempt: &IndexSet<usize>,
        is_used: &dyn Fn(&Name) -> bool,
    ) {
        for ((kind, name), entries) in &self.entries {
            let entries = entries.iter().filter(|entry| !exempt.contains(&entry.module));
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
                    || is_defined && !self.are_alike(&theirs.signature, &ours.signature, 8)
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
