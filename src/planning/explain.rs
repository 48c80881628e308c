//! What a control does to a plan, or to a search: help for whoever is writing it.

use crate::Planner;
use clay_ir::Interpreter;
use clay_laws::testing::Evaluator;
use clay_pddl::domain::Kind;
use clay_pddl::goal::{Condition, Goal};
use clay_pddl::problem::Problem;
use clay_pddl::task;
use clay_planner::Step;
use clay_syntax::{Error, Name, Result, Span, count};
use clay_values::Value;
use std::cmp::Reverse;
use std::collections::HashSet;

/// A report takes about a second at most, however long the search did.
const FUEL: u64 = 10_000_000;
/// A plan is checked however long that takes.
const WHOLE_PLAN: u64 = 1 << 56;
const MAX_STATES: usize = 100_000;
const MAX_LISTED: usize = 20;

/// The functions that a report asks, in the evaluator's order. The rules' come after them.
const FUNCTIONS: [&str; 5] = ["START", "RESULT", "APPLICABLE", "OPEN-GOALS", "VIABLE"];
const START: usize = 0;
const RESULT: usize = 1;
const APPLICABLE: usize = 2;
const OPEN_GOALS: usize = 3;
const VIABLE: usize = 4;

pub(crate) struct Explainer<'a> {
    planner: &'a Planner,
    problem: &'a Problem,
    task: Value,
    evaluator: Evaluator,
}

impl<'a> Explainer<'a> {
    pub fn new(planner: &'a Planner, problem: &'a Problem) -> Result<Self> {
        let theory = &planner.derivation().last().0.theory;
        let names = FUNCTIONS
            .map(Name::new)
            .into_iter()
            .chain(planner.rules.iter().map(|(_, name)| name.clone()));
        let calls: Vec<_> = names
            .map(|name| theory.functions[&name].call(theory.functions[&name].formals()))
            .collect();
        let evaluator = Evaluator::new(
            theory,
            &theory.functions[&Name::new(FUNCTIONS[RESULT])].params,
            &calls,
        )?;
        let words = planner.host.encode(problem)?;
        let task = Value::read(&evaluator.variables[0].1, &mut &words[..]);
        Ok(Self { planner, problem, task, evaluator })
    }

    /// Fails at the first rule that forbids a step of a valid plan.
    pub fn check_plan(&mut self, plan: &[Step]) -> Result<()> {
        let unfinished = || {
            Error::new(
                "the control cannot be evaluated on this plan: it overflows, or does not end",
            )
        };
        let mut state = self
            .ask(START, &Value::Undefined, &Value::Undefined, WHOLE_PLAN)
            .ok_or_else(unfinished)?;
        if self.ask(VIABLE, &state, &Value::Undefined, WHOLE_PLAN).ok_or_else(unfinished)?
            == Value::Bool(false)
        {
            return Err(Error::new(
                "the plan is valid, but the initial state breaks an `always` rule of the control",
            ));
        }
        for (i, step) in plan.iter().enumerate() {
            let action = self.action(step);
            if let Some(rule) = self.refusal(&state, &action, WHOLE_PLAN).ok_or_else(unfinished)? {
                let message = format!(
                    "the plan is valid, but the control forbids step {}, {}",
                    i + 1,
                    self.show(&action)
                );
                return Err(Error::at(&step.span, message)
                    .note(&self.planner.rules[rule].0, "this is the rule"));
            }
            state = self.ask(RESULT, &state, &action, WHOLE_PLAN).ok_or_else(unfinished)?;
        }
        Ok(())
    }

