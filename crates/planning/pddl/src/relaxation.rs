//! A task as rules that take nothing away, so that their closure holds whatever any plan could do.
//!
//! Each effect is a rule, whose body is the action's precondition and the effect's condition. A
//! deleted fact stays true, and is also recorded as deleted. `(not (p))` then passes if `(p)` was
//! false at the start or has been deleted.

use crate::closure::{self, Closure, Literal, Query, Rule, Test};
use crate::domain::{Action, Domain, Kind};
use crate::formula::{Argument, Atom, Formula, Variable};
use crate::problem::Problem;
use clay_diagnostics::Span;
use std::collections::HashMap;
use std::rc::Rc;

pub struct Relaxation<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub detail: Detail,
    pub closure: Closure,
    /// For each rule, the action that it comes from. `None` for that of a derived predicate.
    pub actions: Vec<Option<usize>>,
    /// It has a test for each conjunct.
    pub goal: Query,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Facts,
    /// Arguments are ignored. That shows less, but the work does not grow with the problem.
    Predicates,
}

/// What a relation of the closure stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// A predicate's facts can be true.
    True(usize),
    /// An action can delete a predicate's facts.
    Deleted(usize),
    /// A function has values.
    Valued(usize),
    /// An action applies. This has no arguments.
    Applies(usize),
}

impl<'a> Relaxation<'a> {
    /// Ready for its first round. `None` if the budget does not even cover that.
    pub fn new(
        domain: &'a Domain,
        problem: &'a Problem,
        detail: Detail,
        budget: usize,
    ) -> Option<Self> {
        let budget = match detail {
            Detail::Facts => budget.checked_sub(cost_of_starting(domain, problem))?,
            Detail::Predicates => budget,
        };
        let mut builder = Builder {
            domain,
            problem,
            detail,
            ranges: HashMap::new(),
            is_denied: vec![false; domain.predicates.len()],
        };
        let goal = builder.goal();
        let (actions, rules) = builder.rules().into_iter().unzip();
        let relations = Meaning::Applies(domain.actions.len()).relation(domain);
        let closure = Closure::new(relations, rules, budget);
        let mut relaxation = Self { domain, problem, detail, closure, actions, goal };
        for (predicate, facts) in problem.init.iter().enumerate() {
            relaxation.give(Meaning::True(predicate), facts.iter());
        }
        for (function, values) in problem.values.iter().enumerate().filter(|_| problem.has_costs) {
            relaxation.give(Meaning::Valued(function), values.keys().map(Vec::as_slice));
        }
        Some(relaxation)
    }

    /// The first conjunct of the goal that the closure does not meet so far.
    pub fn open_goal(&self) -> Option<&Test> {
        let Query { variables, tests, .. } = &self.goal;
        let mut bindings = vec![None; variables.len()];
        tests.iter().find(|test| !self.closure.passes(test, variables, &mut bindings))
    }

    /// The actions that have not applied so far.
    pub fn idle_actions(&self) -> impl Iterator<Item = usize> {
        let is_idle =
            |action: &usize| self.closure.is_empty(Meaning::Applies(*action).relation(self.domain));
        (0..self.domain.actions.len()).filter(is_idle)
    }

    fn give<'f>(&mut self, meaning: Meaning, mut facts: impl Iterator<Item = &'f [usize]>) {
        let relation = meaning.relation(self.domain);
        match self.detail {
            Detail::Facts => facts.for_each(|fact| self.closure.give(relation, fact)),
            Detail::Predicates if facts.next().is_some() => self.closure.give(relation, &[]),
            Detail::Predicates => {}
        }
    }
}

impl Meaning {
    pub fn relation(self, domain: &Domain) -> usize {
        let predicates = domain.predicates.len();
        match self {
            Self::True(predicate) => predicate,
            Self::Deleted(predicate) => predicates + predicate,
            Self::Valued(function) => 2 * predicates + function,
            Self::Applies(action) => 2 * predicates + domain.functions.len() + action,
        }
    }

