//! Control knowledge, expanded into the theory language.

mod atoms;
mod expand;
mod own;
mod temporal;

use crate::dynamics::{Schema, by_action};
use crate::terms::{self, ACTION, STATE, TASK, call, function, node, param, var, vars};
use crate::translate::{Search, inductive};
use crate::vocabulary::Vocabulary;
use clay_syntax::{
    Error, Function, Head, Name, Op, Result, Rule, RuleKind, Span, Term, Type, Var, Word, count,
};
use expand::{Derived, Expander, Scope};
use indexmap::IndexMap;
pub(crate) use own::{Own, variables};

pub(crate) struct Control {
    /// The domain's actions, in order of preference.
    pub schemas: Vec<Schema>,
    pub monitors: Vec<Monitor>,
    pub search: Search,
    /// For best-first search: the type of a state's rank, and its value.
    rank: Option<(Type, Term)>,
    pub checks: Vec<Check>,
    /// Derived predicates, and what the rules need beside them.
    helpers: Vec<Function>,
}

/// A field of the state that holds what a temporal rule is owed there.
pub(crate) struct Monitor {
    pub field: Var,
    /// Its value in the next state.
    pub next: Term,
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

impl Control {
    pub fn new(words: &mut Vocabulary, rules: &[Rule], own: &Own) -> Result<Self> {
        let mut schemas: Vec<Schema> =
            (0..words.domain.actions.len()).map(|action| Schema::new(words, action)).collect();
        let derived = declare(words, rules)?;
        let mut expander = Expander {
            words,
            derived,
            own,
            helpers: Vec::new(),
            monitors: Vec::new(),
            is_depth_first: !rules.iter().any(|rule| matches!(rule.kind, RuleKind::Search { .. })),
            distances: IndexMap::new(),
        };
        let (mut checks, mut preferred, mut rank) = (Vec::new(), Vec::new(), None);
        let mut search = Search::DepthFirst;
        for Rule { kind, span } in rules {
            let mut conditions = Vec::new();
            match kind {
                RuleKind::Derived { head, result, body } => expander.define(head, result, body)?,
                RuleKind::Allow { action, condition } => {
                    for (action, scope) in scopes(expander.words, action, &schemas)? {
                        conditions
                            .push((Some(action), expander.term(condition, &scope.with_next())?));
                    }
                }
                RuleKind::Always(formula) => conditions.push((None, expander.always(formula)?)),
                RuleKind::Prefer(list) => {
                    for (head, key) in list {
                        for (action, scope) in scopes(expander.words, head, &schemas)? {
                            // On its own, `prefer A(X) by K` orders A's instances, and leaves A where it is.
                            preferred.extend((list.len() > 1 || key.is_none()).then_some(action));
                            for part in key.iter().flat_map(components) {
                                let value = expander.rank(part, &scope, &schemas[action].params)?;
                                let name =
                                    expander.words.local("key", &schemas[action].variables());
                                schemas[action].ranks.push((Var::new(name, Type::Int), value));
                            }
                        }
                    }
                }
                RuleKind::Search { .. } if rank.is_some() => {
                    return Err(Error::at(span, "the control has a `search` already"));
                }
                RuleKind::Search { rank: key, by_novelty } => {
                    search = if *by_novelty { Search::NovelFirst } else { Search::BestFirst };
                    let parts = components(key)
                        .iter()
                        .map(|part| expander.rank(part, &Scope::default(), &[]));
                    let parts = parts.collect::<Result<Vec<_>>>()?;
                    rank = Some((
                        terms::tuple_type(vec![Type::Int; parts.len()]),
                        terms::tuple(parts),
                    ));
                }
            }
            if !conditions.is_empty() {
                checks.push(Check {
                    span: span.clone(),
                    name: expander.words.global("rule"),
                    conditions,
                });
            }
        }
        schemas.sort_by_key(|schema| {
            preferred.iter().position(|action| *action == schema.action).unwrap_or(usize::MAX)
        });
        Ok(Self {
            schemas,
            monitors: expander.monitors,
            search,
            rank,
            checks,
            helpers: inductive(expander.helpers),
        })
    }