    /// Searches again, and says how many actions each rule refused.
    pub fn prunes(&mut self) -> Result<String> {
        let mut counts = vec![0; self.planner.rules.len()];
        let mut examined = 0;
        let (visits, is_whole) = self.visits()?;
        for (_, state) in &visits {
            let limit = self.evaluator.work + FUEL / 4;
            let mut here = counts.clone();
            let applicable = self.ask(APPLICABLE, state, &Value::Undefined, FUEL / 4);
            let is_counted = applicable.is_some_and(|actions| {
                actions.parts().iter().all(|action| {
                    self.refusal(state, action, FUEL).flatten().inspect(|rule| here[*rule] += 1);
                    self.evaluator.work < limit
                })
            });
            if is_counted {
                counts = here;
                examined += 1;
            }
            if self.evaluator.work > FUEL {
                break;
            }
        }
        let extent = if is_whole && examined == visits.len() { "all" } else { "a sample of" };
        let lines = self
            .planner
            .rules
            .iter()
            .zip(counts)
            .map(|((span, _), n)| format!("\n{n:>10}  {}", cite(span)));
        Ok(format!(
            "actions refused by each rule, in {extent} {}:{}",
            count(examined, "state"),
            String::from_iter(lines)
        ))
    }

    /// Searches again, and describes the deepest of the states with the fewest open goals.
    pub fn dead_end(&mut self) -> Result<String> {
        let (visits, is_whole) = self.visits()?;
        let mut progress = |(depth, state): &&(usize, Value)| {
            (self.ask(OPEN_GOALS, state, &Value::Undefined, FUEL), Reverse(*depth))
        };
        let Some((depth, state)) = visits.iter().min_by_key(|visit| progress(visit)) else {
            return Ok("The initial state breaks an `always` rule.".into());
        };
        let facts = self.facts(state);
        let among = if is_whole {
            String::new()
        } else {
            format!(", of its first {} states,", visits.len())
        };
        let goal = Goal::new(&self.planner.host.domain, self.problem)?;
        let open = self.open_goals(&goal, &facts);
        let mut report = format!(
            "The search got furthest{among} after {}, in this state:\n  {}",
            count(*depth, "step"),
            listed(&facts, " ", 3 * MAX_LISTED)
        );
        report += &format!("\nOpen goals:\n  {}", listed(&open, " ", MAX_LISTED));
        if goal.conditions.iter().any(|condition| matches!(condition, Condition::Any(_))) {
            report += "\nThe goal also leaves a choice, by `or` or `exists`. No fact of that is \
                       required, so `goal` sees none.";
        }
        let Some(applicable) = self.ask(APPLICABLE, state, &Value::Undefined, FUEL) else {
            return Ok(report + "\nToo many actions apply there to list.");
        };
        // One instance of each action comes before the second of any.
        let mut actions: Vec<(usize, &Value)> = Vec::new();
        for instances in applicable.parts().chunk_by(|a, b| self.decode(a).0 == self.decode(b).0) {
            actions.extend(instances.iter().enumerate());
        }
        actions.sort_by_key(|(nth, _)| *nth);
        let mut verdict = |(i, (_, action)): (usize, &(usize, &Value))| match (i < MAX_LISTED)
            .then(|| self.refusal(state, action, FUEL))
            .flatten()
        {
            Some(Some(rule)) => {
                format!("{} is refused by {}", self.show(action), cite(&self.planner.rules[rule].0))
            }
            Some(None) => format!("{} is allowed, but leads to no plan", self.show(action)),
            None => String::new(),
        };
        let verdicts: Vec<String> = actions.iter().enumerate().map(&mut verdict).collect();
        Ok(report + &format!("\nApplicable actions:\n  {}", listed(&verdicts, "\n  ", MAX_LISTED)))
    }

    /// The states that the planner enters, each with its depth, and whether that is all of them.
    fn visits(&self) -> Result<(Vec<(usize, Value)>, bool)> {
        // A state that is kept in place is no argument, so could not be watched.
        let passes_states = |step: &&crate::Step| {
            step.0.theory.functions.values().all(|f| f.recursion.in_place.is_none())
        };
        let last = self.planner.derivation().steps().iter().rfind(passes_states);
        let mut visits = Vec::new();
        let mut seen = HashSet::new();
        let last = last.expect("step 0 does");
        let program = last.lower()?;
        let search = last.0.derived.last().expect("there is one");
        let mut watch = |arguments: &[Value]| {
            if visits.len() < MAX_STATES && seen.insert(arguments[2].clone()) {
                visits.push((arguments[1].parts().len(), arguments[2].clone()));
            }
        };
        let outcome = Interpreter::new(&program).watch(
            &program,
            search,
            std::slice::from_ref(&self.task),
            FUEL,
            &mut watch,
        );
        let is_whole = outcome.is_ok() && visits.len() < MAX_STATES;
        Ok((visits, is_whole))
    }

