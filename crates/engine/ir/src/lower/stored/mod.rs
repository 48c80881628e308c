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
mod registry;
mod update;

use super::Lowerer;
use crate::Role;
use clay_syntax::{Op, Term};
use clay_views::{Root, Scope, name_of, width};

pub(super) use join::Move;
pub(super) use registry::Registry;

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
    use crate::{Interpreter, Program, Schema, lower};
    use clay_syntax::{Name, Source, parse};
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
}
