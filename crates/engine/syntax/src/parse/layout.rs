//! `clay fmt` for theories and control: the same words and comments, laid out as derived code is.
//!
//! It works on the parse tree, since terms have lost their sugar and the case of their names.

use super::{Grammar, Level, Rule, infix_level};
use crate::print::{Doc, WIDTH, aligned, enclosed};
use crate::{Result, Source};
use pest::Parser;
use pest::iterators::Pair;
use std::iter::successors;
use std::sync::Arc;

/// What lies between declarations stays.
pub fn format(source: &Arc<Source>) -> Result<String> {
    super::file(source)?;
    let (text, mut out, mut end) = (&source.text, String::new(), 0);
    for item in items(text).expect("it has been parsed") {
        out += &text[end..item.start];
        end = item.end;
        let starts_line = out.rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
        out.truncate(out.trim_end_matches([' ', '\t']).len());
        out += if starts_line { "" } else { "\n" };
        out += &laid_out(&item, text).unwrap_or_else(|| text[item.start..end].into());
    }
    Ok(tidy_lines(&(out + &text[end..])))
}

/// With no spaces at the ends of lines, and no two empty lines together.
pub fn tidy_lines(text: &str) -> String {
    let mut lines = Vec::from_iter(text.trim().lines().map(str::trim_end));
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// A node with all its tokens. One that the grammar does not name has the rule `gap`.
struct Node<'a> {
    rule: Rule,
    start: usize,
    end: usize,
    /// Empty, unless it is a token.
    word: &'a str,
    parts: Vec<Node<'a>>,
}

fn items(text: &str) -> Option<Vec<Node<'_>>> {
    let file = Grammar::parse(Rule::file, text).ok()?.next()?;
    let items = file.into_inner().filter(|item| item.as_rule() != Rule::EOI);
    Some(items.map(|item| Node::new(item, text)).collect())
}

/// `None` if there is a comment inside, or a `where`, whose end depends on the lines.
fn laid_out(item: &Node, text: &str) -> Option<String> {
    let has_where = item.parts.iter().any(|part| part.rule == Rule::where_clause);
    if has_where || text[item.start..item.end].contains('%') {
        return None;
    }
    let new = item.doc().pretty(WIDTH).to_string();
    let is_same = matches!(&items(&new)?[..], [again] if again.is_like(item));
    is_same.then_some(new)
}

/// What goes between two parts.
enum Joint {
    Within(Doc),
    /// It breaks before any joint within the parts on either side does.
    Between(Doc),
}

