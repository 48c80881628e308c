//! Places in a function's body, and the patterns that point at them.

use clay_syntax::{Error, Function, Op, Result, Source, Span, Term, parse};
use std::sync::Arc;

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

/// The one place in these functions that a pattern matches.
pub(crate) fn find(pattern: &Term, functions: &[Arc<Function>]) -> Result<(Arc<Function>, Path)> {
    let search = |test: &mut dyn FnMut(&Term) -> bool| {
        let mut found = Vec::new();
        for (function, body) in functions.iter().filter_map(|f| Some((f, f.body.as_ref()?))) {
            let as_read = &mut |term: &Term| unchecked(term).is_some_and(|term| test(&term));
            found.extend(paths(body, as_read).into_iter().map(|path| (function.clone(), path)));
        }
        found
    };
    let mut matches = search(&mut |term| fits(pattern, term));
    let (error, candidates) = match matches.len() {
        1 => return Ok(matches.remove(0)),
        0 => {
            let alike = search(&mut |term| same_operator(pattern, term));
            (Error::at(&pattern.span, "this pattern matches nothing"), alike)
        }
        n => {
            let error = Error::at(&pattern.span, format!("this pattern matches {n} places"));
            (
                error.help(
                    "spell out more of the one you mean, or name its function with `in FUNCTION`",
                ),
                matches,
            )
        }
    };
    Err(candidates.iter().take(8).fold(error, |error, (function, path)| {
        let candidate = get(function.body.as_ref().expect("it has places"), path);
        error.note(
            &Span::default(),
            format!("a candidate in {}: {}", function.name, abridged(candidate)),
        )
    }))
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

/// A binder in a pattern need name only some of the variables, and none of their types.
fn same_operator(pattern: &Term, term: &Term) -> bool {
    match pattern.binder() {
        Some(binder) => {
            term.binder() == Some(binder) && pattern.bound().iter().all(|var| term.binds(&var.name))
        }
        None => pattern.op == term.op,
    }
}
