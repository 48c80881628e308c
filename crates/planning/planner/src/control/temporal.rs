//! Rules over the sequence of states, by progression.
//!
//! A temporal formula asks something of the present state, and leaves something owed by the next.
//! What is owed is kept in the state, as a set of argument tuples for each temporal operator. So two
//! states count as the same only if they owe the same, and skipping a seen state loses nothing.
//!
//! `always fa (P) (mown(P) & ~here(P) => next ~here(P))` owes `{P | mown(P) & ~here(P)}`. A search that
//! changes its state in place does not make that set again at each step. It takes what was owed,
//! ```text
//! less  {P | P in OWED & ~mown(P)}  and  {P | P in OWED & here(P)},
//! with  {P | mown(P) & ~here(P) & ~(P in OWED)},
//! ```
//! three small sets that the step `maintain` keeps up to date.

use super::expander::Expander;
use super::meaning::Meaning;
use super::scope::{Scope, World};
use crate::declarations::Monitor;
use crate::terms::{self, STATE, bind, field, node, prim, tuple, var, vars};
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::generator::components;

/// The variables and the conditions under which a part of a rule is in force.
#[derive(Clone, Default)]
struct When {
    variables: Vec<Var>,
    conditions: Vec<Term>,
    scope: Scope,
}

impl Expander<'_, '_> {
    /// What a rule `always FORMULA` asks of each state.
    pub(super) fn always(&mut self, formula: &Term) -> Result<Term> {
        self.progress(formula, &When::default())
    }

    /// What a formula asks of the present. What it leaves owed goes into the monitors.
    fn progress(&mut self, formula: &Term, when: &When) -> Result<Term> {
        let temporal = |this: &Self, part: &Term| this.is_temporal(part, &when.scope);
        if !temporal(self, formula) {
            let claim =
                Term::implies(Term::and(when.conditions.clone()), self.term(formula, &when.scope)?);
            return Ok(if when.variables.is_empty() {
                claim
            } else {
                self.words.forall(&when.variables, Vec::new(), &claim)
            });
        }
        let name = self.operator(formula, &when.scope).unwrap_or_default();
        match (&formula.op, name, &formula.args[..]) {
            (Op::And, _, parts) => Ok(Term::and(
                parts.iter().map(|p| self.progress(p, when)).collect::<Result<Vec<_>>>()?,
            )),
            (Op::Implies, _, [premise, claim]) if !temporal(self, premise) => {
                let when = self.given(premise, when)?;
                self.progress(claim, &when)
            }
            (Op::Or, _, parts) if parts.iter().filter(|part| temporal(self, part)).count() == 1 => {
                let mut others = parts.to_vec();
                let position = parts.iter().position(|part| temporal(self, part));
                let claim = others.remove(position.expect("there is one"));
                let when = self.given(&Term::and(Term::or(others).refutation()), when)?;
                self.progress(&claim, &when)
            }
            (Op::Bind(Binder::Forall, written), _, [body]) => {
                let mut inner = when.clone();
                let (declared, guards) = self.declare(written, &mut inner.scope)?;
                self.narrow(&Term::and(body.refutation()), written, &mut inner.scope);
                inner.variables.extend(declared);
                inner.conditions.extend(guards);
                self.progress(body, &inner)
            }
            (_, "NEXT", [then]) => {
                let (monitor, due) = self.owe(then, when)?;
                if self.is_depth_first && !due.variables.is_empty() {
                    let lapses = self.lapses(&due, when);
                    self.monitors[monitor].next = self.changed(monitor, &due, when, lapses);
                }
                self.progress(then, &due)
            }
            (_, "ALWAYS", [claim]) => self.until(formula, claim, &Term::bool(false), when),
            (_, "UNTIL", [claim, release]) if !temporal(self, release) => {
                self.until(formula, claim, release, when)
            }
            _ => Err(Error::at(
                &formula.span,
                "this leaves open which of several futures is required",
            )
            .help(
                "put `next`, `always` and `until` only under `&`, `fa`, one side \
                 of `or`, the right of `=>` and the left of `until`",
            )),
        }
    }

    /// Unless released, the claim holds now and the whole is owed again, whether it is new or was owed.
    fn until(&mut self, whole: &Term, claim: &Term, release: &Term, when: &When) -> Result<Term> {
        let fresh = self.given(&release.negated(), when)?;
        let (monitor, due) = self.owe(whole, &fresh)?;
        let still = self.given(&release.negated(), &due)?;
        let released = self.term(release, &due.scope)?;
        self.monitors[monitor].next = self.changed(monitor, &due, &fresh, [released]);
        Ok(Term::and([self.progress(claim, &fresh)?, self.progress(claim, &still)?]))
    }

