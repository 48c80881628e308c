//! Control knowledge, expanded into the theory language.

mod atoms;
mod derived;
mod distance;
mod expand;
mod expander;
mod heads;
mod infer;
mod meaning;
mod nearest;
mod order;
mod own;
mod scope;
mod sort;
mod temporal;
mod typing;

use crate::actions::{Actions, Schema};
use crate::declarations::{Monitor, inductive};
use crate::library::Library;
use crate::rules::{Entry, Head, Rule, RuleKind};
use crate::terms::{ACTION, STATE, TASK, call, function, param, successor, var};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Error, Function, Name, Result, Span, Term, Type};
use expander::Expander;
pub(crate) use expander::Written;
use order::Preference;
pub(crate) use own::{Own, variables};
use scope::Scope;
use std::slice;
use typing::Typist;

/// The order of search that the control asks for. Beyond depth first, the theory defines `RANK`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    DepthFirst,
    BestFirst,
    NovelFirst,
}

pub(crate) struct Control {
    pub actions: Actions,
    pub monitors: Vec<Monitor>,
    pub search: Search,
    /// For best-first search: the type of a state's rank, and its value.
    rank: Option<(Type, Term)>,
    pub checks: Vec<Check>,
    /// Derived predicates, and what the rules need beside them.
    helpers: Vec<Function>,
    pub warnings: Vec<Error>,
}

/// What one rule asks.
pub(crate) struct Check {
    pub span: Span,
    /// That of a function which asks it of one step.
    pub name: Name,
    /// For each action that it is about, a condition on that action's parameters. For a temporal
    /// rule, no action and a condition on every state.
    conditions: Vec<(Option<usize>, Term)>,
}

/// The rules once they are expanded, and before their types are known.
struct Expanded {
    checks: Vec<Check>,
    preferences: Vec<Preference>,
    search: Search,
    /// The parts of a state's rank.
    rank: Vec<Term>,
}

impl Control {
    pub fn new(words: &mut Vocabulary, written: &Written, library: &Library) -> Result<Self> {
        let schemas =
            Vec::from_iter((0..words.domain.actions.len()).map(|a| Schema::new(words, a)));
        let mut expander = Expander::new(words, written)?;
        let expanded = match written.rules {
            Some(rules) => expander.rules(rules, &schemas)?,
            None => Expanded::no_control(),
        };
        let Expander { mut helpers, monitors, warnings, .. } = expander;
        let mut typist = Typist::new(words, written, library, &helpers, &monitors, warnings)?;
        typist.check_rules(expanded.checks.iter().flat_map(|check| &check.conditions), &schemas)?;
        let mut keys = order::Keys { words, typist: &mut typist, functions: Vec::new() };
        let actions = keys.order(schemas, &expanded.preferences)?;
        let rank = keys.rank(&expanded.rank)?;
        let Expanded { checks, search, .. } = expanded;
        let key_functions = keys.functions;
        let warnings = typist.warnings();
        helpers.extend(key_functions);
        Ok(Self { actions, monitors, search, rank, checks, helpers: inductive(helpers), warnings })
    }

    /// The helpers, `ALLOWED`, `VIABLE`, `RANK` if there is one, and a function for each rule alone.
    pub fn functions(&self) -> Vec<Function> {
        let about = |checks: &[Check], action: Option<usize>| {
            let conditions = checks.iter().flat_map(|check| &check.conditions);
            let relevant = conditions.filter(|(subject, _)| *subject == action);
            Term::and(relevant.map(|(_, condition)| condition.clone()))
        };
        let allowed = |checks: &[Check]| {
            let condition = |schema: &Schema| {
                Some(about(checks, Some(schema.action))).filter(|c| c.as_bool() != Some(true))
            };
            self.actions.case(condition, &Term::bool(true))
        };
        let state = || [TASK, STATE].map(param);
        let step = || [TASK, STATE, ACTION].map(param);
        let mut functions = self.helpers.clone();
        functions.push(function("ALLOWED", step(), Type::Bool, allowed(&self.checks)));
        functions.push(function("VIABLE", state(), Type::Bool, about(&self.checks, None)));
        functions.extend(self.rank.clone().map(|(ty, rank)| function("RANK", state(), ty, rank)));
        for check in &self.checks {
            let alone = slice::from_ref(check);
            let then = about(alone, None).assign(&[param(STATE)], &[successor()]);
            let body = Term::and([allowed(alone), then]);
            functions.push(function(&check.name, step(), Type::Bool, body));
        }
        functions
    }
}

impl Expanded {
    /// That of `search novel-first by relaxed-cost`. It forbids nothing, so the planner is complete.
    fn no_control() -> Self {
        let rank = vec![call("RELAXED-COST", [TASK, STATE].map(var))];
        Self { checks: Vec::new(), preferences: Vec::new(), search: Search::NovelFirst, rank }
    }
}

impl Expander<'_, '_> {
    fn rules(&mut self, rules: &[Rule], schemas: &[Schema]) -> Result<Expanded> {
        let mut expanded =
            Expanded { search: Search::DepthFirst, rank: Vec::new(), ..Expanded::no_control() };
        for Rule { kind, span } in rules {
            let mut conditions = Vec::new();
            match kind {
                RuleKind::Derived { head, result, body } => self.define(head, result, body)?,
                RuleKind::Allow { actions, condition } => {
                    conditions = self.allow(actions, condition, schemas)?;
                }
                RuleKind::Always(formula) => conditions.push((None, self.always(formula)?)),
                RuleKind::Prefer(list) => {
                    for Entry { actions, key } in list {
                        let is_alone = list.len() == 1;
                        let preference =
                            self.preference(actions, key.as_ref(), is_alone, schemas)?;
                        expanded.preferences.push(preference);
                    }
                }
                RuleKind::Search { .. } if expanded.search != Search::DepthFirst => {
                    return Err(Error::at(span, "the control has a `search` already"));
                }
                RuleKind::Search { rank, by_novelty } => {
                    expanded.search =
                        if *by_novelty { Search::NovelFirst } else { Search::BestFirst };
                    expanded.rank = self.terms(order::components(rank), &Scope::default())?;
                }
            }
            if !conditions.is_empty() {
                let name = self.words.global("rule");
                expanded.checks.push(Check { span: span.clone(), name, conditions });
            }
        }
        self.define_target_tests();
        Ok(expanded)
    }

    /// A rule asks nothing of an instance that its head does not match.
    fn allow(
        &mut self,
        heads: &[Head],
        condition: &Term,
        schemas: &[Schema],
    ) -> Result<Vec<(Option<usize>, Term)>> {
        let mut conditions = Vec::new();
        for matched in self.matches(heads, Some(condition), schemas)? {
            let action = self.words.domain.actions.name(matched.action);
            let condition = self.term(condition, &matched.scope).map_err(|error| match heads {
                [_] => error,
                _ => error
                    .note(&Span::default(), format!("this is the rule's reading for `{action}`")),
            })?;
            conditions.push((Some(matched.action), Term::implies(matched.test, condition)));
        }
        Ok(conditions)
    }
}
