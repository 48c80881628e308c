//! Grounds a STRIPS task. Each fact that can change is a variable: 1 if true, 2 if false.

use crate::task::{Task, check_size};
use clay_diagnostics::Span;
use clay_diagnostics::{Error, Result};
use clay_pddl::domain::{Action, Domain, Kind};
use clay_pddl::formula::{Argument, Atom, Formula};
use clay_pddl::problem::Problem;
use indexmap::IndexSet;
use std::collections::BTreeSet;

type Fact = (usize, Vec<usize>);

/// Keeps the operators that can be reached if deletes are ignored, by action and then by arguments.
pub fn convert(domain: &Domain, problem: &Problem) -> Result<Task> {
    if let Some(axiom) = domain.axioms.first() {
        return Err(not_strips(&axiom.span, "derived predicates"));
    }
    let facts = problem
        .init
        .iter()
        .enumerate()
        .flat_map(|(predicate, facts)| facts.iter().map(move |f| (predicate, f.to_vec())));
    let init: BTreeSet<Fact> = facts.collect();
    let mut grounder =
        Grounder { domain, problem, reached: init.clone(), instances: BTreeSet::new() };
    let preconditions = domain.actions.iter().map(precondition).collect::<Result<Vec<_>>>()?;
    while grounder.round(&preconditions)? {}

    let goal = literals(
        &problem.goal,
        &Span::default(),
        "a goal that is more than a conjunction of literals",
    )?;
    let wanted = goal.iter().filter_map(|(formula, _)| {
        if let Formula::Atom(atom) = formula { Some(fact(atom, &[])) } else { None }
    });
    let fluents = grounder
        .reached
        .iter()
        .filter(|(predicate, _)| domain.predicates[*predicate].kind == Kind::Fluent);
    let variables: IndexSet<Fact> = fluents.cloned().chain(wanted).collect();
    // A fact that is no variable never changes. `None` if the literals cannot all hold.
    let values = |literals: &[(&Formula, bool)], arguments: &[usize]| {
        let mut values = Vec::new();
        for (formula, truth) in literals {
            let is_possible = match formula {
                Formula::Atom(atom) => match variables.get_index_of(&fact(atom, arguments)) {
                    Some(variable) => {
                        values.push((variable, value(*truth)));
                        !values.contains(&(variable, value(!truth)))
                    }
                    None => init.contains(&fact(atom, arguments)) == *truth,
                },
                Formula::Equal(a, b) => (a.value(arguments) == b.value(arguments)) == *truth,
                _ => unreachable!("a literal is one of these"),
            };
            is_possible.then_some(())?;
        }
        Some(values)
    };
    let mut start = Vec::from_iter(variables.iter().map(|fact| value(init.contains(fact))));
    let mut end = vec![0; variables.len()];
    match values(&goal, &[]) {
        Some(values) => values.into_iter().for_each(|(variable, value)| end[variable] = value),
        None => {
            (start, end) = ([start, vec![value(false)]].concat(), [end, vec![value(true)]].concat())
        }
    }
    let mut task = Task::new(start, end, grounder.instances.len())?;
    for (action, arguments) in &grounder.instances {
        let Some(needs) = values(&preconditions[*action], arguments) else { continue };
        let mut effects: Vec<_> = domain.actions[*action].effects.iter().collect();
        effects.sort_by_key(|effect| effect.adds);
        let sets = effects.iter().filter_map(|effect| {
            Some((variables.get_index_of(&fact(&effect.atom, arguments))?, value(effect.adds)))
        });
        task.add(
            problem.show(domain.actions.name(*action), arguments),
            &needs,
            &Vec::from_iter(sets),
        );
    }
    Ok(task)
}

struct Grounder<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    reached: BTreeSet<Fact>,
    instances: BTreeSet<(usize, Vec<usize>)>,
}

