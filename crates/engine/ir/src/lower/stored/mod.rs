//! Code under a search `in-place`, whose state is not a value that is passed but the store.
//!
//! A function that is passed the state, or a record that the search keeps constant, gets an instance
//! in which those *roots* are read from the store. Any use of a root is still possible: at worst its
//! value is put together again.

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
    /// The fields of the state that seem to hold only a member or two.
    tokens: Vec<Name>,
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
        for (through, own) in views.iter().enumerate().take(MAX_VIEWS) {
            let further = relations[*own].readers;
            for relation in relations.iter_mut().filter(|r| r.readers & 1 << through != 0) {
                relation.readers |= further;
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
        self.stored().root(term).is_some_and(|root| root.changes)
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
            _ => self.store.schema.relations[relation].is_state = self.is_state(&term.args[0]),
        }
        relation
    }
}
