//! Problems for the state-variable planners: the paper's, and any STRIPS task. Internal: the stable
//! API is the `clay` crate.

mod blocks;
mod convert;
mod logistics;
mod task;
mod tyre;

pub use blocks::Blocks;
pub use convert::convert;
pub use logistics::Logistics;
pub use task::Task;
pub use tyre::fixit;
