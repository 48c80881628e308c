//! Sets of indices, each given by linear sums that are at least zero.
//!
//! `I in [2 .. N]` is the two sums `I - 2` and `N - I`. What lies [`outside`] `I in [2 .. N - 1]` has
//! `I - N` too, which leaves `I` [`pinned`] to `N`. [`as_conjuncts`] leads from sums back to code.

use clay_rewrite::linear::{Facts, Linear};
use clay_syntax::{Op, Prim, Term, Var};

pub(crate) type Sum = Linear<Term>;

/// Sums that are known to be at least zero.
#[derive(Clone, Default)]
pub(crate) struct Known(pub Vec<Sum>);

impl Known {
    pub fn and(&self, more: impl IntoIterator<Item = Sum>) -> Self {
        Self(self.0.iter().cloned().chain(more).collect())
    }

    /// Under a binder of these variables, which hide any others of their names.
    pub fn under(&self, vars: &[Var]) -> Self {
        Self(self.0.iter().filter(|sum| !mentions_any(sum, vars)).cloned().collect())
    }

    /// Whether they contradict each other, given that no size is negative.
    pub fn is_impossible(&self) -> bool {
        let unknowns = self.0.iter().flat_map(|sum| sum.multiples.keys());
        let sizes =
            unknowns.filter(|unknown| matches!(unknown.op, Op::Prim(Prim::Length | Prim::Count)));
        Facts(sizes.cloned().map(Sum::unknown).collect()).excludes(&self.0)
    }

    /// Whether a sum must be at least zero.
    pub fn shows(&self, sum: &Sum) -> bool {
        negation(sum).is_some_and(|below| self.and([below]).is_impossible())
    }

    pub fn at_most(&self, small: &Sum, big: &Sum) -> bool {
        big.plus(-1, small).is_some_and(|gap| self.shows(&gap))
    }
}

/// Whether the variable is itself an unknown of one of the sums.
pub(crate) fn has_unknown(sums: &[Sum], var: &Var) -> bool {
    sums.iter().any(|sum| sum.multiples.contains_key(&var.term()))
}

/// The parts of a region that lie outside another: one past each of its bounds, at most. `None` if a
/// part lies past a bound that is not allowed.
pub(crate) fn outside(
    region: &[Sum],
    other: &[Sum],
    is_allowed: &dyn Fn(&Sum) -> bool,
) -> Option<Vec<Vec<Sum>>> {
    let mut parts = Vec::new();
    for (i, bound) in other.iter().enumerate() {
        let part = Known([region, &other[..i], &[negation(bound)?]].concat());
        if !part.is_impossible() {
            parts.push(is_allowed(bound).then_some(part.0)?);
        }
    }
    Some(parts)
}

/// Puts a value for an unknown, also inside other unknowns, such as `I div 2`.
pub(crate) fn substitute(sum: &Sum, unknown: &Term, value: &Sum) -> Option<Sum> {
    let mut total = Sum::constant(sum.constant);
    for (other, multiple) in &sum.multiples {
        let part = match other == unknown {
            true => value.clone(),
            false => Sum::unknown(other.replace(unknown, &value.to_term()?)),
        };
        total = total.plus(*multiple, &part)?;
    }
    Some(total)
}

/// With `VAR + by` for each of the variables.
pub(crate) fn shifted(sums: &[Sum], vars: &[Var], by: &Sum) -> Option<Vec<Sum>> {
    let shift_one =
        |sum: Sum, var: &Var| substitute(&sum, &var.term(), &Sum::unknown(var.term()).plus(1, by)?);
    sums.iter().map(|sum| vars.iter().try_fold(sum.clone(), shift_one)).collect()
}

/// The position of a variable that the sums leave only one value, and that value.
pub(crate) fn pinned(vars: &[Var], sums: &[Sum]) -> Option<(usize, Sum)> {
    let known = Known(sums.to_vec());
    let solve = |zero: &Sum| {
        let value_of = |var| bound(zero, var, Side::Lower).or(bound(zero, var, Side::Upper));
        vars.iter().enumerate().rev().find_map(|(position, var)| Some((position, value_of(var)?)))
    };
    sums.iter().filter(|sum| known.at_most(sum, &Sum::constant(0))).find_map(solve)
}

/// Conjuncts that say what the sums do: an interval for each variable that has one, and tests.
pub(crate) fn as_conjuncts(vars: &[Var], sums: &[Sum]) -> Option<Vec<Term>> {
    let known = Known(sums.to_vec());
    let mut waiting = vars.to_vec();
    let mut intervals = Vec::new();
    let mut said = Vec::new();
    while !waiting.is_empty() {
        let with_ends = |(position, var)| {
            let end = |side| End::of(var, side, &known, &waiting);
            Some((position, end(Side::Lower)?, end(Side::Upper)?))
        };
        match waiting.iter().enumerate().find_map(with_ends) {
            Some((position, low, high)) => {
                said.extend(low.sums.into_iter().chain(high.sums));
                let interval = Term::prim(Prim::SeqInterval, [low.term, high.term]);
                intervals.push(Term::member(waiting.remove(position).term(), interval));
            }
            // It gets its values from one of the region's other tests.
            None => _ = waiting.remove(0),
        }
    }
    let mut unsaid = sums.to_vec();
    for i in (0..unsaid.len()).rev() {
        if Known([&said[..], &unsaid[..i], &unsaid[i + 1..]].concat()).shows(&unsaid[i]) {
            unsaid.remove(i);
        }
    }
    let tests = unsaid.iter().map(as_comparison).collect::<Option<Vec<_>>>()?;
    let (inner, outer): (Vec<Term>, Vec<Term>) =
        tests.into_iter().partition(|test| test.mentions_any(vars));
    Some([outer, intervals, inner].concat())
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Lower,
    Upper,
}

