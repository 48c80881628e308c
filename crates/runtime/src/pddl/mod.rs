//! Reading PDDL, and the command line of a derived planner. Nothing here searches.

modules!(domain, formula, planner, problem, sexp, symbols, task);
