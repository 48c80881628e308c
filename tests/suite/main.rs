//! The tests, as one binary. They use Clay as its users do: by its command line, or its API.

mod adl;
mod blocksworld;
mod browser;
#[cfg(unix)]
mod cache;
mod checker;
mod competitions;
mod control;
mod differential;
mod docs;
mod errors;
mod grammars;
mod hygiene;
mod inputs;
mod language;
mod laws;
mod lsp;
mod meaning;
mod names;
mod paper;
mod pddl;
mod planners;
mod plans;
mod properties;
mod puzzles;
mod refinement;
mod released;
mod rule_costs;
mod rules;
mod shell;
mod steps;
mod support;
mod tactics;
mod views;
mod workbench;
mod workshop;
