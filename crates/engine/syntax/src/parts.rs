//! A term's parts, by name.
//!
//! ```text
//! if let Some(If { test, yes, no }) = term.as_if() { ... }
//! if let Some([sequence, element]) = term.as_prim(Prim::Append) { ... }
//! ```
//!
//! Where the operator is known already, `let [left, right] = term.parts()` names its arguments.

use crate::{Binder, Name, Op, Prim, Term, Var};

/// `if TEST then YES else NO`
pub struct If<'a> {
    pub test: &'a Term,
    pub yes: &'a Term,
    pub no: &'a Term,
}

/// `let (VAR = VALUE) BODY`
pub struct Let<'a> {
    pub var: &'a Var,
    pub value: &'a Term,
    pub body: &'a Term,
}

/// `PREMISE => CONCLUSION`
pub struct Implies<'a> {
    pub premise: &'a Term,
    pub conclusion: &'a Term,
}

/// `{ELEMENT | (VARS) CONDITION}`, or the same for a sequence or a map, whose element is a pair.
pub struct Former<'a> {
    pub vars: &'a [Var],
    pub element: &'a Term,
    pub condition: &'a Term,
}

/// `image(FUNCTION, COLLECTION)` or `filter(FUNCTION, COLLECTION)`, or those parts of a `reduce`
pub struct Traversal<'a> {
    pub function: &'a Term,
    pub collection: &'a Term,
}

/// `reduce(FUNCTION, COLLECTION)`, or `reduce(FUNCTION, COLLECTION, START)`
pub struct Reduce<'a> {
    pub function: &'a Term,
    pub collection: &'a Term,
    pub start: Option<&'a Term>,
}

/// `case SUBJECT of (ARMS, else -> OTHERWISE)`
pub struct Case<'a> {
    pub subject: &'a Term,
    /// Each is a [`Binder::Arm`].
    pub arms: &'a [Term],
    pub otherwise: Option<&'a Term>,
}

/// `RECORD{FIELD: VALUE, ...}`
pub struct Update<'a> {
    pub record: &'a Term,
    pub fields: &'a [Name],
    pub values: &'a [Term],
}

/// `fa (VARS) BODY`, `ex (VARS) BODY` or `lambda (VARS) BODY`
pub struct Scoped<'a> {
    pub vars: &'a [Var],
    pub body: &'a Term,
}

impl Term {
    /// The arguments of an operator that is known to have this many.
    #[track_caller]
    pub fn parts<const N: usize>(&self) -> &[Self; N] {
        self.args[..].try_into().expect("the operator has this many arguments")
    }

    /// The one argument of an operator such as `~`, `DEFINED?`, `size` or a field.
    #[track_caller]
    pub fn operand(&self) -> &Self {
        let [operand] = self.parts();
        operand
    }

    /// What a quantifier, a `some`, a lambda or an arm binds its variables in.
    #[track_caller]
    pub fn body(&self) -> &Self {
        self.operand()
    }

    /// What a `some` or a former asks of its variables.
    #[track_caller]
    pub fn condition(&self) -> &Self {
        self.args.last().expect("a binder has a condition")
    }

    /// What a former gives for each value of its variables.
    #[track_caller]
    pub fn element(&self) -> &Self {
        let [element, _] = self.parts();
        element
    }

    /// The arguments, if this is an application of that built-in.
    #[track_caller]
    pub fn as_prim<const N: usize>(&self, prim: Prim) -> Option<&[Self; N]> {
        if self.is_prim(prim) { Some(self.parts()) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Op::Int(value) = self.op { Some(value) } else { None }
    }

    /// Whether this is a sequence or a set that lists its elements, as `[A, B]` and `{}` do.
    pub fn is_listing(&self) -> bool {
        matches!(self.op, Op::Seq | Op::Set)
    }

    /// Whether this is `[]` or `{}`.
    pub fn is_empty_listing(&self) -> bool {
        self.is_listing() && self.args.is_empty()
    }

    /// The element of `[X]` or `{X}`.
    pub fn as_singleton(&self) -> Option<&Self> {
        let (Op::Seq | Op::Set, [only]) = (&self.op, &self.args[..]) else { return None };
        Some(only)
    }

    /// The formula under a `~`.
    pub fn as_not(&self) -> Option<&Self> {
        (self.op == Op::Not).then(|| self.operand())
    }

    /// The term under a `DEFINED?`.
    pub fn as_defined(&self) -> Option<&Self> {
        (self.op == Op::Defined).then(|| self.operand())
    }

    pub fn as_forall(&self) -> Option<Scoped<'_>> {
        let Op::Bind(Binder::Forall, vars) = &self.op else { return None };
        Some(Scoped { vars, body: self.body() })
    }

    pub fn as_exists(&self) -> Option<Scoped<'_>> {
        let Op::Bind(Binder::Exists, vars) = &self.op else { return None };
        Some(Scoped { vars, body: self.body() })
    }

    pub fn as_if(&self) -> Option<If<'_>> {
        let (Op::If, [test, yes, no]) = (&self.op, &self.args[..]) else { return None };
        Some(If { test, yes, no })
    }

    pub fn as_let(&self) -> Option<Let<'_>> {
        let (Op::Let, [value, lambda]) = (&self.op, &self.args[..]) else { return None };
        Some(Let { var: lambda.bound().first()?, value, body: lambda.body() })
    }

    pub fn as_implies(&self) -> Option<Implies<'_>> {
        let (Op::Implies, [premise, conclusion]) = (&self.op, &self.args[..]) else { return None };
        Some(Implies { premise, conclusion })
    }

    pub fn as_former(&self) -> Option<Former<'_>> {
        let Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, vars) = &self.op else {
            return None;
        };
        let [element, condition] = self.parts();
        Some(Former { vars, element, condition })
    }

    pub fn as_traversal(&self) -> Option<Traversal<'_>> {
        let (Op::Image | Op::Filter | Op::Reduce, [function, collection, ..]) =
            (&self.op, &self.args[..])
        else {
            return None;
        };
        Some(Traversal { function, collection })
    }

    pub fn as_reduce(&self) -> Option<Reduce<'_>> {
        let (Op::Reduce, [function, collection, start @ ..]) = (&self.op, &self.args[..]) else {
            return None;
        };
        Some(Reduce { function, collection, start: start.first() })
    }

    pub fn as_case(&self) -> Option<Case<'_>> {
        let (Op::Case, [subject, branches @ ..]) = (&self.op, &self.args[..]) else { return None };
        let is_arm = |branch: &Self| matches!(branch.binder(), Some(Binder::Arm(_)));
        let (arms, rest) = branches.split_at(branches.partition_point(is_arm));
        Some(Case { subject, arms, otherwise: rest.first() })
    }

    pub fn as_update(&self) -> Option<Update<'_>> {
        let (Op::Update(fields), [record, values @ ..]) = (&self.op, &self.args[..]) else {
            return None;
        };
        Some(Update { record, fields, values })
    }
}
