//! What a file declares and which files it leads to, even while it has mistakes.

use crate::files::Finder;
use clay_planner::CONTROL;
use clay_syntax::{Item, Source, Span};
use clay_theory::Files;
use std::sync::Arc;

pub(super) struct Outline {
    pub source: Arc<Source>,
    /// The declarations that parse. A script has none.
    pub items: Vec<Item>,
    pub references: Vec<Reference>,
}

/// A path after `import`, `include` or `over`, and the file that it names.
pub(super) struct Reference {
    pub path: Span,
    pub target: Arc<Source>,
}

impl Outline {
    pub fn of(source: &Arc<Source>, finder: &Finder) -> Self {
        let items = if is_script(source) { Vec::new() } else { declarations(source) };
        let paths =
            if is_script(source) { clay_derive::references(source) } else { imports(&items) };
        let follow = |(path, extension): (Span, &str)| {
            let found = finder.find(&path, path.text(), extension).ok();
            Some(Reference { target: found.or_else(|| tactic_theory(&path, finder))?, path })
        };
        let references = paths.into_iter().filter_map(follow).collect();
        Self { source: source.clone(), items, references }
    }

    /// Of a file and of all that it leads to, the nearest first.
    pub fn with_imports(source: &Arc<Source>, finder: &Finder) -> Vec<Self> {
        let mut sources = vec![source.clone()];
        let mut outlines = Vec::new();
        while let Some(next) = sources.get(outlines.len()) {
            let outline = Self::of(next, finder);
            for Reference { target, .. } in &outline.references {
                if sources.iter().all(|known| known.name != target.name) {
                    sources.push(target.clone());
                }
            }
            outlines.push(outline);
        }
        outlines
    }
}

pub(super) fn is_script(source: &Source) -> bool {
    source.name.ends_with(".deriv")
}

pub(super) fn is_in(span: &Span, source: &Source) -> bool {
    span.source.as_ref().is_some_and(|own| own.name == source.name)
}

fn imports(items: &[Item]) -> Vec<(Span, &'static str)> {
    let path = |item: &Item| match item {
        Item::Import(import) => Some((import.span.clone(), "refine")),
        _ => None,
    };
    items.iter().filter_map(path).collect()
}

/// In `tactic NAME over PATH`, the path may be one in the tactic's folder of the library.
fn tactic_theory(path: &Span, finder: &Finder) -> Option<Arc<Source>> {
    let statements = clay_derive::statements(path.source.as_ref()?);
    let statement = statements.iter().rfind(|statement| statement.start <= path.start)?;
    let tactic = statement.text().split_whitespace().nth(1)?.to_lowercase();
    finder.find(&Span::default(), &format!("tactics/{tactic}/{}", path.text()), "refine").ok()
}

/// Blanks out each declaration that does not parse, which leaves the others where they are.
fn declarations(source: &Arc<Source>) -> Vec<Item> {
    const MAX_MISTAKES: usize = 8;
    let mut source = source.clone();
    for _ in 0..=MAX_MISTAKES {
        match CONTROL.parse(&source) {
            Ok(items) => return items,
            Err(error) => source = without_declaration_at(&source, error.span().start),
        }
    }
    Vec::new()
}

/// Takes it that a declaration starts with a letter at the margin. A mistake at the very start of one
/// belongs to the one before, which has not ended.
fn without_declaration_at(source: &Source, mistake: usize) -> Arc<Source> {
    let text = &source.text;
    let lines = text.match_indices('\n').map(|(index, _)| index + 1);
    let starts = lines.filter(|start| text[*start..].starts_with(char::is_alphabetic));
    let has_text_before = !text[..text.floor_char_boundary(mistake)].trim().is_empty();
    let mistake = if has_text_before { mistake } else { mistake + 1 };
    let start = starts.clone().take_while(|start| *start < mistake).last().unwrap_or(0);
    let end = starts.clone().find(|start| *start >= mistake).unwrap_or(text.len());
    let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
    let blanks = String::from_iter(text[start..end].bytes().map(blank));
    Source::new(&source.name, [&text[..start], &blanks, &text[end..]].concat())
}
