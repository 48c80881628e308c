//! Universal quantifiers, and the terms that trigger their instances.
//!
//! A solver does not guess what to put for a variable. It waits for a term that fits a *trigger*. For
//!
//! ```text
//! fa (I) (I in {1 .. size(S) - 1} => S(I) <= S(I + 1))
//! ```
//!
//! the triggers are `S(I)` and `S(I + 1)`, so a term `S(K)` gives the instances `I = K` and `I = K - 1`.
//! A poor trigger can lose a proof, but never makes a wrong one.

use super::{Id, Logic, Node, Role, Set, Sort};

/// More alternatives than this make many instances, and few new ones.
const MAX_TRIGGERS: usize = 5;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantifier {
    pub vars: Vec<Id>,
    pub body: Id,
    /// Alternatives. Each is some patterns that must all be matched, and together hold every variable.
    pub triggers: Vec<Vec<Id>>,
    /// How much later an instance comes than the terms that trigger it.
    pub delay: u32,
}

impl Logic {
    /// With these triggers, apart from any that cannot be matched.
    pub fn triggered(&mut self, mut forall: Quantifier) -> Id {
        if self.free(forall.body) & self.free_in_all(&forall.vars) == 0 {
            return forall.body;
        }
        let is_pattern = |pattern: &Id| matches!(self.node(*pattern), Node::Apply(..));
        let wanted = self.free_in_all(&forall.vars);
        forall.triggers.retain(|trigger| {
            trigger.iter().all(is_pattern) && self.free_in_all(trigger) & wanted == wanted
        });
        self.intern(Node::Forall(forall.into()))
    }

    /// With triggers that are chosen from the body.
    pub fn forall(&mut self, vars: &[Id], body: Id, delay: u32) -> Id {
        let mut vars = vars.to_vec();
        vars.retain(|var| self.shares_variable(*var, body));
        if let Some(simpler) = self.without_a_variable(&vars, body) {
            return self.forall(&vars, simpler, delay);
        }
        let triggers = self.triggers(&vars, self.patterns(&vars, body));
        self.triggered(Quantifier { vars, body, triggers, delay })
    }

    /// For a law that rewrites a term, of which `left` is the value and whether it is defined.
    /// Its instances are drawn from that at once, and from its other terms
    /// only later, since `F(A union B) = G(F(A), F(B))` read backwards makes new terms without end.
    pub fn forall_led_by(&mut self, vars: &[Id], body: Id, left: [Id; 2], delays: [u32; 2]) -> Id {
        let [soon, later] = delays;
        let [left, is_defined] = left;
        let wanted = self.free_in_all(vars) & self.free(body);
        let is_pattern =
            matches!(self.node(left), Node::Apply(..)) && self.can_be_matched(left, vars);
        if !is_pattern || wanted == 0 || self.free(left) & wanted != wanted {
            return self.forall(vars, body, soon);
        }
        let used =
            Vec::from_iter(vars.iter().copied().filter(|var| self.shares_variable(*var, body)));
        // `F(append(S, X)) = F(S)` is also wanted where there are `F(S)` and `append(S, X)`.
        let mut partial = self.patterns(&used, body);
        partial.retain(|pattern| self.free(*pattern) & wanted != wanted);
        let triggers = self.triggers(&used, partial);
        let upwards = match triggers
            .iter()
            .any(|trigger| self.free_in_all(trigger) & wanted == wanted)
        {
            true => {
                self.triggered(Quantifier { vars: used.clone(), body, triggers, delay: later + 2 })
            }
            false => Id::TRUE,
        };
        let forwards = self.triggered(Quantifier {
            vars: used,
            body,
            triggers: vec![vec![left], vec![is_defined]],
            delay: soon,
        });
        let any_way = self.forall(vars, body, later);
        self.and([forwards, any_way, upwards])
    }

    pub fn exists(&mut self, vars: &[Id], body: Id) -> Id {
        let denied = self.not(body);
        let never = self.forall(vars, denied, 1);
        self.not(never)
    }

    /// The variable and the sign of a pattern `X + T` or `-X + T`, where `T` has none of the variables.
    pub fn as_offset(&self, pattern: Id, vars: &[Id]) -> Option<(Id, i128)> {
        let Node::Sum(sum) = self.node(pattern) else { return None };
        let wanted = self.free_in_all(vars);
        let mut open = sum.terms.iter().filter(|(term, _)| self.free(*term) & wanted != 0);
        match (open.next(), open.next()) {
            (Some((var, sign @ (1 | -1))), None) if vars.contains(var) => Some((*var, *sign)),
            _ => None,
        }
    }

    /// The value of `var` for which `SIGN * var + T` is `target`.
    pub fn solve(&mut self, pattern: Id, (var, sign): (Id, i128), target: Id) -> Id {
        self.combine([(target, sign), (pattern, -sign), (var, 1)], 0)
    }

