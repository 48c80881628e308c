//! From a term of the language to aggregates.
//!
//! `max([X * X | X in rest(S)])` is read as the value `Max(K: 1 <= K < size(S)) S(K + 1) * S(K + 1)`, which is
//! defined where `size(S) >= 1` and that range is not empty. Calls are unfolded, so it makes no difference
//! whether a part sits in a function of its own.

use super::aggregate::{Aggregate, Kind};
use super::facts::Facts;
use super::integers::{at_most, between, hidden, offset, size, with_value};
use super::normal::holds;
use clay_syntax::{Binder, Case, If, Let, Name, Op, Prim, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality};
use indexmap::IndexMap;

/// The error is the part of the term that cannot be read.
pub type Reading<T> = Result<T, Term>;

pub struct Read {
    /// True if the term is a formula.
    pub is_defined: Term,
    pub value: Term,
}

impl Read {
    pub(super) fn total(value: Term) -> Self {
        Self { is_defined: Term::bool(true), value }
    }

    pub(super) fn provided(self, condition: Term) -> Self {
        Self { is_defined: Term::and([condition, self.is_defined]), ..self }
    }
}

pub struct Reader<'a> {
    pub(super) theory: &'a Theory,
    pub(super) calls: CallGraph,
    totality: Totality,
    /// What has been found out, or is being supposed, about the calls that are kept.
    are_total: IndexMap<Name, bool>,
    variables_made: usize,
    /// Unfolding can make a term exponentially larger.
    fuel: usize,
}

