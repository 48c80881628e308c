//! The tests, as one binary. They use Clay as its users do: by its command line, or its API.

mod blocksworld;
mod browser;
mod cache;
mod competitions;
mod control;
mod differential;
mod docs;
mod errors;
mod hygiene;
mod inputs;
mod language;
mod laws;
mod meaning;
mod paper;
mod pddl;
mod planners;
mod properties;
mod puzzles;
mod released;
mod shell;
mod steps;
mod support;
mod tactics;
mod views;
mod workbench;
mod workshop;
