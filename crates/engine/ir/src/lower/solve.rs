//! Orders conjuncts into tests and loops, so that every variable gets its values.
//!
//! ```text
//! ex (X, Y) (Y > 9 & X in S & Y = X * X & X > 0)
//!
//! for X in S              the only generator that can be used yet
//!   if X > 0              a test is made as soon as its variables have values
//!     let Y = X * X       the equation has become a generator
//!     if Y > 9
//!       yield true        what the caller wants done for each solution
//! ```
//!
//! Where no conjunct is a generator, it looks inside an `or` or an `ex`, then inside the predicates that
//! are called, and last for bounds such as `1 <= I & I <= N`. [`super::generators`] chooses among
//! generators, and [`super::loops`] makes the statement for one.

use super::Lowerer;
use crate::{Expr, Kind, LocalId, Stmt};
use clay_syntax::{Binder, Error, Result, Term, Type, Var};
use clay_theory::bounds::with_intervals;
use clay_theory::generator::{self, Generator, branches, opened, ranged};

/// Variables that have no values yet, and what must hold of them.
#[derive(Clone)]
pub(super) struct Goal {
    pub unbound: Vec<Var>,
    pub conjuncts: Vec<Term>,
}

/// Which solutions are wanted, and how they must come. Each holds the variables that are needed.
pub(super) enum Order {
    /// Any one, as the loops are left at once.
    First,
    /// All, in any order and perhaps repeated.
    Any(Vec<Var>),
    /// The generators nest as they are written, and each gives its elements in its own order.
    Written(Vec<Var>),
    /// As written, but each gives its elements in ascending order.
    Search(Vec<Var>),
    /// In ascending order of the tuple of these variables.
    Ascending(Vec<Var>),
    /// As `Any` for one integer, but enough if they include the least that is not below this local.
    Least(Var, LocalId),
}

/// Makes the statements to run for each solution, with the variables in scope.
pub(super) type Found<'f, 'a> = &'f mut dyn FnMut(&mut Lowerer<'a>) -> Result<Vec<Stmt>>;

impl<'a> Lowerer<'a> {
    pub(super) fn solve(
        &mut self,
        mut goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        // Simplifying may leave `false` in the place of a variable's generator.
        if goal.conjuncts.iter().any(|conjunct| conjunct.as_bool() == Some(false)) {
            return Ok(Vec::new());
        }
        let tests = self.take_ready_tests(&mut goal);
        if !tests.is_empty() {
            let test = self.expr(&Term::and(tests))?;
            return Ok(guarded(test, self.solve(goal, order, found)?));
        }
        let may_reorder = !matches!(order, Order::Written(_) | Order::Search(_));
        let is_stored = may_reorder && self.reads_store(&goal);
        if may_reorder && !is_stored {
            self.avoid_scan(&mut goal, order);
        }
        let needed = order.needed().iter().find(|var| goal.unbound.contains(var));
        match (needed, order) {
            (None, _) if goal.conjuncts.is_empty() => found(self),
            (None, _) if !matches!(order, Order::First) => {
                let rest = self.exists(&goal.unbound, &goal.conjuncts)?;
                Ok(guarded(rest, found(self)?))
            }
            (_, Order::Ascending(key)) => self.ascending(goal, key, found),
            _ if is_stored => self.join(goal, order, found),
            _ => self.advance(goal, order, found),
        }
    }

    /// Takes out the conjuncts whose variables all have values.
    fn take_ready_tests(&self, Goal { unbound, conjuncts }: &mut Goal) -> Vec<Term> {
        // A recursive call waits for every other conjunct, since any of them may be its guard.
        let only_recursion = conjuncts.iter().all(|conjunct| self.reenters(conjunct));
        let is_ready = |conjunct: &mut Term| {
            !conjunct.mentions_any(unbound) && (only_recursion || !self.reenters(conjunct))
        };
        conjuncts.extract_if(.., is_ready).collect()
    }

    /// Gives some more variables their values, and goes on with the rest of the goal.
    pub(super) fn advance(
        &mut self,
        mut goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        for recursive in [false, true] {
            if let Some(i) = self.best_generator(&goal, order, recursive) {
                let conjunct = goal.conjuncts.remove(i);
                return self.generate(&conjunct, goal, order, found);
            }
            let helps = |conjunct: &Term| {
                self.waits(conjunct, order) == recursive
                    && !ranged(conjunct, &goal.unbound).is_empty()
            };
            if let Some(i) = goal.conjuncts.iter().position(helps) {
                return self.open(goal, i, order, found);
            }
        }
        // Two existentials may each hold a generator that the other needs.
        let is_existential =
            |c: &Term| opened(c).is_some_and(|c| c.binder() == Some(&Binder::Exists));
        let inner =
            goal.conjuncts.iter().position(|c| c.mentions_any(&goal.unbound) && is_existential(c));
        if let Some(i) = inner.filter(|_| !matches!(order, Order::Written(_))) {
            return self.open(goal, i, order, found);
        }
        let unfolded = goal.conjuncts.iter().map(|c| self.unfolded(&goal.unbound, c));
        let bounded = with_intervals(&goal.unbound, &Vec::from_iter(unfolded));
        if bounded == goal.conjuncts {
            return Err(self.no_values(&goal, order));
        }
        self.solve(Goal { conjuncts: bounded, ..goal }, order, found)
    }

