//! The instances of quantifiers that the terms of a case trigger.
//!
//! Matching is up to the case's equalities, and up to arithmetic: if `T = append(S, X)`, then `T(K)` fits
//! the pattern `append(R, Y)(I + 1)`, with `K - 1` for `I`.

use super::cases::Literal;
use super::clauses::Clauses;
use super::model::{Class, Model};
use crate::logic::{Id, Logic, Map, Node, Quantifier, Set, Sort, Symbol};

/// How much later than a triggered instance comes one that puts constants for the variables.
const DELAY_OF_A_GUESS: u32 = 3;

/// No quantifier gets more instances than this from one case.
const MAX_MATCHES: usize = 300;

pub struct Instance {
    pub quantifier: Id,
    pub literal: Literal,
    pub values: Vec<Id>,
    pub generation: u32,
}

pub struct Matcher<'a> {
    logic: &'a mut Logic,
    model: &'a Model,
    /// The earliest of each set of congruent applications, with its generation, earliest first.
    applications: Map<Symbol, Vec<(Id, u32)>>,
    constants: Vec<(Id, u32)>,
    /// Instances of a later generation are not looked for.
    latest: u32,
    pub work: u64,
}

/// A match so far.
#[derive(Clone)]
struct Partial {
    values: Vec<Option<Id>>,
    generation: u32,
}

/// What a term is in the model, or else the term itself.
type Identity = Result<Class, Id>;

impl<'a> Matcher<'a> {
    pub fn new(logic: &'a mut Logic, model: &'a Model, clauses: &Clauses, latest: u32) -> Self {
        let mut terms = Vec::from_iter(model.terms().map(|t| (t, clauses.generation_of(t))));
        terms.sort_by_key(|(term, generation)| (*generation, *term));
        let mut signatures = Set::default();
        let mut applications = Map::<Symbol, Vec<_>>::default();
        let mut constants = Vec::new();
        for (term, generation) in terms {
            let Some((symbol, args)) = model.signature(logic, term) else { continue };
            if args.is_empty() {
                constants.push((term, generation));
            }
            if signatures.insert((symbol, args)) {
                applications.entry(symbol).or_default().push((term, generation));
            }
        }
        constants.push((logic.number(0), 0));
        Self { logic, model, applications, constants, latest, work: 0 }
    }

    /// Those that say more in this case than the instances with the values of `made`.
    pub fn instances(
        &mut self,
        (quantifier, literal): (Id, Literal),
        generation: u32,
        made: &[Vec<Id>],
    ) -> Vec<Instance> {
        let Node::Forall(forall) = self.logic.node(quantifier).clone() else { return Vec::new() };
        let start = Partial { values: vec![None; forall.vars.len()], generation };
        let mut matches = Vec::new();
        for trigger in &forall.triggers {
            matches.extend(self.match_trigger(&forall, trigger, &start));
        }
        if forall.triggers.is_empty() {
            matches = self.guesses(&forall, start.clone());
        }
        matches.extend(self.ends_of_range(&forall, &start));
        if matches.is_empty() {
            return Vec::new();
        }
        matches.sort_by_key(|found| found.generation);
        self.work += (made.len() + matches.len()) as u64;
        let mut known: Set<_> = made.iter().map(|values| self.identities(values)).collect();
        let instance = |found: Partial| {
            let values = found.values.into_iter().collect::<Option<Vec<Id>>>()?;
            let generation = found.generation + forall.delay;
            let is_new = generation <= self.latest && known.insert(self.identities(&values));
            is_new.then_some(Instance { quantifier, literal, values, generation })
        };
        matches.into_iter().filter_map(instance).take(MAX_MATCHES).collect()
    }

    fn match_trigger(
        &mut self,
        forall: &Quantifier,
        trigger: &[Id],
        start: &Partial,
    ) -> Vec<Partial> {
        let mut matches = vec![start.clone()];
        for pattern in trigger {
            let extend =
                |partial: &Partial| self.match_application(forall, *pattern, None, partial);
            matches = matches.iter().flat_map(extend).take(20 * MAX_MATCHES).collect();
        }
        matches
    }

