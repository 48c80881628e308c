//! The relations, views and inboxes that lowering has asked of the store so far.

use crate::lower::instance::Instance;
use crate::{Relation, Role, Schema};
use clay_syntax::{Function, Name, Op};
use clay_views::MAX_VIEWS;
use indexmap::IndexMap;

/// What the store is to hold. A program has one, which goes to the first search that is reached.
#[derive(Default)]
pub(crate) struct Registry {
    pub schema: Schema,
    /// The outermost call of that search.
    pub search: Option<Instance>,
    /// Whether that is the function being lowered.
    pub(super) is_opening: bool,
    /// By field or predicate, and the positions of its roots.
    pub(super) relations: IndexMap<(Op, Vec<usize>), usize>,
    /// The sets of the state that keep their size, and so seem to hold only a member or two.
    pub(super) conserved: Vec<Name>,
    /// The views that are up to date throughout the function being lowered.
    pub(super) fresh: Vec<usize>,
}

impl Registry {
    pub fn enter(&mut self, instance: &Instance, source: &Function) {
        let is_search = instance.role == Role::Start && source.recursion.in_place.is_some();
        self.is_opening =
            is_search && self.search.get_or_insert_with(|| instance.clone()) == instance;
        self.fresh.clear();
    }

    pub(super) fn add_relation(&mut self, name: &str, width: usize) -> usize {
        let relations = &mut self.schema.relations;
        let name = Name::new(name).fresh(|name| relations.iter().any(|other| other.name == *name));
        relations.push(Relation { name, width, ..Relation::default() });
        relations.len() - 1
    }

    pub(super) fn add_inbox(&mut self, view: usize, purpose: &str, width: usize) -> usize {
        let name = Name::new(&format!("{}-{purpose}", self.schema.view_name(view)));
        self.schema.inboxes.push((name, width));
        self.schema.inboxes.len() - 1
    }

    /// Notes that a view reads these relations, and so depends on all that they depend on.
    pub(super) fn depend(&mut self, view: usize, read: &[usize]) {
        let Schema { relations, views, .. } = &mut self.schema;
        read.iter().for_each(|relation| relations[*relation].readers |= 1 << view);
        for (between, its_relation) in views.iter().enumerate().take(MAX_VIEWS) {
            let its_readers = relations[*its_relation].readers;
            for relation in relations.iter_mut().filter(|r| r.readers & 1 << between != 0) {
                relation.readers |= its_readers;
            }
        }
    }

    pub(super) fn view(&self, relation: usize) -> Option<usize> {
        self.schema.views.iter().position(|view| *view == relation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
