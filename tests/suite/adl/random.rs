//! Random domains, problems and rules.

use super::oracle::{Oracle, Verdict};
use super::task::*;
use clay_values::Random;
use std::ops::Range;

pub struct Generator {
    random: Random,
    /// How many objects a formula may name: in a domain, only the constant.
    objects: usize,
}

/// Which predicates a formula may use, by whether it stands under an even number of negations.
#[derive(Clone, Copy)]
struct Usable {
    asserted: usize,
    denied: usize,
}

const ANY: Usable = Usable { asserted: PREDICATES.len(), denied: PREDICATES.len() };

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Random::new(seed), objects: 1 }
    }

    /// One in which several problems need a few steps.
    pub fn domain(&mut self) -> Domain {
        loop {
            let domain = self.any_domain();
            let is_deep = |_: &usize| {
                let oracle =
                    Oracle { domain: &domain, problem: &self.problem(&domain), rules: &[] };
                matches!(oracle.search(), Verdict::Shortest(3..))
            };
            if (0..8).filter(is_deep).count() >= 2 {
                return domain;
            }
        }
    }

    fn any_domain(&mut self) -> Domain {
        self.objects = 1;
        let arities = [self.random.below(2), 2, 1 + self.random.below(3), self.random.below(3)];
        let actions = arities.map(|arity| self.action(arity)).into();
        let mut axioms = Vec::new();
        for stratum in STRATA {
            let usable = Usable { asserted: stratum.end, denied: stratum.start };
            for predicate in stratum {
                let arity = PREDICATES[predicate].1;
                for depth in 1..2 + self.random.below(2) {
                    let parameters = (0..arity).map(|_| self.types()).collect();
                    let body = self.formula(arity, depth, usable);
                    axioms.push(Axiom { predicate, parameters, body });
                }
            }
        }
        Domain { actions, axioms }
    }

    /// Most goals hold in some state that is far from the start, and not in the start.
    pub fn problem(&mut self, domain: &Domain) -> Problem {
        self.objects = 2 + self.random.below(3);
        let mut types = vec![1];
        types.extend((1..self.objects).map(|_| self.random.below(TYPES.len())));
        let init = (0..3 * self.objects).map(|_| self.atom(0, BASIC)).collect();
        let mut problem = Problem { types, init, goal: Formula::And(Vec::new()) };
        let oracle = Oracle { domain, problem: &problem, rules: &[] };
        let (layers, _) = oracle.layers();
        let start = &layers[0][0].facts;
        let far = &self.random.pick(&layers[layers.len() - 1]).unwrap().facts;
        let mut parts = Vec::from_iter((0..60).map(|i| self.formula(0, i % 3, ANY)));
        if self.random.below(4) > 0 && layers.len() > 1 {
            let holds = |part: &Formula, facts| oracle.holds(part, facts, &[]);
            parts.retain(|part| holds(part, start) != holds(part, far));
            for part in parts.iter_mut().filter(|part| !holds(part, far)) {
                *part = Formula::Not(part.clone().into());
            }
        }
        parts.truncate(1 + self.random.below(12));
        problem.goal = Formula::And(parts);
        problem
    }

    pub fn rules(&mut self, domain: &Domain) -> Vec<Rule> {
        self.objects = 1;
        let rule = |_| {
            let action = self.random.below(domain.actions.len());
            let arity = domain.actions[action].parameters.len();
            let premise = Formula::And(vec![self.fluent(2), self.formula(2, 1, ANY)]);
            let claim = Formula::Or(vec![self.fluent(1), self.formula(1, 1, ANY)]);
            match self.random.below(5) {
                0 => Rule::Forbid(action, self.formula(arity, 2, ANY)),
                1 => Rule::AllowIfNext(action, self.formula(arity, 2, ANY)),
                2 | 3 => Rule::Next { premise, claim },
                _ => Rule::Until { premise, claim, release: self.formula(1, 1, ANY) },
            }
        };
        (0..2).map(rule).collect()
    }

    /// Most use up a fact that they need, so that a state has few successors.
    fn action(&mut self, arity: usize) -> Action {
        let parameters = (0..arity).map(|_| self.types()).collect();
        let depth = self.random.below(3);
        let mut needed = vec![self.formula(arity, depth, ANY)];
        let mut effects = self.effects(arity, 2);
        if self.random.below(4) > 0 {
            let used = self.atom(arity, FLUENT);
            needed.push(Formula::Atom(used.clone()));
            effects.extend([Effect::Delete(used), Effect::Add(self.atom(arity, FLUENT))]);
        }
        Action { parameters, precondition: Formula::And(needed), effects }
    }

    fn effects(&mut self, scope: usize, depth: usize) -> Vec<Effect> {
        let count = 1 + self.random.below(2);
        let effect = |_| match self.random.below(if depth == 0 { 2 } else { 5 }) {
            0 => Effect::Add(self.atom(scope, FLUENT)),
            1 => Effect::Delete(self.atom(scope, FLUENT)),
            2 | 3 => Effect::When(self.formula(scope, 1, ANY), self.effects(scope, depth - 1)),
            _ => Effect::Forall(self.types(), self.effects(scope + 1, depth - 1)),
        };
        (0..count).map(effect).collect()
    }

    /// `scope` is the number of variables that it may use.
    fn formula(&mut self, scope: usize, depth: usize, usable: Usable) -> Formula {
        let opposite = Usable { asserted: usable.denied, denied: usable.asserted };
        if depth == 0 {
            return match self.random.below(10) {
                0 => Formula::Equal(self.argument(scope), self.argument(scope)),
                1..=3 => Formula::Not(self.formula(scope, 0, opposite).into()),
                _ => Formula::Atom(self.atom(scope, 0..usable.asserted)),
            };
        }
        let choice = self.random.below(7);
        let types = self.types();
        let mut part = |scope, usable| self.formula(scope, depth - 1, usable);
        match choice {
            0 => Formula::And(vec![part(scope, usable), part(scope, usable)]),
            1 => Formula::Or(vec![part(scope, usable), part(scope, usable)]),
            2 => Formula::Not(part(scope, opposite).into()),
            3 => Formula::Imply([part(scope, opposite), part(scope, usable)].into()),
            4 => Formula::Forall(types, part(scope + 1, usable).into()),
            5 => Formula::Exists(types, part(scope + 1, usable).into()),
            _ => {
                let both = Formula::And(vec![part(scope + 1, usable), part(scope + 1, usable)]);
                Formula::Exists(types, both.into())
            }
        }
    }

    fn fluent(&mut self, scope: usize) -> Formula {
        Formula::Atom(self.atom(scope, FLUENT))
    }

    fn atom(&mut self, scope: usize, among: Range<usize>) -> Atom {
        let predicate = among.start + self.random.below(among.len());
        Atom(predicate, (0..PREDICATES[predicate].1).map(|_| self.argument(scope)).collect())
    }

    fn argument(&mut self, scope: usize) -> Argument {
        match self.random.below(8) {
            n if n == 0 || scope == 0 => Argument::Object(self.random.below(self.objects)),
            1 | 2 => Argument::Variable(scope - 1),
            _ => Argument::Variable(self.random.below(scope)),
        }
    }

    fn types(&mut self) -> Types {
        let choices: [&[usize]; 9] = [&[0], &[0], &[0], &[0], &[1], &[1], &[2], &[3], &[2, 3]];
        self.random.pick(&choices).unwrap().to_vec()
    }
}
