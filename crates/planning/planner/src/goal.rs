//! The goal test, and what a best-first search asks about a state.

use crate::terms::{
    self, CONDITION, OBJECT, STATE, TASK, bind, call, constructor, function, holds, named, node,
    param, prim, var, vars,
};
use crate::vocabulary::Vocabulary;
use clay_pddl::domain::Kind;
use clay_pddl::task::{CONNECTIVES, Field};
use clay_syntax::{Binder, Function, Item, Name, Op, Prim, Term, Type, TypeBody, Var};

/// The type of the goal's further conditions, the function that evaluates one, `IS-GOAL`,
/// `OPEN-FACTS`, `OPEN-CONDITIONS` and `FACTS`.
pub(crate) fn test(words: &mut Vocabulary) -> (Item, [Function; 5]) {
    let domain = words.domain;
    let meets = words.global("meets");
    let connectives = CONNECTIVES.map(|name| words.global(name));
    let facts: Vec<Name> =
        domain.predicates.names().map(|name| words.global(&format!("is-{name}"))).collect();
    let [index, parts, part] =
        ["index", "parts", "part"].map(|name| Var::new(words.local(name, &[]), Type::Unknown));
    let met = |index: Term| call(&meets, [var(TASK), var(STATE), index]);
    let among = prim(Prim::InSeq, vars(&[part.clone(), parts.clone()]));
    let quantified = |binder, body| bind(binder, std::slice::from_ref(&part), [body]);
    let any = quantified(Binder::Exists, Term::and([among.clone(), met(var(&part.name))]));
    let unmet = Term::and([among.clone(), met(var(&part.name)).negated()]);
    let unmet = bind(Binder::SetOf, std::slice::from_ref(&part), [var(&part.name), unmet]);
    let unmet = prim(Prim::Count, [unmet]);
    let whole = prim(Prim::Last, [words.task(Field::Conditions)]);
    let all_of = bind(Binder::Arm(connectives[0].clone()), std::slice::from_ref(&parts), [unmet]);
    let open_conditions = node(Op::Case, [whole, all_of, Term::int(0)]);
    let meanings = [
        quantified(Binder::Forall, Term::implies(among, met(var(&part.name)))),
        any.clone(),
        any.negated(),
    ];
    let mut constructors = Vec::new();
    let mut arms = Vec::new();
    for (name, meaning) in connectives.iter().zip(meanings) {
        constructors.push(constructor(name, [Type::seq(Type::Int)]));
        arms.push(bind(Binder::Arm(name.clone()), std::slice::from_ref(&parts), [meaning]));
    }
    for (predicate, name) in facts.iter().enumerate() {
        let arguments = arguments(words, predicate);
        constructors.push(constructor(name, vec![named(OBJECT); arguments.len()]));
        arms.push(bind(
            Binder::Arm(name.clone()),
            &arguments,
            [words.fact(predicate, vars(&arguments), &var(STATE))],
        ));
    }
    let conditions = words.task(Field::Conditions);
    let evaluate = node(
        Op::Case,
        [prim(Prim::At, [conditions.clone(), var(&index.name)])].into_iter().chain(arms),
    );
    let params = [param(TASK), param(STATE), Var::new(index.name, Type::Int)];
    let rest = met(prim(Prim::Length, [conditions]));
    let reached = Term::and(
        (0..domain.predicates.len()).map(|predicate| reached(words, predicate)).chain([rest]),
    );
    let is_goal = function("IS-GOAL", [TASK, STATE].map(param), Type::Bool, reached);
    (
        terms::type_def(CONDITION, TypeBody::Variant(constructors)),
        [
            function(&meets, params, Type::Bool, evaluate),
            is_goal,
            open_facts(words),
            function("OPEN-CONDITIONS", [TASK, STATE].map(param), Type::Int, open_conditions),
            self::facts(words),
        ],
    )
}

/// How many of the goal's facts are false.
fn open_facts(words: &Vocabulary) -> Function {
    let count = |predicate: usize| {
        let arguments = arguments(words, predicate);
        let wanted = words.task(Field::Goal(predicate));
        let open = Term::and([
            holds(wanted, vars(&arguments)),
            words.fact(predicate, vars(&arguments), &var(STATE)).negated(),
        ]);
        match arguments.len() {
            0 => node(Op::If, [open, Term::int(1), Term::int(0)]),
            _ => prim(
                Prim::Count,
                [bind(Binder::SetOf, &arguments, [terms::tuple(vars(&arguments)), open])],
            ),
        }
    };
    let changing = (0..words.domain.predicates.len())
        .filter(|p| words.domain.predicates[*p].kind != Kind::Static);
    function(
        "OPEN-FACTS",
        [TASK, STATE].map(param),
        Type::Int,
        terms::sum(&Vec::from_iter(changing.map(count))),
    )
}

/// A state's facts, each as a number for its predicate and one for its arguments. Two facts may
/// share those, which costs a search some novelty and nothing else.
fn facts(words: &Vocabulary) -> Function {
    let former = |predicate: usize| {
        let arguments = arguments(words, predicate);
        let mix = |code: Term, object: Term| {
            prim(Prim::Add, [prim(Prim::Multiply, [code, Term::int(MIXER)]), object])
        };
        let code = vars(&arguments).into_iter().take(MIXED).reduce(mix).unwrap_or(Term::int(0));
        let element = terms::tuple(vec![Term::int(predicate as i64), code]);
        bind(
            Binder::SetOf,
            &arguments,
            [element, words.fact(predicate, vars(&arguments), &var(STATE))],
        )
    };
    let body = terms::union(&Vec::from_iter(words.domain.predicates_of(Kind::Fluent).map(former)));
    function("FACTS", [param(STATE)], Type::set(Type::tuple([Type::Int, Type::Int])), body)
}

/// With fewer than 2^32 objects, mixing this many arguments so cannot overflow.
const MIXED: usize = 4;
const MIXER: i64 = 1009;

/// Whether all the goal's facts of one predicate are true.
fn reached(words: &Vocabulary, predicate: usize) -> Term {
    let arguments = arguments(words, predicate);
    let wanted = words.task(Field::Goal(predicate));
    let each = Term::implies(
        holds(wanted.clone(), vars(&arguments)),
        words.fact(predicate, vars(&arguments), &var(STATE)),
    );
    match words.domain.predicates[predicate].kind {
        _ if arguments.is_empty() => each,
        Kind::Derived { .. } => bind(Binder::Forall, &arguments, [each]),
        _ => prim(Prim::Subset, [wanted, words.relation(predicate, &var(STATE))]),
    }
}

fn arguments(words: &Vocabulary, predicate: usize) -> Vec<Var> {
    words.declare(&words.domain.predicates[predicate].parameters, &mut Vec::new()).0
}
