//! How a function behaves on a sequence or set that is made from others, worked out from its body.
//!
//! The body is unfolded on the new collection, rewritten to hold what it was on the old one
//! ([`distribute`]), and that part is folded back into a call. What is left is the cross-function.

mod binders;
mod distribute;
mod indices;
mod operators;
mod ranges;
mod recursion;
mod shape;

use crate::conditions;
use crate::testing::Verdict;
use clay_rewrite::linear::Linear;
use clay_rewrite::{Clause, Context, Form, Match, Need, Needs, Reason, Rules, Simplifier, Tidier};
use clay_syntax::{Error, Function, Law, Name, Op, Prim, Result, Span, Term, Type, Var};
use clay_theory::{CallGraph, Files, Theory, Totality};
use indexmap::{IndexMap, IndexSet};
use shape::Shape;
use std::sync::Arc;

/// A law about a cross-function may have a cross-function of its own, and so on without end.
const MAX_GENERATIONS: usize = 3;

/// Why a law could not be derived.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The part of the definition that is in the way. `None` if there is no definition.
    pub subterm: Option<Term>,
    /// The law to write, with `##` for its right side.
    pub wanted: Law,
}

impl Obstacle {
    /// Adds to an error what is in the way, and the law to write.
    pub fn explain(&self, error: Error) -> Error {
        let error = match &self.subterm {
            Some(subterm) => error.note(&subterm.span, format!("this is in the way: {subterm}")),
            None => error.note(&self.wanted.span, "the function has no body to derive it from"),
        };
        error.help(format!("write this law, with its right side for `##`:\n{}", self.wanted))
    }
}

/// Derives laws as they are needed, each once.
#[derive(Clone)]
pub struct Deriver {
    /// Functions that a derivation is changing, about which no law can last.
    pub unsettled: IndexSet<Name>,
    base: Vec<Arc<Law>>,
    base_rules: Arc<Rules>,
    /// `None` where a written law serves, or the derivation is still under way.
    outcomes: IndexMap<Need, Option<std::result::Result<Arc<Law>, Obstacle>>>,
    /// The parameters that each function which those speak of had at the time.
    signatures: IndexMap<Name, Vec<Var>>,
    /// By statement, for the laws that have been looked into. Any other needs all its conditions.
    needs: IndexMap<Term, Needs>,
    /// For a cross-function 1, for a cross-function of that 2, and so on.
    generations: IndexMap<Name, usize>,
}

impl Deriver {
    /// Starts from the laws of the built-in types.
    pub fn load(files: &dyn Files) -> Result<Self> {
        let base = clay_theory::load(files, "base/laws", &Span::default())?;
        let base_rules =
            Rules::new(&base, base.laws.iter().map(|law| (law, Needs::Nothing))).into();
        let (unsettled, outcomes, signatures, needs, generations) = Default::default();
        Ok(Self {
            unsettled,
            base: base.laws,
            base_rules,
            outcomes,
            signatures,
            needs,
            generations,
        })
    }

    /// Finds out which input conditions a written law can do without.
    pub fn look_into(
        &mut self,
        theory: &Theory,
        law: &Law,
        test: impl Fn(&Theory, &Law) -> Result<Verdict>,
    ) {
        self.needs.insert(law.statement.clone(), conditions::of_written(theory, law, test));
    }

    pub fn needs(&self, law: &Law) -> Needs {
        self.needs.get(&law.statement).copied().unwrap_or(Needs::All)
    }

    /// Drops what was worked out about a function whose parameters have changed since.
    pub fn forget_outdated(&mut self, theory: &Theory) {
        let has_changed =
            |name: &Name, params: &mut Vec<Var>| theory.functions[name].params != *params;
        let changed: IndexSet<Name> =
            self.signatures.extract_if(.., has_changed).map(|(name, _)| name).collect();
        if changed.is_empty() {
            return;
        }
        self.outcomes.retain(|need, outcome| {
            let laws = outcome.iter().flatten();
            let mut names = laws.flat_map(|law| law.statement.callees()).chain([&need.function]);
            !names.any(|name| changed.contains(name))
        });
    }

    /// Whether a need has been met by a law of the theory.
    pub fn is_written(&self, need: &Need) -> bool {
        self.outcomes.get(need).is_some_and(Option::is_none)
    }

