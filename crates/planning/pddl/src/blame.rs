//! Why a fact is not in a relaxation's closure: the chain from it to a fact that nothing supplies.
//!
//! The search goes back from the fact, breadth first, and asks of each rule that could give it what that
//! rule lacks. Say that the goal is `(open)`, `unlock` needs `(holds ?k)`, `take` needs `(lies ?k)`, and
//! the initial state is empty. Then the chain is
//!
//! ```text
//! (open) could come from (unlock ?k), which needs (holds ?k)
//! (holds ?k) could come from (take ?k), which needs (lies ?k)
//! (lies ?k) is not in the initial state, and no action adds it
//! ```
//!
//! If every need has a rule, the needs form a circle, and those are listed instead.

use crate::closure::{self, Bindings, Literal, Query, Rule, Test, Variable};
use crate::formula::Argument;
use crate::need::{MAX_NEEDS_SHOWN, Need, Wanted, need_for, wanted};
use crate::relaxation::{Meaning, Relaxation};
use clay_diagnostics::{Error, Span};
use std::collections::HashMap;

const MAX_NEEDS: usize = 2000;
/// How many instances of one condition are followed.
const MAX_INSTANCES: usize = 8;
const MAX_LINKS_SHOWN: usize = 6;
const MAX_CHOICES_SHOWN: usize = 4;

/// The error for a conjunct of the goal that cannot be met. `conclusion` starts the message.
pub fn goal(relaxation: &Relaxation, conjunct: &Test, conclusion: &str) -> Error {
    let blame = Blame::new(relaxation);
    let variables = &relaxation.goal.variables;
    let mut needs = Vec::new();
    blame.culprits(conjunct, variables, &mut vec![None; variables.len()], &mut needs);
    let ending = "cannot be reached, even if nothing were deleted";
    let whole = Error::at(&relaxation.problem.goal_span, format!("{conclusion}the goal {ending}"));
    let error = match &needs[..] {
        [] => whole,
        [only] => Error::at(
            &only.span,
            format!("{conclusion}the goal {} {ending}", relaxation.show(only)),
        ),
        several => note(
            whole,
            format!("each way to meet it fails, for want of {}", relaxation.list(several.iter())),
        ),
    };
    blame.explain(error, needs)
}

/// Adds to a warning what an action needs and cannot have.
pub fn action(relaxation: &Relaxation, action: usize, warning: Error) -> Error {
    let blame = Blame::new(relaxation);
    let relation = Meaning::Applies(action).relation(relaxation.domain);
    let need = Need { relation, arguments: Vec::new(), span: Span::default() };
    match blame.obstacle(blame.givers[relation][0], &need) {
        _ if relaxation.closure.budget() == 0 => warning,
        Some(Obstacle::Final(ending)) => with_ending(warning, ending),
        Some(Obstacle::Needs(needs)) => {
            let (sentence, need) = needs.first().expect("it has some");
            warning.note(&need.span, format!("{sentence}, which cannot be reached"))
        }
        None => warning,
    }
}

/// A need that the search has come to.
struct Node {
    need: Need,
    /// The node that it was found from, and the sentence that joins the two.
    parent: Option<(usize, String)>,
    /// The same for each node that it leads to.
    links: Vec<(usize, String)>,
}

/// Why one rule does not give what is needed.
enum Obstacle {
    /// Each of these is one that some rule might give, with the sentence that leads to it.
    Needs(Vec<(String, Need)>),
    /// No rule could help.
    Final(Ending),
}

/// The last sentences of a chain.
#[derive(Clone)]
struct Ending {
    sentences: Vec<String>,
    /// The fact that is missing, if it is a matter of one.
    need: Option<Need>,
}

struct Blame<'a> {
    relaxation: &'a Relaxation<'a>,
    /// For each relation, the rules that give its facts.
    givers: Vec<Vec<usize>>,
}

impl<'a> Blame<'a> {
    fn new(relaxation: &'a Relaxation<'a>) -> Self {
        let domain = relaxation.domain;
        let mut givers = vec![Vec::new(); Meaning::Applies(domain.actions.len()).relation(domain)];
        for (number, rule) in relaxation.closure.rules.iter().enumerate() {
            givers[rule.head.relation].push(number);
        }
        Self { relaxation, givers }
    }

