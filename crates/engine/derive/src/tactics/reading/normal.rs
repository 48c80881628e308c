//! The normal form of a formula about a solution `Z`.
//!
//! Negations stand on atoms, and what is said of sets is said of their members. A count or a sum is
//! compared only by `>=`. Each rewrite keeps the meaning where a part is undefined, too.
//!
//! ```text
//! ~(NEXT(V) subset Z)               DEFINED?(NEXT(V)) => ex (X) (X in NEXT(V) & ~(X in Z))
//! size(NEXT intersect Z) <= K       ~(size({X | X in NEXT & X in Z}) >= K + 1)
//! ```

use super::Reader;
use clay_syntax::{Binder, Former, If, Op, Prim, Term, Traversal, Type, Var};
use std::slice;

impl Reader {
    /// The formula if `truth`, and otherwise its negation.
    pub fn normal(&self, formula: &Term, truth: bool) -> Term {
        let parts = || formula.args.iter().map(|part| self.normal(part, truth));
        match &formula.op {
            Op::Not => self.normal(formula.operand(), !truth),
            Op::And | Op::Or if (formula.op == Op::And) == truth => Term::and(parts()),
            Op::And | Op::Or => Term::or(parts()),
            Op::Implies => {
                let [premise, claim] = formula.parts();
                self.normal(&Term::or([premise.negated(), claim.clone()]), truth)
            }
            Op::Bind(binder @ (Binder::Forall | Binder::Exists), vars) => {
                match (*binder == Binder::Exists) == truth {
                    true => Term::exists(vars, self.normal(formula.body(), truth)),
                    false => self.universal(vars, &self.normal(formula.body(), truth)),
                }
            }
            _ => match self.varies(formula).then(|| self.spelt_out(formula)).flatten() {
                Some(plainer) => self.normal(&plainer, truth),
                None if truth => formula.clone(),
                None => self.opposite(formula).unwrap_or_else(|| formula.negated()),
            },
        }
    }

    /// `fa (vars) (PREMISE => CLAIM)`, where only the claim depends on the solution.
    fn universal(&self, vars: &[Var], body: &Term) -> Term {
        let (claims, excuses) = self.partition(body.disjuncts());
        let premise = Term::and(excuses.iter().map(|excuse| self.normal(excuse, false)));
        Term::forall(vars, Term::implies(premise, Term::or(claims)))
    }

    /// The negation of a comparison of defined values.
    fn opposite(&self, atom: &Term) -> Option<Term> {
        let opposite = match atom.op {
            Op::Prim(Prim::Equal) => Prim::Unequal,
            Op::Prim(Prim::Unequal) => Prim::Equal,
            Op::Prim(Prim::Below) => Prim::AtLeast,
            Op::Prim(Prim::AtLeast) => Prim::Below,
            Op::Prim(Prim::Above) => Prim::AtMost,
            Op::Prim(Prim::AtMost) => Prim::Above,
            _ => return None,
        };
        let is_plain = |side: &Term| !self.varies(side) && self.totality.is_defined(side);
        atom.args.iter().all(is_plain).then(|| atom.with_op(Op::Prim(opposite)))
    }

    /// An atom in terms of simpler ones.
    fn spelt_out(&self, atom: &Term) -> Option<Term> {
        let either = |test: &Term, yes: Term, no: Term| {
            Term::or([Term::and([test.clone(), yes]), Term::and([test.negated(), no])])
        };
        if let Some(If { test, yes, no }) = atom.as_if() {
            return Some(either(test, yes.clone(), no.clone()));
        }
        let subset = |a: &Term, b: &Term| Term::prim(Prim::Subset, [a.clone(), b.clone()]);
        let Op::Prim(prim) = atom.op else { return None };
        match (prim, &atom.args[..]) {
            (Prim::Equal, [a, b]) if a.ty == Type::Bool => Some(either(a, b.clone(), b.negated())),
            (Prim::Equal, [a, b]) if matches!(a.ty, Type::Set(_)) => {
                Some(Term::and([subset(a, b), subset(b, a)]))
            }
            (Prim::Unequal, [a, b]) if matches!(a.ty, Type::Set(_)) => {
                let differ = Term::equal(a.clone(), b.clone()).negated();
                Some(Term::and([self.existence(a), self.existence(b), differ]))
            }
            (Prim::Subset, [part, whole]) => {
                let (vars, member, condition) = self.members(part, atom);
                let claim = Term::implies(condition, Term::member(member, whole.clone()));
                let is_there = if part.as_former().is_some() { whole } else { part };
                let guards = [self.existence(is_there), self.existence(whole)];
                Some(Term::and(guards.into_iter().chain([Term::forall(&vars, claim)])))
            }
            (Prim::EmptySet, [set]) => {
                let (vars, _, condition) = self.members(set, atom);
                Some(Term::and([self.existence(set), Term::exists(&vars, condition).negated()]))
            }
            (Prim::InSet | Prim::InSeq, [member, collection]) => {
                let condition = self.membership(member, collection)?;
                Some(Term::and([self.existence(collection), condition]))
            }
            (_, [a, b]) if a.ty == Type::Int => self.by_thresholds(prim, a, b),
            _ => None,
        }
    }

