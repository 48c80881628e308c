//! Each derivation step: what it does, and when it refuses.

use crate::assert_contains;
use crate::support::{Sandbox, body, function, read, repo};

pub fn replay(theory: &str, steps: &str) -> crate::support::Outcome {
    Sandbox::new(&[("t.refine", theory), ("d.deriv", &format!("import t\nfocus F\n{steps}"))])
        .clay(&["replay", "d"])
}

/// `F`'s body after these steps.
#[track_caller]
pub fn check(theory: &str, steps: &str, expected: &str) {
    assert_eq!(body(&replay(theory, steps).ok(), "F"), expected);
}

#[track_caller]
pub fn refuses(theory: &str, steps: &str, reason: &str) {
    assert_contains!(replay(theory, steps).fails(1), reason);
}

#[track_caller]
fn simplifies(term: &str, steps: &str, expected: &str) {
    let theory = "function G (N: integer): integer\nfunction P (N: integer): boolean\nfunction Q (N: integer): boolean";
    check(
        &format!("{theory}\nfunction F (N: integer, S: seq(integer)): boolean = {term}"),
        steps,
        expected,
    );
}

#[test]
fn simplify_uses_logic_arithmetic_and_the_base_laws() {
    simplifies("if 1 < 2 then P(size(append(S, N)) - 1) else Q(N)", "simplify", "P(size(S))");
    simplifies("P(N) & true & P(N) or Q(N) & ~Q(N)", "simplify", "P(N)");
    simplifies("size(S) + 1 > 0", "simplify", "true");
    simplifies("P(9223372036854775807 + 1)", "simplify", "P(9223372036854775807 + 1)");
}

#[test]
fn simplify_eliminates_a_variable_that_an_equality_defines() {
    simplifies("ex (X) (P(X) & X = N + 1 & Q(X))", "simplify", "P(N + 1) & Q(N + 1)");
    simplifies("fa (X) (X = first(S) => P(X))", "simplify", "DEFINED?(first(S)) => P(first(S))");
    simplifies("ex (X) (X = G(N) & ~P(X))", "simplify", "ex (X: integer) (X = G(N) & ~P(X))");
    simplifies(
        "ex (X) (X = N & ex (N) (N in S & X < N))",
        "simplify",
        "ex (N-1: integer) (N-1 in S & N < N-1)",
    );
}

#[test]
fn simplify_respects_undefined() {
    simplifies("G(N) = G(N)", "simplify", "DEFINED?(G(N))");
    simplifies("P(G(N) - G(N))", "simplify", "P(G(N) - G(N))");
    simplifies("P(size(append(S, G(N))))", "simplify", "P(size(append(S, G(N))))");
    simplifies(
        "P(G(N)) & Q(size(append(S, G(N))))",
        "simplify in-context",
        "P(G(N)) & Q(size(S) + 1)",
    );
}

#[test]
fn an_assumption_holds_only_in_its_scope() {
    simplifies(
        "if N > 5 then N > 0 & P(N) else N > 0",
        "simplify",
        "if N > 5 then N > 0 & P(N) else N > 0",
    );
    simplifies(
        "if N > 5 then N > 0 & P(N) else N > 0",
        "simplify in-context",
        "if N > 5 then P(N) else N > 0",
    );
    simplifies(
        "P(N) & ex (N) (N in S & P(N))",
        "simplify in-context",
        "P(N) & ex (N-1: integer) (N-1 in S & P(N-1))",
    );
    simplifies("N > 1 & N >= 2", "simplify in-context", "N >= 2");
}

#[test]
fn simplify_keeps_generators_and_the_guards_of_recursion() {
    let generated = "ex (X: integer) (X in {1 .. N} & X > 0 & X <= N & P(X))";
    simplifies(generated, "simplify in-context", "ex (X: integer) (X in {1 .. N} & P(X))");
    let theory = "function F (N: integer): boolean = N > 0 & (N = 1 or F(N - 1))\nlaw L: fa (N) (F(N - 1) => N > 0)";
    check(theory, "simplify in-context", "N > 0 & (N = 1 or F(N - 1))");
}

