//! One tree for parsed and for typed expressions: an operator, its arguments, a type and a span.

use crate::{Name, Prim, Span, Type};
use clay_values::Real;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

/// Cheap to clone. Equality ignores spans, but not the names of bound variables.
#[derive(Clone)]
pub struct Term(Arc<Node>);

pub struct Node {
    pub op: Op,
    pub args: Vec<Term>,
    /// [`Type::Unknown`] until checked. A function or an arm has the type of its body.
    pub ty: Type,
    pub span: Span,
    depth: usize,
    /// Worked out when it is first wanted.
    hash: OnceLock<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Var(Name),
    Bool(bool),
    Int(i64),
    Real(Real),
    Undefined,
    /// `##` in a pattern.
    Hole,
    /// A call of a theory's function. Before checking, any name or operator applied to arguments.
    Call(Name),
    Prim(Prim),
    /// `DEFINED?`, the one test that can be applied to `undefined` to some purpose.
    Defined,
    Not,
    /// Any number of conjuncts, none itself a conjunction.
    And,
    Or,
    Implies,
    /// Condition, then, else. A missing `else` is `undefined`, which as a boolean is false.
    If,
    Tuple,
    /// A tuple's component, from 1.
    Project(usize),
    /// Every field of a record, in the declared order.
    Record(Arc<[Name]>),
    /// A record, then new values for these fields.
    Update(Arc<[Name]>),
    Field(Name),
    Construct(Name),
    /// A variant, then [`Binder::Arm`]s, then perhaps a plain term for `else`.
    Case,
    Seq,
    Set,
    /// Its arguments are pairs.
    Map,
    /// A value, and a [`Binder::Lambda`] of one variable.
    Let,
    /// A lambda, and a sequence or set.
    Image,
    /// A lambda, and a sequence or set.
    Filter,
    /// A lambda of two variables, a sequence or set, and perhaps a starting value.
    Reduce,
    /// The only operator that binds variables. They are in scope in all its arguments.
    Bind(Binder, Arc<[Var]>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Binder {
    Forall,
    Exists,
    /// The least value that meets the condition: a tuple, if there are several variables.
    Some,
    /// A search: the first value that meets the condition, as its generators are written. A plain `some`
    /// is read as this where its value comes from a recursive call.
    First,
    Lambda,
    /// The arm of a `case` for this constructor.
    Arm(Name),
    /// Formers have two arguments: the element (for a map, a pair), then the condition.
    SetOf,
    SeqOf,
    MapOf,
}

/// A parameter, a bound variable or a record's field.
#[derive(Clone, Debug)]
pub struct Var {
    pub name: Name,
    pub ty: Type,
    /// The type as the source has it, aliases and all, for printing.
    pub written: Type,
    pub span: Span,
}

impl Var {
    pub fn new(name: Name, ty: Type) -> Self {
        Self { name, written: ty.clone(), ty, span: Span::default() }
    }

    pub fn term(&self) -> Term {
        Term::new(Op::Var(self.name.clone()), [], self.ty.clone(), &self.span)
    }

    pub fn terms(vars: &[Self]) -> Vec<Term> {
        vars.iter().map(Self::term).collect()
    }

    pub fn renamed(&self, name: Name) -> Self {
        Self { name, ..self.clone() }
    }
}

impl Term {
    pub fn new(op: Op, args: impl IntoIterator<Item = Self>, ty: Type, span: &Span) -> Self {
        let args: Vec<Self> = args.into_iter().collect();
        let depth = 1 + args.iter().map(Self::depth).max().unwrap_or(0);
        Self(Arc::new(Node { op, args, ty, span: span.clone(), depth, hash: OnceLock::new() }))
    }

    /// A term that has yet to be checked.
    pub fn untyped(op: Op, args: impl IntoIterator<Item = Self>, span: &Span) -> Self {
        Self::new(op, args, Type::Unknown, span)
    }

    /// A term made by the engine, which takes its span from its first argument that has one.
    pub fn build(op: Op, args: impl IntoIterator<Item = Self>, ty: Type) -> Self {
        let args: Vec<Self> = args.into_iter().collect();
        let span = args.iter().map(|arg| &arg.span).find(|span| span.source.is_some());
        let span = span.cloned().unwrap_or_default();
        Self::new(op, args, ty, &span)
    }

    pub fn int(n: i64) -> Self {
        Self::build(Op::Int(n), [], Type::Int)
    }

    /// `undefined`, which as a boolean is false.
    pub fn undefined(ty: &Type) -> Self {
        if *ty == Type::Bool {
            Self::bool(false)
        } else {
            Self::build(Op::Undefined, [], ty.clone())
        }
    }

    /// A built-in applied to arguments of the right types.
    pub fn prim(prim: Prim, args: impl IntoIterator<Item = Self>) -> Self {
        let args: Vec<Self> = args.into_iter().collect();
        let ty = prim.result_for(args.iter().map(|arg| &arg.ty));
        Self::build(Op::Prim(prim), args, ty)
    }

    /// A tuple, or the one part if there is only one.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        match <[Self; 1]>::try_from(Vec::from_iter(parts)) {
            Ok([only]) => only,
            Err(parts) => {
                let ty = Type::tuple(parts.iter().map(|part| part.ty.clone()));
                Self::build(Op::Tuple, parts, ty)
            }
        }
    }

