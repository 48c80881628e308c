//! Laws, as rules.
//!
//! `fa (X) (P(X) => Q(X))` gives three. A *rewrite* turns `Q(X)` into `true` once `P(X)` has been shown.
//! Its contrapositive turns `P(X)` into `false` once `~Q(X)` has. And a *forward* rule adds `Q(X)` to the
//! facts when `P(X)` is among them, whether or not anything has asked for it.

use crate::linear::is_comparison;
use crate::{Clause, Match, Needs};
use clay_syntax::{Law, Name, Op, Prim, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality};
use indexmap::IndexSet;
use std::sync::Arc;

/// The rules that some laws give.
#[derive(Clone, Default)]
pub struct Rules {
    /// Each replaces its left side by its right, once its premises have been shown.
    pub(crate) rewrites: Vec<Rule>,
    /// Each adds its conclusion to the facts, once its premises are among them.
    pub(crate) forward: Vec<Rule>,
    /// The functions that a rule speaks of only under input conditions.
    pub(crate) conditional: IndexSet<Name>,
    /// The functions that a rule states a fact about, and whose calls may not end. It was tested only where
    /// they do, so `0 <= STEPS(N) & STEPS(N) <= N` says nothing of a call that is never made.
    pub(crate) unending: IndexSet<Name>,
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub law: Arc<Law>,
    pub vars: Vec<Var>,
    pub premises: Vec<Term>,
    pub left: Term,
    pub right: Term,
    /// Type variables that cannot stand for boolean.
    pub not_boolean: Vec<Type>,
}

impl Rules {
    /// Earlier laws are tried first.
    pub fn new<'a>(
        theory: &Theory,
        totality: &Totality,
        calls: &CallGraph,
        laws: impl Iterator<Item = (&'a Arc<Law>, Needs)>,
    ) -> Self {
        let mut rules = Self::default();
        for (law, needs) in laws {
            for clause in Clause::of(&law.statement) {
                let conditions = clause.conditions(theory, needs);
                rules.add(law, &clause, &conditions, clause.not_boolean(theory, totality));
            }
        }
        let facts = rules.rewrites.iter().filter(|rule| rule.is_fact());
        let about: IndexSet<&Name> = facts.flat_map(|rule| rule.left.callees()).collect();
        let recurses = |name: &Name| calls.may_not_end(theory, name);
        let may_not_end = |name: &&Name| theory.reachable([*name], true).iter().any(recurses);
        rules.unending = about.into_iter().filter(may_not_end).cloned().collect();
        rules
    }

