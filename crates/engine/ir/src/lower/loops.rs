//! One generator, as a binding or a loop.

use super::Lowerer;
use super::solve::{Found, Goal, Order};
use crate::{Arm, Expr, LocalId, Mode, Range, Stmt};
use clay_syntax::{Op, Prim, Result, Term, Type, Var};
use clay_theory::generator::Generator;

impl<'a> Lowerer<'a> {
    /// Uses a conjunct, which has been taken out of the goal, and goes on with the rest.
    pub(super) fn generate(
        &mut self,
        conjunct: &Term,
        goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let Generator { pattern, source, ranges } =
            Generator::of(conjunct, &goal.unbound).expect("it was chosen as one");
        if !ranges {
            return self.equate(pattern, source, goal, order, found);
        }
        if let (Order::Search(_), Some(formers)) = (order, self.lazy_formers(source)) {
            return self.choices(&formers, pattern, &goal, order, found);
        }
        let source = match (&source.op, &source.ty, order) {
            (Op::Prim(Prim::Indices), ..) => indices(source.operand()),
            (Op::Prim(Prim::Elements), _, Order::First | Order::Any(_) | Order::Least(..)) => {
                source.operand().clone()
            }
            (Op::Prim(Prim::SeqInterval), ..) => source.clone(),
            (_, Type::Seq(_), Order::Search(_) | Order::Ascending(_)) => {
                Term::prim(Prim::Elements, [source.clone()])
            }
            _ => source.clone(),
        };
        // The components of the pattern that are known already are a key, to look the others up by.
        let is_keyed = pattern.op == Op::Tuple && matches!(source.ty, Type::Set(_));
        let known = pattern.args.iter().cloned().enumerate();
        let (columns, key): (Vec<usize>, Vec<Term>) =
            known.filter(|(_, part)| is_keyed && !part.mentions_any(&goal.unbound)).unzip();
        let operands =
            if source.as_interval().is_some() { source.args.clone() } else { vec![source.clone()] };
        self.with_defined(&[operands, key].concat(), Vec::new(), &mut |this, mut values| {
            let key = values.split_off(values.len() - columns.len());
            let last = values.pop().expect("there is an operand");
            let range = match values.pop() {
                Some(low) => Range::Interval(low, last),
                None if key.is_empty() => Range::Elements(last),
                None => Range::Candidates(last, columns.iter().copied().zip(key).collect()),
            };
            let (element, body) = this.receive(pattern, goal.clone(), order, found)?;
            Ok(vec![Stmt::For(element, range, body)])
        })
    }

    /// `pattern = value`.
    fn equate(
        &mut self,
        pattern: &Term,
        value: &Term,
        mut goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        if pattern.op == Op::Tuple && (value.op == Op::Tuple || is_path(value)) {
            let part = |(i, part): (usize, &Term)| match value.op {
                Op::Tuple => Term::equal(part.clone(), value.args[i].clone()),
                _ => Term::equal(
                    part.clone(),
                    Term::build(Op::Project(i + 1), [value.clone()], part.ty.clone()),
                ),
            };
            goal.conjuncts.splice(0..0, pattern.args.iter().enumerate().map(part));
            return self.solve(goal, order, found);
        }
        let lowered = self.expr(value)?;
        if let Some(tag) = self.theory.tag(pattern).filter(|_| self.totality.is_defined(value)) {
            return self.scoped(|this| {
                let fields = pattern.args.iter().map(|part| this.bind(part, &mut goal)).collect();
                Ok(vec![Stmt::IfCase(
                    lowered,
                    Arm { tag, fields, body: this.solve(goal, order, found)? },
                )])
            });
        }
        let (local, mut body) = self.receive(pattern, goal, order, found)?;
        if self.totality.is_defined(value) {
            body.insert(0, Stmt::Let(local, lowered));
            Ok(body)
        } else {
            Ok(vec![Stmt::IfLet(local, lowered, body)])
        }
    }

    /// A local for a value that must match a pattern, and the statements that go on from there.
    fn receive(
        &mut self,
        pattern: &Term,
        mut goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<(LocalId, Vec<Stmt>)> {
        self.scoped(|this| Ok((this.bind(pattern, &mut goal), this.solve(goal, order, found)?)))
    }

    /// Declares the pattern's variable if it is one, else a new one that the goal must equate to it.
    fn bind(&mut self, pattern: &Term, goal: &mut Goal) -> LocalId {
        let var = match goal.unbound.iter().position(|var| pattern.as_var() == Some(&var.name)) {
            Some(i) => goal.unbound.remove(i),
            None => {
                let var = self.fresh("MEMBER", &pattern.ty, &goal.unbound);
                goal.conjuncts.insert(0, Term::equal(pattern.clone(), var.term()));
                var
            }
        };
        self.declare(&var)
    }

    /// Runs `then` on the values of some terms, unless one of them is undefined.
    fn with_defined(
        &mut self,
        terms: &[Term],
        mut values: Vec<Expr>,
        then: &mut impl FnMut(&mut Self, Vec<Expr>) -> Result<Vec<Stmt>>,
    ) -> Result<Vec<Stmt>> {
        let Some((term, rest)) = terms.split_first() else { return then(self, values) };
        let value = self.expr(term)?;
        if self.totality.is_defined(term) {
            values.push(value);
            return self.with_defined(rest, values, then);
        }
        let stem = if term.ty == Type::Int { "GIVEN" } else { "VALUES" };
        let Var { name, ty, .. } = self.fresh(stem, &term.ty, &[]);
        let local = self.function.local(name, ty, Mode::Fixed);
        values.push(self.function.read(local));
        Ok(vec![Stmt::IfLet(local, value, self.with_defined(rest, values, then)?)])
    }
}

/// `{1 .. size(sequence)}`.
pub(super) fn indices(sequence: &Term) -> Term {
    Term::prim(Prim::SetInterval, [Term::int(1), Term::prim(Prim::Length, [sequence.clone()])])
}

/// A variable, or a component of one, which costs nothing to mention twice.
fn is_path(term: &Term) -> bool {
    term.subterms().all(|part| matches!(part.op, Op::Var(_) | Op::Project(_) | Op::Field(_)))
}
