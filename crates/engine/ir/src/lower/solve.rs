//! Orders conjuncts into tests and loops, so that every variable gets its values.

use super::Lowerer;
use crate::{Kind, LocalId, Stmt};
use clay_syntax::{Binder, Error, Op, Prim, Result, Term, Type, Var};
use clay_theory::bounds::with_intervals;
use clay_theory::generator::{self, Generator, opened, ranged};
use clay_values::words::MAX_TUPLE;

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
        let (all, unbound) = (std::mem::take(&mut goal.conjuncts), &goal.unbound);
        // A recursive call waits for every other conjunct, since any of them may be its guard.
        let only_recursion = all.iter().all(|conjunct| self.reenters(conjunct));
        let is_ready = |c: &Term| !c.mentions_any(unbound) && (only_recursion || !self.reenters(c));
        let tests: Vec<Term>;
        (tests, goal.conjuncts) = all.into_iter().partition(is_ready);
        if !tests.is_empty() {
            let test = self.expr(&Term::and(tests))?;
            return Ok(guarded(test, self.solve(goal, order, found)?));
        }
        let is_free = !matches!(order, Order::Written(_) | Order::Search(_));
        let is_stored = is_free && self.reads_store(&goal);
        if is_free && !is_stored {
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

    /// A goal in which the predicates that hold generators for its variables have been unfolded.
    pub(super) fn goal(&self, vars: &[Var], conjuncts: &[Term]) -> Goal {
        const MAX_CONJUNCTS: usize = 64;
        let (mut goal, mut i) = (Goal::new(vars, conjuncts), 0);
        while i < goal.conjuncts.len().min(MAX_CONJUNCTS) {
            let call = &goal.conjuncts[i];
            let is_plain = |name| {
                self.calls.group(name).is_none()
                    && self.theory.functions[name].recursion.memoized.is_none()
            };
            let is_simple = call.callee().is_some_and(is_plain)
                && call.mentions_any(vars)
                && call.args.iter().all(|arg| arg.args.is_empty() && self.totality.is_defined(arg));
            match is_simple
                .then(|| self.theory.unfold(call))
                .flatten()
                .map(|body| self.goal(vars, self.stored().exposed(&body).conjuncts()).conjuncts)
            {
                Some(body) if vars.chunks(1).any(|var| gives_values(&body, var)) => {
                    let length = body.len();
                    goal.conjuncts.splice(i..=i, body);
                    i += length;
                }
                _ => i += 1,
            }
        }
        goal
    }

    /// Does the same inside a conjunct's disjunctions and existentials.
    fn unfolded(&self, vars: &[Var], conjunct: &Term) -> Term {
        let vars = [vars, conjunct.bound()].concat();
        let part = |part: &Term| match part.callee() {
            Some(_) => Term::and(self.goal(&vars, std::slice::from_ref(part)).conjuncts),
            None => self.unfolded(&vars, part),
        };
        match conjunct.op {
            Op::And => Term::and(conjunct.args.iter().map(part)),
            Op::Or | Op::Bind(Binder::Exists, _) => conjunct.map_args(part),
            _ => conjunct.clone(),
        }
    }

    /// Where a scan would come next, but a disjunction or an existential can be solved by lookups
    /// alone, makes a generator of that and puts it first.
    fn avoid_scan(&self, goal: &mut Goal, order: &Order) {
        let Some(best) = self.best_generator(goal, order, false).map(|i| &goal.conjuncts[i]) else {
            return;
        };
        if is_lookup(best, &goal.unbound) || best.args[1].binder().is_some() {
            return;
        }
        let solved = |conjunct: &Term| {
            let open = opened(conjunct)
                .filter(|_| !self.reenters(conjunct))?
                .avoiding(|name| self.is_taken(name, &goal.unbound));
            let vars: Vec<Var> =
                goal.unbound.iter().filter(|var| conjunct.mentions(&var.name)).cloned().collect();
            let (all, branches) = (
                [&vars[..], open.bound()].concat(),
                if open.bound().is_empty() { open.disjuncts() } else { &open.args },
            );
            let by_lookups = |branch: &Term| {
                let mut unbound = all.clone();
                while let Some(lookup) = branch.conjuncts().iter().find(|c| is_lookup(c, &unbound))
                {
                    unbound.retain(|var| !lookup.mentions(&var.name));
                }
                unbound.is_empty()
            };
            (vars.len() <= MAX_TUPLE && branches.iter().all(by_lookups))
                .then(|| Goal::new(&vars, std::slice::from_ref(conjunct)).projection(&vars))
        };
        let mut candidates = goal
            .conjuncts
            .iter()
            .enumerate()
            .filter(|(_, conjunct)| conjunct.mentions_any(&goal.unbound));
        if let Some((i, generator)) =
            candidates.find_map(|(i, conjunct)| Some((i, solved(conjunct)?)))
        {
            goal.conjuncts.remove(i);
            goal.conjuncts.insert(0, generator);
        }
    }

    /// The position of the generator to use next, among those that are, or are not, recursive.
    pub(super) fn best_generator(
        &self,
        goal: &Goal,
        order: &Order,
        recursive: bool,
    ) -> Option<usize> {
        let cost = |conjunct: &Term| {
            let generator = Generator::of(conjunct, &goal.unbound)?;
            let pattern = &generator.pattern.args;
            let open = pattern.iter().filter(|part| part.mentions_any(&goal.unbound)).count();
            // In `[X | X in S & X = 0]` the equation is a test, since S may hold 0 twice.
            let is_drawn = |other: &Term| {
                other.as_member().is_some_and(|(pattern, _)| {
                    pattern.mentions_any(&generator.binds(&goal.unbound))
                })
            };
            (self.waits(conjunct, order) == recursive).then_some(match order {
                Order::Written(_) if goal.conjuncts.iter().any(is_drawn) => 1,
                _ if !generator.ranges => 0,
                Order::Written(_) | Order::Search(_) => 1,
                // With no sizes to go by: a lookup on some components beats a scan.
                _ if open < pattern.len() => open,
                _ => usize::MAX,
            })
        };
        let costs = goal.conjuncts.iter().enumerate().filter_map(|(i, c)| Some((cost(c)?, i)));
        costs.min().map(|(_, i)| i)
    }

    /// Whether a generator is used only when there is no other. A search makes the call that gives its
    /// value last, even when a step has taken that call out of its recursion.
    fn waits(&self, conjunct: &Term, order: &Order) -> bool {
        let gives_value = |found: &[Var]| {
            matches!(found, [_]) && conjunct.is_prim(Prim::Equal) && conjunct.mentions_any(found)
        };
        self.reenters(conjunct) || matches!(order, Order::Search(found) if gives_value(found))
    }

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
        match goal.conjuncts.iter().position(|c| c.mentions_any(&goal.unbound) && is_existential(c))
        {
            Some(i) if !matches!(order, Order::Written(_)) => self.open(goal, i, order, found),
            _ => {
                let unfolded = goal.conjuncts.iter().map(|c| self.unfolded(&goal.unbound, c));
                let bounded = with_intervals(&goal.unbound, &Vec::from_iter(unfolded));
                if bounded == goal.conjuncts {
                    return Err(self.no_values(&goal, order));
                }
                self.solve(Goal { conjuncts: bounded, ..goal }, order, found)
            }
        }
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
        for branch in
            if open.op == Op::Or || open.bound().is_empty() { open.disjuncts() } else { &open.args }
        {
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

pub(super) fn components(vars: &[Var], conjuncts: &[Term]) -> Vec<Goal> {
    let groups = generator::components(vars, conjuncts).into_iter();
    groups.map(|(unbound, conjuncts)| Goal { unbound, conjuncts }).collect()
}

fn gives_values(conjuncts: &[Term], var: &[Var]) -> bool {
    with_intervals(var, conjuncts).iter().any(|conjunct| !ranged(conjunct, var).is_empty())
}

/// Whether a conjunct gives values without going through a whole collection.
pub(super) fn is_lookup(conjunct: &Term, unbound: &[Var]) -> bool {
    Generator::of(conjunct, unbound)
        .is_some_and(|g| !g.ranges || g.pattern.args.iter().any(|part| !part.mentions_any(unbound)))
}

/// `if test { body }`, joined with a test that the body starts with.
pub(super) fn guarded(test: crate::Expr, body: Vec<Stmt>) -> Vec<Stmt> {
    let conjuncts =
        |test: crate::Expr| if let Kind::And(all) = test.kind { all } else { vec![test] };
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
