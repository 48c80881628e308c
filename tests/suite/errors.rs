//! Bad input gets a clear error and the right exit code. The cases are in `tests/errors`, each under
//! a line `=== TITLE`, and the snapshots hold what is said about them.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Outcome, Sandbox, clay, read, repo};

/// Writes each case to `file`, runs `clay`, and gives the report.
fn report(cases: &str, file: &str, args: &[&str]) -> String {
    let text = read(repo(&format!("tests/errors/{cases}.txt")));
    let one = |case: &str| {
        let (title, input) = case.split_once('\n').unwrap();
        let outcome = Sandbox::new(&[(file, input)]).clay(args);
        assert!(outcome.code != 0 && outcome.out.is_empty(), "{title}: {outcome:?}");
        format!(
            "=== {title} (exit {})\n{}\n",
            outcome.code,
            outcome.err.replace(crate::support::ROOT, ".")
        )
    };
    text.split("=== ").skip(1).map(one).collect()
}

#[test]
fn theories() {
    insta::assert_snapshot!(report("theories", "input.refine", &["check", "input.refine"]));
}

#[test]
fn scripts() {
    insta::assert_snapshot!(report("scripts", "input.deriv", &["replay", "input.deriv"]));
}

#[test]
fn control() {
    let domain = repo("examples/blocks/domain.pddl");
    let problem = repo("examples/blocks/spell.pddl");
    insta::assert_snapshot!(report(
        "control",
        "input.refine",
        &["plan", &domain, &problem, "--control", "input"]
    ));
}

#[test]
fn domains() {
    insta::assert_snapshot!(report(
        "domains",
        "input.pddl",
        &["plan", "input.pddl", "unread.pddl"]
    ));
}

#[test]
fn inputs_are_refused_alike_by_both_back_ends() {
    let [interpreted, native] = BACK_ENDS.map(|flags| {
        report("inputs", "input.json", &[&["run", "bw-p-h2", "input.json"], flags].concat())
    });
    assert_eq!(interpreted, native);
    insta::assert_snapshot!(native);
}

#[test]
fn overflow_is_the_same_error_in_both_back_ends() {
    let theory = "function F (N: integer): integer = if N < 0 then 0 else 1 + F(N * 1000)";
    let sandbox = Sandbox::new(&[
        ("t.refine", theory),
        ("d.deriv", "import t\nfocus F"),
        ("n.json", r#"{"N": 1}"#),
    ]);
    let [interpreted, native] =
        BACK_ENDS.map(|flags| sandbox.clay(&[&["run", "d", "n.json"], flags].concat()).fails(1));
    assert_eq!(interpreted, native);
    assert_contains!(native, "integer overflow", "t.refine:1:63");
}

#[test]
fn what_cannot_run_is_an_error_only_when_it_is_run() {
    let sandbox = Sandbox::new(&[(
        "t.refine",
        "function F (): boolean = ex (N: integer) (N > 0) function G (): integer
function H (): integer = size({Z: set(integer) | Z subset {1 .. 3}})",
    )]);
    sandbox.clay(&["check", "t.refine"]).ok();
    assert_contains!(
        sandbox.clay(&["eval", "t", "F"]).fails(1),
        "nothing gives `N` its values",
        "t.refine:1:30"
    );
    assert_contains!(
        sandbox.clay(&["eval", "t", "G"]).fails(1),
        "`G` is declared but never defined"
    );
    assert_contains!(
        sandbox.clay(&["eval", "t", "H"]).fails(1),
        "once a tactic has made a program"
    );
    assert_contains!(
        sandbox.clay(&["compile", "queens", "--step", "0", "-o", "x"]).fails(1),
        "once a tactic has made a program"
    );
}

#[test]
fn an_import_cycle_is_named_and_a_diamond_is_fine() {
    let sandbox = Sandbox::new(&[("a.refine", "import sub/b"), ("sub/b.refine", "import ../a")]);
    assert_contains!(
        sandbox.clay(&["check", "a.refine"]).fails(1),
        "import cycle: a.refine imports sub/b.refine imports a.refine"
    );
    sandbox.write("sub/b.refine", "import c\nfunction ONE (): integer = TWO - 1");
    sandbox.write("sub/c.refine", "function TWO (): integer = 2");
    sandbox.write("a.refine", "import sub/b\nimport sub/../sub/c");
    assert_eq!(sandbox.clay(&["eval", "a", "ONE + TWO"]).ok(), "3\n");
}

#[test]
fn a_missing_rustc_is_explained() {
    let sandbox = Sandbox::new(&[]);
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    command
        .args(["compile", "queens", "-o", "queens"])
        .env("PATH", "")
        .env_remove("RUSTC")
        .env("CLAY_CACHE", "empty");
    assert_contains!(Outcome::of(&mut command).fails(1), "cannot run `rustc`", "set RUSTC");
    assert!(!sandbox.path("queens").exists());
}

#[test]
fn misuse_and_missing_files_have_their_codes() {
    clay(&["replay"]).fails(2);
    assert_contains!(clay(&["replay", "bw-p-h3"]).fails(1), "did you mean `bw-p-h1`");
    assert_contains!(clay(&["replay", "queens", "--step", "99"]).fails(1), "there is no step 99");
    assert_contains!(clay(&["run", "queens", "absent.json"]).fails(1), "cannot read absent.json");
    assert_contains!(
        clay(&["plan", "absent.pddl", "absent.pddl"]).fails(31),
        "cannot read absent.pddl"
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let sandbox = Sandbox::new(&[
        ("d.pddl", &read(repo("examples/blocks/domain.pddl"))),
        ("p.pddl", &read(repo("examples/blocks/spell.pddl"))),
    ]);
    assert_contains!(
        sandbox.clay(&["plan", "d.pddl", "p.pddl", "--plan-file", "./p.pddl"]).fails(31),
        "would be overwritten"
    );
    assert_contains!(
        sandbox.clay(&["compile", "d.pddl", "-o", "d.pddl"]).fails(1),
        "would be overwritten"
    );
}

#[test]
fn deep_nesting_is_refused_or_read_but_never_overflows() {
    let nested = |open: &str, close: &str, depth| {
        format!("function F (): boolean = DEFINED?({}1{})", open.repeat(depth), close.repeat(depth))
    };
    let check = |text: String| Sandbox::new(&[("t.refine", &text)]).clay(&["check", "t.refine"]);
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("<1, ", ">"),
        ("if true then ", ""),
        ("- ", ""),
        ("1 + ", ""),
        ("let (X = 1) ", ""),
    ] {
        check(nested(open, close, 100)).ok();
        check(nested(open, "", 100).replace("1)", "?")).fails(1);
        assert_contains!(check(nested(open, close, 100_000)).fails(1), "nests too deeply");
    }
}
