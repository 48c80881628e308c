//! The code that brings a view up to date. For each tuple that has changed in a relation that it
//! reads, it finds the keys that the change can touch, and tests those again.

use super::super::Lowerer;
use super::super::solve::{Found, Goal, Order};
use crate::{Expr, Kind, Probe, Role, Stmt, StoreOp};
use clay_syntax::{Error, Name, Op, Result, Term, Type, Var};
use clay_views::{MAX_VIEWS, View};
use indexmap::IndexSet;

/// The view of the function being lowered.
struct Own {
    view: View,
    term: Term,
    relation: usize,
    number: usize,
}

impl Own {
    fn has(&self, key: Vec<Expr>) -> Expr {
        let given = Vec::from_iter(0..key.len());
        StoreOp::Has(Probe { relation: self.relation, given, sought: None, index: 0 }).of(key)
    }
}

impl<'a> Lowerer<'a> {
    /// What makes a relation fit to read, if it is a view.
    pub(super) fn freshen(&mut self, term: &Term) -> Result<Option<Stmt>> {
        let relation = self.relation(term);
        let Some(view) = self.store.view(relation) else { return Ok(None) };
        if view >= MAX_VIEWS {
            let message = format!("a search can have at most {MAX_VIEWS} maintained predicates");
            return Err(Error::at(&term.span, message));
        } else if self.store.fresh.contains(&relation) {
            return Ok(None);
        }
        let refresh = self.call_on_view(Role::Refresh, term, Vec::new())?;
        Ok(Some(Stmt::If(StoreOp::IsStale(view).of([]), vec![Stmt::Do(refresh)])))
    }

    pub(in super::super) fn refresh(&mut self) -> Result<Expr> {
        let (own, mut statements) = (self.own()?, Vec::new());
        let sources = IndexSet::<_>::from_iter(own.view.causes.iter().map(|cause| &cause.relation));
        let sources = Vec::from_iter(sources.into_iter().filter(|source| **source != own.term));
        for source in &sources {
            statements.extend(self.freshen(source)?);
        }
        self.take_as_fresh(&own);
        let read = Vec::from_iter(sources.iter().map(|source| self.relation(source)));
        self.store.depend(own.number, &read);
        let agenda = own.view.is_recursive.then(|| self.agenda(&own));
        let test_again = &mut |this: &mut Self| {
            let key = this.key(&own)?;
            Ok(match &agenda {
                Some(agenda) => agenda.doubt(&own, key),
                None => {
                    let key = key[..own.view.key.len()].to_vec();
                    vec![Stmt::Do(this.call_on_view(Role::Recheck, &own.term, key)?)]
                }
            })
        };
        let all = [&own.view.key[..], &own.view.computed].concat();
        let goal = self.goal(&all, own.view.condition.conjuncts());
        let first = self.solve(goal, &Order::Any(all), &mut |this| match agenda {
            Some(_) => test_again(this),
            None => Ok(vec![Stmt::Do(StoreOp::Put(own.relation).of(this.tuple(&own)?))]),
        })?;
        statements.push(Stmt::If(StoreOp::Refresh(own.number).of([]), first));
        for (source, relation) in sources.into_iter().zip(read) {
            let (name, width) = self.store.schema.relations[relation].clone();
            let inbox = self.store.add_inbox(own.number, &format!("FROM-{name}"), width);
            self.store.schema.layout.relations[relation].inboxes.push(inbox);
            statements.push(self.drain(inbox, &mut |this, changed| {
                this.touched(&own, source, changed, test_again)
            })?);
        }
        if let Some(agenda) = agenda {
            statements.extend(self.settle(&own, &agenda)?);
        }
        Ok(Expr::block(self.function.label(), statements, Expr::bool(true)))
    }

    /// Puts in the tuple for one key, or takes it out.
    pub(in super::super) fn recheck(&mut self) -> Result<Expr> {
        let own = self.own()?;
        self.take_as_fresh(&own);
        own.view.key.iter().for_each(|var| _ = self.declare(var));
        self.function.arity = self.function.locals.len();
        let (label, computed) = (self.function.label(), &own.view.computed);
        let goal = self.goal(computed, own.view.condition.conjuncts());
        let statements = self.solve(goal, &Order::Any(computed.clone()), &mut |this| {
            Ok(vec![Stmt::Yield(label, StoreOp::Put(own.relation).of(this.tuple(&own)?))])
        })?;
        let key = self.key(&own)?;
let delete = vec![own.has(key.clone()), StoreOp::Delete(own.relation).of(key)];
Ok(Expr::block(label, statements, Kind::And(delete).test()))
    }

    /// For a recursive view. Whatever rests on a doubted tuple is doubted too, and all those are taken
    /// out before any is tested. So tuples that support only each other cannot stay.
    fn settle(&mut self, own: &Own, agenda: &Agenda) -> Result<Vec<Stmt>> {
        let post = |inbox, tuple| Stmt::Do(StoreOp::Post(inbox).of(tuple));
        let spread = self.drain(agenda.to_spread, &mut |this, doubted| {
            let doubt = &mut |this: &mut Self| Ok(agenda.doubt(own, this.key(own)?));
            let next = post(agenda.to_remove, this.exprs(doubted)?);
            Ok([vec![next], this.touched(own, &own.term, doubted, doubt)?].concat())
        })?;
        let remove = self.drain(agenda.to_remove, &mut |this, doubted| {
            let tuple = this.exprs(doubted)?;
            let delete = |relation| Stmt::Do(StoreOp::Delete(relation).of(tuple.clone()));
            Ok(vec![delete(own.relation), delete(agenda.doubted), post(agenda.to_test, tuple)])
        })?;
        let test = self.drain(agenda.to_test, &mut |this, key| {
            let holds = this.expr(&own.view.condition.assign(&own.view.key, key))?;
            let is_new = StoreOp::Put(own.relation).of(this.exprs(key)?);
            let follow = &mut |this: &mut Self| Ok(vec![post(agenda.to_test, this.key(own)?)]);
            let consequences = this.touched(own, &own.term, key, follow)?;
            Ok(vec![Stmt::If(Kind::And(vec![holds, is_new]).test(), consequences)])
        })?;
        Ok(vec![spread, remove, test])
    }

