//! A view that might be made: one relation, and the conjuncts that speak of its variables alone.

use crate::omission::Obstacle;
use crate::scope::Scope;
use clay_syntax::{Prim, Term, Type, Var};
use clay_values::words::MAX_TUPLE;

pub(crate) struct Candidate {
    /// The test of the relation.
    pub guard: Term,
    /// The guard's variables.
    pub key: Vec<Var>,
    /// The key, then the variables that equations among the filters compute from it.
    pub columns: Vec<Var>,
    pub filters: Vec<Term>,
}

impl Candidate {
    /// Takes those of `conjuncts` that the guard covers. `sought` are the conjunction's variables.
    pub fn new<'a>(
        scope: &Scope,
        sought: &[Var],
        guard: Term,
        conjuncts: impl Iterator<Item = &'a Term>,
    ) -> Self {
        let key = scope.variables(&guard);
        let covers = |term: &Term| {
            let needed = scope.variables(term);
            !needed.is_empty() && needed.iter().all(|var| key.contains(var))
        };
        let mut columns = key.clone();
        let mut filters = Vec::new();
        for conjunct in conjuncts {
            if let Some([left, value]) = conjunct.as_prim(Prim::Equal)
                && let Some(computed) = sought.iter().find(|var| var.term() == *left)
                && computed.ty == Type::Int
                && !columns.contains(computed)
                && covers(value)
            {
                columns.push(computed.clone());
                filters.push(conjunct.clone());
            } else if *conjunct != guard && covers(conjunct) {
                filters.push(conjunct.clone());
            }
        }
        Self { guard, key, columns, filters }
    }

    /// A set that is counted, or whose least member is wanted, always gains by being a view.
    pub fn check_worth(&self, scope: &Scope, is_counted: bool) -> Result<(), Obstacle> {
        if !is_counted && !self.is_quicker_than_a_join(scope) {
            Err(Obstacle::NoSaving)
        } else if self.columns.len() > MAX_TUPLE {
            Err(Obstacle::TooManyColumns)
        } else {
            Ok(())
        }
    }

    /// Joining constant sets when they are read is as quick as any view of them, and so is cutting
    /// down a set of single values that changes by one that does not.
    fn is_quicker_than_a_join(&self, scope: &Scope) -> bool {
        let is_constant_set = |term: &Term| !scope.changes(term) && scope.atom(term).is_some();
        let is_pair_of_sets = self.filters.len() == 1 && self.key.len() == 1;
        !self.filters.iter().all(is_constant_set) || scope.changes(&self.guard) && !is_pair_of_sets
    }

    pub fn condition(&self) -> Term {
        Term::and([&self.guard].into_iter().chain(&self.filters).cloned())
    }
}