    /// The value of a variable for which a comparison only just holds.
    pub fn tight_value(&mut self, var: Id, comparison: Id) -> Option<Id> {
        let (atom, holds) = self.unsigned(comparison);
        let &Node::AtMost(form, bound) = self.node(atom) else { return None };
        let offset = if form == var { (var, 1) } else { self.as_offset(form, &[var])? };
        let limit = self.number(bound + i128::from(!holds));
        Some(self.solve(form, offset, limit))
    }

    /// A body that says as much, since a boolean has two values and `X = T => P(X)` says `P(T)`.
    fn without_a_variable(&mut self, vars: &[Id], body: Id) -> Option<Id> {
        if let Some(flag) = vars.iter().find(|var| self.sort_of(**var) == Sort::BOOL) {
            let cases =
                [Id::TRUE, Id::FALSE].map(|truth| self.substitute(body, &[*flag], &[truth]));
            return Some(self.and(cases));
        }
        let denied = self.not(body);
        let premises = self.conjuncts(denied);
        let (var, value) = vars.iter().rev().find_map(|var| {
            premises.iter().find_map(|premise| Some((*var, self.value_for(*var, *premise, body)?)))
        })?;
        Some(self.substitute(body, &[var], &[value]))
    }

    /// What an equation says that a variable is, if that can be put into `body`.
    fn value_for(&mut self, var: Id, equation: Id, body: Id) -> Option<Id> {
        let (left, right) = match self.node(equation) {
            Node::Equal(left, right) => (*left, *right),
            Node::Apply(symbol, sides) if self.declaration(*symbol).role == Role::Sameness => {
                (sides[0], sides[1])
            }
            _ => return None,
        };
        let value = match self.as_offset(left, &[var]) {
            Some(offset) => self.solve(left, offset, right),
            None if left == var => right,
            None if right == var => left,
            None => return None,
        };
        (!self.shares_variable(var, value) && !self.captures(body, value)).then_some(value)
    }

    /// Whether a quantifier inside `body` binds a variable that is free in `value`.
    pub fn captures(&self, body: Id, value: Id) -> bool {
        self.descendants(&[body]).iter().any(|inner| match self.node(*inner) {
            Node::Forall(inner) => self.free_in_all(&inner.vars) & self.free(value) != 0,
            _ => false,
        })
    }

    /// The smallest patterns that hold every variable, or else sets of patterns that do.
    fn triggers(&self, vars: &[Id], mut patterns: Vec<Id>) -> Vec<Vec<Id>> {
        let wanted = self.free_in_all(vars);
        let held = |pattern: &Id| self.free(*pattern) & wanted;
        let is_common = |pattern: &Id| match self.node(*pattern) {
            Node::Apply(symbol, _) => self.declaration(*symbol).role == Role::Common,
            _ => false,
        };
        let telling = Vec::from_iter(patterns.iter().copied().filter(|one| !is_common(one)));
        let covered = self.free_in_all(&telling);
        patterns.retain(|pattern| !is_common(pattern) || held(pattern) & !covered != 0);
        let has_smaller = |pattern: &&Id| {
            let inside = self.descendants(&self.children(**pattern));
            patterns.iter().any(|other| inside.contains(other) && held(other) == held(pattern))
        };
        let mut smallest = Vec::from_iter(patterns.iter().filter(|one| !has_smaller(one)).copied());
        smallest.sort_by_key(|pattern| std::cmp::Reverse(held(pattern).count_ones()));
        let is_enough = smallest.first().is_some_and(|pattern| held(pattern) == wanted);
        smallest.retain(|pattern| !is_enough || held(pattern) == wanted);
        let completed = |first: &Id| {
            let mut trigger = vec![*first];
            for pattern in &smallest {
                if held(pattern) & !self.free_in_all(&trigger) != 0 {
                    trigger.push(*pattern);
                }
            }
            trigger.sort();
            trigger
        };
        let triggers: Set<Vec<Id>> = smallest.iter().map(completed).collect();
        triggers.into_iter().take(MAX_TRIGGERS).collect()
    }

    /// The applications in a body that hold some of the variables, and can be matched.
    fn patterns(&self, vars: &[Id], body: Id) -> Vec<Id> {
        let wanted = self.free_in_all(vars);
        let is_candidate = |id: &Id| match self.node(*id) {
            Node::Apply(symbol, _) => {
                self.declaration(*symbol).role != Role::Sameness
                    && self.free(*id) & wanted != 0
                    && self.free(*id) & !self.free(body) == 0
                    && self.can_be_matched(*id, vars)
            }
            _ => false,
        };
        self.descendants(&[body]).into_iter().filter(is_candidate).collect()
    }

    fn can_be_matched(&self, pattern: Id, vars: &[Id]) -> bool {
        match self.node(pattern) {
            _ if self.free(pattern) & self.free_in_all(vars) == 0 => true,
            Node::Var(_, sort) => vars.contains(&pattern) && *sort != Sort::BOOL,
            Node::Apply(_, args) => args.iter().all(|arg| {
                let is_formula = self.sort_of(*arg) == Sort::BOOL && !self.is_closed(*arg);
                !is_formula && self.can_be_matched(*arg, vars)
            }),
            _ => self.as_offset(pattern, vars).is_some(),
        }
    }
}
