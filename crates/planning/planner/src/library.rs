//! What a translation is read with.

use clay_syntax::{Item, Name, parse};
use indexmap::IndexSet;

/// The scripts that derive a planner, and the theories that they import.
#[derive(Default)]
pub struct Library {
    pub(crate) items: Vec<Item>,
    /// Every name in their text, whatever it stands for. Nothing of the user's is given one.
    pub(crate) words: IndexSet<Name>,
}

impl Library {
    /// `items` are those of the theories, and `texts` those of both theories and scripts.
    pub fn new<'a>(items: Vec<Item>, texts: impl IntoIterator<Item = &'a str>) -> Self {
        let lines = texts.into_iter().flat_map(str::lines);
        let code = lines.filter_map(|line| line.split('%').next());
        let is_separator = |c: char| !c.is_ascii_alphanumeric() && !"-_?".contains(c);
        let mut words: IndexSet<Name> =
            code.flat_map(|code| code.split(is_separator)).map(Name::new).collect();
        words.retain(|word| parse::is_name(word));
        Self { items, words }
    }
}