    /// Goes on with the generators inside an existential or a disjunction.
    pub(super) fn open(
        &mut self,
        mut goal: Goal,
        i: usize,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let conjunct = goal.conjuncts.remove(i);
        if let Order::Written(_) = order {
            // A sequence must not get an element once for each way in which the conjunct holds.
            let names = ranged(&conjunct, &goal.unbound);
            let vars: Vec<Var> =
                goal.unbound.iter().filter(|v| names.contains(&v.name)).cloned().collect();
            let inner = Goal::new(&goal.unbound, std::slice::from_ref(&conjunct));
            goal.conjuncts.insert(i, conjunct);
            return self.generate(&inner.projection(&vars), goal, order, found);
        }
        let open = opened(&conjunct)
            .expect("it gives values")
            .avoiding(|name| self.is_taken(name, &goal.unbound));
        goal.unbound.extend_from_slice(open.bound());
        let mut statements = Vec::new();
        for branch in branches(&open) {
            let mut goal = goal.clone();
            goal.conjuncts.splice(i..i, branch.conjuncts().iter().cloned());
            statements.extend(self.solve(goal, order, found)?);
        }
        Ok(statements)
    }
}

impl Goal {
    pub fn new(unbound: &[Var], conjuncts: &[Term]) -> Self {
        Self { unbound: unbound.to_vec(), conjuncts: conjuncts.to_vec() }
    }

    /// `<vars> in {<vars> | this goal}`, a generator for some of the variables.
    pub fn projection(&self, vars: &[Var]) -> Term {
        let pattern = Term::tuple(vars.iter().map(Var::term));
        let values =
            Term::set_of(&self.unbound, pattern.clone(), Term::and(self.conjuncts.clone()));
        Term::member(pattern, values)
    }
}

impl Order {
    pub fn needed(&self) -> &[Var] {
        match self {
            Self::First => &[],
            Self::Least(var, _) => std::slice::from_ref(var),
            Self::Any(vars) | Self::Written(vars) | Self::Search(vars) | Self::Ascending(vars) => {
                vars
            }
        }
    }
}

/// The parts of a goal that share no variable, and so can be solved apart.
pub(super) fn components(vars: &[Var], conjuncts: &[Term]) -> Vec<Goal> {
    let groups = generator::components(vars, conjuncts).into_iter();
    groups.map(|(unbound, conjuncts)| Goal { unbound, conjuncts }).collect()
}

/// Whether a conjunct gives values without going through a whole collection.
pub(super) fn is_lookup(conjunct: &Term, unbound: &[Var]) -> bool {
    Generator::of(conjunct, unbound)
        .is_some_and(|g| !g.ranges || g.pattern.args.iter().any(|part| !part.mentions_any(unbound)))
}

/// `if test { body }`, joined with a test that the body starts with.
pub(super) fn guarded(test: Expr, body: Vec<Stmt>) -> Vec<Stmt> {
    let conjuncts = |test: Expr| if let Kind::And(all) = test.kind { all } else { vec![test] };
    match <[Stmt; 1]>::try_from(body) {
        Ok([Stmt::If(inner, body)]) => {
            vec![Stmt::If(Kind::And([conjuncts(test), conjuncts(inner)].concat()).test(), body)]
        }
        Ok(only) => vec![Stmt::If(test, only.into())],
        Err(body) => vec![Stmt::If(test, body)],
    }
}

impl Lowerer<'_> {
    /// Why a goal cannot be solved.
    pub(super) fn no_values(&self, goal: &Goal, order: &Order) -> Error {
        let matters = |var: &&Var| {
            order.needed().contains(var) || goal.conjuncts.iter().any(|c| c.mentions(&var.name))
        };
        // Blame a variable that no conjunct would give values to even if the others had theirs.
        let is_cause = |var: &&Var| {
            goal.conjuncts.iter().all(|c| ranged(c, std::slice::from_ref(*var)).is_empty())
        };
        let candidates = || goal.unbound.iter().filter(matters);
        let Var { name, span, ty, .. } =
            candidates().find(is_cause).or(candidates().next()).expect("one is unbound");
        let function = &self.source.name;
        let is_specification =
            self.theory.functions.get(function).is_some_and(|f| f.body.is_none());
        let subject =
            if is_specification { &format!("the specification of `{function}`") } else { "this" };
        let error = Error::at(
            span,
            format!("{subject} cannot run, because nothing gives `{name}` its values"),
        )
        .help(format!("add a conjunct such as `{name} in S` or `{name} = E`"));
        // A count is specified by a body: the size of a set of collections.
        let seeks_collections = matches!(
            (order, ty),
            (Order::Any(_) | Order::Ascending(_), Type::Seq(_) | Type::Set(_) | Type::Map(_))
        );
        if is_specification || seeks_collections {
            error.help("a specification runs once a tactic has made a program of it")
        } else {
            error
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_loops;

    #[test]
    fn each_test_is_made_as_early_as_it_can_be() {
        check_loops(
            "ex (X, Y) (Y > 9 & X in S & Y = X * X & X > 0)",
            "for X in S
               if (X > 0)
                 let Y = (X * X)
                 if (Y > 9) yield true
             false",
        );
    }

    #[test]
    fn each_disjunct_gets_a_loop_of_its_own() {
        check_loops(
            "ex (X) ((X in S or X = N) & X > 9)",
            "for X in S
               if (X > 9) yield true
             let X'2 = N
             if (X'2 > 9) yield true
             false",
        );
    }

    #[test]
    fn bounds_serve_where_there_is_no_generator() {
        check_loops(
            "ex (X) (1 <= X & X * X = N & X < N)",
            "for X in 1 .. (N - 1)
               if ((1 <= X) & ((X * X) = N) & (X < N)) yield true
             false",
        );
    }

    #[test]
    fn the_variable_that_is_to_blame_is_named() {
        let expected = "this cannot run, because nothing gives `Y` its values";
        check_loops("ex (X, Y) (X = Y + 1 & Y > N)", expected);
    }
}
