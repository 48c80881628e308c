//! The places at which a function calls itself, or another of its group.

use clay_syntax::{Binder, Case, Function, If, Let, Op, Term, Var};
use clay_theory::{CallGraph, generator};
use std::slice;

#[derive(Clone)]
pub struct Site {
    pub call: Term,
    /// The variables that are bound around it, apart from the parameters.
    pub vars: Vec<Var>,
    /// What holds whenever the call is made.
    pub conditions: Vec<Term>,
}

pub fn sites(function: &Function, calls: &CallGraph) -> Vec<Site> {
    let reenters = &|term: &Term| calls.reenters(&function.name, term);
    let mut walk = Walk { reenters, found: Vec::new() };
    if let Some(definition) = function.definition() {
        walk.term(&definition.unshadowed(&function.params), &[], &[]);
    }
    walk.found
        .retain(|site| site.call.callee().is_some_and(|name| calls.together(&function.name, name)));
    walk.found
}

struct Walk<'a> {
    reenters: &'a dyn Fn(&Term) -> bool,
    found: Vec<Site>,
}

impl Walk<'_> {
    fn term(&mut self, term: &Term, vars: &[Var], conditions: &[Term]) {
        if !(self.reenters)(term) {
            return;
        }
        if term.callee().is_some() {
            let is_made = term.args.iter().map(Term::defined);
            let conditions = conditions.iter().cloned().chain(is_made).collect();
            self.found.push(Site { call: term.clone(), vars: vars.to_vec(), conditions });
        }
        for Part { term, binds, given } in self.parts(term) {
            self.term(&term, &[vars, &binds].concat(), &[conditions, &given].concat());
        }
    }

    fn parts(&self, term: &Term) -> Vec<Part> {
        if let Some(If { test, yes, no }) = term.as_if() {
            vec![
                Part::of(test),
                Part::of(yes).given(test.clone()),
                Part::of(no).given(test.negated()),
            ]
        } else if let Some(Let { var, value, body }) = term.as_let() {
            let binding = Term::equal(var.term(), value.clone());
            vec![Part::of(value), Part::of(body).under(slice::from_ref(var)).given(binding)]
        } else if let Some(Case { subject, arms, otherwise }) = term.as_case() {
            let plain = [subject].into_iter().chain(otherwise).map(Part::of);
            plain.chain(arms.iter().map(|arm| Part::arm(arm, subject))).collect()
        } else if let Some((vars, conjuncts)) = generator::domain(term) {
            let element = term
                .as_former()
                .map(|former| Part::of(former.element).given(former.condition.clone()));
            self.conjuncts(&conjuncts)
                .into_iter()
                .chain(element)
                .map(|part| part.under(vars))
                .collect()
        } else {
            match (&term.op, &term.args[..]) {
                (Op::And, conjuncts) => self.conjuncts(conjuncts),
                (Op::Or | Op::Implies, _) => self.conjuncts(&term.refutation()),
                (Op::Image | Op::Filter | Op::Reduce, [lambda, operands @ ..]) => {
                    let element = lambda.bound().last().expect("it takes the element last");
                    let is_element = Term::member(element.term(), operands[0].clone());
                    let body = Part::of(lambda.body()).under(lambda.bound()).given(is_element);
                    operands.iter().map(Part::of).chain([body]).collect()
                }
                _ => term.args.iter().map(Part::of).collect(),
            }
        }
    }

    /// A recursive call comes last among its conjuncts, so those that make none are its guards.
    fn conjuncts(&self, conjuncts: &[Term]) -> Vec<Part> {
        let guards = Term::and(conjuncts.iter().filter(|one| !(self.reenters)(one)).cloned());
        conjuncts.iter().map(|conjunct| Part::of(conjunct).given(guards.clone())).collect()
    }
}

/// A part of a term, with what is bound around it there, and what holds when it is evaluated.
struct Part {
    term: Term,
    binds: Vec<Var>,
    given: Vec<Term>,
}

impl Part {
    fn of(term: &Term) -> Self {
        Self { term: term.clone(), binds: Vec::new(), given: Vec::new() }
    }

    fn arm(arm: &Term, subject: &Term) -> Self {
        let Some(Binder::Arm(constructor)) = arm.binder() else { unreachable!("it is an arm") };
        let made = Term::build(
            Op::Construct(constructor.clone()),
            Var::terms(arm.bound()),
            subject.ty.clone(),
        );
        Self::of(arm.body()).under(arm.bound()).given(Term::equal(subject.clone(), made))
    }

    fn under(self, vars: &[Var]) -> Self {
        Self { binds: vars.to_vec(), ..self }
    }

    fn given(self, condition: Term) -> Self {
        Self { given: vec![condition], ..self }
    }
}
