//! Formulas as text, for tests.

use super::{Id, Logic, Node};

impl Logic {
    pub fn show(&self, id: Id) -> String {
        let list = |ids: &[Id], between: &str| {
            Vec::from_iter(ids.iter().map(|id| self.show(*id))).join(between)
        };
        match self.node(id) {
            Node::True => "true".into(),
            Node::Not(denied) => format!("~{}", self.show(*denied)),
            Node::And(parts) => format!("({})", list(parts, " & ")),
            Node::Forall(forall) => {
                let triggers = forall.triggers.iter().map(|all| format!("{{{}}}", list(all, ", ")));
                let triggers = String::from_iter(triggers);
                format!("fa ({}) {triggers} {}", list(&forall.vars, ", "), self.show(forall.body))
            }
            Node::AtMost(form, bound) => format!("{} <= {bound}", self.show(*form)),
            Node::Equal(a, b) => list(&[*a, *b], " = "),
            Node::Var(level, _) => format!("v{level}"),
            Node::Apply(symbol, args) if args.is_empty() => self.declaration(*symbol).name.clone(),
            Node::Apply(symbol, args) => {
                format!("{}({})", self.declaration(*symbol).name, list(args, ", "))
            }
            Node::If(test, yes, no) => format!("if({})", list(&[*test, *yes, *no], ", ")),
            Node::Sum(sum) if sum.terms.is_empty() => sum.constant.to_string(),
            Node::Sum(sum) => {
                let terms = sum.terms.iter().map(|(term, coefficient)| match coefficient {
                    1 => self.show(*term),
                    _ => format!("{coefficient}*{}", self.show(*term)),
                });
                let constant = (sum.constant != 0).then(|| sum.constant.to_string());
                format!("({})", Vec::from_iter(terms.chain(constant)).join(" + "))
            }
            Node::Product(factors) => list(factors, "*"),
        }
    }
}
