//! ``tactic local-search [in FUNCTION] from `START` `` gives the specification of a local optimum a
//! body that makes improving moves until there is none. The theory is `tactics/local-search`.

use super::scheme::Scheme;
use super::specification::{Specification, Wants};
use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_syntax::{Result, Term, Var};

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut spec = Specification::target(state, args)?;
    let optimum = spec.take_optimum().filter(|_| spec.wants == Wants::One).ok_or_else(|| {
        state.refuse(format!("{} does not ask for a local optimum", spec.function.name)).help(
            "add a conjunct of the form `fa (M) (M in MOVES => COST(Z) <= COST(MOVED(Z, M)))`",
        )
    })?;
    if !args.eat("from") {
        return Err(state.refuse("expected `from`, then a first solution between backticks"));
    }
    let mut scheme = Scheme::load(state, spec, "tactics/local-search", None)?;
    let (_, start) = scheme.read("START", &args.quoted()?)?;
    scheme.give("START", &[], start);
    scheme.give_of_solution("FEASIBLE", scheme.spec.condition());
    scheme.give_of_solution("COST", optimum.cost.clone());
    scheme.spread("MOVE", &optimum.moves);
    let a_move = scheme.fresh("@MOVE", &Term::tuple(Var::terms(&optimum.moves)).ty);
    let parts =
        if optimum.moves.len() == 1 { vec![a_move.term()] } else { a_move.term().components() };
    let params = [scheme.spec.solution.clone(), a_move];
    scheme.give("IS-MOVE", &params, optimum.premise.assign(&optimum.moves, &parts));
    scheme.give("MOVED", &params, optimum.rival.assign(&optimum.moves, &parts));
    scheme.emit(state)?;
    state.tidy();
    state.notes.push(format!("a neighbour is {}", abridged(&optimum.rival)));
    scheme.check_axioms(state, true, |_| None)
}
