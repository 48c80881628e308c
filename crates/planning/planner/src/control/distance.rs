//! `distance(FROM, TO, RELATION)`.
//!
//! One search backwards from TO makes a table of every object's distance, which is kept. So
//! `distance(A, B, road)` becomes `DISTANCES(TASK, {B})(A)`, with
//!
//! ```text
//! function EDGES (TASK) memoized = {<FROM, TO> | <FROM, TO> in TASK.ROAD}
//! function DISTANCES (TASK, TARGETS) memoized = DISTANCES-TO(EDGES(TASK), TARGETS)
//! ```
//!
//! That is waste when TO is a set that changes with each step, such as the cells that are left to mow.
//! Then the search goes [outwards from FROM](super::nearest), unless the relation changes too, and no one
//! fact leads from an object to its neighbours.

use super::expander::Expander;
use super::nearest::{Relation, Tables, Targets, objects, outward_search};
use super::scope::{Scope, World};
use super::sort::Sort;
use crate::terms::{
    self, ACTION, OBJECT, STATE, TASK, bind, call, function, memoized, named, node,
};
use crate::terms::{param, prim, var, vars};
use clay_syntax::{Binder, Error, Former, If, Name, Op, Prim, Result, Term, Type, Var};

/// How far definitions are looked into.
const MAX_DEPTH: usize = 6;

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
        Ok(prim(Prim::Lookup, [call(&relation.functions.table, arguments), from]))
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
                let Former { vars, element, condition } = former.as_former()?;
                let is_element = |own: &Var| element.as_var() == Some(&own.name);
                let (element, others): (Vec<Var>, _) = vars.iter().cloned().partition(is_element);
                let condition = condition.assign(element.get(..1)?, std::slice::from_ref(object));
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
                let body = self.unfolded(set)?;
                match body.as_if() {
                    // If the whole is undefined there is no distance, just as if it were empty.
                    Some(If { test, yes, no }) if depth == 0 && no.op == Op::Undefined => {
                        Some(Term::and([test.clone(), within(yes)?]))
                    }
                    _ => Some(Term::and([within(&body)?])),
                }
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
                (ends.to_vec(), written.body().clone())
            }
            _ => {
                let message = "expected a predicate of two arguments, or `lambda (X, Y) ...`";
                return Err(Error::at(&written.span, message));
            }
        };
        let mut inner = Scope { world: World::Current, has_next: false, ..scope.clone() };
        let (declared, guards) = self.declare(&ends, &mut inner)?;
        self.narrow(&step, &ends, &mut inner);
        let [from, to] = &declared[..] else { unreachable!("an edge has two ends") };
        let sort = inner.sort_of(from).join(&inner.sort_of(to));
        let ends = declared;
        let step = self.term(&step, &inner)?;
        let condition = self.words.ranging(&ends, step.conjuncts(), guards);
        let edges = bind(Binder::SetOf, &ends, [terms::tuple(vars(&ends)), condition]);
        let context = if edges.mentions(&STATE.into()) { &[TASK, STATE][..] } else { &[TASK] };
        let params = parameters(context, &[&edges], scope);
        let key = Term::lambda(&params, edges.clone()).canonical();
        if !self.distances.tables.contains_key(&key) {
            let tables = self.define_tables(&edges, &params, context);
            self.distances.tables.insert(key.clone(), tables);
        }
        Ok(Relation { edges, params, functions: self.distances.tables[&key].clone(), sort })
    }

    /// Their results are remembered for as long as the `context` stays the same.
    fn define_tables(&mut self, edges: &Term, params: &[Var], context: &[&str]) -> Tables {
        let names =
            Tables { edges: self.words.global("edges"), table: self.words.global("distances") };
        let pairs = Type::set(Type::tuple([named(OBJECT), named(OBJECT)]));
        let all = function(&names.edges, params.to_vec(), pairs, edges.clone());
        let targets = Var::new(self.words.local("targets", params), objects());
        let search = call("DISTANCES-TO", [call(&names.edges, vars(params)), var(&targets.name)]);
        let with_targets = params.iter().cloned().chain([targets]);
        let table =
            function(&names.table, with_targets, Type::map(named(OBJECT), Type::Int), search);
        self.helpers.extend([all, table].map(|helper| memoized(helper, context)));
        names
    }

    /// For targets that change with the state: a call that lacks only the object to start from.
    fn search(&mut self, relation: &Relation, targets: &Term, scope: &Scope) -> Option<Term> {
        let has_type =
            |own: &Var| own.ty != Type::Unknown || matches!(scope.sort_of(own), Sort::Object(_));
        let is_closed = !targets.mentions(&ACTION.into())
            && scope.taken.iter().filter(|own| targets.mentions(&own.name)).all(has_type);
        let has_neighbours = !relation.params.contains(&param(STATE))
            || self.links(relation.edges.condition(), relation.edges.bound(), 0);
        (is_closed && has_neighbours && targets.mentions(&STATE.into())).then_some(())?;
        let params = parameters(&[TASK, STATE], &[&relation.edges, targets], scope);
        let key = Term::lambda(&params, node(Op::Tuple, [relation.edges.clone(), targets.clone()]));
        let key = key.canonical();
        if !self.distances.searches.contains_key(&key) {
            let targets =
                Targets::new(self.words, targets, parameters(&[TASK, STATE], &[targets], scope));
            let (name, functions) = outward_search(self.words, relation, &targets, &params);
            self.helpers.extend(functions);
            self.distances.targets.push(targets);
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
            _ if let Some([fact, _]) = condition.as_prim(Prim::InSet) => {
                ends.iter().all(|end| fact.mentions(&end.name))
            }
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
}

/// Some of `TASK` and `STATE`, then the variables of a scope that the terms mention.
fn parameters(context: &[&str], terms: &[&Term], scope: &Scope) -> Vec<Var> {
    let is_used = |own: &&Var| terms.iter().any(|term| term.mentions(&own.name));
    let used = scope.taken.iter().filter(is_used).map(|own| scope.typed(own));
    context.iter().map(|name| param(name)).chain(used).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::expander::Written;
    use crate::control::own::Own;
    use crate::library::Library;
    use crate::vocabulary::Vocabulary;
    use clay_pddl::domain::Domain;
    use clay_syntax::{Source, Span, parse};

    const LAWN: &str = "(define (domain lawn) (:constants shed gate)
        (:predicates (road ?a ?b) (mown ?a))
        (:action mow :parameters (?a) :effect (mown ?a)))";

    /// The names of the functions that are made for a term.
    fn helpers(text: &str) -> Vec<String> {
        let domain = Domain::parse(&Source::new("lawn", LAWN)).unwrap();
        let mut words = Vocabulary::new(&domain, &Library::default(), Default::default());
        let own = Own::default();
        let written = Written { rules: None, own: &own, items: &[], number: Type::Int };
        let mut expander = Expander::new(&mut words, &written).unwrap();
        let term = parse::term(&Span::whole(&Source::new("term", text))).unwrap();
        expander.term(&term, &Scope::default()).unwrap();
        expander.helpers.iter().map(|helper| helper.name.to_string()).collect()
    }

    #[test]
    fn distances_along_one_relation_share_a_table() {
        let both = "distance(shed, gate, road) + distance(gate, {shed}, road)";
        assert_eq!(helpers(both), ["EDGES", "DISTANCES"]);
    }

    #[test]
    fn targets_that_change_are_sought_outwards() {
        assert_eq!(
            helpers("distance(shed, {X | ~mown(X)}, road)"),
            ["EDGES", "DISTANCES", "TARGETS-OF", "NEAREST", "DISTANCE-TO-NEAREST"]
        );
    }

    #[test]
    fn a_changing_relation_with_no_fact_to_follow_gets_a_table() {
        let unlinked = "distance(shed, {X | ~mown(X)}, lambda (A, B) mown(A) & mown(B))";
        assert_eq!(helpers(unlinked), ["EDGES", "DISTANCES"]);
    }
}
