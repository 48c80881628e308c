//! What is plain about a term before it is checked, the domain's types above all.
//!
//! A variable with no type of its own gets one from the conjuncts that it must meet. In
//! ```text
//! derived WAITING(P, S) = at(P, S) & goal got(P)
//! ```
//! P must be a parcel and S a spot, so `WAITING(S, P)` in a rule for `take(P, S)` is a slip.

use super::expander::Expander;
use super::meaning::Meaning;
use super::scope::Scope;
use super::sort::Sort;
use clay_syntax::{Binder, Former, If, Let, Name, Op, Term, Type, Var, parse};
use std::slice;

impl Expander<'_, '_> {
    pub(super) fn sort(&self, term: &Term, scope: &Scope) -> Sort {
        let of = |part: &Term| self.sort(part, scope);
        let any_of = |parts: &[Term]| {
            let defined = parts.iter().filter(|part| part.op != Op::Undefined);
            defined.map(of).reduce(|a, b| a.join(&b)).unwrap_or_default()
        };
        match &term.op {
            Op::Var(_) | Op::Call(_) => self.sort_of_application(term, scope),
            Op::Int(_) | Op::Real(_) => Sort::Number,
            Op::Tuple => Sort::Tuple(term.args.iter().map(of).collect()),
            Op::Project(index) => match of(term.operand()) {
                Sort::Tuple(parts) => parts.get(index.wrapping_sub(1)).cloned().unwrap_or_default(),
                _ => Sort::Unknown,
            },
            Op::Set => Sort::Set(any_of(&term.args).into()),
            Op::Seq => Sort::Seq(any_of(&term.args).into()),
            _ if let Some(If { yes, no, .. }) = term.as_if() => any_of(&[yes.clone(), no.clone()]),
            _ if let Some(Let { var, value, body }) = term.as_let() => {
                let bound = slice::from_ref(var);
                let mut inner = self.sketch(bound, scope);
                self.narrow_pattern(&var.term(), &of(value), bound, &mut inner);
                self.sort(body, &inner)
            }
            Op::Bind(binder @ (Binder::Some | Binder::SetOf | Binder::SeqOf), _) => {
                let variables = self.variables_of(term, scope);
                let mut inner = self.sketch(&variables, scope);
                self.narrow(term.condition(), &variables, &mut inner);
                let Some(Former { element, .. }) = term.as_former() else {
                    return self.sort(&Term::tuple(Var::terms(&variables)), &inner);
                };
                let element = self.sort(element, &inner).into();
                if *binder == Binder::SetOf { Sort::Set(element) } else { Sort::Seq(element) }
            }
            Op::Not | Op::And | Op::Or | Op::Implies | Op::Map | Op::Bind(..) => Sort::Other,
            _ => Sort::Unknown,
        }
    }

    /// Narrows the sorts of some variables to those for which a condition can be true.
    pub(super) fn narrow(&self, condition: &Term, variables: &[Var], scope: &mut Scope) {
        match (&condition.op, &condition.args[..]) {
            (Op::And, parts) => parts.iter().for_each(|part| self.narrow(part, variables, scope)),
            (Op::Or, parts) => {
                let narrowed = |part: &Term| {
                    let mut branch = scope.clone();
                    self.narrow(part, variables, &mut branch);
                    branch
                };
                let branches = Vec::from_iter(parts.iter().map(narrowed));
                for (name, variable) in &mut scope.variables {
                    let sorts = branches.iter().map(|branch| branch.variables[name].sort.clone());
                    variable.sort = sorts.reduce(|a, b| a.join(&b)).unwrap_or_default();
                }
            }
            (Op::Bind(Binder::Exists, own), [body]) => {
                let mut inner = self.sketch(own, scope);
                self.narrow(body, &[variables, own].concat(), &mut inner);
                for (name, variable) in
                    scope.variables.iter_mut().filter(|(n, _)| !condition.binds(n))
                {
                    variable.sort = inner.variables[name].sort.clone();
                }
            }
            (Op::Call(name), [member, set]) if &**name == parse::MEMBERSHIP => {
                self.narrow_pattern(member, &self.sort(set, scope).element(), variables, scope);
            }
            (Op::Call(name), [left, right]) if &**name == "=" => {
                let sorts = [right, left].map(|side| self.sort(side, scope));
                for (side, sort) in [left, right].into_iter().zip(sorts) {
                    self.narrow_pattern(side, &sort, variables, scope);
                }
            }
            (Op::Call(_), arguments) => match self.meaning(condition, scope) {
                Meaning::Modal(_) => self.narrow(condition.operand(), variables, scope),
                meaning => {
                    for (argument, sort) in arguments.iter().zip(self.needs(&meaning)) {
                        self.narrow_pattern(argument, &sort, variables, scope);
                    }
                }
            },
            _ => {}
        }
    }

