//! `clay fmt` for theories: the same words and comments, laid out as derived code is.
//!
//! It works on the parse tree, since terms have lost their sugar and the case of their names.

use super::expr::{Level, infix_level};
use super::grammar::{Grammar, Rule};
use super::reader::{Declaration, Form, Spacing};
use crate::print::{Doc, WIDTH, aligned, enclosed};
use pest::Parser;
use pest::iterators::Pair;
use std::iter::successors;

/// What lies between declarations stays. `marked` is the text as the grammar saw it, and `reread` gives
/// the same two things for a new text. A declaration that would not read back the same stays as it is.
pub(super) fn format(
    text: &str,
    marked: &str,
    declarations: &[Declaration],
    reread: impl Fn(&str) -> Option<(Vec<Declaration>, String)>,
) -> String {
    let laid_out = |declaration: &Declaration| {
        let node = Node::of(&declaration.form, text, marked);
        // The end of a `where` depends on the lines.
        let has_where = node.parts.iter().any(|part| part.rule == Rule::where_clause);
        if has_where || text[declaration.range.clone()].contains('%') {
            return None;
        }
        let new = node.doc().pretty(WIDTH).to_string();
        let (again, marked) = reread(&new)?;
        let is_same =
            matches!(&again[..], [only] if Node::of(&only.form, &new, &marked).is_like(&node));
        is_same.then_some(new)
    };
    let mut out = String::new();
    let mut end = 0;
    for declaration in declarations {
        out += &text[end..declaration.range.start];
        end = declaration.range.end;
        let starts_line = out.rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
        out.truncate(out.trim_end_matches([' ', '\t']).len());
        out += if starts_line { "" } else { "\n" };
        out += &laid_out(declaration).unwrap_or_else(|| text[declaration.range.clone()].into());
    }
    tidy_lines(&(out + &text[end..]))
}

/// With no spaces at the ends of lines, and no two empty lines together.
pub fn tidy_lines(text: &str) -> String {
    let mut lines = Vec::from_iter(text.trim().lines().map(str::trim_end));
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// A node with all its tokens. A token that the grammar does not name has the rule `gap`, and a group
/// that a dialect has read has the rule `item`.
struct Node<'a> {
    rule: Rule,
    /// Empty, unless it is a token.
    word: &'a str,
    spacing: Spacing,
    parts: Vec<Node<'a>>,
}

/// What goes between two parts.
enum Joint {
    Within(Doc),
    /// It breaks before any joint within the parts on either side does.
    Between(Doc),
}

impl<'a> Node<'a> {
    fn token(rule: Rule, word: &'a str) -> Self {
        Self { rule, word, spacing: Spacing::Usual, parts: Vec::new() }
    }

    fn of(form: &Form, text: &'a str, marked: &str) -> Self {
        match form {
            Form::Token(range, spacing) => {
                let word = &text[range.clone()];
                let rule = match word {
                    "," => Rule::t_comma,
                    ":" => Rule::t_colon,
                    _ => Rule::word,
                };
                Self { spacing: *spacing, ..Self::token(rule, word) }
            }
            Form::Parsed(rule, start) => {
                let root =
                    Grammar::parse(*rule, &marked[*start..]).ok().and_then(|mut all| all.next());
                Self::of_pair(root.expect("it has been parsed"), &text[*start..])
            }
            Form::Group(forms) => {
                let parts = forms.iter().map(|form| Self::of(form, text, marked)).collect();
                Self { parts, ..Self::token(Rule::item, "") }
            }
        }
    }

    fn of_pair(pair: Pair<Rule>, text: &'a str) -> Self {
        let rule = pair.as_rule();
        let span = pair.as_span();
        let mut parts = Vec::new();
        let mut at = span.start();
        for child in pair.into_inner().filter(|_| rule != Rule::field) {
            parts.extend(Self::unnamed_tokens(&text[at..child.as_span().start()]));
            at = child.as_span().end();
            parts.push(Self::of_pair(child, text));
        }
        if parts.is_empty() {
            return Self::token(rule, &text[at..span.end()]);
        }
        parts.extend(Self::unnamed_tokens(&text[at..span.end()]));
        Self { parts, ..Self::token(rule, "") }
    }

    /// Between the children of a rule there are only brackets, spaces and comments.
    fn unnamed_tokens(text: &'a str) -> impl Iterator<Item = Self> {
        let code = text.lines().filter_map(|line| line.split('%').next());
        code.flat_map(str::split_whitespace).map(|word| Self::token(Rule::gap, word))
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.rule, self.word, self.parts.len()) == (other.rule, other.word, other.parts.len())
            && self.parts.iter().zip(&other.parts).all(|(a, b)| a.is_like(b))
    }

    fn doc(&self) -> Doc {
        match self.rule {
            _ if self.parts.is_empty() => Doc::as_string(self.word),
            Rule::expr | Rule::element | Rule::cost => operators(&self.parts),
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
        let mut done = Doc::nil();
        let mut current = Doc::nil();
        let mut previous = None;
        while let [next, rest @ ..] = parts {
            match previous.map(|previous| self.joint(previous, next, rest.is_empty())) {
                Some(Joint::Within(joint)) => current = current.append(joint),
                Some(Joint::Between(joint)) => {
                    done = done.append(current.group()).append(joint);
                    current = Doc::nil();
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
            previous = Some(*next);
            parts = &rest[close.map_or(0, |i| i + 1)..];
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
            _ if next.spacing == Spacing::Attached => Within(Doc::nil()),
            _ if next.spacing == Spacing::MayBreak => Between(Doc::line()),
            (_, t_comma, _) if self.is_listed() => Between(Doc::line()),
            (_, t_comma, _) | (_, _, t_comma | t_colon) => Within(Doc::nil()),
            (operand, not | added_prefix, _) if previous.word != "~" => Within(Doc::space()),
            (operand, ..) => Within(Doc::nil()),
            (ty | constructor | record | variant | arm, _, t_open | vars) => Within(Doc::nil()),
            (function, _, t_open) | (conditional, _, t_then) => Within(Doc::line()),
            (function, _, result) => Within(Doc::line_()),
            (_, _, result) => Within(Doc::nil()),
            (returns_one, _, t_by) => Between(Doc::line()),
            (function, _, returns_one | returns_all) | (function, returns_one | returns_all, _) => {
                Between(Doc::hardline())
            }
            (
                function,
                _,
                inductive | once_per | best_first | novelty | memoized | in_place | maintained,
            )
            | (_, _, invariant | former | t_else)
            | (function | type_def, _, t_equals)
            | (returns_one | returns_all, _, t_bar)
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
