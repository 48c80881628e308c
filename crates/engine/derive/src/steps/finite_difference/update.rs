//! The value that one call passes for the carried expression.
//!
//! These are tried in turn, until one needs the old value or no longer does the expression's work.
//!
//! 1. The laws, as `simplify` uses them.
//! 2. A law that matches only up to arithmetic.
//! 3. The laws about small changes to sets and maps, in `base/changes`.
//! 4. A difference that is worked out from the expression's definition.

use super::instances::Instance;
use crate::place::abridged;
use crate::state::{State, effort_for};
use clay_laws::Difference;
use clay_rewrite::linear::Linear;
use clay_rewrite::{Clause, Context, Reason};
use clay_syntax::{Cost, Error, Law, Name, Op, Prim, Result, Span, Subst, Term, Var};
use std::sync::Arc;

pub(super) struct Update<'a> {
    pub param: &'a Var,
    pub expression: &'a Term,
    pub caller: &'a Name,
    pub callee: &'a Name,
    /// The call's argument for each parameter.
    pub change: Subst,
    /// The expression on those arguments.
    pub naive: Term,
    pub context: Context,
}

impl Update<'_> {
    pub fn value(&self, state: &mut State) -> Result<Term> {
        let (mut value, is_defined) = state.reason(self.caller, |simplifier| {
            let value = simplifier.simplify(&self.naive, &self.context)?;
            Ok((value, simplifier.proves(&self.naive.defined(), &self.context)?))
        })?;
        let mut has_law_of_value = false;
        if self.caller == self.callee && self.is_afresh(state, &value) {
            match self.by_laws(state)? {
                Some(better) => (value, has_law_of_value) = (better, true),
                None => value = self.by_difference(state, value)?,
            }
        }
        let is_defined = is_defined
            || clay_laws::is_defined(&state.theory, &self.naive, &self.context.assumptions)
            || has_law_of_value && self.shows(state, &value.defined())?;
        if is_defined { Ok(value) } else { Err(self.may_be_undefined(state)) }
    }

    /// Whether a value does the expression's work again. A sum of variables is no work.
    fn is_afresh(&self, state: &State, value: &Term) -> bool {
        let expression = state.tidied(self.expression);
        let is_sum = |term: &Term| matches!(term.op, Op::Prim(Prim::Add | Prim::Subtract));
        let repeats = |part: &Term| match part.binder() {
            Some(binder) => expression.binder() == Some(binder),
            None => part.op == expression.op || is_sum(part) && is_sum(&expression),
        };
        if Linear::of(&expression).multiples.keys().all(|part| part.args.is_empty()) {
            return false;
        } else if !value.mentions(&self.param.name) {
            return value.subterms().any(repeats);
        }
        // The old value may only have served to say what the change is.
        let changes = |var: &Var| self.change.get(&var.name).is_some_and(|new| *new != var.term());
        let mut changing = expression.free_vars().into_iter().filter(changes);
        let is_costly = matches!(value.op, Op::Call(_))
            || matches!(value.op, Op::Prim(prim) if prim.cost() == Cost::Linear);
        is_costly
            && repeats(value)
            && !value.args.contains(&self.param.term())
            && changing.any(|var| value.mentions(&var.name))
    }

    fn shows(&self, state: &mut State, claim: &Term) -> Result<bool> {
        state.reason(self.caller, |simplifier| simplifier.proves(claim, &self.context))
    }

    fn simplified(&self, state: &mut State, term: &Term) -> Result<Term> {
        state.reason(self.caller, |simplifier| simplifier.simplify(term, &self.context))
    }

    fn instances(&self, state: &State) -> Vec<Instance> {
        let naive = state.tidied(&self.naive);
        let of_law = |law: &Arc<Law>| {
            let of_clause = |clause: Clause| {
                let conditions = clause.conditions(&state.theory, state.deriver.needs(law));
                Instance::of(law, &clause, &conditions, &naive)
            };
            Vec::from_iter(Clause::of(&law.statement).into_iter().filter_map(of_clause))
        };
        let laws = state.theory.laws.iter().chain(state.deriver.laws()).chain(state.deriver.base());
        laws.flat_map(of_law).collect()
    }

    fn failing_premise(&self, state: &mut State, instance: &Instance) -> Result<Option<Term>> {
        for premise in &instance.premises {
            if !self.shows(state, premise)? {
                return Ok(Some(state.tidied(premise)));
            }
        }
        Ok(None)
    }

    /// What an attempt has used is recorded only if it succeeds.
    fn by_laws(&self, state: &mut State) -> Result<Option<Term>> {
        let reasons = state.reasons.clone();
        for instance in self.instances(state) {
            if self.failing_premise(state, &instance)?.is_none() {
                let value = self.simplified(state, &instance.right)?;
                if !self.is_afresh(state, &value) {
                    state.reasons.insert(Reason::Law(instance.law));
                    return Ok(Some(value));
                }
            }
            state.reasons = reasons.clone();
        }
        state.deriver.follow_changes(true);
        let value = self.simplified(state, &self.naive);
        state.deriver.follow_changes(false);
        let value = Some(value?)
            .filter(|value| value.mentions(&self.param.name) && !self.is_afresh(state, value));
        if value.is_none() {
            state.reasons = reasons;
        }
        Ok(value)
    }

    /// `afresh` is all that the laws have made of the expression. Scripts have always been able to carry a
    /// built-in's value that is worked out afresh, so only for a call is that refused.
    fn by_difference(&self, state: &mut State, afresh: Term) -> Result<Term> {
        let difference = Difference {
            theory: &state.theory,
            carried: self.param,
            term: self.expression,
            change: &self.change,
            assumptions: &self.context.assumptions,
        };
        if let Some(value) = difference.by_polynomial(&afresh).or_else(|| difference.next_value()) {
            let value = state.tidied(&value).unshadowed(&self.context.scope);
            let right = value
                .assign(std::slice::from_ref(self.param), std::slice::from_ref(self.expression));
            let claim = Term::implies(self.naive.defined(), Term::equal(self.naive.clone(), right));
            let law = self.law(state, "STEP", claim, &[self.expression.defined()]);
            state.test_derived(&law, effort_for(&state.line))?;
            state.reasons.insert(Reason::Law(law.into()));
            return Ok(value);
        }
        let error = self.not_differenced(state, &afresh)?;
        if self.expression.callee().is_some() && !afresh.mentions(&self.param.name) {
            return Err(error);
        }
        state.warnings.push(error);
        Ok(afresh)
    }

    fn not_differenced(&self, state: &mut State, afresh: &Term) -> Result<Error> {
        let name = &self.param.name;
        let cost = format!("each call would compute {} afresh", abridged(afresh));
        let reasons = state.reasons.clone();
        for instance in self.instances(state) {
            let premise = self.failing_premise(state, &instance)?;
            state.reasons = reasons.clone();
            let Some(premise) = premise else { continue };
            let law = &instance.law;
            return Ok(state
                .refuse(format!(
                    "{} would say how {name} changes, but its premise {premise} is not shown",
                    law.name
                ))
                .note(&law.span, "it is stated here")
                .note(&Span::default(), format!("without it, {cost}"))
                .help(format!(
                    "test that before the call, or make it an input condition of {}",
                    self.callee
                )));
        }
        let error = state
            .refuse(format!("no law says how {name} changes from one call to the next"))
            .note(&Span::default(), cost);
        Ok(match state.obstacle(self.expression) {
            Some(obstacle) => obstacle.explain(error),
            None if self.naive.args.iter().all(|arg| arg.as_var().is_some()) => {
                error.help("`simplify` first, so that the call shows how its arguments are built")
            }
            None => {
                let blank = Term::new(Op::Hole, [], self.naive.ty.clone(), &Span::default());
                let law =
                    self.law(state, "STEP", Term::equal(state.tidied(&self.naive), blank), &[]);
                error.help(format!("state what it is, in terms of {}:\n{law}", self.expression))
            }
        })
    }

    /// A law that tests refute is not offered.
    fn may_be_undefined(&self, state: &State) -> Error {
        let Self { param, caller, callee, .. } = self;
        let error = state
            .refuse(format!("{} may be undefined where {caller} calls {callee}", param.name))
            .note(&Span::default(), "an undefined argument would make the whole call undefined");
        let law = self.law(state, "IS-DEFINED", state.tidied(&self.naive).defined(), &[]);
        match (state.test)(&state.theory, &law, effort_for(&state.line)) {
            Ok(_) => error.help(format!("if it never is, say so:\n{law}")),
            Err(_) => error.help(format!(
                "make the call only where {} has a value, or carry an expression that always has one",
                abridged(&state.tidied(&self.naive))
            )),
        }
    }

    /// A claim about the call, under what is known there about the claim's variables.
    fn law(&self, state: &State, kind: &str, claim: Term, more: &[Term]) -> Law {
        let is_usable = |fact: &&Term| {
            !fact.mentions(&self.param.name)
                && !fact.callees().any(|name| state.derived.contains(name))
                && state.tidied(fact).as_bool() != Some(true)
        };
        let mut facts =
            Vec::from_iter(self.context.assumptions.iter().chain(more).filter(is_usable).cloned());
        let mut vars = claim.free_vars();
        let mut premises = Vec::new();
        while let Some(position) =
            facts.iter().position(|fact| !fact.free_vars().is_disjoint(&vars))
        {
            vars.extend(facts[position].free_vars());
            premises.push(state.tidied(&facts.remove(position)));
        }
        let statement =
            Term::forall(&Vec::from_iter(vars), Term::implies(Term::and(premises), claim));
        Law::new(Name::new(&format!("{}-{kind}", self.param.name)), statement, Span::default())
    }
}
