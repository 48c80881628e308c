//! A transitive relation holds between all the elements of a stretch if it holds between neighbours.
//!
//! These three say that the elements from I to J are equal, and are all brought to the last form.
//!
//! ```text
//! ~Any(K, L: I <= K <= J & I <= L <= J & S(K) ~= S(L))
//! ~Any(K: I <= K <= J & S(K) ~= S(I))
//! ~Any(K: I <= K < J & S(K) ~= S(K + 1))
//! ```

use super::aggregate::{Aggregate, Kind};
use super::integers::{
    Bounds, as_equation, at_most, between, hidden, multiple_of, offset, split_by, with_value,
};
use clay_syntax::{Prim, Term, Var};

/// Says whether a formula holds for all values of its variables.
type Prover<'a> = &'a dyn Fn(&Term) -> bool;

pub(super) fn between_neighbours(aggregate: &Aggregate, holds: Prover) -> Option<Term> {
    let (constraints, tests) = aggregate.constraints_and_tests();
    let (Kind::Any, [breach]) = (aggregate.kind, &tests[..]) else { return None };
    match &aggregate.vars[..] {
        [var] => against_one_end(aggregate, var, breach, holds)
            .or_else(|| equal_to_one_end(aggregate, var, breach, holds)),
        [one, other] => [[one, other], [other, one]].into_iter().find_map(|vars| {
            let relation = Relation { vars: vars.map(Var::clone), formula: breach.negated() };
            over_pairs(aggregate, &Term::and(constraints.clone()), &relation, holds)
        }),
        _ => None,
    }
}

/// A formula about two indices.
struct Relation {
    vars: [Var; 2],
    formula: Term,
}

impl Relation {
    fn of(&self, left: &Term, right: &Term) -> Term {
        self.formula.assign(&self.vars, &[left.clone(), right.clone()])
    }

    fn is_transitive(&self, holds: Prover) -> bool {
        let [a, b, c] = ["A", "B", "C"].map(|name| hidden(name).term());
        holds(&Term::implies(Term::and([self.of(&a, &b), self.of(&b, &c)]), self.of(&a, &c)))
    }

    fn is_reflexive(&self, holds: Prover) -> bool {
        let a = hidden("A").term();
        holds(&self.of(&a, &a))
    }

    fn is_symmetric(&self, holds: Prover) -> bool {
        let [a, b] = ["A", "B"].map(|name| hidden(name).term());
        holds(&Term::implies(self.of(&a, &b), self.of(&b, &a)))
    }

    /// Whether it fails between two neighbours from `first` to `last`.
    fn breaks(&self, first: &Term, last: &Term) -> Term {
        let [var, _] = &self.vars;
        let next = offset(&var.term(), 1);
        let range = Term::and([at_most(first, &var.term()), at_most(&next, last)]);
        let condition = Term::and([range, self.of(&var.term(), &next).negated()]);
        Aggregate::any(std::slice::from_ref(var), &condition).term()
    }
}

/// The range must have every ordered pair of a stretch, and only such others as follow from those.
fn over_pairs(
    aggregate: &Aggregate,
    range: &Term,
    relation: &Relation,
    holds: Prover,
) -> Option<Term> {
    let [earlier, later] = &relation.vars;
    let only = |var: &Var, other: &Var| {
        let mut sums = aggregate.sums();
        sums.retain(|sum| multiple_of(other, sum) == 0);
        Bounds::of(var, &sums)
    };
    let stretch = Bounds { lower: only(earlier, later)?.lower, upper: only(later, earlier)?.upper };
    let (first, last) = stretch.ends()?;
    let [earlier, later] = [earlier.term(), later.term()];
    let are_inside = Term::and([between(&first, &earlier, &last), between(&first, &later, &last)]);
    let ascend = at_most(&offset(&earlier, 1), &later);
    let never = |formula: Term| holds(&Term::implies(range.clone(), formula.negated()));
    let fits = relation.is_transitive(holds)
        && holds(&Term::implies(Term::and([are_inside.clone(), ascend]), range.clone()))
        && never(are_inside.negated())
        && (never(Term::equal(earlier.clone(), later.clone())) || relation.is_reflexive(holds))
        && (never(at_most(&offset(&later, 1), &earlier)) || relation.is_symmetric(holds));
    fits.then(|| relation.breaks(&first, &last))
}

/// Each element is compared with one at the end of the stretch, or just past it.
fn against_one_end(aggregate: &Aggregate, var: &Var, breach: &Term, holds: Prover) -> Option<Term> {
    let is_fixed = |part: &&Term| part.is_prim(Prim::At) && !part.mentions(&var.name);
    let fixed = breach.subterms().find(is_fixed).filter(|_| breach.as_not().is_some())?;
    let [sequence, end] = fixed.parts();
    let other = hidden("OTHER");
    let formula =
        breach.replace(fixed, &fixed.with_args([sequence.clone(), other.term()])).negated();
    let relation = Relation { vars: [var.clone(), other], formula };
    let (first, last) = Bounds::of(var, &aggregate.sums())?.ends()?;
    let (first, last) = if holds(&between(&offset(&first, -1), end, &first)) {
        (end.clone(), last)
    } else if holds(&between(&last, end, &offset(&last, 1))) {
        (first, end.clone())
    } else {
        return None;
    };
    let is_equivalence = relation.is_reflexive(holds)
        && relation.is_symmetric(holds)
        && relation.is_transitive(holds);
    is_equivalence.then(|| relation.breaks(&first, &last))
}

/// The same where what is compared is a sum of several elements, as in `S(K + 1) - S(K) = S(I + 1) - S(I)`.
fn equal_to_one_end(
    aggregate: &Aggregate,
    var: &Var,
    breach: &Term,
    holds: Prover,
) -> Option<Term> {
    let equation = breach.as_not()?;
    let (own, rest) = split_by(&as_equation(equation)?.to_term()?, std::slice::from_ref(var))?;
    let (first, last) =
        Bounds::of(var, &aggregate.sums())?.ends().filter(|_| rest.as_int().is_none())?;
    let [before, after] = [offset(&first, -1), offset(&last, 1)];
    let stretches = [
        (&first, &first, &last),
        (&before, &before, &last),
        (&last, &first, &last),
        (&after, &first, &after),
    ];
    let (_, first, last) =
        stretches.into_iter().find(|(end, ..)| holds(&with_value(equation, var, end)))?;
    let other = hidden("OTHER");
    let formula = Term::equal(own.clone(), with_value(&own, var, &other.term()));
    let relation = Relation { vars: [var.clone(), other], formula };
    Some(relation.breaks(first, last))
}
