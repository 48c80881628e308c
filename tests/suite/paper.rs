//! The paper's planners: their derivations, and the plans that they find.

use crate::assert_contains;
use crate::support::{BACK_ENDS, Sandbox, body, clay, corpus, function, read, repo, table};
use clay::Derivation;

/// The derived functions after each step but the last, whose code `clay test` keeps.
fn every_step(name: &str) -> String {
    let derivation = Derivation::replay(name).unwrap();
    let show = |(number, step): (usize, &clay::Step)| {
        let program = step.program();
        let is_last = number + 1 == derivation.steps().len();
        let derived =
            if is_last { "" } else { &program[program.find("function PLANNER\n").unwrap()..] };
        format!(
            "%% step {number}: {}\n%% laws: {}\n\n{derived}",
            step.command(),
            step.laws().join(", ")
        )
    };
    derivation.steps().iter().enumerate().map(show).collect::<Vec<_>>().join("\n")
}

#[test]
fn every_step_of_h1_and_h2() {
    insta::assert_snapshot!("bw-p-h1", every_step("bw-p-h1"));
    insta::assert_snapshot!("bw-p-h2", every_step("bw-p-h2"));
}

#[test]
fn the_tactic_gives_figure_6_and_the_last_step_figure_11() {
    let first = clay(&["replay", "bw-p-h2", "--step", "1"]).ok();
    assert_contains!(
        body(&first, "PLANNER"),
        "if GOODNESS-TEST(VISITED-STATES([]",
        "else undefined"
    );
    assert_contains!(
        body(&first, "PLANNER-AUX"),
        "PLAN-1 = V",
        "NO-MOVES-BACK(VISITED-STATES(NEW-V",
        "NEW-V = append(V, I)"
    );
    assert!(!body(&first, "PLANNER-AUX").contains("GOAL-TEST(VISITED-STATES(NEW-V"));

    let last = clay(&["replay", "bw-p-h2"]).ok();
    assert_eq!(
        body(&last, "PLANNER"),
        "PLANNER-AUX(INIT, GOAL, OPERS, [], [INIT], INIT, size(OPERS))"
    );
    assert_contains!(
        function(&last, "PLANNER-AUX"),
        "L-VS = last(VS)",
        "NUM-OPS = size(OPERS)",
        "NS = NEXT-STATE(L-VS, I, OPERS)"
    );
    for whole in ["VISITED-STATES", " NO-MOVES-BACK", " GOODNESS-TEST"] {
        assert!(!body(&last, "PLANNER-AUX").contains(whole), "{whole}");
    }
}

#[test]
fn every_step_prints_a_program_that_reads_back_and_runs() {
    let problem = repo("tests/data/state-variable/inversion-3.json");
    for (number, step) in Derivation::replay("bw-p-h2").unwrap().steps().iter().enumerate().skip(1)
    {
        let sandbox = Sandbox::new(&[
            ("printed.refine", &step.program()),
            ("again.deriv", "import printed\nfocus PLANNER"),
        ]);
        let items = |program: String| {
            std::collections::BTreeSet::from_iter(
                program.trim_end().split("\n\n").map(String::from),
            )
        };
        assert_eq!(
            items(sandbox.clay(&["replay", "again"]).ok()),
            items(step.program()),
            "step {number}"
        );
        assert_eq!(sandbox.clay(&["run", "again", &problem]).ok(), "[2,10,11,18]\n");
    }
}

/// Runs the steps from 1 on every problem that has an expected plan; the early ones on small problems.
fn expected_plans(planner: &str, steps: impl Iterator<Item = usize>) {
    let rows = table(&repo("tests/data/state-variable/expected.tsv"));
    for step in steps {
        let is_quick = |row: &&Vec<String>| {
            step >= 7 || row[2].parse::<usize>().unwrap() <= 30 && !row[0].ends_with("14")
        };
        let rows: Vec<_> = rows.iter().filter(|row| row[1] == planner).filter(is_quick).collect();
        assert!(!rows.is_empty());
        for (row, flags) in rows.iter().flat_map(|row| BACK_ENDS.map(|flags| (row, flags))) {
            let problem = repo(&format!("tests/data/state-variable/{}.json", row[0]));
            let outcome = clay(
                &[&["run", planner, &problem, "--stats", "--step", &step.to_string()], flags]
                    .concat(),
            );
            assert_contains!(outcome.err, &format!("calls PLANNER-AUX: {}\n", row[2]));
            assert_eq!(
                outcome.ok().trim_end(),
                row[3],
                "{planner} step {step} on {} {flags:?}",
                row[0]
            );
        }
    }
}

#[test]
fn h1_finds_the_expected_plans_at_every_step() {
    expected_plans("bw-p-h1", 1..=8);
}

#[test]
fn h2_finds_the_expected_plans_at_every_step() {
    expected_plans("bw-p-h2", 1..=8);
}

#[test]
fn the_planner_with_no_control_finds_the_expected_plans() {
    expected_plans("indep-p", 8..=8);
}

