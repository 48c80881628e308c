//! A total over a set or a map is what its members contribute, each on its own.
//!
//! So it changes by the contributions of those that come and go. If `F(S)` is `sum([W(X) | X in S])`, then
//! `F(S less Y)` is `F(S) - F(S intersect {Y})`, which is `F(S) - (if Y in S then W(Y) else 0)`.

use crate::aggregates::integers::{minus, plus, with_value};
use crate::sums::Sum;
use clay_syntax::{Binder, Former, Op, Prim, Reduce, Term, Type, Var};
use clay_theory::Theory;

/// The other tests of `[E | X in COLLECTION & ...]`, or of the same over the keys of a map, if it has no
/// further use for the collection but `COLLECTION(X)`.
pub(crate) fn member_wise(former: &Term, collection: &Var) -> Option<Term> {
    let Former { vars: [var], element, condition } = former.as_former()? else { return None };
    let (members, without_lookups) = match collection.ty {
        Type::Set(_) => (collection.term(), None),
        Type::Map(_) => {
            let lookup = Term::prim(Prim::Lookup, [collection.term(), var.term()]);
            (Term::prim(Prim::Keys, [collection.term()]), Some(lookup))
        }
        _ => return None,
    };
    let (generator, tests) = condition.conjuncts().split_first()?;
    let tests = Term::and(tests.to_vec());
    let uses_it = |part: &Term| match &without_lookups {
        Some(lookup) => {
            part.replace(lookup, &Term::undefined(&lookup.ty)).mentions(&collection.name)
        }
        None => part.mentions(&collection.name),
    };
    (*generator == Term::member(var.term(), members) && !uses_it(&tests) && !uses_it(element))
        .then_some(tests)
}

/// A term with `new` for a collection, given that its value with the collection itself is `old`.
pub(crate) fn changed(
    theory: &Theory,
    term: &Term,
    collection: &Var,
    new: &Term,
    old: &Term,
) -> Option<Term> {
    let total = Total::of(&unfolded(theory, term), collection)?;
    let whole = collection.term();
    let unless = |test: Term, amount: Term| Term::conditional(test, Term::int(0), amount);
    let is_absent = |member: &Term, set: Term| Term::member(member.clone(), set).negated();
    let of_key = |key: &Term| {
        let value = Term::prim(Prim::Lookup, [whole.clone(), key.clone()]);
        unless(is_absent(key, Term::prim(Prim::Keys, [whole.clone()])), total.of_entry(key, &value))
    };
    let (Op::Prim(change), [changed, operand, more @ ..]) = (&new.op, &new.args[..]) else {
        return None;
    };
    Some(match (change, more) {
        _ if *changed != whole => return None,
        (Prim::With, _) => plus(
            old,
            &unless(Term::member(operand.clone(), whole.clone()), total.of_member(operand)),
        ),
        (Prim::Less, _) => {
            minus(old, &unless(is_absent(operand, whole.clone()), total.of_member(operand)))
        }
        (Prim::Difference, _) => {
            minus(old, &total.over(operand, |member| Term::member(member, whole.clone())))
        }
        (Prim::Union, _) => {
            plus(old, &total.over(operand, |member| is_absent(&member, whole.clone())))
        }
        (Prim::LessKey, _) => minus(old, &of_key(operand)),
        (Prim::Put, [value]) => {
            plus(&minus(old, &of_key(operand)), &total.of_entry(operand, value))
        }
        _ => return None,
    })
}

/// What one member contributes.
struct Total<'a> {
    collection: &'a Var,
    member: Var,
    amount: Term,
}

impl<'a> Total<'a> {
    /// A sum, or the size of a set of some of the members.
    fn of(term: &Term, collection: &'a Var) -> Option<Self> {
        let (source, function) = match term.as_reduce() {
            Some(Reduce { function, collection: source, start: Some(start) })
                if !start.mentions(&collection.name) =>
            {
                (source, Some(function))
            }
            _ if term.is_prim(Prim::Count) || term.is_prim(Prim::Length) => (term.operand(), None),
            _ => return None,
        };
        let source = match source.ty.element() {
            Some(ty) if *source == collection.term() && matches!(source.ty, Type::Set(_)) => {
                let member =
                    Var::new(collection.name.fresh(|name| term.uses_name(name)), ty.clone());
                let generator = Term::member(member.term(), source.clone());
                Term::set_of(std::slice::from_ref(&member), member.term(), generator)
            }
            _ => source.clone(),
        };
        let tests = member_wise(&source, collection)?;
        let member = source.bound().first()?.clone();
        if source.binder() != Some(&Binder::SeqOf) && *source.element() != member.term() {
            return None;
        }
        let amount = match function {
            Some(function) if function.mentions(&collection.name) => return None,
            Some(function) => added(function, source.element())?,
            None => Term::int(1),
        };
        Some(Self { collection, member, amount: Term::conditional(tests, amount, Term::int(0)) })
    }

    fn of_member(&self, member: &Term) -> Term {
        with_value(&self.amount, &self.member, member)
    }

    fn of_entry(&self, key: &Term, value: &Term) -> Term {
        let lookup = Term::prim(Prim::Lookup, [self.collection.term(), self.member.term()]);
        let stand_in = Var::new("@VALUE".into(), value.ty.clone());
        let amount = self.amount.replace(&lookup, &stand_in.term());
        amount.assign(&[self.member.clone(), stand_in], &[key.clone(), value.clone()])
    }

    /// Of those members of another set that pass a test.
    fn over(&self, set: &Term, test: impl Fn(Term) -> Term) -> Term {
        let is_taken = |name: &_| {
            set.uses_name(name) || self.amount.uses_name(name) || *name == self.collection.name
        };
        let member = self.member.renamed(self.member.name.fresh(is_taken));
        let so_far =
            Var::new(member.name.fresh(|name| is_taken(name) || *name == member.name), Type::Int);
        let amount =
            Term::conditional(test(member.term()), self.of_member(&member.term()), Term::int(0));
        let function = Term::lambda(&[so_far.clone(), member], plus(&so_far.term(), &amount));
        Term::build(Op::Reduce, [function, set.clone(), Term::int(0)], Type::Int)
    }
}

/// What `lambda (A, B) A + E` adds for an element.
fn added(function: &Term, element: &Term) -> Option<Term> {
    let so_far = function.bound().first().filter(|var| var.ty == Type::Int)?;
    let amount = Sum::of(&minus(function.body(), &so_far.term())).to_term()?;
    let is_plain = !amount.mentions(&so_far.name);
    is_plain.then(|| with_value(&amount, &function.bound()[1], element))
}

/// Without the calls at its top, up to some depth, since one may be recursive.
fn unfolded(theory: &Theory, term: &Term) -> Term {
    const MAX_DEPTH: usize = 8;
    let bodies = std::iter::successors(Some(term.clone()), |term| theory.unfold(term));
    bodies.take(MAX_DEPTH).last().expect("there is the term itself")
}
