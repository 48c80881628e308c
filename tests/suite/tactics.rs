//! The design tactics, on specifications that the library does not have.

use crate::assert_contains;
use crate::steps::{refuses, replay};
use crate::support::{BACK_ENDS, Sandbox, read, repo};

/// Verifies a derivation of `F`, and runs it in both back ends. Gives its account of its steps.
#[track_caller]
fn solves(theory: &str, steps: &str, input: &str, expected: &str) -> String {
    let script = format!("import t\nfocus F\n{steps}");
    let sandbox = Sandbox::new(&[("t.refine", theory), ("d.deriv", &script), ("in.json", input)]);
    for flags in BACK_ENDS {
        assert_eq!(sandbox.clay(&[&["run", "d", "in.json"], flags].concat()).ok().trim(), expected);
    }
    sandbox.clay(&["replay", "d", "--verify", "--diff"]).ok()
}

#[test]
fn global_search_counts_sets() {
    let theory = "function F (N: integer) returns (COUNT: integer
      | COUNT = size({Z: set(integer) | Z subset {1 .. N} & APART(Z)}))
    function APART (Z: set(integer)): boolean = fa (X, Y) (X in Z & Y in Z => X + 1 ~= Y)";
    let account =
        solves(theory, "tactic global-search\nsimplify in-context", r#"{"N":20}"#, "17711");
    assert_contains!(account, "filter: APART(Z)");
}

#[test]
fn global_search_finds_all_maps() {
    let theory = "function F (KEYS: set(integer)) returns {M: map(integer, boolean)
      | domain(M) = KEYS & range(M) subset {false, true} & M(1) ~= M(2)}";
    let expected = "[[[1,false],[2,true]],[[1,true],[2,false]]]";
    solves(theory, "tactic global-search", r#"{"KEYS":[1,2]}"#, expected);
}

const COVER: &str = "function F (SETS: set(set(integer)), ALL: set(integer))
  returns (Z: set(set(integer)) | Z subset SETS & COVERS(Z, ALL)
    & fa (Y: set(set(integer))) (Y subset SETS & COVERS(Y, ALL) => size(Z) <= size(Y)))
function COVERS (Z: set(set(integer)), ALL: set(integer)): boolean
  = fa (X) (X in ALL => ex (S) (S in Z & X in S))";

#[test]
fn a_cost_that_no_choice_lowers_is_a_bound() {
    let input = r#"{"SETS":[[1],[2],[1,3],[2,4],[3],[4]],"ALL":[1,2,3,4]}"#;
    let account = solves(COVER, "tactic global-search", input, "[[1,3],[2,4]]");
    assert_contains!(account, "bound: size(V)");
}

#[test]
fn a_false_axiom_is_refused_with_a_counterexample() {
    refuses(COVER, "tactic global-search bound `size(V) + 1`", "THE-BOUND-LOSES-NOTHING is false");
    let transport = read(repo("theories/scheduling/time-windows.refine"));
    let sandbox = Sandbox::new(&[
        ("windows.refine", &transport.replace("EARLIEST <= LATEST", "EARLIEST < LATEST")),
        (
            "d.deriv",
            "import scheduling/transport\nfocus SCHEDULE\ntactic global-search over windows propagate",
        ),
    ]);
    assert_contains!(sandbox.clay(&["replay", "d"]).fails(1), "is false", "it fails for CARGO = ");
}

const SORT: &str = "import puzzles/sorting
function F (S: seq(integer)) returns (Z: seq(integer) | BAG(Z) = BAG(S) & ORDERED(Z))";

