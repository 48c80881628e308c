//! `partial-evaluate [in FUNCTION] NAME` gives each call of a function that has constant arguments a
//! version of its own, simplified for those. Calls that this uncovers get versions too.
//!
//! With `function POWER (X, N) = if N = 0 then 1 else X * POWER(X, N - 1)`, `POWER(A, 1)` becomes
//! `POWER-1(A)`, where `function POWER-1 (X) = X * POWER-2(X)` and `function POWER-2 (X) = 1`.

use crate::args::Args;
use crate::recursion::taken_out;
use crate::state::State;
use clay_syntax::{Error, Function, Name, Op, Result, Term, Type, Var, Word};
use clay_theory::Totality;
use indexmap::IndexMap;
use std::slice;

const MAX_VERSIONS: usize = 64;

/// For each parameter, its value if that is known.
type Known = Vec<Option<Term>>;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut pending = state.targets(args)?;
    let Word { name, span } = args.name("the name of a function")?;
    let mut general = (**state.theory.function(&name, &span)?).clone();
    if general.body.is_none() || general.code().count() > 1 || general.recursion.inductive {
        return Err(Error::at(
            &span,
            format!("`{name}` is not just a body that can be specialised"),
        ));
    }
    general.body = general.body.map(|body| taken_out(state, &name, &body)).transpose()?;
    pending.retain(|target| *target != name);
    let totality = Totality::new(&state.theory);
    // A generic function has a version for each choice of types, too.
    let mut versions = IndexMap::<(Known, Vec<Type>), Name>::new();
    while let Some(target) = pending.pop() {
        let mut function = state.function(&target);
        let versions_before = versions.len();
        let redirect = &mut |call: Term| {
            let constant =
                |arg: &Term| (is_constant(arg) && totality.is_defined(arg)).then(|| arg.clone());
            let known: Known = call.args.iter().map(constant).collect();
            if call.callee() != Some(&name) || known.iter().all(Option::is_none) {
                return call;
            }
            let rest = call.args.iter().zip(&known).filter(|(_, value)| value.is_none());
            let rest = Vec::from_iter(rest.map(|(arg, _)| arg.clone()));
            let types = general.types_at(&call);
            let key = (known, types.values().cloned().collect());
            let version = versions.entry(key).or_insert_with_key(|(known, _)| {
                let version = specialised(state, &general.subst_types(&types), known);
                let name = version.name.clone();
                state.theory.define(version);
                name
            });
            Term::new(Op::Call(version.clone()), rest, call.ty.clone(), &call.span)
        };
        function.code_mut().for_each(|term| *term = term.rewrite(redirect));
        state.theory.define(function);
        if versions.len() > MAX_VERSIONS {
            return Err(state
                .refuse(format!("{name} would need more than {MAX_VERSIONS} versions"))
                .help(
                    "its recursion goes on making new constants, which do not decide when it ends",
                ));
        }
        for ((known, _), version) in &versions[versions_before..] {
            state.simplify(version, |_| {})?;
            state.derived.insert(version.clone());
            pending.push(version.clone());
            state.notes.push(format!("{version} is {name} for {}", constants(&general, known)));
        }
    }
    match versions.is_empty() {
        true => Err(Error::at(
            &span,
            format!("no call of `{name}` in the derived code has a constant argument"),
        )),
        false => Ok(()),
    }
}

/// `N = 1, BASE = 2`
fn constants(general: &Function, known: &Known) -> String {
    let shown =
        known_params(general, known).map(|(param, value)| format!("{} = {value}", param.name));
    Vec::from_iter(shown).join(", ")
}

fn known_params<'a>(
    general: &'a Function,
    known: &'a Known,
) -> impl Iterator<Item = (&'a Var, &'a Term)> {
    general.params.iter().zip(known).filter_map(|(param, value)| Some((param, value.as_ref()?)))
}

/// A copy of a function, with these values put in for their parameters.
fn specialised(state: &State, general: &Function, known: &Known) -> Function {
    let name = general.name.fresh(|name| state.theory.knows(name));
    let mut version =
        Function { name, returns: None, recursion: Default::default(), ..general.clone() };
    for (param, value) in known_params(general, known) {
        let put_in = |term: &Term| term.assign(slice::from_ref(param), slice::from_ref(value));
        version.terms_mut().for_each(|term| *term = put_in(term));
        version.params.retain(|other| other != param);
    }
    version.requires.retain(|condition| !condition.free_vars().is_empty());
    version
}

/// Whether a term is a value that is written out.
fn is_constant(term: &Term) -> bool {
    let is_form =
        matches!(term.op, Op::Tuple | Op::Seq | Op::Set | Op::Record(_) | Op::Construct(_));
    (term.op.is_constant() || is_form) && term.args.iter().all(is_constant)
}
