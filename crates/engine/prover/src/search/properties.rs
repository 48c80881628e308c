//! Guesses at simple facts about a recursive function, which proofs about it often need.

use crate::goal;
use crate::recursion::{Definitions, measures};
use clay_rewrite::Clause;
use clay_syntax::{Function, Op, Prim, Term, Type, Var};

/// Lists of alternatives, each with the strongest first.
pub fn guesses(function: &Function, definitions: &Definitions) -> Vec<Vec<Clause>> {
    let call = function.call(function.formals());
    let is_fixed =
        |param: &Var| definitions.calls.is_fixed(definitions.theory, &function.name, &param.name);
    let own_measures = &definitions.recursions[&function.name].measures;
    let mut families = Vec::new();
    for param in &function.params {
        let is_measured = own_measures.iter().any(|measure| measure.mentions(&param.name));
        if param.ty == call.ty && !is_measured && !is_fixed(param) {
            families.push(accumulates(&call, param));
        }
        if let Some((own, given)) =
            measures::size(&call).zip(measures::size(&param.term())).filter(|_| is_measured)
        {
            let compare = |prim| Term::prim(prim, [own.clone(), given.clone()]);
            families.push([Prim::Equal, Prim::AtMost].map(compare).to_vec());
        }
    }
    let clause = |premises: &[Term], claim: &Term| {
        let is_defined = (!claim.is_prim(Prim::Equal)).then(|| call.defined());
        let premises = function.requires.iter().chain(premises).cloned().chain(is_defined);
        goal::closed(premises.collect(), claim.clone())
    };
    let mut all = Vec::from_iter(
        families.iter().map(|family| family.iter().map(|claim| clause(&[], claim)).collect()),
    );
    if call.ty == Type::Int {
        let at_least =
            |term: &Term, floor| Term::prim(Prim::AtLeast, [term.clone(), Term::int(floor)]);
        let integers = Vec::from_iter(call.args.iter().filter(|arg| arg.ty == Type::Int));
        let bounded = |floor| {
            let of_all = clause(&[], &at_least(&call, floor));
            let of_those_above =
                integers.iter().map(|arg| clause(&[at_least(arg, floor)], &at_least(&call, floor)));
            Vec::from_iter([of_all].into_iter().chain(of_those_above))
        };
        all.extend([1, 0].map(bounded));
    }
    all
}

/// That what a parameter holds is only combined with the result: `F(S, DONE) = concat(F(S, []), DONE)`.
fn accumulates(call: &Term, param: &Var) -> Vec<Term> {
    let empty = |op| Term::build(op, [], param.ty.clone());
    let ways = match param.ty {
        Type::Int => vec![(Prim::Add, Term::int(0)), (Prim::Multiply, Term::int(1))],
        Type::Seq(_) => vec![(Prim::Concat, empty(Op::Seq))],
        Type::Set(_) => vec![(Prim::Union, empty(Op::Set))],
        _ => Vec::new(),
    };
    let mut claims = Vec::new();
    for (prim, unit) in ways {
        let afresh = call.assign(std::slice::from_ref(param), &[unit]);
        for operands in [[afresh.clone(), param.term()], [param.term(), afresh.clone()]] {
            claims.push(Term::equal(call.clone(), Term::prim(prim, operands)));
        }
    }
    claims
}
