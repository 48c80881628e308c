//! Text and code as HTML. All that a user has written reaches the page through [`escaped`].

use similar::{ChangeTag, InlineChange, TextDiff};
use std::fmt::Display;

const KEYWORDS: &str = "function type law returns if then else let case of fa ex some lambda in subset \
    or union intersect with less div mod true false undefined record variant inductive memoized per \
    once best-first by novelty in-place maintained";
const TYPES: &str = "integer boolean real seq set map tuple";

pub(super) fn escaped(text: impl Display) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.to_string(), |text, (special, entity)| text.replace(*special, entity))
}

/// Printed code, with its keywords, types and numbers marked.
pub(super) fn code(text: impl Display) -> String {
    let text = text.to_string();
    let mut html = String::new();
    let is_in_word = |c: char| c.is_alphanumeric() || "-_?".contains(c);
    for piece in text.split_inclusive(|c| !is_in_word(c)) {
        let (word, after) = piece.split_at(piece.trim_end_matches(|c| !is_in_word(c)).len());
        let is_among = |words: &str| words.split(' ').any(|known| known == word);
        let class = match word.parse::<i64>() {
            Ok(_) => Some("number"),
            _ if is_among(KEYWORDS) => Some("keyword"),
            _ => is_among(TYPES).then_some("type"),
        };
        html += &class.map_or(escaped(word), |class| format!("<span class={class}>{word}</span>"));
        html += &escaped(after);
    }
    html
}

/// The rows of a table of the lines that differ, side by side, with a few lines around them.
pub(super) fn comparison(before: &str, after: &str) -> String {
    const CONTEXT: usize = 4;
    let diff = TextDiff::from_lines(before, after);
    let rows = |op: &similar::DiffOp| {
        let lines = Vec::from_iter(diff.iter_inline_changes_deadline(op, None));
        let [old, new] = [ChangeTag::Insert, ChangeTag::Delete]
            .map(|other| Vec::from_iter(lines.iter().filter(|line| line.tag() != other).map(cell)));
        let at =
            |side: &[String], i: usize| side.get(i).cloned().unwrap_or("<td class=absent>".into());
        String::from_iter(
            (0..old.len().max(new.len())).map(|i| format!("<tr>{}{}\n", at(&old, i), at(&new, i))),
        )
    };
    let hunks =
        diff.grouped_ops(CONTEXT).into_iter().map(|ops| String::from_iter(ops.iter().map(rows)));
    Vec::from_iter(hunks).join("<tr><td colspan=2 class=skipped>⋯\n")
}

fn cell(line: &InlineChange<str>) -> String {
    let part = |(differs, text): (bool, std::borrow::Cow<str>)| {
        let html = code(text.trim_end_matches('\n'));
        if differs { format!("<mark>{html}</mark>") } else { html }
    };
    let class = match line.tag() {
        ChangeTag::Delete => "old",
        ChangeTag::Insert => "new",
        ChangeTag::Equal => "same",
    };
    format!("<td class={class}>{}</td>", String::from_iter(line.iter_strings_lossy().map(part)))
}
