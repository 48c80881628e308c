//! Solves a test for one of its integers.

use clay_rewrite::linear::{self, Linear};
use clay_syntax::{Prim, Term, Var};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::tactics) enum Side {
    Above,
    Below,
}

/// The bound that a test puts on a variable from one side: `HIGH - 1` from above, for `P + 1 <= HIGH`.
pub(in crate::tactics) fn bound_on(var: &Var, test: &Term, side: Side) -> Option<Term> {
    if let Some((member, set)) = test.as_member() {
        let (low, high) = set.as_interval()?;
        let tests =
            [[low, member], [member, high]].map(|it| Term::prim(Prim::AtMost, it.map(Term::clone)));
        return tests.iter().find_map(|test| bound_on(var, test, side));
    }
    let (atom, truth) = test.as_literal();
    let (prim, a, b) = linear::comparison(atom)?;
    let is_upper = matches!(
        (prim, truth),
        (Prim::AtMost | Prim::Below, true) | (Prim::AtLeast | Prim::Above, false)
    );
    let lefts = match a.as_prim(Prim::Abs) {
        Some([signed]) if is_upper => vec![Linear::of(signed), Linear::of(signed).times(-1)?],
        _ => vec![Linear::of(a)],
    };
    let sign = if side == Side::Above { 1 } else { -1 };
    let slacks =
        lefts.iter().filter_map(|left| Linear::comparison(prim, truth, left, &Linear::of(b)));
    let slack = slacks.flatten().find(|slack| slack.multiples.get(&var.term()) == Some(&-sign))?;
    let bound = slack.plus(sign, &Linear::unknown(var.term()))?.times(sign)?.to_term()?;
    (!bound.mentions(&var.name)).then_some(bound)
}
