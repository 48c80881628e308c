//! Changing the stored state. An update does all its reading before it writes anything, and records
//! what it writes, so that it can be undone.

use super::super::{Instance, Lowerer};
use super::read::field_of;
use crate::{Arm, Expr, Kind, Mode, Role, Stmt, StoreOp};
use clay_syntax::{Binder, Name, Op, Prim, Result, Span, Term, Type, Var};
use clay_views::{Root, tokens};

impl Lowerer<'_> {
    /// If this is the outermost call of the search: fills the store from its arguments, which from
    /// then on are roots.
    pub(in super::super) fn open_store(&mut self) -> Result<Vec<Stmt>> {
        if !self.store.is_opening {
            return Ok(Vec::new());
        }
        let roots = Root::of_search(self.theory, &self.calls, &self.source)?;
        self.roots = roots.clone();
        self.store.tokens = tokens(&self.stored(), &self.source);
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
            let (vars, member) = self.any_member(&value);
            let put = |this: &mut Self, member: &Term, is_present: &Term| {
                let operands = this.exprs(member.components().iter().chain([is_present]))?;
                Ok(vec![Stmt::Do(this.write(Role::Set(relation), operands)?)])
            };
            statements.extend(match value.ty {
                Type::Bool => put(self, &Term::int(0), &value)?,
                _ => self.each(&vars, &[Term::member(member.clone(), value)], &mut |this| {
                    put(this, &member, &Term::bool(true))
                })?,
            });
        }
        self.roots = roots;
        Ok(statements)
    }

    /// A recursive call of the search.
    pub(in super::super) fn call_in_place(&mut self, call: &Term) -> Result<Expr> {
        let state = self.roots.iter().find(|root| root.changes).expect("it has one").clone();
        self.scoped(|this| {
            let (mut statements, mut args) = (Vec::new(), call.args.clone());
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

    fn then_undo(
        &mut self,
        mut statements: Vec<Stmt>,
        value: Expr,
        is_final: bool,
    ) -> Result<Expr> {
        let (label, ty) = (self.function.label(), value.ty.clone());
        let result = self.function.local("RESULT".into(), ty.clone(), Mode::Fixed);
        let (given, undo) = (self.function.read(result), Stmt::Do(self.write(Role::Undo, vec![])?));
        if ty == Type::Bool {
            statements.extend([Stmt::Let(result, value), undo]);
            return Ok(Expr::block(label, statements, given));
        }
        let success = [undo.clone(), Stmt::Yield(label, given)][usize::from(is_final)..].to_vec();
        statements.extend([Stmt::IfLet(result, value, success), undo]);
        Ok(Expr::block(label, statements, Expr::undefined(&ty)))
    }

    /// Makes the state equal to a defined term, in all fields but the `overridden`.
    fn change_to(&mut self, next: &Term, overridden: &[Name]) -> Result<Vec<Stmt>> {
        let (args, state) = (&next.args[..], self.stored().state().expect("it has one").term());
        let is_open = |field: &&Var| !overridden.contains(&field.name);
        let fields = self.theory.fields(&next.ty).iter().filter(is_open);
        let is_arm = |arm: &&Term| matches!(arm.binder(), Some(Binder::Arm(_)));
        self.scoped(|this| {
            let (mut reads, mut writes) = (Vec::new(), Vec::new());
            match &next.op {
                _ if *next == state => {}
                Op::Update(names) => {
                    for field in fields {
                        if let Some(i) = names.iter().position(|name| *name == field.name) {
                            let field = field_of(&state, field);
                            writes.extend(this.set(&field, &args[i + 1], &mut reads)?);
                        }
                    }
                    reads.extend(this.change_to(&args[0], &[overridden, names].concat())?);
                }
                Op::If if next.as_fallback().is_none() => {
                    let test = this.hold("TEST", &args[0], &mut reads)?;
                    for (test, branch) in [test.clone(), test.negated()].iter().zip(&args[1..]) {
                        writes
                            .push(Stmt::If(this.expr(test)?, this.change_to(branch, overridden)?));
                    }
                }
                Op::Let => {
                    let value = this.expr(&args[0])?;
                    reads.push(Stmt::Let(this.declare(&args[1].bound()[0]), value));
                    writes = this.change_to(&args[1].args[0], overridden)?;
                }
                Op::Case if args[1..].iter().all(|arm| is_arm(&arm) || *arm == state) => {
                    let subject = this.hold("SUBJECT", &args[0], &mut reads)?;
                    for arm in args[1..].iter().filter(is_arm) {
                        writes.push(this.change_in_arm(&subject, arm, overridden)?);
                    }
                }
                Op::Call(name)
                    if overridden.is_empty()
                        && this.calls.group(name).is_none()
                        && this.stored().passed(next).iter().any(|root| root.changes) =>
                {
                    writes.push(Stmt::Do(this.call_as(Role::Update, next)?));
                }
                _ => {
                    let next = this.hold("NEXT", next, &mut reads)?;
                    for field in fields {
                        let [field, value] = [&state, &next].map(|record| field_of(record, field));
                        writes.extend(this.set(&field, &value, &mut reads)?);
                    }
                }
            }
            Ok([reads, writes].concat())
        })
    }

    fn change_in_arm(&mut self, subject: &Term, arm: &Term, overridden: &[Name]) -> Result<Stmt> {
        let Some(Binder::Arm(name)) = arm.binder() else { unreachable!("it is an arm") };
        let (tag, subject) = (self.theory.position(&subject.ty, name), self.expr(subject)?);
        self.scoped(|this| {
            let fields = arm.bound().iter().map(|var| this.declare(var)).collect();
            let body = this.change_to(&arm.args[0], overridden)?;
            Ok(Stmt::IfCase(subject, Arm { tag, fields, body }))
        })
    }

    /// The writes that give a field of the state this value. What they need is added to `reads`.
    fn set(&mut self, field: &Term, value: &Term, reads: &mut Vec<Stmt>) -> Result<Vec<Stmt>> {
        let all = |this: &mut Self, set: &Term, except: Option<&Term>, is_present: bool| {
            let (vars, member) = this.any_member(set);
            let within = |set: &Term| Term::member(member.clone(), set.clone());
            let conjuncts = [within(set)].into_iter().chain(except.map(|s| within(s).negated()));
            this.each(&vars, &Vec::from_iter(conjuncts), &mut |this| {
                this.set_fact(field, &member, &Term::bool(is_present))
            })
        };
        match (&value.op, &value.args[..]) {
            _ if value == field => Ok(Vec::new()),
            _ if value.ty == Type::Bool => {
                let value = self.as_it_is_now(value, reads)?;
                self.set_fact(field, &Term::int(0), &value)
            }
            (Op::Prim(prim @ (Prim::With | Prim::Less)), [base, member]) => {
                let (before, member) =
                    (self.set(field, base, reads)?, self.as_it_is_now(member, reads)?);
                Ok([before, self.set_fact(field, &member, &Term::bool(*prim == Prim::With))?]
                    .concat())
            }
            (Op::Prim(prim @ (Prim::Union | Prim::Difference)), [base, set]) => {
                let (before, set) = (self.set(field, base, reads)?, self.as_it_is_now(set, reads)?);
                Ok([before, all(self, &set, None, *prim == Prim::Union)?].concat())
            }
            _ => {
                let value = self.hold("VALUE", value, reads)?;
                Ok([all(self, field, Some(&value), false)?, all(self, &value, None, true)?]
                    .concat())
            }
        }
    }

    fn set_fact(&mut self, field: &Term, member: &Term, is_present: &Term) -> Result<Vec<Stmt>> {
        let (relation, tuple) = (self.relation(field), self.exprs(&member.components())?);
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
        let (value, var) = (self.expr(term)?, self.fresh(&format!("@{stem}"), &term.ty, &[]));
        reads.push(Stmt::Let(self.declare(&var), value));
        Ok(var.term())
    }
}
