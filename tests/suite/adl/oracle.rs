//! What a task means, worked out in the plainest way: every state is a set of ground facts.

use super::task::*;
use std::collections::HashSet;

const MAX_STATES: usize = 400;

pub struct Oracle<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub rules: &'a [Rule],
}

pub enum Verdict {
    Shortest(usize),
    Unsolvable,
    TooLarge,
}

/// For each predicate, a bit for each tuple of objects.
pub type Facts = [u16; PREDICATES.len()];

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub facts: Facts,
    /// The temporal rules that earlier states have left in force, each with its object.
    owed: Vec<(usize, usize)>,
}

impl Oracle<'_> {
    pub fn search(&self) -> Verdict {
        let (layers, is_whole) = self.layers();
        let has_goal = |layer: &Vec<State>| layer.iter().any(|state| self.is_goal(state));
        match layers.iter().position(has_goal) {
            // A planner that goes depth first might meet all the states, even so.
            _ if !is_whole => Verdict::TooLarge,
            Some(length) => Verdict::Shortest(length),
            None => Verdict::Unsolvable,
        }
    }

    pub fn accepts(&self, plan: &[Step]) -> bool {
        let take = |state: State, step: &Step| self.take(&state, step);
        let end = self.start().and_then(|start| plan.iter().try_fold(start, take));
        end.is_some_and(|state| self.is_goal(&state))
    }

    /// The states by their distance from the start, and whether that is all of them.
    pub fn layers(&self) -> (Vec<Vec<State>>, bool) {
        let mut steps = Vec::new();
        for (number, action) in self.domain.actions.iter().enumerate() {
            steps.extend(self.tuples(&action.parameters).into_iter().map(|tuple| (number, tuple)));
        }
        let mut layers = Vec::new();
        let mut layer = Vec::from_iter(self.start());
        let mut seen: HashSet<State> = layer.iter().cloned().collect();
        while !layer.is_empty() && seen.len() <= MAX_STATES {
            let after = |state| steps.iter().filter_map(move |step| self.take(state, step));
            let next = layer.iter().flat_map(after).filter(|state| seen.insert(state.clone()));
            let next = next.collect();
            layers.push(std::mem::replace(&mut layer, next));
        }
        (layers, layer.is_empty())
    }

    pub fn holds(&self, formula: &Formula, facts: &Facts, scope: &[usize]) -> bool {
        let holds = |part: &Formula| self.holds(part, facts, scope);
        let with = |body: &Formula, object| self.holds(body, facts, &[scope, &[object]].concat());
        match formula {
            Formula::Atom(atom) => facts[atom.0] & bit(atom, scope) != 0,
            Formula::Equal(a, b) => value(a, scope) == value(b, scope),
            Formula::Not(inner) => !holds(inner),
            Formula::And(parts) => parts.iter().all(holds),
            Formula::Or(parts) => parts.iter().any(holds),
            Formula::Imply(sides) => !holds(&sides[0]) || holds(&sides[1]),
            Formula::Exists(types, body) => self.objects(types).any(|object| with(body, object)),
            Formula::Forall(types, body) => self.objects(types).all(|object| with(body, object)),
        }
    }

    fn is_goal(&self, state: &State) -> bool {
        self.holds(&self.problem.goal, &state.facts, &[])
    }

    fn start(&self) -> Option<State> {
        let mut facts = Facts::default();
        self.problem.init.iter().for_each(|atom| facts[atom.0] |= bit(atom, &[]));
        self.enter(self.with_derived(facts), &[])
    }

    /// `None` if the step does not apply, or a rule refuses it.
    fn take(&self, state: &State, (number, arguments): &Step) -> Option<State> {
        let action = &self.domain.actions[*number];
        let is_typed =
            |(object, types): (usize, &Types)| self.objects(types).any(|other| other == object);
        if !arguments.iter().copied().zip(&action.parameters).all(is_typed)
            || !self.holds(&action.precondition, &state.facts, arguments)
        {
            return None;
        }
        let mut changes = [Facts::default(); 2];
        self.fire(&action.effects, &state.facts, arguments, &mut changes);
        let [deleted, added] = changes;
        let facts =
            self.with_derived(std::array::from_fn(|p| state.facts[p] & !deleted[p] | added[p]));
        let refuses = |rule: &Rule| match rule {
            Rule::Forbid(own, test) => own == number && self.holds(test, &state.facts, arguments),
            Rule::AllowIfNext(own, test) => own == number && !self.holds(test, &facts, arguments),
            _ => false,
        };
        if self.rules.iter().any(refuses) { None } else { self.enter(facts, &state.owed) }
    }

    /// The state with these facts, unless it breaks a temporal rule.
    fn enter(&self, facts: Facts, due: &[(usize, usize)]) -> Option<State> {
        let mut owed = Vec::new();
        for (number, rule) in self.rules.iter().enumerate() {
            for x in self.objects(&[0]) {
                let holds = |formula| self.holds(formula, &facts, &[x]);
                let begins =
                    |premise| self.objects(&[0]).any(|y| self.holds(premise, &facts, &[x, y]));
                let is_due = due.contains(&(number, x));
                let (is_broken, is_owed) = match rule {
                    Rule::Next { premise, claim } => (is_due && !holds(claim), begins(premise)),
                    Rule::Until { premise, claim, release } => {
                        let is_in_force = (is_due || begins(premise)) && !holds(release);
                        (is_in_force && !holds(claim), is_in_force)
                    }
                    _ => (false, false),
                };
                if is_broken {
                    return None;
                }
                owed.extend(is_owed.then_some((number, x)));
            }
        }
        Some(State { facts, owed })
    }

    /// Adds to the facts that are deleted, and to those that are added.
    fn fire(&self, effects: &[Effect], facts: &Facts, scope: &[usize], changes: &mut [Facts; 2]) {
        for effect in effects {
            match effect {
                Effect::Delete(atom) => changes[0][atom.0] |= bit(atom, scope),
                Effect::Add(atom) => changes[1][atom.0] |= bit(atom, scope),
                Effect::When(condition, inner) if self.holds(condition, facts, scope) => {
                    self.fire(inner, facts, scope, changes);
                }
                Effect::When(..) => {}
                Effect::Forall(types, inner) => {
                    for object in self.objects(types) {
                        self.fire(inner, facts, &[scope, &[object]].concat(), changes);
                    }
                }
            }
        }
    }

    fn with_derived(&self, mut facts: Facts) -> Facts {
        facts[BASIC.end..].fill(0);
        for stratum in STRATA {
            let mut before = None;
            while before.replace(facts) != Some(facts) {
                for axiom in self.domain.axioms.iter().filter(|a| stratum.contains(&a.predicate)) {
                    for tuple in self.tuples(&axiom.parameters) {
                        if self.holds(&axiom.body, &facts, &tuple) {
                            facts[axiom.predicate] |= tuple_bit(tuple);
                        }
                    }
                }
            }
        }
        facts
    }

    fn objects(&self, types: &[usize]) -> impl Iterator<Item = usize> {
        let is_under = |own: &str, above: &str| {
            own == above || above == "object" || (own, above) == ("small", "thing")
        };
        let own = &self.problem.types;
        (0..own.len()).filter(move |i| types.iter().any(|ty| is_under(TYPES[own[*i]], TYPES[*ty])))
    }

    fn tuples(&self, parameters: &[Types]) -> Vec<Vec<usize>> {
        let Some((last, others)) = parameters.split_last() else { return vec![vec![]] };
        let extended =
            |start: Vec<usize>| self.objects(last).map(move |o| [&start[..], &[o]].concat());
        self.tuples(others).into_iter().flat_map(extended).collect()
    }
}

fn value(argument: &Argument, scope: &[usize]) -> usize {
    match argument {
        Argument::Variable(position) => scope[*position],
        Argument::Object(object) => *object,
    }
}

fn bit(atom: &Atom, scope: &[usize]) -> u16 {
    tuple_bit(atom.1.iter().map(|argument| value(argument, scope)))
}

fn tuple_bit(objects: impl IntoIterator<Item = usize>) -> u16 {
    1 << objects.into_iter().fold(0, |code, object| code * OBJECTS.len() + object)
}
