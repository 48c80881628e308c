//! Syntax errors in the user's terms, and the limit that keeps parsing within the stack.

use super::grammar::{Grammar, Rule};
use super::words::Words;
use crate::{Error, Result, Span};
use indexmap::IndexSet;
use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

/// How deep brackets, `if`s and binders may nest. An expression's tree may be ten times as deep.
pub const MAX_NESTING: usize = 300;

/// The furthest place that the parser reached, and what it looked for there.
#[derive(Clone, Default)]
pub(super) struct Failure {
    at: usize,
    expected: IndexSet<String>,
    is_after_operand: bool,
}

impl Failure {
    /// `offset` is that of the text that pest was given.
    pub fn of(error: &pest::error::Error<Rule>, offset: usize) -> Self {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let rules = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => &positives[..],
            ErrorVariant::CustomError { .. } => &[],
        };
        // After a whole operand, much could continue it. Say what would end it.
        let is_after_operand = rules.contains(&Rule::infix);
        let continues = |rule: &Rule| match rule {
            Rule::infix | Rule::arguments | Rule::component | Rule::field | Rule::update => true,
            Rule::t_open | Rule::t_open_brace => is_after_operand,
            _ => false,
        };
        let expected = rules.iter().filter(|rule| !continues(rule)).map(|rule| describe(*rule));
        Self { at: offset + at, expected: expected.map(String::from).collect(), is_after_operand }
    }

    pub fn wanting(at: usize, token: &str) -> Self {
        Self { at, expected: [format!("`{token}`")].into(), is_after_operand: false }
    }

    pub fn apart_from_the_end(mut self) -> Self {
        self.expected.shift_remove(END);
        self
    }

    /// Keeps the further of the two, or both if they are at one place.
    pub fn merge(&mut self, other: Self) {
        if other.at > self.at {
            *self = other;
        } else if other.at == self.at {
            self.expected.extend(other.expected);
            self.is_after_operand |= other.is_after_operand;
        }
    }

    pub fn explain(&self, whole: &Span, words: &Words) -> Error {
        let (before, rest) = whole.text().split_at(self.at);
        let expected = self.list_expected();
        let Some(first) = rest.chars().next() else {
            let end = before.trim_end().len();
            let message = format!("expected {expected}, but the text ends");
            return Error::at(&whole.slice(end, end), message);
        };
        let word =
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(rest.len());
        let found = &rest[..word.max(first.len_utf8())];
        let message = format!("expected {expected}, found `{}`", found.escape_debug());
        let error = Error::at(&whole.slice(self.at, self.at + found.len()), message);
        match found {
            "!" => error.help("write `~` for not, and `~=` for unequal"),
            "\"" => error.help(
                "a string ends on its own line, and its escapes are \\\\ \\\" \\' \\n and \\t",
            ),
            "'" => error.help("single quotes hold one character, and double quotes a string"),
            ";" | "#" => error.help("a comment starts with `%`"),
            _ if let Some((_, help)) = words.slips.iter().find(|(slip, _)| *slip == found) => {
                error.help(*help)
            }
            _ if before.rsplit('\n').next().is_some_and(|line| line.contains("forall ")) => {
                error.help("a quantifier is written `fa (X) (CONDITION)`")
            }
            "|" if self.is_after_operand => error.help("write `or` between alternatives"),
            _ if self.expected.contains(DECLARATION) => {
                error.suggest(found, words.all_declarations())
            }
            _ => error,
        }
    }

    fn list_expected(&self) -> String {
        let operator = self.is_after_operand.then_some("an operator");
        match &Vec::from_iter(self.expected.iter().map(String::as_str).chain(operator))[..] {
            [] => EXPRESSION.to_owned(),
            [only] => (*only).to_owned(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        }
    }
}

