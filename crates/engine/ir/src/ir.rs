//! Monomorphic functions in which every quantifier has become loops.
//!
//! An expression yields a value or *fails*, which is how `undefined` is carried out. Failure skips
//! the rest of the evaluation as far as the nearest [`Kind::Holds`], [`Kind::Defined`],
//! [`Stmt::IfLet`], [`Stmt::Maybe`] or function. Operands are evaluated from left to right,
//! except that a membership test takes its collection first.

use crate::{Schema, StoreOp};
use clay_function::Interface;
use clay_syntax::{Name, Prim, Span, Type};
use clay_theory::Theory;
use clay_values::Value;

pub type FunctionId = usize;
pub type LocalId = usize;
/// Names a [`Kind::Block`] within its function.
pub type Label = usize;

pub struct Program {
    /// Only its types are used.
    pub theory: Theory,
    pub functions: Vec<Function>,
    /// The functions that were asked for, in order.
    pub entries: Vec<FunctionId>,
    /// For each condition of the interface, a function that looks for a counterexample.
    pub refuters: Vec<FunctionId>,
    /// That of the first entry.
    pub interface: Interface,
    /// The relations of its search `in-place`, if it has one.
    pub store: Schema,
    /// One for each input condition that it cannot test.
    pub warnings: Vec<clay_syntax::Error>,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// That of the theory's function. Its roles and its instances share it.
    pub name: Name,
    pub role: Role,
    /// The parameters are the first locals.
    pub arity: usize,
    pub locals: Vec<Local>,
    pub result: Type,
    pub body: Expr,
    /// Whether the body can fail.
    pub partial: bool,
    /// Calls between functions of one group are recursive, and keep their frames on the heap.
    pub group: Option<usize>,
    /// Whether a recursive call that succeeds ends them all, so that nothing need be put back.
    pub is_search: bool,
    /// If its results are remembered: the parameters that must stay the same for that. The body is
    /// then one call.
    pub memo: Option<Vec<LocalId>>,
    pub span: Span,
}

