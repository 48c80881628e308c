//! Reading PDDL, planning for it, and validating plans.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Sandbox, corpus, entries, read, repo, table};

#[test]
fn edge_cases_give_the_expected_outcome_in_both_back_ends() {
    for row in table(&repo("tests/data/pddl-edge/expected.tsv")) {
        let [domain, problem] = ["domain", "problem"]
            .map(|file| repo(&format!("tests/data/pddl-edge/{}/{file}.pddl", row[0])));
        let sandbox = Sandbox::new(&[]);
        for flags in BACK_ENDS {
            let outcome = sandbox.clay(&[&["plan", &domain, &problem], flags].concat());
            match (row[1].parse::<usize>(), row[1].strip_prefix("error: ")) {
                (Ok(length), _) => assert_eq!(
                    sandbox.validate(&domain, &problem, &outcome.ok()),
                    length,
                    "{}",
                    row[0]
                ),
                (_, Some(word)) => assert_contains!(outcome.fails(31), word, "problem.pddl:"),
                _ => assert_contains!(outcome.fails(11), "unsolvable"),
            }
        }
    }
}

#[test]
fn validate_names_the_step_and_the_condition() {
    let (domain, problem) =
        (repo("examples/blocks/domain.pddl"), repo("examples/blocks/spell.pddl"));
    let invalid = |plan| {
        Sandbox::new(&[("plan", plan)]).clay(&["validate", &domain, &problem, "plan"]).fails(1)
    };
    assert_contains!(
        invalid("(unstack y c)\n(pickup c)"),
        "step 2, (pickup c)",
        "(arm-empty) is false",
        "plan:2:1"
    );
    assert_contains!(
        invalid("0: (UNSTACK Y C) [1] ; a comment"),
        "after 1 step",
        "(on c l) is false"
    );
    assert_contains!(invalid("(unstak y c)"), "did you mean `unstack`", "step 1");
    assert_contains!(invalid("(unstack y)"), "takes 2 arguments");
}

/// One state after another, each different, with no end.
const COUNTER: &str = "(define (domain counter) (:predicates (on ?x) (never))
    (:action set :parameters (?x) :effect (on ?x)) (:action unset :parameters (?x) :effect (not (on ?x))))";

#[test]
fn limits_end_a_search_with_their_codes_and_no_plan_file() {
    let objects: String = (0..60).map(|i| format!("o{i} ")).collect();
    let sandbox = Sandbox::new(&[
        ("d.pddl", COUNTER),
        ("p.pddl", &format!("(define (problem p) (:objects {objects}) (:goal (never)))")),
    ]);
    sandbox.clay(&["compile", "d.pddl", "-o", "planner"]).ok();
    for (limit, code) in [(["--time-limit", "0.3"], 23), (["--memory-limit", "40"], 22)] {
        let flags = [&limit[..], &["--plan-file", "plan"]].concat();
        sandbox.clay(&[&["plan", "d.pddl", "p.pddl"], &flags[..]].concat()).fails(code);
        sandbox.binary("planner", &[&["p.pddl"], &flags[..]].concat()).fails(code);
        assert!(!sandbox.path("plan").exists());
    }
    sandbox.binary("planner", &["p.pddl", "--time-limit", "soon"]).fails(2);
}

#[test]
fn a_plan_can_be_a_hundred_thousand_steps_deep() {
    const STEPS: usize = 100_000;
    let domain = "(define (domain line) (:predicates (at ?x) (next ?x ?y))
        (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y)) :effect (and (not (at ?x)) (at ?y))))";
    let objects: String = (0..=STEPS).map(|i| format!("p{i} ")).collect();
    let links: String = (0..STEPS).map(|i| format!("(next p{i} p{})", i + 1)).collect();
    let problem = format!(
        "(define (problem p) (:objects {objects}) (:init (at p0) {links}) (:goal (at p{STEPS})))"
    );
    let sandbox =
        Sandbox::new(&[("d.pddl", domain), ("p.pddl", &problem), ("c.refine", "prefer go")]);
    for flags in BACK_ENDS {
        sandbox
            .clay(
                &[&["plan", "d.pddl", "p.pddl", "--control", "c", "--plan-file", "out"], flags]
                    .concat(),
            )
            .ok();
        assert_eq!(sandbox.validate("d.pddl", "p.pddl", &read(sandbox.path("out"))), STEPS);
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn real_plans_validate_at_their_cost_and_damaged_ones_do_not() {
    let sandbox = Sandbox::new(&[]);
    for folder in entries(&corpus("reading"))
        .iter()
        .filter(|folder| std::path::Path::new(folder).join("plan.txt").exists())
    {
        let [domain, problem, plan] =
            ["domain.pddl", "problem.pddl", "plan.txt"].map(|file| format!("{folder}/{file}"));
        let text = read(&plan);
        let lines: Vec<&str> = text.lines().collect();
        let (cost, steps) = lines.split_last().unwrap();
        assert_contains!(
            sandbox.clay(&["validate", &domain, &problem, &plan]).ok(),
            cost.trim_start_matches("; ")
        );
        for damaged in
            [steps[..steps.len() - 1].join("\n"), steps.join("\n").replacen(')', " extra)", 1)]
        {
            sandbox.write("damaged", damaged);
            sandbox.clay(&["validate", &domain, &problem, "damaged"]).fails(1);
        }
    }
}
