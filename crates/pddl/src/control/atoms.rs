//! What a name means in a rule: a predicate, a type, a constant, a modality or a function.

use super::expand::{Derived, Expander, Scope, World};
use super::successor;
use crate::terms::{self, STATE, TASK, bind, call, holds, prim, var};
use crate::vocabulary::{FORMS, Vocabulary};
use clay_runtime::pddl::domain::Kind;
use clay_runtime::pddl::task::Field;
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Term, count, parse};
use indexmap::IndexMap;

const WORDS: [&str; 6] = ["goal", "initially", "next", "distance", "open-goals", "relaxed-cost"];

impl Expander<'_, '_> {
    /// A name, with the arguments that it has.
    pub(super) fn application(&mut self, name: &Name, term: &Term, scope: &Scope) -> Result<Term> {
        let (domain, word) = (self.words.domain, name.to_lowercase());
        if let Some(world) = self.modality(term, scope) {
            return self.modal(world, term, scope);
        } else if term.args.len() == 1 && is_built_in(&word) && self.is_set(&term.args[0], scope) {
            // Some domains have a predicate `empty`, or a type `size`.
            return Ok(term.with_args(self.terms(&term.args, scope)?));
        } else if let Some(predicate) = domain.predicates.number(&word) {
            return self.atom(predicate, term, scope);
        } else if let Some(Derived { function, arity, is_static, span, .. }) =
            self.derived.get(name)
        {
            check_arity(term, &word, *arity)
                .map_err(|error| error.note(span, "it is defined here"))?;
            let (function, state) =
                (function.clone(), (!is_static).then(|| self.state(term, scope)).transpose()?);
            return self.with_wildcards(term, scope, |_, arguments| {
                Ok(call(&function, [var(TASK)].into_iter().chain(state).chain(arguments)))
            });
        }
        match (&*word, &term.args[..], domain.types.number(&word), domain.constants.number(&word)) {
            (_, [], _, Some(constant)) => Ok(call(&self.words.constants[constant], [])),
            (_, [_], ..) if scope.variables.contains_key(name) => Ok(prim(
                Prim::At,
                [scope.variables[name].0.clone(), self.term(&term.args[0], scope)?],
            )),
            (_, [object], Some(ty), _) => {
                Ok(holds(self.words.task(Field::Objects(ty)), vec![self.term(object, scope)?]))
            }
            _ if let Some(own) = self.own.values.get(name) => {
                let op = if term.as_var().is_some() { Op::Var } else { Op::Call };
                Ok(terms::node(op(own.clone()), self.terms(&term.args, scope)?))
            }
            ("distance", ..) => self.distance(term, scope),
            ("open-goals" | "relaxed-cost", [], ..) => {
                Ok(call(name, [var(TASK), self.state(term, scope)?]))
            }
            ("=", ..) => Ok(prim(Prim::Equal, self.terms(&term.args, scope)?)),
            (parse::MEMBERSHIP, ..) => Ok(prim(Prim::InSet, self.terms(&term.args, scope)?)),
            ("always" | "until" | "eventually", ..) => {
                Err(Error::at(&term.span, format!("`{word}` cannot stand here")).help(
                    "a temporal formula goes in an `always` rule, under `&`, `fa`, \
                 `next` or the right of `=>`",
                ))
            }
            ("reduce", [operator, rest @ ..], ..) if operator.as_var().is_some() => {
                let operator = operator.as_var().map(|name| var(&self.own.name(name)));
                Ok(term.with_args(operator.into_iter().chain(self.terms(rest, scope)?)))
            }
            _ if term.callee().is_some() && is_built_in(&word) => {
                Ok(term.with_args(self.terms(&term.args, scope)?))
            }
            _ => Err(self.unknown(&word, term, scope)),
        }
    }

    /// Whether a name on its own means something other than a variable.
    pub(super) fn knows(&self, name: &Name) -> bool {
        let (domain, word) = (self.words.domain, name.to_lowercase());
        domain.predicates.number(&word).is_some_and(|p| domain.predicates[p].parameters.is_empty())
            || domain.constants.number(&word).is_some()
            || self.derived.get(name).is_some_and(|derived| derived.arity == 0)
            || self.own.values.contains_key(name)
            || matches!(&*word, "open-goals" | "relaxed-cost")
    }

    /// The state in which a term's facts are looked up.
    pub(super) fn state(&self, term: &Term, scope: &Scope) -> Result<Term> {
        match scope.world {
            World::Current => Ok(var(STATE)),
            World::Next => Ok(successor()),
            World::Initial => Ok(call("START", [var(TASK)])),
            World::Goal => {
                Err(Error::at(&term.span, "`goal` applies to the domain's own predicates")
                    .help("the goal is no state, so define this in terms of `goal` instead"))
            }
        }
    }

    /// `goal F`, `initially F` or `next F`. A domain's predicate of that name has an object instead.
    pub(super) fn modality(&self, term: &Term, scope: &Scope) -> Option<World> {
        let (name, [operand]) = (term.callee()?, &term.args[..]) else { return None };
        let is_object = operand.as_var().is_some_and(|name| {
            scope.variables.contains_key(name)
                || &**name == "_"
                || self.words.domain.constants.number(&name.to_lowercase()).is_some()
        });
        match &**name {
            _ if is_object => None,
            "GOAL" => Some(World::Goal),
            "INITIALLY" => Some(World::Initial),
            "NEXT" => Some(World::Next),
            _ => None,
        }
    }

