//! What a name means in a rule.
//!
//! A domain may have a predicate `empty`, a type `size` or a function `distance`, and the words of
//! control keep their meanings beside it. Of the things that bear a name, a use means the first that
//! fits its arguments: `empty(T)` for a truck is the domain's, and `empty({...})` the language's.

use super::expander::Expander;
use super::scope::{Scope, World};
use super::sort::Sort;
use crate::rules::has_capital;
use crate::vocabulary::FORMS;
use clay_pddl::domain::{OBJECT, Signature};
use clay_syntax::{Error, Name, Op, Prim, Term};

#[derive(Clone, PartialEq)]
pub(super) enum Meaning {
    Variable(Name),
    /// A variable that is a sequence or a map, with an index.
    Index(Name),
    /// `goal F`, `initially F` or `next F`.
    Modal(World),
    Predicate(usize),
    Function(usize),
    Constant(usize),
    /// The test for a type.
    Type(usize),
    Derived(Name),
    /// An ordinary function or constructor of the control's files.
    Own(Name),
    Distance,
    /// `open-goals` or `relaxed-cost`.
    Estimate,
    Sum,
    BuiltIn(Name),
    Unknown,
}

const WORDS: [&str; 8] =
    ["goal", "initially", "next", "distance", "open-goals", "relaxed-cost", "sum", "size"];

impl Expander<'_, '_> {
    /// That of a name, with the arguments that it has.
    pub(super) fn meaning(&self, term: &Term, scope: &Scope) -> Meaning {
        let (Op::Var(name) | Op::Call(name)) = &term.op else { return Meaning::Unknown };
        if term.as_var().is_some() && scope.variables.contains_key(name) {
            return Meaning::Variable(name.clone());
        } else if let Some(world) = self.modality(term, scope) {
            return Meaning::Modal(world);
        }
        let mut bearers = self.bearers(name, term, scope);
        let has_arity = |meaning: &Meaning| self.has_arity(meaning, term.args.len());
        if bearers.iter().any(has_arity) {
            bearers.retain(has_arity);
        }
        let mut fitting = 0;
        if bearers.len() > 1 {
            let sorts = Vec::from_iter(term.args.iter().map(|argument| self.sort(argument, scope)));
            let fits = |meaning: &Meaning| {
                let takes = self.takes(meaning).unwrap_or_default();
                let suits = |(wanted, given): (&Sort, &Sort)| match (wanted, given) {
                    (Sort::Object(_), Sort::Number) => false,
                    _ => wanted.is_like(given),
                };
                takes.iter().zip(&sorts).all(suits)
            };
            fitting = bearers.iter().position(fits).unwrap_or(0);
        }
        bearers.into_iter().nth(fitting).unwrap_or(Meaning::Unknown)
    }

    /// The sorts of the parameters, where the domain or a `derived` gives them.
    pub(super) fn takes(&self, meaning: &Meaning) -> Option<Vec<Sort>> {
        let domain = self.words.domain;
        let of = |signature: &Signature| {
            signature.parameters.iter().map(|p| Sort::Object(p.types.clone())).collect()
        };
        Some(match meaning {
            Meaning::Predicate(predicate) => of(&domain.predicates[*predicate]),
            Meaning::Function(function) => of(&domain.functions[*function]),
            Meaning::Type(_) => vec![Sort::Object(vec![OBJECT])],
            Meaning::Derived(name) => self.derived[name].params.clone(),
            _ => return None,
        })
    }

    /// Whether a name on its own means something other than a variable.
    pub(super) fn knows(&self, name: &Name) -> bool {
        let alone = Term::untyped(Op::Var(name.clone()), [], &Default::default());
        let bearers = self.bearers(name, &alone, &Scope::default());
        // A variable may well be called LIMIT beside a function `(limit)`.
        bearers
            .iter()
            .any(|meaning| self.has_arity(meaning, 0) && !matches!(meaning, Meaning::Function(_)))
    }

