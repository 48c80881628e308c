//! Checks the types of a control's terms, with objects apart from numbers.
//!
//! In the planner's theory an object is an integer. Here `OBJECT` is a type of its own, so an error
//! speaks of objects. What fails only here, such as `B + 1` for a block B, can run, and is a warning.

use super::expander::Written;
use crate::actions::Schema;
use crate::declarations::{Monitor, constants, records};
use crate::library::Library;
use crate::terms::{
    self, ACTION, CONDITION, OBJECT, STATE, TASK, bind, named, node, param, type_def,
};
use crate::vocabulary::Vocabulary;
use clay_syntax::{
    Binder, Error, Function, Item, Op, Recursion, Result, Span, Term, Type, TypeBody, Var,
};
use clay_theory::Theory;
use indexmap::IndexMap;

pub(super) struct Typist {
    /// All types and signatures, other than `OBJECT`.
    declarations: Vec<Item>,
    strict: Theory,
    /// Terms that are yet to be checked: each with its variables and the type that it must have.
    definitions: Vec<(Vec<Var>, Term, Type)>,
    warnings: Vec<Error>,
}

impl Typist {
    pub fn new(
        words: &Vocabulary,
        written: &Written,
        library: &Library,
        helpers: &[Function],
        monitors: &[Monitor],
        warnings: Vec<Error>,
    ) -> Result<Self> {
        let given = library.items.iter().chain(written.items);
        let mut declarations = Vec::from_iter(given.filter_map(|item| match item {
            Item::Function(function) => Some(signature(function)),
            Item::Type(_) => Some(item.clone()),
            _ => None,
        }));
        declarations.extend([ACTION, CONDITION].map(|name| type_def(name, TypeBody::Abstract)));
        declarations.extend(records(words, monitors));
        let translated = [constants(words), crate::dynamics::axioms(words)].concat();
        declarations.extend(translated.iter().chain(helpers).map(signature));
        let own = written.items.iter().filter_map(|item| match item {
            Item::Function(function) => Some(&**function),
            _ => None,
        });
        let definition =
            |f: &Function| Some((f.params.clone(), f.body.clone()?, f.result.ty.clone()));
        let mut definitions = Vec::from_iter(own.chain(helpers).filter_map(definition));
        let owed = |monitor: &Monitor| (step(&[]), monitor.next.clone(), monitor.field.ty.clone());
        definitions.extend(monitors.iter().map(owed));
        let strict = theory(&declarations, TypeBody::Abstract)?;
        Ok(Self { declarations, strict, definitions, warnings })
    }

    /// Checks every definition, and some conditions, each on an action's parameters or on the state alone.
    pub fn check_rules<'c>(
        &mut self,
        conditions: impl Iterator<Item = &'c (Option<usize>, Term)>,
        schemas: &[Schema],
    ) -> Result<()> {
        for (scope, body, ty) in std::mem::take(&mut self.definitions) {
            self.check(&scope, &body, &ty).map_err(|error| match self.strictly(&scope, &body) {
                Ok(found) if ty == Type::Bool => error.help(format!(
                    "a `derived` that is no condition needs its type before the `=`: `: {}`",
                    in_control_words(&found.to_string())
                )),
                _ => error,
            })?;
        }
        for (action, condition) in conditions {
            let params = action.map_or(&[][..], |action| &schemas[action].params);
            self.check(&step(params), condition, &Type::Bool)?;
        }
        Ok(())
    }

    /// The numbers that make up a key, each with its type. `params` are an action's.
    pub fn numbers(&mut self, key: &[Term], params: &[Var]) -> Result<Vec<(Type, Term)>> {
        let mut numbers = Vec::new();
        for part in key {
            let ty = self.check(&step(params), part, &Type::Unknown)?;
            flatten(&ty, part, &mut numbers)?;
        }
        Ok(numbers)
    }

    /// Each once, in the order in which they were found.
    pub fn warnings(self) -> Vec<Error> {
        let by_text = self.warnings.into_iter().map(|warning| (warning.to_string(), warning));
        IndexMap::<_, _>::from_iter(by_text).into_values().collect()
    }

    /// Gives a term's type, which must be `wanted` unless that is unknown.
    fn check(&mut self, scope: &[Var], term: &Term, wanted: &Type) -> Result<Type> {
        type_of(&self.strict, scope, term, wanted).or_else(|error| {
            let error = error.map_message(in_control_words);
            let lenient = theory(&self.declarations, TypeBody::Alias(Type::Int))?;
            let ty = type_of(&lenient, scope, term, wanted).map_err(|_| error.clone())?;
            let why = "this runs, since objects are numbered in the order of their declaration";
            self.warnings.push(error.note(&Span::default(), why));
            Ok(ty)
        })
    }

    fn strictly(&self, scope: &[Var], term: &Term) -> Result<Type> {
        type_of(&self.strict, scope, term, &Type::Unknown)
    }
}

/// Checks `lambda (scope) let (X: wanted = term) true`, in a form that the checker takes.
fn type_of(theory: &Theory, scope: &[Var], term: &Term, wanted: &Type) -> Result<Type> {
    let value = Var { span: term.span.clone(), ..Var::new("@VALUE".into(), wanted.clone()) };
    let conforms =
        node(Op::Let, [term.clone(), bind(Binder::Lambda, &[value], [Term::bool(true)])]);
    let checked = theory.check(&bind(Binder::Exists, scope, [conforms]), &[])?;
    Ok(checked.body().as_let().expect("it was built so").value.ty.clone())
}

fn flatten(ty: &Type, value: &Term, numbers: &mut Vec<(Type, Term)>) -> Result<()> {
    let refusal = |what: &str| {
        Error::at(&value.span, format!("a key is a number or a tuple of numbers, but this {what}"))
    };
    match ty {
        Type::Int | Type::Real => numbers.push((ty.clone(), value.clone())),
        _ if *ty == named(OBJECT) => numbers.push((Type::Int, value.clone())),
        Type::Tuple(parts) => {
            for (i, part) in parts.iter().enumerate() {
                flatten(part, &terms::node(Op::Project(i + 1), [value.clone()]), numbers)?;
            }
        }
        Type::Bool => {
            return Err(refusal("is a condition").help(
                "to put first those for which it holds, write `if CONDITION then 0 else 1`",
            ));
        }
        other => {
            let error = refusal(&format!("has the type {}", in_control_words(&other.to_string())));
            return Err(match other.element() {
                Some(_) => error.help("take its `size`, `min` or `sum`"),
                None => error,
            });
        }
    }
    Ok(())
}

/// The variables that a rule about one step has.
fn step(params: &[Var]) -> Vec<Var> {
    [&[TASK, STATE, ACTION].map(param), params].concat()
}

fn theory(declarations: &[Item], object: TypeBody) -> Result<Theory> {
    Theory::new([declarations, &[type_def(OBJECT, object)]].concat())
}

fn signature(function: &Function) -> Item {
    let signature = Function {
        body: None,
        returns: None,
        requires: Vec::new(),
        recursion: Recursion::default(),
        ..function.clone()
    };
    Item::Function(signature.into())
}

fn in_control_words(message: &str) -> String {
    message.replace(OBJECT, "object")
}
