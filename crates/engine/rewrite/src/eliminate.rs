//! Eliminates a variable that an equality defines: `ex (X) (X = E & P(X))` becomes `P(E)`.

use crate::Tidier;
use clay_syntax::{Binder, Name, Op, Prim, Term, Var};
use clay_theory::{Totality, generator};
use std::slice;

impl Tidier<'_> {
    pub(crate) fn eliminate(&self, term: &Term) -> Option<Term> {
        match (&term.op, &term.args[..]) {
            (Op::Let, [value, scope]) => {
                let body = scope.apply(slice::from_ref(value));
                let spreads = Totality::is_strict_in(&scope.args[0], &scope.bound()[0].term());
                let count = uses(&scope.args[0], &scope.bound()[0].name);
                let is_free = value.args.is_empty() || count <= 1;
                let is_safe = spreads || self.totality.is_defined(value);
                let is_kept = count > 0 && self.kept.contains(&scope.bound()[0].name);
                (is_free && is_safe && !is_kept).then_some(body)
            }
            (Op::Bind(Binder::Exists, vars), [body]) => {
                let (vars, condition, _) = self.solve(vars, body, &[], term)?;
                Some(Term::exists(&vars, condition))
            }
            (Op::Bind(Binder::Forall, vars), [body]) if body.op == Op::Implies => {
                let (vars, premise, claim) =
                    self.solve(vars, &body.args[0], &body.args[1..], term)?;
                Some(Term::forall(&vars, Term::implies(premise, claim[0].clone())))
            }
            (Op::Bind(Binder::Some | Binder::First, vars), [body]) if vars.len() == 1 => {
                let (left, condition, value) = self.solve(vars, body, &[vars[0].term()], term)?;
                left.is_empty().then(|| {
                    Term::conditional(condition, value[0].clone(), Term::undefined(&term.ty))
                })
            }
            (Op::Bind(Binder::SetOf, vars), [element, condition]) => {
                // An element that is a pattern can be matched and enumerated in order, so it stays one.
                let (left, condition, new) =
                    self.solve(vars, condition, slice::from_ref(element), term)?;
                let stays =
                    left.is_empty() || !generator::is_pattern(element, vars) || !is_costly(&new[0]);
                stays.then(|| Term::set_of(&left, new[0].clone(), condition))
            }
            _ => None,
        }
    }

    /// Removes one variable from a condition and from the terms that it governs. The equality may
    /// lie inside an existential, whose variables then join the others.
    fn solve(
        &self,
        vars: &[Var],
        condition: &Term,
        governed: &[Term],
        whole: &Term,
    ) -> Option<(Vec<Var>, Term, Vec<Term>)> {
        let conjuncts = condition.conjuncts();
        if let Some(solved) = self.solve_directly(vars, vars, conjuncts, governed) {
            return Some(solved);
        }
        conjuncts.iter().enumerate().filter(|(_, c)| c.binder() == Some(&Binder::Exists)).find_map(
            |(i, inner)| {
                let inner = inner.avoiding(|name| whole.mentions(name) || whole.binds(name));
                let flat =
                    [&conjuncts[..i], inner.args[0].conjuncts(), &conjuncts[i + 1..]].concat();
                self.solve_directly(vars, &[vars, inner.bound()].concat(), &flat, governed)
            },
        )
    }

    fn solve_directly(
        &self,
        candidates: &[Var],
        vars: &[Var],
        conjuncts: &[Term],
        governed: &[Term],
    ) -> Option<(Vec<Var>, Term, Vec<Term>)> {
        let equalities =
            conjuncts.iter().enumerate().filter(|(_, conjunct)| conjunct.is_prim(Prim::Equal));
        let mut definitions = equalities
            .flat_map(|(i, c)| [(i, &c.args[0], &c.args[1]), (i, &c.args[1], &c.args[0])]);
        definitions.find_map(|(i, side, value)| {
            let var = candidates.iter().find(|var| side.as_var() == Some(&var.name))?;
            if value.mentions(&var.name) || self.kept.contains(&var.name) {
                return None;
            }
            let mut rest = conjuncts.to_vec();
            let is_implied = |rest: &[Term]| {
                rest.iter().enumerate().any(|(j, c)| j != i && Totality::is_strict_in(c, side))
            };
            rest[i] = if self.totality.is_defined(value) || is_implied(&rest) {
                Term::bool(true)
            } else {
                side.defined()
            };
            let count: usize = rest.iter().chain(governed).map(|term| uses(term, &var.name)).sum();
            let put = |term: &Term| term.assign(slice::from_ref(var), slice::from_ref(value));
            let left: Vec<Var> = vars.iter().filter(|other| *other != var).cloned().collect();
            let condition = Term::and(rest.iter().map(put));
            let still_runs = generator::unranged(&left, condition.conjuncts()).len()
                <= generator::unranged(vars, conjuncts).len();
            ((count <= 1 || !is_costly(value)) && still_runs)
                .then(|| (left, condition, governed.iter().map(put).collect()))
        })
    }
}

/// How often a variable's value would be computed. Inside a loop counts as more than once.
fn uses(term: &Term, name: &Name) -> usize {
    match &term.op {
        Op::Var(other) => usize::from(other == name),
        _ if term.binds(name) => 0,
        Op::Let => {
            uses(&term.args[0], name)
                + term.args[1]
                    .args
                    .iter()
                    .filter(|_| !term.args[1].binds(name))
                    .map(|body| uses(body, name))
                    .sum::<usize>()
        }
        op => {
            let is_loop = matches!(op, Op::Bind(binder, _) if !matches!(binder, Binder::Arm(_)));
            term.args
                .iter()
                .map(|arg| uses(arg, name))
                .fold(0, usize::saturating_add)
                .saturating_mul(1 + usize::from(is_loop))
        }
    }
}

/// Whether computing it twice would matter. The bound on size also keeps a chain of eliminations
/// from doubling a term at each link.
pub(crate) fn is_costly(term: &Term) -> bool {
    const SMALL: usize = 16;
    term.subterms()
        .enumerate()
        .any(|(i, part)| i >= SMALL || matches!(part.op, Op::Call(_) | Op::Bind(..)))
}
