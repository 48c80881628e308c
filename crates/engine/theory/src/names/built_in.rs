//! Telling a built-in function from a user's of the same name.

use clay_syntax::{Name, Prim};

/// Before a name, it says that the built-in function is meant. No user can write it.
pub(crate) const BUILT_IN: char = '!';

/// Forms that look like calls but take a function or an undefined value.
pub(crate) const SPECIAL: [&str; 4] = ["DEFINED?", "image", "filter", "reduce"];

pub(super) fn is_built_in(name: &Name, arity: Option<usize>) -> bool {
    let fits = |prim: &Prim| arity.is_none_or(|arity| prim.params().len() == arity);
    let is_special = SPECIAL.iter().any(|special| special.eq_ignore_ascii_case(name));
    name.starts_with(char::is_alphabetic) && (is_special || Prim::spelt(name).iter().any(fits))
}

pub(super) fn is_traversal(name: &Name) -> bool {
    matches!(&**name, "IMAGE" | "FILTER" | "REDUCE")
}

pub(super) fn marked(name: &Name) -> Name {
    Name::new(&format!("{BUILT_IN}{name}"))
}
