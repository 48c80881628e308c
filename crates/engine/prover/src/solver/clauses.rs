//! From formulas to clauses.
//!
//! Each subformula gets a proposition, with clauses for only those of its two values that something asks
//! for. A choice inside a term is lifted out first: `F(if C then A else B) = 0` is read as
//! `if C then F(A) = 0 else F(B) = 0`. A quantifier that is denied gets a constant for each variable.

use super::cases::{Cases, Literal};
use crate::logic::{Id, Logic, Map, Node, Role, Sort};

/// Lifting can double a formula for each choice in it, so it stops at this many propositions.
const MAX_PROPOSITIONS: usize = 60_000;

pub struct Clauses {
    pub cases: Cases,
    /// For each formula that is not a negation.
    propositions: Map<Id, Literal>,
    /// The literals whose clauses have been made, by formula.
    asked: Map<Id, Literal>,
    /// For each term, how long a chain of instances first gave it.
    generations: Map<Id, u32>,
    /// That of the terms that are new from now on.
    pub generation: u32,
}

impl Clauses {
    pub fn new() -> Self {
        Self {
            cases: Cases::new(),
            propositions: Map::from_iter([(Id::TRUE, Literal::TRUE)]),
            asked: Map::default(),
            generations: Map::default(),
            generation: 0,
        }
    }

    /// Says that a formula holds wherever `owner` does.
    pub fn assert(&mut self, logic: &mut Logic, owner: Literal, formula: Id) {
        for conjunct in logic.conjuncts(formula) {
            let denied = logic.not(conjunct);
            let mut options = Vec::new();
            for part in logic.conjuncts(denied) {
                let option = logic.not(part);
                options.push(self.literal(logic, option));
            }
            self.cases.require(owner, &options);
        }
    }

    /// Makes each case say whether a formula holds.
    pub fn split_on(&mut self, logic: &mut Logic, formula: Id) {
        let denied = logic.not(formula);
        let options = [formula, denied].map(|option| self.literal(logic, option));
        self.cases.require(Literal::TRUE, &options);
    }

    /// Whether anything has asked for this formula to be true.
    pub fn is_wanted(&self, formula: Id) -> bool {
        self.asked.contains_key(&formula)
    }

    pub fn generation_of(&self, term: Id) -> u32 {
        self.generations.get(&term).copied().unwrap_or(0)
    }

    pub fn size(&self) -> usize {
        self.propositions.len()
    }

    /// A literal that implies the formula. Past the limit it implies nothing, which can only lose a proof.
    fn literal(&mut self, logic: &mut Logic, formula: Id) -> Literal {
        if let Some(known) = self.asked.get(&formula) {
            return *known;
        } else if self.size() > MAX_PROPOSITIONS {
            return Literal::TRUE;
        }
        let (atom, is_positive) = logic.unsigned(formula);
        let proposition = match self.propositions.get(&atom) {
            Some(known) => *known,
            None => {
                let shown = if choice_in(logic, atom).is_some() { Id::TRUE } else { atom };
                let new = self.cases.add_proposition(shown);
                self.propositions.insert(atom, new);
                self.date(logic, shown);
                new
            }
        };
        let literal = if is_positive { proposition } else { !proposition };
        self.asked.insert(formula, literal);
        if let Some(meaning) = meaning(logic, atom, is_positive) {
            let meaning = if is_positive { meaning } else { logic.not(meaning) };
            self.assert(logic, literal, meaning);
        }
        literal
    }

    /// Gives the present generation to an atom and its terms, unless they have one.
    fn date(&mut self, logic: &Logic, id: Id) {
        let parts = match logic.node(id) {
            Node::And(_) => return,
            _ if self.generations.contains_key(&id) => return,
            Node::Forall(forall) => forall.triggers.concat(),
            _ => logic.children(id),
        };
        self.generations.insert(id, self.generation);
        parts.into_iter().for_each(|part| self.date(logic, part));
    }
}

/// An atom in simpler terms, if it is not left to the theories.
fn meaning(logic: &mut Logic, atom: Id, is_positive: bool) -> Option<Id> {
    if let Some(test) = choice_in(logic, atom) {
        let [yes, no] = [Id::TRUE, Id::FALSE].map(|truth| logic.replace(atom, test, truth));
        return Some(logic.choose(test, yes, no));
    }
    match logic.node(atom).clone() {
        Node::And(_) => Some(atom),
        Node::Equal(a, b) if logic.sort_of(a) == Sort::INT => {
            let bounds = [logic.at_most(a, b), logic.at_most(b, a)];
            Some(logic.and(bounds))
        }
        Node::Apply(symbol, sides) if logic.declaration(symbol).role == Role::Sameness => {
            Some(logic.equal(sides[0], sides[1]))
        }
        Node::Forall(forall) if !is_positive => {
            let witness = |var: &Id| logic.constant("WITNESS", logic.sort_of(*var));
            let witnesses = Vec::from_iter(forall.vars.iter().map(witness));
            Some(logic.substitute(forall.body, &forall.vars, &witnesses))
        }
        _ => None,
    }
}

/// A closed formula on which some term of an atom, or of a quantifier's triggers, depends.
fn choice_in(logic: &Logic, atom: Id) -> Option<Id> {
    let terms = match logic.node(atom) {
        Node::And(_) => return None,
        Node::Forall(forall) => {
            forall.triggers.iter().flatten().flat_map(|t| logic.children(*t)).collect()
        }
        _ => logic.children(atom),
    };
    let is_test = |id: &Id| {
        logic.sort_of(*id) == Sort::BOOL
            && logic.is_closed(*id)
            && ![Id::TRUE, Id::FALSE].contains(id)
    };
    logic.descendants(&terms).into_iter().find(is_test).map(|test| logic.unsigned(test).0)
}
