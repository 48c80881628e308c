//! Checks a plan by carrying it out on ground facts, straight from the PDDL.
//!
//! Steps with one time stamp are taken together. Each must apply in the state before them, and none
//! may change a fact that another depends on, or undo what another does. So any order of them works.

use crate::plan::Step;
use clay_pddl::decimal::Decimal;
use clay_pddl::domain::{Action, Domain, Kind};
use clay_pddl::formula::{Argument, Formula, Variable};
use clay_pddl::problem::Problem;
use clay_syntax::{Error, Result, count};
use indexmap::{IndexMap, IndexSet};
use std::collections::HashSet;

/// The plan's cost, or the first step and condition that fail. Leaves each step with one action.
pub fn validate(domain: &Domain, problem: &Problem, plan: &mut [Step]) -> Result<Decimal> {
    let facts =
        problem.init.iter().map(|facts| facts.iter().map(<[usize]>::to_vec).collect()).collect();
    let mut world = World { domain, problem, facts };
    let mut cost = Decimal::default();
    let mut taken = 0;
    world.derive();
    for steps in plan.chunk_by_mut(|_, later| later.is_simultaneous) {
        let is_shared = steps.len() > 1;
        let mut changes = Vec::new();
        for step in steps.iter_mut() {
            taken += 1;
            let action = world.choose(step, taken).map_err(|error| match is_shared {
                true => error.help(
                    "steps with one time stamp are taken together, so none can prepare another",
                ),
                false => error,
            })?;
            step.actions = vec![action];
            problem.add_cost(domain, &domain.actions[action], &step.arguments, &mut cost)?;
            changes.push(world.changes(&domain.actions[action], &step.arguments));
        }
        if is_shared {
            world.check_independence(steps, &changes)?;
        }
        world.apply(changes.into_iter().flatten());
    }
    match world.failure(&problem.goal, &mut Vec::new()) {
        Some(open) => Err(Error::new(format!(
            "after {}, the goal is not reached: {open} is false",
            count(plan.len(), "step")
        ))),
        None => Ok(problem.metric(plan.len(), cost)),
    }
}

/// A predicate and its arguments.
type Fact = (usize, Vec<usize>);

/// A fact, and whether it is to be true. Of two for one fact, the later counts.
type Change = (Fact, bool);

struct World<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    /// For each predicate, the arguments of its true facts.
    facts: Vec<HashSet<Vec<usize>>>,
}

