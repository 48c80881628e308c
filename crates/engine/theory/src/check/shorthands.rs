//! The short forms, which are replaced by what they stand for as soon as their types are known. So no later
//! phase has a case for one.

use super::Checker;
use super::unify::Unifier;
use crate::names::{BUILT_IN, Shorthand};
use clay_syntax::{Error, Name, Op, Prim, Result, Source, Span, Term, Type, Var, count, parse};
use std::slice;

impl Checker<'_> {
    /// `sum(E)` and the like.
    pub(super) fn shorthand(&mut self, shorthand: &Shorthand, call: &Term) -> Result<Term> {
        let Shorthand { name, params, meaning } = shorthand;
        if params.len() != call.args.len() {
            let expected = count(params.len(), "argument");
            let message = format!("`{name}` takes {expected}, but is given {}", call.args.len());
            return Err(Error::at(&call.span, message));
        }
        let args = self.infer_all(&call.args)?;
        let typed = |(name, arg): (&&str, &Term)| inferred(Name::new(name), &arg.ty);
        let params = Vec::from_iter(params.iter().zip(&args).map(typed));
        let outer = std::mem::replace(&mut self.scope, params.clone());
        let meaning = match args.last().and_then(Term::as_int) {
            Some(exponent @ 2..=4) if *name == "^" => vec!["BASE"; exponent as usize].join(" * "),
            _ => meaning.to_string(),
        };
        let meaning = self.infer(&as_if_written(&meaning, &call.span));
        self.scope = outer;
        Ok(applied(&params, &meaning?, &args))
    }

    /// The condition of `returns least (Z | P) by COST`, or of `greatest`: `P`, and no rival that meets `P`
    /// does better. With no cost, the solutions themselves are compared.
    pub(super) fn optimum(&mut self, is_least: bool, clause: &Term) -> Result<Term> {
        let solution = self.scope.last().expect("`returns` binds it").clone();
        let (condition, cost) = clause.args.split_first().expect("it has a condition");
        let condition = self.expect(condition, &Type::Bool)?;
        let cost = cost.first().map_or(Ok(solution.term()), |cost| self.infer(cost))?;
        if !cost.mentions(&solution.name) {
            let message = format!(
                "this does not depend on {}, so no solution is better than another",
                solution.name
            );
            return Err(Error::at(&cost.span, message));
        }
        let is_taken = |name: &Name| {
            self.theory.knows(name) || self.variable(name).is_some() || clause.uses_name(name)
        };
        let rival = solution.renamed(Name::new("Y").fresh(is_taken));
        let key = Name::new("KEY").fresh(is_taken);
        let of_rival = |term: &Term| term.assign(slice::from_ref(&solution), &[rival.term()]);
        let is_as_good = compared(&self.types, is_least, [cost.clone(), of_rival(&cost)], key);
        let claim = Term::implies(of_rival(&condition), is_as_good);
        let best = Term::forall(slice::from_ref(&rival), claim).with_span(&clause.span);
        Ok(Term::and([condition, best]))
    }
}

/// A variable whose type may still have placeholders, and so must be printed as it is in the end.
fn inferred(name: Name, ty: &Type) -> Var {
    Var { written: Type::Unknown, ..Var::new(name, ty.clone()) }
}

/// Sets are compared by inclusion, and maps key by key.
fn compared(types: &Unifier, is_least: bool, [own, rival]: [Term; 2], key: Name) -> Term {
    let formula = |prim, sides: [Term; 2]| Term::build(Op::Prim(prim), sides, Type::Bool);
    let order = if is_least { Prim::AtMost } else { Prim::AtLeast };
    match types.resolve(&own.ty) {
        Type::Set(_) => formula(Prim::Subset, if is_least { [own, rival] } else { [rival, own] }),
        Type::Map(entry) => {
            let [key_type, value_type] = &*entry;
            let key = inferred(key, key_type);
            let keys =
                Term::build(Op::Prim(Prim::Keys), [own.clone()], Type::set(key_type.clone()));
            let at_key =
                |map| Term::build(Op::Prim(Prim::Lookup), [map, key.term()], value_type.clone());
            let each = formula(order, [own, rival].map(at_key));
            Term::forall(slice::from_ref(&key), Term::implies(Term::member(key.term(), keys), each))
        }
        _ => formula(order, [own, rival]),
    }
}

/// A text whose errors point at a user's call, and whose functions are the built-in ones.
fn as_if_written(text: &str, span: &Span) -> Term {
    let parsed = parse::term(&Span::whole(&Source::new("", text))).expect("it is well formed");
    parsed.rewrite(&mut |part| match part.callee() {
        Some(name) => {
            part.with_op(Op::Call(Name::new(&format!("{BUILT_IN}{name}")))).with_span(span)
        }
        None => part.with_span(span),
    })
}

/// An argument gets a `let` unless it is a name or a constant, or is evaluated just once in any case.
fn applied(params: &[Var], meaning: &Term, args: &[Term]) -> Term {
    let scope = Term::lambda(params, meaning.clone());
    let scope = scope.avoiding(|name| args.iter().any(|arg| arg.uses_name(name)));
    let give = |body: Term, (param, arg): (&Var, &Term)| {
        let is_the_collection = body.as_reduce().is_some_and(|all| *all.collection == param.term());
        if arg.as_var().is_some() || arg.op.is_constant() || is_the_collection {
            return body.assign(slice::from_ref(param), slice::from_ref(arg));
        }
        let ty = body.ty.clone();
        Term::new(
            Op::Let,
            [arg.clone(), Term::lambda(slice::from_ref(param), body)],
            ty,
            &meaning.span,
        )
    };
    scope.bound().iter().zip(args).rev().fold(scope.body().clone(), give)
}
