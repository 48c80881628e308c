//! The code that brings a view up to date. For each tuple that has changed in a relation that it
//! reads, it finds the keys that the change can touch, and tests those again.
//!
//! For the view `TO-DO(G, S, X) = X in G.NODES & ~(X in S.SEEN)`, that is
//!
//! ```text
//! for each X in the view's inbox from SEEN
//!   if X is in NODES
//!     put X in TO-DO if it meets the definition now, and else take it out
//! ```
//!
//! The first time, the view is filled from its definition instead. A recursive view takes more care,
//! since its tuples may support each other: see `settle`.

use super::super::Lowerer;
use super::super::solve::{Found, Goal, Order};
use crate::{Expr, Kind, Probe, Relation, Role, Stmt, StoreOp};
use clay_syntax::{Error, Name, Op, Result, Term, Type, Var};
use clay_views::{MAX_VIEWS, View, tuple_of};
use std::iter;

/// The view of the function being lowered.
struct Kept {
    view: View,
    /// The view as a set.
    term: Term,
    relation: usize,
    /// Its position among the views.
    number: usize,
}

impl Kept {
    fn holds(&self, tuple: &[Var]) -> Term {
        Term::member(tuple_of(tuple), self.term.clone())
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

    /// The body of a function in the role `Refresh`. It builds the view the first time, and afterwards
    /// reads the inboxes that its sources post their changes to.
    pub(in super::super) fn refresh(&mut self) -> Result<Expr> {
        let kept = self.kept()?;
        let mut sources = kept.view.sources();
        sources.shift_remove(&kept.term);
        let mut statements = Vec::new();
        for source in &sources {
            statements.extend(self.freshen(source)?);
        }
        self.take_as_fresh(&kept);
        let read = Vec::from_iter(sources.iter().map(|source| self.relation(source)));
        self.store.depend(kept.number, &read);
        let agenda = kept.view.is_recursive.then(|| self.agenda(&kept));
        let test_again = &mut |this: &mut Self| this.test_again(&kept, agenda.as_ref());
        let mut build = Vec::new();
        let mut upkeep = Vec::new();
        for (source, relation) in sources.into_iter().zip(read) {
            let inbox = self.inbox_from(relation, &kept);
            build.push(Stmt::Do(StoreOp::Subscribe(inbox).of([])));
            upkeep.push(
                self.drain(inbox, |this, changed| {
                    this.touched(&kept, source, changed, test_again)
                })?,
            );
        }
        build.extend(self.fill(&kept, agenda.as_ref())?);
        let is_first =
            [StoreOp::Refresh(kept.number).of([])].into_iter().chain(self.can_be_filled(&kept));
        statements.push(Stmt::If(Kind::And(is_first.collect()).test(), build));
        statements.extend(upkeep);
        if let Some(agenda) = agenda {
            statements.extend(self.settle(&kept, &agenda)?);
        }
        Ok(Expr::block(self.function.label(), statements, Expr::bool(true)))
    }

    /// A new inbox, by which a view hears of the changes to a relation.
    fn inbox_from(&mut self, relation: usize, kept: &Kept) -> usize {
        let Relation { name, width, .. } = self.store.schema.relations[relation].clone();
        let inbox = self.store.add_inbox(kept.number, &format!("FROM-{name}"), width);
        self.store.schema.relations[relation].inboxes.push(inbox);
        inbox
    }

    /// Finds every tuple of an empty view. Only a recursive view has an agenda.
    fn fill(&mut self, kept: &Kept, agenda: Option<&Agenda>) -> Result<Vec<Stmt>> {
        let columns = kept.view.columns();
        let goal = self.goal(&columns, kept.view.condition.conjuncts());
        self.solve(goal, &Order::Any(columns.clone()), &mut |this| match agenda {
            Some(agenda) => this.doubt(kept, agenda),
            None => Ok(vec![Stmt::Do(this.set_tuple(kept.relation, &columns, true)?)]),
        })
    }

    /// Has the key at hand tested: now, or for a recursive view, in its turn.
    fn test_again(&mut self, kept: &Kept, agenda: Option<&Agenda>) -> Result<Vec<Stmt>> {
        if let Some(agenda) = agenda {
            return self.doubt(kept, agenda);
        }
        let key = self.exprs(&Var::terms(&kept.view.key))?;
        Ok(vec![Stmt::Do(self.call_on_view(Role::Recheck, &kept.term, key)?)])
    }

    /// A view that needs a tuple of an empty constant relation stays empty, and wants no news.
    fn can_be_filled(&mut self, kept: &Kept) -> Vec<Expr> {
        let atoms = kept.view.condition.conjuncts().iter().filter_map(|c| self.stored().atom(c));
        let is_constant = |set: &Term| set.callee().is_none() && !self.stored().changes(set);
        let needed = Vec::from_iter(atoms.map(|atom| atom.relation).filter(is_constant));
        needed.iter().map(|set| StoreOp::Has(Probe::new(self.relation(set), [])).of([])).collect()
    }

    /// Puts in the tuple for one key, in place of any other, or takes it out.
    pub(in super::super) fn recheck(&mut self) -> Result<Expr> {
        let kept = self.kept()?;
        self.take_as_fresh(&kept);
        kept.view.key.iter().for_each(|var| _ = self.declare(var));
        self.function.arity = self.function.locals.len();
        let label = self.function.label();
        let all = kept.view.columns();
        let computed = &kept.view.computed;
        let old = |var: &Var| var.renamed(Name::new(&format!("@OLD-{}", var.name)));
        let old = Vec::from_iter(computed.iter().map(old));
        let remove = |this: &mut Self| {
            let tuple = [&kept.view.key[..], &old].concat();
            this.each(&old, &[kept.holds(&tuple)], &mut |this| {
                Ok(vec![Stmt::Do(this.set_tuple(kept.relation, &tuple, false)?)])
            })
        };
        let goal = self.goal(computed, kept.view.condition.conjuncts());
        let mut statements = self.solve(goal, &Order::Any(computed.clone()), &mut |this| {
            let mut replace = if old.is_empty() { Vec::new() } else { remove(this)? };
            replace.push(Stmt::Do(this.set_tuple(kept.relation, &all, true)?));
            let is_new = this.expr(&kept.holds(&all).negated())?;
            Ok(vec![Stmt::If(is_new, replace), Stmt::Yield(label, Expr::bool(true))])
        })?;
        statements.extend(remove(self)?);
        Ok(Expr::block(label, statements, Expr::bool(false)))
    }

    /// For a recursive view. Whatever rests on a doubted tuple is doubted too, and all those are taken
    /// out before any is tested. So tuples that support only each other cannot stay.
    fn settle(&mut self, kept: &Kept, agenda: &Agenda) -> Result<Vec<Stmt>> {
        let spread = self.drain(agenda.to_spread, |this, doubted| {
            let next = this.post(agenda.to_remove, doubted)?;
            let doubt = &mut |this: &mut Self| this.doubt(kept, agenda);
            Ok([vec![next], this.touched(kept, &kept.term, doubted, doubt)?].concat())
        })?;
        let remove = self.drain(agenda.to_remove, |this, doubted| {
            Ok(vec![
                Stmt::Do(this.set_tuple(kept.relation, doubted, false)?),
                Stmt::Do(this.set_tuple(agenda.doubted, doubted, false)?),
                this.post(agenda.to_test, doubted)?,
            ])
        })?;
        let test = self.drain(agenda.to_test, |this, key| {
            let holds = this.expr(&kept.view.condition.assign(&kept.view.key, &Var::terms(key)))?;
            let is_new = this.set_tuple(kept.relation, key, true)?;
            let follow =
                &mut |this: &mut Self| Ok(vec![this.post(agenda.to_test, &kept.view.key)?]);
            let consequences = this.touched(kept, &kept.term, key, follow)?;
            Ok(vec![Stmt::If(Kind::And(vec![holds, is_new]).test(), consequences)])
        })?;
        Ok(vec![spread, remove, test])
    }

    /// The key at hand is doubted if it is in the view, and is otherwise to be tested.
    fn doubt(&mut self, kept: &Kept, agenda: &Agenda) -> Result<Vec<Stmt>> {
        let key = &kept.view.key;
        let is_in = self.expr(&kept.holds(key))?;
        let is_new = self.set_tuple(agenda.doubted, key, true)?;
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
        kept: &Kept,
        relation: &Term,
        changed: &[Var],
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let mut statements = Vec::new();
        for cause in kept.view.causes_in(relation) {
            let goal =
                Goal::new(&kept.view.unknowns(cause), &cause.conjuncts(&Var::terms(changed)));
            statements.extend(self.solve(goal, &Order::Any(kept.view.key.clone()), found)?);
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
            let mut statements = Vec::new();
            let mut tuple = Vec::new();
            let (_, width) = this.store.schema.inboxes[inbox];
            for column in 0..width {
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
        let holes = iter::repeat(Term::new(Op::Hole, [], Type::Int, &view.span));
        let mut call = self.call_as(role, &self.stored().call_of_view(view, holes))?;
        if let Kind::Call(_, args) = &mut call.kind {
            args.retain(|arg| arg.kind != Kind::Fail);
            args.extend(more);
        }
        Ok(call)
    }

    fn kept(&mut self) -> Result<Kept> {
        let scope = self.stored();
        let predicate = &self.theory.functions[&self.source.name];
        let view = View::of(&scope, predicate)?;
        let term = scope.atom(&predicate.call(predicate.formals())).expect("it is stored").relation;
        let relation = self.relation(&term);
        Ok(Kept { view, term, relation, number: self.store.view(relation).expect("it is one") })
    }

    fn take_as_fresh(&mut self, kept: &Kept) {
        let read = kept.view.sources().into_iter().chain([&kept.term]);
        self.store.fresh = read.map(|relation| self.relation(relation)).collect();
    }

    fn agenda(&mut self, kept: &Kept) -> Agenda {
        let Relation { name, width, .. } = self.store.schema.relations[kept.relation].clone();
        let doubted = self.store.add_relation(&format!("{name}-DOUBTED"), width);
        let [to_spread, to_remove, to_test] = ["TO-SPREAD", "TO-REMOVE", "TO-TEST"]
            .map(|purpose| self.store.add_inbox(kept.number, purpose, width));
        Agenda { doubted, to_spread, to_remove, to_test }
    }

    /// Whether that is a change.
    fn set_tuple(&mut self, relation: usize, tuple: &[Var], is_present: bool) -> Result<Expr> {
        let operands = [self.exprs(&tuple_of(tuple).components())?, vec![Expr::bool(is_present)]];
        self.write(Role::Set(relation), operands.concat())
    }

    fn post(&mut self, inbox: usize, tuple: &[Var]) -> Result<Stmt> {
        Ok(Stmt::Do(StoreOp::Post(inbox).of(self.exprs(&tuple_of(tuple).components())?)))
    }
}

/// A relation and three inboxes that a recursive view works with.
struct Agenda {
    doubted: usize,
    to_spread: usize,
    to_remove: usize,
    to_test: usize,
}
