//! Has a function solve each of its parts once.
//!
//! A composition such as `max(TAIL, HEAD + TAIL)` has a recursive call put for each `TAIL`, which would take
//! exponential time. So the call is given a name.

use crate::place;
use crate::state::State;
use clay_syntax::{Function, Let, Name, Op, Term, Var};
use std::slice;

impl State<'_> {
    /// Names each recursive call that a run of the body would make twice. The call must always end, and have a
    /// value, in the branch that has it.
    pub fn share_calls(&mut self, name: &Name) {
        let mut function = self.function(name);
        let Some(mut body) = function.body.clone() else { return };
        let calls =
            Vec::from_iter(body.subterms().filter(|part| part.callee() == Some(name)).cloned());
        for call in calls {
            let paths = place::paths(&body, &mut |part| *part == call);
            let Some(first) = paths.first().filter(|_| times_made(&body, &call) > 1) else {
                continue;
            };
            let is_shared =
                |depth: &usize| paths.iter().all(|path| path.get(*depth) == first.get(*depth));
            let mut top = &first[..(0..first.len()).take_while(is_shared).count()];
            while place::get(&body, top).binder().is_some() {
                top = &first[..top.len().saturating_sub(1)];
                if top.is_empty() {
                    break;
                }
            }
            let user = place::get(&body, top);
            if !call.free_vars().is_subset(&user.free_vars()) {
                continue;
            }
            let is_taken = |own: &Name| {
                self.theory.knows(own)
                    || function.terms().chain([&body]).any(|term| term.uses_name(own))
            };
            let var = Var::new(Name::new("SOLVED").fresh(is_taken), call.ty.clone());
            let scope = Term::lambda(slice::from_ref(&var), user.replace(&call, &var.term()));
            body = place::set(&body, top, Term::build(Op::Let, [call, scope], user.ty.clone()));
            self.shared_calls.push(var.name);
        }
        function.body = Some(body);
        self.theory.define(function);
    }

    /// The function without those names, so that a script can give its own. `None` if it has none.
    pub fn with_calls_unshared(&self, function: &Function) -> Option<Function> {
        let body = function.body.as_ref()?.rewrite(&mut |part| match part.as_let() {
            Some(Let { var, value, body })
                if self.shared_calls.contains(&var.name)
                    && value.callee() == Some(&function.name) =>
            {
                body.assign(slice::from_ref(var), slice::from_ref(value))
            }
            _ => part,
        });
        (Some(&body) != function.body.as_ref())
            .then(|| Function { body: Some(body), ..function.clone() })
    }
}

/// At most, in one run.
fn times_made(term: &Term, call: &Term) -> usize {
    let inside = |part: &Term| times_made(part, call);
    match (term.as_if(), term.as_let()) {
        _ if term == call => 1,
        (Some(choice), _) => inside(choice.test) + inside(choice.yes).max(inside(choice.no)),
        (_, Some(binding)) => inside(binding.value) + inside(binding.body),
        _ => term.args.iter().map(inside).sum(),
    }
}
