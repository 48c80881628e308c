//! The type checker.
//!
//! It infers by unification. In `fa (X) (X in S => X + 1 > 0)`, `X` starts as a placeholder. `in` and `+`
//! are overloaded, so each waits until only one overload fits. Once `S` is known to be a set of integers,
//! `in` settles `X`, and that settles `+`.

mod binders;
mod calls;
mod declarations;
mod expr;
mod overloads;
mod recursion;
mod shorthands;
mod typed;
mod unify;

use crate::{CallGraph, Theory, order};
use clay_syntax::{
    Error, Examples, Function, Item, Law, Name, Op, Prim, Result, Span, Term, Type, Var,
};
use unify::Unifier;

impl Theory {
    /// Joins declarations to their definitions, and checks everything.
    pub fn new(items: Vec<Item>) -> Result<Self> {
        let (mut theory, laws) = declarations::gather(items)?;
        for function in theory.functions.clone().values() {
            let checked = Checker::new(&theory, &function.params).function(function)?;
            theory.define(checked);
        }
        for law in laws {
            let mut checker = Checker::new(&theory, &[]);
            let statement = checker.expect(&law.statement, &Type::Bool)?;
            let statement = checker.finish(&statement, true)?;
            theory.laws.push(Law { statement, ..law }.into());
        }
        theory.examples = theory
            .examples
            .iter()
            .map(|examples| Checker::new(&theory, &[]).examples(examples))
            .collect::<Result<_>>()?;
        let calls = CallGraph::new(&theory);
        order::mark_searches(&mut theory, &calls);
        recursion::check(&theory, &calls)?;
        Ok(theory)
    }

    /// Checks a parsed expression, which may mention the variables of `scope`.
    pub fn check(&self, term: &Term, scope: &[Var]) -> Result<Term> {
        let mut checker = Checker::new(self, scope);
        let term = checker.infer(term)?;
        checker.finish(&term, false)
    }

    /// Checks a parsed expression that must have this type.
    pub fn check_as(&self, ty: &Type, term: &Term, scope: &[Var]) -> Result<Term> {
        let checked = self.check(term, scope)?;
        match checked.ty == *ty {
            true => Ok(checked),
            false => Err(Error::at(&term.span, format!("expected {ty}, found {}", checked.ty))),
        }
    }

    /// Checks again what a step may have broken: these functions' types, and every recursion's clauses.
    pub fn check_again(&self, changed: &[Name], calls: &CallGraph) -> Result<()> {
        for name in changed {
            typed::function(self, &self.functions[name])?;
        }
        recursion::check(self, calls)
    }
}

/// Infers types by unification. What depends on a type not yet known waits in `pending`.
struct Checker<'a> {
    theory: &'a Theory,
    scope: Vec<Var>,
    types: Unifier,
    /// Applications of overloaded built-ins, and selections from tuples and records.
    pending: Vec<Term>,
}

impl<'a> Checker<'a> {
    fn new(theory: &'a Theory, scope: &[Var]) -> Self {
        Self { theory, scope: scope.to_vec(), types: Unifier::default(), pending: Vec::new() }
    }

    fn function(&mut self, function: &Function) -> Result<Function> {
        let mut checked = function.clone();
        for condition in &mut checked.requires {
            *condition = self.expect(condition, &Type::Bool)?;
        }
        for value in checked.returns.iter_mut().chain(&mut checked.body) {
            *value = self.expect(value, &function.result.ty)?;
        }
        let clauses = &mut checked.recursion;
        for clause in clauses.once_per.iter_mut().chain(&mut clauses.best_first) {
            *clause = self.infer(clause)?;
        }
        if let Some(features) = &mut clauses.novelty {
            let any_set = Type::set(self.types.fresh());
            *features = self.expect(features, &any_set)?;
        }
        for term in checked.terms_mut() {
            *term = self.finish(term, false)?;
        }
        Ok(checked)
    }

    fn examples(&mut self, Examples { function, values }: &Examples) -> Result<Examples> {
        let arguments =
            Term::tuple(self.theory.function(&function.name, &function.span)?.formals()).ty.clone();
        let values = self.infer(values)?;
        let arguments = self.types.instantiate(&arguments, &mut Default::default());
        let is_set = matches!(self.types.resolve(&values.ty), Type::Set(_));
        let expected = if is_set { Type::set(arguments) } else { Type::seq(arguments) };
        self.unify(&values.ty, &expected, &values.span)?;
        Ok(Examples { function: function.clone(), values: self.finish(&values, false)? })
    }

    /// Checks a term against the type that its place needs. An integer will do for a real.
    fn expect(&mut self, term: &Term, expected: &Type) -> Result<Term> {
        let checked = match (&term.op, self.types.resolve(expected)) {
            (Op::If, Type::Real) => {
                let types = [&Type::Bool, expected, expected];
                let args = term.args.iter().zip(types).map(|(arg, ty)| self.expect(arg, ty));
                Term::new(Op::If, args.collect::<Result<Vec<_>>>()?, Type::Real, &term.span)
            }
            (Op::Case, Type::Bool) => self.case(term, Type::Bool)?,
            _ => self.infer(term)?,
        };
        self.conform(checked, expected)
    }

    /// A checked term as one of the expected type, converted if it is an integer that must be a real.
    fn conform(&mut self, term: Term, expected: &Type) -> Result<Term> {
        if (self.types.resolve(&term.ty), self.types.resolve(expected)) == (Type::Int, Type::Real) {
            return Ok(Term::build(Op::Prim(Prim::ToReal), [term], Type::Real));
        }
        self.unify(&term.ty, expected, &term.span)?;
        Ok(term)
    }

    fn unify(&mut self, found: &Type, expected: &Type, span: &Span) -> Result<()> {
        if self.types.unify(found, expected) {
            return Ok(());
        }
        let found = self.types.resolve(found);
        let expected = self.types.resolve(expected);
        let error = Error::at(span, format!("expected {expected}, found {found}"));
        Err(match (found, expected) {
            (Type::Real, Type::Int) => error.help("`/` gives a real; `div` divides integers"),
            _ => error,
        })
    }

    fn variable(&self, name: &Name) -> Option<&Var> {
        self.scope.iter().rfind(|var| var.name == *name)
    }
}
