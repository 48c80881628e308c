//! Syntax errors in the user's terms, and the limit that keeps parsing within the stack.

use super::Rule;
use crate::{Error, Result, Span};
use indexmap::IndexSet;
use pest::error::{ErrorVariant, InputLocation};

/// How deep brackets, `if`s and binders may nest. An expression's tree may be ten times as deep.
pub const MAX_NESTING: usize = 300;

pub(super) fn explain(error: &pest::error::Error<Rule>, whole: &Span) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let rest = &whole.text()[at..];
    let word = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(rest.len());
    let found = &rest[..word.max(rest.chars().next().map_or(0, char::len_utf8))];
    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    // After a whole operand, much could continue it. Say what would end it.
    let continues = |rule: &Rule| {
        matches!(rule, Rule::infix | Rule::arguments | Rule::component | Rule::field | Rule::update)
    };
    let after_operand = rules.contains(&Rule::infix);
    let relevant = rules.iter().filter(|rule| {
        !(continues(rule) || after_operand && matches!(rule, Rule::t_open | Rule::t_open_brace))
    });
    let mut expected: Vec<&str> =
        relevant.map(|r| describe(*r)).collect::<IndexSet<_>>().into_iter().collect();
    expected.extend(after_operand.then_some("an operator"));
    let expected = match expected.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        only => only.map_or(EXPRESSION, |(last, _)| last).to_owned(),
    };
    if found.is_empty() {
        let end = whole.text().trim_end().len();
        return Error::at(
            &whole.slice(end, end),
            format!("expected {expected}, but the text ends"),
        );
    }
    let message = format!("expected {expected}, found `{}`", found.escape_debug());
    let error = Error::at(&whole.slice(at, at + found.len()), message);
    match found {
        "!" => error.help("write `~` for not, and `~=` for unequal"),
        "?" => error.help("a variable is written `X`, and a fact `on(X, Y)`"),
        ";" | "#" => error.help("a comment starts with `%`"),
        _ if whole.text()[..at]
            .rsplit('\n')
            .next()
            .is_some_and(|line| line.contains("forall ")) =>
        {
            error.help("a quantifier is written `fa (X) (CONDITION)`")
        }
        "|" if after_operand => error.help("write `or` between alternatives"),
        _ if expected.contains(DECLARATION) => error.suggest(found, ITEM_WORDS),
        _ => error,
    }
}

/// How a token is shown. `None` for a rule that the tree builder needs.
pub(super) fn token(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::t_import | Rule::t_type | Rule::t_function | Rule::t_law => DECLARATION,
        Rule::t_derived | Rule::t_allow | Rule::t_forbid | Rule::t_prefer => DECLARATION,
        Rule::t_examples | Rule::t_always | Rule::t_search => DECLARATION,
        Rule::t_if | Rule::t_lambda | Rule::t_let | Rule::t_case => EXPRESSION,
        Rule::t_record | Rule::t_variant => "a type",
        Rule::t_renaming => "`renaming`",
        Rule::t_as => "`as`",
        Rule::t_where | Rule::t_once | Rule::t_memoized | Rule::t_novelty => "`where`",
        Rule::t_in_place => "`where`",
        Rule::t_returns => "`returns`",
        Rule::t_per => "`per`",
        Rule::t_best_first => "`best-first`",
        Rule::t_breadth_first => "`breadth-first`",
        Rule::t_by => "`by`",
        Rule::t_or => "`or`",
        Rule::t_when => "`when`",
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
pub(super) fn check_nesting(span: &Span) -> Result<()> {
    const OPENERS: [&str; 8] = ["if", "fa", "ex", "exists", "some", "lambda", "let", "case"];
    let is_one_of = |words: &[&str], word: &str| words.iter().any(|w| w.eq_ignore_ascii_case(word));
    let text = span.text();
    let (mut enclosing, mut depth, mut at) = (Vec::new(), 0, 0);
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let length = match c {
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
            word if is_one_of(&OPENERS, word) => depth += 1,
            word if enclosing.is_empty()
                && is_one_of(&ITEM_WORDS, word)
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

pub(super) fn too_deep(span: &Span) -> Error {
    Error::at(span, "this expression nests too deeply").help("name its parts as functions")
}

const EXPRESSION: &str = "an expression";
const DECLARATION: &str = "a declaration";
const ITEM_WORDS: [&str; 11] = [
    "import", "type", "function", "law", "examples", "derived", "allow", "forbid", "prefer",
    "always", "search",
];

fn ends_operand(c: char) -> bool {
    c.is_ascii_alphanumeric() || ")]}>".contains(c)
}

fn starts_line(text: &str, at: usize) -> bool {
    text[..at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n')
}

fn describe(rule: Rule) -> &'static str {
    token(rule).unwrap_or(match rule {
        Rule::file | Rule::import | Rule::type_def | Rule::function | Rule::law => DECLARATION,
        Rule::derived | Rule::allow | Rule::forbid | Rule::prefer => DECLARATION,
        Rule::examples | Rule::always | Rule::search => DECLARATION,
        Rule::EOI => "the end",
        Rule::path => "the path of a theory",
        Rule::name | Rule::word | Rule::var | Rule::typed_var | Rule::renaming => "a name",
        Rule::constructor | Rule::head | Rule::preference | Rule::arm => "a name",
        Rule::family | Rule::slot => "a name",
        Rule::ty | Rule::type_var | Rule::record | Rule::variant => "a type",
        Rule::vars | Rule::slots | Rule::no_vars | Rule::group => "`(`",
        Rule::invariant | Rule::former => "`|`",
        Rule::interval => "`..`",
        Rule::result => "`:`",
        Rule::returns_one | Rule::returns_all => "`returns`",
        Rule::where_clause | Rule::inductive | Rule::once_per | Rule::best_first => "`where`",
        Rule::memoized | Rule::novelty | Rule::in_place | Rule::maintained => "`where`",
        Rule::novel_first => "`novel-first`",
        _ => EXPRESSION,
    })
}