/// A function of the theory may become several here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    /// A function that is not recursive.
    #[default]
    Plain,
    /// Sets up what the calls of one outermost call share, and makes the first.
    Start,
    /// One call.
    Step,
    /// Stands in for a recursive call in best-first search.
    Enqueue,
    /// Makes the changes that turn the stored state into the function's result.
    Update,
    /// Gives the value of the stored state's field at this position.
    Snapshot(usize),
    /// Brings a view up to date.
    Refresh,
    /// Brings one of a view's tuples up to date.
    Recheck,
    /// Puts a tuple in this stored relation, or takes it out.
    Set(usize),
    /// Takes back the last update.
    Undo,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: Name,
    pub ty: Type,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Fixed,
    /// Never changed, but given up by a [`Kind::Take`]. As a parameter, it is passed by value.
    Owned,
    /// Set by [`Stmt::Maybe`]. Reading it fails if that did.
    Maybe,
    /// Updated in place. As a parameter, it is the caller's own variable, on loan.
    Mutable,
    /// A sequence that starts empty, is only pushed on, and is then sealed.
    Gathering,
    /// A `Table` with keys of the local's type. Passed on like a mutable local.
    Table,
    /// A `Queue`; the local's type is a pair of a rank and a call.
    Queue,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expr {
    pub kind: Kind,
    pub ty: Type,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kind {
    /// A boolean, an integer or a real.
    Const(Value),
    Local(LocalId),
    #[default]
    Fail,
    /// The fault of a recursion that has gone too deep.
    Runaway(Site),
    Prim(Prim, Vec<Expr>, Site),
    /// A built-in that may change its first operand in place, since nothing reads that again.
    Edit(Prim, Vec<Expr>),
    /// The last use of a local, or of a part of one, which moves its value out.
    Take(Box<Expr>),
    Call(FunctionId, Vec<Expr>),
    /// A tuple, record, sequence or set, as the type says.
    Build(Vec<Expr>),
    /// A record with new values for the fields at these positions.
    Update(Box<Expr>, Vec<(usize, Expr)>),
    Construct(usize, Vec<Expr>),
    /// A component of a tuple or a field of a record, from 0.
    Part(Box<Expr>, usize),
    /// What has been gathered, as the type says: itself, a set, or a map (which can fail).
    Seal(LocalId),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    If(Box<[Expr; 3]>),
    /// A variant, an arm for some of its constructors, and what to do for any others.
    Match(Box<Expr>, Vec<Arm<Expr>>, Option<Box<Expr>>),
    /// A boolean, or false if it fails.
    Holds(Box<Expr>),
    /// Whether it does not fail.
    Defined(Box<Expr>),
    /// Statements, then the value if none of them yields one.
    Block(Label, Vec<Stmt>, Box<Expr>),
    /// An operation on a table or a queue, with its key or entry if it takes one.
    Table(TableOp, LocalId, Option<Box<Expr>>),
    Store(StoreOp, Vec<Expr>),
}

/// The methods of `Table` and `Queue` in the run-time crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableOp {
    Visit,
    IsProved,
    Prove,
    Retry,
    Enqueue,
    Dequeue,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm<T> {
    pub tag: usize,
    pub fields: Vec<LocalId>,
    pub body: T,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    Let(LocalId, Expr),
    /// Sets a [`Mode::Maybe`] local, and goes on even if the expression fails.
    Maybe(LocalId, Expr),
    /// Makes an empty table, queue or gathering.
    Open(LocalId),
    If(Expr, Vec<Stmt>),
    /// Runs the statements unless the expression fails.
    IfLet(LocalId, Expr, Vec<Stmt>),
    IfCase(Expr, Arm<Vec<Stmt>>),
    For(LocalId, Range, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    /// Evaluates an expression for what it does to the store.
    Do(Expr),
    /// Ends the enclosing block that has this label.
    Yield(Label, Expr),
    Change(LocalId, Change),
    /// Counts a call of this function that has become a turn of a loop.
    Tick,
}

/// What a loop runs over, in order.
#[derive(Clone, Debug, PartialEq)]
pub enum Range {
    Interval(Expr, Expr),
    Elements(Expr),
    /// The tuples of a set that have these values in these components, and perhaps others.
    Candidates(Expr, Vec<(usize, Expr)>),
    /// Integers, each the value of `next` until that fails. `floor` is first `from`, and then one more
    /// than the last. The loop holds nothing else, so its body may change what `next` reads.
    Ascending {
        floor: LocalId,
        from: Expr,
        next: Expr,
    },
}

/// An update in place of a mutable local.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    Assign(Expr),
    Push(Expr),
    Pop,
    PushFront(Expr),
    PopFront,
    Insert(Expr),
    Remove(Expr),
}

/// Where a fault is reported. It plays no part in comparing expressions.
#[derive(Clone, Debug, Default)]
pub struct Site(pub Span);

impl PartialEq for Site {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl TableOp {
    pub fn method(self) -> &'static str {
        match self {
            Self::Visit => "visit",
            Self::IsProved => "is_proved",
            Self::Prove => "prove",
            Self::Retry => "retry",
            Self::Enqueue => "enqueue",
            Self::Dequeue => "dequeue",
        }
    }
}

impl Role {
    /// What tells it from the function's other roles, in generated names.
    pub fn word(self) -> &'static str {
        match self {
            Self::Plain | Self::Start => "",
            Self::Step => "step",
            Self::Enqueue => "later",
            Self::Update => "apply",
            Self::Set(_) => "set",
            Self::Undo => "undo",
            Self::Snapshot(_) => "value",
            Self::Refresh => "refresh",
            Self::Recheck => "recheck",
        }
    }

    /// Whether its result is that of the theory's function. The others only change the store.
    pub fn gives_value(self) -> bool {
        !matches!(self, Self::Update | Self::Refresh | Self::Recheck | Self::Set(_) | Self::Undo)
    }

    /// Whether entering it counts as a call of the theory's function.
    pub fn is_counted(self) -> bool {
        matches!(self, Self::Plain | Self::Step | Self::Update | Self::Recheck)
    }
}

impl Program {
    /// The names under which calls are counted, without repeats.
    pub fn counted(&self) -> indexmap::IndexSet<&Name> {
        self.functions.iter().map(|function| &function.name).collect()
    }