    /// The inverse of [`Self::tuple`].
    pub fn components(&self) -> Vec<Self> {
        let part =
            |(i, ty): (usize, &Type)| Self::build(Op::Project(i + 1), [self.clone()], ty.clone());
        match (&self.op, &self.ty) {
            (Op::Tuple, _) => self.args.clone(),
            (_, Type::Tuple(parts)) => parts.iter().enumerate().map(part).collect(),
            _ => vec![self.clone()],
        }
    }

    pub fn with_args(&self, args: impl IntoIterator<Item = Self>) -> Self {
        Self::new(self.op.clone(), args, self.ty.clone(), &self.span)
    }

    pub fn with_op(&self, op: Op) -> Self {
        Self::new(op, self.args.clone(), self.ty.clone(), &self.span)
    }

    pub fn with_span(&self, span: &Span) -> Self {
        Self::new(self.op.clone(), self.args.clone(), self.ty.clone(), span)
    }

    pub fn map_args(&self, change: impl FnMut(&Self) -> Self) -> Self {
        if self.args.is_empty() {
            self.clone()
        } else {
            self.with_args(self.args.iter().map(change))
        }
    }

    pub fn try_map_args<E>(&self, change: impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        Ok(self.with_args(self.args.iter().map(change).collect::<Result<Vec<_>, E>>()?))
    }

    /// Changes every subterm, from the leaves up. It pays no heed to scope.
    pub fn rewrite(&self, change: &mut impl FnMut(Self) -> Self) -> Self {
        let rebuilt = self.map_args(|arg| arg.rewrite(change));
        change(rebuilt)
    }

    /// This term and every one inside it, in reading order.
    pub fn subterms(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|term| pending.extend(term.args.iter().rev()))
        })
    }

    /// The calls that are made whenever it is evaluated, going by strict operators alone.
    pub fn unconditional_calls(&self) -> Vec<&Self> {
        let evaluated = self.args.iter().filter(|_| self.op.is_strict() || self.op == Op::Not);
        evaluated.flat_map(Self::unconditional_calls).chain(self.callee().map(|_| self)).collect()
    }

    /// The names of the functions that it calls, with repeats.
    pub fn callees(&self) -> impl Iterator<Item = &Name> {
        self.subterms().filter_map(Self::callee)
    }

    pub fn callee(&self) -> Option<&Name> {
        if let Op::Call(name) = &self.op { Some(name) } else { None }
    }

    pub fn as_var(&self) -> Option<&Name> {
        if let Op::Var(name) = &self.op { Some(name) } else { None }
    }

    pub fn is_prim(&self, prim: Prim) -> bool {
        self.op == Op::Prim(prim)
    }

    /// The variables that this term's own operator binds.
    pub fn bound(&self) -> &[Var] {
        if let Op::Bind(_, vars) = &self.op { vars } else { &[] }
    }

    pub fn binder(&self) -> Option<&Binder> {
        if let Op::Bind(binder, _) = &self.op { Some(binder) } else { None }
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }
}

impl Op {
    /// Whether an undefined argument, wherever it stands, makes the result undefined or false.
    pub fn is_strict(&self) -> bool {
        matches!(
            self,
            Self::Call(_)
                | Self::Prim(_)
                | Self::Defined
                | Self::Tuple
                | Self::Project(_)
                | Self::Record(_)
                | Self::Update(_)
                | Self::Field(_)
                | Self::Construct(_)
                | Self::Seq
                | Self::Set
                | Self::Map
        )
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Bool(_) | Self::Int(_) | Self::Real(_))
    }
}

impl Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.depth(), &self.op, &self.ty, &self.args)
                == (other.depth(), &other.op, &other.ty, &other.args)
    }
}

impl Eq for Term {}

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.op, &self.ty, &self.args).cmp(&(&other.op, &other.ty, &other.args))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(*self.0.hash.get_or_init(|| {
            let mut hasher = DefaultHasher::new();
            (&self.op, &self.ty, &self.args).hash(&mut hasher);
            hasher.finish()
        }));
    }
}

/// A variable is its name and its type, however that was written and wherever it stands.
impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.ty == other.ty
    }
}

impl Eq for Var {}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.name, &self.ty).cmp(&(&other.name, &other.ty))
    }
}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, &self.ty).hash(state);
    }
}
