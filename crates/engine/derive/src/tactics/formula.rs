//! A term for the result of a specification that all but gives one.
//!
//! | The specification | The term |
//! |---|---|
//! | `returns {Z \| P}` | `{Z \| P}` |
//! | `returns (Z \| Z = E)` | `E` |
//! | `returns (Z \| ex (I) (R & Z = E) & fa (I) (R => E <= Z))` | `max({E \| R})` |
//! | `returns greatest (Z \| P) by COST` | `max({<COST, Z> \| P}).2` |
//! | `returns (Z \| P)` | `min({Z \| P})` |

use super::specification::{Specification, Wants};
use clay_syntax::{Function, Implies, Name, Op, Prim, Scoped, Term, Type, Var};
use clay_theory::Theory;
use std::slice;

/// The body, if there is one. `None` if the result is neither given nor made of integers.
pub(super) fn of(theory: &Theory, function: &Function) -> Option<Term> {
    let spec = Specification::of(function.clone()).filter(|_| function.body.is_none());
    let Some(mut spec) = spec else { return function.body.clone() };
    if spec.wants != Wants::One {
        let asked = function.returns.as_ref()?;
        return if spec.wants == Wants::All {
            Some(asked.clone())
        } else {
            given(asked.condition(), &asked.bound()[0])
        };
    }
    if let Some(value) = given(&spec.condition(), &spec.solution).or_else(|| attained_bound(&spec))
    {
        return Some(value);
    }
    let optimum = spec.take_global_optimum();
    let parts = integer_parts(theory, &spec)?;
    let solution = Term::tuple(Var::terms(&parts));
    let condition = spec.about(&spec.condition(), &solution);
    let Some(optimum) = optimum else {
        return Some(Term::prim(Prim::Least, [Term::set_of(&parts, solution, condition)]));
    };
    let ranked =
        Term::tuple([spec.about(&optimum.cost, &solution)].into_iter().chain(Var::terms(&parts)));
    let best = Term::prim(Prim::Least, [Term::set_of(&parts, ranked, condition)]);
    Some(Term::tuple(best.components().split_off(1)))
}

/// The `E` of `Z = E`.
fn given(condition: &Term, result: &Var) -> Option<Term> {
    let [left, right] = condition.as_prim(Prim::Equal)?;
    let mut orders = [(left, right), (right, left)].into_iter();
    let (_, value) =
        orders.find(|(own, other)| **own == result.term() && !other.mentions(&result.name))?;
    Some(value.clone())
}

/// The solution is one of some values, and a bound on them all.
fn attained_bound(spec: &Specification) -> Option<Term> {
    let [first, second] = &spec.conjuncts[..] else { return None };
    [(first, second), (second, first)].into_iter().find_map(|(attained, bound)| {
        let Scoped { vars, body } = bound.as_forall()?;
        let Implies { premise, conclusion } = body.as_implies()?;
        let (Op::Prim(order @ (Prim::AtMost | Prim::AtLeast)), [left, right]) =
            (&conclusion.op, &conclusion.args[..])
        else {
            return None;
        };
        let value = given(&Term::equal(left.clone(), right.clone()), &spec.solution)?;
        let Scoped { vars: own_vars, body: attains } = attained.as_exists()?;
        let attains = attains.assign(own_vars, &Var::terms(vars));
        let is_value =
            |part: &Term| given(part, &spec.solution).is_some_and(|own| own.alike(&value));
        let (equations, range): (Vec<Term>, Vec<Term>) =
            attains.conjuncts().iter().cloned().partition(is_value);
        let covers = |these: &[Term], those: &[Term]| {
            these.iter().all(|this| those.iter().any(|that| this.alike(that)))
        };
        let is_same = own_vars.iter().map(|var| &var.ty).eq(vars.iter().map(|var| &var.ty))
            && !attained.mentions_any(vars)
            && !equations.is_empty()
            && covers(&range, premise.conjuncts())
            && covers(premise.conjuncts(), &range)
            && !premise.mentions_any(slice::from_ref(&spec.solution));
        let is_greatest = (*order == Prim::AtMost) == (*left == value);
        let extreme = if is_greatest { Prim::Greatest } else { Prim::Least };
        is_same.then(|| Term::prim(extreme, [Term::set_of(vars, value, premise.clone())]))
    })
}

/// A variable for the solution if it is an integer, or for each part of a tuple of integers.
fn integer_parts(theory: &Theory, spec: &Specification) -> Option<Vec<Var>> {
    let mut parts: Vec<Var> = Vec::new();
    for part in spec.solution.term().components() {
        let is_taken = |name: &Name| {
            theory.knows(name)
                || spec.function.terms().any(|term| term.uses_name(name))
                || spec.function.params.iter().chain(&parts).any(|var| var.name == *name)
        };
        let name = spec.solution.name.fresh(is_taken);
        parts.push((part.ty == Type::Int).then(|| Var::new(name, Type::Int))?);
    }
    Some(parts)
}
