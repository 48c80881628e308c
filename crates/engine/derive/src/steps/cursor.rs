//! `cursor [in FUNCTION] PARAMETER...` has a recursion keep a place in a sequence, where it took the
//! `rest` of that, and so copied it, at every call.
//!
//! `cursor S` turns `function F (S) = if empty(S) then 0 else first(S) + F(rest(S))` into
//! `function F (S, S-AT) = if S-AT > size(S) then 0 else S(S-AT) + F(S, S-AT + 1)`.

use crate::args::Args;
use crate::place::abridged;
use crate::site::Site;
use crate::state::State;
use clay_syntax::{Let, Name, Op, Prim, Result, Term, Type, Var, Word};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut function = state.recursive_target(args)?;
    if function.returns.is_some() || function.name == state.derived[0] {
        function = state.split_entry(function);
    }
    state.check_private(&function)?;
    loop {
        add_cursor(state, &function.name, &args.name("the name of a parameter")?)?;
        if args.is_empty() {
            return Ok(());
        }
    }
}

fn add_cursor(state: &mut State, name: &Name, word: &Word) -> Result<()> {
    let position = state.function(name).position(word)?;
    let whole = state.function(name).params[position].term();
    if !matches!(whole.ty, Type::Seq(_)) {
        return Err(state.refuse(format!("{whole} is not a sequence")));
    }
    let rest = Term::prim(Prim::Rest, [whole.clone()]);
    put_in_rests(state, name, position, &rest)?;
    let mut function = state.function(name);
    for site in
        Site::all(state, std::slice::from_ref(name), &mut |term| term.callee() == Some(name))
    {
        match &site.term().args[position] {
            passed if *passed == whole => {}
            passed if *passed == rest => site.require(state, &rest.defined(), "a cursor needs")?,
            passed => {
                return Err(state.refuse(format!(
                    "a call passes {}, and not {whole} or {rest}",
                    abridged(passed)
                )));
            }
        }
    }
    let is_taken =
        |name: &Name| state.theory.knows(name) || function.terms().any(|term| term.uses_name(name));
    let at = Var::new(Name::new(&format!("{}-AT", word.name)).fresh(is_taken), Type::Int);
    function
        .terms_mut()
        .for_each(|term| *term = from_cursor(term, name, position, &whole, &at.term()));
    let end = Term::prim(Prim::Add, [Term::prim(Prim::Length, [whole]), Term::int(1)]);
    function
        .requires
        .push(Term::member(at.term(), Term::prim(Prim::SetInterval, [Term::int(1), end])));
    function.params.push(at);
    state.theory.define(function);
    for caller in state.callers(name).iter().filter(|caller| *caller != name) {
        let mut caller = state.function(caller);
        let start = &mut |term: Term| match term.callee() == Some(name) {
            true => term.with_args(term.args.iter().cloned().chain([Term::int(1)])),
            false => term,
        };
        caller.code_mut().for_each(|term| *term = term.rewrite(start));
        state.theory.define(caller);
    }
    state.notes.push(format!("{} has a rest wherever that is passed", word.name));
    Ok(())
}

/// Takes out each `let (X = rest(S))` whose variable a call passes for the sequence.
fn put_in_rests(state: &mut State, name: &Name, position: usize, rest: &Term) -> Result<()> {
    let names_the_rest = &mut |term: &Term| {
        term.as_let().is_some_and(|Let { var, value, body }| {
            let passes_it =
                |call: &Term| call.callee() == Some(name) && call.args[position] == var.term();
            value == rest && body.subterms().any(passes_it)
        })
    };
    while let Some(site) = Site::all(state, std::slice::from_ref(name), names_the_rest).pop() {
        site.require(state, &rest.defined(), "a cursor needs")?;
        let [value, scope] = site.term().parts();
        let inlined = scope.apply(std::slice::from_ref(value));
        site.replace(state, inlined)?;
    }
    Ok(())
}

/// A term about the sequence, as one about its elements from the cursor on.
fn from_cursor(term: &Term, function: &Name, position: usize, whole: &Term, at: &Term) -> Term {
    let size = Term::prim(Prim::Length, [whole.clone()]);
    let one = Term::int(1);
    let inner = |term: &Term| from_cursor(term, function, position, whole, at);
    match (&term.op, term.args.first().filter(|first| *first == whole)) {
        _ if term == whole => Term::prim(Prim::Subseq, [whole.clone(), at.clone(), size]),
        (Op::Prim(Prim::First), Some(_)) => Term::prim(Prim::At, [whole.clone(), at.clone()]),
        (Op::Prim(Prim::EmptySeq), Some(_)) => Term::prim(Prim::Above, [at.clone(), size]),
        (Op::Call(name), _) if name == function => {
            let moves = term.args[position] != *whole;
            let next = if moves { Term::prim(Prim::Add, [at.clone(), one]) } else { at.clone() };
            let mut args = Vec::from_iter(term.args.iter().map(inner).chain([next]));
            args[position] = whole.clone();
            term.with_args(args)
        }
        _ => term.map_args(inner),
    }
}
