//! The tests, as one binary. They use Clay as its users do: by its command line, or its API.

mod blocksworld;
mod errors;
mod language;
mod paper;
mod pddl;
mod steps;
mod support;
