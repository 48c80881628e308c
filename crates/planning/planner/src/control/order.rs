//! The order of actions that `prefer` asks for, and the rank of states that `search` does.
//!
//! `prefer drive(_, hub), load or unload by K, drive` first gives each instance its place:
//! ```text
//! drive, to the hub;  load;  unload;  drive, elsewhere;  the other actions
//! ```
//! Then `load` and `unload` become one group, which is ordered by K.

use super::expander::Expander;
use super::typing::Typist;
use crate::actions::{Actions, Choice, Group, Schema};
use crate::rules::Head;
use crate::terms::{self, ACTION, STATE, TASK, call, function, node, param, vars};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Error, Function, If, Op, Result, Span, Term, Type, Var};
use indexmap::IndexMap;

/// One entry of a `prefer`.
pub(super) struct Preference {
    span: Span,
    /// For each action that it names, the heads that do.
    cases: IndexMap<usize, Vec<Case>>,
    /// Whether it moves its actions. On its own, `prefer A(X) by K` leaves A where it is.
    is_placed: bool,
    /// Whether it has a key that is compared across its actions.
    is_joint: bool,
}

/// When a head matches an instance, and then the parts of its key.
struct Case {
    test: Term,
    key: Vec<Term>,
}

/// Makes a function of each part of each key.
pub(super) struct Keys<'a, 'd> {
    pub words: &'a mut Vocabulary<'d>,
    pub typist: &'a mut Typist,
    pub functions: Vec<Function>,
}

/// A choice, and the preference that gave it its place.
type Placed = (Option<usize>, Choice);

impl Expander<'_, '_> {
    pub(super) fn preference(
        &mut self,
        heads: &[Head],
        key: Option<&Term>,
        is_alone: bool,
        schemas: &[Schema],
    ) -> Result<Preference> {
        let mut cases: IndexMap<usize, Vec<Case>> = IndexMap::new();
        for matched in self.matches(heads, key, schemas)? {
            let key = self.terms(key.map_or(&[], components), &matched.scope)?;
            cases.entry(matched.action).or_default().push(Case { test: matched.test, key });
        }
        let first = heads.first().expect("an entry names an action");
        let names_several = cases.len() > 1 && (heads.len() > 1 || first.is_family());
        Ok(Preference {
            span: first.word.span.clone(),
            cases,
            is_placed: !is_alone || key.is_none(),
            is_joint: names_several && key.is_some(),
        })
    }
}

impl Keys<'_, '_> {
    pub fn order(&mut self, schemas: Vec<Schema>, preferences: &[Preference]) -> Result<Actions> {
        let mut choices = self.place(schemas, preferences);
        for (position, preference) in preferences.iter().enumerate() {
            let is_member = |(place, choice): &Placed| match preference.is_placed {
                true => *place == Some(position),
                false => choice.schemas().iter().any(|s| preference.cases.contains_key(&s.action)),
            };
            let group = match preference.is_joint {
                true => self.group(&mut choices, is_member, preference)?,
                false => None,
            };
            for (i, (_, choice)) in choices.iter_mut().enumerate() {
                self.add_keys(choice, preference, group == Some(i))?;
            }
        }
        let mut choices = Vec::from_iter(choices.into_iter().map(|(_, choice)| choice));
        choices.iter_mut().for_each(|choice| self.define_keys(choice));
        Ok(Actions(choices))
    }

    /// The type and the value of a state's rank, if it has any parts.
    pub fn rank(&mut self, written: &[Term]) -> Result<Option<(Type, Term)>> {
        let parts = self.typist.numbers(written, &[])?;
        let types = terms::tuple_type(parts.iter().map(|(ty, _)| ty.clone()).collect());
        let calls = parts.into_iter().map(|(ty, value)| self.function(ty, value, &[])).collect();
        Ok((!written.is_empty()).then(|| (types, terms::tuple(calls))))
    }

    /// An instance goes where the first preference that matches it stands, or else after them all.
    fn place(&mut self, schemas: Vec<Schema>, preferences: &[Preference]) -> Vec<Placed> {
        let mut choices = Vec::new();
        let mut unplaced = IndexMap::<_, _>::from_iter(schemas.into_iter().enumerate());
        for (position, preference) in preferences.iter().enumerate().filter(|(_, p)| p.is_placed) {
            for (action, cases) in &preference.cases {
                let test = Term::or(cases.iter().map(|case| case.test.clone()));
                let schema = match unplaced.get_mut(action) {
                    Some(rest) if test.as_bool() != Some(true) => {
                        let mut matched = rest.clone();
                        matched.constructor = self.words.global(&rest.constructor);
                        matched.guards.extend_from_slice(test.conjuncts());
                        rest.guards.push(test.negated());
                        Some(matched)
                    }
                    _ => unplaced.shift_remove(action),
                };
                choices.extend(schema.map(|schema| (Some(position), Choice::One(schema))));
            }
        }
        choices.extend(unplaced.into_values().map(|schema| (None, Choice::One(schema))));
        choices
    }

