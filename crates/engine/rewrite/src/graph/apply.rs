//! Matching laws in the graph, and applying them.
//!
//! The law `P(X) => F(G(X)) = X` matches `F(I)` if the class of `I` has a node `G(N)`. If `P(N)` is known,
//! `F(I)` is merged with `N`. If not, the match *waits*: `P(N)` can be added to the graph, so that other
//! laws get a chance to show it.

use super::language::{Node, children, is_closure};
use super::{Equality, Graph, Redex};
use crate::Reason;
use crate::rules::Rule;
use clay_syntax::{Op, Term, Type, TypeSubst};
use clay_theory::Totality;
use egg::Id;

/// A rule, with a class for each of its variables that has been matched.
#[derive(Clone)]
pub(super) struct Instance {
    rule: usize,
    classes: Vec<Option<Id>>,
    types: TypeSubst,
    /// The classes below the root in which the pattern needed a particular operator.
    inspected: Vec<Id>,
}

/// One pattern may match a large class in very many ways.
const MAX_MATCHES: usize = 200;

impl<'a> Graph<'a> {
    /// Applies each rewrite wherever it matches and its premises hold, or with `mark_only`, just
    /// notes where it would apply. Returns the matches that wait for a premise.
    pub(super) fn apply_rewrites(&mut self, mark_only: bool) -> Vec<Instance> {
        let rules = self.rules;
        let mut waiting = Vec::new();
        for (id, instance) in self.match_rewrites() {
            let rule = &rules.rewrites[instance.rule];
            let holds = |premise| self.lookup_truth(rule, premise, &instance) == Some(true);
            if !rule.premises.iter().all(holds) {
                waiting.extend(self.truth_of(id).is_none().then_some(instance));
            } else if let Some(guards) = self.guards(rule, &instance) {
                let redex = Redex { node: id, inspected: instance.inspected.clone() };
                if !self.redexes.contains(&redex) {
                    self.redexes.push(redex);
                }
                if !mark_only && !self.is_full() {
                    self.fire(rule, &instance, &guards);
                }
            }
        }
        waiting
    }

    /// Each way in which the left side of a rewrite matches a node, in order of the nodes' age.
    fn match_rewrites(&self) -> Vec<(Id, Instance)> {
        let mut matches = Vec::new();
        for (id, node) in (0..).map(Id::from).zip(self.egraph.nodes()) {
            let op = self.heads.op(node);
            for (index, rule) in self.rules.rewrites.iter().enumerate() {
                let fits = op.map_or(is_closure(&rule.left), |op| *op == rule.left.op);
                if fits && !(self.keeps_guards && rule.has_guard()) {
                    let at_root =
                        self.match_node(rule, &rule.left, node, Instance::new(index, rule));
                    let complete = self.match_facts(rule, at_root, false);
                    matches.extend(complete.into_iter().map(|instance| (id, instance)));
                }
            }
        }
        matches
    }

    /// Adds what laws say of the size of each call, so that arithmetic can use it once it is shown.
    pub(super) fn add_bounds(&mut self) {
        let rules = self.rules.rewrites.iter().enumerate();
        for (index, rule, call) in rules.filter_map(|(i, rule)| Some((i, rule, rule.bounded()?))) {
            for (_, node) in self.nodes() {
                if self.heads.op(&node) == Some(&call.op) {
                    for instance in self.match_node(rule, call, &node, Instance::new(index, rule)) {
                        self.instantiate(rule, &rule.left, &instance);
                    }
                }
            }
        }
    }

    /// Draws the conclusions of implications whose premises are known. Says whether any was new.
    pub(super) fn apply_forward(&mut self) -> bool {
        let rules = self.rules;
        let before = self.unions.len();
        let mut matches = Vec::new();
        for (index, rule) in rules.forward.iter().enumerate() {
            let start = vec![Instance::new(rules.rewrites.len() + index, rule)];
            matches.extend(
                self.match_facts(rule, start, true).into_iter().map(|instance| (rule, instance)),
            );
        }
        for (rule, instance) in matches {
            if self.guards(rule, &instance).is_some_and(|guards| guards.is_empty())
                && !self.is_full()
            {
                self.fire(rule, &instance, &[]);
            }
        }
        before < self.unions.len()
    }