    /// `F(append(S, X)) => F(S)`, if the derived law for a need says as much.
    pub fn prefix_closure(&self, need: &Need) -> Option<Law> {
        let law = self
            .outcomes
            .get(need)?
            .as_ref()?
            .as_ref()
            .ok()
            .filter(|_| matches!(need.form, Form::Append | Form::With))?;
        let clause = Clause::of(&law.statement).pop()?;
        let (left, right) = clause.sides();
        let old = right
            .conjuncts()
            .iter()
            .find(|part| part.ty == Type::Bool && part.callee() == Some(&need.function))?;
        let name = Name::new(&format!("{}-HOLDS-OF-PARTS", need.function));
        Some(Law {
            name,
            statement: Term::forall(&clause.vars, Term::implies(left, old.clone())),
            span: law.span.clone(),
        })
    }

    pub fn base(&self) -> &[Arc<Law>] {
        &self.base
    }

    /// The laws that have been derived so far.
    pub fn laws(&self) -> impl Iterator<Item = &Arc<Law>> {
        self.outcomes.values().flatten().flatten()
    }

    pub fn obstacles(&self) -> impl Iterator<Item = (&Need, &Obstacle)> {
        self.outcomes
            .iter()
            .filter_map(|(need, outcome)| Some((need, outcome.as_ref()?.as_ref().err()?)))
    }

    /// Runs some work with a simplifier that has every law. If it wanted one that can be derived,
    /// derives that and runs the work again. Cross-functions are added to the theory.
    pub fn reason<T>(
        &mut self,
        theory: &mut Theory,
        kept: &[Name],
        owner: Option<&Name>,
        mut work: impl FnMut(&mut Simplifier) -> Result<T>,
    ) -> Result<(T, Vec<Reason>)> {
        self.forget_outdated(theory);
        loop {
            let (totality, calls) = (Totality::new(theory), CallGraph::new(theory));
            let mut rules = self.rules(theory);
            let withheld = owner.map_or(Vec::new(), |owner| withhold(&mut rules, theory, owner));
            let mut simplifier = Simplifier::new(&rules, &totality, kept);
            simplifier.owner = owner.map(|owner| (&calls, owner));
            let outcome = work(&mut simplifier)?;
            let (reasons, needs) = simplifier.finish();
            let known = self.laws().count();
            for need in needs {
                let is_settled =
                    theory.reachable([&need.function], true).is_disjoint(&self.unsettled);
                let may_go_on = self.generation(&need.function) < MAX_GENERATIONS;
                if is_settled && may_go_on && !is_cross_function(theory, self, &need) {
                    self.supply(theory, &need)?;
                }
            }
            if known == self.laws().count() {
                return Ok((outcome, [reasons, withheld].concat()));
            }
        }
    }

    /// Written laws first, so that they are tried first.
    pub fn rules(&self, theory: &Theory) -> Rules {
        let laws = theory.laws.iter().chain(self.laws());
        Rules::new(theory, laws.map(|law| (law, self.needs(law)))).then(&self.base_rules)
    }

    /// Derives a law, unless the theory has one or it has been tried before.
    pub fn supply(&mut self, theory: &mut Theory, need: &Need) -> Result<()> {
        if self.outcomes.contains_key(need) {
            return Ok(());
        }
        self.outcomes.insert(need.clone(), None);
        let function = theory.functions[&need.function].clone();
        self.signatures.insert(function.name.clone(), function.params.clone());
        let shape = Shape::new(theory, &function, need);
        if self.written(theory, &shape.left_side(&function)).is_some() {
            return Ok(());
        }
        let law = |theory: &Theory, this: &Self, right: Term| {
            let is_taken =
                |name: &Name| theory.laws.iter().chain(this.laws()).any(|law| law.name == *name);
            let name =
                Name::new(&format!("{}-OF-{}", function.name, need.form.name())).fresh(is_taken);
            let left = shape.left_side(&function);
            let claim = match right.as_bool() {
                Some(truth) => {
                    if truth {
                        left
                    } else {
                        left.negated()
                    }
                }
                None => Term::equal(left, right),
            };
            Law {
                name,
                statement: Term::forall(&shape.variables, claim),
                span: function.span.clone(),
            }
        };
        let outcome = match self.right_side(theory, &function, &shape, need)? {
            Ok(right) => {
                let signature = |name: &Name| (name.clone(), theory.functions[name].params.clone());
                self.signatures.extend(right.callees().map(signature));
                // It follows from the function's body, whatever the arguments are.
                let law = law(theory, self, right);
                self.needs
                    .insert(law.statement.clone(), conditions::of_unconditional(theory, &law));
                Ok(law.into())
            }
            Err(subterm) => Err(Obstacle {
                subterm,
                wanted: law(theory, self, Term::build(Op::Hole, [], function.result.ty.clone())),
            }),
        };
        self.outcomes.insert(need.clone(), Some(outcome));
        Ok(())
    }

