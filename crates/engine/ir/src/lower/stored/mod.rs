//! Code under a search `in-place`, whose state is not a value that is passed but the store.
//!
//! A function that is passed the state, or a record that the search keeps constant, gets an instance
//! in which those *roots* are read from the store. Any use of a root is still possible: at worst its
//! value is put together again. Take
//!
//! ```text
//! function TO-DO (G, S, X) maintained = X in G.NODES & ~(X in S.SEEN)
//! function GO (G, S) in-place S
//!   = ~ex (X) (TO-DO(G, S, X))
//!     or ex (A, B) (A in S.HERE & <A, B> in G.EDGES & TO-DO(G, S, B)
//!                   & GO(G, S{HERE: S.HERE less A with B, SEEN: S.SEEN with B}))
//! ```
//!
//! | File | What it makes of that |
//! |---|---|
//! | `update` | The outermost call loads `NODES`, `EDGES`, `HERE` and `SEEN`. A recursive call makes three writes, records them, and undoes them if it fails. |
//! | `read` | `ex (X) (TO-DO(G, S, X))` asks whether the relation `TO-DO` is empty. |
//! | `join` | A is sought in `HERE` and `EDGES` together, and then B in `EDGES` and `TO-DO`. |
//! | `refresh` | Before `TO-DO` is read, each X that has entered or left `SEEN` is tested again. |

mod join;
mod read;
mod refresh;
mod update;

use super::{Instance, Lowerer};
use crate::{Relation, Role, Schema};
use clay_syntax::{Function, Name, Op, Term};
use clay_views::{MAX_VIEWS, Root, Scope, name_of, width};
use indexmap::IndexMap;

pub(super) use join::Move;

/// What the store is to hold. A program has one, which goes to the first search that is reached.
#[derive(Default)]
pub(super) struct Registry {
    pub schema: Schema,
    /// The outermost call of that search.
    pub search: Option<Instance>,
    /// Whether that is the function being lowered.
    is_opening: bool,
    /// By field or predicate, and the positions of its roots.
    relations: IndexMap<(Op, Vec<usize>), usize>,
    /// The sets of the state that keep their size, and so seem to hold only a member or two.
    conserved: Vec<Name>,
    /// The views that are up to date throughout the function being lowered.
    fresh: Vec<usize>,
}

impl Registry {
    pub fn enter(&mut self, instance: &Instance, source: &Function) {
        let is_search = instance.role == Role::Start && source.recursion.in_place.is_some();
        self.is_opening =
            is_search && self.search.get_or_insert_with(|| instance.clone()) == instance;
        self.fresh.clear();
    }

    fn add_relation(&mut self, name: &str, width: usize) -> usize {
        let relations = &mut self.schema.relations;
        let name = Name::new(name).fresh(|name| relations.iter().any(|other| other.name == *name));
        relations.push(Relation { name, width, ..Relation::default() });
        relations.len() - 1
    }

    fn add_inbox(&mut self, view: usize, purpose: &str, width: usize) -> usize {
        let name = Name::new(&format!("{}-{purpose}", self.schema.view_name(view)));
        self.schema.inboxes.push((name, width));
        self.schema.inboxes.len() - 1
    }

    /// Notes that a view reads these relations, and so depends on all that they depend on.
    fn depend(&mut self, view: usize, read: &[usize]) {
        let Schema { relations, views, .. } = &mut self.schema;
        read.iter().for_each(|relation| relations[*relation].readers |= 1 << view);
        for (between, its_relation) in views.iter().enumerate().take(MAX_VIEWS) {
            let its_readers = relations[*its_relation].readers;
            for relation in relations.iter_mut().filter(|r| r.readers & 1 << between != 0) {
                relation.readers |= its_readers;
            }
        }
    }

    fn view(&self, relation: usize) -> Option<usize> {
        self.schema.views.iter().position(|view| *view == relation)
    }
}

/// Whether a function takes a number in place of the state, since it remembers its results.
pub(super) fn stands_for_state(function: &Function, role: Role) -> bool {
    match role {
        Role::Plain | Role::Step | Role::Start => function.recursion.memoized.is_some(),
        Role::Snapshot(_) => true,
        _ => false,
    }
}

