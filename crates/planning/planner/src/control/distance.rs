//! `distance(FROM, TO, RELATION)`.
//!
//! One search backwards from TO makes a table of every object's distance, which is kept. That is waste
//! when TO is a set that changes with each step, such as the cells that are left to mow. Then a search
//! goes outwards from FROM, a layer at a time, and stops at the first target:
//! ```text
//! NEAREST(FROM, LAYER, SEEN, STEPS)
//!   = if ex (X) (X in LAYER & IS-TARGET(X)) then STEPS
//!     else if it has seen more objects than there are targets then the table's entry for FROM
//!     else NEAREST(FROM, the objects one step on from LAYER, SEEN with those, STEPS + 1)
//! ```
//! Few targets that lie far away change seldom, so their table serves many steps. A table is made too
//! if the relation changes, and no one fact leads from an object to its neighbours.

use super::expand::{Expander, Scope, World};
use super::sorts::Sort;
use crate::terms::{
    self, ACTION, OBJECT, STATE, TASK, bind, call, function, memoized, named, node,
};
use crate::terms::{param, prim, var, vars};
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Term, Type, Var};
use indexmap::IndexMap;

/// A search outwards sees at least this many objects before it gives way to the table.
const NEIGHBOURHOOD: i64 = 32;

/// How far definitions are looked into.
const MAX_DEPTH: usize = 6;

/// The functions that have been made, each under its definition, so that none is made twice.
#[derive(Default)]
pub(super) struct Distances {
    /// For a relation, its edges and its tables.
    tables: IndexMap<Term, [Name; 2]>,
    /// For a relation and some targets, the distance to the nearest.
    searches: IndexMap<Term, Name>,
    targets: Vec<Targets>,
}

/// A set of targets. The functions that test and count them are defined last, since they look into the
/// definitions of `derived` sets.
struct Targets {
    set: Term,
    params: Vec<Var>,
    /// The names of the functions of those that give the set, test an object, and count.
    whole: Name,
    test: Name,
    count: Name,
}

/// A relation between objects.
struct Relation {
    /// `{<X, Y> | ...}`
    edges: Term,
    /// The variables that it needs: `TASK`, perhaps `STATE`, then the user's.
    params: Vec<Var>,
    /// The functions of those that give the edges, and the table for a set of targets.
    names: [Name; 2],
    /// That of the objects that it joins.
    sort: Sort,
}

impl Expander<'_, '_> {
    pub(super) fn distance(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let [from, to, relation] = &term.args[..] else {
            return Err(Error::at(&term.span, "expected `distance(FROM, TO, RELATION)`").help(
                "the relation is a predicate of two arguments, as in `distance(A, B, road)`",
            ));
        };
        let relation = self.relation(relation, scope)?;
        [from, to].into_iter().for_each(|end| self.check_end(end, &relation, scope));
        let from = self.term(from, scope)?;
        let is_set = matches!(self.sort(to, scope), Sort::Set(_));
        // A function that is given the next state takes it for the current one.
        let is_shifted = is_set && scope.world == World::Next;
        let now = Scope { world: World::Current, has_next: false, ..scope.clone() };
        let mut targets = self.term(to, if is_shifted { &now } else { scope })?;
        let state = match relation.params.contains(&param(STATE)) || is_shifted {
            true => self.state(term, scope)?,
            false => var(STATE),
        };
        let there = |term: Term| term.assign(&[param(STATE)], std::slice::from_ref(&state));
        if is_set && let Some(search) = self.search(&relation, &targets, scope) {
            let search = there(search);
            return Ok(search.with_args(search.args.iter().cloned().chain([from])));
        }
        targets = if is_shifted { there(targets) } else { targets };
        let mut arguments = Vec::from_iter(vars(&relation.params).into_iter().map(there));
        arguments.push(if is_set { targets } else { node(Op::Set, [targets]) });
        Ok(prim(Prim::Lookup, [call(&relation.names[1], arguments), from]))
    }

