//! Brings the tests that stand behind names into the open, where they can join a view.

use crate::scope::{Scope, column_variables};
use clay_syntax::{Binder, Name, Op, Prim, Term, Var};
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
    let (mut conjuncts, mut i) = (conjuncts.to_vec(), 0);
    while i < conjuncts.len() && conjuncts.len() < MAX_CONJUNCTS {
        let opened = match conjuncts[i].as_member() {
            _ if !conjuncts[i].mentions_any(vars) => None,
            Some((member, set)) if scope.changes(set) && is_simple(totality, member) => {
                unfolded(scope, totality, set).and_then(|set| within(member, &set))
            }
            _ => unfolded(scope, totality, &conjuncts[i]).filter(|_| {
                let callee = conjuncts[i].callee().map(|name| &scope.theory.functions[name]);
                callee.is_some_and(|callee| callee.recursion.memoized.is_none())
            }),
        };
        match opened {
            Some(body) => drop(conjuncts.splice(i..=i, body.conjuncts().to_vec())),
            None => {
                if conjuncts[i].binder() == Some(&Binder::Exists) {
                    let inner = [vars, conjuncts[i].bound()].concat();
                    let body = flatten(scope, totality, &inner, conjuncts[i].args[0].conjuncts());
                    conjuncts[i] = conjuncts[i].with_args([Term::and(body)]);
                }
                i += 1;
            }
        }
    }
    Term::and(conjuncts).conjuncts().to_vec()
}

/// `A subset B`, as the variables and the conjuncts of a member that refutes it.
pub(crate) fn counterexample(
    scope: &Scope,
    term: &Term,
    taken: impl Fn(&Name) -> bool,
) -> Option<(Vec<Var>, Vec<Term>)> {
    let is_stored = term.is_prim(Prim::Subset) && term.args.iter().all(|s| scope.is_relation(s));
    (is_stored && scope.changes(term)).then(|| {
        let vars = column_variables(&term.args[0], |name| taken(name) || term.mentions(name));
        let within =
            |set: &Term| Term::member(Term::tuple(vars.iter().map(Var::term)), set.clone());
        let conjuncts = vec![within(&term.args[0]), within(&term.args[1]).negated()];
        (vars, conjuncts)
    })
}

fn unfolded(scope: &Scope, totality: &Totality, call: &Term) -> Option<Term> {
    let name = call.callee()?;
    let is_plain = scope.calls.group(name).is_none()
        && !scope.theory.functions[name].recursion.maintained
        && call.args.iter().all(|arg| is_simple(totality, arg));
    let roots = Vec::from_iter(scope.roots.iter().map(|root| root.var.clone()));
    is_plain.then(|| scope.theory.unfold(call)).flatten().map(|body| body.unshadowed(&roots))
}

fn is_simple(totality: &Totality, term: &Term) -> bool {
    let is_leaf = |term: &Term| term.args.is_empty() && totality.is_defined(term);
    is_leaf(term) || term.op == Op::Tuple && term.args.iter().all(is_leaf)
}

/// The test for a member of a set that is made of formers whose elements are their variables.
fn within(member: &Term, set: &Term) -> Option<Term> {
    let side = |i: usize| within(member, &set.args[i]);
    match &set.op {
        Op::Prim(Prim::Union) => Some(Term::or([side(0)?, side(1)?])),
        Op::Prim(Prim::Intersect) => Some(Term::and([side(0)?, side(1)?])),
        Op::Prim(Prim::Difference) => Some(Term::and([side(0)?, side(1)?.negated()])),
        Op::Bind(Binder::SetOf, _) => {
            let former = set.avoiding(|name| member.mentions(name));
            let parts = |term: &Term| match term.op {
                Op::Tuple => term.args.clone(),
                _ => vec![term.clone()],
            };
            let (mut others, mut given) = (former.bound().to_vec(), Vec::new());
            for part in parts(&former.args[0]) {
                given.push(others.remove(others.iter().position(|var| var.term() == part)?));
            }
            let values = Some(parts(member)).filter(|values| values.len() == given.len())?;
            Some(Term::exists(&others, former.args[1].assign(&given, &values)))
        }
        _ => None,
    }
}
