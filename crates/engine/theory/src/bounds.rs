//! Values for an integer that is only said to lie between bounds.
//!
//! In `1 <= I & I < J & J <= size(S)` no conjunct is a generator. But `I` is at least 1, and at most
//! one less than the most that `J` can be, so `I in {1 .. size(S) - 1}` follows. Once that has given
//! `I` its values, `J in {I + 1 .. size(S)}` follows too. The comparisons stay as tests, so an interval
//! need only be wide enough.

use crate::Totality;
use crate::generator::{domain, opened, ranged, unranged, used_in};
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, Var};

/// The conjuncts, with an interval for each variable that would have no values without one.
pub fn with_intervals(vars: &[Var], conjuncts: &[Term]) -> Vec<Term> {
    let mut conjuncts = conjuncts.to_vec();
    loop {
        let unbound = unranged(vars, &conjuncts);
        if unbound.is_empty() {
            return conjuncts;
        }
        let deeper = |(i, conjunct)| Some((i, with_intervals_inside(&unbound, conjunct)?));
        if let Some((position, generator)) = first_interval(&unbound, &conjuncts) {
            conjuncts.insert(position, generator);
        } else if let Some((position, new)) = conjuncts.iter().enumerate().find_map(deeper) {
            conjuncts[position] = new;
        } else {
            return conjuncts;
        }
    }
}

/// The variables of a binder that neither a generator nor bounds give values to.
pub fn without_values(binder: &Term) -> Vec<Var> {
    let Some((vars, conjuncts)) = domain(binder) else { return Vec::new() };
    used_in(binder, unranged(vars, &with_intervals(vars, &conjuncts)))
}

/// Whether a binder cannot be run, for want of values for one of its variables.
pub fn is_stuck(binder: &Term) -> bool {
    !without_values(binder).is_empty()
}

/// An `ex` or an `or` that gives values once its own parts have intervals.
fn with_intervals_inside(unbound: &[Var], conjunct: &Term) -> Option<Term> {
    let is_taken = |name: &Name| unbound.iter().any(|var| var.name == *name);
    let open = opened(conjunct).filter(|_| conjunct.mentions_any(unbound))?.avoiding(is_taken);
    let vars = [unbound, open.bound()].concat();
    let bounded = |branch: &Term| Term::and(with_intervals(&vars, branch.conjuncts()));
    let new = match open.binder() {
        Some(Binder::Exists) => open.map_args(bounded),
        _ => Term::or(open.disjuncts().iter().map(bounded)),
    };
    (!ranged(&new, unbound).is_empty()).then_some(new)
}

