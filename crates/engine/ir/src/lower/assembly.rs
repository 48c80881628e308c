//! A recursion that only assembles a sequence or a set from its calls' results, as
//! `prepend(F(rest(S)), X)` does, adds its elements to one collection that all the calls share. A call
//! that comes last is then a turn of a loop.

use super::Lowerer;
use super::recursion::element_type;
use super::solve::Order;
use crate::{Change, Expr, Kind, Label, LocalId, Mode, Range, Role, Site, Stmt};
use clay_syntax::{Binder, Function, Let, Op, Prim, Result, Term, Type, Var};
use clay_values::fault::MAX_DEPTH;

/// One thing that a term adds.
enum Piece<'t> {
    Element(&'t Term),
    /// A collection that needs no recursion.
    Elements(&'t Term),
    Call(&'t Term),
    /// A call for each solution of some conjuncts.
    Calls(Vec<Var>, Vec<Term>, Term),
    /// An `if` or a `let`, whose branches add things in turn.
    Branching(&'t Term),
}

/// The loop that stands for the last call, and the parameters that it changes.
struct Turn {
    label: Label,
    changing: Vec<(usize, LocalId)>,
}

impl Lowerer<'_> {
    pub(super) fn assembles(&self, function: &Function) -> bool {
        let clauses = &function.recursion;
        let is_collection = function.result.ty.element().is_some();
        is_collection
            && self.calls.members(&function.name).len() == 1
            && function.code().count() == 1
            && (clauses.memoized.is_none() && clauses.in_place.is_none())
            && function.body.as_ref().is_some_and(|body| self.last_calls(function, body).is_some())
    }

    /// The body of a step. It gives true.
    pub(super) fn assemble(&mut self) -> Result<Expr> {
        let source = self.source.clone();
        let label = self.function.label();
        let body = source.body.as_ref().expect("it recurses").unshadowed(&source.params);
        let last_calls = self.last_calls(&source, &body).expect("it assembles");
        self.function.result = Type::Bool;
        if last_calls.is_empty() {
            return Ok(Expr::block(label, self.add(&body, None)?, Expr::bool(true)));
        }
        let mut statements = Vec::new();
        let mut changing = Vec::new();
        for (i, param) in source.params.iter().enumerate() {
            if last_calls.iter().any(|call| call.args[i] != param.term()) {
                let first = self.expr(&param.term())?;
                let local = self.declare(param);
                self.function.locals[local].mode = Mode::Mutable;
                statements.push(Stmt::Let(local, first));
                changing.push((i, local));
            }
        }
        let count = self.function.local("CALLS".into(), Type::Int, Mode::Fixed);
        let turns = Range::Interval(Expr::int(1), Expr::int(MAX_DEPTH as i64));
        statements.push(Stmt::For(count, turns, self.add(&body, Some(&Turn { label, changing }))?));
        Ok(Expr::block(label, statements, Kind::Runaway(Site(source.span.clone())).test()))
    }

    /// With a `turn`, the term is the last that its call adds.
    fn add(&mut self, term: &Term, turn: Option<&Turn>) -> Result<Vec<Stmt>> {
        let gathered = self.gathered();
        let source = self.source.clone();
        let pieces = self.pieces(&source, term).expect("it assembles");
        let mut statements = Vec::new();
        let last = pieces.len() - 1;
        for (i, piece) in pieces.into_iter().enumerate() {
            let push = |element| Stmt::Change(gathered, Change::Push(element));
            match (piece, turn.filter(|_| i == last)) {
                (Piece::Branching(term), turn) => {
                    statements.push(self.branch(term, turn)?);
                    continue;
                }
                (Piece::Call(call), Some(turn)) => {
                    return Ok([statements, self.next_turn(call, turn)?].concat());
                }
                (Piece::Call(call), None) => {
                    statements.push(Stmt::Do(self.call_as(Role::Step, call)?))
                }
                (Piece::Element(element), _) => statements.push(push(self.expr(element)?)),
                (Piece::Elements(none), _) if none.is_empty_listing() => {}
                (Piece::Elements(all), _) => {
                    let element =
                        self.function.local("ELEMENT".into(), element_type(&all.ty), Mode::Fixed);
                    let each = vec![push(self.function.read(element))];
                    statements.push(Stmt::For(element, Range::Elements(self.expr(all)?), each));
                }
                (Piece::Calls(vars, conjuncts, call), _) => {
                    let make =
                        &mut |this: &mut Self| Ok(vec![Stmt::Do(this.call_as(Role::Step, &call)?)]);
                    let needed =
                        vars.iter().filter(|var| call.mentions(&var.name)).cloned().collect();
                    statements.extend(self.solve(
                        self.goal(&vars, &conjuncts),
                        &Order::Any(needed),
                        make,
                    )?);
                }
            }
            statements.extend(
                turn.filter(|_| i == last).map(|turn| Stmt::Yield(turn.label, Expr::bool(true))),
            );
        }
        Ok(statements)
    }

    fn branch(&mut self, term: &Term, turn: Option<&Turn>) -> Result<Stmt> {
        let block = |this: &mut Self, statements| {
            Expr::block(this.function.label(), statements, Expr::bool(true))
        };
        if let Some(Let { var, value, body }) = term.as_let() {
            let value = self.expr(value)?;
            return self.scoped(|this| {
                let binding = Stmt::Let(this.declare(var), value);
                let rest = this.add(body, turn)?;
                Ok(Stmt::Do(block(this, [vec![binding], rest].concat())))
            });
        }
        let [test, yes, no] = term.parts();
        let test = self.expr(test)?;
        self.scoped(|this| {
            let yes = this.add(yes, turn)?;
            let no = this.add(no, turn)?;
            Ok(Stmt::Do(Expr::conditional(test, block(this, yes), block(this, no))))
        })
    }

    /// Every argument is worked out before any parameter changes.
    fn next_turn(&mut self, call: &Term, turn: &Turn) -> Result<Vec<Stmt>> {
        let mut values = Vec::new();
        let mut changes = Vec::new();
        for &(i, local) in &turn.changing {
            if call.args[i] == self.source.params[i].term() {
                continue;
            }
            let name = format!("NEXT-{}", self.function.locals[local].name);
            let next = self.function.local(name[..].into(), call.args[i].ty.clone(), Mode::Mutable);
            values.push(Stmt::Let(next, self.expr(&call.args[i])?));
            changes.push(Stmt::Change(local, Change::Assign(self.function.read(next))));
        }
        Ok([values, changes].concat())
    }

    /// The calls after which nothing is added. `None` if the term does not assemble.
    fn last_calls<'t>(&self, function: &Function, term: &'t Term) -> Option<Vec<&'t Term>> {
        let mut last = Vec::new();
        for piece in self.pieces(function, term)? {
            last = match piece {
                Piece::Call(call) => vec![call],
                Piece::Branching(term) => {
                    let branches = match (term.as_let(), term.as_if()) {
                        (Some(Let { body, .. }), _) => vec![body],
                        (_, choice) => choice.map(|choice| vec![choice.yes, choice.no])?,
                    };
                    let calls = branches.iter().map(|branch| self.last_calls(function, branch));
                    calls.collect::<Option<Vec<_>>>()?.concat()
                }
                _ => Vec::new(),
            };
        }
        Some(last)
    }

    /// In order. There is at least one.
    fn pieces<'t>(&self, function: &Function, term: &'t Term) -> Option<Vec<Piece<'t>>> {
        let is_plain = |term: &Term| !self.calls.reenters(&function.name, term);
        let is_call =
            |term: &Term| term.callee() == Some(&function.name) && term.args.iter().all(is_plain);
        let of = |term| self.pieces(function, term);
        let both = |first: Vec<Piece<'t>>, second| Some(first.into_iter().chain(second).collect());
        match (&term.op, &term.args[..]) {
            (Op::If, [test, ..]) if is_plain(test) && term.as_fallback().is_none() => {
                Some(vec![Piece::Branching(term)])
            }
            (Op::Prim(Prim::Concat | Prim::Union), [first, second]) => {
                both(of(first)?, of(second)?)
            }
            (Op::Seq | Op::Set, [only]) if is_plain(only) => Some(vec![Piece::Element(only)]),
            _ if is_plain(term) => Some(vec![Piece::Elements(term)]),
            _ if is_call(term) => Some(vec![Piece::Call(term)]),
            (Op::Let, [value, _]) if is_plain(value) => Some(vec![Piece::Branching(term)]),
            (Op::Prim(Prim::Prepend), [rest, x]) if is_plain(x) => {
                both(vec![Piece::Element(x)], of(rest)?)
            }
            (Op::Prim(Prim::Append | Prim::With), [rest, x]) if is_plain(x) => {
                both(of(rest)?, vec![Piece::Element(x)])
            }
            // A call that is undefined gives such a former nothing, so it must not have added anything.
            (Op::Bind(Binder::SetOf, _), _)
                if self.totality.keeps_defined(&Op::Call(function.name.clone())) =>
            {
                Some(vec![self.union_of_calls(term, &is_plain, &is_call)?])
            }
            _ => None,
        }
    }

    /// `{X | ex (I) (P(I) & X in F(I))}`, which is the union of the calls `F(I)` for which `P(I)` holds.
    fn union_of_calls(
        &self,
        former: &Term,
        is_plain: &dyn Fn(&Term) -> bool,
        is_call: &dyn Fn(&Term) -> bool,
    ) -> Option<Piece<'static>> {
        let [member, condition] = former.parts();
        let condition = condition.avoiding(|name| former.binds(name));
        let (mut vars, conjuncts) = match condition.as_exists() {
            Some(inner) => ([former.bound(), inner.vars].concat(), inner.body.conjuncts()),
            None => (former.bound().to_vec(), condition.conjuncts()),
        };
        let var = vars.remove(vars.iter().position(|var| var.term() == *member)?);
        let (draws, mut tests): (Vec<Term>, Vec<Term>) =
            conjuncts.iter().cloned().partition(|c| !is_plain(c) || c.mentions(&var.name));
        let [draw] = &draws[..] else { return None };
        let (drawn, call) = draw.as_member()?;
        if drawn != member || !is_call(call) || call.mentions(&var.name) {
            return None;
        }
        tests.extend(call.args.iter().map(|arg| self.totality.guard(arg)));
        Some(Piece::Calls(vars, Term::and(tests).conjuncts().to_vec(), call.clone()))
    }
}
