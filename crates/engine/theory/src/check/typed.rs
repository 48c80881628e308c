//! Checks that the types written in a term still fit together, after a step has rebuilt it.

use crate::Theory;
use clay_syntax::{Binder, Error, Function, Name, Op, Result, Term, Type, TypeSubst, Var};

pub(crate) fn function(theory: &Theory, function: &Function) -> Result<()> {
    let mut scope = function.params.clone();
    function.terms().try_for_each(|term| check(theory, term, &mut scope))?;
    let conditions = function.requires.iter().map(|condition| (condition, &Type::Bool));
    let values = function.returns.iter().chain(&function.body);
    let mut expected = conditions.chain(values.map(|value| (value, &function.result.ty)));
    match expected.find(|(term, ty)| term.ty != **ty) {
        Some((term, ty)) => Err(Error::at(&term.span, format!("expected {ty}, found {}", term.ty))),
        None => Ok(()),
    }
}

fn check(theory: &Theory, term: &Term, scope: &mut Vec<Var>) -> Result<()> {
    scope.extend_from_slice(term.bound());
    term.args.iter().try_for_each(|arg| check(theory, arg, scope))?;
    scope.truncate(scope.len() - term.bound().len());
    let message = match term.as_var().map(|name| scope.iter().rfind(|var| var.name == *name)) {
        Some(None) => format!("`{term}` is not in scope"),
        Some(Some(var)) if var.ty != term.ty => format!("`{term}` is {}, not {}", var.ty, term.ty),
        None if !fits(theory, term) => format!("the types in {term} do not fit"),
        _ => return Ok(()),
    };
    Err(Error::at(&term.span, message))
}

/// Whether a term's type is the one that its operator gives for the types of its arguments.
fn fits(theory: &Theory, term: &Term) -> bool {
    let ty = &term.ty;
    let args = Vec::from_iter(term.args.iter().map(|arg| arg.ty.clone()));
    let types = |vars: &[Var]| Vec::from_iter(vars.iter().map(|var| var.ty.clone()));
    let applies = |params: &[Type], result: &Type| {
        let mut chosen = TypeSubst::new();
        let mut pairs = params.iter().zip(&args).chain([(result, ty)]);
        params.len() == args.len() && pairs.all(|(param, arg)| param.matches(arg, &mut chosen))
    };
    let field = |record: &Type, name: &Name| {
        theory.fields(record).iter().find(|field| field.name == *name).map(|field| &field.ty)
    };
    // Whether the one lambda among its arguments has variables of these types.
    let lambda_takes = |params: &[Option<&Type>]| {
        let lambda = term.args.iter().find(|arg| arg.binder() == Some(&Binder::Lambda));
        lambda
            .map_or(&[][..], Term::bound)
            .iter()
            .map(|var| Some(&var.ty))
            .eq(params.iter().copied())
    };
    let all_are = |expected: &Type, found: &[Type]| found.iter().all(|arg| arg == expected);
    match (&term.op, &args[..]) {
        (Op::Var(_) | Op::Undefined | Op::Bool(_) | Op::Int(_) | Op::Real(_), []) => true,
        (Op::Call(name), _) => {
            let callee = theory.functions.get(name);
            callee.is_some_and(|callee| applies(&types(&callee.params), &callee.result.ty))
        }
        (Op::Construct(name), _) => theory
            .constructor(name)
            .is_some_and(|(made, case)| applies(&types(&case.params), &made)),
        (Op::Prim(prim), _) => applies(prim.params(), prim.result()),
        (Op::Defined, [_]) => *ty == Type::Bool,
        (Op::Not | Op::And | Op::Or | Op::Implies, _) => *ty == Type::Bool && all_are(ty, &args),
        (Op::If, [Type::Bool, branches @ ..]) | (Op::Case, [_, branches @ ..]) => {
            all_are(ty, branches)
        }
        (Op::Tuple, _) => *ty == Type::tuple(args.clone()),
        (Op::Project(index), [Type::Tuple(parts)]) => parts.get(index - 1) == Some(ty),
        (Op::Record(_), _) => types(theory.fields(ty)) == args,
        (Op::Update(names), [record, values @ ..]) => {
            record == ty && names.iter().map(|name| field(ty, name)).eq(values.iter().map(Some))
        }
        (Op::Field(name), [record]) => field(record, name) == Some(ty),
        (Op::Seq | Op::Set, _) => ty.element().is_some_and(|element| all_are(element, &args)),
        (Op::Map, _) => args.iter().all(|entry| entry.parts() == ty.parts()),
        (Op::Let, [value, body]) => body == ty && lambda_takes(&[Some(value)]),
        (Op::Image, [value, source]) => {
            ty.element() == Some(value) && lambda_takes(&[source.element()])
        }
        (Op::Filter, [Type::Bool, source]) => source == ty && lambda_takes(&[source.element()]),
        (Op::Reduce, [total, source, start @ ..]) => {
            total == ty && all_are(ty, start) && lambda_takes(&[Some(ty), source.element()])
        }
        (Op::Bind(Binder::Lambda | Binder::Arm(_), _), [body]) => body == ty,
        (Op::Bind(Binder::Forall | Binder::Exists, _), [Type::Bool]) => *ty == Type::Bool,
        (Op::Bind(Binder::Some | Binder::First, vars), [Type::Bool]) => {
            *ty == Term::tuple(Var::terms(vars)).ty
        }
        (Op::Bind(Binder::MapOf, _), [entry, Type::Bool]) => entry.parts() == ty.parts(),
        (Op::Bind(..), [element, Type::Bool]) => ty.element() == Some(element),
        _ => false,
    }
}
