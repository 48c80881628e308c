//! Chooses the views of a search, and rewrites its code to read them.
//!
//! A view is one relation, its *guard*, cut down by the conjuncts that speak of the guard's variables
//! alone. So it is never larger than a relation that is there already, and no product is stored. Take
//!
//! ```text
//! ex (A, B) (A in S.HERE & <A, B> in G.EDGES & ~(B in S.SEEN))
//! ```
//!
//! 1. Calls and named sets are [unfolded](crate::flatten). Here there are none.
//! 2. Each conjunct is asked whether it is [local](crate::locality). `A in S.HERE` is turned down.
//! 3. Each guard, the widest first, [takes](crate::candidate) the local conjuncts that it covers.
//! 4. What is left is joined with the views when they are read, and its [`Omission`] is recorded.
//!
//! ```text
//! ex (A, B) (EDGES-FOR-F(G, S, A, B) & A in S.HERE)
//! function EDGES-FOR-F (G, S, A, B) maintained = <A, B> in G.EDGES & ~(B in S.SEEN)
//! ```

mod conjunction;
mod define;
mod walk;

use crate::conserved::conserved_sets;
use crate::omission::{Obstacle, Omission};
use crate::scope::{Root, Scope};
use clay_syntax::{Error, Function, Name, Term, Var};
use clay_theory::{CallGraph, Theory, Totality};
use indexmap::{IndexMap, IndexSet};

pub struct Maintained {
    /// The theory in which the search, and all that it calls, read views.
    pub theory: Theory,
    pub omissions: Vec<Omission>,
}

/// `search` is marked `in-place`.
pub fn maintain(theory: &Theory, search: &Name) -> Result<Maintained, Error> {
    let calls = CallGraph::new(theory);
    let function = &theory.functions[search];
    let roots = Root::of_search(theory, &calls, function)?;
    let mut factorer = Factorer {
        conserved: conserved_sets(&Scope { theory, calls: &calls, roots: &roots }, function),
        original: theory,
        theory: theory.clone(),
        totality: Totality::new(theory),
        calls,
        roots,
        visited: IndexSet::from([search.clone()]),
        views: IndexMap::new(),
        omissions: IndexSet::new(),
        place: Place::in_function(search, function.params.clone()),
    };
    let body = function.body.as_ref().map(|body| factorer.term(&body.unshadowed(&function.params)));
    let Factorer { mut theory, original, omissions, .. } = factorer;
    theory.define(Function { body, ..(**function).clone() });
    let used = theory.reachable(original.functions.keys(), false);
    theory.functions.retain(|name, _| used.contains(name));
    Ok(Maintained { theory, omissions: omissions.into_iter().collect() })
}

/// All code is read under the search's own names for the roots.
struct Factorer<'a> {
    original: &'a Theory,
    theory: Theory,
    calls: CallGraph,
    totality: Totality,
    roots: Vec<Root>,
    conserved: Vec<Name>,
    visited: IndexSet<Name>,
    /// By canonical definition, so that those which are alike are one.
    views: IndexMap<Vec<Term>, Name>,
    omissions: IndexSet<Omission>,
    place: Place,
}

/// Where the term at hand stands.
struct Place {
    function: Name,
    /// What new views are named after: the function, or the constructor that a former applies.
    namesake: Name,
    variables: Vec<Var>,
}

impl Place {
    fn in_function(name: &Name, variables: Vec<Var>) -> Self {
        Self { function: name.clone(), namesake: name.clone(), variables }
    }
}

impl Factorer<'_> {
    fn scope(&self) -> Scope<'_> {
        Scope { theory: &self.theory, calls: &self.calls, roots: &self.roots }
    }

    fn under<T>(&mut self, vars: &[Var], work: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.place.variables.len();
        self.place.variables.extend_from_slice(vars);
        let outcome = work(self);
        self.place.variables.truncate(depth);
        outcome
    }

    fn omit(&mut self, beside: Option<&Term>, condition: &Term, obstacle: Obstacle) {
        self.omissions.insert(Omission {
            function: self.place.function.clone(),
            beside: beside.cloned(),
            condition: condition.clone(),
            obstacle,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    /// The bodies of the views that `FINISHED` is given, and what is left out of them.
    #[track_caller]
    fn check(finished: &str, views: &[&str], omitted: &[(&str, Obstacle)]) {
        let maintained = maintain(&Example::new(finished).theory, &Name::new("GO")).unwrap();
        let made = maintained.theory.functions.values().filter(|f| f.recursion.maintained);
        assert_eq!(Vec::from_iter(made.map(|f| f.body.as_ref().unwrap().to_string())), views);
        let found = maintained.omissions.into_iter().map(|o| (o.condition.to_string(), o.obstacle));
        let expected = omitted.iter().map(|(text, obstacle)| (text.to_string(), obstacle.clone()));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
    }

    #[test]
    fn a_guard_takes_the_local_conjuncts_that_it_covers() {
        check(
            "ex (A, B) (A in S.HERE & <A, B> in G.EDGES & ~(B in S.SEEN))",
            &["<A, B> in G.EDGES & ~(B in S.SEEN)"],
            &[("A in S.HERE", Obstacle::Conserved("HERE".into()))],
        );
    }

    #[test]
    fn no_product_is_stored() {
        check(
            "ex (A, B) (A in S.SEEN & ~(A in S.LIT) & B in G.NODES & empty(S.LIT))",
            &["A in S.SEEN & ~(A in S.LIT)"],
            &[
                ("B in G.NODES", Obstacle::OtherVariable("B".into())),
                ("empty(S.LIT)", Obstacle::Invariant),
            ],
        );
    }

    #[test]
    fn a_condition_that_any_change_may_touch_stays_out() {
        check(
            "ex (A) (A in G.NODES & A > size(S.SEEN))",
            &[],
            &[("A > size(S.SEEN)", Obstacle::NoLookup("SEEN".into()))],
        );
    }

    #[test]
    fn a_recursion_stays_out() {
        check(
            "ex (A) (A in S.SEEN & ODD(A))
             function ODD (N: integer): boolean = N > 0 & ~ODD(N - 1)",
            &[],
            &[("ODD(A)", Obstacle::Recursion("ODD".into()))],
        );
    }

    #[test]
    fn constant_sets_are_joined_when_read_unless_they_are_counted() {
        let both = "<A, B> in G.EDGES & A in G.NODES";
        check(&format!("ex (A, B) ({both})"), &[], &[(both, Obstacle::NoSaving)]);
        check(&format!("size({{<A, B> | (A, B) {both}}}) > 3"), &[both], &[]);
    }

    #[test]
    fn a_subset_is_kept_as_its_counterexamples() {
        check("G.NODES subset S.SEEN", &["X in G.NODES & ~(X in S.SEEN)"], &[]);
    }
}
