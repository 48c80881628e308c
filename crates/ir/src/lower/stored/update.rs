//! Changing the stored state. An update first stages its changes, so that all of it reads the old
//! state, and then commits them. Whoever commits also undoes.

use super::super::Lowerer;
use super::read::field_of;
use crate::{Arm, Expr, Mode, Role, Stmt, StoreOp};
use clay_syntax::{Binder, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::Search;
use clay_views::{Root, columns, tokens};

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
            let put = |tuple| Ok(vec![Stmt::Do(StoreOp::Put(relation).of(tuple))]);
            let (vars, member) = self.any_member(&value);
            statements.extend(match value.ty {
                Type::Bool => vec![Stmt::If(self.expr(&value)?, put(vec![Expr::int(0)])?)],
                _ => self.each(&vars, &[Term::member(member.clone(), value)], &mut |this| {
                    put(this.exprs(&columns(&member))?)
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
                if i != state.position && this.stored().changes(arg) {
                    *arg = this.hold("ARGUMENT", arg, &mut statements)?;
                }
            }
            let next = std::mem::replace(&mut args[state.position], state.var.term());
            this.advance_to(&next, &mut statements)?;
            let result = this.call_as(Role::Step, &call.with_args(args))?;
            // A search that has succeeded reads the state no more.
            let is_final = Search::of(&this.source).is_ok_and(|search| search.calls.len() == 1);
            Ok(this.then_undo(statements, result, is_final))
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
                && part.bound().is_empty()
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
            Ok(Some(this.then_undo(statements, value, false)))
        })
    }

    /// The body of a function in the role `Update`.
    pub(in super::super) fn update(&mut self) -> Result<Expr> {
        let statements = self.stage(self.source.clone().body.as_ref().expect("it has one"), &[])?;
        Ok(Expr::block(self.function.label(), statements, Expr::bool(true)))
    }

    /// An update that may be undefined is worked out in full, so that it fails before it stages.
    fn advance_to(&mut self, next: &Term, statements: &mut Vec<Stmt>) -> Result<()> {
        let next = match self.totality.is_defined(next) {
            true => next.clone(),
            false => self.hold("NEXT", next, statements)?,
        };
        let mark = self.function.local("MARK".into(), Type::Int, Mode::Fixed);
        let mut update = vec![Stmt::Let(mark, StoreOp::Begin.of([]))];
        update.extend(self.stage(&next, &[])?);
        let commit = StoreOp::Commit.of([self.function.read(mark)]);
        statements.push(Stmt::Do(Expr::block(self.function.label(), update, commit)));
        Ok(())
    }

    fn then_undo(&mut self, mut statements: Vec<Stmt>, value: Expr, is_final: bool) -> Expr {
        let (label, ty, undo) =
            (self.function.label(), value.ty.clone(), Stmt::Do(StoreOp::Undo.of([])));
        let result = self.function.local("RESULT".into(), ty.clone(), Mode::Fixed);
        let given = self.function.read(result);
        if ty == Type::Bool {
            statements.extend([Stmt::Let(result, value), undo]);
            return Expr::block(label, statements, given);
        }
        let success = [undo.clone(), Stmt::Yield(label, given)][usize::from(is_final)..].to_vec();
        statements.extend([Stmt::IfLet(result, value, success), undo]);
        Expr::block(label, statements, Expr::undefined(&ty))
    }

    /// Stages what makes the state equal to a defined term, in all fields but the `overridden`.
    fn stage(&mut self, next: &Term, overridden: &[Name]) -> Result<Vec<Stmt>> {
        let (args, state) = (&next.args[..], self.stored().state().expect("it has one").term());
        let is_open = |field: &&Var| !overridden.contains(&field.name);
        let fields = self.theory.fields(&next.ty).iter().filter(is_open);
        let is_arm = |arm: &&Term| matches!(arm.binder(), Some(Binder::Arm(_)));
        self.scoped(|this| {
            let mut statements = Vec::new();
            let staged = match &next.op {
                _ if *next == state => Vec::new(),
                Op::Update(names) => {
                    statements = this.stage(&args[0], &[overridden, names].concat())?;
                    for field in fields {
                        if let Some(i) = names.iter().position(|name| *name == field.name) {
                            statements.extend(this.set(&field_of(&state, field), &args[i + 1])?);
                        }
                    }
                    Vec::new()
                }
                Op::If if next.as_fallback().is_none() => {
                    let test = this.hold("TEST", &args[0], &mut statements)?;
                    vec![
                        Stmt::If(this.expr(&test)?, this.stage(&args[1], overridden)?),
                        Stmt::If(this.expr(&test.negated())?, this.stage(&args[2], overridden)?),
                    ]
                }
                Op::Let => {
                    let value = this.expr(&args[0])?;
                    statements.push(Stmt::Let(this.declare(&args[1].bound()[0]), value));
                    this.stage(&args[1].args[0], overridden)?
                }
                Op::Case if args[1..].iter().all(|arm| is_arm(&arm) || *arm == state) => {
                    let subject = this.hold("SUBJECT", &args[0], &mut statements)?;
                    let arms = args[1..].iter().filter(is_arm);
                    arms.map(|arm| this.stage_arm(&subject, arm, overridden))
                        .collect::<Result<_>>()?
                }
                Op::Call(name)
                    if overridden.is_empty()
                        && this.calls.group(name).is_none()
                        && this.stored().passed(next).iter().any(|root| root.changes) =>
                {
                    vec![Stmt::Do(this.call_as(Role::Update, next)?)]
                }
                _ => {
                    let next = this.hold("NEXT", next, &mut statements)?;
                    for field in fields {
                        let value = field_of(&next, field);
                        statements.extend(this.set(&field_of(&state, field), &value)?);
                    }
                    Vec::new()
                }
            };
            Ok([statements, staged].concat())
        })
    }

    fn stage_arm(&mut self, subject: &Term, arm: &Term, overridden: &[Name]) -> Result<Stmt> {
        let Some(Binder::Arm(name)) = arm.binder() else { unreachable!("it is an arm") };
        let (tag, subject) = (self.theory.position(&subject.ty, name), self.expr(subject)?);
        self.scoped(|this| {
            let fields = arm.bound().iter().map(|var| this.declare(var)).collect();
            let body = this.stage(&arm.args[0], overridden)?;
            Ok(Stmt::IfCase(subject, Arm { tag, fields, body }))
        })
    }

    /// Stages what gives a field of the state this value.
    fn set(&mut self, field: &Term, value: &Term) -> Result<Vec<Stmt>> {
        let relation = self.relation(field);
        let stage = |this: &mut Self, member: &Term, is_present: &Term| {
            let operands = this.exprs(columns(member).iter().chain([is_present]))?;
            Ok(vec![Stmt::Do(StoreOp::Stage(relation).of(operands))])
        };
        let all = |this: &mut Self, set: &Term, except: Option<&Term>, is_present: bool| {
            let (vars, member) =
                this.any_member(&Term::prim(Prim::Union, [value.clone(), set.clone()]));
            let within = |set: &Term| Term::member(member.clone(), set.clone());
            let conjuncts = Vec::from_iter(
                [within(set)].into_iter().chain(except.map(|s| within(s).negated())),
            );
            this.each(&vars, &conjuncts, &mut |this| stage(this, &member, &Term::bool(is_present)))
        };
        match (&value.op, &value.args[..]) {
            _ if value == field => Ok(Vec::new()),
            _ if value.ty == Type::Bool => stage(self, &Term::int(0), value),
            (Op::Prim(prim @ (Prim::With | Prim::Less)), [base, member]) => {
                let before = self.set(field, base)?;
                Ok([before, stage(self, member, &Term::bool(*prim == Prim::With))?].concat())
            }
            (Op::Prim(prim @ (Prim::Union | Prim::Difference)), [base, set]) => {
                let before = self.set(field, base)?;
                Ok([before, all(self, set, None, *prim == Prim::Union)?].concat())
            }
            _ => {
                let mut statements = Vec::new();
                let value = self.hold("VALUE", value, &mut statements)?;
                statements.extend(all(self, field, Some(&value), false)?);
                Ok([statements, all(self, &value, None, true)?].concat())
            }
        }
    }

    /// A variable for a term's value, as it is now.
    fn hold(&mut self, stem: &str, term: &Term, statements: &mut Vec<Stmt>) -> Result<Term> {
        if term.as_var().is_some() && !self.is_state(term) {
            return Ok(term.clone());
        }
        let (value, var) = (self.expr(term)?, self.fresh(&format!("@{stem}"), &term.ty, &[]));
        statements.push(Stmt::Let(self.declare(&var), value));
        Ok(var.term())
    }
}