    /// Runs `found` for each key that a changed tuple of a relation can touch.
    fn touched(
        &mut self,
        own: &Own,
        relation: &Term,
        changed: &[Term],
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let (View { key, computed, causes, .. }, mut statements) = (&own.view, Vec::new());
        let causes = causes.iter().filter(|cause| cause.relation == *relation);
        for cause in IndexSet::<_>::from_iter(causes) {
            let vars = [&key[..], computed, &cause.vars].concat();
            let goal = Goal::new(&vars, &cause.conjuncts(changed));
            statements.extend(self.solve(goal, &Order::Any(key.clone()), found)?);
        }
        Ok(statements)
    }

    /// Empties an inbox.
    fn drain(
        &mut self,
        inbox: usize,
        each: &mut dyn FnMut(&mut Self, &[Term]) -> Result<Vec<Stmt>>,
    ) -> Result<Stmt> {
        self.scoped(|this| {
            let (mut statements, mut tuple) = (Vec::new(), Vec::new());
            for column in 0..this.store.schema.layout.inboxes[inbox].0 {
                let var = Var::new(Name::new(&format!("@CHANGED-{}", column + 1)), Type::Int);
                statements.push(Stmt::Let(this.declare(&var), StoreOp::Taken(column).of([])));
                tuple.push(var.term());
            }
            statements.extend(each(this, &tuple)?);
            Ok(Stmt::While(StoreOp::Take(inbox).of([]), statements))
        })
    }

    /// A call that passes the roots of a view, and then these.
    fn call_on_view(&mut self, role: Role, view: &Term, more: Vec<Expr>) -> Result<Expr> {
        let predicate = &self.theory.functions[view.callee().expect("it is a view")];
        let mut roots = view.args.iter().cloned();
        let argument = |param: &Var| match param.ty {
            Type::Int => Term::new(Op::Hole, [], Type::Int, &view.span),
            _ => roots.next().expect("there is one for each"),
        };
        let call = predicate.call(Vec::from_iter(predicate.params.iter().map(argument)));
        let mut call = self.call_as(role, &call.with_span(&view.span))?;
        if let Kind::Call(_, args) = &mut call.kind {
            args.retain(|arg| arg.kind != Kind::Fail);
            args.extend(more);
        }
        Ok(call)
    }

    fn own(&mut self) -> Result<Own> {
        let (scope, predicate) = (self.stored(), &self.theory.functions[&self.source.name]);
        let view = View::of(&scope, predicate)?;
        let term = scope.atom(&predicate.call(predicate.formals())).expect("it is stored").relation;
        let relation = self.relation(&term);
        self.store.schema.layout.relations[relation].key = view.key.len().max(1);
        Ok(Own { view, term, relation, number: self.store.view(relation).expect("it is one") })
    }

    fn take_as_fresh(&mut self, own: &Own) {
        let read = own.view.causes.iter().map(|cause| &cause.relation).chain([&own.term]);
        self.store.fresh = read.map(|relation| self.relation(relation)).collect();
    }

    fn agenda(&mut self, own: &Own) -> Agenda {
        let (name, width) = self.store.schema.relations[own.relation].clone();
        let doubted = self.store.add_relation(&format!("{name}-DOUBTED"), width);
        let [to_spread, to_remove, to_test] = ["TO-SPREAD", "TO-REMOVE", "TO-TEST"]
            .map(|purpose| self.store.add_inbox(own.number, purpose, width));
        Agenda { doubted, to_spread, to_remove, to_test }
    }

    fn key(&mut self, own: &Own) -> Result<Vec<Expr>> {
        let key = self.exprs(&Vec::from_iter(own.view.key.iter().map(Var::term)))?;
        Ok(if key.is_empty() { vec![Expr::int(0)] } else { key })
    }

    fn tuple(&mut self, own: &Own) -> Result<Vec<Expr>> {
        let computed = Vec::from_iter(own.view.computed.iter().map(Var::term));
        Ok([self.key(own)?, self.exprs(&computed)?].concat())
    }
}

/// A relation and three inboxes that a recursive view works with.
struct Agenda {
    doubted: usize,
    to_spread: usize,
    to_remove: usize,
    to_test: usize,
}

impl Agenda {
    /// A key that is in the view is doubted, and any other is to be tested.
    fn doubt(&self, own: &Own, key: Vec<Expr>) -> Vec<Stmt> {
let is_in = own.has(key.clone());
        let [is_new, spread, test] = [
            StoreOp::Put(self.doubted),
            StoreOp::Post(self.to_spread),
            StoreOp::Post(self.to_test),
        ]
        .map(|op| op.of(key.clone()));
        vec![
            Stmt::If(is_in.clone().negated(), vec![Stmt::Do(test)]),
            Stmt::If(Kind::And(vec![is_in, is_new]).test(), vec![Stmt::Do(spread)]),
        ]
    }
}
