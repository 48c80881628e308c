//! Testing laws against the definitions, by evaluation. A law that passes has not been proved.

mod shrink;
mod values;

use clay_ir::{Interpreter, shape};
use clay_rewrite::Clause;
use clay_runtime::json;
use clay_runtime::shape::Shape;
use clay_runtime::value::Value;
use clay_syntax::{Error, Function, Law, Name, Op, Result, Span, Term, Type, TypeSubst, Var};
use clay_theory::Theory;
use std::fmt;

pub use shrink::shrink;
pub use values::{Cases, Random};

/// What is known of a law that has not been refuted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It held in this many cases that met its premises.
    Tested(usize),
    /// No case met its premises.
    Vacuous,
    /// Why it cannot be evaluated.
    Untested(String),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tested(cases) => write!(f, "tested on {}", clay_syntax::count(*cases, "case")),
            Self::Vacuous => f.write_str("not tested: its premise was never met"),
            Self::Untested(reason) => write!(f, "not tested: {reason}"),
        }
    }
}

/// The limits are on work, never on time, so that a verdict is the same on every machine.
const SMALL_CASES: usize = 1000;
const RANDOM_CASES: usize = 2000;
const FUEL_FOR_A_CASE: u64 = 20_000;
const FUEL_FOR_A_CLAUSE: u64 = 1_000_000;

/// Tests each claim of a law: on all the smallest values, then on random ones. A false law is an
/// error that gives a small counterexample.
pub fn test(theory: &Theory, law: &Law) -> Result<Verdict> {
    let mut verdict = Verdict::Tested(0);
    for clause in Clause::of(&with_integers(&law.statement)) {
        let outcome = match Trial::new(theory, &clause) {
            Ok(mut trial) => trial.run(law)?,
            Err(error) => Verdict::Untested(error.message().to_owned()),
        };
        verdict = match (verdict, outcome) {
            (Verdict::Tested(a), Verdict::Tested(b)) => Verdict::Tested(a + b),
            (Verdict::Tested(_), worse) | (worse, _) => worse,
        };
    }
    Ok(verdict)
}

/// Everything that a verdict depends on, as text: the key under which it may be kept.
pub fn fingerprint(theory: &Theory, law: &Law) -> String {
    let needed = theory.reachable(
        law.statement.callees().chain(theory.examples.iter().flat_map(|e| e.values.callees())),
        false,
    );
    let functions =
        needed.iter().map(|name| (name.clone(), theory.functions[name].clone())).collect();
    format!("{law}\n{}", Theory { functions, laws: Vec::new(), ..theory.clone() })
}

/// Evaluates terms over some variables.
pub struct Evaluator {
    interpreter: Interpreter,
    pub variables: Vec<(String, Shape)>,
    pub results: Vec<Shape>,
    /// The calls and turns of loops made so far.
    pub work: u64,
}

impl Evaluator {
    pub fn new(theory: &Theory, vars: &[Var], terms: &[Term]) -> Result<Self> {
        let (mut theory, mut names, mut results) = (theory.clone(), Vec::new(), Vec::new());
        for term in terms {
            names.push(Name::new("@TERM").fresh(|name| theory.knows(name)));
            theory.define(Function::new(
                names[names.len() - 1].clone(),
                vars.to_vec(),
                term.ty.clone(),
                term.clone(),
                &term.span,
            ));
            results.push(shape(&theory, &term.ty, &term.span)?);
        }
        let program = clay_ir::lower_functions(&theory, &names)?;
        Ok(Self {
            interpreter: Interpreter::new(&program),
            variables: program.interface.parameters,
            results,
            work: 0,
        })
    }

    /// The value of one of the terms. `None` if it faults, or needs more than this much work.
    pub fn value(&mut self, term: usize, values: &[Value], fuel: u64) -> Option<Value> {
        let value = self.interpreter.evaluate(term, values, fuel).ok();
        self.work += self.interpreter.work();
        value
    }

    /// How often a function was entered for the last value.
    pub fn calls(&self, function: &str) -> u64 {
        let calls = clay_runtime::host::Program::calls(&self.interpreter);
        calls.into_iter().find(|(name, _)| name == function).map_or(0, |(_, count)| count)
    }

    /// `X = 1, S = [2]`.
    pub fn show(&self, values: &[Value]) -> String {
        let one = |((name, shape), value): (&(String, Shape), &Value)| {
            format!("{name} = {}", show(value, shape))
        };
        self.variables.iter().zip(values).map(one).collect::<Vec<_>>().join(", ")
    }
}

pub fn show(value: &Value, shape: &Shape) -> String {
    if *value == Value::Undefined { "undefined".into() } else { json::write(value, shape) }
}

