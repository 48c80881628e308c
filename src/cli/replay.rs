//! `clay replay`.

use super::Subject;
use crate::Step;
use clap::Args;
use clay_derive::Reason;
use clay_runtime::host;
use clay_syntax::Result;
use similar::TextDiff;

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    subject: Subject,
    /// Show each step as a diff, with what it rests on
    #[arg(long)]
    diff: bool,
}

impl Replay {
    pub fn execute(&self) -> Result<()> {
        let derived = self.subject.derive()?;
        let steps = self.subject.steps(&derived)?;
        if !self.diff {
            return host::print(&steps[steps.len() - 1].program());
        }
        let (mut text, mut before) = (String::new(), String::new());
        for (number, step) in steps.iter().enumerate() {
            let after = step.program();
            if self.subject.step.is_none_or(|only| only == number) {
                let diff = TextDiff::from_lines(&before, &after).unified_diff().to_string();
                text += &format!(
                    "step {number}: {}\n{}{}\n",
                    step.command(),
                    record(step),
                    if diff.is_empty() { "  no change\n" } else { &diff }
                );
            }
            before = after;
        }
        host::print(&text)
    }
}

/// What a step found, and what it rests on.
fn record(Step(step): &Step) -> String {
    let reason = |reason: &Reason| match reason {
        Reason::Law(law) => {
            format!("law {} at {}", law.name, law.span.location().unwrap_or_default())
        }
        Reason::Rule(rule) => format!("built in: {rule}"),
        Reason::Assumption(fact) => format!("in context: {fact}"),
    };
    step.notes
        .iter()
        .cloned()
        .chain(step.reasons.iter().map(reason))
        .map(|line| format!("  {line}\n"))
        .collect()
}
