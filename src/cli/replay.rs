//! `clay replay`.

use super::subject::{Derived, Subject};
use crate::proofs::{Prover, fail_with};
use crate::report::{Entry, Work, html, json, text};
use crate::standings::Standings;
use clap::{Args, ValueEnum};
use clay_function::Interface;
use clay_pddl::problem::Problem;
use clay_syntax::{Result, Source};
use clay_values::Value;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay replay queens --step 3 --chain
  clay replay mergesort --prove
  clay replay queens --format html --input 8.json > queens.html
  clay replay domain.pddl --control blocksworld --diff")]
pub struct Replay {
    #[command(flatten)]
    subject: Subject,
    /// Show each step as a diff, with what it rests on
    #[arg(long)]
    diff: bool,
    /// As --diff, with every rewrite and its reason
    #[arg(long)]
    chain: bool,
    /// As --diff, with the work that each step's program does on this JSON input or PDDL problem
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Run every step on generated inputs, against the step before and the specification
    #[arg(long)]
    verify: bool,
    /// Fail unless every law and axiom that the result rests on is proved
    #[arg(long)]
    prove: bool,
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    /// Every step, with its program and what it rests on
    Json,
    /// The same as a page that needs no other file
    Html,
}

impl Replay {
    pub fn execute(&self) -> Result<()> {
        let derived = self.subject.derive_quietly()?;
        let steps = self.subject.steps(&derived)?;
        steps.iter().flat_map(|step| &step.0.warnings).for_each(clay_syntax::Error::warn);
        let standings = Standings::of(steps, Prover::new(self.prove)?)?;
        if self.prove {
            fail_with(standings.complaints())?;
            clay_host::remark(&format!("{}: nothing here is assumed", standings.summary()));
        }
        if self.verify {
            let steps: Vec<_> = steps.iter().map(|step| step.0.clone()).collect();
            clay_derive::verify(&steps)?.iter().for_each(|line| clay_host::remark(line));
        }
        let input = self.input.as_deref().map(clay_host::read).transpose()?;
        let measured = |entry: Entry| {
            let work = |input| {
                Work::of(&steps[entry.number], &|interface| arguments(&derived, input, interface))
            };
            input.as_ref().map(work).transpose()
        };
        let shown = Entry::all(steps, Some(&standings))
            .filter(|entry| self.subject.step.is_none_or(|only| only == entry.number));
        let entries =
            shown.map(|entry| Ok((entry, measured(entry)?))).collect::<Result<Vec<_>>>()?;
        match self.format {
            Format::Json => clay_host::print(&json::document(&entries, self.chain)),
            Format::Html => {
                clay_host::print(&html::page(&self.subject.derivation.to_string_lossy(), &entries))
            }
            Format::Text if self.diff || self.chain || input.is_some() => {
                text::print(&String::from_iter(
                    entries.iter().map(|(entry, work)| text::step(*entry, *work, self.chain)),
                ))
            }
            Format::Text => clay_host::print(&self.subject.step(&derived)?.program()),
        }?;
        standings.remark();
        Ok(())
    }
}

fn arguments(derived: &Derived, input: &Arc<Source>, interface: &Interface) -> Result<Vec<Value>> {
    let Derived::Planner(planner) = derived else {
        return Ok(clay_function::json::read_input(input, &interface.parameters)?.arguments);
    };
    let domain = &planner.host.domain;
    let words = planner.host.encode(&Problem::parse(domain, input)?)?;
    Ok(Value::read_all(&interface.parameters, &mut &words[..]))
}
