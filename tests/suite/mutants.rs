//! A prover that proves a falsehood is worse than none. This spoils true laws, and the definitions under
//! them, and checks that nothing which the tester refutes is proved. z3 joins in if it is on the PATH.
//!
//! `CLAY_MUTANTS=N` tries that many in place of the usual few. They come in a seeded order.

use crate::support::{read, repo};
use clay_laws::testing::{self, Effort, Random};
use clay_prover::{Outcome, Task};
use clay_syntax::{Function, Law, Op, Prim, Source, Term, Type, parse};
use clay_theory::Theory;
use std::env;
use std::path::Path;
use std::process::Command;

const USUAL_NUMBER: usize = 24;

/// Operators of one type, of which each may be put for the next.
const ALIKE: [&[Prim]; 6] = [
    &[Prim::Add, Prim::Subtract, Prim::Multiply, Prim::Min, Prim::Max],
    &[Prim::Below, Prim::AtMost, Prim::Equal, Prim::AtLeast, Prim::Above, Prim::Unequal],
    &[Prim::Append, Prim::Prepend],
    &[Prim::First, Prim::Last],
    &[Prim::Union, Prim::Intersect],
    &[Prim::Rest, Prim::Reverse],
];

/// Each term that differs from this one in a single place.
fn mutants(term: &Term) -> Vec<Term> {
    let mut all = match (&term.op, &term.args[..]) {
        (Op::Int(number), _) => vec![Term::int(number + 1), Term::int(number - 1)],
        (Op::And | Op::Or | Op::Not | Op::Implies, parts) => parts.to_vec(),
        (Op::If, [_, yes, no]) => vec![yes.clone(), no.clone()],
        (Op::Prim(prim), _) => {
            let next = |alike: &&[Prim]| {
                Some(alike[(alike.iter().position(|own| own == prim)? + 1) % alike.len()])
            };
            ALIKE.iter().filter_map(next).map(|other| term.with_op(Op::Prim(other))).collect()
        }
        (Op::Var(_), _) if term.ty == Type::Int => {
            vec![Term::prim(Prim::Add, [term.clone(), Term::int(1)])]
        }
        _ => Vec::new(),
    };
    for (position, part) in term.args.iter().enumerate() {
        for mutant in mutants(part) {
            let mut args = term.args.clone();
            args[position] = mutant;
            all.push(term.with_args(args));
        }
    }
    all
}

/// A law with one change, or the same law about a function that has one.
fn spoiled(theory: &Theory, law: &Law) -> Vec<(Theory, Law)> {
    let with_statement = |statement| (theory.clone(), Law { statement, ..law.clone() });
    let mut all = Vec::from_iter(mutants(&law.statement).into_iter().map(with_statement));
    for name in theory.reachable(law.statement.callees(), true) {
        let function = &*theory.functions[&name];
        for body in function.body.iter().flat_map(mutants) {
            let mut changed = theory.clone();
            changed.define(Function { body: Some(body), ..function.clone() });
            all.push((changed, law.clone()));
        }
    }
    all
}

#[test]
fn nothing_that_the_tester_refutes_is_proved() {
    let source = Source::new("provable", read(repo("tests/laws/provable.refine")));
    let theory = Theory::new(parse::file(&source).unwrap()).unwrap();
    let mut candidates = Vec::from_iter(theory.laws.iter().flat_map(|law| spoiled(&theory, law)));
    let wanted = env::var("CLAY_MUTANTS").map_or(USUAL_NUMBER, |number| number.parse().unwrap());
    let z3 = Command::new("z3").arg("-version").output().is_ok().then_some(Path::new("z3"));
    let mut random = Random::new(16);
    let mut refuted = 0;
    while refuted < wanted && !candidates.is_empty() {
        let (theory, law) = candidates.swap_remove(random.below(candidates.len()));
        let Err(counterexample) = testing::test(&theory, &law, Effort::Quick) else { continue };
        let task = Task {
            theory: &theory,
            law: &law,
            lemmas: &Vec::new,
            base: &[],
            effort: Effort::Quick,
            z3,
        };
        let outcome = clay_prover::prove(&task);
        assert!(!matches!(outcome, Ok(Outcome::Proved(_))), "{law}\n{counterexample}\n{theory}");
        refuted += 1;
    }
    assert!(refuted >= USUAL_NUMBER.min(wanted));
    println!("{refuted} false mutants, and none proved");
}