#[test]
fn a_partial_initial_state_keeps_its_plans() {
    let input = r#"{"INIT": [0, 1], "GOAL": [1, 0], "OPERS": [[[0, 1], [1, 0]]]}"#;
    assert_eq!(Derivation::replay("indep-p").unwrap().last().run(input).unwrap(), "[1]");
}

#[test]
fn renaming_every_identifier_changes_only_the_names() {
    let rename = |text: &str| {
        ["QUEENS", "BOARD", "PEACEFUL", "ATTACKS", "ROW"]
            .iter()
            .fold(text.to_owned(), |t, n| t.replace(n, &format!("Q{}", &n[1..])))
    };
    let script = read(repo("derivations/queens.deriv")).replace("puzzles/queens", "renamed");
    let attacks =
        read(repo("theories/puzzles/queens-attacks.refine")).replace("puzzles/queens", "renamed");
    let sandbox = Sandbox::new(&[
        ("renamed.refine", &rename(&read(repo("theories/puzzles/queens.refine")))),
        ("renamed-attacks.refine", &rename(&attacks)),
        ("renamed.deriv", &rename(&script)),
    ]);
    assert_eq!(
        sandbox.clay(&["replay", "renamed"]).ok(),
        rename(&clay(&["replay", "queens"]).ok())
    );
}

#[test]
fn queens_goes_through_the_same_steps() {
    let sandbox = Sandbox::new(&[("8.json", r#"{"k": 8}"#)]);
    for step in &Derivation::replay("queens").unwrap().steps()[1..] {
        assert_eq!(
            step.run(r#"{"K": 6}"#).unwrap(),
            "[[2,4,6,1,3,5],[3,6,2,5,1,4],[4,1,5,2,6,3],[5,3,1,6,4,2]]"
        );
        assert_eq!(step.run(r#"{"K": 0}"#).unwrap(), "[[]]");
    }
    for flags in BACK_ENDS {
        let boards: Vec<Vec<i64>> = serde_json::from_str(
            &sandbox.clay(&[&["run", "queens", "8.json"], flags].concat()).ok(),
        )
        .unwrap();
        assert_eq!(boards.len(), 92);
    }
}

/// The paper's own text is not in this repository, so this reads it from beside the corpus.
#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn the_appendix_and_the_figures_are_read_as_printed() {
    let paper = read(corpus("../paper.md"));
    let blocks: Vec<&str> = paper.split("```").skip(1).step_by(2).collect();
    let [.., first_half, second_half] = blocks[..] else { panic!("the paper has no appendix") };
    let appendix = [first_half, second_half].concat();
    let [common, h1, h2] =
        appendix.split("%% Domain dependent pruning test").collect::<Vec<_>>()[..]
    else {
        panic!("two heuristics")
    };
    let sandbox = Sandbox::new(&[
        ("h1.refine", &[common, h1].concat()),
        ("h2.refine", &[common, h2].concat()),
    ]);
    let eval = |theory, expression| sandbox.clay(&["eval", theory, expression]).ok();
    assert_eq!(
        eval("h1", "VISITED-STATES([1, 2], [1, 1], [0, 0], [<[1, 0], [2, 0]>, <[2, 1], [0, 5]>])"),
        "[[1,1],[2,1],[2,5]]\n"
    );
    assert_eq!(eval("h1", "VISITED-STATES([1, 1], [1], [0], [<[1], [2]>])"), "null\n");
    assert_eq!(
        eval(
            "h1",
            "<NO-MOVES-BACK([], [], []), NO-MOVES-BACK([[1], [1]], [], []), GOAL-TEST([[1, 2]], [], [0, 2])>"
        ),
        "[true,false,true]\n"
    );
    assert_eq!(
        eval(
            "h1",
            "<NO-REDUNDANCY([[1, 1], [2, 1], [3, 1]]), NO-REDUNDANCY([[1, 1], [2, 2], [2, 1]])>"
        ),
        "[false,true]\n"
    );
    assert_eq!(
        eval(
            "h2",
            "<NO-REDUNDANCY([[1, 1], [2, 1]], [1, 1], [0, 0]), NO-REDUNDANCY([[1, 1], [3, 1]], [1, 1], [0, 0])>"
        ),
        "[true,false]\n"
    );

    let control = "function GOODNESS-TEST (S: seq(seq(integer)), I: seq(integer), G: seq(integer)): boolean = NO-REDUNDANCY(S, I, G)
        function CROSS-GOODNESS-TEST (R: seq(seq(integer)), S: seq(seq(integer)), I: seq(integer), G: seq(integer)): boolean
          = NO-REDUNDANCY([last(R), first(S)], I, G)";
    sandbox.write("figure.deriv", "import figure\nfocus PLANNER");
    for marker in ["ex (NEW-V", "CROSS-GOODNESS-TEST(VS"] {
        let aux = blocks.iter().position(|block| block.contains(marker)).unwrap();
        sandbox.write(
            "figure.refine",
            ["import h2\n", control, blocks[aux - 1], blocks[aux]].concat(),
        );
        assert_eq!(
            sandbox
                .clay(&["run", "figure", &repo("tests/data/state-variable/inversion-3.json")])
                .ok(),
            "[2,10,11,18]\n"
        );
    }
}