    fn explain(&self, error: Error, roots: Vec<Need>) -> Error {
        let mut nodes = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |nodes: &mut Vec<Node>, need: Need, parent| {
            *numbers.entry(self.relaxation.show(&need)).or_insert_with(|| {
                nodes.push(Node { need, parent, links: Vec::new() });
                nodes.len() - 1
            })
        };
        roots.into_iter().for_each(|need| _ = number(&mut nodes, need, None));
        let mut side_road = None;
        let mut current = 0;
        while current < nodes.len().min(MAX_NEEDS) {
            let need = nodes[current].need.clone();
            let mut dead_end = None;
            let mut further = Vec::new();
            for rule in &self.givers[need.relation] {
                match self.obstacle(*rule, &need) {
                    Some(Obstacle::Needs(needs)) => further.extend(needs),
                    Some(Obstacle::Final(ending)) => _ = dead_end.get_or_insert(ending),
                    None => {}
                }
            }
            if self.relaxation.closure.budget() == 0 {
                break;
            } else if further.is_empty() {
                let unsupplied = || Ending {
                    sentences: vec![self.relaxation.never_given(&need)],
                    need: Some(need),
                };
                return with_ending(
                    with_chain(error, &nodes, current),
                    dead_end.unwrap_or_else(unsupplied),
                );
            }
            // A predicate with no facts at all is suspect, even where there are other ways.
            let is_empty = |need: &Need| self.relaxation.closure.is_empty(need.relation);
            side_road =
                side_road.or(dead_end.filter(|ending| ending.need.as_ref().is_some_and(is_empty)));
            for (sentence, need) in further {
                let target = number(&mut nodes, need, Some((current, sentence.clone())));
                nodes[current].links.push((target, sentence));
            }
            current += 1;
        }
        let Some(last) = nodes.len().checked_sub(1) else { return error };
        let error = with_chain(error, &nodes, last);
        match current == nodes.len() {
            true => side_road.into_iter().fold(self.with_circle(error, &nodes, last), with_ending),
            false => note(error, "the chain goes on from there"),
        }
    }

    /// Ends a chain at a node from which the needs only lead to each other.
    fn with_circle(&self, error: Error, nodes: &[Node], entry: usize) -> Error {
        let mut circle = vec![entry];
        let mut next = 0;
        while next < circle.len() && circle.len() <= MAX_NEEDS_SHOWN {
            for (target, _) in &nodes[circle[next]].links {
                if !circle.contains(target) {
                    circle.push(*target);
                }
            }
            next += 1;
        }
        let facts = self.relaxation.list(circle.iter().map(|node| &nodes[*node].need));
        let (_, onward) = nodes[entry].links.first().expect("it leads on");
        let error = note(error, onward);
        note(
            error,
            format!("that goes in a circle, since none of these holds at the start: {facts}"),
        )
        .help(
            "look for a fact that is missing from `:init`: one of these, or one that leads to them",
        )
    }

    /// `None` if the rule is for other facts.
    fn obstacle(&self, number: usize, need: &Need) -> Option<Obstacle> {
        let closure = &self.relaxation.closure;
        let (body, bindings) = specialised(&closure.rules[number], need)?;
        let lead = |bindings: &Bindings| self.lead(number, need, &body, bindings);
        let mut free = body.free.iter().map(|variable| &body.variables[*variable]);
        if let Some(Variable { name, .. }) = free.find(|variable| variable.range.is_empty()) {
            let sentence =
                format!("{} an object for ?{name}, and none has its type", lead(&bindings));
            return Some(Obstacle::Final(Ending { sentences: vec![sentence], need: None }));
        }
        let (fixed, changing): (Vec<&Literal>, Vec<&Literal>) =
            body.literals.iter().partition(|literal| self.givers[literal.relation].is_empty());
        let needed = |literal: &&Literal| need_for(literal, &body.variables, &bindings);
        if let Some(clash) = self.clash(&body, &fixed, &bindings) {
            let needs = clash.iter().map(needed).collect();
            return Some(Obstacle::Final(self.never_together(&lead(&bindings), needs)));
        }
        let mut lacking: Vec<(Bindings, Need)> = changing
            .iter()
            .filter(|literal| self.instances(&body, &[literal], &bindings, 1).is_empty())
            .map(|literal| (bindings.clone(), needed(literal)))
            .collect();
        if lacking.is_empty() {
            lacking = self.joint_culprits(&body, &[changing, fixed].concat(), &bindings);
        }
        if lacking.is_empty() {
            let sentence = format!("{} a condition that no objects can meet", lead(&bindings));
            return Some(Obstacle::Final(Ending { sentences: vec![sentence], need: None }));
        }
        self.follow_or_end(&lacking, lead)
    }

