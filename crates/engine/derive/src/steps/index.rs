//! `index [in FUNCTION] VARIABLE` looks up the values of a variable that can pass a test, where a
//! recursion would have tried them all in every call.
//!
//! It needs `ex (I) (I in RANGE & ...)`, where the rest implies `fa (X) (C => K = D)`, and only D
//! changes from call to call. Each I is then filed under one X that meets C, and its K, along with
//! the other such pairs. A call takes the files for the values that D has now, and checks those pairs.
//!
//! The test itself stays. The index is a call of the new function `I-INDEX`, and `finite-difference` can
//! carry that, so that it is made once.

use crate::args::Args;
use crate::place::{self, abridged};
use crate::state::State;
use clay_syntax::{Binder, Error, Function, Name, Op, Prim, Result, Term, Type, Var, Word};
use clay_theory::generator::unranged;
use clay_theory::{CallGraph, Theory, Totality};

/// `fa (place) (condition => wanted = actual)`.
struct Demand {
    place: Var,
    condition: Term,
    wanted: Term,
    actual: Term,
}

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    let Word { name, span } = args.name("the name of a variable")?;
    let body = function.body.clone().expect("it recurses");
    let calls = CallGraph::new(&state.theory);
    let is_fixed = |param: &&Var| calls.is_fixed(&state.theory, &function.name, &param.name);
    let fixed = Vec::from_iter(function.params.iter().filter(is_fixed).cloned());
    let is_generator = |conjunct: &Term| {
        conjunct
            .as_prim(Prim::InSet)
            .is_some_and(|[member, range]| member.as_var() == Some(&name) && is_over(range, &fixed))
    };
    let is_site = &mut |term: &Term| {
        term.binder() == Some(&Binder::Exists)
            && term.binds(&name)
            && term.body().conjuncts().iter().any(is_generator)
    };
    let path = place::paths(&body, is_site).pop().ok_or_else(|| {
        Error::at(&span, format!("the code has no `ex ({name}) ({name} in S & ...)`"))
            .help("S must be a set that is the same in every call")
    })?;
    let site = place::get(&body, &path);
    let mut conjuncts = site.body().conjuncts().to_vec();
    let at = conjuncts.iter().position(is_generator).expect("it is a site");
    let var = site.bound().iter().find(|var| var.name == name).expect("it is a site");
    let scope = [&function.params[..], site.bound()].concat();
    let mut tests =
        conjuncts.iter().flat_map(|conjunct| consequences(&state.theory, &calls, conjunct));
    let demand = tests.find_map(|test| Demand::of(&test.unshadowed(&scope), var, &fixed, site));
    let [_, range] = conjuncts[at].parts();
    let demand = demand.filter(|_| Totality::new(&state.theory).is_defined(range)).ok_or_else(|| {
        state.refuse(format!("no test on {name} compares what is constant with what changes")).help(
            "one must imply `fa (X) (C => K = D)`, where only D changes and only D lacks the variable",
        )
    })?;
    let index = demand.define_index(state, var, range, &fixed)?;
    state.notes.push(format!(
        "{name} passes its tests only if {} = {} wherever {}",
        demand.wanted,
        demand.actual,
        abridged(&demand.condition)
    ));
    conjuncts[at] = Term::member(var.term(), demand.look_up(var, &index));
    function.body = Some(place::set(&body, &path, site.with_args([Term::and(conjuncts)])));
    state.theory.define(function);
    Ok(())
}

impl Demand {
    fn of(test: &Term, var: &Var, fixed: &[Var], site: &Term) -> Option<Self> {
        let (Some(Binder::Forall), [place]) = (test.binder(), test.bound()) else { return None };
        let constants = [fixed, &[var.clone(), place.clone()]].concat();
        let (condition, changing): (Vec<Term>, Vec<Term>) =
            test.body().refutation().into_iter().partition(|part| is_over(part, &constants));
        let [mismatch] = &changing[..] else { return None };
        let [mut wanted, mut actual] = mismatch.negated().as_prim(Prim::Equal)?.clone();
        if !is_over(&wanted, &constants) {
            std::mem::swap(&mut wanted, &mut actual);
        }
        let fits = is_over(&wanted, &constants)
            && !actual.mentions_any(site.bound())
            && unranged(test.bound(), &condition).is_empty();
        fits.then(|| Self { place: place.clone(), condition: Term::and(condition), wanted, actual })
    }

