//! Rust identifiers for a program's names.

use clay_ir::{Function, Program, Role, Schema};
use clay_syntax::{Name, Type};
use indexmap::IndexMap;
use std::collections::HashSet;

/// Rust's keywords, and the names that the emitted code and its imports use.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield above add attempt bits depth Fault descend holds interface interval magnitude main modulo multiply quotient \
    open rt run leapfrog turn from subtract arguments index is_current known memo value words tick with_room ALLOCATOR CALLS FRESHNESS HISTORY MEMO SHALLOW Freshness History Inbox Shared SharedFreshness SharedHistory SharedInbox SharedTrie Trie SITES Cell Memo RefCell Box Clone Copy Debug Default Derived Eq Err From \
    Hash Into Iterator Map Native None Ok Option Ord OrRaise PartialEq PartialOrd Queue Real Result \
    Self Seq Set Shape Some String Table Vec";

pub(crate) struct Names<'a> {
    pub program: &'a Program,
    pub functions: Vec<String>,
    /// For a recursive function, its twin if it has one.
    pub shallow: Vec<Option<String>>,
    pub store: StoreNames,
    /// For each record or variant, its own name and those of its fields or constructors.
    types: IndexMap<Type, (String, Vec<String>)>,
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut globals = Namespace::default();
        let functions = program.functions.iter().map(|function| match function.role {
            Role::Plain | Role::Start => globals.snake(&function.name),
            role => globals.snake(&format!("{}-{}", function.name, role.word())),
        });
        let functions = functions.collect();
        let mut types = IndexMap::new();
        let twin = |function: &Function| {
            has_twin(program, function)
                .then(|| globals.snake(&format!("{}-shallow", function.name)))
        };
        let shallow = program.functions.iter().map(twin).collect();
        for (name, ty) in program.theory.types.keys().map(|name| (name, Type::Named(name.clone())))
        {
            let mut members = Namespace::default();
            let mut names: Vec<_> =
                program.theory.fields(&ty).iter().map(|f| members.snake(&f.name)).collect();
            names.extend(program.theory.constructors(&ty).iter().map(|c| members.camel(&c.name)));
            types.insert(ty, (globals.camel(name), names));
        }
        Self {
            program,
            functions,
            shallow,
            store: StoreNames::new(&program.store, &mut globals),
            types,
        }
    }

    pub fn of_type(&self, ty: &Type) -> &str {
        &self.types[ty].0
    }

    /// A field or a constructor, or the number of a tuple's component.
    pub fn member(&self, ty: &Type, position: usize) -> String {
        self.types.get(ty).map_or(position.to_string(), |(_, members)| members[position].clone())
    }

    /// A namespace for one function's locals, which must hide no function.
    pub fn locals(&self) -> Namespace {
        let mut namespace = Namespace::default();
        namespace.0.extend(self.functions.iter().chain(self.shallow.iter().flatten()).cloned());
        namespace
    }
}

/// An identifier for each thing in the store.
pub(crate) struct StoreNames {
    pub indexes: Vec<String>,
    pub inboxes: Vec<String>,
    pub views: Vec<String>,
}

impl StoreNames {
    fn new(schema: &Schema, globals: &mut Namespace) -> Self {
        Self {
            indexes: schema.indexes.iter().map(|name| globals.constant(name)).collect(),
            inboxes: schema.inboxes.iter().map(|(name, _)| globals.constant(name)).collect(),
            views: (0..schema.views.len()).map(|i| globals.constant(schema.view_name(i))).collect(),
        }
    }
}

/// A twin doubles the code, so a large recursion has none. Nor has one that remembers its results.
fn has_twin(program: &Program, function: &Function) -> bool {
    const MAX_EXPRESSIONS: usize = 400;
    let mut count = 0..;
    let mut group = program.functions.iter().filter(|other| other.group == function.group);
    function.group.is_some()
        && program.store.relations.is_empty()
        && group.all(|member| {
            member.memo.is_none() && !member.body.any(&mut |_| count.next() > Some(MAX_EXPRESSIONS))
        })
}

/// Gives out identifiers, each once.
pub(crate) struct Namespace(HashSet<String>);

impl Default for Namespace {
    fn default() -> Self {
        Self(RESERVED.split(' ').map(String::from).collect())
    }
}

impl Namespace {
    pub fn snake(&mut self, name: &str) -> String {
        self.claim(words(name).join("_"), "_")
    }

    /// Makes an identifier available again, when its scope has ended.
    pub fn release(&mut self, identifier: &str) {
        self.0.remove(identifier);
    }

    fn constant(&mut self, name: &str) -> String {
        self.claim(words(name).join("_").to_ascii_uppercase(), "_")
    }

    fn camel(&mut self, name: &Name) -> String {
        let capitalised = |word: &String| word[..1].to_ascii_uppercase() + &word[1..];
        self.claim(words(name).iter().map(capitalised).collect(), "")
    }

    fn claim(&mut self, stem: String, separator: &str) -> String {
        let numbered = (2..).map(|n| format!("{stem}{separator}{n}"));
        let free =
            [stem.clone()].into_iter().chain(numbered).find(|name| self.0.insert(name.clone()));
        free.expect("finitely many are taken")
    }
}

/// Runs of letters and digits, in lower case. There is at least one, and it starts with a letter.
fn words(name: &str) -> Vec<String> {
    let runs = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|run| !run.is_empty());
    let mut words: Vec<String> = runs.map(str::to_ascii_lowercase).collect();
    if !words.first().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_alphabetic())) {
        words.insert(0, "x".into());
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(names: &[&str], expected: &[&str]) {
        let mut namespace = Namespace::default();
        assert_eq!(Vec::from_iter(names.iter().map(|name| namespace.snake(name))), expected);
    }

    #[test]
    fn names_that_rust_would_spell_alike_are_numbered() {
        check(&["IS-DONE", "IS-DONE?", "IS_DONE"], &["is_done", "is_done_2", "is_done_3"]);
    }

    #[test]
    fn no_identifier_is_a_keyword_or_starts_with_a_digit() {
        check(&["MATCH", "@1"], &["match_2", "x_1"]);
    }
}