/// One end of a variable's interval, and the sums that it stands for.
struct End {
    term: Term,
    sums: Vec<Sum>,
}

impl End {
    /// The tightest of the bounds that mention none of the variables which are `waiting` for values.
    fn of(var: &Var, side: Side, known: &Known, waiting: &[Var]) -> Option<Self> {
        let bounds = known.0.iter().filter_map(|sum| Some((sum.clone(), bound(sum, var, side)?)));
        let (mut sums, mut bounds): (Vec<Sum>, Vec<Sum>) =
            bounds.filter(|(_, bound)| !mentions_any(bound, waiting)).unzip();
        for i in (0..bounds.len()).rev() {
            let is_as_tight = |other: &Sum| match side {
                Side::Lower => known.at_most(&bounds[i], other),
                Side::Upper => known.at_most(other, &bounds[i]),
            };
            if bounds[..i].iter().chain(&bounds[i + 1..]).any(is_as_tight) {
                bounds.remove(i);
                sums.remove(i);
            }
        }
        let tighter = if side == Side::Lower { Prim::Max } else { Prim::Min };
        let terms = bounds.iter().map(Sum::to_term).collect::<Option<Vec<_>>>()?;
        Some(Self { term: terms.into_iter().reduce(|a, b| Term::prim(tighter, [a, b]))?, sums })
    }
}

/// What a sum that is at least zero makes a variable at least, or at most.
fn bound(sum: &Sum, var: &Var, side: Side) -> Option<Sum> {
    let sign = if side == Side::Lower { 1 } else { -1 };
    if sum.multiples.get(&var.term()) != Some(&sign) {
        return None;
    }
    let bound = Sum::unknown(var.term()).plus(-sign, sum)?;
    (!mentions_any(&bound, std::slice::from_ref(var))).then_some(bound)
}

/// `SUM >= 0` with no minus before an unknown: `N >= I + 1` for `N - I - 1`, and `I <= 3` for `3 - I`.
fn as_comparison(sum: &Sum) -> Option<Term> {
    let mut positive = Sum { constant: 0, ..sum.clone() };
    positive.multiples.retain(|_, multiple| *multiple > 0);
    Some(if positive.multiples.is_empty() {
        let limit = Sum::constant(sum.constant);
        Term::prim(Prim::AtMost, [limit.plus(-1, sum)?.to_term()?, limit.to_term()?])
    } else {
        Term::prim(Prim::AtLeast, [positive.to_term()?, positive.plus(-1, sum)?.to_term()?])
    })
}

/// The sum that is at least zero exactly when this one is not.
fn negation(sum: &Sum) -> Option<Sum> {
    Sum::constant(-1).plus(-1, sum)
}

fn mentions_any(sum: &Sum, vars: &[Var]) -> bool {
    sum.multiples.keys().any(|unknown| unknown.mentions_any(vars))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{term, variables};

    fn sums(texts: &[&str]) -> Vec<Sum> {
        texts.iter().map(|text| Sum::of(&term(text))).collect()
    }

    /// `I` and `J` are the variables.
    #[track_caller]
    fn check_conjuncts(texts: &[&str], expected: &str) {
        let conjuncts = as_conjuncts(&variables()[..2], &sums(texts)).unwrap();
        assert_eq!(Term::and(conjuncts).to_string(), expected);
    }

    #[test]
    fn one_more_index_is_pinned() {
        let old = sums(&["I - 2", "N - 1 - I"]);
        let [new] = &outside(&sums(&["I - 2", "N - I"]), &old, &|_| true).unwrap()[..] else {
            panic!("there is one part, past the upper bound");
        };
        let (position, value) = pinned(&variables()[..1], new).unwrap();
        assert_eq!((position, value.to_term().unwrap()), (0, term("N")));
    }

    #[test]
    fn an_interval_takes_the_tightest_bounds() {
        check_conjuncts(&["I", "I - 2", "N - I", "9 - I"], "I in [2 .. min(N, 9)]");
    }

    #[test]
    fn a_variable_comes_after_those_that_bound_it() {
        check_conjuncts(&["I - 1", "J - I", "J - 1", "N - J"], "J in [1 .. N] & I in [1 .. J]");
    }

    #[test]
    fn a_test_that_needs_no_variable_comes_first() {
        check_conjuncts(&["I", "5 - I", "3 - N"], "N <= 3 & I in [0 .. 5]");
    }
}