impl Lowerer<'_> {
    pub(super) fn stored(&self) -> Scope<'_> {
        Scope { theory: self.theory, calls: &self.calls, roots: &self.roots }
    }

    pub(super) fn is_state(&self, term: &Term) -> bool {
        self.stored().is_state(term)
    }

    /// Whether the function being lowered is the search that has the store.
    pub(super) fn is_in_place(&self) -> bool {
        self.store.search.as_ref().is_some_and(|search| search.name == self.source.name)
            && self.stored().state().is_some()
    }

    /// The roots of the instance that a call is of.
    pub(super) fn passed(&self, role: Role, call: &Term) -> Vec<Root> {
        let callee = &self.theory.functions[call.callee().expect("it is a call")];
        match role {
            _ if callee.recursion.in_place.is_none() => self.stored().passed(call),
            Role::Step => self.roots.clone(),
            _ => Vec::new(),
        }
    }

    /// The number of a relation, which is added to the store if it is new.
    fn relation(&mut self, term: &Term) -> usize {
        let roots = term.args.iter().filter_map(|arg| self.stored().root(arg));
        let key = (term.op.clone(), Vec::from_iter(roots.map(|root| root.position)));
        if let Some(known) = self.store.relations.get(&key) {
            return *known;
        }
        let relation =
            self.store.add_relation(name_of(term), width(&term.ty).expect("it is stored"));
        self.store.relations.insert(key, relation);
        match term.op {
            Op::Call(_) => self.store.schema.views.push(relation),
            _ => self.store.schema.relations[relation].is_state = self.is_state(term.operand()),
        }
        relation
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Interpreter, Program, lower};
    use clay_syntax::{Source, parse};
    use clay_theory::Theory;

    /// Whether a path from node 0 enters every node just once.
    const TOUR: &str = "
        type GRAPH = record(NODES: set(integer), EDGES: set(tuple(integer, integer)))
        type WALK = record(HERE: set(integer), SEEN: set(integer))
        function TO-DO (G: GRAPH, S: WALK, X: integer): boolean
          maintained = X in G.NODES & ~(X in S.SEEN)
        function GO (G: GRAPH, S: WALK): boolean
          in-place S
          = ~ex (X) (TO-DO(G, S, X))
            or ex (A, B) (A in S.HERE & <A, B> in G.EDGES & TO-DO(G, S, B)
                          & GO(G, S{HERE: S.HERE less A with B, SEEN: S.SEEN with B}))
        function TOUR (E: set(tuple(integer, integer))): boolean
          = GO(GRAPH{NODES: {0 .. 3}, EDGES: E}, WALK{HERE: {0}, SEEN: {0}})";

    fn program() -> Program {
        let theory = parse::file(&Source::new("tour", TOUR)).and_then(Theory::new);
        theory.and_then(|theory| lower(&theory, &"TOUR".into())).unwrap_or_else(|e| panic!("{e}"))
    }

    #[test]
    fn only_the_relation_that_a_view_follows_has_an_inbox() {
        let Schema { relations, inboxes, .. } = program().store;
        let followed = relations.iter().filter(|relation| !relation.inboxes.is_empty());
        assert_eq!(Vec::from_iter(followed.map(|relation| &*relation.name)), ["SEEN"]);
        assert_eq!(inboxes, [(Name::new("TO-DO-FROM-SEEN"), 1)]);
    }

    #[test]
    fn a_call_that_fails_leaves_the_state_and_the_view_as_they_were() {
        let program = program();
        let has_tour = |edges: &str| {
            let input = format!(r#"{{"E": {edges}}}"#);
            program.interface.call_json(&mut Interpreter::new(&program), &input).unwrap()
        };
        // 0, 1, 3 is tried first, and is a dead end.
        assert_eq!(has_tour("[[0, 1], [1, 3], [0, 2], [2, 1]]"), "true");
        assert_eq!(has_tour("[[0, 1], [1, 3], [0, 2], [2, 3]]"), "false");
    }

    #[test]
    fn a_view_of_a_view_depends_on_what_that_reads() {
        let mut registry = Registry::default();
        let [field, inner, outer] = ["A", "B", "C"].map(|name| registry.add_relation(name, 1));
        registry.schema.views = vec![inner, outer];
        registry.depend(1, &[inner]);
        registry.depend(0, &[field]);
        assert_eq!(registry.schema.relations[field].readers, 0b11);
        assert_eq!(registry.schema.relations[inner].readers, 0b10);
    }
}