    /// The ending for facts that no action changes, and that the initial state does not have together.
    fn never_together(&self, lead: &str, needs: Vec<Need>) -> Ending {
        let reason = match &needs[..] {
            [only] => self.relaxation.never_given(only),
            _ => "the initial state does not have these together, and no action adds them".into(),
        };
        let sentences = vec![format!("{lead} {}", self.relaxation.list(needs.iter())), reason];
        Ending { sentences, need: needs.into_iter().next() }
    }

    /// Given what some instances of a rule lack: those needs that a rule might give, or else an ending.
    fn follow_or_end(
        &self,
        found: &[(Bindings, Need)],
        lead: impl Fn(&Bindings) -> String,
    ) -> Option<Obstacle> {
        let sentence = |bindings: &Bindings, needs: &[&Need]| {
            let shown: Vec<String> = needs.iter().map(|need| self.relaxation.show(need)).collect();
            format!("{} {}", lead(bindings), shown.join(" or "))
        };
        let open = found.iter().filter(|(_, need)| !self.givers[need.relation].is_empty());
        let links: Vec<_> =
            open.map(|(bindings, need)| (sentence(bindings, &[need]), need.clone())).collect();
        if !links.is_empty() {
            return Some(Obstacle::Needs(links));
        }
        let (instance, _) = found.first()?;
        // These are the alternatives of a disjunction. A fact is sooner forgotten than wrongly listed.
        let same_instance = found.iter().take_while(|(other, _)| other == instance);
        let choices: Vec<&Need> =
            same_instance.map(|(_, need)| need).take(MAX_CHOICES_SHOWN).collect();
        let is_a_deletion = |need: &&&Need| {
            matches!(Meaning::of(need.relation, self.relaxation.domain), Meaning::Deleted(_))
        };
        let likeliest = *choices.iter().min_by_key(is_a_deletion)?;
        let sentences = vec![sentence(instance, &choices), self.relaxation.never_given(likeliest)];
        Some(Obstacle::Final(Ending { sentences, need: Some(likeliest.clone()) }))
    }

    /// What some instances of a body lack, where each of its literals can be met by itself.
    fn joint_culprits(
        &self,
        body: &Query,
        literals: &[&Literal],
        bindings: &Bindings,
    ) -> Vec<(Bindings, Need)> {
        let mut found = Vec::new();
        if let Some(clash) = self.clash(body, literals, bindings) {
            for (position, literal) in clash.iter().enumerate() {
                if self.givers[literal.relation].is_empty() {
                    continue;
                }
                let others = [&clash[..position], &clash[position + 1..]].concat();
                for instance in self.instances(body, &others, bindings, MAX_INSTANCES) {
                    let need = need_for(literal, &body.variables, &instance);
                    found.push((instance, need));
                }
            }
            return found;
        }
        let untested = Query { tests: Vec::new(), ..body.clone() };
        let tests = Test::All(body.tests.clone());
        let mut tried = 0;
        self.relaxation.closure.satisfy(&untested, &mut bindings.clone(), &mut |instance| {
            let mut needs = Vec::new();
            self.culprits(&tests, &body.variables, &mut instance.clone(), &mut needs);
            found.extend(needs.into_iter().map(|need| (instance.clone(), need)));
            tried += usize::from(!found.is_empty());
            tried == MAX_INSTANCES
        });
        found
    }

