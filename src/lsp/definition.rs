//! Go to definition.

use super::protocol::Location;
use super::symbol::{Mention, Symbol};
use super::workspace::Workspace;
use clay_syntax::Span;

pub(super) fn locate(mention: &Mention, workspace: &Workspace) -> Option<Location> {
    let span = match &mention.symbol {
        Symbol::File(source) => &Span::new(source, 0, 0),
        Symbol::Variable(variable) => &variable.span,
        Symbol::Function(function) => &function.span,
        Symbol::Type(definition) => &definition.span,
        Symbol::Constructor(constructor, _) => &constructor.span,
        Symbol::Law(law) => &law.span,
        Symbol::Derived(head, _) => &head.word.span,
        Symbol::BuiltIn(_) | Symbol::Step(_) => return None,
    };
    workspace.location(span)
}
