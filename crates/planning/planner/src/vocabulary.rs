//! The theory's names for a domain's words, and its facts as terms.

use crate::library::Library;
use crate::rules::CONTROL;
use crate::terms::{self, ACTION, CONDITION, FACTS, OBJECT, STATE, TASK};
use crate::terms::{call, field, holds, named, prim, var};
use clay_pddl::domain::{self, Domain, Kind};
use clay_pddl::formula::{Argument, Formula, Variable};
use clay_pddl::task::{self, Field};
use clay_syntax::{Binder, Implies, Name, Op, Prim, Term, Type, Var, parse};
use indexmap::IndexSet;

/// What the language has beside its built-in functions, and writes like them.
pub(crate) const FORMS: [&str; 4] = ["defined?", "image", "filter", "reduce"];

pub(crate) struct Vocabulary<'a> {
    pub domain: &'a Domain,
    /// For each predicate, its field, or if it is derived, its function.
    pub predicates: Vec<Name>,
    pub constants: Vec<Name>,
    pub actions: Vec<Name>,
    /// The fields of `TASK`.
    pub fields: Vec<(Field, Name)>,
    /// The fields of `TASK` and `STATE`.
    members: IndexSet<Name>,
    /// Every function and constructor.
    globals: IndexSet<Name>,
    /// What else no function or constructor may be called: the types, and others' variables.
    reserved: IndexSet<Name>,
}

impl<'a> Vocabulary<'a> {
    /// `variables` are those of the control's own functions and laws.
    pub fn new(domain: &'a Domain, library: &Library, variables: IndexSet<Name>) -> Self {
        let built_in = Prim::all().flat_map(Prim::spellings).chain(FORMS);
        let given = built_in.chain([TASK, STATE, ACTION]).map(Name::new);
        let types = [OBJECT, CONDITION, FACTS].map(Name::new);
        let mut words = Self {
            domain,
            predicates: Vec::new(),
            constants: Vec::new(),
            actions: Vec::new(),
            fields: Vec::new(),
            members: IndexSet::new(),
            globals: given.chain(library.items.iter().flat_map(terms::defined_names)).collect(),
            reserved: library.words.iter().cloned().chain(types).chain(variables).collect(),
        };
        words.actions = domain.actions.names().map(|name| words.global(name)).collect();
        words.constants = domain.constants.names().map(|name| words.global(name)).collect();
        let mut members = IndexSet::new();
        let predicate = |(name, signature): (&str, &domain::Signature)| match signature.kind {
            Kind::Derived { .. } => words.global(name),
            _ => claim(&mut members, name),
        };
        words.predicates =
            domain.predicates.names().zip(domain.predicates.iter()).map(predicate).collect();
        words.members = members;
        task::layout(domain).into_iter().for_each(|field| words.add_field(field));
        words
    }

    /// A field of `TASK` that only some controls need, which is added if it is new.
    pub fn extra(&mut self, field: Field) -> Term {
        if self.fields.iter().all(|(known, _)| *known != field) {
            self.add_field(field);
        }
        self.task(field)
    }

    pub fn extras(&self) -> Vec<Field> {
        self.fields[task::layout(self.domain).len()..].iter().map(|(field, _)| *field).collect()
    }

    fn add_field(&mut self, field: Field) {
        let Domain { types, predicates, functions, .. } = self.domain;
        let word = match field {
            Field::Static(predicate) => {
                return self.fields.push((field, self.predicates[predicate].clone()));
            }
            Field::Objects(ty) => types.name(ty).into(),
            Field::Goal(predicate) => format!("goal-{}", predicates.name(predicate)),
            Field::Denied(predicate) => format!("goal-not-{}", predicates.name(predicate)),
            Field::Init => "init".into(),
            Field::Conditions => "conditions".into(),
            Field::Valued(function) => format!("has-{}", functions.name(function)),
            Field::HasCosts => "has-costs".into(),
            Field::Values { function, .. } => functions.name(function).into(),
        };
        self.fields.push((field, claim(&mut self.members, &word)));
    }

    /// A name for a new function, constructor, type or law.
    pub fn global(&mut self, word: &str) -> Name {
        let is_taken = |name: &Name| self.is_meant(name) || self.reserved.contains(name);
        let name = spelling(word).fresh(is_taken);
        self.globals.insert(name.clone());
        name
    }

    /// The domain's constant that a control may mean by a name.
    pub fn constant(&self, name: &Name) -> Option<usize> {
        self.domain.constants.number(&name.to_lowercase())
    }

    /// A name for a variable, which hides nothing.
    pub fn local(&self, word: &str, scope: &[Var]) -> Name {
        spelling(word)
            .fresh(|name| self.is_meant(name) || scope.iter().any(|var| var.name == *name))
    }

    fn is_meant(&self, name: &Name) -> bool {
        self.globals.contains(name) || CONTROL.is_keyword(name)
    }

    pub fn task(&self, wanted: Field) -> Term {
        let (_, name) =
            self.fields.iter().find(|(field, _)| *field == wanted).expect("the layout has it");
        field(var(TASK), name)
    }

    pub fn objects(&self) -> Term {
        self.task(Field::Objects(domain::OBJECT))
    }

