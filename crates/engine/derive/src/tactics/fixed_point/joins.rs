//! Finds the instances of a rule that read a given item, without going through all of them.
//!
//! The rule `(E) E in EDGES & E.FROM in Z => E.TO in Z` reads the item `E.FROM`. Nothing leads from an
//! item back to its edges, so they get an index, which is built once:
//!
//! ```text
//! INDEX = {<E.FROM, E> | E in EDGES}          {E.TO | KEY in NEW & <KEY, E> in INDEX}
//! ```
//!
//! With `<U, V> in EDGES` there is no need for one, since a set of tuples can be searched by any component.

use crate::state::State;
use crate::tactics::reading::Reader;
use clay_syntax::{Binder, Function, Name, Op, Prim, Span, Term, Type, Var, Word};
use clay_theory::bounds::with_intervals;
use clay_theory::generator::{self, Generator};
use clay_values::words::MAX_TUPLE;

/// Variables, and the conjuncts that give them their values.
#[derive(Clone, Default)]
pub(super) struct Query {
    pub vars: Vec<Var>,
    pub conjuncts: Vec<Term>,
}

/// A subterm, with the variables that are bound around it and what must hold of them for it to matter.
pub(super) struct Occurrence {
    pub term: Term,
    pub around: Query,
}

impl Query {
    pub fn and(&self, more: &Self) -> Self {
        Self {
            vars: [&self.vars[..], &more.vars].concat(),
            conjuncts: [&self.conjuncts[..], &more.conjuncts].concat(),
        }
    }

    pub fn former(&self, element: &Term) -> Term {
        let condition = Term::and(self.conjuncts.clone());
        let is_used = |var: &&Var| condition.mentions(&var.name) || element.mentions(&var.name);
        let vars = Vec::from_iter(self.vars.iter().filter(is_used).cloned());
        Term::set_of(&vars, element.clone(), condition)
    }

    /// With that conjunct first which leaves the least to be scanned.
    pub fn ordered(mut self) -> Self {
        let left_after = |first: &usize| {
            let bound = generator::ranged(&self.conjuncts[*first], &self.vars);
            let unbound = self.vars.iter().filter(|var| !bound.contains(&var.name));
            self.beyond_lookups(unbound.cloned().collect()).len()
        };
        if let Some(best) = (0..self.conjuncts.len()).min_by_key(left_after) {
            self.conjuncts[..=best].rotate_right(1);
        }
        self.with_lookups_first()
    }

    /// Of two scans, the first is made. So `V in NEXT(U)` must stand before `V in NODES`.
    fn with_lookups_first(mut self) -> Self {
        let vars = &self.vars;
        self.conjuncts
            .sort_by_key(|it| !it.as_member().is_some_and(|(_, set)| set.mentions_any(vars)));
        self
    }

    /// Those of the variables that only a scan can give values to, once the others have theirs.
    fn beyond_lookups(&self, mut unbound: Vec<Var>) -> Vec<Var> {
        let binds = |conjunct: &Term, unbound: &[Var]| {
            let generator = Generator::of(conjunct, unbound)?;
            let is_keyed = generator.pattern.args.iter().any(|part| !part.mentions_any(unbound));
            let is_lookup =
                !generator.ranges || is_keyed || generator.source.mentions_any(&self.vars);
            is_lookup.then(|| generator.binds(unbound))
        };
        while let Some(bound) = self.conjuncts.iter().find_map(|conjunct| binds(conjunct, &unbound))
        {
            unbound.retain(|var| !bound.contains(var));
        }
        unbound
    }
}

/// The union of some sets of this type.
pub(super) fn union(sets: impl IntoIterator<Item = Term>, ty: &Type) -> Term {
    let union = sets.into_iter().reduce(|a, b| Term::prim(Prim::Union, [a, b]));
    union.unwrap_or_else(|| Term::build(Op::Set, [], ty.clone()))
}

/// The subterms that `is_wanted` picks. What holds around each leaves out the conditions that have one.
pub(super) fn occurrences(term: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Vec<Occurrence> {
    if is_wanted(term) {
        return vec![Occurrence { term: term.clone(), around: Query::default() }];
    }
    let mut found = Vec::new();
    for (i, part) in term.args.iter().enumerate() {
        let mut conjuncts = conditions_at(term, i);
        conjuncts.retain(|condition| !condition.subterms().any(is_wanted));
        for inner in occurrences(part, is_wanted) {
            let here = Query { vars: term.bound().to_vec(), conjuncts: conjuncts.clone() };
            found.push(Occurrence { around: here.and(&inner.around), ..inner });
        }
    }
    found
}

/// What must hold for an operator's argument to matter.
fn conditions_at(term: &Term, i: usize) -> Vec<Term> {
    let siblings = term.args[..i].iter().chain(&term.args[i + 1..]);
    match (&term.op, &term.args[..], i) {
        (Op::And, ..) => siblings.cloned().collect(),
        (Op::Or, ..) => siblings.flat_map(Term::refutation).collect(),
        (Op::Implies | Op::If, [test, ..], 1) => test.conjuncts().to_vec(),
        (Op::If, [test, ..], 2) => test.refutation(),
        (Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, _), _, 0) => {
            term.condition().conjuncts().to_vec()
        }
        (Op::Let, [value, scope], 1) => vec![Term::equal(scope.bound()[0].term(), value.clone())],
        (Op::Image | Op::Filter | Op::Reduce, [function, collection, ..], 0) => {
            let element = function.bound().last().expect("it has one").term();
            vec![Term::member(element, collection.clone())]
        }
        _ => Vec::new(),
    }
}