    /// Joins some choices where the first of them stands, and gives that position.
    fn group(
        &mut self,
        choices: &mut Vec<Placed>,
        is_member: impl Fn(&Placed) -> bool,
        preference: &Preference,
    ) -> Result<Option<usize>> {
        let joined =
            Vec::from_iter(choices.iter().filter(|c| is_member(c)).map(|(_, choice)| choice));
        let members = Vec::from_iter(joined.iter().flat_map(|choice| choice.schemas()).cloned());
        let first = choices.iter().position(&is_member).filter(|_| members.len() > 1);
        let Some(first) = first else { return Ok(None) };
        let is_named = |member: &Schema| preference.cases.contains_key(&member.action);
        if joined.len() == 1 && members.iter().all(is_named) {
            return Ok(Some(first));
        } else if joined.len() != members.len() {
            return Err(Error::at(&preference.span, "some of these actions share a key with others")
                .help("an action belongs to one group: name the same actions, or give one tuple as their key"));
        }
        let [leader, .., last] = &members[..] else { unreachable!("there are several") };
        let stem = format!("{}-or-{}", leader.constructor, last.constructor);
        let group = Group {
            constructor: self.words.global(&stem),
            ty: self.words.global(&format!("{stem}-action")),
            member: Var::new(self.words.local("member", &[]), Type::Unknown),
            members,
            shared: 0,
        };
        let (place, _) = choices[first];
        choices.retain(|choice| !is_member(choice));
        choices.insert(first, (place, Choice::Group(group)));
        Ok(Some(first))
    }

    /// Gives a preference's key to each schema of a choice that it names.
    fn add_keys(
        &mut self,
        choice: &mut Choice,
        preference: &Preference,
        is_shared: bool,
    ) -> Result<()> {
        let shared = match choice {
            Choice::Group(group) if is_shared => Some(group.shared),
            _ => None,
        };
        let mut added = 0;
        for schema in choice.schemas_mut() {
            let Some(cases) = preference.cases.get(&schema.action) else { continue };
            let parts = self.parts(cases, &schema.params)?;
            added = parts.len();
            for (i, (ty, value)) in parts.into_iter().enumerate() {
                let key = Var::new(self.words.local("key", &schema.variables()), ty);
                schema.keys.insert(shared.map_or(schema.keys.len(), |at| at + i), (key, value));
            }
        }
        if let (Choice::Group(group), true) = (choice, is_shared) {
            group.shared += added;
        }
        Ok(())
    }

    /// The numbers of a key, by the first head that matches. They are undefined if none does.
    fn parts(&mut self, cases: &[Case], params: &[Var]) -> Result<Vec<(Type, Term)>> {
        let Some((Case { test, key }, others)) = cases.split_first() else { return Ok(Vec::new()) };
        let mut parts = self.typist.numbers(key, params)?;
        if test.as_bool() != Some(true) {
            let mut otherwise = self.parts(others, params)?.into_iter().map(|(_, value)| value);
            for (_, value) in &mut parts {
                let otherwise = otherwise.next().unwrap_or(node(Op::Undefined, []));
                *value = node(Op::If, [test.clone(), value.clone(), otherwise]);
            }
        }
        Ok(parts)
    }

    /// A key that looks at the `next` state needs the action, whose own keys then make no difference.
    fn define_keys(&mut self, choice: &mut Choice) {
        let keyless =
            |schema: &Schema| choice.instance(schema, vec![Term::int(0); schema.keys.len()]);
        let actions = Vec::from_iter(choice.schemas().iter().map(keyless));
        for (schema, action) in choice.schemas_mut().iter_mut().zip(actions) {
            for (key, value) in &mut schema.keys {
                let closed = value.assign(&[param(ACTION)], std::slice::from_ref(&action));
                *value = self.function(key.ty.clone(), closed, &schema.params);
            }
        }
    }

    /// A call of a new function that gives one part of a key. `params` are an action's.
    fn function(&mut self, ty: Type, value: Term, params: &[Var]) -> Term {
        let name = self.words.global("key-of");
        let used = params.iter().filter(|param| value.mentions(&param.name)).cloned();
        let params = Vec::from_iter([TASK, STATE].map(param).into_iter().chain(used));
        self.functions.push(function(&name, params.clone(), ty, last_if_undefined(value)));
        call(&name, vars(&params))
    }
}

/// The parts of a key, as it is written.
pub(super) fn components(key: &Term) -> &[Term] {
    if key.op == Op::Tuple { &key.args } else { std::slice::from_ref(key) }
}

/// `if DEFINED?(value) then value else` the greatest integer, so that what has no rank comes last.
fn last_if_undefined(value: Term) -> Term {
    let is_constant = |branch: &Term| branch.as_int().is_some();
    let is_choice_of_constants = |If { yes, no, .. }| is_constant(yes) && is_constant(no);
    if is_constant(&value) || value.as_if().is_some_and(is_choice_of_constants) {
        return value;
    }
    node(Op::If, [value.defined(), value, Term::int(i64::MAX)])
}
