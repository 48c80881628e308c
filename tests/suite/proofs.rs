//! The prover: what it proves, what it must never prove, and what the commands say of that.

use crate::assert_contains;
use crate::support::{Outcome, Sandbox, clay, read, repo};
use serde_json::Value;

const TWICE: &str = "
function TWICE (S: seq(integer)): seq(integer)
  = if empty(S) then [] else concat([first(S), first(S)], TWICE(rest(S)))
";

/// A true law that the prover has no method for.
const HARD: &str = "
function STEPS (N: integer): integer = if N = 1 then 0 else if N mod 2 = 0 then STEPS(N div 2) else STEPS(3 * N + 1)
law STEPS-ARE-NONE: fa (N) (N in {1 .. 99} => STEPS(N) = 0)
";

/// Runs `clay` with only the sandbox's `bin` on the PATH, and a cache of its own.
fn without_z3(sandbox: &Sandbox, args: &[&str]) -> Outcome {
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    command.env("PATH", sandbox.path("bin")).env("CLAY_CACHE", sandbox.path("cache"));
    Outcome::of(command.args(args))
}

fn prove(theory: &str) -> Outcome {
    without_z3(&Sandbox::new(&[("t.refine", theory)]), &["check", "--prove", "t.refine"])
}

#[test]
fn check_says_how_each_law_is_proved() {
    let laws = "law SIZE: fa (S) (size(TWICE(S)) = 2 * size(S))
                law EVEN: fa (S) (size(TWICE(S)) mod 2 = 0)
                law NONE: TWICE([]) = []";
    let report = prove(&format!("{TWICE}{laws}")).ok();
    assert_contains!(report, "3 of 3 laws tested, 3 proved");
    assert_contains!(report, "SIZE: proved by induction on S\n");
    assert_contains!(report, "NONE: proved directly\n");
}

#[test]
fn laws_of_many_kinds_are_proved_without_z3() {
    prove(&read(repo("tests/laws/provable.refine"))).ok();
}

#[test]
fn a_failed_proof_shows_what_is_left_and_fails_only_with_the_flag() {
    let sandbox = Sandbox::new(&[("t.refine", HARD)]);
    let error = without_z3(&sandbox, &["check", "--prove", "t.refine"]).fails(1);
    assert_contains!(error, "the law STEPS-ARE-NONE is not proved");
    assert_contains!(error, "fa (N: integer) (N in {1 .. 99} => STEPS(N) = 0)");
    assert_contains!(error, "STEPS is not unfolded, since its recursion was not shown to end");
    assert_contains!(error, "pip install z3-solver");
    assert_contains!(
        without_z3(&sandbox, &["check", "t.refine"]).ok(),
        "STEPS-ARE-NONE: tested on"
    );
}

/// Tests refute none of these, so only the prover stands between them and `proved`.
#[test]
fn nothing_is_proved_by_a_circle_an_endless_recursion_or_a_missing_value() {
    let unknown = "function P (N: integer): boolean\nfunction F (N: integer): integer\n";
    for theory in [
        "law A: fa (N) (P(N)) law B: fa (N) (P(N))",
        "lemma A: fa (N) (P(N)) law B: P(1)",
        "function G (N: integer): integer = G(N) + 1 law A: fa (N) (G(N) > G(N) + 5 or P(N))",
        "function G (N: integer): boolean = ~G(N) law A: fa (N) (G(N) => P(N))",
        "function G (N: integer): boolean inductive = G(N) law A: fa (N) (G(N) or P(N))",
        "law A: fa (N) (F(N) <= F(N))",
        "law A: fa (N) (F(N) * 0 = 0)",
        "law A: fa (N) (F(N) > 0 or F(N) <= 0)",
        "law A: fa (N) (size([F(N)]) = 1)",
        "function G (N: integer | N > 0): boolean = N > 0 or P(N)
         law A: fa (N) (G(N))
         law B: fa (N) (N > 0 or P(N))",
        "function G (N: integer) returns (Z: integer | Z > N & P(Z)) law A: fa (N) (P(G(N)))",
    ] {
        assert_contains!(prove(&format!("{unknown}{theory}")).fails(1), "is not proved");
    }
}

#[test]
fn a_lemma_serves_proofs_and_no_derivation() {
    let theory = format!(
        "{TWICE}
         function F (S: seq(integer), LEMMA: integer): boolean = size(TWICE(S)) > LEMMA
         lemma SIZE: fa (S) (size(TWICE(S)) = 2 * size(S))"
    );
    let sandbox =
        Sandbox::new(&[("t.refine", &theory), ("t.deriv", "import t\nfocus F\nsimplify")]);
    assert_contains!(sandbox.clay(&["check", "t.refine"]).ok(), "SIZE: proved");
    assert_contains!(sandbox.clay(&["replay", "t.deriv"]).ok(), "size(TWICE(S))");
    sandbox.write("t.refine", theory.replace("lemma SIZE", "law SIZE"));
    assert_contains!(sandbox.clay(&["replay", "t.deriv"]).ok(), "2 * size(S)");
}

#[test]
fn the_laws_of_the_built_in_types_are_proved() {
    let files = ["base/changes", "base/integers", "base/sequences", "base/sets"];
    without_z3(&Sandbox::new(&[]), &[&["check", "--prove"], &files[..]].concat()).ok();
}

