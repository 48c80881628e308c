//! `clay shell`, with its lines from a file.

use crate::assert_contains;
use crate::support::{Outcome, Sandbox, clay, read, repo};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

fn shell(sandbox: &Sandbox, start: &str, lines: &str) -> Outcome {
    sandbox.write("typed", lines);
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    Outcome::of(command.args(["shell", start]).stdin(File::open(sandbox.path("typed")).unwrap()))
}

#[test]
fn a_derivation_is_found_by_the_steps_on_offer_and_replays_when_saved() {
    let sandbox = Sandbox::new(&[]);
    let lines =
        "steps\n1\nsteps\n1\nsimplify\nsimplify in-context\nwhy\nunfold CROSS-PEACEFUL\nundo
steps\n1\ncontext at `QUEENS-AUX(K, append(##, ##), ##)`\nrun {\"K\": 4}\nsave mine\nshow";
    let said = shell(&sandbox, "puzzles/queens", lines).ok();
    assert_contains!(
        said,
        "  1  tactic global-search\n",
        "  1  finite-difference SIZE-V = size(V)\n",
        "by the context:\n      PEACEFUL(V)\n    = true",
        "\n+  = (if SIZE-V = K then",
        "\n  CROSS-PEACEFUL(V, I)\n",
        "[[2,4,1,3],[3,1,4,2]]\n",
    );
    assert!(said.ends_with(&sandbox.clay(&["replay", "mine.deriv"]).ok()));
    assert!(!read(sandbox.path("mine.deriv")).contains("unfold"));
}

#[test]
fn a_line_that_fails_changes_nothing_and_no_other_file_is_replaced() {
    let sandbox = Sandbox::new(&[("other.deriv", "precious")]);
    let outcome = shell(&sandbox, "costas", "fuse NOPE\n7\nrun {}\nsave other\nsave\nsave copy");
    assert_eq!(outcome.code, 1);
    assert_contains!(
        outcome.err,
        "NOPE",
        "no step has the number 7",
        "holds another script",
        "5 lines failed"
    );
    assert_eq!(read(sandbox.path("other.deriv")), "precious");
    assert_eq!(read(sandbox.path("copy.deriv")), read(repo("derivations/costas.deriv")));
    assert_contains!(clay(&["shell", "absent"]).fails(1), "cannot find");
}

#[test]
fn a_script_is_not_saved_where_it_would_mean_something_else() {
    let theory = |n| format!("function F (): integer = {n}");
    let sandbox = Sandbox::new(&[("t.refine", &theory(1)), ("sub/t.refine", &theory(2))]);
    assert_contains!(
        shell(&sandbox, "t", "focus F\nsave sub/d").err,
        "would not give this program"
    );
    assert!(!sandbox.path("sub/d.deriv").exists());
}

#[test]
fn reload_reads_the_theories_again() {
    let sandbox = Sandbox::new(&[("t.refine", "function F (): integer = 1")]);
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    command.args(["shell", "t"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut ask = |lines: &str| {
        writeln!(child.stdin.as_ref().unwrap(), "{lines}\nrun {{}}\nhelp").unwrap();
        let reply = replies.by_ref().take_while(|line| !line.starts_with("Any other"));
        reply.filter_map(|line| line.parse::<i64>().ok()).last()
    };
    assert_eq!(ask("focus F"), Some(1));
    sandbox.write("t.refine", "function F (): integer = 2");
    assert_eq!([ask(""), ask("reload")], [Some(1), Some(2)]);
    sandbox.write("t.refine", "function G (): integer = 3");
    assert_eq!(ask("reload"), Some(2));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
