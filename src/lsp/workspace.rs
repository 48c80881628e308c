//! The open documents, which hide the files of the same names.

use super::document::Document;
use super::protocol::Location;
use super::{position, uri};
use crate::files::Finder;
use clay_syntax::Span;

/// The document that changed last comes first, so it is checked first.
#[derive(Clone, Default)]
pub(super) struct Workspace(Vec<Document>);

impl Workspace {
    pub fn documents(&self) -> &[Document] {
        &self.0
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.iter().find(|document| document.uri == uri)
    }

    pub fn insert(&mut self, document: Document) {
        self.remove(&document.uri);
        self.0.insert(0, document);
    }

    pub fn remove(&mut self, uri: &str) -> Option<Document> {
        let index = self.0.iter().position(|document| document.uri == uri)?;
        Some(self.0.remove(index))
    }

    pub fn finder(&self) -> Finder {
        Finder::with_unsaved(self.0.iter().map(|document| document.source.clone()))
    }

    pub fn location(&self, span: &Span) -> Option<Location> {
        let source = span.source.as_ref()?;
        let uri = match self.0.iter().find(|document| document.source.name == source.name) {
            Some(open) => open.uri.clone(),
            None => uri::of_source(source)?,
        };
        Some(Location { uri, range: position::range(span) })
    }
}
