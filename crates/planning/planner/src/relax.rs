//! The domain with nothing ever deleted, from which distances to the goal are estimated.

use crate::actions::Schema;
use crate::dynamics::effect_parts;
use crate::terms::{self, STATE, TASK, bind, call, function, named, node, param, prim, var};
use crate::vocabulary::Vocabulary;
use clay_pddl::domain::Kind;
use clay_syntax::{Binder, Function, Op, Prim, Term, Type, Var};
use indexmap::IndexMap;

/// `RELAX`, which gives a state with all that any action could add to it, and a function for what
/// each action adds to each relation. As one function, a large domain's would overwhelm rustc.
pub(crate) fn functions(words: &mut Vocabulary) -> Vec<Function> {
    let domain = words.domain;
    let mut functions = Vec::new();
    let mut fields = Vec::new();
    for predicate in domain.predicates_of(Kind::Fluent) {
        let ty = words.relation_type(predicate);
        let mut additions = Vec::new();
        for action in 0..domain.actions.len() {
            let Some(added) = added(words, action, predicate) else { continue };
            let name = format!("{}-adds-{}", words.actions[action], words.predicates[predicate]);
            let name = words.global(&name);
            additions.push(call(&name, [var(TASK), var(STATE)]));
            functions.push(function(&name, [TASK, STATE].map(param), ty.clone(), added));
        }
        let old = words.relation(predicate, &var(STATE));
        let new = match ty {
            Type::Bool => Term::or([old].into_iter().chain(additions)),
            _ => prim(Prim::Union, [old, terms::union(&additions)]),
        };
        fields.push((words.predicates[predicate].clone(), new));
    }
    let body = terms::update(var(STATE), fields);
    functions.push(function("RELAX", [TASK, STATE].map(param), named(STATE), body));
    functions
}

/// The facts of a predicate that an action could add, if no fact had to be false.
fn added(words: &Vocabulary, action: usize, predicate: usize) -> Option<Term> {
    let Schema { params, guards, .. } = Schema::new(words, action);
    let action = &words.domain.actions[action];
    // Effects with one condition share one search for its instances.
    let mut groups: IndexMap<(Vec<Var>, Term), Vec<Term>> = IndexMap::new();
    for effect in action.effects.iter().filter(|e| e.adds && e.atom.symbol == predicate) {
        let (own, condition, fact) = effect_parts(words, effect, &params, &params);
        groups.entry((own, condition)).or_default().push(fact);
    }
    let is_flag = words.relation_type(predicate) == Type::Bool;
    let addition = |((own, condition), facts): ((Vec<Var>, Term), Vec<Term>)| {
        let needed = Term::and([words.formula(&action.precondition, &params), condition]);
        let mut positive = needed.conjuncts().to_vec();
        positive.retain(|c| c.op != Op::Not || !c.mentions(&STATE.into()));
        let mut variables = [&params[..], &own].concat();
        let condition = words.ranging(&variables, &positive, guards.clone());
        match &facts[..] {
            _ if is_flag => Term::exists(&variables, condition),
            [fact] => bind(Binder::SetOf, &variables, [fact.clone(), condition]),
            _ => {
                let fact = words.local("fact", &variables);
                let drawn = prim(Prim::InSeq, [var(&fact), node(Op::Seq, facts)]);
                variables.push(Var::new(fact.clone(), Type::Unknown));
                bind(Binder::SetOf, &variables, [var(&fact), Term::and([condition, drawn])])
            }
        }
    };
    let additions = Vec::from_iter(groups.into_iter().map(addition));
    (!additions.is_empty())
        .then(|| if is_flag { Term::or(additions) } else { terms::union(&additions) })
}