/// Values for some variables, drawn in part from the constants and examples that bear on `terms`.
pub fn cases(theory: &Theory, variables: &[(String, Shape)], terms: &[Term]) -> Cases {
    let needed = theory.reachable(terms.iter().flat_map(Term::callees), false);
    let everything =
        || terms.iter().chain(needed.iter().flat_map(|name| theory.functions[name].terms()));
    let constants = everything()
        .flat_map(Term::subterms)
        .filter_map(|term| if let Op::Int(n) = term.op { Some(n) } else { None });
    let mut cases = Cases::new(variables, constants);
    for examples in &theory.examples {
        let Ok(mut evaluator) = Evaluator::new(theory, &[], std::slice::from_ref(&examples.values))
        else {
            continue;
        };
        let (params, rows) = (
            &theory.functions[&examples.function.name].params,
            evaluator.value(0, &[], FUEL_FOR_A_CLAUSE * 10),
        );
        let shapes = params
            .iter()
            .map(|param| Ok((param.name.to_string(), shape(theory, &param.ty, &Span::default())?)));
        if let (Ok(shapes), Some(rows)) = (shapes.collect::<Result<Vec<_>>>(), rows) {
            let arguments = |row: &Value| {
                if shapes.len() == 1 { vec![row.clone()] } else { row.parts().to_vec() }
            };
            rows.parts().iter().for_each(|row| cases.add_example(&shapes, arguments(row)));
        }
    }
    cases
}

/// One clause, ready to evaluate: its premise, then its two sides.
struct Trial {
    evaluator: Evaluator,
    sides: [Term; 2],
    cases: Cases,
}

impl Trial {
    fn new(theory: &Theory, clause: &Clause) -> Result<Self> {
        let (left, right) = clause.sides();
        // Code calls a function only under its input conditions, so a law need hold only there.
        let calls = clause.premises.iter().chain([&left]).flat_map(unconditional_calls);
        let conditions = calls.flat_map(|call| {
            let callee = &theory.functions[call.callee().expect("it is a call")];
            let are_defined = Term::and(call.args.iter().map(Term::defined));
            callee.requires.iter().map(move |condition| {
                Term::implies(are_defined.clone(), callee.at_call(condition, call))
            })
        });
        let terms = [
            Term::and(conditions.chain(clause.premises.iter().cloned())),
            left.clone(),
            right.clone(),
        ];
        let vars: Vec<Var> = clause
            .vars
            .iter()
            .filter(|var| terms.iter().any(|term| term.mentions(&var.name)))
            .cloned()
            .collect();
        let evaluator = Evaluator::new(theory, &vars, &terms)?;
        Ok(Self {
            cases: cases(theory, &evaluator.variables, &terms),
            evaluator,
            sides: [left, right],
        })
    }

    fn run(&mut self, law: &Law) -> Result<Verdict> {
        let mut met = 0;
        for values in self.cases.clone().take(SMALL_CASES, RANDOM_CASES) {
            match self.sides(&values) {
                Some([left, right]) if left != right => return Err(self.refutation(law, values)),
                outcome => met += usize::from(outcome.is_some()),
            }
            if self.evaluator.work > FUEL_FOR_A_CLAUSE {
                break;
            }
        }
        Ok(if met == 0 { Verdict::Vacuous } else { Verdict::Tested(met) })
    }

    /// `None` if the premise fails, or something cannot be evaluated.
    fn sides(&mut self, values: &[Value]) -> Option<[Value; 2]> {
        let mut value = |term| self.evaluator.value(term, values, FUEL_FOR_A_CASE);
        (value(0)? == Value::Bool(true)).then(|| Some([value(1)?, value(2)?]))?
    }

    fn refutation(&mut self, law: &Law, values: Vec<Value>) -> Error {
        let values = shrink(values, &mut |values| {
            self.sides(values).is_some_and(|[left, right]| left != right)
        });
        let (sides, nowhere) =
            (self.sides(&values).expect("it is a counterexample"), Span::default());
        let mut error = Error::at(&law.span, format!("the law {} is false", law.name));
        if !values.is_empty() {
            error = error.note(&nowhere, format!("it fails for {}", self.evaluator.show(&values)));
        }
        for ((side, value), term) in ["left", "right"].iter().zip(&sides).zip(&self.sides) {
            let value = show(value, &self.evaluator.results[1]);
            error = error.note(&nowhere, format!("the {side} side, {term}, is {value}"));
        }
        error
    }
}

/// The calls that are made whenever a term is evaluated.
fn unconditional_calls(term: &Term) -> Vec<&Term> {
    let inner = term
        .args
        .iter()
        .filter(|_| term.op.is_strict() || term.op == Op::Not)
        .flat_map(unconditional_calls);
    inner.chain(term.callee().map(|_| term)).collect()
}

/// A law about any type is tested on integers.
pub fn with_integers(statement: &Term) -> Term {
    let mut types = TypeSubst::new();
    for term in statement.subterms() {
        for ty in term.bound().iter().map(|var| &var.ty).chain([&term.ty]) {
            ty.map_leaves(&mut |leaf| {
                types.extend(if let Type::Var(name) = leaf {
                    Some((name.clone(), Type::Int))
                } else {
                    None
                });
                leaf.clone()
            });
        }
    }
    statement.subst_types(&types)
}