    fn modal(&mut self, world: World, term: &Term, scope: &Scope) -> Result<Term> {
        if world == World::Next && !(scope.has_next && scope.world == World::Current) {
            return Err(Error::at(&term.span, "`next` cannot stand here").help(
                "use it once in an `allow` or `forbid` rule, or in an `always` \
                 rule under `&`, `fa` or the right of `=>`",
            ));
        }
        if world == World::Goal && term.args[0].op == Op::Not {
            return Err(Error::at(
                &term.span,
                "control sees only the facts that the goal requires",
            )
            .help("for a fact that it does not require, write `~goal FACT`"));
        }
        self.term(&term.args[0], &Scope { world, ..scope.clone() })
    }

    fn atom(&mut self, predicate: usize, term: &Term, scope: &Scope) -> Result<Term> {
        let domain = self.words.domain;
        let (name, signature) = (domain.predicates.name(predicate), &domain.predicates[predicate]);
        check_arity(term, name, signature.parameters.len())
            .map_err(|e| e.note(&signature.span, "it is declared here"))?;
        for (argument, parameter) in term.args.iter().zip(&signature.parameters) {
            let Some(word) = argument.as_var() else { continue };
            let constant =
                || Some(&domain.constants[domain.constants.number(&word.to_lowercase())?].types);
            let Some(own) =
                scope.variables.get(word).map_or_else(constant, |(_, types)| types.as_ref())
            else {
                continue;
            };
            let is_under =
                |above: &[usize], types: &[usize]| above.iter().any(|ty| types.contains(ty));
            if !domain
                .types
                .iter()
                .any(|above| is_under(above, own) && is_under(above, &parameter.types))
            {
                let show = |types: &[usize]| {
                    Vec::from_iter(types.iter().map(|ty| domain.types.name(*ty))).join(" or ")
                };
                let message = format!(
                    "`{name}` takes a {} here, but `{word}` is a {}",
                    show(&parameter.types),
                    show(own)
                );
                return Err(
                    Error::at(&argument.span, message).note(&signature.span, "it is declared here")
                );
            }
        }
        self.with_wildcards(term, scope, |this, arguments| match (scope.world, signature.kind) {
            (World::Goal, _) => Ok(holds(this.words.task(Field::Goal(predicate)), arguments)),
            (World::Initial, Kind::Fluent) => {
                Ok(this.words.fact(predicate, arguments, &this.words.task(Field::Init)))
            }
            _ => Ok(this.words.fact(predicate, arguments, &this.state(term, scope)?)),
        })
    }

    /// Builds an atom from its arguments, where `_` is some object or other.
    fn with_wildcards(
        &mut self,
        term: &Term,
        scope: &Scope,
        build: impl FnOnce(&Self, Vec<Term>) -> Result<Term>,
    ) -> Result<Term> {
        let (mut arguments, mut taken) = (Vec::new(), scope.taken.clone());
        for argument in &term.args {
            if argument.as_var().is_some_and(|name| &**name == "_") {
                taken.push(terms::object(self.words.local("any", &taken)));
                arguments.push(var(&taken[taken.len() - 1].name));
            } else {
                arguments.push(self.term(argument, scope)?);
            }
        }
        let (atom, any) =
            (build(self, arguments)?.with_span(&term.span), &taken[scope.taken.len()..]);
        Ok(if any.is_empty() {
            atom
        } else {
            bind(Binder::Exists, any, [self.words.ranging(any, &[atom], Vec::new())])
        })
    }

    fn unknown(&self, word: &str, term: &Term, scope: &Scope) -> Error {
        let domain = self.words.domain;
        let declared =
            domain.predicates.names().chain(domain.types.names()).chain(domain.constants.names());
        let own = self
            .derived
            .keys()
            .chain(scope.variables.keys())
            .chain(self.own.values.keys())
            .map(|name| &**name);
        let message = match term.as_var() {
            Some(name) => format!("unknown name `{name}`"),
            None => format!("the domain has no predicate `{word}`, and the control defines none"),
        };
        Error::at(&term.span, message).suggest(word, declared.chain(own).chain(WORDS))
    }
}

/// Whether a derived predicate's body can differ from state to state.
pub(super) fn reads_state(
    words: &Vocabulary,
    derived: &IndexMap<Name, Derived>,
    term: &Term,
) -> bool {
    let (Op::Var(name) | Op::Call(name)) = &term.op else {
        return term.args.iter().any(|a| reads_state(words, derived, a));
    };
    let predicate = words.domain.predicates.number(&name.to_lowercase());
    if matches!(&**name, "GOAL" | "INITIALLY") && predicate.is_none() {
        return false;
    }
    predicate.is_some_and(|predicate| words.domain.predicates[predicate].kind != Kind::Static)
        || derived.get(name).is_some_and(|other| !other.is_static)
        || matches!(&**name, "OPEN-GOALS" | "RELAXED-COST")
        || term.args.iter().any(|arg| reads_state(words, derived, arg))
}

fn is_built_in(word: &str) -> bool {
    !Prim::spelt(word).is_empty() || word == "<=>" || FORMS.contains(&word)
}

fn check_arity(term: &Term, name: &str, arity: usize) -> Result<()> {
    let message =
        || format!("`{name}` takes {}, but is given {}", count(arity, "argument"), term.args.len());
    if term.args.len() == arity { Ok(()) } else { Err(Error::at(&term.span, message())) }
}