    /// Warns of an object, or a set of them, whose type the relation never joins.
    fn check_end(&mut self, end: &Term, relation: &Relation, scope: &Scope) {
        let domain = self.words.domain;
        let sort = self.sort(end, scope);
        if [&sort, &sort.element()].iter().any(|own| own.excludes(&relation.sort, domain)) {
            let [wanted, given] = [&relation.sort, &sort].map(|sort| sort.describe(domain));
            let message =
                format!("the relation leads from {wanted} to another, but this is {given}");
            self.warn(Error::at(&end.span, message));
        }
    }

    /// Defines the tests for targets, so that they make no set where its definition says enough.
    pub(super) fn define_target_tests(&mut self) {
        for Targets { set, params, whole, test, count } in
            std::mem::take(&mut self.distances.targets)
        {
            let object = terms::object(self.words.local("target", &params));
            let objects = std::slice::from_ref(&object);
            let whole = call(&whole, vars(&params));
            let (is_member, members) = match self.membership(&var(&object.name), &set, 0) {
                Some(test) => {
                    let condition = self.words.ranging(objects, test.conjuncts(), Vec::new());
                    (test, bind(Binder::SetOf, objects, [var(&object.name), condition]))
                }
                None => (prim(Prim::InSet, [var(&object.name), whole.clone()]), whole),
            };
            let size = function(&count, params.clone(), Type::Int, prim(Prim::Count, [members]));
            self.helpers.push(memoized(size, &[TASK, STATE]));
            self.helpers.push(function(&test, [&params, objects].concat(), Type::Bool, is_member));
        }
    }

    /// `object in set` without the set, if that is made of plain formers and so is always defined.
    fn membership(&self, object: &Term, set: &Term, depth: usize) -> Option<Term> {
        let within = |part: &Term| self.membership(object, part, depth + 1);
        match (&set.op, &set.args[..]) {
            (Op::Bind(Binder::SetOf, _), _) => {
                let former = set.avoiding(|name| object.mentions(name));
                let is_element = |own: &Var| former.args[0].as_var() == Some(&own.name);
                let (element, others): (Vec<Var>, _) =
                    former.bound().iter().cloned().partition(is_element);
                let condition =
                    former.args[1].assign(element.get(..1)?, std::slice::from_ref(object));
                Some(Term::exists(&others, condition))
            }
            (Op::Set, []) => Some(Term::bool(false)),
            (Op::If, [test, yes, no]) => {
                Some(node(Op::If, [test.clone(), within(yes)?, within(no)?]))
            }
            (Op::Call(name), [a, b]) if &**name == "UNION" => {
                Some(Term::or([within(a)?, within(b)?]))
            }
            (Op::Call(name), [a, b]) if &**name == "INTERSECT" => {
                Some(Term::and([within(a)?, within(b)?]))
            }
            (Op::Call(name), [a, b]) if &**name == "SETDIFF" => {
                Some(Term::and([within(a)?, within(b)?.negated()]))
            }
            (Op::Call(_), _) if depth < MAX_DEPTH => {
                let mut body = self.unfolded(set)?;
                let mut guard = Term::bool(true);
                // If the whole is undefined there is no distance, just as if it were empty.
                if depth == 0 && body.op == Op::If && body.args[2].op == Op::Undefined {
                    (guard, body) = (body.args[0].clone(), body.args[1].clone());
                }
                Some(Term::and([guard, self.membership(object, &body, depth + 1)?]))
            }
            _ => None,
        }
    }