const CHAIN: &str = "
    function A (N: integer): boolean
    function B (N: integer): boolean
    function C (N: integer): boolean
    function D (N: integer): boolean
    law AB: fa (N) (A(N) => B(N))
    law BC: fa (N) (B(N) => C(N))
    law CD: fa (N) (C(N) => D(N))";

#[test]
fn inference_goes_as_deep_as_it_is_told() {
    let sufficient = format!("{CHAIN} function F (N: integer | A(N)): boolean = D(N)");
    for (forward, backward, expected) in
        [(0, 1, "D(N)"), (0, 2, "true"), (1, 0, "D(N)"), (3, 0, "true"), (1, 1, "true")]
    {
        check(
            &sufficient,
            &format!("simplify in-context forward {forward} backward {backward}"),
            expected,
        );
    }
    let necessary = format!("{CHAIN} function F (N: integer | ~D(N)): boolean = A(N)");
    check(&necessary, "simplify in-context forward 0 backward 2", "false");
}

#[test]
fn a_conditional_law_applies_only_where_its_premise_holds_and_is_recorded() {
    let theory = "function G (N: integer): integer
        law POSITIVE: fa (N) (N > 0 => G(N) = 1)
        law UNUSED: fa (N) (N < -9 => G(N) = 2)
        function F (N: integer): integer = if N > 3 then G(N) else G(N) + 5";
    check(theory, "simplify in-context", "if N > 3 then 1 else G(N) + 5");
    let sandbox = Sandbox::new(&[
        ("t.refine", theory),
        ("d.deriv", "import t\nfocus F\nsimplify in-context"),
    ]);
    let derivation = clay::Derivation::replay(sandbox.path("d.deriv")).unwrap();
    assert_eq!(derivation.last().laws(), ["POSITIVE"]);
}

#[test]
fn laws_that_conflict_are_named_and_runaway_laws_stop() {
    let declared = "function P (N: integer): boolean function F (N: integer): boolean = P(N)";
    refuses(
        &format!("{declared} law YES: fa (N) (P(N)) law NO: fa (N) (~P(N))"),
        "simplify",
        "contradict each other: YES, NO",
    );
    check(&format!("{declared} law ON: fa (N) (P(N) <=> P(N + 1) & P(N * 2))"), "simplify", "P(N)");
}

#[test]
fn at_points_at_one_place() {
    let theory = "function F (N: integer | N > 0): seq(boolean) = [N > 0 & N < 9, N > -1 & N ~= 4]";
    check(theory, "simplify in-context at `N ~= ## & ##`", "[N > 0 & N < 9, N ~= 4]");
    refuses(theory, "simplify at `## & ##`", "matches 2 places");
    refuses(theory, "simplify at `N < 8`", "a candidate in F: N < 9");
}

const STEPS: &str = "
    function COST (N: integer): integer
    function F (N: integer, LIMIT: integer): integer = if COST(N) > LIMIT then N else F(N + 1, LIMIT)";

#[test]
fn finite_difference_carries_a_value_along() {
    let theory = format!(
        "{STEPS} law STEP: fa (N) (COST(N + 1) = COST(N) + 2 * N + 1) law TOTAL: fa (N) (DEFINED?(COST(N)))"
    );
    let program = replay(&theory, "finite-difference C = COST(N)").ok();
    assert_eq!(body(&program, "F"), "F-AUX(N, LIMIT, COST(N))");
    assert_eq!(
        body(&program, "F-AUX"),
        "if C > LIMIT then N else F-AUX(N + 1, LIMIT, C + 2 * N + 1)"
    );
    assert_contains!(function(&program, "F-AUX"), "| C = COST(N)");
}

#[test]
fn finite_difference_says_which_law_would_help() {
    let total = format!("{STEPS} law TOTAL: fa (N) (DEFINED?(COST(N)))");
    refuses(&total, "finite-difference C = COST(N)", "(~(COST(N) > LIMIT) => COST(N + 1) = ##)");
    refuses(
        STEPS,
        "finite-difference C = COST(N)",
        "law C-IS-DEFINED: fa (N: integer) (DEFINED?(COST(N)))",
    );
    refuses(STEPS, "finite-difference LIMIT = N + 1", "`LIMIT` already means something");
    refuses(
        "function F (N: integer): integer = N",
        "finite-difference M = N + 1",
        "needs a recursive function",
    );
}

