//! `clay fmt` on a document.

use super::document::Document;
use super::outline::is_script;
use super::position::position;
use super::protocol::{Position, Range, TextEdit};
use clay_planner::CONTROL;

/// `None` if the document does not parse, which its diagnostics say already. CRLF stays CRLF.
pub(super) fn edits(document: &Document) -> Option<Vec<TextEdit>> {
    let Document { source, text, .. } = document;
    let mut new_text = if is_script(source) {
        clay_derive::format(source)
    } else {
        CONTROL.format(source).ok()?
    };
    if text.contains("\r\n") {
        new_text = new_text.replace('\n', "\r\n");
    }
    if new_text == **text {
        return Some(Vec::new());
    }
    let range = Range { start: Position::default(), end: position(text, text.len()) };
    Some(vec![TextEdit { range, new_text }])
}
