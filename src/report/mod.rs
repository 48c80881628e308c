//! Accounts of a derivation's steps: for a terminal, for a program and for a browser.

pub(crate) mod html;
pub(crate) mod json;
mod markup;
mod refinement;
pub(crate) mod text;

use crate::Step;
use crate::standings::Standings;
use clay_derive::Ground;
use clay_syntax::Result;
use clay_views::Account;

/// A step, among those before it.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub number: usize,
    steps: &'a [Step],
    /// `None` if nothing has been put to the prover.
    standings: Option<&'a Standings<'a>>,
}

impl<'a> Entry<'a> {
    pub fn all(
        steps: &'a [Step],
        standings: Option<&'a Standings<'a>>,
    ) -> impl DoubleEndedIterator<Item = Self> {
        (0..steps.len()).map(move |number| Self { number, steps, standings })
    }

    pub fn step(&self) -> &'a clay_derive::Step {
        &self.steps[self.number].0
    }

    /// Why one of its laws is believed.
    fn standing(&self, ground: &Ground) -> String {
        self.standings.map_or_else(|| ground.origin.to_string(), |all| all.describe(ground))
    }

    /// It is empty unless the step is `in-place` or `maintain`.
    fn account(&self) -> Account {
        let step = self.step();
        step.refinement
            .as_ref()
            .map(|refinement| refinement.account(&step.theory))
            .unwrap_or_default()
    }

    /// The program before it, and after.
    fn programs(&self) -> [String; 2] {
        let before = self.steps[..self.number].last().map(|step| step.0.program().to_string());
        [before.unwrap_or_default(), self.step().program().to_string()]
    }
}

/// What a step's program does on one input, in calls and turns of loops.
#[derive(Clone, Copy)]
pub(crate) enum Work {
    Done(u64),
    /// It was stopped after [`Work::LIMIT`].
    Unfinished,
    /// It is a specification, or it faults.
    DoesNotRun,
}

impl Work {
    pub const LIMIT: u64 = 200_000_000;

    /// An input that the program does not admit is an error.
    pub fn of(step: &Step, input: &crate::derivation::Reader) -> Result<Self> {
        let Ok(program) = step.lower() else { return Ok(Self::DoesNotRun) };
        Ok(match crate::derivation::attempt(&program, input, Self::LIMIT)? {
            (Ok(_), work) => Self::Done(work),
            (Err(clay_ir::Stop::OutOfFuel), _) => Self::Unfinished,
            (Err(clay_ir::Stop::Fault(_)), _) => Self::DoesNotRun,
        })
    }
}

impl std::fmt::Display for Work {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Done(work) => work.fmt(f),
            Self::Unfinished => write!(f, "over {}", Self::LIMIT),
            Self::DoesNotRun => f.write_str("does not run"),
        }
    }
}
