//! The design tactics, which give a specification a body. Each fits an algorithm theory to it.

mod arithmetic;
pub(crate) mod bisection;
pub(crate) mod divide_and_conquer;
mod filters;
pub(crate) mod fixed_point;
mod formula;
pub(crate) mod global_search;
mod goal;
pub(crate) mod greedy;
pub(crate) mod local_search;
pub(crate) mod operator_match;
pub(crate) mod problem_reduction;
mod reading;
pub(crate) mod scan;
mod scheme;
mod specification;
pub(crate) mod tables;

pub(crate) use goal::is_goal;
pub(crate) use specification::{Specification, Wants};
