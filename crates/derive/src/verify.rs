//! Checks a replayed derivation by running it, which relies on no law and on no step.

use crate::Step;
use crate::tactics::Specification;
use clay_laws::testing::{self, Cases, Evaluator, show, shrink};
use clay_runtime::seq::Seq;
use clay_runtime::value::Value;
use clay_syntax::{Binder, Error, Function, Name, Result, Span, Term, Type, Var, count};
use clay_theory::Theory;
use clay_theory::generator::unranged;

const INPUTS: usize = 60;
const FUEL: u64 = 300_000;
/// How many of the smallest values of the output type are tried as solutions, for each input.
const CANDIDATES: usize = 1500;

/// Gives a line about each step, or an error that names the first bad one and a small input.
pub fn verify(steps: &[Step]) -> Result<Vec<String>> {
    let (theory, entry) = (&steps[0].theory, &steps[0].theory.functions[steps[0].entry()]);
    let last = &steps[steps.len() - 1].theory;
    let assumed = Term::and(last.functions[&entry.name].requires.clone());
    let mut conditions = Evaluator::new(last, &entry.params, &[assumed])?;
    let cases = testing::cases(theory, &conditions.variables, &[entry.call(entry.formals())]);
    let mut is_admitted =
        |input: &[Value]| conditions.value(0, input, FUEL) == Some(Value::Bool(true));
    let inputs: Vec<Vec<Value>> = cases
        .take(INPUTS / 2, 50 * INPUTS)
        .filter(|input| is_admitted(input))
        .take(INPUTS)
        .collect();
    if inputs.is_empty() {
        return Err(Error::at(
            &entry.span,
            format!("no generated input meets the conditions of {}", entry.name),
        )
        .help(format!("give some, as in `examples {}: [<FIRST, SECOND>, ...]`", entry.name)));
    }
    let (mut specification, mut before, mut report) =
        (Judge::new(theory, entry)?, None, Vec::new());
    for (number, step) in steps.iter().enumerate() {
        let mut program = match Instrumented::new(step) {
            Err(_)
                if step
                    .derived
                    .iter()
                    .any(|name| is_specification(&step.theory.functions[name])) =>
            {
                report.push(format!("step {number}: a specification, which does not run"));
                continue;
            }
            program => program?,
        };
        let mut finished = 0;
        for input in &inputs {
            let mut check =
                |input: &[Value]| program.check(input, before.as_mut(), specification.as_mut());
            match check(input) {
                Ok(has_finished) => finished += usize::from(has_finished),
                Err(_) => {
                    let input = shrink(input.clone(), &mut |input| {
                        is_admitted(input) && check(input).is_err()
                    });
                    let fault = check(&input).expect_err("it still fails");
                    return Err(Error::at(&step.line, format!("step {number} is wrong: {fault}"))
                        .note(
                            &Span::default(),
                            format!("the input is {}", program.evaluator.show(&input)),
                        ));
                }
            }
        }
        if finished == 0 {
            return Err(Error::at(
                &step.line,
                format!("step {number} finished on none of {}", count(inputs.len(), "input")),
            )
            .help("give small inputs with `examples`"));
        }
        report.push(format!(
            "step {number}: checked on {finished} of {}",
            count(inputs.len(), "input")
        ));
        before = Some(program);
    }
    Ok(report)
}

fn is_specification(function: &Function) -> bool {
    Specification::of(function.clone()).is_some()
}

/// A step's program, in which a broken invariant calls a function that stands for it.
struct Instrumented {
    evaluator: Evaluator,
    alarms: Vec<(Name, String)>,
    /// The ranks of its best-first searches. With other ranks, another solution may come first.
    order: Vec<Term>,
}

impl Instrumented {
    fn new(step: &Step) -> Result<Self> {
        let (mut theory, mut alarms) = (step.theory.clone(), Vec::new());
        for name in &step.derived {
            let mut function = (*theory.functions[name]).clone();
            let Some(mut body) = function.body.clone() else { continue };
            for invariant in &function.requires {
                if Evaluator::new(&step.theory, &function.params, std::slice::from_ref(invariant))
                    .is_ok()
                {
                    let alarm = Function::new(
                        Name::new(&format!("@ALARM-{}", alarms.len())),
                        vec![],
                        Type::Bool,
                        Term::bool(false),
                        &function.span,
                    );
                    body = Term::conditional(
                        Term::or([invariant.clone(), alarm.call([])]),
                        body.clone(),
                        Term::undefined(&body.ty),
                    );
                    alarms.push((
                        alarm.name.clone(),
                        format!("{name} is called although {invariant} is false"),
                    ));
                    theory.define(alarm);
                }
            }
            function.body = Some(body);
            theory.define(function);
        }
        let entry = &theory.functions[step.entry()];
        let ranks = step.derived.iter().map(|name| &theory.functions[name].recursion);
        let order = ranks
            .flat_map(|clauses| clauses.best_first.iter().chain(&clauses.novelty))
            .cloned()
            .collect();
        Ok(Self {
            evaluator: Evaluator::new(&theory, &entry.params, &[entry.call(entry.formals())])?,
            alarms,
            order,
        })
    }

