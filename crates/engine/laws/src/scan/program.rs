//! Writes a sweep as a recursive function, whose invariants say what each parameter is.
//!
//! ```text
//! function F-AUX (S, N, SO-FAR, HIGH | N in {0 .. size(S)} & SO-FAR = F-SO-FAR(S, N) & HIGH = F-HIGH(S, N))
//!   = if N >= size(S) then SO-FAR
//!     else let (NEXT-HIGH = ...) F-AUX(S, N + 1, max(SO-FAR, NEXT-HIGH), NEXT-HIGH)
//! ```
//!
//! A sequence is put together as the calls return, and a search stops at what it finds, so these have no
//! `SO-FAR`. A loop that is left inside a step is made a scan in its turn.

use super::sweep::{Setting, Sweep, with_inner_indices};
use super::tupling::Helper;
use crate::aggregates::aggregate::{Aggregate, Kind, Part, has_aggregate, nesting};
use crate::aggregates::facts::{Facts, opposite};
use crate::aggregates::integers::{at_most, between, offset, times, with_value};
use crate::aggregates::normal::{assuming, normal};
use crate::aggregates::separate::by_ranges;
use crate::aggregates::write::Writer;
use clay_rewrite::bind;
use clay_syntax::{Function, Law, Name, Op, Prim, Term, Type, Var};
use clay_theory::Theory;
use indexmap::IndexSet;
use std::slice;

pub(super) struct Programmer<'a> {
    /// What the parameters of the scans mean.
    pub definitions: Vec<Function>,
    pub scans: Vec<Function>,
    pub laws: Vec<Law>,
    /// How deeply the loops of all the code so far are nested.
    pub nesting: usize,
    /// What a step of some scan still works out by a loop.
    pub left_over: IndexSet<Term>,
    theory: &'a Theory,
    owner: &'a Function,
    writer: Writer<'a>,
    /// The names of all the functions and variables that have been made.
    names: IndexSet<Name>,
    /// How many scans are around the code that is being written.
    depth: usize,
}

/// A parameter that changes from call to call.
struct Carried {
    var: Var,
    meaning: Term,
    /// That of a result is in terms of the helpers.
    first: Term,
    next: Term,
}

impl<'a> Programmer<'a> {
    pub fn new(theory: &'a Theory, owner: &'a Function) -> Self {
        Self {
            definitions: Vec::new(),
            scans: Vec::new(),
            laws: Vec::new(),
            nesting: 0,
            left_over: IndexSet::new(),
            theory,
            owner,
            writer: Writer::new(theory),
            names: owner.params.iter().map(|param| param.name.clone()).collect(),
            depth: 0,
        }
    }

    /// A term of the language, with a scan for each aggregate that has loops inside loops.
    pub fn code(&mut self, term: &Term, facts: &Facts) -> Option<Term> {
        let scanned = self.with_scans(term, facts);
        self.nesting = self.nesting.max(self.depth + nesting(&scanned));
        self.writer.write(&scanned, facts)
    }

    pub fn fresh(&mut self, stem: &str) -> Name {
        let name = Name::new(stem).fresh(|name| self.is_taken(name));
        self.names.insert(name.clone());
        name
    }

    fn is_taken(&self, name: &Name) -> bool {
        self.theory.knows(name) || self.names.contains(name)
    }

    fn with_scans(&mut self, term: &Term, facts: &Facts) -> Term {
        let mut scanned: Vec<(Term, Term)> = Vec::new();
        facts.map_aggregates(&normal(term, facts), &mut |aggregate, facts| {
            let whole = aggregate.term();
            if nesting(&whole) <= 1 {
                return whole;
            } else if let Some(parts) = by_ranges(aggregate) {
                return self.with_scans(&parts, facts);
            }
            // A scan that was made for other facts may rest on them.
            let key = Term::tuple([whole.clone(), Term::and(facts.plain().formulas)]);
            if let Some((_, call)) = scanned.iter().find(|(known, _)| *known == key) {
                return call.clone();
            }
            let call = self.scan(aggregate, &facts.plain()).unwrap_or(whole);
            scanned.push((key, call.clone()));
            call
        })
    }