    /// The helpers, `ALLOWED`, `VIABLE`, `RANK` if there is one, and a function for each rule alone.
    pub fn functions(&self, words: &Vocabulary) -> Vec<Function> {
        let about = |checks: &[Check], action: Option<usize>| {
            let conditions = checks.iter().flat_map(|check| &check.conditions);
            Term::and(
                conditions
                    .filter(|(subject, _)| *subject == action)
                    .map(|(_, condition)| condition.clone()),
            )
        };
        let allowed = |checks: &[Check]| {
            let conditions =
                self.schemas.iter().map(|schema| (schema, about(checks, Some(schema.action))));
            let arms = conditions
                .filter(|(_, c)| c.as_bool() != Some(true))
                .map(|(schema, c)| schema.arm(words, c));
            by_action(arms.collect(), self.schemas.len(), Term::bool(true))
        };
        let step = || [TASK, STATE, ACTION].map(param);
        let mut functions = self.helpers.clone();
        functions.push(function("ALLOWED", step(), Type::Bool, allowed(&self.checks)));
        functions.push(function(
            "VIABLE",
            [TASK, STATE].map(param),
            Type::Bool,
            about(&self.checks, None),
        ));
        functions.extend(
            self.rank
                .clone()
                .map(|(ty, rank)| function("RANK", [TASK, STATE].map(param), ty, rank)),
        );
        for check in self.checks.chunks(1) {
            let then = about(check, None).assign(&[param(STATE)], &[successor()]);
            functions.push(function(
                &check[0].name,
                step(),
                Type::Bool,
                Term::and([allowed(check), then]),
            ));
        }
        functions
    }
}

/// The state after the action at hand.
fn successor() -> Term {
    call("RESULT", [TASK, STATE, ACTION].map(var))
}

fn components(key: &Term) -> &[Term] {
    if key.op == Op::Tuple { &key.args } else { std::slice::from_ref(key) }
}

/// Each action that a rule's head names, with the rule's variables standing for its parameters.
fn scopes(
    words: &Vocabulary,
    Head { word, params }: &Head,
    schemas: &[Schema],
) -> Result<Vec<(usize, Scope)>> {
    let (actions, name) = (&words.domain.actions, word.name.to_lowercase());
    let mut scopes = Vec::new();
    for schema in schemas.iter().filter(|schema| actions.name(schema.action) == name) {
        let (declared, given) = (&actions[schema.action], params.as_deref().unwrap_or_default());
        if params.is_some() && given.len() != declared.parameters.len() {
            let expected = count(declared.parameters.len(), "argument");
            return Err(Error::at(
                &word.span,
                format!("`{name}` takes {expected}, but is given {}", given.len()),
            )
            .note(&declared.span, "it is declared here"));
        }
        let mut scope = Scope { taken: schema.params.clone(), ..Scope::default() };
        for ((own, value), declared) in
            given.iter().zip(vars(&schema.params)).zip(&declared.parameters)
        {
            if own.ty != Type::Unknown {
                return Err(Error::at(&own.span, "the action gives this its type")
                    .help("test for another with `TYPE(X)`"));
            }
            scope.bind(own, value, Some(declared.types.clone()))?;
        }
        scopes.push((schema.action, scope));
    }
    if scopes.is_empty() {
        return Err(Error::at(&word.span, format!("the domain has no action `{name}`"))
            .suggest(&name, actions.names()));
    }
    Ok(scopes)
}

/// Names the derived predicates, and finds those that are the same in every state.
fn declare(words: &mut Vocabulary, rules: &[Rule]) -> Result<IndexMap<Name, Derived>> {
    let (mut derived, mut bodies) = (IndexMap::<Name, Derived>::new(), Vec::new());
    for rule in rules {
        let RuleKind::Derived { head: Head { word: Word { name, span }, params }, result, body } =
            &rule.kind
        else {
            continue;
        };
        let clash = words
            .domain
            .predicates
            .number(&name.to_lowercase())
            .map(|p| &words.domain.predicates[p].span);
        if let Some(other) = clash.or(derived.get(name).map(|other| &other.span)) {
            return Err(Error::at(span, format!("`{name}` is defined twice"))
                .note(other, "the other definition is here"));
        }
        let arity = params.as_ref().map_or(0, Vec::len);
        derived.insert(
            name.clone(),
            Derived {
                function: words.global(name),
                arity,
                is_static: true,
                is_set: matches!(result, Type::Set(_)),
                span: span.clone(),
            },
        );
        bodies.push(body);
    }
    while let Some(i) = (0..bodies.len())
        .find(|i| derived[*i].is_static && atoms::reads_state(words, &derived, bodies[*i]))
    {
        derived[i].is_static = false;
    }
    Ok(derived)
}

/// `if DEFINED?(value) then value else` the greatest integer, so that what has no rank comes last.
fn last_if_undefined(value: Term) -> Term {
    let is_constant = |branch: &Term| matches!(branch.op, Op::Int(_));
    if is_constant(&value) || value.op == Op::If && value.args[1..].iter().all(is_constant) {
        return value;
    }
    node(Op::If, [value.defined(), value, Term::int(i64::MAX)])
}
