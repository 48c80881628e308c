//! Rules as people write them: constants, families, numbers and goals, and warnings of their slips.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Outcome, Sandbox};

const DOMAIN: &str = "(define (domain harbour)
  (:types port cargo vessel - object tug barge - vessel)
  (:constants home w - port)
  (:predicates (moored ?v - vessel ?p - port) (lane ?from ?to - port) (stored ?c - cargo ?p - port)
               (aboard ?c - cargo ?v - vessel) (sealed ?c - cargo) (fragile ?c - cargo))
  (:functions (total-cost) (miles ?from ?to - port) (weight ?c - cargo) (limit))
  (:action move-sail :parameters (?v - vessel ?from ?to - port)
    :precondition (and (moored ?v ?from) (lane ?from ?to))
    :effect (and (not (moored ?v ?from)) (moored ?v ?to) (increase (total-cost) (miles ?from ?to))))
  (:action move-drift :parameters (?v - vessel ?from ?to - port)
    :precondition (and (moored ?v ?from) (lane ?to ?from))
    :effect (and (not (moored ?v ?from)) (moored ?v ?to)))
  (:action load :parameters (?c - cargo ?v - vessel ?p - port)
    :precondition (and (moored ?v ?p) (stored ?c ?p)) :effect (and (not (stored ?c ?p)) (aboard ?c ?v)))
  (:action unseal :parameters (?c - cargo) :precondition (sealed ?c) :effect (not (sealed ?c))))";

/// From the cove there are lanes to the bay, to `w` and home, and one comes in from the inlet.
const PROBLEM: &str = "(define (problem voyage) (:domain harbour)
  (:objects cove bay inlet - port tea silk salt - cargo ant - tug bee - barge)
  (:init (moored ant cove) (moored bee cove) (stored tea cove) (stored silk cove) (stored salt cove)
    (sealed tea) (sealed silk) (fragile silk) (lane cove bay) (lane cove w) (lane cove home) (lane inlet cove)
    (= (miles cove bay) 2.25) (= (miles cove w) 2.5) (= (miles cove home) 7) (= (miles inlet cove) 1)
    (= (weight tea) 4) (= (weight silk) 4) (= (weight salt) 1) (= (limit) 8))
  (:goal $goal))";

/// The first move, by either vessel, meets it.
const LEAVE: &str = "(exists (?v - vessel) (not (moored ?v cove)))";

fn attempt(goal: &str, control: &str, flags: &[&str]) -> Outcome {
    let problem = PROBLEM.replace("$goal", goal);
    let sandbox = Sandbox::new(&[("d.pddl", DOMAIN), ("p.pddl", &problem), ("c.refine", control)]);
    let outcome =
        sandbox.clay(&[&["plan", "d.pddl", "p.pddl", "--control", "c.refine"], flags].concat());
    if outcome.code == 0 {
        sandbox.write("plan", &outcome.out);
        sandbox.clay(&["validate", "d.pddl", "p.pddl", "plan", "--control", "c.refine"]).ok();
    }
    outcome
}

fn steps(plan: &str) -> String {
    Vec::from_iter(plan.lines().filter(|line| line.starts_with('('))).join(" ")
}

/// Each control finds its plan, and draws no warning.
#[track_caller]
fn check(goal: &str, cases: &[(&str, &str)], flags: &[&str]) {
    for (control, plan) in cases {
        let outcome = attempt(goal, control, flags);
        assert_eq!((steps(&outcome.out).as_str(), outcome.err.as_str()), (*plan, ""), "{control}");
    }
}

#[test]
fn a_head_matches_constants_types_and_repeats() {
    let cases = [
        ("forbid move-sail(_, _, home)", "(move-sail ant cove w)"),
        (
            "allow move-sail(V, _, home) when barge(V) forbid move-sail(_, _, w)",
            "(move-sail ant cove bay)",
        ),
        ("forbid move-sail(V: tug, _, _)", "(move-sail bee cove home)"),
        ("forbid move-sail(_, P, P)", "(move-sail ant cove home)"),
        ("prefer move-sail(_, _, w)", "(move-sail ant cove w)"),
        ("prefer move-sail(_, w, _), move-drift, move-sail", "(move-drift ant cove inlet)"),
        ("prefer move-sail(V, _, w) by if tug(V) then 1 else 0", "(move-sail bee cove w)"),
    ];
    check(LEAVE, &cases, &[]);
}

#[test]
fn a_rule_names_several_actions_or_a_family() {
    let cases = [
        ("forbid move-*(V, _, _) when tug(V)", "(move-sail bee cove home)"),
        ("forbid move-sail, load or unseal", "(move-drift ant cove inlet)"),
        ("allow *-sail(V, _, _), move-drift(V, _, _) when barge(V)", "(move-sail bee cove home)"),
        ("prefer un*, move-*", "(unseal tea) (unseal silk) (move-sail ant cove home)"),
    ];
    check(LEAVE, &cases, &[]);
}

