//! What steps must mind when they move a call of a recursive function.

use crate::place::abridged;
use crate::state::State;
use clay_syntax::{Name, Op, Prim, Result, Term, Type};
use clay_theory::{CallGraph, Theory, Totality, order};

/// Whether evaluating a term leads into a recursion that, for all Clay knows, could go on for ever.
pub(crate) fn may_not_end(theory: &Theory, term: &Term) -> bool {
    let called = theory.reachable(term.callees(), true);
    if called.is_empty() {
        return false;
    }
    let calls = CallGraph::new(theory);
    called.iter().any(|name| calls.may_not_end(theory, name))
}

/// Whether the size of its data puts no limit on a term's work: it may not end, or it counts through an
/// interval that depends on an integer.
pub(crate) fn may_take_any_time(theory: &Theory, term: &Term) -> bool {
    let is_open_interval = |part: &Term| {
        part.as_interval().is_some() && part.free_vars().iter().any(|var| var.ty == Type::Int)
    };
    let called = theory.reachable(term.callees(), true);
    let code = called.iter().filter_map(|name| theory.functions[name].definition());
    code.chain([term]).flat_map(Term::subterms).any(is_open_interval) || may_not_end(theory, term)
}

/// Whether the part at this path is evaluated only after an operand that may be undefined. That operand
/// guards it as a test would: `<first(S), SLOW(N)>` never gets to `SLOW` for an empty `S`.
pub(crate) fn follows_partial_operand(totality: &Totality, term: &Term, path: &[usize]) -> bool {
    let Some((&position, rest)) = path.split_first() else { return false };
    let earlier = match &term.op {
        // A membership test takes its collection first.
        Op::Prim(Prim::InSeq | Prim::InSet) => &term.args[position + 1..],
        op if op.is_strict() || *op == Op::Let => &term.args[..position],
        _ => &[],
    };
    earlier.iter().any(|operand| !totality.is_defined(operand))
        || follows_partial_operand(totality, &term.args[position], rest)
}

/// Whether a term would call a function again, if it were put into that function's code.
pub(crate) fn leads_to(theory: &Theory, term: &Term, function: &Name) -> bool {
    theory.reachable(term.callees(), true).contains(function)
}

/// Whether a part is evaluated whenever the whole is, with no test before it.
pub(crate) fn is_evaluated(term: &Term, part: &Term) -> bool {
    let within = |arg: &Term| is_evaluated(arg, part);
    match (&term.op, &term.args[..]) {
        _ if term.alike(part) => true,
        (Op::If, [test, then, otherwise]) => within(test) || within(then) && within(otherwise),
        (Op::And | Op::Or | Op::Implies | Op::Not | Op::Case, [first, ..]) => within(first),
        (Op::Let, [value, scope]) => {
            within(value) || !part.mentions_any(scope.bound()) && scope.args.iter().any(within)
        }
        (Op::Image | Op::Filter | Op::Reduce, [_, operands @ ..]) => operands.iter().any(within),
        (op, args) => op.is_strict() && args.iter().any(within),
    }
}

/// Code of a recursive function, for use outside its recursion.
///
/// Inside, a recursive call waits for the conjuncts and disjuncts beside it, which may be its guards:
/// `EVEN(N - 2) or N = 0` ends. Outside they are evaluated as written, so the calls are written last.
pub(crate) fn taken_out(state: &mut State, function: &Name, code: &Term) -> Result<Term> {
    let calls = CallGraph::new(&state.theory);
    let recurses = |term: &Term| calls.reenters(function, term);
    if !recurses(code) {
        return Ok(code.clone());
    }
    let calls_last = &mut |term: Term| match (&term.op, &term.args[..]) {
        (Op::And | Op::Or, parts) => {
            let mut parts = parts.to_vec();
            parts.sort_by_key(recurses);
            term.with_args(parts)
        }
        (Op::Implies, [premise, claim]) if recurses(premise) && !recurses(claim) => {
            Term::or([claim.clone(), premise.negated()])
        }
        _ => term,
    };
    let code = code.rewrite(calls_last);
    if let Some(search) = code.subterms().find(|part| order::depends_on_recursion(part, &recurses))
    {
        return Err(state.refuse(format!(
            "outside {function}, this would search in another order: {}",
            abridged(search)
        )));
    }
    state.may_stop_ending = true;
    Ok(code)
}
