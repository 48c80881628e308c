//! Each way in which a step could change what a program means, and does not.

use crate::assert_contains;
use crate::steps::{check, refuses, replay};
use crate::support::{BACK_ENDS, Outcome, Sandbox, body};

fn sandbox(theory: &str, steps: &str, input: &str) -> Sandbox {
    Sandbox::new(&[
        ("t.refine", theory),
        ("d.deriv", &format!("import t\nfocus F\n{steps}")),
        ("in", input),
    ])
}

/// `F` gives this result before the steps and after them. Gives their account.
#[track_caller]
fn keeps(theory: &str, steps: &str, input: &str, expected: &str) -> String {
    let sandbox = sandbox(theory, steps, input);
    for flags in [&["--step", "0"][..], &[]] {
        assert_eq!(sandbox.clay(&[&["run", "d", "in"], flags].concat()).ok().trim(), expected);
    }
    sandbox.clay(&["replay", "d", "--diff"]).ok()
}

fn check_laws(theory: &str) -> Outcome {
    Sandbox::new(&[("t.refine", theory)]).clay(&["check", "t.refine"])
}

const SHARE: &str = "function SHARE (N: integer | N > 0): integer = 100 div N
    law SHARE-IS-SMALL: fa (N) (SHARE(N) <= 100 & SHARE(N) > 0 - N)\n";

