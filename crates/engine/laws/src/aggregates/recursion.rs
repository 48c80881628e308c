//! Reads a `reduce`, or a recursion that counts or that shortens a sequence, as an aggregate.
//!
//! Take `TOTAL(S) = if empty(S) then 0 else first(S) + TOTAL(rest(S))`.
//!
//! 1. After `T` calls the argument is `subseq(S, T + 1, size(S))`. With `LATER` for the value of the next call,
//!    the body is `if T >= size(S) then 0 else S(T + 1) + LATER`.
//! 2. Its test gives a *depth*, `size(S)`, at which the body does not use `LATER`.
//! 3. So the value is a fold from that depth back to 0. Each step only adds to `LATER`, so the fold is a sum.

use super::aggregate::{Aggregate, Kind};
use super::facts::Facts;
use super::integers::{
    Bounds, at_most, between, minus, offset, plus, size, split_by, sums_of, times, with_value,
};
use super::normal::{assuming, normal};
use super::read::{Read, Reader, Reading};
use super::sources::Fidelity;
use crate::sums::Sum;
use clay_syntax::{Function, If, Op, Prim, Reduce, Term, Type, Var};
use std::slice;

impl Reader<'_> {
    pub(super) fn reduction(&mut self, term: &Term) -> Reading<Read> {
        let Reduce { function, collection, start } = term.as_reduce().expect("it is one");
        let is_defined = self.read(collection)?.is_defined;
        let so_far = self.fresh(&term.ty);
        let any_element = self.fresh(collection.ty.element().expect("it is a collection")).term();
        let step_on = |element: &Term| function.apply(&[so_far.term(), element.clone()]);
        let operation = as_operation(&self.value(&step_on(&any_element))?, &so_far);
        let Some(start) = start else {
            return match operation {
                Some((kind, operand)) if kind.is_extreme() && operand == any_element => {
                    Ok(self.extreme(kind, collection)?.provided(is_defined))
                }
                _ => Err(term.clone()),
            };
        };
        let fidelity = if operation.is_some() { Fidelity::Counts } else { Fidelity::Order };
        let mut total = self.read(start)?.provided(is_defined);
        for source in self.sources(collection, fidelity)? {
            let range = self.range(&source)?;
            let step = self.read(&step_on(&source.element))?;
            if step.is_defined.mentions(&so_far.name) {
                total = self.partial_fold(&range, &so_far, &step, total).ok_or(term.clone())?;
                continue;
            }
            let value = folded(&range, &so_far, &step.value, &total.value).ok_or(term.clone())?;
            total = Read { value, ..total }.provided(Self::throughout(&range, &step.is_defined));
        }
        Ok(total)
    }

    /// Where a step may fail on the value so far, as a sum of reals may, the fold also carries whether one has.
    fn partial_fold(
        &mut self,
        range: &Aggregate,
        so_far: &Var,
        step: &Read,
        start: Read,
    ) -> Option<Read> {
        let pair = self.fresh(&Type::tuple([Type::Bool, so_far.ty.clone()]));
        let [is_good, value]: [Term; 2] = pair.term().components().try_into().ok()?;
        let step = Term::tuple([Term::and([is_good, step.is_defined.clone()]), step.value.clone()]);
        let first = Term::tuple([Term::bool(true), start.value]);
        let last = folded(range, &pair, &with_value(&step, so_far, &value), &first)?;
        let [is_defined, value]: [Term; 2] = last.components().try_into().ok()?;
        Some(Read { is_defined, value }.provided(start.is_defined))
    }

    pub(super) fn linear_recursion(&mut self, call: &Term) -> Reading<Read> {
        let name = call.callee().expect("it is a call");
        let function = &self.theory.functions[name];
        let calls_made = self.fresh(&Type::Int);
        let later = self.fresh(&call.ty);
        let is_plain = function.code().count() == 1
            && !function.recursion.inductive
            && self.calls.members(name).len() == 1;
        // Its arguments are put in last, since what they are made of would hide the depth.
        let params = Vec::from_iter(call.args.iter().map(|arg| self.fresh(&arg.ty)));
        let general = call.with_args(Var::terms(&params));
        let body = body_after(function, &general, &calls_made, &later).filter(|_| is_plain);
        let step = self.read(&body.ok_or(call.clone())?)?;
        let back = self.fresh(&Type::Int);
        let read = Recursion { calls_made, later, step }.unwound(&back).ok_or(call.clone())?;
        let is_defined = self.with_arguments(&read.is_defined, &params, &call.args)?;
        Ok(Read { is_defined, value: self.with_arguments(&read.value, &params, &call.args)? })
    }

    /// A term that has been read, with terms that have not for some of its variables.
    fn with_arguments(&mut self, term: &Term, params: &[Var], args: &[Term]) -> Reading<Term> {
        let argument =
            |part: &Term| Some(&args[params.iter().position(|param| param.term() == *part)?]);
        match (&term.op, term.args.first().and_then(argument), argument(term)) {
            (.., Some(whole)) => self.value(whole),
            (Op::Prim(Prim::Length), Some(sequence), _) => self.value(&size(sequence)),
            (Op::Prim(Prim::At), Some(sequence), _) => {
                let [_, index] = term.parts();
                let position = self.fresh(&Type::Int);
                let element = self.value(&term.with_args([sequence.clone(), position.term()]))?;
                Ok(with_value(&element, &position, &self.with_arguments(index, params, args)?))
            }
            _ => {
                let apart =
                    term.rebound(term.bound().iter().map(|var| self.fresh(&var.ty)).collect());
                apart.try_map_args(|part| self.with_arguments(part, params, args))
            }
        }
    }
}