#[test]
fn without_the_law_that_a_step_needs_the_result_changes() {
    let progression = read(repo("theories/planning/progression.refine"));
    let without = |law: &str| {
        let kept: Vec<&str> = progression
            .split("\n\n")
            .filter(|item| !item.starts_with(&format!("law {law}:")))
            .collect();
        assert_eq!(kept.len() + 1, progression.split("\n\n").count());
        let script =
            read(repo("derivations/bw-p-h2.deriv")).replace("planning/progression", "mine");
        Sandbox::new(&[("mine.refine", &kept.join("\n\n")), ("d.deriv", &script)])
            .clay(&["replay", "d"])
    };
    let derived = without("NO-MOVES-BACK-OF-APPEND").ok();
    assert_contains!(body(&derived, "PLANNER-AUX"), "CROSS-NO-MOVES-BACK-1(VS, NS)");

    // No law can be derived for this one.
    let theory = "function SUM (S: seq(integer)): integer = reduce(+, range(S)) + reduce(+, REPEATS(S, {}))
        function REPEATS (S: seq(integer), SEEN: set(integer)): seq(integer)
          = if empty(S) then [] else concat([X | X in [first(S)] & X in SEEN], REPEATS(rest(S), SEEN with first(S)))
        function F (V: seq(integer)): integer = if SUM(V) > 9 then size(V) else F(append(V, 2))
        law IS-TOTAL: fa (S) (DEFINED?(SUM(S)))";
    let law = "law SUM-OF-APPEND: fa (S, X) (SUM(append(S, X)) = SUM(S) + X)";
    let program = replay(&format!("{theory} {law}"), "finite-difference T = SUM(V)").ok();
    assert_eq!(body(&program, "F-AUX"), "if T > 9 then size(V) else F-AUX(append(V, 2), T + 2)");
    refuses(theory, "finite-difference T = SUM(V)", "SUM(append(S, NEW)) = ##");
}

#[test]
fn abstract_names_a_repeated_expression() {
    simplifies(
        "ex (X) (X in S & P(G(X)) & Q(G(X)))",
        "abstract Y = G(X)\nsimplify",
        "ex (Y: integer, X: integer) (Y = G(X) & X in S & P(Y) & Q(Y))",
    );
    simplifies(
        "N > 0 or P(G(N) * G(N))",
        "abstract Y = G(N)",
        "N > 0 or P(let (Y: integer = G(N)) Y * Y)",
    );
    simplifies(
        "P(N + 1) or Q(N + 1)",
        "abstract M = N + 1\nsimplify",
        "let (M: integer = N + 1) P(M) or Q(M)",
    );
    let declared = "function G (N: integer): integer function F (N: integer): boolean = ~(G(N) = 1) or G(N) = 2";
    refuses(declared, "abstract Y = G(N)", "Y may be undefined");
    refuses(declared, "abstract Y = G(1)", "a candidate: G(N)");
}

#[test]
fn unfold_keeps_calls_strict() {
    let theory =
        "function DOUBLE (X: integer): integer = X + X function ONE (X: integer): integer = 1
        function F (N: integer, S: seq(integer)): seq(integer) = [DOUBLE(N), ONE(first(S))]";
    check(theory, "unfold DOUBLE ONE", "[N + N, let (X: integer = first(S)) 1]");
    refuses(theory, "unfold F", "does not call `F`");
}

#[test]
fn fuse_moves_tests_into_formers() {
    let theory = "function F (S: set(integer)): boolean = ex (A) (A in {<X, Y> | X in S & Y in S} & A.1 > 2)";
    check(
        theory,
        "fuse A",
        "ex (A: tuple(integer, integer)) (A in {<X, Y> | (X: integer, Y: integer) X in S & Y in S & X > 2})",
    );
    refuses(theory, "fuse X", "the code has no `ex (X)");
}

fn walk(test: &str) -> String {
    format!(
        "function F (N: integer): seq(integer) = WALK(N, [], 0, {{0}})
         function WALK (N: integer, V: seq(integer), AT: integer, SEEN: set(integer)): seq(integer)
           = if {test} then V
             else some (Z) ex (NEXT) (NEXT in {{1 .. N}} & ~(NEXT in SEEN) & Z = WALK(N, append(V, NEXT), NEXT, SEEN with NEXT))"
    )
}

