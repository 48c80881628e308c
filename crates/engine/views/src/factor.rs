//! Chooses the views of a search, and rewrites its code to read them.
//!
//! A view is one relation, its *guard*, cut down by the conjuncts that speak of the guard's variables
//! alone. So it is never larger than a relation that is there already, and no product is stored. A
//! conjunct joins a view only if it is *local*: whatever changes it leads by lookups to the tuples to
//! test again. What is left joins the views when they are read.

use crate::flatten::{counterexample, flatten};
use crate::tokens::tokens;
use crate::{Atom, MAX_VIEWS, Root, Scope, View};
use clay_syntax::{Binder, Cost, Function, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::generator::{components, domain, opened, ranged};
use clay_theory::{CallGraph, Theory, Totality};
use clay_values::words::MAX_TUPLE;
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;

/// The most branches that one disjunction is split into, each with views of its own.
const MAX_BRANCHES: usize = 6;

/// The theory in which a search `in-place`, and all that it calls, read views.
pub fn maintain(theory: &Theory, search: &Name) -> Result<Theory> {
    let (calls, function) = (CallGraph::new(theory), &theory.functions[search]);
    let roots = Root::of_search(theory, &calls, function)?;
    let mut factorer = Factorer {
        tokens: tokens(&Scope { theory, calls: &calls, roots: &roots }, function),
        original: theory,
        theory: theory.clone(),
        totality: Totality::new(theory),
        calls,
        roots,
        visited: IndexSet::from([search.clone()]),
        views: IndexMap::new(),
        owner: search.clone(),
        outer: function.params.clone(),
    };
    let body = function.body.as_ref().map(|body| factorer.term(&body.unshadowed(&function.params)));
    let mut theory = factorer.theory;
    theory.define(Function { body, ..(**function).clone() });
    let used = theory.reachable(factorer.original.functions.keys(), false);
    theory.functions.retain(|name, _| used.contains(name));
    Ok(theory)
}

/// All code is read under the search's own names for the roots.
struct Factorer<'a> {
    original: &'a Theory,
    theory: Theory,
    calls: CallGraph,
    totality: Totality,
    roots: Vec<Root>,
    tokens: Vec<Name>,
    visited: IndexSet<Name>,
    /// By canonical definition, so that those which are alike are one.
    views: IndexMap<Vec<Term>, Name>,
    /// What new views are named after.
    owner: Name,
    /// The variables in scope.
    outer: Vec<Var>,
}

