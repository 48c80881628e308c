//! Sums and counts, as the two kinds that the axioms know: over a sequence's elements, and over keys.
//!
//! ```text
//! reduce(+, [X * X | X in S & X > 0])       TOTAL(lambda (X) if X > 0 then X * X else 0, S)
//! size({<I, J> | I in A & J in B & I < J})  SUM(lambda (J) SUM(lambda (I) if I in A & ... then 1 else 0))
//! ```

use super::formers::{as_former, in_order, is_finite, single_source};
use super::{Encoded, Encoder, Scope};
use crate::logic::{Id, Node};
use clay_syntax::{Binder, Former, Name, Op, Prim, Term, Type, Var};
use clay_theory::generator::Generator;
use std::slice;

impl Encoder<'_> {
    /// The size of a former that has one element for each value of its variables.
    pub(super) fn size_of_former(&mut self, term: &Term, scope: &Scope) -> Option<Encoded> {
        let [collection] = term.as_prim(Prim::Count).or_else(|| term.as_prim(Prim::Length))?;
        let former = collection.as_former().filter(|_| is_finite(collection))?;
        let ones = Former { element: &Term::int(1), ..former };
        let value = match term.is_prim(Prim::Count) {
            true if tells_variables_apart(&former) => self.sum_over_values(&ones, scope),
            true => return None,
            false => self.sum_of_sequence(&ones, scope)?,
        };
        Some(Encoded { value, defined: self.is_defined(&former, scope) })
    }

    /// The sum of `amount` for each `element` of a collection.
    pub(super) fn sum_over(
        &mut self,
        collection: &Term,
        element: &Var,
        amount: &Term,
        scope: &Scope,
    ) -> Encoded {
        let elements = match collection.op {
            Op::Image | Op::Filter => as_former(collection),
            _ => collection.clone(),
        };
        let elements = elements.avoiding(|name| amount.mentions(name));
        let each = Former {
            vars: slice::from_ref(element),
            element: amount,
            condition: &Term::member(element.term(), collection.clone()),
        };
        let fused = match elements.as_former().filter(|_| is_finite(&elements)) {
            Some(former) => {
                let amount = amount.assign(each.vars, slice::from_ref(former.element));
                let amounts = Former { element: &amount, ..former };
                match elements.binder() {
                    Some(Binder::SeqOf) => self.sum_of_sequence(&amounts, scope),
                    _ => tells_variables_apart(&former)
                        .then(|| self.sum_over_values(&amounts, scope)),
                }
            }
            None => None,
        };
        let value =
            fused.or_else(|| self.sum_of_sequence(&each, scope)).expect("it has one source");
        let conditions = [self.term(collection, scope).defined, self.is_defined(&each, scope)];
        self.provided(conditions, Encoded::total(value))
    }

    /// The sum of a sequence former's elements, if it is plain how often each comes.
    fn sum_of_sequence(&mut self, former: &Former, scope: &Scope) -> Option<Id> {
        match single_source(former) {
            Some((tests, source)) if may_repeat(source) => {
                Some(self.total(former.vars, &or_zero(tests, former.element), source, scope))
            }
            Some(_) => Some(self.sum_over_values(former, scope)),
            None => gives_each_value_once(former).then(|| self.sum_over_values(former, scope)),
        }
    }

    /// The sum of the element for each of the finitely many values of the variables that meet the condition.
    fn sum_over_values(&mut self, former: &Former, scope: &Scope) -> Id {
        if let Some((element, amount, sequence)) = over_elements(former) {
            return self.total(&[element], &amount, &sequence, scope);
        }
        let mut sum = or_zero(former.condition.clone(), former.element);
        for var in former.vars {
            sum = Term::build(
                Op::Call(SUM_OF_LAMBDA.into()),
                [Term::lambda(slice::from_ref(var), sum)],
                Type::Int,
            );
        }
        self.term(&sum, scope).value
    }

    /// For the calls that [`Self::sum_over_values`] makes.
    pub(super) fn sum_of_lambda(&mut self, term: &Term, scope: &Scope) -> Option<Encoded> {
        term.callee().filter(|name| &***name == SUM_OF_LAMBDA)?;
        let (amounts, ty) = self.closure("@AMOUNT", term.operand(), scope);
        Some(Encoded::total(self.own("@SUM", &[(amounts, &ty)], &Type::Int)))
    }

    /// A fact about the amount of any key, for the keys at which two sums are likely to differ: the ends of
    /// its range, and those that the problem mentions.
    pub(super) fn at_telling_keys(&mut self, key: Id, fact: Id, amount: Id) -> Id {
        let mut facts = vec![self.logic.forall(&[key], fact, 1)];
        if let Node::If(condition, ..) = self.logic.node(amount) {
            for conjunct in self.logic.conjuncts(*condition) {
                let end = self
                    .logic
                    .tight_value(key, conjunct)
                    .filter(|end| !self.logic.captures(fact, *end));
                facts.extend(end.map(|end| self.logic.substitute(fact, &[key], &[end])));
            }
        }
        self.logic.and(facts)
    }

    fn total(&mut self, element: &[Var], amount: &Term, sequence: &Term, scope: &Scope) -> Id {
        let (worth, ty) = self.closure("@WORTH", &Term::lambda(element, amount.clone()), scope);
        let elements = self.term(sequence, scope);
        let total = self.own("@TOTAL", &[(worth, &ty), (elements.value, &sequence.ty)], &Type::Int);
        let zero = self.logic.number(0);
        self.logic.choose(elements.defined, total, zero)
    }
}