    /// What a variable is passed as anywhere in a term, if it is only ever passed to typed places.
    pub(super) fn uses(&self, name: &Name, term: &Term, scope: &Scope) -> Option<Sort> {
        if term.as_var() == Some(name) {
            return Some(Sort::Unknown);
        } else if term.binds(name) {
            return None;
        }
        let takes = match term.callee().map(|_| self.meaning(term, scope)) {
            Some(Meaning::Type(_)) | None => Vec::new(),
            Some(meaning) => self.takes(&meaning).unwrap_or_default(),
        };
        let inner = self.sketch(term.bound(), scope);
        let one = |(i, argument): (usize, &Term)| match takes.get(i) {
            Some(sort) if argument.as_var() == Some(name) => Some(sort.clone()),
            _ => self.uses(name, argument, &inner),
        };
        term.args.iter().enumerate().filter_map(one).reduce(|a, b| a.join(&b))
    }

    /// A scope with more variables, of which only the sorts matter.
    pub(super) fn sketch(&self, variables: &[Var], scope: &Scope) -> Scope {
        let mut inner = scope.clone();
        for variable in variables {
            inner.variables.shift_remove(&variable.name);
            let sort = Sort::of(&variable.ty, self.words.domain);
            // One that comes twice is reported when the term is expanded.
            _ = inner.bind(variable, variable.term(), sort, false);
        }
        inner
    }

    pub(super) fn narrow_pattern(
        &self,
        pattern: &Term,
        sort: &Sort,
        variables: &[Var],
        scope: &mut Scope,
    ) {
        match (&pattern.op, sort) {
            (Op::Tuple, Sort::Tuple(sorts)) => {
                for (part, sort) in pattern.args.iter().zip(sorts) {
                    self.narrow_pattern(part, sort, variables, scope);
                }
            }
            (Op::Var(name), _)
                if variables.iter().any(|own| own.name == *name && own.ty == Type::Unknown)
                    && let Some(variable) = scope.variables.get_mut(name) =>
            {
                variable.sort = variable.sort.meet(sort, self.words.domain);
            }
            _ => {}
        }
    }

    /// The sorts that its arguments must have for a predicate to be true.
    fn needs(&self, meaning: &Meaning) -> Vec<Sort> {
        match meaning {
            Meaning::Derived(name) => self.derived[name].needs.clone(),
            Meaning::Type(ty) => vec![Sort::Object(vec![*ty])],
            other => self.takes(other).unwrap_or_default(),
        }
    }

    fn sort_of_application(&self, term: &Term, scope: &Scope) -> Sort {
        let domain = self.words.domain;
        let of = |argument: &Term| self.sort(argument, scope);
        match self.meaning(term, scope) {
            Meaning::Variable(name) => scope.variables[&name].sort.clone(),
            Meaning::Index(name) => scope.variables[&name].sort.element(),
            Meaning::Constant(constant) => Sort::Object(domain.constants[constant].types.clone()),
            Meaning::Derived(name) => self.derived[&name].result.clone(),
            Meaning::Own(name) => {
                self.own.results.get(&name).map_or(Sort::Unknown, |ty| Sort::of(ty, domain))
            }
            Meaning::Modal(_) => of(term.operand()),
            Meaning::Function(_) | Meaning::Distance | Meaning::Estimate | Meaning::Sum => {
                Sort::Number
            }
            Meaning::Predicate(_) | Meaning::Type(_) => Sort::Other,
            Meaning::BuiltIn(name) => match (&*name, &term.args[..]) {
                ("SIZE" | "+" | "-" | "*" | "/" | "DIV" | "MOD" | "ABS", _) => Sort::Number,
                ("MIN" | "MAX" | "FIRST" | "LAST", [collection]) => of(collection).element(),
                ("MIN" | "MAX" | "UNION", [left, right]) => of(left).join(&of(right)),
                ("SETDIFF" | "INTERSECT" | "LESS", [set, _]) => of(set),
                ("WITH", [set, member]) => of(set).join(&Sort::Set(of(member).into())),
                ("FILTER", [_, collection]) => of(collection),
                ("RANGE" | "DOMAIN", [_]) => Sort::Set(Sort::Unknown.into()),
                _ => Sort::Unknown,
            },
            Meaning::Unknown => Sort::Unknown,
        }
    }
}
