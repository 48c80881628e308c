//! Loops whose turns have nothing to do with one another, so that a change to one member changes one turn.
//!
//! - A total over the members of a set or the keys of a map goes on from the old total. On `S with NEW`,
//!   `reduce(+, [W(X) | X in SUBJECT], 0)` is the old one, plus `W(NEW)` unless `NEW` was there already.
//! - A claim about each value of a fixed range is split value by value. If it is a bound on a count, as in
//!   `fa (X) (X in R => COUNT(SUBJECT, X) <= 2)`, it is the old claim and a new one about `X = NEW`.

use super::distribute::Distributor;
use super::reduction::is_commutative;
use crate::contributions::member_wise;
use clay_rewrite::{Tidier, bind};
use clay_syntax::{Former, Implies, Prim, Reduce, Result, Scoped, Term, Type};
use clay_theory::Totality;

impl Distributor<'_> {
    pub(super) fn by_member(&self, term: &Term) -> Option<Term> {
        let shape = self.shape;
        let Reduce { function, collection, start } = term.as_reduce()?;
        let Former { vars, element, .. } = collection.as_former()?;
        let tests = member_wise(collection, &shape.subject)?;
        let [old, new] = &shape.pieces[..] else { return None };
        let is_usable = is_commutative(function)
            && matches!(collection.ty, Type::Seq(_))
            && !shape.concerns(function)
            && !shape.concerns(start?);
        let member = new.member().filter(|_| is_usable)?;
        let drawn = [(vars.first()?.term(), new)];
        let of_new =
            |part: &Term| shape.looking_up(part, &drawn).assign(vars, std::slice::from_ref(member));
        let mut counts = of_new(&tests);
        if shape.whole.is_prim(Prim::With) {
            counts = Term::and([Term::member(member.clone(), old.term.clone()).negated(), counts]);
        }
        let total = shape.on(term, &old.term);
        Some(Term::conditional(counts, bind(function, &[total.clone(), of_new(element)]), total))
    }

    pub(super) fn by_each_value(&mut self, term: &Term) -> Result<Option<Term>> {
        let shape = self.shape;
        let Some(Scoped { vars, body }) = term.as_forall() else { return Ok(None) };
        let Some(Implies { premise, conclusion }) = body.as_implies() else { return Ok(None) };
        let [old, _] = &shape.pieces[..] else { return Ok(None) };
        if shape.concerns(premise) || old.member().is_some() {
            return Ok(None);
        }
        let old_claim = shape.on(conclusion, &old.term);
        let new_claim = self.whole_body(conclusion)?;
        let (kept, added): (Vec<Term>, Vec<Term>) = new_claim
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| old_claim.conjuncts().contains(part));
        if kept.len() < old_claim.conjuncts().len() {
            return Ok(None);
        }
        let totality = Totality::new(self.theory);
        let added = Term::and(added);
        let given = |test: &Term, truth| {
            Tidier::new(&totality, &[]).all(&added.replace(test, &Term::bool(truth)))
        };
        let mut tests = added.subterms().filter_map(Term::as_if).map(|choice| choice.test);
        let scope = added.free_vars();
        let matters = tests
            .find(|test| test.free_vars().is_subset(&scope) && given(test, false) == old_claim);
        let cross = match matters {
            Some(test) => {
                Term::implies(Term::and([test.clone(), premise.clone()]), given(test, true))
            }
            None => Term::implies(premise.clone(), added.clone()),
        };
        Ok(Some(Term::and([shape.on(term, &old.term), Term::forall(vars, cross)])))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::check_law;
    use clay_rewrite::Form;

    #[test]
    fn a_total_over_members_goes_on_from_the_old_one() {
        let squares = "(S: set(integer)): integer = sum([X * X | X in S])";
        check_law(squares, Form::With, "if ~(NEW in S) then F(S) + NEW * NEW else F(S)");
        let weighted = "(M: map(integer, integer)): integer = sum([K * M(K) | K in domain(M)])";
        check_law(weighted, Form::Put, "F(M) + KEY * NEW");
    }

    #[test]
    fn only_the_count_of_the_new_element_can_pass_its_bound() {
        let count = |of| format!("size({{I: integer | I in domain(S) & S(I) = {of}}})");
        check_law(
            &format!(
                "(S: seq(integer)): boolean = fa (X) (X in {{1 .. 9}} => {} <= 2)",
                count("X")
            ),
            Form::Append,
            &format!(
                "F(S) & CROSS-F(S, NEW), where CROSS-F is NEW in {{1 .. 9}} => {} + 1 <= 2",
                count("NEW")
            ),
        );
    }
}
