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
use clay_syntax::{Binder, Error, Name, Op, Prim, Result, Term, Type, Var, Word};
use clay_theory::{CallGraph, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let Word { name, span } = args.name("the name of a variable")?;
    let (totality, calls) = (Totality::new(&state.theory), CallGraph::new(&state.theory));
    let is_former = |set: &&Term| {
        let is_empty = set.op == Op::Set && set.args.is_empty();
        is_empty || set.binder() == Some(&Binder::SetOf) && totality.is_defined(set)
    };
    let is_generator = |conjunct: &Term| {
        let drawn = conjunct.as_member().filter(|(element, _)| element.as_var() == Some(&name));
        drawn.is_some_and(|(_, set)| matches!(set.ty, Type::Set(_)))
    };
    let is_site = &mut |term: &Term| {
        term.binder() == Some(&Binder::Exists)
            && term.binds(&name)
            && term.args[0].conjuncts().iter().any(is_generator)
    };
    for target in targets.iter().rev() {
        let mut function = state.function(target);
        let Some(body) = &mut function.body else { continue };
        let Some(path) = place::paths(body, is_site).pop() else { continue };
        let site = place::get(body, &path);
        let (var, others): (Vec<Var>, Vec<Var>) =
            site.bound().iter().cloned().partition(|var| var.name == name);
        let mut conjuncts = site.args[0].conjuncts().to_vec();
        let has_formers =
            |generator: &Term| generator.args[1].operands(Prim::Union).iter().all(is_former);
        let generators = || conjuncts.iter().filter(|conjunct| is_generator(conjunct));
        let generator = generators()
            .find(|g| has_formers(g))
            .or(generators().next())
            .expect("it is a site")
            .clone();
        let moves = |c: &mut Term| {
            *c != generator
                && c.mentions(&name)
                && !c.mentions_any(&others)
                && !calls.reenters(target, c)
                && (has_formers(&generator)
                    || other_set(c, &name).is_some_and(|(_, set)| totality.is_defined(set)))
        };
        let tests = Term::and(conjuncts.extract_if(.., moves));
        let mut tidier = Tidier::new(&totality, &state.named);
        let cut = |set: Term, test: &Term| {
            let (prim, other) = other_set(test, &name).expect("it was moved as one");
            Term::prim(prim, [set, other.clone()])
        };
        let set = match has_formers(&generator) {
            true => narrowed(&generator.args[1], &var, &tests, &mut tidier),
            false if tests.conjuncts().is_empty() => continue,
            false => tests.conjuncts().iter().fold(generator.args[1].clone(), cut),
        };
        let fused = Term::member(var[0].term(), set);
        let conjuncts = conjuncts
            .into_iter()
            .map(|conjunct| if conjunct == generator { fused.clone() } else { conjunct });
        *body = place::set(body, &path, site.with_args([Term::and(conjuncts)]));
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

/// For a test `name in SET` or its negation: the operation that makes the same cut, and the set.
fn other_set<'a>(test: &'a Term, name: &Name) -> Option<(Prim, &'a Term)> {
    let (prim, test) = if test.op == Op::Not {
        (Prim::Difference, &test.args[0])
    } else {
        (Prim::Intersect, test)
    };
    let is_one = test.is_prim(Prim::InSet)
        && test.args[0].as_var() == Some(name)
        && !test.args[1].mentions(name);
    is_one.then(|| (prim, &test.args[1]))
}

/// The members of a union of formers that pass a test on `var`.
fn narrowed(set: &Term, var: &[Var], test: &Term, tidier: &mut Tidier) -> Term {
    let set = match set.op {
        Op::Prim(Prim::Union) => set.map_args(|part| narrowed(part, var, test, tidier)),
        Op::Set => return set.clone(),
        _ => {
            let former = set.avoiding(|name| test.mentions(name));
            let test = tidier.all(&test.assign(var, &former.args[..1]));
            former.with_args([former.args[0].clone(), Term::and([former.args[1].clone(), test])])
        }
    };
    tidier.top(&set)
}
