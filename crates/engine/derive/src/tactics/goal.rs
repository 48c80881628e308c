//! What a function asks about the solutions of a condition, whether it has `returns` or a body.
//!
//! ```text
//! returns (Z | P)       a solution          = max({E | (Z) P})    the best value of E
//! = size({Z | P})       their number        = ex (Z) (P)          whether there is one
//! ```

use super::{Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_syntax::{Binder, Former, Function, Op, Prim, Result, Term, Type, Var};

pub(super) struct Goal {
    pub spec: Specification,
    pub answer: Answer,
}

pub(super) enum Answer {
    /// What `spec.wants` says.
    Solutions,
    Whether,
    Value(Objective),
}

pub(super) struct Objective {
    pub measure: Term,
    pub is_greatest: bool,
}

impl Goal {
    /// That of the function after `in`, or else of the latest that has one.
    pub fn target(state: &mut State, args: &mut Args) -> Result<Self> {
        let targets = state.targets(args)?;
        targets.iter().rev().find_map(|name| Self::of(state.function(name))).ok_or_else(|| {
            state.refuse(format!("{} is not a specification", targets[0])).help(
                "this tactic needs `returns` and no body, or a body such as `max({E | (Z) P})`",
            )
        })
    }

    fn of(mut function: Function) -> Option<Self> {
        let specified = Specification::of(function.clone());
        let question = match &specified {
            Some(spec) => equated(spec),
            None => function.body.take(),
        };
        let Some((answer, solution, condition)) = question.as_ref().and_then(parts) else {
            return specified.map(|spec| Self { spec, answer: Answer::Solutions });
        };
        let conjuncts = condition.conjuncts().to_vec();
        let spec = Specification { function, solution, conjuncts, wants: Wants::One };
        Some(Self { spec, answer })
    }
}

/// Whether a function asks for something that a tactic can give it a body for.
pub(crate) fn is_goal(function: &Function) -> bool {
    Goal::of(function.clone()).is_some()
}

/// The `E` of `returns (R | R = E)`.
fn equated(spec: &Specification) -> Option<Term> {
    let ([only], Wants::One) = (&spec.conjuncts[..], spec.wants) else { return None };
    let [left, right] = only.as_prim(Prim::Equal)?;
    (*left == spec.solution.term() && !right.mentions(&spec.solution.name)).then(|| right.clone())
}

/// What a question asks, the variable for a solution, and the condition on that.
fn parts(question: &Term) -> Option<(Answer, Var, Term)> {
    let value = |measure: Term, is_greatest| Answer::Value(Objective { measure, is_greatest });
    let (answer, binder) = match (&question.op, question.bound()) {
        (Op::Bind(Binder::Exists, _), _) => (Answer::Whether, question),
        (Op::Bind(Binder::Some, _), [only]) if only.ty == Type::Int => {
            (value(only.term(), false), question)
        }
        (Op::Prim(prim @ (Prim::Least | Prim::Greatest)), _) if question.ty == Type::Int => {
            let Former { element, .. } = question.operand().as_former()?;
            (value(element.clone(), *prim == Prim::Greatest), question.operand())
        }
        _ => return None,
    };
    let [solution] = binder.bound() else { return None };
    Some((answer, solution.clone(), binder.condition().clone()))
}
