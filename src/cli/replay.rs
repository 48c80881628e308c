//! `clay replay`.

use super::Subject;
use crate::Step;
use clap::{Args, ValueEnum};
use clay_derive::Standing;
use clay_laws::testing::Verdict;
use clay_runtime::host;
use clay_syntax::Result;
use serde_json::{Value, json};
use similar::TextDiff;

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    subject: Subject,
    /// Show each step as a diff, with what it rests on
    #[arg(long)]
    diff: bool,
    /// Run every step on generated inputs, against the step before and the specification
    #[arg(long)]
    verify: bool,
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    /// Every step, with its program and what it rests on
    Json,
}

impl Replay {
    pub fn execute(&self) -> Result<()> {
        let derived = self.subject.derive()?;
        let steps = self.subject.steps(&derived)?;
        if self.verify {
            let steps: Vec<_> = steps.iter().map(|step| step.0.clone()).collect();
            clay_derive::verify(&steps)?.iter().for_each(|line| host::remark(line));
        }
        let shown = steps
            .iter()
            .enumerate()
            .filter(|(number, _)| self.subject.step.is_none_or(|only| only == *number));
        host::print(&match self.format {
            Format::Json => format!(
                "{:#}\n",
                json!({"version": 1, "steps": Vec::from_iter(shown.map(as_json))})
            ),
            Format::Text if self.diff => {
                shown.map(|(number, _)| as_diff(&steps[..=number])).collect()
            }
            Format::Text => steps[steps.len() - 1].program(),
        })
    }
}

/// The last of some steps: what it found, what it rests on, and what it changed.
fn as_diff(steps: &[Step]) -> String {
    let (Step(step), earlier) = steps.split_last().expect("there is a step");
    let (before, after) =
        (earlier.last().map(Step::program).unwrap_or_default(), step.program().to_string());
    let mut lines = step.notes.clone();
    for (law, standing) in &step.laws {
        lines.push(format!(
            "law {} ({standing}), {}",
            law.name,
            law.span.location().unwrap_or_default()
        ));
    }
    lines.extend(step.rules.iter().map(|rule| format!("rule: {rule}")));
    lines.extend(step.assumptions.iter().map(|fact| format!("in context: {fact}")));
    lines.extend((before == after).then(|| "no change".into()));
    let record: String = lines.iter().map(|line| format!("  {line}\n")).collect();
    format!(
        "step {}: {}\n{record}{}\n",
        earlier.len(),
        step.command(),
        TextDiff::from_lines(&before, &after).unified_diff()
    )
}

fn as_json((number, Step(step)): (usize, &Step)) -> Value {
    let laws = step.laws.iter().map(|(law, standing)| {
        let (standing, cases) = match standing {
            Standing::BuiltIn => ("built in", None),
            Standing::Derived => ("derived", None),
            Standing::Written(Verdict::Tested(cases)) => ("tested", Some(cases)),
            Standing::Written(_) => ("not tested", None),
        };
        let (name, statement, location) = (&*law.name, law.statement.to_string(), law.span.location());
        json!({"name": name, "statement": statement, "location": location, "standing": standing, "cases": cases})
    });
    json!({
        "number": number,
        "command": step.command(),
        "notes": step.notes,
        "laws": Vec::from_iter(laws),
        "rules": step.rules,
        "assumptions": Vec::from_iter(step.assumptions.iter().map(ToString::to_string)),
        "program": step.program().to_string(),
    })
}
