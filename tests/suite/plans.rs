//! Plans as other planners print them, and their time stamps.

use crate::assert_contains;
use crate::support::{Outcome, Sandbox};

const BAKERY: &str = "(define (domain bakery) (:types loaf oven)
  (:predicates (hot ?o - oven) (in ?l - loaf ?o - oven) (baked ?l - loaf) (open) (lit) (busy))
  (:derived (busy) (exists (?l - loaf ?o - oven) (in ?l ?o)))
  (:action heat :parameters (?o - oven) :effect (hot ?o))
  (:action cool :parameters (?o - oven) :effect (not (hot ?o)))
  (:action put-in :parameters (?l - loaf ?o - oven) :precondition (hot ?o) :effect (in ?l ?o))
  (:action wait :effect (forall (?l - loaf ?o - oven) (when (in ?l ?o) (baked ?l))))
  (:action sweep :precondition (not (busy)) :effect (lit)))";

const MORNING: &str = "(define (problem morning) (:domain bakery)
  (:objects rye spelt - loaf left right - oven) (:init (hot right)) (:goal (baked rye)))";

fn validate(plan: &str) -> Outcome {
    let sandbox = Sandbox::new(&[("d.pddl", BAKERY), ("p.pddl", MORNING), ("plan", plan)]);
    sandbox.clay(&["validate", "d.pddl", "p.pddl", "plan"])
}

/// One plan of three steps, in the manner of each planner, with some of what it prints around a plan.
const PRINTOUTS: [&str; 11] = [
    "(heat left) (put-in rye\n left) ; two on a line\n(wait)",
    "1. heat left\n2. put-in rye left\n3. wait",
    "ff: parsing domain file\ngoal distance: 2 into depth [1]\n   1   [1]\nff: found legal plan as follows\n\n\
     step    0: HEAT LEFT\n        1: PUT-IN RYE LEFT\n        2: WAIT\n        3: REACH-GOAL\n\n\
     time spent:    0.00 seconds instantiating\n     0.00 seconds total time\n",
    "Plan computed:\n   Time: (ACTION) [action Duration; action Cost]\n 0.0000: (HEAT LEFT) [D:1.00; C:1.00]\n \
     1.0000: (PUT-IN RYE LEFT) [D:1.00; C:1.00]\n 2.0000: (WAIT) [D:1.00; C:1.00]\n\nSolution number: 1\nActions: 3\n",
    "; Version LPG\n0:   (HEAT LEFT) [1])\n1:   (PUT-IN RYE LEFT) [1])\n2:   (WAIT) [1])\n",
    "Number of literals: 7\n (heat right) (heat left)\nb (2.000 | 0.000)(G);;;; Solution Found\n; Cost: 0.002\n\
     0.000: (heat left)  [0.001]\n0.001: (put-in rye left)  [0.001]\n0.002: (wait)  [0.001]\n",
    "PLAN FOUND: 3 steps\nSTEP 0.9: heat(left)\nSTEP 0.10: put-in(rye,left)\nSTEP 1: wait()\n3 actions in the plan.\n",
    "status: SOLVED_SATISFICING\nplan: SequentialPlan:\n    heat(left)\n    put-in(rye, left)\n    wait\n",
    "SequentialPlan([heat(left), put-in(rye, left), wait])",
    "TimeTriggeredPlan:\n    0.0: heat(left)\n    0.5: put-in(rye, left)\n    1.0: wait\n",
    "[t=0.1s, 9 KB] Solution found!\nheat right (1)\nheat left (1)\nput-in rye left (1)\nwait  (1)\n\
     [t=0.1s, 9 KB] Plan length: 4 step(s).\n[t=0.2s, 9 KB] Solution found!\n\
     heat left (1)\nput-in rye left (1)\nwait  (1)\n[t=0.2s, 9 KB] Plan length: 3 step(s).\nSolution found.\n",
];

#[test]
fn each_planners_way_of_printing_is_read() {
    for printout in PRINTOUTS {
        let Outcome { out, err, .. } = validate(printout);
        assert_eq!(out + &err, "valid: 3 steps, cost = 3 (unit cost)\n", "{printout}");
    }
}

#[test]
fn a_wrong_step_is_never_passed_over_as_a_remark() {
    let damages = [
        ("wait", "wiat", "unknown action `wiat`"),
        ("put-in", "putin", "unknown action `putin`"),
        ("rye", "rey", "unknown object `rey`"),
        ("heat", "cool", "(hot left) is false"),
    ];
    for (printout, (right, wrong, complaint)) in
        PRINTOUTS.iter().flat_map(|p| damages.map(|d| (p, d)))
    {
        let damaged = printout.to_lowercase().replace(right, wrong);
        assert_contains!(validate(&damaged).fails(1), complaint);
    }
    assert_contains!(validate("(heat left)\nand then\n(wait)").fails(1), "plan:2:1");
    let broken = "Solution found!\nheat left (1)\nout of paper\nput-in rye left (1)\nwait (1)";
    assert_contains!(validate(broken).fails(1), "this is no step", "plan:3:1");
}

#[test]
fn time_stamps_order_the_steps() {
    validate("10: (wait)\n9.5: (put-in rye left)\n2: (heat left)").ok();
    let late = validate("3: (heat left)\n1: (put-in rye left)\n5: (wait)").fails(1);
    assert_contains!(late, "step 1, (put-in rye left)", "plan:2:4");
    let partly = validate("3: (heat left)\n1: (put-in rye left)\n(wait)");
    assert_contains!(partly.err, "warning: this step has no time stamp", "plan:3:1");
    partly.ok();
}

#[test]
fn steps_at_one_time_must_be_independent() {
    validate(
        "0: (heat left) (heat right)\n0.0: (put-in rye right) (put-in spelt right)\n1: (wait)",
    )
    .ok();
    let clashes = [
        ("0: (heat left)\n0: (put-in rye left)", "(hot left) is false"),
        (
            "0: (put-in rye right)\n0: (cool right)",
            "changes (hot right), on which the second depends",
        ),
        ("STEP 0: heat(left) cool(left)", "the second does the opposite"),
        ("0: (wait)\n0: (put-in rye right)", "changes (in rye right)"),
        ("0: (sweep)\n0: (put-in spelt right)", "changes (in spelt right)"),
    ];
    for (plan, complaint) in clashes {
        assert_contains!(validate(plan).fails(1), complaint, "time");
    }
}