    /// Makes the function, and gives its first call.
    fn scan(&mut self, aggregate: &Aggregate, facts: &Facts) -> Option<Term> {
        let names_before = self.names.clone();
        let index = Var::new(self.fresh("N"), Type::Int);
        let so_far = Var::new(self.fresh("SO-FAR"), aggregate.ty());
        let is_taken = |name: &Name| self.is_taken(name);
        let setting = Setting { index: &index, so_far: &so_far, facts, is_taken: &is_taken };
        let mut sweep = Sweep::best(aggregate, &setting);
        let mut aggregate = aggregate;
        let merged = with_inner_indices(aggregate, facts);
        if let Some(merged) = &merged
            && let loops @ 1.. = sweep.as_ref().map_or(usize::MAX, Sweep::nesting)
            && let Some(better) =
                Sweep::best(merged, &setting).filter(|other| other.nesting() < loops)
        {
            (aggregate, sweep) = (merged, Some(better));
        }
        let sweep = sweep?;
        self.names.extend(sweep.helpers.iter().map(|helper| helper.var.name.clone()));
        let name = self.fresh(&format!("{}-AUX", self.owner.name));
        let scan = Scan::new(aggregate, &sweep, facts, name, &self.owner.params);
        let carried = scan.carried(&so_far, self);
        self.depth += 1;
        let function = self.function(&scan, &carried);
        self.depth -= 1;
        self.scans.push(function?);
        let left_over =
            sweep.left_over.iter().filter_map(|part| self.writer.write(part, &scan.within));
        self.left_over.extend(Vec::from_iter(left_over));
        let functions =
            self.scans.iter().chain(&self.definitions).map(|function| function.name.clone());
        self.names = names_before.into_iter().chain(functions).collect();
        let is_entered = normal(&at_most(&sweep.low, &sweep.high), facts);
        let start = self.first_call(&scan, &carried, &facts.assuming(&is_entered));
        // An extreme of an empty range does not matter, but a scan must not set out on one.
        let otherwise = match aggregate.kind.is_extreme() {
            true => self.writer.write(&aggregate.identity(), facts)?,
            false => self.with_scans(&aggregate.identity(), facts),
        };
        Some(Term::conditional(self.with_scans(&is_entered, facts), start, otherwise))
    }

    /// A helper's first value has a name if it takes a loop, and the first result needs it too.
    fn first_call(&mut self, scan: &Scan, carried: &[Carried], facts: &Facts) -> Term {
        let results = carried.len() - scan.sweep.helpers.len();
        let mut firsts = Vec::from_iter(carried.iter().map(|carried| carried.first.clone()));
        let mut shared: Vec<(Var, Term)> = Vec::new();
        for (position, Carried { var, first, .. }) in carried.iter().enumerate().skip(results) {
            let is_shared = firsts[..results].iter().any(|result| result.mentions(&var.name))
                && !firsts[..results].iter().any(has_aggregate)
                && nesting(&normal(first, facts)) > 0;
            if is_shared {
                shared.push((var.clone(), self.with_scans(first, facts)));
                firsts[position] = var.term();
            } else {
                firsts[..results]
                    .iter_mut()
                    .for_each(|result| *result = with_value(result, var, first));
            }
        }
        let call = self.with_scans(&scan.call(scan.sweep.first(), firsts), facts);
        let (vars, values): (Vec<Var>, Vec<Term>) = shared.into_iter().unzip();
        bind(&Term::lambda(&vars, call), &values)
    }

