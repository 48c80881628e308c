//! `finite-difference` where no written law says how a value changes, and what it says when it cannot tell.

use crate::assert_contains;
use crate::steps::{refuses, replay};
use crate::support::{Sandbox, body};

/// Checks that the recursive call passes this for the new parameter `V`, and is not said to work it out afresh.
#[track_caller]
fn passes(theory: &str, expression: &str, expected: &str) {
    let outcome = replay(theory, &format!("finite-difference V = {expression}"));
    assert!(!outcome.err.contains("afresh"), "{}", outcome.err);
    assert_contains!(body(&outcome.ok(), "F-AUX"), &format!(", {expected})"));
}

const WINDOWS: &str =
    "function F (S: seq(integer), K: integer, I: integer | K >= 1 & I >= 1): integer
  = if I + K > size(S) then 0 else G(subseq(S, I, I + K - 1)) + F(S, K, I + 1)";

/// Nothing can be derived about it.
const HIDDEN: &str =
    "function G (S: seq(integer)): integer law G-IS-TOTAL: fa (S) (DEFINED?(G(S)))";

#[test]
fn a_polynomial_needs_no_law() {
    let theory =
        "function F (I: integer, K: integer): integer = if I > 9 then 0 else I * K + F(I + 1, K)";
    passes(theory, "I * K", "V + K");
    passes(theory, "I ^ 2", "V + 2 * I + 1");
}

#[test]
fn a_window_slides() {
    let theory = format!("{WINDOWS} function G (S: seq(integer)): integer = sum(S)");
    passes(&theory, "G(subseq(S, I, I + K - 1))", "V + S(I + K) - S(I)");
}

#[test]
fn a_total_follows_its_set_or_its_map() {
    let draining = "function F (W: seq(integer), Z: set(integer) | Z subset domain(W)): integer
      = if empty(Z) then 0 else 1 + F(W, Z less min(Z))";
    passes(draining, "sum([W(I) | I in Z])", "V - (if ~(min(Z) in Z) then 0 else W(min(Z)))");
    let filling = "function F (M: map(integer, integer), I: integer): integer
      = if I > 9 then 0 else 1 + F(put(M, I mod 3, I), I + 1)";
    let lost = "(if ~(I mod 3 in domain(M)) then 0 else M(I mod 3))";
    passes(filling, "sum([M(K) | K in domain(M)])", &format!("V - {lost} + I"));
    passes(filling, "setdiff({0 .. 9}, domain(M))", "V less I mod 3");
}

#[test]
fn a_law_matches_up_to_arithmetic() {
    let law = "law SLIDE: fa (T, J, W) (J >= 2 => G(subseq(T, J, J + W - 1)) = G(subseq(T, J - 1, J + W - 2)) + W)";
    passes(&format!("{WINDOWS} {HIDDEN} {law}"), "G(subseq(S, I, I + K - 1))", "V + K");
}

#[test]
fn a_refusal_names_the_law_and_the_premise_that_failed() {
    let law = "law SLIDE: fa (T, J, W) (W >= 2 => G(subseq(T, J + 1, J + W)) = G(subseq(T, J, J + W - 1)))";
    refuses(
        &format!("{WINDOWS} {HIDDEN} {law}"),
        "finite-difference V = G(subseq(S, I, I + K - 1))",
        "SLIDE would say how V changes, but its premise K >= 2 is not shown",
    );
}

#[test]
fn the_law_that_a_refusal_asks_for_is_then_used() {
    let theory = format!("{WINDOWS} {HIDDEN}");
    let expression = "G(subseq(S, I, I + K - 1))";
    let refusal = replay(&theory, &format!("finite-difference V = {expression}")).fails(1);
    let law =
        refusal[refusal.find("law V-STEP").unwrap()..].replace("##", &format!("{expression} + 7"));
    passes(&format!("{theory} {law}"), expression, "V + 7");
}

#[test]
fn no_false_law_is_offered() {
    let theory =
        "function F (S: seq(integer)): integer = if size(S) > 3 then 0 else 1 + F(append(S, 1))";
    let refusal = replay(theory, "finite-difference V = max(S)").fails(1);
    assert_contains!(refusal, "V may be undefined", "only where max(S) has a value");
    assert!(!refusal.contains("law"), "{refusal}");
}

#[test]
fn a_value_that_is_worked_out_afresh_draws_a_warning() {
    let theory =
        "function F (I: integer): integer = if I > 99 then 0 else I * I + F(2 * abs(I) + 1)";
    let outcome = replay(theory, "finite-difference V = I * I");
    assert_contains!(outcome.err, "warning: no law says how V changes");
    outcome.ok();
}

#[test]
fn a_part_that_a_composition_uses_twice_is_solved_once() {
    let theory = "function F (S: seq(integer)) returns (Z: integer | Z = reduce(max, S, 0))";
    let script = "import t\nfocus F\n\
        tactic divide-and-conquer over first-and-rest composing `if HEAD > TAIL then HEAD else TAIL`\n";
    let calls = |more: &str| {
        let sandbox =
            Sandbox::new(&[("t.refine", theory), ("d.deriv", &format!("{script}{more}"))]);
        body(&sandbox.clay(&["replay", "d"]).ok(), "F").matches("F(").count()
    };
    assert_eq!(calls(""), 1);
    assert_eq!(calls("abstract in F LATER = F(P-2)"), 1);
}
