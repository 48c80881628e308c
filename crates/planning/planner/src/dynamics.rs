//! A domain's actions and axioms, as functions.

use crate::actions::{Actions, Choice, Schema};
use crate::declarations::Monitor;
use crate::terms::{
    self, ACTION, STATE, TASK, bind, function, named, node, param, prim, tuple, var, vars,
};
use crate::vocabulary::Vocabulary;
use clay_pddl::domain::{Action, Kind};
use clay_pddl::formula::{Atom, Effect};
use clay_pddl::task::Field;
use clay_syntax::{Binder, Function, Op, Prim, Term, Type, Var};

pub(crate) fn applicable(words: &Vocabulary, actions: &Actions) -> Function {
    let instances = |choice: &Choice, schema: &Schema| {
        let action = &words.domain.actions[schema.action];
        let has_value = |term: &Atom| {
            let arguments = words.arguments(&term.arguments, &schema.params);
            let is_given = terms::holds(words.task(Field::Valued(term.symbol)), arguments);
            Term::or([words.task(Field::HasCosts).negated(), is_given])
        };
        let stated = words.formula(&action.precondition, &schema.params);
        let precondition =
            Term::and([stated].into_iter().chain(action.cost_terms().map(has_value)));
        let condition =
            words.ranging(&schema.params, precondition.conjuncts(), schema.guards.clone());
        let (keys, values): (Vec<Var>, Vec<Term>) = schema.keys.iter().cloned().unzip();
        let ranks =
            vars(&keys).into_iter().zip(values).map(|(key, value)| prim(Prim::Equal, [key, value]));
        let condition = Term::and([condition].into_iter().chain(ranks));
        bind(Binder::SetOf, &schema.variables(), [choice.instance(schema, vars(&keys)), condition])
    };
    let each =
        |choice: &Choice| Vec::from_iter(choice.schemas().iter().map(|s| instances(choice, s)));
    let body = terms::union(&Vec::from_iter(actions.0.iter().flat_map(each)));
    function("APPLICABLE", [TASK, STATE].map(param), Type::set(named(ACTION)), body)
}

/// Every effect reads the old state, and an add beats a delete.
pub(crate) fn result(words: &Vocabulary, actions: &Actions, monitors: &[Monitor]) -> Function {
    let arm = |schema: &Schema| {
        let action = &words.domain.actions[schema.action];
        let changed = words
            .domain
            .predicates_of(Kind::Fluent)
            .filter(|p| action.effects.iter().any(|e| e.atom.symbol == *p));
        let fields = changed.map(|p| {
            (
                words.predicates[p].clone(),
                new_relation(words, action, p, &schema.variables(), &schema.params),
            )
        });
        let fields: Vec<_> = fields.collect();
        (!fields.is_empty()).then(|| terms::update(var(STATE), fields))
    };
    let mut body = actions.case(arm, &var(STATE));
    if !monitors.is_empty() {
        body = terms::update(
            body,
            monitors.iter().map(|m| (m.field.name.clone(), m.next.clone())).collect(),
        );
    }
    function("RESULT", [TASK, STATE, ACTION].map(param), named(STATE), body)
}

pub(crate) fn axioms(words: &Vocabulary) -> Vec<Function> {
    let domain = words.domain;
    let derived = (0..domain.predicates.len())
        .filter(|p| matches!(domain.predicates[*p].kind, Kind::Derived { .. }));
    let define = |predicate: usize| {
        let (params, _) = words.declare(&domain.predicates[predicate].parameters, &mut Vec::new());
        let cases =
            domain.axioms.iter().filter(|axiom| axiom.predicate == predicate).map(|axiom| {
                let guards = vars(&params)
                    .into_iter()
                    .zip(&axiom.parameters)
                    .map(|(var, p)| words.has_type(&var, &p.types));
                Term::and(guards.chain([words.formula(&axiom.body, &params)]))
            });
        let body = Term::or(cases);
        function(
            &words.predicates[predicate],
            [TASK, STATE].map(param).into_iter().chain(params),
            Type::Bool,
            body,
        )
    };
    derived.map(define).collect()
}

/// An effect's variables, its condition and its fact.
pub(crate) fn effect_parts(
    words: &Vocabulary,
    effect: &Effect,
    taken: &[Var],
    params: &[Var],
) -> (Vec<Var>, Term, Term) {
    let (variables, guards) = words.declare(&effect.variables, &mut taken.to_vec());
    let scope = [params, &variables].concat();
    let conditions = effect.conditions.iter().map(|(known, condition)| {
        // Names for its own variables must avoid those that are declared further in, too.
        words
            .formula(condition, &scope[..params.len() + known])
            .unshadowed(&[taken, &variables].concat())
    });
    let condition = words.ranging(&variables, Term::and(conditions).conjuncts(), guards);
    (variables, condition, tuple(words.arguments(&effect.atom.arguments, &scope)))
}

fn new_relation(
    words: &Vocabulary,
    action: &Action,
    predicate: usize,
    taken: &[Var],
    params: &[Var],
) -> Term {
    let effects = |adds: bool| {
        let relevant = action
            .effects
            .iter()
            .filter(move |effect| effect.atom.symbol == predicate && effect.adds == adds);
        relevant.map(|effect| effect_parts(words, effect, taken, params))
    };
    let old = words.relation(predicate, &var(STATE));
    if words.domain.predicates[predicate].parameters.is_empty() {
        let any = |adds| {
            Term::or(
                effects(adds).map(|(variables, condition, _)| Term::exists(&variables, condition)),
            )
        };
        return Term::or([any(true), Term::and([old, any(false).negated()])]);
    }
    let apply = |relation: Term, adds: bool| {
        let one = if adds { Prim::With } else { Prim::Less };
        let many = if adds { Prim::Union } else { Prim::Difference };
        effects(adds).fold(relation, |relation, (variables, condition, fact)| {
            match condition.as_bool() {
                Some(true) => prim(one, [relation, fact]),
                _ if variables.is_empty() => prim(
                    many,
                    [relation, node(Op::If, [condition, node(Op::Set, [fact]), node(Op::Set, [])])],
                ),
                _ => prim(many, [relation, bind(Binder::SetOf, &variables, [fact, condition])]),
            }
        })
    };
    apply(apply(old, false), true)
}
