//! Rewrites that need no law and no context, and never add work.

use crate::Reason;
use crate::linear::Linear;
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, Var};
use clay_theory::Totality;
use clay_theory::order::rewrite_in_order;
use clay_values::Value;
use indexmap::IndexSet;

pub struct Tidier<'a> {
    pub totality: &'a Totality,
    /// Variables that the user has asked for, and that are not to be eliminated.
    pub kept: &'a [Name],
    pub used: IndexSet<Reason>,
}

impl<'a> Tidier<'a> {
    pub fn new(totality: &'a Totality, kept: &'a [Name]) -> Self {
        Self { totality, kept, used: IndexSet::new() }
    }

    /// The whole term, from the leaves up.
    pub fn all(&mut self, term: &Term) -> Term {
        rewrite_in_order(term, &mut |part| self.top(&part))
    }

    /// A term whose arguments are tidy already.
    pub fn top(&mut self, term: &Term) -> Term {
        let mut outcome =
            self.logic(term).filter(|new| new != term).map(|new| (new, Reason::LOGIC));
        outcome = outcome.or_else(|| Some((self.on_literal(term)?, Reason::LOGIC)));
        outcome = outcome.or_else(|| Some((self.arithmetic(term)?, Reason::ARITHMETIC)));
        outcome = outcome.or_else(|| Some((self.eliminate(term)?, Reason::ELIMINATION)));
        let Some((new, reason)) = outcome else { return term.clone() };
        self.used.extend([reason.linking(term, &new), reason]);
        self.all(&new)
    }

    fn logic(&self, term: &Term) -> Option<Term> {
        let args = &term.args[..];
        let is_defined = |term: &Term| self.totality.is_defined(term);
        let has_opposites =
            || args.iter().any(|arg| arg.op == Op::Not && args.contains(&arg.args[0]));
        Some(match (&term.op, args) {
            (Op::And | Op::Or, _) if has_opposites() => Term::bool(term.op == Op::Or),
            (Op::And, _) => Term::and(args.to_vec()),
            (Op::Or, _) => Term::or(args.to_vec()),
            (Op::Not, [operand]) => operand.negated(),
            (Op::Implies, [a, b]) => Term::implies(a.clone(), b.clone()),
            (Op::If, [test, a, b]) => match (&a.op, &a.args[..]) {
                (Op::If, [inner, then, _]) if inner.alike(test) => {
                    term.with_args([test, then, b].map(Term::clone))
                }
                _ => Term::conditional(test.clone(), a.clone(), b.clone()),
            },
            (Op::Defined, [value]) if is_defined(value) => Term::bool(true),
            (op, _) if op.is_strict() && args.iter().any(|arg| arg.op == Op::Undefined) => {
                Term::undefined(&term.ty)
            }
            (Op::Prim(Prim::Equal), [a, b]) if a.alike(b) => a.defined(),
            (Op::Prim(Prim::Equal), [a, b]) => match (&a.op, &b.op) {
                (Op::Construct(x), Op::Construct(y)) if x != y => Term::bool(false),
                (Op::Tuple, Op::Tuple) | (Op::Construct(_), Op::Construct(_)) => Term::and(
                    a.args.iter().zip(&b.args).map(|(x, y)| Term::equal(x.clone(), y.clone())),
                ),
                _ => return None,
            },
            (Op::Project(i), [tuple]) if tuple.op == Op::Tuple && is_defined(tuple) => {
                tuple.args[i - 1].clone()
            }
            (Op::Prim(Prim::InSet), [member, set]) if member.as_var().is_some() => {
                condition_for(member, set)?
            }
            (Op::Let, [value, scope]) if value.op == Op::Tuple => {
                return by_components(value, scope);
            }
            (Op::Field(name), [record]) if is_defined(record) => match &record.op {
                Op::Record(names) => {
                    record.args[names.iter().position(|field| field == name)?].clone()
                }
                Op::Update(names) => match names.iter().position(|field| field == name) {
                    Some(i) => record.args[i + 1].clone(),
                    None => term.with_args([record.args[0].clone()]),
                },
                _ => return None,
            },
            (Op::Case, [subject, arms @ ..]) => {
                let Op::Construct(name) = &subject.op else { return None };
                match arms
                    .iter()
                    .find(|arm| !matches!(arm.binder(), Some(Binder::Arm(other)) if other != name))
                {
                    None => Term::undefined(&term.ty),
                    Some(arm) if matches!(arm.binder(), Some(Binder::Arm(_))) => {
                        bind(arm, &subject.args)
                    }
                    Some(otherwise) => is_defined(subject).then(|| otherwise.clone())?,
                }
            }
            (Op::Bind(Binder::Exists, vars), [body]) => Term::exists(vars, body.clone()),
            (Op::Bind(Binder::Forall, vars), [body]) => Term::forall(vars, body.clone()),
            (Op::Bind(Binder::Some | Binder::First, _), [body])
                if body.as_bool() == Some(false) =>
            {
                Term::undefined(&term.ty)
            }
            (Op::Bind(binder @ (Binder::SetOf | Binder::SeqOf), vars), [element, condition]) => {
                let op = if *binder == Binder::SetOf { Op::Set } else { Op::Seq };
                let literal = |elements: &[Term]| {
                    Term::new(op.clone(), elements.to_vec(), term.ty.clone(), &term.span)
                };
                match condition.as_bool() {
                    Some(false) => literal(&[]),
                    truth
                        if vars.is_empty()
                            && (element.as_var().is_some()
                                || truth.is_some() && !matches!(element.op, Op::Construct(_))) =>
                    {
                        Term::conditional(condition.clone(), literal(&args[..1]), literal(&[]))
                    }
                    _ => return None,
                }
            }
            (Op::Prim(Prim::Union), [set, empty] | [empty, set])
                if empty.op == Op::Set && empty.args.is_empty() =>
            {
                set.clone()
            }
            _ => return None,
        })
    }