impl<'a> Reader<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        const FUEL: usize = 200_000;
        let calls = CallGraph::new(theory);
        Self {
            theory,
            calls,
            totality: Totality::new(theory),
            are_total: IndexMap::new(),
            variables_made: 0,
            fuel: FUEL,
        }
    }

    pub fn read(&mut self, term: &Term) -> Reading<Read> {
        self.fuel = self.fuel.checked_sub(1).ok_or_else(|| term.clone())?;
        let Read { is_defined, value } = self.by_form(term)?;
        Ok(match term.ty {
            Type::Bool => Read::total(Term::and([is_defined, value])),
            _ => Read { is_defined, value },
        })
    }

    pub fn value(&mut self, term: &Term) -> Reading<Term> {
        Ok(self.read(term)?.value)
    }

    pub(super) fn are_defined(&mut self, terms: &[Term]) -> Reading<Term> {
        let each = terms.iter().map(|term| Ok(self.read(term)?.is_defined));
        Ok(Term::and(each.collect::<Reading<Vec<_>>>()?))
    }

    pub(super) fn fresh(&mut self, ty: &Type) -> Var {
        self.variables_made += 1;
        Var::new(hidden(&format!("V{}", self.variables_made)).name, ty.clone())
    }

    fn by_form(&mut self, term: &Term) -> Reading<Read> {
        match &term.op {
            Op::Undefined => Ok(Read::total(term.clone()).provided(Term::bool(false))),
            Op::Defined => Ok(Read::total(self.read(term.operand())?.is_defined)),
            Op::If => {
                let If { test, yes, no } = term.as_if().expect("it is one");
                let test = self.value(test)?;
                let yes = self.read(yes)?;
                let no = self.read(no)?;
                let is_defined = Term::conditional(test.clone(), yes.is_defined, no.is_defined);
                Ok(Read { is_defined, value: Term::conditional(test, yes.value, no.value) })
            }
            Op::Let => {
                let Let { var, value, body } = term.as_let().expect("it is one");
                let is_defined = self.read(value)?.is_defined;
                Ok(self.read(&with_value(body, var, value))?.provided(is_defined))
            }
            Op::Case => self.case(term),
            Op::Call(_) => self.call(term),
            Op::Bind(..) | Op::Image | Op::Filter => self.binder(term),
            Op::Reduce => self.reduction(term),
            Op::Prim(prim) => match self.of_collection(*prim, term)? {
                Some(read) => Ok(read.provided(self.are_defined(&term.args)?)),
                None => self.strict(term),
            },
            _ => self.strict(term),
        }
    }

    /// An operator that is kept as it is.
    fn strict(&mut self, term: &Term) -> Reading<Read> {
        let args = term.args.iter().map(|arg| self.read(arg)).collect::<Reading<Vec<_>>>()?;
        let value = term.with_args(args.iter().map(|arg| arg.value.clone()));
        let is_in_domain = match domain_of(term) {
            Some(condition) => self.value(&condition)?,
            None if self.totality.keeps_defined(&term.op) => Term::bool(true),
            None => value.defined(),
        };
        let is_defined =
            Term::and(args.into_iter().map(|arg| arg.is_defined).chain([is_in_domain]));
        Ok(match value.as_prim(Prim::Abs) {
            Some([number]) => {
                let negated = Term::prim(Prim::Negate, [number.clone()]);
                Read { is_defined, value: Kind::Max.combine(number, &negated) }
            }
            None => Read { is_defined, value },
        })
    }

    /// Every constructor must have an arm, and every arm a value.
    fn case(&mut self, term: &Term) -> Reading<Read> {
        let Case { subject, arms, otherwise } = term.as_case().expect("it is one");
        let subject = self.read(subject)?;
        let mut args = vec![subject.value];
        for arm in arms {
            let arm = arm.rebound(arm.bound().iter().map(|var| self.fresh(&var.ty)).collect());
            args.push(arm.with_args([self.value(arm.body())?]));
        }
        args.extend(otherwise.map(|otherwise| self.value(otherwise)).transpose()?);
        let on_any_subject =
            [self.fresh(&args[0].ty).term()].into_iter().chain(term.args[1..].to_vec());
        if !self.totality.is_defined(&term.with_args(on_any_subject)) {
            return Err(term.clone());
        }
        Ok(Read { is_defined: subject.is_defined, value: term.with_args(args) })
    }

    /// A call that cannot be seen into is kept, unless it has input conditions: a scan may make it elsewhere.
    fn call(&mut self, call: &Term) -> Reading<Read> {
        let name = call.callee().expect("it is a call");
        let is_recursive = self.calls.group(name).is_some();
        let inside = match self.unfolded(call) {
            _ if self.is_about_one_element(call) => Err(call.clone()),
            Some(body) => self.read(&body),
            None if is_recursive => self.linear_recursion(call),
            None => Err(call.clone()),
        };
        let called = self.theory.reachable([name], true);
        let is_free = |name: &Name| self.theory.functions[name].requires.is_empty();
        match inside {
            Ok(read) => Ok(read.provided(self.are_defined(&call.args)?)),
            Err(_) if called.iter().all(is_free) => match self.is_total(name) {
                true => {
                    Ok(Read { is_defined: self.are_defined(&call.args)?, ..self.strict(call)? })
                }
                false => self.strict(call),
            },
            Err(part) => Err(part),
        }
    }

    /// Whether every call of a function that ends has a value. It has if the body has, given that the calls in
    /// the body have.
    fn is_total(&mut self, name: &Name) -> bool {
        if let Some(is_total) = self.are_total.get(name) {
            return *is_total;
        }
        let function = &self.theory.functions[name];
        let Some(body) = function.body.as_ref().filter(|_| function.code().count() == 1) else {
            return false;
        };
        let known = self.are_total.len();
        self.are_total.insert(name.clone(), true);
        let is_total = self.read(body).is_ok_and(|read| holds(&read.is_defined, &Facts::default()));
        self.are_total.truncate(known);
        self.are_total.insert(name.clone(), is_total);
        is_total
    }

    /// The body of a function that does not recurse, as it reads at a call.
    pub(super) fn unfolded(&self, call: &Term) -> Option<Term> {
        let name = call.callee().filter(|name| self.calls.group(name).is_none())?;
        let function = &self.theory.functions[name];
        Some(function.at_call(function.body.as_ref()?, call))
    }

    /// Whether a call is like `PRIME?(S(K))`, whose loops have nothing to do with the indices.
    fn is_about_one_element(&self, call: &Term) -> bool {
        let [argument] = &call.args[..] else { return false };
        let function = &self.theory.functions[call.callee().expect("it is a call")];
        let is_loop =
            |part: &Term| !matches!(part.binder(), None | Some(Binder::Lambda | Binder::Arm(_)));
        argument.is_prim(Prim::At)
            && argument.ty == Type::Int
            && function.requires.is_empty()
            && function.code().flat_map(Term::subterms).any(is_loop)
    }

    /// Whether a formula holds at all the indices of a range.
    pub(super) fn throughout(range: &Aggregate, formula: &Term) -> Term {
        match formula.as_bool() {
            Some(true) => formula.clone(),
            _ => range.restricted(&formula.negated()).is_inhabited().negated(),
        }
    }
}

/// Where a partial built-in is defined, if that can be said of its arguments.
pub fn domain_of(term: &Term) -> Option<Term> {
    let one = Term::int(1);
    let is_not_zero = |divisor: &Term| Term::equal(divisor.clone(), Term::int(0)).negated();
    match (&term.op, &term.args[..]) {
        (Op::Prim(Prim::At | Prim::PutSeq), [sequence, index, ..]) => {
            Some(between(&one, index, &size(sequence)))
        }
        (Op::Prim(Prim::Rest), [sequence]) => {
            Some(at_most(&Term::int(0), &offset(&size(sequence), -1)))
        }
        (Op::Prim(Prim::Quotient | Prim::Modulo), [_, divisor]) => Some(is_not_zero(divisor)),
        // Dividing by a whole number cannot leave the range of the reals.
        (Op::Prim(Prim::Divide), [_, divisor]) => match &divisor.op {
            Op::Prim(Prim::ToReal) => Some(is_not_zero(divisor.operand())),
            Op::Real(constant) => (constant.get().abs() >= 1.0).then(|| Term::bool(true)),
            _ => None,
        },
        _ => None,
    }
}
