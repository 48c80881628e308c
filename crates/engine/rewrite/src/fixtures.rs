//! What the unit tests of this crate share.

use crate::{Context, Needs, Rules, Simplifier, Tidier};
use clay_syntax::{Source, Span, Term, Type, Var, parse};
use clay_theory::{CallGraph, Theory, Totality};

/// Functions about which nothing is known but what a test's laws say.
const FUNCTIONS: &str = "
    function F (X: integer): integer = X
    function G (X: integer): integer = X
    function P (X: integer): boolean = true
    function Q (X: integer): boolean = true
";

fn theory(laws: &str) -> Theory {
    Theory::new(parse::file(&Source::new("test", format!("{FUNCTIONS}{laws}"))).unwrap()).unwrap()
}

fn variables() -> [Var; 4] {
    let integer = |name: &str| Var::new(name.into(), Type::Int);
    [integer("I"), integer("J"), integer("N"), Var::new("S".into(), Type::seq(Type::Int))]
}

/// A checked term over those functions, the integers `I`, `J` and `N`, and the sequence `S`.
pub fn term(text: &str) -> Term {
    let parsed = parse::term(&Span::whole(&Source::new("test", text))).unwrap();
    theory("").check(&parsed, &variables()).unwrap()
}

#[track_caller]
pub fn check_tidied(text: &str, expected: &str) {
    let totality = Totality::new(&theory(""));
    assert_eq!(Tidier::new(&totality, &[]).all(&term(text)).to_string(), expected);
}

/// What a term becomes under some laws and an assumption, or else the error's message.
#[track_caller]
pub fn check_simplified(laws: &str, assumption: &str, text: &str, expected: &str) {
    let theory = theory(laws);
    let totality = Totality::new(&theory);
    let laws = theory.laws.iter().map(|law| (law, Needs::All));
    let rules = Rules::new(&theory, &totality, &CallGraph::new(&theory), laws);
    let context = Context::over(&variables()).assuming([term(assumption)]);
    let outcome = match Simplifier::new(&rules, &totality, &[]).simplify(&term(text), &context) {
        Ok(simpler) => simpler.to_string(),
        Err(error) => error.message().to_owned(),
    };
    assert_eq!(outcome, expected);
}
