//! Telling a built-in function from a user's of the same name.

use clay_syntax::{Name, Prim};

/// Before a name, it says that the built-in function is meant. No user can write it.
pub(crate) const BUILT_IN: char = '!';

/// Forms that look like calls but take a function or an undefined value.
pub(crate) const SPECIAL: [&str; 4] = ["DEFINED?", "image", "filter", "reduce"];

/// A built-in function that is short for something that the language can say without it.
pub struct Shorthand {
    pub name: &'static str,
    pub params: &'static [&'static str],
    pub meaning: &'static str,
}

impl Shorthand {
    pub const ALL: [Self; 4] = [
        Self { name: "sum", params: &["S"], meaning: "reduce(+, S)" },
        Self { name: "product", params: &["S"], meaning: "reduce(*, S)" },
        Self {
            name: "distinct",
            params: &["S"],
            meaning: "fa (I, J) (I in domain(S) & J in domain(S) & I < J => (S)(I) ~= (S)(J))",
        },
        Self {
            name: "^",
            params: &["BASE", "EXPONENT"],
            meaning: "if EXPONENT >= 0 then reduce(*, [BASE | (I) I in [1 .. EXPONENT]])",
        },
    ];

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::ALL.iter().find(|shorthand| shorthand.name.eq_ignore_ascii_case(name))
    }
}

/// Theories that are older than these built-ins use their names, for variables and for functions that they
/// borrow from another file. So they give way to any other meaning.
pub(crate) fn gives_way(name: &Name) -> bool {
    Shorthand::named(name).is_some() || Prim::spelt(name) == [Prim::Sort]
}

pub(super) fn is_built_in(name: &Name, arity: Option<usize>) -> bool {
    let fits = |prim: &Prim| arity.is_none_or(|arity| prim.params().len() == arity);
    let is_special = SPECIAL.iter().any(|special| special.eq_ignore_ascii_case(name));
    let is_special = is_special || Shorthand::named(name).is_some();
    name.starts_with(char::is_alphabetic) && (is_special || Prim::spelt(name).iter().any(fits))
}

pub(super) fn is_traversal(name: &Name) -> bool {
    matches!(&**name, "IMAGE" | "FILTER" | "REDUCE")
}

pub(super) fn marked(name: &Name) -> Name {
    Name::new(&format!("{BUILT_IN}{name}"))
}
