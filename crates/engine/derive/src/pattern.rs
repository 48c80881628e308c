//! The patterns that a script points at code with, such as `F(##, N + 1)`. `##` stands for any term.

use clay_syntax::{Binder, Op, Source, Span, Term, parse};

/// A term as the parser would give it, which is how a pattern comes.
pub(crate) fn unchecked(term: &Term) -> Option<Term> {
    parse::term(&Span::whole(&Source::new("", term.to_string()))).ok()
}

pub(crate) fn fits(pattern: &Term, term: &Term) -> bool {
    let is_hole = |pattern: &Term| pattern.op == Op::Hole;
    if is_hole(pattern) {
        return true;
    }
    if !same_operator(pattern, term) {
        return false;
    }
    if matches!(pattern.op, Op::And | Op::Or) && pattern.args.iter().any(is_hole) {
        // `##` stands for all the other conjuncts, wherever they are.
        let fits_one = |wanted: &Term| term.args.iter().any(|part| fits(wanted, part));
        return pattern.args.len() <= term.args.len() && pattern.args.iter().all(fits_one);
    }
    pattern.args.len() == term.args.len()
        && pattern.args.iter().zip(&term.args).all(|(wanted, part)| fits(wanted, part))
}

/// A binder in a pattern need name only some of the variables, and none of their types. A plain `some`
/// fits a search too, since it is printed so.
pub(crate) fn same_operator(pattern: &Term, term: &Term) -> bool {
    match pattern.binder() {
        Some(binder) => {
            let is_search = *binder == Binder::Some && term.binder() == Some(&Binder::First);
            (is_search || term.binder() == Some(binder))
                && pattern.bound().iter().all(|var| term.binds(&var.name))
        }
        None => pattern.op == term.op,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(pattern: &str, term: &str, expected: bool) {
        let read = |text| parse::term(&Span::whole(&Source::new("", text))).unwrap();
        assert_eq!(fits(&read(pattern), &read(term)), expected);
    }

    #[test]
    fn a_hole_stands_for_one_argument() {
        check("f(##, 1)", "f(g(x), 1)", true);
        check("f(##)", "f(x, 1)", false);
    }

    #[test]
    fn a_hole_among_conjuncts_stands_for_all_the_others() {
        check("q(x) & ##", "p(x) & r(x) & q(x)", true);
        check("q(x) & p(x)", "p(x) & q(x)", false);
    }

    #[test]
    fn a_binder_need_name_only_some_of_its_variables() {
        check("ex (y) (##)", "ex (x, y) (p(x, y))", true);
        check("ex (z) (##)", "ex (x, y) (p(x, y))", false);
    }
}
