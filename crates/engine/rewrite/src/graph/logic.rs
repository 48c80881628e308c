//! What follows in the graph with no law: connectives, equality, constants and definedness.

use super::language::Node;
use super::{ById, Equality, Graph};
use crate::Reason;
use crate::tidy::fold;
use clay_syntax::{Op, Prim, Type};
use egg::Id;

impl Graph<'_> {
    /// Restores congruence, and works out again which classes are defined and whether any clash.
    pub(super) fn refresh(&mut self) {
        self.egraph.rebuild();
        let constants = self.constants();
        let (egraph, heads) = (&self.egraph, &self.heads);
        let nodes = || egraph.nodes().iter().enumerate().map(|(i, node)| (Id::from(i), node));
        for (id, _) in nodes().filter(|(_, node)| heads.op(node).is_some_and(is_literal)) {
            let first = constants[&egraph.find(id)];
            if egraph.id_to_node(first) != egraph.id_to_node(id) {
                self.clash.get_or_insert((first, id));
            }
        }
        let mut defined = ById::<Vec<Equality>>::default();
        let mut known = usize::MAX;
        while std::mem::replace(&mut known, defined.len()) != defined.len() {
            for (id, node) in nodes() {
                let class = egraph.find(id);
                let is_total = match heads.closure(node) {
                    Some(closure) => self.totality.is_defined(closure),
                    None => heads.op(node).is_some_and(|op| self.totality.keeps_defined(op)),
                };
                if *heads.ty(node) == Type::Bool {
                    defined.entry(class).or_default();
                } else if is_total && !defined.contains_key(&class) {
                    let proofs = node
                        .children
                        .iter()
                        .map(|child| defined.get(&egraph.find(*child)).cloned());
                    defined.extend(
                        proofs.collect::<Option<Vec<_>>>().map(|proofs| (class, proofs.concat())),
                    );
                }
                // Where a strict operator has a value, so do its arguments.
                let proof = match heads.ty(node) {
                    Type::Bool => {
                        (self.truth_of(id) == Some(true)).then(|| vec![self.being(id, true)])
                    }
                    _ => defined.get(&class).cloned(),
                };
                if let Some(proof) = proof.filter(|_| heads.op(node).is_some_and(Op::is_strict)) {
                    node.children.iter().for_each(|child| {
                        _ = defined.entry(egraph.find(*child)).or_insert_with(|| proof.clone())
                    });
                }
            }
        }
        self.defined = defined;
    }

    /// What shows that a class is defined, if anything does.
    pub(super) fn definedness(&self, id: Id) -> Option<&[Equality]> {
        self.defined.get(&self.egraph.find(id)).map(Vec::as_slice)
    }

    /// For each class that has a constant or `undefined`, the first such node.
    pub(super) fn constants(&self) -> ById<Id> {
        let mut constants = ById::default();
        for (i, node) in self.egraph.nodes().iter().enumerate() {
            if self.heads.op(node).is_some_and(is_literal) {
                constants.entry(self.egraph.find(i.into())).or_insert(Id::from(i));
            }
        }
        constants
    }

    pub(super) fn apply_logic(&mut self) {
        let constants = self.constants();
        for (id, node) in self.nodes() {
            match (self.heads.op(&node).cloned(), &node.children[..]) {
                (Some(op @ (Op::And | Op::Or)), _) => self.junction(id, op, &node.children),
                (Some(Op::Not), &[operand]) => {
                    for (known, other) in [(id, operand), (operand, id)] {
                        if let Some(value) = self.truth_of(known) {
                            self.conclude(other, !value, vec![self.being(known, value)]);
                        }
                    }
                }
                (Some(Op::Implies), &[premise, conclusion]) => {
                    let denial = self.make(Op::Not, &Type::Bool, &[premise]);
                    let either = self.make(Op::Or, &Type::Bool, &[denial, conclusion]);
                    self.union(id, either, Reason::LOGIC, Vec::new());
                }
                (Some(Op::If), &[test, then, otherwise]) => {
                    if let Some(value) = self.truth_of(test) {
                        self.union(
                            id,
                            if value { then } else { otherwise },
                            Reason::LOGIC,
                            vec![self.being(test, value)],
                        );
                    }
                }
                (Some(Op::Defined), &[value]) => {
                    if let Some(proof) = self.definedness(value) {
                        self.conclude(id, true, proof.to_vec());
                    }
                }
                (Some(Op::Prim(prim)), _) => {
                    self.evaluate(id, prim, &node, &constants);
                    if let [a, b] = node.children[..] {
                        self.compare(id, prim, a, b);
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn conclude(&mut self, id: Id, value: bool, premises: Vec<Equality>) {
        self.union(id, self.truth[usize::from(value)], Reason::LOGIC, premises);
    }

    fn junction(&mut self, id: Id, op: Op, parts: &[Id]) {
        let unit = op == Op::And;
        if self.truth_of(id) == Some(unit) {
            return parts
                .iter()
                .for_each(|part| self.conclude(*part, unit, vec![self.being(id, unit)]));
        }
        if let Some(&decisive) = parts.iter().find(|part| self.truth_of(**part) == Some(!unit)) {
            return self.conclude(id, !unit, vec![self.being(decisive, !unit)]);
        }
        let (units, rest): (Vec<Id>, Vec<Id>) =
            parts.iter().partition(|part| self.truth_of(**part).is_some());
        let shorter = match rest[..] {
            _ if units.is_empty() => return,
            [] => self.truth[usize::from(unit)],
            [only] => only,
            _ => self.make(op, &Type::Bool, &rest),
        };
        self.union(
            id,
            shorter,
            Reason::LOGIC,
            units.iter().map(|part| self.being(*part, unit)).collect(),
        );
    }

    fn evaluate(&mut self, id: Id, prim: Prim, node: &Node, constants: &ById<Id>) {
        let constant = |child: &Id| Some((*child, *constants.get(&self.egraph.find(*child))?));
        let Some(premises) = node.children.iter().map(constant).collect::<Option<Vec<Equality>>>()
        else {
            return;
        };
        let ops: Vec<&Op> = premises
            .iter()
            .filter_map(|(_, id)| self.heads.op(self.egraph.id_to_node(*id)))
            .collect();
        if let Some(op) = fold(prim, &ops) {
            let value = self.make(op, &self.heads.ty(node).clone(), &[]);
            self.union(id, value, Reason::ARITHMETIC, premises);
        }
    }

    fn compare(&mut self, id: Id, prim: Prim, a: Id, b: Id) {
        let mirror = match prim {
            Prim::Equal | Prim::Unequal => prim,
            Prim::Below => Prim::Above,
            Prim::Above => Prim::Below,
            Prim::AtMost => Prim::AtLeast,
            Prim::AtLeast => Prim::AtMost,
            _ => return,
        };
        let mirrored = self.make(Op::Prim(mirror), &Type::Bool, &[b, a]);
        self.union(id, mirrored, Reason::LOGIC, Vec::new());
        if prim == Prim::Equal && self.truth_of(id) == Some(true) {
            self.union(a, b, Reason::LOGIC, vec![self.being(id, true)]);
        } else if self.egraph.find(a) == self.egraph.find(b) {
            let is_reflexive = matches!(prim, Prim::Equal | Prim::AtMost | Prim::AtLeast);
            let value = if is_reflexive {
                self.make(Op::Defined, &Type::Bool, &[a])
            } else {
                self.truth[0]
            };
            self.union(id, value, Reason::LOGIC, vec![(a, b)]);
        } else if let (Prim::Unequal, Some(first), Some(second)) =
            (prim, self.definedness(a), self.definedness(b))
        {
            let premises = [first, second].concat();
            let equal = self.make(Op::Prim(Prim::Equal), &Type::Bool, &[a, b]);
            let unequal = self.make(Op::Not, &Type::Bool, &[equal]);
            self.union(id, unequal, Reason::LOGIC, premises);
        }
    }
}

fn is_literal(op: &Op) -> bool {
    op.is_constant() || *op == Op::Undefined
}
