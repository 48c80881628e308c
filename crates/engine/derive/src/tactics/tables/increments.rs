//! What a new element adds to a fold over the solution `Z`.
//!
//! A fold over the elements gains the case of the new one, `X`. A fold over indices gains the case whose
//! highest index is the new one's, and reads the others from the latest elements:
//!
//! ```text
//! [D(Z(I - 1))(Z(I)) | I in [2 .. size(Z)]]     gains     D(RECENT(1))(X)     if size(RECENT) >= 1
//! ```

use super::fold::{Fold, Kind};
use super::key::{Key, hidden};
use crate::tactics::arithmetic::{at_most, plus, with_inequalities};
use clay_rewrite::linear::Linear;
use clay_syntax::{Prim, Result, Term, Type, Var};
use std::slice;

/// How far an index may be from the ends of a sequence, or from another that is read with it.
const REACH: i64 = 6;

pub(super) struct Case {
    pub when: Term,
    pub value: Term,
}

pub(super) struct Increment {
    pub added: Case,
    /// The cases that reach beyond the last element, and so are known only at the end.
    pub closing: Vec<Case>,
}

impl Key<'_, '_> {
    /// `None` if the fold has no such form, or depends on a variable that is bound around it.
    pub fn increment(&mut self, fold: &Fold) -> Result<Option<Increment>> {
        let scope = [&fold.vars[..], slice::from_ref(&self.spec.solution)].concat();
        if !fold.conditions.iter().chain([&fold.value]).all(|term| self.is_about(term, &scope)) {
            return Ok(None);
        }
        match (self.by_element(fold), &fold.vars[..]) {
            (Some(added), _) => Ok(Some(Increment { added, closing: Vec::new() })),
            (None, [index]) if index.ty == Type::Int && !self.is_of_set() => {
                self.by_index(fold, index)
            }
            _ => Ok(None),
        }
    }

    /// The `E` of `E in Z`, for each condition of that form, and the other conditions.
    pub fn members(&self, conditions: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let member = |condition: &Term| self.reader.as_member(condition).cloned();
        let others = conditions.iter().filter(|condition| member(condition).is_none());
        (conditions.iter().filter_map(member).collect(), others.cloned().collect())
    }

    /// Without the tests that every element passes, as it is one.
    pub fn for_elements(&self, formula: &Term, vars: &[Var]) -> Term {
        let known = Vec::from_iter(vars.iter().flat_map(|var| self.is_element(var)));
        let is_known = |test: &&Term| {
            with_inequalities(slice::from_ref(*test)).iter().all(|part| known.contains(part))
        };
        let formula = self.reader.tidied(formula);
        Term::and(formula.conjuncts().iter().filter(|test| !is_known(test)).cloned())
    }

    fn by_element(&self, fold: &Fold) -> Option<Case> {
        let (members, others) = self.members(&fold.conditions);
        let [member] = &members[..] else { return None };
        if others.iter().chain([&fold.value]).any(|term| self.reader.varies(term)) {
            return None;
        }
        let element = self.element.term();
        let others = Term::and(others);
        let (when, value) = if *member == Term::tuple(Var::terms(&fold.vars)) {
            let values = if fold.vars.len() == 1 { vec![element] } else { element.components() };
            (others.assign(&fold.vars, &values), fold.value.assign(&fold.vars, &values))
        } else if fold.kind == Kind::Any {
            let is_new = Term::equal(member.clone(), element);
            (Term::exists(&fold.vars, Term::and([is_new, others])), fold.value.clone())
        } else {
            return None;
        };
        Some(Case { when: self.for_elements(&when, slice::from_ref(&self.element)), value })
    }

    /// The conditions that only give indices their ranges, with `length` for the solution's size, and
    /// the others.
    pub fn ranges(&self, conditions: &[Term], length: &Var) -> (Vec<Term>, Vec<Term>) {
        let size = Term::prim(Prim::Length, [self.spec.solution.term()]);
        let conditions = with_inequalities(conditions).into_iter();
        conditions
            .map(|condition| condition.replace(&size, &length.term()))
            .partition(|condition| !self.reader.varies(condition))
    }

    /// What is known of the size of a whole solution.
    pub fn facts_of_length(&self, length: &Var) -> Vec<Term> {
        self.size.iter().map(|size| Term::equal(length.term(), size.clone())).collect()
    }