#[test]
fn other_decompositions_give_selection_sort_and_insertion_sort() {
    let selection = "tactic divide-and-conquer over prepend until `empty(S)`\ntactic match";
    let insertion = "tactic divide-and-conquer over first-and-rest naming INSERT
tactic match `concat([X | X in TAIL & X < HEAD], prepend([X | X in TAIL & X >= HEAD], HEAD))`";
    for steps in [selection, insertion] {
        solves(SORT, steps, r#"{"S":[3,1,2,1]}"#, "[1,1,2,3]");
    }
}

#[test]
fn running_an_unfinished_design_names_what_is_left() {
    let sandbox = Sandbox::new(&[("in.json", r#"{"S":[2,1]}"#)]);
    for (step, left, place) in [
        ("0", "SORT", "sorting.refine:4"),
        ("1", "MERGE", "mergesort.deriv:6"),
        ("2", "TAKE-LEAST", "mergesort.deriv:7"),
    ] {
        assert_contains!(
            sandbox.clay(&["run", "mergesort", "in.json", "--step", step]).fails(1),
            &format!("the specification of `{left}` cannot run"),
            place,
            "once a tactic has made a program"
        );
    }
}

#[test]
fn divide_and_conquer_needs_laws_and_a_measure_that_falls() {
    let halves = "tactic divide-and-conquer over halves";
    refuses(SORT, &format!("{halves} until `empty(S)`"), "THE-PARTS-ARE-SMALLER is false");
    refuses(SORT, &format!("{halves}\ntactic match `concat(LEFT, RIGHT)`"), "is false");
    refuses(SORT, &format!("{halves}\ntactic match"), "no operator");
    refuses(SORT, "tactic divide-and-conquer over concat", "give one after `until`");
    let opaque = "function G (S: seq(integer)): integer
    function F (S: seq(integer)) returns (Z: integer | Z = G(S))";
    refuses(opaque, halves, "no law says what");
}

#[test]
fn a_composition_that_no_law_leads_to_is_given_and_is_tested() {
    let input = r#"{"S":[3,9,2]}"#;
    let [halves, each] = ["halves", "first-and-rest"]
        .map(|theory| format!("tactic divide-and-conquer over {theory}"));
    let greatest = "function F (S: seq(integer) | size(S) > 0)
      returns (LEFT: integer | LEFT in S & fa (X) (X in S => X <= LEFT))";
    refuses(greatest, &halves, "add composing `max(LEFT, RIGHT)`");
    solves(greatest, &format!("{halves} composing `max(LEFT, RIGHT)`"), input, "9");
    // The direct solution is still open when these are tested.
    let product = "function F (S: seq(integer)) returns (Z: integer | Z = reduce(*, S, 1))";
    solves(product, &format!("{each} composing `HEAD * TAIL`\ntactic match `1`"), input, "54");
    refuses(product, &format!("{each} composing `HEAD + TAIL`"), "is false");
    refuses(product, &format!("{each} naming G composing `HEAD * TAIL`"), "no new function");
    refuses(product, &each, "after `composing`");
}

#[test]
fn problem_reduction_needs_costs_that_add_up() {
    let theory = "function F (N: integer, LIMIT: integer) returns (Z: set(integer)
      | Z subset {1 .. N} & SUM(Z) <= LIMIT
        & fa (Y: set(integer)) (Y subset {1 .. N} & SUM(Y) <= LIMIT => WORTH(Z) >= WORTH(Y)))
    function SUM (Z: set(integer)): integer = reduce(+, [X | X in Z], 0)
    function WORTH (Z: set(integer)): integer = ";
    let step = "tactic problem-reduction over subsets";
    solves(&format!("{theory} size(Z)"), step, r#"{"N":60,"LIMIT":15}"#, "[1,2,3,4,5]");
    refuses(&format!("{theory} size(Z) * size(Z)"), step, "SOLUTIONS-EXTEND is false");
    refuses(SORT, step, "does not ask for a best solution");
}

#[test]
fn local_search_descends_to_a_local_optimum() {
    let theory = "function F (N: integer) returns (Z: integer
      | fa (D) (D in {-1, 1} => abs(Z * Z - N) <= abs((Z + D) * (Z + D) - N)))";
    solves(theory, "tactic local-search from `1`", r#"{"N":1000}"#, "32");
    refuses(SORT, "tactic local-search from `S`", "does not ask for a local optimum");
    let positive = theory.replace("| fa", "| Z > 0 & fa");
    let error = replay(&positive, "tactic local-search from `1`").fails(1);
    assert_contains!(error, "MOVES-KEEP-IT-FEASIBLE is false");
}