/// The body of the call that comes some calls after this one, with a variable for the value of the next.
fn body_after(function: &Function, call: &Term, calls_made: &Var, later: &Var) -> Option<Term> {
    let function = function.subst_types(&function.types_at(call));
    let body = function.body.as_ref()?.unshadowed(&function.params);
    let is_recursive = |part: &&Term| part.callee() == Some(&function.name);
    let next = body.subterms().find(is_recursive)?;
    let argument = |((param, passed), first): ((&Var, &Term), &Term)| match &param.ty {
        _ if *passed == param.term() => Some(first.clone()),
        Type::Int => {
            let stride =
                i64::try_from(Sum::of(&minus(passed, &param.term())).as_constant()?).ok()?;
            Some(plus(first, &times(&Term::int(stride), &calls_made.term())))
        }
        _ => {
            let [from_front, from_back] =
                dropped(passed, param)?.map(|each| times(&Term::int(each), &calls_made.term()));
            Some(Term::prim(
                Prim::Subseq,
                [first.clone(), offset(&from_front, 1), minus(&size(first), &from_back)],
            ))
        }
    };
    let arguments = function.params.iter().zip(&next.args).zip(&call.args).map(argument);
    let arguments: Vec<Term> = arguments.collect::<Option<_>>()?;
    let is_made = Term::and(next.args.iter().map(Term::defined));
    let body =
        body.replace(next, &Term::conditional(is_made, later.term(), Term::undefined(&later.ty)));
    let has_other_calls = body.subterms().any(|part| is_recursive(&part));
    (!has_other_calls).then(|| body.assign(&function.params, &arguments))
}

/// How many elements an argument leaves off the front of a parameter, and off its back.
fn dropped(argument: &Term, param: &Var) -> Option<[i64; 2]> {
    if argument.as_prim(Prim::Rest) == Some(&[param.term()]) {
        return Some([1, 0]);
    }
    let [whole, first, last] =
        argument.as_prim::<3>(Prim::Subseq).filter(|[whole, ..]| *whole == param.term())?;
    let count =
        |gap: Term| i64::try_from(Sum::of(&gap).as_constant().filter(|count| *count >= 0)?).ok();
    Some([count(offset(first, -1))?, count(minus(&size(whole), last))?])
}

struct Recursion {
    calls_made: Var,
    later: Var,
    step: Read,
}

impl Recursion {
    /// `back` is a new index, which counts the calls from the last.
    fn unwound(&self, back: &Var) -> Option<Read> {
        let zero = Term::int(0);
        let (depth, last) = self.depths().into_iter().find_map(|depth| {
            Some((depth.clone(), self.without_a_call(&depth, &at_most(&zero, &depth))?))
        })?;
        let is_reached = at_most(&zero, &depth);
        let in_range = between(&Term::int(1), &back.term(), &depth);
        let range = Aggregate::any(slice::from_ref(back), &in_range);
        let step = self.at(&minus(&depth, &back.term()), &in_range);
        if step.is_defined.mentions(&self.later.name) {
            return None;
        }
        let unwound = Read {
            value: folded(&range, &self.later, &step.value, &last.value)?,
            is_defined: Term::and([last.is_defined, Reader::throughout(&range, &step.is_defined)]),
        };
        let nothing =
            || Read { is_defined: Term::bool(false), value: Term::undefined(&self.later.ty) };
        let at_once = self.without_a_call(&zero, &is_reached.negated()).unwrap_or_else(nothing);
        let is_defined =
            Term::conditional(is_reached.clone(), unwound.is_defined, at_once.is_defined);
        // A call may return before it comes to what is undefined, so it is not known to be undefined itself.
        let value = Term::conditional(is_reached, unwound.value, at_once.value);
        Some(Read::total(value).provided(Term::or([is_defined, unknown()])))
    }

