//! Works out once all that an `inductive` predicate holds of, as far as a function asks.
//!
//! A call becomes a test of membership in a least set, which gets a specification of its own:
//!
//! ```text
//! {V | V in NODES & WINS(MOVES, V)}      let (WINS-ASKED = ..., WINS-HOLDS = ...)
//!                                        {V | V in NODES & V in WINS-HOLDS}
//! ```
//!
//! The first set has the arguments that the calls can lead to, and the second those of which the predicate
//! holds. If each recursive call is all that is left to show, as in a path, the first is enough: the
//! predicate holds if one of its members meets a case without recursion. That serves every `B` at once in
//! `PATH(EDGES, START, B)`.

use super::joins::{Occurrence, Query, occurrences};
use super::sets;
use crate::place::abridged;
use crate::state::State;
use crate::tactics::Specification;
use crate::tactics::reading::{Extremum, Reader};
use clay_syntax::{Binder, Function, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality, bounds};
use std::slice;

/// False if these functions lead to no call of an inductive predicate.
pub(super) fn tabulate(state: &mut State, targets: &[Name]) -> Result<bool> {
    let mut has_changed = false;
    for name in state.theory.reachable(targets, true) {
        if first_call(&state.theory, &state.function(&name)).is_some() {
            state.derived.insert(name.clone());
            replace_calls(state, &state.function(&name))?;
            has_changed = true;
        }
    }
    // The sets are worked out whole, where a call may have stopped at its first proof.
    state.may_stop_ending |= has_changed;
    Ok(has_changed)
}

fn first_call(theory: &Theory, function: &Function) -> Option<Occurrence> {
    let calls = CallGraph::new(theory);
    let is_inductive = |term: &Term| {
        let is_one = |name: &Name| theory.functions[name].recursion.inductive;
        term.callee().is_some_and(|name| is_one(name) && calls.group(name).is_some())
    };
    let code = function.definition().filter(|_| !function.recursion.inductive)?;
    occurrences(code, &is_inductive).into_iter().next()
}

fn replace_calls(state: &mut State, original: &Function) -> Result<()> {
    // The sets so far are as good as inputs, for the calls that remain.
    let mut caller = original.clone();
    let mut sets = Vec::new();
    while let Some(site) = first_call(&state.theory, &caller) {
        let mut tabulation = Tabulation::new(state, &caller, &site)?;
        let test = match tabulation.by_reaching(state)? {
            Some(test) => test,
            None => tabulation.by_proving(state)?,
        };
        let made = tabulation.sets;
        let mut is_first = true;
        let replace = &mut |part: Term| {
            let is_it = part == site.term && std::mem::take(&mut is_first);
            if is_it { test.clone() } else { part }
        };
        caller.body = caller.definition().map(|code| code.rewrite(replace));
        caller.params.extend(made.iter().map(|(var, _)| var.clone()));
        sets.extend(made);
    }
    let mut body = caller.body.expect("it had a call");
    for (var, value) in sets.into_iter().rev() {
        let ty = body.ty.clone();
        body = Term::build(Op::Let, [value, Term::lambda(&[var], body)], ty);
    }
    state.theory.define(Function { body: Some(state.tidied(&body)), ..original.clone() });
    clay_ir::check_lowering(&state.theory, slice::from_ref(&original.name))
        .map_err(|why| why.note(&state.line, "this step needs to run it"))
}

struct Tabulation<'a> {
    caller: &'a Function,
    site: &'a Occurrence,
    name: Name,
    /// The predicate's body, with the arguments put in that never change and that the caller has as inputs.
    body: Term,
    /// Its other parameters, and their positions.
    params: Vec<Var>,
    positions: Vec<usize>,
    /// Variables for the caller, with the calls that give their values.
    sets: Vec<(Var, Term)>,
}

impl<'a> Tabulation<'a> {
    fn new(state: &State, caller: &'a Function, site: &'a Occurrence) -> Result<Self> {
        let predicate = &state.theory.functions[site.term.callee().expect("it is a call")];
        let body = self_contained(state, predicate)?;
        let scope = [&caller.params[..], &site.around.vars].concat();
        let is_taken = |name: &Name| scope.iter().any(|var| var.name == *name);
        let whole = Term::lambda(&predicate.params, body).unshadowed(&scope).avoiding(is_taken);
        let totality = Totality::new(&state.theory);
        let mut tabulation = Self {
            caller,
            site,
            name: predicate.name.clone(),
            body: whole.body().clone(),
            params: Vec::new(),
            positions: Vec::new(),
            sets: Vec::new(),
        };
        for (i, (param, arg)) in whole.bound().iter().zip(&site.term.args).enumerate() {
            let is_input = !arg.mentions_any(&site.around.vars) && totality.is_defined(arg);
            if is_input && tabulation.is_passed_on(i, param) {
                tabulation.body =
                    tabulation.body.assign(slice::from_ref(param), slice::from_ref(arg));
            } else {
                tabulation.params.push(param.clone());
                tabulation.positions.push(i);
            }
        }
        if tabulation.params.is_empty() {
            return Err(
                state.refuse(format!("{} calls itself with the same arguments", predicate.name))
            );
        }
        Ok(tabulation)
    }

