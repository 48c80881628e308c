//! Places in a term, and a term in short for a message.

use clay_syntax::{Op, Term};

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

/// The term with `new` at this place.
pub(crate) fn set(term: &Term, path: &[usize], new: Term) -> Term {
    let Some((&i, rest)) = path.split_first() else { return new };
    let mut args = term.args.clone();
    args[i] = set(&args[i], rest, new);
    if term.op == Op::And { Term::and(args) } else { term.with_args(args) }
}

/// A term on one line, cut short if it is long.
pub(crate) fn abridged(term: &Term) -> String {
    const LONGEST: usize = 120;
    let text = term.to_string();
    if text.len() > LONGEST { format!("{text:.LONGEST$}...") } else { text }
}
