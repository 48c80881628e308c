//! Cases by remainder. With `2 * X` and then `2 * X + 1` for `X`, a claim about `(X * X) mod 4` is linear.

use super::induction::Induction;
use crate::goal::{self, Goal};
use clay_rewrite::Clause;
use clay_syntax::{Op, Prim, Term, Type, Var};
use clay_theory::Theory;

const MAX_CASES: i64 = 36;

/// For a claim that divides a product of variables by a small number.
pub fn split(claim: &Clause, theory: &Theory) -> Option<Induction> {
    let unfolded =
        goal::terms(claim).flat_map(Term::subterms).filter_map(|call| theory.unfold(call));
    let terms = Vec::from_iter(goal::terms(claim).cloned().chain(unfolded));
    let is_product = |term: &Term| {
        term.is_prim(Prim::Multiply)
            && term.args.iter().all(|factor| factor.mentions_any(&claim.vars))
    };
    let (dividend, divisor) = terms.iter().flat_map(Term::subterms).find_map(|term| {
        match (&term.op, &term.args[..]) {
            (Op::Prim(Prim::Modulo | Prim::Quotient), [dividend, divisor])
                if dividend.subterms().any(is_product) =>
            {
                Some((dividend, divisor.as_int().filter(|divisor| *divisor > 1)?))
            }
            _ => None,
        }
    })?;
    let is_divided = |var: &&Var| var.ty == Type::Int && dividend.mentions(&var.name);
    let vars = Vec::from_iter(claim.vars.iter().filter(is_divided));
    divisor.checked_pow(vars.len() as u32).filter(|count| *count <= MAX_CASES)?;
    let mut cases = vec![claim.clone()];
    for var in &vars {
        let with_remainder = |case: &Clause, remainder| {
            let multiple = Term::prim(Prim::Multiply, [Term::int(divisor), var.term()]);
            let value = [Term::prim(Prim::Add, [multiple, Term::int(remainder)])];
            goal::map_terms(case, |term| term.assign(std::slice::from_ref(var), &value))
        };
        cases =
            cases.iter().flat_map(|case| (0..divisor).map(|r| with_remainder(case, r))).collect();
    }
    let description = format!("cases on remainders by {divisor}");
    Some(Induction {
        is_natural: false,
        description,
        cases: cases.into_iter().map(Goal::new).collect(),
    })
}
