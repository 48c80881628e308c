//! Tasks as PDDL, and rules as control.

use super::task::*;

pub fn domain(domain: &Domain) -> String {
    let declaration = |(name, arity): &(&str, usize)| {
        format!("({name} {})", spaced((0..*arity).map(|i| format!("?x{i}"))))
    };
    let mut text = format!(
        "(define (domain random) (:requirements :adl :derived-predicates)
  (:types thing place - object small - thing) (:constants k - thing)
  (:predicates {})",
        spaced(PREDICATES.iter().map(declaration))
    );
    for Axiom { predicate, parameters, body } in &domain.axioms {
        let head = format!("({} {})", PREDICATES[*predicate].0, variables(parameters));
        text += &format!("\n  (:derived {head} {})", formula(body, parameters.len()));
    }
    for (i, action) in domain.actions.iter().enumerate() {
        text += &format!(
            "\n  (:action act{i} :parameters ({})\n    :precondition {}\n    :effect {})",
            variables(&action.parameters),
            formula(&action.precondition, action.parameters.len()),
            effects(&action.effects, action.parameters.len())
        );
    }
    text + ")"
}

pub fn problem(problem: &Problem) -> String {
    let object = |(name, ty): (&&str, &usize)| format!("{name} - {}", TYPES[*ty]);
    format!(
        "(define (problem random) (:domain random) (:objects {})\n  (:init {})\n  (:goal {}))",
        spaced(OBJECTS.iter().zip(&problem.types).skip(1).map(object)),
        spaced(problem.init.iter().map(atom)),
        formula(&problem.goal, 0)
    )
}

pub fn rules(domain: &Domain, rules: &[Rule]) -> String {
    let about = |verb: &str, action: usize, when: &str, test: &Formula| {
        let arity = domain.actions[action].parameters.len();
        let parameters = Vec::from_iter((0..arity).map(|i| format!("X{i}"))).join(", ");
        format!("{verb} act{action}({parameters}) {when} ({})\n", condition(test, arity))
    };
    let always = |premise: &Formula, then: String| {
        format!("always fa (X0: object, X1: object) ({} => {then})\n", condition(premise, 2))
    };
    let rule = |rule: &Rule| match rule {
        Rule::Forbid(action, test) => about("forbid", *action, "when", test),
        Rule::AllowIfNext(action, test) => about("allow", *action, "when next", test),
        Rule::Next { premise, claim } => always(premise, format!("next ({})", condition(claim, 1))),
        Rule::Until { premise, claim, release } => {
            always(premise, format!("until({}, {})", condition(claim, 1), condition(release, 1)))
        }
    };
    rules.iter().map(rule).collect()
}

/// The steps of a printed plan.
pub fn steps(plan: &str) -> Vec<Step> {
    let step = |line: &str| {
        let mut words = line.strip_prefix("(act")?.trim_end_matches(')').split(' ');
        let action = words.next().unwrap().parse().unwrap();
        let number = |word| OBJECTS.iter().position(|name| *name == word).unwrap();
        Some((action, words.map(number).collect()))
    };
    plan.lines().filter_map(step).collect()
}

/// `scope` is the number of variables around it.
fn formula(written: &Formula, scope: usize) -> String {
    let each = |parts: &[Formula]| spaced(parts.iter().map(|part| formula(part, scope)));
    let quantified = |word: &str, types, body| {
        format!("({word} ({}) {})", variable(scope, types), formula(body, scope + 1))
    };
    match written {
        Formula::Atom(fact) => atom(fact),
        Formula::Equal(a, b) => format!("(= {} {})", argument(a, "?x"), argument(b, "?x")),
        Formula::Not(inner) => format!("(not {})", formula(inner, scope)),
        Formula::And(parts) => format!("(and {})", each(parts)),
        Formula::Or(parts) => format!("(or {})", each(parts)),
        Formula::Imply(sides) => format!("(imply {})", each(&sides[..])),
        Formula::Exists(types, body) => quantified("exists", types, body),
        Formula::Forall(types, body) => quantified("forall", types, body),
    }
}

/// The same, as control has it.
fn condition(written: &Formula, scope: usize) -> String {
    let joined = |parts: &[Formula], operator| {
        let parts = Vec::from_iter(parts.iter().map(|part| condition(part, scope)));
        format!("({})", parts.join(operator))
    };
    let quantified = |word: &str, types: &Types, operator: &str, body| {
        let body = condition(body, scope + 1);
        let tests = Vec::from_iter(types.iter().map(|ty| format!("{}(X{scope})", TYPES[*ty])));
        match types[..] {
            [only] => format!("{word} (X{scope}: {}) ({body})", TYPES[only]),
            _ => format!("{word} (X{scope}) (({}) {operator} {body})", tests.join(" or ")),
        }
    };
    match written {
        Formula::Atom(Atom(predicate, arguments)) => {
            let arguments = Vec::from_iter(arguments.iter().map(|own| argument(own, "X")));
            format!("{}({})", PREDICATES[*predicate].0, arguments.join(", "))
        }
        Formula::Equal(a, b) => format!("({} = {})", argument(a, "X"), argument(b, "X")),
        Formula::Not(inner) => format!("~{}", condition(inner, scope)),
        Formula::And(parts) => joined(parts, " & "),
        Formula::Or(parts) => joined(parts, " or "),
        Formula::Imply(sides) => joined(&sides[..], " => "),
        Formula::Exists(types, body) => quantified("ex", types, "&", body),
        Formula::Forall(types, body) => quantified("fa", types, "=>", body),
    }
}

fn effects(list: &[Effect], scope: usize) -> String {
    let effect = |effect: &Effect| match effect {
        Effect::Add(fact) => atom(fact),
        Effect::Delete(fact) => format!("(not {})", atom(fact)),
        Effect::When(test, inner) => {
            format!("(when {} {})", formula(test, scope), effects(inner, scope))
        }
        Effect::Forall(types, inner) => {
            format!("(forall ({}) {})", variable(scope, types), effects(inner, scope + 1))
        }
    };
    format!("(and {})", spaced(list.iter().map(effect)))
}

fn atom(Atom(predicate, arguments): &Atom) -> String {
    let arguments = spaced(arguments.iter().map(|own| argument(own, "?x")));
    format!("({} {arguments})", PREDICATES[*predicate].0)
}

fn argument(argument: &Argument, prefix: &str) -> String {
    match argument {
        Argument::Variable(position) => format!("{prefix}{position}"),
        Argument::Object(object) => OBJECTS[*object].into(),
    }
}

fn variables(parameters: &[Types]) -> String {
    spaced(parameters.iter().enumerate().map(|(i, types)| variable(i, types)))
}

fn variable(position: usize, types: &Types) -> String {
    match types[..] {
        [only] => format!("?x{position} - {}", TYPES[only]),
        _ => {
            format!("?x{position} - (either {})", spaced(types.iter().map(|ty| TYPES[*ty].into())))
        }
    }
}

fn spaced(parts: impl Iterator<Item = String>) -> String {
    Vec::from_iter(parts).join(" ")
}