    pub fn relation_type(&self, predicate: usize) -> Type {
        match self.domain.predicates[predicate].parameters.len() {
            0 => Type::Bool,
            arity => Type::set(terms::tuple_type(vec![named(OBJECT); arity])),
        }
    }

    /// The facts of a predicate that is not derived.
    pub fn relation(&self, predicate: usize, state: &Term) -> Term {
        let is_static = self.domain.predicates[predicate].kind == Kind::Static;
        field(if is_static { var(TASK) } else { state.clone() }, &self.predicates[predicate])
    }

    pub fn fact(&self, predicate: usize, arguments: Vec<Term>, state: &Term) -> Term {
        match self.domain.predicates[predicate].kind {
            Kind::Derived { .. } => call(
                &self.predicates[predicate],
                [var(TASK), state.clone()].into_iter().chain(arguments),
            ),
            _ => holds(self.relation(predicate, state), arguments),
        }
    }

    pub fn has_type(&self, object: &Term, types: &[usize]) -> Term {
        if types.contains(&domain::OBJECT) {
            return Term::bool(true);
        }
        Term::or(types.iter().map(|ty| holds(self.task(Field::Objects(*ty)), vec![object.clone()])))
    }

    /// Adds variables to a scope. Gives them, and the conjuncts that state their types.
    pub fn declare(&self, variables: &[Variable], scope: &mut Vec<Var>) -> (Vec<Var>, Vec<Term>) {
        let outer = scope.len();
        let mut guards = Vec::new();
        for variable in variables {
            let name = self.local(&variable.name, scope);
            guards.extend_from_slice(self.has_type(&var(&name), &variable.types).conjuncts());
            scope.push(terms::object(name));
        }
        (scope[outer..].to_vec(), guards)
    }

    /// A condition and some guards, as conjuncts that give every variable its values.
    pub fn ranging(&self, variables: &[Var], condition: &[Term], guards: Vec<Term>) -> Term {
        Term::and(terms::ranging(variables, [condition, &guards].concat(), &self.objects()))
    }

    pub fn arguments(&self, arguments: &[Argument], scope: &[Var]) -> Vec<Term> {
        let term = |argument: &Argument| match *argument {
            Argument::Variable(position) => var(&scope[position].name),
            Argument::Object(constant) => call(&self.constants[constant], []),
        };
        arguments.iter().map(term).collect()
    }

    /// A formula about the current state.
    pub fn formula(&self, formula: &Formula, scope: &[Var]) -> Term {
        let each =
            |parts: &[Formula]| Vec::from_iter(parts.iter().map(|part| self.formula(part, scope)));
        match formula {
            Formula::Atom(atom) => self
                .fact(atom.symbol, self.arguments(&atom.arguments, scope), &var(STATE))
                .with_span(&atom.span),
            Formula::Equal(a, b) => prim(Prim::Equal, self.arguments(&[*a, *b], scope)),
            Formula::Not(inner) => self.formula(inner, scope).negated(),
            Formula::And(parts) => Term::and(each(parts)),
            Formula::Or(parts) => Term::or(each(parts)),
            Formula::Exists(variables, body) | Formula::Forall(variables, body) => {
                let mut scope = scope.to_vec();
                let (variables, guards) = self.declare(variables, &mut scope);
                let body = self.formula(body, &scope);
                match formula {
                    _ if variables.is_empty() => body,
                    Formula::Exists(..) => terms::bind(
                        Binder::Exists,
                        &variables,
                        [self.ranging(&variables, body.conjuncts(), guards)],
                    ),
                    _ => self.forall(&variables, guards, &body),
                }
            }
        }
    }

    /// `fa (variables) (guards => body)`, with whatever else it takes to give them values.
    pub fn forall(&self, variables: &[Var], guards: Vec<Term>, body: &Term) -> Term {
        let failure = body.refutation();
        let all = terms::ranging(variables, [&failure[..], &guards].concat(), &self.objects());
        let (premises, conclusion) = match body.op {
            _ if let Some(Implies { premise, conclusion }) = body.as_implies() => {
                (premise.conjuncts().to_vec(), conclusion.clone())
            }
            Op::Or => {
                let (denied, rest): (Vec<Term>, Vec<Term>) =
                    body.args.iter().cloned().partition(|a| a.op == Op::Not);
                (denied.iter().map(Term::negated).collect(), Term::or(rest))
            }
            _ => (Vec::new(), body.clone()),
        };
        let premise = Term::and(premises.into_iter().chain(all[failure.len()..].iter().cloned()));
        terms::bind(Binder::Forall, variables, [Term::implies(premise, conclusion)])
    }
}

fn claim(taken: &mut IndexSet<Name>, word: &str) -> Name {
    let name = spelling(word).fresh(|name| taken.contains(name));
    taken.insert(name.clone());
    name
}

/// The nearest thing to a word that the theory language reads as a name.
fn spelling(word: &str) -> Name {
    if parse::is_name(word) && word != "_" {
        return Name::new(word);
    }
    let plain: String =
        word.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    Name::new(&if parse::is_name(&plain) && plain != "_" { plain } else { format!("X_{plain}") })
}
