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

use crate::candidate::Candidate;
use crate::conserved::conserved_sets;
use crate::flatten::{counterexample, flatten};
use crate::locality::{check_induction, check_local};
use crate::omission::{Obstacle, Omission};
use crate::scope::{Root, Scope};
use crate::view::MAX_VIEWS;
use clay_syntax::{Binder, Cost, Error, Former, Function, Name, Op, Prim, Term, Type, Var};
use clay_theory::generator::{components, domain, opened, ranged};
use clay_theory::{CallGraph, Theory, Totality};
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;
use std::{mem, slice};

/// The most branches that one disjunction is split into, each with views of its own.
const MAX_BRANCHES: usize = 6;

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

/// Finding the conjunctions.
impl Factorer<'_> {
    fn scope(&self) -> Scope<'_> {
        Scope { theory: &self.theory, calls: &self.calls, roots: &self.roots }
    }

    fn term(&mut self, term: &Term) -> Term {
        use Binder::{Exists, First, Forall, SetOf};
        let is_taken = |name: &Name| self.theory.knows(name);
        if let Some((vars, conjuncts)) = counterexample(&self.scope(), term, is_taken) {
            return Term::exists(&vars, self.condition(&vars, &conjuncts, false)).negated();
        }
        match (&term.op, &term.args[..]) {
            (Op::Prim(Prim::Count), [set]) if set.binder() == Some(&SetOf) => {
                term.with_args([self.binder(set, true)])
            }
            (Op::Prim(Prim::Least), [set]) if let Some(ordered) = self.as_one_view(set) => {
                term.with_args([ordered])
            }
            (Op::Bind(Exists | Forall | Binder::Some | First | SetOf, _), _) => {
                self.binder(term, false)
            }
            _ => {
                if term.callee().is_some() {
                    self.visit(term);
                }
                self.under(term.bound(), |this| term.map_args(|arg| this.term(arg)))
            }
        }
    }

    fn under<T>(&mut self, vars: &[Var], work: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.place.variables.len();
        self.place.variables.extend_from_slice(vars);
        let outcome = work(self);
        self.place.variables.truncate(depth);
        outcome
    }

    /// Rewrites the function that a call is of, once, if the call passes it roots.
    fn visit(&mut self, call: &Term) {
        let name = call.callee().expect("it is a call");
        let passed = self.scope().passed(call);
        let mut function = (*self.theory.functions[name]).clone();
        let in_search = |root: &Root| self.roots.iter().find(|our| our.position == root.position);
        let (its_roots, our_roots): (Vec<Var>, Vec<Var>) = passed
            .iter()
            .filter_map(|root| Some((root.var.clone(), in_search(root)?.var.clone())))
            .unzip();
        let others = function.params.iter().filter(|param| !its_roots.contains(param));
        let others = Vec::from_iter(others.cloned());
        let hides_root = |param: &Var| self.roots.iter().any(|root| root.var.name == param.name);
        let Some(body) = &function.body else { return };
        if passed.is_empty()
            || others.iter().any(hides_root)
            || function.recursion.maintained
            || !self.visited.insert(name.clone())
        {
            return;
        }
        let variables = [self.scope().root_variables(), others].concat();
        let body = body.assign(&its_roots, &Var::terms(&our_roots)).unshadowed(&variables);
        if function.recursion.inductive {
            body.subterms().filter(|part| part.callee().is_some()).for_each(|c| self.visit(c));
            return self.maintain_induction(function, &passed);
        }
        let caller = mem::replace(&mut self.place, Place::in_function(name, variables));
        let body = self.term(&body);
        self.place = caller;
        if self.scope().changes(&body) && self.only_looks_up(&body) {
            function.recursion.memoized = None;
        }
        function.body = Some(body.assign(&our_roots, &Var::terms(&its_roots)));
        self.theory.define(function);
    }

    /// Whether a term has become so cheap that remembering its value would cost more.
    fn only_looks_up(&self, term: &Term) -> bool {
        match (&term.op, &term.args[..]) {
            _ if self.scope().atom(term).is_some() => true,
            (Op::Prim(Prim::Count | Prim::Least), [set]) if set.binder().is_some() => {
                set.args.last().is_some_and(|condition| self.scope().atom(condition).is_some())
            }
            (Op::Prim(prim), _) if prim.cost() == Cost::Linear => false,
            (Op::Call(_) | Op::Bind(..), _) => false,
            (_, args) => args.iter().all(|arg| self.only_looks_up(arg)),
        }
    }

    /// A recursive predicate becomes a view as it stands, or not at all.
    fn maintain_induction(&mut self, mut predicate: Function, roots: &[Root]) {
        predicate.recursion.maintained = true;
        let mut theory = self.theory.clone();
        theory.define(predicate.clone());
        let scope = Scope { theory: &theory, calls: &self.calls, roots };
        match check_induction(&scope, &predicate).and_then(|()| self.check_room()) {
            Ok(()) => self.theory = theory,
            Err(obstacle) => self.omit(None, &predicate.call(predicate.formals()), obstacle),
        }
    }

    fn binder(&mut self, term: &Term, is_counted: bool) -> Term {
        let (vars, conjuncts) = domain(term).expect("it has a condition");
        let element = term.as_former().map(|former| former.element);
        let namesake = self.place.namesake.clone();
        if let Some(Op::Construct(constructor)) = element.map(|element| &element.op) {
            self.place.namesake = constructor.clone();
        }
        let condition = self.condition(vars, &conjuncts, is_counted);
        self.place.namesake = namesake;
        match element {
            Some(element) => {
                term.with_args([self.under(vars, |this| this.term(element)), condition])
            }
            None if condition.conjuncts() == conjuncts => term.clone(),
            None if term.binder() == Some(&Binder::Forall) => {
                Term::exists(vars, condition).negated()
            }
            None => term.with_args([condition]),
        }
    }

    /// The same set as a former over the tuples of one view, so that its least is the first in an index.
    fn as_one_view(&mut self, set: &Term) -> Option<Term> {
        let former = set.as_former().filter(|_| set.binder() == Some(&Binder::SetOf));
        let Former { vars, element, condition } = former?;
        let mut vars = vars.to_vec();
        let mut conjuncts = condition.conjuncts().to_vec();
        let mut columns = Vec::new();
        for part in element.components() {
            if part.ty != Type::Int || !self.totality.is_defined(&part) {
                return None;
            } else if vars.iter().any(|var| var.term() == part) {
                columns.push(part);
                continue;
            }
            let is_taken = |name: &Name| {
                self.theory.knows(name)
                    || set.uses_name(name)
                    || self.place.variables.iter().chain(&vars).any(|var| var.name == *name)
            };
            let rank = Var::new(Name::new("RANK-OF").fresh(is_taken), Type::Int);
            conjuncts.push(Term::equal(rank.term(), part));
            columns.push(rank.term());
            vars.push(rank);
        }
        let element = Some(Term::tuple(columns)).filter(|tuple| tuple.ty == element.ty)?;
        let recorded = self.omissions.len();
        let condition = self.condition(&vars, &conjuncts, true);
        if self.scope().atom(&condition).is_none() {
            self.omissions.truncate(recorded);
            return None;
        }
        Some(Term::set_of(&vars, element, condition))
    }
}

