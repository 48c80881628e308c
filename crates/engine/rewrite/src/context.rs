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
        let (mut context, mut term) =
            (Self::of(function), function.body.as_ref().expect("it has places"));
        for &i in path {
            (context, term) = (context.inside(term, &term.args, i, &reenters), &term.args[i]);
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
        let others = || args.iter().enumerate().filter(move |(j, _)| *j != i).map(|(_, arg)| arg);
        let siblings = || others().filter(|sibling| !reenters(sibling));
        let facts: Vec<Term> = match (&term.op, i) {
            (Op::And, _) => siblings().cloned().collect(),
            (Op::Or, _) => siblings().flat_map(Term::refutation).collect(),
            (Op::Implies, 1) if !reenters(&args[0]) => vec![args[0].clone()],
            (Op::If, 1) => vec![args[0].clone()],
            (Op::If, 2) => args[0].refutation(),
            (Op::Bind(Binder::SetOf | Binder::SeqOf | Binder::MapOf, _), 0) => {
                vec![args[1].clone()]
            }
            (Op::Let, 1) => vec![Term::equal(args[1].bound()[0].term(), args[0].clone())],
            (Op::Image | Op::Filter | Op::Reduce, 0) => {
                let element = args[0].bound().last().expect("it has one").term();
                vec![
                    condition_for(&element, &args[1])
                        .unwrap_or_else(|| Term::member(element, args[1].clone())),
                ]
            }
            (Op::Case, 1..) => match &args[i].op {
                Op::Bind(Binder::Arm(name), vars) => {
                    let built = Term::build(
                        Op::Construct(name.clone()),
                        vars.iter().map(Var::term),
                        args[0].ty.clone(),
                    );
                    vec![Term::equal(args[0].clone(), built)]
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        let mut inner = self.clone().assuming(facts);
        inner.scope.extend_from_slice(term.bound());
        match &term.op {
            Op::And if !self.unranged.is_empty() => {
                let is_needed = |var: &Var| {
                    others()
                        .all(|other| generator::ranged(other, std::slice::from_ref(var)).is_empty())
                };
                let jointly =
                    generator::unranged(&self.unranged, &Vec::from_iter(others().cloned()));
                inner.unranged.retain(|var| is_needed(var) || jointly.contains(var));
            }
            Op::Bind(Binder::Lambda | Binder::Arm(_), _) => {}
            Op::Bind(_, vars) if i + 1 == args.len() => inner.unranged.extend_from_slice(vars),
            Op::Implies if i == 1 => {
                inner.unranged = generator::unranged(&self.unranged, args[0].conjuncts())
            }
            Op::And | Op::Or | Op::Not | Op::Implies | Op::If | Op::Let
                if term.ty == Type::Bool => {}
            _ => inner.unranged.clear(),
        }
        inner
    }
}
