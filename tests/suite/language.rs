//! The theories in `tests/language` carry their tests: lines of `%% EXPRESSION --> JSON`. Each must
//! give that value when interpreted, when printed and read back, and when compiled.

use crate::support::{Sandbox, read, repo};
use clay_syntax::{Source, Span, parse};
use clay_theory::Theory;

fn check(name: &str) {
    let text = read(repo(&format!("tests/language/{name}.refine")));
    let theory = Theory::new(parse::file(&Source::new(name, &*text)).unwrap())
        .unwrap_or_else(|error| panic!("{error}"));
    let sandbox = Sandbox::new(&[
        ("written.refine", &text),
        ("printed.refine", &theory.to_string()),
        ("input.json", "{}"),
    ]);
    let cases = text
        .lines()
        .filter(|line| !line.contains('`'))
        .filter_map(|line| line.strip_prefix("%% ")?.split_once(" --> "));
    let mut fields = Vec::new();
    let mut values = Vec::new();
    let mut all = Vec::new();
    for (i, (expression, expected)) in cases.enumerate() {
        assert_eq!(
            sandbox.clay(&["eval", "written", expression]).ok().trim_end(),
            expected,
            "{expression}"
        );
        let term = theory
            .check(&parse::term(&Span::whole(&Source::new("", expression))).unwrap(), &[])
            .unwrap();
        assert_eq!(
            sandbox.clay(&["eval", "printed", &format!("{term:#}")]).ok().trim_end(),
            expected,
            "{term}"
        );
        fields.push(format!("F{i}: seq({})", term.ty));
        values.push(format!("F{i}: [VALUE | (VALUE) VALUE = ({expression})]"));
        all.push(format!("\"F{i}\":[{}]", if expected == "null" { "" } else { expected }));
    }
    assert!(all.len() > 10);
    let fields = fields.join(", ");
    let values = values.join(",\n");
    sandbox.write("all.refine", format!("import written\ntype EVERY = record({fields})\nfunction ALL (): EVERY = EVERY{{{values}}}"));
    sandbox.write("all.deriv", "import all\nfocus ALL");
    let [interpreted, native] = [&[][..], &["--native"]]
        .map(|flags| sandbox.clay(&[&["run", "all", "input.json", "--stats"], flags].concat()));
    let calls = |err: &str| {
        Vec::from_iter(err.lines().filter(|line| line.starts_with("calls")).map(String::from))
    };
    assert_eq!(calls(&native.err), calls(&interpreted.err), "{}", native.err);
    assert_eq!(native.ok().trim_end(), format!("{{{}}}", all.join(",")));
}

#[test]
fn values() {
    check("values");
}

#[test]
fn undefined() {
    check("undefined");
}

#[test]
fn binders() {
    check("binders");
}

#[test]
fn recursion() {
    check("recursion");
}

#[test]
fn in_place() {
    check("in-place");
}

#[test]
fn shorthands() {
    check("shorthands");
}
