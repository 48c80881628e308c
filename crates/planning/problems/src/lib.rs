//! Problems: the paper's, any STRIPS task as state variables, and random ones in the competitions'
//! domains and for the scheduler. Internal: the stable API is the `clay` crate.

mod blocks;
mod competition;
mod convert;
mod logistics;
mod schedule;
mod task;
mod tyre;

pub use blocks::Blocks;
pub use competition::competition;
pub use convert::convert;
pub use logistics::Logistics;
pub use schedule::schedule;
pub use task::Task;
pub use tyre::fixit;