    fn right_side(
        &mut self,
        theory: &mut Theory,
        function: &Function,
        shape: &Shape,
        need: &Need,
    ) -> Result<std::result::Result<Term, Option<Term>>> {
        if let Some(right) = shape.as_binary(function).and_then(|left| self.written(theory, &left))
        {
            return self.simplified(theory, &right, shape).map(Ok);
        }
        let Some(body) = function
            .body
            .as_ref()
            .filter(|_| !is_search(theory, need) && !function.recursion.inductive)
        else {
            return Ok(Err(function.body.clone()));
        };
        let body = shape.open(body);
        if let Some(piece) = shape.folded().next().filter(|_| !shape.concerns(&body)) {
            return Ok(Ok(shape.call(function, &piece.term)));
        }
        let calls = CallGraph::new(theory);
        let unrolled = match calls.group(&function.name) {
            Some(_) => recursion::unrolled(theory, function, &body, shape),
            None => Some(body.clone()),
        };
        let mut obstacle = body
            .subterms()
            .find(|part| part.callee().is_some_and(|name| calls.together(&function.name, name)))
            .cloned();
        let mut candidates = Vec::new();
        if let Some(unrolled) = unrolled {
            let mut distributor = distribute::Distributor {
                deriver: self,
                theory,
                shape,
                obstacle: None,
                apart: Vec::new(),
            };
            let new = distributor.whole_body(&unrolled)?;
            obstacle = distributor.obstacle;
            candidates.push(fold(&new, &unrolled, function, shape));
        }
        if calls.group(&function.name).is_some() {
            // Recursion on the end that the form adds to needs only to be unfolded.
            candidates.push(self.simplified(theory, &shape.on(&body, &shape.whole), shape)?);
        }
        let Some(right) =
            candidates.into_iter().find(|right| shape.is_progress(right, &function.name))
        else {
            return Ok(Err(Some(shape.as_written(&obstacle.unwrap_or(body)))));
        };
        let totality = Totality::new(theory);
        let mut right = shape::with_ends(&Tidier::new(&totality, &[]).all(&right));
        if shape.folded().next().is_none() || shape.is_rebuilt_in(&right) {
            right = self.simplified(theory, &right, shape)?;
        }
        let known = theory.functions.len();
        let right = name_cross_function(theory, function, shape, need.form, &right);
        let generation = self.generation(&function.name) + 1;
        self.generations
            .extend(theory.functions.keys().skip(known).map(|name| (name.clone(), generation)));
        Ok(Ok(right))
    }

    fn generation(&self, function: &Name) -> usize {
        self.generations.get(function).copied().unwrap_or(0)
    }

    /// What a law of the theory says that a call is, if it says so with no premise and no condition.
    fn written(&self, theory: &Theory, call: &Term) -> Option<Term> {
        let says = |law: &Law, clause: Clause| {
            let (left, right) = clause.sides();
            let found = Match::of(&left, call, &clause.vars).filter(|_| left.callee().is_some())?;
            let conditions = clause.conditions(theory, self.needs(law));
            (clause.premises.is_empty() && conditions.is_empty()).then(|| found.apply(&right))
        };
        let clauses = |law: &Arc<Law>| Clause::of(&law.statement).into_iter();
        theory.laws.iter().find_map(|law| clauses(law).find_map(|clause| says(law, clause)))
    }

    fn simplified(&mut self, theory: &mut Theory, term: &Term, shape: &Shape) -> Result<Term> {
        let context = Context::over(&shape.variables);
        Ok(self.reason(theory, &[], None, |simplifier| simplifier.simplify(term, &context))?.0)
    }
}

/// Keeps from a function's code the laws that would have it call itself anew, and names those that fit.
fn withhold(rules: &mut Rules, theory: &Theory, owner: &Name) -> Vec<Reason> {
    let code = || theory.functions[owner].code().flat_map(Term::subterms);
    let mut withheld = rules.withhold(&theory.reaching(owner));
    withheld.retain(|(_, left)| code().any(|part| part.op == left.op));
    withheld.into_iter().map(|(law, _)| Reason::Withheld(law)).collect()
}

