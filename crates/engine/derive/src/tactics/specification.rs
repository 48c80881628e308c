//! What a function with no body asks for.

use crate::args::Args;
use crate::state::State;
use clay_rewrite::Match;
use clay_syntax::{
    Binder, Former, Function, Implies, Name, Op, Prim, Result, Scoped, Term, Type, Var,
};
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
        let (asked, wants) = match counted_by(&returns) {
            Some(set) => (set, Wants::Count),
            None if returns.as_former().is_some() => (&returns, Wants::All),
            None => (&returns, Wants::One),
        };
        let conjuncts = asked.condition().conjuncts().to_vec();
        Some(Self { solution: asked.bound().first()?.clone(), conjuncts, wants, function })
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
        let Scoped { vars: moves, body } = conjunct.as_forall()?;
        let Implies { premise, conclusion: claim } = body.as_implies()?;
        let (Op::Prim(order @ (Prim::AtMost | Prim::AtLeast)), [left, right]) =
            (&claim.op, &claim.args[..])
        else {
            return None;
        };
        let own_is_left = !left.mentions_any(moves);
        let (own, other) = if own_is_left { (left, right) } else { (right, left) };
        if own.ty != Type::Int || own.mentions_any(moves) {
            return None;
        }
        let found = Match::of(own, other, slice::from_ref(solution))?;
        let is_negated = (*order == Prim::AtMost) != own_is_left;
        Some(Self {
            cost: if is_negated { Term::prim(Prim::Negate, [own.clone()]) } else { own.clone() },
            is_negated,
            moves: moves.to_vec(),
            premise: premise.clone(),
            rival: found.terms.get(&solution.name)?.clone(),
        })
    }
}

/// The set of `size({Z | P})`, if it cannot be run as it stands.
fn counted(term: &Term) -> Option<&Term> {
    let [set] = term.as_prim(Prim::Count)?;
    let Former { vars: vars @ [only], element, condition } = set.as_former()? else { return None };
    (*element == only.term() && !unranged(vars, condition.conjuncts()).is_empty()).then_some(set)
}

/// The same set, in `some (TOTAL) TOTAL = size({Z | P})`.
fn counted_by(returns: &Term) -> Option<&Term> {
    let ([total], [condition]) = (returns.bound(), &returns.args[..]) else { return None };
    let [left, right] = condition.as_prim(Prim::Equal)?;
    counted(right).filter(|_| *left == total.term())
}
