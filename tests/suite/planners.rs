//! All nine planners of the paper, on generated and converted problems.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Sandbox, body, check_property, clay, read, repo};
use clay::Derivation;
use proptest::prelude::*;
use serde_json::{Value, json};

const PLANNERS: [&str; 9] = [
    "bw-p-h1", "bw-p-h2", "bw-r-h1", "bw-r-h2", "log-p-l", "log-r-l", "tyr-p-m", "indep-p",
    "indep-r",
];

/// Carries a plan out, with no help from Clay. Gives its length.
#[track_caller]
fn execute(problem: &str, plan: &str) -> usize {
    let problem: Value = serde_json::from_str(problem).unwrap();
    let numbers = |value: &Value| serde_json::from_value::<Vec<usize>>(value.clone()).unwrap();
    let holds = |needed: Vec<usize>, state: &[usize]| {
        needed.iter().zip(state).all(|(need, value)| *need == 0 || need == value)
    };
    let mut state = numbers(&problem["INIT"]);
    let plan = numbers(&serde_json::from_str(plan).unwrap());
    for operator in plan.iter().map(|number| &problem["OPERS"][number - 1]) {
        assert!(holds(numbers(&operator[0]), &state), "{plan:?} cannot be carried out");
        state
            .iter_mut()
            .zip(numbers(&operator[1]))
            .filter(|(_, new)| *new != 0)
            .for_each(|(old, new)| *old = new);
    }
    assert!(holds(numbers(&problem["GOAL"]), &state), "{plan:?} misses the goal");
    plan.len()
}

#[test]
fn all_nine_end_fully_incremental_and_pass_verify() {
    for name in PLANNERS {
        let program = clay(&["replay", name, "--verify"]).ok();
        let aux = body(&program, "PLANNER-AUX");
        assert!(
            ["VISITED-STATES", " NO-MOVES-BACK", " GOODNESS-TEST"]
                .iter()
                .all(|whole| !aux.contains(whole)),
            "{aux}"
        );
        assert!(body(&program, "PLANNER").starts_with("PLANNER-AUX("));
    }
}

#[test]
fn each_solves_its_kind_of_problem() {
    let cases: [(&[&str], &[&str]); 6] = [
        (&["bw-p-h1", "bw-p-h2", "bw-r-h1", "bw-r-h2", "indep-p", "indep-r"], &["inversion", "3"]),
        (&["bw-p-h1", "bw-p-h2", "bw-r-h2"], &["building", "4"]),
        (&["bw-p-h1", "bw-p-h2", "bw-r-h2"], &["random", "4", "--seed", "2"]),
        (&["bw-p-h1"], &["inversion", "22"]),
        (&["log-p-l", "log-r-l"], &["logistics", "2"]),
        (&["tyr-p-m"], &["fixit"]),
    ];
    for (planners, kind) in cases {
        let problem = clay(&[&["generate"], kind].concat()).ok();
        for planner in planners {
            assert!(
                execute(
                    &problem,
                    &Derivation::replay(planner).unwrap().last().run(&problem).unwrap()
                ) > 0
            );
        }
    }
}

#[test]
fn plans_by_name_are_valid_for_the_pddl_form_of_a_problem() {
    for (planner, kind) in [("tyr-p-m", "fixit"), ("log-r-l", "logistics")] {
        let generated = ["json", "domain", "pddl"]
            .map(|format| (format, clay(&["generate", kind, "2", "--format", format]).ok()));
        let sandbox =
            Sandbox::new(&generated.each_ref().map(|(name, text)| (*name, text.as_str())));
        let [interpreted, native] = BACK_ENDS.map(|flags| {
            sandbox.clay(&[&["run", planner, "json", "--names"], flags].concat()).ok()
        });
        assert_eq!(interpreted, native);
        assert!(sandbox.validate("domain", "pddl", &native) > 10);
    }
}

#[test]
fn generated_problems_follow_their_seed_and_the_papers_encoding() {
    let json = |text: String| serde_json::from_str::<Value>(&text).unwrap();
    let ours = json(clay(&["generate", "inversion", "5"]).ok());
    let theirs = json(read(repo("tests/data/state-variable/inversion-5.json")));
    assert!(["INIT", "GOAL", "OPERS"].iter().all(|key| ours[key] == theirs[key]));
    let random = |seed| clay(&["generate", "random", "9", "--seed", seed, "--format", "pddl"]).ok();
    assert_ne!(random("1"), random("2"));
    insta::assert_snapshot!(random("1"));
    assert_contains!(clay(&["generate", "random", "5000"]).fails(1), "keep it as PDDL");
}

#[test]
fn converted_tasks_are_solved_by_the_domain_independent_planners() {
    let sandbox = Sandbox::new(&[]);
    for case in [
        "add-beats-delete",
        "negative-goal",
        "either-type",
        "goal-true-at-start",
        "static-goal-false",
        "names-that-concatenate",
    ] {
        let [domain, problem] = ["domain", "problem"]
            .map(|file| repo(&format!("tests/data/pddl-edge/{case}/{file}.pddl")));
        sandbox.write("task.json", sandbox.clay(&["convert", &domain, &problem]).ok());
        for planner in ["indep-p", "indep-r"] {
            let plan = sandbox.clay(&["run", planner, "task.json", "--names"]).ok();
            assert_eq!(
                plan == "null\n",
                ["static-goal-false", "names-that-concatenate"].contains(&case)
            );
            if plan != "null\n" {
                sandbox.validate(&domain, &problem, &plan);
            }
        }
    }
    let folder = repo("tests/data/pddl-edge/effects-read-the-old-state");
    assert_contains!(
        clay(&["convert", &format!("{folder}/domain.pddl"), &format!("{folder}/problem.pddl")])
            .fails(1),
        "conditional"
    );
}

#[test]
fn regression_and_progression_agree_on_what_is_solvable() {
    let planners = ["indep-p", "indep-r"].map(|name| Derivation::replay(name).unwrap());
    let partial = || prop::collection::vec(prop::sample::select(&[0, 0, 1, 2][..]), 3);
    let problems = (
        prop::collection::vec(0..3, 3),
        partial(),
        prop::collection::vec((partial(), partial()), 0..6),
    );
    check_property(400, problems, |(init, goal, operators)| {
        let problem = json!({"INIT": init, "GOAL": goal, "OPERS": operators}).to_string();
        let plans = planners.each_ref().map(|planner| planner.last().run(&problem).unwrap());
        prop_assert_eq!(plans[0] == "null", plans[1] == "null");
        plans.iter().filter(|plan| *plan != "null").for_each(|plan| _ = execute(&problem, plan));
        Ok(())
    });
}
