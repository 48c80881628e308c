//! Eliminates a variable that an equation defines: `ex (X) (X = E & P(X))` becomes `P(E)`.
//!
//! Three things can stand in the way:
//!
//! - `E` may be undefined, and the equation is then false. So `ex (X) (X = first(S) & ~(X > 0))` keeps a
//!   test in its place: `DEFINED?(first(S)) & ~(first(S) > 0)`.
//! - `E` may be costly, and is then not copied to two places.
//! - Another variable may get its values from the equation, as `Y` does in `X in S & X = <Y, 1>`.

use crate::Tidier;
use clay_syntax::{Binder, Implies, Let, Name, Op, Prim, Term, Var};
use clay_theory::{Totality, generator};
use std::slice;

/// The parts of a binder, with one variable fewer.
struct Solved {
    vars: Vec<Var>,
    condition: Term,
    /// What the condition governs: a former's element, a claim, or the value of a `some`.
    governed: Option<Term>,
}

impl Tidier<'_> {
    pub(crate) fn eliminate(&self, term: &Term) -> Option<Term> {
        match (&term.op, &term.args[..]) {
            (Op::Let, _) => self.inline(term.as_let()?),
            (Op::Bind(Binder::Exists, _), [body]) => {
                let Solved { vars, condition, .. } = self.solve(term, body, None)?;
                Some(Term::exists(&vars, condition))
            }
            (Op::Bind(Binder::Forall, _), [body]) => {
                let Implies { premise, conclusion } = body.as_implies()?;
                let solved = self.solve(term, premise, Some(conclusion))?;
                Some(Term::forall(&solved.vars, Term::implies(solved.condition, solved.governed?)))
            }
            (Op::Bind(Binder::Some | Binder::First, _), [body]) => {
                let [only] = term.bound() else { return None };
                let Solved { vars, condition, governed } =
                    self.solve(term, body, Some(&only.term()))?;
                let value = governed.filter(|_| vars.is_empty())?;
                Some(Term::conditional(condition, value, Term::undefined(&term.ty)))
            }
            (Op::Bind(Binder::SetOf, old_vars), [old_element, condition]) => {
                let Solved { vars, condition, governed } =
                    self.solve(term, condition, Some(old_element))?;
                let element = governed?;
                // An element that is a pattern can be matched and enumerated in order, so it stays one.
                let spoils_pattern = !vars.is_empty()
                    && generator::is_pattern(old_element, old_vars)
                    && is_costly(&element);
                (!spoils_pattern).then(|| Term::set_of(&vars, element, condition))
            }
            _ => None,
        }
    }

    /// The body of a `let` with its value put in, if that adds no work and keeps any failure.
    fn inline(&self, Let { var, value, body }: Let) -> Option<Term> {
        let count = uses(body, &var.name);
        let adds_no_work = value.args.is_empty() || count <= 1;
        let fails_alike =
            Totality::is_strict_in(body, &var.term()) || self.totality.is_defined(value);
        let is_kept = count > 0 && self.kept.contains(&var.name);
        (adds_no_work && fails_alike && !is_kept)
            .then(|| body.assign(slice::from_ref(var), slice::from_ref(value)))
    }

    /// Removes one of a binder's variables from its condition, and from the term that this governs. The
    /// equation may lie inside an existential, whose variables then join the others.
    fn solve(&self, binder: &Term, condition: &Term, governed: Option<&Term>) -> Option<Solved> {
        let vars = binder.bound();
        let conjuncts = condition.conjuncts();
        let opening = |(i, inner): (usize, &Term)| {
            inner.as_exists()?;
            let inner = inner.avoiding(|name| binder.mentions(name) || binder.binds(name));
            let flat = [&conjuncts[..i], inner.body().conjuncts(), &conjuncts[i + 1..]].concat();
            self.solve_directly(vars, &[vars, inner.bound()].concat(), &flat, governed)
        };
        self.solve_directly(vars, vars, conjuncts, governed)
            .or_else(|| conjuncts.iter().enumerate().find_map(opening))
    }

    /// Removes the first of the `candidates` that one of the conjuncts defines, and that can go.
    fn solve_directly(
        &self,
        candidates: &[Var],
        vars: &[Var],
        conjuncts: &[Term],
        governed: Option<&Term>,
    ) -> Option<Solved> {
        definitions(conjuncts).find_map(|(position, side, value)| {
            let var = candidates.iter().find(|var| side.as_var() == Some(&var.name))?;
            if value.mentions(&var.name) || self.kept.contains(&var.name) {
                return None;
            }
            let mut others = conjuncts[..position].iter().chain(&conjuncts[position + 1..]);
            let needs_no_test = self.totality.is_defined(value)
                || others.any(|other| Totality::is_strict_in(other, side));
            let mut rest = conjuncts.to_vec();
            rest[position] = if needs_no_test { Term::bool(true) } else { side.defined() };
            let count: usize = rest.iter().chain(governed).map(|term| uses(term, &var.name)).sum();
            if count > 1 && is_costly(value) {
                return None;
            }
            let put_in = |term: &Term| term.assign(slice::from_ref(var), slice::from_ref(value));
            let remaining: Vec<Var> = vars.iter().filter(|other| *other != var).cloned().collect();
            let condition = Term::and(rest.iter().map(put_in));
            let still_runs = generator::unranged(&remaining, condition.conjuncts()).len()
                <= generator::unranged(vars, conjuncts).len();
            still_runs.then(|| Solved {
                vars: remaining,
                condition,
                governed: governed.map(put_in),
            })
        })
    }
}

