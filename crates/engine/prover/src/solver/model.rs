//! The terms of one case, in classes of equal ones: its e-graph.
//!
//! The search through cases knows nothing of functions, so a case may have `I = J` and yet `S(I) ~= S(J)`.
//! Closing the classes under congruence shows that, and gives the lemma that rules it out:
//! `I = J => S(I) = S(J)`. Integers are in one class when they have one value in the case.

use super::cases::Literal;
use super::clauses::Clauses;
use super::fraction::{Fraction, Overflow};
use crate::logic::{Id, Logic, Map, Node, Set, Sort, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Truth(bool),
    Number(Fraction),
    /// That of the term at this position in the model.
    Of(usize),
}

#[derive(Default)]
pub struct Model {
    /// Each term with its class, after its parts.
    terms: Map<Id, Class>,
    /// A forest with an edge for each merger of two classes, by position.
    edges: Vec<Vec<(usize, Merger)>>,
    /// The quantifiers that hold, and their literals.
    pub quantifiers: Vec<(Id, Literal)>,
    /// The comparisons and equations of integers that hold or fail.
    pub comparisons: Vec<(Id, bool)>,
    /// A term whose value is a fraction, and that value's floor.
    pub fraction: Option<(Id, i128)>,
    equations: Vec<(Id, Id, bool)>,
}

#[derive(Clone, Copy)]
enum Merger {
    Equation,
    Congruence,
}

impl Model {
    pub fn of(logic: &Logic, clauses: &mut Clauses) -> Result<Self, Overflow> {
        let mut model = Self::default();
        for (literal, atom) in Vec::from_iter(clauses.cases.facts()) {
            let holds = literal.is_positive();
            let mut terms = logic.children(atom);
            match logic.node(atom) {
                Node::Equal(a, b) if logic.sort_of(*a) != Sort::INT => {
                    model.equations.push((*a, *b, holds));
                }
                Node::Equal(..) | Node::AtMost(..) => model.comparisons.push((atom, holds)),
                Node::Apply(..) => {}
                Node::Forall(forall) if holds && clauses.is_wanted(atom) => {
                    model.quantifiers.push((atom, literal));
                    terms.clear();
                    forall
                        .triggers
                        .iter()
                        .flatten()
                        .for_each(|t| closed_parts(logic, *t, &mut terms));
                }
                _ => continue,
            }
            terms.into_iter().try_for_each(|term| model.add(logic, clauses, term))?;
            if let Node::Apply(..) = logic.node(atom) {
                model.terms.insert(atom, Class::Truth(holds));
            }
        }
        model.edges.resize(model.terms.len(), Vec::new());
        Ok(model)
    }

    pub fn terms(&self) -> impl Iterator<Item = Id> {
        self.terms.keys().copied()
    }

    pub fn class(&self, term: Id) -> Option<Class> {
        self.terms.get(&term).copied()
    }

    /// The value of an integer, if all its terms are in the model.
    pub fn value(&self, logic: &Logic, integer: Id) -> Option<Fraction> {
        let sum = logic.as_sum(integer);
        sum.terms.iter().try_fold(
            Fraction::whole(sum.constant).ok()?,
            |total, (term, coefficient)| {
                let Class::Number(value) = self.class(*term)? else { return None };
                total.add_product(value, Fraction::whole(*coefficient).ok()?).ok()
            },
        )
    }

    /// Closes the classes under congruence, and gives a lemma against each way in which the case breaks that.
    pub fn close(&mut self, logic: &mut Logic) -> Vec<Id> {
        for (a, b, holds) in self.equations.clone() {
            if holds {
                self.merge(a, b, Merger::Equation);
            }
        }
        let clashes = self.merge_congruent(logic);
        let mut lemmas = Vec::new();
        for (a, b) in clashes {
            let mut premises = Set::default();
            self.explain_arguments(logic, a, b, &mut premises);
            lemmas.push(lemma(logic, premises, a, b));
        }
        for &(a, b, holds) in &self.equations {
            if !holds && self.class(a) == self.class(b) {
                let mut premises = Set::default();
                self.explain(logic, a, b, &mut premises);
                lemmas.push(lemma(logic, premises, a, b));
            }
        }
        lemmas
    }

    /// The function of an application, and the classes of its arguments.
    pub fn signature(&self, logic: &Logic, term: Id) -> Option<(Symbol, Vec<Class>)> {
        let Node::Apply(symbol, args) = logic.node(term) else { return None };
        Some((*symbol, args.iter().map(|arg| self.terms[arg]).collect()))
    }

