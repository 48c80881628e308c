//! The parser that pest makes of `grammar.pest`, and its `Rule`s.

#[derive(pest_derive::Parser)]
#[grammar = "parse/grammar.pest"]
pub(super) struct Grammar;
