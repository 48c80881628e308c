//! The parts of expressions and statements, for passes that treat most kinds alike.

use crate::{Change, Expr, Kind, LocalId, Range, Stmt};

/// Defines a method for shared references and its twin for mutable ones.
macro_rules! parts {
    ($operands:ident $(, $mut:tt)?) => {
        impl Expr {
            /// The expressions directly inside. For a block, only the last.
            pub fn $operands(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                match &$($mut)? self.kind {
                    Kind::Const(_) | Kind::Local(_) | Kind::Fail | Kind::Seal(_) => vec![],
                    Kind::Runaway(_) | Kind::Table(_, _, None) => vec![],
                    Kind::Prim(_, args, _) | Kind::Call(_, args) | Kind::Build(args)
                    | Kind::Construct(_, args) | Kind::And(args) | Kind::Or(args)
                    | Kind::Store(_, args) | Kind::Edit(_, args) => {
                        Vec::from_iter(args)
                    }
                    Kind::Take(only) => vec![only],
                    Kind::Part(only, _) | Kind::Not(only) | Kind::Holds(only) | Kind::Defined(only)
                    | Kind::Block(_, _, only) | Kind::Table(_, _, Some(only)) => vec![only],
                    Kind::If(parts) => Vec::from_iter(&$($mut)? **parts),
                    Kind::Update(record, fields) => {
                        let values = IntoIterator::into_iter(fields).map(|(_, value)| value);
                        [&$($mut)? **record].into_iter().chain(values).collect()
                    }
                    Kind::Match(subject, arms, otherwise) => {
                        let arms = IntoIterator::into_iter(arms).map(|arm| &$($mut)? arm.body);
                        let last = IntoIterator::into_iter(otherwise).map(|last| &$($mut)? **last);
                        [&$($mut)? **subject].into_iter().chain(arms).chain(last).collect()
                    }
                }
            }
        }

        impl Stmt {
            /// The expressions that are evaluated before the body.
            pub fn $operands(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                match self {
                    Self::Tick => vec![],
                    Self::Open(_) | Self::Change(_, Change::Pop | Change::PopFront) => vec![],
                    Self::Let(_, only) | Self::Maybe(_, only) | Self::If(only, _)
                    | Self::IfLet(_, only, _) | Self::IfCase(only, _) | Self::Yield(_, only)
                    | Self::For(_, Range::Elements(only), _) | Self::While(only, _) | Self::Do(only)
                    | Self::Change(_, Change::Assign(only) | Change::Push(only))
                    | Self::Change(_, Change::PushFront(only))
                    | Self::Change(_, Change::Insert(only) | Change::Remove(only)) => vec![only],
                    Self::For(_, Range::Interval(low, high), _) => vec![low, high],
                    Self::For(_, Range::Ascending { from, next, .. }, _) => vec![from, next],
                    Self::For(_, Range::Candidates(set, key), _) => {
                        let key = IntoIterator::into_iter(key).map(|(_, value)| value);
                        [set].into_iter().chain(key).collect()
                    }
                }
            }
        }
    };
}

parts!(operands);
parts!(operands_mut, mut);

impl Stmt {
    pub fn body(&self) -> &[Stmt] {
        match self {
            Self::If(_, body)
            | Self::IfLet(_, _, body)
            | Self::For(_, _, body)
            | Self::While(_, body) => body,
            Self::IfCase(_, arm) => &arm.body,
            _ => &[],
        }
    }

    pub fn body_mut(&mut self) -> Option<&mut Vec<Stmt>> {
        match self {
            Self::If(_, body)
            | Self::IfLet(_, _, body)
            | Self::For(_, _, body)
            | Self::While(_, body) => Some(body),
            Self::IfCase(_, arm) => Some(&mut arm.body),
            _ => None,
        }
    }

    /// The locals that it introduces.
    pub fn defines(&self) -> &[LocalId] {
        match self {
            Self::Let(local, _) | Self::Maybe(local, _) | Self::Open(local) => {
                std::slice::from_ref(local)
            }
            Self::IfLet(local, ..) | Self::For(local, ..) => std::slice::from_ref(local),
            Self::IfCase(_, arm) => &arm.fields,
            _ => &[],
        }
    }

    /// Whether any expression in it passes the test.
    pub fn any(&self, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
        self.operands().into_iter().any(|expr| expr.any(test))
            || self.body().iter().any(|statement| statement.any(test))
    }

    fn rewrite(&mut self, change: &mut dyn FnMut(&mut Expr)) {
        self.operands_mut().into_iter().for_each(|expr| expr.rewrite(change));
        self.body_mut().into_iter().flatten().for_each(|statement| statement.rewrite(change));
    }
}

impl Expr {
    /// Whether this expression or any inside it passes the test.
    pub fn any(&self, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
        test(self)
            || matches!(&self.kind, Kind::Block(_, statements, _) if statements.iter().any(|s| s.any(test)))
            || self.operands().into_iter().any(|operand| operand.any(test))
    }

    /// Changes every expression, from the leaves up.
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&mut Expr)) {
        if let Kind::Block(_, statements, _) = &mut self.kind {
            statements.iter_mut().for_each(|statement| statement.rewrite(change));
        }
        self.operands_mut().into_iter().for_each(|operand| operand.rewrite(change));
        change(self);
    }

    /// The expression of which this one is a part that can be had without copying.
    pub fn selected_from(&self) -> Option<&Expr> {
        match &self.kind {
            Kind::Part(whole, _) => Some(whole),
            Kind::Prim(prim, args, _) if prim.selects() => args.first(),
            _ => None,
        }
    }
}