    fn ask(&mut self, function: usize, state: &Value, action: &Value, fuel: u64) -> Option<Value> {
        self.evaluator.value(function, &[self.task.clone(), state.clone(), action.clone()], fuel)
    }

    /// The first rule that refuses an action, if any does. `None` if that cannot be worked out.
    fn refusal(&mut self, state: &Value, action: &Value, fuel: u64) -> Option<Option<usize>> {
        for rule in 0..self.planner.rules.len() {
            if self.ask(FUNCTIONS.len() + rule, state, action, fuel)? == Value::Bool(false) {
                return Some(Some(rule));
            }
        }
        Some(None)
    }

    /// No rule looks at an action's keys, so any will do.
    fn action(&self, step: &Step) -> Value {
        let words = self.planner.host.encoding.action(step.actions[0], &step.arguments);
        Value::read(&self.evaluator.variables[2].1, &mut &words[..])
    }

    fn decode(&self, action: &Value) -> (usize, Vec<usize>) {
        let host = &self.planner.host;
        let words = Value::words(std::slice::from_ref(action));
        let mut arguments = Vec::new();
        (host.encoding.decode(&host.domain, &mut &words[..], &mut arguments), arguments)
    }

    /// What the goal asks for that a state lacks. Of derived facts and of choices it lists none.
    fn open_goals(&self, goal: &Goal, facts: &[String]) -> Vec<String> {
        let known: HashSet<&String> = facts.iter().collect();
        let mut open = Vec::new();
        let denied = goal.denied();
        for (predicate, signature) in self.planner.host.domain.predicates.iter().enumerate() {
            let given: HashSet<&[usize]> = match signature.kind {
                Kind::Fluent => HashSet::new(),
                Kind::Static => self.problem.init[predicate].iter().collect(),
                Kind::Derived { .. } => continue,
            };
            let show = |objects| self.show_fact(predicate, objects);
            let wanted = goal.facts[predicate].iter().filter(|objects| !given.contains(objects));
            open.extend(wanted.map(show).filter(|fact| !known.contains(fact)));
            let unwanted = denied[predicate].iter().map(show).filter(|fact| known.contains(fact));
            open.extend(unwanted.map(|fact| format!("(not {fact})")));
        }
        open
    }

    fn facts(&self, state: &Value) -> Vec<String> {
        let objects = |fact| Vec::from_iter(Value::words(fact).into_iter().map(task::number));
        let relations = self.planner.host.domain.predicates_of(Kind::Fluent).zip(state.parts());
        let mut facts = Vec::new();
        for (predicate, relation) in relations {
            let members = relation
                .parts()
                .chunks(1)
                .chain((*relation == Value::Bool(true)).then_some(&[][..]));
            facts.extend(members.map(|fact| self.show_fact(predicate, &objects(fact))));
        }
        facts
    }

    fn show_fact(&self, predicate: usize, objects: &[usize]) -> String {
        self.problem.show(self.planner.host.domain.predicates.name(predicate), objects)
    }

    fn show(&self, action: &Value) -> String {
        let (action, arguments) = self.decode(action);
        self.problem.show(self.planner.host.domain.actions.name(action), &arguments)
    }
}

/// A rule's place and its first words.
fn cite(rule: &Span) -> String {
    let words = rule.text().split_whitespace().collect::<Vec<_>>().join(" ");
    format!(
        "{}: {words:.70}{}",
        rule.location().unwrap_or_default(),
        if words.len() > 70 { "..." } else { "" }
    )
}

fn listed(items: &[String], separator: &str, most: usize) -> String {
    match items.len() {
        0 => "none".into(),
        n if n <= most => items.join(separator),
        n => format!("{}{separator}and {} more", items[..most].join(separator), n - most),
    }
}
