//! The distance to the nearest of some targets that change with the state.
//!
//! The search goes outwards from FROM, a layer at a time, and stops at the first target:
//! ```text
//! NEAREST(FROM, LAYER, SEEN, STEPS)
//!   = if ex (X) (X in LAYER & IS-TARGET(X)) then STEPS
//!     else if it has seen more objects than there are targets then the table's entry for FROM
//!     else NEAREST(FROM, the objects one step on from LAYER, SEEN with those, STEPS + 1)
//! ```
//! Few targets that lie far away change seldom, so their table serves many steps.

use super::sort::Sort;
use crate::terms::{self, OBJECT, STATE, TASK, bind, call, function, memoized, named, node};
use crate::terms::{param, prim, var, vars};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Binder, Function, Name, Op, Prim, Term, Type, Var};
use indexmap::IndexMap;
use std::slice;

/// A search outwards sees at least this many objects before it gives way to the table.
const NEIGHBOURHOOD: i64 = 32;

/// The functions that have been made, each under its definition, so that none is made twice.
#[derive(Default)]
pub(super) struct Distances {
    /// For a relation.
    pub tables: IndexMap<Term, Tables>,
    /// For a relation and some targets, the distance to the nearest.
    pub searches: IndexMap<Term, Name>,
    pub targets: Vec<Targets>,
}

/// A relation between objects.
pub(super) struct Relation {
    /// `{<X, Y> | ...}`
    pub edges: Term,
    /// The variables that it needs: `TASK`, perhaps `STATE`, then the user's.
    pub params: Vec<Var>,
    pub functions: Tables,
    /// That of the objects that it joins.
    pub sort: Sort,
}

/// The functions that give a relation's edges, and its table of distances to a set of targets.
#[derive(Clone)]
pub(super) struct Tables {
    pub edges: Name,
    pub table: Name,
}

/// A set of targets. The functions that test and count them are defined last, since they look into the
/// definitions of `derived` sets.
pub(super) struct Targets {
    pub set: Term,
    pub params: Vec<Var>,
    /// The names of the functions of those that give the set, test an object, and count.
    pub whole: Name,
    pub test: Name,
    pub count: Name,
}

impl Targets {
    pub fn new(words: &mut Vocabulary, set: &Term, params: Vec<Var>) -> Self {
        let [whole, test, count] =
            ["targets-of", "is-target", "target-count"].map(|name| words.global(name));
        Self { set: set.clone(), params, whole, test, count }
    }

    fn call(&self, function: &Name, object: Option<&Var>) -> Term {
        call(function, vars(&self.params).into_iter().chain(object.map(value)))
    }
}

/// The name of a function of `params` and an object to start from, and the functions to define for it.
pub(super) fn outward_search(
    words: &mut Vocabulary,
    relation: &Relation,
    targets: &Targets,
    params: &[Var],
) -> (Name, [Function; 3]) {
    let name = words.global("nearest");
    let entry = words.global("distance-to-nearest");
    let [near, far] = relation.edges.bound() else { unreachable!("an edge has two ends") };
    let mut taken = [params, relation.edges.bound()].concat();
    let mut local = |name: &str, ty: Type| {
        let local = Var::new(words.local(name, &taken), ty);
        taken.push(local.clone());
        local
    };
    let search = Search {
        name,
        relation,
        targets,
        params,
        near,
        far,
        start: local("origin", named(OBJECT)),
        layer: local("layer", objects()),
        seen: local("reached", objects()),
        further: local("further", objects()),
        steps: local("steps", Type::Int),
    };
    let functions = search.functions(&entry);
    (entry, functions)
}

/// The recursion, and its variables.
struct Search<'a> {
    name: Name,
    relation: &'a Relation,
    targets: &'a Targets,
    params: &'a [Var],
    /// The ends of an edge.
    near: &'a Var,
    far: &'a Var,
    start: Var,
    layer: Var,
    seen: Var,
    further: Var,
    steps: Var,
}

