//! Building formulas and taking them apart. The builders flatten, and drop `true` and `false`.

use crate::{Binder, If, Op, Prim, Term, Type, Var};
use indexmap::IndexSet;
use std::slice;

impl Term {
    pub fn bool(value: bool) -> Self {
        Self::build(Op::Bool(value), [], Type::Bool)
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Op::Bool(value) = self.op { Some(value) } else { None }
    }

    pub fn and(conjuncts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(Op::And, true, conjuncts)
    }

    pub fn or(disjuncts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(Op::Or, false, disjuncts)
    }

    /// A formula without its negation, and whether that must be true for the formula to be.
    pub fn as_literal(&self) -> (&Self, bool) {
        self.as_not().map_or((self, true), |atom| (atom, false))
    }

    pub fn negated(&self) -> Self {
        match self.op {
            Op::Bool(value) => Self::bool(!value),
            Op::Not => self.operand().clone(),
            _ => Self::build(Op::Not, [self.clone()], Type::Bool),
        }
    }

    pub fn implies(premise: Self, conclusion: Self) -> Self {
        match (premise.as_bool(), conclusion.as_bool()) {
            (Some(true), _) => conclusion,
            (Some(false), _) | (_, Some(true)) => Self::bool(true),
            (_, Some(false)) => premise.negated(),
            _ => Self::build(Op::Implies, [premise, conclusion], Type::Bool),
        }
    }

    pub fn equal(left: Self, right: Self) -> Self {
        Self::prim(Prim::Equal, [left, right])
    }

    pub fn defined(&self) -> Self {
        Self::build(Op::Defined, [self.clone()], Type::Bool)
    }

    /// `element in collection`, for a sequence or a set.
    pub fn member(element: Self, collection: Self) -> Self {
        let prim = if let Type::Seq(_) = collection.ty { Prim::InSeq } else { Prim::InSet };
        Self::prim(prim, [element, collection])
    }

    pub fn conditional(condition: Self, then: Self, otherwise: Self) -> Self {
        match (condition.as_bool(), then.as_bool(), otherwise.as_bool()) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            (_, _, Some(false)) => Self::and([condition, then]),
            (_, Some(true), _) => Self::or([condition, otherwise]),
            (_, _, Some(true)) => Self::implies(condition, then),
            (_, Some(false), _) => Self::and([condition.negated(), otherwise]),
            _ if then == otherwise => then,
            _ => {
                let ty = then.ty.clone();
                Self::build(Op::If, [condition, then, otherwise], ty)
            }
        }
    }

    pub fn exists(vars: &[Var], body: Self) -> Self {
        Self::quantified(Binder::Exists, vars, body)
    }

    pub fn forall(vars: &[Var], body: Self) -> Self {
        Self::quantified(Binder::Forall, vars, body)
    }

    pub fn lambda(vars: &[Var], body: Self) -> Self {
        let ty = body.ty.clone();
        Self::build(Op::Bind(Binder::Lambda, vars.into()), [body], ty)
    }

    /// `{element | (vars) condition}`.
    pub fn set_of(vars: &[Var], element: Self, condition: Self) -> Self {
        let ty = Type::set(element.ty.clone());
        Self::build(Op::Bind(Binder::SetOf, vars.into()), [element, condition], ty)
    }

    pub fn conjuncts(&self) -> &[Self] {
        self.junction_parts(&Op::And, true)
    }

    pub fn disjuncts(&self) -> &[Self] {
        self.junction_parts(&Op::Or, false)
    }

    /// The element and the collection of `X in S`.
    pub fn as_member(&self) -> Option<(&Self, &Self)> {
        let Op::Prim(Prim::InSet | Prim::InSeq) = self.op else { return None };
        let [element, collection] = self.parts();
        Some((element, collection))
    }

    /// The ends of `{LOW .. HIGH}` or `[LOW .. HIGH]`.
    pub fn as_interval(&self) -> Option<(&Self, &Self)> {
        let Op::Prim(Prim::SetInterval | Prim::SeqInterval) = self.op else { return None };
        let [low, high] = self.parts();
        Some((low, high))
    }

    /// `X` and `Y` of `if DEFINED?(X) then X else Y`.
    pub fn as_fallback(&self) -> Option<(&Self, &Self)> {
        let If { test, yes, no } = self.as_if()?;
        (test.as_defined() == Some(yes)).then_some((yes, no))
    }

    /// The conjuncts that hold exactly when this formula is false.
    pub fn refutation(&self) -> Vec<Self> {
        match (&self.op, &self.args[..]) {
            (Op::Implies, [premise, claim]) => [premise.conjuncts(), &claim.refutation()].concat(),
            (Op::Or, disjuncts) => disjuncts.iter().flat_map(Self::refutation).collect(),
            _ => self.negated().conjuncts().to_vec(),
        }
    }

    /// The parts of a chain of one associative built-in, such as `A union B union C`.
    pub fn operands(&self, prim: Prim) -> Vec<&Self> {
        if self.is_prim(prim) {
            self.args.iter().flat_map(|arg| arg.operands(prim)).collect()
        } else {
            vec![self]
        }
    }

    /// The parts of an `&` or an `or`. `unit` is the constant that has none.
    fn junction_parts(&self, op: &Op, unit: bool) -> &[Self] {
        match self.as_bool() {
            Some(value) if value == unit => &[],
            _ if self.op == *op => &self.args,
            _ => slice::from_ref(self),
        }
    }

    fn junction(op: Op, unit: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = IndexSet::new();
        for part in parts {
            if part.as_bool() == Some(!unit) {
                return part;
            }
            flat.extend(part.junction_parts(&op, unit).iter().cloned());
        }
        match flat.len() {
            0 => Self::bool(unit),
            1 => flat[0].clone(),
            _ => Self::build(op, flat, Type::Bool),
        }
    }

    /// Every type has a value, so a variable that the body does not mention is left out.
    fn quantified(binder: Binder, vars: &[Var], body: Self) -> Self {
        let used: Vec<Var> = vars.iter().filter(|var| body.mentions(&var.name)).cloned().collect();
        if used.is_empty() {
            return body;
        }
        Self::build(Op::Bind(binder, used.into()), [body], Type::Bool)
    }
}

#[cfg(test)]
mod tests {
    use crate::Term;
    use crate::fixtures::term;

    #[test]
    fn a_conjunction_is_flat_and_has_no_repeats() {
        assert_eq!(Term::and(["a & b", "true", "b & c"].map(term)).to_string(), "A & B & C");
        assert_eq!(Term::and(["a", "false"].map(term)).to_string(), "false");
    }

    #[test]
    fn a_refutation_has_the_premises_and_denies_each_way_out() {
        assert_eq!(Term::and(term("a & b => c or ~d").refutation()).to_string(), "A & B & ~C & D");
    }
}
