//! `tactic problem-reduction [in FUNCTION] over THEORY` gives the specification of a best solution a
//! body that reduces it to subproblems, and keeps a table of their costs. The components and the axioms
//! are in `tactics/problem-reduction`.

use super::scheme::{Scheme, over};
use super::specification::Specification;
use crate::args::Args;
use crate::state::State;
use clay_syntax::Result;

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
    if let (true, Some(pattern)) = (scheme.match_bounds().is_empty(), scheme.pattern()) {
        return Err(state.refuse(format!("this theory needs conjuncts of the form `{pattern}`")));
    }
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give_of_solution("COST", optimum.cost);
    scheme.emit(state)?;
    scheme.check_axioms(state, true, |_| true)
}