/// Makes the indexes for one specification.
pub(super) struct Joiner<'a> {
    pub reader: &'a Reader,
    pub owner: &'a Function,
}

impl Joiner<'_> {
    /// A pattern for the item `read`, and a query that is cheap once the pattern has its value.
    pub fn reading(&self, state: &mut State, query: &Query, read: &Term) -> (Term, Query) {
        let mut query = query.clone();
        let mut keys = Vec::<Var>::new();
        for part in if read.op == Op::Tuple { &read.args[..] } else { std::slice::from_ref(read) } {
            let is_new = |var: &&Var| var.term() == *part && !keys.contains(var);
            let key = query.vars.iter().find(is_new).cloned().unwrap_or_else(|| {
                let used = [Var::terms(&query.vars), query.conjuncts.clone()].concat();
                self.reader.fresh("KEY", &part.ty, &used)
            });
            if !query.vars.contains(&key) {
                query.vars.push(key.clone());
                query.conjuncts.push(Term::equal(key.term(), part.clone()));
            }
            keys.push(key);
        }
        let is_fixed = |conjunct: &Term| {
            let is_known = |var: &Var| query.vars.contains(var) || self.owner.params.contains(var);
            conjunct.free_vars().iter().all(is_known)
        };
        let (fixed, changing): (Vec<Term>, Vec<Term>) =
            query.conjuncts.iter().cloned().partition(is_fixed);
        let mut conjuncts = Vec::new();
        for (vars, group) in generator::components(&query.vars, &fixed) {
            conjuncts.extend(self.by_keys(state, Query { vars, conjuncts: group }, &keys));
        }
        conjuncts.extend(changing);
        (Term::tuple(Var::terms(&keys)), Query { conjuncts, ..query }.with_lookups_first())
    }

    /// The same conjuncts if they can be solved by lookups from the keys, and otherwise an index of them.
    fn by_keys(&self, state: &mut State, group: Query, keys: &[Var]) -> Vec<Term> {
        let (own_keys, others): (Vec<Var>, Vec<Var>) =
            group.vars.iter().cloned().partition(|var| keys.contains(var));
        // A lookup on a constant would be made before the keys have their values.
        let has_constant = |conjunct: &Term| {
            let pattern = Generator::of(conjunct, &group.vars).map(|generator| generator.pattern);
            pattern.is_some_and(|it| it.args.iter().any(|part| !part.mentions_any(&group.vars)))
        };
        let searches_sequence = |conjunct: &Term| {
            conjunct.as_member().is_some_and(|(_, source)| {
                let is_sequence =
                    matches!(source.ty, Type::Seq(_)) || source.is_prim(Prim::Elements);
                is_sequence && source.as_interval().is_none() && !source.mentions_any(&group.vars)
            })
        };
        let is_cheap = group.beyond_lookups(others.clone()).is_empty()
            && !group.conjuncts.iter().any(|it| has_constant(it) || searches_sequence(it));
        let bounded = with_intervals(&group.vars, &group.conjuncts);
        let can_be_built = generator::unranged(&group.vars, &bounded).is_empty();
        if own_keys.is_empty() || is_cheap || !can_be_built || group.vars.len() > MAX_TUPLE {
            return group.conjuncts;
        }
        let entry = Term::tuple(own_keys.iter().chain(&others).map(Var::term));
        let index = self.index(state, group.ordered().former(&entry));
        vec![Term::member(entry, index)]
    }

    /// A call of a function that remembers this set for as long as the inputs stay the same.
    fn index(&self, state: &mut State, entries: Term) -> Term {
        let entries = self.reader.tidied(&entries);
        let inputs = self.owner.params.iter().filter(|param| entries.mentions(&param.name));
        let inputs = Vec::from_iter(inputs.cloned());
        let is_same = |function: &&std::sync::Arc<Function>| {
            function.recursion.memoized.is_some()
                && function.params == inputs
                && function.body.as_ref().is_some_and(|body| body.alike(&entries))
        };
        if let Some(known) = state.theory.functions.values().find(is_same) {
            return known.call(known.formals());
        }
        let name = Name::new(&format!("{}-INDEX", self.owner.name));
        let name = name.fresh(|name| state.theory.knows(name) || entries.uses_name(name));
        let word = |input: &Var| Word { name: input.name.clone(), span: Span::default() };
        let mut index = Function::new(name, inputs, entries.ty.clone(), entries, &self.owner.span);
        index.recursion.memoized = Some(index.params.iter().map(word).collect());
        let call = index.call(index.formals());
        state.theory.define(index);
        call
    }
}
