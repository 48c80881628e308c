//! The design tactics, which give a specification a body. Each fits an algorithm theory to it.

pub(crate) mod divide_and_conquer;
mod filters;
pub(crate) mod fixed_point;
mod formula;
pub(crate) mod global_search;
pub(crate) mod greedy;
pub(crate) mod local_search;
pub(crate) mod operator_match;
pub(crate) mod problem_reduction;
mod reading;
pub(crate) mod scan;
mod scheme;
mod specification;

pub(crate) use specification::{Specification, Wants};
