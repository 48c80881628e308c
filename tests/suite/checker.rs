//! What is said of PDDL that has slips in it. Each case is one edit of a task that draws no warning.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Outcome, Sandbox, corpus, entries, read, repo};

const DOMAIN: &str = "(define (domain garden)
  (:types bed tool - object can - tool)
  (:constants shed - bed)
  (:predicates (in ?b - bed) (path ?from ?to - bed) (lies ?t - tool ?b - bed)
    (holds ?t - tool) (tap ?b - bed) (full ?c - can) (dry ?b - bed))
  (:functions (total-cost) (length ?from ?to - bed))
  (:action walk :parameters (?from ?to - bed)
    :precondition (and (in ?from) (path ?from ?to))
    :effect (and (not (in ?from)) (in ?to) (increase (total-cost) (length ?from ?to))))
  (:action take :parameters (?t - tool ?b - bed)
    :precondition (and (in ?b) (lies ?t ?b))
    :effect (and (not (lies ?t ?b)) (holds ?t)))
  (:action fill :parameters (?c - can ?b - bed)
    :precondition (and (holds ?c) (in ?b) (tap ?b))
    :effect (full ?c))
  (:action water :parameters (?c - can ?b - bed)
    :precondition (and (full ?c) (in ?b))
    :effect (and (not (full ?c)) (not (dry ?b)))))";

const PROBLEM: &str = "(define (problem evening) (:domain garden)
  (:objects roses beans - bed tin - can)
  (:init (in shed) (lies tin shed) (tap roses) (dry beans)
    (path shed roses) (= (length shed roses) 0.1)
    (path roses beans) (= (length roses beans) 0.7)
    (path beans roses) (= (length beans roses) 0.7))
  (:goal (not (dry beans)))
  (:metric minimize (total-cost)))";

/// The task, with each text replaced where it first stands.
fn edited(edits: &[(&str, &str)]) -> Sandbox {
    let mut texts = [DOMAIN, PROBLEM].map(String::from);
    for (old, new) in edits {
        let text = texts.iter_mut().find(|text| text.contains(old)).expect(old);
        *text = text.replacen(old, new, 1);
    }
    Sandbox::new(&[("d.pddl", &texts[0]), ("p.pddl", &texts[1]), ("c.refine", "prefer walk")])
}

fn plan(sandbox: &Sandbox, flags: &[&str]) -> Outcome {
    sandbox.clay(&[&["plan", "d.pddl", "p.pddl"], flags].concat())
}

/// What `clay check` says of each case in a file of `tests/errors`. `clay plan` must say the same.
fn report(cases: &str) -> String {
    let one = |case: &str| {
        let (title, edits) = case.split_once('\n').unwrap();
        let edits = edits.lines().map(|line| line.split_once(" ->").unwrap());
        let sandbox = edited(&Vec::from_iter(edits.map(|(old, new)| (old, new.trim_start()))));
        let checked = sandbox.clay(&["check", "d.pddl", "p.pddl"]);
        let planned = plan(&sandbox, &[]);
        let said = checked.err.replace("error: p.pddl cannot be checked without its domain\n", "");
        assert_eq!(planned.err.replace("no plan: ", "error: "), said, "{title}");
        assert_eq!(planned.code, if checked.code == 1 { 31 } else { checked.code }, "{title}");
        format!("=== {title} (exit {})\n{said}\n", checked.code)
    };
    read(repo(&format!("tests/errors/{cases}.txt"))).split("=== ").skip(1).map(one).collect()
}

#[test]
fn warnings() {
    insta::assert_snapshot!(report("pddl-warnings"));
}

#[test]
fn goals_out_of_reach() {
    insta::assert_snapshot!(report("pddl-goals"));
}

#[test]
fn slips() {
    insta::assert_snapshot!(report("pddl-slips"));
}

#[test]
fn features_that_clay_lacks_are_told_from_mistakes() {
    let cases = [
        (":effect (full ?c)", ":observe (full ?c)", "sensing actions"),
        (":effect (full ?c)", ":effect (oneof (full ?c) (and))", "nondeterministic"),
        (":effect (full ?c)", ":effect (at end (full ?c))", "timed effects"),
        (":effect (full ?c)", ":agent ?c :effect (full ?c)", "several agents"),
        ("(in ?b) (tap ?b))", "(> (length ?b shed) 2))", "numeric conditions"),
        ("(tap roses)", "(unknown (tap roses))", "uncertain initial"),
        ("(tap roses)", "(at 10 (tap roses))", "timed initial"),
        ("(not (dry beans))", "(sometime (in beans))", "trajectory"),
        ("0.1)", "-1)", "negative numbers"),
        ("minimize", "maximize", "metrics"),
    ];
    for (old, new, feature) in cases {
        assert_contains!(plan(&edited(&[(old, new)]), &[]).fails(34), feature, ".pddl:");
    }
    let sandbox = edited(&[(cases[0].0, cases[0].1)]);
    sandbox.clay(&["check", "d.pddl", "p.pddl"]).fails(34);
    sandbox.clay(&["check", "d.pddl"]).fails(1);
}