    /// Adds the premises that rewrites wait for, so that they are reasoned about in their turn.
    pub(super) fn add_premises(&mut self, waiting: &[Instance]) -> bool {
        let before = self.egraph.total_size();
        for instance in waiting {
            let rule = &self.rules.rewrites[instance.rule];
            for premise in &rule.premises {
                self.instantiate(rule, premise, instance);
            }
        }
        before < self.egraph.total_size()
    }

    /// A law speaks of defined values only. Gives the classes that the right side must test for
    /// that, or `None` if the rule cannot be used.
    fn guards(&self, rule: &Rule, instance: &Instance) -> Option<Vec<Id>> {
        let is_unsure = |name| self.unsure.contains(name);
        if !self.unsure.is_empty() && rule.is_fact() && rule.left.callees().any(is_unsure) {
            return None;
        }
        let mut guards = Vec::new();
        for (var, class) in rule.vars.iter().zip(&instance.classes) {
            let class = (*class)?;
            let var = var.term();
            let is_strict = |side: &Term| Totality::is_strict_in(side, &var);
            if self.definedness(class).is_some() || rule.premises.iter().any(is_strict) {
                continue;
            }
            match (is_strict(&rule.left), is_strict(&rule.right), &rule.left.ty) {
                (true, true, _) => {}
                (true, false, Type::Bool) => guards.push(class),
                _ => return None,
            }
        }
        rule.allows(&instance.types).then_some(guards)
    }

    /// Merges the two sides of a rule, unless that has been done for these classes before.
    fn fire(&mut self, rule: &Rule, instance: &Instance, guards: &[Id]) {
        let classes = || instance.classes.iter().flatten();
        let key = classes()
            .chain(&instance.inspected)
            .chain(guards)
            .map(|class| self.egraph.find(*class));
        let left = self.lookup(rule, &rule.left, instance);
        if !self.applied.insert((instance.rule, key.chain(left).collect())) {
            return;
        }
        let mut premises: Vec<Equality> =
            classes().flat_map(|c| self.definedness(*c).unwrap_or_default().to_vec()).collect();
        for premise in &rule.premises {
            let (atom, truth) = premise.as_literal();
            let id = self.instantiate(rule, atom, instance);
            premises.push(self.truth_premise(id, truth));
        }
        let left = self.instantiate(rule, &rule.left, instance);
        let mut right = self.instantiate(rule, &rule.right, instance);
        if !guards.is_empty() {
            let mut conjuncts: Vec<Id> =
                guards.iter().map(|class| self.make(Op::Defined, &Type::Bool, &[*class])).collect();
            conjuncts.push(right);
            right = self.make(Op::And, &Type::Bool, &conjuncts);
        }
        self.union(left, right, Reason::Law(rule.law.clone()), premises);
    }

    /// Matches premises against what is known: all of them, or those with a variable still open.
    fn match_facts(&self, rule: &Rule, mut instances: Vec<Instance>, all: bool) -> Vec<Instance> {
        for premise in &rule.premises {
            let (atom, truth) = premise.as_literal();
            let extend = |instance: Instance| {
                let mut vars = rule.vars.iter().zip(&instance.classes);
                if !all && !vars.any(|(var, class)| class.is_none() && premise.mentions(&var.name))
                {
                    return vec![instance];
                }
                let inspected = instance.inspected.clone();
                let found = self.match_class(rule, atom, self.truth(truth), instance);
                found
                    .into_iter()
                    .map(|found| Instance { inspected: inspected.clone(), ..found })
                    .collect()
            };
            instances = self.limited(instances.into_iter().flat_map(extend));
        }
        instances
    }

    fn match_class(
        &self,
        rule: &Rule,
        pattern: &Term,
        id: Id,
        mut instance: Instance,
    ) -> Vec<Instance> {
        let class = &self.egraph[id];
        if let Some(i) = variable(rule, pattern) {
            let fits = pattern.ty.matches(self.heads.ty(&class.nodes[0]), &mut instance.types)
                && self.egraph.find(*instance.classes[i].get_or_insert(id)) == class.id;
            return if fits { vec![instance] } else { Vec::new() };
        }
        instance.inspected.push(class.id);
        let candidates = class
            .nodes
            .iter()
            .filter(|node| self.heads.op(node).is_none_or(|op| *op == pattern.op));
        self.limited(
            candidates.flat_map(|node| self.match_node(rule, pattern, node, instance.clone())),
        )
    }

