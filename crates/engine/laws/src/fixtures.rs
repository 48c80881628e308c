//! What the unit tests of this crate share.

use crate::Deriver;
use clay_rewrite::{Clause, Form, Need};
use clay_syntax::{Result, Source, Span, Term, Type, Var, parse};
use clay_theory::{Files, Theory};
use std::sync::Arc;

/// The project's folder of theories.
struct Library;

impl Files for Library {
    fn find(&self, _: &Span, path: &str, extension: &str) -> Result<Arc<Source>> {
        let file = format!("{}/../../../theories/{path}.{extension}", env!("CARGO_MANIFEST_DIR"));
        Ok(Source::new(path, std::fs::read_to_string(file).unwrap()))
    }
}

pub fn theory(text: &str) -> Theory {
    Theory::new(parse::file(&Source::new("test", text)).unwrap()).unwrap()
}

/// The integers `I`, `J` and `N`, and the sequence `S`.
pub fn variables() -> [Var; 4] {
    let integer = |name: &str| Var::new(name.into(), Type::Int);
    [integer("I"), integer("J"), integer("N"), Var::new("S".into(), Type::seq(Type::Int))]
}

/// A checked term over [`variables`].
pub fn term(text: &str) -> Term {
    let parsed = parse::term(&Span::whole(&Source::new("test", text))).unwrap();
    Theory::default().check(&parsed, &variables()).unwrap()
}

/// Checks what is derived for `function F DEFINITION`, when its first argument has this form: the
/// right side of the law and the body of any cross-function, or else what is in the way.
#[track_caller]
pub fn check_law(definition: &str, form: Form, expected: &str) {
    let mut theory = theory(&format!("function F {definition}"));
    let mut deriver = Deriver::load(&Library).unwrap();
    deriver.supply(&mut theory, &Need { function: "F".into(), position: 0, form }).unwrap();
    let mut found = Vec::new();
    for law in deriver.laws() {
        crate::testing::test(&theory, law, crate::testing::Effort::Quick).unwrap();
        found.extend(Clause::of(&law.statement).iter().map(|clause| clause.sides().1.to_string()));
    }
    for cross in theory.functions.values().skip(1) {
        found.push(format!("{} is {}", cross.name, cross.definition().unwrap()));
    }
    for (_, obstacle) in deriver.obstacles() {
        found.push(format!("in the way: {}", obstacle.subterm.as_ref().unwrap()));
    }
    assert_eq!(found.join(", where "), expected);
}
