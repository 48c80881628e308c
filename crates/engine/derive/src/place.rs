//! Places in a function's body, and the patterns that point at them.

use crate::args::Args;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Error, Function, Name, Op, Prim, Result, Source, Span, Term, parse};
use clay_theory::{CallGraph, bounds, order};

/// A subterm of a body: the position of each argument on the way down to it.
pub(crate) type Path = Vec<usize>;

/// The paths of the subterms that pass a test, outermost and leftmost first.
pub(crate) fn paths(term: &Term, test: &mut dyn FnMut(&Term) -> bool) -> Vec<Path> {
    let mut found = if test(term) { vec![Path::new()] } else { Vec::new() };
    for (i, arg) in term.args.iter().enumerate() {
        found.extend(paths(arg, test).into_iter().map(|path| [vec![i], path].concat()));
    }
    found
}

pub(crate) fn get<'a>(term: &'a Term, path: &[usize]) -> &'a Term {
    path.iter().fold(term, |term, i| &term.args[*i])
}

pub(crate) fn set(term: &Term, path: &[usize], new: Term) -> Term {
    let Some((&i, rest)) = path.split_first() else { return new };
    let mut args = term.args.clone();
    args[i] = set(&args[i], rest, new);
    if term.op == Op::And { Term::and(args) } else { term.with_args(args) }
}

/// As [`set`], but it refuses to change the order of a sequence former or a search around that place.
pub(crate) fn set_in_order(state: &State, term: &Term, path: &[usize], new: Term) -> Result<Term> {
    for depth in 0..path.len() {
        let (old, below) = (get(term, &path[..depth]), &path[depth..]);
        // Two sequences may have the same members, and yet differ.
        let drawn = |formula: &Term| {
            let draws = |c: &&Term| c.is_prim(Prim::InSeq) && c.args[0].mentions_any(old.bound());
            Vec::from_iter(formula.conjuncts().iter().filter(draws).cloned())
        };
        let is_condition = old.binder() == Some(&Binder::SeqOf) && matches!(below, [1] | [1, _]);
        if is_condition && drawn(get(old, below)) != drawn(&new)
            || !order::keeps_order(old, &set(old, below, new.clone()))
        {
            return Err(state.refuse(format!(
                "this would change the generators of {}, and so perhaps {}",
                abridged(old),
                if old.binder() == Some(&Binder::First) {
                    "what it finds first"
                } else {
                    "the order of its elements"
                }
            )));
        }
    }
    Ok(set(term, path, new))
}

/// A place in a function.
pub(crate) struct Site {
    pub function: Function,
    pub path: Path,
}

impl Site {
    /// The one place in these functions that a pattern matches.
    pub fn matching(state: &State, pattern: &Term, targets: &[Name]) -> Result<Self> {
        let as_read = |test: fn(&Term, &Term) -> bool| {
            move |term: &Term| unchecked(term).is_some_and(|term| test(pattern, &term))
        };
        let found = Self::all(state, targets, &mut as_read(fits));
        if found.is_empty() {
            let error = Error::at(&pattern.span, "this pattern matches nothing");
            return Err(Self::list(error, &Self::all(state, targets, &mut as_read(same_operator))));
        }
        Self::only(found, &pattern.span)
    }

    /// The one place that the text at `span` has found.
    pub fn only(mut found: Vec<Self>, span: &Span) -> Result<Self> {
        match found.len() {
            1 => Ok(found.remove(0)),
            0 => Err(Error::at(span, "this matches nothing")),
            n => {
                let error = Error::at(span, format!("this matches {n} places"))
                    .help("spell out the one you mean after `at`, or name its function with `in FUNCTION`");
                Err(Self::list(error, &found))
            }
        }
    }

    /// The place after `at`, or else the whole body of the last function that has one.
    pub fn read(state: &State, args: &mut Args, targets: &[Name]) -> Result<Self> {
        if args.eat("at") {
            return Self::matching(state, &args.quoted()?, targets);
        }
        let function = targets.iter().map(|name| state.function(name)).rfind(|f| f.body.is_some());
        let function = function.ok_or_else(|| {
            state.refuse(format!("{} has no body yet", targets[0])).help("apply a tactic first")
        })?;
        Ok(Self { function, path: Path::new() })
    }