#[test]
fn skip_seen_needs_the_future_to_depend_on_the_state_alone() {
    let program = replay(&walk("AT = 3"), "skip-seen in WALK SEEN").ok();
    assert_contains!(function(&program, "WALK"), "once per AT");
    assert_eq!(body(&program, "F"), "WALK(N, [], 0)");
    refuses(
        &walk("AT = 3 & size(V) = 1"),
        "skip-seen in WALK SEEN",
        "depends on how AT was reached",
    );
    refuses(&walk("size(SEEN) = 3"), "skip-seen in WALK SEEN", "depends on how AT was reached");
    refuses(&walk("AT = 3"), "skip-seen in WALK V", "V is not the set of one parameter's values");
}

#[test]
fn best_first_needs_a_search_and_a_rank() {
    assert_contains!(
        replay(&walk("AT = 3"), "best-first in WALK by size(V)").ok(),
        "best-first by size(V)"
    );
    refuses(&walk("AT = 3"), "best-first in WALK by last(V)", "may be undefined");
    refuses(
        "function F (N: integer): integer = if N = 0 then 0 else 1 + F(N - 1)",
        "best-first by N",
        "not a search for one solution",
    );
}

#[test]
fn the_tactic_refuses_what_it_cannot_search() {
    refuses(
        "function F (N: integer): integer = N",
        "tactic global-search",
        "F is not a specification",
    );
    refuses(
        "function F (N: integer) returns (Z: integer | Z > N)",
        "tactic global-search",
        "no global search theory for integer",
    );
    refuses(
        "function F (N: integer) returns (Z: seq(integer) | size(Z) = N)",
        "tactic global-search",
        "range(Z) subset ALPHABET",
    );
}