    /// Adds a monitor for a formula that the next state owes. Gives its position, and when it is due.
    fn owe(&mut self, formula: &Term, when: &When) -> Result<(usize, When)> {
        const MAX_MONITORS: usize = 1000;
        if self.monitors.len() == MAX_MONITORS {
            return Err(Error::at(&formula.span, "temporal operators nest too deeply here"));
        }
        let is_used = |v: &&Var| {
            when.scope
                .variables
                .iter()
                .any(|(own, ours)| ours.value.as_var() == Some(&v.name) && formula.mentions(own))
        };
        let variables: Vec<Var> = when.variables.iter().filter(is_used).cloned().collect();
        let is_taken = |name: &Name| {
            self.words.predicates.contains(name)
                || self.monitors.iter().any(|m| m.field.name == *name)
        };
        let types = variables.iter().map(|variable| when.scope.typed(variable).ty);
        let monitor = Var::new(
            Name::new("OWED").fresh(is_taken),
            Type::set(terms::tuple_type(types.collect())),
        );
        let is_due = prim(Prim::InSet, [tuple(vars(&variables)), field(var(STATE), &monitor.name)]);
        self.monitors.push(Monitor { field: monitor, next: self.owed(&variables, when) });
        Ok((
            self.monitors.len() - 1,
            When { variables, conditions: vec![is_due], scope: when.scope.clone() },
        ))
    }

    /// What a monitor holds now, less what meets one of `endings`, with what is newly in force.
    fn changed(
        &self,
        monitor: usize,
        due: &When,
        in_force: &When,
        endings: impl IntoIterator<Item = Term>,
    ) -> Term {
        let those = |when: &When, condition: Term| {
            let mut when = when.clone();
            when.conditions.extend_from_slice(condition.conjuncts());
            self.owed(&due.variables, &when)
        };
        let mut owed = field(var(STATE), &self.monitors[monitor].field.name);
        for ending in endings.into_iter().filter(|ending| ending.as_bool() != Some(false)) {
            owed = prim(Prim::Difference, [owed, those(due, ending)]);
        }
        prim(Prim::Union, [owed, those(in_force, Term::and(due.conditions.clone()).negated())])
    }

    /// The ways in which a part of a rule can cease to be in force, for values that it was in force for.
    fn lapses(&self, due: &When, in_force: &When) -> Vec<Term> {
        let mut hidden = in_force.variables.clone();
        hidden.retain(|variable| !due.variables.contains(variable));
        let condition = self.words.ranging(&hidden, &in_force.conditions, Vec::new());
        let parts = components(&hidden, condition.conjuncts()).into_iter();
        let parts = parts.map(|(hidden, conjuncts)| Term::exists(&hidden, Term::and(conjuncts)));
        parts.filter(|part| part.mentions(&STATE.into())).map(|part| part.negated()).collect()
    }

    /// The values of some variables for which a part of a rule is in force.
    fn owed(&self, variables: &[Var], when: &When) -> Term {
        let element = tuple(vars(variables));
        let condition = self.words.ranging(&when.variables, &when.conditions, Vec::new());
        match when.variables.is_empty() {
            true => node(Op::If, [condition, node(Op::Set, [element]), node(Op::Set, [])]),
            false => bind(Binder::SetOf, &when.variables, [element, condition]),
        }
    }

    fn given(&mut self, condition: &Term, when: &When) -> Result<When> {
        let mut inner = when.clone();
        inner.conditions.extend_from_slice(self.term(condition, &when.scope)?.conjuncts());
        Ok(inner)
    }

    /// The operator that a term applies, unless that name is the domain's or the control's own here.
    fn operator<'t>(&self, term: &'t Term, scope: &Scope) -> Option<&'t str> {
        let name = term.callee().filter(|name| matches!(&***name, "NEXT" | "ALWAYS" | "UNTIL"))?;
        // A name that means nothing else is a variable, bound further in.
        let has_object = || term.operand().as_var().is_some_and(|name| !self.knows(name));
        match self.meaning(term, scope) {
            Meaning::Modal(World::Next) if !has_object() => Some(name),
            Meaning::Unknown => Some(name),
            _ => None,
        }
    }

    fn is_temporal(&self, formula: &Term, scope: &Scope) -> bool {
        formula.subterms().any(|part| self.operator(part, scope).is_some())
    }
}
