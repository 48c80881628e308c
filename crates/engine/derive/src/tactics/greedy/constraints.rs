//! Sorts the conjuncts about a set into the kinds of constraint that the greedy theories know.

use super::total::{Total, parts_of};
use crate::place::abridged;
use crate::tactics::reading::{Reader, Violation};
use clay_syntax::{Implies, Op, Prim, Scoped, Span, Term, Type, Var};
use std::slice;

/// Each formula here says when a constraint is broken, in terms of these variables.
pub(super) struct Constraints<'a> {
    pub reader: &'a Reader,
    pub item: Var,
    pub other: Var,
    pub load: Var,
    /// Whatever the solution is.
    pub impossible: Vec<Term>,
    /// By one item, and by two.
    pub unfit: Vec<Term>,
    pub clashes: Vec<Term>,
    /// By a size.
    pub too_few: Vec<Term>,
    pub too_many: Vec<Term>,
    /// By some other total.
    pub limits: Vec<Limit>,
    pub covers: Vec<Cover>,
    /// The rest.
    pub unknown: Vec<Violation>,
}

/// For some values of `vars` that meet the `guard`, the total is at least `threshold`, or else is not.
pub(super) struct Limit {
    pub vars: Vec<Var>,
    pub guard: Vec<Term>,
    pub total: Total,
    pub threshold: Term,
    pub is_upper: bool,
}

/// For some values of `vars` that meet the `guard`, no item of the solution `meets` them.
pub(super) struct Cover {
    pub vars: Vec<Var>,
    pub guard: Vec<Term>,
    pub meets: Vec<Term>,
    pub span: Span,
}

impl<'a> Constraints<'a> {
    pub fn of(reader: &'a Reader, conjuncts: &[Term]) -> Self {
        let item = |name: &str| Var::new(name.into(), reader.solution.ty.parts()[0].clone());
        let mut all = Self {
            reader,
            item: item("@ITEM"),
            other: item("@OTHER"),
            load: Var::new("@LOAD".into(), Type::Int),
            impossible: Vec::new(),
            unfit: Vec::new(),
            clashes: Vec::new(),
            too_few: Vec::new(),
            too_many: Vec::new(),
            limits: Vec::new(),
            covers: Vec::new(),
            unknown: Vec::new(),
        };
        for violation in conjuncts.iter().flat_map(|conjunct| reader.violations(conjunct)) {
            if all.add(&violation).is_none() {
                all.unknown.push(violation);
            }
        }
        all
    }

    /// The items that break nothing by themselves, if that set can be built.
    pub fn items(&self) -> Option<Term> {
        let item = self.reader.fresh("X", &self.item.ty, &self.unfit);
        let fits = self.fits().assign(slice::from_ref(&self.item), &[item.term()]);
        self.reader.set_such_that(slice::from_ref(&item), &item.term(), fits)
    }

    pub fn has_sizes(&self) -> bool {
        !self.too_few.is_empty() || !self.too_many.is_empty()
    }

    /// A term about an item, as a user would read it.
    pub fn shown(&self, term: &Term) -> String {
        abridged(&term.assign(slice::from_ref(&self.item), &[self.item.renamed("X".into()).term()]))
    }

    /// That an item breaks nothing by itself.
    pub fn fits(&self) -> Term {
        self.reader.tidied(&self.reader.normal(&Term::or(self.unfit.clone()), false))
    }

    fn add(&mut self, violation: &Violation) -> Option<()> {
        let reader = self.reader;
        let (varying, fixed) = reader.partition(&violation.literals);
        let members =
            Vec::from_iter(varying.iter().filter_map(|literal| reader.as_member(literal)));
        match members[..] {
            _ if members.len() < varying.len() => return self.add_collective(violation),
            [] => self.impossible.push(Term::exists(&violation.vars, Term::and(fixed))),
            [only] => self.unfit.push(self.with_items(violation, &[(only, &self.item)])),
            [one, other] => {
                let clash = self.with_items(violation, &[(one, &self.item), (other, &self.other)]);
                let with_itself = clash.assign(slice::from_ref(&self.other), &[self.item.term()]);
                self.unfit.push(without_self_comparisons(reader, &with_itself));
                self.clashes.push(clash);
            }
            _ => return None,
        }
        Some(())
    }

