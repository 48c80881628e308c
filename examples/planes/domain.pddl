; Packages, and planes that can fly from any place to any other.
(define (domain planes)
  (:requirements :strips :typing)
  (:types plane package - thing  place)
  (:predicates (at ?x - thing ?where - place) (in ?x - package ?plane - plane))

  (:action fly :parameters (?plane - plane ?from ?to - place)
    :precondition (at ?plane ?from)
    :effect (and (not (at ?plane ?from)) (at ?plane ?to)))

  (:action load :parameters (?x - package ?plane - plane ?where - place)
    :precondition (and (at ?plane ?where) (at ?x ?where))
    :effect (and (not (at ?x ?where)) (in ?x ?plane)))

  (:action unload :parameters (?x - package ?plane - plane ?where - place)
    :precondition (and (at ?plane ?where) (in ?x ?plane))
    :effect (and (not (in ?x ?plane)) (at ?x ?where))))