#[test]
fn each_problem_is_checked_against_its_domain() {
    let sandbox = edited(&[]);
    sandbox.write("dry.pddl", PROBLEM.replace("(tap roses)", ""));
    let summary = "d.pddl: ok, 4 actions\np.pddl: ok, 4 objects, 7 facts\n";
    for files in [["d.pddl", "p.pddl"], ["p.pddl", "d.pddl"]] {
        let outcome = sandbox.clay(&[&["check"], &files[..]].concat());
        assert_eq!(outcome, Outcome { code: 0, out: summary.into(), err: String::new() });
    }
    let outcome = sandbox.clay(&["check", "d.pddl", "dry.pddl", "p.pddl"]);
    assert_eq!((outcome.code, &outcome.out[..]), (11, summary));
    let both = sandbox.clay(&["check", "c.refine", "p.pddl", "--domain", "d.pddl"]).ok();
    assert_contains!(both, "as control", "4 objects");
    assert_contains!(sandbox.clay(&["check", "p.pddl"]).fails(1), "needs its domain");
}

#[test]
fn a_problem_of_any_size_is_examined_under_control_in_both_back_ends() {
    for spare_beds in [0, 120_000] {
        let beds = String::from_iter((0..spare_beds).map(|i| format!("b{i} ")));
        let facts = String::from_iter((0..spare_beds).map(|i| format!("(dry b{i})")));
        let objects = format!("{beds} roses beans - bed");
        let sandbox = edited(&[
            ("roses beans - bed", &objects),
            ("(tap roses)", &format!("{facts} (dry tin)")),
            ("(not (dry beans))", "(full tin)"),
        ]);
        for flags in BACK_ENDS {
            let said = plan(&sandbox, &[&["--control", "c"], flags].concat()).fails(11);
            assert_contains!(said, "warning: `tin` has type can", "(tap ", "no action adds it");
        }
    }
}

#[test]
fn a_mistake_that_is_made_many_times_is_shown_a_few_times() {
    let said = plan(&edited(&[("(tap roses)", &"(tap roses) (tap tin)".repeat(500))]), &[]).err;
    assert_eq!(said.matches("warning: ").count(), 10);
    assert_contains!(said, "the first 10 of 500 ill-typed facts");
}

#[test]
fn costs_are_exact_and_an_action_with_none_does_not_apply() {
    let shortcut = ("(path shed roses)", "(path shed roses) (tap shed) (path shed beans)");
    let sandbox = edited(&[shortcut]);
    for flags in BACK_ENDS {
        let found = plan(&sandbox, &[&["--control", "c"], flags].concat()).ok();
        assert!(!found.contains("(walk shed beans)"), "{found}");
        sandbox.validate("d.pddl", "p.pddl", &found);
    }
    assert_contains!(plan(&sandbox, &[]).ok(), "; cost = 0.8 (general cost)");
    let direct = "(take tin shed) (fill tin shed) (walk shed beans) (water tin beans)";
    sandbox.write("plan", direct);
    let refusal = sandbox.clay(&["validate", "d.pddl", "p.pddl", "plan"]).fails(1);
    assert_contains!(refusal, "step 3", "(length shed beans) has no value");

    // Where the metric does not ask for costs, they do not count at all.
    for metric in ["", "(:metric minimize (total-time))", "(:metric minimize total-time)"] {
        let sandbox = edited(&[shortcut, ("(:metric minimize (total-cost))", metric)]);
        assert_contains!(plan(&sandbox, &[]).ok(), "(walk shed beans)", "4 (unit cost)");
        sandbox.validate("d.pddl", "p.pddl", direct);
    }
}

#[test]
fn a_function_of_no_arguments_needs_no_parentheses() {
    let sandbox = edited(&[
        ("(:functions (total-cost)", "(:functions total-cost fee"),
        (
            "(increase (total-cost) (length ?from ?to))",
            "(increase total-cost (+ fee (length ?from ?to)))",
        ),
        ("(in shed)", "(in shed) (= total-cost 0) (= fee 1e20)"),
        ("minimize (total-cost)", "minimize total-cost"),
    ]);
    assert_contains!(plan(&sandbox, &[]).ok(), "; cost = 200000000000000000000.8 (general cost)");
}

#[test]
fn a_variable_twice_in_a_derived_head_makes_the_arguments_equal() {
    let sandbox = |goal| {
        edited(&[
            (
                "(dry ?b - bed))",
                "(dry ?b - bed) (both ?a ?b - bed)) (:derived (both ?b ?b - bed) (in ?b))",
            ),
            ("(not (dry beans))", goal),
        ])
    };
    assert_contains!(plan(&sandbox("(both roses roses)"), &[]).ok(), "(walk shed roses)");
    let unequal = sandbox("(both shed roses)");
    plan(&unequal, &[]).fails(11);
    unequal.write("plan", "(walk shed roses)");
    unequal.clay(&["validate", "d.pddl", "p.pddl", "plan"]).fails(1);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn real_tasks_draw_no_warning_but_for_actions_that_their_plans_do_not_use() {
    let sandbox = Sandbox::new(&[]);
    let mut unused = 0;
    for folder in entries(&corpus("reading")) {
        let [domain, problem] = ["domain", "problem"].map(|name| format!("{folder}/{name}.pddl"));
        let outcome = sandbox.clay(&["check", &domain, &problem]);
        assert_eq!(outcome.code, 0, "{}", outcome.err);
        let plan = std::fs::read_to_string(format!("{folder}/plan.txt")).unwrap_or_default();
        for warning in outcome.err.lines().filter(|line| line.starts_with("warning")) {
            assert_contains!(warning, "can never apply in this problem");
            let action = warning.split('`').nth(1).unwrap();
            assert!(!plan.split(['(', ' ', ')']).any(|word| word == action), "{folder}: {warning}");
            unused += 1;
        }
    }
    assert!(unused > 0);
}