    /// Against every application of its function, or only those in a class.
    fn match_application(
        &mut self,
        forall: &Quantifier,
        pattern: Id,
        class: Option<Class>,
        partial: &Partial,
    ) -> Vec<Partial> {
        let Node::Apply(symbol, patterns) = self.logic.node(pattern).clone() else { return vec![] };
        let Some(position) = self.applications.get_index_of(&symbol) else { return Vec::new() };
        let mut found = Vec::new();
        for candidate in 0..self.applications[position].len() {
            let (term, generation) = self.applications[position][candidate];
            self.work += 1;
            if generation + forall.delay > self.latest {
                break;
            } else if class.is_some() && self.model.class(term) != class {
                continue;
            }
            let Node::Apply(_, args) = self.logic.node(term).clone() else { continue };
            let mut pairs = patterns.iter().zip(args.iter());
            if pairs.any(|(pattern, arg)| self.plainly_differ(forall, *pattern, *arg, partial)) {
                continue;
            }
            let generation = generation.max(partial.generation);
            let mut matches = vec![Partial { generation, ..partial.clone() }];
            for (pattern, arg) in patterns.iter().zip(args.iter()) {
                let extend = |partial| self.match_argument(forall, *pattern, *arg, partial);
                matches = matches.into_iter().flat_map(extend).collect();
            }
            found.extend(matches);
        }
        found
    }

    fn plainly_differ(
        &self,
        forall: &Quantifier,
        pattern: Id,
        term: Id,
        partial: &Partial,
    ) -> bool {
        let known = match forall.vars.iter().position(|var| *var == pattern) {
            Some(position) => partial.values[position],
            None => Some(pattern).filter(|pattern| self.logic.is_closed(*pattern)),
        };
        known.is_some_and(|known| self.identity(known) != self.identity(term))
    }

    fn match_argument(
        &mut self,
        forall: &Quantifier,
        pattern: Id,
        term: Id,
        mut partial: Partial,
    ) -> Vec<Partial> {
        self.work += 1;
        let (var, value) = match self.logic.node(pattern) {
            _ if self.logic.is_closed(pattern) => return vec![partial],
            Node::Apply(..) => {
                return self.match_application(forall, pattern, self.model.class(term), &partial);
            }
            _ => match self.logic.as_offset(pattern, &forall.vars) {
                Some(offset) => (offset.0, self.logic.solve(pattern, offset, term)),
                None => (pattern, term),
            },
        };
        let Some(position) = forall.vars.iter().position(|own| *own == var) else { return vec![] };
        let bound = *partial.values[position].get_or_insert(value);
        if self.identity(bound) == self.identity(value) { vec![partial] } else { Vec::new() }
    }

    /// For `fa (I) (I in {A .. B} => ...)`, the instances at `A` and at `B`, which no term may suggest.
    fn ends_of_range(&mut self, forall: &Quantifier, start: &Partial) -> Vec<Partial> {
        let generation = start.generation + DELAY_OF_A_GUESS;
        let ([var], true) = (&forall.vars[..], generation + forall.delay <= self.latest) else {
            return Vec::new();
        };
        let denied = self.logic.not(forall.body);
        let premises = self.logic.conjuncts(denied);
        let ends = premises.into_iter().filter_map(|premise| self.logic.tight_value(*var, premise));
        ends.map(|end| Partial { values: vec![Some(end)], generation }).collect()
    }

    /// For a quantifier that has no trigger, such as one about arithmetic alone.
    fn guesses(&mut self, forall: &Quantifier, start: Partial) -> Vec<Partial> {
        let mut guesses = vec![start];
        for (position, var) in forall.vars.iter().enumerate() {
            let sort = self.logic.sort_of(*var);
            let fitting =
                self.constants.iter().filter(|(term, _)| self.logic.sort_of(*term) == sort);
            let extend = |(constant, generation): &(Id, u32), mut guess: Partial| {
                guess.values[position] = Some(*constant);
                guess.generation = guess.generation.max(*generation);
                guess
            };
            let all = fitting.flat_map(|one| guesses.iter().map(move |g| extend(one, g.clone())));
            guesses = all.take(MAX_MATCHES).collect();
        }
        guesses.iter_mut().for_each(|guess| guess.generation += DELAY_OF_A_GUESS);
        guesses
    }

    fn identities(&self, terms: &[Id]) -> Vec<Identity> {
        terms.iter().map(|term| self.identity(*term)).collect()
    }

    fn identity(&self, term: Id) -> Identity {
        let by_value = || match self.logic.sort_of(term) {
            Sort::INT => self.model.value(self.logic, term).map(Class::Number),
            _ => None,
        };
        self.model.class(term).or_else(by_value).ok_or(term)
    }
}
