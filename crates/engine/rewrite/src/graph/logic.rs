//! What follows in the graph with no law: by the connectives, by equality, and by folding constants.

use super::language::Node;
use super::{ById, Equality, Graph};
use crate::Reason;
use crate::tidy::fold_constants;
use clay_syntax::{Op, Prim, Type};
use egg::Id;

impl Graph<'_> {
    /// The constant of each class that has one now.
    fn constants(&self) -> ById<Id> {
        self.egraph.classes().filter_map(|class| Some((class.id, class.data?))).collect()
    }

    pub(super) fn apply_logic(&mut self) {
        // A constant that is found in this pass is used in the next.
        let constants = self.constants();
        for (id, node) in self.nodes() {
            match (self.heads.op(&node).cloned(), &node.children[..]) {
                (Some(op @ (Op::And | Op::Or)), _) => self.junction(id, op, &node.children),
                (Some(Op::Not), &[operand]) => {
                    for (known, other) in [(id, operand), (operand, id)] {
                        if let Some(value) = self.truth_of(known) {
                            self.conclude(other, !value, vec![self.truth_premise(known, value)]);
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
                        let taken = if value { then } else { otherwise };
                        self.union(id, taken, Reason::LOGIC, vec![self.truth_premise(test, value)]);
                    }
                }
                (Some(Op::Defined), &[value]) => {
                    if let Some(proof) = self.definedness(value) {
                        self.conclude(id, true, proof.to_vec());
                    }
                }
                (Some(Op::Prim(prim)), _) => {
                    self.fold(id, prim, &node, &constants);
                    if let [a, b] = node.children[..] {
                        self.compare(id, prim, a, b);
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn conclude(&mut self, id: Id, value: bool, premises: Vec<Equality>) {
        self.union(id, self.truth(value), Reason::LOGIC, premises);
    }

    /// An `&` or an `or`. Its *unit* is the value that a part can have without deciding the whole.
    fn junction(&mut self, id: Id, op: Op, parts: &[Id]) {
        let unit = op == Op::And;
        if self.truth_of(id) == Some(unit) {
            return parts
                .iter()
                .for_each(|part| self.conclude(*part, unit, vec![self.truth_premise(id, unit)]));
        }
        if let Some(&decisive) = parts.iter().find(|part| self.truth_of(**part) == Some(!unit)) {
            return self.conclude(id, !unit, vec![self.truth_premise(decisive, !unit)]);
        }
        let (units, rest): (Vec<Id>, Vec<Id>) =
            parts.iter().partition(|part| self.truth_of(**part).is_some());
        let shorter = match rest[..] {
            _ if units.is_empty() => return,
            [] => self.truth(unit),
            [only] => only,
            _ => self.make(op, &Type::Bool, &rest),
        };
        self.union(
            id,
            shorter,
            Reason::LOGIC,
            units.iter().map(|part| self.truth_premise(*part, unit)).collect(),
        );
    }

    /// Evaluates a built-in whose arguments are all constants.
    fn fold(&mut self, id: Id, prim: Prim, node: &Node, constants: &ById<Id>) {
        let constant = |child: &Id| Some((*child, *constants.get(&self.egraph.find(*child))?));
        let Some(premises) = node.children.iter().map(constant).collect::<Option<Vec<Equality>>>()
        else {
            return;
        };
        let ops: Vec<&Op> = premises
            .iter()
            .filter_map(|(_, id)| self.heads.op(self.egraph.id_to_node(*id)))
            .collect();
        if let Some(op) = fold_constants(prim, &ops) {
            let value = self.make(op, &self.heads.ty(node).clone(), &[]);
            self.union(id, value, Reason::ARITHMETIC, premises);
        }
    }

    /// What any comparison shares with its mirror image, and what equal sides say of it and it of them.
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
            self.union(a, b, Reason::LOGIC, vec![self.truth_premise(id, true)]);
        } else if self.egraph.find(a) == self.egraph.find(b) {
            let is_reflexive = matches!(prim, Prim::Equal | Prim::AtMost | Prim::AtLeast);
            let value = if is_reflexive {
                self.make(Op::Defined, &Type::Bool, &[a])
            } else {
                self.truth(false)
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
