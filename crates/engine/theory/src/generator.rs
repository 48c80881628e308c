//! How a quantified variable gets its values: from a conjunct `PATTERN in S` or `PATTERN = E`.
//!
//! A pattern is a variable, or a tuple or constructor whose parts are patterns or known values.
//!
//! In `ex (X, Y, Z) (Y = X + 1 & <X, 0> in PAIRS & Z > Y)`, the membership gives `X` its values, and then
//! the equation gives `Y` its one. Both are *ranged*. `Z` is *unranged*, so the formula cannot run.

use clay_syntax::{Binder, Name, Op, Prim, Term, Var};
use std::collections::BTreeSet;

/// A conjunct that gives values to some variables that have none yet.
pub struct Generator<'a> {
    pub pattern: &'a Term,
    pub source: &'a Term,
    /// `in`, as against `=`.
    pub ranges: bool,
}

impl<'a> Generator<'a> {
    pub fn of(conjunct: &'a Term, unbound: &[Var]) -> Option<Self> {
        let from = |pattern: &'a Term, source: &'a Term, ranges| {
            let usable = pattern.mentions_any(unbound) && is_pattern(pattern, unbound);
            (usable && !source.mentions_any(unbound)).then_some(Self { pattern, source, ranges })
        };
        match (conjunct.as_member(), &conjunct.args[..]) {
            (Some((pattern, source)), _) => from(pattern, source, true),
            (None, [a, b]) if conjunct.is_prim(Prim::Equal) => {
                from(a, b, false).or_else(|| from(b, a, false))
            }
            _ => None,
        }
    }

    /// The variables that it binds, from left to right.
    pub fn binds(&self, unbound: &[Var]) -> Vec<Var> {
        let find = |free: &Var| unbound.iter().find(|var| var.name == free.name).cloned();
        self.pattern.free_vars().iter().filter_map(find).collect()
    }
}

pub fn is_pattern(term: &Term, unbound: &[Var]) -> bool {
    match term.op {
        Op::Var(_) => true,
        Op::Tuple | Op::Construct(_) => term.args.iter().all(|part| is_pattern(part, unbound)),
        _ => !term.mentions_any(unbound),
    }
}

/// A conjunct that may hold generators further in, as an existential or a disjunction.
pub fn opened(conjunct: &Term) -> Option<Term> {
    let refuted = |formula: &Term| Term::and(formula.refutation());
    let exists = |vars: &[Var], body| {
        Term::new(
            Op::Bind(Binder::Exists, vars.into()),
            [body],
            conjunct.ty.clone(),
            &conjunct.span,
        )
    };
    match (&conjunct.op, &conjunct.args[..]) {
        (Op::Bind(Binder::Exists, _) | Op::Or, _) => Some(conjunct.clone()),
        (Op::If, [test, a, b]) => Some(Term::or([
            Term::and([test.clone(), a.clone()]),
            Term::and([test.negated(), b.clone()]),
        ])),
        (Op::Let, [value, scope]) => {
            let scope = scope.avoiding(|name| value.mentions(name));
            let binding = Term::equal(scope.bound()[0].term(), value.clone());
            Some(exists(scope.bound(), Term::and([binding, scope.body().clone()])))
        }
        (Op::Not, [denied]) => match &denied.op {
            Op::Bind(Binder::Forall, vars) => Some(exists(vars, refuted(denied.body()))),
            Op::And => Some(Term::or(denied.args.iter().map(refuted))),
            _ => None,
        },
        _ => None,
    }
}

/// The formulas inside what [`opened`] gives, of which one must hold.
pub fn branches(opened: &Term) -> &[Term] {
    if opened.bound().is_empty() { opened.disjuncts() } else { &opened.args }
}

/// Whether a binder uses a variable that no generator gives values to. Its bounds may still do so.
pub fn lacks_generator(binder: &Term) -> bool {
    domain(binder)
        .is_some_and(|(vars, conjuncts)| !used_in(binder, unranged(vars, &conjuncts)).is_empty())
}

/// Those of a binder's own variables that it mentions.
pub(crate) fn used_in(binder: &Term, mut vars: Vec<Var>) -> Vec<Var> {
    vars.retain(|var| binder.args.iter().any(|arg| arg.mentions(&var.name)));
    vars
}