    fn add(&mut self, logic: &Logic, clauses: &mut Clauses, term: Id) -> Result<(), Overflow> {
        if self.terms.contains_key(&term) {
            return Ok(());
        }
        logic.children(term).into_iter().try_for_each(|part| self.add(logic, clauses, part))?;
        let class = match logic.sort_of(term) {
            Sort::BOOL => Class::Truth(term == Id::TRUE),
            Sort::INT => {
                let value = clauses.cases.integers.value(logic, term)?;
                if !value.is_whole() {
                    self.fraction.get_or_insert((term, value.floor()));
                }
                Class::Number(value)
            }
            _ => Class::Of(self.terms.len()),
        };
        self.terms.insert(term, class);
        Ok(())
    }

    /// Gives the pairs of congruent terms whose values differ.
    fn merge_congruent(&mut self, logic: &Logic) -> Vec<(Id, Id)> {
        loop {
            let mut first_with = Map::default();
            let mut clashes = Vec::new();
            let mut has_merged = false;
            for term in Vec::from_iter(self.terms()) {
                let Some(signature) = self.signature(logic, term) else { continue };
                let first = *first_with.entry(signature).or_insert(term);
                match self.terms[&term] {
                    class if class == self.terms[&first] => {}
                    Class::Of(_) => has_merged |= self.merge(first, term, Merger::Congruence),
                    _ => clashes.push((first, term)),
                }
            }
            if !has_merged {
                return clashes;
            }
        }
    }

    fn merge(&mut self, a: Id, b: Id, merger: Merger) -> bool {
        let kept = self.terms[&a];
        if kept == self.terms[&b] {
            return false;
        }
        let [a, b] = [a, b].map(|term| self.position(term));
        let mut pending = vec![b];
        while let Some(member) = pending.pop() {
            if std::mem::replace(&mut self.terms[member], kept) != kept {
                pending.extend(self.edges[member].iter().map(|(other, _)| *other));
            }
        }
        self.edges[a].push((b, merger));
        self.edges[b].push((a, merger));
        true
    }

    /// Adds equations of the case from which it follows that two terms of one class are equal.
    fn explain(&self, logic: &mut Logic, a: Id, b: Id, premises: &mut Set<Id>) {
        if a == b {
            return;
        } else if !matches!(self.terms[&a], Class::Of(_)) {
            premises.insert(logic.equal(a, b));
            return;
        }
        for (from, to, merger) in self.path(a, b) {
            match merger {
                Merger::Equation => _ = premises.insert(logic.equal(from, to)),
                Merger::Congruence => self.explain_arguments(logic, from, to, premises),
            }
        }
    }

    fn explain_arguments(&self, logic: &mut Logic, a: Id, b: Id, premises: &mut Set<Id>) {
        for (left, right) in logic.children(a).into_iter().zip(logic.children(b)) {
            self.explain(logic, left, right, premises);
        }
    }

    /// The edges from one term to another of its class.
    fn path(&self, from: Id, to: Id) -> Vec<(Id, Id, Merger)> {
        let term = |position: usize| *self.terms.get_index(position).expect("it is in range").0;
        let end = self.position(to);
        let mut towards_end = Map::default();
        let mut pending = vec![end];
        while let Some(position) = pending.pop() {
            for &(other, merger) in &self.edges[position] {
                if other != end && !towards_end.contains_key(&other) {
                    towards_end.insert(other, (position, merger));
                    pending.push(other);
                }
            }
        }
        let mut path = Vec::new();
        let mut position = self.position(from);
        while position != end {
            let (next, merger) = towards_end[&position];
            path.push((term(position), term(next), merger));
            position = next;
        }
        path
    }

    fn position(&self, term: Id) -> usize {
        self.terms.get_index_of(&term).expect("it is in the model")
    }
}

fn lemma(logic: &mut Logic, premises: Set<Id>, a: Id, b: Id) -> Id {
    let premise = logic.and(premises);
    let conclusion = logic.equal(a, b);
    logic.implies(premise, conclusion)
}

fn closed_parts(logic: &Logic, pattern: Id, found: &mut Vec<Id>) {
    for part in logic.children(pattern) {
        match logic.is_closed(part) {
            true => found.push(part),
            false => closed_parts(logic, part, found),
        }
    }
}
