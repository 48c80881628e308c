//! What a function with no body asks for.

use crate::args::Args;
use crate::state::State;
use clay_rewrite::Match;
use clay_syntax::{Binder, Function, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::generator::unranged;
use std::slice;

#[derive(Clone)]
pub(crate) struct Specification {
    pub function: Function,
    /// Its name for a solution, and what it asks of one.
    pub solution: Var,
    pub conjuncts: Vec<Term>,
    pub wants: Wants,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wants {
    One,
    All,
    Count,
}

/// A conjunct `fa (moves) (premise => COST(solution) <= COST(rival))`.
pub(crate) struct Optimum {
    /// Of the solution. A value that is to be greatest is negated.
    pub cost: Term,
    pub is_negated: bool,
    pub moves: Vec<Var>,
    pub premise: Term,
    pub rival: Term,
}

impl Specification {
    /// The function after `in`, or else the latest that is still to be designed.
    pub fn target(state: &mut State, args: &mut Args) -> Result<Self> {
        let targets = state.targets(args)?;
        targets.iter().rev().find_map(|name| Self::of(state.function(name))).ok_or_else(|| {
            state
                .refuse(format!("{} is not a specification", targets[0]))
                .help("a tactic needs a function with `returns` and no body")
        })
    }

    pub fn of(mut function: Function) -> Option<Self> {
        // `= size({Z | P})` specifies a count, if nothing gives Z its values.
        if let Some(count) = function.body.take_if(|body| counted(body).is_some()) {
            let total = Var::new(Name::new("TOTAL").fresh(|name| count.uses_name(name)), Type::Int);
            let condition = Term::equal(total.term(), count);
            function.returns =
                Some(Term::build(Op::Bind(Binder::Some, [total].into()), [condition], Type::Int));
        }
        let returns = function
            .returns
            .as_ref()
            .filter(|_| function.body.is_none())?
            .unshadowed(&function.params);
        let (set, wants) = match &returns.args[..] {
            [_, _] => (&returns, Wants::All),
            [is] if is.is_prim(Prim::Equal)
                && is.args[0] == returns.bound()[0].term()
                && let Some(set) = counted(&is.args[1]) =>
            {
                (set, Wants::Count)
            }
            _ => (&returns, Wants::One),
        };
        let conjuncts = set.args[set.args.len() - 1].conjuncts().to_vec();
        Some(Self { solution: set.bound()[0].clone(), conjuncts, wants, function })
    }

    /// A term about the solution, as one about another value.
    pub fn about(&self, term: &Term, value: &Term) -> Term {
        term.assign(slice::from_ref(&self.solution), slice::from_ref(value))
    }

    pub fn condition(&self) -> Term {
        Term::and(self.conjuncts.clone())
    }

    /// Takes out a conjunct which says that no rival that the premise admits is better.
    pub fn take_optimum(&mut self) -> Option<Optimum> {
        let optimum = |(i, conjunct)| Some((i, Optimum::of(conjunct, &self.solution)?));
        let (i, optimum) = self.conjuncts.iter().enumerate().find_map(optimum)?;
        self.conjuncts.remove(i);
        Some(optimum)
    }

    /// The same, if the rivals are all the values that meet the other conjuncts.
    pub fn take_global_optimum(&mut self) -> Option<Optimum> {
        let mut rest = self.clone();
        let optimum = rest.take_optimum().filter(|_| self.wants == Wants::One)?;
        let feasible = rest.about(&rest.condition(), &optimum.rival);
        let covers = |a: &Term, b: &Term| {
            a.conjuncts().iter().all(|x| b.conjuncts().iter().any(|y| x.alike(y)))
        };
        let is_global = matches!(&optimum.moves[..], [only] if only.term() == optimum.rival)
            && covers(&feasible, &optimum.premise)
            && covers(&optimum.premise, &feasible);
        is_global.then(|| {
            *self = rest;
            optimum
        })
    }
}

impl Optimum {
    fn of(conjunct: &Term, solution: &Var) -> Option<Self> {
        let body = conjunct.args.first().filter(|_| conjunct.binder() == Some(&Binder::Forall))?;
        let (Op::Implies, [premise, claim]) = (&body.op, &body.args[..]) else { return None };
        let (Op::Prim(order @ (Prim::AtMost | Prim::AtLeast)), [left, right]) =
            (&claim.op, &claim.args[..])
        else {
            return None;
        };
        let is_left = !left.mentions_any(conjunct.bound());
        let (own, other) = if is_left { (left, right) } else { (right, left) };
        let found =
            Match::of(own, other, slice::from_ref(solution)).filter(|_| own.ty == Type::Int)?;
        let is_negated = (*order == Prim::AtMost) != is_left;
        Some(Self {
            cost: if is_negated { Term::prim(Prim::Negate, [own.clone()]) } else { own.clone() },
            is_negated,
            moves: conjunct.bound().to_vec(),
            premise: premise.clone(),
            rival: found
                .terms
                .get(&solution.name)
                .filter(|_| !own.mentions_any(conjunct.bound()))?
                .clone(),
        })
    }
}

/// The set of `size({Z | P})`, if it cannot be run as it stands.
fn counted(term: &Term) -> Option<&Term> {
    let set = term.args.first().filter(|_| term.is_prim(Prim::Count))?;
    let (Some(Binder::SetOf), [only]) = (set.binder(), set.bound()) else { return None };
    (set.args[0] == only.term() && !unranged(set.bound(), set.args[1].conjuncts()).is_empty())
        .then_some(set)
}