#[test]
fn a_law_is_used_only_under_the_input_conditions_of_what_it_calls() {
    let guarded = format!(
        "{SHARE}function F (N: integer): integer = 2 * (if N > -100 & SHARE(N + 100) > 0 then 1 else 7)"
    );
    keeps(&guarded, "simplify in-context", r#"{"N": -500}"#, "14");
    let unguarded = format!("{SHARE}function F (N: integer): boolean = SHARE(N) <= 100");
    check(&unguarded, "simplify", "SHARE(N) <= 100");
    refuses(&unguarded, "apply SHARE-IS-SMALL", "SHARE-IS-SMALL needs N > 0");
    check(&unguarded.replace("F (N: integer)", "F (N: integer | N > 3)"), "simplify", "true");
}

#[test]
fn an_equation_that_holds_outside_the_input_conditions_needs_none() {
    let theory = "function PICKED (W: seq(integer), Z: seq(integer) | range(Z) subset domain(W)): seq(integer) = [W(I) | I in Z]
        function F (W: seq(integer), Z: seq(integer), I: integer): seq(integer) = PICKED(W, append(Z, I))\n";
    let law = "law MORE: fa (W, Z, I) (PICKED(W, append(Z, I)) = concat(PICKED(W, Z), [W(I)]))";
    check(&format!("{theory}{law}"), "simplify", "concat(PICKED(W, Z), [W(I)])");
    assert_contains!(body(&replay(theory, "simplify").ok(), "F"), "concat(PICKED(W, Z), ");
    let inside_only = "function UP (N: integer | N >= 0): integer = abs(N) + 1
        law PLAIN: fa (N) (UP(N) = N + 1)
        function F (N: integer): integer = UP(N)";
    check(inside_only, "simplify", "UP(N)");
}

#[test]
fn a_law_about_any_type_does_not_reach_booleans_that_would_be_undefined() {
    let theory = "function HAS-LAST (S: seq('A)): boolean = DEFINED?([last(S)])
        law NEEDS-ONE: fa (S: seq('A)) (HAS-LAST(S) <=> size(S) > 0)
        function F (S: seq(boolean), T: seq(integer)): seq(boolean) = [HAS-LAST(S), HAS-LAST(T), ASK(S), ASK(T)]
        function ASK (S: seq('B)): boolean = HAS-LAST(S)";
    let account = keeps(
        theory,
        "simplify\nsimplify in ASK",
        r#"{"S": [], "T": []}"#,
        "[true,false,true,false]",
    );
    assert_contains!(account, "[HAS-LAST(S), size(T) > 0,", "ASK-1 is ASK for booleans");
    refuses(theory, "apply NEEDS-ONE at `HAS-LAST(S)`", "has not been shown for booleans");
}

#[test]
fn a_generic_function_that_is_used_only_on_booleans_keeps_its_name_in_the_script() {
    let theory = "function HEAD-OR (S: seq('A), D: 'A): 'A = if DEFINED?(S(1)) then S(1) else D
        function F (S: seq(boolean)): boolean = HEAD-OR(S, true)";
    keeps(
        theory,
        "case `empty(S)` in HEAD-OR\nsimplify in HEAD-OR\nunfold HEAD-OR",
        r#"{"S": []}"#,
        "false",
    );
}

#[test]
fn a_search_that_skips_calls_is_reordered_only_if_its_key_decides_all() {
    let theory = "function F (N: integer, LEFT: integer): integer once per N
        = if N = 4 then (if LEFT = 0 then N) else some (Z) (ex (D) (D in {1, 2} & N < 4 & Z = F(N + D, LEFT - 1)))";
    refuses(theory, "best-first by 0", "the search depends on how N was reached");
    let keyed = theory.replace("once per N", "once per <N, LEFT>");
    keeps(&keyed, "best-first by 0", r#"{"N": 0, "LEFT": 4}"#, "4");
}

#[test]
fn a_law_does_not_take_the_progress_out_of_a_recursion() {
    let theory =
        "function F (N: integer, SUM: integer): integer = if N <= 0 then SUM else F(N - 1, SUM + N)
        law ONE-BACK: fa (N, SUM) (N > 0 => F(N - 1, SUM + N) = F(N, SUM))";
    let account = keeps(theory, "simplify in-context", r#"{"N": 4, "SUM": 0}"#, "10");
    assert_contains!(account, "ONE-BACK is not used here");
    refuses(theory, "apply ONE-BACK", "F would no longer end");
    let inductive = "function F (N: integer): boolean inductive = N = 0 or N in {1 .. 9} & F(N - 1)
        law AS-BEFORE: fa (N) (N in {1 .. 9} => (F(N - 1) <=> F(N)))";
    keeps(inductive, "simplify in-context", r#"{"N": 3}"#, "true");
    refuses(inductive, "apply AS-BEFORE", "might take the progress out");
}

#[test]
fn a_law_that_keeps_the_progress_may_be_applied_to_a_recursion() {
    let theory = "function F (N: integer): integer = if N < 0 then 0 else if N = 0 then 1 else F(N - 1) + F(N - 1)
        law TWICE: fa (N) (F(N) + F(N) = 2 * F(N))";
    assert_contains!(
        keeps(theory, "apply TWICE", r#"{"N": 5}"#, "32"),
        "2 * F(N - 1)",
        "runs still end"
    );
}

#[test]
fn a_search_finds_the_same_first_outside_its_recursion() {
    let theory = "function DIGITS (N: integer, SO-FAR: integer): integer
          = if N = 0 then SO-FAR else some (Z) (ex (D) (D in {0 .. 9} & Z = DIGITS(N - 1, 10 * SO-FAR + 9 - D)))
        function F (N: integer): integer = DIGITS(2, N)";
    for steps in
        ["unfold DIGITS", "partial-evaluate DIGITS", "unfold DIGITS\nunfold DIGITS\nsimplify"]
    {
        assert_contains!(keeps(theory, steps, r#"{"N": 0}"#, "99"), "some first (Z");
    }
}

#[test]
fn a_search_keeps_the_order_of_its_loops() {
    let theory = "function F (N: integer, V: integer): integer = if N = 0 then V
        else some (Z) (ex (A, B) (A in {0 .. 9} & B in {4, 5} & A in {4 .. 5} & A ~= B & Z = F(N - 1, 10 * A + B)))";
    keeps(theory, "simplify in-context", r#"{"N": 1, "V": 0}"#, "45");
    refuses(theory, "simplify in-context at `A in {0 .. 9}`", "what it finds first");
}

#[test]
fn a_least_value_stays_the_least_when_it_comes_from_a_recursion() {
    let theory =
        "function LEAST (N: integer): integer = some (Z) (ex (D) (D in {1, 2} & Z = 5 * N - D))
        function F (N: integer): integer = if N = 0 then 1 else LEAST(F(N - 1))";
    keeps(theory, "unfold LEAST\nsimplify", r#"{"N": 2}"#, "13");
}

#[test]
fn a_function_that_skips_calls_keeps_the_calls_that_it_makes() {
    let theory = "function F (N: integer): integer once per N
        = if N > 3 then 1 else 1 + (if DEFINED?(F(N + 1 + 0)) then F(N + 1 + 0) else 50)";
    keeps(theory, "simplify in-context", r#"{"N": 0}"#, "5");
    refuses(theory, "case `N = 1` at `DEFINED?(##)`", "would change which calls F makes of itself");
}

#[test]
fn an_expression_is_named_behind_its_guards() {
    let theory = "function BITS (N: integer): integer = if N = 1 then 1 else 1 + BITS(N div 2)
        function F (N: integer): integer = if N > 9 then BITS(N) * BITS(N) else if N > 0 then 0 - BITS(N) else 7";
    keeps(theory, "abstract B = BITS(N)", r#"{"N": 0}"#, "7");
    let looped = "function BITS (N: integer): integer = if N = 1 then 1 else 1 + BITS(N div 2)
        function F (N: integer): boolean = ex (I) (I in {1 .. N} & BITS(N) > I & BITS(N) < 2 * I)";
    keeps(looped, "abstract B = BITS(N)", r#"{"N": 0}"#, "false");
}

#[test]
fn an_expression_is_named_under_fa_without_hiding_the_generator() {
    let theory =
        "function F (S: seq(integer)): boolean = fa (I) (I in domain(S) & S(I) > 2 => S(I) < 9)";
    assert_contains!(
        keeps(theory, "abstract E = S(I)", r#"{"S": [1, 5]}"#, "true"),
        "fa (E: integer, I: integer)"
    );
    let either = "function F (S: seq(integer), N: integer): boolean = fa (X) (X = 2 * N or ~(X in S) or X < 2 * N)";
    keeps(either, "abstract E = 2 * N", r#"{"S": [1, 5], "N": 2}"#, "false");
}

#[test]
fn a_parameter_is_not_carried_where_working_it_out_would_not_end() {
    let theory = "function BITS (N: integer): integer = if N = 1 then 1 else 1 + BITS(N - 1)
        function F (N: integer, K: integer): integer = if K <= 0 or N <= 0 then 0 else BITS(N) + F(N, K - 1)";
    refuses(theory, "finite-difference B = BITS(N)", "F would no longer end");
}

#[test]
fn a_test_may_not_start_a_recursion() {
    let theory =
        "function G (N: integer): boolean = N > 0\nfunction F (N: integer): boolean = G(N)";
    refuses(theory, "case `F(N)` in G", "a test that recurses might never end");
}

#[test]
fn a_recursive_call_waits_for_its_guard_when_it_is_unfolded() {
    let theory = "function REACHES (N: integer): boolean = REACHES(N - 1) or N = 0
        function F (N: integer | N >= 0): boolean = REACHES(N)";
    check(theory, "unfold REACHES", "N = 0 or REACHES(N - 1)");
}

#[test]
fn a_generic_function_gets_a_version_for_each_type() {
    let theory = "function PADDED (X: 'A, N: integer): seq('A) = [X | (I) I in [1 .. N]]
        function F (N: integer): tuple(seq(integer), seq(set(integer))) = <PADDED(N, 2), PADDED({N}, 2)>";
    let sandbox = sandbox(theory, "partial-evaluate PADDED", r#"{"N": 3}"#);
    for flags in BACK_ENDS {
        assert_eq!(
            sandbox.clay(&[&["run", "d", "in"], flags].concat()).ok(),
            "[[3,3],[[3],[3]]]\n"
        );
    }
}

#[test]
fn derived_laws_mind_shadowed_names_and_reductions_with_no_start() {
    let shadowed = "function STARTS (S: seq(integer)): boolean = fa (K) (K in domain(S) => last(subseq(S, K - 1, K + 1)) > 0)
        function OK (S: seq(integer)): boolean = fa (K) (K in [2 .. size(S) - 1] => STARTS(S))
        function F (S: seq(integer), X: integer): boolean = OK(append(S, X))";
    keeps(shadowed, "simplify", r#"{"S": [1, 2], "X": 3}"#, "true");
    let reduced = "function LOW (S: set(integer)): integer = reduce(lambda (M, X) min(M, 0 - X), S)
        function F (S: set(integer), X: integer): integer = LOW(S with X)";
    keeps(reduced, "simplify", r#"{"S": [4], "X": 1}"#, "-4");
}

#[test]
fn derived_laws_and_examples_go_when_parameters_change() {
    let theory = "function POWER (N: integer): integer = if N <= 0 then 1 else N * N + POWER(N - 1)
        examples POWER: [1, 2]
        function ALL (S: seq(integer)): seq(integer) = [POWER(X) | X in S]
        function MORE (S: seq(integer)): seq(integer) = ALL(append(S, 2))
        function F (S: seq(integer)): seq(integer) = concat(ALL(append(S, 1)), MORE(S))";
    keeps(
        theory,
        "simplify\nfinite-difference in POWER Q = N * N\nsimplify in MORE",
        r#"{"S": []}"#,
        "[2,6]",
    );
}

#[test]
fn a_whole_inductive_group_follows_its_entry() {
    let theory = "function F (S: set(integer), N: integer): boolean inductive = N = 0 or N in S & G(S, N - 1)
        function G (S: set(integer), N: integer): boolean inductive = size(S) > 1 & F(S, N - 1)";
    keeps(theory, "finite-difference COUNT = size(S)", r#"{"S": [2, 4], "N": 4}"#, "true");
}

#[test]
fn the_gate_refuses_what_is_no_longer_a_program() {
    let search = "function F (N: integer): integer memoized = if N > 5 then N else some (Z) (ex (I) (I in {1, 2} & Z = F(N + I)))";
    refuses(search, "best-first by N", "would not be valid after this step\n");
    let hidden = "function IS-NEAR (X: integer, N: integer): boolean = X in {N - 1, N + 1}
        function F (N: integer): boolean = ex (X) (IS-NEAR(X, N) & X > 0)
        law NEAR: fa (X, N) (IS-NEAR(X, N) <=> (X - N) * (X - N) = 1)";
    assert_contains!(
        replay(hidden, "apply NEAR").fails(1),
        "could no longer run",
        "nothing gives `X` its values"
    );
}

#[test]
fn bounds_give_a_variable_its_values() {
    let theory = "function IS-INDEX (I: integer, S: seq(integer)): boolean = I > 0 & size(S) >= I
        function F (S: seq(integer) | fa (I, J) (1 <= I & I < J & J <= size(S) => S(I) < S(J))): seq(set(integer))
          = [{I + J | (I, J) 0 <= I & 0 <= J & I + J < 2}, {S(I) | (I) IS-INDEX(I, S)}, {some (D) (D > 1 & D * D <= 91 & 91 mod D = 0)},
             {X | (X) ex (I) (abs(I) < 2 & X = 3 * I) or 7 <= X & X < 9}, range([I | (I) 3 >= I & I >= 2])]";
    let sandbox = sandbox(theory, "simplify in-context", r#"{"S": [4, 6]}"#);
    sandbox.write("unsorted", r#"{"S": [1, 6, 4]}"#);
    for flags in BACK_ENDS {
        let run = |input| sandbox.clay(&[&["run", "d", input], flags].concat());
        assert_eq!(run("in").ok(), "[[0,1],[4,6],[7],[-3,0,3,7,8],[2,3]]\n");
        assert_contains!(run("unsorted").fails(1), "I = 2, J = 3");
    }
}

#[test]
fn an_input_condition_that_cannot_be_checked_gets_a_warning() {
    let outcome =
        sandbox("function F (N: integer | ex (K) (N = K * K * K)): integer = N", "", r#"{"N": 2}"#)
            .clay(&["run", "d", "in"]);
    assert_contains!(outcome.err, "warning: this input condition is not checked", "t.refine:1:");
    assert_eq!(outcome.ok(), "2\n");
}

const PICK: &str = "function LOAD (Z: set(integer)): integer = reduce(+, [I | I in Z], 0)
    function F (N: integer, ROOM: integer) returns (Z: set(integer) | Z subset {1 .. N} & LOAD(Z) <= ROOM & size(Z) < 500
      & fa (Y: set(integer)) (Y subset {1 .. N} & LOAD(Y) <= ROOM & size(Y) < 500 => size(Z) >= size(Y)))";

#[test]
fn a_tactic_accounts_for_every_conjunct() {
    refuses(PICK, "tactic problem-reduction over subsets", "take no account of size(Z) < 500");
}

#[test]
fn a_reduction_passes_over_dead_ends() {
    let theory = "function LENGTH (Z: seq(integer)): integer = reduce(+, Z, 0)
        function F (N: integer) returns (Z: seq(integer) | range(Z) subset {4, 7} & LENGTH(Z) = N
          & fa (Y: seq(integer)) (range(Y) subset {4, 7} & LENGTH(Y) = N => size(Z) <= size(Y)))";
    let sandbox = sandbox(theory, "tactic problem-reduction over rods", r#"{"N": 19}"#);
    sandbox.write(
        "rods.refine",
        "import tactics/problem-reduction
        type OUTPUT = seq(integer) type SUBPROBLEM = integer type CHOICE = integer
        function N (): integer
        function WHOLE (): integer = N
        function IS-SOLVABLE (P: integer): boolean = P >= 0
        function ADMITS (P: integer, Z: OUTPUT): boolean = range(Z) subset {4, 7} & reduce(+, Z, 0) = P
        function MEASURE (P: integer): integer = P
        function IS-BASE (P: integer): boolean = P = 0
        function BASE (P: integer): OUTPUT = []
        function CHOICES (P: integer): set(integer) = {C | C in {4, 7} & C <= P}
        function REDUCED (P: integer, C: integer): integer = P - C
        function EXTENDED (P: integer, C: integer, Z: OUTPUT): OUTPUT = prepend(Z, C)
        function SHRUNK (P: integer, Z: OUTPUT): OUTPUT = rest(Z)
        function PRICE (P: integer, C: integer): integer = 1",
    );
    sandbox.write("none", r#"{"N": 17}"#);
    assert_eq!(sandbox.clay(&["run", "d", "in"]).ok(), "[4,4,4,7]\n");
    assert_eq!(sandbox.clay(&["run", "d", "none"]).ok(), "null\n");
}

#[test]
fn axioms_are_tested_on_solutions_that_a_plain_search_finds() {
    let space = crate::support::read(crate::support::repo(
        "theories/tactics/global-search/sequences.refine",
    ));
    let shallow = space.replace("Z = V\n", "Z = V & size(V) < 2\n");
    for (theory, focus) in [("puzzles/costas", "COSTAS"), ("puzzles/missionaries", "PLANNER")] {
        let script = format!("import {theory}\nfocus {focus}\ntactic global-search over shallow");
        let sandbox = Sandbox::new(&[("shallow.refine", &shallow), ("d.deriv", &script)]);
        assert_contains!(sandbox.clay(&["replay", "d"]).fails(1), "-SOLUTION-IS-REACHED is false");
    }
}

#[test]
fn an_axiom_or_a_law_that_few_cases_bear_on_gets_a_warning() {
    let none = "function F (N: integer) returns (Z: seq(integer) | range(Z) subset {1, 2} & size(Z) = N & N < 0)";
    let script = "import t\nfocus F\ntactic global-search";
    let sandbox =
        Sandbox::new(&[("t.refine", none), ("t.deriv", script), ("1.json", r#"{"N": 1}"#)]);
    assert_contains!(
        sandbox.clay(&["run", "t.deriv", "1.json"]).err,
        "warning: the axiom SOME-SOLUTION-IS-REACHED is not tested"
    );
    assert_eq!(sandbox.clay(&["replay", "t.deriv"]).err, "", "a proof leaves no doubt");
    let few = check_laws(
        "function DRAINED (N: integer): integer = if N = 0 then 0 else DRAINED(N - 1)
         law CUBE: fa (N: integer) (N * N * N = N => DRAINED(N + 1) = 0)",
    );
    assert_contains!(few.err, "warning: CUBE is tested on only 3 cases");
    few.ok();
}

#[test]
fn the_tester_goes_beyond_small_values() {
    let false_laws = [
        ("fa (S: seq(integer)) (subseq(S, 1, 200) = S)", "S = [0,0,0"),
        ("fa (A: set(integer), X: integer) (min(size(A with X), 40) > size(A) - 1)", "A = ["),
        ("fa (X: integer, Y: integer, Z: integer) (min(X + Y + Z, 86400) = X + Y + Z)", "86401"),
        ("fa (X: real, Y: real, Z: real) (X + Y + Z = X + (Y + Z))", "X = "),
        ("fa (X: integer, Y: integer) (X > 1 & Y > 1 => X * Y ~= 391)", "17"),
        (
            "fa (S: seq(integer)) (size(S) = 9 & size(range(S)) = 9 & range(S) subset {1 .. 9} => S(9) < 9)",
            "9]",
        ),
    ];
    for (statement, shown) in false_laws {
        assert_contains!(check_laws(&format!("law L: {statement}")).fails(1), "L is false", shown);
    }
}

#[test]
fn the_cases_of_a_law_stay_small_enough_to_evaluate() {
    let theory = "function DOUBLED (N: integer): seq(integer) = if N <= 0 then [0] else let (S = DOUBLED(N - 1)) concat(S, S)
        law L: fa (N) (size([1 .. N]) = max(N, 0) & ~empty(DOUBLED(N)))";
    assert_contains!(check_laws(theory).ok(), "1 of 1 law tested");
}

#[test]
fn a_law_that_fits_in_too_many_ways_is_reported() {
    let facts = Vec::from_iter((0..16).map(|i| format!("R(N, {i})"))).join(" & ");
    let theory = format!(
        "function R (A: integer, B: integer): boolean function Q (A: integer): boolean
        law L: fa (A, B, C) (R(A, B) & R(A, C) & B > C + 99 => Q(A))
        function F (N: integer | {facts}): boolean = Q(N)"
    );
    let account = sandbox(&theory, "simplify in-context", "").clay(&["replay", "d", "--diff"]).ok();
    assert_contains!(account, "a law fits Q(N) in more ways than were tried");
    assert_eq!(body(&replay(&theory, "simplify in-context").ok(), "F"), "Q(N)");
}

#[test]
fn a_printed_program_keeps_the_types_of_what_has_become_empty() {
    let theory = "function G (N: integer, P: set(tuple(integer, integer)), B: seq(boolean) | empty(P) or min(P).1 < N)
          : seq(boolean) = if N > 0 then [B(N)] else []
        function F (N: integer): seq(boolean) = G(N, {}, [])";
    let printed = replay(theory, "partial-evaluate G").ok();
    let sandbox = Sandbox::new(&[("printed.refine", &printed)]);
    assert_eq!(sandbox.clay(&["eval", "printed.refine", "F(1)"]).ok(), "[false]\n");
}

#[test]
fn laws_about_cross_functions_come_to_an_end() {
    let theory = "function RISING (S: seq(integer)): boolean = fa (I) (1 <= I & I < size(S) => S(I) <= S(I + 1))
        function F (X: integer, S: seq(integer)): boolean = RISING(concat(filter(lambda (Y) empty(S), [X]), prepend([X], X)))";
    keeps(theory, "case `empty(S)`", r#"{"X": 1, "S": []}"#, "true");
}

const COUNTDOWN: &str =
    "function TICKS (N: integer): integer = if N = 0 then 0 else 1 + TICKS(N - 1)\n";

#[test]
fn a_law_says_nothing_of_a_call_that_is_never_made() {
    let theory = format!(
        "{COUNTDOWN}law FEW: fa (N) (TICKS(N) >= 0 & TICKS(N) <= N)
        function F (N: integer): boolean = (if N = 0 then 0 else 1 + TICKS(N - 1)) < 1"
    );
    keeps(&theory, "simplify", r#"{"N": 0}"#, "true");
}

#[test]
fn a_guard_is_not_lost_to_a_test_that_comes_after_its_call() {
    let theory =
        format!("{COUNTDOWN}function F (N: integer): boolean = N >= 0 & TICKS(N) > 9 & N > 3");
    keeps(&theory, "simplify in-context", r#"{"N": -1}"#, "false");
    refuses(&theory, "simplify in-context at `N >= 0`", "F would no longer end");
}

#[test]
fn an_operand_that_may_be_undefined_guards_those_after_it() {
    let theory = "function STEPS (N: integer): integer = if N = 0 then 0 else 1 + STEPS(N - 1)
        function ALL-SMALL (N: integer): boolean = fa (I) (I in {1 .. N * 100000000} => I <= N * I)
        function CHECKED (N: integer): integer = if N = 0 then 1\n";
    let f = |ty: &str, body: &str| format!("{theory}function F (N: integer): {ty} = {body}");
    let recursion = f("integer", "CHECKED(N) + STEPS(N) + STEPS(N)");
    refuses(&recursion, "abstract K = STEPS(N)", "F would no longer end");
    let long_loop = f("tuple(integer, boolean)", "<CHECKED(N), ALL-SMALL(N)>");
    refuses(&long_loop, "abstract B = ALL-SMALL(N)", "F would no longer end");
    let harmless = f("integer", "CHECKED(N) + STEPS(abs(N) mod 9) + STEPS(abs(N) mod 9)");
    let account = keeps(&harmless, "abstract K = STEPS(abs(N) mod 9)", r#"{"N": 0}"#, "1");
    assert_contains!(account, "runs still end");
}
