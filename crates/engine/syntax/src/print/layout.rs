//! The pieces that every layout is made of: lists, brackets and alignment.

use crate::{Type, Var};
use pretty::RcDoc;
use std::fmt;

pub(crate) const WIDTH: usize = 88;

pub(crate) type Doc = RcDoc<'static>;

pub(super) fn text(shown: impl fmt::Display) -> Doc {
    Doc::as_string(shown)
}

pub(super) fn var(var: &Var) -> Doc {
    let ty = if var.written == Type::Unknown { &var.ty } else { &var.written };
    if *ty == Type::Unknown { text(&var.name) } else { text(format!("{}: {ty}", var.name)) }
}

/// Later lines start in the column where the first does.
pub(crate) fn aligned(doc: Doc) -> Doc {
    Doc::column(move |column| {
        let doc = doc.clone();
        Doc::nesting(move |indent| doc.clone().nest(column as isize - indent as isize))
    })
}

/// With commas between, and as many on a line as fit.
pub(super) fn filled(parts: impl IntoIterator<Item = Doc>) -> Doc {
    let mut parts = parts.into_iter();
    let first = parts.next().unwrap_or_else(Doc::nil);
    parts.fold(first, |doc, part| doc.append(",").append(Doc::line().append(part).group()))
}

pub(crate) fn enclosed(open: &str, inside: Doc, close: &str) -> Doc {
    text(open).append(aligned(inside)).append(text(close)).group()
}

/// `NAME(A, B)`, with the arguments on the next line if they do not fit on this one.
pub(super) fn applied(name: &str, args: impl IntoIterator<Item = Doc>) -> Doc {
    const WORTH_A_LINE: usize = 8;
    let gap = if name.len() < WORTH_A_LINE { Doc::nil() } else { Doc::line_() };
    aligned(text(name).append(gap.append(enclosed("(", filled(args), ")")).nest(2))).group()
}
