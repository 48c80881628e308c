//! `abstract [in FUNCTION] NAME = EXPRESSION` computes a repeated expression once.
//!
//! `abstract Y = F(X)` turns `ex (X) (X in S & P(F(X)) & Q(F(X)))` into
//! `ex (Y, X) (Y = F(X) & X in S & P(Y) & Q(Y))`. Outside a conjunction, it makes a `let`.
//!
//! An expression that is safe only behind its guards stays behind them, and is named once in each branch.

use crate::args::Args;
use crate::place::{self, Path, abridged};
use crate::recursion::{
    follows_partial_operand, is_evaluated, leads_to, may_not_end, may_take_any_time,
};
use crate::site::set_in_order;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Error, Function, Name, Op, Result, Span, Term, Type, Var, Word};
use clay_theory::{CallGraph, Totality};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let targets = state.targets(args)?;
    let (word, written) = args.definition()?;
    let mut error = None;
    for name in targets.iter().rev() {
        let function = state.function(name);
        let unshared = state
            .with_calls_unshared(&function)
            .filter(|_| written.callees().any(|own| own == name));
        let was_shared = unshared.is_some();
        let function = unshared.unwrap_or(function);
        match occurrences(state, &function, &written) {
            Ok(Some((expression, paths))) => {
                introduce_name(state, function, &word, &expression, &paths)?;
                if was_shared {
                    state.share_calls(name);
                }
                return Ok(());
            }
            Ok(None) => error = Some(absent(&function, &written)),
            Err(mistake) => error = error.or(Some(mistake)),
        }
    }
    Err(error.expect("there is a target"))
}

/// The expression, checked in the first scope where it occurs, and every place where it does.
fn occurrences(
    state: &State,
    function: &Function,
    written: &Term,
) -> Result<Option<(Term, Vec<Path>)>> {
    let Some(body) = &function.body else { return Ok(None) };
    let calls = CallGraph::default();
    let binders = place::paths(body, &mut |term| term.binder().is_some());
    let scopes =
        [Path::new()].into_iter().chain(binders.into_iter().map(|path| [path, vec![0]].concat()));
    let mut outcome = Ok(None);
    let mut is_typed = false;
    for inside in scopes {
        match state.theory.check(written, &Context::along(function, &calls, &inside).scope) {
            Ok(expression) => {
                let top = &inside[..inside.len().saturating_sub(1)];
                let found =
                    place::paths(place::get(body, top), &mut |term| term.alike(&expression));
                if !found.is_empty() {
                    return Ok(Some((
                        expression,
                        found.into_iter().map(|path| [top, &path].concat()).collect(),
                    )));
                }
                outcome = Ok(None);
                is_typed = true;
            }
            Err(error) if !is_typed => outcome = Err(error),
            Err(_) => {}
        }
    }
    outcome
}

fn introduce_name(
    state: &mut State,
    mut function: Function,
    word: &Word,
    expression: &Term,
    paths: &[Path],
) -> Result<()> {
    let var = Var::new(state.claim(word, &function)?, expression.ty.clone());
    let called = state.theory.reachable(expression.callees(), true);
    let has_conditions =
        called.iter().any(|name| !state.theory.functions[name].requires.is_empty());
    let needs_guards = has_conditions || may_not_end(&state.theory, expression);
    let naming = Naming { var, expression, needs_guards };
    let body = function.body.clone().expect("it has places");
    let regions = naming.regions(state, &body, paths)?;
    if regions.is_empty() {
        let calls = CallGraph::new(&state.theory);
        let kind =
            if calls.reenters(&function.name, expression) { "recursive call" } else { "call" };
        return Err(
            state.refuse(format!("this {kind} would be made before the tests that guard it"))
        );
    }
    // A recursive call waits for the operands after it too, which may be its guards.
    state.may_stop_ending = leads_to(&state.theory, expression, &function.name);
    // A condition may itself be a guard, and is tested later once it has a name.
    state.may_stop_ending |= expression.ty == Type::Bool && may_not_end(&state.theory, &body);
    // It is now evaluated before any operand whose failure used to spare it.
    state.may_stop_ending |= may_take_any_time(&state.theory, expression)
        && overtakes_partial_operand(state, &body, &regions, paths);
    // The later first, so that the paths to the others stay good.
    for top in regions.iter().rev() {
        function.body = Some(naming.name_at(state, &function, top)?);
    }
    state.theory.define(function);
    Ok(())
}

/// Whether in one of the regions, the first of the occurrences comes after an operand that may be undefined.
fn overtakes_partial_operand(
    state: &State,
    body: &Term,
    regions: &[Path],
    occurrences: &[Path],
) -> bool {
    let totality = Totality::new(&state.theory);
    regions.iter().any(|region| {
        let first = occurrences.iter().find_map(|path| path.strip_prefix(&region[..]));
        first.is_some_and(|path| follows_partial_operand(&totality, place::get(body, region), path))
    })
}

struct Naming<'a> {
    var: Var,
    expression: &'a Term,
    /// Whether it may be evaluated only where the code already did: it calls a function that has input
    /// conditions, or that might not end.
    needs_guards: bool,
}

