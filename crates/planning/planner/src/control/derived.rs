//! The predicates and values that a control defines with `derived`.

use super::expander::{Derived, Expander};
use super::scope::Scope;
use super::sort::Sort;
use crate::rules::{Head, Rule, RuleKind, has_capital};
use crate::terms::{self, STATE, TASK, function, node, param};
use clay_pddl::domain::Kind;
use clay_syntax::{Error, Name, Op, Result, Term, Type, Var, Word};

/// A definition's parameters and body.
type Definition<'a> = (&'a [Var], &'a Term);

impl Expander<'_, '_> {
    /// Names every definition, and works out what its callers need to know.
    pub(super) fn declare_derived(&mut self, rules: &[Rule]) -> Result<()> {
        let domain = self.words.domain;
        let mut definitions: Vec<Definition> = Vec::new();
        for rule in rules {
            let RuleKind::Derived { head, result, body } = &rule.kind else { continue };
            let Word { name, span } = &head.word;
            let predicate = domain.predicates.number(&name.to_lowercase());
            let other = predicate.map(|predicate| &domain.predicates[predicate].span);
            if let Some(other) = other.or(self.derived.get(name).map(|other| &other.span)) {
                return Err(Error::at(span, format!("`{name}` is defined twice"))
                    .note(other, "the other definition is here"));
            }
            let written = head.params.as_deref().unwrap_or_default();
            let params = Vec::from_iter(written.iter().map(|param| Sort::of(&param.ty, domain)));
            let derived = Derived {
                function: self.words.global(name),
                needs: params.clone(),
                params,
                result: Sort::of(result, domain),
                is_static: true,
                span: span.clone(),
            };
            self.derived.insert(name.clone(), derived);
            definitions.push((written, body));
        }
        // What is learnt of one definition may tell of another, but no chain is longer than the list.
        for _ in &definitions {
            let learnt = definitions.iter().enumerate().filter(|(i, own)| self.learn(*i, **own));
            if learnt.count() == 0 {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn define(&mut self, head: &Head, result: &Type, body: &Term) -> Result<()> {
        let written = head.params.as_deref().unwrap_or_default();
        for param in written {
            let is_doubtful = !has_capital(&param.span) || !body.mentions(&param.name);
            if is_doubtful
                && param.ty == Type::Unknown
                && self.words.constant(&param.name).is_some()
            {
                self.warn_of_doubt(&param.name, &param.span, false);
            }
        }
        let mut scope = Scope::default();
        let (params, guards) = self.declare(written, &mut scope)?;
        self.narrow(body, written, &mut scope);
        let params = Vec::from_iter(params.iter().map(|param| scope.typed(param)));
        let result = self.ty(result);
        self.check_type(&Var {
            span: head.word.span.clone(),
            ..Var::new(Name::default(), result.clone())
        })?;
        let body = self.term(body, &scope)?;
        let body = match result {
            Type::Bool if guards.is_empty() => body,
            Type::Bool => Term::and(guards.into_iter().chain([body])),
            _ if guards.is_empty() => body,
            _ => node(Op::If, [Term::and(guards), body, node(Op::Undefined, [])]),
        };
        let Derived { function: name, is_static, .. } = &self.derived[&head.word.name];
        // Remembering pays for what is the same in many states, or for many arguments' worth of work.
        let is_loop = |part: &Term| {
            part.binder().is_some() && part.args.first().and_then(Term::as_member).is_none()
        };
        let has_loop = body.subterms().any(is_loop);
        let is_worth_it = result != Type::Bool || has_loop && (*is_static || params.is_empty());
        let context = if *is_static { &[TASK][..] } else { &[TASK, STATE] };
        let params = context.iter().map(|name| param(name)).chain(params);
        let mut defined = function(name, params, result, body);
        defined.span = head.word.span.clone();
        self.helpers.push(if is_worth_it { terms::memoized(defined, context) } else { defined });
        Ok(())
    }

    /// Brings what is known of one definition up to date, and says whether that changed it.
    fn learn(&mut self, position: usize, (params, body): Definition) -> bool {
        let mut scope = self.sketch(params, &Scope::default());
        self.narrow(body, params, &mut scope);
        let need = |param: &Var| match scope.variables.get(&param.name) {
            Some(variable) => variable.sort.clone(),
            None => Sort::of(&param.ty, self.words.domain),
        };
        let needs = Vec::from_iter(params.iter().map(need));
        let expected = |(param, need): (&Var, &Sort)| match need {
            Sort::Unknown => self.uses(&param.name, body, &scope).unwrap_or_default(),
            known => known.clone(),
        };
        let params = Vec::from_iter(params.iter().zip(&needs).map(expected));
        let is_static = !self.reads_state(body);
        let old = &mut self.derived[position];
        let is_new = (&old.needs, &old.params, old.is_static) != (&needs, &params, is_static);
        old.needs = needs;
        old.params = params;
        old.is_static = is_static;
        is_new
    }

    /// Whether a term may differ from state to state. In doubt about a name, it may.
    fn reads_state(&self, term: &Term) -> bool {
        let reads_in_arguments = || term.args.iter().any(|argument| self.reads_state(argument));
        let (Op::Var(name) | Op::Call(name)) = &term.op else { return reads_in_arguments() };
        let domain = self.words.domain;
        let word = name.to_lowercase();
        let predicate = domain.predicates.number(&word).map(|number| &domain.predicates[number]);
        let derived = self.derived.get(name);
        let is_users = predicate.is_some()
            || derived.is_some()
            || self.own.values.contains_key(name)
            || domain.types.number(&word).or(domain.functions.number(&word)).is_some();
        if matches!(&*word, "goal" | "initially") && !is_users {
            return false;
        }
        predicate.is_some_and(|predicate| predicate.kind != Kind::Static)
            || derived.is_some_and(|derived| !derived.is_static)
            || matches!(&*word, "open-goals" | "relaxed-cost")
            || reads_in_arguments()
    }
}
