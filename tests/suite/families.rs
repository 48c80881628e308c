//! A tactic must serve its whole family of problems, and refuse those that only look as if they belong.
//!
//! The theories in `tests/families` carry their tests. `%% F INPUT --> JSON` says that the tactic derives `F`,
//! that the derivation passes `--verify`, and what it gives. `%% F --> refused: WORDS` has part of an error.

use crate::assert_contains;
use crate::support::{Sandbox, read, repo};

fn check(file: &str, tactic: &str) {
    let theory = read(repo(&format!("tests/families/{file}.refine")));
    let sandbox = Sandbox::new(&[("t.refine", &theory)]);
    let cases = theory.lines().filter_map(|line| line.strip_prefix("%% ")?.split_once(" --> "));
    let mut verified = Vec::new();
    for (call, expected) in cases {
        let (name, input) = call.split_once(' ').unwrap_or((call, ""));
        sandbox.write("d.deriv", format!("import t\nfocus {name}\ntactic {tactic}"));
        if let Some(reason) = expected.strip_prefix("refused: ") {
            assert_contains!(sandbox.clay(&["replay", "d"]).fails(1), reason);
            continue;
        }
        sandbox.write("in.json", input);
        assert_eq!(sandbox.clay(&["run", "d", "in.json"]).ok().trim(), expected, "{call}");
        if !verified.contains(&name) {
            sandbox.verify(&["d"]).ok();
            verified.push(name);
        }
    }
    assert!(!verified.is_empty());
}

#[test]
fn least_and_greatest_sets() {
    check("sets", "fixed-point");
}

#[test]
fn labellings_and_orders() {
    check("labels", "fixed-point");
}

#[test]
fn greedy_choices() {
    check("greedy", "greedy");
}

#[test]
fn a_greedy_choice_in_an_order_that_the_script_gives() {
    check("exchange", "greedy by `-X`");
}

#[test]
fn bisections() {
    check("bisection", "bisection");
}

#[test]
fn tables() {
    check("tables", "tables");
}
