//! The order in which the graph draws its conclusions, and when it stops.
//!
//! Each round applies the laws' rewrites, then logic, and arithmetic only if those found nothing.
//! Implications can make new terms without end, so they are followed only to a given depth.

use super::Graph;
use super::apply::Instance;

const MAX_ROUNDS: usize = 16;

/// How many implication laws may be chained: from what is assumed, and back from what is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub forward: usize,
    pub backward: usize,
}

impl Default for Depth {
    fn default() -> Self {
        Self { forward: 1, backward: 4 }
    }
}

impl Graph<'_> {
    /// Applies equations until nothing changes, and implications to the depth given.
    pub fn infer(&mut self, depth: Depth) {
        let mut waiting = self.saturate();
        for _ in 0..depth.forward {
            if self.is_full() || !self.apply_forward() {
                break;
            }
            waiting = self.saturate();
        }
        for _ in 0..depth.backward {
            if self.is_full() || !self.add_premises(&waiting) {
                break;
            }
            waiting = self.saturate();
        }
    }

    /// Returns the rewrites that wait for a premise.
    fn saturate(&mut self) -> Vec<Instance> {
        for round in 1.. {
            self.refresh();
            let nodes = self.egraph.nodes().len();
            let unions = self.unions.len();
            let is_last = round == MAX_ROUNDS || self.is_full();
            let waiting = self.apply_rewrites(is_last);
            self.was_cut_short |= is_last && self.clash.is_none();
            if !is_last {
                self.apply_logic();
                self.refresh();
                if unions == self.unions.len() {
                    self.apply_arithmetic();
                    self.add_bounds();
                }
            }
            if is_last || (nodes, unions) == (self.egraph.nodes().len(), self.unions.len()) {
                self.refresh();
                return waiting;
            }
        }
        unreachable!("the rounds are limited")
    }

    /// Restores congruence, and works out again whether any constants clash and which classes are defined.
    fn refresh(&mut self) {
        self.egraph.rebuild();
        if let (None, Some(displaced)) = (self.clash, self.egraph.analysis.displaced) {
            self.clash = self.constant_of(displaced).map(|oldest| (oldest, displaced));
        }
        self.defined = self.find_defined();
    }
}