    fn function(&mut self, scan: &Scan, carried: &[Carried]) -> Option<Function> {
        let Sweep { index, low, high, .. } = scan.sweep;
        let fixed = [&scan.params[..], slice::from_ref(index)].concat();
        let params =
            fixed.iter().chain(carried.iter().map(|carried| &carried.var)).cloned().collect();
        let body = self.body(scan, carried)?;
        let mut function =
            Function::new(scan.name.clone(), params, scan.aggregate.ty(), body, &self.owner.span);
        let given =
            self.writer.write(&Term::and(scan.facts.formulas.clone()), &Facts::default())?;
        let [low, high] = [low, high].map(|end| self.writer.write(end, scan.facts));
        let indices = Term::prim(Prim::SetInterval, [low?, high?]);
        let place = Term::and([given, Term::member(index.term(), indices.clone())]);
        function.requires = place.conjuncts().to_vec();
        let mut calls = Vec::new();
        let mut guards = Vec::new();
        for Carried { var, meaning, .. } in carried {
            let call = self.define(var, meaning, &fixed, &scan.within)?;
            let extreme = Aggregate::of(meaning).filter(|aggregate| aggregate.kind.is_extreme());
            let matters = extreme.map_or(Term::bool(true), |extreme| extreme.is_inhabited());
            let guard = self.writer.write(&normal(&matters, &scan.within), &scan.within)?;
            function
                .requires
                .push(Term::implies(guard.clone(), Term::equal(var.term(), call.clone())));
            calls.push(call);
            guards.push(guard);
        }
        let vars = Vec::from_iter(carried.iter().map(|carried| carried.var.clone()));
        let next_index = scan.next_index();
        for ((carried, call), guard) in carried.iter().zip(&calls).zip(&guards) {
            let Some(name) = call.callee().filter(|_| carried.meaning.mentions(&index.name)) else {
                continue;
            };
            let next = self.writer.write(&normal(&carried.next, &scan.going_on), &scan.going_on)?;
            let premises = [
                place.clone(),
                Term::member(next_index.clone(), indices.clone()),
                with_value(guard, index, &next_index),
            ];
            let claim =
                Term::equal(with_value(call, index, &next_index), next.assign(&vars, &calls));
            let statement = Term::forall(&fixed, Term::implies(Term::and(premises), claim));
            let name = Name::new(&format!("{name}-OF-NEXT"));
            self.laws.push(Law::new(name, statement, self.owner.span.clone()));
        }
        Some(function)
    }

    /// Makes a function that says what a parameter is, and gives the call of it.
    fn define(&mut self, var: &Var, meaning: &Term, scope: &[Var], facts: &Facts) -> Option<Term> {
        let body = self.writer.write(&normal(meaning, facts), facts)?;
        let params =
            Vec::from_iter(scope.iter().filter(|param| body.mentions(&param.name)).cloned());
        let name = self.fresh(&format!("{}-{}", self.owner.name, var.name));
        let function = Function::new(name, params, var.ty.clone(), body, &self.owner.span);
        let call = function.call(function.formals());
        self.definitions.push(function);
        Some(call)
    }

    fn body(&mut self, scan: &Scan, carried: &[Carried]) -> Option<Term> {
        let Sweep { index, stride, carried_ends: [low, high], here, .. } = scan.sweep;
        let within = assuming(&between(low, &index.term(), high), scan.facts);
        let goes_on = normal(&between(low, &scan.next_index(), high), &within);
        let is_last = self.code(&opposite(&goes_on), &within)?;
        let next_call = self.next_call(scan, carried, &within.assuming(&goes_on))?;
        let kind = scan.aggregate.kind;
        if !matches!(kind, Kind::Any | Kind::List) {
            return Some(Term::conditional(is_last, carried.first()?.var.term(), next_call));
        }
        let here = self.code(&here.value, &within)?;
        let later = match kind {
            Kind::Any => Term::and([self.code(&goes_on, &within)?, next_call]),
            _ => Term::conditional(is_last, scan.aggregate.identity(), next_call),
        };
        Some(match (here.as_singleton(), *stride > 0 || kind == Kind::Any) {
            (Some(element), true) => Term::prim(Prim::Prepend, [later, element.clone()]),
            (Some(element), false) => Term::prim(Prim::Append, [later, element.clone()]),
            (None, true) => kind.combine(&here, &later),
            (None, false) => kind.combine(&later, &here),
        })
    }

    /// A helper's next value has a name if the result so far needs it too.
    fn next_call(&mut self, scan: &Scan, carried: &[Carried], facts: &Facts) -> Option<Term> {
        let mut nexts = Vec::from_iter(carried.iter().map(|carried| carried.next.clone()));
        let results = carried.len() - scan.sweep.helpers.len();
        let mut shared: Vec<(Var, Term)> = Vec::new();
        for (position, helper) in carried.iter().enumerate().skip(results) {
            let is_shared =
                nexts[..results].iter().flat_map(Term::subterms).any(|part| *part == helper.next);
            if is_shared && !helper.next.args.is_empty() {
                let var = Var::new(
                    self.fresh(&format!("NEXT-{}", helper.var.name)),
                    helper.var.ty.clone(),
                );
                nexts[..results]
                    .iter_mut()
                    .for_each(|next| *next = next.replace(&helper.next, &var.term()));
                nexts[position] = var.term();
                shared.push((var, self.code(&helper.next, facts)?));
            }
        }
        let nexts: Vec<Term> =
            nexts.iter().map(|next| self.code(next, facts)).collect::<Option<_>>()?;
        let call = scan.call(&scan.next_index(), nexts);
        let (vars, values): (Vec<Var>, Vec<Term>) = shared.into_iter().unzip();
        Some(bind(&Term::lambda(&vars, call), &values))
    }
}