    fn relation(&mut self, written: &Term, scope: &Scope) -> Result<Relation> {
        let end = |name| {
            Var::new(Name::new(name).fresh(|n| scope.variables.contains_key(n)), Type::Unknown)
        };
        let (ends, step) = match &written.op {
            Op::Var(name) => {
                let ends = ["FROM", "TO"].map(end).to_vec();
                let arguments = ends.iter().map(|end| var(&end.name).with_span(&written.span));
                let step = call(name, arguments).with_span(&written.span);
                (ends, step)
            }
            Op::Bind(Binder::Lambda, ends) if ends.len() == 2 => {
                (ends.to_vec(), written.args[0].clone())
            }
            _ => {
                let message = "expected a predicate of two arguments, or `lambda (X, Y) ...`";
                return Err(Error::at(&written.span, message));
            }
        };
        let mut inner = Scope { world: World::Current, has_next: false, ..scope.clone() };
        let (declared, guards) = self.declare(&ends, &mut inner)?;
        self.narrow(&step, &ends, &mut inner);
        let sort = inner.sort_of(&declared[0]).join(&inner.sort_of(&declared[1]));
        let ends = declared;
        let step = self.term(&step, &inner)?;
        let condition = self.words.ranging(&ends, step.conjuncts(), guards);
        let edges = bind(Binder::SetOf, &ends, [terms::tuple(vars(&ends)), condition]);
        let context = if edges.mentions(&STATE.into()) { &[TASK, STATE][..] } else { &[TASK] };
        let params = parameters(context, &[&edges], scope);
        let key = Term::lambda(&params, edges.clone()).canonical();
        if !self.distances.tables.contains_key(&key) {
            let names = ["edges", "distances"].map(|name| self.words.global(name));
            let pairs = Type::set(Type::tuple([named(OBJECT), named(OBJECT)]));
            let targets = Var::new(self.words.local("targets", &params), objects());
            let search = call("DISTANCES-TO", [call(&names[0], vars(&params)), var(&targets.name)]);
            let with_targets = params.iter().cloned().chain([targets]);
            let table =
                function(&names[1], with_targets, Type::map(named(OBJECT), Type::Int), search);
            let all = function(&names[0], params.clone(), pairs, edges.clone());
            self.helpers.extend([all, table].map(|helper| memoized(helper, context)));
            self.distances.tables.insert(key.clone(), names);
        }
        Ok(Relation { edges, params, names: self.distances.tables[&key].clone(), sort })
    }

    /// For targets that change with the state: a call that lacks only the object to start from.
    fn search(&mut self, relation: &Relation, targets: &Term, scope: &Scope) -> Option<Term> {
        let has_type =
            |own: &Var| own.ty != Type::Unknown || matches!(scope.sort_of(own), Sort::Object(_));
        let is_closed = !targets.mentions(&ACTION.into())
            && scope.taken.iter().filter(|own| targets.mentions(&own.name)).all(has_type);
        let has_neighbours = !relation.params.contains(&param(STATE))
            || self.links(&relation.edges.args[1], relation.edges.bound(), 0);
        (is_closed && has_neighbours && targets.mentions(&STATE.into())).then_some(())?;
        let params = parameters(&[TASK, STATE], &[&relation.edges, targets], scope);
        let key = Term::lambda(&params, node(Op::Tuple, [relation.edges.clone(), targets.clone()]));
        let key = key.canonical();
        if !self.distances.searches.contains_key(&key) {
            let name = self.define_search(relation, targets, &params, scope);
            self.distances.searches.insert(key.clone(), name);
        }
        Some(call(&self.distances.searches[&key], vars(&params)))
    }

    /// Whether a condition requires a fact about both ends, so that a lookup leads from one to the other.
    fn links(&self, condition: &Term, ends: &[Var], depth: usize) -> bool {
        match &condition.op {
            Op::And | Op::Bind(Binder::Exists, _) => {
                condition.args.iter().any(|part| self.links(part, ends, depth))
            }
            Op::Prim(Prim::InSet) => ends.iter().all(|end| condition.args[0].mentions(&end.name)),
            _ if depth < MAX_DEPTH
                && let Some(body) = self.unfolded(condition) =>
            {
                self.links(&body, ends, depth + 1)
            }
            _ => false,
        }
    }

    /// The body of a `derived` that has been defined, for a call whose arguments are variables.
    fn unfolded(&self, call: &Term) -> Option<Term> {
        let derived = self.helpers.iter().find(|helper| Some(&helper.name) == call.callee())?;
        let is_plain = call.args.iter().all(|argument| argument.as_var().is_some());
        derived
            .body
            .as_ref()
            .filter(|_| is_plain)
            .map(|body| body.assign(&derived.params, &call.args))
    }