    /// The numbers of calls at which some comparison in the body changes.
    fn depths(&self) -> Vec<Term> {
        let counter = self.calls_made.term();
        let body = self.at(&counter, &at_most(&Term::int(0), &counter)).value;
        let sums = Vec::from_iter(body.subterms().flat_map(sums_of));
        let Some(Bounds { lower, upper }) = Bounds::of(&self.calls_made, &sums) else {
            return Vec::new();
        };
        let mut depths =
            Vec::from_iter(lower.into_iter().chain(upper.iter().map(|last| offset(last, 1))));
        let mut outside = body.free_vars();
        outside.retain(|var| *var != self.calls_made && *var != self.later);
        depths.retain(|depth| depth.free_vars().is_subset(&outside));
        depths
    }

    /// The body after so many calls, where a formula holds.
    fn at(&self, calls_made: &Term, formula: &Term) -> Read {
        let facts = assuming(formula, &Facts::default());
        let there = |term: &Term| normal(&with_value(term, &self.calls_made, calls_made), &facts);
        Read { is_defined: there(&self.step.is_defined), value: there(&self.step.value) }
    }

    fn without_a_call(&self, calls_made: &Term, formula: &Term) -> Option<Read> {
        let read = self.at(calls_made, formula);
        let goes_on =
            [&read.value, &read.is_defined].iter().any(|part| part.mentions(&self.later.name));
        (!goes_on).then_some(read)
    }
}

/// A formula of which nothing is known. A term that still depends on it cannot be written.
fn unknown() -> Term {
    Var::new("@UNKNOWN".into(), Type::Bool).term()
}

/// Takes a step for each index of a range, from a start.
fn folded(range: &Aggregate, so_far: &Var, step: &Term, start: &Term) -> Option<Term> {
    if so_far.ty == Type::Bool {
        let from = |truth| normal(&with_value(step, so_far, &Term::bool(truth)), &Facts::default());
        match (from(true), from(false)) {
            (kept, lost) if lost.as_bool() == Some(false) => {
                return Some(Term::and([start.clone(), Reader::throughout(range, &kept)]));
            }
            (kept, gained) if kept.as_bool() == Some(true) => {
                return Some(Term::or([start.clone(), range.restricted(&gained).term()]));
            }
            _ => {}
        }
    }
    if let Some((kind, operand)) = as_operation(step, so_far) {
        let first = Aggregate::new(kind, &[], &Term::bool(true), start.clone());
        return Some(first.joined([range.with(kind, &operand)]));
    }
    let body = Term::lambda(slice::from_ref(so_far), step.clone());
    let fold = Aggregate { start: Some(start.clone()), ..range.with(Kind::Fold, &body) };
    (range.vars.len() <= 1).then(|| fold.term())
}

/// How a step combines the value so far with something else, and what that is, if the order does not matter.
fn as_operation(step: &Term, so_far: &Var) -> Option<(Kind, Term)> {
    if let Some(increment) = increment(step, so_far) {
        return Some((Kind::Sum, increment));
    }
    let kind = match step.op {
        Op::Prim(Prim::Multiply) => Kind::Product,
        Op::Prim(Prim::Max) => Kind::Max,
        Op::Prim(Prim::Min) => Kind::Min,
        _ => return None,
    };
    let [left, right] = step.parts();
    let mut orders = [(left, right), (right, left)].into_iter();
    let (_, operand) =
        orders.find(|(own, other)| **own == so_far.term() && !other.mentions(&so_far.name))?;
    Some((kind, operand.clone()))
}

fn increment(step: &Term, so_far: &Var) -> Option<Term> {
    match step.as_if() {
        _ if so_far.ty != Type::Int => None,
        Some(If { test, yes, no }) if !test.mentions(&so_far.name) => {
            Some(Term::conditional(test.clone(), increment(yes, so_far)?, increment(no, so_far)?))
        }
        _ => {
            let (own, rest) = split_by(step, slice::from_ref(so_far))?;
            (own == so_far.term()).then_some(rest)
        }
    }
}
