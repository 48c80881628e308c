//! Inspecting, snapshot-testing, copying and formatting.

use crate::assert_contains;
use crate::support::{Outcome, Sandbox, clay, entries, read, repo};
use serde_json::Value;
use std::process::Stdio;

#[test]
fn the_shipped_derivations_give_their_stored_code() {
    let scripts = entries(&repo("derivations")).iter().filter(|it| it.ends_with(".deriv")).count();
    assert_contains!(
        clay(&["test", &repo("derivations")]).ok(),
        "bw-p-h2.deriv: ok",
        &format!("{scripts} derivations passed")
    );
}

#[test]
fn a_snapshot_is_missed_blessed_kept_and_found_out() {
    let sandbox = Sandbox::new(&[
        ("sub/t.refine", "function F (): integer = 1 + 1"),
        ("sub/d.deriv", "import t\ninclude part"),
        ("sub/part.deriv", "focus F\nsimplify"),
    ]);
    let test = |flags: &[&str], code| {
        let outcome = sandbox.clay(&[&["test"], flags].concat());
        assert_eq!(outcome.code, code, "{outcome:?}");
        outcome.out + &outcome.err
    };
    assert_contains!(test(&[], 1), "sub/d.derived is new", "1 of 1 derivation failed", "--bless");
    assert!(!sandbox.path("sub/d.derived").exists());
    test(&["--bless"], 0);
    let stored = read(sandbox.path("sub/d.derived"));
    assert_eq!(stored, sandbox.clay(&["replay", "sub/d"]).ok());
    sandbox.write("sub/d.derived", stored.replace('\n', "\r\n"));
    assert_contains!(test(&["sub"], 0), "sub/d.deriv: ok");
    sandbox.write("sub/t.refine", "function F (): integer = 1 + 2");
    assert_contains!(test(&["sub/d.deriv"], 1), "-  = 2\n+  = 3\n");
    sandbox.write("sub/t.refine", "function");
    sandbox.write("orphan.derived", "");
    assert_contains!(test(&["--bless"], 1), "t.refine:1:9", "orphan.derived has no script");
    assert_contains!(read(sandbox.path("sub/d.derived")), "= 2");
}

#[test]
fn a_diff_is_coloured_only_when_that_is_wanted() {
    let diff = |variables: &[(&str, &str)]| {
        let sandbox = Sandbox::new(&[]);
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").envs(variables.iter().copied());
        Outcome::of(command.args(["replay", "costas", "--diff"])).ok()
    };
    let plain = diff(&[]);
    let forced = ("CLICOLOR_FORCE", "1");
    assert!(!plain.contains('\x1b') && diff(&[forced]).contains("\x1b[32m+"));
    assert_eq!(diff(&[forced, ("NO_COLOR", "1")]), plain);
}

