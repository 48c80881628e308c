//! Reading and checking PDDL, and the command line of a derived planner. Nothing here searches.

// The reader.
pub mod decimal;
pub mod domain;
pub mod formula;
pub mod goal;
pub mod problem;
pub mod sexp;
pub mod symbols;

// What it says about mistakes.
pub mod contradiction;
pub mod slips;
pub mod typing;
pub mod warnings;

// Goals and actions that are out of reach. `reach` is the way in.
pub mod blame;
pub mod closure;
pub mod reach;
pub mod relaxation;

// A derived planner's input and command line.
pub mod planner;
pub mod task;
pub mod units;

sources! {
    /// The name and source text of each of these.
    SOURCES: blame, closure, contradiction, decimal, domain, formula, goal, planner, problem, reach,
        relaxation, sexp, slips, symbols, task, typing, units, warnings;
}
