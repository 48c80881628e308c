//! Between offsets in bytes, which Clay uses, and the lines and UTF-16 columns of the protocol.
//! A line ends with LF, CRLF or CR.

use super::protocol::{Position, Range};
use clay_syntax::Span;

/// A position beyond the end of its line, or of the text, means that end.
pub(super) fn offset(text: &str, position: Position) -> usize {
    let Some(start) = line_starts(text).nth(position.line) else { return text.len() };
    let mut column = 0;
    for (index, character) in text[start..].char_indices() {
        column += character.len_utf16();
        if column > position.character || matches!(character, '\n' | '\r') {
            return start + index;
        }
    }
    text.len()
}

pub(super) fn position(text: &str, offset: usize) -> Position {
    let before = &text[..text.floor_char_boundary(offset)];
    let (line, start) = line_starts(before).enumerate().last().unwrap_or_default();
    Position { line, character: before[start..].encode_utf16().count() }
}

pub(super) fn range(span: &Span) -> Range {
    let text = span.source.as_ref().map_or("", |source| &source.text);
    Range { start: position(text, span.start), end: position(text, span.end) }
}

fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let breaks = text.match_indices(['\n', '\r']).map(|(index, _)| index);
    let later = breaks.filter(|index| !text[*index..].starts_with("\r\n")).map(|index| index + 1);
    std::iter::once(0).chain(later)
}

#[cfg(test)]
mod tests {
    use super::{Position, offset, position};

    const TEXT: &str = "a\r\né𝔸x\rb\n";

    #[test]
    fn columns_count_utf_16_under_any_line_ends() {
        for (at, line, character) in [(0, 0, 0), (3, 1, 0), (5, 1, 1), (9, 1, 3), (11, 2, 0)] {
            assert_eq!(position(TEXT, at), Position { line, character });
            assert_eq!(offset(TEXT, Position { line, character }), at);
        }
    }

    #[test]
    fn a_position_that_is_not_in_the_text_moves_back() {
        assert_eq!(offset(TEXT, Position { line: 0, character: 99 }), 1);
        assert_eq!(offset(TEXT, Position { line: 1, character: 2 }), 5);
        assert_eq!(offset(TEXT, Position { line: 99, character: 0 }), TEXT.len());
    }
}
