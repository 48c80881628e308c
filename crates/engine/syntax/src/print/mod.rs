//! From terms and declarations to text that parses back, laid out like the paper's figures.

mod layout;
mod term;

use crate::parse::Level;
use crate::{Examples, Function, Law, Term, TypeBody, TypeDef, Var};
use layout::{applied, filled, text, var};
use std::fmt;
use term::term;

pub(crate) use layout::{Doc, WIDTH, aligned, enclosed};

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
                let condition = aligned(term(spec.condition(), Level::Open));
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
        let head = text(format!("{} {}:", self.keyword(), self.name)).append(Doc::line());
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
