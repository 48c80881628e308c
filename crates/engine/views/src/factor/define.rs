//! Gives a view its name and its definition. Views that are alike become one.

use super::Factorer;
use crate::candidate::Candidate;
use crate::omission::Obstacle;
use crate::view::MAX_VIEWS;
use clay_syntax::{Function, Name, Term, Type, Var};

impl Factorer<'_> {
    pub(super) fn check_room(&self) -> Result<(), Obstacle> {
        let views = self.theory.functions.values().filter(|f| f.recursion.maintained).count();
        if views + 1 < MAX_VIEWS { Ok(()) } else { Err(Obstacle::TooManyViews) }
    }

    /// Makes a candidate a view, and gives the use of it.
    pub(super) fn adopt(&mut self, candidate: &Candidate) -> Term {
        let Candidate { guard, key, columns, filters } = candidate;
        let filters = Vec::from_iter(filters.iter().map(|filter| self.projected(filter, key)));
        let relation = self.scope().atom(guard).expect("it is a guard");
        let stem = format!("{}-FOR-{}", relation.name(), self.place.namesake);
        self.view(&stem, columns, Term::and([guard.clone()].into_iter().chain(filters)))
    }

    /// A filter such as `ex (X) (V(X, Y))`, which may stand in many tuples of the view, gets a view of
    /// its own. Those are then tested again only when its truth changes.
    fn projected(&mut self, filter: &Term, key: &[Var]) -> Term {
        let scope = self.scope();
        let columns = scope.variables(filter);
        match scope.atom(filter) {
            Some(atom)
                if !atom.hidden.is_empty()
                    && atom.relation.callee().is_some()
                    && scope.changes(filter)
                    && columns.len() < key.len()
                    && atom.is_plain()
                    && self.check_room().is_ok() =>
            {
                self.view(&format!("ANY-{}", atom.name()), &columns, filter.clone())
            }
            _ => filter.clone(),
        }
    }

    /// A use of the view with these columns and this body, which is defined if it is new.
    fn view(&mut self, stem: &str, columns: &[Var], body: Term) -> Term {
        let roots = self.roots.iter().map(|root| &root.var).filter(|var| body.mentions(&var.name));
        let as_declared = |var: &Var| {
            self.place.variables.iter().rfind(|known| *known == var).unwrap_or(var).clone()
        };
        let params = Vec::from_iter(roots.cloned().chain(columns.iter().map(as_declared)));
        let canonical = |conjunct: &Term| Term::lambda(&params, conjunct.clone()).canonical();
        let mut definition = Vec::from_iter(body.conjuncts().iter().map(canonical));
        definition.sort();
        let name = self.views.entry(definition).or_insert_with(|| {
            let name = Name::new(stem).fresh(|name| self.theory.knows(name));
            let span = body.span.clone();
            let mut view = Function::new(name.clone(), params.clone(), Type::Bool, body, &span);
            view.recursion.maintained = true;
            self.theory.define(view);
            name
        });
        self.theory.functions[&*name].call(params.iter().map(Var::term))
    }
}
