//! Turns loops inside loops into single passes, by tupling.
//!
//! The greatest sum of a segment is read as `Max(I, J: 1 <= I <= J + 1 & J <= size(S)) Sum(K: I <= K <= J) S(K)`.
//!
//! | Stage | File | Gives |
//! |---|---|---|
//! | Choose an index to grow | [`sweep`] | `J`, so the step at `N` needs the best segment that ends there |
//! | Derive the law of that on `N + 1`, and of all that it leaves over | [`tupling`] | `max(HIGH + S(N + 1), 0)` |
//! | Failing that, try [`tables`] and [`edges`] | nothing, here |
//! | Carry them all in one recursion | [`program`] | `F-AUX(S, N, SO-FAR, HIGH)` |

mod edges;
mod program;
mod sweep;
mod tables;
mod tupling;

use crate::aggregates::aggregate::{Aggregate, has_aggregate, nesting};
use crate::aggregates::facts::Facts;
use crate::aggregates::instances::follows;
use crate::aggregates::normal::{assuming, normal};
use crate::aggregates::read::{Read, Reader};
use clay_rewrite::bind;
use clay_syntax::{Cost, Function, Law, Op, Term, Var};
use clay_theory::Theory;
use indexmap::IndexSet;
use program::Programmer;

/// Another way to work out a term.
pub struct Scanned {
    pub body: Term,
    /// The recursive functions that it needs, and the functions that their invariants speak of.
    pub scans: Vec<Function>,
    pub definitions: Vec<Function>,
    /// How each of the latter changes from one index to the next.
    pub laws: Vec<Law>,
    /// How deeply loops were nested, and are now.
    pub nesting_before: usize,
    pub nesting: usize,
    /// What a step still works out by a loop.
    pub left_over: IndexSet<Term>,
}

/// `body` is about the parameters of `owner`. The error is the part of it that cannot be read. There is
/// none if an index has no bounds, or the work comes to its limit.
pub fn scan(theory: &Theory, owner: &Function, body: &Term) -> Result<Scanned, Option<Term>> {
    let mut reader = Reader::new(theory);
    let conditions = owner.requires.iter().filter_map(|condition| reader.value(condition).ok());
    let conditions = Term::and(conditions);
    let mut read = reader.read(body)?;
    let facts = || assuming(&conditions, &Facts::default());
    let given = facts();
    let is_defined = normal(&read.is_defined, &given.plain());
    read.is_defined =
        Term::and(is_defined.conjuncts().iter().filter(|part| !follows(part, &given)).cloned());
    let plain = scanned(theory, owner, &read, &facts().plain());
    // The scans then have the input conditions about all elements too, so those are used only where they help.
    let may_help =
        has_aggregate(&conditions) && plain.as_ref().is_some_and(|plain| plain.nesting > 1);
    let helped = may_help.then(|| scanned(theory, owner, &read, &facts().lasting())).flatten();
    plain.into_iter().chain(helped).min_by_key(|scanned| scanned.nesting).ok_or(None)
}

fn scanned(theory: &Theory, owner: &Function, read: &Read, facts: &Facts) -> Option<Scanned> {
    let is_defined = normal(&read.is_defined, facts);
    let value = normal(&read.value, &facts.assuming(&is_defined));
    let nesting_before = nesting(&value);
    let mut programmer = Programmer::new(theory, owner);
    let body = with_scans(&mut programmer, [is_defined, value], facts)
        .filter(|_| !facts.is_exhausted())?;
    let Programmer { scans, definitions, laws, nesting, left_over, .. } = programmer;
    Some(Scanned { body, scans, definitions, laws, nesting_before, nesting, left_over })
}

/// A collection that a loop would make again at each turn is made once, at the start.
fn with_scans(programmer: &mut Programmer, mut parts: [Term; 2], facts: &Facts) -> Option<Term> {
    if let Some(collection) = parts.iter().find_map(made_in_a_loop) {
        let var = Var::new(programmer.fresh("GIVEN"), collection.ty.clone());
        parts = parts.map(|part| part.replace(&collection, &var.term()));
        let value = programmer.code(&collection, facts)?;
        return Some(bind(&Term::lambda(&[var], with_scans(programmer, parts, facts)?), &[value]));
    }
    let [is_defined, value] = parts.map(|part| normal(&part, facts));
    let test = programmer.code(&is_defined, facts)?;
    let value = programmer.code(&value, &facts.assuming(&is_defined))?;
    let undefined = Term::undefined(&value.ty);
    Some(Term::conditional(test, value, undefined))
}

/// The first such collection that needs none of the loop's variables.
fn made_in_a_loop(term: &Term) -> Option<Term> {
    let outside = term.free_vars();
    let is_made = |part: &&Term| {
        matches!(part.op, Op::Prim(prim) if prim.cost() == Cost::Linear)
            && part.free_vars().is_subset(&outside)
    };
    term.subterms()
        .filter_map(Aggregate::of)
        .find_map(|aggregate| aggregate.subterms().find(is_made).cloned())
}
