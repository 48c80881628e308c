//! Keeps a generic function's boolean uses apart from its others, before a step works on it.
//!
//! `first(S)` of an empty `S` is undefined, except that among booleans it is false. So what is shown of
//! `seq('A)` by reasoning about undefined values holds for every type but boolean. Calls at boolean get a
//! copy of their own, with that type written in.

use crate::state::State;
use clay_syntax::{Function, Name, Op, Term, Type, TypeSubst};
use clay_theory::Totality;
use indexmap::IndexMap;

/// Gives the function to work on: this one, or its copy if it was used only on booleans.
pub(crate) fn keep_booleans_apart(state: &mut State, target: &Name) -> Name {
    if !depends_on_being_boolean(state, target) {
        return target.clone();
    }
    let leading_to_target = state.theory.reaching(target);
    let mut pending = Vec::from_iter(state.theory.reachable(state.derived.first(), true));
    let mut copies = IndexMap::<(Name, Vec<Name>), Name>::new();
    while let Some(caller) = pending.pop() {
        let mut function = (*state.theory.functions[&caller]).clone();
        let redirect = &mut |call: Term| {
            let Some(callee) = call.callee().filter(|name| leading_to_target.contains(*name))
            else {
                return call;
            };
            let general = state.theory.functions[callee].clone();
            let mut types: TypeSubst = general.types_at(&call);
            types.retain(|_, ty| *ty == Type::Bool);
            if types.is_empty() {
                return call;
            }
            let copy = copies
                .entry((callee.clone(), types.keys().cloned().collect()))
                .or_insert_with(|| {
                    let name = callee.fresh(|name| state.theory.knows(name));
                    state.notes.push(format!(
                        "{name} is {callee} for booleans, which are never undefined"
                    ));
                    state
                        .theory
                        .define(Function { name: name.clone(), ..general.subst_types(&types) });
                    pending.push(name.clone());
                    name
                });
            call.with_op(Op::Call(copy.clone()))
        };
        function.code_mut().for_each(|term| *term = term.rewrite(redirect));
        state.theory.define(function);
    }
    let used = state.theory.reachable(state.derived.first(), true);
    for ((general, _), copy) in copies.iter().filter(|((general, _), _)| !used.contains(general)) {
        state.replaced.entry(general.clone()).or_insert_with(|| copy.clone());
    }
    state.replaced.get(target).unwrap_or(target).clone()
}

/// Whether a function is generic, and may meet an undefined value of a generic type.
fn depends_on_being_boolean(state: &State, target: &Name) -> bool {
    let function = &state.theory.functions[target];
    if function.params.iter().chain([&function.result]).all(|var| var.ty.variables().is_empty()) {
        return false;
    }
    let totality = Totality::new(&state.theory);
    let called = state.theory.reachable([target], true);
    let mut bodies = called.iter().filter_map(|name| state.theory.functions[name].definition());
    bodies.any(|body| totality.undefined_generics(body).next().is_some())
}
