//! Putting nodes in place of others, with the result in normal form again.

use super::{Id, Logic, Map, Node, Quantifier};

impl Logic {
    /// Puts each value for its variable. No variable that is free in a value may be bound in `id`.
    pub fn substitute(&mut self, id: Id, vars: &[Id], values: &[Id]) -> Id {
        let mut done = vars.iter().copied().zip(values.iter().copied()).collect();
        self.substituted(id, vars, values, &mut done)
    }

    /// Puts one closed node for another.
    pub fn replace(&mut self, id: Id, old: Id, new: Id) -> Id {
        self.replaced(id, old, &mut Map::from_iter([(old, new)]))
    }

    fn substituted(&mut self, id: Id, vars: &[Id], values: &[Id], done: &mut Map<Id, Id>) -> Id {
        if self.free(id) & self.free_in_all(vars) == 0 {
            return id;
        } else if let Some(known) = done.get(&id) {
            return *known;
        }
        let result = match self.node(id) {
            Node::Forall(inner) if self.free_in_all(&inner.vars) & self.free_in_all(vars) != 0 => {
                let is_visible = |(var, _): &(&Id, &Id)| self.shares_variable(**var, id);
                let (visible, theirs): (Vec<Id>, Vec<Id>) =
                    vars.iter().zip(values).filter(is_visible).unzip();
                self.substitute(id, &visible, &theirs)
            }
            _ => self.rebuilt(id, &mut |logic, part| logic.substituted(part, vars, values, done)),
        };
        done.insert(id, result);
        result
    }

    fn replaced(&mut self, id: Id, old: Id, done: &mut Map<Id, Id>) -> Id {
        if let Some(known) = done.get(&id) {
            return *known;
        } else if id < old {
            // A node is made after its parts.
            return id;
        }
        let result = self.rebuilt(id, &mut |logic, part| logic.replaced(part, old, done));
        done.insert(id, result);
        result
    }

    fn rebuilt(&mut self, id: Id, change: &mut dyn FnMut(&mut Self, Id) -> Id) -> Id {
        let old = self.children(id);
        let parts = Vec::from_iter(old.iter().map(|part| change(self, *part)));
        match (self.node(id).clone(), &parts[..]) {
            _ if parts == old => id,
            (Node::Not(_), [denied]) => self.not(*denied),
            (Node::And(_), _) => self.and(parts),
            (Node::Forall(_), [constant @ (Id::TRUE | Id::FALSE), ..]) => *constant,
            (Node::Forall(forall), [body, patterns @ ..]) => {
                let mut patterns = patterns.iter().copied();
                let next = |trigger: &Vec<Id>| patterns.by_ref().take(trigger.len()).collect();
                let mut triggers: Vec<Vec<Id>> = forall.triggers.iter().map(next).collect();
                let is_pattern = |pattern: &Id| matches!(self.node(*pattern), Node::Apply(..));
                triggers.retain(|trigger| trigger.iter().all(is_pattern));
                let changed = Quantifier { body: *body, triggers, ..Quantifier::clone(&forall) };
                self.intern(Node::Forall(changed.into()))
            }
            (Node::AtMost(_, bound), [form]) => {
                let bound = self.number(bound);
                self.at_most(*form, bound)
            }
            (Node::Equal(..), [a, b]) => self.equal(*a, *b),
            (Node::Apply(symbol, _), _) => self.apply(symbol, &parts),
            (Node::If(..), [test, yes, no]) => self.choose(*test, *yes, *no),
            (Node::Sum(sum), _) => {
                let coefficients = sum.terms.iter().map(|(_, coefficient)| *coefficient);
                self.combine(parts.into_iter().zip(coefficients), sum.constant)
            }
            (Node::Product(_), _) => self.product(parts),
            _ => unreachable!("a node has as many parts as before"),
        }
    }
}