/// A generator for the first variable that has both bounds, and the position of its first comparison.
fn first_interval(unbound: &[Var], conjuncts: &[Term]) -> Option<(usize, Term)> {
    let limits = Limits { unbound, comparisons: conjuncts.iter().flat_map(at_most).collect() };
    let interval = |var: Var| {
        let low = limits.of(&var, Side::Lower, &[])?;
        let high = limits.of(&var, Side::Upper, &[])?;
        Some(Term::member(var.term(), Term::prim(Prim::SetInterval, [low, high])))
    };
    conjuncts.iter().enumerate().find_map(|(position, conjunct)| {
        let vars = at_most(conjunct).map(|_| conjunct.free_vars())?.into_iter();
        Some((position, vars.filter(|var| unbound.contains(var)).find_map(interval)?))
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

/// `small + gap <= big`.
struct Comparison {
    small: Term,
    big: Term,
    gap: i64,
}

fn at_most(conjunct: &Term) -> Option<Comparison> {
    let (atom, is_true) = conjunct.as_literal();
    let (Op::Prim(prim), [left, right]) = (&atom.op, &atom.args[..]) else { return None };
    let (small, big, gap) = match prim {
        Prim::Below => (left, right, 1),
        Prim::AtMost => (left, right, 0),
        Prim::Above => (right, left, 1),
        Prim::AtLeast => (right, left, 0),
        _ => return None,
    };
    // A comparison is false, too, where a side is undefined.
    let is_defined = |side: &Term| Totality::default().is_defined(side);
    let (small, big, gap) = match is_true {
        true => (small, big, gap),
        false if is_defined(left) && is_defined(right) => (big, small, 1 - gap),
        false => return None,
    };
    (left.ty == Type::Int).then(|| Comparison { small: small.clone(), big: big.clone(), gap })
}

struct Limits<'a> {
    unbound: &'a [Var],
    comparisons: Vec<Comparison>,
}

impl Limits<'_> {
    /// The tightest limit of a variable that is known already. Those of `open` wait for this one.
    fn of(&self, var: &Var, side: Side, open: &[Var]) -> Option<Term> {
        if open.contains(var) || var.ty != Type::Int {
            return None;
        }
        let open = [open, std::slice::from_ref(var)].concat();
        let solved = self.comparisons.iter().flat_map(|Comparison { small, big, gap }| {
            let from_small = isolated(var, small, Side::Upper, plus(big, -gap));
            [from_small, isolated(var, big, Side::Lower, plus(small, *gap))].concat()
        });
        let limits = solved.filter(|(found, _)| *found == side);
        let tighter = if side == Side::Lower { Prim::Max } else { Prim::Min };
        let known = limits.filter_map(|(_, limit)| self.extreme(&limit, side, &open));
        known.reduce(|a, b| Term::prim(tighter, [a, b]))
    }

    /// The least or the most that a term can be.
    fn extreme(&self, term: &Term, side: Side, open: &[Var]) -> Option<Term> {
        let part = |part: &Term, side| self.extreme(part, side, open);
        match (&term.op, &term.args[..]) {
            _ if !term.mentions_any(self.unbound) => Some(term.clone()),
            (Op::Var(_), _) => self.of(&term.free_vars()[0], side, open),
            (Op::Prim(Prim::Add), [a, b]) => Some(term.with_args([part(a, side)?, part(b, side)?])),
            (Op::Prim(Prim::Subtract), [a, b]) => {
                Some(term.with_args([part(a, side)?, part(b, side.opposite())?]))
            }
            (Op::Prim(Prim::Negate), [a]) => Some(term.with_args([part(a, side.opposite())?])),
            (Op::Prim(Prim::Multiply), [k, a] | [a, k]) if is_positive(k) => {
                Some(term.with_args([k.clone(), part(a, side)?]))
            }
            (Op::Prim(Prim::Quotient), [a, k]) if is_positive(k) => {
                Some(term.with_args([part(a, side)?, k.clone()]))
            }
            _ => None,
        }
    }
}

/// What a limit of a term says of a variable in it.
fn isolated(var: &Var, term: &Term, side: Side, limit: Term) -> Vec<(Side, Term)> {
    let has_it = |part: &Term| part.mentions(&var.name);
    let moved = |prim, operands: [&Term; 2]| Term::prim(prim, operands.map(Term::clone));
    let both_signs = |part: &Term| {
        let lowest = Term::prim(Prim::Negate, [limit.clone()]);
        [isolated(var, part, side, limit.clone()), isolated(var, part, Side::Lower, lowest)]
            .concat()
    };
    match (&term.op, &term.args[..]) {
        _ if !has_it(term) => Vec::new(),
        (Op::Var(_), _) => vec![(side, limit)],
        (Op::Prim(Prim::Add), [a, b] | [b, a]) if !has_it(b) => {
            isolated(var, a, side, moved(Prim::Subtract, [&limit, b]))
        }
        (Op::Prim(Prim::Subtract), [a, b]) if !has_it(b) => {
            isolated(var, a, side, moved(Prim::Add, [&limit, b]))
        }
        (Op::Prim(Prim::Subtract), [a, b]) if !has_it(a) => {
            isolated(var, b, side.opposite(), moved(Prim::Subtract, [a, &limit]))
        }
        (Op::Prim(Prim::Multiply), [k, a] | [a, k]) if is_positive(k) => {
            isolated(var, a, side, moved(Prim::Quotient, [&limit, k]))
        }
        // No integer is larger in size than its square.
        (Op::Prim(Prim::Multiply), [a, b]) if a == b && side == Side::Upper => both_signs(a),
        (Op::Prim(Prim::Abs), [a]) if side == Side::Upper => both_signs(a),
        _ => Vec::new(),
    }
}

fn is_positive(term: &Term) -> bool {
    matches!(term.op, Op::Int(1..))
}

fn plus(term: &Term, amount: i64) -> Term {
    match amount {
        0 => term.clone(),
        1.. => Term::prim(Prim::Add, [term.clone(), Term::int(amount)]),
        _ => Term::prim(Prim::Subtract, [term.clone(), Term::int(-amount)]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    fn intervals(formula: &str) -> Vec<String> {
        let formula = term(formula);
        let (vars, conjuncts) = domain(&formula).unwrap();
        let all = with_intervals(vars, &conjuncts);
        all.iter().filter(|new| !conjuncts.contains(new)).map(Term::to_string).collect()
    }

    #[test]
    fn a_bound_may_come_by_way_of_another_variable() {
        assert_eq!(
            intervals("ex (I, J) (1 <= I & I < J & J <= size(S))"),
            ["I in {1 .. size(S) - 1}", "J in {I + 1 .. size(S)}"]
        );
    }

    #[test]
    fn one_bound_is_not_enough() {
        assert!(is_stuck(&term("ex (I) (I >= 1 & I > N)")));
        assert!(!is_stuck(&term("ex (I) (abs(I - 3) < N)")));
    }

    #[test]
    fn a_comparison_that_may_be_false_for_want_of_a_value_is_no_bound() {
        assert!(is_stuck(&term("ex (I) (I >= 1 & ~(I > first(S)))")));
    }
}