    /// The first few matches. It is noted if there were more.
    fn limited(&self, mut matches: impl Iterator<Item = Instance>) -> Vec<Instance> {
        let kept = Vec::from_iter(matches.by_ref().take(MAX_MATCHES));
        if kept.len() == MAX_MATCHES && matches.next().is_some() {
            self.had_more_matches.set(true);
        }
        kept
    }

    fn match_node(
        &self,
        rule: &Rule,
        pattern: &Term,
        node: &Node,
        mut instance: Instance,
    ) -> Vec<Instance> {
        let parts = children(pattern);
        let is_alike = self.heads.op(node).is_none() == is_closure(pattern)
            && parts.len() == node.children.len();
        if !is_alike || !pattern.ty.matches(self.heads.ty(node), &mut instance.types) {
            return Vec::new();
        }
        let mut instances = vec![instance];
        for (part, child) in parts.iter().zip(&node.children) {
            let extended =
                instances.into_iter().flat_map(|i| self.match_class(rule, part, *child, i));
            instances = self.limited(extended);
        }
        if is_closure(pattern) {
            instances.retain(|instance| {
                self.heads.find(&pattern.subst_types(&instance.types)) == Some(node.head)
            });
        }
        instances
    }

    /// Adds a pattern's instance to the graph.
    fn instantiate(&mut self, rule: &Rule, pattern: &Term, instance: &Instance) -> Id {
        fn add(graph: &mut Graph, rule: &Rule, pattern: &Term, classes: &[Option<Id>]) -> Id {
            if let Some(i) = variable(rule, pattern) {
                return classes[i].expect("every variable was matched");
            }
            let (head, parts) = graph.heads.split(pattern);
            let children = parts.iter().map(|part| add(graph, rule, part, classes)).collect();
            graph.egraph.add_uncanonical(Node { head, children })
        }
        add(self, rule, &pattern.subst_types(&instance.types), &instance.classes)
    }

    /// The class of a pattern's instance, if the graph has it.
    fn lookup(&self, rule: &Rule, pattern: &Term, instance: &Instance) -> Option<Id> {
        fn find(graph: &Graph, rule: &Rule, pattern: &Term, classes: &[Option<Id>]) -> Option<Id> {
            if let Some(i) = variable(rule, pattern) {
                return classes[i];
            }
            let children = children(pattern)
                .iter()
                .map(|part| find(graph, rule, part, classes))
                .collect::<Option<_>>()?;
            graph.egraph.lookup(Node { head: graph.heads.find(pattern)?, children })
        }
        find(self, rule, &pattern.subst_types(&instance.types), &instance.classes)
    }

    fn lookup_truth(&self, rule: &Rule, premise: &Term, instance: &Instance) -> Option<bool> {
        let (atom, truth) = premise.as_literal();
        Some(self.truth_of(self.lookup(rule, atom, instance)?)? == truth)
    }
}

impl Instance {
    fn new(index: usize, rule: &Rule) -> Self {
        Self {
            rule: index,
            classes: vec![None; rule.vars.len()],
            types: TypeSubst::new(),
            inspected: Vec::new(),
        }
    }
}

/// The position among a rule's variables of the one that a pattern is.
fn variable(rule: &Rule, pattern: &Term) -> Option<usize> {
    let name = pattern.as_var()?;
    rule.vars.iter().position(|var| var.name == *name)
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_simplified;

    const UNDO: &str = "law UNDO: fa (X) (P(X) => F(G(X)) = X)";

    #[test]
    fn a_pattern_matches_what_a_term_equals() {
        check_simplified(UNDO, "I = G(N) & P(N)", "F(I)", "N");
    }

    #[test]
    fn a_premise_that_is_waited_for_may_be_shown_by_another_law() {
        let laws = format!("{UNDO} law POSITIVE: fa (X) (X > 0 => P(X))");
        check_simplified(&laws, "N > 5", "F(G(N))", "N");
        check_simplified(&laws, "N < 5", "F(G(N))", "F(G(N))");
    }

    #[test]
    fn a_law_is_not_used_on_a_value_that_may_be_undefined() {
        let zero = "law ZERO: fa (X) (F(X) = 0)";
        check_simplified(zero, "true", "F(N)", "0");
        check_simplified(zero, "true", "F(first(S))", "F(first(S))");
    }
}
