//! The claims of a law, and where each has been shown to hold.

use clay_syntax::{Binder, Op, Prim, Term, Type, Var};
use clay_theory::{Theory, Totality};
use indexmap::IndexSet;

/// One claim of a law: for all defined values of `vars`, the premises imply the conclusion.
///
/// A conclusion `L = R` claims that `L` can stand for `R`, so it holds if both are undefined.
#[derive(Clone, Debug)]
pub struct Clause {
    pub vars: Vec<Var>,
    pub premises: Vec<Term>,
    pub conclusion: Term,
}

/// Whose input conditions must be shown wherever a law is used.
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    /// Those of all its calls, since it has been shown only where they hold.
    All,
    /// Those of the calls that it would put into the code.
    NewCalls,
    Nothing,
}

impl Clause {
    pub fn of(statement: &Term) -> Vec<Self> {
        let mut clauses = Vec::new();
        Self { vars: Vec::new(), premises: Vec::new(), conclusion: statement.unshadowed(&[]) }
            .split(&mut clauses);
        clauses
    }

    /// The two sides of the conclusion. `P` is `P = true`, and `~P` is `P = false`.
    pub fn sides(&self) -> (Term, Term) {
        if let Some([left, right]) = self.conclusion.as_prim(Prim::Equal) {
            return (left.clone(), right.clone());
        }
        let (atom, truth) = self.conclusion.as_literal();
        (atom.clone(), Term::bool(truth))
    }

    /// As it is tested and proved: a law need hold only where the functions that it calls may be called.
    pub fn where_allowed(&self, theory: &Theory) -> Self {
        let mut calls = self.given_calls();
        calls.retain(|call| !theory.conditions_at(call).is_empty());
        let totality = if calls.is_empty() { Totality::default() } else { Totality::new(theory) };
        let mut premises = Vec::new();
        for call in calls {
            let is_made = Term::and(call.args.iter().map(|arg| totality.guard(arg)));
            let conditions = theory.conditions_at(&call).into_iter();
            premises.extend(conditions.map(|condition| Term::implies(is_made.clone(), condition)));
        }
        premises.extend_from_slice(&self.premises);
        Self { premises, ..self.clone() }
    }

    /// The calls whose input conditions a test of this clause takes for granted.
    pub fn given_calls(&self) -> Vec<Term> {
        let (left, _) = self.sides();
        let given = self.premises.iter().chain([&left]);
        given.flat_map(Term::unconditional_calls).cloned().collect()
    }

    /// The input conditions that must be shown wherever it is used, beside its premises.
    pub fn conditions(&self, theory: &Theory, needs: Needs) -> Vec<Term> {
        let of = |calls: Vec<Term>| -> IndexSet<Term> {
            calls.iter().flat_map(|call| theory.conditions_at(call)).collect()
        };
        let given = of(self.given_calls());
        let (_, right) = self.sides();
        let made = of(right.unconditional_calls().into_iter().cloned().collect());
        let mut needed = match needs {
            Needs::All => &given | &made,
            Needs::NewCalls => &made - &given,
            Needs::Nothing => IndexSet::new(),
        };
        needed.retain(|condition| !self.premises.contains(condition));
        needed.into_iter().collect()
    }

    /// The type variables for which it has not been shown at boolean. A law about any type is tested on
    /// integers, which can be undefined where a boolean would be false.
    pub fn not_boolean(&self, theory: &Theory, totality: &Totality) -> Vec<Type> {
        let terms = || self.premises.iter().chain([&self.conclusion]);
        let parts = || terms().flat_map(Term::subterms);
        let variables: IndexSet<Type> =
            parts().flat_map(|part| part.ty.variables()).map(Type::Var).collect();
        if variables.is_empty() {
            return Vec::new();
        }
        let called = theory.reachable(terms().flat_map(Term::callees), true);
        let mut bodies = called.iter().filter_map(|name| theory.functions[name].definition());
        if bodies.any(|body| totality.undefined_generics(body).next().is_some()) {
            return variables.into_iter().collect();
        }
        terms().flat_map(|term| totality.undefined_generics(term)).cloned().collect()
    }

    fn split(mut self, into: &mut Vec<Self>) {
        let whole = self.conclusion.clone();
        let parts = match (&whole.op, &whole.args[..]) {
            (Op::Bind(Binder::Forall, vars), body) => {
                self.vars.extend_from_slice(vars);
                body
            }
            (Op::Implies, [premise, claim @ ..]) => {
                self.premises.extend_from_slice(premise.conjuncts());
                claim
            }
            (Op::And, claims) => claims,
            _ => return into.push(self),
        };
        parts.iter().for_each(|part| Self { conclusion: part.clone(), ..self.clone() }.split(into));
    }
}
