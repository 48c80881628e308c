//! The least set of facts that is closed under some rules, found within a budget of work.
//!
//! With the facts `at(1)`, `road(1, 2)` and `road(2, 3)`, and the rule
//! `at(Y) if at(X), road(X, Y)`, the first round joins the rule's literals and finds `at(2)`. The
//! second starts from that new fact alone, and finds `at(3)`. The third finds nothing, and is the last.
//!
//! Once the budget is spent every question is answered with yes, so a no can always be trusted.

use crate::formula::Argument;
use clay_diagnostics::Span;
use clay_values::FastHash;
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// What storing a fact takes from the budget, where trying one takes 1. It bounds the memory too.
pub const COST_OF_A_FACT: usize = 20;

/// The value of each variable that has one so far.
pub type Bindings = Vec<Option<usize>>;

#[derive(Clone)]
pub struct Rule {
    pub head: Literal,
    pub body: Query,
}

#[derive(Clone)]
pub struct Literal {
    pub relation: usize,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Default)]
pub struct Query {
    pub variables: Vec<Variable>,
    /// Those that must be given values. The tests bind the others themselves.
    pub free: Vec<usize>,
    pub literals: Vec<Literal>,
    /// They are tried once all of `free` have values.
    pub tests: Vec<Test>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// The values that it may take, in order.
    pub range: Rc<[usize]>,
}

/// A condition that can only turn from false to true as facts are added.
#[derive(Clone)]
pub enum Test {
    Holds(Literal),
    NotGiven(Literal),
    Equal(Argument, Argument),
    Unequal(Argument, Argument),
    All(Vec<Test>),
    Any(Vec<Test>),
    ForAll(usize, Box<Test>),
    ForAny(usize, Box<Test>),
}

pub struct Closure {
    pub rules: Vec<Rule>,
    progress: Vec<Option<Progress>>,
    relations: Vec<Relation>,
    budget: Cell<usize>,
}

/// What a rule has been tried on.
struct Progress {
    /// For each literal, the number of facts.
    literals: Vec<usize>,
    /// The number of facts that its tests could read, when it was last tried on everything.
    tests: usize,
}

#[derive(Default)]
struct Relation {
    facts: Vec<Rc<[usize]>>,
    /// How many were given, and not derived. They come first.
    given: usize,
    numbers: HashMap<Rc<[usize]>, usize, FastHash>,
    /// For a column and an object, the facts that have it there.
    by_column: HashMap<(usize, usize), Vec<usize>, FastHash>,
}

/// Is given the literals that are left and the bindings so far, and says whether to stop.
type Next<'a, 'l> = &'a mut dyn FnMut(&mut Vec<&'l Literal>, &mut Bindings) -> bool;

impl Closure {
    pub fn new(relations: usize, rules: Vec<Rule>, budget: usize) -> Self {
        Self {
            progress: rules.iter().map(|_| None).collect(),
            rules,
            relations: (0..relations).map(|_| Relation::default()).collect(),
            budget: Cell::new(budget),
        }
    }

    /// Adds a fact, before the first round.
    pub fn give(&mut self, relation: usize, fact: &[usize]) {
        self.spend(COST_OF_A_FACT);
        let relation = &mut self.relations[relation];
        relation.insert(fact);
        relation.given = relation.facts.len();
    }

    /// Tries the rules on what is new to them. Says whether another round may find more.
    pub fn advance(&mut self) -> bool {
        let rules = 0..self.rules.len();
        let has_grown = rules.clone().fold(false, |grown, rule| self.extend(rule) | grown);
        // A test that failed may pass by now. Retrying is dear, so it waits until all else is done.
        (has_grown || rules.fold(false, |grown, rule| self.retry(rule) | grown))
            && self.budget() > 0
    }

    pub fn is_empty(&self, relation: usize) -> bool {
        self.relations[relation].facts.is_empty()
    }

    pub fn budget(&self) -> usize {
        self.budget.get()
    }

    pub fn set_budget(&self, budget: usize) {
        self.budget.set(budget);
    }