impl Search<'_> {
    /// The set of targets, the recursion, and the function that starts it.
    fn functions(&self, entry: &Name) -> [Function; 3] {
        let Targets { set, params, whole, .. } = self.targets;
        let with_start = [self.params, slice::from_ref(&self.start)].concat();
        let with_progress =
            with_start.iter().chain([&self.layer, &self.seen, &self.steps]).cloned();
        let not_found = choose(self.has_gone_far(), self.look_in_table(), self.go_further());
        let body = choose(self.has_target(), value(&self.steps), not_found);
        let alone = node(Op::Set, [value(&self.start)]);
        let first = self.recur(alone.clone(), alone, Term::int(0));
        [
            memoized(function(whole, params.clone(), objects(), set.clone()), &[TASK, STATE]),
            function(&self.name, with_progress, Type::Int, body),
            memoized(function(entry, with_start, Type::Int, first), &[TASK, STATE]),
        ]
    }

    fn has_target(&self) -> Term {
        let found =
            self.over_layer("filter", self.targets.call(&self.targets.test, Some(self.near)));
        prim(Prim::EmptySet, [found]).negated()
    }

    fn has_gone_far(&self) -> Term {
        let seen_more = |than| prim(Prim::Above, [prim(Prim::Count, [value(&self.seen)]), than]);
        let count = self.targets.call(&self.targets.count, None);
        Term::and([seen_more(Term::int(NEIGHBOURHOOD)), seen_more(count)])
    }

    fn look_in_table(&self) -> Term {
        let Relation { functions, params, .. } = self.relation;
        let targets = self.targets.call(&self.targets.whole, None);
        let table = call(&functions.table, vars(params).into_iter().chain([targets]));
        prim(Prim::Lookup, [table, value(&self.start)])
    }

    /// It is undefined if the next layer is empty.
    fn go_further(&self) -> Term {
        let next = self.recur(
            value(&self.further),
            prim(Prim::Union, [value(&self.seen), value(&self.further)]),
            prim(Prim::Add, [value(&self.steps), Term::int(1)]),
        );
        let next =
            choose(prim(Prim::EmptySet, [value(&self.further)]), node(Op::Undefined, []), next);
        let scope = bind(Binder::Lambda, slice::from_ref(&self.further), [next]);
        node(Op::Let, [self.next_layer(), scope])
    }

    fn next_layer(&self) -> Term {
        let Relation { edges, params, functions, .. } = self.relation;
        // A relation that never changes is made once. Any other is only asked about what is near.
        let is_edge = match params.contains(&param(STATE)) {
            true => edges.condition().clone(),
            false => terms::holds(call(&functions.edges, vars(params)), vars(edges.bound())),
        };
        let is_new = prim(Prim::InSet, [value(self.far), value(&self.seen)]).negated();
        let condition = Term::and([is_edge, is_new]);
        let neighbours =
            bind(Binder::SetOf, slice::from_ref(self.far), [value(self.far), condition]);
        call("reduce", [var("union"), self.over_layer("image", neighbours)])
    }

    /// With `filter` and `image`, the loops are over the layer. A join might go over the targets.
    fn over_layer(&self, form: &str, body: Term) -> Term {
        call(form, [bind(Binder::Lambda, slice::from_ref(self.near), [body]), value(&self.layer)])
    }

    fn recur(&self, layer: Term, seen: Term, steps: Term) -> Term {
        let progress = [value(&self.start), layer, seen, steps];
        call(&self.name, vars(self.params).into_iter().chain(progress))
    }
}

pub(super) fn objects() -> Type {
    Type::set(named(OBJECT))
}

fn value(variable: &Var) -> Term {
    var(&variable.name)
}

fn choose(test: Term, yes: Term, no: Term) -> Term {
    node(Op::If, [test, yes, no])
}
