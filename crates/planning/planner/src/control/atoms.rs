//! A name applied to arguments, as a term of the theory.

use super::expander::Expander;
use super::meaning::Meaning;
use super::scope::{Scope, World};
use super::sort::Sort;
use crate::terms::{self, STATE, TASK, bind, call, holds, node, prim, successor, var, vars};
use clay_pddl::domain::Kind;
use clay_pddl::task::Field;
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Span, Term, Type, Var, count, parse};

impl Expander<'_, '_> {
    pub(super) fn application(&mut self, name: &Name, term: &Term, scope: &Scope) -> Result<Term> {
        let meaning = self.meaning(term, scope);
        self.check_arguments(&meaning, name, term, scope)?;
        match meaning {
            Meaning::Variable(_) => Ok(self.variable(name, term, scope)),
            Meaning::Index(_) => {
                let index = self.term(term.operand(), scope)?;
                Ok(prim(Prim::At, [scope.variables[name].value.clone(), index]))
            }
            Meaning::Modal(world) => self.modal(world, term, scope),
            Meaning::Predicate(predicate) => self.atom(predicate, term, scope),
            Meaning::Function(function) => {
                let is_whole = self.number == Type::Int;
                let values = self.words.extra(Field::Values { function, is_whole });
                let arguments = term.args.iter().map(|argument| self.object(argument, scope));
                Ok(prim(Prim::Lookup, [values, terms::tuple(arguments.collect::<Result<_>>()?)]))
            }
            Meaning::Constant(constant) => Ok(call(&self.words.constants[constant], [])),
            Meaning::Type(ty) => {
                let objects = self.words.task(Field::Objects(ty));
                self.with_wildcards(term, scope, |arguments| holds(objects, arguments))
            }
            Meaning::Derived(_) => {
                let derived = &self.derived[name];
                let function = derived.function.clone();
                let state = (!derived.is_static).then(|| self.state(term, scope)).transpose()?;
                self.with_wildcards(term, scope, |arguments| {
                    call(&function, [var(TASK)].into_iter().chain(state).chain(arguments))
                })
            }
            Meaning::Own(_) => Ok(call(&self.own.values[name], self.terms(&term.args, scope)?)),
            Meaning::Distance => self.distance(term, scope),
            Meaning::Estimate => Ok(call(name, [var(TASK), self.state(term, scope)?])),
            Meaning::Sum => self.sum(term, scope),
            Meaning::BuiltIn(_) => self.built_in(name, term, scope),
            Meaning::Unknown => Err(self.unknown(name, term, scope)),
        }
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

    /// `ex (S) (road(s, S))` hardly means `road(S, S)`, if the domain has a constant `s`.
    fn variable(&mut self, name: &Name, term: &Term, scope: &Scope) -> Term {
        let variable = &scope.variables[name];
        let is_respelt = !term.span.text().contains(variable.span.text());
        if is_respelt && self.words.constant(name).is_some() {
            self.warn_of_doubt(name, &term.span, false);
        }
        variable.value.clone()
    }

    fn modal(&mut self, world: World, term: &Term, scope: &Scope) -> Result<Term> {
        let operand = term.operand();
        if world == World::Next && !(scope.has_next && scope.world == World::Current) {
            return Err(Error::at(&term.span, "`next` cannot stand here").help(
                "use it once in an `allow` or `forbid` rule or the key of a `prefer`, or in an \
                 `always` rule under `&`, `fa` or the right of `=>`",
            ));
        } else if world == World::Goal
            && let Some(fact) = operand.as_not()
        {
            return self.denied_goal(fact, scope);
        } else if world == World::Goal
            && let Some(denial) = operand.subterms().find(|part| part.op == Op::Not)
        {
            self.warn(
                Error::at(&denial.span, "inside `goal (...)`, this says that the goal does not ask for the fact")
                    .help("write `~goal FACT` for that, or `goal ~FACT` if the goal asks that it be false"),
            );
        }
        self.term(operand, &Scope { world, ..scope.clone() })
    }

    /// `goal ~FACT`.
    fn denied_goal(&mut self, fact: &Term, scope: &Scope) -> Result<Term> {
        let meaning @ Meaning::Predicate(predicate) = self.meaning(fact, scope) else {
            return Err(Error::at(&fact.span, "`goal ~` applies to one fact of the domain")
                .help("for a fact that the goal does not ask for, write `~goal FACT`"));
        };
        let name = Name::new(self.words.domain.predicates.name(predicate));
        self.check_arguments(&meaning, &name, fact, scope)?;
        let denied = self.words.extra(Field::Denied(predicate));
        self.with_wildcards(fact, scope, |arguments| holds(denied, arguments))
    }

    fn atom(&mut self, predicate: usize, term: &Term, scope: &Scope) -> Result<Term> {
        let kind = self.words.domain.predicates[predicate].kind;
        let relation = match (scope.world, kind) {
            (World::Goal, _) => self.words.task(Field::Goal(predicate)),
            (World::Initial, Kind::Fluent) => {
                self.words.relation(predicate, &self.words.task(Field::Init))
            }
            (_, Kind::Derived { .. }) => {
                let function = self.words.predicates[predicate].clone();
                let context = [var(TASK), self.state(term, scope)?];
                let fact = |arguments| call(&function, context.into_iter().chain(arguments));
                return self.with_wildcards(term, scope, fact);
            }
            _ => self.words.relation(predicate, &self.state(term, scope)?),
        };
        self.with_wildcards(term, scope, |arguments| holds(relation, arguments))
    }

    /// Builds an atom from its arguments, where `_` is some object or other.
    fn with_wildcards(
        &mut self,
        term: &Term,
        scope: &Scope,
        build: impl FnOnce(Vec<Term>) -> Term,
    ) -> Result<Term> {
        let mut arguments = Vec::new();
        let mut taken = scope.taken.clone();
        for argument in &term.args {
            if argument.as_var().is_some_and(|name| &**name == "_") {
                let any = terms::object(self.words.local("any", &taken));
                arguments.push(var(&any.name));
                taken.push(any);
            } else {
                arguments.push(self.object(argument, scope)?);
            }
        }
        let atom = build(arguments).with_span(&term.span);
        Ok(match &taken[scope.taken.len()..] {
            [] => atom,
            any => bind(Binder::Exists, any, [self.words.ranging(any, &[atom], Vec::new())]),
        })
    }

    /// An argument, where a domain's constants `true` and `false` keep their meaning.
    fn object(&mut self, argument: &Term, scope: &Scope) -> Result<Term> {
        match argument
            .as_bool()
            .and_then(|value| self.words.constant(&value.to_string()[..].into()))
        {
            Some(constant) => {
                Ok(call(&self.words.constants[constant], []).with_span(&argument.span))
            }
            None => self.term(argument, scope),
        }
    }

    /// Over a former, each solution counts, although several may give the same number.
    fn sum(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let [numbers] = &term.args[..] else {
            return Err(Error::at(&term.span, "expected `sum({NUMBER | (X, ...) CONDITION})`"));
        };
        if !Sort::Number.is_like(&self.sort(numbers, scope).element()) {
            return Err(Error::at(&numbers.span, "`sum` adds up numbers, and these are none")
                .help("to count, write `size({X | CONDITION})`"));
        }
        let mut numbers = self.term(numbers, scope)?;
        if numbers.binder() == Some(&Binder::SetOf) && !numbers.bound().is_empty() {
            let [number, condition] = numbers.parts().clone();
            let tagged = node(Op::Tuple, [number.clone(), terms::tuple(vars(numbers.bound()))]);
            let pairs = prim(Prim::Ascending, [numbers.with_args([tagged, condition])]);
            let pair = Var::new(self.words.local("pair", &scope.taken), Type::Unknown);
            let first = node(Op::Project(1), [var(&pair.name)]).with_span(&number.span);
            numbers = call("image", [bind(Binder::Lambda, &[pair], [first]), pairs]);
        }
        Ok(call("reduce", [var("+").with_span(&term.span), numbers]))
    }

    fn built_in(&mut self, name: &Name, term: &Term, scope: &Scope) -> Result<Term> {
        Ok(match (&**name, &term.args[..]) {
            ("=", sides) => {
                let is_object = |side| matches!(self.sort(side, scope), Sort::Object(_));
                let expand = if sides.iter().any(is_object) { Self::object } else { Self::term };
                let sides = sides.iter().map(|side| expand(self, side, scope));
                prim(Prim::Equal, sides.collect::<Result<Vec<_>>>()?)
            }
            (parse::MEMBERSHIP, sides) => prim(Prim::InSet, self.terms(sides, scope)?),
            ("IMAGE" | "FILTER" | "REDUCE", [function, rest @ ..])
                if let Some(name) = function.as_var() =>
            {
                let function = var(&self.own.name(name)).with_span(&function.span);
                term.with_args([function].into_iter().chain(self.terms(rest, scope)?))
            }
            (_, arguments) => term.with_args(self.terms(arguments, scope)?),
        })
    }

    /// Checks the number of some arguments, and that their types in the domain could suit.
    fn check_arguments(
        &mut self,
        meaning: &Meaning,
        name: &Name,
        term: &Term,
        scope: &Scope,
    ) -> Result<()> {
        let domain = self.words.domain;
        let (declaration, verb) = match meaning {
            Meaning::Predicate(predicate) => {
                (domain.predicates[*predicate].span.clone(), "declared")
            }
            Meaning::Function(function) => (domain.functions[*function].span.clone(), "declared"),
            Meaning::Derived(name) => (self.derived[name].span.clone(), "defined"),
            Meaning::BuiltIn(_) => {
                self.check_comparison(name, term, scope);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let word =
            if verb == "defined" { declaration.text().to_owned() } else { name.to_lowercase() };
        let fault = |span: &Span, message: String| {
            Error::at(span, format!("`{word}` takes {message}"))
                .note(&declaration, format!("it is {verb} here"))
        };
        let takes = self.takes(meaning).unwrap_or_default();
        if takes.len() != term.args.len() {
            let expected = count(takes.len(), "argument");
            return Err(fault(&term.span, format!("{expected}, but is given {}", term.args.len())));
        }
        for (argument, wanted) in term.args.iter().zip(takes) {
            let given = self.sort(argument, scope);
            if !given.excludes(&wanted, domain) {
                continue;
            }
            let [wanted, given] = [wanted, given].map(|sort| sort.describe(domain));
            let slip = fault(
                &argument.span,
                format!("{wanted} here, but {} is {given}", quoted(argument)),
            );
            let is_certain = match self.meaning(argument, scope) {
                Meaning::Variable(name) => scope.variables[&name].is_declared,
                other => matches!(other, Meaning::Constant(_)),
            };
            if is_certain && matches!(meaning, Meaning::Predicate(_)) {
                return Err(slip);
            }
            self.warn(slip);
        }
        Ok(())
    }

    /// Warns of `X = Y`, `X ~= Y` or `X in S` where the types alone decide it.
    fn check_comparison(&mut self, operator: &Name, term: &Term, scope: &Scope) {
        let ("=" | "~=" | parse::MEMBERSHIP, [left, right]) = (&**operator, &term.args[..]) else {
            return;
        };
        let domain = self.words.domain;
        let [this, that] = [left, right].map(|side| self.sort(side, scope));
        let compared = if &**operator == parse::MEMBERSHIP { that.element() } else { that.clone() };
        if this.excludes(&compared, domain) {
            let message = format!(
                "this is always {}, since {} is {} and {} is {}",
                &**operator == "~=",
                quoted(left),
                this.describe(domain),
                quoted(right),
                that.describe(domain)
            );
            self.warn(Error::at(&term.span, message));
        }
    }
}

/// A term's text for a message, on one line.
fn quoted(term: &Term) -> String {
    format!("`{}`", Vec::from_iter(term.span.text().split_whitespace()).join(" "))
}
