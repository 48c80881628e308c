//! What control can say, and the help that Clay gives in writing it.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Outcome, Sandbox, read, repo};

const ROADS: &str = "(define (domain roads) (:types town)
  (:predicates (at ?t - town) (road ?from ?to - town) (seen ?t - town) (rested))
  (:action go :parameters (?from ?to - town) :precondition (and (at ?from) (road ?from ?to))
    :effect (and (not (at ?from)) (at ?to)))
  (:action rest :parameters () :effect (rested)))";

/// From a to d: by b and c, or by e. There is a side trip from a to f and back.
const TRIP: &str = "(define (problem trip) (:domain roads) (:objects a b c d e f - town)
  (:init (at a) (road a b) (road b c) (road c d) (road a e) (road e d) (road a f) (road f a))
  (:goal (at d)))";

fn sandbox(control: &str) -> Sandbox {
    Sandbox::new(&[("d.pddl", ROADS), ("p.pddl", TRIP), ("c.refine", control)])
}

fn attempt(control: &str, flags: &[&str]) -> Outcome {
    sandbox(control).clay(&[&["plan", "d.pddl", "p.pddl", "--control", "c.refine"], flags].concat())
}

/// The towns that the plan goes to, with `.` for a rest.
#[track_caller]
fn route(control: &str, flags: &[&str]) -> String {
    let plan = attempt(control, flags).ok();
    sandbox("").validate("d.pddl", "p.pddl", &plan);
    let town =
        |step: &str| step.strip_prefix("(go ").map_or('.', |towns| towns.as_bytes()[2].into());
    plan.lines().filter(|line| line.starts_with('(')).map(town).collect()
}

#[test]
fn rules_and_preferences_choose_the_plan() {
    let to_goal = "some (G) (goal at(G))";
    let cases = [
        ("prefer go", "bcd"),
        ("prefer rest, go", ".bcd"),
        ("search breadth-first", "ed"),
        (
            "prefer go forbid go(_, TO) when road(TO, _) & ex (C) (road(TO, C) & road(C, _) & ~initially at(C))",
            "ed",
        ),
        (&format!("prefer go(_, TO) by distance(TO, {to_goal}, road), rest"), "ed"),
        (&format!("search best-first by distance(some (T) (at(T)), {to_goal}, road)"), "ed"),
        ("prefer go(_, TO) by 0 - size({N | road(TO, N) & goal at(N)}), rest", "ed"),
        ("prefer go allow go(_, _) when rested", ".bcd"),
        (
            "prefer go allow go(_, _) when next ex (T) (at(T) & (goal at(T) or ex (G) (road(T, G) & goal at(G))))",
            "ed",
        ),
    ];
    for (control, expected) in cases {
        assert_eq!(route(control, &[]), expected, "{control}");
    }
}

#[test]
fn a_recursive_predicate_is_the_least_that_fits() {
    // The roads between a and f make a cycle.
    let control = "derived LEADS(X, Y) = road(X, Y) or ex (Z) (road(X, Z) & LEADS(Z, Y))
        allow go(FROM, TO) when ~LEADS(TO, FROM) & (goal at(TO) or ~ex (X) (road(TO, X) & LEADS(X, _)))
        prefer go";
    for flags in BACK_ENDS {
        assert_eq!(route(control, flags), "ed");
    }
}

#[test]
fn temporal_rules_bind_the_states_to_come() {
    let cases = [
        (
            "always fa (T) (at(T) => ~ex (U, V) (road(T, U) & road(U, V) & goal at(V) & ~initially at(T)))",
            "ed",
        ),
        ("always fa (T) (at(T) & ~rested & ~initially at(T) => next rested)", "b.cd"),
        ("always fa (T) (initially at(T) & at(T) => until(at(T), rested))", ".bcd"),
        ("always fa (T) (at(T) => next ~at(T) or true)", "bcd"),
    ];
    for (rule, expected) in cases {
        assert_eq!(route(&format!("{rule} prefer go"), &[]), expected, "{rule}");
    }
}

#[test]
fn a_state_is_searched_again_when_it_owes_something_else() {
    // Whoever passes b may never enter the goal. The search meets c by way of b first, and fails
    // there. It must not skip c when it comes by way of e.
    let problem = "(define (problem trip) (:domain roads) (:objects a b c d e - town)
        (:init (at a) (seen b) (road a b) (road b c) (road c d) (road a e) (road e c)) (:goal (at d)))";
    let rule =
        "always fa (T, G) (at(T) & seen(T) & goal at(G) => always ~at(G)) forbid rest when true";
    for (search, flags) in ["", "search breadth-first"].into_iter().zip(BACK_ENDS) {
        let sandbox = sandbox(&format!("{rule} {search}"));
        sandbox.write("p.pddl", problem);
        let command = [&["plan", "d.pddl", "p.pddl", "--control", "c.refine"], flags].concat();
        assert!(sandbox.clay(&command).ok().starts_with("(go a e)\n(go e c)\n(go c d)"));
    }
}

#[test]
fn a_dead_end_is_explained() {
    let report = attempt("allow go(_, TO) when ~goal at(TO)\nforbid rest when true", &[]).fails(12);
    insta::assert_snapshot!(report);
}

#[test]
fn stats_count_what_each_rule_refuses() {
    let outcome = attempt("forbid rest when true\nprefer rest, go", &["--stats"]);
    assert_contains!(outcome.err, "in all 4 states", "4  c.refine:1:1: forbid rest when true");
}

#[test]
fn validate_names_the_first_rule_that_forbids_a_good_plan() {
    let sandbox = sandbox("forbid rest when true\nallow go(FROM, _) when initially at(FROM)");
    let check = |plan: &str| {
        sandbox.write("plan", plan);
        sandbox.clay(&["validate", "d.pddl", "p.pddl", "plan", "--control", "c.refine"])
    };
    assert_contains!(
        check("(go a e) (go e d) (rest)").fails(1),
        "step 2, (go e d)",
        "c.refine:2:1"
    );
    sandbox.write("c.refine", "forbid rest when true");
    check("(go a e) (go e d)").ok();
}

#[test]
fn what_init_writes_is_control_that_plans() {
    let sandbox = sandbox("");
    let starter = sandbox.clay(&["init", "d.pddl"]).ok();
    assert_contains!(starter, "road(FROM: town, TO: town)");
    assert!(route(&starter, &[]).ends_with('d'));
    sandbox.write("mine.refine", "kept");
    sandbox.clay(&["init", "d.pddl", "-o", "mine.refine"]).fails(1);
    assert_eq!(read(sandbox.path("mine.refine")), "kept");
}

#[test]
fn control_is_imported_under_a_renaming() {
    let sandbox = sandbox("import other renaming walk as go, sleep as rest");
    sandbox.write("other.refine", "prefer sleep, walk");
    let plan = sandbox.clay(&["plan", "d.pddl", "p.pddl", "--control", "c.refine"]).ok();
    assert!(plan.starts_with("(rest)\n(go a b)"), "{plan}");
}

#[test]
fn a_shipped_control_that_fits_is_suggested_and_works() {
    let [domain, problem] =
        ["domain", "fixit"].map(|name| repo(&format!("examples/tyreworld/{name}.pddl")));
    let sandbox = Sandbox::new(&[]);
    assert_contains!(sandbox.clay(&["plan", &domain, &problem]).err, "--control tyreworld");
    let plan = sandbox.clay(&["plan", &domain, &problem, "--control", "tyreworld"]).ok();
    assert!(sandbox.validate(&domain, &problem, &plan) > 10);
}
