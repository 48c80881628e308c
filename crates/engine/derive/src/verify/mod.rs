//! Checks a replayed derivation by running it, which relies on no law and on no step.
//!
//! Each step's program is run on the same inputs. It must keep its invariants, give what the step before
//! gave, and meet the specification.

mod instrumented;
mod judge;

use crate::replay::Step;
use crate::tactics::is_goal;
use clay_laws::testing::{self, Evaluator, shrink};
use clay_syntax::{Error, Function, Name, Result, Span, Term, count};
use clay_theory::Theory;
use clay_values::Value;
use instrumented::{FUEL, Instrumented, Run};
use judge::Judge;

const INPUTS: usize = 60;

/// Gives a line about each step, or an error that names the first bad one and a small input.
pub fn verify(steps: &[Step]) -> Result<Vec<String>> {
    let (Some(first), Some(last)) = (steps.first(), steps.last()) else { return Ok(Vec::new()) };
    let entry = &first.theory.functions[first.entry()];
    // A step may have narrowed the inputs.
    let assumed = &last.theory.functions[&entry.name].requires;
    let mut conditions =
        Evaluator::new(&last.theory, &entry.params, &[Term::and(assumed.clone())])?;
    let inputs = inputs(&first.theory, entry, assumed)?;
    let mut report = Vec::new();
    let mut judge = Judge::new(&first.theory, entry).transpose().unwrap_or_else(|why| {
        report.push(format!("no result is checked against the specification: {}", why.message()));
        None
    });
    let mut before = None;
    for (number, step) in steps.iter().enumerate() {
        let mut program = match Instrumented::new(step) {
            Err(_) if has_specification(step) => {
                report.push(format!("step {number}: a specification, which does not run"));
                continue;
            }
            program => program?,
        };
        let mut runs = Vec::new();
        for input in &inputs {
            let mut check = |input: &[Value]| program.check(input, before.as_mut(), judge.as_mut());
            let Ok(run) = check(input) else {
                let fails = &mut |input: &[Value]| {
                    conditions.holds(0, input, FUEL) && check(input).is_err()
                };
                let input = shrink(input.clone(), fails);
                let fault = check(&input).expect_err("it still fails");
                return Err(Error::at(&step.line, format!("step {number} is wrong: {fault}"))
                    .note(&Span::default(), format!("the input is {}", program.show(&input))));
            };
            runs.push(run);
        }
        report.push(summary(number, step, &runs)?);
        before = Some(program);
    }
    Ok(report)
}

fn inputs(theory: &Theory, entry: &Function, conditions: &[Term]) -> Result<Vec<Vec<Value>>> {
    let call = [entry.call(entry.formals())];
    let inputs = testing::inputs(theory, &entry.params, conditions, &call, INPUTS)?;
    if inputs.is_empty() {
        let name = &entry.name;
        let message = format!("no generated input meets the conditions of {name}");
        return Err(Error::at(&entry.span, message)
            .help(format!("give some, as in `examples {name}: [<FIRST, SECOND>, ...]`")));
    }
    Ok(inputs)
}

/// Whether one of the derived functions is still to be designed.
fn has_specification(step: &Step) -> bool {
    let is_one = |name: &Name| is_goal(&step.theory.functions[name]);
    step.derived.iter().any(is_one)
}

/// A step's line of the report. It is an error if no run finished, since nothing was checked then.
fn summary(number: usize, step: &Step, runs: &[Run]) -> Result<String> {
    let how_many = |kind| runs.iter().filter(|run| **run == kind).count();
    let finished = how_many(Run::Finished);
    let slowed = how_many(Run::NoLongerFinishes);
    let inputs = count(runs.len(), "input");
    if finished == 0 {
        return Err(Error::at(&step.line, format!("step {number} finished on none of {inputs}"))
            .help("give small inputs with `examples`"));
    }
    let mut line = format!("step {number}: checked on {finished} of {inputs}");
    if slowed > 0 {
        line += &format!("; {slowed} that finished before this step now take too long");
    }
    Ok(line)
}
