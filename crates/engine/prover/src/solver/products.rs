//! Lemmas about products, which the simplex method takes for unrelated variables.
//!
//! A case may have `N >= 0` and `P <= Q`, and yet `N*P > N*Q`. Since `N` and `Q - P` are not negative,
//! nor is their product, and that lemma is linear in `N*P` and `N*Q`. Likewise an equation can be
//! multiplied through: `A = B*C` gives `X*A = X*B*C`.

use super::clauses::Clauses;
use super::fraction::Fraction;
use super::model::Model;
use crate::logic::{Id, Logic, Node, Set};

/// A product with more factors than this is not made.
const MAX_DEGREE: usize = 5;
const MAX_PRODUCTS: usize = 40;

/// A true formula, and the generation of the products that it is about.
pub type Lemma = (Id, u32);

/// Each lemma that the case breaks, or that would tell it something new.
pub fn lemmas(logic: &mut Logic, model: &Model, clauses: &Clauses) -> Vec<Lemma> {
    let is_product = |term: &Id| matches!(logic.node(*term), Node::Product(_));
    let mut products = Vec::from_iter(model.terms().filter(is_product));
    products.sort_by_key(|product| clauses.generation_of(*product));
    products.truncate(MAX_PRODUCTS);
    if products.iter().all(|product| is_exact(logic, model, *product)) {
        return Vec::new();
    }
    let mut lemmas = Vec::new();
    for (a, b) in factor_pairs(logic, model, &products) {
        lemmas.extend(broken_signs(logic, model, a, b).into_iter().map(|lemma| (lemma, 0)));
    }
    for product in products {
        let generation = clauses.generation_of(product) + 1;
        let multiples = multiplied_equations(logic, model, product);
        lemmas.extend(multiples.into_iter().map(|lemma| (lemma, generation)));
    }
    lemmas
}

/// Where the case breaks it: that `A*B = C*D + I*D` if `B = D` and `A = C + I`, for `I` from -1 to 1.
pub fn congruences(logic: &mut Logic, model: &Model) -> Vec<Id> {
    let pair = |term: Id| match logic.node(term) {
        Node::Product(_) => {
            <[Id; 2]>::try_from(logic.factors(term)).ok().map(|factors| (term, factors))
        }
        _ => None,
    };
    let products = Vec::from_iter(model.terms().filter_map(pair).take(MAX_PRODUCTS));
    let mut lemmas = Vec::new();
    for (position, &(product, [x, y])) in products.iter().enumerate() {
        for &(other, [u, v]) in &products[..position] {
            for [a, b, c, d] in [[x, y, u, v], [x, y, v, u], [y, x, u, v], [y, x, v, u]] {
                if model.class(b) != model.class(d) {
                    continue;
                }
                for offset in -1..=1 {
                    let moved = logic.combine([(c, 1)], offset);
                    let expected = logic.combine([(other, 1), (d, offset)], 0);
                    let are_equal = |p, q| model.value(logic, p) == model.value(logic, q);
                    if are_equal(a, moved) && !are_equal(product, expected) {
                        let premises = [logic.equal(a, moved), logic.equal(b, d)];
                        let premise = logic.and(premises);
                        let conclusion = logic.equal(product, expected);
                        lemmas.push(logic.implies(premise, conclusion));
                    }
                }
            }
        }
    }
    lemmas
}

fn is_exact(logic: &Logic, model: &Model, product: Id) -> bool {
    let times = |total: Fraction, factor: Id| total.times(model.value(logic, factor)?).ok();
    logic.factors(product).into_iter().try_fold(Fraction::ONE, times) == model.value(logic, product)
}

