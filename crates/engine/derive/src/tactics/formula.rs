//! A term for the result of a specification that all but gives one.
//!
//! | The specification | The term |
//! |---|---|
//! | `returns {Z \| P}` | `{Z \| P}` |
//! | `returns (Z \| Z = E)` | `E` |
//! | `returns (Z \| size(Z) = N & fa (I) (I in {1 .. N} => Z(I) = E))` | `[E \| I in [1 .. N]]` |
//! | `returns (Z \| ex (I) (R & Z = E) & fa (I) (R => E <= Z))` | `max({E \| R})` |
//! | `returns greatest (Z \| P) by COST` | `max({<COST, Z> \| P}).2` |
//! | `returns (Z \| P)` | `min({Z \| P})` |
//!
//! In the last two, Z is made of integers, or is drawn from a former whose variables are.

use super::specification::{Specification, Wants};
use clay_syntax::{Binder, Former, Function, Implies, Name, Op, Prim, Scoped, Term, Type, Var};
use clay_theory::Theory;
use std::slice;

/// The body, if there is one. `None` if the result is neither given nor chosen by integers.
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
    let said = given(&spec.condition(), &spec.solution);
    if let Some(value) = said.or_else(|| element_wise(&spec)).or_else(|| attained_bound(&spec)) {
        return Some(value);
    }
    let optimum = spec.take_global_optimum();
    let Candidates { vars, solution, condition } =
        Candidates::drawn(theory, &spec).or_else(|| Candidates::of_integers(theory, &spec))?;
    let cost = optimum.map(|optimum| spec.about(&optimum.cost, &solution));
    let costs = cost.iter().len();
    let ranked = Term::tuple(cost.into_iter().chain(Var::terms(&vars)));
    let best = Term::prim(Prim::Least, [Term::set_of(&vars, ranked, condition)]);
    Some(solution.assign(&vars, &best.components()[costs..]))
}

/// The solutions, as a term about some integers that meet a condition.
struct Candidates {
    vars: Vec<Var>,
    solution: Term,
    condition: Term,
}

impl Candidates {
    /// From a conjunct `Z in {E | ...}`, where Z is a sequence. The former may be a function's body.
    fn drawn(theory: &Theory, spec: &Specification) -> Option<Self> {
        let is_generator = |part: &&Term| {
            part.as_member().is_some_and(|(drawn, _)| *drawn == spec.solution.term())
        };
        let generator = spec
            .conjuncts
            .iter()
            .find(is_generator)
            .filter(|_| spec.solution.ty.element().is_some())?;
        let (_, source) =
            generator.as_member().filter(|(_, source)| !source.mentions(&spec.solution.name))?;
        let former = theory.unfold(source).unwrap_or(source.clone());
        let former = former.avoiding(|name| spec.function.terms().any(|term| term.uses_name(name)));
        let Former { vars, element, condition } = former.as_former()?;
        let others = Term::and(spec.conjuncts.iter().filter(|part| *part != generator).cloned());
        let condition =
            Term::and([source.defined(), condition.clone(), spec.about(&others, element)]);
        let are_integers = !vars.is_empty() && vars.iter().all(|var| var.ty == Type::Int);
        are_integers.then(|| Self { vars: vars.to_vec(), solution: element.clone(), condition })
    }

    /// Where Z is an integer, or a tuple of them.
    fn of_integers(theory: &Theory, spec: &Specification) -> Option<Self> {
        let mut vars: Vec<Var> = Vec::new();
        for part in spec.solution.term().components() {
            let is_taken = |name: &Name| {
                theory.knows(name)
                    || spec.function.terms().any(|term| term.uses_name(name))
                    || spec.function.params.iter().chain(&vars).any(|var| var.name == *name)
            };
            let name = spec.solution.name.fresh(is_taken);
            vars.push((part.ty == Type::Int).then(|| Var::new(name, Type::Int))?);
        }
        let solution = Term::tuple(Var::terms(&vars));
        Some(Self { vars, condition: spec.about(&spec.condition(), &solution), solution })
    }
}

/// A sequence whose size is given, and each of whose elements is.
fn element_wise(spec: &Specification) -> Option<Term> {
    let [first, second] = &spec.conjuncts[..] else { return None };
    let solution = spec.solution.term();
    let stand_in = |ty: &Type| Var::new("@PART".into(), ty.clone());
    let value_of = |equation: &Term, part: Term| {
        let var = stand_in(&part.ty);
        given(&equation.replace(&part, &var.term()), &var)
            .filter(|value| !value.mentions(&spec.solution.name))
    };
    [(first, second), (second, first)]
        .into_iter()
        .filter(|_| matches!(solution.ty, Type::Seq(_)))
        .find_map(|(sized, each)| {
            let own_size = Term::prim(Prim::Length, [solution.clone()]);
            let size = value_of(sized, own_size.clone())?;
            let each = each.avoiding(|name| size.mentions(name));
            let Scoped { vars: vars @ [index], body } = each.as_forall()? else { return None };
            let Implies { premise, conclusion } = body.as_implies()?;
            let (_, indices) = premise.as_member().filter(|(drawn, _)| **drawn == index.term())?;
            let last = match indices.as_prim(Prim::Indices) {
                Some([sequence]) if matches!(sequence.ty, Type::Seq(_)) => {
                    Term::prim(Prim::Length, [sequence.clone()])
                }
                _ => indices.as_interval().filter(|(low, _)| low.as_int() == Some(1))?.1.clone(),
            };
            let element =
                value_of(conclusion, Term::prim(Prim::At, [solution.clone(), index.term()]))?;
            let generator = Term::member(
                index.term(),
                Term::prim(Prim::SeqInterval, [Term::int(1), size.clone()]),
            );
            let list = Term::build(
                Op::Bind(Binder::SeqOf, vars.into()),
                [element, generator],
                solution.ty.clone(),
            );
            let can_be = Term::prim(Prim::AtLeast, [size.clone(), Term::int(0)]);
            (last == size || last == own_size)
                .then(|| Term::conditional(can_be, list, Term::undefined(&solution.ty)))
        })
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
        // In `ex (I) R(I, Z) & fa (I, M) (R(I, M) => M <= Z)`, the value is itself a variable.
        let is_extra = |var: &&Var| vars.len() > own_vars.len() && var.term() == value;
        let others = Vec::from_iter(vars.iter().filter(|var| !is_extra(var)).cloned());
        let mut attains = attains.assign(own_vars, &Var::terms(&others));
        if others.len() < vars.len() {
            attains = Term::and([
                spec.about(&attains, &value),
                Term::equal(spec.solution.term(), value.clone()),
            ]);
        }
        let is_value =
            |part: &Term| given(part, &spec.solution).is_some_and(|own| own.alike(&value));
        let (equations, range): (Vec<Term>, Vec<Term>) =
            attains.conjuncts().iter().cloned().partition(is_value);
        let covers = |these: &[Term], those: &[Term]| {
            these.iter().all(|this| those.iter().any(|that| this.alike(that)))
        };
        let is_same = own_vars.iter().map(|var| &var.ty).eq(others.iter().map(|var| &var.ty))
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
