//! Factors one conjunction into views and what is left. `vars` are the variables that it finds.

use super::Factorer;
use crate::candidate::Candidate;
use crate::flatten::flatten;
use crate::locality::check_local;
use crate::omission::Obstacle;
use crate::scope::Scope;
use clay_syntax::{Name, Op, Term, Var};
use clay_theory::generator::{components, opened, ranged};
use std::cmp::Reverse;
use std::slice;

/// The most branches that one disjunction is split into, each with views of its own.
const MAX_BRANCHES: usize = 6;

impl Factorer<'_> {
    /// The conjunction, in terms of views. It is left as written if it needs none.
    pub(super) fn condition(&mut self, vars: &[Var], conjuncts: &[Term], is_counted: bool) -> Term {
        self.under(vars, |this| this.conjunction(vars, conjuncts, is_counted, true))
    }

    fn conjunction(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        is_counted: bool,
        may_split: bool,
    ) -> Term {
        let is_search = |name: &Name| self.theory.functions[name].recursion.in_place.is_some();
        if !conjuncts.iter().flat_map(Term::callees).any(is_search)
            && let Some(factored) = self.factored(vars, conjuncts, is_counted, may_split)
        {
            return factored;
        }
        Term::and(conjuncts.iter().map(|conjunct| self.term(conjunct)))
    }

    fn factored(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        is_counted: bool,
        may_split: bool,
    ) -> Option<Term> {
        let flat = self.flattened(vars, conjuncts);
        let flat = Vec::from_iter(flat.iter().map(|c| c.unshadowed(&self.place.variables)));
        let rewritten = Vec::from_iter(flat.iter().map(|conjunct| self.term(conjunct)));
        for (conjunct, rewritten) in flat.iter().zip(&rewritten).filter(|_| may_split) {
            if let Some(branches) = self.branches(vars, conjunct)
                && check_local(&self.scope(), &self.conserved, rewritten).is_err()
            {
                return self.split(vars, &flat, conjunct, &branches);
            }
        }
        let conjuncts = self.gather_into_views(vars, rewritten, is_counted);
        let reads_view = |conjunct: &Term| {
            self.scope().atom(conjunct).is_some_and(|atom| atom.relation.callee().is_some())
        };
        conjuncts.iter().any(reads_view).then(|| Term::and(conjuncts))
    }

    fn flattened(&self, vars: &[Var], conjuncts: &[Term]) -> Vec<Term> {
        flatten(&Scope { theory: self.original, ..self.scope() }, &self.totality, vars, conjuncts)
    }

    /// Those of a disjunction, if each gives values to some variable.
    fn branches(&self, vars: &[Var], conjunct: &Term) -> Option<Vec<Term>> {
        let branches = opened(conjunct).filter(|open| open.op == Op::Or)?.args.clone();
        let gives_values = |branch: &Term| {
            let conjuncts = self.flattened(vars, branch.conjuncts());
            let is_ranged =
                |var: &Var| conjuncts.iter().any(|c| !ranged(c, slice::from_ref(var)).is_empty());
            vars.iter().filter(|var| branch.mentions(&var.name)).any(is_ranged)
        };
        (branches.len() <= MAX_BRANCHES && branches.iter().all(gives_values)).then_some(branches)
    }

    /// `P & (A or B)` as `A & P or B & P`, so that a branch which is local can have a view, although
    /// the whole disjunction is not. Conjuncts that are not linked to it by variables stay outside.
    fn split(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        disjunction: &Term,
        branches: &[Term],
    ) -> Option<Term> {
        let groups = components(vars, conjuncts);
        let (_, linked) = groups.iter().find(|(_, group)| group.contains(disjunction))?;
        let outside = Vec::from_iter(conjuncts.iter().filter(|c| !linked.contains(c)).cloned());
        let shared = Vec::from_iter(linked.iter().filter(|c| *c != disjunction).cloned());
        let outside = self.conjunction(vars, &outside, false, false);
        let branch =
            |own: &Term| self.conjunction(vars, &[own.conjuncts(), &shared].concat(), false, false);
        Some(Term::and([outside, Term::or(branches.iter().map(branch))]))
    }

    /// Gives each guard the local conjuncts that it covers. The uses of the views come first in the
    /// result, and then the conjuncts that are left.
    fn gather_into_views(
        &mut self,
        vars: &[Var],
        mut rest: Vec<Term>,
        is_counted: bool,
    ) -> Vec<Term> {
        let mut local = Vec::new();
        let mut nonlocal = Vec::new();
        for conjunct in rest.iter().filter(|conjunct| conjunct.mentions_any(vars)) {
            match check_local(&self.scope(), &self.conserved, conjunct) {
                Ok(()) => local.push(conjunct.clone()),
                Err(obstacle) => nonlocal.push((conjunct.clone(), obstacle)),
            }
        }
        let guards = self.guards(&local);
        let mut made = Vec::new();
        let mut declined = None;
        for guard in &guards {
            if !rest.contains(guard) {
                continue;
            }
            let scope = self.scope();
            // A constant filter costs nothing to keep, so every guard that covers it gets it.
            let offered = local.iter().filter(|c| rest.contains(c) || !scope.changes(c));
            let candidate = Candidate::new(&scope, vars, guard.clone(), offered);
            if candidate.filters.is_empty() {
                continue;
            }
            match candidate.check_worth(&scope, is_counted).and_then(|()| self.check_room()) {
                Ok(()) => {
                    rest.retain(|c| c != guard && !candidate.filters.contains(c));
                    made.push((self.adopt(&candidate), candidate.key));
                }
                Err(obstacle) => _ = declined.get_or_insert((candidate.condition(), obstacle)),
            }
        }
        for (view, key) in &made {
            self.omit_from(view, key, vars, &rest, &nonlocal);
        }
        if made.is_empty() && !guards.is_empty() {
            for (condition, obstacle) in nonlocal.into_iter().chain(declined) {
                self.omit(None, &condition, obstacle);
            }
        }
        made.into_iter().map(|(view, _)| view).chain(rest).collect()
    }

    /// The conjuncts that test one tuple of a relation, the widest first. A constant set of single
    /// values is most likely a type, and so large, and comes last.
    fn guards(&self, local: &[Term]) -> Vec<Term> {
        let scope = self.scope();
        let is_guard = |conjunct: &&Term| {
            scope.atom(conjunct).is_some_and(|atom| atom.hidden.is_empty() && atom.is_plain())
        };
        let mut guards = Vec::from_iter(local.iter().filter(is_guard).cloned());
        guards.sort_by_key(|guard| {
            let width = scope.variables(guard).len();
            let is_type = width == 1 && !scope.changes(guard);
            (Reverse(width), is_type)
        });
        guards
    }

    /// Records why each conjunct of `rest` has not joined a view whose guard has these variables.
    fn omit_from(
        &mut self,
        view: &Term,
        key: &[Var],
        vars: &[Var],
        rest: &[Term],
        nonlocal: &[(Term, Obstacle)],
    ) {
        for conjunct in rest {
            let other = self.scope().variables(conjunct).into_iter().find(|var| !key.contains(var));
            let obstacle = match (nonlocal.iter().find(|(term, _)| term == conjunct), other) {
                (Some((_, obstacle)), _) => obstacle.clone(),
                (None, Some(var)) if conjunct.mentions_any(vars) => {
                    Obstacle::OtherVariable(var.name)
                }
                _ => Obstacle::Invariant,
            };
            self.omit(Some(view), conjunct, obstacle);
        }
    }
}
