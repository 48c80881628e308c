//! A solution that is a map or a sequence of integers, seen as a label for each of some items.

use crate::state::State;
use crate::tactics::reading::{Reader, Trend, Violation};
use clay_syntax::{Binder, Op, Prim, Result, Term, Type, Var};
use std::slice;

pub(super) struct Labelling<'a> {
    pub reader: &'a Reader,
    pub items: Term,
    /// The way that labels move as they improve: down, for the greatest labelling.
    pub direction: Trend,
}

/// The set of `domain(Z) = ITEMS`, or for a sequence that of `size(Z) = N`, and the other conjuncts.
pub(super) fn take_items(
    state: &State,
    reader: &Reader,
    conjuncts: &[Term],
) -> Result<(Term, Vec<Term>)> {
    let items = |conjunct: &Term| {
        let [a, b] = conjunct.as_prim(Prim::Equal)?;
        let (own, value) = if reader.varies(a) { (a, b) } else { (b, a) };
        let items = match own.op {
            Op::Prim(Prim::Keys) => value.clone(),
            Op::Prim(Prim::Length) => Term::prim(Prim::SetInterval, [Term::int(1), value.clone()]),
            _ => return None,
        };
        (reader.is_solution(own.operand()) && !reader.varies(value)).then_some(items)
    };
    let mut others = conjuncts.to_vec();
    let Some(position) = others.iter().position(|conjunct| items(conjunct).is_some()) else {
        let Var { name, span, ty, .. } = &reader.solution;
        let form = if let Type::Seq(_) = ty { "size(Z) = N" } else { "domain(Z) = ITEMS" };
        return Err(state
            .refuse(format!("nothing says which items {name} labels"))
            .note(span, "it is specified here")
            .help(format!("add a conjunct of the form `{form}`")));
    };
    Ok((items(&others.remove(position)).expect("it was found as one"), others))
}

impl Labelling<'_> {
    pub fn violations<'t>(&self, conjuncts: impl IntoIterator<Item = &'t Term>) -> Vec<Violation> {
        let violations =
            |conjunct| self.reader.violations(&self.over_items(&self.by_items(conjunct)));
        conjuncts.into_iter().flat_map(violations).collect()
    }

    /// With a quantifier over the labels made one over the items.
    fn by_items(&self, conjunct: &Term) -> Term {
        let by_items = conjunct.rewrite(&mut |part| match part.as_member() {
            Some((value, labels)) if self.is_range(labels) => {
                let item = self.any_item(&part);
                let is_item = Term::member(item.term(), self.items.clone());
                let is_its = Term::equal(value.clone(), self.label(&item.term()));
                Term::exists(&[item], Term::and([is_item, is_its]))
            }
            _ => part,
        });
        self.reader.tidied(&by_items).with_span(&conjunct.span)
    }

    fn is_range(&self, set: &Term) -> bool {
        let is_all = set.is_prim(Prim::Values) || set.is_prim(Prim::Elements);
        self.reader.is_solution(if is_all { set.operand() } else { set })
    }

    fn any_item(&self, beside: &Term) -> Var {
        self.reader.fresh("X", &self.items.ty.parts()[0], &[beside.clone(), self.items.clone()])
    }

    /// A formula that speaks of the solution only by comparing single labels, where it can.
    pub fn over_items(&self, term: &Term) -> Term {
        let term = term.map_args(|part| self.over_items(part));
        let plainer = self.reader.varies(&term).then(|| self.by_labels(&term)).flatten();
        plainer.map_or(term.clone(), |plainer| self.over_items(&plainer).with_span(&term.span))
    }

    fn by_labels(&self, term: &Term) -> Option<Term> {
        let at_most = |a: &Term, b: &Term| Term::prim(Prim::AtMost, [a.clone(), b.clone()]);
        let Op::Prim(prim) = term.op else { return None };
        Some(match (prim, &term.args[..]) {
            (Prim::Keys | Prim::Indices, [own]) if self.reader.is_solution(own) => {
                self.items.clone()
            }
            (Prim::Length | Prim::Entries, [own]) if self.reader.is_solution(own) => {
                Term::prim(Prim::Count, [self.items.clone()])
            }
            (Prim::Subset, [own, set]) if self.is_range(own) => {
                let item = self.any_item(term);
                let is_item = Term::member(item.term(), self.items.clone());
                let is_within = Term::member(self.label(&item.term()), set.clone());
                Term::forall(&[item], Term::implies(is_item, is_within))
            }
            (Prim::InSet, [value, set]) => {
                let (low, high) = set.as_interval()?;
                Term::and([at_most(low, value), at_most(value, high)])
            }
            (_, [a, _]) if a.ty != Type::Int => return None,
            (Prim::Equal, [a, b]) => Term::and([at_most(a, b), at_most(b, a)]),
            (Prim::Unequal, [a, b]) => Term::or(
                [[a, b], [b, a]].map(|sides| Term::prim(Prim::Below, sides.map(Term::clone))),
            ),
            (Prim::AtLeast, [a, b]) => at_most(b, a),
            (Prim::AtMost, [a, b]) => match (&a.op, &b.op) {
                (Op::Prim(Prim::Max), _) => Term::and(a.args.iter().map(|part| at_most(part, b))),
                (_, Op::Prim(Prim::Min)) => Term::and(b.args.iter().map(|part| at_most(a, part))),
                (Op::Prim(Prim::Abs), _) => {
                    let negation = Term::prim(Prim::Negate, [a.operand().clone()]);
                    Term::and([at_most(a.operand(), b), at_most(&negation, b)])
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    pub fn label(&self, item: &Term) -> Term {
        let read = if self.is_sequence() { Prim::At } else { Prim::Lookup };
        Term::prim(read, [self.reader.solution.term(), item.clone()])
    }

    pub fn is_sequence(&self) -> bool {
        matches!(self.reader.solution.ty, Type::Seq(_))
    }

    /// The labelling that gives each item this label.
    pub fn labelled(&self, item: &Var, label: &Term) -> Term {
        let each = self.any_item(label);
        let label = label.assign(slice::from_ref(item), &[each.term()]);
        let (binder, element) = match self.is_sequence() {
            true => (Binder::SeqOf, label),
            false => (Binder::MapOf, Term::tuple([each.term(), label])),
        };
        let is_item = Term::member(each.term(), self.items.clone());
        Term::build(
            Op::Bind(binder, [each].into()),
            [element, is_item],
            self.reader.solution.ty.clone(),
        )
    }
}
