//! Calls, and the tables and queues behind `inductive`, `once per` and `best-first by`.
//!
//! A recursive function becomes several. Its *start* makes what the calls share, and its *step* is one
//! call. Under `best-first by`, a recursive call only *enqueues* itself, and the start takes the calls from
//! the queue, one after another.

use super::Lowerer;
use super::instance::{Instance, stands_for_state};
use super::shared::Shared;
use crate::{Change, Expr, Kind, Label, LocalId, Mode, Range, Role, Stmt, StoreOp, TableOp};
use clay_syntax::{Error, Function, Name, Result, Term, Type, Var};
use clay_theory::Search;
use clay_values::words::MAX_TUPLE;

impl Lowerer<'_> {
    pub(super) fn call(&mut self, term: &Term) -> Result<Expr> {
        let name = term.callee().expect("it is a call");
        let role = match &self.theory.functions[name].recursion {
            _ if !self.reenters(&term.with_args([])) => self.outer_role(name),
            _ if self.is_in_place() => return self.call_in_place(term),
            clauses if clauses.best_first.is_some() => Role::Enqueue,
            _ => Role::Step,
        };
        self.call_as(role, term)
    }

    pub(super) fn call_as(&mut self, role: Role, term: &Term) -> Result<Expr> {
        let callee = &self.theory.functions[term.callee().expect("it is a call")];
        let roots = self.passed(role, term);
        let mut args = Vec::new();
        for (param, arg) in callee.params.iter().zip(&term.args) {
            match roots.iter().any(|root| root.changes && root.var == *param) {
                true => {
                    args.extend(stands_for_state(callee, role).then(|| StoreOp::Version.of([])))
                }
                false => args.push(self.expr(arg)?),
            }
        }
        if matches!(role, Role::Step | Role::Enqueue) {
            args.extend(self.shared.all().map(|local| self.function.read(local)));
        }
        let types = callee.types_at(term).into_iter().collect();
        let instance = Instance { name: callee.name.clone(), types, role, roots };
        let ty = if role.gives_value() && !(role == Role::Step && self.assembles(&self.source)) {
            &term.ty
        } else {
            &Type::Bool
        };
        Ok(Kind::Call(self.want(instance, &term.span)?, args).typed(ty))
    }

    /// The outermost call.
    pub(super) fn start(&mut self) -> Result<Expr> {
        let source = self.source.clone();
        let mut statements = self.open_store()?;
        self.share()?;
        let same = source.call(source.formals()).with_span(&source.span);
        let call = |this: &mut Self, role| this.call_as(role, &same);
        let label = self.function.label();
        statements.extend(self.shared.all().map(Stmt::Open));
        let mut last = Expr::undefined(&source.result.ty);
        if source.recursion.inductive {
            let attempt = call(self, Role::Step)?;
            statements.push(self.until_no_progress(attempt, label));
        } else if source.recursion.best_first.is_some() {
            let unused = self.function.local("FIRST".into(), source.result.ty.clone(), Mode::Maybe);
            statements.push(Stmt::Maybe(unused, call(self, Role::Enqueue)?));
            let round = self.next_in_queue(label, |this| call(this, Role::Step))?;
            statements.push(Stmt::While(Expr::bool(true), round));
        } else if self.assembles(&source) {
            statements.push(Stmt::Do(call(self, Role::Step)?));
            last = Kind::Seal(self.gathered()).typed(&source.result.ty);
        } else {
            last = call(self, Role::Step)?;
        }
        Ok(Expr::block(label, statements, last))
    }

    /// An inductive call that fails may rest on one that was still open. So the attempt is made again,
    /// until it succeeds or proves nothing new.
    fn until_no_progress(&mut self, attempt: Expr, label: Label) -> Stmt {
        let answer = |value| vec![Stmt::Yield(label, Expr::bool(value))];
        let mut round = vec![Stmt::If(attempt, answer(true))];
        let mut progress = Vec::new();
        for &table in &self.shared.tables {
            let retried = self.function.local("PROGRESSED".into(), Type::Bool, Mode::Fixed);
            round.push(Stmt::Let(retried, Kind::Table(TableOp::Retry, table, None).test()));
            progress.push(self.function.read(retried));
        }
        round.push(Stmt::If(Kind::Or(progress).test().negated(), answer(false)));
        Stmt::While(Expr::bool(true), round)
    }

    /// One call, with the shared tables as further parameters.
    pub(super) fn step(&mut self) -> Result<Expr> {
        let source = self.source.clone();
        self.share()?;
        self.function.arity = self.function.locals.len();
        if self.assembles(&source) {
            self.function.group = self.calls.group(&source.name);
            return self.assemble();
        }
        self.function.is_search = Search::of(&source).is_ok_and(|search| search.calls.len() == 1);
        let body = self.body()?;
        if source.recursion.best_first.is_some() {
            return Ok(body);
        }
        self.function.group = self.calls.group(&source.name);
        if !source.recursion.inductive {
            return self.if_new(body);
        }
        let members = self.calls.members(&source.name);
        let position = members.iter().position(|name| **name == source.name).unwrap_or(0);
        let table = self.shared.tables[position];
        let key = self.expr(&self.varying(&source)?)?;
        let ask = |op| Kind::Table(op, table, Some(key.clone().into())).test();
        let prove = Kind::And(vec![ask(TableOp::Visit), body, ask(TableOp::Prove)]).test();
        Ok(Kind::Or(vec![ask(TableOp::IsProved), prove]).test())
    }

    /// Puts a call in the queue. For now the call is undefined, so the search goes on to the next.
    pub(super) fn enqueue(&mut self) -> Result<Expr> {
        let source = self.source.clone();
        self.share()?;
        self.function.arity = self.function.locals.len();
        let rank = source.recursion.best_first.as_ref().expect("it has a queue");
        let mut statements = Vec::new();
        let value = self.expr(rank)?;
        let rank = self.function.local("RANK".into(), rank.ty.clone(), Mode::Fixed);
        let is_stale = self.function.local("IS-STALE".into(), Type::Bool, Mode::Mutable);
        statements.extend([Stmt::Let(rank, value), Stmt::Let(is_stale, Expr::bool(true))]);
        if let (Some(features), Some(known)) = (&source.recursion.novelty, self.shared.features) {
            let feature =
                self.function.local("FEATURE".into(), element_type(&features.ty), Mode::Fixed);
            let key = pair(self.function.read(rank), self.function.read(feature));
            let is_new = Kind::Table(TableOp::Visit, known, Some(key.into())).test();
            let note =
                Stmt::If(is_new, vec![Stmt::Change(is_stale, Change::Assign(Expr::bool(false)))]);
            statements.push(Stmt::For(feature, Range::Elements(self.expr(features)?), vec![note]));
        }
        let entry = pair(
            pair(self.function.read(is_stale), self.function.read(rank)),
            self.expr(&self.varying(&source)?)?,
        );
        let queued = Expr::block(
            self.function.label(),
            statements,
            Kind::Table(TableOp::Enqueue, self.queue(), Some(entry.into())).test(),
        );
        let undefined = Expr::undefined(&source.result.ty);
        self.if_new(Expr::conditional(
            Kind::Holds(queued.into()).test(),
            undefined.clone(),
            undefined,
        ))
    }

    /// Makes the next call in the queue, and yields its result if it has one.
    fn next_in_queue(
        &mut self,
        label: Label,
        step: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Vec<Stmt>> {
        let source = self.source.clone();
        let varying = self.varying(&source)?;
        let next = self.function.local("NEXT".into(), varying.ty.clone(), Mode::Maybe);
        let dequeue = Kind::Table(TableOp::Dequeue, self.queue(), None).typed(&varying.ty);
        let is_empty = Kind::Defined(self.function.read(next).into()).test().negated();
        let mut statements = vec![
            Stmt::Maybe(next, dequeue),
            Stmt::If(is_empty, vec![Stmt::Yield(label, Expr::undefined(&source.result.ty))]),
        ];
        self.scoped(|this| {
            let waiting = this.function.local("CALL".into(), varying.ty.clone(), Mode::Fixed);
            let params = varying.free_vars();
            let mut body = Vec::new();
            for (i, param) in params.iter().enumerate() {
                let whole = this.function.read(waiting);
                let value = if params.len() == 1 {
                    whole
                } else {
                    Kind::Part(whole.into(), i).typed(&param.ty)
                };
                body.push(Stmt::Let(this.declare(param), value));
            }
            let result =
                this.function.local("RESULT".into(), source.result.ty.clone(), Mode::Fixed);
            body.push(match source.result.ty {
                Type::Bool => Stmt::If(step(this)?, vec![Stmt::Yield(label, Expr::bool(true))]),
                _ => Stmt::IfLet(
                    result,
                    step(this)?,
                    vec![Stmt::Yield(label, this.function.read(result))],
                ),
            });
            statements.push(Stmt::IfLet(waiting, this.function.read(next), body));
            Ok(statements)
        })
    }

    /// `then`, unless this call's `once per` key has been met before.
    fn if_new(&mut self, then: Expr) -> Result<Expr> {
        let Some(key) = self.source.recursion.once_per.clone() else { return Ok(then) };
        let is_new = match self.shared.seen {
            Some(seen) => Kind::Table(TableOp::Visit, seen, Some(self.expr(&key)?.into())).test(),
            None => StoreOp::Visit.of([]),
        };
        let undefined = Expr::undefined(&then.ty);
        Ok(Expr::conditional(Kind::Holds(is_new.into()).test(), then, undefined))
    }

    /// Declares the tables and the queue of the current recursion.
    fn share(&mut self) -> Result<()> {
        let source = self.source.clone();
        let clauses = &source.recursion;
        let mut shared = Shared::default();
        if self.assembles(&source) {
            let elements = Type::seq(element_type(&source.result.ty));
            shared.gathered =
                Some(self.function.local("GATHERED".into(), elements, Mode::Gathering));
        }
        if clauses.inductive {
            for name in self.calls.members(&source.name) {
                let key = self.varying(&self.theory.functions[name])?.ty.clone();
                let name = Name::new(&format!("{name}-TABLE"));
                shared.tables.push(self.function.local(name, key, Mode::Table));
            }
        }
        // The store itself remembers the states that it has been in.
        if let Some(key) = &clauses.once_per
            && !(self.is_state(key) && self.is_in_place())
        {
            shared.seen = Some(self.function.local("SEEN".into(), key.ty.clone(), Mode::Table));
        }
        if let Some(rank) = &clauses.best_first {
            if let Some(features) = &clauses.novelty {
                let key = Type::tuple([rank.ty.clone(), element_type(&features.ty)]);
                shared.features = Some(self.function.local("FEATURES".into(), key, Mode::Table));
            }
            // A call that is stale, having no new feature, waits for all that are not.
            let priority = Type::tuple([Type::Bool, rank.ty.clone()]);
            let entry = Type::tuple([priority, self.varying(&source)?.ty.clone()]);
            shared.queue = Some(self.function.local("QUEUE".into(), entry, Mode::Queue));
        }
        self.shared = shared;
        Ok(())
    }

    fn queue(&self) -> LocalId {
        self.shared.queue.expect("the search is best-first")
    }

    pub(super) fn gathered(&self) -> LocalId {
        self.shared.gathered.expect("the recursion assembles its result")
    }

    /// The tuple of the parameters that tell one call of a recursion from another.
    fn varying(&self, function: &Function) -> Result<Term> {
        let varies = |param: &&Var| !self.calls.is_fixed(self.theory, &function.name, &param.name);
        let params: Vec<Term> = function.params.iter().filter(varies).map(Var::term).collect();
        match params.len() {
            0 => Ok(Term::int(0)),
            1..=MAX_TUPLE => Ok(Term::tuple(params)),
            _ => Err(Error::at(
                &function.span,
                format!("more than {MAX_TUPLE} parameters change from call to call"),
            )
            .help("gather some of them in a record")),
        }
    }
}

fn pair(first: Expr, second: Expr) -> Expr {
    let ty = Type::tuple([first.ty.clone(), second.ty.clone()]);
    Kind::Build(vec![first, second]).typed(&ty)
}

pub(super) fn element_type(collection: &Type) -> Type {
    collection.element().expect("it is a sequence or a set").clone()
}
