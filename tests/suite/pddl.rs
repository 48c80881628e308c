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
    let domain = repo("examples/blocks/domain.pddl");
    let problem = repo("examples/blocks/spell.pddl");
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

/// One state after another, each different, with no end. Only a search of them all shows that the
/// goal cannot be reached.
fn counter() -> Sandbox {
    let domain = "(define (domain counter) (:predicates (on ?x) (off ?x))
        (:action set :parameters (?x) :effect (and (on ?x) (not (off ?x))))
        (:action unset :parameters (?x) :effect (and (off ?x) (not (on ?x)))))";
    let objects: String = (0..60).map(|i| format!("o{i} ")).collect();
    let problem =
        format!("(define (problem p) (:objects {objects}) (:goal (and (on o0) (off o0))))");
    // The slow test keeps down the number of states that a report looks at.
    let control = "forbid set(X)
        when on(X) or ex (N) (N in {1 .. 999} & (N * N + size({Y | on(Y)})) mod 1000003 = 0 - N)";
    Sandbox::new(&[("d.pddl", domain), ("p.pddl", &problem), ("c.refine", control)])
}

#[test]
fn limits_end_a_search_with_their_codes_and_no_plan_file() {
    let sandbox = counter();
    sandbox.clay(&["compile", "d.pddl", "-o", "planner"]).ok();
    for (limit, code) in [(["--time-limit", "0.005m"], 23), (["--memory-limit", "0.04G"], 22)] {
        let flags = [&limit[..], &["--plan-file", "plan"]].concat();
        sandbox.write("plan", "(an old plan)");
        sandbox.clay(&[&["plan", "d.pddl", "p.pddl"], &flags[..]].concat()).fails(code);
        assert!(!sandbox.path("plan").exists());
        sandbox.write("plan", "(an old plan)");
        let said = sandbox.binary("planner", &[&["p.pddl", "--stats"], &flags[..]].concat());
        assert_contains!(said.fails(code), "limit was reached", "calls PLANNER", "seconds: ");
        assert!(!sandbox.path("plan").exists());
    }
    sandbox.binary("planner", &["p.pddl", "--time-limit", "soon"]).fails(2);
    sandbox.clay(&["plan", "d.pddl", "p.pddl", "--memory-limit", "4h"]).fails(2);
}

#[test]
fn an_old_plan_is_removed_before_anything_can_fail_but_an_input_never_is() {
    let sandbox = counter();
    sandbox.write("plan", "(an old plan)");
    sandbox.clay(&["plan", "absent.pddl", "p.pddl", "--plan-file", "plan"]).fails(31);
    assert!(!sandbox.path("plan").exists());
    for input in ["d.pddl", "p.pddl", "c.refine"] {
        let command = ["plan", "d.pddl", "p.pddl", "--control", "c", "--plan-file", input];
        assert_contains!(sandbox.clay(&command).fails(31), "is an input");
        assert!(sandbox.path(input).exists());
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_gives_the_report_on_the_search_in_both_back_ends() {
    use nix::sys::signal::{SigHandler, Signal, kill, signal};
    use nix::unistd::Pid;
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::CommandExt;

    let sandbox = counter();
    // Its warning is printed just before the search starts.
    sandbox
        .write("p.pddl", read(sandbox.path("p.pddl")).replace("(:goal", "(:domain other) (:goal"));
    for flags in BACK_ENDS {
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        command.args(["plan", "d.pddl", "p.pddl", "--control", "c", "--stats"]).args(flags);
        // The tests may be a background job, which ignores Ctrl-C, and Clay would then do so too.
        let heed_ctrl_c = || {
            // SAFETY: this installs no handler.
            unsafe { signal(Signal::SIGINT, SigHandler::SigDfl) }?;
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(heed_ctrl_c) };
        let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
        let mut printed = BufReader::new(child.stderr.take().unwrap());
        let mut said = String::new();
        printed.read_line(&mut said).unwrap();
        std::thread::sleep(std::time::Duration::from_secs(1));
        kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
        printed.read_to_string(&mut said).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130), "{said}");
        assert_eq!(said.matches("interrupted").count(), 1, "{said}");
        assert_contains!(said, "calls PLANNER", "refused by each rule", "Open goals:");
    }
}

#[test]
fn stats_say_so_when_the_limit_comes_before_the_search() {
    // Nothing is written to its standard input, so the problem is never read.
    let sandbox = counter();
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    command.args(["plan", "d.pddl", "-", "--time-limit", "1", "--stats"]);
    let (input, _held_open) = std::io::pipe().unwrap();
    assert_contains!(crate::support::Outcome::of(command.stdin(input)).fails(23), "calls: none");
}

#[test]
fn a_time_limit_gives_the_report_on_the_search() {
    let attempt = |limit| {
        let command = ["plan", "d.pddl", "p.pddl", "--control", "c", "--time-limit", limit];
        counter().clay(&command).fails(23)
    };
    // On a busy machine, a short limit may come before there is a search to report on.
    let mut attempts = ["1s", "4s", "15s", "1m"].into_iter().map(attempt);
    let said = attempts.find(|said| said.contains("Open goals")).expect("there is a report");
    assert_contains!(said, "time limit", "got furthest", "is refused by c.refine:1:1");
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
