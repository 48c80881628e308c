//! A sum on which to split, where a case holds only of fractions.
//!
//! With `N = 2*A` and `N = 2*B + 1`, splitting on `A` or on `B` never ends, as the other follows half a step
//! behind. But the two equations give `2*(A - B) = 1`, and neither `A - B <= 0` nor `A - B >= 1` fits that.
//! Any split is sound, so nothing rests on how this one is found.

use super::fraction::Fraction;
use super::model::Model;
use crate::logic::{Id, Logic, Node};

/// A comparison that the case meets in neither way, found from those that it only just meets.
pub fn split(logic: &mut Logic, model: &Model) -> Option<Id> {
    let mut zeros = Vec::new();
    for &(comparison, holds) in &model.comparisons {
        let &Node::AtMost(form, bound) = logic.node(comparison) else { continue };
        let slack = logic.combine([(form, 1)], -bound - i128::from(!holds));
        zeros.extend((model.value(logic, slack) == Some(Fraction::ZERO)).then_some(slack));
    }
    loop {
        let zero = logic.number(0);
        for sum in &zeros {
            let is_low = logic.at_most(*sum, zero);
            if matches!(logic.equal(*sum, zero), Id::FALSE) {
                return Some(is_low);
            }
        }
        let has_unit =
            |sum: &Id| logic.as_sum(*sum).terms.into_iter().find(|(_, times)| times.abs() == 1);
        let (position, (term, sign)) =
            zeros.iter().enumerate().find_map(|(i, sum)| Some((i, has_unit(sum)?)))?;
        let pivot = zeros.swap_remove(position);
        for sum in &mut zeros {
            if let Some((_, times)) =
                logic.as_sum(*sum).terms.into_iter().find(|(own, _)| *own == term)
            {
                *sum = logic.combine([(*sum, 1), (pivot, -times * sign)], 0);
            }
        }
    }
}
