//! Derives how a function behaves on a sequence or set that is made from others.
//!
//! Take `function SMALL (S) = fa (X) (X in S => X < 9)`, and the need for a law about `append`.
//!
//! | Stage | File | Gives |
//! |---|---|---|
//! | Name the pieces of the new collection | [`shape`] | `append(S, NEW)` is `S`, then `[NEW]` |
//! | Take out any recursion on `rest(S)` | [`recursion`] | nothing new, here |
//! | Split the body over the pieces | [`distribute`] | `fa (X) (X in S => X < 9) & NEW < 9` |
//! | Put a call for the body on the old piece | [`fold`] | `SMALL(S) & NEW < 9` |
//! | Give what is left a name | [`fold`] | `SMALL(S) & CROSS-SMALL(NEW)` |
//!
//! What is left is called the *cross-function*, since in general it relates the old piece to the new.
//! [`right_side`] takes these stages in turn. This file keeps what has been derived, and decides when to
//! derive more.

mod binders;
mod distribute;
mod fold;
mod indices;
mod members;
mod operators;
mod placing;
mod ranges;
mod recursion;
mod reduction;
mod right_side;
mod shape;

use crate::conditions;
use crate::testing::Verdict;
use clay_rewrite::{Clause, Context, Form, Match, Need, Needs, Reason, Rules, Simplifier};
use clay_syntax::{Error, Function, Law, Name, Op, Result, Span, Term, Type, Var};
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

/// What has come of a need for a law.
#[derive(Clone)]
enum Outcome {
    /// A written law serves, or the derivation is still under way.
    NotDerived,
    Derived(Arc<Law>),
    Blocked(Obstacle),
}

impl Outcome {
    fn law(&self) -> Option<&Arc<Law>> {
        if let Self::Derived(law) = self { Some(law) } else { None }
    }
}

/// Derives laws as they are needed, each once.
#[derive(Clone)]
pub struct Deriver {
    /// Functions that a derivation is changing, about which no law can last.
    pub unsettled: IndexSet<Name>,
    base: Vec<Arc<Law>>,
    base_rules: Arc<Rules>,
    /// Those of `base/changes`, and whether they are in use.
    rules_of_change: Arc<Rules>,
    follows_changes: bool,
    outcomes: IndexMap<Need, Outcome>,
    /// The parameters that each function had when an outcome spoke of it.
    signatures: IndexMap<Name, Vec<Var>>,
    /// By statement, for the laws that have been looked into. Any other needs all its conditions.
    needs: IndexMap<Term, Needs>,
    /// For a cross-function 1, for a cross-function of that 2, and so on.
    generations: IndexMap<Name, usize>,
}

impl Deriver {
    /// Starts from the laws of the built-in types.
    pub fn load(files: &dyn Files) -> Result<Self> {
        let (base, base_rules) = built_in(files, "base/laws")?;
        let (changes, rules_of_change) = built_in(files, "base/changes")?;
        Ok(Self {
            unsettled: IndexSet::new(),
            base: [base, changes].concat(),
            base_rules,
            rules_of_change,
            follows_changes: false,
            outcomes: IndexMap::new(),
            signatures: IndexMap::new(),
            needs: IndexMap::new(),
            generations: IndexMap::new(),
        })
    }

