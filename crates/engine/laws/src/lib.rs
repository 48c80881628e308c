//! Laws that are derived from definitions, and tests of the laws that people write. Internal: the
//! stable API is the `clay` crate.

mod aggregates;
pub mod conditions;
mod contributions;
mod derive;
mod difference;
#[cfg(test)]
mod fixtures;
mod scan;
mod sums;
pub mod testing;

pub use derive::{Deriver, Obstacle};
pub use difference::{Difference, is_defined};
pub use scan::{Scanned, scan};
