//! A file that is open in the editor, and may differ from the one on disk.

use super::protocol::{Change, DocumentItem};
use super::{position, uri};
use clay_syntax::Source;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Document {
    pub uri: String,
    pub version: Option<i64>,
    /// Exactly as the editor has it.
    pub text: Arc<str>,
    /// As Clay reads it. Offsets differ from those in `text`, but lines and columns do not.
    pub source: Arc<Source>,
}

impl Document {
    pub fn open(item: DocumentItem) -> Self {
        let mut name = uri::source_name(&item.uri);
        // A script is known by its extension, which a new tab lacks.
        if item.language_id == "deriv" && !name.ends_with(".deriv") {
            name += ".deriv";
        }
        Self::new(item.uri, item.version, &name, &item.text)
    }

    pub fn changed(&self, version: Option<i64>, changes: Vec<Change>) -> Self {
        let mut text = self.text.to_string();
        for change in changes {
            let Some(range) = change.range else {
                text = change.text;
                continue;
            };
            let start = position::offset(&text, range.start);
            let end = position::offset(&text, range.end).max(start);
            text.replace_range(start..end, &change.text);
        }
        Self::new(self.uri.clone(), version, &self.source.name, &text)
    }

    fn new(uri: String, version: Option<i64>, name: &str, text: &str) -> Self {
        // Decoding would drop a byte-order mark, and so move columns, and take a NUL as a sign of UTF-16.
        let plain = text.replace(['\u{FEFF}', '\0'], " ");
        Self { uri, version, text: text.into(), source: Source::decode(name, plain.into_bytes()) }
    }
}
