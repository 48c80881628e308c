; Two towers, Y on C and A on L on X, are to spell CLAY from the top down. X may end anywhere.
(define (problem spell)
  (:domain blocksworld)
  (:objects c l a y x)
  (:init (arm-empty)
         (clear y) (on y c) (on-table c)
         (clear a) (on a l) (on l x) (on-table x))
  (:goal (and (on c l) (on l a) (on a y))))
