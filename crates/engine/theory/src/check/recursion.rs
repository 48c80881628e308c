//! The conditions under which `inductive`, `once per` and `best-first by` have a meaning.

use crate::{CallGraph, Theory};
use clay_syntax::{Binder, Error, Function, Op, Result, Term, Type};

pub(super) fn check(theory: &Theory, calls: &CallGraph) -> Result<()> {
    for function in theory.functions.values() {
        let clauses = &function.recursion;
        steering(calls, function)?;
        for word in clauses.memoized.iter().flatten().chain(&clauses.in_place) {
            function.position(word)?;
        }
        if clauses.maintained && function.result.ty != Type::Bool {
            return Err(Error::at(&function.span, "only a predicate can be maintained"));
        }
        if clauses.inductive {
            let mut group = calls.members(&function.name).into_iter().map(|n| &theory.functions[n]);
            if let Some(other) = group.find(|other| !other.recursion.inductive) {
                let message =
                    format!("`{}` must be inductive, as `{}` is", other.name, function.name);
                return Err(Error::at(&other.span, message));
            }
            inductive(calls, function)?;
        }
    }
    Ok(())
}

/// The clauses that decide which calls are made, and when.
fn steering(calls: &CallGraph, function: &Function) -> Result<()> {
    let clauses = &function.recursion;
    let steers = clauses.once_per.is_some() || clauses.best_first.is_some();
    if steers && (calls.members(&function.name).len() != 1 || clauses.inductive) {
        let message =
            "`once per` and `best-first by` are for a function that calls itself directly";
        return Err(Error::at(&function.span, message));
    }
    if let Some(clause) = function.code().skip(1).find(|c| calls.reenters(&function.name, c)) {
        return Err(Error::at(&clause.span, "this cannot call the function that it steers"));
    }
    if let (Some(features), None) = (&clauses.novelty, &clauses.best_first) {
        return Err(Error::at(&features.span, "`novelty` goes with `best-first by`"));
    }
    if steers && clauses.memoized.is_some() {
        let message = "a search that skips or queues calls cannot be memoized";
        return Err(Error::at(&function.span, message));
    }
    Ok(())
}

fn inductive(calls: &CallGraph, function: &Function) -> Result<()> {
    let is_generic = |ty: &Type| ty.any(&mut |part| matches!(part, Type::Var(_)));
    if function.result.ty != Type::Bool || function.params.iter().any(|param| is_generic(&param.ty))
    {
        return Err(Error::at(
            &function.span,
            "only a predicate with no type variables can be inductive",
        ));
    }
    let recursive =
        |term: &Term| term.callee().is_some_and(|name| calls.together(&function.name, name));
    match function.body.as_ref().and_then(|body| not_positive(body, Some(true), &recursive)) {
        Some(call) => {
            Err(Error::at(&call.span, format!("`{}` depends on its own negation", function.name))
                .help(
                    "a recursive predicate may use itself under `&`, `or`, `ex` and \
             `fa`, but not under `~`",
                ))
        }
        None => Ok(()),
    }
}

/// A recursive call whose becoming true could make the whole false. `sign` is `None` where neither
/// direction is known.
fn not_positive<'a>(
    term: &'a Term,
    sign: Option<bool>,
    recursive: &dyn Fn(&Term) -> bool,
) -> Option<&'a Term> {
    if recursive(term) && sign != Some(true) {
        return Some(term);
    }
    term.args.iter().enumerate().find_map(|(i, arg)| {
        let inner = match (&term.op, i) {
            (Op::Not, _) | (Op::Implies, 0) => sign.map(|positive| !positive),
            (Op::And | Op::Or | Op::Implies, _) | (Op::If | Op::Let | Op::Case, 1..) => sign,
            (Op::Bind(Binder::Exists | Binder::Forall | Binder::Lambda | Binder::Arm(_), _), _) => {
                sign
            }
            _ => None,
        };
        not_positive(arg, inner, recursive)
    })
}