    /// Says whether anything is left.
    pub fn spend(&self, work: usize) -> bool {
        self.budget.update(|budget| budget.saturating_sub(work));
        self.budget() > 0
    }

    /// Whether `accept` takes some values of the variables that meet the query.
    pub fn satisfy(
        &self,
        query: &Query,
        bindings: &mut Bindings,
        accept: &mut dyn FnMut(&Bindings) -> bool,
    ) -> bool {
        self.search(query, &mut query.literals.iter().collect(), bindings, accept)
    }

    pub fn passes(&self, test: &Test, variables: &[Variable], bindings: &mut Bindings) -> bool {
        if !self.spend(1) {
            return true;
        }
        let number = |literal: &Literal| {
            let fact = literal.ground(bindings).expect("a test's variables have values");
            self.relations[literal.relation].numbers.get(&fact[..]).copied()
        };
        match test {
            Test::Holds(literal) => number(literal).is_some(),
            Test::NotGiven(literal) => number(literal)
                .is_none_or(|number| number >= self.relations[literal.relation].given),
            Test::Equal(left, right) => value(*left, bindings) == value(*right, bindings),
            Test::Unequal(left, right) => value(*left, bindings) != value(*right, bindings),
            Test::All(parts) => parts.iter().all(|part| self.passes(part, variables, bindings)),
            Test::Any(parts) => parts.iter().any(|part| self.passes(part, variables, bindings)),
            Test::ForAll(variable, body) | Test::ForAny(variable, body) => {
                let decisive = matches!(test, Test::ForAny(..));
                let is_decided = variables[*variable].range.iter().any(|object| {
                    bindings[*variable] = Some(*object);
                    self.passes(body, variables, bindings) == decisive || self.budget() == 0
                });
                bindings[*variable] = None;
                is_decided == decisive || self.budget() == 0
            }
        }
    }

    /// Joins each fact that a rule has not seen with all the others. Says whether it added any.
    fn extend(&mut self, number: usize) -> bool {
        let Some(progress) = &self.progress[number] else { return self.start_over(number) };
        let rule = &self.rules[number];
        self.spend(1 + rule.body.literals.len() / 4);
        let mut found = HashSet::default();
        for (position, literal) in rule.body.literals.iter().enumerate() {
            let unseen = &self.relations[literal.relation].facts[progress.literals[position]..];
            if unseen.is_empty() {
                continue;
            }
            let mut others: Vec<&Literal> = rule.body.literals.iter().collect();
            others.swap_remove(position);
            let mut bindings = vec![None; rule.body.variables.len()];
            unseen.iter().any(|fact| {
                self.with_fact(&rule.body, literal, fact, &mut bindings, &mut |bindings| {
                    self.derive(rule, &mut others, bindings, &mut found)
                })
            });
        }
        self.record(number, progress.tests, found)
    }

    /// Tries a rule afresh if its tests may pass where they did not. Says whether it added any fact.
    fn retry(&mut self, number: usize) -> bool {
        let facts = self.facts_read_by(&self.rules[number].body.tests);
        self.progress[number].as_ref().is_some_and(|progress| progress.tests != facts)
            && self.start_over(number)
    }

    fn start_over(&mut self, number: usize) -> bool {
        let rule = &self.rules[number];
        let mut found = HashSet::default();
        let mut bindings = vec![None; rule.body.variables.len()];
        self.derive(rule, &mut rule.body.literals.iter().collect(), &mut bindings, &mut found);
        self.record(number, self.facts_read_by(&rule.body.tests), found)
    }

    /// Stores what a rule has found, and how much it has seen. Says whether it found anything.
    fn record(
        &mut self,
        number: usize,
        tests: usize,
        found: HashSet<Vec<usize>, FastHash>,
    ) -> bool {
        let Rule { head, body } = &self.rules[number];
        let size = |literal: &Literal| self.relations[literal.relation].facts.len();
        self.progress[number] =
            Some(Progress { literals: body.literals.iter().map(size).collect(), tests });
        found.iter().for_each(|fact| self.relations[head.relation].insert(fact));
        !found.is_empty()
    }

