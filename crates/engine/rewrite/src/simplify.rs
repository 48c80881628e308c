//! The walk over a term.
//!
//! In `if N > 3 then (N > 0 & P(N)) else false`, the test is assumed in the first branch, and there each
//! conjunct is assumed in the other. So the e-graph of `N > 0` has `N > 3` and `P(N)`, and finds it true.
//! A rewrite is taken back if the code could no longer run, or would give its values in another order.

use crate::graph::{Depth, Graph, Heads};
use crate::{Context, Need, Reason, Rules, Tidier};
use clay_syntax::{Binder, Error, Name, Op, Result, Term, Type, Var};
use clay_theory::generator::{self, Generator};
use clay_theory::{CallGraph, Totality, bounds, order};
use indexmap::IndexSet;
use std::collections::HashMap;

pub struct Simplifier<'a> {
    pub depth: Depth,
    /// Whether what holds at a place is used there.
    pub in_context: bool,
    /// The function whose code is being simplified, if any.
    pub owner: Option<(&'a CallGraph, &'a Name)>,
    rules: &'a Rules,
    tidier: Tidier<'a>,
    heads: Heads,
    needs: IndexSet<Need>,
    /// Expressions that no law improves, with what was assumed.
    settled: HashMap<Term, Vec<Vec<Term>>>,
}

impl<'a> Simplifier<'a> {
    pub fn new(rules: &'a Rules, totality: &'a Totality, kept: &'a [Name]) -> Self {
        Self {
            depth: Depth::default(),
            in_context: true,
            owner: None,
            rules,
            tidier: Tidier::new(totality, kept),
            heads: Heads::default(),
            needs: IndexSet::new(),
            settled: HashMap::new(),
        }
    }

    /// An equivalent term. It fails only if the laws contradict each other.
    pub fn simplify(&mut self, term: &Term, context: &Context) -> Result<Term> {
        const MAX_PASSES: usize = 6;
        let mut term = term.clone();
        for _ in 0..MAX_PASSES {
            let before = term;
            term = self.tidier.all(&before).unshadowed(&context.scope);
            term = self.walk(&term, context)?;
            if term == before {
                break;
            }
        }
        Ok(term)
    }

    /// Only the rewrites that need no law.
    pub fn tidy(&mut self, term: &Term) -> Term {
        self.tidier.all(term)
    }

    /// Whether the goal can be shown. What a failed attempt used is not recorded.
    pub fn proves(&mut self, goal: &Term, context: &Context) -> Result<bool> {
        let before = self.tidier.used.len();
        let is_proved = self.simplify(goal, context)?.as_bool() == Some(true);
        if !is_proved {
            self.tidier.used.truncate(before);
        }
        Ok(is_proved)
    }

    /// What the results rest on, in order of first use, and the laws that might have helped.
    pub fn finish(self) -> (Vec<Reason>, IndexSet<Need>) {
        (self.tidier.used.into_iter().collect(), self.needs)
    }

    fn walk(&mut self, term: &Term, context: &Context) -> Result<Term> {
        let before = self.tidier.used.len();
        let mut new = match &term.op {
            Op::Bool(_) | Op::Int(_) | Op::Real(_) | Op::Undefined => return Ok(term.clone()),
            op if op.is_strict() || term.args.is_empty() => self.parts(term, context, true)?,
            _ => self.parts(term, context, false)?,
        };
        if self.deserves_a_graph(&new, context) {
            let rewritten = self.rewrite(&new, context)?;
            if self.still_runs(&new, &rewritten, context) {
                new = rewritten;
            } else if Generator::of(&new, &context.unranged).is_some() || new.as_member().is_some()
            {
                self.tidier.used.truncate(before);
                new = self.parts(term, context, false)?;
            }
        }
        if loses_generator(term, &new) || !order::keeps_order(term, &new) {
            self.tidier.used.truncate(before);
            return Ok(term.clone());
        }
        Ok(new)
    }

