//! The type `ACTION`, whose order is the order in which a search tries actions.
//!
//! Each constructor's keys come before its arguments. Actions that are ordered by one key become a
//! type of their own, inside one constructor. So `prefer stop, up(_, F) or down(_, F) by HEIGHT(F)` gives
//! ```text
//! type ACTION = variant(STOP(OBJECT), UP-OR-DOWN(integer, UP-OR-DOWN-ACTION))
//! type UP-OR-DOWN-ACTION = variant(UP(OBJECT, OBJECT), DOWN(OBJECT, OBJECT))
//! ```

use crate::terms::{self, ACTION, bind, call, constructor, named, node, type_def, var, vars};
use crate::vocabulary::Vocabulary;
use clay_pddl::task::{Encoding, Slot};
use clay_syntax::{Binder, Constructor, Item, Name, Op, Term, TypeBody, Var};

/// The constructors of `ACTION`, in order.
pub(crate) struct Actions(pub Vec<Choice>);

pub(crate) enum Choice {
    One(Schema),
    Group(Group),
}

/// Some or all of the instances of one action, with variables for its arguments.
#[derive(Clone)]
pub(crate) struct Schema {
    pub action: usize,
    pub constructor: Name,
    /// The keys by which the control orders its instances, and their values.
    pub keys: Vec<(Var, Term)>,
    pub params: Vec<Var>,
    /// The conjuncts that state the parameters' types, and say which instances these are.
    pub guards: Vec<Term>,
}

pub(crate) struct Group {
    pub constructor: Name,
    pub ty: Name,
    /// A variable for one of the members.
    pub member: Var,
    pub members: Vec<Schema>,
    /// How many of each member's keys, from the first, are compared across the group.
    pub shared: usize,
}

impl Schema {
    pub fn new(words: &Vocabulary, action: usize) -> Self {
        let (params, guards) =
            words.declare(&words.domain.actions[action].parameters, &mut Vec::new());
        let constructor = words.actions[action].clone();
        Self { action, constructor, keys: Vec::new(), params, guards }
    }

    pub fn variables(&self) -> Vec<Var> {
        self.keys.iter().map(|(key, _)| key).chain(&self.params).cloned().collect()
    }

    /// Its constructor, where the first `shared` keys are kept elsewhere.
    fn declaration(&self, shared: usize) -> Constructor {
        constructor(&self.constructor, self.variables().drain(shared..).map(|var| var.ty))
    }

    fn arm(&self, shared: usize, body: Term) -> Term {
        bind(Binder::Arm(self.constructor.clone()), &self.variables()[shared..], [body])
    }
}

impl Choice {
    pub fn schemas(&self) -> &[Schema] {
        match self {
            Self::One(schema) => std::slice::from_ref(schema),
            Self::Group(group) => &group.members,
        }
    }

    pub fn schemas_mut(&mut self) -> &mut [Schema] {
        match self {
            Self::One(schema) => std::slice::from_mut(schema),
            Self::Group(group) => &mut group.members,
        }
    }

    /// The `ACTION` of one of its schemas, from that schema's parameters and these keys.
    pub fn instance(&self, schema: &Schema, keys: Vec<Term>) -> Term {
        let mut arguments = [keys, vars(&schema.params)].concat();
        let Self::Group(group) = self else { return call(&schema.constructor, arguments) };
        let member = call(&schema.constructor, arguments.split_off(group.shared));
        call(&group.constructor, arguments.into_iter().chain([member]))
    }
}

impl Group {
    fn shared_keys(&self) -> impl Iterator<Item = &Var> {
        self.members[0].keys[..self.shared].iter().map(|(key, _)| key)
    }
}

impl Actions {
    /// `ACTION`, after the type of each group.
    pub fn types(&self, words: &mut Vocabulary) -> Vec<Item> {
        let mut types = Vec::new();
        let mut declare = |choice: &Choice| match choice {
            Choice::One(schema) => schema.declaration(0),
            Choice::Group(group) => {
                let members = group.members.iter().map(|member| member.declaration(group.shared));
                types.push(type_def(&group.ty, TypeBody::Variant(members.collect())));
                let keys = group.shared_keys().map(|key| key.ty.clone());
                constructor(&group.constructor, keys.chain([named(&group.ty)]))
            }
        };
        let mut constructors = Vec::from_iter(self.0.iter().map(&mut declare));
        if constructors.is_empty() {
            constructors.push(terms::constructor(&words.global("no-action"), []));
        }
        types.push(type_def(ACTION, TypeBody::Variant(constructors)));
        types
    }

    /// `case ACTION of` an arm for each schema that has a `body`, and `otherwise` for the rest.
    pub fn case(&self, body: impl Fn(&Schema) -> Option<Term>, otherwise: &Term) -> Term {
        let arm = |choice: &Choice| match choice {
            Choice::One(schema) => Some(schema.arm(0, body(schema)?)),
            Choice::Group(group) => {
                let arm = |member: &Schema| Some(member.arm(group.shared, body(member)?));
                let inner = case(&group.member.name, group.members.iter().map(arm), otherwise)?;
                let variables = Vec::from_iter(group.shared_keys().chain([&group.member]).cloned());
                Some(bind(Binder::Arm(group.constructor.clone()), &variables, [inner]))
            }
        };
        case(ACTION, self.0.iter().map(arm), otherwise).unwrap_or(otherwise.clone())
    }

    /// How to read values of the type, and what `TASK` holds for the control.
    pub fn encoding(&self, words: &Vocabulary) -> Encoding {
        let slot = |schema: &Schema, shared: usize| Slot::Action {
            action: schema.action,
            keys: schema.keys.len() - shared,
        };
        let mut encoding = Encoding { extras: words.extras(), ..Encoding::default() };
        for choice in &self.0 {
            match choice {
                Choice::One(schema) => encoding.slots.push(slot(schema, 0)),
                Choice::Group(Group { members, shared, .. }) => {
                    let first = encoding.members.len();
                    encoding.slots.push(Slot::Group { keys: *shared, first, size: members.len() });
                    encoding.members.extend(members.iter().map(|member| slot(member, *shared)));
                }
            }
        }
        encoding
    }
}

/// `None` if no constructor has an arm.
fn case(subject: &str, arms: impl Iterator<Item = Option<Term>>, otherwise: &Term) -> Option<Term> {
    let arms = Vec::from_iter(arms);
    let rest = arms.contains(&None).then(|| otherwise.clone());
    let arms = Vec::from_iter(arms.into_iter().flatten());
    (!arms.is_empty()).then(|| node(Op::Case, [var(subject)].into_iter().chain(arms).chain(rest)))
}
