//! What to show for the word under the cursor: a declaration, and the comment above it.

use super::position;
use super::protocol::{Hover, Markup};
use super::symbol::{Mention, Symbol, special_form};
use clay_planner::Head;
use clay_syntax::{Function, Name, Prim, Source, Span, Type, Var};

/// The manual's table of steps, which is thus written only once.
const STEPS: &str = include_str!("../../docs/derivations.md");

pub(super) fn describe(mention: &Mention) -> Option<Hover> {
    let value = match &mention.symbol {
        Symbol::File(source) => format!("`{}`\n\n{}", source.name, opening_comment(source)),
        Symbol::Variable(variable) => code(&typed(variable)),
        Symbol::Function(function) => {
            let signature = Function { body: None, ..(**function).clone() };
            documented(&signature.to_string(), &function.span)
        }
        Symbol::Type(definition) => documented(&definition.to_string(), &definition.span),
        Symbol::Constructor(constructor, ty) => {
            let types = constructor.params.iter().map(|param| param.written.to_string());
            code(&format!("{}: {ty}", applied(&constructor.name, types)))
        }
        Symbol::Law(law) => documented(&law.to_string(), &law.span),
        Symbol::Derived(Head { word, params }, result) => {
            let head = applied(&word.name, params.iter().flatten().map(typed));
            documented(&format!("derived {head}: {result}"), &word.span)
        }
        Symbol::BuiltIn(name) => built_in(name),
        Symbol::Step(name) => step(name)?,
    };
    let contents = Markup { kind: "markdown", value: value.trim_end().into() };
    Some(Hover { contents, range: position::range(&mention.span) })
}

fn built_in(name: &Name) -> String {
    if let Some(signatures) = special_form(name) {
        return format!("{}\n\nBuilt in.", code(signatures));
    }
    let overloads = Prim::spelt(name);
    let signature = |prim: &Prim| {
        let call = applied(&name.to_lowercase(), prim.params().iter().map(Type::to_string));
        let caveat = if prim.is_partial() { "  % may be undefined" } else { "" };
        format!("{call}: {}{caveat}", prim.result())
    };
    format!("{}\n\nBuilt in.", code(&Vec::from_iter(overloads.iter().map(signature)).join("\n")))
}

/// From the row of the table whose first cell starts with these words.
fn step(name: &str) -> Option<String> {
    STEPS.lines().find_map(|row| {
        let cells = row.strip_prefix("| `")?.strip_suffix(" |")?;
        let (usage, effect) = cells.split_once(" | ")?;
        let rest = usage.trim_start_matches('`').strip_prefix(name)?;
        rest.starts_with([' ', '`']).then(|| format!("`{usage}\n\n{}", without_links(effect)))
    })
}

/// Turns `[text](page)` into `text`, since the page is not at hand.
fn without_links(markdown: &str) -> String {
    let Some((before, rest)) = markdown.split_once("](") else { return markdown.into() };
    let (before, text) = before.rsplit_once('[').unwrap_or(("", before));
    let after = rest.split_once(')').map_or("", |(_, after)| after);
    format!("{before}{text}{}", without_links(after))
}

fn documented(declaration: &str, name: &Span) -> String {
    let before = Span { start: 0, end: name.start, ..name.clone() };
    let lines_above = before.text().rsplit('\n').skip(1);
    let mut comment = Vec::from_iter(lines_above.map_while(comment_line));
    comment.reverse();
    format!("{}\n\n{}", code(declaration), comment.join("\n"))
}

fn opening_comment(source: &Source) -> String {
    Vec::from_iter(source.text.lines().map_while(comment_line)).join("\n")
}

/// The text of a line that is all comment, kept from being read as HTML.
fn comment_line(line: &str) -> Option<String> {
    let text = line.trim_start().strip_prefix('%')?.trim_start_matches('%').trim();
    let pieces = text.split('`').enumerate().map(|(index, piece)| {
        let is_code = index % 2 == 1;
        if is_code { piece.into() } else { piece.replace('<', "\\<") }
    });
    Some(Vec::from_iter(pieces).join("`"))
}

fn typed(variable: &Var) -> String {
    match [&variable.written, &variable.ty].into_iter().find(|ty| **ty != Type::Unknown) {
        Some(ty) => format!("{}: {ty}", variable.name),
        None => variable.name.to_string(),
    }
}

fn applied(name: &str, arguments: impl Iterator<Item = String>) -> String {
    match Vec::from_iter(arguments).join(", ").as_str() {
        "" => name.into(),
        arguments => format!("{name}({arguments})"),
    }
}

fn code(text: &str) -> String {
    format!("```refine\n{text}\n```")
}