/// Pairs of integers whose product may be a sum of terms that the case has.
fn factor_pairs(logic: &mut Logic, model: &Model, products: &[Id]) -> Set<(Id, Id)> {
    let factors: Set<Id> = products.iter().flat_map(|product| logic.factors(*product)).collect();
    let forms: Set<Id> =
        model.comparisons.iter().map(|(comparison, _)| logic.children(*comparison)[0]).collect();
    let mut pairs = Set::default();
    for &factor in &factors {
        let partners: Set<Id> =
            products.iter().filter_map(|p| cofactor(logic, *p, factor)).collect();
        for (position, &partner) in partners.iter().enumerate() {
            pairs.insert((factor, partner));
            for &other in &partners[..position] {
                pairs.insert((factor, logic.subtract(partner, other)));
            }
            if partners.contains(&factor) && partner != factor {
                for sign in [1, -1] {
                    let base = logic.combine([(factor, 1), (partner, sign)], 0);
                    pairs.insert((base, base));
                }
            }
        }
        for &form in &forms {
            let terms = logic.as_sum(form).terms;
            if terms.iter().all(|(term, _)| partners.contains(term)) {
                pairs.insert((factor, form));
            }
            let divided = |(term, times): (Id, i128)| Some((cofactor(logic, term, factor)?, times));
            let quotients = Vec::from_iter(terms.into_iter().filter_map(divided));
            if quotients.len() > 1 {
                pairs.insert((factor, logic.combine(quotients, 0)));
            }
        }
    }
    pairs
}

/// The rules of signs for `(A + I) * (B + J)` that the case breaks, where `I` and `J` are from -1 to 1.
fn broken_signs(logic: &mut Logic, model: &Model, a: Id, b: Id) -> Vec<Id> {
    let mut lemmas = Vec::new();
    for left in not_negative_forms(logic, model, a) {
        for right in not_negative_forms(logic, model, b) {
            let product = logic.multiply(left, right);
            if model.value(logic, product).is_some_and(|value| value < Fraction::ZERO) {
                let [left_sign, right_sign, sign] =
                    [left, right, product].map(|integer| logic.is_not_negative(integer));
                let premise = logic.and([left_sign, right_sign]);
                lemmas.push(logic.implies(premise, sign));
            }
        }
    }
    lemmas.truncate(2);
    lemmas
}

/// Those of `A`, `-A`, `A - 1` and `-A - 1` that are not negative in the case.
fn not_negative_forms(logic: &mut Logic, model: &Model, integer: Id) -> Vec<Id> {
    let shapes = [(1, 0), (-1, 0), (1, -1), (-1, -1)];
    let mut forms = shapes.map(|(sign, offset)| logic.combine([(integer, sign)], offset)).to_vec();
    forms.retain(|form| model.value(logic, *form).is_some_and(|value| value >= Fraction::ZERO));
    forms
}

/// Each equation of the case that has a part of the product as a term, times the rest of the product.
fn multiplied_equations(logic: &mut Logic, model: &Model, product: Id) -> Vec<Id> {
    let mut lemmas = Vec::new();
    for &(equation, holds) in &model.comparisons {
        let (&Node::Equal(left, right), true) = (logic.node(equation), holds) else { continue };
        let terms = logic.as_sum(left).terms;
        let degree = terms.iter().map(|(term, _)| logic.factors(*term).len()).max().unwrap_or(0);
        for (term, _) in terms {
            let Some(rest) = cofactor(logic, product, term) else { continue };
            if term != product && degree + logic.factors(rest).len() <= MAX_DEGREE {
                let [left, right] = [left, right].map(|side| logic.multiply(side, rest));
                let multiple = logic.equal(left, right);
                lemmas.push(logic.implies(equation, multiple));
            }
        }
    }
    lemmas
}

/// `term / divisor`, if each factor of the divisor is among the term's.
fn cofactor(logic: &mut Logic, term: Id, divisor: Id) -> Option<Id> {
    let mut factors = logic.factors(term);
    for factor in logic.factors(divisor) {
        factors.remove(factors.iter().position(|own| *own == factor)?);
    }
    Some(logic.product(factors))
}
