//! Shows a claim about all indices from facts about all indices.
//!
//! To show `~Any(K: 1 <= K <= N & S(K) < 0)` from `~Any(I: 1 <= I <= size(S) & S(I) <= 0)`, suppose that there is
//! such a `K`. The fact is then taken at each index at which an element is read, here `K`, and gives a
//! contradiction.

use super::aggregate::{Aggregate, Kind};
use super::facts::Facts;
use super::integers::with_value;
use super::normal::normal;
use clay_syntax::{Prim, Term};
use indexmap::IndexSet;

pub fn follows(claim: &Term, facts: &Facts) -> bool {
    normal(claim, facts)
        .conjuncts()
        .iter()
        .all(|part| is_refuted(&normal(&part.negated(), facts), facts))
}

/// Whether a normal formula must be false.
fn is_refuted(formula: &Term, facts: &Facts) -> bool {
    if let Some(truth) = formula.as_bool() {
        return !truth;
    }
    let mut conjuncts = formula.conjuncts().to_vec();
    if let Some(position) = conjuncts.iter().position(|part| as_any(part).is_some()) {
        let (witness, inside) =
            facts.open(&as_any(&conjuncts.remove(position)).expect("it is one"));
        return is_refuted(
            &normal(&Term::and([conjuncts, witness.conditions].concat()), &inside),
            &inside,
        );
    }
    let scope = formula.free_vars();
    let indices = formula.subterms().filter_map(|part| Some(&part.as_prim::<2>(Prim::At)?[1]));
    let indices: IndexSet<&Term> =
        indices.filter(|index| index.free_vars().is_subset(&scope)).collect();
    let supposed = facts.assuming(formula);
    let mut instances = Vec::new();
    for denied in facts.formulas.iter().filter_map(Term::as_not).filter_map(as_any) {
        let [var] = &denied.vars[..] else { continue };
        let at = |index: &&Term| {
            normal(&with_value(&denied.condition(), var, index).negated(), &supposed)
        };
        instances.extend(indices.iter().map(at));
    }
    let instances = Term::and(instances);
    instances.as_bool() == Some(false)
        || normal(formula, &facts.assuming(&instances)).as_bool() == Some(false)
}

fn as_any(formula: &Term) -> Option<Aggregate> {
    Aggregate::of(formula).filter(|aggregate| aggregate.kind == Kind::Any)
}