    /// What is left of a violation when its members of the solution are these items.
    fn with_items(&self, violation: &Violation, members: &[(&Term, &Var)]) -> Term {
        let (_, mut conjuncts) = self.reader.partition(&violation.literals);
        let mut vars = violation.vars.clone();
        let mut values = Vec::new();
        let mut named = Vec::new();
        for (pattern, item) in members {
            match parts_of(pattern, &vars, item) {
                Some((own, parts)) => {
                    vars.retain(|var| !own.contains(var));
                    named.extend(own);
                    values.extend(parts);
                }
                None => {
                    let whole = match pattern.op {
                        Op::Tuple => Term::tuple(item.term().components()),
                        _ => item.term(),
                    };
                    conjuncts.push(Term::equal((*pattern).clone(), whole));
                }
            }
        }
        self.reader.tidied(&Term::exists(&vars, Term::and(conjuncts).assign(&named, &values)))
    }

    /// A violation by the solution as a whole.
    fn add_collective(&mut self, violation: &Violation) -> Option<()> {
        let reader = self.reader;
        let is_collective = |it: &&Term| reader.varies(it) && reader.as_member(it).is_none();
        let [literal] = Vec::from_iter(violation.literals.iter().filter(is_collective))[..] else {
            return None;
        };
        let vars = violation.vars.clone();
        let guard = violation.without(literal);
        if let Some(meets) =
            self.as_cover(literal).filter(|_| !guard.iter().any(|it| reader.varies(it)))
        {
            self.covers.push(Cover { vars, guard, meets, span: violation.span.clone() });
            return Some(());
        }
        let (atom, is_upper) = literal.as_literal();
        let [total, threshold] = atom.as_prim(Prim::AtLeast)?;
        let total = Total::of(reader, total, &self.item).filter(|_| !reader.varies(threshold))?;
        let limit = Limit { vars, guard, total, threshold: threshold.clone(), is_upper };
        match (limit.total.is_size() && limit.vars.is_empty(), is_upper) {
            _ if limit.vars.is_empty() && limit.guard.iter().any(|it| reader.varies(it)) => {
                return None;
            }
            (true, true) => self.too_many.push(limit.is_broken_by(&self.load)),
            (true, false) => self.too_few.push(limit.is_broken_by(&self.load)),
            (false, _) => {
                if limit.vars.is_empty() {
                    self.unfit.push(reader.totality.guard(&limit.total.amount()).negated());
                }
                self.limits.push(limit);
            }
        }
        Some(())
    }

    /// The conjuncts about an item in `fa (P) (CONJUNCTS => ~(P in Z))`.
    fn as_cover(&self, literal: &Term) -> Option<Vec<Term>> {
        let Scoped { vars: vars @ [var], body } = literal.as_forall()? else { return None };
        let Implies { premise, conclusion } = body.as_implies()?;
        let is_absent = *self.reader.as_member(conclusion.as_not()?)? == var.term();
        is_absent.then(|| premise.assign(vars, &[self.item.term()]).conjuncts().to_vec())
    }
}

impl Limit {
    /// With its variables left free.
    pub fn is_broken_by(&self, load: &Var) -> Term {
        let reaches = Term::prim(Prim::AtLeast, [load.term(), self.threshold.clone()]);
        let is_broken = if self.is_upper { reaches } else { reaches.negated() };
        Term::and(self.guard.iter().cloned().chain([is_broken]))
    }
}

/// Nothing differs from itself.
fn without_self_comparisons(reader: &Reader, formula: &Term) -> Term {
    reader.tidied(&formula.rewrite(&mut |part| match (&part.op, &part.args[..]) {
        (Op::Prim(Prim::Unequal | Prim::Below | Prim::Above), [a, b]) if a == b => {
            Term::bool(false)
        }
        _ => part,
    }))
}