    /// Whether an expression of `function` can fail.
    pub fn fails(&self, function: &Function, expr: &Expr) -> bool {
        let by_itself = match &expr.kind {
            Kind::Holds(_) | Kind::Defined(_) => return false,
            Kind::Block(_, statements, last) => {
                return self.fails(function, last) || self.any_fails(function, statements);
            }
            _ => self.fails_by_itself(function, expr),
        };
        by_itself || expr.operands().into_iter().any(|operand| self.fails(function, operand))
    }

    /// Whether an expression can fail although none of its operands does.
    pub fn fails_by_itself(&self, function: &Function, expr: &Expr) -> bool {
        match &expr.kind {
            Kind::Fail | Kind::Table(TableOp::Dequeue, ..) | Kind::Store(StoreOp::Seek(_), _) => {
                true
            }
            Kind::Local(local) => function.locals[*local].mode == Mode::Maybe,
            Kind::Prim(prim, ..) | Kind::Edit(prim, _) => prim.is_partial(),
            Kind::Call(callee, _) => self.functions[*callee].partial,
            Kind::Seal(_) => matches!(expr.ty, Type::Map(_)),
            _ => false,
        }
    }

    pub fn any_fails(&self, function: &Function, statements: &[Stmt]) -> bool {
        statements.iter().any(|statement| {
            let catches = matches!(
                statement,
                Stmt::Maybe(..) | Stmt::IfLet(..) | Stmt::For(_, Range::Ascending { .. }, _)
            );
            !catches && statement.operands().into_iter().any(|expr| self.fails(function, expr))
                || self.any_fails(function, statement.body())
        })
    }
}

impl Function {
    pub fn local(&mut self, name: Name, ty: Type, mode: Mode) -> LocalId {
        self.locals.push(Local { name, ty, mode });
        self.locals.len() - 1
    }

    /// Whether a call costs enough, beside the body, to be worth avoiding.
    pub fn is_small(&self) -> bool {
        const EXPRESSIONS: usize = 60;
        let mut count = 0..;
        self.role == Role::Plain
            && self.memo.is_none()
            && !self.body.any(&mut |_| count.next() > Some(EXPRESSIONS))
    }

    pub fn read(&self, local: LocalId) -> Expr {
        Kind::Local(local).typed(&self.locals[local].ty)
    }

    /// A label that no block has. Labels are numbered along with the locals.
    pub fn label(&mut self) -> Label {
        self.local(Name::default(), Type::Unknown, Mode::Fixed)
    }
}

impl StoreOp {
    /// An operation that has no result is typed as a boolean, and stands only in a `Do`.
    pub fn of(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let ty = match self {
            Self::Count(_) | Self::Seek(_) | Self::Changes(_) | Self::Taken(_) => Type::Int,
            Self::Undone | Self::Version => Type::Int,
            _ => Type::Bool,
        };
        Kind::Store(self, operands.into_iter().collect()).typed(&ty)
    }
}

impl Kind {
    pub fn typed(self, ty: &Type) -> Expr {
        Expr { kind: self, ty: ty.clone() }
    }

    pub fn test(self) -> Expr {
        self.typed(&Type::Bool)
    }
}

impl Expr {
    pub fn bool(value: bool) -> Self {
        Kind::Const(Value::Bool(value)).test()
    }

    pub fn int(value: i64) -> Self {
        Kind::Const(Value::Int(value)).typed(&Type::Int)
    }

    /// `undefined`, which as a boolean is false.
    pub fn undefined(ty: &Type) -> Self {
        if *ty == Type::Bool { Self::bool(false) } else { Kind::Fail.typed(ty) }
    }

    pub fn negated(self) -> Self {
        match self.kind {
            Kind::Not(operand) => *operand,
            _ => Kind::Not(self.into()).test(),
        }
    }

    pub fn conditional(test: Self, then: Self, otherwise: Self) -> Self {
        let ty = then.ty.clone();
        Kind::If([test, then, otherwise].into()).typed(&ty)
    }

    pub fn block(label: Label, statements: Vec<Stmt>, last: Self) -> Self {
        let ty = last.ty.clone();
        Kind::Block(label, statements, last.into()).typed(&ty)
    }
}
