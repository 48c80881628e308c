//! The tests, as one binary. They use Clay as its users do: by its command line, or its API.

mod blocksworld;
mod browser;
mod cache;
mod competitions;
mod control;
mod docs;
mod errors;
mod inputs;
mod language;
mod laws;
mod paper;
mod pddl;
mod planners;
mod properties;
mod puzzles;
mod shell;
mod steps;
mod support;
mod tactics;
mod views;
mod workbench;