    /// Some of the literals that cannot hold together, though any fewer can. `None` if all can.
    fn clash<'l>(
        &self,
        body: &Query,
        literals: &[&'l Literal],
        bindings: &Bindings,
    ) -> Option<Vec<&'l Literal>> {
        let fail = |literals: &[&Literal]| self.instances(body, literals, bindings, 1).is_empty();
        if !fail(literals) {
            return None;
        } else if let Some(alone) = literals.iter().find(|literal| fail(&[literal])) {
            return Some(vec![alone]);
        }
        let mut clash = literals.to_vec();
        for position in (0..clash.len()).rev() {
            let left_out = clash.remove(position);
            if !fail(&clash) {
                clash.insert(position, left_out);
            }
        }
        Some(clash)
    }

    /// The first few ways to meet some of a body's literals.
    fn instances(
        &self,
        body: &Query,
        literals: &[&Literal],
        bindings: &Bindings,
        most: usize,
    ) -> Vec<Bindings> {
        let query = Query {
            variables: body.variables.clone(),
            literals: literals.iter().copied().cloned().collect(),
            ..Query::default()
        };
        let mut found = Vec::new();
        self.relaxation.closure.satisfy(&query, &mut bindings.clone(), &mut |instance| {
            found.push(instance.clone());
            found.len() == most
        });
        found
    }

    /// Adds the facts for want of which a test fails: one for each way that it might pass.
    fn culprits(
        &self,
        test: &Test,
        variables: &[Variable],
        bindings: &mut Bindings,
        needs: &mut Vec<Need>,
    ) {
        let closure = &self.relaxation.closure;
        if needs.len() >= MAX_NEEDS || closure.passes(test, variables, bindings) {
            return;
        }
        match test {
            Test::Holds(literal) => needs.push(need_for(literal, variables, bindings)),
            Test::NotGiven(_) | Test::Equal(..) | Test::Unequal(..) => {}
            Test::Any(parts) => {
                parts.iter().for_each(|part| self.culprits(part, variables, bindings, needs))
            }
            Test::All(parts) => {
                if let Some(part) =
                    parts.iter().find(|part| !closure.passes(part, variables, bindings))
                {
                    self.culprits(part, variables, bindings, needs);
                }
            }
            Test::ForAny(variable, body) | Test::ForAll(variable, body) => {
                for object in variables[*variable].range.iter() {
                    bindings[*variable] = Some(*object);
                    self.culprits(body, variables, bindings, needs);
                    if matches!(test, Test::ForAll(..))
                        && !closure.passes(body, variables, bindings)
                    {
                        break;
                    }
                }
                bindings[*variable] = None;
            }
        }
    }

    /// The start of a sentence, which goes on with what a rule lacks.
    fn lead(&self, rule: usize, need: &Need, body: &Query, bindings: &Bindings) -> String {
        let domain = self.relaxation.domain;
        let Some(action) = self.relaxation.actions[rule] else {
            return format!("{} is derived, and needs", self.relaxation.show(need));
        };
        let parameters = (0..domain.actions[action].parameters.len()).map(Argument::Variable);
        let arguments: Vec<Wanted> =
            parameters.map(|parameter| wanted(parameter, &body.variables, bindings)).collect();
        let step = self.relaxation.applied(domain.actions.name(action), &arguments);
        match self.relaxation.is_an_action(need) {
            true => format!("{step} needs"),
            false => format!("{} could come from {step}, which needs", self.relaxation.show(need)),
        }
    }
}

