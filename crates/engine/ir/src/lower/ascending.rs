//! Solutions in ascending order, found as they are wanted.
//!
//! `some` and depth-first search usually take the first solution and no more, so building the whole
//! set would be waste: with three independent variables of 300 values each, 27 million tuples.

use super::Lowerer;
use super::solve::{Found, Goal, Order, components, guarded};
use super::stored::Move;
use crate::Stmt;
use clay_syntax::{Binder, Prim, Result, Term, Type, Var};
use clay_theory::generator::Generator;

/// The code that follows a choice is repeated for each former, so this bounds its growth.
const MAX_FORMERS: usize = 16;
const MAX_VARIABLES: usize = 8;

impl<'a> Lowerer<'a> {
    /// Binds the next variables of `key`: from one set if that is the best way to get them and has
    /// them in order, else from the solutions of just the conjuncts that they are connected to.
    pub(super) fn ascending(
        &mut self,
        goal: Goal,
        key: &[Var],
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let order = Order::Ascending(key.to_vec());
        let key: Vec<Var> = key.iter().filter(|var| goal.unbound.contains(var)).cloned().collect();
        let parts = components(&goal.unbound, &goal.conjuncts);
        let Some(part) = parts.iter().find(|part| part.unbound.contains(&key[0])) else {
            return Err(self.no_values(&Goal::new(&key[..1], &[]), &order));
        };
        let without = |dropped: &[Term]| {
            let kept = goal.conjuncts.iter().filter(|conjunct| !dropped.contains(conjunct));
            Goal { unbound: goal.unbound.clone(), conjuncts: kept.cloned().collect() }
        };
        let is_in_order = |conjunct: &&Term| {
            let generator = Generator::of(conjunct, &goal.unbound).expect("it was chosen as one");
            !generator.ranges || key.starts_with(&generator.binds(&goal.unbound))
        };
        let best = match self.next_move(part, Some(&key[0])) {
            Some(Move::Generate(i)) => Some(i),
            Some(next) if key[0].ty == Type::Int => {
                return self.ascend_in_store(&goal, part, &next, &order, found);
            }
            Some(_) => None,
            None => self.best_generator(part, &order, false),
        };
        let best = best.map(|i| &part.conjuncts[i]);
        if let Some(conjunct) = best.filter(is_in_order) {
            return self.generate(conjunct, without(std::slice::from_ref(conjunct)), &order, found);
        }
        let leading = key.iter().take_while(|var| part.unbound.contains(var)).count();
        let is_whole = !key[leading..].iter().any(|var| part.unbound.contains(var));
        let rest = without(if is_whole { &part.conjuncts } else { &[] });
        self.generate(&part.projection(&key[..leading]), rest, &order, found)
    }

    /// The parts of a union whose members can be found in ascending order, one part at a time. A part is
    /// one former, or the union of several that apply the same constructor.
    pub(super) fn lazy_formers(&self, set: &Term) -> Option<Vec<Term>> {
        let formers = set.operands(Prim::Union);
        let is_small =
            |former: &&Term| self.is_plain_former(former) && former.bound().len() <= MAX_VARIABLES;
        let takes_all = self.source.recursion.best_first.is_some();
        if takes_all || formers.iter().any(|former| former.binder() != Some(&Binder::SetOf)) {
            return None;
        } else if let [only] = &formers[..] {
            return is_small(only).then(|| vec![(*only).clone()]);
        }
        let tag = |former: &Term| self.theory.tag(former.element());
        let parts = Vec::from_iter(formers.chunk_by(|a, b| tag(a) == tag(b)));
        let tags: Vec<usize> = parts.iter().map(|part| tag(part[0])).collect::<Option<_>>()?;
        let is_lazy = (2..=MAX_FORMERS).contains(&parts.len())
            && tags.is_sorted()
            && formers.iter().all(is_small);
        let union = |part: &&[&Term]| {
            part.iter().copied().cloned().reduce(|a, b| Term::prim(Prim::Union, [a, b]))
        };
        is_lazy.then(|| parts.iter().filter_map(union).collect())
    }

    /// Matches the pattern with each member of each former in turn.
    pub(super) fn choices(
        &mut self,
        formers: &[Term],
        pattern: &Term,
        goal: &Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let mut statements = Vec::new();
        for former in formers {
            if former.binder().is_none() {
                let member = Term::member(pattern.clone(), former.clone());
                statements.extend(self.generate(&member, goal.clone(), order, found)?);
                continue;
            }
            let former = former.avoiding(|name| self.is_taken(name, &goal.unbound));
            let vars = former.bound();
            let [element, condition] = former.parts();
            let conjuncts = condition.conjuncts();
            let in_element =
                element.free_vars().into_iter().filter_map(|v| vars.iter().find(|var| **var == v));
            let key = Order::Ascending(in_element.cloned().collect());
            let chosen = &mut |this: &mut Self| {
                let mut goal = goal.clone();
                goal.conjuncts.insert(0, Term::equal(pattern.clone(), element.clone()));
                this.solve(goal, order, found)
            };
            let mut loops = self.solve(self.goal(vars, conjuncts), &key, chosen)?;
            // An inner loop that would be empty is found out once, not on each turn of the outer ones.
            let independent = components(vars, conjuncts);
            if independent.iter().filter(|part| !part.unbound.is_empty()).count() > 1 {
                loops = guarded(self.exists(vars, conjuncts)?, loops);
            }
            statements.extend(loops);
        }
        Ok(statements)
    }
}
