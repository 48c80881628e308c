//! Which way a term moves as the solution grows, going by its form alone.
//!
//! A set grows by gaining members, and a labelling as its labels rise. False is below true.

use super::Reader;
use clay_syntax::{Binder, Former, If, Op, Prim, Reduce, Term, Type};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::tactics) enum Trend {
    Flat,
    Rising,
    Falling,
    Unknown,
}

impl Trend {
    pub fn reversed(self) -> Self {
        match self {
            Self::Rising => Self::Falling,
            Self::Falling => Self::Rising,
            other => other,
        }
    }

    /// That of a term which rises with two others.
    pub fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Flat, only) | (only, Self::Flat) => only,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }

    /// Whether it never moves against that direction.
    pub fn keeps_to(self, direction: Self) -> bool {
        self.with(direction) == direction
    }
}

impl Reader {
    pub fn trend(&self, term: &Term) -> Trend {
        if !self.varies(term) {
            return Trend::Flat;
        }
        let of_parts = || self.trend_of_all(&term.args);
        let of_difference = |a: &Term, b: &Term| self.trend(a).with(self.trend(b).reversed());
        match (&term.op, &term.args[..]) {
            _ if self.as_member(term).is_some() || self.as_label(term).is_some() => Trend::Rising,
            (Op::And | Op::Or | Op::Bind(Binder::Forall | Binder::Exists, _), _) => of_parts(),
            (Op::Not | Op::Prim(Prim::Negate), _) => of_parts().reversed(),
            (Op::Implies, [premise, claim]) => of_difference(claim, premise),
            (Op::If, _) => match term.as_if() {
                Some(If { test, yes, no }) if !self.varies(test) => self.trend_of_all([yes, no]),
                _ => Trend::Unknown,
            },
            (Op::Defined, [value]) if self.trend(value) != Trend::Unknown => Trend::Flat,
            (Op::Prim(Prim::Count), [set]) => self.trend_of_count(set),
            (Op::Reduce, _) => self.trend_of_reduction(term).unwrap_or(Trend::Unknown),
            (Op::Prim(prim), [collection]) if term.ty == Type::Int && is_extreme(*prim) => {
                self.trend_of_elements(collection)
            }
            (Op::Prim(prim), [a, b]) if a.ty == Type::Int => match (prim, a.as_int(), b.as_int()) {
                (Prim::Add | Prim::Min | Prim::Max, ..) => of_parts(),
                (Prim::Subtract | Prim::AtLeast | Prim::Above, ..) => of_difference(a, b),
                (Prim::AtMost | Prim::Below, ..) => of_difference(b, a),
                (Prim::Multiply, Some(0..), _) => of_parts(),
                (Prim::Multiply | Prim::Quotient, _, Some(1..)) => of_parts(),
                _ => Trend::Unknown,
            },
            _ => Trend::Unknown,
        }
    }

    pub fn trend_of_all<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Trend {
        terms.into_iter().map(|term| self.trend(term)).fold(Trend::Flat, Trend::with)
    }

    /// The `E` of `Z(E)`, if that does not itself depend on `Z`.
    pub fn as_label<'t>(&self, term: &'t Term) -> Option<&'t Term> {
        let [labels, item] = term.as_prim(Prim::Lookup).or(term.as_prim(Prim::At))?;
        (self.is_solution(labels) && !self.varies(item)).then_some(item)
    }

    fn trend_of_count(&self, set: &Term) -> Trend {
        match set.as_former() {
            Some(Former { element, condition, .. })
                if !self.varies(element) && self.totality.is_defined(element) =>
            {
                self.trend(&self.normal(condition, true))
            }
            _ => Trend::Unknown,
        }
    }

    /// That of each element, where the solution does not decide which there are.
    fn trend_of_elements(&self, collection: &Term) -> Trend {
        match (collection.as_former(), &collection.op) {
            (Some(former), _) if !self.varies(former.condition) => self.trend(former.element),
            (_, Op::Seq | Op::Set) => self.trend_of_all(&collection.args),
            (_, Op::Prim(Prim::Union | Prim::With | Prim::Concat | Prim::Append)) => {
                let of = |part: &Term| match part.ty {
                    Type::Int => self.trend(part),
                    _ => self.trend_of_elements(part),
                };
                collection.args.iter().map(of).fold(Trend::Flat, Trend::with)
            }
            _ if self.varies(collection) => Trend::Unknown,
            _ => Trend::Flat,
        }
    }

    /// A sum over a set is left out, since it loses an element when two labels meet.
    fn trend_of_reduction(&self, term: &Term) -> Option<Trend> {
        let Reduce { function, collection, start } = term.as_reduce()?;
        let combines = |prim| {
            let operands = function.body().as_prim::<2>(prim);
            operands.is_some_and(|operands| operands.iter().all(|x| x.as_var().is_some()))
        };
        let is_sum = combines(Prim::Add) && matches!(collection.ty, Type::Seq(_));
        (term.ty == Type::Int && (is_sum || combines(Prim::Min) || combines(Prim::Max)))
            .then(|| self.trend_of_elements(collection).with(self.trend_of_all(start)))
    }
}

fn is_extreme(prim: Prim) -> bool {
    matches!(prim, Prim::Least | Prim::Greatest | Prim::LeastElement | Prim::GreatestElement)
}