/// A rule's body, with what a need says of its head's variables. `None` if the head cannot meet it.
fn specialised(rule: &Rule, need: &Need) -> Option<(Query, Bindings)> {
    let mut body = rule.body.clone();
    let mut bindings = vec![None; body.variables.len()];
    for (argument, wanted) in rule.head.arguments.iter().zip(&need.arguments) {
        let admits = |object: usize| match wanted {
            Wanted::Object(wanted) => *wanted == object,
            Wanted::AnyOf(variable) => variable.admits(object),
        };
        match (*argument, wanted) {
            (Argument::Variable(own), Wanted::Object(object)) if bindings[own].is_none() => {
                body.variables[own].admits(*object).then_some(())?;
                bindings[own] = Some(*object);
            }
            (Argument::Variable(own), _) if bindings[own].is_none() => {
                let range = &mut body.variables[own].range;
                let was_empty = range.is_empty();
                *range = range.iter().copied().filter(|object| admits(*object)).collect();
                (was_empty || !range.is_empty()).then_some(())?;
            }
            _ => admits(closure::value(*argument, &bindings)?).then_some(())?,
        }
    }
    Some((body, bindings))
}

/// Adds the sentences that lead to a node. A long chain loses its middle.
fn with_chain(error: Error, nodes: &[Node], mut last: usize) -> Error {
    let mut sentences = Vec::new();
    while let Some((parent, sentence)) = &nodes[last].parent {
        sentences.push(sentence.clone());
        last = *parent;
    }
    sentences.reverse();
    if sentences.len() > MAX_LINKS_SHOWN + 1 {
        let middle = MAX_LINKS_SHOWN / 2..sentences.len() - MAX_LINKS_SHOWN / 2;
        let summary = format!("and so on, through {} more", middle.len());
        sentences.splice(middle, [summary]);
    }
    sentences.into_iter().fold(error, note)
}

fn with_ending(error: Error, Ending { mut sentences, need }: Ending) -> Error {
    let span = need.map(|need| need.span).unwrap_or_default();
    let last = sentences.pop().unwrap_or_default();
    let error = sentences.into_iter().fold(error, note);
    let is_shown_already = error.span().start == span.start && error.span().source == span.source;
    if is_shown_already { note(error, last) } else { error.note(&span, last) }
}

fn note(error: Error, sentence: impl std::fmt::Display) -> Error {
    error.note(&Span::default(), sentence)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Domain;
    use crate::problem::Problem;
    use crate::relaxation::Detail;
    use clay_diagnostics::Source;

    /// The notes on why a door stays shut, if taking its key has this precondition.
    fn chain(precondition: &str, init: &str) -> Vec<String> {
        let domain = format!(
            "(define (domain door) (:predicates (open) (holds ?k) (lies ?k) (small ?k))
               (:action unlock :parameters (?k) :precondition (holds ?k) :effect (open))
               (:action take :parameters (?k) :precondition {precondition} :effect (holds ?k)))"
        );
        let domain = Domain::parse(&Source::new("d", domain)).unwrap();
        let problem = format!(
            "(define (problem p) (:domain door) (:objects a b) (:init {init}) (:goal (open)))"
        );
        let problem = Problem::parse(&domain, &Source::new("p", problem)).unwrap();
        let mut relaxation = Relaxation::new(&domain, &problem, Detail::Facts, 10_000).unwrap();
        while relaxation.closure.advance() {}
        let error = goal(&relaxation, relaxation.open_goal().unwrap(), "");
        let lines = Vec::from_iter(error.to_string().lines().map(String::from));
        lines.iter().filter_map(|line| Some(line.split_once("note: ")?.1.to_owned())).collect()
    }

    #[test]
    fn a_chain_ends_at_a_fact_that_nothing_gives() {
        assert_eq!(
            chain("(lies ?k)", ""),
            [
                "(open) could come from (unlock ?k), which needs (holds ?k)",
                "(holds ?k) could come from (take ?k), which needs (lies ?k)",
                "(lies ?k) is not in the initial state, and no action adds it",
            ]
        );
    }

    #[test]
    fn facts_that_are_each_given_may_not_be_given_together() {
        let notes = chain("(and (lies ?k) (small ?k))", "(lies a) (small b)");
        assert!(notes.last().unwrap().contains("does not have these together"), "{notes:?}");
    }

    #[test]
    fn needs_that_lead_to_each_other_are_a_circle() {
        let notes = chain("(open)", "");
        assert!(notes.last().unwrap().ends_with("at the start: (holds ?k), (open)"), "{notes:?}");
    }
}
