//! What a program takes and gives, as its readers and writers see it.

use clay_syntax::{Binder, Error, Function, Op, Result, Span, Term, Type, TypeBody, Var};
use clay_theory::{CallGraph, Theory};
use clay_values::Shape;

/// Fails for a type that no value can be made of. `span` is blamed.
pub fn shape(theory: &Theory, ty: &Type, span: &Span) -> Result<Shape> {
    let of = |ty: &Type| shape(theory, ty, span);
    let tuple = |parts: &[Type]| parts.iter().map(of).collect::<Result<_>>().map(Shape::Tuple);
    Ok(match (ty, theory.body_of(ty)) {
        (Type::Bool, _) => Shape::Bool,
        (Type::Int, _) => Shape::Int,
        (Type::Real, _) => Shape::Real,
        (Type::Seq(element), _) => Shape::Seq(of(element)?.into()),
        (Type::Set(member), _) => Shape::Set(of(member)?.into()),
        (Type::Map(_), _) => Shape::Map(tuple(ty.parts())?.into()),
        (Type::Tuple(parts), _) => tuple(parts)?,
        (_, Some(TypeBody::Record(fields))) => Shape::Record(named(theory, fields)?),
        (_, Some(TypeBody::Variant(constructors))) => {
            let mut cases = Vec::new();
            for constructor in constructors {
                let params: Vec<Type> = constructor.params.iter().map(|p| p.ty.clone()).collect();
                cases.push((constructor.name.to_string(), tuple(&params)?));
            }
            Shape::Variant(cases)
        }
        (Type::Var(_), _) => {
            return Err(Error::at(
                span,
                format!("the type {ty} must be known before this can run"),
            )
            .help("call it from a function whose types are all given"));
        }
        _ => {
            return Err(Error::at(span, format!("the type {ty} is declared but never defined"))
                .help("import the theory that defines it"));
        }
    })
}

pub(crate) fn named(theory: &Theory, vars: &[Var]) -> Result<Vec<(String, Shape)>> {
    vars.iter().map(|var| Ok((var.name.to_string(), shape(theory, &var.ty, &var.span)?))).collect()
}

/// A function's input conditions, in parts small enough to name in an error.
pub(crate) fn conditions(theory: &Theory, calls: &CallGraph, conjuncts: &[Term]) -> Vec<Term> {
    let split = |conjunct: &Term| {
        let is_plain_call = conjunct.callee().is_some_and(|name| calls.group(name).is_none())
            && conjunct.args.iter().all(|arg| arg.as_var().is_some());
        match theory.unfold(conjunct).filter(|_| is_plain_call) {
            Some(body) => conditions(theory, calls, body.conjuncts()),
            None => vec![conjunct.clone()],
        }
    };
    conjuncts.iter().flat_map(split).collect()
}

/// A function that is undefined where a condition holds, and else gives a tuple: the values of the
/// variables, which are returned too, for which it fails.
pub(crate) fn refuter(entry: &Function, condition: &Term) -> (Function, Vec<Var>) {
    let (body, vars) = match &condition.op {
        Op::Bind(Binder::Forall, vars) if vars.len() <= clay_values::words::MAX_TUPLE => {
            let ty = Term::tuple(vars.iter().map(Var::term)).ty.clone();
            let failure = Term::and(condition.body().refutation());
            let witness = Term::build(Op::Bind(Binder::Some, vars.clone()), [failure], ty.clone());
            let as_tuple = || Term::build(Op::Tuple, [witness.clone()], Type::tuple([ty]));
            let witness = if vars.len() == 1 { as_tuple() } else { witness };
            (
                Term::conditional(condition.clone(), Term::undefined(&witness.ty), witness),
                vars.to_vec(),
            )
        }
        _ => (
            Term::conditional(condition.clone(), Term::undefined(&Type::Int), Term::int(0)),
            vec![],
        ),
    };
    let name = "REFUTE-INPUT".into();
    (Function::new(name, entry.params.clone(), body.ty.clone(), body, &condition.span), vars)
}
