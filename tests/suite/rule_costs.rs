//! Natural rules cost what the manual says. The interpreter's work is counted, at two sizes.

use crate::support::Sandbox;
use clay::Planner;
use clay_ir::Interpreter;
use clay_pddl::{domain::Domain, problem::Problem, task};
use clay_syntax::{Source, parse};
use clay_theory::Theory;
use clay_values::Value;

const DOMAIN: &str = "(define (domain hall)
  (:predicates (door ?a ?b) (in ?room) (dusty ?room) (swept ?room) (locked ?room))
  (:action walk :parameters (?a ?b) :precondition (and (in ?a) (door ?a ?b))
    :effect (and (not (in ?a)) (in ?b) (swept ?b) (not (dusty ?b)) (not (locked ?a)))))";

/// A row of rooms, to be walked from the first to the last. Every `gap`th is dusty.
fn problem(rooms: usize, gap: usize) -> String {
    let each = |from, step, form: &dyn Fn(usize) -> String| {
        String::from_iter((from..=rooms).step_by(step).map(form))
    };
    format!(
        "(define (problem p) (:domain hall) (:objects {}) (:init (in r0) {} {}) (:goal (and {})))",
        each(0, 1, &|i| format!("r{i} ")),
        each(1, 1, &|i| format!("(door r{0} r{i}) (door r{i} r{0})", i - 1)),
        each(gap, gap, &|i| format!("(dusty r{i})")),
        each(gap, gap, &|i| format!("(swept r{i})")),
    )
}

/// How many times the work grows when the rooms grow from 120 to 480. `gap` is given their number.
fn growth(control: &str, gap: fn(usize) -> usize) -> f64 {
    let sandbox = Sandbox::new(&[("d.pddl", DOMAIN), ("c.refine", control)]);
    let planner = Planner::derive(sandbox.path("d.pddl"), Some(&sandbox.path("c.refine")));
    let program = planner.unwrap_or_else(|error| panic!("{error}")).derivation().last().program();
    let theory = Theory::new(parse::file(&Source::new("printed", program)).unwrap()).unwrap();
    let lowered = clay_ir::lower(&theory, &"PLANNER".into()).unwrap();
    let domain = Domain::parse(&Source::new("d.pddl", DOMAIN)).unwrap();
    let [small, large] = [120, 480].map(|rooms| {
        let problem = Problem::parse(&domain, &Source::new("p.pddl", problem(rooms, gap(rooms))));
        let words = task::encode(&domain, &problem.unwrap(), &[]).unwrap();
        let task = Value::read_all(&lowered.interface.parameters, &mut &words[..]);
        let mut interpreter = Interpreter::new(&lowered);
        let plan = interpreter.evaluate(0, &task, u64::MAX).unwrap();
        assert_eq!(plan.parts().len(), rooms, "{control}");
        interpreter.work() as f64
    });
    large / small
}

/// Linear work grows 4 times, and quadratic work 16.
const LINEAR: f64 = 5.0;

#[test]
fn a_distance_to_a_changing_set_stops_at_the_nearest_member() {
    let controls = [
        "derived TODO: set(object) = {R | goal swept(R) & ~swept(R)}
         allow walk(A, B) when distance(B, TODO, door) < distance(A, TODO, door)",
        "prefer walk(_, B) by distance(B, {R | dusty(R)}, lambda (X, Y) door(X, Y) & ~locked(Y))",
        "derived OPEN(X, Y) = door(X, Y) & ~locked(Y)
         prefer walk(_, B) by distance(B, {R | dusty(R)}, OPEN)",
        "derived DIRTY: set(object) = {R | dusty(R)}
         derived LEFT(A: object): set(object) = DIRTY union {R | locked(R) & R ~= A}
         allow walk(A, B) when ~dusty(_) or next (~dusty(_) or distance(B, LEFT(A), door) <= 3)
         forbid walk(_, B) when swept(B)",
    ];
    for control in controls {
        let growth = growth(control, |_| 3);
        assert!(growth < LINEAR, "{growth}: {control}");
    }
}

#[test]
fn the_distances_to_a_few_far_targets_are_found_once() {
    let control = "allow walk(A, B) when distance(B, {R | dusty(R)}, door) < distance(A, {R | dusty(R)}, door)";
    let growth = growth(control, |rooms| rooms);
    assert!(growth < LINEAR, "{growth}");
}

#[test]
fn a_temporal_rule_costs_what_changes() {
    let controls = [
        "always fa (R) (swept(R) & ~in(R) => next ~in(R))",
        "always fa (R, S) (swept(R) & door(R, S) & swept(S) => next ~dusty(R))",
        "always fa (R) (in(R) => next always ~in(R))",
        "always fa (R) (dusty(R) => until(~swept(R), in(R)))",
    ];
    for control in controls {
        let growth =
            growth(&format!("{control} forbid walk(_, B) when swept(B) or initially in(B)"), |_| 1);
        assert!(growth < LINEAR, "{growth}: {control}");
    }
}
