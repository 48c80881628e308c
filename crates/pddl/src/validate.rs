//! Checks a plan by carrying it out on ground facts, straight from the PDDL.

use clay_runtime::pddl::domain::{Action, Domain, Kind};
use clay_runtime::pddl::formula::{Argument, Formula, Variable};
use clay_runtime::pddl::problem::Problem;
use clay_runtime::pddl::sexp::{Document, Sexp};
use clay_syntax::{Error, Result, Source, Span, count};
use std::collections::HashSet;
use std::sync::Arc;

/// One line of a plan.
pub struct Step {
    /// The actions that it may mean. There are several only if they share a name.
    pub actions: Vec<usize>,
    pub arguments: Vec<usize>,
    pub span: Span,
}

/// Reads `(action argument ...)` lines. A time before one, or a duration after it, is ignored.
pub fn read_plan(domain: &Domain, problem: &Problem, source: &Arc<Source>) -> Result<Vec<Step>> {
    let is_annotation = |form: &Sexp| {
        let number = form.word().map(|word| word.trim_matches([':', '[', ']']));
        number.is_some_and(|number| number.is_empty() || number.parse::<f64>().is_ok())
    };
    let step = |(i, form): (usize, Sexp)| {
        let read = || {
            let first =
                domain.actions.resolve(form.list("an action")?.expect("the name of an action")?)?;
            let arguments = form
                .arguments()
                .map(|word| problem.objects.resolve(word))
                .collect::<Result<Vec<_>>>()?;
            let fits = |action: &usize| {
                domain.actions.name(*action) == form.head()
                    && domain.actions[*action].parameters.len() == arguments.len()
            };
            let actions: Vec<usize> = (first..domain.actions.len()).filter(fits).collect();
            if actions.is_empty() {
                let expected = count(domain.actions[first].parameters.len(), "argument");
                return Err(form.error(&format!(
                    "`{}` takes {expected}, but is given {}",
                    form.head(),
                    arguments.len()
                )));
            }
            Ok(Step { actions, arguments, span: form.span() })
        };
        read().map_err(|error: Error| {
            error.note(&Span::default(), format!("this is step {} of the plan", i + 1))
        })
    };
    Document::parse(source)?
        .items()
        .filter(|form| !is_annotation(form))
        .enumerate()
        .map(step)
        .collect()
}

/// The plan's cost, or the first step and condition that fail. Leaves each step with one action.
pub fn validate(domain: &Domain, problem: &Problem, plan: &mut [Step]) -> Result<f64> {
    let facts =
        problem.init.iter().map(|facts| facts.iter().map(<[usize]>::to_vec).collect()).collect();
    let (mut world, mut cost) = (World { domain, problem, facts }, 0.0);
    world.derive();
    for (i, step) in plan.iter_mut().enumerate() {
        let objection = |action: &usize| world.objection(&domain.actions[*action], &step.arguments);
        let Some(&action) = step.actions.iter().find(|action| objection(action).is_none()) else {
            let shown = problem.show(domain.actions.name(step.actions[0]), &step.arguments);
            let reason = objection(&step.actions[0]).unwrap_or_default();
            return Err(Error::at(
                &step.span,
                format!("step {}, {shown}, cannot be taken: {reason}", i + 1),
            ));
        };
        step.actions = vec![action];
        cost += problem.cost(domain, &domain.actions[action], &step.arguments)?;
        world.apply(&domain.actions[action], &step.arguments);
    }
    match world.failure(&problem.goal, &mut Vec::new()) {
        Some(open) => Err(Error::new(format!(
            "after {}, the goal is not reached: {open} is false",
            count(plan.len(), "step")
        ))),
        None => Ok(cost),
    }
}

struct World<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    /// For each predicate, the arguments of its true facts.
    facts: Vec<HashSet<Vec<usize>>>,
}

impl World<'_> {
    fn objection(&self, action: &Action, arguments: &[usize]) -> Option<String> {
        let is_wrong = |(parameter, object): &(&Variable, &usize)| {
            !self.domain.admits(&parameter.types, &self.problem.objects[**object])
        };
        if let Some((parameter, object)) = action.parameters.iter().zip(arguments).find(is_wrong) {
            return Some(format!(
                "`{}` is not of type {}",
                self.problem.objects.name(*object),
                self.show_types(parameter)
            ));
        }
        self.failure(&action.precondition, &mut arguments.to_vec())
            .map(|condition| format!("{condition} is false"))
    }

    fn apply(&mut self, action: &Action, arguments: &[usize]) {
        let mut changes = Vec::new();
        for effect in &action.effects {
            self.problem.any_binding(
                self.domain,
                &effect.variables,
                &mut arguments.to_vec(),
                &mut |bindings| {
                    let holds = |(known, condition): &(usize, Formula)| {
                        self.holds(condition, &mut bindings[..arguments.len() + known].to_vec())
                    };
                    if effect.conditions.iter().all(holds) {
                        changes.push((
                            effect.adds,
                            effect.atom.symbol,
                            effect.atom.ground(bindings),
                        ));
                    }
                    false
                },
            );
        }
        // Deletes come first, so that an add beats a delete.
        changes.sort_by_key(|(adds, ..)| *adds);
        for (adds, predicate, fact) in changes {
            let _ = if adds {
                self.facts[predicate].insert(fact)
            } else {
                self.facts[predicate].remove(&fact)
            };
        }
        self.derive();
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
                    .map(|v| format!("?{} - {}", v.name, self.show_types(v)))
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

    fn show_types(&self, variable: &Variable) -> String {
        let names: Vec<&str> =
            variable.types.iter().map(|ty| self.domain.types.name(*ty)).collect();
        if names.len() == 1 { names[0].to_owned() } else { format!("(either {})", names.join(" ")) }
    }
}
