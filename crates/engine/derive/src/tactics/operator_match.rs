//! ``tactic match [in FUNCTION] [`TERM`]`` gives a small specification the body of a standard operator,
//! or the one that is written. That the body meets the specification is an axiom, and is tested.

use super::specification::{Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_laws::testing::Verdict;
use clay_syntax::{Error, Function, Law, Name, Op, Result, Span, Term, TypeSubst, Var};

const LIBRARY: &str = "tactics/operators";

/// An operator that has passed fewer cases than this may have passed by chance, unless there is only one.
const ENOUGH_CASES: usize = 5;

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let spec = Specification::target(state, args)?;
    let name = &spec.function.name;
    if spec.wants != Wants::One {
        return Err(state.refuse(format!("{name} asks for more than one solution")));
    }
    let body = if args.is_empty() {
        standard(state, &spec)?.ok_or_else(|| {
            state
                .refuse(format!("no operator in `{LIBRARY}` meets the specification of {name}"))
                .help("write a body between backticks, or design it with another tactic")
        })?
    } else {
        let ty = &spec.solution.ty;
        let params = &spec.function.params;
        let body = state.theory.check_as(ty, &args.quoted()?, params)?;
        require(state, &spec, &body, &body.span)?;
        body
    };
    state.theory.define(Function { body: Some(body), ..spec.function });
    Ok(())
}

/// Refuses, at `span`, unless tests show that a body meets a specification.
pub(super) fn require(
    state: &mut State,
    spec: &Specification,
    body: &Term,
    span: &Span,
) -> Result<()> {
    match meets(state, spec, body, &"THE-BODY".into())? {
        verdict if verdict.cases().is_some() => Ok(()),
        verdict => Err(Error::at(span, format!("that this meets the specification is {verdict}"))),
    }
}

/// The first operator of the library that meets a specification, applied to as many of its first
/// inputs as it takes.
pub(super) fn standard(state: &mut State, spec: &Specification) -> Result<Option<Term>> {
    let is_empty = |input: &Var| {
        let says_so = |condition: &Term| {
            matches!(&condition.op, Op::Prim(prim) if prim.spelling() == "empty")
                && *condition.operand() == input.term()
        };
        spec.function.requires.iter().any(says_so)
    };
    let enough = if spec.function.params.iter().all(is_empty) { 1 } else { ENOUGH_CASES };
    for operator in clay_theory::load(state.files, LIBRARY, &Span::default())?.functions.values() {
        let inputs = &spec.function.params;
        let mut types = TypeSubst::new();
        let mut fits = |formal: &Var, actual: &Var| formal.ty.matches(&actual.ty, &mut types);
        let Some(inputs) = inputs.get(..operator.params.len()) else { continue };
        if !operator.params.iter().zip(inputs).all(|(a, b)| fits(a, b))
            || !fits(&operator.result, &spec.solution)
        {
            continue;
        }
        let call = operator.subst_types(&types).call(inputs.iter().map(Var::term));
        let body = operator.at_call(operator.body.as_ref().expect("it has one"), &call);
        let body = body.rewrite(&mut |part| part.avoiding(|name| state.theory.knows(name)));
        let axioms_before = state.axioms.len();
        let verdict = meets(state, spec, &body, &operator.name);
        if verdict.is_ok_and(|verdict| verdict.cases() >= Some(enough)) {
            state.notes.push(format!(
                "the operator {} meets the specification of {}",
                operator.name, spec.function.name
            ));
            return Ok(Some(body));
        }
        state.axioms.truncate(axioms_before);
    }
    Ok(None)
}

/// Tests the axiom that a body meets a specification.
fn meets(state: &mut State, spec: &Specification, body: &Term, name: &Name) -> Result<Verdict> {
    let Function { params, requires, .. } = &spec.function;
    let solution = std::slice::from_ref(&spec.solution);
    let is_met = Term::exists(
        solution,
        Term::and([Term::equal(spec.solution.term(), body.clone()), spec.condition()]),
    );
    let statement = Term::forall(params, Term::implies(Term::and(requires.clone()), is_met));
    let name = Name::new(&format!("{name}-SOLVES-{}", spec.function.name));
    state.test_axiom(&state.theory.clone(), Law::new(name, statement, state.line.clone()))
}