impl Factorer<'_> {
    fn scope(&self) -> Scope<'_> {
        Scope { theory: &self.theory, calls: &self.calls, roots: &self.roots }
    }

    fn term(&mut self, term: &Term) -> Term {
        let is_taken = |name: &Name| self.theory.knows(name);
        if let Some((vars, conjuncts)) = counterexample(&self.scope(), term, is_taken) {
            return Term::exists(&vars, self.condition(&vars, &conjuncts, false)).negated();
        }
        match (&term.op, term.args.first()) {
            (Op::Prim(Prim::Count), Some(set)) if set.binder() == Some(&Binder::SetOf) => {
                term.with_args([self.binder(set, true)])
            }
            (Op::Prim(Prim::Least), Some(set)) if let Some(ordered) = self.ordered(set) => {
                term.with_args([ordered])
            }
            (
                Op::Bind(
                    Binder::Exists | Binder::Forall | Binder::Some | Binder::First | Binder::SetOf,
                    _,
                ),
                _,
            ) => self.binder(term, false),
            (op, _) => {
                if let Op::Call(_) = op {
                    self.visit(term);
                }
                self.under(term.bound(), |this| term.map_args(|arg| this.term(arg)))
            }
        }
    }

    fn under<T>(&mut self, vars: &[Var], work: impl FnOnce(&mut Self) -> T) -> T {
        self.outer.extend_from_slice(vars);
        let outcome = work(self);
        self.outer.truncate(self.outer.len() - vars.len());
        outcome
    }

    /// Rewrites the function that a call is of, once, if the call passes it roots.
    fn visit(&mut self, call: &Term) {
        let (name, passed) = (call.callee().expect("it is a call"), self.scope().passed(call));
        let mut function = (*self.theory.functions[name]).clone();
        let ours = |root: &Root| self.roots.iter().find(|our| our.position == root.position);
        let (theirs, ours): (Vec<Var>, Vec<Var>) = passed
            .iter()
            .filter_map(|root| Some((root.var.clone(), ours(root)?.var.clone())))
            .unzip();
        let others =
            Vec::from_iter(function.params.iter().filter(|p| !theirs.contains(p)).cloned());
        let clashes = others.iter().any(|p| self.roots.iter().any(|root| root.var.name == p.name));
        let Some(body) = function.body.clone().filter(|_| !passed.is_empty() && !clashes) else {
            return;
        };
        if function.recursion.maintained || !self.visited.insert(name.clone()) {
            return;
        }
        let outer = Vec::from_iter(self.roots.iter().map(|root| root.var.clone()).chain(others));
        let body = body.assign(&theirs, &Var::terms(&ours)).unshadowed(&outer);
        if function.recursion.inductive {
            body.subterms().filter(|part| part.callee().is_some()).for_each(|c| self.visit(c));
            return self.maintain_induction(function, &passed);
        }
        let caller = (
            std::mem::replace(&mut self.owner, name.clone()),
            std::mem::replace(&mut self.outer, outer),
        );
        let body = self.term(&body);
        if self.scope().changes(&body) && self.only_looks_up(&body) {
            function.recursion.memoized = None;
        }
        function.body = Some(body.assign(&ours, &Var::terms(&theirs)));
        (self.owner, self.outer) = caller;
        self.theory.define(function);
    }

    /// Whether a term has become so cheap that remembering its value would cost more.
    fn only_looks_up(&self, term: &Term) -> bool {
        match term.op {
            _ if self.scope().atom(term).is_some() => true,
            Op::Prim(Prim::Count | Prim::Least) if term.args[0].binder().is_some() => {
                term.args[0].args.last().is_some_and(|last| self.scope().atom(last).is_some())
            }
            Op::Prim(prim) if prim.cost() == Cost::Linear => false,
            Op::Call(_) | Op::Bind(..) => false,
            _ => term.args.iter().all(|arg| self.only_looks_up(arg)),
        }
    }

    /// Keeps a recursive predicate if it is local, and each of its cases has a guard.
    fn maintain_induction(&mut self, mut predicate: Function, roots: &[Root]) {
        let (columns, mut theory) = (predicate.params.len() - roots.len(), self.theory.clone());
        predicate.recursion.maintained = true;
        theory.define(predicate.clone());
        let scope = Scope { theory: &theory, calls: &self.calls, roots };
        let is_worth_it = View::of(&scope, &predicate).is_ok_and(|view| {
            let is_guard = |term: &Term| {
                scope.atom(term).is_some_and(|atom| *atom.name() != predicate.name)
                    && ranged(term, &view.key).len() == columns
            };
            let has_guard = |case: &Term| columns == 1 || case.subterms().any(is_guard);
            view.key.len() == columns
                && view.condition.disjuncts().iter().all(has_guard)
                && view.causes.iter().all(|cause| cause.reaches(&scope, &view.key))
                && self.is_quick(&view.condition, &predicate.name)
        });
        if is_worth_it && self.has_room() {
            self.theory = theory;
        }
    }

    fn binder(&mut self, term: &Term, is_counted: bool) -> Term {
        let (vars, conjuncts) = domain(term).expect("it has a condition");
        let owner = match &term.args[0].op {
            Op::Construct(name) => std::mem::replace(&mut self.owner, name.clone()),
            _ => self.owner.clone(),
        };
        let condition = self.condition(vars, &conjuncts, is_counted);
        self.owner = owner;
        match term.binder() {
            _ if condition.conjuncts() == conjuncts && term.args.len() == 1 => term.clone(),
            Some(Binder::Forall) => Term::exists(vars, condition).negated(),
            Some(Binder::SetOf) => {
                term.with_args([self.under(vars, |this| this.term(&term.args[0])), condition])
            }
            _ => term.with_args([condition]),
        }
    }

    /// A former whose members are the tuples of one view, so that the least is the first in an index.
    fn ordered(&mut self, set: &Term) -> Option<Term> {
        let element = set.args.first().filter(|_| set.binder() == Some(&Binder::SetOf))?;
        let (mut vars, mut conjuncts) = (set.bound().to_vec(), set.args[1].conjuncts().to_vec());
        let mut parts = Vec::new();
        for part in element.components() {
            if part.ty != Type::Int || !self.totality.is_defined(&part) {
                return None;
            } else if vars.iter().any(|var| var.term() == part) {
                parts.push(part);
                continue;
            }
            let is_taken = |name: &Name| {
                self.theory.knows(name)
                    || set.uses_name(name)
                    || self.outer.iter().chain(&vars).any(|var| var.name == *name)
            };
            let rank = Var::new(Name::new("RANK-OF").fresh(is_taken), Type::Int);
            conjuncts.push(Term::equal(rank.term(), part));
            parts.push(rank.term());
            vars.push(rank);
        }
        let element = Some(Term::tuple(parts)).filter(|tuple| tuple.ty == element.ty)?;
        let condition = self.condition(&vars, &conjuncts, true);
        self.scope().atom(&condition).map(|_| Term::set_of(&vars, element, condition))
    }

    /// The conjunction, in terms of views. It is left as written if it needs none.
    fn condition(&mut self, vars: &[Var], conjuncts: &[Term], is_counted: bool) -> Term {
        self.under(vars, |this| {
            let factored = this.factored(vars, conjuncts, is_counted, true);
            factored.unwrap_or_else(|| Term::and(conjuncts.iter().map(|c| this.term(c))))
        })
    }

    fn factored(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        is_counted: bool,
        may_split: bool,
    ) -> Option<Term> {
        let scope = Scope { theory: self.original, ..self.scope() };
        if conjuncts.iter().flat_map(Term::callees).any(|name| self.is_search(name)) {
            return None;
        }
        let written = flatten(&scope, &self.totality, vars, conjuncts);
        let written = Vec::from_iter(written.iter().map(|c| c.unshadowed(&self.outer)));
        let conjuncts = Vec::from_iter(written.iter().map(|conjunct| self.term(conjunct)));
        let split = (0..written.len()).filter(|_| may_split).find_map(|i| {
            let branches = self.branches(vars, &written[i])?;
            (!self.is_local(&conjuncts[i])).then_some((i, branches))
        });
        let Some((i, branches)) = split else {
            let absorbed = self.absorbed(vars, conjuncts, is_counted);
            let has_view =
                |c: &Term| self.scope().atom(c).is_some_and(|a| a.relation.callee().is_some());
            return absorbed.iter().any(has_view).then(|| Term::and(absorbed));
        };
        let parts = components(vars, &written);
        let (_, joined) = parts.iter().find(|(_, part)| part.contains(&written[i]))?;
        let mut factored = |conjuncts: Vec<Term>| {
            let factored = self.factored(vars, &conjuncts, false, false);
            factored.unwrap_or_else(|| Term::and(conjuncts.iter().map(|c| self.term(c))))
        };
        let apart = factored(written.iter().filter(|c| !joined.contains(c)).cloned().collect());
        let shared = Vec::from_iter(joined.iter().filter(|c| **c != written[i]).cloned());
        let branch = |own: &Term| factored([own.conjuncts(), &shared].concat());
        Some(Term::and([apart, Term::or(branches.iter().map(branch))]))
    }

    fn is_search(&self, name: &Name) -> bool {
        self.theory.functions[name].recursion.in_place.is_some()
    }

    /// Those of a disjunction, if each gives values to some variable.
    fn branches(&self, vars: &[Var], conjunct: &Term) -> Option<Vec<Term>> {
        let scope = Scope { theory: self.original, ..self.scope() };
        let branches = opened(conjunct).filter(|open| open.op == Op::Or)?.args.clone();
        let gives_values = |branch: &Term| {
            let conjuncts = flatten(&scope, &self.totality, vars, branch.conjuncts());
            let unbound = Vec::from_iter(vars.iter().filter(|v| branch.mentions(&v.name)).cloned());
            let gives = |var: &[Var]| conjuncts.iter().any(|c| !ranged(c, var).is_empty());
            unbound.chunks(1).any(gives)
        };
        (branches.len() <= MAX_BRANCHES && branches.iter().all(gives_values)).then_some(branches)
    }

    /// Gives each guard, the widest first, the conjuncts that it covers.
    fn absorbed(&mut self, vars: &[Var], mut rest: Vec<Term>, is_counted: bool) -> Vec<Term> {
        let mut guards = Vec::from_iter(rest.iter().filter(|c| self.is_guard(vars, c)).cloned());
        guards.sort_by_key(|g| (Reverse(self.scope().variables(g).len()), self.is_type(g)));
        let local = rest.iter().filter(|c| c.mentions_any(vars) && self.is_local(c));
        let (local, mut views) = (Vec::from_iter(local.cloned()), Vec::new());
        for guard in guards {
            let (scope, mut columns) = (self.scope(), self.scope().variables(&guard));
            let key = columns.clone();
            let covers = |term: &Term| {
                let needed = scope.variables(term);
                !needed.is_empty() && needed.iter().all(|var| key.contains(var))
            };
            let mut filters = Vec::new();
            // A constant filter costs nothing to keep, so every guard that covers it gets it.
            for filter in local.iter().filter(|c| rest.contains(c) || !scope.changes(c)) {
                if let [value, term] = &filter.args[..]
                    && let Some(var) = vars.iter().find(|var| var.term() == *value)
                    && filter.is_prim(Prim::Equal)
                    && var.ty == Type::Int
                    && !columns.contains(var)
                    && covers(term)
                {
                    columns.push(var.clone());
                    filters.push(filter.clone());
                } else if *filter != guard && covers(filter) {
                    filters.push(filter.clone());
                }
            }
            let is_worth_it = is_counted || self.pays(&guard, &filters);
            if rest.contains(&guard)
                && !filters.is_empty()
                && is_worth_it
                && columns.len() <= MAX_TUPLE
                && self.has_room()
            {
                rest.retain(|conjunct| *conjunct != guard && !filters.contains(conjunct));
                let filters = Vec::from_iter(filters.iter().map(|f| self.projected(f, &key)));
                let atom = self.scope().atom(&guard).expect("it is a guard");
                let name = format!("{}-FOR-{}", atom.name(), self.owner);
                views.push(self.view(&name, &columns, [guard].into_iter().chain(filters)));
            }
        }
        [views, rest].concat()
    }

    /// Joining constant sets when they are read is as quick as any view of them, and so is one
    /// constant set with one that changes.
    fn pays(&self, guard: &Term, filters: &[Term]) -> bool {
        let scope = self.scope();
        let is_constant_set = |term: &Term| !scope.changes(term) && scope.atom(term).is_some();
        let is_pair = filters.len() == 1 && scope.variables(guard).len() == 1;
        !filters.iter().all(is_constant_set) || scope.changes(guard) && !is_pair
    }

    /// A filter such as `ex (X) (V(X, Y))`, which may stand in many tuples of the view, gets a view of
    /// its own. Those are then tested again only when its truth changes.
    fn projected(&mut self, filter: &Term, key: &[Var]) -> Term {
        let (scope, columns) = (self.scope(), self.scope().variables(filter));
        match scope.atom(filter) {
            Some(atom)
                if !atom.hidden.is_empty()
                    && atom.relation.callee().is_some()
                    && scope.changes(filter)
                    && columns.len() < key.len()
                    && is_plain(&atom)
                    && self.has_room() =>
            {
                self.view(&format!("ANY-{}", atom.name()), &columns, [filter.clone()])
            }
            _ => filter.clone(),
        }
    }

    /// A use of the view with these columns and conjuncts, which is defined if it is new.
    fn view(
        &mut self,
        stem: &str,
        columns: &[Var],
        conjuncts: impl IntoIterator<Item = Term>,
    ) -> Term {
        let body = Term::and(conjuncts);
        let roots = self.roots.iter().map(|root| &root.var).filter(|var| body.mentions(&var.name));
        let declared =
            |var: &Var| self.outer.iter().rfind(|known| *known == var).unwrap_or(var).clone();
        let params = Vec::from_iter(roots.cloned().chain(columns.iter().map(declared)));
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

    /// Whether a test is of a constant set of single values, which is likely to be large.
    fn is_type(&self, guard: &Term) -> bool {
        !self.scope().changes(guard) && self.scope().variables(guard).len() == 1
    }

    fn has_room(&self) -> bool {
        self.theory.functions.values().filter(|f| f.recursion.maintained).count() + 1 < MAX_VIEWS
    }

    fn is_guard(&self, vars: &[Var], conjunct: &Term) -> bool {
        let atom = self.scope().atom(conjunct).filter(|_| conjunct.mentions_any(vars));
        atom.is_some_and(|atom| atom.hidden.is_empty() && is_plain(&atom))
            && self.is_local(conjunct)
    }

    fn is_local(&self, conjunct: &Term) -> bool {
        let (scope, own) = (self.scope(), self.scope().variables(conjunct));
        let is_token =
            |relation: &Term| matches!(&relation.op, Op::Field(f) if self.tokens.contains(f));
        self.is_quick(conjunct, &Name::default())
            && scope.causes(conjunct, &[]).is_ok_and(|causes| {
                causes.iter().all(|cause| {
                    !is_token(&cause.relation)
                        && cause.reaches(&scope, &own)
                        && cause.is_solvable(&[], &[])
                })
            })
    }

    /// A view tests tuples that the search might never have looked at, so it holds no recursion, which
    /// could be slow or endless. `except` and the maintained predicates are only looked up.
    fn is_quick(&self, term: &Term, except: &Name) -> bool {
        let mut pending = Vec::from_iter(term.callees());
        let mut seen = IndexSet::from([except]);
        while let Some(name) = pending.pop() {
            let function = &self.theory.functions[name];
            if function.recursion.maintained || !seen.insert(name) {
                continue;
            } else if self.calls.group(name).is_some() {
                return false;
            }
            pending.extend(function.definition().into_iter().flat_map(Term::callees));
        }
        true
    }
}

/// Whether each column is a variable or a constant.
fn is_plain(atom: &Atom) -> bool {
    atom.columns.iter().all(|column| column.args.is_empty())
}