    /// The walk has done all that can be done for a connective, unless a law or a fact has its operator.
    fn deserves_a_graph(&self, term: &Term, context: &Context) -> bool {
        let has_law = || self.rules.rewrites.iter().any(|rule| rule.left.op == term.op);
        let is_assumed = || {
            let mut facts = self.assumptions(term, context).iter();
            facts.any(|fact| fact.args.iter().chain([fact]).any(|part| part.op == term.op))
        };
        match term.op {
            Op::Bind(Binder::Lambda | Binder::Arm(_), _) => false,
            Op::And | Op::Or | Op::Not | Op::Implies | Op::If => has_law() || is_assumed(),
            _ => true,
        }
    }

    /// Simplifies the arguments. With `nested_only`, only what the term's own e-graph cannot see
    /// into, or would see without the assumptions that it has.
    fn parts(&mut self, term: &Term, context: &Context, nested_only: bool) -> Result<Term> {
        let mut args = term.args.clone();
        for i in 0..args.len() {
            // A sequence former's order is that of its generators, so they stay as they are.
            if term.binder() == Some(&Binder::SeqOf) && i == 1 {
                continue;
            }
            // `if DEFINED?(X) then X else Y` makes its recursive call once, so long as it has that form.
            if i == 1
                && let Some((value, _)) = term.as_fallback()
                && self.reenters(value)
                && let [test, yes, _] = &mut args[..]
            {
                *yes = self.walk(value, context)?;
                let [written_test, _, _] = term.parts();
                *test = written_test.with_args([yes.clone()]);
                continue;
            }
            // What is tested only after a call that may not end is no reason to drop that call's guard.
            let risky = args[i..].iter().position(|arg| self.may_not_end(arg, &args[i]));
            let too_late = risky.map_or(&[][..], |offset| &args[i + offset..]);
            let is_late = |sibling: &Term| self.reenters(sibling) || too_late.contains(sibling);
            let inner = context.inside(term, &args, i, &is_late);
            let is_pattern =
                Generator::of(term, &context.unranged).is_some_and(|g| *g.pattern == args[i]);
            args[i] = match &args[i] {
                arg if is_pattern => arg.clone(),
                arg if nested_only && (arg.op.is_strict() || arg.args.is_empty()) => {
                    self.parts(arg, &inner, true)?
                }
                arg => self.walk(arg, &inner)?,
            };
        }
        Ok(self.tidier.top(&term.with_args(args)))
    }