#[test]
fn json_gives_the_chain_and_the_work_on_request() {
    let sandbox = Sandbox::new(&[("in.json", r#"{"K": 6}"#), ("bad.json", r#"{"K": 64}"#)]);
    let command = ["replay", "queens", "--format", "json", "--chain", "--input", "in.json"];
    let document: Value = serde_json::from_str(&sandbox.clay(&command).ok()).unwrap();
    let steps = document["steps"].as_array().unwrap();
    let link = serde_json::json!({"from": "size(append(V, I))", "to": "size(V) + 1", "by": "SIZE-OF-APPEND"});
    assert!(document["version"] == 1 && steps[3]["chain"].as_array().unwrap().contains(&link));
    assert_contains!(steps[5]["diff"].as_str().unwrap(), "\n+  = (if ROW = K");
    let work = |number: usize| steps[number]["work"].as_u64();
    assert!(work(0).is_none() && work(steps.len() - 1).unwrap() * 10 < work(1).unwrap());
    let refused =
        sandbox.clay(&["replay", "queens", "--step", "4", "--input", "bad.json"]).fails(1);
    assert_contains!(refused, "K <= 63");
    let [domain, problem] =
        ["domain", "spell"].map(|name| repo(&format!("examples/blocks/{name}.pddl")));
    let account = clay(&["replay", &domain, "--control", "blocksworld", "--input", &problem]).ok();
    assert_eq!(account.matches("work: does not run").count(), 1, "{account}");
}

#[test]
fn a_copy_replays_alike_follows_its_edits_and_replaces_nothing() {
    let sandbox = Sandbox::new(&[]);
    for name in ["queens", "bw-r-h2", "scheduler"] {
        sandbox.clay(&["copy", name, "--to", name]).ok();
        assert_eq!(
            sandbox.clay(&["replay", &format!("{name}/{name}")]).ok(),
            clay(&["replay", name]).ok()
        );
    }
    let edited = read(sandbox.path("queens/queens.refine")).replace("ROWS-APART", "GAP");
    sandbox.write("queens/queens.refine", &edited);
    assert_contains!(sandbox.clay(&["replay", "queens/queens"]).ok(), "(GAP: integer");
    assert_contains!(
        sandbox.clay(&["copy", "puzzles/queens", "--to", "queens"]).fails(1),
        "exists already"
    );
    assert_eq!(read(sandbox.path("queens/queens.refine")), edited);
    assert_eq!(clay(&["list", "ferry"]).ok(), read(repo("theories/planning/control/ferry.refine")));
    assert_contains!(clay(&["copy", "quens"]).fails(1), "did you mean `queens`");
}

#[test]
fn fmt_keeps_words_and_comments_and_leaves_a_broken_file_alone() {
    let theory = "\n%% top\nfunction  f(N:integer) :integer=N+  -1 % beside\n\n\n\nallow go(X,Y)when goal at( Y )and not at(X)
function G (): integer =  1 % inside\n   +2";
    let script = "  import   t % why\n\n\n  finite-difference X =\n      size( V )  ";
    let sandbox =
        Sandbox::new(&[("t.refine", theory), ("d.deriv", script), ("bad.refine", "type  (")]);
    let checked = sandbox.clay(&["fmt", "--check", "t.refine"]);
    assert!(
        checked.code == 1
            && checked.out.contains("+allow")
            && read(sandbox.path("t.refine")) == theory
    );
    assert_contains!(sandbox.clay(&["fmt"]).fails(1), "bad.refine:1:7");
    let expected = "%% top\nfunction f (N: integer): integer = N + -1 % beside\n\nallow go(X, Y) when goal at(Y) and not at(X)
function G (): integer =  1 % inside\n   +2\n";
    let files = ["t.refine", "d.deriv", "bad.refine"].map(|name| read(sandbox.path(name)));
    assert_eq!(
        files,
        [expected, "import t  % why\n\nfinite-difference X =\n    size( V )\n", "type  ("]
    );
    clay(&["fmt", "--check", &repo("theories"), &repo("derivations"), &repo("examples")]).ok();
}

#[test]
fn fmt_keeps_the_bytes_of_comments_in_any_code_page() {
    let sandbox = Sandbox::new(&[]);
    let path = sandbox.path("t.refine");
    std::fs::write(&path, b"% \xB3\xA0\x81\r\ntype  T = integer % caf\xE9\r\n").unwrap();
    sandbox.clay(&["fmt"]).ok();
    assert_eq!(std::fs::read(&path).unwrap(), b"% \xB3\xA0\x81\ntype T = integer % caf\xE9\n");
}

#[test]
fn every_command_has_an_example_and_is_completed() {
    let help = clay(&["--help"]).ok();
    let completions = clay(&["completions", "bash"]).ok();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = Vec::from_iter(
        listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help"),
    );
    assert!(names.len() > 15);
    for name in names {
        let own = clay(&[name, "--help"]).ok();
        assert_contains!(own.split_once("Example").expect(name).1, &format!("clay {name}"));
        assert_contains!(completions, &format!("clay,{name})"));
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    for args in
        [&["list"][..], &["replay", "queens", "--diff"], &["completions", "zsh"], &["--help"]]
    {
        let (sandbox, (reader, writer)) = (Sandbox::new(&[]), std::io::pipe().unwrap());
        drop(reader);
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        let outcome = Outcome::of(command.args(args).stdout(Stdio::from(writer)));
        assert_eq!((outcome.code, &outcome.err[..]), (0, ""));
    }
}
