//! The many ways to sum or to quantify over a solution, as one.
//!
//! `reduce(+, [W(I) | I in Z], 0)`, `size(filter(HEAVY, Z))` and `ex (I) (I in Z & W(I) > 9)` each have
//! some variables, conditions on those, and a value for each case that meets the conditions.

use crate::tactics::reading::Reader;
use clay_syntax::{Binder, Former, Op, Prim, Reduce, Term, Traversal, Type, Var};
use std::slice;

#[derive(Clone)]
pub(super) struct Fold {
    pub kind: Kind,
    pub vars: Vec<Var>,
    pub conditions: Vec<Term>,
    pub value: Term,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Sum,
    /// Whether there is a case. The value is `true`.
    Any,
    /// `min` or `max` of a set.
    Extreme(Prim),
}

impl Fold {
    pub fn any(vars: &[Var], conditions: &[Term]) -> Self {
        let value = Term::bool(true);
        Self { kind: Kind::Any, vars: vars.to_vec(), conditions: conditions.to_vec(), value }
    }

    pub fn of(reader: &Reader, term: &Term) -> Option<Self> {
        match (&term.op, &term.args[..]) {
            (Op::Bind(Binder::Exists, vars), [body]) => {
                Some(Self::any(vars, reader.normal(body, true).conjuncts()))
            }
            (Op::Reduce, _) => {
                let Reduce { function, collection, start } = term.as_reduce()?;
                let is_sum = is_addition(function) && start?.as_int() == Some(0);
                Self::over(reader, Kind::Sum, collection).filter(|_| is_sum)
            }
            (Op::Prim(Prim::Length | Prim::Count), [collection]) => {
                let fold = Self::over(reader, Kind::Sum, collection)?;
                let is_defined = reader.totality.guard(&fold.value);
                let one = Term::conditional(is_defined, Term::int(1), Term::undefined(&Type::Int));
                Some(Self { value: one, ..fold })
            }
            (Op::Prim(Prim::Least | Prim::LeastElement), [collection]) => {
                Self::over(reader, Kind::Extreme(Prim::Least), collection)
            }
            (Op::Prim(Prim::Greatest | Prim::GreatestElement), [collection]) => {
                Self::over(reader, Kind::Extreme(Prim::Greatest), collection)
            }
            _ => None,
        }
    }

    /// The term that a sum stands for.
    pub fn as_sum(&self, reader: &Reader) -> Term {
        let operands = ["A", "B"].map(|stem| reader.fresh(stem, &Type::Int, &[]));
        let add = Term::lambda(&operands, Term::prim(Prim::Add, Var::terms(&operands)));
        let former = Op::Bind(Binder::SeqOf, self.vars[..].into());
        let parts = [self.value.clone(), Term::and(self.conditions.clone())];
        let values = Term::build(former, parts, Type::seq(Type::Int));
        Term::build(Op::Reduce, [add, values, Term::int(0)], Type::Int)
    }

    /// Over the elements of a collection. For a sum, each case must be one element.
    fn over(reader: &Reader, kind: Kind, collection: &Term) -> Option<Self> {
        let is_set = matches!(collection.ty, Type::Set(_));
        let fold = match &collection.op {
            Op::Bind(Binder::SetOf | Binder::SeqOf, _) => {
                let Former { vars, element, condition } = collection.as_former()?;
                let conditions = condition.conjuncts().to_vec();
                Self { kind, vars: vars.to_vec(), conditions, value: element.clone() }
            }
            Op::Image | Op::Filter => {
                let Traversal { function, collection: source } = collection.as_traversal()?;
                let mut fold = Self::over(reader, kind, source)?;
                if function.mentions_any(&fold.vars) {
                    return None;
                }
                let applied = function.apply(slice::from_ref(&fold.value));
                match collection.op {
                    Op::Image => fold.value = applied,
                    _ => fold.conditions.extend_from_slice(applied.conjuncts()),
                }
                fold
            }
            Op::Prim(Prim::Ascending) => return Self::over(reader, kind, collection.operand()),
            _ => {
                let var = reader.fresh("X", collection.ty.element()?, slice::from_ref(collection));
                let conditions = vec![Term::member(var.term(), collection.clone())];
                Self { kind, value: var.term(), vars: vec![var], conditions }
            }
        };
        let conditions = reader.normal(&Term::and(fold.conditions.clone()), true);
        let spelt_out = Self { conditions: conditions.conjuncts().to_vec(), ..fold.clone() };
        let is_faithful = kind != Kind::Sum || spelt_out.counts_each_once(reader, is_set, &fold);
        is_faithful.then_some(spelt_out)
    }

    /// A set drops repeats, and a sequence former has those of the sequence that it draws from.
    fn counts_each_once(&self, reader: &Reader, is_set: bool, written: &Self) -> bool {
        let draws_on_solution = |condition: &Term| {
            condition.as_prim(Prim::InSeq).is_some_and(|[_, source]| reader.is_solution(source))
        };
        let may_repeat = |condition: &&Term| {
            condition.as_prim(Prim::InSeq).is_some_and(|[_, source]| source.as_interval().is_none())
        };
        let generator = written.conditions.first().filter(|first| draws_on_solution(first));
        match is_set {
            true => {
                Term::tuple(Var::terms(&self.vars)) == self.value
                    && !self.conditions.iter().any(draws_on_solution)
            }
            false => generator.is_some() || !self.conditions.iter().any(|part| may_repeat(&part)),
        }
    }
}

pub(super) fn is_addition(function: &Term) -> bool {
    let operands = Var::terms(function.bound());
    function
        .body()
        .as_prim(Prim::Add)
        .is_some_and(|[a, b]| a != b && operands.contains(a) && operands.contains(b))
}
