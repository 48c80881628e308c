//! Types of the forms that bind variables.

use super::Checker;
use super::declarations::{distinct, resolve};
use crate::names::{BUILT_IN, implicit_variables};
use clay_syntax::{Binder, Error, Name, Op, Result, Term, Type, Var, count};
use clay_values::words::MAX_TUPLE;

impl Checker<'_> {
    pub(super) fn binder(&mut self, binder: &Binder, term: &Term) -> Result<Term> {
        if matches!(binder, Binder::Lambda | Binder::Arm(_)) {
            return Err(Error::at(
                &term.span,
                "a lambda can only be given to image, filter or reduce",
            ));
        }
        let is_former = term.args.len() == 2;
        let implicit =
            if is_former && term.bound().is_empty() { self.implicit(term) } else { vec![] };
        let vars = self.declare(&[term.bound(), &implicit].concat())?;
        // The condition comes first, as it is what gives a former's variables their types.
        let (element, condition) = self.within(&vars, |this| {
            let condition = this.expect(term.condition(), &Type::Bool)?;
            Ok((is_former.then(|| this.infer(term.element())).transpose()?, condition))
        })?;
        let ty = match (binder, &element) {
            (Binder::Some | Binder::First, _) if vars.len() > MAX_TUPLE => {
                let message = format!("`some` takes at most {MAX_TUPLE} variables");
                return Err(Error::at(&term.span, message));
            }
            (Binder::Some | Binder::First, _) => Term::tuple(Var::terms(&vars)).ty.clone(),
            (Binder::SetOf, Some(member)) => Type::set(member.ty.clone()),
            (Binder::SeqOf, Some(element)) => Type::seq(element.ty.clone()),
            (Binder::MapOf, Some(entry)) => self.map_of(&entry.ty, term)?,
            _ => Type::Bool,
        };
        let args = element.into_iter().chain([condition]);
        Ok(Term::new(Op::Bind(binder.clone(), vars.into()), args, ty, &term.span))
    }

    pub(super) fn let_form(&mut self, term: &Term) -> Result<Term> {
        let [value, scope] = term.parts();
        let declared = self.declare(scope.bound())?.remove(0).ty;
        let value = self.expect(value, &declared)?;
        let scope = self.scoped(scope, &[declared])?;
        let ty = scope.ty.clone();
        Ok(Term::new(Op::Let, [value, scope], ty, &term.span))
    }

    pub(super) fn case(&mut self, term: &Term, ty: Type) -> Result<Term> {
        let (subject, arms) = term.args.split_first().expect("it has a subject");
        let subject = self.infer(subject)?;
        let mut args = vec![subject.clone()];
        let mut covered = Vec::new();
        for (i, arm) in arms.iter().enumerate() {
            let checked = match arm.binder() {
                Some(Binder::Arm(name)) => {
                    covered.push((name, &arm.span));
                    self.arm(name, arm, &subject)?
                }
                _ if i == 0 || i + 1 < arms.len() => {
                    return Err(Error::at(&arm.span, "`else` must come after the other arms"));
                }
                _ => self.infer(arm)?,
            };
            self.unify(&checked.ty, &ty, &arm.span)?;
            args.push(checked);
        }
        distinct(covered)?;
        Ok(Term::new(Op::Case, args, ty, &term.span))
    }

    /// `image`, `filter` or `reduce`.
    pub(super) fn traversal(&mut self, op: Op, term: &Term) -> Result<Term> {
        let [function, collection, start @ ..] = &term.args[..] else {
            unreachable!("its arguments have been counted")
        };
        let collection = self.infer(collection)?;
        let whole = self.types.resolve(&collection.ty);
        let element = whole.element().cloned().ok_or_else(|| {
            Error::at(&collection.span, format!("expected a sequence or a set, found {whole}"))
        })?;
        if op == Op::Reduce {
            let start = match start.first() {
                Some(start) => Some(self.infer(start)?),
                None => identity(function).map(|unit| self.expect(&unit, &element)).transpose()?,
            };
            let ty = start.as_ref().map_or(&element, |start| &start.ty).clone();
            let combine = self.scoped(&self.as_lambda(function, 2)?, &[ty.clone(), element])?;
            self.unify(&combine.ty, &ty, &combine.span)?;
            return Ok(Term::new(
                op,
                [combine, collection].into_iter().chain(start),
                ty,
                &term.span,
            ));
        }
        let function = self.scoped(&self.as_lambda(function, 1)?, &[element])?;
        let ty = match (&op, &whole) {
            (Op::Filter, _) => {
                self.unify(&function.ty, &Type::Bool, &function.span)?;
                whole
            }
            (_, Type::Seq(_)) => Type::seq(function.ty.clone()),
            _ => Type::set(function.ty.clone()),
        };
        Ok(Term::new(op, [function, collection], ty, &term.span))
    }

    fn arm(&mut self, name: &Name, arm: &Term, subject: &Term) -> Result<Term> {
        let (variant, constructor) = self.theory.constructor(name).ok_or_else(|| {
            let known = self.theory.constructors(&self.types.resolve(&subject.ty));
            Error::at(&arm.span, format!("unknown constructor `{name}`"))
                .suggest(name, known.iter().map(|constructor| &constructor.name))
        })?;
        self.unify(&subject.ty, &variant, &subject.span)?;
        self.scoped(arm, &Vec::from_iter(constructor.params.iter().map(|param| param.ty.clone())))
    }

    /// A lambda or an arm, whose variables must have these types.
    fn scoped(&mut self, term: &Term, types: &[Type]) -> Result<Term> {
        let Op::Bind(binder, vars) = &term.op else { unreachable!("it binds variables") };
        if vars.len() != types.len() {
            let expected = count(types.len(), "variable");
            return Err(Error::at(
                &term.span,
                format!("expected {expected}, found {}", vars.len()),
            ));
        }
        let mut vars = self.declare(vars)?;
        for i in 0..vars.len() {
            self.unify(&vars[i].ty, &types[i], &vars[i].span)?;
            if &*vars[i].name == "_" {
                let taken =
                    |name: &Name| term.uses_name(name) || vars.iter().any(|v| v.name == *name);
                vars[i].name = Name::new("UNUSED").fresh(taken);
            }
        }
        let body = self.within(&vars, |this| this.infer(term.body()))?;
        let ty = body.ty.clone();
        Ok(Term::new(Op::Bind(binder.clone(), vars.into()), [body], ty, &term.span))
    }

    /// A lambda as it is, or a name or an operator as the lambda that applies it.
    fn as_lambda(&self, function: &Term, arity: usize) -> Result<Term> {
        let span = &function.span;
        let name = match &function.op {
            Op::Bind(Binder::Lambda, _) => return Ok(function.clone()),
            Op::Var(name) => name,
            _ => return Err(Error::at(span, "expected a lambda, or the name of a function")),
        };
        let var =
            |stem: &&str| Var::new(Name::new(stem).fresh(|other| other == name), Type::Unknown);
        let vars: Vec<Var> = ["A", "B"][..arity].iter().map(var).collect();
        let op = match &**name {
            "&" | "AND" => Op::And,
            "OR" => Op::Or,
            _ => Op::Call(name.clone()),
        };
        let body = Term::untyped(op, vars.iter().map(|var| var.term().with_span(span)), span);
        Ok(Term::untyped(Op::Bind(Binder::Lambda, vars.into()), [body], span))
    }

    fn declare(&mut self, vars: &[Var]) -> Result<Vec<Var>> {
        distinct(vars.iter().map(|var| (&var.name, &var.span)))?;
        let declare = |var: &Var| match var.ty {
            Type::Unknown => Ok(Var { ty: self.types.fresh(), ..var.clone() }),
            _ => resolve(self.theory, var),
        };
        vars.iter().map(declare).collect()
    }

    fn within<T>(&mut self, vars: &[Var], check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope.extend_from_slice(vars);
        let checked = check(self);
        self.scope.truncate(self.scope.len() - vars.len());
        checked
    }

    fn implicit(&self, former: &Term) -> Vec<Var> {
        let is_variable = |name: &Name| self.variable(name).is_some();
        implicit_variables(former, &is_variable, &|name| self.theory.knows(name))
    }
}

/// What `reduce` starts from, for an operator that has an identity.
fn identity(function: &Term) -> Option<Term> {
    let op = match function.as_var()?.trim_start_matches(BUILT_IN) {
        "+" => Op::Int(0),
        "*" => Op::Int(1),
        "&" | "AND" => Op::Bool(true),
        "OR" => Op::Bool(false),
        "UNION" => Op::Set,
        "CONCAT" => Op::Seq,
        _ => return None,
    };
    Some(Term::untyped(op, [], &function.span))
}