/// Each equation read both ways: its position, one side, and the other.
fn definitions(conjuncts: &[Term]) -> impl Iterator<Item = (usize, &Term, &Term)> {
    let equations = conjuncts.iter().map(|conjunct| conjunct.as_prim(Prim::Equal)).enumerate();
    let equations = equations.filter_map(|(position, sides)| Some((position, sides?)));
    equations
        .flat_map(|(position, [left, right])| [(position, left, right), (position, right, left)])
}

/// How often a variable's value would be computed. Inside a loop counts as more than once.
fn uses(term: &Term, name: &Name) -> usize {
    if let Some(Let { var, value, body }) = term.as_let() {
        return uses(value, name) + if var.name == *name { 0 } else { uses(body, name) };
    }
    let inside = || term.args.iter().map(|arg| uses(arg, name)).fold(0, usize::saturating_add);
    match &term.op {
        Op::Var(other) => usize::from(other == name),
        _ if term.binds(name) => 0,
        Op::Bind(Binder::Arm(_), _) => inside(),
        Op::Bind(..) => inside().saturating_mul(2),
        _ => inside(),
    }
}

/// Whether computing it twice would matter. The bound on size also keeps a chain of eliminations
/// from doubling a term at each link.
fn is_costly(term: &Term) -> bool {
    const SMALL: usize = 16;
    term.subterms()
        .enumerate()
        .any(|(i, part)| i >= SMALL || matches!(part.op, Op::Call(_) | Op::Bind(..)))
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_tidied;

    #[test]
    fn each_kind_of_binder_loses_its_variable() {
        check_tidied("ex (X) (X = N + 1 & P(X))", "P(N + 1)");
        check_tidied("fa (X) (N = X => P(X))", "P(N)");
        check_tidied("some (X) (X = N & P(X))", "if P(N) then N else undefined");
        check_tidied("let (X = F(N)) X + 1", "F(N) + 1");
    }

    #[test]
    fn a_value_that_may_be_undefined_leaves_a_test() {
        check_tidied("ex (X) (X = first(S) & ~(X > 0))", "DEFINED?(first(S)) & ~(first(S) > 0)");
        check_tidied("ex (X) (X = first(S) & X > 0)", "first(S) > 0");
    }

    #[test]
    fn a_call_is_not_made_twice() {
        let twice = "ex (X: integer) (X = F(N) & P(X) & Q(X))";
        check_tidied(twice, twice);
    }

    #[test]
    fn a_let_that_may_fail_stays_although_nothing_uses_it() {
        check_tidied("let (X = first(S)) N", "let (X: integer = first(S)) N");
    }
}
