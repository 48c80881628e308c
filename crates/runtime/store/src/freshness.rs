//! Which of a search's views are up to date.

/// A set of views, with a bit for each.
pub type Views = u128;

#[derive(Default)]
pub struct Freshness {
    fresh: Views,
    built: Views,
    /// It moves on with every change, and is never set back.
    clock: i64,
}

impl Freshness {
    pub const fn new() -> Self {
        Self { fresh: 0, built: 0, clock: 0 }
    }

    pub fn clear(&mut self) {
        *self = Self { clock: self.clock + 1, ..Self::new() };
    }

    /// Notes a change of state, on which these views depend.
    #[inline(always)]
    pub fn touch(&mut self, readers: Views) {
        self.fresh &= !readers;
        self.clock += 1;
    }

    /// A number that is the same only for the same state.
    #[inline(always)]
    pub fn version(&self) -> i64 {
        self.clock
    }

    #[inline(always)]
    pub fn is_stale(&self, view: usize) -> bool {
        self.fresh & 1 << view == 0
    }

    /// Counts a view as up to date from now on. Says whether it has yet to be built.
    #[inline(always)]
    pub fn refresh(&mut self, view: usize) -> bool {
        let is_first = self.built & 1 << view == 0;
        self.fresh |= 1 << view;
        self.built |= 1 << view;
        is_first
    }
}
