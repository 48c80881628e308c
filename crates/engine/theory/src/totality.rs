//! Where `undefined` can arise, and where it spreads.

use crate::Theory;
use clay_syntax::{Binder, Case, Name, Op, Reduce, Term, Type};
use indexmap::IndexSet;

/// Knows which functions give a defined result whenever their arguments are defined and they end.
#[derive(Clone, Debug, Default)]
pub struct Totality {
    total: IndexSet<Name>,
    constructors: indexmap::IndexMap<Type, usize>,
}

impl Totality {
    pub fn new(theory: &Theory) -> Self {
        let named = theory.types.keys().map(|name| Type::Named(name.clone()));
        let mut totality = Self {
            total: theory.functions.keys().cloned().collect(),
            constructors: named.map(|ty| (ty.clone(), theory.constructors(&ty).len())).collect(),
        };
        loop {
            let is_partial = |name: &&Name| {
                let function = &theory.functions[*name];
                let searches = function.recursion.once_per.is_some()
                    || function.recursion.best_first.is_some();
                function.result.ty != Type::Bool
                    && (searches
                        || !function.definition().is_some_and(|body| totality.is_defined(body)))
            };
            let partial: Vec<Name> = totality.total.iter().filter(is_partial).cloned().collect();
            if partial.is_empty() {
                return totality;
            }
            totality.total.retain(|name| !partial.contains(name));
        }
    }

    /// Whether the term is defined for all values of its variables, going by its form alone.
    pub fn is_defined(&self, term: &Term) -> bool {
        if term.ty == Type::Bool {
            return true;
        }
        if let Some((_, fallback)) = term.as_fallback() {
            return self.is_defined(fallback);
        }
        let is_total = if let Some(Case { subject, arms, otherwise }) = term.as_case() {
            otherwise.is_some() || self.constructors.get(&subject.ty) == Some(&arms.len())
        } else if let Some(Reduce { start, .. }) = term.as_reduce() {
            start.is_some()
        } else {
            self.keeps_defined(&term.op)
        };
        is_total && term.args.iter().all(|arg| self.is_defined(arg))
    }

    /// Whether an operator is defined on all defined arguments.
    pub fn keeps_defined(&self, op: &Op) -> bool {
        match op {
            Op::Call(name) => self.total.contains(name),
            Op::Prim(prim) => !prim.is_partial(),
            Op::Undefined | Op::Hole | Op::Map | Op::Case | Op::Reduce => false,
            Op::Bind(Binder::Some | Binder::First | Binder::MapOf, _) => false,
            _ => true,
        }
    }

    /// The type of each part of a term that may be undefined, where that type is a variable. If it stands
    /// for boolean, the part is false instead, and so the term may behave otherwise.
    pub fn undefined_generics<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = &'a Type> {
        let generic = term.subterms().filter(|part| matches!(part.ty, Type::Var(_)));
        generic.filter(|part| !self.is_defined(part)).map(|part| &part.ty)
    }

    /// `DEFINED?(term)`, or true if that is plain.
    pub fn guard(&self, term: &Term) -> Term {
        if self.is_defined(term) { Term::bool(true) } else { term.defined() }
    }

    /// Whether `term` is undefined, or false, whenever `part` is undefined.
    pub fn is_strict_in(term: &Term, part: &Term) -> bool {
        // A boolean turns `undefined` into false, which its own context may well accept.
        let spreads = |arg: &Term| arg.ty != Type::Bool && Self::is_strict_in(arg, part);
        let strict = |arg: &Term| Self::is_strict_in(arg, part);
        match (&term.op, &term.args[..]) {
            _ if term == part => true,
            (Op::Undefined | Op::Bool(false), _) => true,
            (Op::And, conjuncts) => conjuncts.iter().any(strict),
            (Op::Or, disjuncts) => disjuncts.iter().all(strict),
            (Op::If, [test, yes, no]) => strict(no) && (strict(test) || strict(yes)),
            (Op::Bind(Binder::Exists | Binder::Some | Binder::First, vars), [condition]) => {
                !part.mentions_any(vars) && strict(condition)
            }
            (Op::Let | Op::Case, [value, ..]) => spreads(value),
            (Op::Image | Op::Filter | Op::Reduce, [_, operands @ ..]) => {
                operands.iter().any(spreads)
            }
            (op, args) => op.is_strict() && args.iter().any(spreads),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    #[track_caller]
    fn check_strict_in_first(text: &str, expected: bool) {
        assert_eq!(Totality::is_strict_in(&term(text), &term("first(S)")), expected);
    }

    #[test]
    fn a_fallback_makes_a_partial_value_defined() {
        let is_defined = |text| Totality::default().is_defined(&term(text));
        assert!(!is_defined("first(S) + 1"));
        assert!(is_defined("if DEFINED?(first(S)) then first(S) else 0"));
    }

    #[test]
    fn undefined_spreads_through_a_conjunction_but_not_a_negation() {
        check_strict_in_first("N > 0 & first(S) + 1 > N", true);
        check_strict_in_first("N > 0 or first(S) > N", false);
        check_strict_in_first("~(first(S) > N)", false);
    }
}
