//! An algebra of sums, extremes and quantifiers over ranges of indices.
//!
//! There are many ways to write "the total of the elements from I to J": with `subseq` and `reduce`, with a
//! former, or by recursion. Here all are one *aggregate*, which these pages write `Sum(K: I <= K <= J) S(K)`.
//!
//! | File | Job |
//! |---|---|
//! | [`read`], [`sources`], [`collections`], [`recursion`] | From a term of the language to aggregates |
//! | [`normal`], [`chains`] | One form for each, given some [`facts`] |
//! | [`instances`] | Claims that follow from facts about all indices |
//! | [`advance`] | An aggregate over a range that has moved, from the one before |
//! | [`separate`] | Taking out of an aggregate what does not depend on its indices |
//! | [`write`] | Back to a term of the language |
//!
//! Nothing in the algebra is undefined, so its rules need no side conditions. An element out of range, or the
//! greatest of no values, is just some value. Reading gives a second formula, which says where that matters.

pub mod advance;
pub mod aggregate;
mod chains;
mod collections;
pub mod facts;
pub mod instances;
pub mod integers;
pub mod normal;
pub mod read;
mod recursion;
pub mod separate;
mod sources;
pub mod write;

#[cfg(test)]
mod tests {
    use super::aggregate::Aggregate;
    use super::facts::Facts;
    use super::normal::{assuming, normal};
    use super::read::Reader;
    use super::write::Writer;
    use crate::fixtures::{term, variables};
    use clay_syntax::{Subst, Term};
    use clay_theory::Theory;

    /// What a text comes to, where `0 < N < size(S)`, once it has been read, changed and written.
    fn changed(text: &str, change: impl Fn(&Term, &Facts) -> Term) -> String {
        let theory = Theory::default();
        let read = |text| Reader::new(&theory).value(&term(text)).unwrap();
        let facts = assuming(&read("0 < N & N < size(S)"), &Facts::default());
        let changed = normal(&change(&normal(&read(text), &facts), &facts), &facts);
        Writer::new(&theory).write(&changed, &facts).unwrap().to_string().replace(": integer", "")
    }

    fn plain(text: &str) -> String {
        changed(text, |term, _| term.clone())
    }

    #[test]
    fn the_ways_to_write_a_total_have_one_form() {
        let total = plain("sum(subseq(S, 2, N))");
        assert_eq!(plain("sum([S(N - K) | K in [0 .. N - 2]])"), total);
        assert_eq!(plain("reduce(lambda (A, K) S(K) + A, {2 .. N}, 0)"), total);
    }

    #[test]
    fn a_range_that_needs_no_loop_has_none() {
        assert_eq!(plain("max(subseq(S, N, N))"), "S(N)");
        assert_eq!(plain("size({K | K in {1 .. N} & K > 0})"), "N");
        assert_eq!(plain("ex (K) (K in {1 .. N} & S(K) = S(N))"), "true");
    }

    #[test]
    fn only_a_transitive_relation_is_brought_to_neighbours() {
        let pairs = |test| plain(&format!("fa (A, B) (1 <= A & A < B & B <= N => {test})"));
        assert_eq!(pairs("S(A) < S(B)"), plain("fa (A) (A in {1 .. N - 1} => S(A) < S(A + 1))"));
        assert!(pairs("S(A) ~= S(B)").starts_with("fa (I, J)"));
    }

    #[test]
    fn an_advanced_aggregate_has_the_old_one() {
        let next = Subst::from([("N".into(), term("N + 1"))]);
        let advanced = changed("max(subseq(S, 1, N))", |term, facts| {
            super::advance::advance(term, &next, facts)
        });
        assert_eq!(advanced, "max(max([S(I) | (I) I in [1 .. N]]), S(N + 1))");
    }

    #[test]
    fn what_no_index_changes_is_taken_out() {
        let separated = changed("max({S(N + 1) - S(K) | K in {1 .. N}})", |term, _| {
            super::separate::separate(&Aggregate::of(term).unwrap(), &variables()).unwrap()
        });
        assert_eq!(separated, "max([-S(I) | (I) I in [1 .. N]]) + S(N + 1)");
    }
}
