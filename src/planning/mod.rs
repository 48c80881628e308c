//! The planner generator, as the stable API and the command line use it.

pub(crate) mod explain;
mod native;
mod planner;

pub use planner::Planner;