/// One sweep, at the place where it is carried out.
struct Scan<'a> {
    aggregate: &'a Aggregate,
    sweep: &'a Sweep,
    name: Name,
    /// Those that never change.
    params: Vec<Var>,
    /// What holds at the place, then at every index, and then at every one that is not the last.
    facts: &'a Facts,
    within: Facts,
    going_on: Facts,
}

impl<'a> Scan<'a> {
    fn new(
        aggregate: &'a Aggregate,
        sweep: &'a Sweep,
        facts: &'a Facts,
        name: Name,
        order: &[Var],
    ) -> Self {
        let mut params = aggregate.term().free_vars();
        params.extend(facts.formulas.iter().flat_map(Term::free_vars));
        params
            .sort_by_key(|param| order.iter().position(|own| own == param).unwrap_or(order.len()));
        let in_range = |index: &Term| between(&sweep.low, index, &sweep.high);
        let within = assuming(&in_range(&sweep.index.term()), facts);
        let going_on = assuming(&in_range(&offset(&sweep.index.term(), sweep.stride)), &within);
        Self {
            aggregate,
            sweep,
            name,
            params: params.into_iter().collect(),
            facts,
            within,
            going_on,
        }
    }

    fn next_index(&self) -> Term {
        normal(&offset(&self.sweep.index.term(), self.sweep.stride), self.facts)
    }

    fn call(&self, index: &Term, carried: impl IntoIterator<Item = Term>) -> Term {
        let args = Var::terms(&self.params).into_iter().chain([index.clone()]).chain(carried);
        Term::build(Op::Call(self.name.clone()), args, self.aggregate.ty())
    }

    /// The result so far, if there is one, and whether it has a value yet. Then the helpers.
    fn carried(&self, so_far: &Var, programmer: &mut Programmer) -> Vec<Carried> {
        let Sweep { index, helpers, here, clock, stride, .. } = self.sweep;
        let carried = |Helper { var, meaning, next }: &Helper| Carried {
            var: var.clone(),
            meaning: normal(meaning, &self.within),
            first: with_value(meaning, index, self.sweep.first()),
            next: next.clone().expect("the set of helpers is closed"),
        };
        let helpers = Vec::from_iter(helpers.iter().map(carried));
        let kind = self.aggregate.kind;
        if matches!(kind, Kind::Any | Kind::List) {
            return helpers;
        }
        let vars =
            Vec::from_iter(helpers.iter().map(|helper| helper.var.clone()).chain([index.clone()]));
        let nexts = helpers.iter().map(|helper| helper.next.clone()).chain([self.next_index()]);
        let nexts = Vec::from_iter(nexts);
        let next = here.map(|part| part.assign(&vars, &nexts));
        let first = here.map(|part| with_value(part, index, self.sweep.first()));
        let forwards = |time: &Term| times(&Term::int(*stride), time);
        let passed =
            self.aggregate.restricted(&at_most(&forwards(clock), &forwards(&index.term())));
        let mut is_inhabited = Term::bool(true);
        let mut flag = None;
        if kind.is_extreme() {
            is_inhabited = normal(&passed.is_inhabited(), &self.within);
        }
        if has_aggregate(&is_inhabited) {
            let var = Var::new(programmer.fresh("HAS-VALUE"), Type::Bool);
            let meaning = std::mem::replace(&mut is_inhabited, var.term());
            let next = Term::or([var.term(), next.is_inhabited.clone()]);
            flag = Some(Carried { var, meaning, first: first.is_inhabited, next });
        }
        let next = match kind {
            Kind::Fold => next.value,
            _ => Part { value: so_far.term(), is_inhabited }.then(kind, &next).value,
        };
        let first = with_value(&first.value, so_far, &self.aggregate.identity());
        let result = Carried { var: so_far.clone(), meaning: passed.term(), first, next };
        [result].into_iter().chain(flag).chain(helpers).collect()
    }
}
