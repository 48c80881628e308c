//! The goal test, and the rank of a planner that has no control.

use crate::terms::{
    self, OBJECT, STATE, TASK, bind, call, constructor, function, holds, named, node, param, prim,
    var, vars,
};
use crate::vocabulary::Vocabulary;
use clay_runtime::pddl::domain::Kind;
use clay_runtime::pddl::task::{CONNECTIVES, Field};
use clay_syntax::{Binder, Function, Item, Name, Op, Prim, Term, Type, TypeBody, Var};

pub const CONDITION: &str = "CONDITION";

/// The type of the goal's further conditions, the function that evaluates one, and `IS-GOAL`.
pub(crate) fn test(words: &mut Vocabulary) -> (Item, [Function; 2]) {
    let domain = words.domain;
    let (meets, connectives) = (words.global("meets"), CONNECTIVES.map(|name| words.global(name)));
    let facts: Vec<Name> =
        domain.predicates.names().map(|name| words.global(&format!("is-{name}"))).collect();
    let [index, parts, part] =
        ["index", "parts", "part"].map(|name| Var::new(words.local(name, &[]), Type::Unknown));
    let met = |index: Term| call(&meets, [var(TASK), var(STATE), index]);
    let among = prim(Prim::InSeq, vars(&[part.clone(), parts.clone()]));
    let quantified = |binder, body| bind(binder, std::slice::from_ref(&part), [body]);
    let any = quantified(Binder::Exists, Term::and([among.clone(), met(var(&part.name))]));
    let meanings = [
        quantified(Binder::Forall, Term::implies(among, met(var(&part.name)))),
        any.clone(),
        any.negated(),
    ];
    let (mut constructors, mut arms) = (Vec::new(), Vec::new());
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
        [function(&meets, params, Type::Bool, evaluate), is_goal],
    )
}

/// How many of the goal's facts are false.
pub(crate) fn open_goals(words: &Vocabulary, state: &Term) -> Term {
    let count = |predicate: usize| {
        let (arguments, wanted) = (arguments(words, predicate), words.task(Field::Goal(predicate)));
        let open = Term::and([
            holds(wanted, vars(&arguments)),
            words.fact(predicate, vars(&arguments), state).negated(),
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
    terms::sum(&Vec::from_iter(changing.map(count)))
}

/// Whether all the goal's facts of one predicate are true.
fn reached(words: &Vocabulary, predicate: usize) -> Term {
    let (arguments, wanted) = (arguments(words, predicate), words.task(Field::Goal(predicate)));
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