    pub fn of(relation: usize, domain: &Domain) -> Self {
        let kinds: [fn(usize) -> Self; 3] = [Self::Applies, Self::Valued, Self::Deleted];
        let within =
            |kind: fn(usize) -> Self| relation.checked_sub(kind(0).relation(domain)).map(kind);
        kinds.into_iter().find_map(within).unwrap_or(Self::True(relation))
    }
}

fn cost_of_starting(domain: &Domain, problem: &Problem) -> usize {
    let facts: usize = problem.init.iter().map(|facts| facts.count).sum();
    let values: usize = problem.values.iter().map(HashMap::len).sum();
    (facts + values) * closure::COST_OF_A_FACT + problem.objects.len() * domain.types.len()
}

struct Builder<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    detail: Detail,
    /// The objects of each list of types.
    ranges: HashMap<Vec<usize>, Rc<[usize]>>,
    /// For each predicate, whether some condition needs a fact of it to be false.
    is_denied: Vec<bool>,
}

/// For each PDDL variable in scope, the query's variable.
type Scope = Vec<usize>;

impl Builder<'_> {
    fn goal(&mut self) -> Query {
        let mut query = Query::default();
        let mut is_tested = vec![false; self.domain.predicates.len()];
        for conjunct in self.problem.goal.conjuncts() {
            if let (Formula::Atom(atom), Detail::Predicates) = (conjunct, self.detail)
                && std::mem::replace(&mut is_tested[atom.symbol], true)
            {
                continue;
            }
            let test = self.test(conjunct, true, &Scope::new(), &mut query);
            query.tests.push(test);
        }
        query
    }

    fn rules(&mut self) -> Vec<(Option<usize>, Rule)> {
        let domain = self.domain;
        let mut rules = Vec::new();
        for (number, action) in domain.actions.iter().enumerate() {
            rules.extend(self.action(number, action).into_iter().map(|rule| (Some(number), rule)));
        }
        for axiom in &domain.axioms {
            let mut body = Query::default();
            let scope = self.declare_free(&axiom.parameters, &Scope::new(), &mut body);
            self.require(&axiom.body, &scope, &mut body);
            let arguments = (0..axiom.parameters.len()).map(Argument::Variable).collect();
            let head = Atom { symbol: axiom.predicate, arguments, span: axiom.span.clone() };
            rules.push((None, Rule { head: self.literal(Meaning::True, &head, &scope), body }));
        }
        rules.retain(|(_, rule)| match Meaning::of(rule.head.relation, domain) {
            Meaning::Deleted(predicate) => self.is_denied[predicate],
            _ => true,
        });
        rules
    }

    /// The action's parameters are the first variables of each rule.
    fn action(&mut self, number: usize, action: &Action) -> Vec<Rule> {
        let mut applies = Query::default();
        let parameters = self.declare_free(&action.parameters, &Scope::new(), &mut applies);
        self.require(&action.precondition, &parameters, &mut applies);
        for term in action.cost_terms().filter(|_| self.problem.has_costs) {
            applies.literals.push(self.literal(Meaning::Valued, term, &parameters));
        }
        let mut rules = Vec::new();
        for effect in &action.effects {
            let mut body = applies.clone();
            let scope = self.declare_free(&effect.variables, &parameters, &mut body);
            for (known, condition) in &effect.conditions {
                self.require(condition, &scope[..parameters.len() + known].to_vec(), &mut body);
            }
            let meaning = if effect.adds { Meaning::True } else { Meaning::Deleted };
            rules.push(Rule { head: self.literal(meaning, &effect.atom, &scope), body });
        }
        let relation = Meaning::Applies(number).relation(self.domain);
        let head = Literal { relation, arguments: Vec::new(), span: Span::default() };
        rules.push(Rule { head, body: applies });
        rules
    }

    /// Adds a condition to a query: as literals as far as possible, since those can be joined.
    fn require(&mut self, formula: &Formula, scope: &Scope, query: &mut Query) {
        match formula {
            Formula::Atom(atom) => query.literals.push(self.literal(Meaning::True, atom, scope)),
            Formula::And(parts) => parts.iter().for_each(|part| self.require(part, scope, query)),
            Formula::Exists(variables, body) => {
                let inner = self.declare_free(variables, scope, query);
                self.require(body, &inner, query);
            }
            _ => {
                let test = self.test(formula, true, scope, query);
                query.tests.push(test);
            }
        }
    }

    /// A test that passes whenever the formula may have this truth value.
    fn test(&mut self, formula: &Formula, truth: bool, scope: &Scope, query: &mut Query) -> Test {
        let is_coarse = self.detail == Detail::Predicates;
        let always = Test::All(Vec::new());
        match formula {
            Formula::Atom(atom) if truth => Test::Holds(self.literal(Meaning::True, atom, scope)),
            Formula::Atom(atom) => {
                if is_coarse
                    || matches!(self.domain.predicates[atom.symbol].kind, Kind::Derived { .. })
                {
                    return always;
                }
                self.is_denied[atom.symbol] = true;
                Test::Any(vec![
                    Test::NotGiven(self.literal(Meaning::True, atom, scope)),
                    Test::Holds(self.literal(Meaning::Deleted, atom, scope)),
                ])
            }
            Formula::Equal(..) if is_coarse => always,
            Formula::Equal(left, right) => {
                let compare = if truth { Test::Equal } else { Test::Unequal };
                compare(renamed(*left, scope), renamed(*right, scope))
            }
            Formula::Not(inner) => self.test(inner, !truth, scope, query),
            Formula::And(parts) | Formula::Or(parts) => {
                let needs_all = matches!(formula, Formula::And(_)) == truth;
                let parts = parts.iter().map(|part| self.test(part, truth, scope, query)).collect();
                if needs_all { Test::All(parts) } else { Test::Any(parts) }
            }
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let needs_all = matches!(formula, Formula::Forall(..)) == truth;
                let inner = self.declare(variables, scope, query);
                let body = self.test(body, truth, &inner, query);
                if is_coarse {
                    return if needs_all { always } else { body };
                }
                let quantify = if needs_all { Test::ForAll } else { Test::ForAny };
                let own = inner[scope.len()..].iter();
                own.rfold(body, |body, variable| quantify(*variable, body.into()))
            }
        }
    }

    fn declare_free(&mut self, variables: &[Variable], scope: &Scope, query: &mut Query) -> Scope {
        let inner = self.declare(variables, scope, query);
        if self.detail == Detail::Facts {
            query.free.extend(&inner[scope.len()..]);
        }
        inner
    }

    fn declare(&mut self, variables: &[Variable], scope: &Scope, query: &mut Query) -> Scope {
        let mut inner = scope.clone();
        for Variable { name, types } in variables {
            let range = self.ranges.entry(types.clone()).or_insert_with(|| match self.detail {
                Detail::Facts => self.problem.objects_of(self.domain, types).collect(),
                Detail::Predicates => Rc::from([]),
            });
            inner.push(query.variables.len());
            query.variables.push(closure::Variable { name: name.clone(), range: range.clone() });
        }
        inner
    }

    fn literal(&self, meaning: fn(usize) -> Meaning, atom: &Atom, scope: &Scope) -> Literal {
        let kept = if self.detail == Detail::Facts { &atom.arguments[..] } else { &[] };
        Literal {
            relation: meaning(atom.symbol).relation(self.domain),
            arguments: kept.iter().map(|argument| renamed(*argument, scope)).collect(),
            span: atom.span.clone(),
        }
    }
}

fn renamed(argument: Argument, scope: &Scope) -> Argument {
    match argument {
        Argument::Variable(position) => Argument::Variable(scope[position]),
        object => object,
    }
}
