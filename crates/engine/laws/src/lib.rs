//! Laws that are derived from definitions, and tests of the laws that people write. Internal: the
//! stable API is the `clay` crate.

mod conditions;
mod derive;
#[cfg(test)]
mod fixtures;
pub mod testing;

pub use derive::{Deriver, Obstacle};