/// How a token is shown. `None` for a rule that the tree builder needs.
pub(super) fn token(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::t_import | Rule::t_type | Rule::t_function | Rule::t_law => DECLARATION,
        Rule::t_examples | Rule::t_lemma => DECLARATION,
        Rule::t_if | Rule::t_lambda | Rule::t_let | Rule::t_case => EXPRESSION,
        Rule::t_record | Rule::t_variant => "a type",
        Rule::t_renaming => "`renaming`",
        Rule::t_as => "`as`",
        Rule::t_where | Rule::t_once | Rule::t_memoized | Rule::t_novelty => "`where`",
        Rule::t_in_place => "`where`",
        Rule::t_returns => "`returns`",
        Rule::t_per => "`per`",
        Rule::t_best_first => "`best-first`",
        Rule::t_by => "`by`",
        Rule::t_then => "`then`",
        Rule::t_else | Rule::t_otherwise => "`else`",
        Rule::t_of => "`of`",
        Rule::t_open => "`(`",
        Rule::t_close => "`)`",
        Rule::t_open_brace => "`{`",
        Rule::t_close_brace => "`}`",
        Rule::t_close_bracket => "`]`",
        Rule::t_close_angle => "`>`",
        Rule::t_close_map => "`|}`",
        Rule::t_comma => "`,`",
        Rule::t_colon => "`:`",
        Rule::t_bar => "`|`",
        Rule::t_equals => "`=`",
        Rule::t_arrow => "`->`",
        Rule::t_dots => "`..`",
        _ => return None,
    })
}

/// Refuses text that might nest too deeply, before the parser recurses into it.
///
/// It counts open brackets, and at each level the words that open a form with no closing mark.
pub(super) fn check_nesting(span: &Span, words: &Words) -> Result<()> {
    const OPENERS: [&str; 8] = ["if", "fa", "ex", "exists", "some", "lambda", "let", "case"];
    let text = span.text();
    let mut enclosing = Vec::new();
    let mut depth = 0;
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let length = match c {
            '"' | '\'' if let Some(length) = quoted_length(rest) => length,
            '%' => rest.find('\n').unwrap_or(rest.len()),
            'a'..='z' | 'A'..='Z' => {
                rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len())
            }
            _ => c.len_utf8(),
        };
        match &rest[..length] {
            "(" | "[" | "{" => {
                enclosing.push(depth);
                depth += 1;
            }
            ")" | "]" | "}" => depth = enclosing.pop().unwrap_or(0),
            "<" if !text[..at].trim_end().ends_with(ends_operand) => depth += 1,
            ">" if text[..at].ends_with(ends_operand) && depth > 0 => depth -= 1,
            word if OPENERS.iter().any(|opener| opener.eq_ignore_ascii_case(word)) => depth += 1,
            word if enclosing.is_empty()
                && words.all_declarations().any(|start| start.eq_ignore_ascii_case(word))
                && starts_line(text, at) =>
            {
                depth = 0;
            }
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(too_deep(&span.slice(at, at + length)));
        }
        at += length;
    }
    Ok(())
}

/// That of the string or the character at the start of a text.
fn quoted_length(text: &str) -> Option<usize> {
    let mut literals = [Rule::string, Rule::character].into_iter();
    literals.find_map(|rule| Some(Grammar::parse(rule, text).ok()?.as_str().len()))
}

pub(super) fn too_deep(span: &Span) -> Error {
    Error::at(span, "this expression nests too deeply").help("name its parts as functions")
}

const EXPRESSION: &str = "an expression";
const DECLARATION: &str = "a declaration";
const END: &str = "the end";

fn ends_operand(c: char) -> bool {
    c.is_ascii_alphanumeric() || ")]}>\"'".contains(c)
}

fn starts_line(text: &str, at: usize) -> bool {
    text[..at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n')
}

fn describe(rule: Rule) -> &'static str {
    token(rule).unwrap_or(match rule {
        Rule::file | Rule::import | Rule::type_def | Rule::function | Rule::law => DECLARATION,
        Rule::lemma | Rule::examples => DECLARATION,
        Rule::EOI => END,
        Rule::path => "the path of a theory",
        Rule::name | Rule::word | Rule::var | Rule::typed_var | Rule::renaming => "a name",
        Rule::constructor | Rule::arm => "a name",
        Rule::ty | Rule::type_var | Rule::record | Rule::variant => "a type",
        Rule::vars | Rule::group => "`(`",
        Rule::invariant | Rule::former => "`|`",
        Rule::extreme => "`least`, `greatest`",
        Rule::how_many => "`count`",
        Rule::interval => "`..`",
        Rule::result => "`:`",
        Rule::returns_one | Rule::returns_all => "`returns`",
        Rule::where_clause | Rule::inductive | Rule::once_per | Rule::best_first => "`where`",
        Rule::memoized | Rule::novelty | Rule::in_place | Rule::maintained => "`where`",
        _ => EXPRESSION,
    })
}
