//! The values of a term over a range of indices, combined in one way.

use super::integers::{is_constraint, plus, sums_of, times, with_value};
use crate::sums::Sum;
use clay_syntax::{Binder, Cost, Former, Name, Op, Prim, Term, Type, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Sum,
    Product,
    /// Over an empty range it is some value, which nothing may depend on. So is `Min`.
    Max,
    Min,
    /// Whether the range is not empty. This is `ex`, and its negation is `fa`.
    Any,
    /// A sequence, with the first index changing slowest.
    List,
    /// Any other `reduce`, over one ascending index. Its body is a lambda of the value so far.
    Fold,
    /// The least index of a range that is never empty, found by trying each in turn. It is for searches that go
    /// on from where the last one stopped, and so it counts as no loop.
    First,
}

impl Kind {
    const ALL: [(Self, &str); 8] = [
        (Self::Sum, "@SUM"),
        (Self::Product, "@PRODUCT"),
        (Self::Max, "@MAX"),
        (Self::Min, "@MIN"),
        (Self::Any, "@ANY"),
        (Self::List, "@LIST"),
        (Self::Fold, "@FOLD"),
        (Self::First, "@FIRST"),
    ];

    pub fn is_ordered(self) -> bool {
        matches!(self, Self::List | Self::Fold)
    }

    pub fn is_extreme(self) -> bool {
        matches!(self, Self::Max | Self::Min | Self::First)
    }

    /// The value over two ranges, from the value over each. Those of an extreme must not be empty.
    pub fn combine(self, left: &Term, right: &Term) -> Term {
        let both = [left.clone(), right.clone()];
        match self {
            Self::Sum => plus(left, right),
            Self::Product => times(left, right),
            Self::Max => Term::prim(Prim::Max, both),
            Self::Min | Self::First => Term::prim(Prim::Min, both),
            Self::Any => Term::or(both),
            Self::List => Term::prim(Prim::Concat, both),
            Self::Fold => unreachable!("a fold goes on from its start"),
        }
    }
}

/// It stands in a term as a call, of a function that no user can name, on a former. So substitution and
/// comparison need no case for it.
#[derive(Clone, Debug)]
pub struct Aggregate {
    pub kind: Kind,
    /// Integers.
    pub vars: Vec<Var>,
    pub conditions: Vec<Term>,
    pub body: Term,
    /// Only a fold has one.
    pub start: Option<Term>,
}

/// The value over a range, and whether the range has any index.
pub struct Part {
    pub value: Term,
    pub is_inhabited: Term,
}

impl Part {
    pub fn map(&self, change: impl Fn(&Term) -> Term) -> Self {
        Self { value: change(&self.value), is_inhabited: change(&self.is_inhabited) }
    }

    /// The same for this range and then another.
    pub fn then(&self, kind: Kind, later: &Self) -> Self {
        let mut value = kind.combine(&self.value, &later.value);
        if kind.is_extreme() {
            value = Term::conditional(later.is_inhabited.clone(), value, self.value.clone());
            value = Term::conditional(self.is_inhabited.clone(), value, later.value.clone());
        }
        let is_inhabited = Term::or([self.is_inhabited.clone(), later.is_inhabited.clone()]);
        Self { value, is_inhabited }
    }
}

impl Aggregate {
    pub fn new(kind: Kind, vars: &[Var], condition: &Term, body: Term) -> Self {
        let conditions = condition.conjuncts().to_vec();
        Self { kind, vars: vars.to_vec(), conditions, body, start: None }
    }

    pub fn any(vars: &[Var], condition: &Term) -> Self {
        Self::new(Kind::Any, vars, condition, Term::bool(true))
    }

    pub fn of(term: &Term) -> Option<Self> {
        let kind = kind_of(term)?;
        let (former, start) = term.args.split_first()?;
        let Former { vars, element, condition } = former.as_former()?;
        Some(Self {
            start: start.first().cloned(),
            ..Self::new(kind, vars, condition, element.clone())
        })
    }

    pub fn term(&self) -> Term {
        let (_, name) = Kind::ALL[self.kind as usize];
        let former = Term::set_of(&self.vars, self.body.clone(), self.condition());
        let args = [former].into_iter().chain(self.start.clone());
        Term::build(Op::Call(name.into()), args, self.ty())
    }

    pub fn ty(&self) -> Type {
        match self.kind {
            Kind::List => Type::seq(self.body.ty.clone()),
            _ => self.body.ty.clone(),
        }
    }

