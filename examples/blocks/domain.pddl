; Blocks on a table, moved one at a time by an arm.
(define (domain blocksworld)
  (:requirements :strips)
  (:predicates (on ?above ?below) (on-table ?block) (clear ?block) (holding ?block) (arm-empty))

  (:action pickup
    :parameters (?x)
    :precondition (and (arm-empty) (on-table ?x) (clear ?x))
    :effect (and (not (arm-empty)) (not (on-table ?x)) (not (clear ?x)) (holding ?x)))

  (:action unstack
    :parameters (?x ?y)
    :precondition (and (arm-empty) (clear ?x) (on ?x ?y))
    :effect (and (not (arm-empty)) (not (on ?x ?y)) (not (clear ?x)) (holding ?x) (clear ?y)))

  (:action putdown
    :parameters (?x)
    :precondition (holding ?x)
    :effect (and (not (holding ?x)) (arm-empty) (on-table ?x) (clear ?x)))

  (:action stack
    :parameters (?x ?y)
    :precondition (and (holding ?x) (clear ?y))
    :effect (and (not (holding ?x)) (not (clear ?y)) (arm-empty) (on ?x ?y) (clear ?x))))
