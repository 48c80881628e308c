//! The built-in solver, which shows that some formulas cannot all hold.
//!
//! It looks for a case in which they do, and then for something true that this case breaks or has not heard
//! of: that an integer is whole, that a function has one value, a rule of products, or an instance of a
//! quantifier. It adds that, and looks again, until no case is left. Its limits count work and not time.

mod cases;
mod clauses;
mod cuts;
mod fraction;
mod instances;
mod integers;
mod model;
mod products;
mod simplex;

use crate::logic::{Id, Logic, Map, Node, Set};
use cases::{Literal, Outcome};
use clauses::Clauses;
use instances::Matcher;
use model::Model;

/// How long a chain of instances may be, with each counted for its quantifier's delay.
pub const MAX_GENERATION: u32 = 10;

/// Arithmetic alone may never end, so after this many answers with it, the next generation has its turn.
const ARITHMETIC_ROUNDS: u32 = 3;

/// What making a proposition, and putting a term in a model, count as.
const WORK_FOR_A_PROPOSITION: u64 = 40;
const WORK_FOR_A_TERM: u64 = 6;

/// Whether the formulas contradict each other. It takes the work that it does from `budget`.
pub fn refutes(logic: &mut Logic, formulas: &[Id], budget: &mut u64) -> bool {
    let mut solver = Solver {
        logic,
        clauses: Clauses::new(),
        made: Map::default(),
        lemmas: Set::default(),
        generation: 0,
        arithmetic_rounds: 0,
        work: 0,
    };
    for formula in formulas {
        solver.clauses.assert(solver.logic, Literal::TRUE, *formula);
    }
    let is_refuted = solver.run(*budget);
    *budget = budget.saturating_sub(solver.own_work() + solver.clauses.cases.work());
    is_refuted && !logic.is_spoiled
}

struct Solver<'a> {
    logic: &'a mut Logic,
    clauses: Clauses,
    /// For each quantifier, the values of its instances so far.
    made: Map<Id, Vec<Vec<Id>>>,
    lemmas: Set<Id>,
    /// The latest generation that has been needed.
    generation: u32,
    /// How many cases of that generation have been answered with arithmetic.
    arithmetic_rounds: u32,
    work: u64,
}

impl Solver<'_> {
    fn run(&mut self, budget: u64) -> bool {
        loop {
            match self.clauses.cases.search(self.logic, budget.saturating_sub(self.own_work())) {
                Outcome::Refuted => return true,
                Outcome::GaveUp => return false,
                Outcome::Case if self.answer_case() => {}
                Outcome::Case => return false,
            }
        }
    }

    fn own_work(&self) -> u64 {
        self.work + WORK_FOR_A_PROPOSITION * self.clauses.size() as u64
    }

    /// Adds something that the case at hand breaks or lacks, and says whether there was anything.
    fn answer_case(&mut self) -> bool {
        let Ok(mut model) = Model::of(self.logic, &mut self.clauses) else { return false };
        self.work += WORK_FOR_A_TERM * model.terms().count() as u64;
        self.clauses.generation = self.generation;
        let broken = model.close(self.logic);
        if self.add_lemmas(broken) {
            return true;
        }
        let unequal_products = products::congruences(self.logic, &model);
        if self.add_lemmas(unequal_products) {
            return true;
        }
        while !self.add_instances(&model) {
            let is_last = self.generation == MAX_GENERATION;
            if (is_last || self.arithmetic_rounds < ARITHMETIC_ROUNDS)
                && self.add_arithmetic(&model)
            {
                self.arithmetic_rounds += 1;
                break;
            } else if is_last {
                return false;
            }
            self.generation += 1;
            self.arithmetic_rounds = 0;
        }
        true
    }

    fn add_lemmas(&mut self, mut lemmas: Vec<Id>) -> bool {
        lemmas.retain(|lemma| self.lemmas.insert(*lemma));
        lemmas.iter().for_each(|lemma| self.clauses.assert(self.logic, Literal::TRUE, *lemma));
        !lemmas.is_empty()
    }

    /// That an integer is whole, and lemmas about products.
    fn add_arithmetic(&mut self, model: &Model) -> bool {
        let nodes_before = self.logic.node_count();
        let about_products = products::lemmas(self.logic, model, &self.clauses);
        self.work += 5 * (about_products.len() + self.logic.node_count() - nodes_before) as u64;
        let mut has_added = false;
        for (lemma, generation) in about_products {
            if generation <= self.generation {
                self.clauses.generation = generation;
                has_added |= self.add_lemmas(vec![lemma]);
            }
        }
        if let Some((term, floor)) = model.fraction {
            let floor = self.logic.number(floor);
            let is_low =
                cuts::split(self.logic, model).unwrap_or_else(|| self.logic.at_most(term, floor));
            self.work += (model.comparisons.len() as u64).pow(2) / 8;
            self.clauses.split_on(self.logic, is_low);
        }
        has_added || model.fraction.is_some()
    }

    fn add_instances(&mut self, model: &Model) -> bool {
        let mut matcher = Matcher::new(self.logic, model, &self.clauses, self.generation);
        let mut instances = Vec::new();
        for &(quantifier, literal) in &model.quantifiers {
            let made = self.made.get(&quantifier).map_or(&[][..], Vec::as_slice);
            let generation = self.clauses.generation_of(quantifier);
            instances.extend(matcher.instances((quantifier, literal), generation, made));
        }
        self.work += 2 * matcher.work;
        instances.sort_by_key(|instance| instance.generation);
        for instance in &instances {
            let Node::Forall(forall) = self.logic.node(instance.quantifier).clone() else {
                continue;
            };
            let body = self.logic.substitute(forall.body, &forall.vars, &instance.values);
            self.clauses.generation = instance.generation;
            self.clauses.assert(self.logic, instance.literal, body);
            self.made.entry(instance.quantifier).or_default().push(instance.values.clone());
        }
        !instances.is_empty()
    }
}