    fn define_search(
        &mut self,
        relation: &Relation,
        set: &Term,
        params: &[Var],
        scope: &Scope,
    ) -> Name {
        let [whole, test, count, nearest, entry] =
            ["targets-of", "is-target", "target-count", "nearest", "distance-to-nearest"]
                .map(|name| self.words.global(name));
        let own = parameters(&[TASK, STATE], &[set], scope);
        let of_targets =
            |name: &Name, more: Option<Term>| call(name, vars(&own).into_iter().chain(more));
        let mut taken = [params, relation.edges.bound()].concat();
        let mut local = |name: &str, ty: Type| {
            taken.push(Var::new(self.words.local(name, &taken), ty));
            taken[taken.len() - 1].clone()
        };
        let start = local("origin", named(OBJECT));
        let [layer, seen, new] = ["layer", "reached", "further"].map(|name| local(name, objects()));
        let steps = local("steps", Type::Int);
        let value = |own: &Var| var(&own.name);
        let among = |object: &Var, set: &Var| prim(Prim::InSet, [value(object), value(set)]);
        let go_on = |arguments: [Term; 3]| {
            call(&nearest, vars(params).into_iter().chain([value(&start)]).chain(arguments))
        };

        let ends @ [near, far] = relation.edges.bound() else {
            unreachable!("an edge has two ends")
        };
        // With `filter` and `image`, the loops are over the layer. A join might go over the targets.
        let over_layer = |form: &str, body: Term| {
            call(form, [bind(Binder::Lambda, &ends[..1], [body]), value(&layer)])
        };
        let found = over_layer("filter", of_targets(&test, Some(value(near))));
        let has_target = prim(Prim::EmptySet, [found]).negated();
        let seen_more = |than: Term| prim(Prim::Above, [prim(Prim::Count, [value(&seen)]), than]);
        let is_far =
            Term::and([seen_more(Term::int(NEIGHBOURHOOD)), seen_more(of_targets(&count, None))]);
        let table = call(
            &relation.names[1],
            vars(&relation.params).into_iter().chain([of_targets(&whole, None)]),
        );
        // A relation that never changes is made once. Any other is only asked about what is near.
        let edge = match relation.params.contains(&param(STATE)) {
            true => relation.edges.args[1].clone(),
            false => terms::holds(call(&relation.names[0], vars(&relation.params)), vars(ends)),
        };
        let is_further = Term::and([edge, among(far, &seen).negated()]);
        let further =
            over_layer("image", bind(Binder::SetOf, &ends[1..], [value(far), is_further]));
        let further = call("reduce", [var("union"), further]);
        let next = go_on([
            value(&new),
            prim(Prim::Union, [value(&seen), value(&new)]),
            prim(Prim::Add, [value(&steps), Term::int(1)]),
        ]);
        let choose = |test, yes, no| node(Op::If, [test, yes, no]);
        let next = choose(prim(Prim::EmptySet, [value(&new)]), node(Op::Undefined, []), next);
        let outwards =
            node(Op::Let, [further, bind(Binder::Lambda, std::slice::from_ref(&new), [next])]);
        let from_table = prim(Prim::Lookup, [table, value(&start)]);
        let body = choose(has_target, value(&steps), choose(is_far, from_table, outwards));

        let alone = node(Op::Set, [value(&start)]);
        let first = go_on([alone.clone(), alone, Term::int(0)]);
        let with_start = [params, std::slice::from_ref(&start)].concat();
        self.helpers.extend([
            memoized(function(&whole, own.clone(), objects(), set.clone()), &[TASK, STATE]),
            function(
                &nearest,
                [with_start.clone(), vec![layer, seen, steps]].concat(),
                Type::Int,
                body,
            ),
            memoized(function(&entry, with_start, Type::Int, first), &[TASK, STATE]),
        ]);
        self.distances.targets.push(Targets { set: set.clone(), params: own, whole, test, count });
        entry
    }
}

/// Some of `TASK` and `STATE`, then the variables of a scope that the terms mention.
fn parameters(context: &[&str], terms: &[&Term], scope: &Scope) -> Vec<Var> {
    let is_used = |own: &&Var| terms.iter().any(|term| term.mentions(&own.name));
    let used = scope.taken.iter().filter(is_used).map(|own| scope.typed(own));
    context.iter().map(|name| param(name)).chain(used).collect()
}

fn objects() -> Type {
    Type::set(named(OBJECT))
}
