//! Laws, as rules.

use crate::Match;
use crate::linear::is_comparison;
use clay_syntax::{Binder, Law, Op, Prim, Term, Type, Var};
use clay_theory::Totality;
use std::sync::Arc;

/// One claim of a law: for all defined values of `vars`, the premises imply the conclusion.
///
/// A conclusion `L = R` claims that `L` can stand for `R`, so it holds if both are undefined.
#[derive(Clone, Debug)]
pub struct Clause {
    pub vars: Vec<Var>,
    pub premises: Vec<Term>,
    pub conclusion: Term,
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
        match &self.conclusion.op {
            Op::Prim(Prim::Equal) => {
                (self.conclusion.args[0].clone(), self.conclusion.args[1].clone())
            }
            _ => {
                let (atom, truth) = self.conclusion.as_literal();
                (atom.clone(), Term::bool(truth))
            }
        }
    }

    fn split(mut self, into: &mut Vec<Self>) {
        let whole = self.conclusion.clone();
        let parts = match &whole.op {
            Op::Bind(Binder::Forall, vars) => {
                self.vars.extend_from_slice(vars);
                &whole.args[..]
            }
            Op::Implies => {
                self.premises.extend_from_slice(whole.args[0].conjuncts());
                &whole.args[1..]
            }
            Op::And => &whole.args[..],
            _ => return into.push(self),
        };
        parts.iter().for_each(|part| Self { conclusion: part.clone(), ..self.clone() }.split(into));
    }
}

/// The rules that some laws give.
#[derive(Default)]
pub struct Rules {
    /// Each replaces its left side by its right, once its premises have been shown.
    pub(crate) rewrites: Vec<Rule>,
    /// Each adds its conclusion to the facts, once its premises are among them.
    pub(crate) forward: Vec<Rule>,
}

pub(crate) struct Rule {
    pub law: Arc<Law>,
    pub vars: Vec<Var>,
    pub premises: Vec<Term>,
    pub left: Term,
    pub right: Term,
    /// Type variables that cannot stand for boolean: a part of the law that has one as its type can
    /// be undefined, which a boolean never is.
    pub not_boolean: Vec<Type>,
}

impl Rules {
    pub fn new(laws: &[Arc<Law>], totality: &Totality) -> Self {
        let mut rules = Self::default();
        for law in laws {
            Clause::of(&law.statement).iter().for_each(|clause| rules.add(law, clause, totality));
        }
        rules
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

    fn add(&mut self, law: &Arc<Law>, clause: &Clause, totality: &Totality) {
        let parts = || clause.premises.iter().chain([&clause.conclusion]).flat_map(Term::subterms);
        let undefinable =
            parts().filter(|part| matches!(part.ty, Type::Var(_)) && !totality.is_defined(part));
        let not_boolean: Vec<Type> = undefinable.map(|part| part.ty.clone()).collect();
        let rule = |premises: &[Term], (left, right): (Term, Term)| Rule {
            law: law.clone(),
            vars: clause
                .vars
                .iter()
                .filter(|var| parts().any(|p| p.as_var() == Some(&var.name)))
                .cloned()
                .collect(),
            premises: premises.to_vec(),
            left,
            right,
            not_boolean: not_boolean.clone(),
        };
        let (left, right) = clause.sides();
        let directions = [(left.clone(), right.clone()), (right, left)];
        self.rewrites.extend(
            directions
                .map(|sides| rule(&clause.premises, sides))
                .into_iter()
                .find(Rule::can_rewrite),
        );
        if clause.premises.is_empty() {
            return;
        }
        let forward = rule(&clause.premises, clause.sides());
        if forward
            .vars
            .iter()
            .all(|var| forward.premises.iter().any(|premise| premise.mentions(&var.name)))
        {
            self.forward.push(forward);
        }
        // A premise is false where the conclusion is. Not so for an equation, which may be undefined.
        for (i, premise) in
            clause.premises.iter().enumerate().filter(|_| !clause.conclusion.is_prim(Prim::Equal))
        {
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