    pub fn condition(&self) -> Term {
        Term::and(self.conditions.clone())
    }

    /// The conditions that bound the indices, and the other tests.
    pub fn constraints_and_tests(&self) -> (Vec<Term>, Vec<Term>) {
        self.conditions.iter().cloned().partition(|condition| is_constraint(condition, &self.vars))
    }

    /// The constraints, as sums that are at least zero.
    pub fn sums(&self) -> Vec<Sum> {
        self.constraints_and_tests().0.iter().flat_map(sums_of).collect()
    }

    /// The value over an empty range.
    pub fn identity(&self) -> Term {
        match self.kind {
            Kind::Sum => Term::int(0),
            Kind::Product => Term::int(1),
            Kind::Max | Kind::Min | Kind::First | Kind::Any => Term::undefined(&self.body.ty),
            Kind::List => Term::build(Op::Seq, [], self.ty()),
            Kind::Fold => self.start.clone().expect("a fold has a start"),
        }
    }

    /// The value over a range of one.
    pub fn single(&self) -> Term {
        match self.kind {
            Kind::List => Term::build(Op::Seq, [self.body.clone()], self.ty()),
            Kind::Fold => self.body.apply(&[self.identity()]),
            _ => self.body.clone(),
        }
    }

    pub fn is_inhabited(&self) -> Term {
        Self::any(&self.vars, &self.condition()).term()
    }

    /// Another aggregate over the same range.
    pub fn with(&self, kind: Kind, body: &Term) -> Self {
        Self { kind, body: body.clone(), ..self.clone() }
    }

    /// Over the part of the range where a formula holds.
    pub fn restricted(&self, formula: &Term) -> Self {
        let conditions = [&self.conditions[..], formula.conjuncts()].concat();
        Self { conditions, ..self.clone() }
    }

    /// With a change to the conditions and the body.
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let conditions = self.conditions.iter().map(&mut change).collect();
        Self { conditions, body: change(&self.body), ..self.clone() }
    }

    /// Without one of its indices, for which a value is put.
    pub fn pinned(&self, var: &Var, value: &Term) -> Self {
        let mut pinned = self.map(|part| with_value(part, var, value));
        pinned.vars.retain(|other| other != var);
        pinned
    }

    /// With new names for the indices, which must capture nothing.
    pub fn renamed(&self, names: impl IntoIterator<Item = Name>) -> Self {
        let vars = Vec::from_iter(self.vars.iter().zip(names).map(|(var, name)| var.renamed(name)));
        let values = Var::terms(&vars);
        Self { vars, ..self.map(|part| part.assign(&self.vars, &values)) }
    }

    /// The value over this range and then some others, with no index in common.
    pub fn joined(&self, later: impl IntoIterator<Item = Self>) -> Term {
        let part = |range: &Self| Part { value: range.term(), is_inhabited: range.is_inhabited() };
        let go_on = |so_far: Part, next: Self| match self.kind {
            Kind::Fold => part(&Self { start: Some(so_far.value), ..next }),
            kind => so_far.then(kind, &part(&next)),
        };
        later.into_iter().fold(part(self), go_on).value
    }

    /// Every term inside the conditions and the body.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        self.conditions.iter().chain([&self.body]).flat_map(Term::subterms)
    }
}

fn kind_of(term: &Term) -> Option<Kind> {
    let callee = term.callee()?;
    Kind::ALL.iter().find(|(_, name)| **name == **callee).map(|(kind, _)| *kind)
}

pub fn has_aggregate(term: &Term) -> bool {
    term.subterms().any(|part| kind_of(part).is_some())
}

/// How deeply the loops that evaluate a term are nested. A call on a collection counts as one loop. A `put`
/// counts as none, since it need not copy.
pub fn nesting(term: &Term) -> usize {
    let inside = term.args.iter().map(nesting).max().unwrap_or(0);
    let is_collection = |arg: &Term| arg.ty.element().is_some();
    match &term.op {
        Op::Bind(Binder::SetOf, vars) => vars.len() + inside,
        Op::Call(_) if kind_of(term) == Some(Kind::First) => inside.saturating_sub(1),
        Op::Prim(Prim::Put) => inside,
        Op::Prim(prim) if prim.cost() == Cost::Linear => inside.max(1),
        Op::Call(_) if term.args.iter().any(is_collection) => inside.max(1),
        _ => inside,
    }
}
