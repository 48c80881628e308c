//! Changing the stored state. An update does all its reading before it writes anything, and records
//! what it writes, so that it can be undone.
//!
//! The call `GO(G, S{HERE: S.HERE less A with B})` becomes
//!
//! ```text
//! start a new state in the history
//! take A out of HERE and put B in, recording each write that changes something
//! call GO
//! undo the recorded writes, unless the search has ended
//! ```

use super::super::Lowerer;
use super::super::instance::Instance;
use crate::{Arm, Expr, Kind, Mode, Role, Stmt, StoreOp};
use clay_syntax::{Binder, Case, If, Let, Name, Result, Span, Term, Type, Update, Var};
use clay_views::{Edit, Root, Transition, conserved_sets, field_of};

impl Lowerer<'_> {
    /// If this is the outermost call of the search: fills the store from its arguments, which from
    /// then on are roots.
    pub(in super::super) fn open_store(&mut self) -> Result<Vec<Stmt>> {
        if !self.store.is_opening {
            return Ok(Vec::new());
        }
        let roots = Root::of_search(self.theory, &self.calls, &self.source)?;
        self.roots = roots.clone();
        self.store.conserved = conserved_sets(&self.stored(), &self.source);
        let mut loads = Vec::new();
        for root in &roots {
            for field in self.theory.fields(&root.var.ty) {
                let value = field_of(&root.var.term(), field);
                let key = (value.op.clone(), vec![root.position]);
                if root.changes || self.store.relations.contains_key(&key) {
                    loads.push((self.relation(&value), value));
                }
            }
        }
        self.roots.clear();
        let mut statements = vec![Stmt::Do(StoreOp::Open.of([]))];
        for (relation, value) in loads {
            statements.extend(self.load(relation, value)?);
        }
        self.roots = roots;
        Ok(statements)
    }

    /// Copies a set or a boolean into an empty relation.
    fn load(&mut self, relation: usize, value: Term) -> Result<Vec<Stmt>> {
        let put = |this: &mut Self, member: &Term, is_present: &Term| {
            let operands = this.exprs(member.components().iter().chain([is_present]))?;
            Ok(vec![Stmt::Do(this.write(Role::Set(relation), operands)?)])
        };
        if value.ty == Type::Bool {
            return put(self, &Term::int(0), &value);
        }
        let (vars, member) = self.any_member(&value);
        self.each(&vars, &[Term::member(member.clone(), value)], &mut |this| {
            put(this, &member, &Term::bool(true))
        })
    }

    /// A recursive call of the search.
    pub(in super::super) fn call_in_place(&mut self, call: &Term) -> Result<Expr> {
        let state = self.stored().state_root().expect("it has one").clone();
        self.scoped(|this| {
            let mut statements = Vec::new();
            let mut args = call.args.clone();
            for (i, arg) in args.iter_mut().enumerate() {
                if i != state.position {
                    *arg = this.as_it_is_now(arg, &mut statements)?;
                }
            }
            let next = std::mem::replace(&mut args[state.position], state.var.term());
            this.advance_to(&next, &mut statements)?;
            let result = this.call_as(Role::Step, &call.with_args(args))?;
            this.then_undo(statements, result, this.function.is_search)
        })
    }

    /// A term that speaks of one later state and not of this one is evaluated by going there.
    pub(super) fn in_next_state(&mut self, term: &Term) -> Result<Option<Expr>> {
        let scope = self.stored();
        let Some(state) = scope.state().filter(|state| state.ty != term.ty).cloned() else {
            return Ok(None);
        };
        let is_next = |part: &&Term| {
            part.ty == state.ty
                && part.as_var().is_none()
                && part.binder().is_none()
                && scope.changes(part)
        };
        let Some(next) = term.subterms().find(is_next) else { return Ok(None) };
        let is_rebound = |var: &Var| term.subterms().any(|part| part.binds(&var.name));
        let stand_in = Var::new("@NEXT".into(), state.ty.clone());
        let there = term.replace(next, &stand_in.term());
        if scope.changes(&there)
            || next.free_vars().iter().any(is_rebound)
            || !self.totality.is_defined(next)
            || self.reenters(term)
        {
            return Ok(None);
        }
        let there = scope.exposed(&there.assign(&[stand_in], &[state.term()]));
        self.scoped(|this| {
            let mut statements = Vec::new();
            this.advance_to(next, &mut statements)?;
            let value = this.expr(&there)?;
            this.then_undo(statements, value, false).map(Some)
        })
    }

    /// The body of a function in the role `Update`.
    pub(in super::super) fn update(&mut self) -> Result<Expr> {
        let statements =
            self.change_to(self.source.clone().body.as_ref().expect("it has one"), &[])?;
        Ok(Expr::block(self.function.label(), statements, Expr::bool(true)))
    }

    /// A call of a function whose body a pass writes.
    pub(super) fn write(&mut self, role: Role, operands: Vec<Expr>) -> Result<Expr> {
        let search = self.store.search.clone().expect("there is a store");
        let writer = self.want(Instance { role, ..search }, &Span::default())?;
        Ok(Kind::Call(writer, operands).test())
    }

    /// An update that may be undefined is worked out in full, so that it fails before it writes.
    fn advance_to(&mut self, next: &Term, statements: &mut Vec<Stmt>) -> Result<()> {
        let next = match self.totality.is_defined(next) {
            true => next.clone(),
            false => self.hold("NEXT", next, statements)?,
        };
        statements.push(Stmt::Do(StoreOp::Advance.of([])));
        statements.extend(self.change_to(&next, &[])?);
        Ok(())
    }

    /// Works out a value in the changed state, and changes it back. A defined value that `is_final` ends
    /// the search, which has no more use for the state.
    fn then_undo(
        &mut self,
        mut statements: Vec<Stmt>,
        value: Expr,
        is_final: bool,
    ) -> Result<Expr> {
        let label = self.function.label();
        let ty = value.ty.clone();
        let result = self.function.local("RESULT".into(), ty.clone(), Mode::Fixed);
        let given = self.function.read(result);
        let undo = Stmt::Do(self.write(Role::Undo, vec![])?);
        if ty == Type::Bool {
            statements.extend([Stmt::Let(result, value), undo]);
            return Ok(Expr::block(label, statements, given));
        }
        let give = Stmt::Yield(label, given);
        let success = if is_final { vec![give] } else { vec![undo.clone(), give] };
        statements.extend([Stmt::IfLet(result, value, success), undo]);
        Ok(Expr::block(label, statements, Expr::undefined(&ty)))
    }

    /// Makes the state equal to a defined term, in all fields but the `overridden`.
    fn change_to(&mut self, next: &Term, overridden: &[Name]) -> Result<Vec<Stmt>> {
        let state = self.stored().state().expect("it has one").term();
        let is_open = |field: &&Var| !overridden.contains(&field.name);
        let open_fields = self.theory.fields(&next.ty).iter().filter(is_open);
        self.scoped(|this| {
            let mut reads = Vec::new();
            let mut writes = Vec::new();
            match Transition::of(&this.stored(), next, overridden) {
                Transition::Stay => {}
                Transition::Update(Update { record, fields, values }) => {
                    for field in open_fields {
                        if let Some(i) = fields.iter().position(|name| *name == field.name) {
                            writes.extend(this.edit(
                                &field_of(&state, field),
                                &values[i],
                                &mut reads,
                            )?);
                        }
                    }
                    reads.extend(this.change_to(record, &[overridden, fields].concat())?);
                }
                Transition::If(If { test, yes, no }) => {
                    let test = this.hold("TEST", test, &mut reads)?;
                    for (test, branch) in [(&test, yes), (&test.negated(), no)] {
                        let test = this.expr(test)?;
                        writes.push(Stmt::If(test, this.change_to(branch, overridden)?));
                    }
                }
                Transition::Let(Let { var, value, body }) => {
                    let value = this.expr(value)?;
                    reads.push(Stmt::Let(this.declare(var), value));
                    writes = this.change_to(body, overridden)?;
                }
                Transition::Case(Case { subject, arms, .. }) => {
                    let subject = this.hold("SUBJECT", subject, &mut reads)?;
                    for arm in arms {
                        writes.push(this.change_in_arm(&subject, arm, overridden)?);
                    }
                }
                Transition::Call => writes.push(Stmt::Do(this.call_as(Role::Update, next)?)),
                Transition::Replace => {
                    let next = this.hold("NEXT", next, &mut reads)?;
                    for field in open_fields {
                        let value = field_of(&next, field);
                        writes.extend(this.edit(&field_of(&state, field), &value, &mut reads)?);
                    }
                }
            }
            Ok([reads, writes].concat())
        })
    }

    fn change_in_arm(&mut self, subject: &Term, arm: &Term, overridden: &[Name]) -> Result<Stmt> {
        let Some(Binder::Arm(name)) = arm.binder() else { unreachable!("it is an arm") };
        let tag = self.theory.position(&subject.ty, name);
        let subject = self.expr(subject)?;
        self.scoped(|this| {
            let fields = arm.bound().iter().map(|var| this.declare(var)).collect();
            let body = this.change_to(arm.body(), overridden)?;
            Ok(Stmt::IfCase(subject, Arm { tag, fields, body }))
        })
    }

    /// The writes that give a field of the state this value. What they need is added to `reads`.
    fn edit(&mut self, field: &Term, value: &Term, reads: &mut Vec<Stmt>) -> Result<Vec<Stmt>> {
        let mut writes = Vec::new();
        match Edit::of(field, value) {
            Edit::Keep => {}
            Edit::Flag => {
                let value = self.as_it_is_now(value, reads)?;
                writes.extend(self.set_member(field, &Term::int(0), &value)?);
            }
            Edit::Member { base, member, is_added } => {
                writes.extend(self.edit(field, base, reads)?);
                let member = self.as_it_is_now(member, reads)?;
                writes.extend(self.set_member(field, &member, &Term::bool(is_added))?);
            }
            Edit::Members { base, members, are_added } => {
                writes.extend(self.edit(field, base, reads)?);
                let members = self.as_it_is_now(members, reads)?;
                writes.extend(self.set_members(field, &members, None, are_added)?);
            }
            Edit::Replace => {
                let value = self.hold("VALUE", value, reads)?;
                writes.extend(self.set_members(field, field, Some(&value), false)?);
                writes.extend(self.set_members(field, &value, None, true)?);
            }
        }
        Ok(writes)
    }

    /// Puts the members of a set into a field, or takes them out, apart from those in `except`.
    fn set_members(
        &mut self,
        field: &Term,
        set: &Term,
        except: Option<&Term>,
        are_present: bool,
    ) -> Result<Vec<Stmt>> {
        let (vars, member) = self.any_member(set);
        let is_in = |set: &Term| Term::member(member.clone(), set.clone());
        let conjuncts = [is_in(set)].into_iter().chain(except.map(|set| is_in(set).negated()));
        self.each(&vars, &Vec::from_iter(conjuncts), &mut |this| {
            this.set_member(field, &member, &Term::bool(are_present))
        })
    }

    fn set_member(&mut self, field: &Term, member: &Term, is_present: &Term) -> Result<Vec<Stmt>> {
        let relation = self.relation(field);
        let tuple = self.exprs(&member.components())?;
        let operands = [tuple.clone(), vec![self.expr(is_present)?]].concat();
        let record = StoreOp::Record.of(tuple.into_iter().chain([Expr::int(relation as i64)]));
        Ok(vec![Stmt::If(self.write(Role::Set(relation), operands)?, vec![Stmt::Do(record)])])
    }

    /// A term that will keep this one's value when the state has changed.
    fn as_it_is_now(&mut self, term: &Term, reads: &mut Vec<Stmt>) -> Result<Term> {
        if self.stored().changes(term) { self.hold("OLD", term, reads) } else { Ok(term.clone()) }
    }

    /// A variable for a term's value.
    fn hold(&mut self, stem: &str, term: &Term, reads: &mut Vec<Stmt>) -> Result<Term> {
        if term.as_var().is_some() && !self.is_state(term) {
            return Ok(term.clone());
        }
        let value = self.expr(term)?;
        let var = self.fresh(&format!("@{stem}"), &term.ty, &[]);
        reads.push(Stmt::Let(self.declare(&var), value));
        Ok(var.term())
    }
}
