//! What the word under the cursor means.

use super::diagnostics;
use super::outline::{Outline, is_in, is_script};
use super::scope::{self, Usage};
use crate::files::{Finder, Shelf};
use clay_planner::{Head, Rule, RuleKind};
use clay_syntax::{
    Constructor, Function, Item, Law, Name, Prim, Source, Span, Type, TypeBody, TypeDef, Var,
};
use std::sync::Arc;

/// A word or a path in a document, and its meaning.
pub(super) struct Mention {
    pub span: Span,
    pub symbol: Symbol,
}

pub(super) enum Symbol {
    File(Arc<Source>),
    /// A parameter, a bound variable or a record's field.
    Variable(Var),
    Function(Box<Function>),
    Type(TypeDef),
    /// With the name of its type.
    Constructor(Constructor, Name),
    Law(Law),
    /// A `derived` of control, with the type of its result.
    Derived(Head, Type),
    BuiltIn(Name),
    /// The first word of a script's line, or the first two for a tactic.
    Step(String),
}

/// The signature of a form that looks like a call, but takes a function or an undefined value.
pub(super) fn special_form(name: &str) -> Option<&'static str> {
    Some(match name {
        "DEFINED?" => "DEFINED?('A): boolean",
        "IMAGE" => "image(F, seq('A)): seq('B)\nimage(F, set('A)): set('B)",
        "FILTER" => "filter(F, seq('A)): seq('A)\nfilter(F, set('A)): set('A)",
        "REDUCE" => "reduce(F, S)\nreduce(F, S, START)",
        "SUM" => "sum(seq(integer)): integer\nsum(set(integer)): integer  % or of reals",
        "PRODUCT" => {
            "product(seq(integer)): integer\nproduct(set(integer)): integer  % or of reals"
        }
        "DISTINCT" => "distinct(seq('A)): boolean",
        _ => return None,
    })
}

impl Mention {
    pub fn at(source: &Arc<Source>, offset: usize, finder: &Finder) -> Option<Self> {
        let outlines = Outline::with_imports(source, finder);
        let own = outlines.first()?;
        for reference in &own.references {
            if (reference.path.start..=reference.path.end).contains(&offset) {
                let symbol = Symbol::File(reference.target.clone());
                return Some(Self { span: reference.path.clone(), symbol });
            }
        }
        let word = word_at(source, offset)?;
        let symbol = if is_script(source) {
            in_script(&word, outlines, finder)
        } else {
            let theory = diagnostics::theory(source, finder).ok().flatten();
            let Usage { variable, is_value } = scope::usage(&word, &own.items, theory.as_ref());
            let makes_record = text_after(&word).starts_with('{');
            variable
                .map(Symbol::Variable)
                .or_else(|| named(&word, is_value && !makes_record, &outlines))
        };
        Some(Self { span: word, symbol: symbol? })
    }
}

impl Symbol {
    /// The name and the place of a declaration at the top of a file.
    fn declaration(&self) -> Option<(&Name, &Span)> {
        match self {
            Self::Function(function) => Some((&function.name, &function.span)),
            Self::Type(definition) => Some((&definition.name, &definition.span)),
            Self::Constructor(constructor, _) => Some((&constructor.name, &constructor.span)),
            Self::Law(law) => Some((&law.name, &law.span)),
            Self::Derived(head, _) => Some((&head.word.name, &head.word.span)),
            Self::File(_) | Self::Variable(_) | Self::BuiltIn(_) | Self::Step(_) => None,
        }
    }

    fn is_value(&self) -> bool {
        !matches!(self, Self::Type(_) | Self::Law(_))
    }

    /// Whether it is left for another theory to define.
    fn is_abstract(&self) -> bool {
        match self {
            Self::Function(function) => function.definition().is_none(),
            Self::Type(definition) => matches!(definition.body, TypeBody::Abstract),
            _ => false,
        }
    }
}

