//! From terms and declarations to text that parses back, laid out like the paper's figures.

mod term;

use crate::parse::Level;
use crate::{Examples, Function, Law, Term, Type, TypeBody, TypeDef, Var};
use pretty::RcDoc;
use std::fmt;
use term::term;

pub(crate) const WIDTH: usize = 88;

pub(crate) type Doc = RcDoc<'static>;

/// On one line; with `{:#}`, laid out over several.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = if f.alternate() { WIDTH } else { usize::MAX / 2 };
        term(self, Level::Open).render_fmt(width, f)
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut inputs = filled(self.params.iter().map(var));
        if !self.requires.is_empty() {
            let requires = term(&Term::and(self.requires.clone()), Level::Open);
            inputs = inputs.append(Doc::line()).append("| ").append(aligned(requires));
        }
        let head = text(format!("function {}", self.name)).append(Doc::line());
        let mut header = head.append("(").append(aligned(inputs).group()).append(")");
        header = match &self.returns {
            None => {
                header.append(Doc::line_()).append(format!(": {}", self.result.written)).group()
            }
            Some(spec) => {
                let [open, close] = if self.returns_all() { ["{", "}"] } else { ["(", ")"] };
                let condition = aligned(term(&spec.args[spec.args.len() - 1], Level::Open));
                let solution =
                    var(&spec.bound()[0]).append(Doc::line()).append("| ").append(condition);
                let returns = text("returns ").append(open).append(aligned(solution)).append(close);
                header.group().append(Doc::hardline()).append(returns.group())
            }
        };
        let clause = |words: &str, operand| text(words).append(aligned(term(operand, Level::Atom)));
        let clauses = [
            self.recursion.inductive.then(|| text("inductive")),
            self.recursion.memoized.as_ref().map(|context| match &context[..] {
                [] => text("memoized"),
                [only] => text(format!("memoized per {}", only.name)),
                _ => text("memoized per ").append(enclosed(
                    "<",
                    filled(context.iter().map(|w| text(&w.name))),
                    ">",
                )),
            }),
            self.recursion.once_per.as_ref().map(|key| clause("once per ", key)),
            self.recursion.in_place.as_ref().map(|state| text(format!("in-place {}", state.name))),
            self.recursion.maintained.then(|| text("maintained")),
            self.recursion.best_first.as_ref().map(|rank| clause("best-first by ", rank)),
            self.recursion.novelty.as_ref().map(|features| clause("novelty ", features)),
            self.body.as_ref().map(|body| text("= ").append(aligned(term(body, Level::Open)))),
        ];
        let lines = [header].into_iter().chain(clauses.into_iter().flatten());
        Doc::intersperse(lines, Doc::hardline()).nest(2).render_fmt(WIDTH, f)
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let head = text(format!("law {}:", self.name)).append(Doc::line());
        head.append(term(&self.statement, Level::Open)).nest(2).group().render_fmt(WIDTH, f)
    }
}

impl fmt::Display for Examples {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let head = text(format!("examples {}:", self.function.name)).append(Doc::line());
        head.append(term(&self.values, Level::Open)).nest(2).group().render_fmt(WIDTH, f)
    }
}

impl fmt::Display for TypeDef {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (kind, parts): (_, Vec<Doc>) = match &self.body {
            TypeBody::Abstract => return write!(f, "type {}", self.name),
            TypeBody::Alias(ty) => return write!(f, "type {} = {ty}", self.name),
            TypeBody::Record(fields) => ("record", fields.iter().map(var).collect()),
            TypeBody::Variant(constructors) => {
                let constructor = |name: &str, params: &[Var]| match params {
                    [] => text(name),
                    _ => applied(name, params.iter().map(|param| text(&param.written))),
                };
                ("variant", constructors.iter().map(|c| constructor(&c.name, &c.params)).collect())
            }
        };
        let parts = Doc::intersperse(parts, text(",").append(Doc::line()));
        let body = text(kind).append("(").append(aligned(parts)).append(")");
        let head = text(format!("type {}", self.name)).append(Doc::line()).append("= ");
        head.append(body.group()).nest(2).group().render_fmt(WIDTH, f)
    }
}

fn text(shown: impl fmt::Display) -> Doc {
    Doc::as_string(shown)
}

fn var(var: &Var) -> Doc {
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
fn filled(parts: impl IntoIterator<Item = Doc>) -> Doc {
    let mut parts = parts.into_iter();
    let first = parts.next().unwrap_or_else(Doc::nil);
    parts.fold(first, |doc, part| doc.append(",").append(Doc::line().append(part).group()))
}

pub(crate) fn enclosed(open: &str, inside: Doc, close: &str) -> Doc {
    text(open).append(aligned(inside)).append(text(close)).group()
}

/// `NAME(A, B)`, with the arguments on the next line if they do not fit on this one.
fn applied(name: &str, args: impl IntoIterator<Item = Doc>) -> Doc {
    const WORTH_A_LINE: usize = 8;
    let gap = if name.len() < WORTH_A_LINE { Doc::nil() } else { Doc::line_() };
    aligned(text(name).append(gap.append(enclosed("(", filled(args), ")")).nest(2))).group()
}
