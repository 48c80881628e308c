//! `reduce`. One that adds, or takes the greatest, or tests every element, is read as saying just that.

use super::formers::in_order;
use super::{Encoded, Encoder, Meaning, Scope};
use crate::logic::{Id, Quantifier};
use clay_syntax::{Binder, If, Name, Op, Prim, Reduce, Term, Type, Var};

impl Encoder<'_> {
    pub(super) fn reduce(&mut self, term: &Term, scope: &Scope) -> Encoded {
        let Reduce { function, collection, start } = term.as_reduce().expect("it is one");
        let function = function.avoiding(|name| collection.mentions(name));
        let [so_far, element] = function.bound() else { unreachable!("it was type-checked") };
        let step = Step { so_far, element, body: function.body() };
        if let Some(plainer) = step.as_extreme(collection, start) {
            return self.term(&plainer, scope);
        }
        let Some(start) = start else {
            let elements = in_order(collection);
            let [rest, first] =
                [Prim::Rest, Prim::First].map(|prim| Term::prim(prim, [elements.clone()]));
            return self.term(&term.with_args([function, rest, first]), scope);
        };
        if let Some(plainer) = step.as_quantifier(collection, start) {
            return self.term(&plainer, scope);
        }
        let start = self.term(start, scope);
        match step.increment(step.body) {
            Some(increment) => {
                let added = self.sum_over(collection, element, &increment, scope);
                let value = self.logic.combine([(start.value, 1), (added.value, 1)], 0);
                self.provided([start.defined, added.defined], Encoded::total(value))
            }
            None => self.fold(&function, start, &in_order(collection), scope),
        }
    }

    fn fold(&mut self, function: &Term, start: Encoded, elements: &Term, scope: &Scope) -> Encoded {
        let fold = Meaning::Operator(Op::Call("@FOLD".into()));
        let (step, ty) = self.closure("@STEP", function, scope);
        let sequence = self.term(elements, scope);
        let types = [&ty, &function.ty, &elements.ty];
        let args = Vec::from_iter([step, start.value, sequence.value].into_iter().zip(types));
        let mut result = self.apply_partial(fold.clone(), &args, &function.ty);
        if self.step_is_total(function, &fold, types, scope) {
            result.defined = Id::TRUE;
        }
        self.provided([start.defined, sequence.defined], result)
    }

    /// If the step is plainly always defined, this adds the fact that all its folds are.
    fn step_is_total(
        &mut self,
        function: &Term,
        fold: &Meaning,
        types: [&Type; 3],
        scope: &Scope,
    ) -> bool {
        let lifted = self.lift(function, scope);
        let (params, mut scope) = self.bind(&lifted.params, &Scope::default());
        let (_, inner) = self.bind(lifted.template.bound(), &scope);
        if self.term(lifted.template.body(), &inner).defined != Id::TRUE {
            return false;
        }
        let [step_type, start_type, sequence_type] = types;
        let args = Vec::from_iter(params.iter().copied().zip(lifted.params.iter().map(|p| &p.ty)));
        let step = self.apply(Meaning::Closure("@STEP", lifted.template.clone()), &args, step_type);
        let others = [start_type, sequence_type].map(|ty| self.variable(ty, &mut scope));
        let args = Vec::from_iter([step].into_iter().chain(others).zip(types));
        let any = self.apply_partial(fold.clone(), &args, start_type);
        let vars = [&params[..], &others].concat();
        let triggers = vec![vec![any.value], vec![any.defined]];
        self.add_fact(Quantifier { vars, body: any.defined, triggers, delay: 0 });
        true
    }
}

/// `lambda (SO-FAR, ELEMENT) BODY`
struct Step<'a> {
    so_far: &'a Var,
    element: &'a Var,
    body: &'a Term,
}

impl Step<'_> {
    /// `E`, if a term is `SO-FAR + E` however it is written.
    fn increment(&self, term: &Term) -> Option<Term> {
        let is_apart = |part: &Term| !part.mentions(&self.so_far.name);
        if let Some(If { test, yes, no }) = term.as_if() {
            let branches = self.increment(yes).zip(self.increment(no)).filter(|_| is_apart(test));
            return branches.map(|(yes, no)| term.with_args([test.clone(), yes, no]));
        }
        match (&term.op, &term.args[..]) {
            _ if *term == self.so_far.term() && term.ty == Type::Int => Some(Term::int(0)),
            (Op::Prim(Prim::Add), [own, more] | [more, own])
                if *own == self.so_far.term() && is_apart(more) =>
            {
                Some(more.clone())
            }
            (Op::Prim(Prim::Add | Prim::Subtract), [left, right]) if is_apart(right) => {
                Some(term.with_args([self.increment(left)?, right.clone()]))
            }
            (Op::Prim(Prim::Add), [left, right]) if is_apart(left) => {
                Some(term.with_args([left.clone(), self.increment(right)?]))
            }
            _ => None,
        }
    }

    /// `E`, if the body is an operator on `SO-FAR` and `E`, in either order.
    fn operand(&self) -> Option<&Term> {
        match &self.body.args[..] {
            [own, other] | [other, own] if *own == self.so_far.term() => {
                Some(other).filter(|other| !other.mentions(&self.so_far.name))
            }
            _ => None,
        }
    }

    /// A fold with `min` or `max`, in terms of the least or the greatest of a collection.
    fn as_extreme(&self, collection: &Term, start: Option<&Term>) -> Option<Term> {
        let of_all = match self.body.op {
            Op::Prim(Prim::Min) => Prim::LeastElement,
            Op::Prim(Prim::Max) => Prim::GreatestElement,
            _ => return None,
        };
        let operand = self.operand().filter(|operand| operand.ty != Type::Bool)?;
        let mut elements = in_order(collection);
        if *operand != self.element.term() {
            start?;
            let lambda = Term::lambda(std::slice::from_ref(self.element), operand.clone());
            elements = Term::build(Op::Image, [lambda, elements], Type::seq(operand.ty.clone()));
        }
        let Some(start) = start else { return Some(Term::prim(of_all, [elements])) };
        let all =
            Var::new(Name::new("#ALL").fresh(|name| start.mentions(name)), elements.ty.clone());
        let with_start = self.body.with_args([start.clone(), Term::prim(of_all, [all.term()])]);
        let body =
            Term::conditional(Term::prim(Prim::EmptySeq, [all.term()]), start.clone(), with_start);
        Some(Term::build(Op::Let, [elements, Term::lambda(&[all], body)], start.ty.clone()))
    }

    /// A fold with `&` or `or`, in terms of `fa` or `ex`.
    fn as_quantifier(&self, collection: &Term, start: &Term) -> Option<Term> {
        let is_element = Term::member(self.element.term(), collection.clone());
        let (binder, body) = match self.body.op {
            Op::And => (Binder::Forall, Term::implies(is_element, self.operand()?.clone())),
            Op::Or => (Binder::Exists, Term::and([is_element, self.operand()?.clone()])),
            _ => return None,
        };
        let quantified =
            Term::build(Op::Bind(binder, [self.element.clone()].into()), [body], Type::Bool);
        Some(Term::and([collection.defined(), self.body.with_args([start.clone(), quantified])]))
    }
}