fn in_script(word: &Span, mut outlines: Vec<Outline>, finder: &Finder) -> Option<Symbol> {
    let source = word.source.as_ref()?;
    let statements = clay_derive::statements(source);
    let statement = statements.iter().rfind(|statement| statement.start <= word.start)?;
    let before = source.text[statement.start..word.start].trim().to_lowercase();
    let text = word.text().to_lowercase();
    match before.as_str() {
        "" => Some(Symbol::Step(text)),
        "tactic" => Some(Symbol::Step(format!("tactic {text}"))),
        "apply" => {
            outlines.extend(Outline::with_imports(&Shelf::Theories.entry("base/laws")?, finder));
            named(word, false, &outlines)
        }
        // Here `in` is an option of the step, and no operator.
        _ if text == "in" => None,
        _ => named(word, true, &outlines),
    }
}

/// A value, a type and a law may share a name, so `is_value` says which is likelier. Then a definition
/// beats a mere declaration, a nearer file a farther one, and any file a built-in.
fn named(word: &Span, is_value: bool, outlines: &[Outline]) -> Option<Symbol> {
    let name = Name::new(word.text());
    let items = outlines.iter().flat_map(|outline| &outline.items);
    let mut candidates: Vec<Symbol> = items.flat_map(declared).collect();
    candidates.retain(|symbol| symbol.declaration().is_some_and(|(own, _)| *own == name));
    if !Prim::spelt(&name).is_empty() || special_form(&name).is_some() {
        candidates.push(Symbol::BuiltIn(name));
    }
    let is_here = |symbol: &Symbol| {
        let place = symbol.declaration().zip(word.source.as_ref());
        place.is_some_and(|((_, span), source)| span.start == word.start && is_in(span, source))
    };
    let is_value =
        candidates.iter().find(|symbol| is_here(symbol)).map_or(is_value, Symbol::is_value);
    candidates.into_iter().min_by_key(|symbol| {
        let is_built_in = matches!(symbol, Symbol::BuiltIn(_));
        (symbol.is_value() != is_value, is_built_in, symbol.is_abstract(), !is_here(symbol))
    })
}

fn declared(item: &Item) -> Vec<Symbol> {
    match item {
        Item::Function(function) => vec![Symbol::Function(function.clone())],
        Item::Law(law) => vec![Symbol::Law(law.clone())],
        Item::Type(definition) => {
            let mut symbols = vec![Symbol::Type(definition.clone())];
            if let TypeBody::Variant(cases) = &definition.body {
                let constructor = |case| Symbol::Constructor(case, definition.name.clone());
                symbols.extend(cases.iter().cloned().map(constructor));
            }
            symbols
        }
        Item::Extension(_) => match item.as_extension::<Rule>().map(|rule| &rule.kind) {
            Some(RuleKind::Derived { head, result, .. }) => {
                vec![Symbol::Derived(head.clone(), result.clone())]
            }
            _ => Vec::new(),
        },
        Item::Import(_) | Item::Examples(_) => Vec::new(),
    }
}

/// The name that holds an offset or ends at it, unless that is in a comment.
fn word_at(source: &Arc<Source>, offset: usize) -> Option<Span> {
    let bytes = source.text.as_bytes();
    let is_part = |index: usize| match bytes[index..] {
        [b'-', next, ..] => next.is_ascii_alphanumeric(),
        [byte, ..] => byte.is_ascii_alphanumeric() || b"_?".contains(&byte),
        [] => false,
    };
    let run = (0..offset).rev().take_while(|index| is_part(*index)).last().unwrap_or(offset);
    let end = (offset..).find(|index| !is_part(*index))?;
    // A minus sign or a number may touch the name.
    let start = (run..end).find(|index| bytes[*index].is_ascii_alphabetic())?;
    let is_in_comment = source.text[..start].rsplit('\n').next()?.contains('%');
    (!is_in_comment).then(|| Span::new(source, start, end))
}

fn text_after(word: &Span) -> &str {
    word.source.as_ref().map_or("", |source| source.text[word.end..].trim_start())
}