    /// Those of the functions that may not end which a term calls behind a test.
    pub(crate) fn guarded_in<'a>(&self, term: &'a Term) -> Vec<&'a Name> {
        match &term.op {
            _ if self.unending.is_empty() => Vec::new(),
            Op::If | Op::And | Op::Or | Op::Implies => {
                term.callees().filter(|name| self.unending.contains(*name)).collect()
            }
            // The graph does not look into a binder.
            Op::Bind(..) => Vec::new(),
            _ => term.args.iter().flat_map(|arg| self.guarded_in(arg)).collect(),
        }
    }

    /// With some more, which are tried after these.
    pub fn then(mut self, more: &Self) -> Self {
        self.rewrites.extend_from_slice(&more.rewrites);
        self.forward.extend_from_slice(&more.forward);
        self.conditional.extend(more.conditional.iter().cloned());
        self
    }

    /// Takes out the rules that would put a call of one of these functions into code. A law may be true of
    /// a function, and yet take the progress out of its recursion, as `GCD(B, A mod B) = GCD(A, B)` would.
    /// Gives the law and the left side of each.
    pub fn withhold(&mut self, functions: &IndexSet<Name>) -> Vec<(Arc<Law>, Term)> {
        let calls_one = |side: &Term| side.callees().any(|name| functions.contains(name));
        // An equation that is a fact can be read from either side.
        self.forward.retain(|rule| {
            rule.right.as_bool().is_some() || !calls_one(&rule.left) && !calls_one(&rule.right)
        });
        let withheld = self.rewrites.extract_if(.., |rule| calls_one(&rule.right));
        withheld.map(|rule| (rule.law, rule.left)).collect()
    }

    /// What follows from a formula in one step by an implication, and by which law.
    pub fn consequences(&self, formula: &Term) -> Vec<(Term, Arc<Law>)> {
        let follow = |rule: &Rule| {
            let [premise] = &rule.premises[..] else { return None };
            let found = Match::of(premise, formula, &rule.vars)?;
            let spreads = rule.vars.iter().all(|var| Totality::is_strict_in(premise, &var.term()));
            let conclusion =
                if rule.right.as_bool()? { rule.left.clone() } else { rule.left.negated() };
            (spreads && rule.allows(&found.types))
                .then(|| (found.apply(&conclusion), rule.law.clone()))
        };
        self.forward.iter().filter_map(follow).collect()
    }

    fn add(
        &mut self,
        law: &Arc<Law>,
        clause: &Clause,
        conditions: &[Term],
        not_boolean: Vec<Type>,
    ) {
        let parts = || clause.premises.iter().chain([&clause.conclusion]).flat_map(Term::subterms);
        if !conditions.is_empty() {
            self.conditional.extend(parts().filter_map(Term::callee).cloned());
        }
        let mut vars = clause.vars.clone();
        vars.retain(|var| parts().any(|part| part.as_var() == Some(&var.name)));
        let rule = |premises: &[Term], (left, right): (Term, Term)| Rule {
            law: law.clone(),
            vars: vars.clone(),
            premises: [premises, conditions].concat(),
            left,
            right,
            not_boolean: not_boolean.clone(),
        };
        let (left, right) = clause.sides();
        let directions = [(left.clone(), right.clone()), (right, left)];
        let either_way = directions.map(|sides| rule(&clause.premises, sides));
        self.rewrites.extend(either_way.into_iter().find(Rule::can_rewrite));
        if clause.premises.is_empty() {
            return;
        }
        let forward = rule(&clause.premises, clause.sides());
        let is_in_premise =
            |var: &Var| forward.premises.iter().any(|fact| fact.mentions(&var.name));
        if vars.iter().all(is_in_premise) {
            self.forward.push(forward);
        }
        // A premise is false where the conclusion is. Not so for an equation, which may be undefined.
        if clause.conclusion.is_prim(Prim::Equal) {
            return;
        }
        for (i, premise) in clause.premises.iter().enumerate() {
            let mut others = clause.premises.clone();
            others[i] = clause.conclusion.negated();
            let (atom, truth) = premise.as_literal();
            let contrapositive = rule(&others, (atom.clone(), Term::bool(!truth)));
            let binds_all = contrapositive.vars.iter().all(|var| atom.mentions(&var.name));
            self.rewrites
                .extend((binds_all && contrapositive.can_rewrite()).then_some(contrapositive));
        }
    }
}

impl Rule {
    pub fn allows(&self, types: &clay_syntax::TypeSubst) -> bool {
        self.not_boolean.iter().all(|ty| ty.subst(types) != Type::Bool)
    }

    /// Whether it says more than what one call is equal to.
    pub fn is_fact(&self) -> bool {
        self.left.callee().is_none() || self.right.as_bool().is_some()
    }

    /// Whether its left side evaluates some part only if another allows, which the right side may not.
    pub fn has_guard(&self) -> bool {
        self.left.subterms().any(|part| matches!(part.op, Op::If | Op::And | Op::Or | Op::Implies))
    }

    /// The call that this rule bounds, as `F(X) >= 0` does.
    pub fn bounded(&self) -> Option<&Term> {
        let Op::Prim(prim) = self.left.op else { return None };
        let is_whole = |call: &&Term| {
            call.callee().is_some() && self.vars.iter().all(|var| call.mentions(&var.name))
        };
        let is_bound =
            is_comparison(prim) && self.left.args.iter().any(|side| side.args.is_empty());
        self.left.args.iter().find(is_whole).filter(|call| is_bound && call.ty == Type::Int)
    }

    /// Whether a match of the left side and the premises settles the right side.
    fn can_rewrite(&self) -> bool {
        let is_bound = |var: &Var| {
            self.premises.iter().chain([&self.left]).any(|part| part.mentions(&var.name))
        };
        self.left.as_var().is_none()
            && !self.left.op.is_constant()
            && self.right.free_vars().iter().all(is_bound)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    const IMPLICATION: &str = "law P-GIVES-Q: fa (X) (P(X) => Q(X))";

    #[test]
    fn an_implication_needs_its_premise() {
        check_simplified(IMPLICATION, "P(N)", "Q(N)", "true");
        check_simplified(IMPLICATION, "P(I)", "Q(N)", "Q(N)");
    }

    #[test]
    fn its_contrapositive_is_used_but_not_its_converse() {
        check_simplified(IMPLICATION, "~Q(N)", "P(N)", "false");
        check_simplified(IMPLICATION, "Q(N)", "P(N)", "P(N)");
    }
}
