//! A `memoized` function becomes two: one that remembers, and one that computes.

use crate::LocalId;
use clay_syntax::{Function, Name, Op, Term};
use clay_theory::{CallGraph, Theory};
use indexmap::IndexMap;

/// The theory with each memoized `F` just a call of a new `F-AFRESH`, which has its body.
pub(super) fn split(theory: &Theory) -> Theory {
    let mut split = theory.clone();
    let calls = CallGraph::new(theory);
    let memoized = theory
        .functions
        .values()
        .filter(|f| f.recursion.memoized.is_some() && f.definition().is_some());
    let second =
        |name: &Name| Name::new(&format!("{name}-AFRESH")).fresh(|name| theory.knows(name));
    let afresh: IndexMap<&Name, Name> = memoized.map(|f| (&f.name, second(&f.name))).collect();
    for (name, function) in theory.functions.iter().filter(|_| !afresh.is_empty()) {
        let mut computing = (**function).clone();
        // Within an induction, false can mean "not proved yet", which must not be remembered.
        let bypass = &mut |term: Term| match term
            .callee()
            .filter(|c| calls.together(name, c))
            .and_then(|c| afresh.get(c))
        {
            Some(direct) if function.recursion.inductive => term.with_op(Op::Call(direct.clone())),
            _ => term,
        };
        computing.code_mut().for_each(|term| *term = term.rewrite(bypass));
        if let Some(second) = afresh.get(name) {
            computing.name = second.clone();
            computing.recursion.memoized = None;
            let mut remembering =
                Function { body: Some(computing.call(function.formals())), ..(**function).clone() };
            remembering.recursion.inductive = false;
            split.define(remembering);
        }
        split.define(computing);
    }
    split
}

/// The positions of the parameters after `memoized per`.
pub(super) fn context(function: &Function) -> Option<Vec<LocalId>> {
    let context = function.recursion.memoized.as_ref()?;
    let is_listed = |i: &usize| context.iter().any(|word| word.name == function.params[*i].name);
    Some((0..function.params.len()).filter(is_listed).collect())
}
