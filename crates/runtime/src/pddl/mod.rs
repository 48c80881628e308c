//! Reading PDDL, and the command line of a derived planner. Nothing here searches.

pub mod domain;
pub mod formula;
pub mod planner;
pub mod problem;
pub mod sexp;
pub mod symbols;
pub mod task;

sources! {
    /// The name and source text of each of these.
    SOURCES: domain, formula, planner, problem, sexp, symbols, task;
}