    /// How many there are now. The tests can have a new outcome only if this has grown.
    fn facts_read_by(&self, tests: &[Test]) -> usize {
        let facts = |test: &Test| match test {
            Test::Holds(literal) => self.relations[literal.relation].facts.len(),
            Test::NotGiven(_) | Test::Equal(..) | Test::Unequal(..) => 0,
            Test::All(parts) | Test::Any(parts) => self.facts_read_by(parts),
            Test::ForAll(_, body) | Test::ForAny(_, body) => {
                self.facts_read_by(std::slice::from_ref(body))
            }
        };
        tests.iter().map(facts).sum()
    }

    /// Finds the rule's new facts. Once its head is known, one way to meet the rest is enough.
    /// Says whether the budget is spent.
    fn derive(
        &self,
        rule: &Rule,
        pending: &mut Vec<&Literal>,
        bindings: &mut Bindings,
        found: &mut HashSet<Vec<usize>, FastHash>,
    ) -> bool {
        if let Some(fact) = rule.head.ground(bindings) {
            let is_known = self.relations[rule.head.relation].numbers.contains_key(&fact[..]);
            if !is_known
                && !found.contains(&fact)
                && self.search(&rule.body, pending, bindings, &mut |_| true)
            {
                self.spend(COST_OF_A_FACT);
                found.insert(fact);
            }
        } else {
            self.branch(&rule.body, pending, bindings, &mut |pending, bindings| {
                self.derive(rule, pending, bindings, found)
            });
        }
        self.budget() == 0
    }

    fn search(
        &self,
        query: &Query,
        pending: &mut Vec<&Literal>,
        bindings: &mut Bindings,
        accept: &mut dyn FnMut(&Bindings) -> bool,
    ) -> bool {
        let deeper = self.branch(query, pending, bindings, &mut |pending, bindings| {
            self.search(query, pending, bindings, accept)
        });
        deeper.unwrap_or_else(|| {
            query.tests.iter().all(|test| self.passes(test, &query.variables, bindings))
                && accept(bindings)
        })
    }

    /// Makes one choice in each way, until `next` stops: a fact for the literal that has the fewest,
    /// or else a value for a variable. `None` if nothing is left to choose.
    fn branch<'l>(
        &self,
        query: &Query,
        pending: &mut Vec<&'l Literal>,
        bindings: &mut Bindings,
        next: Next<'_, 'l>,
    ) -> Option<bool> {
        let mut narrowest: Option<(usize, usize, Option<&[usize]>)> = None;
        for (position, literal) in pending.iter().enumerate() {
            self.spend(1);
            let relation = &self.relations[literal.relation];
            let candidates = relation.candidates(literal, bindings);
            let count = candidates.map_or(relation.facts.len(), <[usize]>::len);
            if narrowest.is_none_or(|(least, ..)| count < least) {
                narrowest = Some((count, position, candidates));
            }
            if count <= 1 {
                break;
            }
        }
        let Some((count, position, candidates)) = narrowest else {
            let variable = *query.free.iter().find(|variable| bindings[**variable].is_none())?;
            let has_stopped = query.variables[variable].range.iter().any(|object| {
                bindings[variable] = Some(*object);
                !self.spend(1) || next(pending, bindings)
            });
            bindings[variable] = None;
            return Some(has_stopped);
        };
        let literal = pending.remove(position);
        let facts = &self.relations[literal.relation].facts;
        let has_stopped = (0..count).any(|i| {
            let fact = &facts[candidates.map_or(i, |numbers| numbers[i])];
            self.with_fact(query, literal, fact, bindings, &mut |bindings| next(pending, bindings))
        });
        pending.insert(position, literal);
        Some(has_stopped)
    }

    /// Asks `next` whether to stop, with the variables bound so that the literal is this fact.
    fn with_fact(
        &self,
        query: &Query,
        literal: &Literal,
        fact: &[usize],
        bindings: &mut Bindings,
        next: &mut dyn FnMut(&mut Bindings) -> bool,
    ) -> bool {
        let mut bound_here = Vec::new();
        let fits = literal.arguments.iter().zip(fact).all(|(argument, object)| match *argument {
            Argument::Variable(variable) if bindings[variable].is_none() => {
                bindings[variable] = Some(*object);
                bound_here.push(variable);
                query.variables[variable].admits(*object)
            }
            _ => value(*argument, bindings) == Some(*object),
        });
        let has_stopped = !self.spend(1) || fits && next(bindings);
        bound_here.into_iter().for_each(|variable| bindings[variable] = None);
        has_stopped
    }
}