const SUM_OF_LAMBDA: &str = "@SUM-OF-LAMBDA";

fn or_zero(condition: Term, amount: &Term) -> Term {
    Term::conditional(condition, amount.clone(), Term::int(0))
}

fn may_repeat(source: &Term) -> bool {
    matches!(source.ty, Type::Seq(_))
        && !matches!(source.op, Op::Prim(Prim::SeqInterval | Prim::Ascending))
}

/// Whether different values of the variables give different elements, since each is a part of the element.
fn tells_variables_apart(former: &Former) -> bool {
    let parts = if former.element.op == Op::Tuple {
        &former.element.args[..]
    } else {
        slice::from_ref(former.element)
    };
    former.vars.iter().all(|var| parts.contains(&var.term()))
}

/// Whether the variables of a sequence former get their values from sets, equations and bounds alone.
fn gives_each_value_once(former: &Former) -> bool {
    let mut unbound = former.vars.to_vec();
    for conjunct in former.condition.conjuncts() {
        if let Some(generator) = Generator::of(conjunct, &unbound) {
            if generator.ranges && may_repeat(generator.source) {
                return false;
            }
            let bound = generator.binds(&unbound);
            unbound.retain(|var| !bound.contains(var));
        } else if conjunct.mentions_any(&unbound) {
            use Prim::{Above, AtLeast, AtMost, Below, Unequal};
            if !matches!(conjunct.op, Op::Prim(Below | AtMost | Above | AtLeast | Unequal)) {
                return false;
            }
        }
    }
    true
}

/// A sum over the indices of a sequence that uses them only to index it, as one over its elements.
fn over_elements(former: &Former) -> Option<(Var, Term, Term)> {
    let (tests, source) = single_source(former)?;
    let indices = in_order(source);
    let (low, high) = indices.as_interval()?;
    let [sequence] = high.as_prim(Prim::Length).filter(|_| low.as_int() == Some(1))?;
    let amount = or_zero(tests, former.element);
    let indexed = Term::prim(Prim::At, [sequence.clone(), Term::tuple(Var::terms(former.vars))]);
    let element =
        Var::new(Name::new("#ELEMENT").fresh(|name| amount.uses_name(name)), indexed.ty.clone());
    let amount = amount.replace(&indexed, &element.term());
    (!amount.mentions_any(former.vars)).then(|| (element, amount, sequence.clone()))
}
