//! `fuse [in FUNCTION] VARIABLE` moves the tests on a variable into the set formers that it is drawn
//! from, so that what they would reject is never generated.
//!
//! `fuse A` turns `ex (A) (A in {<X, Y> | X in S & Y in T} & P(A.1) & Q)` into
//! `ex (A) (A in {<X, Y> | X in S & Y in T & P(X)} & Q)`, and does so for each former of a union. For
//! any other set, it turns `A in S & ~(A in T)` into `A in setdiff(S, T)`, and `A in T` likewise.

use crate::args::Args;
use crate::place;
use crate::state::State;
use clay_rewrite::Tidier;
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Scoped, Term, Var, Word};
use clay_theory::{CallGraph, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let Word { name, span } = args.name("the name of a variable")?;
    let totality = Totality::new(&state.theory);
    let calls = CallGraph::new(&state.theory);
    let is_site = &mut |term: &Term| {
        term.binds(&name)
            && term.as_exists().is_some_and(|Scoped { body, .. }| {
                body.conjuncts().iter().any(|conjunct| drawn_from(conjunct, &name).is_some())
            })
    };
    for target in targets.iter().rev() {
        let mut function = state.function(target);
        let Some(body) = &mut function.body else { continue };
        let Some(path) = place::paths(body, is_site).pop() else { continue };
        let mut tidier = Tidier::new(&totality, &state.named);
        let recurses = |test: &Term| calls.reenters(target, test);
        let Some(new) = fused(place::get(body, &path), &name, &totality, recurses, &mut tidier)
        else {
            continue;
        };
        *body = place::set(body, &path, new);
        state.reasons.extend(tidier.used);
        state
            .notes
            .push(format!("a value of {name} passes the moved tests exactly when it is generated"));
        state.theory.define(function);
        return Ok(());
    }
    Err(Error::at(&span, format!("the code has no `ex ({name}) ({name} in {{... | ...}} & ...)`"))
        .help("`unfold` the function that gives its set first"))
}

/// An `ex` that draws a variable from a set, with the tests on that variable moved into the set.
fn fused(
    site: &Term,
    name: &Name,
    totality: &Totality,
    recurses: impl Fn(&Term) -> bool,
    tidier: &mut Tidier,
) -> Option<Term> {
    let Scoped { vars, body } = site.as_exists()?;
    let (var, others): (Vec<Var>, Vec<Var>) =
        vars.iter().cloned().partition(|var| var.name == *name);
    let is_former = |set: &&Term| {
        set.is_empty_listing() || set.binder() == Some(&Binder::SetOf) && totality.is_defined(set)
    };
    let is_union_of_formers = |set: &Term| set.operands(Prim::Union).iter().all(is_former);
    let generators = || body.conjuncts().iter().filter_map(|c| Some((c, drawn_from(c, name)?)));
    let (generator, set) =
        generators().find(|(_, set)| is_union_of_formers(set)).or(generators().next())?;
    let has_formers = is_union_of_formers(set);
    let can_move = |test: &&Term| {
        *test != generator
            && test.mentions(name)
            && !test.mentions_any(&others)
            && !recurses(test)
            && (has_formers || as_cut(test, name).is_some_and(|(_, set)| totality.is_defined(set)))
    };
    let (moved, kept): (Vec<&Term>, Vec<&Term>) = body.conjuncts().iter().partition(can_move);
    let tests = Term::and(moved.into_iter().cloned());
    let set = if has_formers {
        narrowed(set, &var, &tests, tidier)
    } else if tests.conjuncts().is_empty() {
        return None;
    } else {
        let cuts = tests.conjuncts().iter().filter_map(|test| as_cut(test, name));
        cuts.fold(set.clone(), |set, (prim, other)| Term::prim(prim, [set, other.clone()]))
    };
    let new_generator = Term::member(var.first()?.term(), set);
    let conjuncts = kept.into_iter().map(|c| if c == generator { &new_generator } else { c });
    Some(site.with_args([Term::and(conjuncts.cloned())]))
}

/// The set of `name in SET`.
fn drawn_from<'a>(conjunct: &'a Term, name: &Name) -> Option<&'a Term> {
    let [element, set] = conjunct.as_prim(Prim::InSet)?;
    (element.as_var() == Some(name)).then_some(set)
}

/// For a test `name in SET` or its negation: the operation that makes the same cut, and the set.
fn as_cut<'a>(test: &'a Term, name: &Name) -> Option<(Prim, &'a Term)> {
    let (membership, is_wanted) = test.as_literal();
    let set = drawn_from(membership, name).filter(|set| !set.mentions(name))?;
    Some((if is_wanted { Prim::Intersect } else { Prim::Difference }, set))
}

/// The members of a union of formers that pass a test on `var`.
fn narrowed(set: &Term, var: &[Var], test: &Term, tidier: &mut Tidier) -> Term {
    let set = match set.op {
        Op::Prim(Prim::Union) => set.map_args(|part| narrowed(part, var, test, tidier)),
        Op::Set => return set.clone(),
        _ => {
            let former = set.avoiding(|name| test.mentions(name));
            let [element, condition] = former.parts();
            let test = tidier.all(&test.assign(var, std::slice::from_ref(element)));
            former.with_args([element.clone(), Term::and([condition.clone(), test])])
        }
    };
    tidier.top(&set)
}
