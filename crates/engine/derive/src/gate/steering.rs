//! Keeps the meaning of a function with `once per` or `best-first by`.
//!
//! Such a function's calls of itself have effects: the second `F(X)` fails where the first did not. So
//! equal code is not enough. In a *search*, the first call to succeed ends them all, and it does not matter
//! how often a failing one is made. Any other code must go on making the same calls in the same order.

use crate::state::State;
use clay_syntax::{Binder, Function, Name, Op, Prim, Result, Span, Term, Type};
use clay_theory::{CallGraph, Theory};

/// A function whose recursion has been simplified away has nothing left to steer.
pub(super) fn drop_idle_clauses(theory: &mut Theory, calls: &CallGraph, changed: &[Name]) {
    for name in changed.iter().filter(|name| calls.group(name).is_none()) {
        let mut function = (*theory.functions[name]).clone();
        if is_steered(&function) || function.recursion.in_place.is_some() {
            let clauses = &mut function.recursion;
            clauses.once_per = None;
            clauses.best_first = None;
            clauses.novelty = None;
            clauses.in_place = None;
            theory.define(function);
        }
    }
}

pub(super) fn check(state: &State, before: &Theory, changed: &[Name]) -> Result<()> {
    for new in changed.iter().map(|name| &state.theory.functions[name]).filter(|f| is_steered(f)) {
        // A new function has taken over the recursion of the one that it was split from.
        let is_origin =
            |old: &&std::sync::Arc<Function>| old.span.location() == new.span.location();
        let split = || before.functions.values().filter(|old| is_steered(old)).find(is_origin);
        let Some(old) = before.functions.get(&new.name).or_else(split) else { continue };
        let (Some(old), Some(new)) = (Calls::of(old), Calls::of(new)) else { continue };
        if !(old.is_search(old.body) && new.is_search(new.body))
            && old.outline(old.body) != new.outline(new.body)
        {
            return Err(state
                .refuse(format!("this would change which calls {} makes of itself", new.function))
                .note(
                    &Span::default(),
                    "under `once per` or `best-first by`, each call affects the next",
                ));
        }
    }
    Ok(())
}

fn is_steered(function: &Function) -> bool {
    function.recursion.once_per.is_some() || function.recursion.best_first.is_some()
}

/// A function's calls of itself.
struct Calls<'a> {
    function: &'a Name,
    body: &'a Term,
}

impl<'a> Calls<'a> {
    fn of(function: &'a Function) -> Option<Self> {
        Some(Self { function: &function.name, body: function.definition()? })
    }

    fn recurses(&self, term: &Term) -> bool {
        term.callees().any(|name| name == self.function)
    }

    /// Whether the value of any call that succeeds is the value of the whole.
    fn is_search(&self, term: &Term) -> bool {
        let are_searches = |parts: &[Term]| parts.iter().all(|part| self.is_search(part));
        let recursive = term.args.iter().filter(|arg| self.recurses(arg)).count();
        match (&term.op, &term.args[..]) {
            _ if recursive == 0 => true,
            _ if let Some((first, fallback)) = term.as_fallback()
                && term.ty != Type::Bool =>
            {
                self.is_search(first) && self.is_search(fallback)
            }
            (Op::If | Op::Let | Op::Case | Op::Implies, [test, rest @ ..]) => {
                !self.recurses(test) && are_searches(rest)
            }
            (Op::And, parts) => recursive == 1 && are_searches(parts),
            (Op::Or | Op::Bind(Binder::Exists | Binder::Lambda | Binder::Arm(_), _), parts) => {
                are_searches(parts)
            }
            (Op::Bind(Binder::First, vars), [condition]) => {
                matches!(&vars[..], [found] if self.only_returns(condition, &found.term()))
            }
            _ => false,
        }
    }

    /// Whether a condition makes its calls as `found = CALL`, and asks nothing more of their values.
    fn only_returns(&self, condition: &Term, found: &Term) -> bool {
        let each = |parts: &[Term]| parts.iter().all(|part| self.only_returns(part, found));
        match (&condition.op, &condition.args[..]) {
            (Op::And | Op::Or | Op::Bind(Binder::Exists | Binder::Lambda, _), parts) => each(parts),
            (Op::If | Op::Let, [test, rest @ ..]) => !self.recurses(test) && each(rest),
            (Op::Prim(Prim::Equal), [side, value] | [value, side]) if side == found => {
                self.is_search(value)
            }
            (Op::Defined, [value]) if value == found => true,
            _ => !self.recurses(condition) && !condition.subterms().any(|part| part == found),
        }
    }

    /// The calls in the order in which they are made, with the branches and loops that they stand in.
    fn outline(&self, term: &Term) -> String {
        let inside = |parts: &[Term]| Vec::from_iter(parts.iter().map(|part| self.outline(part)));
        let mut parts = inside(&term.args);
        let form = match &term.op {
            _ if !self.recurses(term) => return String::new(),
            _ if term.as_fallback().is_some() => return format!("else{:?}", &parts[1..]),
            Op::Call(name) if name == self.function => return parts.concat() + "call;",
            Op::If | Op::Case => "branch",
            Op::And | Op::Or | Op::Implies => {
                parts.retain(|part| !part.is_empty());
                if parts.len() == 1 { return parts.concat() } else { "until" }
            }
            Op::Image | Op::Filter | Op::Reduce => "loop",
            Op::Bind(Binder::Lambda | Binder::Arm(_), _) => return parts.concat(),
            Op::Bind(..) => "loop",
            _ => return parts.concat(),
        };
        format!("{form}{parts:?}")
    }
}
