//! Expressions that need no loop.

use super::Lowerer;
use crate::{Arm, Change, Expr, Kind, Mode, Site, Stmt, shape};
use clay_syntax::{Binder, Case, Let, Op, Prim, Result, Term, Type, Update};
use clay_theory::generator::is_pattern;
use clay_values::Value;

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, term: &Term) -> Result<Expr> {
        if let Some(direct) = self.without_building(term) {
            return self.expr(&direct);
        }
        let expr = match self.in_store(term)? {
            Some(read) => read,
            None => self.strictly(term)?,
        };
        let can_fail = || {
            !self.totality.keeps_defined(&term.op)
                || !term.args.iter().all(|arg| self.totality.is_defined(arg))
        };
        let is_exempt =
            matches!(term.op, Op::Defined | Op::Bind(Binder::Forall | Binder::Exists, _));
        Ok(if term.ty == Type::Bool && !is_exempt && can_fail() {
            Kind::Holds(expr.into()).test()
        } else {
            expr
        })
    }

    pub(super) fn exprs<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Vec<Expr>> {
        terms.into_iter().map(|term| self.expr(term)).collect()
    }

    /// Lowers a term as if booleans, too, could fail.
    fn strictly(&mut self, term: &Term) -> Result<Expr> {
        let args = &term.args[..];
        let is_former = |set: &Term| set.binder() == Some(&Binder::SetOf);
        let kind = match &term.op {
            Op::Var(name) => {
                let found = self.scope.iter().rfind(|(known, _)| known == name);
                Kind::Local(found.expect("the term was type-checked").1)
            }
            Op::Bool(value) => Kind::Const(Value::Bool(*value)),
            Op::Int(n) => Kind::Const(Value::Int(*n)),
            Op::Real(x) => Kind::Const(Value::Real(*x)),
            Op::Undefined | Op::Hole => {
                shape(self.theory, &term.ty, &term.span).map(|_| Kind::Fail)?
            }
            Op::Call(_) => return self.call(term),
            Op::Prim(Prim::Union)
                if term.operands(Prim::Union).iter().all(|set| is_former(set)) =>
            {
                return self.formers(&term.operands(Prim::Union));
            }
            Op::Prim(prim) => Kind::Prim(*prim, self.exprs(args)?, Site(term.span.clone())),
            Op::Defined => Kind::Defined(self.expr(term.operand())?.into()),
            Op::Not => return Ok(self.expr(term.operand())?.negated()),
            Op::And => Kind::And(self.recursion_last(args)?),
            Op::Or => Kind::Or(self.recursion_last(args)?),
            Op::Implies => {
                let [premise, claim] = term.parts();
                Kind::Or(self.recursion_last(&[premise.negated(), claim.clone()])?)
            }
            Op::If => return self.conditional(term),
            Op::Tuple | Op::Record(_) | Op::Seq | Op::Set => {
                if args.is_empty() {
                    shape(self.theory, &term.ty, &term.span)?;
                }
                Kind::Build(self.exprs(args)?)
            }
            Op::Map => {
                let add = |this: &mut Self, entries| {
                    Ok(this
                        .exprs(args)?
                        .into_iter()
                        .map(|e| Stmt::Change(entries, Change::Push(e)))
                        .collect())
                };
                return self.gather(&term.ty, add);
            }
            Op::Project(number) => Kind::Part(self.expr(term.operand())?.into(), number - 1),
            Op::Field(name) => {
                let record = term.operand();
                Kind::Part(self.expr(record)?.into(), self.theory.position(&record.ty, name))
            }
            Op::Update(_) => {
                let Update { record, fields, values } = term.as_update().expect("it is one");
                let positions = fields.iter().map(|name| self.theory.position(&term.ty, name));
                let record = self.expr(record)?;
                Kind::Update(record.into(), positions.zip(self.exprs(values)?).collect())
            }
            Op::Construct(name) => {
                Kind::Construct(self.theory.position(&term.ty, name), self.exprs(args)?)
            }
            Op::Case => self.case(term)?,
            Op::Let => return self.let_form(term),
            Op::Image | Op::Filter => return self.image(term),
            Op::Reduce => return self.reduce(term),
            Op::Bind(binder, _) => return self.binder(binder, term),
        };
        Ok(kind.typed(&term.ty))
    }

    /// `if DEFINED?(X) then X else Y` evaluates `X` only once.
    fn conditional(&mut self, term: &Term) -> Result<Expr> {
        let Some((value, fallback)) = term.as_fallback() else {
            let [test, yes, no] = term.parts();
            return Ok(Kind::If([self.expr(test)?, self.expr(yes)?, self.expr(no)?].into())
                .typed(&term.ty));
        };
        let label = self.function.label();
        let local = self.function.local("DEFINED".into(), term.ty.clone(), Mode::Fixed);
        let give_it = Stmt::Yield(label, self.function.read(local));
        let attempt = Stmt::IfLet(local, self.expr(value)?, vec![give_it]);
        Ok(Expr::block(label, vec![attempt], self.expr(fallback)?))
    }

    fn let_form(&mut self, term: &Term) -> Result<Expr> {
        let Let { var, value, body } = term.as_let().expect("it is one");
        let value = self.expr(value)?;
        self.scoped(|this| {
            let binding = Stmt::Let(this.declare(var), value);
            Ok(Expr::block(this.function.label(), vec![binding], this.expr(body)?))
        })
    }

    /// `&` and `or` commute, so the tests that may end a recursion go before the calls that continue it.
    fn recursion_last(&mut self, operands: &[Term]) -> Result<Vec<Expr>> {
        let mut ordered: Vec<&Term> = operands.iter().collect();
        ordered.sort_by_key(|operand| self.reenters(operand));
        self.exprs(ordered)
    }

    fn case(&mut self, term: &Term) -> Result<Kind> {
        let Case { subject, arms: written, otherwise } = term.as_case().expect("it is one");
        let subject = self.expr(subject)?;
        let mut arms = Vec::new();
        for arm in written {
            let Some(Binder::Arm(name)) = arm.binder() else { unreachable!("it is an arm") };
            let tag = self.theory.position(&subject.ty, name);
            arms.push(self.scoped(|this| {
                let fields = arm.bound().iter().map(|var| this.declare(var)).collect();
                Ok(Arm { tag, fields, body: this.expr(arm.body())? })
            })?);
        }
        let otherwise = otherwise.map(|otherwise| self.expr(otherwise)).transpose()?;
        let is_complete = arms.len() == self.theory.constructors(&subject.ty).len();
        let otherwise =
            (!is_complete).then(|| otherwise.unwrap_or(Expr::undefined(&term.ty)).into());
        Ok(Kind::Match(subject.into(), arms, otherwise))
    }

    /// An equivalent term that asks about a collection without building it.
    fn without_building(&self, term: &Term) -> Option<Term> {
        let is_simple = |term: &Term| term.args.is_empty();
        if let Some([set]) = term.as_prim(Prim::EmptySet)
            && self.is_plain_former(set)
        {
            return Some(Term::exists(set.bound(), set.condition().clone()).negated());
        }
        if let Some([part, whole]) = term.as_prim(Prim::Subset) {
            return self.member_by_member(part, whole);
        }
        let (element, collection) = term.as_member()?;
        let within = |collection: &Term| Term::member(element.clone(), collection.clone());
        match &collection.op {
            Op::Prim(Prim::Elements) => Some(within(collection.operand())),
            Op::Prim(Prim::Keys) => {
                let value =
                    Term::prim(Prim::Lookup, [collection.operand(), element].map(Term::clone));
                // A boolean is defined even where the map has no entry.
                (value.ty != Type::Bool).then(|| value.defined())
            }
            Op::Prim(Prim::Indices) => Some(within(&super::loops::indices(collection.operand()))),
            Op::Prim(Prim::SetInterval | Prim::SeqInterval) if is_simple(element) => {
                let at_most = |a: &Term, b: &Term| Term::prim(Prim::AtMost, [a.clone(), b.clone()]);
                let [low, high] = collection.parts();
                Some(Term::and([at_most(low, element), at_most(element, high)]))
            }
            Op::Prim(Prim::SetInterval | Prim::SeqInterval) => {
                let var = self.fresh("ELEMENT", &element.ty, &[]);
                let test = Term::member(var.term(), collection.clone());
                Some(Term::build(
                    Op::Let,
                    [element.clone(), Term::lambda(&[var], test)],
                    Type::Bool,
                ))
            }
            Op::Prim(Prim::Union) if is_simple(element) && self.totality.is_defined(collection) => {
                Some(Term::or(collection.operands(Prim::Union).into_iter().map(within)))
            }
            Op::Bind(Binder::SetOf, _) if self.is_plain_former(collection) => {
                let former = collection.avoiding(|name| element.mentions(name));
                let is_it = Term::equal(former.element().clone(), element.clone());
                Some(Term::exists(former.bound(), Term::and([is_it, former.condition().clone()])))
            }
            _ => None,
        }
    }

    /// `PART subset {1 .. N}` in a loop over the parts, where each turn would build the whole again.
    fn member_by_member(&self, part: &Term, whole: &Term) -> Option<Term> {
        let is_built = matches!(whole.op, Op::Prim(Prim::SetInterval | Prim::Indices | Prim::Keys));
        let is_plain = self.totality.is_defined(whole) && whole.callees().next().is_none();
        let is_in_loop = part.free_vars().iter().any(|var| !self.source.params.contains(var));
        if !is_built || !is_plain || !is_in_loop {
            return None;
        }
        let [set, member] = [("PART", &part.ty), ("MEMBER", part.ty.element()?)]
            .map(|(stem, ty)| self.fresh(stem, ty, &[]));
        let is_in = |set: Term| Term::member(member.term(), set);
        let each = Term::implies(is_in(set.term()), is_in(whole.clone()));
        let test = Term::lambda(&[set], Term::forall(std::slice::from_ref(&member), each));
        Some(Term::build(Op::Let, [part.clone(), test], Type::Bool))
    }

    /// Whether this is a set former whose element is a pattern, and is never undefined.
    pub(super) fn is_plain_former(&self, term: &Term) -> bool {
        term.binder() == Some(&Binder::SetOf)
            && is_pattern(term.element(), term.bound())
            && self.totality.is_defined(term.element())
    }
}