impl Literal {
    /// Its arguments, if all have values.
    pub fn ground(&self, bindings: &Bindings) -> Option<Vec<usize>> {
        self.arguments.iter().map(|argument| value(*argument, bindings)).collect()
    }
}

impl Variable {
    pub fn admits(&self, object: usize) -> bool {
        self.range.binary_search(&object).is_ok()
    }
}

impl Relation {
    fn insert(&mut self, fact: &[usize]) {
        if self.numbers.contains_key(fact) {
            return;
        }
        let number = self.facts.len();
        for (column, object) in fact.iter().enumerate() {
            self.by_column.entry((column, *object)).or_default().push(number);
        }
        self.facts.push(fact.into());
        self.numbers.insert(self.facts[number].clone(), number);
    }

    /// The numbers of the facts that a literal may be, or `None` if it may be any.
    fn candidates(&self, literal: &Literal, bindings: &Bindings) -> Option<&[usize]> {
        if let Some(fact) = literal.ground(bindings) {
            return Some(self.numbers.get(&fact[..]).map_or(&[], std::slice::from_ref));
        }
        let with_this_column = |(column, argument): (usize, &Argument)| {
            let key = (column, value(*argument, bindings)?);
            Some(self.by_column.get(&key).map_or(&[][..], Vec::as_slice))
        };
        let lists = literal.arguments.iter().enumerate().filter_map(with_this_column);
        lists.min_by_key(|numbers| numbers.len())
    }
}

pub fn value(argument: Argument, bindings: &Bindings) -> Option<usize> {
    match argument {
        Argument::Variable(variable) => bindings[variable],
        Argument::Object(object) => Some(object),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AT: usize = 0;
    const ROAD: usize = 1;

    fn literal(relation: usize, arguments: &[Argument]) -> Literal {
        Literal { relation, arguments: arguments.to_vec(), span: Span::default() }
    }

    /// The places from 0 to 4 that can be reached from 1, where `at(X)` is a literal or a test.
    fn reached(is_a_test: bool, budget: usize) -> Vec<usize> {
        let [x, y] = [0, 1].map(Argument::Variable);
        let place = Variable { name: "place".into(), range: (0..5).collect() };
        let mut body = Query {
            variables: vec![place; 2],
            free: vec![0, 1],
            literals: vec![literal(ROAD, &[x, y])],
            tests: Vec::new(),
        };
        match is_a_test {
            true => body.tests.push(Test::Holds(literal(AT, &[x]))),
            false => body.literals.push(literal(AT, &[x])),
        }
        let mut closure = Closure::new(2, vec![Rule { head: literal(AT, &[y]), body }], budget);
        closure.give(AT, &[1]);
        [[2, 3], [1, 2], [4, 1], [3, 7]].iter().for_each(|road| closure.give(ROAD, road));
        while closure.advance() {}
        let is_reached = |place: &usize| {
            let test = Test::Holds(literal(AT, &[Argument::Object(*place)]));
            closure.passes(&test, &[], &mut Vec::new())
        };
        (0..8).filter(is_reached).collect()
    }

    #[test]
    fn rules_apply_until_nothing_is_new() {
        assert_eq!(reached(false, 1000), [1, 2, 3]);
        assert_eq!(reached(true, 1000), [1, 2, 3]);
    }

    #[test]
    fn no_budget_makes_a_reachable_fact_unreachable() {
        for budget in 0..300 {
            let places = reached(budget % 2 == 0, budget);
            // The questions take from the budget too, so it may run out between two of them.
            assert!([1, 2, 3].iter().all(|place| places.contains(place)), "{budget}: {places:?}");
        }
    }
}