    fn by_index(&mut self, fold: &Fold, index: &Var) -> Result<Option<Increment>> {
        let length = hidden("LENGTH", &Type::Int);
        let (ranges, mut tests) = self.ranges(&fold.conditions, &length);
        let from_end = |offset| plus(length.term(), Term::int(offset));
        let is_from = |first| at_most(Term::int(first), index.term());
        let is_up_to = |last| at_most(index.term(), from_end(last));
        let facts = [ranges.clone(), self.facts_of_length(&length)].concat();
        let first = self.first_shown(&facts, (0..=REACH).rev(), is_from)?;
        let last = self.first_shown(&facts, -REACH..=1, is_up_to)?;
        let (Some(first), Some(last)) = (first, last) else { return Ok(None) };
        let within = [vec![is_from(first), is_up_to(last)], self.facts_of_length(&length)].concat();
        for range in ranges {
            if !self.proves(&within, &range)? {
                tests.push(range);
            }
        }

        let size = Term::prim(Prim::Length, [self.spec.solution.term()]);
        let known_size = self.size.clone().unwrap_or(size.clone());
        let sized = |term: &Term| term.replace(&length.term(), &size).replace(&size, &known_size);
        let case = Case { when: sized(&Term::and(tests)), value: sized(&fold.value) };
        let case = if last == 0 { self.with_prefixes_read(case, index)? } else { case };
        let reads = [&case.when, &case.value].into_iter().flat_map(Term::subterms);
        let lead = reads.filter_map(|read| self.offset(read, index)).fold(-last, i64::max);
        let reads_key =
            [&case.when, &case.value].iter().any(|term| term.mentions_any(&self.vars()));
        if first + lead < 1 || reads_key && lead > 0 {
            return Ok(None);
        }
        let added = self.case_at(&case, index, first, 1 - lead, true);
        if self.reader.varies(&added.when) || self.reader.varies(&added.value) {
            return Ok(None);
        }
        let closing = (1 - lead..=last).map(|at| self.case_at(&case, index, first, at, false));
        Ok(Some(Increment { added, closing: closing.collect() }))
    }

    fn with_prefixes_read(&mut self, case: Case, index: &Var) -> Result<Case> {
        // A prefix does not have the size of the whole.
        let size = self.size.take();
        let when = self.read_prefixes(&case.when, index)?;
        let value = self.read_prefixes(&case.value, index)?;
        self.size = size;
        Ok(Case { when, value })
    }

    /// What is said of `subseq(Z, 1, I)` is said of the key once element `I` has been added.
    fn read_prefixes(&mut self, term: &Term, index: &Var) -> Result<Term> {
        let solution = self.spec.solution.term();
        let prefix = Term::prim(Prim::Subseq, [solution.clone(), Term::int(1), index.term()]);
        let stand_in = [hidden("PREFIX", &solution.ty)];
        let marked = term.replace(&prefix, &stand_in[0].term());
        if !marked.mentions_any(&stand_in) {
            Ok(term.clone())
        } else if self.is_about(&marked, &stand_in) {
            let expressed = self.express(&marked.assign(&stand_in, &[solution]), false)?;
            Ok(self.after_adding(&expressed))
        } else {
            term.try_map_args(|arg| self.read_prefixes(arg, index))
        }
    }

    fn first_shown(
        &mut self,
        facts: &[Term],
        candidates: impl Iterator<Item = i64>,
        claim: impl Fn(i64) -> Term,
    ) -> Result<Option<i64>> {
        for candidate in candidates {
            if self.proves(facts, &claim(candidate))? {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// The `C` of `Z(I + C)`.
    fn offset(&self, read: &Term, index: &Var) -> Option<i64> {
        offset_from(index, self.reader.as_label(read)?)
    }

    /// The case whose index is `at` more than the number of elements so far, if that is at least `first`.
    fn case_at(&mut self, case: &Case, index: &Var, first: i64, at: i64, is_adding: bool) -> Case {
        let is_in_range = self.has_at_least(first - at);
        let mut read = |term: &Term| {
            let term = term.rewrite(&mut |part| match self.offset(&part, index) {
                Some(offset) if is_adding && at + offset == 1 => self.element.term(),
                Some(offset) => self.back(1 - at - offset),
                None => part,
            });
            let place = plus(self.count(), Term::int(at));
            self.reader.tidied(&term.assign(slice::from_ref(index), &[place]))
        };
        Case { when: Term::and([is_in_range, read(&case.when)]), value: read(&case.value) }
    }
}

/// The `C` of `I + C`, if it is small.
pub(super) fn offset_from(index: &Var, place: &Term) -> Option<i64> {
    let offset = Linear::of(place).plus(-1, &Linear::unknown(index.term()))?.as_constant()?;
    i64::try_from(offset).ok().filter(|offset| (-REACH..=REACH).contains(offset))
}