    fn is_call(&self, term: &Term) -> bool {
        term.callee() == Some(&self.name)
    }

    fn is_passed_on(&self, position: usize, param: &Var) -> bool {
        let mut calls = self.body.subterms().filter(|term| self.is_call(term));
        calls.all(|call| call.args[position] == param.term())
    }

    /// The test for the caller, if one set of the arguments that change will do.
    fn by_reaching(&mut self, state: &mut State) -> Result<Option<Term>> {
        let (kept, changing): (Vec<_>, Vec<_>) =
            (self.positions.iter().copied().zip(self.params.clone()))
                .partition(|(i, param)| self.is_passed_on(*i, param));
        let (positions, params): (Vec<usize>, Vec<Var>) = changing.into_iter().unzip();
        let (kept_positions, kept): (Vec<usize>, Vec<Var>) = kept.into_iter().unzip();
        let first = arguments(&self.site.term, &positions);
        if params.is_empty() || first.mentions_any(&self.site.around.vars) {
            return Ok(None);
        }
        let reached = self.set_for(state, "REACHED", &first.ty);
        let is_reached = Term::member(Term::tuple(Var::terms(&params)), reached.term());
        let mut rules = vec![asks(&state.theory, &Query::default(), &first, &reached)];
        let mut bases = Vec::new();
        for case in self.body.disjuncts() {
            if !case.subterms().any(|term| self.is_call(term)) {
                bases.push(case.clone());
                continue;
            }
            let (vars, step) = case.as_exists().map_or((&[][..], case), |it| (it.vars, it.body));
            let (calls, mut conjuncts): (Vec<Term>, Vec<Term>) = (step.conjuncts().iter().cloned())
                .partition(|conjunct| conjunct.subterms().any(|term| self.is_call(term)));
            let [call] = &calls[..] else { return Ok(None) };
            if !self.is_call(call) {
                return Ok(None);
            }
            let next = arguments(call, &positions);
            if conjuncts.iter().chain([&next]).any(|term| term.mentions_any(&kept)) {
                return Ok(None);
            }
            conjuncts.insert(0, is_reached.clone());
            let when = Query { vars: [&params[..], vars].concat(), conjuncts };
            rules.push(asks(&state.theory, &when, &next, &reached));
        }
        self.least_set(state, &reached, Term::and(rules))?;
        let values = Vec::from_iter(kept_positions.iter().map(|i| self.site.term.args[*i].clone()));
        let totality = Totality::new(&state.theory);
        let holds =
            |base: &Term| Term::exists(&params, Term::and([base.clone(), is_reached.clone()]));
        let test = Term::or(bases.iter().map(holds)).assign(&kept, &values);
        Ok(Some(Term::and(values.iter().map(|value| totality.guard(value)).chain([test]))))
    }

    /// The test for the caller, after a set of the arguments that are asked about and one of those that hold.
    fn by_proving(&mut self, state: &mut State) -> Result<Term> {
        let first = arguments(&self.site.term, &self.positions);
        let own = Term::tuple(Var::terms(&self.params));
        if bounds::is_stuck(&self.site.around.former(&first)) {
            return Err(state
                .refuse(format!("nothing says which arguments {} is asked about", self.name))
                .note(&self.site.term.span, "it is called here")
                .help("give each variable its values beside the call, as in `X in S`"));
        }
        let asked = self.set_for(state, "ASKED", &own.ty);
        let is_asked = Term::member(own.clone(), asked.term());
        let each = Query { vars: self.params.clone(), conjuncts: vec![is_asked.clone()] };
        let mut rules = vec![asks(&state.theory, &self.site.around, &first, &asked)];
        for found in occurrences(&self.body, &|term| self.is_call(term)) {
            let next = arguments(&found.term, &self.positions);
            rules.push(asks(&state.theory, &each.and(&found.around), &next, &asked));
        }
        self.least_set(state, &asked, Term::and(rules))?;
        let holds = self.set_for(state, "HOLDS", &own.ty);
        let body = self.body.rewrite(&mut |part| match self.is_call(&part) {
            true => Term::member(arguments(&part, &self.positions), holds.term()),
            false => part,
        });
        let rule = Term::implies(Term::and([is_asked, body]), Term::member(own, holds.term()));
        self.least_set(state, &holds, Term::forall(&self.params, rule))?;
        Ok(Term::member(first, holds.term()))
    }

