//! The short forms are the long ones, and take no name away from a user. `tests/language/shorthands.refine` has
//! their values.

use crate::assert_contains;
use crate::steps::replay;
use crate::support::{BACK_ENDS, Sandbox};

#[track_caller]
fn derives_alike(short: &str, long: &str) {
    let steps = "tactic global-search\nsimplify in-context";
    let [short, long] = [short, long]
        .map(|clause| replay(&format!("function F (N: integer) {clause}"), steps).ok());
    assert_eq!(short, long);
}

#[test]
fn a_short_specification_derives_as_the_long_one_does() {
    derives_alike(
        "returns greatest (Z: set(integer) | Z subset {1 .. N} & sum(Z) <= N) by size(Z)",
        "returns (Z: set(integer) | Z subset {1 .. N} & reduce(+, Z, 0) <= N
           & fa (Y: set(integer)) (Y subset {1 .. N} & reduce(+, Y, 0) <= N => size(Z) >= size(Y)))",
    );
    derives_alike(
        "returns count {Z: seq(integer) | range(Z) subset {1 .. N} & size(Z) = N & distinct(Z)}",
        "returns (COUNT: integer | COUNT = size({Z: seq(integer) | range(Z) subset {1 .. N} & size(Z) = N
           & fa (I, J) (I in domain(Z) & J in domain(Z) & I < J => Z(I) ~= Z(J))}))",
    );
}

#[test]
fn a_users_own_meaning_comes_first() {
    let sandbox = Sandbox::new(&[
        (
            "own.refine",
            "type STRING = integer function SUM (S: STRING): STRING = 7 function SORT (N: integer): integer = N",
        ),
        ("borrows.refine", "function F (): integer = SUM(1) + SORT(2)"),
        (
            "both.refine",
            "import own import borrows function LEAST (COUNT: integer): integer = COUNT",
        ),
    ]);
    assert_eq!(sandbox.clay(&["eval", "both", "LEAST(F())"]).ok(), "9\n");
}

#[test]
fn a_string_is_read_and_written_as_one() {
    let sandbox = Sandbox::new(&[
        ("t.refine", r#"function F (NAME: string): string = concat(sort(NAME), "\n\"")"#),
        ("d.deriv", "import t\nfocus F"),
        ("in.json", r#"{"NAME": "cléy\u0001"}"#),
    ]);
    for flags in BACK_ENDS {
        let printed = sandbox.clay(&[&["run", "d", "in.json"], flags].concat()).ok();
        assert_eq!(printed.trim(), r#""\u0001clyé\n\"""#);
    }
    assert_eq!(sandbox.clay(&["eval", "t", "F([-1])"]).ok(), "[-1,10,34]\n");
}

#[test]
fn the_formatter_keeps_the_short_forms() {
    let text =
        "function F(N:integer) returns least(Z:integer|Z in {1..N}&Z^2>'a') by size(\"a  b\")-Z";
    let sandbox = Sandbox::new(&[("t.refine", text)]);
    sandbox.clay(&["fmt", "t.refine"]).ok();
    assert_contains!(
        crate::support::read(sandbox.path("t.refine")),
        "\n  returns least (Z: integer | Z in {1 .. N} & Z ^ 2 > 'a') by size(\"a  b\") - Z\n"
    );
}
