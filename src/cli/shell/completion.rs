//! What the Tab key offers.

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};
use std::collections::BTreeSet;

/// Commands, steps, the library's entries, and the names in the theory.
pub struct Words(pub BTreeSet<String>);

impl Completer for Words {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with("save ") || line.starts_with("run ") {
            return FilenameCompleter::new().complete_path(line, end);
        }
        let start =
            line[..end].trim_end_matches(|c: char| c.is_alphanumeric() || "-_?/".contains(c)).len();
        let typed = line[start..end].to_lowercase();
        let fitting = self.0.iter().filter(|word| word.to_lowercase().starts_with(&typed));
        // A name may be followed by a bracket, but a command never is.
        let gap = if start == 0 { " " } else { "" };
        let pair = |word: &String| Pair { display: word.clone(), replacement: word.clone() + gap };
        Ok((start, fitting.map(pair).collect()))
    }
}

impl Hinter for Words {
    type Hint = String;
}

impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}

#[cfg(test)]
mod tests {
    use super::*;
    use rustyline::history::DefaultHistory;

    #[test]
    fn the_last_word_is_completed_in_any_case() {
        let words = Words(["PEACEFUL", "puzzles/queens", "simplify"].map(String::from).into());
        let history = DefaultHistory::new();
        let complete = |line: &str| {
            let (start, found) = words.complete(line, line.len(), &Context::new(&history)).unwrap();
            Vec::from_iter(found.iter().map(|pair| [&line[..start], &pair.replacement].concat()))
        };
        assert_eq!(complete("fold size(pe"), ["fold size(PEACEFUL"]);
        assert_eq!(complete("si"), ["simplify "]);
    }
}
