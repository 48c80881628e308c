//! Proposals for constraints on the paths in a set of links: that there is no cycle, or that nodes are connected.
//!
//! The axioms that say so can be tested only on small graphs, where "connected" and "connected by short paths"
//! agree. So each constraint must be one call of a predicate that can tell nothing but where links lead: its
//! recursion passes on a single node, and it only asks what is in the set.

use super::constraints::Constraints;
use super::proposal::Proposal;
use crate::tactics::reading::{Reader, Violation};
use clay_syntax::{Function, Op, Prim, Term, Var};
use clay_theory::Theory;
use std::slice;

/// Each two like parts of an item, as the ends of a link.
pub(super) fn propose(all: &Constraints, theory: &Theory) -> Vec<Proposal> {
    if !all.unknown.iter().all(|violation| is_about_paths(all.reader, theory, violation)) {
        return Vec::new();
    }
    let link = all.item.term();
    let field = |it: &Var| Term::build(Op::Field(it.name.clone()), [link.clone()], it.ty.clone());
    let mut parts = Vec::from_iter(theory.fields(&link.ty).iter().map(field));
    parts.extend(link.components().into_iter().filter(|part| *part != link));
    let mut proposals = Vec::new();
    for (i, a) in parts.iter().enumerate() {
        for b in parts[i + 1..].iter().filter(|b| b.ty == a.ty) {
            let ends = Term::tuple([a.clone(), b.clone()]);
            let by = |theory| {
                Proposal::new(theory, format!("with the ends {}", all.shown(&ends)))
                    .with_type("NODE", &a.ty)
                    .with_sizes(all, Term::bool(true))
                    .giving("ENDS", &[&all.item], ends.clone())
            };
            proposals.push(by("forest"));
            if let Some(too_few) = too_few_to_connect(all).filter(|_| !all.has_sizes()) {
                proposals.push(by("forest").giving("TOO-FEW", &[&all.load], too_few.clone()));
                proposals.push(by("spanning").giving("TOO-FEW", &[&all.load], too_few));
            }
        }
    }
    proposals
}

fn is_about_paths(reader: &Reader, theory: &Theory, violation: &Violation) -> bool {
    let (mut varying, _) = reader.partition(&violation.literals);
    varying.retain(|literal| reader.as_member(literal).is_none());
    let [literal] = &varying[..] else { return false };
    let (call, _) = literal.as_literal();
    let Some(predicate) = call.callee().map(|name| &theory.functions[name]) else { return false };
    let sets =
        Vec::from_iter(predicate.params.iter().zip(&call.args).filter(|it| reader.varies(it.1)));
    let [(links, given)] = sets[..] else { return false };
    let whole = given.as_prim(Prim::Less).map_or(given, |[whole, _]| whole);
    let is_small =
        |term: &Term| term.subterms().filter_map(Term::as_int).all(|n| (0..=1).contains(&n));
    reader.is_solution(whole)
        && violation.literals.iter().all(is_small)
        && predicate.body.iter().all(is_small)
        && follows_links(reader, predicate, links)
}

fn follows_links(reader: &Reader, predicate: &Function, links: &Var) -> bool {
    let Some(body) = predicate.body.as_ref().filter(|_| predicate.recursion.inductive) else {
        return false;
    };
    let body = Term::and(reader.conjuncts(body));
    let calls = Vec::from_iter(body.subterms().filter(|it| it.callee() == Some(&predicate.name)));
    let changes =
        |(i, param): &(usize, &Var)| calls.iter().any(|call| call.args[*i] != param.term());
    let changing = Vec::from_iter(predicate.params.iter().enumerate().filter(changes));
    let rest = body.rewrite(&mut |part| {
        let is_lookup = part.as_member().is_some_and(|(_, set)| *set == links.term());
        if is_lookup || part.callee() == Some(&predicate.name) { Term::bool(true) } else { part }
    });
    matches!(changing[..], [(_, node)] if node != links) && !rest.mentions(&links.name)
}

/// Where a constraint is about each of some nodes: fewer links than it takes to connect them.
fn too_few_to_connect(all: &Constraints) -> Option<Term> {
    let is_about_nodes =
        |it: &&Violation| it.literals.iter().all(|test| all.reader.as_member(test).is_none());
    let violation = all.unknown.iter().find(is_about_nodes)?;
    let (node, others) = violation.vars.split_first()?;
    let (_, mut guard) = all.reader.partition(&violation.literals);
    guard.retain(|test| !test.mentions_any(others));
    let nodes = all.reader.set_such_that(slice::from_ref(node), &node.term(), Term::and(guard))?;
    let links = match nodes.as_interval() {
        Some((low, high)) => Term::prim(Prim::Subtract, [high.clone(), low.clone()]),
        None => Term::prim(Prim::Subtract, [Term::prim(Prim::Count, [nodes]), Term::int(1)]),
    };
    Some(Term::prim(Prim::Below, [all.load.term(), links]))
}
