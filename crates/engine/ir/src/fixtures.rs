//! What the unit tests of this crate share.

use clay_syntax::{Source, parse};
use clay_theory::Theory;

/// Checks the code for a formula over `N`, the sequence `S` and the set `PAIRS`, or else the message of
/// its error. White space does not count.
#[track_caller]
pub fn check_loops(formula: &str, expected: &str) {
    let params = "N: integer, S: seq(integer), PAIRS: set(tuple(integer, integer))";
    let source = Source::new("test", format!("function F ({params}): boolean = {formula}"));
    let theory = Theory::new(parse::file(&source).unwrap()).unwrap();
    let found = match crate::lower_functions(&theory, &["F".into()]) {
        Ok(program) => program.to_string().replace("function F (N, S, PAIRS)", ""),
        Err(error) => error.message().to_owned(),
    };
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    assert_eq!(words(&found), words(expected), "{found}");
}