    /// A traversal of a collection that is written out, and has at most one element.
    fn on_literal(&self, term: &Term) -> Option<Term> {
        let collection =
            term.args.get(usize::from(matches!(term.op, Op::Image | Op::Filter | Op::Reduce)))?;
        if collection.op == Op::Undefined
            && matches!(term.op, Op::Image | Op::Filter | Op::Reduce | Op::Let | Op::Case)
        {
            return Some(Term::undefined(&term.ty));
        } else if term.op == Op::Reduce
            && collection.op == Op::If
            && term.args.get(2).is_none_or(|start| start.args.is_empty())
        {
            let on = |branch: &Term| {
                self.on_literal(&term.with_args(
                    [&term.args[..1], std::slice::from_ref(branch), &term.args[2..]].concat(),
                ))
            };
            return Some(Term::conditional(
                collection.args[0].clone(),
                on(&collection.args[1])?,
                on(&collection.args[2])?,
            ));
        }
        let elements = Some(&collection.args[..])
            .filter(|all| matches!(collection.op, Op::Seq | Op::Set) && all.len() <= 1)?;
        let literal = |elements: &[Term]| {
            Term::new(collection.op.clone(), elements.to_vec(), term.ty.clone(), &term.span)
        };
        let is_defined = self.totality.is_defined(collection);
        Some(match (&term.op, elements, term.args.get(2)) {
            (Op::Prim(Prim::Count), ..) if is_defined => Term::int(elements.len() as i64),
            (
                Op::Prim(Prim::LeastElement | Prim::GreatestElement | Prim::Least | Prim::Greatest),
                ..,
            )
            | (Op::Reduce, _, None) => {
                elements.first().cloned().unwrap_or_else(|| Term::undefined(&term.ty))
            }
            (Op::Image | Op::Filter, [], _) => literal(&[]),
            (Op::Image, _, _) if is_defined => literal(&[bind(&term.args[0], elements)]),
            (Op::Filter, [only], _) if only.as_var().is_some() => {
                Term::conditional(bind(&term.args[0], elements), literal(elements), literal(&[]))
            }
            (Op::Reduce, [], Some(start)) => start.clone(),
            (Op::Reduce, [only], Some(start)) => {
                bind(&term.args[0], &[start.clone(), only.clone()])
            }
            _ => return None,
        })
    }