    /// Out of context, what holds here still serves to show the input conditions that a law carries.
    fn assumptions<'c>(&self, term: &Term, context: &'c Context) -> &'c [Term] {
        let conditional = &self.rules.conditional;
        let is_needed = || term.callees().any(|name| conditional.contains(name));
        if self.in_context || !conditional.is_empty() && is_needed() {
            &context.assumptions
        } else {
            &[]
        }
    }

    /// The best term that the laws and the assumptions show equal to this one.
    fn rewrite(&mut self, term: &Term, context: &Context) -> Result<Term> {
        let assumptions = self.assumptions(term, context);
        if self
            .settled
            .get(term)
            .is_some_and(|known| known.iter().any(|facts| facts == assumptions))
        {
            return Ok(term.clone());
        }
        let recurses = self.reenters(term);
        let mut graph = Graph::new(&mut self.heads, self.rules, self.tidier.totality);
        graph.keeps_guards = recurses;
        let guarded = assumptions.iter().chain([term]).flat_map(|part| self.rules.guarded_in(part));
        graph.unsure = guarded.cloned().collect();
        let root = graph.add_root(term);
        assumptions.iter().for_each(|fact| graph.assume(fact));
        graph.infer(self.depth);
        self.needs.extend(graph.needs());
        self.tidier.used.extend(graph.was_cut_short.then(|| Reason::CutShort(term.clone())));
        let had_more = graph.had_more_matches.get();
        self.tidier.used.extend(had_more.then(|| Reason::MoreMatches(term.clone())));
        if let Some(reasons) = graph.contradiction() {
            if !reasons.iter().any(|reason| matches!(reason, Reason::Assumption(_))) {
                return Err(conflict(term, &reasons));
            }
            // This place is never reached, so anything will do here.
            self.tidier.used.extend(reasons);
            return Ok(if term.ty == Type::Bool { Term::bool(false) } else { term.clone() });
        }
        let (best, id) = graph.best(root, term);
        if best.alike(term) {
            self.settled.entry(term.clone()).or_default().push(assumptions.to_vec());
            return Ok(term.clone());
        }
        self.tidier.used.extend(graph.reasons((root, id)));
        self.tidier.used.extend(graph.chain((root, id)));
        Ok(self.tidier.all(&best).unshadowed(&context.scope))
    }

    /// Whether a replacement gives the same variables their values, and starts no new recursion.
    fn still_runs(&self, old: &Term, new: &Term, context: &Context) -> bool {
        let owner_calls = |term: &Term| {
            term.callees().any(|name| self.owner.is_some_and(|(_, owner)| name == owner))
        };
        if (self.reenters(new) || owner_calls(new)) && !self.reenters(old) {
            return false;
        }
        let keeps_generator = |var| {
            let var = std::slice::from_ref(var);
            let Some(before) = Generator::of(old, var) else { return true };
            let Some(after) = Generator::of(new, var) else { return false };
            let is_newly_needed = |other: &Var| {
                after.source.mentions(&other.name) && !before.source.mentions(&other.name)
            };
            after.pattern == before.pattern
                && after.ranges == before.ranges
                && !context.unranged.iter().any(is_newly_needed)
        };
        new.as_bool() == Some(false) || context.unranged.iter().all(keeps_generator)
    }

    /// Whether a condition makes a recursive call that `earlier` does not make anyway. One that leads back
    /// to the owner waits for all the rest, and so does not count.
    fn may_not_end(&self, condition: &Term, earlier: &Term) -> bool {
        let is_recursive = |name| self.owner.is_some_and(|(calls, _)| calls.group(name).is_some());
        let is_risky = |name| is_recursive(name) || self.rules.unending.contains(name);
        let mut calls = condition.subterms().filter(|part| part.callee().is_some_and(is_risky));
        condition.ty == Type::Bool
            && calls.any(|call| !earlier.unconditional_calls().contains(&call))
            && !self.reenters(condition)
    }

    fn reenters(&self, term: &Term) -> bool {
        self.owner.is_some_and(|(calls, owner)| calls.reenters(owner, term))
    }
}

/// Whether a binder has lost what gave one of its variables values: a generator, or else its bounds.
fn loses_generator(old: &Term, new: &Term) -> bool {
    let becomes = |test: fn(&Term) -> bool| test(new) && !test(old);
    old.binder().is_some()
        && new != old
        && (becomes(generator::lacks_generator) || becomes(bounds::is_stuck))
}

fn conflict(term: &Term, reasons: &IndexSet<Reason>) -> Error {
    let laws = || {
        reasons
            .iter()
            .filter_map(|reason| if let Reason::Law(law) = reason { Some(law) } else { None })
    };
    let names: Vec<&str> = laws().map(|law| &*law.name).collect();
    let error =
        Error::at(&term.span, format!("the laws contradict each other: {}", names.join(", ")));
    laws().fold(error, |error, law| error.note(&law.span, format!("{} is stated here", law.name)))
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    #[test]
    fn a_test_is_assumed_only_in_its_own_branch() {
        let either = "if N > 3 then (if N > 0 then I else J) else (if N > 0 then 1 else 2)";
        check_simplified("", "true", either, "if N > 3 then I else if N > 0 then 1 else 2");
    }

    #[test]
    fn a_generator_stays_although_it_is_known_to_hold() {
        let law = "law ANY: fa (X: integer, T: seq(integer)) (P(X) => X in T)";
        let some = "ex (X: integer) (X in S & P(X))";
        check_simplified(law, "true", some, some);
    }
}