    /// Starts or stops using the laws about small changes to sets and maps.
    pub fn follow_changes(&mut self, is_wanted: bool) {
        self.follows_changes = is_wanted;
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
            let laws = outcome.law().into_iter();
            let mut names = laws.flat_map(|law| law.statement.callees()).chain([&need.function]);
            !names.any(|name| changed.contains(name))
        });
    }

    /// Whether a need has been met by a law of the theory.
    pub fn is_written(&self, need: &Need) -> bool {
        matches!(self.outcomes.get(need), Some(Outcome::NotDerived))
    }

    /// `F(append(S, X)) => F(S)`, if the derived law for a need says as much.
    pub fn prefix_closure(&self, need: &Need) -> Option<Law> {
        if !matches!(need.form, Form::Append | Form::With | Form::Put) {
            return None;
        }
        let law = self.outcomes.get(need)?.law()?;
        let clause = Clause::of(&law.statement).pop()?;
        let (left, right) = clause.sides();
        let old = right
            .conjuncts()
            .iter()
            .find(|part| part.ty == Type::Bool && part.callee() == Some(&need.function))?;
        let name = Name::new(&format!("{}-HOLDS-OF-PARTS", need.function));
        let left = Term::and(clause.premises.iter().cloned().chain([left]));
        let statement = Term::forall(&clause.vars, Term::implies(left, old.clone()));
        Some(Law::new(name, statement, law.span.clone()))
    }

    pub fn base(&self) -> &[Arc<Law>] {
        &self.base
    }

    /// The laws that have been derived so far.
    pub fn laws(&self) -> impl Iterator<Item = &Arc<Law>> {
        self.outcomes.values().filter_map(Outcome::law)
    }

    pub fn obstacles(&self) -> impl Iterator<Item = (&Need, &Obstacle)> {
        self.outcomes.iter().filter_map(|(need, outcome)| match outcome {
            Outcome::Blocked(obstacle) => Some((need, obstacle)),
            _ => None,
        })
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
            let totality = Totality::new(theory);
            let calls = CallGraph::new(theory);
            let mut rules = self.rules_given(theory, &totality, &calls);
            let withheld = owner.map_or(Vec::new(), |owner| withhold(&mut rules, theory, owner));
            let mut simplifier = Simplifier::new(&rules, &totality, kept);
            simplifier.owner = owner.map(|owner| (&calls, owner));
            let outcome = work(&mut simplifier)?;
            let (reasons, needs) = simplifier.finish();
            let laws_before = self.laws().count();
            for need in needs {
                if self.is_worth_deriving(theory, &need) {
                    self.supply(theory, &need)?;
                }
            }
            if laws_before == self.laws().count() {
                return Ok((outcome, [reasons, withheld].concat()));
            }
        }
    }

    /// Written laws first, so that they are tried first.
    pub fn rules(&self, theory: &Theory) -> Rules {
        self.rules_given(theory, &Totality::new(theory), &CallGraph::new(theory))
    }

    fn rules_given(&self, theory: &Theory, totality: &Totality, calls: &CallGraph) -> Rules {
        let laws = theory.laws.iter().chain(self.laws()).map(|law| (law, self.needs(law)));
        let rules = Rules::new(theory, totality, calls, laws).then(&self.base_rules);
        if self.follows_changes { rules.then(&self.rules_of_change) } else { rules }
    }

    /// Derives a law, unless the theory has one or it has been tried before.
    pub fn supply(&mut self, theory: &mut Theory, need: &Need) -> Result<()> {
        if self.outcomes.contains_key(need) {
            return Ok(());
        }
        self.outcomes.insert(need.clone(), Outcome::NotDerived);
        let function = theory.functions[&need.function].clone();
        self.signatures.insert(function.name.clone(), function.params.clone());
        let shape = Shape::new(theory, &function, need);
        let is_written = self.written(theory, &shape.left_side(&function)).is_some();
        if is_written || need.form == Form::Put && shape.has_written_law {
            return Ok(());
        }
        let outcome = match self.right_side(theory, &function, &shape, need.form)? {
            Ok(right) => {
                let signature = |name: &Name| (name.clone(), theory.functions[name].params.clone());
                self.signatures.extend(right.callees().map(signature));
                // It follows from the function's body, whatever the arguments are.
                let law = self.state_law(theory, &function, &shape, need.form, right);
                self.needs
                    .insert(law.statement.clone(), conditions::of_unconditional(theory, &law));
                Outcome::Derived(law.into())
            }
            Err(subterm) => {
                let hole = Term::build(Op::Hole, [], function.result.ty.clone());
                let wanted = self.state_law(theory, &function, &shape, need.form, hole);
                Outcome::Blocked(Obstacle { subterm, wanted })
            }
        };
        self.outcomes.insert(need.clone(), outcome);
        Ok(())
    }

    /// The law that a function is `right` on a collection of this shape, under a name that is free.
    fn state_law(
        &self,
        theory: &Theory,
        function: &Function,
        shape: &Shape,
        form: Form,
        right: Term,
    ) -> Law {
        let is_taken =
            |name: &Name| theory.laws.iter().chain(self.laws()).any(|law| law.name == *name);
        let name = Name::new(&format!("{}-OF-{}", function.name, form.name())).fresh(is_taken);
        let left = shape.left_side(function);
        let claim = match right.as_bool() {
            Some(true) => left,
            Some(false) => left.negated(),
            None => Term::equal(left, right),
        };
        let claim = Term::implies(shape.premise.clone(), claim);
        Law::new(name, Term::forall(&shape.variables, claim), function.span.clone())
    }

    fn is_worth_deriving(&self, theory: &Theory, need: &Need) -> bool {
        let is_settled = theory.reachable([&need.function], true).is_disjoint(&self.unsettled);
        is_settled
            && self.generation(&need.function) < MAX_GENERATIONS
            && !self.is_cross_function(theory, need)
    }

    /// `CROSS-F(S, [X])` is where a law was meant to end, and not something to rewrite further.
    fn is_cross_function(&self, theory: &Theory, need: &Need) -> bool {
        let brings_it_in = |clause: Clause| {
            let (left, right) = clause.sides();
            left.callee() != Some(&need.function)
                && right.callees().any(|name| *name == need.function)
        };
        let laws = theory.laws.iter().chain(self.laws());
        need.form == Form::Singleton
            && laws.flat_map(|law| Clause::of(&law.statement)).any(brings_it_in)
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
        let (simpler, _) =
            self.reason(theory, &[], None, |simplifier| simplifier.simplify(term, &context))?;
        Ok(simpler)
    }

    fn proves(&mut self, theory: &mut Theory, claim: &Term, context: &Context) -> Result<bool> {
        let (is_proved, _) =
            self.reason(theory, &[], None, |simplifier| simplifier.proves(claim, context))?;
        Ok(is_proved)
    }
}

