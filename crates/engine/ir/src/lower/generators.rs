//! Finds the generators of a goal, and chooses the one to use next.
//!
//! The sizes of collections are not known, so the choice goes by form. An equation is best, since it needs
//! no loop. Next comes a *lookup*, such as `<N, X> in PAIRS` for a known `N`. A *scan* of a whole
//! collection, such as `X in S`, comes last.

use super::Lowerer;
use super::solve::{Goal, Order, is_lookup};
use clay_syntax::{Binder, Op, Prim, Term, Var};
use clay_theory::bounds::with_intervals;
use clay_theory::generator::{Generator, branches, opened, ranged};
use clay_values::words::MAX_TUPLE;
use std::slice;

impl Lowerer<'_> {
    /// A goal in which the predicates that hold generators for its variables have been unfolded.
    pub(super) fn goal(&self, vars: &[Var], conjuncts: &[Term]) -> Goal {
        const MAX_CONJUNCTS: usize = 64;
        let mut goal = Goal::new(vars, conjuncts);
        let mut next = 0;
        while next < goal.conjuncts.len().min(MAX_CONJUNCTS) {
            match self.body_with_generators(vars, &goal.conjuncts[next]) {
                Some(body) => {
                    let length = body.len();
                    goal.conjuncts.splice(next..=next, body);
                    next += length;
                }
                None => next += 1,
            }
        }
        goal
    }

    /// The conjuncts of a predicate that is called, if they give values to one of the variables.
    fn body_with_generators(&self, vars: &[Var], call: &Term) -> Option<Vec<Term>> {
        let name = call.callee()?;
        let can_unfold = self.calls.group(name).is_none()
            && self.theory.functions[name].recursion.memoized.is_none()
            && call.mentions_any(vars)
            && call.args.iter().all(|arg| arg.args.is_empty() && self.totality.is_defined(arg));
        if !can_unfold {
            return None;
        }
        let body = self.stored().exposed(&self.theory.unfold(call)?);
        let conjuncts = self.goal(vars, body.conjuncts()).conjuncts;
        vars.chunks(1).any(|var| gives_values(&conjuncts, var)).then_some(conjuncts)
    }

    /// Unfolds as [`Self::goal`] does, inside a conjunct's disjunctions and existentials.
    pub(super) fn unfolded(&self, vars: &[Var], conjunct: &Term) -> Term {
        let vars = [vars, conjunct.bound()].concat();
        let part = |part: &Term| match part.callee() {
            Some(_) => Term::and(self.goal(&vars, slice::from_ref(part)).conjuncts),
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
    pub(super) fn avoid_scan(&self, goal: &mut Goal, order: &Order) {
        let Some(best) = self.best_generator(goal, order, false).map(|i| &goal.conjuncts[i]) else {
            return;
        };
        let is_from_former = best.as_member().is_some_and(|(_, source)| source.binder().is_some());
        if is_lookup(best, &goal.unbound) || is_from_former {
            return;
        }
        let better = |(i, conjunct)| Some((i, self.by_lookups(conjunct, &goal.unbound)?));
        if let Some((i, generator)) = goal.conjuncts.iter().enumerate().find_map(better) {
            goal.conjuncts.remove(i);
            goal.conjuncts.insert(0, generator);
        }
    }

    /// A generator of a conjunct's solutions, if lookups give every variable of its branches a value.
    fn by_lookups(&self, conjunct: &Term, unbound: &[Var]) -> Option<Term> {
        if !conjunct.mentions_any(unbound) || self.reenters(conjunct) {
            return None;
        }
        let open = opened(conjunct)?.avoiding(|name| self.is_taken(name, unbound));
        let vars = Vec::from_iter(unbound.iter().filter(|v| conjunct.mentions(&v.name)).cloned());
        let needs_no_scan = |branch: &Term| {
            let mut unbound = [&vars[..], open.bound()].concat();
            while let Some(lookup) = branch.conjuncts().iter().find(|c| is_lookup(c, &unbound)) {
                unbound.retain(|var| !lookup.mentions(&var.name));
            }
            unbound.is_empty()
        };
        (vars.len() <= MAX_TUPLE && branches(&open).iter().all(needs_no_scan))
            .then(|| Goal::new(&vars, slice::from_ref(conjunct)).projection(&vars))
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
    pub(super) fn waits(&self, conjunct: &Term, order: &Order) -> bool {
        let gives_value = |found: &[Var]| {
            matches!(found, [_]) && conjunct.is_prim(Prim::Equal) && conjunct.mentions_any(found)
        };
        self.reenters(conjunct) || matches!(order, Order::Search(found) if gives_value(found))
    }
}

fn gives_values(conjuncts: &[Term], var: &[Var]) -> bool {
    with_intervals(var, conjuncts).iter().any(|conjunct| !ranged(conjunct, var).is_empty())
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_loops;

    #[test]
    fn a_lookup_goes_before_a_scan() {
        check_loops(
            "ex (X) (X in S & <N, X> in PAIRS)",
            "for MEMBER in PAIRS where .1 = N
               if (N = MEMBER.1)
                 let X = MEMBER.2
                 if (X in S) yield true
             false",
        );
    }

    #[test]
    fn an_equation_is_only_a_test_where_repeats_matter() {
        check_loops(
            "empty([X | X in S & X = N])",
            "empty({
               let GATHERED = empty
               for X in S
                 if (X = N) push(GATHERED, X)
               seal(GATHERED)
             })",
        );
    }
}
