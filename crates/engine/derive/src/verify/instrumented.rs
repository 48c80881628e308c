//! One step's program, made to tell when it breaks an invariant, and compared with the step before.
//!
//! `function F (V | P(V)) = BODY` is run as `if P(V) or ALARM() then BODY else undefined`. `ALARM` is
//! false, and the count of its calls says whether the invariant ever was.

use super::judge::Judge;
use crate::replay::Step;
use clay_ir::Stop;
use clay_laws::testing::{Evaluator, show};
use clay_syntax::{Function, Name, Result, Term, Type};
use clay_values::Value;
use std::slice;

pub(super) const FUEL: u64 = 300_000;
/// A run is taken to be endless if it needs this many times the work that it did a step before.
const ENDLESS: u64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Run {
    Finished,
    Unfinished,
    NoLongerFinishes,
}

/// How far a program came on an input, or else what is wrong with it.
type Outcome = std::result::Result<Run, String>;

pub(super) struct Instrumented {
    evaluator: Evaluator,
    /// For each invariant, its alarm and what to say if that is called.
    alarms: Vec<(Name, String)>,
    /// The ranks of its best-first searches. With other ranks, another solution may come first.
    order: Vec<Term>,
}

impl Instrumented {
    pub fn new(step: &Step) -> Result<Self> {
        let mut theory = step.theory.clone();
        let mut alarms = Vec::new();
        for name in &step.theory.reachable([step.entry()], true) {
            let function = &step.theory.functions[name];
            let Some(mut body) = function.body.clone() else { continue };
            let can_run = |invariant: &&Term| {
                Evaluator::new(&step.theory, &function.params, slice::from_ref(invariant)).is_ok()
            };
            for invariant in function.requires.iter().filter(can_run) {
                let alarm = Name::new(&format!("@ALARM-{}", alarms.len()));
                let complaint = format!("{name} is called although {invariant} is false");
                alarms.push((alarm.clone(), complaint));
                let alarm =
                    Function::new(alarm, vec![], Type::Bool, Term::bool(false), &function.span);
                let test = Term::or([invariant.clone(), alarm.call([])]);
                let undefined = Term::undefined(&body.ty);
                body = Term::conditional(test, body, undefined);
                theory.define(alarm);
            }
            theory.define(Function { body: Some(body), ..(**function).clone() });
        }
        let entry = &theory.functions[step.entry()];
        let evaluator = Evaluator::new(&theory, &entry.params, &[entry.call(entry.formals())])?;
        let clauses = step.derived.iter().map(|name| &theory.functions[name].recursion);
        let ranks = clauses.flat_map(|clauses| clauses.best_first.iter().chain(&clauses.novelty));
        Ok(Self { evaluator, alarms, order: ranks.cloned().collect() })
    }

    pub fn check(
        &mut self,
        input: &[Value],
        before: Option<&mut Self>,
        judge: Option<&mut Judge>,
    ) -> Outcome {
        let outcome = self.evaluator.run(0, input, FUEL);
        let raised = self.alarms.iter().find(|(alarm, _)| self.evaluator.calls(alarm) > 0);
        if let Some((_, complaint)) = raised {
            return Err(complaint.clone());
        }
        let result = match (outcome, before) {
            (Ok(result), None) => result,
            (Ok(result), Some(before)) => {
                self.check_agreement(input, &result, before)?;
                result
            }
            (Err(Stop::OutOfFuel), Some(before)) => return self.check_ending(input, before),
            (Err(_), _) => return Ok(Run::Unfinished),
        };
        if let Some(judge) = judge {
            judge.check(input, &result)?;
        }
        Ok(Run::Finished)
    }

    /// An input, with the names of the parameters.
    pub fn show(&self, input: &[Value]) -> String {
        self.evaluator.show(input)
    }

    /// A search in another order need agree only on whether there is a solution.
    fn check_agreement(
        &self,
        input: &[Value],
        result: &Value,
        before: &mut Self,
    ) -> std::result::Result<(), String> {
        let Some(earlier) = before.evaluator.value(0, input, FUEL) else { return Ok(()) };
        let agrees = match before.order == self.order {
            true => earlier == *result,
            false => (earlier == Value::Undefined) == (*result == Value::Undefined),
        };
        if agrees {
            return Ok(());
        }
        let [result, earlier] = [result, &earlier].map(|value| self.show_result(value));
        Err(format!("it gives {result}, where the step before gives {earlier}"))
    }

    /// For an input on which the program ran out of fuel. A new order of search may just be a worse one.
    fn check_ending(&mut self, input: &[Value], before: &mut Self) -> Outcome {
        let start = before.evaluator.work;
        let Some(earlier) = before.evaluator.value(0, input, FUEL) else {
            return Ok(Run::Unfinished);
        };
        let enough = ENDLESS * (before.evaluator.work - start);
        let is_endless = before.order == self.order
            && enough <= 10 * FUEL
            && (enough <= FUEL
                || matches!(self.evaluator.run(0, input, enough), Err(Stop::OutOfFuel)));
        if is_endless {
            let earlier = self.show_result(&earlier);
            return Err(format!("it does not end, where the step before gives {earlier}"));
        }
        Ok(Run::NoLongerFinishes)
    }

    fn show_result(&self, result: &Value) -> String {
        show(result, &self.evaluator.results[0])
    }
}
