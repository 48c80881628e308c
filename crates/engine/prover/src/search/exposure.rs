//! A step of an induction with its recursive calls unfolded, as a person would work it out.
//!
//! This only shapes guesses and reports. No proof rests on it.

use crate::goal::{self, Goal};
use crate::recursion::Definitions;
use clay_rewrite::{Clause, Context, Needs, Rules, Simplifier};
use clay_syntax::{Law, Op, Prim, Term};
use clay_theory::Totality;
use std::sync::Arc;

const MAX_UNFOLDINGS: usize = 3;
const MAX_BRANCHES: usize = 6;

pub struct Exposer<'a> {
    definitions: &'a Definitions<'a>,
    rules: Rules,
    totality: Totality,
}

impl<'a> Exposer<'a> {
    pub fn new(definitions: &'a Definitions, base: &[Arc<Law>]) -> Self {
        let totality = Totality::new(definitions.theory);
        let laws = base.iter().map(|law| (law, Needs::Nothing));
        let rules = Rules::new(definitions.theory, &totality, &definitions.calls, laws);
        Self { definitions, rules, totality }
    }

    /// The branches of a goal after each round of unfolding. Their premises include the hypotheses that apply.
    pub fn stages(&self, goal: &Goal) -> Vec<Vec<Clause>> {
        let mut claim = goal.claim.clone();
        let particular = goal.hypotheses.iter().filter(|hypothesis| hypothesis.vars.is_empty());
        claim.premises.extend(particular.map(|hypothesis| {
            let needed = hypothesis.premises.iter().filter(|premise| premise.op != Op::Defined);
            Term::implies(Term::and(needed.cloned()), hypothesis.conclusion.clone())
        }));
        let mut stages: Vec<Vec<Clause>> = Vec::new();
        for _ in 0..MAX_UNFOLDINGS {
            let last = stages.last().map_or(std::slice::from_ref(&claim), Vec::as_slice);
            let unfolded = Vec::from_iter(
                last.iter().map(|branch| goal::map_terms(branch, |t| self.unfolded(t))),
            );
            if !stages.is_empty()
                && unfolded.iter().zip(last).all(|(a, b)| goal::terms(a).eq(goal::terms(b)))
            {
                break;
            }
            stages.push(
                unfolded
                    .iter()
                    .flat_map(|branch| self.branches(branch, MAX_BRANCHES))
                    .take(MAX_BRANCHES)
                    .collect(),
            );
        }
        stages
    }

    /// With the body for each innermost recursive call that has an argument of known shape.
    fn unfolded(&self, term: &Term) -> Term {
        let inside = term.map_args(|arg| self.unfolded(arg));
        let has_shape = |arg: &Term| match (&arg.op, &arg.args[..]) {
            (Op::Prim(Prim::Add), [_, one]) => one.as_int() == Some(1),
            (op, _) => matches!(op, Op::Seq | Op::Prim(Prim::Prepend | Prim::Append)),
        };
        let is_ready = term
            .callee()
            .and_then(|name| self.definitions.recursions.get(name))
            .is_some_and(|recursion| {
                let params =
                    &self.definitions.theory.functions[term.callee().expect("it is a call")].params;
                let is_measured =
                    |name| recursion.measures.iter().any(|measure| measure.mentions(name));
                params
                    .iter()
                    .zip(&term.args)
                    .any(|(param, arg)| has_shape(arg) && is_measured(&param.name))
            });
        match is_ready && inside == *term {
            true => self.definitions.theory.unfold(term).unwrap_or(inside),
            false => inside,
        }
    }

    /// Simplified, and split at each `if` that holds a call, and at each `&` of the conclusion.
    fn branches(&self, clause: &Clause, most: usize) -> Vec<Clause> {
        let Some(clause) = self.simplified(clause) else { return Vec::new() };
        let is_open = |term: &&Term| term.free_vars().iter().all(|var| clause.vars.contains(var));
        let holds_a_call = |term: &&Term| term.op == Op::If && term.callees().next().is_some();
        let choice =
            clause.conclusion.subterms().filter(holds_a_call).find(is_open).filter(|_| most > 1);
        let cases = match choice.and_then(|choice| Some((choice, choice.as_if()?))) {
            Some((choice, parts)) => {
                let case = |(condition, value): (Term, &Term)| {
                    let mut case = goal::map_terms(&clause, |term| term.replace(choice, value));
                    case.premises.push(condition);
                    case
                };
                [(parts.test.clone(), parts.yes), (parts.test.negated(), parts.no)]
                    .map(case)
                    .to_vec()
            }
            None if clause.conclusion.op == Op::And => {
                let part = |part: &Term| Clause { conclusion: part.clone(), ..clause.clone() };
                clause.conclusion.args.iter().map(part).collect()
            }
            None => return vec![clause],
        };
        cases.iter().flat_map(|case| self.branches(case, most / 2)).collect()
    }

    /// `None` if that is enough to show it. Each side of an equation is simplified by itself.
    fn simplified(&self, clause: &Clause) -> Option<Clause> {
        let mut simplifier = Simplifier::new(&self.rules, &self.totality, &[]);
        let mut simplify = |term: &Term, context: &Context| {
            simplifier.simplify(term, context).unwrap_or(term.clone())
        };
        let is_plain =
            |premise: &&Term| premise.callees().next().is_none() && !premise.is_prim(Prim::Equal);
        let context = Context::over(&clause.vars);
        let with_facts = context.clone().assuming(clause.premises.iter().filter(is_plain).cloned());
        let mut premises = Vec::new();
        for premise in &clause.premises {
            let simpler =
                simplify(premise, if is_plain(&premise) { &context } else { &with_facts });
            let follows = |implies: &clay_syntax::Implies| {
                implies.premise.conjuncts().iter().all(|c| premises.contains(c))
            };
            let simpler = simpler
                .as_implies()
                .filter(follows)
                .map_or(&simpler, |implies| implies.conclusion)
                .clone();
            premises.extend_from_slice(simpler.conjuncts());
        }
        let conclusion = match clause.conclusion.is_prim(Prim::Equal) {
            true => clause.conclusion.map_args(|side| simplify(side, &with_facts)),
            false => simplify(&clause.conclusion, &with_facts),
        };
        let is_shown = conclusion.as_bool() == Some(true)
            || premises
                .iter()
                .any(|premise| *premise == conclusion || premise.as_bool() == Some(false))
            || conclusion.as_prim(Prim::Equal).is_some_and(|[left, right]| left == right);
        (!is_shown).then(|| Clause { vars: clause.vars.clone(), premises, conclusion })
    }
}
