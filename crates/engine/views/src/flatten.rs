//! Brings the tests that stand behind names into the open, where they can join a view.

use crate::scope::{Scope, column_variables};
use clay_syntax::{Binder, Former, Name, Op, Prim, Term, Var};
use clay_theory::Totality;

/// Unfolding stops once a conjunction is this long.
const MAX_CONJUNCTS: usize = 48;

/// The same conjunction, with the predicates and sets that it applies to `vars` unfolded.
pub(crate) fn flatten(
    scope: &Scope,
    totality: &Totality,
    vars: &[Var],
    conjuncts: &[Term],
) -> Vec<Term> {
    let mut conjuncts = conjuncts.to_vec();
    let mut next = 0;
    while next < conjuncts.len() && conjuncts.len() < MAX_CONJUNCTS {
        let conjunct = &conjuncts[next];
        if conjunct.mentions_any(vars)
            && let Some(body) = spelled_out(scope, totality, conjunct)
        {
            conjuncts.splice(next..=next, body.conjuncts().to_vec());
            continue;
        }
        if conjunct.binder() == Some(&Binder::Exists) {
            let inner = [vars, conjunct.bound()].concat();
            let body = flatten(scope, totality, &inner, conjunct.body().conjuncts());
            conjuncts[next] = conjunct.with_args([Term::and(body)]);
        }
        next += 1;
    }
    Term::and(conjuncts).conjuncts().to_vec()
}

/// What a call of a predicate stands for, or a test for a member of a named set.
fn spelled_out(scope: &Scope, totality: &Totality, conjunct: &Term) -> Option<Term> {
    match conjunct.as_member() {
        Some((member, set)) if scope.changes(set) && is_simple(totality, member) => {
            membership_test(member, &unfolded(scope, totality, set)?)
        }
        _ if scope.theory.functions[conjunct.callee()?].recursion.memoized.is_some() => None,
        _ => unfolded(scope, totality, conjunct),
    }
}

/// `A subset B`, as the variables and the conjuncts of a member that refutes it.
pub(crate) fn counterexample(
    scope: &Scope,
    term: &Term,
    taken: impl Fn(&Name) -> bool,
) -> Option<(Vec<Var>, Vec<Term>)> {
    let [part, whole] = term.as_prim(Prim::Subset)?;
    (scope.is_relation(part) && scope.is_relation(whole) && scope.changes(term)).then(|| {
        let vars = column_variables(part, |name| taken(name) || term.mentions(name));
        let is_in = |set: &Term| Term::member(Term::tuple(Var::terms(&vars)), set.clone());
        let conjuncts = vec![is_in(part), is_in(whole).negated()];
        (vars, conjuncts)
    })
}

fn unfolded(scope: &Scope, totality: &Totality, call: &Term) -> Option<Term> {
    let name = call.callee()?;
    let is_plain = scope.calls.group(name).is_none()
        && !scope.theory.functions[name].recursion.maintained
        && call.args.iter().all(|arg| is_simple(totality, arg));
    if is_plain {
        Some(scope.theory.unfold(call)?.unshadowed(&scope.root_variables()))
    } else {
        None
    }
}

fn is_simple(totality: &Totality, term: &Term) -> bool {
    let is_leaf = |term: &Term| term.args.is_empty() && totality.is_defined(term);
    is_leaf(term) || term.op == Op::Tuple && term.args.iter().all(is_leaf)
}

/// The test for a member of a set that is made of formers whose elements are their variables.
fn membership_test(member: &Term, set: &Term) -> Option<Term> {
    let is_in = |set: &Term| membership_test(member, set);
    match (&set.op, &set.args[..]) {
        (Op::Prim(Prim::Union), [a, b]) => Some(Term::or([is_in(a)?, is_in(b)?])),
        (Op::Prim(Prim::Intersect), [a, b]) => Some(Term::and([is_in(a)?, is_in(b)?])),
        (Op::Prim(Prim::Difference), [a, b]) => Some(Term::and([is_in(a)?, is_in(b)?.negated()])),
        (Op::Bind(Binder::SetOf, _), _) => {
            let set = set.avoiding(|name| member.mentions(name));
            let Former { vars, element, condition } = set.as_former()?;
            let parts = |term: &Term| match term.op {
                Op::Tuple => term.args.clone(),
                _ => vec![term.clone()],
            };
            let mut others = vars.to_vec();
            let mut given = Vec::new();
            for part in parts(element) {
                given.push(others.remove(others.iter().position(|var| var.term() == part)?));
            }
            let values = Some(parts(member)).filter(|values| values.len() == given.len())?;
            Some(Term::exists(&others, condition.assign(&given, &values)))
        }
        _ => None,
    }
}
