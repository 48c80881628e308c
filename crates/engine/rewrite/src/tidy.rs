//! Rewrites that need no law and no context, and never add work.
//!
//! They turn `if true then <N + 1 - 1, 2>.1 else 0` into `N`. Each must mind undefined values:
//! `<N, first(S)>.1` is not `N`, since it is undefined where `S` is empty.

use crate::Reason;
use crate::linear::Linear;
use clay_syntax::{
    Binder, Case, Former, If, Name, Op, Prim, Reduce, Term, Traversal, Type, Update, Var,
};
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
        let has_opposites = || args.iter().filter_map(Term::as_not).any(|atom| args.contains(atom));
        Some(match (&term.op, args) {
            (Op::And | Op::Or, _) if has_opposites() => Term::bool(term.op == Op::Or),
            (Op::And, _) => Term::and(args.to_vec()),
            (Op::Or, _) => Term::or(args.to_vec()),
            (Op::Not, [operand]) => operand.negated(),
            (Op::Implies, [premise, claim]) => Term::implies(premise.clone(), claim.clone()),
            (Op::If, [test, yes, no]) => match yes.as_if() {
                Some(inner) if inner.test.alike(test) => {
                    term.with_args([test, inner.yes, no].map(Term::clone))
                }
                _ => Term::conditional(test.clone(), yes.clone(), no.clone()),
            },
            (Op::Defined, [value]) if is_defined(value) => Term::bool(true),
            (op, _) if op.is_strict() && args.iter().any(|arg| arg.op == Op::Undefined) => {
                Term::undefined(&term.ty)
            }
            (Op::Prim(Prim::Equal), [left, right]) => equation(left, right)?,
            (Op::Project(_) | Op::Field(_), [whole])
                if is_written_out(whole) && is_defined(whole) =>
            {
                selected(term, whole)?
            }
            (Op::Prim(Prim::InSet), [member, set]) if member.as_var().is_some() => {
                condition_for(member, set)?
            }
            (Op::Let, [value, scope]) if value.op == Op::Tuple => by_components(value, scope)?,
            (Op::Case, _) => self.known_case(term)?,
            (Op::Bind(Binder::Exists, vars), [body]) => Term::exists(vars, body.clone()),
            (Op::Bind(Binder::Forall, vars), [body]) => Term::forall(vars, body.clone()),
            (Op::Bind(Binder::Some | Binder::First, _), [body])
                if body.as_bool() == Some(false) =>
            {
                Term::undefined(&term.ty)
            }
            (Op::Bind(Binder::SetOf, _), _) => former_as_listing(term, Op::Set)?,
            (Op::Bind(Binder::SeqOf, _), _) => former_as_listing(term, Op::Seq)?,
            (Op::Prim(Prim::Union), [set, empty] | [empty, set]) if empty.is_empty_listing() => {
                set.clone()
            }
            _ => return None,
        })
    }

    /// The arm that is taken, where the subject is an application of a constructor.
    fn known_case(&self, term: &Term) -> Option<Term> {
        let Case { subject, arms, otherwise } = term.as_case()?;
        let Op::Construct(name) = &subject.op else { return None };
        let is_taken = |arm: &&Term| matches!(arm.binder(), Some(Binder::Arm(own)) if own == name);
        match (arms.iter().find(is_taken), otherwise) {
            (Some(arm), _) => Some(bind(arm, &subject.args)),
            (None, Some(otherwise)) => self.totality.is_defined(subject).then(|| otherwise.clone()),
            (None, None) => Some(Term::undefined(&term.ty)),
        }
    }

    /// An operation on a collection that is undefined, or that is written out and has at most one element.
    fn on_literal(&self, term: &Term) -> Option<Term> {
        use Prim::{Count, Greatest, GreatestElement, Least, LeastElement};
        let undefined = || Term::undefined(&term.ty);
        match (&term.op, &term.args[..]) {
            (Op::Let | Op::Case, [value, ..])
            | (Op::Image | Op::Filter | Op::Reduce, [_, value, ..])
                if value.op == Op::Undefined =>
            {
                Some(undefined())
            }
            (Op::Prim(Count), [set]) => {
                let size = at_most_one(set)?.len();
                self.totality.is_defined(set).then(|| Term::int(size as i64))
            }
            (Op::Prim(LeastElement | GreatestElement | Least | Greatest), [collection]) => {
                Some(at_most_one(collection)?.first().cloned().unwrap_or_else(undefined))
            }
            (Op::Image | Op::Filter, _) => self.short_traversal(term),
            (Op::Reduce, _) => short_reduction(term.as_reduce()?, &term.ty),
            _ => None,
        }
    }

    /// `image` or `filter` of at most one element.
    fn short_traversal(&self, term: &Term) -> Option<Term> {
        let Traversal { function, collection } = term.as_traversal()?;
        let elements = at_most_one(collection)?;
        let listing = |elements: &[Term]| {
            Term::new(collection.op.clone(), elements.to_vec(), term.ty.clone(), &term.span)
        };
        match (&term.op, elements) {
            (_, []) => Some(listing(&[])),
            (Op::Image, _) if self.totality.is_defined(collection) => {
                Some(listing(&[bind(function, elements)]))
            }
            (Op::Filter, [only]) if only.as_var().is_some() => {
                Some(Term::conditional(bind(function, elements), listing(elements), listing(&[])))
            }
            _ => None,
        }
    }

    /// Evaluates a built-in on constants, or shortens a sum.
    fn arithmetic(&self, term: &Term) -> Option<Term> {
        let Op::Prim(prim) = term.op else { return None };
        if let Some(value) =
            fold_constants(prim, &Vec::from_iter(term.args.iter().map(|arg| &arg.op)))
        {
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

/// What an equation comes to, if its sides are the same or are both put together from parts.
fn equation(left: &Term, right: &Term) -> Option<Term> {
    match (&left.op, &right.op) {
        _ if left.alike(right) => Some(left.defined()),
        (Op::Construct(a), Op::Construct(b)) if a != b => Some(Term::bool(false)),
        (Op::Tuple, Op::Tuple) | (Op::Construct(_), Op::Construct(_)) => {
            let pairs = left.args.iter().zip(&right.args);
            Some(Term::and(pairs.map(|(a, b)| Term::equal(a.clone(), b.clone()))))
        }
        _ => None,
    }
}

fn is_written_out(term: &Term) -> bool {
    matches!(term.op, Op::Tuple | Op::Record(_) | Op::Update(_))
}

/// The component or the field that a selection takes from a tuple or a record that is written out.
fn selected(selection: &Term, whole: &Term) -> Option<Term> {
    let value_of = |name: &Name, fields: &[Name], values: &[Term]| {
        fields.iter().position(|field| field == name).map(|i| values[i].clone())
    };
    match (&selection.op, &whole.op) {
        (Op::Project(number), Op::Tuple) => whole.args.get(number - 1).cloned(),
        (Op::Field(name), Op::Record(fields)) => value_of(name, fields, &whole.args),
        (Op::Field(name), _) => {
            let Update { record, fields, values } = whole.as_update()?;
            value_of(name, fields, values).or_else(|| Some(selection.with_args([record.clone()])))
        }
        _ => None,
    }
}

/// A former that has no element or at most one, as a listing with this operator.
fn former_as_listing(former: &Term, op: Op) -> Option<Term> {
    let Former { vars, element, condition } = former.as_former()?;
    let listing = |elements: &[Term]| {
        Term::new(op.clone(), elements.to_vec(), former.ty.clone(), &former.span)
    };
    let is_simple = element.as_var().is_some()
        || condition.as_bool() == Some(true) && !matches!(element.op, Op::Construct(_));
    if condition.as_bool() == Some(false) {
        Some(listing(&[]))
    } else if vars.is_empty() && is_simple {
        let one = listing(std::slice::from_ref(element));
        Some(Term::conditional(condition.clone(), one, listing(&[])))
    } else {
        None
    }
}

/// The elements of `[]`, `[X]`, `{}` or `{X}`.
fn at_most_one(collection: &Term) -> Option<&[Term]> {
    (collection.is_listing() && collection.args.len() <= 1).then_some(&collection.args)
}

/// `reduce` of at most one element, or of an `if` that chooses between such collections.
fn short_reduction(reduce: Reduce, ty: &Type) -> Option<Term> {
    let Reduce { function, collection, start } = reduce;
    if collection.op == Op::Undefined {
        return Some(Term::undefined(ty));
    }
    let is_cheap_to_copy = start.is_none_or(|start| start.args.is_empty());
    if is_cheap_to_copy && let Some(If { test, yes, no }) = collection.as_if() {
        let of = |collection| short_reduction(Reduce { function, collection, start }, ty);
        return Some(Term::conditional(test.clone(), of(yes)?, of(no)?));
    }
    Some(match (start, at_most_one(collection)?.first()) {
        (None, None) => Term::undefined(ty),
        (Some(only), None) | (None, Some(only)) => only.clone(),
        (Some(start), Some(element)) => bind(function, &[start.clone(), element.clone()]),
    })
}

/// The value of a built-in on constants, if it is a constant or undefined, and does not fault.
pub(crate) fn fold_constants(prim: Prim, args: &[&Op]) -> Option<Op> {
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
    scope.bound().iter().zip(values).rev().fold(scope.body().clone(), |body, (var, value)| {
        let vars = std::slice::from_ref(var);
        let ty = body.ty.clone();
        match value.as_var() {
            Some(_) => body.assign(vars, std::slice::from_ref(value)),
            None => Term::build(Op::Let, [value.clone(), Term::lambda(vars, body)], ty),
        }
    })
}

/// What `{X | (X) P}` asks of a member.
pub(crate) fn condition_for(member: &Term, set: &Term) -> Option<Term> {
    let (Some(Binder::SetOf), [only]) = (set.binder(), set.bound()) else { return None };
    let [element, condition] = set.parts();
    (*element == only.term()).then(|| condition.assign(set.bound(), std::slice::from_ref(member)))
}

/// A `let` for each component of a tuple that is never used whole.
fn by_components(tuple: &Term, scope: &Term) -> Option<Term> {
    let whole = scope.bound().first()?;
    let mut body = scope.body().clone();
    let mut vars = Vec::<Var>::new();
    for component in whole.term().components() {
        let is_taken = |name: &Name| {
            scope.uses_name(name)
                || tuple.uses_name(name)
                || vars.iter().any(|var| var.name == *name)
        };
        let var = Var::new(whole.name.fresh(is_taken), component.ty.clone());
        body = body.replace(&component, &var.term());
        vars.push(var);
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

#[cfg(test)]
mod tests {
    use crate::fixtures::check_tidied;

    #[test]
    fn one_rewrite_makes_way_for_the_next() {
        check_tidied("if 1 < 2 then <N + 1 - 1, 2>.1 else 0", "N");
    }

    #[test]
    fn no_rewrite_drops_what_may_be_undefined() {
        check_tidied("<N, first(S)>.1", "<N, first(S)>.1");
        check_tidied("first(S) - first(S)", "first(S) - first(S)");
        check_tidied("first(S) = first(S)", "DEFINED?(first(S))");
    }

    #[test]
    fn a_loop_over_at_most_one_element_is_no_loop() {
        check_tidied("image(F, [N])", "[F(N)]");
        check_tidied("reduce(+, if P(N) then [N] else [], I)", "if P(N) then I + N else I");
    }
}
