//! A problem as the words of a value of the type `TASK` in its domain's theory, and back from those
//! of an `ACTION`.
//!
//! The translation declares `TASK` from [`layout`], and [`encode`] fills it from the same list.
//! Objects are numbered from 1 in order of declaration.

use crate::domain::{Domain, Kind};
use crate::goal::{Condition, Goal};
use crate::problem::{Facts, Problem};
use clay_diagnostics::{Error, Result};
use clay_values::words::MAX_TUPLE;

/// A field of `TASK`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// The objects of a type.
    Objects(usize),
    /// The facts of a static predicate.
    Static(usize),
    /// The facts of a predicate that the goal requires.
    Goal(usize),
    /// The initial state: a record of the fluent predicates' facts.
    Init,
    /// The goal's other conjuncts, as a sequence of `CONDITION`s of which the last is the whole.
    /// A condition is `ALL-OF` or `ANY-OF` earlier ones, `NONE-OF` them, or one fact.
    Conditions,
    /// The arguments for which a function has a value. Only the actions' costs have this field.
    Valued(usize),
    /// Whether the metric asks for costs, so that an action whose cost has no value does not apply.
    HasCosts,
    /// The facts of a predicate that the goal requires to be false. It is there if a control asks.
    Denied(usize),
    /// A map from a function's arguments to its values, as integers or as reals. Likewise.
    Values { function: usize, is_whole: bool },
}

/// What a control adds to the types `TASK` and `ACTION`.
#[derive(Clone, Debug, Default)]
pub struct Encoding {
    /// The fields of `TASK` after those of [`layout`].
    pub extras: Vec<Field>,
    /// The constructors of `ACTION`.
    pub slots: Vec<Slot>,
    /// Those of its groups, end to end.
    pub members: Vec<Slot>,
}

/// A constructor, whose arguments start with some keys.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    /// The arguments of the domain's action follow.
    Action { action: usize, keys: usize },
    /// One of some [`Encoding::members`] follows.
    Group { keys: usize, first: usize, size: usize },
}

impl Encoding {
    /// Takes the words of an `ACTION`. Gives the domain's action, and sets its arguments.
    pub fn decode(&self, domain: &Domain, words: &mut &[i64], arguments: &mut Vec<usize>) -> usize {
        let mut slots = &self.slots[..];
        loop {
            let slot = slots[words[0] as usize];
            let (Slot::Action { keys, .. } | Slot::Group { keys, .. }) = slot;
            *words = &words[1 + keys..];
            match slot {
                Slot::Group { first, .. } => slots = &self.members[first..],
                Slot::Action { action, .. } => {
                    let (own, rest) = words.split_at(domain.actions[action].parameters.len());
                    arguments.clear();
                    arguments.extend(own.iter().copied().map(number));
                    *words = rest;
                    return action;
                }
            }
        }
    }

    /// The words of an `ACTION` for one of the domain's, with 0 for each key.
    pub fn action(&self, action: usize, arguments: &[usize]) -> Vec<i64> {
        let mut words = self.start_of(action, &self.slots).expect("every action has a slot");
        words.extend(arguments.iter().copied().map(object));
        words
    }

    fn start_of(&self, wanted: usize, slots: &[Slot]) -> Option<Vec<i64>> {
        slots.iter().zip(0..).find_map(|(slot, tag)| {
            let (keys, rest) = match *slot {
                Slot::Action { action, keys } => (keys, (action == wanted).then(Vec::new)?),
                Slot::Group { keys, first, size } => {
                    (keys, self.start_of(wanted, &self.members[first..][..size])?)
                }
            };
            Some([vec![tag], vec![0; keys], rest].concat())
        })
    }
}

/// The constructors of `CONDITION` that come before the one for each predicate.
pub const CONNECTIVES: [&str; 3] = ["ALL-OF", "ANY-OF", "NONE-OF"];

pub fn layout(domain: &Domain) -> Vec<Field> {
    let mut fields: Vec<Field> = (0..domain.types.len()).map(Field::Objects).collect();
    fields.extend(domain.predicates_of(Kind::Static).map(Field::Static));
    fields.extend((0..domain.predicates.len()).map(Field::Goal));
    fields.extend([Field::Init, Field::Conditions]);
    let costs = domain.cost_functions();
    fields.extend(costs.iter().copied().map(Field::Valued));
    fields.extend((!costs.is_empty()).then_some(Field::HasCosts));
    fields
}