    /// Says whether the program finished on this input, or else what is wrong.
    fn check(
        &mut self,
        input: &[Value],
        before: Option<&mut Self>,
        specification: Option<&mut Judge>,
    ) -> std::result::Result<bool, String> {
        let result = self.evaluator.value(0, input, FUEL);
        if let Some((_, broken)) =
            self.alarms.iter().find(|(alarm, _)| self.evaluator.calls(alarm) > 0)
        {
            return Err(broken.clone());
        }
        let (Some(result), shape) = (result, &self.evaluator.results[0]) else { return Ok(false) };
        if let Some(before) = before
            && let Some(earlier) = before.evaluator.value(0, input, FUEL)
            && if before.order == self.order {
                earlier != result
            } else {
                (earlier == Value::Undefined) != (result == Value::Undefined)
            }
        {
            return Err(format!(
                "it gives {}, where the step before gives {}",
                show(&result, shape),
                show(&earlier, shape)
            ));
        }
        specification
            .map_or(Ok(()), |specification| specification.check(input, &result))
            .map(|()| true)
    }
}

/// The output condition, as a test of one solution.
struct Judge {
    evaluator: Evaluator,
    wants_all: bool,
    candidates: Seq<Value>,
    /// For each input so far, the candidates that are solutions.
    solutions: std::collections::HashMap<Vec<Value>, Vec<Value>>,
}

impl Judge {
    fn new(theory: &Theory, entry: &Function) -> Result<Option<Self>> {
        let Some(returns) = entry.returns.as_ref().map(|returns| returns.unshadowed(&entry.params))
        else {
            return Ok(None);
        };
        let solution = &returns.bound()[0];
        let rivals = Var::new("@RIVALS".into(), Type::seq(solution.ty.clone()));
        let vars = [&entry.params[..], &[solution.clone(), rivals.clone()]].concat();
        let conjuncts = returns.args[returns.args.len() - 1].conjuncts();
        let condition = Term::and(conjuncts.iter().map(|conjunct| among(conjunct, &rivals)));
        let Ok(evaluator) = Evaluator::new(theory, &vars, &[condition]) else { return Ok(None) };
        let candidates = Cases::counting(&evaluator.variables[entry.params.len()..][..1]);
        let candidates = candidates.smallest(CANDIDATES).concat().into();
        Ok(Some(Self {
            evaluator,
            wants_all: entry.returns_all(),
            candidates,
            solutions: Default::default(),
        }))
    }

    fn check(&mut self, input: &[Value], result: &Value) -> std::result::Result<(), String> {
        let shape = self.evaluator.variables[input.len()].1.clone();
        let mut meets = |solution: &Value| {
            self.evaluator
                .value(
                    0,
                    &[input, &[solution.clone(), self.candidates.clone().into()]].concat(),
                    FUEL,
                )
                .map(|v| v == Value::Bool(true))
        };
        let given = if self.wants_all || *result == Value::Undefined {
            result.parts()
        } else {
            std::slice::from_ref(result)
        };
        if let Some(wrong) = given.iter().find(|solution| meets(solution) == Some(false)) {
            return Err(format!(
                "it gives {}, which does not satisfy the specification",
                show(wrong, &shape)
            ));
        } else if !self.wants_all && !given.is_empty() {
            return Ok(());
        }
        let solve = || {
            self.candidates
                .iter()
                .filter(|candidate| meets(candidate) == Some(true))
                .cloned()
                .collect()
        };
        match self
            .solutions
            .entry(input.to_vec())
            .or_insert_with(solve)
            .iter()
            .find(|solution| !given.contains(solution))
        {
            Some(lost) => Err(format!("it loses the solution {}", show(lost, &shape))),
            None => Ok(()),
        }
    }
}

/// A conjunct that compares a solution with every other is tested on the candidates alone.
fn among(conjunct: &Term, rivals: &Var) -> Term {
    match (conjunct.binder(), conjunct.bound()) {
        (Some(Binder::Forall), vars @ [rival])
            if Some(&rival.ty) == rivals.ty.element()
                && !unranged(vars, &conjunct.args[0].refutation()).is_empty() =>
        {
            let is_candidate = Term::member(rival.term(), rivals.term());
            conjunct.with_args([Term::implies(is_candidate, conjunct.args[0].clone())])
        }
        _ => conjunct.clone(),
    }
}