    /// Variables, a term of them that runs through a set, and the condition on them.
    fn members(&self, set: &Term, around: &Term) -> (Vec<Var>, Term, Term) {
        let set = set.avoiding(|name| around.mentions(name));
        if let Some(Former { vars, element, condition }) = set.as_former() {
            return (vars.to_vec(), element.clone(), condition.clone());
        }
        let ty = set.ty.element().expect("it is a set");
        let member = self.fresh("X", ty, slice::from_ref(around));
        let condition = Term::member(member.term(), set.clone());
        (vec![member.clone()], member.term(), condition)
    }

    /// What a collection that is built from the solution asks of a member, given that it is defined.
    fn membership(&self, member: &Term, collection: &Term) -> Option<Term> {
        if !self.varies(collection) {
            return None;
        }
        let within = |set: &Term| Term::member(member.clone(), set.clone());
        let is = |other: &Term| Term::equal(member.clone(), other.clone());
        let both = [member.clone(), collection.clone()];
        Some(match (&collection.op, &collection.args[..]) {
            (Op::Prim(Prim::Union), [a, b]) => Term::or([within(a), within(b)]),
            (Op::Prim(Prim::Intersect), [a, b]) => Term::and([within(a), within(b)]),
            (Op::Prim(Prim::Difference), [a, b]) => Term::and([within(a), within(b).negated()]),
            (Op::Prim(Prim::With), [set, x]) => Term::or([within(set), is(x)]),
            (Op::Prim(Prim::Less), [set, x]) => Term::and([within(set), is(x).negated()]),
            (Op::Prim(Prim::Elements), [sequence]) => within(sequence),
            (Op::Prim(Prim::Subseq), [sequence, first, last]) => {
                let at = self.fresh("J", &Type::Int, &both);
                let span = Term::prim(Prim::SetInterval, [first.clone(), last.clone()]);
                let element = Term::prim(Prim::At, [sequence.clone(), at.term()]);
                let condition = Term::and([Term::member(at.term(), span), is(&element)]);
                Term::exists(&[at], condition)
            }
            (Op::Filter, _) => {
                let Traversal { function, collection } = collection.as_traversal()?;
                Term::and([within(collection), function.apply(slice::from_ref(member))])
            }
            (Op::Bind(Binder::SetOf, _), _) => {
                let (vars, element, condition) = self.members(collection, member);
                self.tidied(&Term::exists(&vars, Term::and([is(&element), condition])))
            }
            _ => return None,
        })
    }

    /// That a set is defined, said of its operands where it is built from others.
    fn existence(&self, set: &Term) -> Term {
        match set.op {
            Op::Prim(prim) if !prim.is_partial() => {
                Term::and(set.args.iter().map(|operand| self.existence(operand)))
            }
            _ => self.totality.guard(set),
        }
    }

    /// A comparison of a count or a sum with a limit that does not depend on the solution.
    fn by_thresholds(&self, prim: Prim, a: &Term, b: &Term) -> Option<Term> {
        let is_mirrored = !self.varies(a);
        let (written, limit) = if is_mirrored { (b, a) } else { (a, b) };
        if self.varies(limit) || !(written.is_prim(Prim::Count) || written.op == Op::Reduce) {
            return None;
        }
        let (guard, total) = match written.as_prim(Prim::Count) {
            Some([set]) if set.as_former().is_none() => {
                let (vars, member, condition) = self.members(set, written);
                let former = Term::set_of(&vars, member, self.normal(&condition, true));
                (self.existence(set), Term::prim(Prim::Count, [former]))
            }
            _ => (Term::bool(true), written.clone()),
        };
        let at_least = |limit: Term| Term::prim(Prim::AtLeast, [total.clone(), limit]);
        let reaches = at_least(limit.clone());
        let exceeds = at_least(Term::prim(Prim::Add, [limit.clone(), Term::int(1)]));
        let not = |test: &Term| Term::and([self.totality.guard(limit), test.negated()]);
        let formula = match (prim, is_mirrored) {
            (Prim::AtLeast, false) if total == *written => return None,
            (Prim::AtLeast, false) | (Prim::AtMost, true) => reaches,
            (Prim::Above, false) | (Prim::Below, true) => exceeds,
            (Prim::AtMost, false) | (Prim::AtLeast, true) => not(&exceeds),
            (Prim::Below, false) | (Prim::Above, true) => not(&reaches),
            (Prim::Equal, _) => Term::and([reaches, exceeds.negated()]),
            (Prim::Unequal, _) => Term::or([not(&reaches), exceeds]),
            _ => return None,
        };
        Some(Term::and([guard, formula]))
    }
}
