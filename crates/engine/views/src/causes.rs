//! The ways in which a change of state can change a term's value.
//!
//! Evaluate the term in the old state and in the new, side by side. If the values differ, then there
//! is a first read of a relation that differs, and every conjunct before that read is true in both. So
//! each read is one cause: a changed tuple that fits it, under the conjuncts before it, *in the new
//! state*. The old state is never needed, and so changes can pile up until a view is next read.
//!
//! `<A, B> in G.EDGES & ~(B in S.SEEN)` has one cause, since only `S` changes: `S.SEEN` has gained or
//! lost B, under the guard `<A, B> in G.EDGES`. That guard leads from the changed B to each A.

use crate::scope::{Scope, column_variables, name_of};
use clay_syntax::{Let, Name, Op, Prim, Term, Var};
use clay_theory::generator::{domain, ranged, unranged};
use std::slice;

/// A term may have changed if, for some values of `vars`, the guards hold and the relation has
/// gained or lost this tuple.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cause {
    pub relation: Term,
    pub columns: Vec<Term>,
    pub vars: Vec<Var>,
    pub guards: Vec<Term>,
}

/// The causes, or a part of the term whose changes cannot be traced.
pub(crate) type Causes = Result<Vec<Cause>, Term>;

/// Unfolding calls can double the work at each level, so it stops after this many terms.
const BUDGET: usize = 5000;

impl Scope<'_> {
    /// The term's variables that are not in `unbound` have values already.
    pub(crate) fn causes(&self, term: &Term, unbound: &[Var]) -> Causes {
        let term = self.exposed(term);
        let outer = Vec::from_iter(term.free_vars().into_iter().chain(unbound.iter().cloned()));
        let term = term.unshadowed(&outer);
        let mut tracer = Tracer { scope: *self, outer, guards: vec![], found: vec![], work: 0 };
        tracer.term(&term, unbound)?;
        Ok(tracer.found)
    }
}

impl Cause {
    pub fn name(&self) -> &Name {
        name_of(&self.relation)
    }

    /// The conjuncts that hold if this is the cause, and `changed` is the tuple.
    pub fn conjuncts(&self, changed: &[Term]) -> Vec<Term> {
        let fits = self.columns.iter().zip(changed).map(|(a, b)| Term::equal(a.clone(), b.clone()));
        fits.chain(self.guards.iter().cloned()).collect()
    }

    /// Whether those give values to all of `wanted`, and to the variables of `others` and of its own
    /// that they mention.
    pub(crate) fn is_solvable(&self, wanted: &[Var], others: &[Var]) -> bool {
        let conjuncts = self.conjuncts(&vec![Term::int(0); self.columns.len()]);
        let is_used = |var: &&Var| conjuncts.iter().any(|conjunct| conjunct.mentions(&var.name));
        let used = self.vars.iter().chain(others).filter(is_used);
        unranged(&Vec::from_iter(wanted.iter().chain(used).cloned()), &conjuncts).is_empty()
    }

    /// Whether lookups alone lead from the changed tuple to one of these variables.
    pub(crate) fn reaches(&self, scope: &Scope, wanted: &[Var]) -> bool {
        let mut known = Vec::from_iter(self.columns.iter().flat_map(|c| scope.variables(c)));
        let mut guards = self.guards.clone();
        while let Some(next) = guards.iter().position(|guard| guard.mentions_any(&known)) {
            known.extend(scope.variables(&guards.remove(next)));
        }
        known.iter().any(|var| wanted.contains(var))
    }
}

struct Tracer<'a> {
    scope: Scope<'a>,
    /// The variables in scope.
    outer: Vec<Var>,
    /// The conjuncts that have given values on the way here, each with the variables that it binds.
    guards: Vec<(Term, Vec<Var>)>,
    found: Vec<Cause>,
    work: usize,
}

