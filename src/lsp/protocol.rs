//! The structures of the Language Server Protocol that Clay reads and writes, with only the fields
//! that it uses.

use serde::{Deserialize, Serialize};

/// Both count from 0, and `character` counts units of UTF-16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Serialize)]
pub(super) struct Location {
    pub uri: String,
    pub range: Range,
}

#[derive(Deserialize)]
pub(super) struct DocumentId {
    pub uri: String,
    pub version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct DocumentItem {
    pub uri: String,
    #[serde(default)]
    pub language_id: String,
    pub version: Option<i64>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Opened {
    pub text_document: DocumentItem,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Changed {
    pub text_document: DocumentId,
    pub content_changes: Vec<Change>,
}

/// New text for a range, or for the whole document.
#[derive(Deserialize)]
pub(super) struct Change {
    pub range: Option<Range>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct AboutDocument {
    pub text_document: DocumentId,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct AtPosition {
    pub text_document: DocumentId,
    pub position: Position,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Diagnostic {
    pub range: Range,
    pub severity: Severity,
    pub source: &'static str,
    pub message: String,
    pub related_information: Vec<Related>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Severity(u8);

impl Severity {
    pub const ERROR: Self = Self(1);
    pub const WARNING: Self = Self(2);
}

#[derive(Serialize)]
pub(super) struct Related {
    pub location: Location,
    pub message: String,
}

#[derive(Serialize)]
pub(super) struct Hover {
    pub contents: Markup,
    pub range: Range,
}

#[derive(Serialize)]
pub(super) struct Markup {
    pub kind: &'static str,
    pub value: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct TextEdit {
    pub range: Range,
    pub new_text: String,
}
