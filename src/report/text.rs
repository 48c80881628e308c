//! Steps as coloured diffs.

use super::refinement::{Line, Phrase, outline};
use super::{Entry, Work};
use anstream::{AutoStream, ColorChoice, adapter::strip_str};
use anstyle::{AnsiColor, Style};
use clay_syntax::Result;
use similar::{ChangeTag, TextDiff};

const BOLD: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const NAME: Style = AnsiColor::Cyan.on_default();

/// Writes to standard output, with colour only where that is wanted.
pub(crate) fn print(text: &str) -> Result<()> {
    match AutoStream::choice(&std::io::stdout()) {
        ColorChoice::Never => clay_host::print(&strip_str(text).to_string()),
        _ => clay_host::print(text),
    }
}

/// What a step found, what it rests on, and what it changed.
pub(crate) fn step(entry: Entry, work: Option<Work>, with_chain: bool) -> String {
    let step = entry.step();
    let [before, after] = entry.programs();
    let mut lines = step.notes.clone();
    lines.extend(step.grounds.iter().map(|ground| {
        let law = &ground.law;
        let standing = entry.standing(ground);
        let place = law.span.location().unwrap_or_default();
        format!("law {NAME}{}{NAME:#} ({standing}), {FAINT}{place}{FAINT:#}", law.name)
    }));
    lines.extend(step.rules.iter().map(|rule| format!("rule: {rule}")));
    lines.extend(step.assumptions.iter().map(|fact| format!("in context: {fact}")));
    for topic in outline(&entry.account()) {
        lines.push(phrases(&topic.heading));
        lines.extend(topic.lines.iter().map(|line| format!("  {}", phrases(line))));
    }
    lines.extend(work.map(|work| format!("work: {work}")));
    lines.extend((before == after).then(|| "no change".into()));
    let record: String = lines.iter().map(|line| format!("  {line}\n")).collect();
    let chain = if with_chain { chain(entry) } else { String::new() };
    let title = format!("step {}: {}", entry.number, step.command());
    format!("{BOLD}{title}{BOLD:#}\n{record}{chain}{}\n", diff(&before, &after))
}

fn phrases(line: &Line) -> String {
    let phrase = |phrase: &Phrase| match phrase {
        Phrase::Words(words) => words.clone(),
        Phrase::Code(code) => format!("`{NAME}{code}{NAME:#}`"),
    };
    Vec::from_iter(line.iter().map(phrase)).join(" ")
}

pub(crate) fn chain(entry: Entry) -> String {
    let link = |link: &std::sync::Arc<clay_rewrite::Link>| {
        format!("  by {NAME}{}{NAME:#}:\n      {}\n    = {}\n", link.by, link.from, link.to)
    };
    entry.step().chain.iter().map(link).collect()
}

/// A unified diff, in which the words that differ stand out.
pub(crate) fn diff(before: &str, after: &str) -> String {
    let diff = TextDiff::from_lines(before, after);
    let mut text = String::new();
    for hunk in diff.unified_diff().iter_hunks() {
        text += &format!("{NAME}{}{NAME:#}\n", hunk.header());
        for line in hunk.ops().iter().flat_map(|op| diff.iter_inline_changes_deadline(op, None)) {
            let plain = match line.tag() {
                ChangeTag::Delete => AnsiColor::Red.on_default(),
                ChangeTag::Insert => AnsiColor::Green.on_default(),
                ChangeTag::Equal => Style::new(),
            };
            text += &format!("{plain}{}{plain:#}", line.tag());
            for (differs, part) in line.iter_strings_lossy() {
                let style = if differs { plain.bold().underline() } else { plain };
                text += &format!("{style}{}{style:#}", part.trim_end_matches('\n'));
            }
            text.push('\n');
        }
    }
    text
}