#[test]
fn one_key_orders_several_actions_together() {
    let by_miles = "prefer move-sail(_, A, B) or move-drift(_, B, A) by miles(A, B)";
    let mixed = "prefer unseal(C) or load(C, _, _) by if fragile(C) then 0 else 1, move-* forbid load(_, V: barge, _)";
    let refined = "prefer move-*(V, _, _) by if tug(V) then 1 else 0
        prefer move-*(_, _, TO) by if TO = w then 0 else 1
        forbid move-sail(_, _, home)";
    let in_turn = "(unseal silk) (load silk ant cove) (unseal tea) (load tea ant cove) (load salt ant cove) \
                   (move-sail ant cove home)";
    let cases = [
        (mixed, in_turn),
        (refined, "(move-sail bee cove w)"),
        (by_miles, "(move-drift ant cove inlet)"),
    ];
    check(LEAVE, &cases, &[]);
    check(LEAVE, &[(&format!("{by_miles} search breadth-first"), cases[2].1)], &[]);
    check(LEAVE, &cases[2..], BACK_ENDS[1]);
}

#[test]
fn a_key_can_look_at_the_next_state_or_be_a_named_tuple() {
    let goal = "(and (moored bee w) (not (sealed silk)))";
    let plan = "(move-sail bee cove w) (unseal silk)";
    let cases = [
        ("prefer * by next open-goals", plan),
        (
            "prefer move-sail by next relaxed-cost, unseal by next open-goals
          forbid move-sail(V, _, _) when ~goal moored(V, _)",
            plan,
        ),
        (
            "derived ORDER(V): tuple(integer, vessel) = <if tug(V) then 1 else 0, V>
          prefer unseal by next open-goals, move-sail(V, _, w) by ORDER(V)",
            "(unseal silk) (unseal tea) (move-sail bee cove w)",
        ),
    ];
    check(goal, &cases, &[]);
}

#[test]
fn rules_read_the_domains_functions_and_sum_them() {
    let cases = [
        ("prefer move-sail(_, A, B) by miles(A, B)", "(move-sail ant cove bay)"),
        (
            "allow move-sail(_, A, B) when miles(A, B) > 2.3 & miles(A, B) < 7",
            "(move-sail ant cove w)",
        ),
        // The tea and the silk weigh the same, and both count.
        (
            "allow load(_, V, _) when tug(V) & next sum({weight(C) | aboard(C, V)}) <= limit prefer load",
            "(load tea ant cove) (load silk ant cove) (move-sail ant cove home)",
        ),
        (
            "derived HEFT(C): integer = weight(C) allow load(C, V, _) when tug(V) & HEFT(C) mod 2 = 1 prefer load",
            "(load salt ant cove) (move-sail ant cove home)",
        ),
    ];
    check(LEAVE, &cases, &[]);
    let whole = "derived FAR(A, B): integer = miles(A, B) prefer move-sail(_, A, B) by FAR(A, B)";
    assert_contains!(attempt(LEAVE, whole, &[]).fails(31), "(miles cove w) is 2.5", "`real`");
}

#[test]
fn goal_sees_what_a_quantified_or_negative_goal_requires() {
    let only_wanted =
        "allow load(C, V, _) when goal aboard(C, V) allow unseal(C) when goal ~sealed(C)
        forbid move-*";
    let cases = [
        ("(forall (?c - cargo) (imply (fragile ?c) (aboard ?c bee)))", "(load silk bee cove)"),
        ("(not (exists (?c - cargo) (and (sealed ?c) (not (= ?c tea)))))", "(unseal silk)"),
        (
            "(exists (?v - barge) (and (aboard salt ?v) (not (sealed tea))))",
            "(load salt bee cove) (unseal tea)",
        ),
    ];
    for (goal, plan) in cases {
        check(goal, &[(only_wanted, plan)], &[]);
    }
    let choice = "(or (aboard tea ant) (aboard tea bee))";
    assert_contains!(attempt(choice, only_wanted, &[]).fails(12), "leaves a choice");
    let report = attempt("(not (sealed tea))", "forbid *", &[]).fails(12);
    assert_contains!(report, "Open goals:\n  (not (sealed tea))");
}

#[test]
fn open_goals_counts_each_thing_that_the_goal_requires() {
    let goal = "(and (forall (?c - cargo) (and (not (sealed ?c)) (aboard ?c ant)))
                     (not (sealed tea)) (or (moored bee w) (moored bee bay)))";
    let control = "always initially open-goals = 6 & (relaxed-cost = 0 <=> open-goals = 0)
        allow * when next open-goals < open-goals";
    assert_eq!(steps(&attempt(goal, control, &[]).ok()).matches('(').count(), 6);
}