impl World<'_> {
    /// The first of a step's actions that applies.
    fn choose(&self, step: &Step, number: usize) -> Result<usize> {
        let objection =
            |action: usize| self.objection(&self.domain.actions[action], &step.arguments);
        step.actions.iter().copied().find(|action| objection(*action).is_none()).ok_or_else(|| {
            let reason = objection(step.actions[0]).unwrap_or_default();
            let shown = self.show_step(step);
            Error::at(&step.span, format!("step {number}, {shown}, cannot be taken: {reason}"))
        })
    }

    fn objection(&self, action: &Action, arguments: &[usize]) -> Option<String> {
        let is_wrong = |(parameter, object): &(&Variable, &usize)| {
            !self.domain.admits(&parameter.types, &self.problem.objects[**object])
        };
        if let Some((parameter, object)) = action.parameters.iter().zip(arguments).find(is_wrong) {
            return Some(format!(
                "`{}` is not of type {}",
                self.problem.objects.name(*object),
                self.domain.show_types(&parameter.types)
            ));
        } else if let Some(condition) = self.failure(&action.precondition, &mut arguments.to_vec())
        {
            return Some(format!("{condition} is false"));
        }
        let term = self.problem.missing_cost(action, arguments)?;
        let shown =
            self.problem.show(self.domain.functions.name(term.symbol), &term.ground(arguments));
        Some(format!("its cost {shown} has no value"))
    }

    /// Deletes come first, so that an add beats a delete.
    fn changes(&self, action: &Action, arguments: &[usize]) -> Vec<Change> {
        let mut changes = Vec::new();
        for effect in &action.effects {
            self.each_binding(&effect.variables, &mut arguments.to_vec(), &mut |bindings| {
                let holds = |(known, condition): &(usize, Formula)| {
                    self.holds(condition, &mut bindings[..arguments.len() + known].to_vec())
                };
                if effect.conditions.iter().all(holds) {
                    changes.push(((effect.atom.symbol, effect.atom.ground(bindings)), effect.adds));
                }
            });
        }
        changes.sort_by_key(|(_, adds)| *adds);
        changes
    }

    fn apply(&mut self, changes: impl Iterator<Item = Change>) {
        for ((predicate, arguments), adds) in changes {
            let facts = &mut self.facts[predicate];
            _ = if adds { facts.insert(arguments) } else { facts.remove(&arguments) };
        }
        self.derive();
    }

    /// Fails if one of these steps, which make these changes, interferes with another.
    fn check_independence(&self, steps: &[Step], changes: &[Vec<Change>]) -> Result<()> {
        let clash = |first: usize, second: usize, (predicate, arguments): &Fact, how: &str| {
            let [one, other] = [first, second].map(|position| self.show_step(&steps[position]));
            let fact = self.problem.show(self.domain.predicates.name(*predicate), arguments);
            let message = format!(
                "{one} and {other} are at the same time, but the first changes {fact}, {how}"
            );
            Err(Error::at(&steps[first].span, message)
                .note(&steps[second].span, "this is the second"))
        };
        // For each fact, its new value and the steps that give it that.
        let mut writers: IndexMap<&Fact, (bool, Vec<usize>)> = IndexMap::new();
        for (position, own) in changes.iter().enumerate() {
            let outcomes: IndexMap<&Fact, bool> =
                own.iter().map(|(fact, adds)| (fact, *adds)).collect();
            for (fact, adds) in outcomes {
                let (value, positions) = writers.entry(fact).or_insert((adds, Vec::new()));
                if *value != adds {
                    return clash(positions[0], position, fact, "and the second does the opposite");
                }
                positions.push(position);
            }
        }
        for (position, step) in steps.iter().enumerate() {
            for fact in self.dependencies(&self.domain.actions[step.actions[0]], &step.arguments) {
                if let Some((value, positions)) = writers.get(&fact)
                    && *value != self.facts[fact.0].contains(&fact.1)
                    && let Some(writer) = positions.iter().find(|writer| **writer != position)
                {
                    return clash(*writer, position, &fact, "on which the second depends");
                }
            }
        }
        Ok(())
    }

    /// The facts that decide whether an action applies, and which of its effects happen.
    fn dependencies(&self, action: &Action, arguments: &[usize]) -> IndexSet<Fact> {
        let mut facts = IndexSet::new();
        self.grounds(&action.precondition, &mut arguments.to_vec(), &mut facts);
        for effect in &action.effects {
            self.each_binding(&effect.variables, &mut arguments.to_vec(), &mut |bindings| {
                for (known, condition) in &effect.conditions {
                    let mut bindings = bindings[..arguments.len() + known].to_vec();
                    self.grounds(condition, &mut bindings, &mut facts);
                    if !self.holds(condition, &mut bindings) {
                        break;
                    }
                }
            });
        }
        // A derived fact rests on others, which join the set as it is walked.
        let mut next = 0;
        while let Some((predicate, mut arguments)) = facts.get_index(next).cloned() {
            for axiom in self.domain.axioms.iter().filter(|axiom| axiom.predicate == predicate) {
                self.grounds(&axiom.body, &mut arguments, &mut facts);
            }
            next += 1;
        }
        facts
    }

    /// Adds the facts that give a formula its truth value.
    fn grounds(&self, formula: &Formula, bindings: &mut Vec<usize>, facts: &mut IndexSet<Fact>) {
        let value = self.holds(formula, bindings);
        let mut part = |part: &Formula, bindings: &mut Vec<usize>| {
            if self.holds(part, bindings) == value {
                self.grounds(part, bindings, facts);
            }
        };
        match formula {
            Formula::Atom(atom) => _ = facts.insert((atom.symbol, atom.ground(bindings))),
            Formula::Equal(..) => {}
            Formula::Not(inner) => self.grounds(inner, bindings, facts),
            Formula::And(parts) if !value => {
                // One false conjunct is enough, and one that never changes is best.
                let is_false = |part: &&Formula| !self.holds(part, &mut bindings.clone());
                let reason = parts.iter().filter(is_false).min_by_key(|part| self.may_change(part));
                reason.into_iter().for_each(|reason| part(reason, bindings));
            }
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|each| part(each, bindings))
            }
            Formula::Exists(variables, body) | Formula::Forall(variables, body) => {
                self.each_binding(variables, bindings, &mut |bindings| part(body, bindings));
            }
        }
    }

    fn may_change(&self, formula: &Formula) -> bool {
        let mut may_change = false;
        formula.atoms(true, &mut |atom, _| {
            may_change |= self.domain.predicates[atom.symbol].kind != Kind::Static;
        });
        may_change
    }

    fn each_binding(
        &self,
        variables: &[Variable],
        bindings: &mut Vec<usize>,
        visit: &mut dyn FnMut(&mut Vec<usize>),
    ) {
        self.problem.any_binding(self.domain, variables, bindings, &mut |bindings| {
            visit(bindings);
            false
        });
    }

    /// Works out the derived facts from nothing, a stratum at a time.
    fn derive(&mut self) {
        let domain = self.domain;
        let stratum = |predicate: usize| {
            if let Kind::Derived { stratum } = domain.predicates[predicate].kind {
                stratum
            } else {
                0
            }
        };
        let mut axioms: Vec<_> = domain.axioms.iter().collect();
        axioms.sort_by_key(|axiom| stratum(axiom.predicate));
        axioms.iter().for_each(|axiom| self.facts[axiom.predicate].clear());
        for axioms in axioms.chunk_by(|a, b| stratum(a.predicate) == stratum(b.predicate)) {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for axiom in axioms {
                    self.problem.any_binding(
                        domain,
                        &axiom.parameters,
                        &mut Vec::new(),
                        &mut |bindings| {
                            if !self.facts[axiom.predicate].contains(bindings)
                                && self.holds(&axiom.body, bindings)
                            {
                                changed = self.facts[axiom.predicate].insert(bindings.clone());
                            }
                            false
                        },
                    );
                }
            }
        }
    }

    fn holds(&self, formula: &Formula, bindings: &mut Vec<usize>) -> bool {
        match formula {
            Formula::Atom(atom) => self.facts[atom.symbol].contains(&atom.ground(bindings)),
            Formula::Equal(a, b) => a.value(bindings) == b.value(bindings),
            Formula::Not(inner) => !self.holds(inner, bindings),
            Formula::And(parts) => parts.iter().all(|part| self.holds(part, bindings)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds(part, bindings)),
            Formula::Exists(variables, body) => {
                self.problem
                    .any_binding(self.domain, variables, bindings, &mut |b| self.holds(body, b))
            }
            Formula::Forall(variables, body) => {
                !self
                    .problem
                    .any_binding(self.domain, variables, bindings, &mut |b| !self.holds(body, b))
            }
        }
    }

    /// The smallest part of a formula that is to blame for its being false, if it is.
    fn failure(&self, formula: &Formula, bindings: &mut Vec<usize>) -> Option<String> {
        match formula {
            Formula::And(parts) => parts.iter().find_map(|part| self.failure(part, bindings)),
            Formula::Forall(variables, body) => {
                let mut failure = None;
                self.problem.any_binding(self.domain, variables, bindings, &mut |bindings| {
                    failure = self.failure(body, bindings);
                    failure.is_some()
                });
                failure
            }
            _ if self.holds(formula, bindings) => None,
            _ => Some(self.show(
                formula,
                &Vec::from_iter(bindings.iter().map(|o| self.problem.objects.name(*o).to_owned())),
            )),
        }
    }

    /// As PDDL, with a word for each variable in scope.
    fn show(&self, formula: &Formula, scope: &[String]) -> String {
        let argument = |argument: &Argument| match *argument {
            Argument::Variable(position) => scope[position].clone(),
            Argument::Object(object) => self.problem.objects.name(object).to_owned(),
        };
        let each = |parts: &[Formula]| parts.iter().map(|part| self.show(part, scope)).collect();
        let (head, parts): (&str, Vec<String>) = match formula {
            Formula::Atom(atom) => (
                self.domain.predicates.name(atom.symbol),
                atom.arguments.iter().map(argument).collect(),
            ),
            Formula::Equal(a, b) => ("=", vec![argument(a), argument(b)]),
            Formula::Not(inner) => ("not", each(std::slice::from_ref(inner))),
            Formula::And(parts) => ("and", each(parts)),
            Formula::Or(parts) => ("or", each(parts)),
            Formula::Exists(variables, body) | Formula::Forall(variables, body) => {
                let declared: Vec<String> = variables
                    .iter()
                    .map(|v| format!("?{} - {}", v.name, self.domain.show_types(&v.types)))
                    .collect();
                let inner: Vec<String> = scope
                    .iter()
                    .cloned()
                    .chain(variables.iter().map(|v| format!("?{}", v.name)))
                    .collect();
                let head = if let Formula::Exists(..) = formula { "exists" } else { "forall" };
                (head, vec![format!("({})", declared.join(" ")), self.show(body, &inner)])
            }
        };
        format!("({})", [vec![head.to_owned()], parts].concat().join(" "))
    }

    fn show_step(&self, step: &Step) -> String {
        self.problem.show(self.domain.actions.name(step.actions[0]), &step.arguments)
    }
}
