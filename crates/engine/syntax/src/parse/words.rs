//! The words that a dialect adds, and how the grammar learns of them.
//!
//! The grammar is fixed when Clay is built, yet it must know those words: in `<A, B> assert`, the `>` ends
//! a tuple only if `assert` starts a declaration. The language ignores case, so case is free to carry the
//! news. The grammar is given a copy of the text in lower case, in which a word that starts a declaration
//! has a capital first letter, and a prefix operator a capital second letter:
//!
//! ```text
//! assert old X < X      becomes      Assert oLd x < x
//! ```
//!
//! Every byte keeps its place, so names and spans are taken from the text itself.

/// Each is in lower case, and starts with two letters.
pub struct Words {
    /// Those that start its declarations. Elsewhere they are names like any other.
    pub declarations: &'static [&'static str],
    /// In its declarations, `WORD X` is read as `WORD(X)`, and binds as tightly as a minus sign.
    pub prefixes: &'static [&'static str],
    /// What its users may write by mistake, and the help for a syntax error there.
    pub slips: &'static [(&'static str, &'static str)],
}

impl Words {
    pub const NONE: Self = Self { declarations: &[], prefixes: &[], slips: &[] };

    /// Every word that starts a declaration: the language's own, then these.
    pub(super) fn all_declarations(&self) -> impl Iterator<Item = &'static str> {
        let own = ["import", "type", "function", "law", "lemma", "examples"];
        own.into_iter().chain(self.declarations.iter().copied())
    }

    /// The text as the grammar is to see it.
    pub(super) fn mark(&self, text: &str) -> String {
        let mut marked = text.to_ascii_lowercase();
        let mut start = 0;
        while let Some(gap) = marked[start..].find(|c: char| c.is_ascii_alphabetic()) {
            start += gap;
            let end = start + name_length(&marked[start..]);
            let is_declaration = self.declarations.contains(&&marked[start..end]);
            let is_prefix = self.prefixes.contains(&&marked[start..end]);
            if is_declaration {
                marked[start..start + 1].make_ascii_uppercase();
            }
            if is_prefix {
                marked[start + 1..start + 2].make_ascii_uppercase();
            }
            start = end;
        }
        marked
    }
}

/// That of the letters, digits and marks at the start of a text, as far as they could be one name.
pub(super) fn name_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_in_name = |at: &usize| match bytes[*at..] {
        [b'-', next, ..] => next.is_ascii_alphanumeric(),
        [byte, ..] => byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?'),
        [] => false,
    };
    (0..).take_while(is_in_name).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_are_marked() {
        let words = Words { declarations: &["assert", "so"], prefixes: &["old", "so"], slips: &[] };
        assert_eq!(words.mark("ASSERT old X < X % é"), "Assert oLd x < x % é");
        assert_eq!(
            words.mark("so older re-assert old-X old- 2old"),
            "SO older re-assert old-x oLd- 2oLd"
        );
    }
}