#[test]
fn the_library_laws_that_are_not_proved_are_those_that_the_manual_names() {
    let theories =
        walkdir::WalkDir::new(repo("theories")).sort_by_file_name().into_iter().flatten();
    let mut paths = Vec::from_iter(theories.map(|entry| entry.path().display().to_string()));
    paths.retain(|path| {
        path.ends_with(".refine") && !path.contains("tactics") && read(path).contains("\nlaw ")
    });
    let args = Vec::from_iter(["check"].into_iter().chain(paths.iter().map(String::as_str)));
    let report = without_z3(&Sandbox::new(&[]), &args).ok();
    let standings = report
        .lines()
        .filter(|line| !line.starts_with("  ("))
        .filter_map(|line| line.strip_prefix("  ")?.split_once(": "));
    let manual = read(repo("docs/laws.md"));
    let mut count = 0;
    for (name, standing) in standings {
        assert_eq!(
            standing.starts_with("proved"),
            !manual.contains(&format!("`{name}`")),
            "{name}: {standing}"
        );
        count += 1;
    }
    assert!(count > 70, "{report}");
}

#[test]
fn derivations_of_each_kind_assume_nothing() {
    for name in ["bw-p-h2", "queens", "mergesort", "knapsack-table"] {
        let outcome = without_z3(&Sandbox::new(&[]), &["replay", name, "--prove"]);
        assert_contains!(outcome.err, "nothing here is assumed");
        assert_eq!(outcome.ok(), clay(&["replay", name]).ok());
    }
}

fn unproved_derivation() -> Sandbox {
    let theory = format!(
        "{HARD} function F (N: integer | N in {{1 .. 99}}): integer = STEPS(N) + size(append([N], 1))"
    );
    Sandbox::new(&[("t.refine", &theory), ("t.deriv", "import t\nfocus F\nsimplify in-context")])
}

#[test]
fn a_replay_says_in_one_line_what_it_assumes() {
    let sandbox = unproved_derivation();
    let outcome = without_z3(&sandbox, &["replay", "t.deriv"]);
    assert_eq!(outcome.err.lines().count(), 1, "{}", outcome.err);
    assert_contains!(outcome.err, "note: this rests on what is not proved: STEPS-ARE-NONE (");
    assert_eq!(outcome.code, 0);
    let error = without_z3(&sandbox, &["replay", "t.deriv", "--prove"]).fails(1);
    assert_contains!(error, "the law STEPS-ARE-NONE is not proved");
    without_z3(&sandbox, &["replay", "t.deriv", "--prove", "--step", "0"]).ok();
}

#[test]
fn proofs_can_be_turned_off_unless_they_are_asked_for() {
    let sandbox = Sandbox::new(&[("t.refine", "law A: fa (N: integer) (N < N + 1)")]);
    let check = |args: &[&str]| {
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        Outcome::of(command.env("CLAY_PROOFS", "off").args(args)).ok()
    };
    assert_contains!(check(&["check", "t.refine"]), "A: tested on", "CLAY_PROOFS is off");
    assert_contains!(check(&["check", "--prove", "t.refine"]), "A: proved");
}

/// No variable can stand for the lambda of a fold.
#[test]
fn a_fold_that_comes_twice_in_a_stuck_goal_is_generalised_whole() {
    let sandbox = Sandbox::new(&[
        ("t.refine", &read(repo("tests/families/tables.refine"))),
        ("t.deriv", "import t\nfocus WAYS-BY-NUMBERS\ntactic tables"),
    ]);
    without_z3(&sandbox, &["replay", "t.deriv"]).ok();
}

#[test]
fn every_report_has_the_standing() {
    let report = |format| clay(&["replay", "knapsack-table", "--diff", "--format", format]).ok();
    assert_contains!(report("text"), "law TOTAL-OF-ONE (proved directly)");
    assert_contains!(report("html"), "proved directly. From");
    let json: Value = serde_json::from_str(&report("json")).unwrap();
    let axiom = &json["steps"][1]["laws"][0];
    assert_eq!([&axiom["standing"], &axiom["proof"]], ["proved", "proved directly"]);
    assert!(axiom["cases"].as_u64() > Some(0));
}

/// The `z3` here only leaves a mark, and fails.
#[cfg(unix)]
#[test]
fn a_warm_cache_starts_no_solver_and_a_broken_one_proves_nothing() {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;
    let sandbox = unproved_derivation();
    sandbox.write("bin/z3", "#!/bin/sh\necho started >> marks\n");
    fs::set_permissions(sandbox.path("bin/z3"), fs::Permissions::from_mode(0o755)).unwrap();
    let cold = without_z3(&sandbox, &["replay", "t.deriv"]);
    assert_contains!(cold.err, "not proved: STEPS-ARE-NONE");
    fs::remove_file(sandbox.path("marks")).unwrap();
    assert_eq!(without_z3(&sandbox, &["replay", "t.deriv"]), cold);
    assert!(!sandbox.path("marks").exists());
    assert_contains!(without_z3(&sandbox, &["replay", "t.deriv", "--prove"]).fails(1), "z3 failed");
}

#[test]
#[ignore = "needs z3 on the PATH"]
fn z3_proves_more_and_finds_what_tests_miss() {
    let check =
        |theory| Sandbox::new(&[("t.refine", theory)]).clay(&["check", "--prove", "t.refine"]);
    let square = "law A: fa (A: integer, B: integer, C: integer) (A > 0 & B > 0 & C > 1 => A * B * C * C * C > A * B * C)";
    assert_contains!(check(square).ok(), "z3");
    let needle = "law A: fa (X: integer, Y: integer) (7 * X + 11 * Y ~= 1000003 or 13 * X - 5 * Y ~= 1856945)";
    assert_contains!(check(needle).fails(1), "the law A is false");
}