/// One value for several: the value itself, a tuple, or beyond a tuple's length, a tuple of tuples.
pub fn tuple<T>(mut parts: Vec<T>, join: &dyn Fn(Vec<T>) -> T) -> T {
    if parts.len() > MAX_TUPLE {
        let rest = parts.split_off(MAX_TUPLE - 1);
        parts.push(tuple(rest, join));
    }
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

pub fn encode(domain: &Domain, problem: &Problem, extras: &[Field]) -> Result<Vec<i64>> {
    let goal = Goal::new(domain, problem)?;
    let mut conditions = Conditions::default();
    let denied = goal.denied();
    conditions.add(&Condition::All(goal.conditions));
    let relation = |words: &mut Vec<i64>, predicate: usize, facts: &[Facts]| {
        let facts = &facts[predicate];
        let arity = domain.predicates[predicate].parameters.len();
        words.push(if arity == 0 { facts.count.min(1) } else { facts.count } as i64);
        words.extend(facts.arguments.iter().copied().map(object));
    };
    let mut words = Vec::new();
    for field in layout(domain).into_iter().chain(extras.iter().copied()) {
        match field {
            Field::Objects(ty) => {
                let objects = Vec::from_iter(problem.objects_of(domain, &[ty]).map(object));
                words.push(objects.len() as i64);
                words.extend(objects);
            }
            Field::Static(predicate) => relation(&mut words, predicate, &problem.init),
            Field::Goal(predicate) => relation(&mut words, predicate, &goal.facts),
            Field::Init => domain
                .predicates_of(Kind::Fluent)
                .for_each(|p| relation(&mut words, p, &problem.init)),
            Field::Conditions => {
                words.push(conditions.count);
                words.append(&mut conditions.words);
            }
            Field::Valued(function) => {
                words.push(problem.values[function].len() as i64);
                words.extend(problem.values[function].keys().flatten().copied().map(object));
            }
            Field::HasCosts => words.push(problem.has_costs.into()),
            Field::Denied(predicate) => relation(&mut words, predicate, &denied),
            Field::Values { function, is_whole } => {
                words.append(&mut values(domain, problem, function, is_whole)?);
            }
        }
    }
    Ok(words)
}

/// The words of a map, whose key is 0 for a function with no arguments.
fn values(domain: &Domain, problem: &Problem, function: usize, is_whole: bool) -> Result<Vec<i64>> {
    /// Up to this, a real holds every whole number exactly.
    const MAX_EXACT: f64 = (1_u64 << 53) as f64;
    let mut entries = Vec::from_iter(&problem.values[function]);
    entries.sort_by_key(|(arguments, _)| *arguments);
    let mut words = vec![entries.len() as i64];
    for (arguments, value) in entries {
        let real = value.to_f64();
        let shown =
            || format!("{} is {value}", problem.show(domain.functions.name(function), arguments));
        if real >= MAX_EXACT {
            return Err(Error::new(format!(
                "{}, which is too large for a control to read",
                shown()
            )));
        } else if is_whole && real.fract() != 0.0 {
            return Err(Error::new(format!("{}, but the control reads it as an integer", shown()))
                .help("where the control gives such a value the type `integer`, write `real`"));
        }
        words
            .extend(arguments.iter().copied().map(object).chain(arguments.is_empty().then_some(0)));
        words.push(if is_whole { real as i64 } else { real.to_bits().cast_signed() });
    }
    Ok(words)
}

pub fn object(number: usize) -> i64 {
    number as i64 + 1
}

/// The inverse of [`object`].
pub fn number(object: i64) -> usize {
    object as usize - 1
}

/// The words of a sequence of `CONDITION`s.
#[derive(Default)]
struct Conditions {
    words: Vec<i64>,
    count: i64,
}

impl Conditions {
    /// Adds a condition after its parts, and gives its index.
    fn add(&mut self, condition: &Condition) -> i64 {
        let [all, any, none] = [0, 1, 2];
        let mut each = |parts: &[Condition]| parts.iter().map(|part| self.add(part)).collect();
        let (connective, parts): (_, Vec<i64>) = match condition {
            Condition::All(parts) => (all, each(parts)),
            Condition::Any(parts) => (any, each(parts)),
            Condition::Fact { predicate, objects, holds } => {
                let tag = CONNECTIVES.len() + predicate;
                let fact = self.push(tag, objects.iter().copied().map(object));
                if *holds {
                    return fact;
                }
                (none, vec![fact])
            }
        };
        self.push(connective, [parts.len() as i64].into_iter().chain(parts))
    }

    fn push(&mut self, tag: usize, arguments: impl Iterator<Item = i64>) -> i64 {
        self.words.extend([tag as i64].into_iter().chain(arguments));
        self.count += 1;
        self.count
    }
}
