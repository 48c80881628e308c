//! Why two terms are in one class, from egg's explanations.

use super::language::Node;
use super::{Equality, Graph};
use crate::Reason;
use clay_syntax::Term;
use egg::TreeTerm;
use indexmap::IndexSet;
use std::collections::HashSet;
use std::rc::Rc;

type Proof = [Rc<TreeTerm<Node>>];

/// A use of a union: its position, and the steps of the proof before it and after.
type Use = (usize, [Rc<TreeTerm<Node>>; 2]);

impl Graph<'_> {
    /// What an equality rests on, the premises of its rewrites included.
    pub fn reasons(&mut self, equality: Equality) -> IndexSet<Reason> {
        let mut equalities = IndexSet::from([equality]);
        let mut unions = IndexSet::new();
        let mut next = 0;
        while let Some(&equality) = equalities.get_index(next) {
            for (union, _) in self.uses(equality) {
                equalities.extend(self.unions[union].premises.iter().copied());
                unions.insert(union);
            }
            next += 1;
        }
        unions.sort();
        unions.iter().map(|union| self.unions[*union].reason.clone()).collect()
    }

    /// The rewrites that lead from one side to the other, each of the subterm that it changes.
    pub fn chain(&mut self, equality: Equality) -> Vec<Reason> {
        let uses = self.uses(equality);
        let link = |(union, [before, after]): &Use| {
            let from = self.end_of(before, <[_]>::last);
            let to = self.end_of(after, <[_]>::first);
            self.unions[*union].reason.linking(&from, &to)
        };
        uses.iter().map(link).collect()
    }

    /// The unions in egg's explanation of an equality, each once.
    fn uses(&mut self, (a, b): Equality) -> Vec<Use> {
        fn collect(proof: &Proof, seen: &mut HashSet<*const TreeTerm<Node>>, into: &mut Vec<Use>) {
            for (i, step) in proof.iter().enumerate() {
                if seen.insert(Rc::as_ptr(step)) {
                    let rule = step.forward_rule.or(step.backward_rule);
                    let union = rule.and_then(|rule| rule.as_str().parse().ok());
                    let before = &proof[i.saturating_sub(1)];
                    into.extend(union.map(|union| (union, [before.clone(), step.clone()])));
                    step.child_proofs.iter().for_each(|proof| collect(proof, seen, into));
                }
            }
        }
        let explanation = self.egraph.explain_id_equivalence(a, b);
        let mut found = Vec::new();
        collect(&explanation.explanation_trees, &mut HashSet::new(), &mut found);
        found
    }

    /// A step's term, with each argument as it is at one end of its own proof.
    fn end_of(
        &self,
        step: &TreeTerm<Node>,
        end: fn(&Proof) -> Option<&Rc<TreeTerm<Node>>>,
    ) -> Term {
        let argument = |proof: &Vec<_>| self.end_of(end(proof).expect("a proof has a step"), end);
        self.heads.join(&step.node, step.child_proofs.iter().map(argument).collect())
    }
}