    /// Gives a call of the new function.
    fn define_index(
        &self,
        state: &mut State,
        var: &Var,
        range: &Term,
        fixed: &[Var],
    ) -> Result<Term> {
        let index_of = state.borrow("tactics/index", "INDEX-OF")?;
        let value = self.fresh("VALUE", var, self.wanted.ty.clone());
        let condition = Term::and([
            Term::member(var.term(), range.clone()),
            self.condition.clone(),
            Term::equal(value.term(), self.wanted.clone()),
        ]);
        let vars = [var.clone(), self.place.clone(), value];
        let demands = Term::set_of(&vars, Term::tuple(vars.iter().map(Var::term)), condition);
        let [i, place, value] = vars.map(|var| var.ty);
        let files = Type::tuple([place.clone(), value, i.clone(), self.demands_type()]);
        let ty = Type::tuple([i, place, files].map(Type::set));
        let body = Term::build(Op::Call(index_of), [range.clone(), demands], ty.clone());
        let name = Name::new(&format!("{}-INDEX", var.name)).fresh(|name| state.theory.knows(name));
        let params = fixed.iter().filter(|param| body.mentions(&param.name)).cloned().collect();
        let function = Function::new(name, params, ty, body, &state.line);
        let call = function.call(function.formals());
        state.theory.define(function);
        Ok(call)
    }

    /// That of a set of pairs, each a place and the value that is wanted there.
    fn demands_type(&self) -> Type {
        Type::set(Type::tuple([self.place.ty.clone(), self.wanted.ty.clone()]))
    }

    /// The values that make no demand, and those whose demands are met now.
    fn look_up(&self, var: &Var, index: &Term) -> Term {
        let [unfiled, places, files] = index.components().try_into().expect("it has three parts");
        let place = self.place.clone();
        let value = self.fresh("VALUE", var, self.wanted.ty.clone());
        let others = self.fresh("OTHERS", var, self.demands_type());
        let demand = [place.clone(), value.clone()];
        let is_met = Term::equal(value.term(), self.actual.clone());
        let is_other = Term::member(Term::tuple(demand.iter().map(Var::term)), others.term());
        let filed = Term::and([
            Term::member(place.term(), places),
            is_met.clone(),
            Term::member(Term::tuple([&place, &value, var, &others].map(Var::term)), files),
            Term::forall(&demand, Term::implies(is_other, is_met)),
        ]);
        let found = Term::set_of(&[var.clone(), place, value, others], var.term(), filed);
        Term::prim(Prim::Union, [unfiled, found])
    }

    fn fresh(&self, stem: &str, var: &Var, ty: Type) -> Var {
        let terms = [&self.condition, &self.wanted, &self.actual, &var.term(), &self.place.term()];
        Var::new(Name::new(stem).fresh(|name| terms.iter().any(|term| term.uses_name(name))), ty)
    }
}

/// What must hold for a boolean to be true, or for any other term to be defined.
fn consequences(theory: &Theory, calls: &CallGraph, term: &Term) -> Vec<Term> {
    let of = |term: &Term| consequences(theory, calls, term);
    match (&term.op, &term.args[..]) {
        (Op::And, conjuncts) => conjuncts.iter().flat_map(of).collect(),
        (Op::If, [test, then, otherwise]) if otherwise.op == Op::Undefined => {
            [of(test), of(then)].concat()
        }
        (Op::Bind(Binder::Forall, _), _) => vec![term.clone()],
        (Op::Call(name), _) if calls.group(name).is_none() => {
            theory.unfold(term).iter().flat_map(of).collect()
        }
        (op, args) if op.is_strict() => {
            args.iter().filter(|arg| arg.ty != Type::Bool).flat_map(of).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether a term has no free variables but these.
fn is_over(term: &Term, vars: &[Var]) -> bool {
    term.free_vars().iter().all(|var| vars.contains(var))
}