    pub fn term(&self) -> &Term {
        get(self.function.body.as_ref().expect("it has places"), &self.path)
    }

    pub fn context(&self, state: &State) -> Context {
        Context::along(&self.function, &CallGraph::new(&state.theory), &self.path)
    }

    /// Refuses unless a condition can be shown here. `who` is a subject and its verb.
    pub fn require(&self, state: &mut State, condition: &Term, who: &str) -> Result<()> {
        let context = self.context(state);
        match state
            .reason(&self.function.name, |simplifier| simplifier.proves(condition, &context))?
        {
            true => Ok(()),
            false => Err(state.refuse(format!(
                "{who} {}, and no law shows that in {}",
                abridged(condition),
                self.function.name
            ))),
        }
    }

    /// Puts an equal term here, unless that would leave a variable with no values.
    pub fn replace(mut self, state: &mut State, new: Term) -> Result<()> {
        let stuck = |body: &Term| body.subterms().flat_map(bounds::without_values).next();
        let old = self.function.body.take().expect("it has places");
        let body = set_in_order(state, &old, &self.path, new)?;
        if let (None, Some(var)) = (stuck(&old), stuck(&body)) {
            return Err(
                state.refuse(format!("nothing would give `{}` its values any more", var.name))
            );
        }
        state.theory.define(Function { body: Some(body), ..self.function });
        Ok(())
    }

    /// The places in these functions that pass a test.
    pub fn all(state: &State, targets: &[Name], test: &mut dyn FnMut(&Term) -> bool) -> Vec<Self> {
        let mut found = Vec::new();
        for function in targets.iter().map(|name| state.function(name)) {
            let paths = function.body.iter().flat_map(|body| paths(body, test));
            found.extend(paths.map(|path| Self { function: function.clone(), path }));
        }
        found
    }

    fn list(error: Error, candidates: &[Self]) -> Error {
        candidates.iter().take(8).fold(error, |error, site| {
            let candidate =
                format!("a candidate in {}: {}", site.function.name, abridged(site.term()));
            error.note(&Span::default(), candidate)
        })
    }
}

/// A term on one line, cut short if it is long.
pub(crate) fn abridged(term: &Term) -> String {
    const LONGEST: usize = 120;
    let text = term.to_string();
    if text.len() > LONGEST { format!("{text:.LONGEST$}...") } else { text }
}

/// A term as the parser would give it, which is how a pattern comes.
fn unchecked(term: &Term) -> Option<Term> {
    parse::term(&Span::whole(&Source::new("", term.to_string()))).ok()
}

fn fits(pattern: &Term, term: &Term) -> bool {
    let absorbs =
        matches!(pattern.op, Op::And | Op::Or) && pattern.args.iter().any(|arg| arg.op == Op::Hole);
    if pattern.op == Op::Hole || !same_operator(pattern, term) {
        return pattern.op == Op::Hole;
    } else if absorbs {
        // `##` stands for all the other conjuncts, wherever they are.
        let mut named = pattern.args.iter().filter(|arg| arg.op != Op::Hole);
        return pattern.args.len() <= term.args.len()
            && named.all(|p| term.args.iter().any(|t| fits(p, t)));
    }
    pattern.args.len() == term.args.len()
        && pattern.args.iter().zip(&term.args).all(|(p, t)| fits(p, t))
}

/// A binder in a pattern need name only some of the variables, and none of their types. A plain `some`
/// fits a search too, since it is printed so.
fn same_operator(pattern: &Term, term: &Term) -> bool {
    match pattern.binder() {
        Some(binder) => {
            let is_search = *binder == Binder::Some && term.binder() == Some(&Binder::First);
            (is_search || term.binder() == Some(binder))
                && pattern.bound().iter().all(|var| term.binds(&var.name))
        }
        None => pattern.op == term.op,
    }
}