/// Factoring one conjunction, whose `vars` are the variables that it finds.
impl Factorer<'_> {
    /// The conjunction, in terms of views. It is left as written if it needs none.
    fn condition(&mut self, vars: &[Var], conjuncts: &[Term], is_counted: bool) -> Term {
        self.under(vars, |this| this.conjunction(vars, conjuncts, is_counted, true))
    }

    fn conjunction(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        is_counted: bool,
        may_split: bool,
    ) -> Term {
        let is_search = |name: &Name| self.theory.functions[name].recursion.in_place.is_some();
        if !conjuncts.iter().flat_map(Term::callees).any(is_search)
            && let Some(factored) = self.factored(vars, conjuncts, is_counted, may_split)
        {
            return factored;
        }
        Term::and(conjuncts.iter().map(|conjunct| self.term(conjunct)))
    }

    fn factored(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        is_counted: bool,
        may_split: bool,
    ) -> Option<Term> {
        let flat = self.flattened(vars, conjuncts);
        let flat = Vec::from_iter(flat.iter().map(|c| c.unshadowed(&self.place.variables)));
        let rewritten = Vec::from_iter(flat.iter().map(|conjunct| self.term(conjunct)));
        for (conjunct, rewritten) in flat.iter().zip(&rewritten).filter(|_| may_split) {
            if let Some(branches) = self.branches(vars, conjunct)
                && check_local(&self.scope(), &self.conserved, rewritten).is_err()
            {
                return self.split(vars, &flat, conjunct, &branches);
            }
        }
        let conjuncts = self.gather_into_views(vars, rewritten, is_counted);
        let reads_view = |conjunct: &Term| {
            self.scope().atom(conjunct).is_some_and(|atom| atom.relation.callee().is_some())
        };
        conjuncts.iter().any(reads_view).then(|| Term::and(conjuncts))
    }

    fn flattened(&self, vars: &[Var], conjuncts: &[Term]) -> Vec<Term> {
        flatten(&Scope { theory: self.original, ..self.scope() }, &self.totality, vars, conjuncts)
    }

    /// Those of a disjunction, if each gives values to some variable.
    fn branches(&self, vars: &[Var], conjunct: &Term) -> Option<Vec<Term>> {
        let branches = opened(conjunct).filter(|open| open.op == Op::Or)?.args.clone();
        let gives_values = |branch: &Term| {
            let conjuncts = self.flattened(vars, branch.conjuncts());
            let is_ranged =
                |var: &Var| conjuncts.iter().any(|c| !ranged(c, slice::from_ref(var)).is_empty());
            vars.iter().filter(|var| branch.mentions(&var.name)).any(is_ranged)
        };
        (branches.len() <= MAX_BRANCHES && branches.iter().all(gives_values)).then_some(branches)
    }

    /// `P & (A or B)` as `A & P or B & P`, so that a branch which is local can have a view, although
    /// the whole disjunction is not. Conjuncts that are not linked to it by variables stay outside.
    fn split(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        disjunction: &Term,
        branches: &[Term],
    ) -> Option<Term> {
        let groups = components(vars, conjuncts);
        let (_, linked) = groups.iter().find(|(_, group)| group.contains(disjunction))?;
        let outside = Vec::from_iter(conjuncts.iter().filter(|c| !linked.contains(c)).cloned());
        let shared = Vec::from_iter(linked.iter().filter(|c| *c != disjunction).cloned());
        let outside = self.conjunction(vars, &outside, false, false);
        let branch =
            |own: &Term| self.conjunction(vars, &[own.conjuncts(), &shared].concat(), false, false);
        Some(Term::and([outside, Term::or(branches.iter().map(branch))]))
    }

    /// Gives each guard the local conjuncts that it covers. The uses of the views come first in the
    /// result, and then the conjuncts that are left.
    fn gather_into_views(
        &mut self,
        vars: &[Var],
        mut rest: Vec<Term>,
        is_counted: bool,
    ) -> Vec<Term> {
        let mut local = Vec::new();
        let mut nonlocal = Vec::new();
        for conjunct in rest.iter().filter(|conjunct| conjunct.mentions_any(vars)) {
            match check_local(&self.scope(), &self.conserved, conjunct) {
                Ok(()) => local.push(conjunct.clone()),
                Err(obstacle) => nonlocal.push((conjunct.clone(), obstacle)),
            }
        }
        let guards = self.guards(&local);
        let mut made = Vec::new();
        let mut declined = None;
        for guard in &guards {
            if !rest.contains(guard) {
                continue;
            }
            let scope = self.scope();
            // A constant filter costs nothing to keep, so every guard that covers it gets it.
            let offered = local.iter().filter(|c| rest.contains(c) || !scope.changes(c));
            let candidate = Candidate::new(&scope, vars, guard.clone(), offered);
            if candidate.filters.is_empty() {
                continue;
            }
            match candidate.check_worth(&scope, is_counted).and_then(|()| self.check_room()) {
                Ok(()) => {
                    rest.retain(|c| c != guard && !candidate.filters.contains(c));
                    made.push((self.adopt(&candidate), candidate.key));
                }
                Err(obstacle) => _ = declined.get_or_insert((candidate.condition(), obstacle)),
            }
        }
        for (view, key) in &made {
            self.omit_from(view, key, vars, &rest, &nonlocal);
        }
        if made.is_empty() && !guards.is_empty() {
            for (condition, obstacle) in nonlocal.into_iter().chain(declined) {
                self.omit(None, &condition, obstacle);
            }
        }
        made.into_iter().map(|(view, _)| view).chain(rest).collect()
    }

    /// The conjuncts that test one tuple of a relation, the widest first. A constant set of single
    /// values is most likely a type, and so large, and comes last.
    fn guards(&self, local: &[Term]) -> Vec<Term> {
        let scope = self.scope();
        let is_guard = |conjunct: &&Term| {
            scope.atom(conjunct).is_some_and(|atom| atom.hidden.is_empty() && atom.is_plain())
        };
        let mut guards = Vec::from_iter(local.iter().filter(is_guard).cloned());
        guards.sort_by_key(|guard| {
            let width = scope.variables(guard).len();
            let is_type = width == 1 && !scope.changes(guard);
            (Reverse(width), is_type)
        });
        guards
    }

    /// Records why each conjunct of `rest` has not joined a view whose guard has these variables.
    fn omit_from(
        &mut self,
        view: &Term,
        key: &[Var],
        vars: &[Var],
        rest: &[Term],
        nonlocal: &[(Term, Obstacle)],
    ) {
        for conjunct in rest {
            let other = self.scope().variables(conjunct).into_iter().find(|var| !key.contains(var));
            let obstacle = match (nonlocal.iter().find(|(term, _)| term == conjunct), other) {
                (Some((_, obstacle)), _) => obstacle.clone(),
                (None, Some(var)) if conjunct.mentions_any(vars) => {
                    Obstacle::OtherVariable(var.name)
                }
                _ => Obstacle::Invariant,
            };
            self.omit(Some(view), conjunct, obstacle);
        }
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

/// Defining views.
impl Factorer<'_> {
    fn check_room(&self) -> Result<(), Obstacle> {
        let views = self.theory.functions.values().filter(|f| f.recursion.maintained).count();
        if views + 1 < MAX_VIEWS { Ok(()) } else { Err(Obstacle::TooManyViews) }
    }

    /// Makes a candidate a view, and gives the use of it.
    fn adopt(&mut self, candidate: &Candidate) -> Term {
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
