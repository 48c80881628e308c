//! The shipped control for blocks.

use crate::support::{BACK_ENDS, Outcome, Sandbox, check_property, clay, corpus, entries, repo};
use clay::Planner;
use proptest::prelude::*;

#[test]
fn the_example_is_solved_in_both_back_ends() {
    let domain = repo("examples/blocks/domain.pddl");
    let problem = repo("examples/blocks/spell.pddl");
    let [interpreted, native] = BACK_ENDS.map(|flags| {
        clay(&[&["plan", &domain, &problem, "--control", "blocksworld"], flags].concat()).ok()
    });
    assert_eq!(interpreted, native);
    assert_eq!(Sandbox::new(&[]).validate(&domain, &problem, &native), 8);
    insta::assert_snapshot!(
        "blocksworld",
        clay(&["replay", &domain, "--control", "blocksworld"]).ok()
    );
}

/// The facts of a state: the blocks in this order, each on the one before it or on the table.
fn state(order: &[usize], on_table: &[bool], holds_last: bool) -> Vec<String> {
    let (placed, held) = order.split_at(order.len() - usize::from(holds_last));
    let mut facts =
        vec![held.first().map_or("(arm-empty)".into(), |block| format!("(holding b{block})"))];
    for (i, block) in placed.iter().enumerate() {
        facts.push(if i == 0 || on_table[i] {
            format!("(on-table b{block})")
        } else {
            format!("(on b{block} b{})", placed[i - 1])
        });
        facts.extend(
            (i + 1 == placed.len() || on_table[i + 1]).then(|| format!("(clear b{block})")),
        );
    }
    facts
}

#[test]
fn any_part_of_any_state_is_reached_in_at_most_two_moves_a_block() {
    const BLOCKS: usize = 7;
    let domain = repo("examples/blocks/domain.pddl");
    let planner = Planner::derive(&domain, Some("blocksworld".as_ref())).unwrap();
    let sandbox = Sandbox::new(&[]);
    let states = || {
        let order = Just(Vec::from_iter(0..BLOCKS)).prop_shuffle();
        (
            order,
            prop::collection::vec(prop::bool::weighted(0.3), BLOCKS),
            prop::bool::weighted(0.25),
        )
            .prop_map(|(order, on_table, holds)| state(&order, &on_table, holds))
    };
    let problems = (
        states(),
        states().prop_flat_map(|facts| prop::sample::subsequence(facts.clone(), 0..=facts.len())),
    );
    check_property(300, problems, |(init, goal)| {
        let objects: String = (0..BLOCKS).map(|block| format!("b{block} ")).collect();
        let problem = format!(
            "(define (problem p) (:objects {objects}) (:init {}) (:goal (and {})))",
            init.concat(),
            goal.concat()
        );
        let plan = planner.plan(&problem).unwrap().expect("a plan");
        sandbox.write("p.pddl", problem);
        prop_assert!(sandbox.validate(&domain, "p.pddl", &plan) <= 4 * BLOCKS + 1);
        Ok(())
    });
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS, and pyval from pddl-pyvalidator")]
fn the_compiled_planner_solves_the_competitions_problems() {
    let domain = corpus("ipc2023/blocksworld/domain.pddl");
    let sandbox = Sandbox::new(&[]);
    sandbox.clay(&["compile", &domain, "--control", "blocksworld", "-o", "planner"]).ok();
    for problem in entries(&corpus("ipc2023/blocksworld")).iter().filter(|path| **path != domain) {
        assert!(
            sandbox.validate(&domain, problem, &sandbox.binary("planner", &[problem]).ok()) > 0
        );
        if problem.contains("/easy-") {
            Outcome::of(sandbox.command("pyval").args([&domain, problem, "plan.txt"])).ok();
        }
    }
}