#[test]
fn the_tactic_keeps_clear_of_the_specifications_names() {
    let theory = "function F (V: integer, I: integer, Z: integer, NEW-V: integer)
        returns {SPLIT: seq(integer) | range(SPLIT) subset {V .. I} & size(SPLIT) = Z & last(SPLIT) ~= NEW-V}";
    let sandbox = Sandbox::new(&[
        ("t.refine", theory),
        ("d.deriv", "import t\nfocus F\ntactic global-search\nsimplify in-context"),
    ]);
    for step in &clay::Derivation::replay(sandbox.path("d.deriv")).unwrap().steps()[1..] {
        assert_eq!(step.run(r#"{"V": 4, "I": 5, "Z": 2, "NEW-V": 4}"#).unwrap(), "[[4,5],[5,5]]");
    }
}

const DOUBLE: &str = "function G (N: integer): integer
function DOUBLE (X: integer): integer = X + X
law TWICE: fa (X) (X > 0 => DOUBLE(X) = 2 * X)
function F (N: integer): integer = ";

#[test]
fn fold_replaces_a_body_by_its_call() {
    check(&format!("{DOUBLE} (G(N) + G(N)) * (N + N)"), "fold DOUBLE", "DOUBLE(G(N)) * DOUBLE(N)");
    refuses(&format!("{DOUBLE} N + 1"), "fold DOUBLE", "has no instance");
    refuses(
        &format!("{DOUBLE} F(N - 1)\nfunction H (N: integer): integer = F(N)"),
        "fold H",
        "never ends",
    );
}

#[test]
fn apply_rewrites_one_place_where_the_premises_hold() {
    let theory = format!("{DOUBLE} if N > 5 then DOUBLE(N) + 2 * N else DOUBLE(N - 1)");
    let after = |then: &str| format!("if N > 5 then {then} else DOUBLE(N - 1)");
    check(&theory, "apply TWICE at `DOUBLE(N)`", &after("2 * N + 2 * N"));
    check(&theory, "apply TWICE reversed", &after("DOUBLE(N) + DOUBLE(N)"));
    refuses(&theory, "apply TWICE at `DOUBLE(N - 1)`", "N - 1 > 0");
    refuses(&theory, "apply TWICE", "matches 2 places");
    refuses(&theory, "apply TWINE", "did you mean `TWICE`");
}

#[test]
fn no_step_changes_the_order_of_a_sequence_former() {
    let theory = |former: &str| {
        format!(
            "function G (N: integer): integer = N * N
            function HAS (S: seq(integer), X: integer): boolean = X in S
            function F (S: seq(integer), T: seq(integer)): seq(integer) = {former}"
        )
    };
    // Each answer differs from that of the former with an equivalent, simpler condition.
    for (former, step, answer) in [
        ("[G(X) | X in {Y | (Y) Y in S & Y > 0}]", "unfold G", "[1,9]"),
        ("[G(X) | (X) ex (Y) (Y = X & X in S)]", "unfold G", "[1,9]"),
        ("[X | HAS(T, X) & X in S]", "unfold HAS", "[3,1,3]"),
    ] {
        let script = format!("import t\nfocus F\n{step}");
        let files = [
            ("t.refine", &theory(former)[..]),
            ("d.deriv", &script),
            ("in.json", r#"{"S": [3, 1, 3], "T": [1, 3]}"#),
        ];
        let out = Sandbox::new(&files).clay(&["run", "d", "in.json"]).ok();
        assert_contains!(out.replace(' ', ""), answer);
    }
    let reason = "the order of its elements";
    refuses(&theory("[X | X in S & G(X) > 1 & G(X) < 99]"), "abstract Y = G(X)", reason);
    refuses(&theory("[X | X in S & X in T]"), "case `size(S) > 1` at `X in S`", reason);
    let law = "law SAME: fa (S: seq(integer), X: integer) ((X in reverse(S)) = (X in S))";
    refuses(&format!("{}\n{law}", theory("[X | X in reverse(S)]")), "apply SAME", reason);
}

#[test]
fn case_simplifies_each_copy_with_what_is_known() {
    let theory = format!("{DOUBLE} G(if N > 0 then N else 1) + (if N > 3 then 0 else 2)");
    check(&theory, "case `N > 3`", "if N > 3 then G(N) else G(if N > 0 then N else 1) + 2");
    refuses(&theory, "case `N`", "expected boolean");
}

#[test]
fn partial_evaluate_specialises_on_constants() {
    let theory = "function POWER (X: integer, N: integer): integer
      = if N = 0 then 1 else X * POWER(X, N - 1)\nfunction F (A: integer): integer = ";
    let program = replay(&format!("{theory} POWER(A, 2)"), "partial-evaluate POWER").ok();
    let bodies = ["F", "POWER-1", "POWER-3"].map(|name| body(&program, name));
    assert_eq!(bodies, ["POWER-1(A)", "X * POWER-2(X)", "1"]);
    refuses(&format!("{theory} POWER(A, -1)"), "partial-evaluate POWER", "versions");
    refuses(&format!("{theory} POWER(A, A)"), "partial-evaluate POWER", "constant argument");
}

#[test]
fn an_assumption_is_used_and_is_checked_at_the_entry() {
    let theory = format!("{DOUBLE} if N > 0 then N else 7");
    check(&theory, "assume N > 3\nsimplify in-context", "N");
    let script = "import t\nfocus F\nassume N > 3\nsimplify in-context";
    let files = [("t.refine", &theory[..]), ("d.deriv", script), ("in.json", r#"{"N":0}"#)];
    assert_contains!(Sandbox::new(&files).clay(&["run", "d", "in.json"]).fails(1), "N > 3");
}

#[test]
fn cursor_keeps_a_place_in_a_sequence() {
    let theory = "function F (S: seq(integer)): integer = if empty(S) then 0 else first(S) + ";
    let program = replay(&format!("{theory} F(rest(S))"), "cursor S").ok();
    let expected = "if S-AT > size(S) then 0 else S(S-AT) + F-AUX(S, S-AT + 1)";
    assert_eq!(body(&program, "F-AUX"), expected);
    refuses(&format!("{theory} F(reverse(rest(S)))"), "cursor S", "a call passes");
}

#[test]
fn the_refinements_refuse_code_that_they_do_not_fit() {
    let theory = "function F (N: integer): integer = G(N, 0)
    function G (N: integer, M: integer): integer = if N <= 0 then M else G(N - 1, M + 1)";
    refuses(theory, "drop in G M", "G still needs M");
    refuses(theory, "index in G I", "has no `ex (I)");
    refuses(theory, "maintain in G", "take the step `in-place` first");
    refuses(theory, "in-place in G N", "cannot be kept in place");
}