#[test]
fn a_word_of_the_domain_does_not_hide_the_languages() {
    let domain = "(define (domain d) (:constants true false)
      (:predicates (at ?x) (next ?x ?y) (goal ?x) (empty ?x) (max ?x ?y) (lit ?x) (type ?x))
      (:functions (distance ?x ?y) (size ?x))
      (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))
        :effect (and (not (at ?x)) (at ?y))))";
    let problem = "(define (problem p) (:domain d) (:objects a b c)
      (:init (at a) (next a true) (next a false) (next a b) (next b c) (goal c) (empty b) (empty c) (lit true) (type c)
             (max a b) (= (distance a b) 1) (= (distance b c) 1) (= (size b) 2) (= (size c) 2))
      (:goal (at c)))";
    let control = "derived END: object = some (X) (goal(X) & goal at(X))
      forbid go(_, false)
      allow go(X, Y) when next at(Y) & next(X, Y) & goal(END) & empty(Y) & ~empty({Z | (Z) type(Z)})
        & distance(X, Y) = 1 & distance(Y, END, next) < 2 & size(Y) = size({Z | empty(Z)})
        & max(1, 2) = 2 & max(_, _) & lit(true) & Y ~= END or Y = END";
    let sandbox = Sandbox::new(&[("d.pddl", domain), ("p.pddl", problem), ("c.refine", control)]);
    let plan = sandbox.clay(&["plan", "d.pddl", "p.pddl", "--control", "c.refine"]).ok();
    assert_eq!(steps(&plan), "(go a b) (go b c)");
}

/// The check of the initial state reads it as a value, where the views inside AT-RISK give no lookups.
#[test]
fn a_predicate_that_is_split_into_views_runs_on_any_state() {
    let control =
        "derived AT-RISK = ex (C) (sealed(C) & (fragile(C) & moored(_, home) or stored(C, home)))
        always ~AT-RISK
        forbid load when ~AT-RISK";
    check(LEAVE, &[(control, "(move-sail ant cove w)")], &[]);
}

#[test]
fn a_slip_that_can_run_gets_a_warning() {
    let controls = [
        "forbid move-sail(_, _, W)",
        "allow move-sail(_, _, W) when ~lane(W, _)",
        "allow move-sail(v, _, w) when lane(_, w) & tug(v)",
        "forbid load(home, _, _)",
        "forbid move-sail(_, _, bay)",
        "derived BASE: port = home\nforbid move-sail(_, _, BASE)",
        "derived STOPS: set(port) = {W | stored(_, W)}",
        "derived OPEN(P) = ex (W) (lane(P, W) & lane(W, w))",
        "derived READY(C: cargo, P: port) = stored(C, P)\nallow load(C, _, P) when READY(P, C)",
        "derived LOOSE(C) = ~sealed(C)\nderived SAFE(C) = LOOSE(C)\nallow load(_, V, _) when SAFE(V)",
        "derived HEAVIEST: cargo = max({<weight(C), C> | (C: cargo) true}).2\nforbid load when moored(HEAVIEST, _)",
        "forbid load(_, _, P) when ex (X) (stored(X, P) & moored(X, P))",
        "derived FULL: set(vessel) = {V | aboard(_, V)}\nforbid load(C, _, _) when C in FULL",
        "forbid load(C, _, _) when C > 2",
        "%% forbid load",
        "forbid load(C, _, P) when distance(C, P, lane) > 1",
        "forbid load(C, V, _) when goal (aboard(C, V) & ~sealed(C))",
    ];
    let report = |control: &&str| {
        let outcome = attempt(LEAVE, control, &[]);
        assert!(outcome.err.starts_with("warning"), "{control}: {outcome:?}");
        format!("{}{}\n\n", outcome.err.clone(), steps(&outcome.ok()))
    };
    insta::assert_snapshot!(String::from_iter(controls.iter().map(report)));
}

#[test]
fn a_compiled_planner_from_the_cache_still_warns_and_only_once() {
    let problem = PROBLEM.replace("$goal", LEAVE);
    let control = "forbid move-*(_, _, anywhere)";
    let sandbox = Sandbox::new(&[("d.pddl", DOMAIN), ("p.pddl", &problem), ("c.refine", control)]);
    for _ in 0..2 {
        let command = ["plan", "d.pddl", "p.pddl", "--control", "c.refine", "--native"];
        assert_eq!(sandbox.clay(&command).fails(12).matches("warning").count(), 1);
    }
}

#[test]
fn what_init_writes_names_no_variable_like_a_constant() {
    let sandbox = Sandbox::new(&[("d.pddl", &DOMAIN.replace("?from", "?w"))]);
    let starter = sandbox.clay(&["init", "d.pddl"]).ok();
    assert_contains!(starter, "allow move-sail(V, W-1, TO)", "weight(C: cargo)");
    assert_eq!(attempt(LEAVE, &starter, &[]).err, "");
}