/// The laws of a theory about the built-in functions, and their rules.
fn built_in(files: &dyn Files, path: &str) -> Result<(Vec<Arc<Law>>, Arc<Rules>)> {
    let theory = clay_theory::load(files, path, &Span::default())?;
    let laws = theory.laws.iter().map(|law| (law, Needs::Nothing));
    let rules = Rules::new(&theory, &Totality::new(&theory), &CallGraph::new(&theory), laws);
    Ok((theory.laws, rules.into()))
}

/// Keeps from a function's code the laws that would have it call itself anew, and names those that fit.
fn withhold(rules: &mut Rules, theory: &Theory, owner: &Name) -> Vec<Reason> {
    let code = || theory.functions[owner].code().flat_map(Term::subterms);
    let mut withheld = rules.withhold(&theory.reaching(owner));
    withheld.retain(|(_, left)| code().any(|part| part.op == left.op));
    withheld.into_iter().map(|(law, _)| Reason::Withheld(law)).collect()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    const SMALL: &str = "(S: seq(integer)): boolean = fa (X) (X in S => X < 9)";

    #[test]
    fn what_is_left_beside_the_old_value_becomes_a_cross_function() {
        check_law(SMALL, Form::Append, "F(S) & CROSS-F(NEW), where CROSS-F is NEW < 9");
    }

    #[test]
    fn each_form_has_its_own_law() {
        check_law(SMALL, Form::Empty, "true");
        check_law(SMALL, Form::Singleton, "NEW < 9");
        check_law(SMALL, Form::Concat, "F(S) & F(MORE)");
    }

    #[test]
    fn a_body_that_does_not_split_is_named_as_the_obstacle() {
        let median = "(S: set(integer)): integer = set-to-seq(S)(size(S) div 2)";
        check_law(median, Form::With, "in the way: set-to-seq(S)(size(S) div 2)");
    }
}