    /// The error for a name that means nothing.
    pub(super) fn unknown(&self, name: &Name, term: &Term, scope: &Scope) -> Error {
        let domain = self.words.domain;
        let word = name.to_lowercase();
        let declared = (domain.predicates.names().chain(domain.functions.names()))
            .chain(domain.types.names().filter(|_| term.args.len() == 1))
            .chain(domain.constants.names());
        let own = self.derived.keys().chain(scope.variables.keys()).chain(self.own.values.keys());
        let error = match term.as_var() {
            Some(name) => Error::at(&term.span, format!("unknown name `{name}`")),
            None => Error::at(
                &term.span,
                format!("the domain has no predicate `{word}`, and the control defines none"),
            ),
        };
        let known = declared.chain(own.map(|name| &**name)).chain(WORDS);
        let error = error.suggest(&word, known.filter(|known| *known != word));
        let is_variable = |part: &str| scope.variables.contains_key(&Name::new(part));
        let help = match &*word {
            "always" | "until" => {
                return Error::at(&term.span, format!("`{word}` cannot stand here")).help(
                    "a temporal formula goes in an `always` rule, under `&`, `fa`, `next` or the right of `=>`",
                );
            }
            "eventually" => {
                "control says what must not happen, with `always`, `next` and `until`; \
                             what must happen in the end is the problem's goal"
                    .into()
            }
            "_" => "`_` stands only for an argument of a predicate".into(),
            "forall" | "all" | "every" => "write `fa (X) (CONDITION)`".into(),
            "exist" | "any" => "write `ex (X) (CONDITION)`".into(),
            "imply" | "implies" => "write `PREMISE => CONCLUSION`".into(),
            "count" | "card" => "write `size({X | CONDITION})`".into(),
            "init" | "initial" => "write `initially FACT`".into(),
            "total-cost" => "the cost so far is no part of a state; a rule can read the functions \
                             that give each action's cost"
                .into(),
            _ if domain.actions.number(&word).is_some() => {
                format!("`{word}` is an action, and a condition speaks of facts")
            }
            _ if term.as_var().is_none() => return error,
            _ if let Some((left, right)) =
                name.split_once('-').filter(|(left, _)| is_variable(left)) =>
            {
                format!("names may hold `-`; to subtract, write `{left} - {right}`")
            }
            _ if has_capital(&term.span) => {
                format!(
                    "for some object, write `ex ({name}) (...)`, or `_` if it is used only once"
                )
            }
            _ if domain.types.number(&word).is_some() => {
                format!("`{word}` is a type: test for it with `{word}(X)`")
            }
            _ => format!(
                "a rule can name the domain's constants, but not a problem's objects; for some \
                 object, write `ex ({name}) (...)`"
            ),
        };
        error.help(help)
    }

    /// `goal F`, `initially F` or `next F`. A domain's predicate of that name has an object instead.
    pub(super) fn modality(&self, term: &Term, scope: &Scope) -> Option<World> {
        let (name, [operand]) = (term.callee()?, &term.args[..]) else { return None };
        let world = match &**name {
            "GOAL" => World::Goal,
            "INITIALLY" => World::Initial,
            "NEXT" => World::Next,
            _ => return None,
        };
        let is_named_object = operand.as_var().is_some_and(|name| {
            scope.variables.contains_key(name)
                || &**name == "_"
                || self.words.constant(name).is_some()
        });
        let takes_operand = |meaning: &Meaning| {
            let is_controls = matches!(meaning, Meaning::Own(_) | Meaning::Derived(_));
            self.has_arity(meaning, 1)
                && match self.sort(operand, scope) {
                    Sort::Object(_) => true,
                    sort => is_controls && sort != Sort::Other,
                }
        };
        let is_applied = || {
            term.span.text().get(name.len()..).is_some_and(|rest| rest.starts_with('('))
                && self.bearers(name, term, scope).iter().any(takes_operand)
        };
        (!is_named_object && !is_applied()).then_some(world)
    }

    /// All that bears a name, the user's own before the language's.
    fn bearers(&self, name: &Name, term: &Term, scope: &Scope) -> Vec<Meaning> {
        let domain = self.words.domain;
        let word = name.to_lowercase();
        let arity = term.args.len();
        let is_built_in =
            !Prim::spelt(&word).is_empty() || word == "<=>" || FORMS.contains(&&*word);
        let is_indexed = arity == 1
            && scope.variables.get(name).is_some_and(|variable| {
                !matches!(
                    variable.sort,
                    Sort::Object(_) | Sort::Number | Sort::Set(_) | Sort::Tuple(_)
                )
            });
        let all = [
            domain.predicates.number(&word).map(Meaning::Predicate),
            self.derived.contains_key(name).then(|| Meaning::Derived(name.clone())),
            domain.constants.number(&word).filter(|_| arity == 0).map(Meaning::Constant),
            domain.types.number(&word).filter(|_| arity == 1).map(Meaning::Type),
            is_indexed.then(|| Meaning::Index(name.clone())),
            self.own.values.contains_key(name).then(|| Meaning::Own(name.clone())),
            domain.functions.number(&word).filter(|_| word != "total-cost").map(Meaning::Function),
            (word == "distance").then_some(Meaning::Distance),
            (matches!(&*word, "open-goals" | "relaxed-cost") && arity == 0)
                .then_some(Meaning::Estimate),
            (word == "sum" && arity > 0).then_some(Meaning::Sum),
            (is_built_in && term.callee().is_some()).then(|| Meaning::BuiltIn(name.clone())),
        ];
        all.into_iter().flatten().collect()
    }

    fn has_arity(&self, meaning: &Meaning, arity: usize) -> bool {
        match meaning {
            Meaning::Distance => arity == 3,
            Meaning::Sum => arity == 1,
            Meaning::Own(name) => self.own.arities[name] == arity,
            Meaning::BuiltIn(name) => {
                let overloads = Prim::spelt(name);
                overloads.is_empty() || overloads.iter().any(|prim| prim.params().len() == arity)
            }
            other => self.takes(other).is_none_or(|params| params.len() == arity),
        }
    }
}
