//! ``apply LAW [reversed] [in FUNCTION] [at `PATTERN`]`` rewrites one place by one law, from left to
//! right or the other way, and does nothing more.

use crate::args::Args;
use crate::place::abridged;
use crate::recursion::may_not_end;
use crate::site::Site;
use crate::state::State;
use clay_rewrite::{Clause, Match, Needs, Reason};
use clay_syntax::{Error, Name, Result, Term, Type, Var, Word};
use clay_theory::Totality;

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let Word { name, span } = args.name("the name of a law")?;
    let laws = || state.theory.laws.iter().chain(state.deriver.laws()).chain(state.deriver.base());
    let law = laws().find(|law| law.name == name).cloned().ok_or_else(|| {
        Error::at(&span, format!("unknown law `{name}`"))
            .suggest(&name, laws().map(|law| &law.name))
    })?;
    let is_reversed = args.eat("reversed");
    let clauses = Clause::of(&law.statement);
    let fit = |term: &Term| {
        clauses.iter().find_map(|clause| {
            let (left, right) = clause.sides();
            let (from, to) = if is_reversed { (right, left) } else { (left, right) };
            Some((clause, Match::of(&from, term, &clause.vars)?, to))
        })
    };
    let targets = state.targets(args)?;
    let site = match args.eat("at") {
        true => Site::matching(state, &args.quoted()?, &targets)?,
        false => Site::only(Site::all(state, &targets, &mut |term| fit(term).is_some()), &span)?,
    };
    let (clause, mut found, to) = fit(site.term()).ok_or_else(|| {
        state
            .refuse(format!("{name} does not fit {}", abridged(site.term())))
            .note(&law.span, "it is stated here")
    })?;
    let context = site.context(state);
    extend_by_facts(&mut found, clause, &context.assumptions);
    let is_open = |var: &&Var| {
        !found.terms.contains_key(&var.name)
            && clause.premises.iter().chain([&to]).any(|t| t.mentions(&var.name))
    };
    if let Some(var) = clause.vars.iter().find(is_open) {
        return Err(state
            .refuse(format!("nothing here says what {name}'s variable {} stands for", var.name)));
    }
    let not_boolean = clause.not_boolean(&state.theory, &Totality::new(&state.theory));
    if not_boolean.iter().any(|ty| ty.subst(&found.types) == Type::Bool) {
        return Err(state
            .refuse(format!("{name} has not been shown for booleans, which are never undefined")));
    }
    let needs = if is_reversed { Needs::All } else { state.deriver.needs(&law) };
    let conditions = clause.conditions(&state.theory, needs);
    let premises = clause.premises.iter().chain(&conditions).map(|premise| found.apply(premise));
    for needed in found.terms.values().map(Term::defined).chain(premises) {
        site.require(state, &needed, &format!("{name} needs"))?;
    }
    let reason = Reason::Law(law.clone());
    let new = found.apply(&to);
    check_progress(state, &site, &new, &name)?;
    state.reasons.extend([reason.linking(site.term(), &new), reason]);
    site.replace(state, new)
}

/// A variable that only a premise has gets its value from a fact that fits that premise.
fn extend_by_facts(found: &mut Match, clause: &Clause, facts: &[Term]) {
    for premise in &clause.premises {
        for fact in facts {
            let mut more = found.clone();
            if more.extend(premise, fact, &clause.vars) {
                *found = more;
            }
        }
    }
}

/// A law that is true of a function may still take the progress out of its recursion. A plain recursion
/// then gives the same values wherever it ends, and the gate tests that it does. Any other may give new ones.
fn check_progress(state: &mut State, site: &Site, new: &Term, law: &Name) -> Result<()> {
    let owner = &site.function.name;
    let leading_back = state.theory.reaching(owner);
    let reached = state.theory.reachable(new.callees(), true);
    let recursive_calls = |term: &Term| {
        let recurses = |part: &&Term| part.callee().is_some_and(|name| leading_back.contains(name));
        Vec::from_iter(term.subterms().filter(recurses).cloned())
    };
    let old_calls = recursive_calls(site.term());
    let has_table = |name: &Name| {
        let function = &state.theory.functions[name];
        leading_back.contains(name) && (function.recursion.inductive || function.code().count() > 1)
    };
    if reached.iter().any(has_table)
        && recursive_calls(new).iter().any(|call| !old_calls.contains(call))
    {
        return Err(
            state.refuse(format!("{law} might take the progress out of the recursion of {owner}"))
        );
    }
    state.may_stop_ending = reached.contains(owner) || may_not_end(&state.theory, new);
    Ok(())
}