    fn set_for(&self, state: &State, stem: &str, member: &Type) -> Var {
        let is_taken = |name: &Name| {
            state.theory.knows(name)
                || self.caller.params.iter().chain(&self.params).any(|param| param.name == *name)
                || self.caller.terms().chain([&self.body]).any(|term| term.uses_name(name))
        };
        Var::new(Name::new(stem).fresh(is_taken), Type::set(member.clone()))
    }

    /// Specifies a function for the least set that meets the rules, and gives that its body.
    fn least_set(&mut self, state: &mut State, set: &Var, rules: Term) -> Result<()> {
        let known = self.caller.params.iter().chain(self.sets.iter().map(|(var, _)| var));
        let params = known.filter(|var| rules.mentions(&var.name)).cloned().collect();
        let is_taken = |name: &Name| state.theory.knows(name) || rules.uses_name(name);
        let name = Name::new(&format!("{}-{}", self.name, set.name)).fresh(is_taken);
        let rival = set.renamed(Name::new("OTHER").fresh(is_taken));
        let is_within = Term::prim(Prim::Subset, [set.term(), rival.term()]);
        let of_rival = rules.assign(slice::from_ref(set), &[rival.term()]);
        let is_least =
            Term::forall(slice::from_ref(&rival), Term::implies(of_rival, is_within.clone()));
        let condition = Term::and([rules.clone(), is_least]);
        let returns =
            Term::build(Op::Bind(Binder::Some, [set.clone()].into()), [condition], set.ty.clone());
        let mut function = Function::new(name, params, set.ty.clone(), returns, &self.caller.span);
        function.returns = function.body.take();
        function.result = set.clone();
        state.notes.push(format!("{} is the least set with {}", function.name, abridged(&rules)));
        self.sets.push((set.clone(), function.call(function.formals())));
        state.derived.insert(function.name.clone());
        state.theory.define(function.clone());
        let mut spec = Specification::of(function).expect("it has no body");
        let reader = Reader::new(&state.theory, &spec);
        spec.conjuncts = reader.conjuncts(&rules);
        let least =
            Extremum { rival, better: vec![is_within.negated()], vars: vec![], waived: vec![] };
        sets::design(state, spec, &reader, &least).map(|_| ())
    }
}

/// The rule that these arguments are in a set, wherever the query holds and they are defined.
fn asks(theory: &Theory, when: &Query, arguments: &Term, set: &Var) -> Term {
    let guard = Totality::new(theory).guard(arguments);
    let premise = Term::and(when.conjuncts.iter().cloned().chain([guard]));
    Term::forall(&when.vars, Term::implies(premise, Term::member(arguments.clone(), set.term())))
}

fn arguments(call: &Term, positions: &[usize]) -> Term {
    Term::tuple(positions.iter().map(|i| call.args[*i].clone()))
}

/// A predicate's body, with the others of its recursion unfolded.
fn self_contained(state: &State, predicate: &Function) -> Result<Term> {
    let calls = CallGraph::new(&state.theory);
    let totality = Totality::new(&state.theory);
    let is_other = |term: &Term| {
        term.callee()
            .is_some_and(|name| *name != predicate.name && calls.together(name, &predicate.name))
    };
    let mut body = predicate.body.clone().expect("it is recursive");
    for _ in calls.members(&predicate.name) {
        body = body.rewrite(&mut |part| match is_other(&part) {
            true => {
                let guards = part.args.iter().map(|arg| totality.guard(arg));
                Term::and(guards.chain(state.theory.unfold(&part)))
            }
            false => part,
        });
    }
    let other = body.subterms().find(|term| is_other(term)).cloned();
    match other {
        Some(other) => Err(state
            .refuse(format!(
                "{} shares its recursion with a predicate that has its own",
                predicate.name
            ))
            .note(&other.span, "this call leads back to itself")
            .help("make them one predicate, with a parameter that says which is meant")),
        None => Ok(body),
    }
}