impl Tracer<'_> {
    fn term(&mut self, term: &Term, unbound: &[Var]) -> Result<(), Term> {
        let scope = self.scope;
        self.work += 1;
        match &term.op {
            _ if !scope.changes(term) => Ok(()),
            _ if self.work > BUDGET => Err(term.clone()),
            Op::And => self.conjunction(&term.args, unbound, None),
            _ if let Some(Let { var, value, body }) = term.as_let() => {
                let binding = Term::equal(var.term(), value.clone());
                self.binder(slice::from_ref(var), &[binding], unbound, Some(body))
            }
            Op::Bind(..) => {
                let (vars, conjuncts) = domain(term).ok_or_else(|| term.clone())?;
                let element = term.as_former().map(|former| former.element);
                self.binder(vars, &conjuncts, unbound, element)
            }
            _ if let Some(atom) = scope.atom(term) => {
                if scope.changes(&atom.relation) {
                    self.record_read(&atom.relation, atom.columns.clone(), &[]);
                }
                atom.columns.iter().try_for_each(|column| self.term(column, unbound))
            }
            _ if scope.is_relation(term) => {
                let vars =
                    column_variables(term, |name| self.outer.iter().any(|v| v.name == *name));
                self.record_read(term, vars.iter().map(Var::term).collect(), &vars);
                Ok(())
            }
            Op::Call(name) if scope.passes_state(term) => {
                let is_plain = scope.calls.group(name).is_none();
                let body = scope.theory.unfold(term).filter(|_| is_plain).ok_or(term.clone())?;
                // An argument that the body ignores can still make the call undefined.
                let mut others = term.args.iter().filter(|arg| scope.root(arg).is_none());
                others.try_for_each(|arg| self.term(arg, unbound))?;
                self.term(&scope.exposed(&body).unshadowed(&self.outer), unbound)
            }
            Op::Var(_) => Err(term.clone()),
            _ => term
                .args
                .iter()
                .try_for_each(|arg| self.term(arg, unbound))
                .map_err(|part| if part.as_var().is_some() { term.clone() } else { part }),
        }
    }

    fn binder(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        unbound: &[Var],
        value: Option<&Term>,
    ) -> Result<(), Term> {
        let first = self.found.len();
        let depth = self.outer.len();
        self.outer.extend_from_slice(vars);
        self.conjunction(conjuncts, &[unbound, vars].concat(), value)?;
        self.outer.truncate(depth);
        self.found[first..].iter_mut().for_each(|cause| cause.vars.extend_from_slice(vars));
        Ok(())
    }

    /// Takes the generators first, each joined to what is known if it can be, and then the rest.
    fn conjunction(
        &mut self,
        conjuncts: &[Term],
        unbound: &[Var],
        value: Option<&Term>,
    ) -> Result<(), Term> {
        let mut rest = conjuncts.to_vec();
        let mut unbound = unbound.to_vec();
        let depth = self.guards.len();
        while let Some((i, binds)) = self.best_generator(&rest, &unbound) {
            let generator = rest.remove(i);
            self.term(&generator, &unbound)?;
            unbound.retain(|var| !binds.contains(var));
            self.guards.push((generator, binds));
        }
        rest.iter().chain(value).try_for_each(|term| self.term(term, &unbound))?;
        self.guards.truncate(depth);
        Ok(())
    }

    fn best_generator(&self, conjuncts: &[Term], unbound: &[Var]) -> Option<(usize, Vec<Var>)> {
        let rated = conjuncts.iter().enumerate().rev().filter_map(|(i, conjunct)| {
            let names = ranged(conjunct, unbound);
            let binds = Vec::from_iter(unbound.iter().filter(|v| names.contains(&v.name)).cloned());
            let is_joined = self.scope.variables(conjunct).iter().any(|v| !unbound.contains(v));
            let is_recursive =
                conjunct.callees().any(|name| self.scope.calls.group(name).is_some());
            let rating = (is_joined, binds.len(), !is_recursive, conjunct.as_member().is_some());
            (!binds.is_empty()).then_some((rating, i, binds))
        });
        rated.max_by_key(|(rating, ..)| *rating).map(|(_, i, binds)| (i, binds))
    }

    /// An equation that only names a value is left out unless the name is used.
    fn record_read(&mut self, relation: &Term, columns: Vec<Term>, vars: &[Var]) {
        let mut guards: Vec<Term> = Vec::new();
        for (guard, binds) in self.guards.iter().rev() {
            let is_used = columns.iter().chain(&guards).any(|term| term.mentions_any(binds));
            if is_used || !guard.is_prim(Prim::Equal) {
                guards.insert(0, guard.clone());
            }
        }
        self.found.push(Cause { relation: relation.clone(), columns, vars: vars.to_vec(), guards });
    }
}