    /// Evaluates a built-in on constants, or shortens a sum.
    fn arithmetic(&self, term: &Term) -> Option<Term> {
        let Op::Prim(prim) = term.op else { return None };
        if let Some(value) = fold(prim, &Vec::from_iter(term.args.iter().map(|arg| &arg.op))) {
            return Some(Term::new(value, [], term.ty.clone(), &term.span));
        }
        if !matches!(prim, Prim::Add | Prim::Subtract | Prim::Negate | Prim::Multiply) {
            return None;
        }
        let sum = Linear::of(term).to_term()?;
        let keeps =
            |part: &Term| self.totality.is_defined(part) || sum.subterms().any(|kept| kept == part);
        let mut leaves = summands(term).into_iter();
        (sum.subterms().count() < term.subterms().count() && leaves.all(keeps))
            .then(|| sum.with_span(&term.span))
    }
}

/// The value of a built-in on constants, if it is a constant or undefined, and does not fault.
pub(crate) fn fold(prim: Prim, args: &[&Op]) -> Option<Op> {
    let value = |op: &&Op| match op {
        Op::Bool(value) => Some(Value::Bool(*value)),
        Op::Int(n) => Some(Value::Int(*n)),
        Op::Real(x) => Some(Value::Real(*x)),
        _ => None,
    };
    let values: Vec<Value> = args.iter().map(value).collect::<Option<_>>()?;
    if matches!(prim.result(), Type::Seq(_) | Type::Set(_)) {
        return None;
    }
    match prim.apply(&Vec::from_iter(&values)).ok()? {
        Value::Bool(value) => Some(Op::Bool(value)),
        Value::Int(n) => Some(Op::Int(n)),
        Value::Real(x) => Some(Op::Real(x)),
        _ => Some(Op::Undefined),
    }
}

/// The body of a lambda or an arm, with a `let` for each value that is more than a name.
pub fn bind(scope: &Term, values: &[Term]) -> Term {
    let scope = scope.avoiding(|name| values.iter().any(|value| value.mentions(name)));
    scope.bound().iter().zip(values).rev().fold(scope.args[0].clone(), |body, (var, value)| {
        let (vars, ty) = (std::slice::from_ref(var), body.ty.clone());
        match value.as_var() {
            Some(_) => body.assign(vars, std::slice::from_ref(value)),
            None => Term::build(Op::Let, [value.clone(), Term::lambda(vars, body)], ty),
        }
    })
}

/// What `{X | (X) P}` asks of a member.
pub(crate) fn condition_for(member: &Term, set: &Term) -> Option<Term> {
    let (Some(Binder::SetOf), [only]) = (set.binder(), set.bound()) else { return None };
    (set.args[0] == only.term())
        .then(|| set.args[1].assign(set.bound(), std::slice::from_ref(member)))
}

/// A `let` for each component of a tuple that is never used whole.
fn by_components(tuple: &Term, scope: &Term) -> Option<Term> {
    let (whole, mut body, mut vars) = (&scope.bound()[0], scope.args[0].clone(), Vec::<Var>::new());
    for component in whole.term().components() {
        let is_taken = |name: &Name| {
            scope.uses_name(name)
                || tuple.uses_name(name)
                || vars.iter().any(|var| var.name == *name)
        };
        vars.push(Var::new(whole.name.fresh(is_taken), component.ty.clone()));
        body = body.replace(&component, &vars[vars.len() - 1].term());
    }
    (!body.mentions(&whole.name)).then(|| bind(&Term::lambda(&vars, body), &tuple.args))
}

fn summands(term: &Term) -> Vec<&Term> {
    match term.op {
        Op::Prim(Prim::Add | Prim::Subtract | Prim::Negate | Prim::Multiply) => {
            term.args.iter().flat_map(summands).collect()
        }
        _ => vec![term],
    }
}