impl<'a> Node<'a> {
    fn new(pair: Pair<'a, Rule>, text: &'a str) -> Self {
        let (rule, start, mut end) = (pair.as_rule(), pair.as_span().start(), pair.as_span().end());
        let (mut parts, mut at) = (Vec::new(), start);
        let children = pair.into_inner().filter(|_| rule != Rule::field);
        for child in children.map(|child| Some(Self::new(child, text))).chain([None]) {
            // Between children there are only brackets, spaces and comments.
            let until = child.as_ref().map_or(end, |child| child.start);
            let is_token = child.is_none() && parts.is_empty();
            for line in text[at..until].split_inclusive('\n').filter(|_| !is_token) {
                let code = line.split('%').next().unwrap_or("");
                for word in code.split_whitespace() {
                    let start = at + code.find(word).unwrap_or(0);
                    parts.push(Self {
                        rule: Rule::gap,
                        start,
                        end: start + word.len(),
                        word,
                        parts: vec![],
                    });
                }
                at += line.len();
            }
            at = child.as_ref().map_or(at, |child| child.end);
            parts.extend(child);
        }
        end = parts.last().map_or(end, |last| last.end);
        let word = if parts.is_empty() { &text[start..end] } else { "" };
        Self { rule, start, end, word: if rule == Rule::no_vars { "()" } else { word }, parts }
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.rule, self.word, self.parts.len()) == (other.rule, other.word, other.parts.len())
            && self.parts.iter().zip(&other.parts).all(|(a, b)| a.is_like(b))
    }

    fn doc(&self) -> Doc {
        match self.rule {
            _ if self.parts.is_empty() => Doc::as_string(self.word),
            Rule::expr | Rule::element => operators(&self.parts),
            Rule::conditional => self.sequence(&self.else_chain(), 0),
            Rule::let_form | Rule::operand | Rule::invariant => {
                self.sequence(&Vec::from_iter(&self.parts), 0)
            }
            _ => self.sequence(&Vec::from_iter(&self.parts), 2),
        }
    }

    /// With the parts of each `else if`, so that they stay in one column.
    fn else_chain(&self) -> Vec<&Self> {
        let mut parts = Vec::from_iter(&self.parts);
        if let [.., otherwise, last] = &self.parts[..]
            && otherwise.rule == Rule::t_else
            && let [operand] = &last.parts[..]
            && let [inner @ Self { rule: Rule::conditional, .. }] = &operand.parts[..]
        {
            parts.pop();
            parts.extend(inner.else_chain());
        }
        parts
    }

    fn sequence(&self, mut parts: &[&Self], indent: isize) -> Doc {
        let (mut done, mut current, mut previous) = (Doc::nil(), Doc::nil(), None);
        while let [next, rest @ ..] = parts {
            match previous.map(|previous| self.joint(previous, next, rest.is_empty())) {
                Some(Joint::Within(joint)) => current = current.append(joint),
                Some(Joint::Between(joint)) => {
                    (done, current) = (done.append(current.group()).append(joint), Doc::nil());
                }
                None => {}
            }
            let is_open = matches!(next.word, "(" | "[" | "{" | "{|")
                || next.rule == Rule::gap && next.word == "<";
            let is_close = |part: &&Self| {
                matches!(part.word, ")" | "]" | "}" | "|}") || part.rule == Rule::t_close_angle
            };
            let close = rest.iter().position(is_close).filter(|_| is_open);
            let doc = match close {
                Some(i) if next.word == "{|" && i > 0 => {
                    enclosed("{| ", self.sequence(&rest[..i], 0), " |}")
                }
                Some(i) => enclosed(next.word, self.sequence(&rest[..i], 0), rest[i].word),
                None => next.doc(),
            };
            let is_filled =
                previous.is_some_and(|previous: &Self| previous.word == ",") && !self.is_listed();
            current = current.append(if is_filled { Doc::line().append(doc).group() } else { doc });
            (previous, parts) = (Some(*next), &rest[close.map_or(0, |i| i + 1)..]);
        }
        aligned(done.append(current.group()).nest(indent)).group()
    }

    /// Whether its commas break all together.
    fn is_listed(&self) -> bool {
        let is_lambda = |part: &Self| {
            successors(Some(part), |node| node.parts.first()).any(|node| node.rule == Rule::lambda)
        };
        matches!(
            self.rule,
            Rule::case | Rule::update | Rule::record | Rule::variant | Rule::let_form | Rule::tuple
        ) || self.parts.get(1).is_some_and(is_lambda)
    }

    fn joint(&self, previous: &Self, next: &Self, is_last: bool) -> Joint {
        use Joint::{Between, Within};
        use Rule::*;
        match (self.rule, previous.rule, next.rule) {
            (_, t_comma, _) if self.is_listed() => Between(Doc::line()),
            (_, t_comma, _) | (_, _, t_comma | t_colon) => Within(Doc::nil()),
            (operand, not | modal, _) if previous.word != "~" => Within(Doc::space()),
            (operand, ..) => Within(Doc::nil()),
            (
                ty | constructor | head | record | variant | arm,
                _,
                t_open | vars | slots | no_vars,
            ) => Within(Doc::nil()),
            (function, _, t_open) | (conditional, _, t_then) => Within(Doc::line()),
            (function, _, result) => Within(Doc::line_()),
            (_, _, result) => Within(Doc::nil()),
            (function, _, returns_one | returns_all) | (function, returns_one | returns_all, _) => {
                Between(Doc::hardline())
            }
            (
                function,
                _,
                inductive | once_per | best_first | novelty | memoized | in_place | maintained,
            )
            | (_, _, invariant | former | t_when | t_else)
            | (function | derived | type_def, _, t_equals)
            | (returns_one | returns_all, _, t_bar)
            | (search, _, t_by)
            | (former, vars, _) => Between(Doc::line()),
            (quantified | lambda | let_form | law | examples | arm, ..)
                if is_last && previous.rule != t_equals =>
            {
                Between(Doc::line())
            }
            _ => Within(Doc::space()),
        }
    }
}

/// Operands with operators between them. A line breaks before the loosest operators first.
fn operators(parts: &[Node]) -> Doc {
    let level = |part: &Node| {
        infix_level(&part.word.to_ascii_lowercase()).filter(|_| part.rule == Rule::infix)
    };
    let Some(loosest): Option<Level> = parts.iter().filter_map(level).min() else {
        return parts[0].doc();
    };
    let mut doc = Doc::nil();
    for run in parts.split_inclusive(|part| level(part) == Some(loosest)) {
        doc = match run.split_last().filter(|(last, _)| last.rule == Rule::infix) {
            Some((operator, operand)) => doc
                .append(operators(operand))
                .append(Doc::line())
                .append(format!("{} ", operator.word)),
            None => doc.append(operators(run)),
        };
    }
    aligned(doc).group()
}