impl Grounder<'_> {
    /// Adds the instances that the facts so far allow, and their effects. Says whether any was new.
    fn round(&mut self, preconditions: &[Vec<(&Formula, bool)>]) -> Result<bool> {
        let known = self.instances.len();
        for (index, action) in self.domain.actions.iter().enumerate() {
            let positive = preconditions[index].iter().filter_map(|literal| {
                if let (Formula::Atom(atom), true) = literal { Some(atom) } else { None }
            });
            let mut found = Vec::new();
            self.join(action, positive.collect(), vec![None; action.parameters.len()], &mut found)?;
            found.retain(|arguments| self.problem.missing_cost(action, arguments).is_none());
            for arguments in found {
                self.reached.extend(
                    action
                        .effects
                        .iter()
                        .filter(|effect| effect.adds)
                        .map(|effect| fact(&effect.atom, &arguments)),
                );
                self.instances.insert((index, arguments));
            }
        }
        check_size(0, self.instances.len().saturating_mul(self.reached.len().min(50)))
            .map(|()| known < self.instances.len())
    }

    /// Matches the atom with the most known arguments next, and at the end gives values to the rest.
    fn join(
        &self,
        action: &Action,
        mut atoms: Vec<&Atom>,
        bound: Vec<Option<usize>>,
        found: &mut Vec<Vec<usize>>,
    ) -> Result<()> {
        let known = |argument: &Argument| match *argument {
            Argument::Variable(position) => bound[position],
            Argument::Object(object) => Some(object),
        };
        let next = (0..atoms.len()).min_by_key(|i| {
            atoms[*i].arguments.iter().filter(|argument| known(argument).is_none()).count()
        });
        let Some(atom) = next.map(|i| atoms.remove(i)) else {
            let Some(open) = bound.iter().position(Option::is_none) else {
                found.push(bound.into_iter().flatten().collect());
                return check_size(50, found.len());
            };
            return self
                .problem
                .objects_of(self.domain, &action.parameters[open].types)
                .try_for_each(|object| {
                    self.join(
                        action,
                        Vec::new(),
                        [&bound[..open], &[Some(object)], &bound[open + 1..]].concat(),
                        found,
                    )
                });
        };
        let prefix: Vec<usize> = atom.arguments.iter().map_while(known).collect();
        let candidates = self
            .reached
            .range((atom.symbol, prefix.clone())..)
            .take_while(|(p, objects)| *p == atom.symbol && objects.starts_with(&prefix));
        for (_, objects) in candidates {
            let mut bound = bound.clone();
            let fits =
                atom.arguments.iter().zip(objects).all(|(argument, object)| match *argument {
                    Argument::Object(constant) => constant == *object,
                    Argument::Variable(i) => {
                        *bound[i].get_or_insert(*object) == *object
                            && self
                                .domain
                                .admits(&action.parameters[i].types, &self.problem.objects[*object])
                    }
                });
            if fits {
                self.join(action, atoms.clone(), bound, found)?;
            }
        }
        Ok(())
    }
}

fn precondition(action: &Action) -> Result<Vec<(&Formula, bool)>> {
    match action
        .effects
        .iter()
        .find(|effect| !effect.variables.is_empty() || !effect.conditions.is_empty())
    {
        Some(effect) => Err(not_strips(&effect.atom.span, "conditional and universal effects")),
        None => literals(
            &action.precondition,
            &action.span,
            "a precondition that is more than a conjunction of literals",
        ),
    }
}

/// Each atom or equality of a conjunction, and whether it must be true.
fn literals<'a>(
    formula: &'a Formula,
    span: &Span,
    feature: &str,
) -> Result<Vec<(&'a Formula, bool)>> {
    let literal = |conjunct: &'a Formula| {
        let (inner, truth) =
            if let Formula::Not(inner) = conjunct { (&**inner, false) } else { (conjunct, true) };
        matches!(inner, Formula::Atom(_) | Formula::Equal(..))
            .then_some((inner, truth))
            .ok_or_else(|| not_strips(span, feature))
    };
    formula.conjuncts().into_iter().map(literal).collect()
}

fn fact(atom: &Atom, arguments: &[usize]) -> Fact {
    (atom.symbol, atom.ground(arguments))
}

fn value(truth: bool) -> usize {
    2 - usize::from(truth)
}

fn not_strips(span: &Span, feature: &str) -> Error {
    Error::at(span, format!("state variables cannot express {feature}"))
        .help("`clay plan` takes all of classical PDDL")
}
