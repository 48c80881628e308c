//! Checks a replayed derivation by running it, which relies on no law and on no step.

mod judge;

use crate::Step;
use crate::tactics::Specification;
use clay_ir::Stop;
use clay_laws::testing::{self, Evaluator, show, shrink};
use clay_syntax::{Error, Function, Name, Result, Span, Term, Type, count};
use clay_values::Value;
use judge::Judge;

const INPUTS: usize = 60;
const FUEL: u64 = 300_000;
/// A run is taken to be endless if it needs this many times the work that it did a step before.
const ENDLESS: u64 = 1000;

/// Gives a line about each step, or an error that names the first bad one and a small input.
pub fn verify(steps: &[Step]) -> Result<Vec<String>> {
    let (theory, entry) = (&steps[0].theory, &steps[0].theory.functions[steps[0].entry()]);
    let last = &steps[steps.len() - 1].theory;
    let assumed = &last.functions[&entry.name].requires;
    let mut conditions = Evaluator::new(last, &entry.params, &[Term::and(assumed.clone())])?;
    let mut is_admitted = |input: &[Value]| conditions.holds(0, input, FUEL);
    let call = [entry.call(entry.formals())];
    let inputs = testing::inputs(theory, &entry.params, assumed, &call, INPUTS)?;
    if inputs.is_empty() {
        return Err(Error::at(
            &entry.span,
            format!("no generated input meets the conditions of {}", entry.name),
        )
        .help(format!("give some, as in `examples {}: [<FIRST, SECOND>, ...]`", entry.name)));
    }
    let (mut before, mut report) = (None, Vec::new());
    let mut specification = Judge::new(theory, entry).transpose().unwrap_or_else(|why| {
        report.push(format!("no result is checked against the specification: {}", why.message()));
        None
    });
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
        let mut runs = Vec::new();
        for input in &inputs {
            let mut check =
                |input: &[Value]| program.check(input, before.as_mut(), specification.as_mut());
            match check(input) {
                Ok(run) => runs.push(run),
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
        let how_many = |kind| runs.iter().filter(|run| **run == kind).count();
        let (finished, slowed) = (how_many(Run::Finished), how_many(Run::NoLongerFinishes));
        if finished == 0 {
            return Err(Error::at(
                &step.line,
                format!("step {number} finished on none of {}", count(inputs.len(), "input")),
            )
            .help("give small inputs with `examples`"));
        }
        let mut line =
            format!("step {number}: checked on {finished} of {}", count(inputs.len(), "input"));
        if slowed > 0 {
            line += &format!("; {slowed} that finished before this step now take too long");
        }
        report.push(line);
        before = Some(program);
    }
    Ok(report)
}

fn is_specification(function: &Function) -> bool {
    Specification::of(function.clone()).is_some()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Run {
    Finished,
    Unfinished,
    NoLongerFinishes,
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
        for name in &step.theory.reachable([step.entry()], true) {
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

    /// Says how far the program came on this input, or else what is wrong.
    fn check(
        &mut self,
        input: &[Value],
        before: Option<&mut Self>,
        specification: Option<&mut Judge>,
    ) -> std::result::Result<Run, String> {
        let outcome = self.evaluator.run(0, input, FUEL);
        if let Some((_, broken)) =
            self.alarms.iter().find(|(alarm, _)| self.evaluator.calls(alarm) > 0)
        {
            return Err(broken.clone());
        }
        let (result, before) = match (outcome, before) {
            (Ok(result), before) => (result, before),
            (Err(Stop::OutOfFuel), Some(before)) => return self.check_ending(input, before),
            (Err(_), _) => return Ok(Run::Unfinished),
        };
        let shape = &self.evaluator.results[0];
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
            .map(|()| Run::Finished)
    }

    /// For an input on which the program ran out of fuel. A new order of search may just be a worse one.
    fn check_ending(
        &mut self,
        input: &[Value],
        before: &mut Self,
    ) -> std::result::Result<Run, String> {
        let start = before.evaluator.work;
        let Some(earlier) = before.evaluator.value(0, input, FUEL) else {
            return Ok(Run::Unfinished);
        };
        let enough = ENDLESS * (before.evaluator.work - start);
        let is_endless = before.order == self.order
            && enough <= 10 * FUEL
            && (enough <= FUEL
                || matches!(self.evaluator.run(0, input, enough), Err(Stop::OutOfFuel)));
        match is_endless {
            true => Err(format!(
                "it does not end, where the step before gives {}",
                show(&earlier, &self.evaluator.results[0])
            )),
            false => Ok(Run::NoLongerFinishes),
        }
    }
}
