//! `tactic problem-reduction [in FUNCTION] over THEORY` gives the specification of a best solution a
//! body that reduces it to subproblems, and keeps a table of their costs. The components and the axioms
//! are in `tactics/problem-reduction`.

use super::scheme::{Scheme, over};
use super::specification::Specification;
use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Result, Term};

const BASE: &str = "tactics/problem-reduction";

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut spec = Specification::target(state, args)?;
    let optimum = spec.take_global_optimum().ok_or_else(|| {
        state
            .refuse(format!("{} does not ask for a best solution", spec.function.name))
            .help("specify one with `fa (Y) (OTHER CONJUNCTS OF Y => COST(Z) <= COST(Y))`")
    })?;
    let reduction = over(state, args, BASE)?;
    let reduction = reduction
        .ok_or_else(|| state.refuse("expected `over`, then a theory such as `subsets`"))?;
    let mut scheme = Scheme::load(state, spec, BASE, Some(reduction))?;
    let matched = scheme.match_bounds();
    if let (true, Some(pattern)) = (matched.is_empty(), scheme.pattern()) {
        return Err(state.refuse(format!("this theory needs conjuncts of the form `{pattern}`")));
    }
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give_of_solution("COST", optimum.cost);
    scheme.emit(state)?;
    if !matched.is_empty() {
        check_accounted(state, &mut scheme, &matched)?;
    }
    scheme.check_axioms(state, true, |_| None)
}

/// The program never tests the specification itself, so it meets a conjunct only if the theory does.
fn check_accounted(state: &mut State, scheme: &mut Scheme, matched: &[Term]) -> Result<()> {
    let spec = scheme.spec.clone();
    for conjunct in spec.conjuncts.iter().filter(|conjunct| !matched.contains(conjunct)) {
        let whole = scheme.apply("WHOLE", &[])?;
        let admitted = scheme.apply("ADMITS", &[whole, spec.solution.term()])?;
        scheme.share(state)?;
        let mut context = Context::of(&spec.function).assuming(matched.to_vec());
        context.scope.push(spec.solution.clone());
        let admitted = state.tidied(&admitted).unshadowed(&context.scope);
        let context = context.assuming([admitted]);
        if !state.reason(&spec.function.name, |simplifier| simplifier.proves(conjunct, &context))? {
            return Err(state
                .refuse(format!(
                    "this theory's subproblems take no account of {}",
                    abridged(conjunct)
                ))
                .note(&conjunct.span, "it is asked for here")
                .help("write a theory whose ADMITS has it, or use `tactic global-search`"));
        }
    }
    Ok(())
}