/// Those of `vars` that the conjuncts give no values to.
pub fn unranged(vars: &[Var], conjuncts: &[Term]) -> Vec<Var> {
    let mut unbound = vars.to_vec();
    while let Some(bound) = conjuncts.iter().map(|c| ranged(c, &unbound)).find(|b| !b.is_empty()) {
        unbound.retain(|var| !bound.contains(&var.name));
    }
    unbound
}

/// Those of `unbound` that one conjunct gives values to.
pub fn ranged(conjunct: &Term, unbound: &[Var]) -> Vec<Name> {
    if let Some(generator) = Generator::of(conjunct, unbound) {
        return generator.binds(unbound).into_iter().map(|var| var.name).collect();
    }
    let Some(open) = opened(conjunct).filter(|_| conjunct.mentions_any(unbound)) else {
        return Vec::new();
    };
    let open = open.avoiding(|name| unbound.iter().any(|var| var.name == *name));

    let all = [unbound, open.bound()].concat();
    let left: Vec<Var> =
        branches(&open).iter().flat_map(|b| unranged(&all, b.conjuncts())).collect();
    unbound.iter().filter(|var| !left.contains(var)).map(|var| var.name.clone()).collect()
}

/// The variables of a binder that must get values, and the conjuncts that they get them from.
pub fn domain(binder: &Term) -> Option<(&[Var], Vec<Term>)> {
    let conjuncts = match binder.binder()? {
        Binder::Lambda | Binder::Arm(_) => return None,
        Binder::Forall => binder.body().refutation(),
        _ => binder.condition().conjuncts().to_vec(),
    };
    Some((binder.bound(), conjuncts))
}

/// Splits conjuncts into groups that share none of the variables. Those with no variable come first, and
/// the others in order of first conjunct.
pub fn components(vars: &[Var], conjuncts: &[Term]) -> Vec<(Vec<Var>, Vec<Term>)> {
    /// Positions in `vars` and in `conjuncts`.
    struct Group {
        vars: BTreeSet<usize>,
        conjuncts: BTreeSet<usize>,
    }
    let mut groups: Vec<Group> = Vec::new();
    for (position, conjunct) in conjuncts.iter().enumerate() {
        let mentioned = (0..vars.len()).filter(|var| conjunct.mentions(&vars[*var].name));
        let mut new = Group { vars: mentioned.collect(), conjuncts: [position].into() };
        let linked = Vec::from_iter(groups.extract_if(.., |old| !old.vars.is_disjoint(&new.vars)));
        for old in linked {
            new.vars.extend(old.vars);
            new.conjuncts.extend(old.conjuncts);
        }
        groups.push(new);
    }
    groups.sort_by_key(|group| (!group.vars.is_empty(), group.conjuncts.first().copied()));
    let spelt_out = |group: Group| {
        let vars = group.vars.into_iter().map(|i| vars[i].clone()).collect();
        (vars, group.conjuncts.into_iter().map(|i| conjuncts[i].clone()).collect())
    };
    groups.into_iter().map(spelt_out).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    #[track_caller]
    fn check_unranged(formula: &str, expected: &[&str]) {
        let formula = term(formula);
        let (vars, conjuncts) = domain(&formula).unwrap();
        let left = unranged(vars, &conjuncts);
        assert_eq!(Vec::from_iter(left.iter().map(|var| &*var.name)), expected);
    }

    #[test]
    fn generators_may_stand_in_any_order() {
        check_unranged("ex (X, Y, Z) (Y = X + 1 & X in S & Z > Y)", &["Z"]);
    }

    #[test]
    fn every_disjunct_must_give_values() {
        check_unranged("ex (X) (X in S or X = N)", &[]);
        check_unranged("ex (X) (X in S or X > N)", &["X"]);
    }

    #[test]
    fn a_conjunct_joins_the_groups_of_its_variables() {
        let formula = term("ex (X, Y, Z) (X in S & Z in S & Y in S & N > 0 & X < Y)");
        let groups = components(formula.bound(), formula.body().conjuncts());
        let shown = groups.into_iter().map(|(_, conjuncts)| Term::and(conjuncts).to_string());
        assert_eq!(Vec::from_iter(shown), ["N > 0", "X in S & Y in S & X < Y", "Z in S"]);
    }
}