impl Naming<'_> {
    /// The places at which to name it, for the occurrences at these paths: the innermost that holds them all,
    /// or else some inside that.
    fn regions(&self, state: &State, body: &Term, paths: &[Path]) -> Result<Vec<Path>> {
        let first = &paths[0];
        let is_shared = |i: &usize| paths.iter().all(|path| path.get(*i) == Some(&first[*i]));
        let mut depth = (0..first.len().saturating_sub(1)).take_while(is_shared).count();
        let around = place::get(body, &first[..depth]);
        let is_scope = matches!(around.binder(), Some(Binder::Lambda | Binder::Arm(_)));
        if self.expression.mentions_any(around.bound()) || is_scope {
            if paths.iter().any(|path| path[depth] != first[depth]) {
                return Err(state.refuse(
                    "the expression is in both the element and the condition of a former",
                ));
            }
            depth += 1;
        }
        if !self.needs_guards || self.is_evaluated_in(place::get(body, &first[..depth])) {
            return Ok(vec![first[..depth].to_vec()]);
        }
        let mut regions = Vec::new();
        for branch in paths.chunk_by(|a, b| a[depth] == b[depth]) {
            if branch[0].len() > depth + 1 {
                regions.extend(self.regions(state, body, branch)?);
            }
        }
        Ok(regions)
    }

    /// In a conjunction, the conjuncts that do not mention it will still be tested first.
    fn is_evaluated_in(&self, region: &Term) -> bool {
        let first_use = region.conjuncts().iter().find(|conjunct| self.occurs_in(conjunct));
        first_use.is_some_and(|conjunct| is_evaluated(conjunct, self.expression))
    }

    fn occurs_in(&self, term: &Term) -> bool {
        term.subterms().any(|part| part.alike(self.expression))
    }

    /// The function's body, with the expression named at one place.
    fn name_at(&self, state: &mut State, function: &Function, top: &[usize]) -> Result<Term> {
        let body = function.body.as_ref().expect("it has places");
        let old = place::get(body, top);
        let context = Context::along(function, &CallGraph::new(&state.theory), top);
        let vars = std::slice::from_ref(&self.var);
        let named = |term: &Term| term.replace(self.expression, &self.var.term());
        let definition = Term::equal(self.var.term(), self.expression.clone());
        let defining = |term: &Term| Term::and([definition.clone(), named(term)]);
        let above = &top[..top.len().saturating_sub(1)];
        let parent = Some(place::get(body, above)).filter(|_| !top.is_empty());
        let joined = || [vars, parent.map_or(&[], Term::bound)].concat();
        let (path, new) = match (parent.and_then(Term::binder), &old.op, &old.args[..]) {
            // A `let` around the premise would hide its generators.
            (Some(Binder::Forall), Op::Implies, [premise, claim]) => {
                let context = context.assuming([premise.clone()]);
                self.check_defined(state, &function.name, premise, &context)?;
                let new = Term::forall(&joined(), Term::implies(defining(premise), named(claim)));
                return set_in_order(state, body, above, new);
            }
            (Some(Binder::Forall), Op::Or | Op::Not, _) => {
                (above, Term::forall(&joined(), Term::implies(definition.clone(), named(old))))
            }
            (Some(Binder::Exists), ..)
                if self.stays_in_loops(parent.map_or(&[], Term::bound), old) =>
            {
                (above, Term::exists(&joined(), defining(old)))
            }
            (_, Op::And, conjuncts) if self.needs_guards => {
                let last_use = conjuncts.iter().rposition(|conjunct| self.occurs_in(conjunct));
                let (earlier, later) = conjuncts.split_at(last_use.expect("it occurs") + 1);
                let (uses, guards): (Vec<Term>, Vec<Term>) =
                    earlier.iter().cloned().partition(|conjunct| self.occurs_in(conjunct));
                let inner = Term::exists(vars, defining(&Term::and(uses)));
                (top, Term::and([&guards, &[inner][..], later].concat()))
            }
            (_, Op::And, _) => (top, Term::exists(vars, defining(old))),
            _ => {
                let parts = [self.expression.clone(), Term::lambda(vars, named(old))];
                (top, Term::build(Op::Let, parts, old.ty.clone()))
            }
        };
        // Where `fa` finds no value for the name, it is true, whatever its body was.
        let user = if new.binder() == Some(&Binder::Forall) { &new } else { old };
        self.check_defined(state, &function.name, user, &context)?;
        set_in_order(state, body, path, new)
    }

    /// An equation is solved as soon as it can be, and so before any loop that it does not depend on.
    fn stays_in_loops(&self, vars: &[Var], condition: &Term) -> bool {
        let loops = condition.conjuncts().iter().filter_map(Term::as_member);
        let mut looping =
            loops.flat_map(|(pattern, _)| pattern.free_vars()).filter(|var| vars.contains(var));
        !self.needs_guards || looping.all(|var| self.expression.mentions(&var.name))
    }

    /// Where the expression is undefined, the code that names it fails, so `user` must have failed too.
    fn check_defined(
        &self,
        state: &mut State,
        owner: &Name,
        user: &Term,
        context: &Context,
    ) -> Result<()> {
        let name = &self.var.name;
        let is_defined = self.expression.defined();
        let note = if Totality::is_strict_in(user, self.expression) {
            format!("where {name} is undefined, so was the code that now uses it")
        } else if state.reason(owner, |simplifier| simplifier.proves(&is_defined, context))? {
            format!("{name} is always defined")
        } else {
            return Err(state
                .refuse(format!("{name} may be undefined where the code that uses it is not"))
                .note(&Span::default(), format!("that code is {}", abridged(user)))
                .help(format!("a law that shows {is_defined} would allow this")));
        };
        if !state.notes.contains(&note) {
            state.notes.push(note);
        }
        Ok(())
    }
}

fn absent(function: &Function, written: &Term) -> Error {
    let error = Error::at(&written.span, format!("this does not occur in {}", function.name));
    let similar = function
        .code()
        .flat_map(Term::subterms)
        .filter(|term| term.callee().is_some() && term.callee() == written.callee());
    let similar: indexmap::IndexSet<String> = similar.map(abridged).collect();
    similar.iter().fold(error, |error, candidate| {
        error.note(&Span::default(), format!("a candidate: {candidate}"))
    })
}
