//! The code that brings a view up to date. For each tuple that has changed in a relation that it
//! reads, it finds the keys that the change can touch, and tests those again.

use super::super::Lowerer;
use super::super::solve::{Found, Goal, Order};
use crate::{Expr, Kind, Probe, Relation, Role, Stmt, StoreOp};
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
    fn columns(&self) -> Vec<Var> {
        [&self.view.key[..], &self.view.computed].concat()
    }

    fn holds(&self, tuple: &[Var]) -> Term {
        Term::member(member(tuple), self.term.clone())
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
        let test_again = &mut |this: &mut Self| match &agenda {
            Some(agenda) => this.doubt(&own, agenda),
            None => {
                let key = this.exprs(&Var::terms(&own.view.key))?;
                Ok(vec![Stmt::Do(this.call_on_view(Role::Recheck, &own.term, key)?)])
            }
        };
        let (mut build, mut upkeep) = (Vec::new(), Vec::new());
        for (source, relation) in sources.into_iter().zip(read) {
            let Relation { name, width, .. } = self.store.schema.relations[relation].clone();
            let inbox = self.store.add_inbox(own.number, &format!("FROM-{name}"), width);
            self.store.schema.relations[relation].inboxes.push(inbox);
            build.push(Stmt::Do(StoreOp::Subscribe(inbox).of([])));
            upkeep.push(
                self.drain(inbox, |this, changed| this.touched(&own, source, changed, test_again))?,
            );
        }
        let all = own.columns();
        let goal = self.goal(&all, own.view.condition.conjuncts());
        build.extend(self.solve(goal, &Order::Any(all.clone()), &mut |this| match agenda {
            Some(_) => test_again(this),
            None => Ok(vec![Stmt::Do(this.set_tuple(own.relation, &all, true)?)]),
        })?);
        let is_first =
            [StoreOp::Refresh(own.number).of([])].into_iter().chain(self.can_be_filled(&own));
        statements.push(Stmt::If(Kind::And(is_first.collect()).test(), build));
        statements.extend(upkeep);
        if let Some(agenda) = agenda {
            statements.extend(self.settle(&own, &agenda)?);
        }
        Ok(Expr::block(self.function.label(), statements, Expr::bool(true)))
    }

    /// A view that needs a tuple of an empty constant relation stays empty, and wants no news.
    fn can_be_filled(&mut self, own: &Own) -> Vec<Expr> {
        let atoms = own.view.condition.conjuncts().iter().filter_map(|c| self.stored().atom(c));
        let is_constant = |set: &Term| set.callee().is_none() && !self.stored().changes(set);
        let needed = Vec::from_iter(atoms.map(|atom| atom.relation).filter(is_constant));
        needed.iter().map(|set| StoreOp::Has(Probe::new(self.relation(set), [])).of([])).collect()
    }

    /// Puts in the tuple for one key, in place of any other, or takes it out.
    pub(in super::super) fn recheck(&mut self) -> Result<Expr> {
        let own = self.own()?;
        self.take_as_fresh(&own);
        own.view.key.iter().for_each(|var| _ = self.declare(var));
        self.function.arity = self.function.locals.len();
        let (label, all, computed) = (self.function.label(), own.columns(), &own.view.computed);
        let old = |var: &Var| var.renamed(Name::new(&format!("@OLD-{}", var.name)));
        let old = Vec::from_iter(computed.iter().map(old));
        let remove = |this: &mut Self| {
            let tuple = [&own.view.key[..], &old].concat();
            this.each(&old, &[own.holds(&tuple)], &mut |this| {
                Ok(vec![Stmt::Do(this.set_tuple(own.relation, &tuple, false)?)])
            })
        };
        let goal = self.goal(computed, own.view.condition.conjuncts());
        let mut statements = self.solve(goal, &Order::Any(computed.clone()), &mut |this| {
            let mut replace = if old.is_empty() { Vec::new() } else { remove(this)? };
            replace.push(Stmt::Do(this.set_tuple(own.relation, &all, true)?));
            let is_new = this.expr(&own.holds(&all).negated())?;
            Ok(vec![Stmt::If(is_new, replace), Stmt::Yield(label, Expr::bool(true))])
        })?;
        statements.extend(remove(self)?);
        Ok(Expr::block(label, statements, Expr::bool(false)))
    }

    /// For a recursive view. Whatever rests on a doubted tuple is doubted too, and all those are taken
    /// out before any is tested. So tuples that support only each other cannot stay.
    fn settle(&mut self, own: &Own, agenda: &Agenda) -> Result<Vec<Stmt>> {
        let spread = self.drain(agenda.to_spread, |this, doubted| {
            let next = this.post(agenda.to_remove, doubted)?;
            let doubt = &mut |this: &mut Self| this.doubt(own, agenda);
            Ok([vec![next], this.touched(own, &own.term, doubted, doubt)?].concat())
        })?;
        let remove = self.drain(agenda.to_remove, |this, doubted| {
            Ok(vec![
                Stmt::Do(this.set_tuple(own.relation, doubted, false)?),
                Stmt::Do(this.set_tuple(agenda.doubted, doubted, false)?),
                this.post(agenda.to_test, doubted)?,
            ])
        })?;
        let test = self.drain(agenda.to_test, |this, key| {
            let holds = this.expr(&own.view.condition.assign(&own.view.key, &Var::terms(key)))?;
            let is_new = this.set_tuple(own.relation, key, true)?;
            let follow = &mut |this: &mut Self| Ok(vec![this.post(agenda.to_test, &own.view.key)?]);
            let consequences = this.touched(own, &own.term, key, follow)?;
            Ok(vec![Stmt::If(Kind::And(vec![holds, is_new]).test(), consequences)])
        })?;
        Ok(vec![spread, remove, test])
    }

    /// The key at hand is doubted if it is in the view, and is otherwise to be tested.
    fn doubt(&mut self, own: &Own, agenda: &Agenda) -> Result<Vec<Stmt>> {
        let key = &own.view.key;
        let (is_in, is_new) =
            (self.expr(&own.holds(key))?, self.set_tuple(agenda.doubted, key, true)?);
        Ok(vec![
            Stmt::If(is_in.clone().negated(), vec![self.post(agenda.to_test, key)?]),
            Stmt::If(
                Kind::And(vec![is_in, is_new]).test(),
                vec![self.post(agenda.to_spread, key)?],
            ),
        ])
    }

    /// Runs `found` for each key that a changed tuple of a relation can touch.
    fn touched(
        &mut self,
        own: &Own,
        relation: &Term,
        changed: &[Var],
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let (View { key, computed, causes, .. }, mut statements) = (&own.view, Vec::new());
        let causes = causes.iter().filter(|cause| cause.relation == *relation);
        for cause in IndexSet::<_>::from_iter(causes) {
            let vars = [&key[..], computed, &cause.vars].concat();
            let goal = Goal::new(&vars, &cause.conjuncts(&Var::terms(changed)));
            statements.extend(self.solve(goal, &Order::Any(key.clone()), found)?);
        }
        Ok(statements)
    }

    /// Empties an inbox.
    fn drain(
        &mut self,
        inbox: usize,
        mut each: impl FnMut(&mut Self, &[Var]) -> Result<Vec<Stmt>>,
    ) -> Result<Stmt> {
        self.scoped(|this| {
            let (mut statements, mut tuple) = (Vec::new(), Vec::new());
            for column in 0..this.store.schema.inboxes[inbox].1 {
                let var = Var::new(Name::new(&format!("@CHANGED-{}", column + 1)), Type::Int);
                statements.push(Stmt::Let(
                    this.declare(&var),
                    StoreOp::Taken(inbox).of([Expr::int(column as i64)]),
                ));
                tuple.push(var);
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
        Ok(Own { view, term, relation, number: self.store.view(relation).expect("it is one") })
    }

    fn take_as_fresh(&mut self, own: &Own) {
        let read = own.view.causes.iter().map(|cause| &cause.relation).chain([&own.term]);
        self.store.fresh = read.map(|relation| self.relation(relation)).collect();
    }

    fn agenda(&mut self, own: &Own) -> Agenda {
        let Relation { name, width, .. } = self.store.schema.relations[own.relation].clone();
        let doubted = self.store.add_relation(&format!("{name}-DOUBTED"), width);
        let [to_spread, to_remove, to_test] = ["TO-SPREAD", "TO-REMOVE", "TO-TEST"]
            .map(|purpose| self.store.add_inbox(own.number, purpose, width));
        Agenda { doubted, to_spread, to_remove, to_test }
    }

    /// Whether that is a change.
    fn set_tuple(&mut self, relation: usize, tuple: &[Var], is_present: bool) -> Result<Expr> {
        let operands = [self.exprs(&member(tuple).components())?, vec![Expr::bool(is_present)]];
        self.write(Role::Set(relation), operands.concat())
    }

    fn post(&mut self, inbox: usize, tuple: &[Var]) -> Result<Stmt> {
        Ok(Stmt::Do(StoreOp::Post(inbox).of(self.exprs(&member(tuple).components())?)))
    }
}

/// A relation and three inboxes that a recursive view works with.
struct Agenda {
    doubted: usize,
    to_spread: usize,
    to_remove: usize,
    to_test: usize,
}

/// A view with no columns has the one column 0.
fn member(tuple: &[Var]) -> Term {
    if tuple.is_empty() { Term::int(0) } else { Term::tuple(Var::terms(tuple)) }
}