fn is_search(theory: &Theory, need: &Need) -> bool {
    theory.functions[&need.function].code().count() > 1
}

/// `CROSS-F(S, [X])` is where a law was meant to end, and not something to rewrite further.
fn is_cross_function(theory: &Theory, deriver: &Deriver, need: &Need) -> bool {
    let mut clauses =
        theory.laws.iter().chain(deriver.laws()).flat_map(|law| Clause::of(&law.statement));
    need.form == Form::Singleton
        && clauses.any(|clause| {
            let (left, right) = clause.sides();
            left.callee() != Some(&need.function)
                && right.callees().any(|name| *name == need.function)
        })
}

/// Puts a call of the function where the new value holds its body on an old collection.
fn fold(new: &Term, body: &Term, function: &Function, shape: &Shape) -> Term {
    let pieces = shape.folded().filter(|_| shape.concerns(body));
    pieces.fold(new.clone(), |new, piece| {
        replace_parts(&new, &shape.on(body, &piece.term), &shape.call(function, &piece.term))
    })
}

/// Replaces `old` in a term, even where its operands are spread among those of a longer chain.
fn replace_parts(term: &Term, old: &Term, new: &Term) -> Term {
    let without = |all: &[Term], some: &[Term]| {
        let is_old = |part: &Term| some.iter().any(|old| old.alike(part));
        let mut rest: Vec<Term> = all.iter().filter(|part| !is_old(part)).cloned().collect();
        rest.insert(all.iter().position(is_old)?, new.clone());
        some.iter().all(|old| all.iter().any(|part| part.alike(old))).then_some(rest)
    };
    let sets = |term: &Term| Vec::from_iter(term.operands(Prim::Union).into_iter().cloned());
    let replaced = match (&term.op, &old.op) {
        (Op::And, Op::And) => without(&term.args, &old.args).map(Term::and),
        (Op::Or, Op::Or) => without(&term.args, &old.args).map(Term::or),
        (Op::Prim(Prim::Union), Op::Prim(Prim::Union)) => without(&sets(term), &sets(old))
            .and_then(|sets| sets.into_iter().reduce(|a, b| Term::prim(Prim::Union, [a, b]))),
        (_, Op::Prim(Prim::Add | Prim::Subtract | Prim::Multiply)) if term.ty == Type::Int => {
            let (all, some) = (Linear::of(term), Linear::of(old));
            let has_all = some
                .multiples
                .iter()
                .all(|(part, multiple)| all.multiples.get(part) == Some(multiple));
            all.plus(-1, &some)
                .filter(|_| has_all)
                .and_then(|rest| Linear::unknown(new.clone()).plus(1, &rest)?.to_term())
        }
        _ => None,
    };
    replaced.unwrap_or_else(|| term.replace(old, new))
}

/// In `F(OLD) & REST`, gives the rest a function of its own. What reads a value that could itself
/// be carried along, such as a count over the old collection, stays in sight of the derivation.
fn name_cross_function(
    theory: &mut Theory,
    function: &Function,
    shape: &Shape,
    form: Form,
    right: &Term,
) -> Term {
    let is_old = |part: &Term| part.callee() == Some(&function.name);
    if !matches!(right.op, Op::And | Op::Or) || !right.args.iter().any(is_old) {
        return right.clone();
    }
    let stays = |part: &Term| part.subterms().any(|inner| shape.summarises(inner));
    let (mut kept, moved): (Vec<Term>, Vec<Term>) = right.args.iter().cloned().partition(stays);
    let join =
        |parts: Vec<Term>| if right.op == Op::And { Term::and(parts) } else { Term::or(parts) };
    if !moved.is_empty() {
        let body = join(moved);
        let params: Vec<Var> =
            shape.variables.iter().filter(|var| body.mentions(&var.name)).cloned().collect();
        let suffix = if matches!(form, Form::Append | Form::With) {
            String::new()
        } else {
            format!("-{}", form.name())
        };
        let name =
            Name::new(&format!("CROSS-{}{suffix}", function.name)).fresh(|name| theory.knows(name));
        let cross = Function::new(name, params, Type::Bool, body, &function.span);
        kept.push(cross.call(cross.formals()));
        theory.define(cross);
    }
    join(kept)
}
