//! Quantifiers, formers and traversals, as blocks of loops.

use super::Lowerer;
use super::solve::{Goal, Order, components};
use crate::{Change, Expr, Kind, LocalId, Mode, Range, Stmt};
use clay_syntax::{Binder, Former, Op, Prim, Reduce, Result, Term, Type, Var};

impl Lowerer<'_> {
    pub(super) fn binder(&mut self, binder: &Binder, term: &Term) -> Result<Expr> {
        match binder {
            Binder::Exists => self.exists(term.bound(), term.condition().conjuncts()),
            Binder::Forall => Ok(self.exists(term.bound(), &term.body().refutation())?.negated()),
            Binder::Some => self.some(term, Order::Ascending(term.bound().to_vec())),
            Binder::First => self.some(term, Order::Search(term.bound().to_vec())),
            Binder::SetOf | Binder::SeqOf | Binder::MapOf => self.formers(&[term]),
            Binder::Lambda | Binder::Arm(_) => {
                unreachable!("these are lowered with what holds them")
            }
        }
    }

    /// Parts that share no variable are tested one after the other, not one inside the other.
    pub(super) fn exists(&mut self, vars: &[Var], conjuncts: &[Term]) -> Result<Expr> {
        let mut parts = components(vars, &self.goal(vars, conjuncts).conjuncts);
        parts.sort_by_key(|part| part.conjuncts.iter().any(|conjunct| self.reenters(conjunct)));
        let mut tests = Vec::new();
        for part in parts {
            if part.unbound.is_empty() {
                tests.push(self.expr(&Term::and(part.conjuncts))?);
                continue;
            }
            let label = self.function.label();
            let found = &mut |_: &mut Self| Ok(vec![Stmt::Yield(label, Expr::bool(true))]);
            tests.push(Expr::block(
                label,
                self.solve(part, &Order::First, found)?,
                Expr::bool(false),
            ));
        }
        Ok(if tests.len() == 1 { tests.remove(0) } else { Kind::And(tests).test() })
    }

    /// Formers of one type, all gathered into one collection.
    pub(super) fn formers(&mut self, formers: &[&Term]) -> Result<Expr> {
        self.gather(&formers[0].ty, |this, gathered| {
            let mut statements = Vec::new();
            for former in formers {
                let Former { vars, element, condition } = former.as_former().expect("it is one");
                let (goal, order) = if former.binder() == Some(&Binder::SeqOf) {
                    (Goal::new(vars, condition.conjuncts()), Order::Written(vars.to_vec()))
                } else {
                    let needed = vars.iter().filter(|var| element.mentions(&var.name));
                    (this.goal(vars, condition.conjuncts()), Order::Any(needed.cloned().collect()))
                };
                let add = &mut |this: &mut Self| {
                    Ok(vec![Stmt::Change(gathered, Change::Push(this.expr(element)?))])
                };
                statements.extend(this.solve(goal, &order, add)?);
            }
            Ok(statements)
        })
    }

    /// `image` or `filter`.
    pub(super) fn image(&mut self, term: &Term) -> Result<Expr> {
        let [function, collection] = term.parts();
        self.gather(&term.ty, |this, gathered| {
            let range = this.range(collection)?;
            this.scoped(|this| {
                let element = this.declare(&function.bound()[0]);
                let value = this.expr(function.body())?;
                let add = |value| Stmt::Change(gathered, Change::Push(value));
                let body = match term.op {
                    Op::Image => add(value),
                    _ => Stmt::If(value, vec![add(this.function.read(element))]),
                };
                Ok(vec![Stmt::For(element, range, vec![body])])
            })
        })
    }

    pub(super) fn reduce(&mut self, term: &Term) -> Result<Expr> {
        let Reduce { function, collection, start } = term.as_reduce().expect("it is one");
        let Some(start) = start else { return self.reduce_from_first(term) };
        let [total, element] = function.bound() else { unreachable!("it was type-checked") };
        let range = self.range(collection)?;
        let start = self.expr(start)?;
        self.scoped(|this| {
            let total = this.declare(total);
            let element = this.declare(element);
            this.function.locals[total].mode = Mode::Mutable;
            let next = Stmt::Change(total, Change::Assign(this.expr(function.body())?));
            let statements = vec![Stmt::Let(total, start), Stmt::For(element, range, vec![next])];
            Ok(Expr::block(this.function.label(), statements, this.function.read(total)))
        })
    }

    /// With no starting value, the first element is one.
    fn reduce_from_first(&mut self, term: &Term) -> Result<Expr> {
        let [function, collection] = term.parts();
        let elements = match collection.ty {
            Type::Set(_) => Term::prim(Prim::Ascending, [collection.clone()]),
            _ => collection.clone(),
        };
        let all = self.fresh("ELEMENTS", &elements.ty, &[]);
        let [rest, first] = [Prim::Rest, Prim::First].map(|prim| Term::prim(prim, [all.term()]));
        let fold = Term::lambda(&[all], term.with_args([function.clone(), rest, first]));
        self.expr(&Term::build(Op::Let, [elements, fold], term.ty.clone()))
    }

    /// The first value in this order.
    fn some(&mut self, term: &Term, order: Order) -> Result<Expr> {
        let goal = self.goal(term.bound(), term.condition().conjuncts());
        let value = Term::tuple(Var::terms(term.bound()));
        let label = self.function.label();
        let found = &mut |this: &mut Self| Ok(vec![Stmt::Yield(label, this.expr(&value)?)]);
        Ok(Expr::block(label, self.solve(goal, &order, found)?, Kind::Fail.typed(&term.ty)))
    }

    /// A collection of this type, with the elements that `fill` pushes on the local it is given.
    pub(super) fn gather(
        &mut self,
        ty: &Type,
        fill: impl FnOnce(&mut Self, LocalId) -> Result<Vec<Stmt>>,
    ) -> Result<Expr> {
        let element = ty.element().cloned().unwrap_or_else(|| Type::tuple(ty.parts().to_vec()));
        let elements = Type::seq(element);
        let gathered = self.function.local("GATHERED".into(), elements, Mode::Gathering);
        let mut statements = vec![Stmt::Open(gathered)];
        statements.extend(fill(self, gathered)?);
        Ok(Expr::block(self.function.label(), statements, Kind::Seal(gathered).typed(ty)))
    }

    fn range(&mut self, collection: &Term) -> Result<Range> {
        Ok(match collection.as_interval() {
            Some((low, high)) => Range::Interval(self.expr(low)?, self.expr(high)?),
            None => Range::Elements(self.expr(collection)?),
        })
    }
}
