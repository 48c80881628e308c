//! What holds at a place in a term.

use crate::tidy::condition_for;
use clay_syntax::{Binder, Function, Op, Term, Type, Var};
use clay_theory::{CallGraph, generator};

#[derive(Clone, Debug, Default)]
pub struct Context {
    /// No two have one name.
    pub scope: Vec<Var>,
    pub assumptions: Vec<Term>,
    /// Quantified variables that get their values from this very place.
    pub(crate) unranged: Vec<Var>,
}

impl Context {
    /// At the top of a function's body.
    pub fn of(function: &Function) -> Self {
        Self {
            scope: function.params.clone(),
            assumptions: function.requires.clone(),
            unranged: Vec::new(),
        }
    }

    /// Where nothing is known of some variables.
    pub fn over(scope: &[Var]) -> Self {
        Self { scope: scope.to_vec(), ..Self::default() }
    }

    pub fn assuming(mut self, facts: impl IntoIterator<Item = Term>) -> Self {
        self.assumptions.extend(facts.into_iter().flat_map(|fact| fact.conjuncts().to_vec()));
        self
    }

    /// At the end of a path from the top of a function's body, whose binders must hide nothing.
    pub fn along(function: &Function, calls: &CallGraph, path: &[usize]) -> Self {
        let reenters = |term: &Term| calls.reenters(&function.name, term);
        let mut context = Self::of(function);
        let mut term = function.body.as_ref().expect("it has places");
        for &i in path {
            context = context.inside(term, &term.args, i, &reenters);
            term = &term.args[i];
        }
        context
    }

    /// At argument `i` of a term, whose arguments are now `args`.
    ///
    /// A sibling that recurses is not assumed: it is evaluated last, and its guards must stay.
    pub(crate) fn inside(
        &self,
        term: &Term,
        args: &[Term],
        i: usize,
        reenters: &dyn Fn(&Term) -> bool,
    ) -> Self {
        let mut inner = self.clone().assuming(facts_at(&term.op, args, i, reenters));
        inner.scope.extend_from_slice(term.bound());
        match (&term.op, args) {
            (Op::And, _) if !self.unranged.is_empty() => {
                let others = Vec::from_iter(siblings(args, i).cloned());
                let is_needed = |var: &Var| {
                    let var = std::slice::from_ref(var);
                    others.iter().all(|other| generator::ranged(other, var).is_empty())
                };
                let jointly = generator::unranged(&self.unranged, &others);
                inner.unranged.retain(|var| is_needed(var) || jointly.contains(var));
            }
            (Op::Bind(Binder::Lambda | Binder::Arm(_), _), _) => {}
            (Op::Bind(_, vars), _) if i + 1 == args.len() => inner.unranged.extend_from_slice(vars),
            (Op::Implies, [premise, _]) if i == 1 => {
                inner.unranged = generator::unranged(&self.unranged, premise.conjuncts())
            }
            (Op::And | Op::Or | Op::Not | Op::Implies | Op::If | Op::Let, _)
                if term.ty == Type::Bool => {}
            _ => inner.unranged.clear(),
        }
        inner
    }
}

/// What an operator's other arguments say about the one at position `i`, where that one matters.
fn facts_at(op: &Op, args: &[Term], i: usize, reenters: &dyn Fn(&Term) -> bool) -> Vec<Term> {
    let assumed = || siblings(args, i).filter(|sibling| !reenters(sibling));
    match (op, args, i) {
        (Op::And, ..) => assumed().cloned().collect(),
        (Op::Or, ..) => assumed().flat_map(Term::refutation).collect(),
        (Op::Implies, [premise, _], 1) if !reenters(premise) => vec![premise.clone()],
        (Op::If, [test, ..], 1) => vec![test.clone()],
        (Op::If, [test, ..], 2) => test.refutation(),
        (Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, _), [_, condition], 0) => {
            vec![condition.clone()]
        }
        (Op::Let, [value, scope], 1) => vec![Term::equal(scope.bound()[0].term(), value.clone())],
        (Op::Image | Op::Filter | Op::Reduce, [function, collection, ..], 0) => {
            let element = function.bound().last().expect("it has one").term();
            let condition = condition_for(&element, collection);
            vec![condition.unwrap_or_else(|| Term::member(element, collection.clone()))]
        }
        (Op::Case, [subject, ..], 1..) => {
            let Op::Bind(Binder::Arm(name), vars) = &args[i].op else { return Vec::new() };
            let built =
                Term::build(Op::Construct(name.clone()), Var::terms(vars), subject.ty.clone());
            vec![Term::equal(subject.clone(), built)]
        }
        _ => Vec::new(),
    }
}

fn siblings(args: &[Term], i: usize) -> impl Iterator<Item = &Term> {
    args[..i].iter().chain(&args[i + 1..])
}
